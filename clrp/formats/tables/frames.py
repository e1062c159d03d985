"""DataFrames as tables. They are known by what they do, so pandas is never imported."""

import numbers
from functools import partial
from typing import Any

from clrp.formats.tables.grids import Cell, Grid, trimmed
from clrp.formats.tables.sources import Source
from clrp.runtime.errors import InputError, Location


def source_of(name: str, frame: Any) -> Source:
    """An index is a column too, unless it only counts the rows."""
    if not hasattr(frame, "itertuples"):
        raise InputError(f"the {name} must be a DataFrame, not {type(frame).__name__}")
    labelled = frame.index.name is not None or frame.index.dtype.kind not in "iu"
    square = list(frame.index) == list(frame.columns)
    headers = [frame.index.name or ("" if square else "label")] * (labelled or square)
    values = frame.astype(object).where(frame.notna(), "")
    lines = [[*headers, *frame.columns], *values.itertuples(bool(headers), None)]
    rows = [(number, list(map(_cell, line))) for number, line in enumerate(lines, 1)]
    filled = [(number, cells) for number, cells in rows if any(cell != "" for cell in cells)]
    return Source(name, Location(part=f"the DataFrame of {name}"), partial(list, [Grid(filled)]))


def _cell(value: Any) -> Cell:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        too_long = isinstance(value, numbers.Integral) and abs(int(value)) > 2**53
        return "no limit" if value == float("inf") else str(value) if too_long else float(value)
    return trimmed(str(value))
