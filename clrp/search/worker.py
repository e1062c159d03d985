"""One annealing run, from routes to routes."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tours import Array, Tour, type_of, typed
from clrp.runtime.clock import Clock
from clrp.search import state
from clrp.search.anneal import CONSTRUCTION, Cooling, anneal
from clrp.search.parameters import STRATEGY, Parameters
from clrp.search.penalties import PERIOD
from clrp.search.problem import mean_trip, typical_amounts
from clrp.search.state import ABSENT, BEST, BEST_ROUTING, ROUTING, Plan, Problem, Routes, Rules

_POOL_CELLS = 2**15
_LONGEST_POOLED = 64
_MOST_STOPS = 4_000_000
_LEAST_PENALTY = 1e-3  # of the first


@dataclass(frozen=True)
class Effort:
    """A run ends when either is spent. Without `seconds` it repeats exactly."""

    iterations: float = math.inf
    seconds: float = math.inf


@dataclass(frozen=True)
class Job:
    """Anneal `tours` and `unplaced`, which may be any part of the customers."""

    tours: Sequence[Tour]
    opening: Array
    first_temperature: float
    last_temperature: float
    unplaced: Sequence[int] = ()
    penalties: Array | None = None  # of excess at each depot, then of the load and each resource
    pooling: bool = False
    surcharge: float = 0.0  # on every route; it fades out over the first part of the run
    penalty_divisor: float = 1.0  # of the first penalties on a route's excesses
    beside: Sequence[Tour] = ()  # other routes of the same depots, which use up their capacity
    effort: Effort = Effort()
    urgent: bool = False  # answer even when time is up
    forget_start: bool = False  # answer with where the run ends, even if its start was better


@dataclass(frozen=True)
class Outcome:
    tours: list[Tour]
    cost: float  # with a penalty if infeasible
    feasible: bool
    penalties: Array
    pooled: list[Tour] = field(default_factory=list)


class Worker:
    """Owns the memory of one thread. `routes` is how many a given start may have."""

    def __init__(
        self,
        data: Arrays,
        whole: tuple[Problem, Rules | None],
        parameters: Parameters,
        clock: Clock,
        routes: int,
    ) -> None:
        self.data, self.parameters, self.clock = data, parameters, clock
        self.problem, self.rules = self._whole = whole
        self.iterations, self.seconds = 100, 1e-3  # so far, starting from a guess at the rate
        slots, self.longest_route = self._shape(routes)
        self._first_penalties = self._fair_penalties()
        m, kinds, width = data.m, 1 + len(data.resources), self.longest_route + 2
        pooled = state.empty_routes(_POOL_CELLS, min(width - 1, _LONGEST_POOLED))
        least = self._first_penalties[m:] * _LEAST_PENALTY
        self.run = state.Run(
            plan=state.empty_plan(*whole, slots, self.longest_route),
            accepted=state.empty_plan(*whole, slots, self.longest_route),
            best=state.empty_routes(slots, width),
            touched=state.empty_marks(slots),
            unsaved=state.empty_marks(slots),
            nearby=state.empty_marks(slots),
            spans=np.zeros((slots, 2), np.int32),
            penalties=state.Penalties(
                np.zeros(m), np.zeros(m), np.zeros(kinds), least, np.zeros(1)
            ),
            totals=np.zeros(3),
            faulty=np.zeros(kinds, np.int64),
            excess=np.zeros(kinds),
            removed=np.zeros(data.n + 1, np.int32),
            keys=np.zeros(data.n + 1),
            alone=np.zeros((kinds, 4)),
            pool=state.Pool(
                np.zeros(_POOL_CELLS, np.int64),
                np.zeros(_POOL_CELLS),
                np.zeros(_POOL_CELLS),
                pooled,
            ),
            rng=np.zeros(1, np.uint64),
        )

    def _shape(self, routes: int) -> tuple[int, int]:
        """How many routes a plan has room for, and how many customers on each."""
        data, n = self.data, self.data.n
        filled = np.cumsum(np.sort(data.demand[data.m :]))
        longest = min(n, int(np.searchsorted(filled, data.vehicle_capacity, "right")) + 2)
        slots = min(n, 3 * data.vehicles_needed(filled[-1]) + 2 * data.m + 100 + routes) + 1
        if not data.is_plain:  # the loads do not tell then
            slots = max(slots, min(n, _MOST_STOPS // longest) + 1)
        return slots, longest

    def _fair_penalties(self) -> Array:
        """One customer's worth of any excess costs a few routes to one customer."""
        data, problem, rules = self.data, self.problem, self.rules
        typical = typical_amounts(data, problem)
        rate, fixed = (rules.rate.max(), rules.route_cost.max()) if rules else (1, data.route_cost)
        route = rate * mean_trip(data, problem, problem.out_of) + fixed
        route = route + data.handling.max() * typical[0] or 1.0
        return self.parameters.first_penalty * route / np.r_[[typical[0]] * data.m, typical]

    @property
    def rate(self) -> float:
        return self.iterations / self.seconds

    def work(self, job: Job, seed: int, watch: Callable[[float], None]) -> Outcome:
        """`watch` hears of the best cost so far, if the job covers every customer."""
        started, run = time.monotonic(), self.run
        if (self.clock.expired and not job.urgent) or not (job.tours or job.unplaced):
            return Outcome([], math.inf, False, self._first_penalties)
        self.problem, self.rules = self._left_by(job.beside)
        self.load(job, seed)
        customers = np.flatnonzero(run.plan.route_of != ABSENT).astype(np.int32)
        hottest = float(job.first_temperature)
        coldest, paced = min(float(job.last_temperature), hottest), self._paced(job)
        done, progress, penalties = 0, 0.0, self._penalties()
        while progress < 1 and not self.clock.expired:
            before, count = time.monotonic(), self._chunk(job.effort)
            done += count
            reach = max(
                done / job.effort.iterations,
                (before + count / self.rate - started) / job.effort.seconds,
            )
            parameters = paced
            if progress < STRATEGY.strict_from:
                penalties = self._penalties()
                if job.forget_start:
                    run.totals[BEST] = math.inf
            elif not self._is_near_feasible():
                parameters = paced.strict()
            first, last = (hottest * (coldest / hottest) ** min(p, 1) for p in (progress, reach))
            fading = max(1 - progress / STRATEGY.surcharge_until, 0)
            run.penalties.surcharge[0] = job.surcharge * fading
            cooling = Cooling(count, first, last, job.pooling and progress >= paced.pool_from)
            anneal(self.problem, self.rules, run, customers, cooling, parameters)
            self.iterations += count
            self.seconds += time.monotonic() - before
            progress = reach
            if len(customers) == self.data.n and run.totals[BEST] < math.inf:
                watch(run.totals[BEST_ROUTING] + self._opening(run.best))
        self._repair(coldest)
        return self._outcome(job, penalties)

    def _paced(self, job: Job) -> Parameters:
        """In a short run, penalties move in larger steps."""
        length = min(job.effort.iterations, job.effort.seconds * self.rate)
        travel = self.parameters.penalty_travel + 2 * math.log(job.penalty_divisor)
        step = min(travel * PERIOD / length, 0.5)
        return self.parameters._replace(penalty_step=max(self.parameters.penalty_step, step))

    def _chunk(self, effort: Effort) -> int:
        count = min(effort.iterations / 10, STRATEGY.chunk_iterations)
        if effort.seconds < math.inf:
            count = min(count, self.rate * min(effort.seconds / 10, STRATEGY.chunk_seconds))
        return max(int(count), 20)

    def _penalties(self) -> Array:
        return np.append(self.run.penalties.depot, self.run.penalties.route)

    def _left_by(self, tours: Sequence[Tour]) -> tuple[Problem, Rules | None]:
        (problem, rules), data = self._whole, self.data
        if not tours:
            return problem, rules
        homes = [tour[0] for tour in tours for _ in tour]
        nodes = [node for tour in tours for node in tour]
        routes = np.bincount([tour[0] for tour in tours], minlength=data.m)
        problem = problem._replace(
            capacity=problem.capacity - np.bincount(homes, data.demand[nodes], data.m),
            max_routes=problem.max_routes - routes,
            required=problem.required & (routes == 0),
        )
        if rules:
            used = np.bincount(list(map(type_of, tours)), minlength=data.types)
            room = rules.stock_room.copy()
            np.subtract.at(
                room, (rules.holder[homes], np.arange(room.shape[1])), rules.stocks[nodes]
            )
            rules = rules._replace(available=rules.available - used, stock_room=room)
        return problem, rules

    def _is_near_feasible(self) -> bool:
        """Whether the run has seen a feasible plan that costs about what the present one does."""
        run = self.run
        opening = run.penalties.opening[run.plan.depot_routes > 0].sum()
        return bool(run.totals[BEST] <= (run.totals[ROUTING] + opening) * 1.001)

    def _shortfalls(self) -> tuple[Array, Array]:
        """As loads: what each depot has too much of, and each type of vehicle."""
        plan, problem, rules = self.run.plan, self.problem, self.rules
        depots = np.maximum(plan.depot_load - problem.capacity, 0)
        depots += (
            np.maximum(plan.depot_routes - problem.max_routes, 0) * problem.vehicle_capacity / 2
        )
        if not rules:
            return depots, np.zeros(1)
        over = np.maximum(plan.detail.depot_stock - rules.stock_room, 0)
        depots += np.take_along_axis(over, rules.holder, 0).sum(axis=1)
        surplus = np.maximum(plan.detail.vehicles_used - rules.available, 0)
        return depots, surplus * problem.vehicle_capacity

    def _repair(self, temperature: float) -> None:
        """If the run saw nothing feasible near its end, raise the penalties until it does."""
        run, plan = self.run, self.run.plan
        for _ in range(20):
            if self._is_near_feasible():
                return
            depots, types = self._shortfalls()
            faults = plan.excess.sum(axis=1) + depots[plan.stops[:, 0]] + types[plan.vehicle]
            focus = np.flatnonzero((plan.route_of != ABSENT) & (faults[plan.route_of] > 0))
            if not len(focus):
                return
            run.penalties.depot[:] *= 1.7
            run.penalties.route[:] *= 1.7
            cooling = Cooling(min(50 + 3 * len(focus), 3000), temperature, temperature)
            strict = self.parameters.strict()
            anneal(self.problem, self.rules, run, focus.astype(np.int32), cooling, strict)

    def load(self, job: Job, seed: int) -> None:
        run, m = self.run, self.data.m
        for plan in (run.plan, run.accepted):
            sums = [plan.detail.depot_stock, plan.detail.vehicles_used] if self.rules else []
            for values in (
                plan.size,
                plan.cost,
                plan.excess,
                plan.depot_load,
                plan.depot_routes,
                *sums,
            ):
                values.fill(0)
            plan.route_of.fill(ABSENT)
            plan.slots_used[0] = len(job.tours)
        for values in (
            run.best.size,
            run.unsaved.member,
            run.unsaved.length,
            run.faulty,
            run.excess,
        ):
            values.fill(0)
        for slot, tour in enumerate(job.tours):
            run.plan.stops[slot, : len(tour)] = tour
            run.plan.size[slot], run.plan.vehicle[slot] = len(tour) - 1, type_of(tour)
        penalties = self._first_penalties if job.penalties is None else job.penalties
        run.penalties.opening[:], run.penalties.surcharge[0] = job.opening, 0
        run.penalties.depot[:] = penalties[:m]
        run.penalties.route[:] = penalties[m:] / job.penalty_divisor
        run.totals[[ROUTING, BEST]], run.rng[0] = (0, math.inf), seed
        if job.pooling:
            run.pool.merit.fill(np.inf)
        unplaced = np.array(job.unplaced, np.int32)
        anneal(self.problem, self.rules, run, unplaced, CONSTRUCTION, self.parameters)

    def _opening(self, routes: Plan | Routes) -> float:
        return float(self.data.opening[np.unique(routes.stops[routes.size > 0, 0])].sum())

    def _outcome(self, job: Job, penalties: Array) -> Outcome:
        run, feasible = self.run, bool(self.run.totals[BEST] < math.inf)
        routes: Plan | Routes = run.best if feasible else run.plan
        cost = run.totals[BEST_ROUTING if feasible else ROUTING] + self._opening(routes)
        if not feasible:  # at penalties that are the same for every run
            excess = run.plan.excess.sum(axis=0)
            excess[state.LOAD] += sum(map(np.sum, self._shortfalls()))
            cost += 2 * excess @ self._first_penalties[self.data.m :]
        pooled = []
        if job.pooling:
            wanted = int(self.parameters.pooled_per_customer * routes.size.sum())
            cells = np.argsort(run.pool.merit, kind="stable")[:wanted]
            pooled = self._tours(run.pool.routes, cells[run.pool.merit[cells] < np.inf])
        tours = self._tours(routes, np.flatnonzero(routes.size))
        return Outcome(tours, float(cost), feasible, penalties, pooled)

    def _tours(self, routes: Plan | Routes, slots: Array) -> list[Tour]:
        tours = [tuple(routes.stops[slot, : routes.size[slot] + 1].tolist()) for slot in slots]
        return list(map(typed, tours, routes.vehicle[slots].tolist())) if self.rules else tours
