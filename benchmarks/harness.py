"""Time whole commands, one at a time and under a memory cap, and keep each result as it comes."""

import argparse
import json
import math
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from statistics import fmean
from typing import Any

from tabulate import tabulate

Record = dict[str, Any]
MEMORY_CAP = 10 * 2**30


def _cap_memory() -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))


def timed(*words: object, python: str = sys.executable) -> Record:
    """The command's JSON, with its `wall` seconds. It runs away from any checkout."""
    with tempfile.TemporaryDirectory() as folder:
        started = time.monotonic()
        run = subprocess.run(
            [python, "-m", "verify", *map(str, words), "--json"],
            capture_output=True,
            text=True,
            cwd=folder,
            preexec_fn=_cap_memory,
        )
    if run.returncode > 1:
        raise SystemExit(f"{' '.join(map(str, words))} failed: {run.stderr[-500:]}")
    return json.loads(run.stdout) | {"wall": time.monotonic() - started}


class Bench:
    """Results that are in the store are not measured again."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.store: Path = arguments.store / arguments.part
        self.release: str = arguments.release
        self.peer: str = arguments.peer
        self.seconds: float | None = arguments.time_limit
        self.workers: list[str] = ["--workers", arguments.workers] if arguments.workers else []
        self.names: list[str] = arguments.names
        self.store.mkdir(parents=True, exist_ok=True)

    def kept(self, name: str, measure: Callable[[], Record]) -> Record:
        path = self.store / f"{name}.json"
        if not path.exists():
            print(name, file=sys.stderr, flush=True)
            draft = path.with_suffix(".draft")
            draft.write_text(json.dumps(measure()))
            draft.replace(path)
        return json.loads(path.read_text())


def geometric_mean(values: Iterable[float]) -> float:
    return math.exp(fmean(map(math.log, values)))


def show(rows: list[Record], conclusion: str) -> None:
    print(tabulate(rows, "keys", "pipe", floatfmt=".2f"), conclusion, sep="\n\n")


def main(parts: Mapping[str, Callable[[Bench], None]], description: str | None) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("part", choices=parts)
    parser.add_argument("names", nargs="*", help="instances, in place of the usual ones")
    parser.add_argument("--store", type=Path, default=Path("bench-runs"))
    parser.add_argument("--release", help="the Python of an environment that has the last release")
    parser.add_argument("--peer", help="the Python of an environment that has the other solver")
    parser.add_argument("--time-limit", type=float, help="in place of the usual one")
    parser.add_argument("--workers")
    arguments = parser.parse_args()
    parts[arguments.part](Bench(arguments))
