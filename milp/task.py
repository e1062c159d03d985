"""What is to be proved, and what has been so far. Every model reports here."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from clrp.arrays import Array, Arrays, Tour
from clrp.clock import Clock


class Precision(NamedTuple):
    tolerance: float  # "optimal" means that no solution is cheaper by more than this share
    working_size: float  # costs are scaled so that the cutoff is about this


# At this size the solvers' absolute tolerances suit.
NORMAL = Precision(1e-9, 2.0**17)
# As fine as the checker compares costs. Only the route model's own bounds are good for this.
FINE = Precision(1e-12, 2.0**27)
# A MIP solver's optimum, in scaled costs, may be this much too high.
SOLVER_MARGIN = 1e-5


class SolverFaultError(Exception):
    """A solver failed or contradicted a fact, so none of its answers can be used."""


class Task:
    """Find the best solution, or with `target` only whether one costs that or less.

    Models see scaled costs. `best_cost`, `lower_bound` and `target` are in the user's units.
    """

    def __init__(
        self,
        data: Arrays,
        clock: Clock,
        start: Sequence[Tour] | None,
        target: float = math.inf,
        precision: Precision = NORMAL,
    ) -> None:
        self.data, self.clock, self.target, self.precision = data, clock, target, precision
        self.fault: str | None = None
        self.best: list[Tour] | None = None
        self.best_cost = math.inf
        self.remarks: list[str] = []
        self._grain = _grain(data)
        self._by_fleet = _bounds_by_fleet(data)
        self.forget_proofs()
        legs = data.travel[data.m :].max(axis=1) + data.travel[: data.m, data.m :].max(axis=0)
        # No solution at all costs as much as this.
        self._dearest = 1.01 * float(data.opening.sum() + data.n * data.route_cost + legs.sum()) + 1
        if start:
            self.offer(start)
        self.reference = max(min(self.best_cost, self._dearest, 2 * target), 1e-100)
        self.scale = 2.0 ** -math.floor(math.log2(self.reference / precision.working_size))
        self.opening = self._scaled(data.opening)
        self.route_cost = float(self._scaled(np.array(data.route_cost)))

    @cached_property
    def travel(self) -> Array:
        return self._scaled(self.data.travel)

    def _scaled(self, costs: Array) -> Array:
        """Lowering a cost that no wanted solution can pay changes nothing, and helps numerics."""
        return np.minimum(costs, 2 * self.reference) * self.scale

    @property
    def cutoff(self) -> float:
        """Scaled. Whatever has a bound above this holds nothing of interest."""
        return min(self._improvement, self.target, self._dearest) * self.scale

    @property
    def ceiling(self) -> float:
        """Like `cutoff`, but the best solution is still under it."""
        return min(self.best_cost, self.target, self._dearest) * (1 + 1e-6) * self.scale

    @property
    def optimal(self) -> bool:
        return self.best is not None and self._proved >= self._improvement

    @property
    def infeasible(self) -> bool:
        return self.best is None and self._proved >= self._dearest

    @property
    def target_decided(self) -> bool:
        return self.target < math.inf and not self.lower_bound < self.target < self.best_cost

    @property
    def decided(self) -> bool:
        return self.optimal or self.infeasible or self.target_decided

    @property
    def given_up(self) -> bool:
        """For the PuLP models, which run on until the solver has found the optimum itself."""
        return self.target_decided or self.clock.expired

    @property
    def over(self) -> bool:
        return self.decided or self.clock.expired

    @property
    def lower_bound(self) -> float:
        """No tolerance is added to this, so it can be a hair under an optimal cost."""
        if self._grain and self._proved < math.inf:
            steps = math.ceil(self._proved / self._grain * (1 - 1e-13) - 1e-6)
            return min(max(steps * self._grain, self._proved), self.best_cost)
        return self._proved

    @property
    def badly_scaled(self) -> bool:
        """Whether the scale was set for a far dearer solution than the best is now."""
        return 0 < self.precision.tolerance * self.best_cost < 2 * SOLVER_MARGIN / self.scale

    @property
    def too_coarse(self) -> bool:
        """Whether "optimal" could still hide something that matters."""
        if not self.best or not self.optimal or self.lower_bound >= self.best_cost:
            return False
        if self.target < math.inf:
            return not self.target_decided
        legs = np.concatenate([self.data.travel[t, (*t[1:], t[0])] for t in self.best])
        typical = np.median(legs[legs > 0]) if legs.any() else 0
        return bool(self._grain or self.best_cost > 1000 * len(legs) * typical)

    @property
    def fleet_range(self) -> tuple[int, int]:
        """How many routes a solution under the ceiling can have."""
        possible = np.flatnonzero(self._by_fleet * self.scale <= self.ceiling)
        return (int(possible[0]), int(possible[-1])) if len(possible) else (1, 1)

    def offer(self, tours: Sequence[Tour]) -> bool:
        """Keep the routes if they are the best so far. Returns whether they are feasible."""
        if not tours or not self.data.is_feasible(tours):
            return False
        if (cost := self.data.cost(tours)) < self.best_cost:
            self.best, self.best_cost = list(tours), cost
        return True

    def remark(self, text: str) -> None:
        self.remarks.append(text)

    def forget_proofs(self) -> None:
        """Fall back on the bound that needs no solver."""
        self._proved = float(self._by_fleet.min()) * (1 - 1e-13)

    def prove(self, bound: float) -> None:
        """Record that no solution under the cutoff costs less than the scaled `bound`."""
        limit = min(self._improvement, self.target, self._dearest)
        self._proved = max(self._proved, min(bound / self.scale, limit))
        best = f"{self.best_cost:,.2f}" if self.best else "none"
        self.clock.say(f"lower bound {self.lower_bound:,.2f}, best solution {best}")

    @property
    def _improvement(self) -> float:
        """A better solution than the best costs at most this."""
        if self.best is None:
            return math.inf
        tolerance = max(self.precision.tolerance * self.best_cost, 2 * SOLVER_MARGIN / self.scale)
        return self.best_cost - max(0.99 * self._grain, tolerance)


def _grain(data: Arrays) -> float:
    """A step that every cost is a multiple of, or 0."""
    for step in (1.0, 0.1, 0.01):
        parts = (data.opening, np.array([data.route_cost]), *data.travel)
        if all(_is_whole(part / step) for part in parts):
            return step
    return 0.0


def _is_whole(values: Array) -> bool:
    return bool((np.abs(values - np.rint(values)) <= 1e-14 * values).all() and values.max() < 1e10)


def fewest_depots(data: Arrays, among: Array, load: float) -> int:
    """How many of these depots it takes to hold `load`; one more than there are if all fail."""
    held = np.cumsum(np.sort(data.capacity[among])[::-1])
    return int(np.searchsorted(held, load)) + 1


def _bounds_by_fleet(data: Arrays) -> Array:
    """For each number of routes k, a lower bound that needs no triangle inequality.

    Every customer is entered once, k of them from a depot; and k legs return to one.
    """
    m, n, total = data.m, data.n, float(data.demand.sum())
    depots = fewest_depots(data, np.arange(m), total)
    from_depot = data.travel[:m, m:].min(axis=0)
    arriving = (data.travel if data.symmetric else data.travel.T)[m:, m:]
    from_customer = np.array(
        [np.delete(row, j).min() if n > 1 else 0 for j, row in enumerate(arriving)]
    )
    order = np.argsort(from_depot - from_customer, kind="stable")
    entering = (
        np.cumsum(from_depot[order]) + np.r_[np.cumsum(from_customer[order][::-1])[-2::-1], 0]
    )
    returning = np.cumsum(np.sort(data.travel[m:, :m].min(axis=1)))
    fixed = np.sort(data.opening)[:depots].sum() + np.arange(1, n + 1) * data.route_cost
    bounds = np.r_[np.inf, fixed + entering + returning]
    bounds[: max(data.vehicles_needed(total), depots)] = np.inf
    bounds[int(data.max_routes.sum()) + 1 :] = np.inf
    return bounds
