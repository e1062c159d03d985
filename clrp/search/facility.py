"""The Lagrangian relaxation of capacitated facility location.

With a price u_j for serving customer j, the problem splits into a continuous knapsack for each
depot and one over the depots (Cornuejols, Sridharan and Thizy 1991). Any prices give a valid bound.
They follow the volume algorithm (Barahona and Anbil 2000), whose running mean of the open depots
estimates the LP's solution.
"""

import heapq
import math
from typing import NamedTuple

import numpy as np

from clrp.problem.tolerances import LONG_SUM_ROUNDING
from clrp.problem.tours import Array
from clrp.runtime.clock import Clock
from clrp.runtime.jit import kernel
from clrp.runtime.warming import compiling

# The first step is a share of the mean cost of a customer.
_FIRST_STEP, _GROWTH, _DECAY = 0.05, 1.1, 0.97
_BLEND = 0.1  # the weight of the newest subgradient
_OPENED_BLEND, _SHARES_KEPT = 0.05, 0.55
_PATIENCE = 150
# The knapsack over the depots is solved in whole depots up to this many, in this many units.
_WHOLE_DEPOTS, _ROOM_UNITS = 100, 2000


class Facilities(NamedTuple):
    """The depots must hold the demand in total."""

    costs: Array  # by depot and customer, for all of its demand
    demand: Array
    room: Array
    opening: Array
    usable: Array
    forced: Array
    most_open: int


def warm_up(clock: Clock) -> None:
    with compiling(clock, "facility location"):
        one = np.ones(1)
        _fill_depots(np.ones((1, 1)), one, one, one, one, one < 0, one, np.ones((1, 1)))
        _cheapest_cover(one, np.ones(1, np.int64), 1)


class Ascent:
    """`bound` is the best so far, and `opened` how far each depot is open."""

    def __init__(self, problem: Facilities) -> None:
        self.problem, (costs, demand, room, opening, usable, *_) = problem, problem
        # If the cheapest capacity that will do costs this much a unit, so does any that is used.
        unit = np.where(usable, opening / room.clip(0.5), np.inf)
        order = np.argsort(unit, kind="stable")
        last = min(int(np.searchsorted(np.cumsum(room[order]), demand.sum())), usable.sum() - 1)
        rents = np.maximum(unit, unit[order[last]])
        self._centre = np.full(len(demand), np.inf)
        for depot in np.flatnonzero(usable):
            self._centre = np.minimum(self._centre, costs[depot] + rents[depot] * demand)
        self._served = np.zeros((0, 0))
        self.bound, self._direction, self.opened = self._relaxed(self._centre)
        self._step, self._misses = _FIRST_STEP * abs(costs[usable].min(axis=0).mean()), 0

    def advance(self) -> bool:
        """Returns False, and does nothing, once the bound has stopped rising."""
        direction = self._direction
        if self._misses > _PATIENCE or not direction.any():
            return False
        prices = self._centre + self._step * direction / math.sqrt(np.mean(direction**2))
        bound, unserved, y = self._relaxed(prices)
        direction += _BLEND * (unserved - direction)
        self.opened = self.opened + _OPENED_BLEND * (y - self.opened)
        if bound > self.bound:
            self.bound, self._centre, self._misses = bound, prices, 0
        else:
            self._misses += 1
        self._step *= _DECAY if self._misses else _GROWTH
        return True

    def reconsider(self, costs: Array, least_step: float) -> None:
        """Go on with other costs. From here on, `shares` are kept."""
        self.problem = self.problem._replace(costs=costs)
        self._served = self._served * _SHARES_KEPT if len(self._served) else np.zeros(costs.shape)
        self.bound, unserved, _ = self._relaxed(self._centre)
        self._direction += _BLEND * (unserved - self._direction)
        self._step, self._misses = max(self._step, least_step), 0

    def shares(self) -> Array:
        """How much of each customer each depot serves, in a running mean."""
        return self._served / self._served.sum(axis=0).clip(1e-9)

    def _relaxed(self, prices: Array) -> tuple[float, Array, Array]:
        """The bound, by how much each customer is served less than once, and the open depots."""
        costs, demand, room, opening, usable, *_ = self.problem
        served, idle = np.zeros(len(demand)), np.zeros(len(room))
        gains = _fill_depots(costs, prices, demand, room, idle, usable, served, self._served)
        worth, y = _open_depots(self.problem, opening - gains)
        _fill_depots(costs, prices, demand, room, y, y > 0, served, self._served)
        bound = prices.sum() + worth - LONG_SUM_ROUNDING * (np.abs(prices).sum() + gains.sum())
        return float(bound) - LONG_SUM_ROUNDING * abs(bound), 1 - served, y


