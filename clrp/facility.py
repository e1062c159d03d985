"""The Lagrangian relaxation of capacitated facility location.

With a price u_j for serving customer j, the problem splits into a continuous knapsack for each
depot and one over the depots (Cornuejols, Sridharan and Thizy 1991). Any prices give a valid bound.
They follow the volume algorithm (Barahona and Anbil 2000), whose running mean of the open depots
estimates the LP's solution.
"""

import heapq
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from clrp.arrays import Array
from clrp.clock import Clock
from clrp.jit import compiling, kernel
from clrp.tolerances import LONG_SUM_ROUNDING

# The first step is a share of the mean cost of a customer.
_FIRST_STEP, _GROWTH, _DECAY = 0.05, 1.1, 0.97
_BLEND = 0.1  # the weight of the newest subgradient
_PATIENCE = 150


class Facilities(NamedTuple):
    """The depots must hold the demand in total."""

    costs: Array  # by depot and customer, for all of its demand
    demand: Array
    room: Array
    opening: Array
    usable: Array
    forced: Array


def warm_up(clock: Clock) -> None:
    with compiling(clock, "facility location"):
        one = np.ones(1)
        _fill_depots(np.ones((1, 1)), one, one, one, one, one < 0, one)


def ascend(problem: Facilities) -> Iterator[tuple[float, Array]]:
    """At each iteration: the best bound so far, and how far each depot is open."""
    costs, demand, room, opening, usable, _ = problem
    # If the cheapest capacity that will do costs this much a unit, so does any that is used.
    unit = np.where(usable, opening / room.clip(0.5), np.inf)
    order = np.argsort(unit, kind="stable")
    last = min(int(np.searchsorted(np.cumsum(room[order]), demand.sum())), usable.sum() - 1)
    rents = np.maximum(unit, unit[order[last]])
    centre = np.full(len(demand), np.inf)
    for depot in np.flatnonzero(usable):
        centre = np.minimum(centre, costs[depot] + rents[depot] * demand)
    best, direction, opened = _relaxed(problem, centre)
    step, misses = _FIRST_STEP * float(costs[usable].min(axis=0).mean()), 0
    yield best, opened
    while misses <= _PATIENCE and direction.any():
        prices = centre + step * direction / math.sqrt(np.mean(direction**2))
        bound, unserved, y = _relaxed(problem, prices)
        direction += _BLEND * (unserved - direction)
        opened = opened + _BLEND / 2 * (y - opened)
        if bound > best:
            best, centre, misses, step = bound, prices, 0, step * _GROWTH
        else:
            misses, step = misses + 1, step * _DECAY
        yield best, opened


def _relaxed(problem: Facilities, prices: Array) -> tuple[float, Array, Array]:
    """The bound, by how much each customer is served less than once, and the open depots."""
    costs, demand, room, opening, usable, forced = problem
    served, total = np.zeros(len(demand)), float(demand.sum())
    gains = _fill_depots(costs, prices, demand, room, np.zeros(len(room)), usable, served)
    values = opening - gains
    # The open depots must hold all demand. `rent` is the multiplier of that row.
    unit = np.where(forced, -np.inf, np.where(usable & (room > 0), values / room.clip(0.5), np.inf))
    order = np.argsort(unit, kind="stable")
    held = np.cumsum(room[order])
    last = min(int(np.searchsorted(held, total)), len(room) - 1)
    rent = max(float(unit[order[last]]), 0.0) if total else 0.0
    reduced = values - rent * room
    y = (usable & (forced | (reduced < 0))).astype(float)
    bound = prices.sum() + rent * total + reduced @ y
    bound -= LONG_SUM_ROUNDING * (np.abs(prices).sum() + gains.sum() + rent * (total + room.sum()))
    if rent:
        y[order[last]] = 1 - (held[last] - total) / room[order[last]]
    _fill_depots(costs, prices, demand, room, y, y > 0, served)
    return float(bound) - LONG_SUM_ROUNDING * abs(bound), 1 - served, y


@kernel
def _fill_depots(
    costs: Array, prices: Array, demand: Array, room: Array, y: Array, wanted: Array, served: Array
) -> Array:
    """The most that each wanted depot can gain. Its customers, times its y, go into `served`."""
    gains = np.zeros(len(room))
    for depot in np.flatnonzero(wanted):
        # A heap of the customers taken, by gain for each unit. Only its first can fit in part.
        taken, load = [(np.inf, -1)], 0.0
        for j in range(len(prices)):
            gain = prices[j] - costs[depot, j]
            if gain > 0 and (load <= room[depot] or gain > taken[0][0] * demand[j]):
                heapq.heappush(taken, (gain / demand[j], j))
                load += demand[j]
                while taken[0][1] >= 0 and load - demand[taken[0][1]] > room[depot]:
                    load -= demand[heapq.heappop(taken)[1]]
        for place, (_, j) in enumerate(taken):
            if j >= 0:
                over = place == 0 and load > room[depot]
                part = (demand[j] - (load - room[depot])) / demand[j] if over else 1.0
                gains[depot] += part * (prices[j] - costs[depot, j])
                served[j] += part * y[depot]
    return gains
