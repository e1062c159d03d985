"""Numbers and text as spreadsheets hold them."""

import re
from collections.abc import Iterable, Sequence

from clrp.formats import text as tx
from clrp.formats.tables.grids import UNCALCULATED, Cell, Sheet, SheetRow
from clrp.runtime.errors import InputError

_MARKS = {"point": ".", "comma": ","}
_CURRENCY = re.compile(r"^(?:[€$£¥]|R\$|EUR|USD|GBP|CHF)\s*|\s*(?:[€$£¥°]|EUR|USD|GBP|CHF)$")
_SPACED = re.compile(r"[+-]?\d{1,3}(?:[\s'’]\d{3})+(?:[.,]\d+)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_WITH_MARK = {
    mark: re.compile(
        rf"[+-]?(?:[1-9]\d{{0,2}}(?:\{other}\d{{3}})+|[1-9]\d?(?:\{other}\d\d)+\{other}\d{{3}}|\d*)"
        rf"(?:\{mark}\d*)?(?:[eE][+-]?\d{{1,3}})?"
    )
    for mark, other in (".,", ",.")
}
# These are never in the thousands, and are often pasted in with a point whatever the locale.
_DEGREES = ("latitude", "longitude")
_RUNNABLE = re.compile(r"'*[=+\-@\t\r]")


def defused(text: str) -> str:
    """For CSV: an apostrophe keeps a spreadsheet from running text as a formula."""
    return f"'{text}" if _RUNNABLE.match(text) else text


def undefused(text: str) -> str:
    return text[1:] if text.startswith("'") and _RUNNABLE.match(text) else text


def _bare(text: str) -> str:
    bare = _CURRENCY.sub("", text).replace("−", "-")
    return re.sub(r"[\s'’]", "", bare) if _SPACED.fullmatch(bare) else bare


def _spoken(key: str) -> str:
    """A table of results has its columns by number."""
    return "cost" if key.isdigit() else key.replace("_", " ")


def _evidence(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that some cell cannot be read without."""
    marks = set()
    for cell in cells:
        if isinstance(cell, str) and ("." in cell or "," in cell):
            fitting = [mark for mark, shape in _WITH_MARK.items() if shape.fullmatch(_bare(cell))]
            marks |= set(fitting) if len(fitting) == 1 else set()
    return marks


def decimal_mark(name: str) -> str:
    if name not in _MARKS:
        raise InputError(f'unknown decimal mark "{name}": use point or comma')
    return _MARKS[name]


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
                    row.cell(key) for row in sheet.rows
                )
                telling = marks - {"."} if key in _DEGREES and sheet.delimiter == ";" else marks
                self._by_sheet.setdefault(id(sheet), set()).update(telling)
                self._by_delimiter.setdefault(sheet.delimiter, set()).update(telling)

    def digits(self, sheet: Sheet, row: SheetRow, key: str) -> str:
        """The cell as a plain number, with the decimals that it was given with."""
        cell = row.cell(key)
        if not isinstance(cell, str):
            return tx.show(cell)
        if cell == UNCALCULATED:
            cause = f"the {_spoken(key)} is a formula that was never calculated"
            raise InputError(
                f"{cause}; recalculate the workbook in a spreadsheet, and save it", row.place(key)
            )
        if tx.NUMBER.fullmatch(cell) and not _EITHER.fullmatch(cell):
            return cell
        bare = _bare(cell)
        # The accounting format shows a zero as a dash.
        if re.fullmatch(r"[-–—]\s*\?*", bare) and (bare != cell or key == "opening_cost"):
            return "0"
        fitting = [mark for mark, shape in _WITH_MARK.items() if shape.fullmatch(bare)]
        if not fitting or not re.search("[0-9]", bare):
            found = (
                f'"{tx.excerpt(cell)}" is not a number' if cell else f"the {_spoken(key)} is empty"
            )
            raise InputError(found, row.place(key))
        mark = self._decide(sheet, row, key, bare) if _EITHER.fullmatch(bare) else fitting[0]
        return bare.replace("," if mark == "." else ".", "").replace(",", ".")

    def _decide(self, sheet: Sheet, row: SheetRow, key: str, bare: str) -> str:
        if key in _DEGREES:
            return bare[-4]
        if self._chosen:
            return self._chosen
        for marks in (
            self._by_column[id(sheet), key],
            self._by_sheet[id(sheet)],
            self._by_delimiter[sheet.delimiter],
            {"."} if sheet.delimiter == "," else set(),
        ):
            if len(marks) == 1:
                return next(iter(marks))
            if marks:
                break
        whole, small = re.sub("[.,]", "", bare), bare.replace(",", ".")
        cause = f'"{bare}" could be {whole} or {small}: give --decimal point or --decimal comma'
        raise InputError(cause, row.place(key))
