"""The best solution that a proof has met."""

import math
import threading
from collections.abc import Sequence

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tolerances import WIDE_COSTS
from clrp.problem.tours import Tour


class Incumbent:
    """It is true once there is one. Each depot in `opened` must have a route."""

    def __init__(self, data: Arrays, opened: frozenset[int]) -> None:
        self._data, self._opened, self._lock = data, opened, threading.Lock()
        self.tours: list[Tour] = []
        self.cost = math.inf

    def __bool__(self) -> bool:
        return bool(self.tours)

    def offer(self, tours: Sequence[Tour]) -> bool:
        """Keep the routes if they are the best so far. Returns whether they are feasible."""
        if not (tours and self._opened <= {t[0] for t in tours} and self._data.is_feasible(tours)):
            return False
        with self._lock:
            if (cost := self._data.cost(tours)) < self.cost:
                self.tours, self.cost = list(tours), cost
        return True

    @property
    def has_wide_costs(self) -> bool:
        """Whether its cost dwarfs the legs that decide between solutions."""
        if not self:
            return False
        travel = self._data.travel
        legs = np.concatenate([travel[t, (*t[1:], t[0])] for t in self.tours])
        nearest = np.where(travel > 0, travel, np.inf).min(axis=1)
        typical = min(np.median(legs[legs > 0]) if legs.any() else 0, np.median(nearest))
        return bool(self.cost > WIDE_COSTS * len(legs) * typical)
