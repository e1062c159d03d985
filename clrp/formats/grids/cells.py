"""Cells, which keep their types, and the grids and sheets that hold them."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import NamedTuple

from clrp.formats.text import show
from clrp.problem.values import clock_time
from clrp.runtime.errors import Location

HEADER_WITHIN = 50  # rows
UNCALCULATED = "(a formula that was never calculated)"
_RUNNABLE = re.compile(r"'*[=+\-@\t\r]")


class Percent(NamedTuple):
    """A cell in a format of percentages. If `signed`, it shows a plus."""

    share: float
    signed: bool


class Span(NamedTuple):
    """A pair in one cell of a data frame."""

    start: "Cell"
    end: "Cell"


class BoldText(str):
    """In a paper's table, bold type is a claim."""


class BoldNumber(float):
    pass


# Text is as typed. Only a data frame tells an integer from a float. A time of day is a timedelta.
Cell = str | float | int | Percent | timedelta | datetime | Span


class Layout(NamedTuple):
    """Of a worksheet: rows hidden by hand and by a filter; and the range that covers a cell."""

    hidden: frozenset[int] = frozenset()
    filtered: frozenset[int] = frozenset()
    merged: Mapping[tuple[int, int], str] = {}


NO_LAYOUT, _NOWHERE = Layout(), Location()


class Grid(NamedTuple):
    """Rows that are not empty, each with its number. A worksheet has no delimiter."""

    rows: Iterable[tuple[int, list[Cell]]]
    delimiter: str | None = None
    hidden: bool = False
    caption: str = ""
    layout: Layout = NO_LAYOUT
    has_more_rows: Callable[[int], bool] = lambda limit: False  # told without parsing them


@dataclass(frozen=True, slots=True)
class SheetRow:
    number: int
    cells: list[Cell]
    columns: Mapping[str, int]
    headers: Sequence[str]

    def at(self, column: int | None) -> Cell:
        return "" if column is None or column >= len(self.cells) else self.cells[column]

    def cell(self, key: str) -> Cell:
        return self.at(self.columns.get(key))

    def text(self, key: str) -> str:
        return as_text(self.cell(key))

    def place(self, key: str) -> str:
        return f'row {self.number}, column "{self.headers[self.columns[key]]}"'


@dataclass(frozen=True)
class Sheet:
    """A table under its header. `columns` has the place of each field."""

    columns: dict[str, int]
    headers: Sequence[str]
    rows: list[SheetRow]
    delimiter: str | None
    caption: str = ""
    layout: Layout = NO_LAYOUT
    role: str = ""  # such as "customers"
    location: Location = _NOWHERE

    def header(self, key: str) -> str:
        return self.headers[self.columns[key]]

    def column(self, place: int) -> list[Cell]:
        return [row.at(place) for row in self.rows]

    @property
    def unused(self) -> list[int]:
        return [place for place in range(len(self.headers)) if place not in self.columns.values()]

    def release(self, keys: Collection[str]) -> None:
        """These fields lose their columns, here and in every row."""
        for key in keys:
            self.columns.pop(key, None)

    def with_rows(self, rows: list[SheetRow], columns: dict[str, int], role: str) -> "Sheet":
        own = [replace(row, columns=columns) for row in rows]
        return replace(self, columns=columns, rows=own, role=role)


def as_text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, int | float):
        return str(cell) if isinstance(cell, int) else show(cell)
    if isinstance(cell, Percent):
        return f"{'+' if cell.signed and cell.share >= 0 else ''}{100 * cell.share:.12g}%"
    if isinstance(cell, Span):
        return "-".join(map(as_text, cell))
    if isinstance(cell, timedelta):
        return clock_time(cell.total_seconds() / 60)
    return cell.isoformat(" ", "minutes").removesuffix(" 00:00")


def is_bold(cell: Cell) -> bool:
    return isinstance(cell, BoldText | BoldNumber)


def in_bold(cell: Cell, bold: object = True) -> Cell:
    if bold and isinstance(cell, str | float):
        return BoldText(cell) if isinstance(cell, str) else BoldNumber(cell)
    return cell


def trimmed(text: str) -> str:
    """A no-break space looks like a space, so an id must not depend on which was typed."""
    return text.replace("\xa0", " ").strip()


def header_key(header: str) -> str:
    """Without case, accents, punctuation, or a unit in brackets."""
    folded = unicodedata.normalize("NFKD", header.casefold())
    return re.sub(r"[^a-z0-9]", "", re.sub(r"[(\[].*?[)\]]", "", folded) or folded)


def folded(text: str) -> str:
    """What looks the same to a person: without case, spacing or a Unicode form."""
    visible = re.sub("[\u200b-\u200f\u202a-\u202e\u2066-\u2069\ufeff]", "", text)
    return " ".join(unicodedata.normalize("NFKC", visible).casefold().split())


def has_digits_only(text: str) -> bool:
    """Whether it is a figure of any style, and no word."""
    return bool(re.fullmatch(r"[^\w]*\d[\d\W]*", text))


def defused(text: str) -> str:
    """For CSV: an apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{text}" if _RUNNABLE.match(text) else text


def undefused(text: str) -> str:
    return text[1:] if text.startswith("'") and _RUNNABLE.match(text) else text
