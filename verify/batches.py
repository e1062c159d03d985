"""Many solutions or claims at once. One bad file does not stop the others."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from clrp.clock import Progress
from clrp.errors import InputError, at, in_file
from clrp.files import read_text
from clrp.formats.instances import ReadOptions
from clrp.instance import Instance
from verify import catalogue, judge, library
from verify.checker import CheckResult
from verify.claims import ClaimResult, claim

_NOT_SOLUTIONS = ("license", "licence", "readme", "thumbs", "desktop")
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
class CheckedFile:
    file: str
    instance: str | None = None
    result: CheckResult | None = None
    error: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def outcome(self) -> str:
        if self.result is None:
            return "unreadable"
        if not self.result.feasible:
            return "infeasible"
        return "wrong cost" if self.result.violations else "feasible"


@dataclass(frozen=True)
class JudgedRow:
    instance: str
    claimed: str
    result: ClaimResult | None
    error: str | None = None


def files_in(folder: Path) -> Iterator[Path]:
    for path in sorted(folder.rglob("*")):
        hidden = any(part.startswith((".", "~$")) for part in path.relative_to(folder).parts)
        if path.is_file() and not hidden and path.stem.lower() not in _NOT_SOLUTIONS:
            yield path


def holds_one_instance(path: Path) -> bool:
    return not os.path.isdir(path) or any(p.name.lower() == "customers.csv" for p in path.iterdir())


def check_folder(
    folder: Path, source: str | None, reading: ReadOptions, numbering: str | None
) -> list[CheckedFile]:
    """Against one instance, or each against the instance or public instance of its name."""

    @cache
    def load(name: str) -> Instance:
        return library.load(name, reading)

    single = load(source) if source and holds_one_instance(Path(source)) else None
    if source and not single:
        candidates = [(path.stem, str(path)) for path in files_in(Path(source))]
    else:
        candidates = [(n, e.name) for e in catalogue.entries() for n in (e.name, Path(e.path).stem)]
        candidates += [(name, name) for name in catalogue.examples()]
    rows = []
    for path in files_in(folder):
        shown, instance = path.relative_to(folder).as_posix(), None
        try:
            instance = single or load(_namesake(path, candidates))
            solution = judge.read_solution(path, instance, numbering=numbering)
            notes = (*instance.notes, *solution.notes)
            rows.append(
                CheckedFile(shown, instance.name, judge.check(instance, solution), None, notes)
            )
        except InputError as error:
            rows.append(CheckedFile(shown, instance.name if instance else None, None, str(error)))
    if not rows:
        raise InputError(f"{folder}: there is no solution file in it")
    return rows


def _namesake(path: Path, candidates: list[tuple[str, str]]) -> str:
    """Other programs drop the dashes and the prefix from a name: 200151d for 200-15-1d."""

    def bare(name: str) -> str:
        return re.sub(r"^coord|[\W_]", "", name.lower())

    for key in (str.lower, bare):
        matches = {source for name, source in candidates if key(name) == key(path.stem)}
        if len(matches) == 1:
            return matches.pop()
    raise InputError(f"{path}: no one instance has this name; check it with its instance")


def judge_table(
    path: Path,
    column: str | None,
    reading: ReadOptions,
    numbering: str | None,
    seconds: float,
    progress: Progress,
) -> Iterator[JudgedRow]:
    """Paths in the table are taken from its own folder, else from the working one."""
    from clrp.formats import cells, grids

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
                judge.read_solution(located(routes), instance, numbering=numbering)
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
