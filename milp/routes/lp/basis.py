"""A simplex basis, with its inverse as a dense matrix."""

from typing import NamedTuple

import numpy as np

from clrp.problem.tours import Array
from clrp.runtime.jit import hot, inlined, summing
from milp.routes.lp.matrix import Sparse

# Each is the direction in which the variable can move.
AT_LOWER, BASIC, AT_UPPER = 1, 0, -1
LEAST_PIVOT = 1e-7
_NOISE = 1e-13


class Basis(NamedTuple):
    by_row: Sparse
    by_variable: Sparse
    cost: Array
    lower: Array
    upper: Array
    side: Array
    value: Array
    reduced: Array
    basic: Array  # by position: its variable
    inverse: Array  # by row, then position
    # Of the pivot in hand.
    column: Array  # by position
    inverse_row: Array  # by row
    pivot_row: Array  # by variable


@summing
def add_multiple(target: Array, factor: float, source: Array) -> None:
    for k in range(len(target)):
        target[k] += factor * source[k]


@summing
def dot(a: Array, b: Array) -> float:
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total


@summing
def line_times(matrix: Sparse, line: int, vector: Array) -> float:
    total = 0.0
    for entry in range(matrix.start[line], matrix.end[line]):
        total += matrix.value[entry] * vector[matrix.place[entry]]
    return total


@summing
def find_column(basis: Basis, variable: int) -> None:
    matrix, column = basis.by_variable, basis.column
    for position in range(len(column)):
        column[position] = 0
    for entry in range(matrix.start[variable], matrix.end[variable]):
        add_multiple(column, matrix.value[entry], basis.inverse[matrix.place[entry]])


@summing
def add_rows(basis: Basis, multipliers: Array, result: Array) -> None:
    start, end, index, value = basis.by_row
    for row in range(len(multipliers)):
        factor = multipliers[row]
        if factor != 0:
            for entry in range(start[row], end[row]):
                result[index[entry]] += factor * value[entry]


@inlined
def find_inverse_row(basis: Basis, position: int) -> None:
    for row in range(len(basis.basic)):
        entry = basis.inverse[row, position]
        basis.inverse_row[row] = entry if abs(entry) > _NOISE else 0.0


@inlined
def find_pivot_row(basis: Basis, position: int) -> None:
    find_inverse_row(basis, position)
    for variable in range(len(basis.pivot_row)):
        basis.pivot_row[variable] = 0
    add_rows(basis, basis.inverse_row, basis.pivot_row)


@inlined
def update_row(basis: Basis, row: int, position: int) -> None:
    """One row's share of a pivot. The rows that are slack need none."""
    factor = basis.inverse_row[row] / basis.column[position]
    if factor != 0:
        add_multiple(basis.inverse[row], -factor, basis.column)
    basis.inverse[row, position] = factor


@summing
def invert(basis: Basis) -> None:
    """Bring in the variables that are marked as basic, or as many as are independent."""
    m, side, basic = len(basis.basic), basis.side, basis.basic
    for row in range(m):
        for position in range(m):
            basis.inverse[row, position] = 0
        basis.inverse[row, row], basic[row] = -1, row
    for variable in range(m, len(side)):
        if side[variable] != BASIC:
            continue
        find_column(basis, variable)
        chosen, largest = -1, LEAST_PIVOT
        for position in range(m):
            if side[basic[position]] != BASIC and abs(basis.column[position]) > largest:
                chosen, largest = position, abs(basis.column[position])
        if chosen < 0:
            side[variable] = AT_LOWER
            continue
        find_inverse_row(basis, chosen)
        for row in range(m):
            update_row(basis, row, chosen)
        basic[chosen] = variable
    for variable in basic:
        side[variable] = BASIC


@summing
def refresh(basis: Basis) -> float:
    """Work out values and reduced costs anew, and refine them once.

    Returns how far off they were before that, which tells how worn the inverse is.
    """
    m, side, value, reduced = len(basis.basic), basis.side, basis.value, basis.reduced
    for variable in range(len(side)):
        if side[variable] != BASIC and basis.lower[variable] == -np.inf:
            side[variable] = AT_UPPER
        elif side[variable] != BASIC and basis.upper[variable] == np.inf:
            side[variable] = AT_LOWER
        bound = basis.upper[variable] if side[variable] == AT_UPPER else basis.lower[variable]
        value[variable] = 0.0 if side[variable] == BASIC else bound
        reduced[variable] = basis.cost[variable]
    error, size, shift, basic_costs = 0.0, 1.0, basis.column, basis.pivot_row[:m]
    for refining in range(2):
        for position in range(m):
            shift[position], basic_costs[position] = 0, reduced[basis.basic[position]]
            size = max(size, abs(basic_costs[position]))
            error = max(error, refining * abs(basic_costs[position]) / size)
        for row in range(m):
            residual = line_times(basis.by_row, row, value)
            error = max(error, refining * abs(residual))
            add_multiple(shift, -residual, basis.inverse[row])
            basis.inverse_row[row] = -dot(basis.inverse[row], basic_costs)
        for position in range(m):
            value[basis.basic[position]] += shift[position]
        add_rows(basis, basis.inverse_row, reduced)
    return error


@hot
def fill_border(inverse: Array, basic: Array, added: Array) -> None:
    """Complete the inverse for `added` rows, given by column, whose activities are basic."""
    m = len(basic)
    for row in range(m):
        border = inverse[row, m:]
        for position in range(m):
            if basic[position] >= m and inverse[row, position] != 0:
                add_multiple(border, inverse[row, position], added[basic[position] - m])
