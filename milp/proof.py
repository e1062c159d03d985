"""What is to be proved, and what has been so far. Every model reports here."""

import math
import threading
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from clrp.arrays import Array, Arrays, Tour
from clrp.clock import Clock
from clrp.tolerances import (
    CEILING_ROOM,
    CERTIFIED_OPTIMUM,
    HALF_FINEST_STEP,
    NORMAL,
    SIGNIFICANT,
    SOLVER_MARGIN,
    STEP_SHARE,
    SUM_ROUNDING,
    WIDE_COSTS,
    Precision,
)
from milp.simple_bounds import bounds_by_fleet, cost_step


class SolverFaultError(Exception):
    """A solver failed or contradicted a fact, so none of its answers can be used."""


class Proof:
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
        certifying: bool = False,
        opened: frozenset[int] = frozenset(),
    ) -> None:
        self.data, self.clock, self.target, self.precision = data, clock, target, precision
        # A certificate loses a little to rounding, so the bound has to pass the target by that.
        self._aim = target * (1 + (CERTIFIED_OPTIMUM if certifying else precision.tolerance))
        self.opened = opened  # the depots that must have a route
        self.certifying, self.abandoned = certifying, False
        self.certificate: dict[str, Any] | None = None
        self.history: list[tuple[float, float, float]] = []  # seconds, bound, best cost
        self._lock = threading.Lock()
        self.fault: str | None = None
        self.best: list[Tour] | None = None
        self.best_cost = math.inf
        self.remarks: list[str] = []
        self.solver = "highs"
        self.lazy_cuts = 0  # subtours that integer answers had
        self.step = cost_step(data)
        self._by_fleet = bounds_by_fleet(data)
        self.forget_proofs()
        if certifying:
            self._proved = 0.0  # the checker does not know the bound that needs no solver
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
        return min(self._improvement, self._aim, self._dearest) * self.scale

    @property
    def ceiling(self) -> float:
        """Like `cutoff`, but the best solution is still under it."""
        return min(self.best_cost, self.target, self._dearest) * (1 + CEILING_ROOM) * self.scale

    @property
    def optimal(self) -> bool:
        return self.best is not None and self._proved >= self._improvement and not self.badly_scaled

    @property
    def infeasible(self) -> bool:
        return self.best is None and self._proved >= self._dearest

    @property
    def target_decided(self) -> bool:
        return self.target < math.inf and (
            self.best_cost <= self.target or self.lower_bound >= self._aim
        )

    @property
    def decided(self) -> bool:
        return self.optimal or self.infeasible or self.target_decided

    @property
    def given_up(self) -> bool:
        """For the PuLP models, which run on until the solver has found the optimum itself."""
        return self.target_decided or self.clock.expired or self.badly_scaled

    @property
    def over(self) -> bool:
        return self.abandoned or self.given_up or self.decided

    @property
    def lower_bound(self) -> float:
        """No tolerance is added to this, so it can be a hair under an optimal cost."""
        if self.step and self._proved < math.inf:
            steps = math.ceil(self._proved / self.step * (1 - 10 * SUM_ROUNDING) - SIGNIFICANT)
            return min(max(steps * self.step, self._proved), self.best_cost)
        return self._proved

    @property
    def badly_scaled(self) -> bool:
        """Whether the scale was set for a far dearer solution than the best is now."""
        return 0 < self.precision.tolerance * self.best_cost < 2 * SOLVER_MARGIN / self.scale

    @property
    def too_coarse(self) -> bool:
        """Whether "optimal" could still hide something that matters."""
        if not self.best or not self.optimal:
            return False
        if self.certifying and self.target == math.inf and 0 < self.step <= self._least_gain:
            return True  # a certificate reaches only the cutoff, whatever was proved before
        if self.lower_bound >= self.best_cost:
            return False
        if self.target < math.inf:
            return self.best_cost > self.target > self.lower_bound * (1 - self.precision.tolerance)
        hides_a_digit = self.precision.tolerance * self.best_cost > HALF_FINEST_STEP
        return bool(self.step) or hides_a_digit or self.has_wide_costs

    @property
    def has_wide_costs(self) -> bool:
        """Whether the best solution's cost dwarfs the legs that decide between solutions."""
        if not self.best:
            return False
        legs = np.concatenate([self.data.travel[t, (*t[1:], t[0])] for t in self.best])
        nearest = np.where(self.data.travel > 0, self.data.travel, np.inf).min(axis=1)
        typical = min(np.median(legs[legs > 0]) if legs.any() else 0, np.median(nearest))
        return bool(self.best_cost > WIDE_COSTS * len(legs) * typical)

    @property
    def fleet_range(self) -> tuple[int, int]:
        """How many routes a solution under the ceiling can have."""
        possible = np.flatnonzero(self._by_fleet * self.scale <= self.ceiling)
        return (int(possible[0]), int(possible[-1])) if len(possible) else (1, 1)

    def offer(self, tours: Sequence[Tour]) -> bool:
        """Keep the routes if they are the best so far. Returns whether they are feasible."""
        if not (tours and self.opened <= {t[0] for t in tours} and self.data.is_feasible(tours)):
            return False
        with self._lock:
            if (cost := self.data.cost(tours)) < self.best_cost:
                self.best, self.best_cost = list(tours), cost
        return True

    def keep_only(self, tours: list[Tour] | None, cost: float) -> None:
        """Put a solution of a stricter problem in place of the best. The bound holds there too."""
        self._proved = self.lower_bound
        self.best, self.best_cost = tours, cost
        self.history = [(seconds, bound, max(best, cost)) for seconds, bound, best in self.history]

    def remark(self, text: str) -> None:
        self.remarks.append(text)

    def forget_proofs(self) -> None:
        """Fall back on the bound that needs no solver."""
        self._proved = self.simple_bound

    @property
    def simple_bound(self) -> float:
        return float(self._by_fleet.min()) * (1 - 10 * SUM_ROUNDING)

    def prove(self, bound: float, open_nodes: int | None = None) -> None:
        """Record that no solution under the cutoff costs less than the scaled `bound`."""
        self._proved = max(self._proved, float(min(bound, self.cutoff) / self.scale))
        lower, best = self.lower_bound, self.best_cost
        if not self.history or self.history[-1][1:] != (lower, best):
            self.history.append((self.clock.elapsed, lower, best))
        text = f"lower bound {lower:,.2f}, best solution " + (
            f"{best:,.2f}" if self.best else "none"
        )
        if self.best and lower > 0:
            text += f", gap {100 * (best - lower) / lower:.2f}%"
        self.clock.say(text if open_nodes is None else f"{text}, open nodes {open_nodes:,}")

    def renewed(self, precision: Precision) -> "Proof":
        """A fresh start from the best solution, with a scale that suits it."""
        fresh = Proof(
            self.data, self.clock, self.best, self.target, precision, self.certifying, self.opened
        )
        fresh.remarks, fresh.history = self.remarks, self.history
        fresh.solver, fresh.lazy_cuts = self.solver, self.lazy_cuts
        return fresh

    @property
    def _improvement(self) -> float:
        """A better solution than the best costs at most this."""
        return math.inf if self.best is None else self.best_cost - self._least_gain

    @property
    def _least_gain(self) -> float:
        tolerance = max(self.precision.tolerance * self.best_cost, 2 * SOLVER_MARGIN / self.scale)
        # What is left of a step must outlast the rounding of sums of this size.
        step = min(STEP_SHARE * self.step, self.step - 100 * SUM_ROUNDING * self.best_cost)
        return max(step, tolerance)
