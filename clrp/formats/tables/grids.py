"""Find a table among the cells of a CSV file or a worksheet."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from clrp.errors import InputError
from clrp.formats.text import MAX_CUSTOMERS, show

# A number from a workbook, or text as typed.
Cell = float | str

_DELIMITERS = ",;\t|"
HEADER_WITHIN = 50
_MAX_UNPACKED_BYTES = 2**30
_MAX_ROWS = 4 * MAX_CUSTOMERS
UNCALCULATED = "(a formula that was never calculated)"


class Grid(NamedTuple):
    """Rows that are not empty, each with its number. A worksheet has no delimiter."""

    rows: Iterable[tuple[int, list[Cell]]]
    delimiter: str | None = None


@dataclass(frozen=True, slots=True)
class Row:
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
    rows: list[Row]
    delimiter: str | None

    @property
    def ignored(self) -> list[str]:
        return [h for k, h in enumerate(self.headers) if h and k not in self.columns.values()]


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else show(cell)


def _trimmed(text: str) -> str:
    """A no-break space looks like a space, so an id must not depend on which was typed."""
    return text.replace("\xa0", " ").strip()


def header_key(header: str) -> str:
    """Without case, accents, punctuation, or a unit in brackets."""
    folded = unicodedata.normalize("NFKD", header.casefold())
    return re.sub(r"[^a-z0-9]", "", re.sub(r"[(\[].*?[)\]]", "", folded) or folded)


def csv_grids(text: str) -> list[Grid]:
    """The text split in each usual way; the header tells which is right."""
    declared = re.match(r'"?sep=(.)', text, re.IGNORECASE)
    return [Grid(_csv_rows(text, d), d) for d in (declared[1] if declared else _DELIMITERS)]


def _csv_rows(text: str, delimiter: str) -> Iterator[tuple[int, list[Cell]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for number, raw in enumerate(reader, 1):
            cells: list[Cell] = [_trimmed(cell) for cell in raw]
            comment = re.match(r"#(\s|$)|#\D|sep=", raw[0].lstrip() if raw else "") and not any(
                cells[1:]
            )
            if any(cells) and not (comment or as_text(cells[0]).startswith("# ")):
                yield number, cells
    except csv.Error as error:
        raise InputError(f"not readable as CSV: {error}", reader.line_num) from None


def workbook_grids(content: bytes) -> dict[str, Grid]:
    """By the sheet's name."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(item.file_size for item in archive.infolist()) > _MAX_UNPACKED_BYTES:
                raise InputError("the workbook unpacks to more than the limit of 1 GB")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=calculated)
                for calculated in (True, False)
            )
            pairs = zip(values.worksheets, formulas.worksheets, strict=True)
            return {sheet.title: Grid(list(_sheet_rows(sheet, typed))) for sheet, typed in pairs}
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(
            f"not an .xlsx workbook that can be read ({type(error).__name__})"
        ) from None


def _sheet_rows(values: Any, formulas: Any) -> Iterator[tuple[int, list[Cell]]]:
    values.reset_dimensions()  # some programs record a wrong size
    formulas.reset_dimensions()
    for number, (row, typed) in enumerate(zip(values.rows, formulas.rows, strict=True), 1):
        cells = [_cell(cell, source) for cell, source in zip(row, typed, strict=True)]
        if any(cell != "" for cell in cells):
            yield number, cells


def _cell(cell: Any, source: Any) -> Cell:
    value = cell.value
    if value is None:
        return UNCALCULATED if source.data_type == "f" and cell.data_type == "n" else ""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return _trimmed(str(value))
    # An id such as 007 is often the number 7 in the format 000.
    if re.fullmatch(r"00+", cell.number_format or "") and float(value).is_integer():
        return str(int(value)).zfill(len(cell.number_format))
    return str(value) if isinstance(value, int) and abs(value) > 2**53 else float(value)


def find_table(
    grids: Iterable[Grid], names: Mapping[str, Sequence[str]], required: Sequence[Sequence[str]]
) -> Sheet:
    """The table under the first row that has the required columns.

    `names` gives each column's usual headers, best first. Each item of `required` lists columns
    of which one must be there.
    """
    nearest: tuple[int, int, list[str]] = (0, 1, [])
    for grid in grids:
        rows = iter(grid.rows)
        for number, cells in islice(rows, HEADER_WITHIN):
            headers = [as_text(cell) for cell in cells]
            keys = [header_key(header) for header in headers]
            chosen = {
                key: next((n for n in usual if n in keys), None) for key, usual in names.items()
            }
            columns = {key: keys.index(name) for key, name in chosen.items() if name}
            absent = [
                " or ".join(group) for group in required if not any(k in columns for k in group)
            ]
            if not absent:
                _refuse_twins(number, headers, keys, columns)
                return Sheet(columns, headers, _body(rows, columns, headers), grid.delimiter)
            if len(required) - len(absent) > nearest[0]:
                nearest = (len(required) - len(absent), number, absent)
    if not nearest[0]:
        raise InputError(f"no header row was found; it needs {', '.join(g[0] for g in required)}")
    raise InputError(
        f"the header has no column for {', nor for '.join(nearest[2])}", f"row {nearest[1]}"
    )


def _refuse_twins(
    number: int, headers: list[str], keys: list[str], columns: dict[str, int]
) -> None:
    for key, column in columns.items():
        twins = [f'"{h}"' for h, other in zip(headers, keys, strict=True) if other == keys[column]]
        if len(twins) > 1:
            raise InputError(
                f"columns {' and '.join(twins)} could both be the {key}", f"row {number}"
            )


def _body(
    rows: Iterator[tuple[int, list[Cell]]], columns: dict[str, int], headers: list[str]
) -> list[Row]:
    body = [Row(number, cells, columns, headers) for number, cells in islice(rows, _MAX_ROWS + 1)]
    if len(body) > _MAX_ROWS:
        raise InputError(f"more than the limit of {_MAX_ROWS:,} rows")
    return [
        row for row in body if any(row.cell(key) != "" for key in columns) and row.cells != headers
    ]


def require_even_rows(sheet: Sheet) -> None:
    """In CSV, a delimiter too many or too few shifts values into the wrong columns."""
    for row in sheet.rows if sheet.delimiter else ():
        if any(cell != "" for cell in row.cells[len(sheet.headers) :]):
            cause = f'it has more cells than the header; quote values with "{sheet.delimiter}"'
            raise InputError(cause, f"row {row.number}")
