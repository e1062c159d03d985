"""Input at the usual size, at ten times that, and past each limit, under a cap on memory.

python benchmarks/limits.py growth --release PYTHON
python benchmarks/limits.py refusals
"""

import json
import os
import random
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

import openpyxl
from harness import Bench, Record, main, show

MEMORY_CAP, LONGEST_SECONDS, USUAL = 4 * 2**30, 120, 20_000
DEPOTS = [["id", "x", "y", "capacity", "opening cost"], ["D", 0, 0, "", 100]]

Rows = Iterable[list[object]]


def customers(count: int, subtotals: bool = False) -> Iterator[list[object]]:
    draw = random.Random(0).randrange
    yield ["id", "x", "y", "demand"]
    for k in range(count):
        yield [f"c{k}", draw(10_000), draw(10_000), 2]
        if subtotals and k % 10 == 9:
            yield ["", "", "", 20]


def folder_of(folder: Path, **tables: Rows) -> Path:
    for name, rows in ({"depots": DEPOTS} | tables).items():
        with (folder / f"{name}.csv").open("w") as file:
            file.writelines(",".join(map(str, row)) + "\n" for row in rows)
    return folder


def workbook(folder: Path, rows: Rows, more: Iterable[str] = ()) -> Path:
    """`more` are further rows of the customers' sheet, as markup."""
    book, draft, path = openpyxl.Workbook(write_only=True), folder / "draft", folder / "book.xlsx"
    for name, own in (("Customers", rows), ("Depots", DEPOTS)):
        sheet = book.create_sheet(name)
        for row in own:
            sheet.append(row)
    book.save(draft)
    with zipfile.ZipFile(draft) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as copy:
        for name in source.namelist():
            added = "".join(more).encode() if name.endswith("sheet1.xml") else b""
            copy.writestr(name, source.read(name).replace(b"</sheetData>", added + b"</sheetData>"))
    return path


def far_rows(last: int, cell: str) -> Iterator[str]:
    return (f'<row r="#">{cell}</row>'.replace("#", str(k)) for k in range(12, last + 1))


def matrix(folder: Path, side: int) -> Path:
    ids = ["D", *(f"c{k}" for k in range(side - 1))]
    rows = ([name, ",".join("7" * side)] for name in ids)
    return folder_of(folder, customers=customers(side - 1), distances=[["", *ids], *rows])


def as_json(folder: Path, **document: object) -> Path:
    (folder / "i.json").write_text(json.dumps({"format": "clrp-instance/1", **document}))
    return folder / "i.json"


SIZED: dict[str, Callable[[int, Path], Path]] = {
    "CSV": lambda n, folder: folder_of(folder, customers=customers(n)),
    "CSV with subtotals": lambda n, folder: folder_of(folder, customers=customers(n, True)),
    "xlsx": lambda n, folder: workbook(folder, customers(n)),
    "xlsx with subtotals": lambda n, folder: workbook(folder, customers(n, True)),
}
_SITE = {"id": 1, "x": 1, "y": 1, "demand": 1}
EXTREME: dict[str, Callable[[Path], Path]] = {
    "10,000 formats in column XFD": lambda f: workbook(
        f, customers(10), far_rows(10**4, '<c r="XFD#" s="0"/>')
    ),
    "10,000 values in column XFD": lambda f: workbook(
        f, customers(10), far_rows(10**4, '<c r="XFD#"><v>1</v></c>')
    ),
    "a million formatted rows": lambda f: workbook(
        f, customers(10), far_rows(10**6, '<c r="A#" s="0"/>')
    ),
    "a value in row 2,000,000,000": lambda f: workbook(
        f, customers(10), ['<row r="2000000000"><c><v>1</v></c></row>']
    ),
    "1,000,001 customers in xlsx": lambda f: workbook(
        f, customers(10), far_rows(10**6 + 2, '<c r="A#"><v>1</v></c>' * 4)
    ),
    "1,000,001 customers in CSV": lambda f: folder_of(f, customers=customers(10**6 + 1)),
    "1,000,001 customers in JSON": lambda f: as_json(f, customers=[_SITE] * (10**6 + 1)),
    "a matrix of 6,001 sites in CSV": lambda f: matrix(f, 6001),
    "a matrix of 6,001 sites in JSON": lambda f: as_json(f, matrix=[[7] * 6001] * 6001),
    "100,000 columns": lambda f: folder_of(
        f, customers=([*row, *range(10**5)] for row in customers(100))
    ),
}


def _cap() -> None:
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
    resource.setrlimit(resource.RLIMIT_CPU, (LONGEST_SECONDS, LONGEST_SECONDS))


def converted(source: Path, python: str) -> Record:
    """The exit status, the seconds and the peak memory of `convert`."""
    with tempfile.TemporaryDirectory() as folder:
        command = [python, "-m", "verify", "convert", source, "i.json", "--vehicle-capacity", "9"]
        quiet, started = subprocess.DEVNULL, time.monotonic()
        process = subprocess.Popen(command, cwd=folder, stdout=quiet, stderr=quiet, preexec_fn=_cap)
        _, status, usage = os.wait4(process.pid, 0)
    seconds, status = time.monotonic() - started, os.waitstatus_to_exitcode(status)
    return {"status": status, "seconds": seconds, "MB": usage.ru_maxrss // 1024}


def measured(make: Callable[[Path], Path], release: str | None = None) -> Record:
    with tempfile.TemporaryDirectory() as folder:
        own = converted(source := make(Path(folder)), sys.executable)
        return own | (
            {"release's seconds": converted(source, release)["seconds"]} if release else {}
        )


def growth(bench: Bench) -> None:
    rows = []
    for name, make in SIZED.items():
        for size in (USUAL, 10 * USUAL):
            release = None if "subtotals" in name else bench.release  # it would take hours
            own = bench.kept(f"{name}-{size}", partial(measured, partial(make, size), release))
            rows.append({"input": name, "customers": size, **own})
    ratios = [b["seconds"] / a["seconds"] for a, b in zip(rows[::2], rows[1::2], strict=True)]
    show(rows, f"Ten times the rows take at most {max(ratios):.1f} times as long.")


def refusals(bench: Bench) -> None:
    rows = [
        {"input": name, **bench.kept(name, partial(measured, make))}
        for name, make in EXTREME.items()
    ]
    show(rows, f"The longest takes {max(row['seconds'] for row in rows):.1f} s.")


if __name__ == "__main__":
    main({"growth": growth, "refusals": refusals}, __doc__)
