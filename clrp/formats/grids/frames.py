"""The cells of a DataFrame. It is known by what it does, so pandas is never imported."""

import math
import numbers
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from clrp.formats.grids.cells import Cell, Grid, Span, trimmed
from clrp.runtime.errors import InputError


def grid(name: str, frame: Any) -> Grid:
    """An index is a column too, unless it only counts the rows from 0."""
    if not hasattr(frame, "itertuples"):
        raise InputError(f"the {name} must be a DataFrame, not {type(frame).__name__}")
    index = frame.index
    if index.nlevels > 1 and None in index.names:
        raise InputError(f"the {name} have a MultiIndex: name its levels, or give them one id")
    counts_rows = index.name is None and list(index) == list(range(len(index)))
    is_square = list(index) == list(frame.columns)
    columns = [(_header(header), frame.iloc[:, k]) for k, header in enumerate(frame.columns)]
    if is_square or not counts_rows:
        unnamed = "" if is_square else "label"
        levels = enumerate(index.names)
        columns[:0] = ((level or unnamed, index.get_level_values(k)) for k, level in levels)
    lines = zip(*([header, *_cells(values)] for header, values in columns), strict=True)
    rows = ((number, list(line)) for number, line in enumerate(lines, 1))
    return Grid([(number, cells) for number, cells in rows if any(cell != "" for cell in cells)])


def _header(header: Any) -> Cell:
    """Of several levels, the lower ones qualify the first, as a unit does."""
    if not isinstance(header, tuple):
        return cell_of(header)
    first, *others = (str(part) for part in header)
    return f"{first} ({' '.join(others)})" if any(others) else first


def _cells(values: Any) -> list[Cell]:
    # A narrow float must keep its own type, by which 0.1 still prints as 0.1.
    narrow = str(values.dtype).lower() in ("float16", "float32")
    items = values.to_numpy(str(values.dtype).lower(), na_value=math.nan) if narrow else values
    return ["" if absent else cell_of(v) for v, absent in zip(items, values.isna(), strict=True)]


def cell_of(value: Any) -> Cell:
    if isinstance(value, str | bool) or value is None:
        return "" if value is None else trimmed(str(value))
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real | Decimal):
        figure = float(str(value)) if hasattr(value, "dtype") else float(value)
        return figure if math.isfinite(figure) else "no limit" if figure > 0 else str(figure)
    if isinstance(value, timedelta):
        return value
    if isinstance(value, time):
        return datetime.combine(date.min, value.replace(tzinfo=None)) - datetime.min
    if isinstance(value, datetime):
        return value.replace(tzinfo=None)
    if isinstance(value, date):
        return datetime.combine(value, time())
    if hasattr(value, "left"):  # an Interval
        return Span(cell_of(value.left), cell_of(value.right))
    if isinstance(value, tuple | list | set):
        parts = list(map(cell_of, value))
        is_pair = len(parts) == 2 and not isinstance(value, set)
        return Span(*parts) if is_pair else ", ".join(map(str, parts))
    return trimmed(str(value))
