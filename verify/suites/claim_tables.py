"""Judge a table of claims. One bad row does not stop the others."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from clrp.clock import Progress
from clrp.errors import InputError, at, in_file
from clrp.files import read_text
from clrp.formats.instances.reader import ReadOptions
from verify.api import readers
from verify.api.claiming import ClaimResult, claim
from verify.catalogue import library

_CLAIM_COLUMNS = {
    "instance": ("instance", "instancename", "name", "problem", "file"),
    "cost": (
        "claimed",
        "claimedcost",
        "claim",
        "cost",
        "objective",
        "value",
        "result",
        "csomcwcost",
    ),
    "solution": ("solution", "solutionfile", "routes"),
}


@dataclass(frozen=True)
class JudgedRow:
    instance: str
    claimed: str
    result: ClaimResult | None
    error: str | None = None


def judge_table(
    path: Path,
    column: str | None,
    reading: ReadOptions,
    numbering: str | None,
    seconds: float,
    progress: Progress,
) -> Iterator[JudgedRow]:
    """Paths in the table are taken from its own folder, else from the working one."""
    from clrp.formats.tables import cells, grids

    def located(name: str) -> str:
        return str(path.parent / name) if os.path.exists(path.parent / name) else name

    names = _CLAIM_COLUMNS | ({"cost": (grids.header_key(column),)} if column else {})
    with in_file(path):
        sheet = grids.find_table(
            grids.csv_grids(read_text(path)), names, [("instance",), ("cost",)]
        )
        if not sheet.rows:
            raise InputError("there is no claim under the header")
    marks = cells.DecimalMarks([(sheet, ["cost"])], reading.decimal)
    for number, row in enumerate(sheet.rows, 1):
        name, cost, routes = (row.text(key) for key in ("instance", "cost", "solution"))
        progress(f"claim {number} of {len(sheet.rows)}: {name}")
        try:
            with in_file(path), at(row.place("cost")):
                cost = marks.digits(sheet, row, "cost")
                if not name:
                    raise InputError("the instance is missing", row.place("instance"))
            instance = library.load(located(name), reading)
            solution = (
                readers.read_solution(located(routes), instance, numbering=numbering)
                if routes
                else None
            )
            result = claim(instance, cost, solution, time_limit=seconds)
        except InputError as error:
            yield JudgedRow(name, cost, None, str(error))
            continue
        if result.interrupted:
            raise KeyboardInterrupt
        yield JudgedRow(name, cost, result)
