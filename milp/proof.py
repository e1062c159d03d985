"""What is to be proved, and what has been so far. Every model reports here."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tolerances import (
    CEILING_ROOM,
    CERTIFIED_OPTIMUM,
    HALF_FINEST_STEP,
    NORMAL,
    SIGNIFICANT,
    SOLVER_MARGIN,
    STEP_SHARE,
    SUM_ROUNDING,
    Precision,
)
from clrp.problem.tours import Array, Tour
from clrp.runtime.clock import Clock
from milp.incumbent import Incumbent
from milp.log import Log
from milp.simple_bounds import bounds_by_fleet, cost_step, dearest


class SolverFaultError(Exception):
    """A solver failed or contradicted a fact, so none of its answers can be used."""


class Question(NamedTuple):
    """What is the best solution; or with a `target`, does one cost that or less?"""

    target: float = math.inf
    precision: Precision = NORMAL
    certifying: bool = False
    opened: frozenset[int] = frozenset()  # the depots that must have a route


_FOR_THE_OPTIMUM = Question()


class Proof:
    """The bound, and what it leaves to be proved.

    Models see scaled costs. The incumbent's, `lower_bound` and `target` are in the user's units.
    """

    def __init__(
        self,
        data: Arrays,
        clock: Clock,
        start: Sequence[Tour] | None,
        question: Question = _FOR_THE_OPTIMUM,
        reference: float | None = None,
    ) -> None:
        """`reference` is that of an earlier proof, whose nodes this one is to go on with."""
        self.data, self.clock, self.question = data, clock, question
        target, precision, certifying, self.opened = question
        self.target, self.precision, self.certifying = target, precision, certifying
        # A certificate loses a little to rounding, so the bound has to pass the target by that.
        self._aim = target * (1 + (CERTIFIED_OPTIMUM if certifying else precision.tolerance))
        self.best, self.log, self.abandoned = Incumbent(data, self.opened), Log(), False
        self.certificate: dict[str, Any] | None = None
        self.fault: str | None = None
        self._by_type: dict[int, tuple[float, Array]] = {}
        self.step = cost_step(data)
        self._by_fleet = bounds_by_fleet(data)
        self.forget_proofs()
        if certifying:
            self._proved = 0.0  # the checker does not know the bound that needs no solver
        self._dearest = 1.01 * dearest(data) + 1  # no solution at all costs as much as this
        self.best.offer(start or ())
        self.reference = reference or max(min(self.best.cost, self._dearest, 2 * target), 1e-100)
        self.scale = 2.0 ** -math.floor(math.log2(self.reference / precision.working_size))
        self.opening = self._scaled(data.fixed_costs)
        self.route_cost = float(self._scaled(np.array(data.route_cost)))

    @cached_property
    def travel(self) -> Array:
        return self._scaled(self.data.travel)

    def costs_of(self, vehicle: int) -> tuple[float, Array]:
        """Like `route_cost` and `travel`, for one type. With several, those two only guide."""
        if self.data.is_plain:
            return self.route_cost, self.travel
        if vehicle not in self._by_type:
            fixed, travel = self.data.costs_of(vehicle)
            self._by_type[vehicle] = float(self._scaled(np.array(fixed))), self._scaled(travel)
        return self._by_type[vehicle]

    @cached_property
    def handling(self) -> Array:
        """By depot and customer."""
        return self._scaled(np.outer(self.data.handling, self.data.demand[self.data.m :]))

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
        return min(self.best.cost, self.target, self._dearest) * (1 + CEILING_ROOM) * self.scale

    @property
    def optimal(self) -> bool:
        return bool(self.best) and self._proved >= self._improvement and not self.badly_scaled

    @property
    def infeasible(self) -> bool:
        return not self.best and self._proved >= self._dearest

    @property
    def target_decided(self) -> bool:
        return self.target < math.inf and (
            self.best.cost <= self.target or self.lower_bound >= self._aim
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
            return min(max(steps * self.step, self._proved), self.best.cost)
        return self._proved

    @property
    def badly_scaled(self) -> bool:
        """Whether the scale was set for a far dearer solution than the best is now."""
        return 0 < self.precision.tolerance * self.best.cost < 2 * SOLVER_MARGIN / self.scale

    @property
    def too_coarse(self) -> bool:
        """Whether "optimal" could still hide something that matters."""
        if not self.best or not self.optimal:
            return False
        if self.certifying and self.target == math.inf and 0 < self.step <= self._least_gain:
            return True  # a certificate reaches only the cutoff, whatever was proved before
        if self.lower_bound >= self.best.cost:
            return False
        if self.target < math.inf:
            return self.best.cost > self.target > self.lower_bound * (1 - self.precision.tolerance)
        hides_a_digit = self.precision.tolerance * self.best.cost > HALF_FINEST_STEP
        return bool(self.step) or hides_a_digit or self.best.has_wide_costs

    @property
    def fleet_range(self) -> tuple[int, int]:
        """How many routes a solution under the ceiling can have."""
        possible = np.flatnonzero(self._by_fleet * self.scale <= self.ceiling)
        return (int(possible[0]), int(possible[-1])) if len(possible) else (1, 1)

    def keep_only(self, tours: list[Tour] | None, cost: float) -> None:
        """Put a solution of a stricter problem in place of the best. The bound holds there too."""
        self._proved = self.lower_bound
        self.best.tours, self.best.cost = tours or [], cost
        self.log.history = [
            (time, bound, max(best, cost)) for time, bound, best in self.log.history
        ]

    def forget_proofs(self) -> None:
        """Fall back on the bound that needs no solver."""
        self._proved = self.simple_bound

    @property
    def simple_bound(self) -> float:
        return float(self._by_fleet.min()) * (1 - 10 * SUM_ROUNDING)

    def prove(self, bound: float, open_nodes: int | None = None) -> None:
        """Record that no solution under the cutoff costs less than the scaled `bound`."""
        self._proved = max(self._proved, float(min(bound, self.cutoff) / self.scale))
        self.log.progress(self.clock, self.lower_bound, self.best.cost, open_nodes)

    def renewed(self, precision: Precision) -> "Proof":
        """A fresh start from the best solution, with a scale that suits it."""
        fresh = Proof(
            self.data, self.clock, self.best.tours, self.question._replace(precision=precision)
        )
        fresh.log = self.log
        return fresh

    @property
    def _improvement(self) -> float:
        """A better solution than the best costs at most this."""
        return math.inf if not self.best else self.best.cost - self._least_gain

    @property
    def _least_gain(self) -> float:
        tolerance = max(self.precision.tolerance * self.best.cost, 2 * SOLVER_MARGIN / self.scale)
        # What is left of a step must outlast the rounding of sums of this size.
        step = min(STEP_SHARE * self.step, self.step - 100 * SUM_ROUNDING * self.best.cost)
        return max(step, tolerance)
