"""Rounded capacity cuts, moved into the costs (relax and cut; Lucena 2005).

For a set S that needs k vehicles and any price p >= 0, no solution gets dearer by adding
p (k - |S| + its legs inside S). So those legs cost p more, each customer of S pays p less, and the
bound gains p k.
"""

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tours import Array
from milp import capacity_cuts
from milp.parameters import ASCENT


class PricedCuts:
    """Prices are whole numbers, so that all sums of them are exact."""

    def __init__(self, data: Arrays) -> None:
        self.data = data
        self._sets = [tuple(range(data.m, data.m + data.n))]
        self._wanted, self._velocity = np.zeros(1), np.zeros(1)
        self._usage = np.zeros((data.n, data.n))  # a running mean
        self._tabulate()

    @property
    def gain(self) -> float:
        return float(self._prices @ self._vehicles)

    def by_leg(self) -> Array:
        return (self._member * self._prices) @ self._member.T

    def move(self, usage: Array, visits: Array, step: float, separate: bool) -> None:
        """Raise the prices of the sets that these routes enter too seldom, and lower the rest."""
        entries = visits @ self._member - ((usage @ self._member) * self._member).sum(axis=0)
        self._velocity += ASCENT.blend * (self._vehicles - entries - self._velocity)
        self._wanted = np.maximum(self._wanted + step * np.clip(self._velocity, -1, 1), 0)
        self._usage += ASCENT.usage_blend * (usage - self._usage)
        if separate:
            self._separate()
        self._price()

    def _separate(self) -> None:
        kept = np.flatnonzero((self._wanted > 0) | (np.arange(len(self._sets)) == 0))
        sets = [self._sets[index] for index in kept]
        # A customer that is visited more than once would make every set around it look violated.
        shrink = 2 / np.maximum(self._usage.sum(axis=0) + self._usage.sum(axis=1), 2)
        usage = np.pad(self._usage * np.minimum(shrink[:, None], shrink), (self.data.m, 0))
        found = capacity_cuts.violated_sets(self.data, usage, ASCENT.new_cuts, ASCENT.violation)
        self._sets = list(dict.fromkeys(sets + found))
        new = (0, len(self._sets) - len(sets))
        self._wanted = np.pad(self._wanted[kept], new)
        self._velocity = np.pad(self._velocity[kept], new)
        self._tabulate()

    def _tabulate(self) -> None:
        data = self.data
        self._member = np.zeros((data.n, len(self._sets)))
        for index, nodes in enumerate(self._sets):
            self._member[np.array(nodes) - data.m, index] = 1
        self._vehicles = np.array([data.vehicles_for(nodes) for nodes in self._sets])
        self._price()

    def _price(self) -> None:
        self._prices = np.floor(self._wanted)
        self.by_customer = self._member @ self._prices
