"""The cells of a workbook, with what its layout means: hidden rows and merged cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from clrp.formats.grids.cells import UNCALCULATED, Cell, Grid, Layout, Percent, in_bold, trimmed
from clrp.formats.grids.frames import cell_of
from clrp.formats.text import MAX_CUSTOMERS
from clrp.runtime.errors import InputError

_MAX_UNPACKED_BYTES = 2**30
_MAX_MERGED_CELLS, _MAX_BLANK_CELLS = 1_000_000, 5_000_000
_LAST_ROW = 2**20
# In the mode that is fast enough for large sheets, openpyxl gives cells and nothing else.
_EMPTY_CELL = re.compile(rb'<(?:\w+:)?c r="[^>]*?(?:/>|></(?:\w+:)?c>)')
_EMPTY_ROW = re.compile(rb'<(?:\w+:)?row r="[^>]*?(?:/>|></(?:\w+:)?row>)')
_FAR_ROW = re.compile(rb'row r="(\d{7,})"')
_FAR_CELL = re.compile(rb'c r="([A-Z]{3})(\d+)"')
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row\b[^>]*\bhidden="(?:1|true)"[^>]*>')
_FILTER = re.compile(rb"[<:](?:autoFilter|tablePart)\b")
_MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")
# Strict Open XML has the same cells under other names.
_STRICT = re.compile(rb"purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument)/")

Rows = dict[int, list[Cell]]


def grids(content: bytes, keeps_bold: bool = False) -> dict[str, Grid]:
    """By the sheet's name."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            if sum(item.file_size for item in archive.infolist()) > _MAX_UNPACKED_BYTES:
                raise InputError("the workbook unpacks to more than the limit of 1 GB")
            warnings.simplefilter("ignore")
            return _grids(_counted(archive), archive, keeps_bold)
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        cause = f"not an .xlsx workbook that can be read ({type(error).__name__})"
        raise InputError(cause) from None


def escaped(text: str) -> str:
    """For a workbook, where _x000D_ is a carriage return, and so needs an escape itself."""
    unfit = r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)"
    return re.sub(unfit, lambda char: f"_x{ord(char[0]):04X}_", text)


def _counted(archive: zipfile.ZipFile) -> bytes:
    """The workbook without its empty cells, for which openpyxl would make all that lie before."""
    lean = io.BytesIO()
    with zipfile.ZipFile(lean, "w") as copy:
        for name in archive.namelist():
            content = _STRICT.sub(rb"schemas.openxmlformats.org/\1/2006/", archive.read(name))
            if b"sheetData" in content:
                content = _EMPTY_ROW.sub(b"", _EMPTY_CELL.sub(b"", content))
                _require_size(content)
            copy.writestr(name, content)
    return lean.getvalue()


def _require_size(markup: bytes) -> None:
    from openpyxl.utils import column_index_from_string

    if markup.count(b"</row>") + markup.count(b":row>") > 1 + MAX_CUSTOMERS:
        raise InputError(f"a sheet has more than the limit of {MAX_CUSTOMERS:,} rows of data")
    if far := next((n for n in _FAR_ROW.findall(markup) if int(n[:20]) > _LAST_ROW), None):
        raise InputError(f"row {far[:20].decode()} is past the last of a sheet, {_LAST_ROW:,}")
    if ends := {cell[2]: cell[1].decode() for cell in _FAR_CELL.finditer(markup)}:  # by row
        spanned = sum(map(column_index_from_string, ends.values()))
        if spanned > markup.count(b"c>") + _MAX_BLANK_CELLS:
            limit = f"the limit of {_MAX_BLANK_CELLS:,} blank cells"
            raise InputError(f"column {max(ends.values())} lies behind more than {limit}")


