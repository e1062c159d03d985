"""The cells of a CSV file."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from clrp.formats.grids.cells import Cell, Grid, has_digits_only, trimmed
from clrp.runtime.errors import InputError

MAX_COLUMNS = 2**14  # as in a worksheet
_DELIMITERS = ",;\t|"


def grids(text: str) -> list[Grid]:
    """The text split in each usual way; the header tells which is right."""
    declared = re.match(r'"?sep=(.)', text, re.IGNORECASE)
    lines = text.split("\n")
    return [
        Grid(_rows(lines, own), own, has_more_rows=partial(_has_more_rows, lines, own))
        for own in (declared[1] if declared else _DELIMITERS)
    ]


def _has_more_rows(lines: list[str], delimiter: str, limit: int) -> bool:
    with suppress(csv.Error):  # parsing will name the line
        return len(lines) > limit and sum(map(any, csv.reader(lines, delimiter=delimiter))) > limit
    return False


def _rows(lines: list[str], delimiter: str) -> Iterator[tuple[int, list[Cell]]]:
    for number, raw in enumerate(_records(lines, delimiter), 1):
        if len(raw) > MAX_COLUMNS and any(raw[MAX_COLUMNS:]):
            raise InputError(f"more than the limit of {MAX_COLUMNS:,} columns", number)
        cells: list[Cell] = [trimmed(cell) for cell in raw[:MAX_COLUMNS]]
        comment = re.match(r"#(\s|$)|#\D|sep=", raw[0].lstrip() if raw else "")
        if any(cells[1:] if comment else cells):
            yield number, cells


def _records(lines: list[str], delimiter: str) -> Iterator[list[str]]:
    """A quote that was typed in a remark must not swallow the rows below it."""
    split = partial(csv.reader, delimiter=delimiter, skipinitialspace=True)
    reader, first = split(f"{line}\n" for line in lines), 0
    try:
        for record in reader:
            own, first = lines[first : reader.line_num], reader.line_num
            if len(own) > 1 and _are_rows(own, delimiter):
                for line in own:
                    stray = line.count('"') % 2
                    yield from split([line], quoting=csv.QUOTE_NONE if stray else csv.QUOTE_MINIMAL)
            else:
                yield record
    except csv.Error as error:
        raise InputError(f"not readable as CSV: {error}", first + 1) from None


def _are_rows(lines: list[str], delimiter: str) -> bool:
    """Whether a later line has figures where the first has, counting from either end."""

    def figures(line: str, step: int) -> set[int]:
        cells = line.split(delimiter)[::step]
        return {k for k, cell in enumerate(cells) if has_digits_only(cell) and '"' not in cell}

    def is_like_first(line: str, step: int) -> bool:
        wanted = figures(lines[0], step)
        as_wide = line.count(delimiter) == lines[0].count(delimiter) > 0
        return bool(wanted) and wanted <= figures(line, step) and (as_wide or len(wanted) > 1)

    return any(is_like_first(line, step) for line in lines[1:] for step in (1, -1))
