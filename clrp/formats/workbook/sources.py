"""Which file of a folder, or which sheet of a workbook, is which table."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from clrp.formats.grids import delimited, frames, xlsx
from clrp.formats.grids.cells import Grid, folded, header_key
from clrp.formats.workbook.mapping import ColumnMap
from clrp.runtime.archives import holder
from clrp.runtime.errors import InputError, Location, Question, in_file
from clrp.runtime.files import decode, files_at_top, is_folder, peek, read_bytes
from clrp.runtime.ledger import note_input

# By table: the names that are its own, and a pattern for those that may be.
_NAMES = {
    "customers": (("customers", "customer"), r"(customer|client|shop|store|outlet)s?(list|data)?"),
    "depots": (
        ("depots", "depot"),
        r"(candidate)?(depot|warehouse|site|hub|dc|facility|facilitie)s?(list|data)?",
    ),
    "distances": (("distances", "distance"), r".*dist(ance|$|mat).*|(road|od|km)?(matrix|km)"),
    "times": (
        ("times", "minutes", "durations"),
        r"(travel|drive|driving|road)?(time|minute|duration)s?(matrix)?(in)?(min|minutes)?",
    ),
    "fleet": (("vehicles", "fleet"), r"(vehicle|truck|lorrie|lorry|fleet)s?(types?|list|data)?"),
    "plants": (("plants", "plant"), r"plants?(list|data)?"),
    "settings": (("settings",), r"settings?|parameters"),
    "scenarios": (("scenarios",), r"scenarios?|whatifs?"),
    "today": (("today",), r"(todays?|current|existing|asis)(plan|routes|list|network)?"),
    "plan": (("stops",), r"stops|plan|routes"),
}
# As a table of times looks like one of distances.
BY_NAME = ("settings", "scenarios", "today", "distances", "times", "fleet", "plants")
_TEXT_SUFFIXES = (".csv", ".tsv")


@dataclass(frozen=True)
class Source:
    """`grids` gives the ways to split it into cells, afresh each time."""

    name: str
    place: Location
    grids: Callable[[], list[Grid]]
    is_sheet: bool = False
    hidden: bool = False

    def use(self) -> None:
        """From here on, this run will not replace its file."""
        if self.place.path:
            note_input(holder(path := Path(self.place.path)) or path)

    @property
    def stem(self) -> str:
        return self.name if self.is_sheet else Path(self.name).stem

    @property
    def title(self) -> str:
        return f'sheet "{self.name}"' if self.is_sheet else self.name


def sources_in(path: Path) -> list[Source]:
    if not is_folder(path):
        return sheets_of(read_bytes(path), path)
    files = (f for f in files_at_top(path) if f.suffix.lower() in _TEXT_SUFFIXES)
    return [
        Source(f.name, Location(f), partial(_file_grids, f)) for f in files if f.name[0] not in ".~"
    ]


def _file_grids(file: Path) -> list[Grid]:
    """A folder's files are looked at to tell which is which, so this does not make one an input."""
    with in_file(file):
        return delimited.grids(decode(peek(file)))


def of_frame(name: str, frame: Any) -> Source:
    grid = frames.grid(name, frame)
    return Source(name, Location(part=f"the DataFrame of {name}"), partial(list, [grid]))


def sheets_of(content: bytes, file: Path) -> list[Source]:
    return [
        Source(name, Location(file, f'sheet "{name}"'), partial(list, [grid]), True, grid.hidden)
        for name, grid in xlsx.grids(content).items()
    ]


def may_be(table: str, name: str) -> bool:
    return bool(re.fullmatch(_NAMES[table][1], header_key(name)))


def choose(
    table: str, sources: Sequence[Source], mapping: ColumnMap, fits: Callable[[Source], bool]
) -> Source | None:
    """The one that is named; else by its exact name, a like name, or what it holds. Never a guess
    between two."""
    if (given := mapping.sheet(table)) is not None:
        named = [s for s in sources if folded(given) in (folded(s.name), folded(s.stem))]
        if given and not named:
            raise InputError(f'there is no "{given}" for the {table}: {listing(sources)}')
        return next(iter(named), None)
    tests: tuple[Callable[[Source], bool], ...] = (
        lambda source: folded(source.stem) in _NAMES[table][0],
        lambda source: header_key(source.stem) in _NAMES[table][0],
        lambda source: may_be(table, source.stem) and (table in BY_NAME or fits(source)),
        fits,
        lambda source: may_be(table, source.stem),
    )
    for test in tests:
        found = list(filter(test, sources))
        found = [source for source in found if not source.hidden] or found
        if len(found) > 1:
            either = " and ".join(source.title for source in found)
            doubt = f"each could be the {table}; which is?"
            raise InputError.asking(
                [Question(either, doubt, ("--map", f"{table}={found[0].name}"))]
            )
        if found:
            return found[0]
    return None


def listing(sources: Sequence[Source]) -> str:
    return "it has " + (", ".join(f'"{source.name}"' for source in sources) or "no CSV file")
