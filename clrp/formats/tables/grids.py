"""The cells of a CSV file or a worksheet."""

import csv
import io
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from clrp.formats.text import show
from clrp.runtime.errors import InputError

# A number from a workbook, or text as typed.
Cell = float | str

_DELIMITERS = ",;\t|"
HEADER_WITHIN = 50
MAX_COLUMNS = 2**14  # as in a worksheet
UNCALCULATED = "(a formula that was never calculated)"


class Layout(NamedTuple):
    """Of a worksheet: its hidden rows; and by row and column, the range that covers a cell."""

    hidden: frozenset[int] = frozenset()
    merged: Mapping[tuple[int, int], str] = {}


NO_LAYOUT = Layout()


class Grid(NamedTuple):
    """Rows that are not empty, each with its number. A worksheet has no delimiter."""

    rows: Iterable[tuple[int, list[Cell]]]
    delimiter: str | None = None
    hidden: bool = False
    caption: str = ""
    layout: Layout = NO_LAYOUT
    text: str = ""  # that a CSV file's rows come from

    def has_more_rows(self, limit: int) -> bool:
        """Told by counting, so that too large a table is refused before it is parsed."""
        if not self.delimiter or self.text.count("\n") < limit:
            return False
        rows = csv.reader(io.StringIO(self.text), delimiter=self.delimiter)
        with suppress(csv.Error):  # parsing will name the line
            return sum(map(any, rows)) > limit
        return False


@dataclass(frozen=True, slots=True)
class SheetRow:
    number: int
    cells: list[Cell]
    columns: Mapping[str, int]
    headers: Sequence[str]

    def cell(self, key: str) -> Cell:
        column = self.columns.get(key)
        return "" if column is None or column >= len(self.cells) else self.cells[column]

    def text(self, key: str) -> str:
        return as_text(self.cell(key))

    def place(self, key: str) -> str:
        return f'row {self.number}, column "{self.headers[self.columns[key]]}"'


@dataclass(frozen=True)
class Sheet:
    columns: Mapping[str, int]
    headers: Sequence[str]
    rows: list[SheetRow]
    delimiter: str | None
    caption: str = ""
    layout: Layout = NO_LAYOUT

    def header(self, key: str) -> str:
        return self.headers[self.columns[key]]

    @property
    def ignored(self) -> list[str]:
        return [h for k, h in enumerate(self.headers) if h and k not in self.columns.values()]


def with_columns(sheet: Sheet, more: Mapping[str, int], without: Collection[str] = ()) -> Sheet:
    columns = {key: k for key, k in {**sheet.columns, **more}.items() if key not in without}
    if columns == sheet.columns:
        return sheet
    return replace(sheet, columns=columns, rows=[replace(r, columns=columns) for r in sheet.rows])


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else show(cell)


def trimmed(text: str) -> str:
    """A no-break space looks like a space, so an id must not depend on which was typed."""
    return text.replace("\xa0", " ").strip()


def escaped(text: str) -> str:
    """For a workbook, where _x000D_ is a carriage return, and so needs an escape itself."""
    unfit = r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)"
    return re.sub(unfit, lambda char: f"_x{ord(char[0]):04X}_", text)


def header_key(header: str) -> str:
    """Without case, accents, punctuation, or a unit in brackets."""
    folded = unicodedata.normalize("NFKD", header.casefold())
    return re.sub(r"[^a-z0-9]", "", re.sub(r"[(\[].*?[)\]]", "", folded) or folded)


def folded(text: str) -> str:
    """What looks the same to a person: without case, spacing or a Unicode form."""
    visible = re.sub("[\u200b-\u200f\u202a-\u202e\u2066-\u2069\ufeff]", "", text)
    return " ".join(unicodedata.normalize("NFKC", visible).casefold().split())


def csv_grids(text: str) -> list[Grid]:
    """The text split in each usual way; the header tells which is right."""
    declared = re.match(r'"?sep=(.)', text, re.IGNORECASE)
    return [
        Grid(_csv_rows(text, d), d, text=text) for d in (declared[1] if declared else _DELIMITERS)
    ]


def _csv_rows(text: str, delimiter: str) -> Iterator[tuple[int, list[Cell]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for number, raw in enumerate(reader, 1):
            if len(raw) > MAX_COLUMNS and any(raw[MAX_COLUMNS:]):
                raise InputError(f"more than the limit of {MAX_COLUMNS:,} columns", number)
            cells: list[Cell] = [trimmed(cell) for cell in raw[:MAX_COLUMNS]]
            comment = re.match(r"#(\s|$)|#\D|sep=", raw[0].lstrip() if raw else "")
            if any(cells[1:] if comment else cells):
                yield number, cells
    except csv.Error as error:
        raise InputError(f"not readable as CSV: {error}", reader.line_num) from None
