"""The files that a report's commands need, copied so that its folder stands alone."""

import os
from contextlib import suppress
from pathlib import Path, PurePosixPath

from clrp.formats.instances import barreto
from clrp.runtime.errors import InputError

_TABLES = (".csv", ".tsv", ".txt")


class Inputs:
    """`copies` says, by its place in the report's folder, where each file comes from."""

    def __init__(self) -> None:
        self.copies: dict[str, Path] = {}
        self._places: dict[Path, PurePosixPath] = {}

    def place(self, source: str | Path) -> str:
        """What a command in that folder calls it. A public instance keeps its name."""
        if not os.path.exists(source):
            return str(source)
        path = Path(os.path.abspath(source))
        if path not in self._places:
            namesakes = sum(other.name.lower() == path.name.lower() for other in self._places)
            folder = PurePosixPath(f"inputs-{namesakes + 1}" if namesakes else "inputs")
            self._places[path] = folder / path.name
            self.copies |= {str(folder / name): file for name, file in _needed(path).items()}
        return str(self._places[path])


def _needed(path: Path) -> dict[str, Path]:
    if path.is_dir():
        tables = (file for file in sorted(path.iterdir()) if file.suffix.lower() in _TABLES)
        return {f"{path.name}/{file.name}": file for file in tables}
    files = [path]
    for is_customers in (True, False):
        with suppress(InputError):
            files.append(barreto.partner(path, is_customers))
    return {file.name: file for file in files}
