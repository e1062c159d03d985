"""The files that a report's commands need, copied so that its folder stands alone."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from clrp.formats import jsondoc
from clrp.formats.instances import barreto, native
from clrp.formats.options import ReadOptions
from clrp.formats.solutions.native import solution_document
from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.runtime.errors import InputError
from clrp.runtime.files import exists, is_folder, peek
from verify.catalogue import library, register


def is_workbook(source: str) -> bool:
    """A workbook names its author and its folder, so only what was read from it is passed on."""
    return (
        exists(source)
        and not is_folder(Path(source))
        and peek(Path(source)).startswith(b"PK\x03\x04")
    )


class Inputs:
    """`copies` has each file's content, by its place in the report's folder.

    Each method returns what a command in that folder calls the file.
    """

    def __init__(self, reading: ReadOptions) -> None:
        self.copies: dict[Path, bytes] = {}
        self._reading, self._places = reading, dict[Path, Path]()

    def instance(self, source: str, instance: Instance) -> str:
        """A public instance is copied too, unless its name stands for two editions."""
        if not exists(source):
            is_one_file = register.find(source) and not register.other_editions(source)
            file = library.only_file(source) if is_one_file and not self._reading.edition else None
            return self.file(file) if file else source
        if is_workbook(source):
            return self._as_json(source, lambda: native.dump(replace(instance, notes=())))
        path = Path(os.path.abspath(source))
        return self._placed(path, path.name, partial(self._needed, path))

    def solution(self, source: str, solution: Solution, instance: Instance, cost: float) -> str:
        if not is_workbook(source):
            return self.file(source)
        return self._as_json(
            source, lambda: jsondoc.dump(solution_document(solution, instance.name, cost))
        )

    def file(self, source: str | Path) -> str:
        path = Path(os.path.abspath(source))
        return self._placed(path, path.name, lambda: {path.name: peek(path)})

    def _as_json(self, source: str, text: Callable[[], str]) -> str:
        path = Path(os.path.abspath(source))
        name = f"{path.stem}.json"
        return self._placed(path, name, lambda: {name: text().encode()})

    def _placed(self, path: Path, name: str, contents: Callable[[], dict[str, bytes]]) -> str:
        if path not in self._places:
            namesakes = sum(other.name.lower() == name.lower() for other in self._places.values())
            folder = Path(f"inputs-{namesakes + 1}" if namesakes else "inputs")
            self._places[path] = folder / name
            self.copies |= {folder / place: content for place, content in contents().items()}
        return self._places[path].as_posix()

    def _needed(self, path: Path) -> dict[str, bytes]:
        if is_folder(path):
            from clrp.formats.workbook.account import Account
            from clrp.formats.workbook.reading import Workbook
            from clrp.formats.workbook.sources import sources_in

            chosen = Workbook(path.name, sources_in(path), Account(self._reading)).chosen
            read = (own for kind, own in chosen.items() if kind not in ("scenarios", "today"))
            return {f"{path.name}/{own.name}": peek(Path(own.place.path or "")) for own in read}
        files = [path]
        for is_customers in (True, False) if not self._reading.depot_file else ():
            with suppress(InputError):
                files.append(barreto.partner(path, is_customers))
        return {file.name: peek(file) for file in files}