def _open_depots(problem: Facilities, values: Array) -> tuple[float, Array]:
    """The best of some bounds on the least sum of `values` that depots enough can have."""
    _, demand, room, _, usable, forced, most_open = problem
    total, y = float(demand.sum()), usable & (forced | (values < 0))
    choices = [(float(values[y].sum()), y.astype(float))]
    if y.sum() > most_open >= forced.sum():
        chosen = np.argsort(np.where(forced, -np.inf, np.where(y, values, np.inf)))[:most_open]
        choices.append((float(values[chosen].sum()), 1.0 * np.isin(np.arange(len(y)), chosen)))
    missing, closed = total - room[y].sum(), np.flatnonzero(usable & ~y & (room > 0))
    if not 0 < missing <= room[closed].sum():
        return choices[-1]
    # In the LP, the cheapest room is taken, and of the last depot a part.
    closed = closed[np.argsort(values[closed] / room[closed], kind="stable")]
    parts = [np.clip((missing - np.cumsum(room[closed]) + room[closed]) / room[closed], 0, 1)]
    if len(closed) <= _WHOLE_DEPOTS:
        # Rooms are rounded up, so whatever holds the demand still does.
        useful = np.ceil(np.minimum(room[closed], missing)).astype(np.int64)
        unit = int(np.gcd.reduce(useful))
        unit *= math.ceil(missing / unit / _ROOM_UNITS)
        parts.append(_cheapest_cover(values[closed], -(-useful // unit), -(-int(missing) // unit)))
    for part in parts:
        more = y.astype(float)
        more[closed] = part
        extra = float(values[closed] @ part) * (1 - LONG_SUM_ROUNDING)
        choices.append((choices[0][0] + extra, more))
    return max(choices, key=lambda choice: choice[0])


@kernel
def _cheapest_cover(values: Array, units: Array, needed: int) -> Array:
    """The cheapest items with at least `needed` units, as 0s and 1s."""
    least, chosen = np.full((len(values) + 1, needed + 1), np.inf), np.zeros(len(values))
    least[0, 0] = 0
    for item in range(len(values)):
        without, row, value, size = least[item], least[item + 1], values[item], units[item]
        for wanted in range(min(size, needed + 1)):
            row[wanted] = min(without[wanted], value)
        own, skipped = row[size:], without[size:]
        for rest in range(len(own)):
            taken = without[rest] + value
            own[rest] = taken if taken < skipped[rest] else skipped[rest]
    for item in range(len(values) - 1, -1, -1):
        if least[item + 1, needed] < least[item, needed]:
            chosen[item], needed = 1, max(needed - units[item], 0)
    return chosen


@kernel
def _fill_depots(
    costs: Array,
    prices: Array,
    demand: Array,
    room: Array,
    y: Array,
    wanted: Array,
    served: Array,
    by_depot: Array,
) -> Array:
    """The most that each wanted depot can gain.

    Its customers, times its y, go into `served`, and into `by_depot` unless that is empty.
    """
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
                if len(by_depot):
                    by_depot[depot, j] += part * y[depot]
    return gains
