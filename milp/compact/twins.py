"""Set aside customers of no demand that stand where another customer does.

Such a twin can be visited straight after the other at no cost. If no leg gets cheaper by a detour
through it, taking it out of any route costs nothing either, so the optimum is the same without it.
Left in, each subset of the twins makes another subtour that needs a cut of its own.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tolerances import LAST_PLACES
from clrp.problem.tours import Tour


class Twins:
    """`data` is the instance without them."""

    def __init__(self, whole: Arrays) -> None:
        self._followers = _followers(whole)
        aside = {twin for twins in self._followers.values() for twin in twins}
        self._kept = [node for node in range(whole.m + whole.n) if node not in aside]
        self.data = whole
        if aside:
            instance = whole.instance
            rows = instance.matrix
            matrix = rows and [[rows[a][b] for b in self._kept] for a in self._kept]
            customers = tuple(instance.customers[node - whole.m] for node in self._kept[whole.m :])
            self.data = Arrays.of(replace(instance, customers=customers, matrix=matrix))

    def removed_from(self, tours: Sequence[Tour]) -> list[Tour]:
        number = {node: index for index, node in enumerate(self._kept)}
        shorter = (tuple(number[node] for node in tour if node in number) for tour in tours)
        return [tour for tour in shorter if len(tour) > 1]

    def restored_to(self, tours: Sequence[Tour]) -> list[Tour]:
        visits = [(node, *self._followers.get(node, ())) for node in self._kept]
        return [tuple(node for stop in tour for node in visits[stop]) for tour in tours]


def _followers(data: Arrays) -> dict[int, list[int]]:
    demand = [customer.demand for customer in data.instance.customers]
    if all(demand):
        return {}
    cost, places = data.travel, dict[bytes, list[int]]()
    for j in sorted(range(data.n), key=lambda j: -demand[j]):
        node = data.m + j
        places.setdefault(np.r_[cost[node], cost[:, node]].tobytes(), []).append(node)
    return {
        first: twins
        for first, *others in places.values()
        if (twins := [node for node in others if not demand[node - data.m]])
        and (cost <= np.add.outer(cost[:, first], cost[first]) * (1 + LAST_PLACES)).all()
    }
