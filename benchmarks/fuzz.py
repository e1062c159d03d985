"""Damage the tests' files at random. Nothing but an InputError may come out of a reader.

python benchmarks/fuzz.py SECONDS [SEED]
"""

import random
import re
import shutil
import sys
import tempfile
import time
import traceback
from collections import Counter
from contextlib import suppress
from pathlib import Path

import verify
from clrp.formats.options import ReadOptions
from verify.suites.claims.reading import read_claims

CASES = Path(__file__).parent.parent / "tests/cases"
TEXT = {".csv", ".json", ".txt", ".vrp", ".vrptw", ".sol", ".tour", ".tex", ".html", ".md", ".dat"}
ODD = [
    "",
    "0",
    "-1",
    "1e999",
    "nan",
    "1,5",
    "²",
    "٣",
    '"',
    "{",
    "}",
    "\\",
    "&",
    "\n",
    "\0",
    "25:61",
]
ODD += [
    "9" * 30,
    "(k€/0 km)",
    "per",
    "%",
    "1/0",
    "-",
    "total",
    "<td colspan=99>",
    "null",
    "[]",
    ":",
]


def damaged(text: str, rng: random.Random) -> str:
    parts = re.split(r"([\s,;]+)", text) if rng.random() < 0.7 else text.splitlines(True) or [""]
    for _ in range(rng.randint(1, 3)):
        odd, place = rng.choice(ODD), rng.randrange(len(parts))
        parts[place] = rng.choice(
            [odd, "", rng.choice(parts), parts[place] * 2, parts[place] + odd]
        )
    return "".join(parts)


def read_in_every_way(path: Path, plain: verify.Instance) -> None:
    for read in (
        lambda: verify.read(path),
        lambda: verify.read(path.parent, vehicle_capacity=100, speed=40, days_per_year=250),
        lambda: verify.check(plain, verify.read_solution(path, plain)),
        lambda: read_claims(path, (), ReadOptions()),
    ):
        with suppress(verify.InputError):
            read()


def main(seconds: float, seed: int = 0) -> None:
    files = [p for p in sorted(CASES.rglob("*")) if p.suffix in TEXT and p.stat().st_size < 20_000]
    rng, end, faults = random.Random(seed), time.monotonic() + seconds, Counter[str]()
    plain, tried = verify.read("by-hand-8"), 0
    while time.monotonic() < end:
        sample, tried = rng.choice(files), tried + 1
        with tempfile.TemporaryDirectory() as folder:
            for beside in sample.parent.glob("*.csv") if sample.suffix == ".csv" else ():
                shutil.copyfile(beside, Path(folder, beside.name))
            path = Path(folder, sample.name)
            path.write_text(damaged(sample.read_text("utf-8", "replace"), rng), "utf-8")
            try:
                read_in_every_way(path, plain)
            except Exception as error:
                frame = traceback.extract_tb(error.__traceback__)[-1]
                place = f"{frame.filename}:{frame.lineno}"
                faults[place] += 1
                if faults[place] == 1:
                    print(sample, traceback.format_exc(-3), sep="\n")
    print(f"{tried:,} damaged files, {faults.total()} faults")
    sys.exit(bool(faults))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
