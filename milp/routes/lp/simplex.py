"""The primal and dual simplex methods, with steepest edges (Forrest and Goldfarb 1992).

Routes share so many rows that the basis has no sparsity to use. A dense inverse is then several
times faster than a general solver's factors, and a copy of it starts a trial at no cost.
"""

import numpy as np

from clrp.problem.tolerances import LP_FEASIBILITY, LP_ZERO
from clrp.problem.tours import Array
from clrp.runtime.jit import inlined, kernel
from milp.routes.lp import basis as b
from milp.routes.lp.basis import AT_LOWER, AT_UPPER, BASIC, LEAST_PIVOT, Basis

OPTIMAL, UNFINISHED, FAILED = range(3)
_STUCK = -1
_ROUNDS = 12
# Set partitioning is degenerate, so ties are broken by shifts of values and of reduced costs.
_PRIMAL_SHIFT, _DUAL_SHIFT = 1e-6, 1e-4
_WORN, _BROKEN = 1e-9, 1e-6


@kernel
def optimise(basis: Basis, inverted: bool, most_pivots: int) -> int:
    """Each round starts from the true data, and shifts them by less than the round before."""
    m, share = len(basis.basic), 1.0
    weights, spare = np.empty(len(basis.side)), np.empty(m)
    for _ in range(_ROUNDS):
        if not (inverted and b.refresh(basis) < _WORN):
            b.invert(basis)
            if not b.refresh(basis) < _BROKEN:
                return FAILED
        inverted, infeasible, improvable = True, False, False
        for variable in range(len(basis.side)):
            infeasible |= abs(_excess(basis, variable)) > LP_ZERO
            improvable |= _gain(basis, variable) > LP_FEASIBILITY
        if not (infeasible or improvable):
            return OPTIMAL
        if most_pivots <= 0:
            return UNFINISHED
        if infeasible:
            pivots = _dual(basis, share * _DUAL_SHIFT, most_pivots, weights, spare)
        else:
            pivots = _primal(basis, share * _PRIMAL_SHIFT, most_pivots, weights, spare)
        if pivots == _STUCK:
            return FAILED
        most_pivots, share = most_pivots - pivots, share / 4
    return FAILED


@inlined
def _excess(basis: Basis, variable: int) -> float:
    """Over the upper bound, or if negative under the lower."""
    value = basis.value[variable]
    return value - min(max(value, basis.lower[variable]), basis.upper[variable])


@inlined
def _direction(basis: Basis, variable: int) -> int:
    return basis.side[variable] * (basis.lower[variable] < basis.upper[variable])


@inlined
def _gain(basis: Basis, variable: int) -> float:
    return -basis.reduced[variable] * _direction(basis, variable)


@inlined
def _scattered(variable: int) -> float:
    """Between 1 and 2, by the golden ratio."""
    return 1 + (variable * 40503 & 65535) / 65536


@inlined
def _move(basis: Basis, entering: int, step: float) -> None:
    basis.value[entering] += step
    for position in range(len(basis.basic)):
        basis.value[basis.basic[position]] -= step * basis.column[position]


@inlined
def _exchange(basis: Basis, entering: int, position: int, side: int) -> None:
    leaving = basis.basic[position]
    b.add_multiple(
        basis.reduced, -basis.reduced[entering] / basis.column[position], basis.pivot_row
    )
    basis.side[leaving], basis.side[entering], basis.basic[position] = side, BASIC, entering


@inlined
def _dual(basis: Basis, shift: float, most_pivots: int, weights: Array, change: Array) -> int:
    """Until the values are within their bounds. Reduced costs of the wrong sign are mirrored."""
    m = len(basis.basic)
    for variable in range(len(basis.side)):
        least = shift * _scattered(variable)
        basis.reduced[variable] = basis.side[variable] * max(abs(basis.reduced[variable]), least)
    for position in range(m):
        weights[position] = 0
    for row in range(m):
        for position in range(m):
            weights[position] += basis.inverse[row, position] ** 2
    for pivots in range(most_pivots):
        chosen, best = -1, 0.0
        for position in range(m):
            excess = abs(_excess(basis, basis.basic[position]))
            if excess > LP_ZERO and excess**2 > best * weights[position]:
                chosen, best = position, excess**2 / weights[position]
        if chosen < 0:
            return pivots
        excess = _excess(basis, basis.basic[chosen])
        b.find_pivot_row(basis, chosen)
        entering = _entering(basis, 1.0 if excess > 0 else -1.0)
        if entering < 0:
            return _STUCK
        b.find_column(basis, entering)
        pivot, own = basis.column[chosen], b.dot(basis.inverse_row, basis.inverse_row)
        _move(basis, entering, excess / pivot)
        for position in range(m):
            change[position] = 0
        for row in range(m):
            if basis.inverse_row[row] != 0:
                b.add_multiple(change, basis.inverse_row[row], basis.inverse[row])
                b.update_row(basis, row, chosen)
        for position in range(m):
            ratio = basis.column[position] / pivot
            weight = weights[position] + ratio * (ratio * own - 2 * change[position])
            weights[position] = max(weight, 1e-4)
        weights[chosen] = own / pivot**2
        if _gain(basis, entering) > 0:
            basis.reduced[entering] = 0
        _exchange(basis, entering, chosen, AT_UPPER if excess > 0 else AT_LOWER)
    return most_pivots


