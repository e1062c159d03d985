"""A folder of solutions. One bad file does not stop the others."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import filterfalse
from pathlib import Path
from typing import Any

from clrp.formats.options import ReadOptions
from clrp.formats.workbook.sources import may_be
from clrp.problem.instance import Instance
from clrp.runtime import ledger
from clrp.runtime.errors import InputError
from clrp.runtime.files import exists, files_at_top, files_under, is_folder
from verify.api.checking.solutions import check_as_meant
from verify.api.data import readers
from verify.catalogue import identity, library, register
from verify.checker.results import CheckResult
from verify.output.text import summary
from verify.suites import gates
from verify.suites.matching import Matcher

_NOT_SOLUTIONS = ("license", "licence", "readme", "thumbs", "desktop")


@dataclass(frozen=True)
class CheckedFile:
    file: str
    instance: str | None = None
    result: CheckResult | None = None
    error: str | None = None
    notes: tuple[str, ...] = ()
    fingerprint: str | None = None  # of the reading that it was checked on

    @property
    def outcome(self) -> str:
        if self.result is None:
            return "unreadable"
        if not self.result.feasible:
            return "infeasible"
        return "wrong cost" if self.result.violations else "feasible"

    @property
    def case(self) -> gates.Case:
        if self.result is None:
            return gates.Case(self.instance, self.file, None, self.error)
        faults = [violation.message for violation in self.result.violations]
        fault = f"{self.outcome}: {faults[0]}" if faults else None
        return gates.Case(self.instance, self.file, self.result.cost, fault, "\n".join(faults))

    def document(self) -> dict[str, Any]:
        found = {} if self.result is None else summary.check_document(self.result)
        named = {"file": self.file, "instance": self.instance, "fingerprint": self.fingerprint}
        return named | found | {"error": self.error, "notes": self.notes}


@dataclass(frozen=True)
class FolderResult:
    """`cases` are the rows as the gate sees them, and whatever is missing."""

    rows: list[CheckedFile]
    cases: list[gates.Case]

    @property
    def counts(self) -> Counter[str]:
        return Counter(row.outcome for row in self.rows)

    @property
    def failures(self) -> list[str]:
        return gates.failures(self.cases)

    def document(self) -> dict[str, Any]:
        return {
            "format": gates.CHECK_FORMAT,
            "rows": [row.document() for row in self.rows],
            "summary": dict(self.counts),
            "failures": self.failures,
        }


def files_in(folder: Path) -> Iterator[Path]:
    return (path for path in files_under(folder) if path.stem.lower() not in _NOT_SOLUTIONS)


def holds_one_instance(path: Path) -> bool:
    return not is_folder(path) or any(
        may_be("customers", file.stem)
        for file in files_at_top(path)
        if file.suffix.lower() == ".csv"
    )


def expanded(sources: Iterable[str]) -> list[str]:
    """Sets and folders, as the names and paths of their instances."""
    found: list[str] = []
    for source in sources:
        set_name = None if exists(source) else source.lower()
        if not holds_one_instance(Path(source)):
            found += map(str, files_in(Path(source)))
        elif set_name in register.sets():
            found += (entry.name for entry in register.members(source))
        elif set_name == "examples":
            found += register.examples()
        else:
            found.append(source)
    return list(dict.fromkeys(found))


def check_folder(
    folder: Path,
    source: str | None,
    reading: ReadOptions,
    numbering: str | None = None,
    baseline: gates.Baseline | None = None,
    expect: Sequence[str] = (),
) -> FolderResult:
    """Against one instance, or each against the instance or public instance of its name.

    Every instance of the sets or folders in `expect` must have a solution.
    """

    @cache
    def load(name: str) -> Instance:
        return library.load(name, reading)

    single = load(source) if source and holds_one_instance(Path(source)) else None
    matcher = Matcher(map(str, files_in(Path(source))) if source and not single else None)
    # A public instance needs no file to be missed.
    wanted = [
        entry.name if not exists(name) and (entry := register.find(name)) else load(name).name
        for name in expanded(expect)
    ]
    if empty := [own for own in expect if not expanded([own])]:
        raise InputError("--expect names a folder without instances", source=empty[0])
    rows = []
    for path in filterfalse(ledger.is_output, files_in(folder)):
        shown, instance = path.relative_to(folder).as_posix(), None
        try:
            instance = single or load(matcher.instance_for(path, folder))
            solution = readers.read_solution(
                path, instance, numbering=numbering, columns=reading.mapping
            )
            meant, result = check_as_meant(instance, solution, "cost")
            notes = (*instance.notes, *solution.notes, *result.notes)
            rows.append(
                CheckedFile(shown, instance.name, result, None, notes, identity.fingerprint(meant))
            )
        except InputError as error:
            if error.questions:
                raise
            rows.append(
                CheckedFile(shown, instance.name if instance else None, None, error.for_report)
            )
    if baseline:
        baseline.require_data(
            (r.instance, r.fingerprint) for r in rows if r.instance and r.fingerprint
        )
    if not (rows or baseline or wanted):
        raise InputError(f"{folder}: there is no solution file in it")
    cases = [row.case for row in rows]
    cases = baseline.applied(cases) if baseline else cases
    absent = [name for name in dict.fromkeys(wanted) if all(c.instance != name for c in cases)]
    missing = [gates.Case(None, name, None, "its solution is missing") for name in absent]
    return FolderResult(rows, cases + missing)
