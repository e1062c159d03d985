"""The first echelon in the master problem.

After the depots, y has a variable for each plant, and then one for each plant and set of depots:
the cheapest trunk route from that plant through that set. Bit i of a set stands for depot i.
"""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.supply import subset_sums
from clrp.problem.tolerances import DEPOT_ROW_SLACK, LP_FEASIBILITY, SIGNIFICANT
from clrp.problem.tours import Array
from milp.parameters import CUTTING
from milp.routes.rows import Family, Kind, Row


def _terms(coefficients: Array) -> tuple[tuple[int, float], ...]:
    places = np.flatnonzero(coefficients)
    return tuple(zip(places.tolist(), coefficients[places].tolist(), strict=True))


def members(bits: int) -> list[int]:
    return [place for place in range(bits.bit_length()) if bits >> place & 1]


class Trunks:
    def __init__(self, data: Arrays) -> None:
        assert data.instance.trunk
        self.data, self.m, self.plants = data, data.m, len(data.instance.plants)
        self.first, self.sets = self.m + self.plants, np.arange(1, 1 << self.m)
        self.room = float(data.room_for(data.instance.trunk.capacity))
        self.plant_room = data.room_for(np.array([own.capacity for own in data.instance.plants]))

    def trunk_of(self, variable: int) -> tuple[int, list[int]]:
        plant, place = divmod(variable - self.first, len(self.sets))
        return plant, members(place + 1)

    @cached_property
    def _held(self) -> Array:
        """By set, what its depots can hold."""
        return subset_sums(self.data.capacity)

    def _zeros(self) -> tuple[Array, Array, Array]:
        """A coefficient for each y; and views of the plants', and the trunks' by plant and set."""
        y = np.zeros_like(self.data.fixed_costs)
        return y, y[self.m : self.first], y[self.first :].reshape(self.plants, -1)

    def base_rows(self) -> list[Row]:
        rows, total = list[Row](), self.data.demand.sum()
        for i in range(self.m):
            y, _, trunks = self._zeros()
            y[i], trunks[:] = -1, self.sets >> i & 1
            # Each side is a row of its own, so that an artificial can meet it.
            rows += (
                Row(Kind.DEPOTS, lower, upper, i, y=_terms(y), family=Family.DEPOT_SUPPLIED)
                for lower, upper in ((0, np.inf), (-np.inf, 0))
            )
            for k in range(self.plants):
                y, plants, trunks = self._zeros()
                plants[k], trunks[k] = -1, self.sets >> i & 1
                family = Family.PLANT_USED
                rows.append(
                    Row(Kind.DEPOTS, upper=0, depot=i, y=_terms(y), plants=(k,), family=family)
                )
        y, _, trunks = self._zeros()
        trunks[:] = 1
        fewest = max(-(-total // max(self.room, 1)), 1)
        rows.append(Row(Kind.DEPOTS, fewest, y=_terms(y), family=Family.TRUNK_COUNT))
        return [*rows, self._plant_cover(range(self.plants))]

    def _plant_cover(self, plants: Iterable[int]) -> Row:
        """What the other plants cannot supply, enough of these must."""
        own = sorted(plants)
        missing = self.data.demand.sum() - np.delete(self.plant_room, own).sum()
        supplied = np.cumsum(np.r_[0, np.sort(self.plant_room[own])[::-1]])
        fewest = max(int((supplied < missing).sum()), int(len(own) == self.plants))
        y = tuple((self.m + k, 1.0) for k in own)
        cut = len(own) < self.plants
        return Row(Kind.DEPOTS, fewest, y=y, plants=tuple(own), cut=cut, family=Family.PLANT_COVER)

    def cuts(self, y: Array, loads: Array) -> list[Row]:
        """For an LP's solution, with these loads at its depots."""
        opened = y[self.m : self.first]
        order = np.argsort(opened, kind="stable").tolist()
        covers = (self._plant_cover(order[:size]) for size in range(1, self.plants))
        least = CUTTING.least_violation
        violated = [row for row in covers if opened[list(row.plants)].sum() < row.lower - least]
        return violated + self._supply_cuts(y, loads)

    def _supply_cuts(self, y: Array, loads: Array) -> list[Row]:
        """The load of a set of depots is at most what the plants can bring it.

        Each plant brings no more than it has, nor than its trunks can carry to that set.
        """
        sets = np.array([0])
        for depot in np.flatnonzero(loads > LP_FEASIBILITY).tolist():
            sets = np.r_[sets, sets | 1 << depot]
        by_plant = (
            np.minimum.outer(self.plant_room, self._held[sets]) * y[self.m : self.first, None]
        )
        by_trunks, trunks = np.zeros_like(by_plant), y[self.first :].reshape(self.plants, -1)
        for plant, place in np.argwhere(trunks > LP_FEASIBILITY).tolist():
            carried = np.minimum(self._held[sets & place + 1], self.room)
            by_trunks[plant] += trunks[plant, place] * carried
        excess = subset_sums(loads)[sets] - np.minimum(by_plant, by_trunks).sum(axis=0)
        return [
            self._supply(int(sets[k]), np.flatnonzero(by_plant[:, k] < by_trunks[:, k]).tolist())
            for k in np.argsort(-excess, kind="stable")[: CUTTING.supply_cuts]
            if excess[k] > 10 * SIGNIFICANT * self.data.vehicle_capacity
        ]

    def _supply(self, depots: int, limited: list[int]) -> Row:
        y, plants, trunks = self._zeros()
        plants[limited] = np.minimum(self.plant_room[limited], self._held[depots])
        trunks[:] = np.minimum(self._held[self.sets & depots], self.room)
        trunks[limited] = 0
        return Row(
            Kind.LOAD,
            upper=DEPOT_ROW_SLACK,
            y=_terms(-y / self.data.vehicle_capacity),
            exempt=tuple(members(len(self.sets) - depots)),
            plants=tuple(limited),
            cut=True,
            family=Family.SUPPLY,
        )