def _grids(content: bytes, archive: zipfile.ZipFile, keeps_bold: bool) -> dict[str, Grid]:
    import openpyxl

    values, typed = (
        openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=calculated)
        for calculated in (True, False)
    )
    found, formulas = {}, []
    for sheet, source in zip(values.worksheets, typed.worksheets, strict=True):
        markup = archive.read(sheet._worksheet_path)  # type: ignore[attr-defined]
        own = dict(_formulas(source)) if _FORMULA.search(markup) else {}
        rows = dict(_rows(sheet, own, values.epoch, keeps_bold))
        formulas += [(rows[number], column) for number, column in own if number in rows]
        layout = Layout(*_hidden(markup), _merged(markup, rows))
        hidden = sheet.sheet_state != "visible"
        found[sheet.title] = Grid(list(rows.items()), None, hidden, sheet.title, layout)
    # A program that cannot calculate stores 0 for each result, and may ask the reader to do it.
    asks = any(
        re.search(rb'fullCalcOnLoad="(1|true)"', archive.read(name))
        for name in archive.namelist()
        if name.endswith("/workbook.xml")
    )
    if asks or (len(formulas) > 1 and all(cells[column] == 0 for cells, column in formulas)):
        for cells, column in formulas:
            cells[column] = UNCALCULATED if cells[column] == 0 else cells[column]
    return found


def _formulas(sheet: Any) -> Iterator[tuple[tuple[int, int], str]]:
    sheet.reset_dimensions()
    for number, row in enumerate(sheet.rows, 1):
        yield from (((number, k), str(c.value)) for k, c in enumerate(row) if c.data_type == "f")


def _rows(
    sheet: Any, formulas: dict[tuple[int, int], str], epoch: datetime, keeps_bold: bool
) -> Iterator[tuple[int, list[Cell]]]:
    sheet.reset_dimensions()  # some programs record a wrong size
    for number, row in enumerate(sheet.rows, 1):
        cells = [_cell(cell, formulas.get((number, k)), epoch) for k, cell in enumerate(row)]
        if keeps_bold:
            cells = [in_bold(c, own.font and own.font.b) for c, own in zip(cells, row, strict=True)]
        if any(cell != "" for cell in cells):
            yield number, cells


def _cell(cell: Any, formula: str | None, epoch: datetime) -> Cell:
    value = cell.value
    if value is None:
        gives_no_text = formula and (cell.data_type == "n" or '""' not in formula)
        return UNCALCULATED if gives_no_text else ""
    if isinstance(value, str):
        return trimmed(_unescaped(value))
    if isinstance(value, datetime) and (value - epoch).days < 7:  # a time of 24:00 or later
        return value - max(epoch, datetime(1899, 12, 31))
    if isinstance(value, bool) or not isinstance(value, int | float):
        return cell_of(value)
    form = cell.number_format or ""
    if "%" in re.sub(r'".*?"|\\.', "", form):
        return Percent(value, "+" in form)
    # An id such as 007 is often the number 7 in the format 000.
    if re.fullmatch(r"00+", form) and float(value).is_integer():
        return str(int(value)).zfill(len(form))
    return str(value) if isinstance(value, int) and abs(value) > 2**53 else float(value)


def _unescaped(text: str) -> str:
    """Only what has to be escaped: in shared strings, openpyxl has already undone _x005F_."""
    return re.sub(r"_x(00[01][0-9A-F]|005F|FFF[EF])_", lambda code: chr(int(code[1], 16)), text)


def _hidden(markup: bytes) -> tuple[frozenset[int], frozenset[int]]:
    """By hand, and by a filter. The rows of a collapsed group are only folded away, and count."""
    tags = _HIDDEN_ROW.findall(markup)
    filtered = bool(tags) and bool(_FILTER.search(markup))
    tags = [tag for tag in tags if filtered or not re.search(rb'Level="[1-9]', tag)]
    rows = frozenset(int(number) for tag in tags for number in re.findall(rb' r="(\d+)"', tag))
    return (frozenset(), rows) if filtered else (rows, frozenset())


def _merged(markup: bytes, rows: Rows) -> dict[tuple[int, int], str]:
    """The range of each cell that another covers. Those below the first are given its value."""
    from openpyxl.worksheet.cell_range import CellRange

    covered: dict[tuple[int, int], str] = {}
    for name in map(bytes.decode, _MERGE.findall(markup)):
        left, top, right, bottom = CellRange(name).bounds
        if (right - left + 1) * (bottom - top + 1) + len(covered) > _MAX_MERGED_CELLS:
            raise InputError(f"more than the limit of {_MAX_MERGED_CELLS:,} cells are merged")
        value = next(iter(rows.get(top, [])[left - 1 :]), "")
        for number in (number for number in range(top, bottom + 1) if number in rows):
            rows[number] += [""] * (left - len(rows[number]))
            rows[number][left - 1] = value
            covered |= {(number, column): name for column in range(left - 1, right)}
        covered.pop((top, left - 1), None)
    return covered