@inlined
def _entering(basis: Basis, sign: float) -> int:
    """The ratio test of Harris (1973): the largest pivot among those that nearly tie."""
    longest, chosen, largest = np.inf, -1, LEAST_PIVOT
    for variable in range(len(basis.side)):
        rate = sign * basis.pivot_row[variable] * _direction(basis, variable)
        room = max(-_gain(basis, variable), 0.0) + LP_FEASIBILITY / 4
        if rate > LEAST_PIVOT and room < longest * rate:
            longest = room / rate
    for variable in range(len(basis.side)):
        rate = sign * basis.pivot_row[variable] * _direction(basis, variable)
        if rate > largest and -_gain(basis, variable) <= longest * rate:
            chosen, largest = variable, rate
    return chosen


@inlined
def _primal(basis: Basis, shift: float, most_pivots: int, weights: Array, change: Array) -> int:
    """Until no variable gains. Each gets its weight when it first does, as most never do."""
    for variable in basis.basic:
        room = min(
            shift * _scattered(variable), (basis.upper[variable] - basis.lower[variable]) / 2
        )
        value = max(basis.value[variable], basis.lower[variable] + room)
        basis.value[variable] = min(value, basis.upper[variable] - room)
    for variable in range(len(weights)):
        weights[variable] = 0
    for pivots in range(most_pivots):
        entering, best = -1, 0.0
        for variable in range(len(weights)):
            gain = _gain(basis, variable)
            if gain > LP_FEASIBILITY / 2:
                if weights[variable] == 0:
                    b.find_column(basis, variable)
                    weights[variable] = 1 + b.dot(basis.column, basis.column)
                if gain**2 > best * weights[variable]:
                    entering, best = variable, gain**2 / weights[variable]
        if entering < 0:
            return pivots
        b.find_column(basis, entering)
        direction, span = basis.side[entering], basis.upper[entering] - basis.lower[entering]
        chosen, step = _leaving(basis, direction)
        if min(step, span) == np.inf:
            return _STUCK
        _move(basis, entering, direction * min(step, span))
        if span <= step:
            basis.side[entering] = -direction
            continue
        b.find_pivot_row(basis, chosen)
        for row in range(len(change)):
            change[row] = b.dot(basis.inverse[row], basis.column)
            b.update_row(basis, row, chosen)
        pivot, own = basis.column[chosen], 1 + b.dot(basis.column, basis.column)
        for variable in range(len(weights)):
            if weights[variable] != 0:
                ratio = basis.pivot_row[variable] / pivot
                shared = b.line_times(basis.by_variable, variable, change)
                weight = weights[variable] + ratio * (ratio * own - 2 * shared)
                weights[variable] = max(weight, 1 + ratio**2)
        weights[entering] = 0
        _exchange(basis, entering, chosen, AT_LOWER if direction * pivot > 0 else AT_UPPER)
    return most_pivots


@inlined
def _leaving(basis: Basis, direction: int) -> tuple[int, float]:
    """Like `_entering`. Also returns the step."""
    longest, chosen, largest, step = np.inf, -1, LEAST_PIVOT, np.inf
    for choosing in range(2):
        for position in range(len(basis.basic)):
            variable, rate = basis.basic[position], direction * basis.column[position]
            bound = basis.lower[variable] if rate > 0 else basis.upper[variable]
            if abs(rate) > largest:
                own = max((basis.value[variable] - bound) / rate, 0.0)
                if not choosing:
                    longest = min(longest, own + LP_ZERO / 4 / abs(rate))
                elif own <= longest:
                    chosen, largest, step = position, abs(rate), own
    return chosen, step
