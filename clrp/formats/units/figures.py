"""Figures as spreadsheets hold them, with either decimal mark and perhaps a unit."""

import re
from collections.abc import Iterable, Sequence

from clrp.formats import text as tx
from clrp.formats.grids.cells import UNCALCULATED, Cell, Sheet, SheetRow, as_text
from clrp.runtime.errors import InputError, Question

_MARKS = {"point": ".", "comma": ","}
_WITH_UNIT = re.compile(
    r"([€$£¥₹]|R\$|EUR|USD|GBP|CHF|)\s*([-+−]?[\d\s.,'’–—?-]*(?:(?<=\d)[eE][-+]?\d+)?)\s*(\D.*|)"
)
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[\s'’]\d{3})+(?:[.,]\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_MARK = {
    mark: re.compile(
        rf"[+-]?(?:[1-9]\d{{0,2}}(?:\{other}\d{{3}})+|[1-9]\d?(?:\{other}\d\d)+\{other}\d{{3}}|\d*)"
        rf"(?:\{mark}\d*)?(?:[eE][+-]?\d{{1,3}})?",
        re.ASCII,
    )
    for mark, other in (".,", ",.")
}
# These are never in the thousands, and are often pasted in with a point whatever the locale.
_DEGREES = ("latitude", "longitude")


def split(text: str) -> tuple[str, str]:
    """A cell's figure, and what stands around it."""
    parts = _WITH_UNIT.fullmatch(text[:100])
    if parts is None or len(text) > 100:
        return text, ""
    figure = parts[2].strip().replace("−", "-")
    figure = re.sub(r"[\s'’]", "", figure) if _SPACED.fullmatch(figure) else figure
    return figure, f"{parts[1]} {parts[3]}".strip()


def _evidence(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    marks = set()
    for cell in {cell for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)}:
        figure = cell if tx.NUMBER.fullmatch(cell) else split(cell)[0]
        fitting = [mark for mark, shape in _WITH_MARK.items() if shape.fullmatch(figure)]
        marks |= set(fitting) if len(fitting) == 1 else set()
    return marks


def decimal_mark(name: str) -> str:
    if name not in _MARKS:
        raise InputError(f'unknown decimal mark "{name}": use point or comma')
    return _MARKS[name]


def spoken(key: str) -> str:
    """A table of results has its columns by number."""
    return "cost" if key.isdigit() else key.replace("_", " ")


class DecimalMarks:
    """1,234 may be a thousand or one.

    The other numbers decide: in its column, else in its table, else in the other tables. Where
    none does and the table is not comma-separated, the user must.
    """

    def __init__(self, tables: Sequence[tuple[Sheet, Sequence[str]]], chosen: str | None) -> None:
        self._chosen = None if chosen is None else decimal_mark(chosen)
        self._by_column: dict[tuple[int, str], set[str]] = {}
        self._by_sheet: dict[int, set[str]] = {}
        self._by_delimiter: dict[str | None, set[str]] = {}
        for sheet, keys in tables:
            for key in keys:
                marks = self._by_column[id(sheet), key] = _evidence(
                    sheet.column(sheet.columns[key])
                )
                telling = marks - {"."} if key in _DEGREES and sheet.delimiter == ";" else marks
                self._by_sheet.setdefault(id(sheet), set()).update(telling)
                self._by_delimiter.setdefault(sheet.delimiter, set()).update(telling)

    def read(self, sheet: Sheet, row: SheetRow, key: str, cell: Cell) -> tuple[str, str]:
        """A plain number, with the decimals that it was given with; and the cell's own unit."""
        if isinstance(cell, int | float):
            return as_text(cell), ""
        if cell == UNCALCULATED:
            cause = f"the {spoken(key)} is a formula that was never calculated"
            raise InputError(
                f"{cause}; recalculate the workbook in a spreadsheet, and save it", row.place(key)
            )
        text = as_text(cell)
        if tx.NUMBER.fullmatch(text) and not _EITHER.fullmatch(text):
            return text, ""
        bare, unit = split(text)
        # The accounting format shows a zero as a dash.
        if re.fullmatch(r"[-–—]\s*\?*", bare) and (unit or key == "opening_cost"):
            return "0", unit
        fitting = [mark for mark, shape in _WITH_MARK.items() if shape.fullmatch(bare)]
        if not fitting or not re.search("[0-9]", bare):
            raise no_number(row, key)
        mark = self._decide(sheet, row, key, bare) if _EITHER.fullmatch(bare) else fitting[0]
        return bare.replace("," if mark == "." else ".", "").replace(",", "."), unit

    def digits(self, sheet: Sheet, row: SheetRow, key: str) -> str:
        """Of a cell that has no unit but a currency's sign."""
        digits, unit = self.read(sheet, row, key, row.cell(key))
        if re.search(r"[\w%]", unit):
            raise no_number(row, key)
        return digits

    def _decide(self, sheet: Sheet, row: SheetRow, key: str, bare: str) -> str:
        if key in _DEGREES:
            return bare[-4]
        if self._chosen:
            return self._chosen
        for marks in (
            self._by_column.get((id(sheet), key), set()),
            self._by_sheet.get(id(sheet), set()),
            self._by_delimiter.get(sheet.delimiter, set()),
            {"."} if sheet.delimiter == "," else set(),
        ):
            if len(marks) == 1:
                return next(iter(marks))
            if marks:
                break
        whole, small = re.sub("[.,]", "", bare), bare.replace(",", ".")
        doubt = f'"{bare}" could be {whole} or {small}; is the decimal mark a point or a comma?'
        where = f"{sheet.location.without_folders} {row.place(key)}".strip()
        likelier = "comma" if sheet.delimiter == ";" else "point"
        raise InputError.asking([Question(where, doubt, ("--decimal", likelier))])


def no_number(row: SheetRow, key: str) -> InputError:
    text = row.text(key)
    found = f'"{tx.excerpt(text)}" is not a number' if text else f"the {spoken(key)} is empty"
    return InputError(found, row.place(key))
