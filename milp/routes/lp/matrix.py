"""The LP's matrix, by variable and by row, with room to take new columns in place.

With m rows, variable i < m is the activity of row i, and the columns follow. So the rows say
A x - s = 0, and every limit is a bound on a variable.
"""

from typing import NamedTuple

import numpy as np

from clrp.problem.tours import Array
from clrp.runtime.jit import hot


class Sparse(NamedTuple):
    """Line k has its entries from start[k] to end[k].

    Indices are unsigned, which spares a test for negative ones in every inner loop.
    """

    start: Array
    end: Array
    place: Array
    value: Array


def empty(lines: int, entries: int) -> Sparse:
    start, end = np.zeros((2, lines + 1), np.uint32)
    return Sparse(start, end, np.empty(entries, np.uint32), np.empty(entries))


@hot
def append_columns(by_variable: Sparse, by_row: Sparse, first: int, columns: Array) -> None:
    """`columns` are dense, and `first` is the variable that they begin with."""
    entry = np.int64(by_variable.end[first - 1]) if first else 0
    for index in range(len(columns)):
        by_variable.start[first + index] = entry
        for row in range(columns.shape[1]):
            value = columns[index, row]
            if value != 0:
                by_variable.place[entry], by_variable.value[entry] = row, value
                by_row.place[by_row.end[row]], by_row.value[by_row.end[row]] = first + index, value
                by_row.end[row] += 1
                entry += 1
        by_variable.end[first + index] = entry


@hot
def copy_columns(old: Sparse, columns: Array, row_of: Array, added: Array, new: Sparse) -> None:
    """Fill `new` with the activities and these variables of `old`.

    `row_of` has the new number of each old row, or -1. `added` has further rows, by column.
    """
    first = 0
    for row in row_of:
        first += row >= 0
    m = first + added.shape[1]
    for row in range(m):
        new.start[row], new.end[row], new.place[row], new.value[row] = row, row + 1, row, -1
    entry = m
    for index in range(len(columns)):
        new.start[m + index] = entry
        for source in range(old.start[columns[index]], old.end[columns[index]]):
            row = row_of[old.place[source]]
            if row >= 0:
                new.place[entry], new.value[entry] = row, old.value[source]
                entry += 1
        for row in range(added.shape[1]):
            if added[index, row] != 0:
                new.place[entry], new.value[entry] = first + row, added[index, row]
                entry += 1
        new.end[m + index] = entry


@hot
def transpose(by_variable: Sparse, variables: int, room: int, by_row: Sparse) -> None:
    """Each row is left with `room` for further entries."""
    for entry in range(by_variable.end[variables - 1] if variables else 0):
        by_row.end[by_variable.place[entry]] += 1
    for row in range(len(by_row.start) - 1):
        by_row.start[row + 1] = by_row.start[row] + by_row.end[row] + room
        by_row.end[row] = by_row.start[row]
    for variable in range(variables):
        for entry in range(by_variable.start[variable], by_variable.end[variable]):
            row = by_variable.place[entry]
            by_row.place[by_row.end[row]] = variable
            by_row.value[by_row.end[row]] = by_variable.value[entry]
            by_row.end[row] += 1
