"""The cheapest trunk routes for given loads of the depots.

So the solvers hold only the routes to customers, and these decide the rest of a plan. A set of
depots is a number, whose bit k stands for the k-th of them.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from clrp.problem.plants import MAX_TRUNK_ROUTES, Plant, Trunk
from clrp.problem.resources.resource import CHECKED_ROOM
from clrp.problem.tours import Array
from clrp.runtime.jit import kernel


class Supply(NamedTuple):
    """Each trunk is its plant and its depots, which are not yet in order."""

    cost: float
    trunks: tuple[tuple[int, tuple[int, ...]], ...]

    @property
    def depots(self) -> frozenset[int]:
        return frozenset(depot for _, depots in self.trunks for depot in depots)


class Penalties(NamedTuple):
    """For loads that are only a guess. Each is for a unit at a trunk or a plant."""

    overload: float
    unusable: float  # capacity of its depots that it could not fill
    capacity: Array  # of each depot


NO_SUPPLY = Supply(math.inf, ())


def subset_sums(values: Array) -> Array:
    sums = np.zeros(1 << len(values))
    for k, value in enumerate(values):
        sums[1 << k : 2 << k] = sums[: 1 << k] + value
    return sums


class FirstEchelon:
    """`legs` are the trunk's costs between the m depots and then the plants."""

    def __init__(self, plants: Sequence[Plant], trunk: Trunk, legs: Array) -> None:
        self.m, self.legs, self.route_cost = len(legs) - len(plants), legs, trunk.route_cost
        self.opening = np.array([plant.opening_cost for plant in plants])
        self.plant_room = np.array([plant.capacity for plant in plants]) * CHECKED_ROOM
        self.trunk_room = trunk.capacity * CHECKED_ROOM
        self.route_costs = lru_cache(maxsize=64)(self._route_costs)

    def _paths(self, plant: int, depots: Sequence[int]) -> tuple[Array, Array]:
        """The legs, with the plant last; and by set and last depot, the cheapest path to it."""
        nodes = [*depots, self.m + plant]
        legs = np.ascontiguousarray(self.legs[np.ix_(nodes, nodes)])
        return legs, _held_karp(legs)

    def _route_costs(self, depots: tuple[int, ...]) -> Array:
        """By plant and set of these depots."""
        tables = (self._paths(plant, depots) for plant in range(len(self.opening)))
        tours = [(paths + legs[:-1, -1]).min(axis=1) for legs, paths in tables]
        return np.array(tours) + self.route_cost

    def in_order(self, plant: int, depots: Sequence[int]) -> list[int]:
        (legs, paths), order = self._paths(plant, depots), [-1]
        left = len(paths) - 1
        while left:
            order.append(int((paths[left] + legs[:-1, order[-1]]).argmin()))
            left -= 1 << order[-1]
        return [depots[place] for place in reversed(order[1:])]

    def cheapest(
        self, depots: Sequence[int], loads: Array, penalties: Penalties | None = None
    ) -> Supply:
        """It is exact if the trunk routes can be listed. More depots are taken a part at a time."""
        size = (MAX_TRUNK_ROUTES // len(self.opening)).bit_length() - 1
        opening, room, cost = self.opening.copy(), self.plant_room.copy(), 0.0
        trunks = []
        for part in self._parts(sorted(depots), size):
            held, routes = subset_sums(loads[list(part)]), self.route_costs(part)
            most = subset_sums(penalties.capacity[list(part)]) if penalties else held
            at_trunk = _charges(held, most, self.trunk_room, penalties)
            at_plant = _charges(held, np.minimum(most, loads.sum()), room[:, None], penalties)
            chosen = _partition(routes + at_trunk, at_plant + opening[:, None])
            if not chosen.any():
                return NO_SUPPLY
            for plant, members in chosen[chosen[:, 1] > 0].tolist():
                trunks.append((plant, tuple(d for k, d in enumerate(part) if members >> k & 1)))
                cost += routes[plant, members] + opening[plant]
                opening[plant], room[plant] = 0, room[plant] - held[members]
        return Supply(float(cost), tuple(sorted(trunks)))

    def _parts(self, depots: list[int], size: int) -> list[tuple[int, ...]]:
        """Each is the depot that is farthest from the plants, with those that are nearest to it."""
        parts = []
        while len(depots) > size:
            farthest = max(depots, key=lambda depot: self.legs[depot, self.m :].min())
            depots = sorted(depots, key=self.legs[farthest].__getitem__)
            parts.append(tuple(depots[:size]))
            depots = depots[size:]
        return [*parts, tuple(depots)]


def _charges(held: Array, most: Array, room: float | Array, penalties: Penalties | None) -> Array:
    if penalties is None:
        return np.where(held > room, np.inf, 0)
    overload, unusable = np.maximum(held - room, 0), np.maximum(most - room, 0)
    return penalties.overload * overload + penalties.unusable * unusable


@kernel
def _held_karp(legs: Array) -> Array:
    count = len(legs) - 1
    paths = np.full((1 << count, count), np.inf)
    for members in range(1, 1 << count):
        for last in range(count):
            before = members ^ 1 << last
            if before == 0:
                paths[members, last] = legs[count, last]
            elif before < members:
                for other in range(count):
                    longer = paths[before, other] + legs[other, last]
                    paths[members, last] = min(paths[members, last], longer)
    return paths


@kernel
def _partition(routes: Array, plants: Array) -> Array:
    """Both are costs by plant and set. Each row of the result is a plant and a set, or else 0."""
    count, sets = routes.shape
    own, total, earlier = np.zeros(sets), np.full(sets, np.inf), np.empty(sets)
    first_trunk, served = np.zeros((count, sets), np.int64), np.zeros((count, sets), np.int64)
    total[0] = 0
    for plant in range(count):
        for members in range(sets):
            earlier[members] = total[members]
        for members in range(1, sets):
            own[members], part, lowest = np.inf, members, members & -members
            while part:  # from this plant alone; one of its trunks has the first depot
                if part & lowest and routes[plant, part] + own[members - part] < own[members]:
                    own[members] = routes[plant, part] + own[members - part]
                    first_trunk[plant, members] = part
                part = (part - 1) & members
            part = members
            while part:  # with the earlier plants
                cost = plants[plant, part] + own[part] + earlier[members - part]
                if cost < total[members]:
                    total[members], served[plant, members] = cost, part
                part = (part - 1) & members if plant else 0
    chosen, row, left = np.zeros((64, 2), np.int64), 0, sets - 1
    for plant in range(count - 1, -1, -1):
        members = served[plant, left]
        left -= members
        while members:
            chosen[row, 0], chosen[row, 1] = plant, first_trunk[plant, members]
            members, row = members - first_trunk[plant, members], row + 1
    return chosen


def warm_up() -> None:
    FirstEchelon([Plant(0, 0, 0)], Trunk(1), np.zeros((2, 2))).cheapest([0], np.zeros(1))
