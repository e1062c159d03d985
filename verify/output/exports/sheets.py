"""Write a workbook in which text stays text, and a number is a number."""

import io
import re
from collections.abc import Mapping, Sequence
from datetime import timedelta
from typing import Any

from clrp.formats.grids.xlsx import escaped
from verify.output.text.tables import Table

Rows = Sequence[Sequence[Any]]  # the headers come first

_MEASURED_ROWS, _WIDEST, _WIDEST_OF_FEW = 500, 40, 100


def id_cell(name: object) -> int | str:
    """A planner's own lookup finds store 101 only as a number. 007 is text."""
    return int(str(name)) if re.fullmatch(r"0|[1-9][0-9]{0,14}", str(name)) else str(name)


def rows_of(table: Table) -> Rows:
    def typed(cell: str, numeric: bool) -> float | str:
        figure = numeric and re.fullmatch(r"-?[0-9][0-9.,]*%?", cell)
        return float(cell.replace(",", "").rstrip("%")) if figure else cell

    counts = all(isinstance(id_cell(row[0]), int) for row in table.rows)
    numeric = [counts, *table.numeric[1:]]
    rows = [list(map(typed, row, numeric)) for row in table.rows]
    return [table.headers, *rows, *([[], [table.remark]] if table.remark else [])]


def workbook(sheets: Mapping[str, Rows]) -> bytes:
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        _fill(book.create_sheet(title), rows)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _fill(sheet: Any, rows: Rows) -> None:
    from openpyxl.styles import Alignment, Font

    widest = _WIDEST_OF_FEW if len(rows[0]) <= 2 else _WIDEST
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column, escaped(value) if isinstance(value, str) else value)
            if isinstance(value, str):
                cell.data_type, cell.number_format = "s", "@"  # text, even if it begins with "="
            elif isinstance(value, timedelta):
                cell.number_format = "[hh]:mm"
            elif isinstance(value, float) and abs(value) >= 1 and value != round(value, 4):
                cell.number_format = "#,##0.00"
            if number <= _MEASURED_ROWS:
                width = sheet.column_dimensions[cell.column_letter]
                width.width = max(width.width, min(len(str(value)) + 2, widest))
                cell.alignment = Alignment(wrap_text=len(str(value)) > widest, vertical="top")
    for cell in sheet[1]:
        cell.font = Font(bold=True)
    sheet.freeze_panes = "A2"
