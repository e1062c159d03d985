"""Route-load knapsack cuts (Liguori, Mahjoub, Marques, Sadykov and Uchoa 2023).

A route counts once for each of some thresholds that its load reaches. The loads of a depot's routes
fit its capacity, so together they count for no more than the best packing of such loads does.
"""

from functools import lru_cache

import numpy as np

from clrp.problem.tours import Array
from clrp.runtime.jit import hot, inlined
from milp.parameters import CUTTING
from milp.routes.rows import Family, Kind, Row
from milp.routes.support import Support

_MOST_COUNT = 200  # of a depot's routes together


def cuts(support: Support, unit: float) -> list[Row]:
    """The most violated one for each depot that is nearly full. Thresholds are whole `unit`s."""
    data, found, loads = support.data, [], support.columns.loads(support.data)
    top = int(data.vehicle_capacity // unit)
    for depot in np.flatnonzero((support.y > 0.3) & (data.capacity < data.demand.sum())).tolist():
        own, room, y = support.columns.depot == depot, data.capacity[depot], support.y[depot]
        if support.weights[own] @ loads[own] < (room - data.vehicle_capacity) * y:
            continue
        thresholds, most = _maximal_steps(int(room // unit), top)
        # By load: the weight of the routes that reach it.
        reaching = (loads[own] >= unit * np.arange(top + 2)[:, None]) @ support.weights[own]
        violations = (reaching[thresholds].sum(axis=1) - most * y) / np.sqrt(
            (thresholds <= top).sum(axis=1)
        )
        if len(violations) and violations[best := violations.argmax()] > CUTTING.least_violation:
            row = Row(
                Kind.LOAD_STEPS,
                upper=0,
                depot=depot,
                y=((depot, -float(most[best])),),
                thresholds=tuple(unit * t for t in thresholds[best].tolist() if t <= top),
                cut=True,
                family=Family.ROUTE_LOAD,
            )
            found.append(row)
    return found


@lru_cache(maxsize=1000)
def _maximal_steps(room: int, top: int) -> tuple[Array, Array]:
    """Rows of thresholds, filled up with `top` + 1, and the most that each can count in `room`.

    They begin evenly spaced, as in a Chvatal-Gomory cut, and each is then lowered as far as it can
    be, in several orders.
    """
    found, least = {}, np.empty(_MOST_COUNT + 1, np.int64)
    for count in range(1, CUTTING.most_steps + 1):
        for extra in range(count + 1):
            most = room * count // max(top, 1) + extra
            even = np.arange(1, count + 1) * room // (most + 1) + 1
            for first in range(count if even[-1] <= top and most < _MOST_COUNT else 0):
                lowered = even.copy()
                _lower(lowered, first, room, least[: most + 2])
                found[(*lowered.tolist(), *[top + 1] * (CUTTING.most_steps - count))] = most
    return np.array(list(found), int).reshape(-1, CUTTING.most_steps), np.array([*found.values()])


@hot
def _lower(thresholds: Array, first: int, room: int, least: Array) -> None:
    for turn in range(len(thresholds)):
        step = (first - turn) % len(thresholds)
        low, high = thresholds[step - 1] if step else 1, thresholds[step]
        while low < high:
            thresholds[step] = (low + high) // 2
            if _least_load(thresholds, least) > room:
                high = thresholds[step]
            else:
                low = thresholds[step] + 1
        thresholds[step] = high


@inlined
def _least_load(thresholds: Array, least: Array) -> int:
    """Fill `least`: by count, the least load of routes that count so much. Returns the last."""
    least[0] = 0
    for count in range(1, len(least)):
        least[count] = least[count - 1] + thresholds[0]
        for steps in range(2, min(len(thresholds), count) + 1):
            least[count] = min(least[count], least[count - steps] + thresholds[steps - 1])
    return least[-1]
