"""Many solutions or claims at once. One bad file does not stop the others."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from clrp.errors import InputError
from clrp.formats.instances.reader import ReadOptions
from clrp.instance import Instance
from verify.api import checking, readers
from verify.catalogue import library, register
from verify.checker.results import CheckResult

_NOT_SOLUTIONS = ("license", "licence", "readme", "thumbs", "desktop")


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
        candidates = [(n, e.name) for e in register.entries() for n in (e.name, Path(e.path).stem)]
        candidates += [(name, name) for name in register.examples()]
    rows = []
    for path in files_in(folder):
        shown, instance = path.relative_to(folder).as_posix(), None
        try:
            instance = single or load(_namesake(path, candidates))
            solution = readers.read_solution(path, instance, numbering=numbering)
            notes = (*instance.notes, *solution.notes)
            rows.append(
                CheckedFile(shown, instance.name, checking.check(instance, solution), None, notes)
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
