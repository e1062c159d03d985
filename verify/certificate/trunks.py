"""The first echelon in whole numbers.

After the depots, y has a variable for each plant, and then one for each plant and set of depots.
That is 1 if a trunk route of the witness leaves the plant to supply just that set. Bit i of a set
stands for depot i.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import product

import numpy as np

from clrp.problem.instance import Instance
from clrp.problem.legs import Site, trunk_length

_NO_PATH = 2**62


class Trunks:
    def __init__(self, instance: Instance, room: Callable[[float], int]) -> None:
        assert instance.trunk
        self.trunk, self.plants, self.m = instance.trunk, instance.plants, len(instance.depots)
        self.room = room(self.trunk.capacity)
        self.plant_room = [room(plant.capacity) for plant in self.plants]
        sites: tuple[Site, ...] = (*instance.depots, *self.plants)
        self.lengths = [[trunk_length(instance, a, b) for b in sites] for a in sites]

    def variable(self, plant: int, depots: int) -> int:
        return self.m + len(self.plants) + plant * (2**self.m - 1) + depots - 1

    def routes(self, plants: Iterable[int] | None = None) -> Iterator[tuple[int, int]]:
        """Each of these plants, or of all, with each set: its variable, and the set."""
        chosen = range(len(self.plants)) if plants is None else plants
        return ((self.variable(k, own), own) for k, own in product(chosen, range(1, 2**self.m)))

    def costs(self, units: Callable[[float, float], int]) -> list[int]:
        """Of the plants and the routes, in their order. `units` rounds a product down."""
        legs = [[units(leg, self.trunk.cost_per_distance) for leg in row] for row in self.lengths]
        costs = [units(plant.opening_cost, 1) for plant in self.plants]
        for home in range(self.m, len(legs)):
            costs += (units(self.trunk.route_cost, 1) + tour for tour in self._tours(legs, home))
        return costs

    def _tours(self, legs: Sequence[Sequence[int]], home: int) -> list[int]:
        """By set, after Held and Karp. A path is cut off at `_NO_PATH`, which only lowers it."""
        table, m = np.array(legs, np.int64), self.m
        paths = np.full((2**m, m), _NO_PATH)  # by set and last depot
        for depot in range(m):
            paths[1 << depot, depot] = table[home, depot]
        sets = np.arange(2**m)
        for _, last in product(range(m - 1), range(m)):
            before = sets[sets >> last & 1 == 0]
            longer = (paths[before] + table[:m, last]).min(axis=1)
            paths[before + (1 << last), last] = np.minimum(
                paths[before + (1 << last), last], longer
            )
        return list((paths[1:] + table[:m, home]).min(axis=1).tolist())

    def payable(self) -> list[float]:
        legs = (leg * self.trunk.cost_per_distance for row in self.lengths for leg in row)
        return [self.trunk.route_cost, *(plant.opening_cost for plant in self.plants), *legs]

    def dearest(self) -> float:
        """The witness has at most a trunk and two of its legs for each depot."""
        longest = max(map(max, self.lengths)) * self.trunk.cost_per_distance
        opening = sum(plant.opening_cost for plant in self.plants)
        return opening + self.m * (self.trunk.route_cost + 2 * longest)
