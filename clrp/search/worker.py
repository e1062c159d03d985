"""One annealing run, from routes to routes."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from clrp.runtime.clock import Clock
from clrp.search import anneal as sa
from clrp.search.parameters import STRATEGY, Parameters
from clrp.search.state import ABSENT, Plan, Prices, Problem, empty_marks, empty_plan
from clrp.tools.arrays import Array, Arrays, Tour

_POOL_CELLS = 2**15
_LONGEST_POOLED = 64
_MOST_STOPS = 4_000_000
_LEAST_PRICE = 1e-3  # of the first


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
    heat: float  # the first temperature
    chill: float  # and the last
    unplaced: Sequence[int] = ()
    prices: Array | None = None  # of excess at each depot, then of load and of time
    pooling: bool = False
    surcharge: float = 0.0  # on every route; it fades out over the first part of the run
    leniency: float = 1.0  # divides the first price of overloading a vehicle
    beside: Sequence[Tour] = ()  # other routes of the same depots, which use up their capacity
    effort: Effort = Effort()
    urgent: bool = False  # answer even when time is up
    wandering: bool = False  # answer with where the run ends, even if its start was better


@dataclass(frozen=True)
class Outcome:
    tours: list[Tour]
    cost: float  # with a penalty if infeasible
    feasible: bool
    prices: Array
    pooled: list[Tour] = field(default_factory=list)

    @property
    def depots(self) -> frozenset[int]:
        return frozenset(tour[0] for tour in self.tours)


class Worker:
    """Owns the memory of one thread."""

    anneal = staticmethod(sa.anneal)

    def __init__(
        self, data: Arrays, problem: Problem, parameters: Parameters, clock: Clock, routes: int
    ) -> None:
        self.data, self.problem, self.parameters, self.clock = data, problem, parameters, clock
        self._whole = problem
        self.iterations, self.seconds = 100, 1e-3  # so far, starting from a guess at the rate
        m, n = data.m, data.n
        slots, longest = self._shape(routes)
        self.longest_route = longest
        plan, accepted, best = (self._empty_plan(slots, longest) for _ in range(3))
        touched, unsaved, nearby = (empty_marks(slots) for _ in range(3))
        pool = sa.Pool(
            np.zeros(_POOL_CELLS, np.int64),
            np.zeros(_POOL_CELLS),
            np.zeros(_POOL_CELLS),
            np.zeros(_POOL_CELLS, np.int32),
            np.zeros((_POOL_CELLS, min(longest + 1, _LONGEST_POOLED)), np.int32),
            np.zeros(_POOL_CELLS, np.int32),
        )
        self.run = sa.Run(
            plan=plan,
            accepted=accepted,
            best=best,
            touched=touched,
            unsaved=unsaved,
            nearby=nearby,
            prices=Prices(np.zeros(m), np.zeros(m), np.zeros(2), np.zeros(1)),
            totals=np.zeros(6),
            removed=np.zeros(n + 1, np.int32),
            keys=np.zeros(n + 1),
            pool=pool,
            rng=np.zeros(1, np.uint64),
        )
        nearest = problem.near_depots[m:, 0]
        trip = 2 * float(problem.into[np.arange(m, m + n), nearest].mean(dtype=float))
        mean_demand = max(data.demand.sum() / n, 1.0)
        self.unit_price = parameters.first_penalty * (trip + data.route_cost or 1.0) / mean_demand

    def _shape(self, routes: int) -> tuple[int, int]:
        """How many routes a plan has room for, and how many customers on each."""
        data, n = self.data, self.data.n
        filled = np.cumsum(np.sort(data.demand[data.m :]))
        longest = min(n, int(np.searchsorted(filled, data.vehicle_capacity, "right")) + 2)
        slots = min(n, 3 * data.vehicles_needed(filled[-1]) + 2 * data.m + 100 + routes) + 1
        if data.max_length < math.inf or data.is_rich:  # the loads do not tell then
            slots = max(slots, min(n, _MOST_STOPS // longest) + 1)
        return slots, longest

    def _empty_plan(self, slots: int, longest: int) -> Plan:
        return empty_plan(slots, longest, self.data.m + self.data.n, self.data.m)

    @property
    def rate(self) -> float:
        return self.iterations / self.seconds

    def work(self, job: Job, seed: int, watch: Callable[[float], None]) -> Outcome:
        """`watch` hears of the best cost so far, if the job covers every customer."""
        started, run = time.monotonic(), self.run
        if (self.clock.expired and not job.urgent) or not (job.tours or job.unplaced):
            return Outcome([], math.inf, False, self._first_prices())
        self.problem = self._left_by(job.beside)
        self.load(job, seed)
        seeds = np.flatnonzero(run.plan.route_of != ABSENT).astype(np.int32)
        chill = min(job.chill, job.heat)
        length = min(job.effort.iterations, job.effort.seconds * self.rate)
        travel = self.parameters.penalty_travel + 2 * math.log(job.leniency)
        step = min(travel * sa.PRICE_PERIOD / length, 0.5)
        paced = self.parameters._replace(penalty_step=max(self.parameters.penalty_step, step))
        done, progress = 0, 0.0
        prices = np.append(run.prices.depot_excess, run.prices.vehicle_excess)
        while progress < 1 and not self.clock.expired:
            before = time.monotonic()
            count = min(job.effort.iterations / 10, STRATEGY.chunk_iterations)
            if job.effort.seconds < math.inf:
                count = min(count, self.rate * min(job.effort.seconds / 10, STRATEGY.chunk_seconds))
            count = max(int(count), 20)
            done += count
            reach = max(
                done / job.effort.iterations,
                (before + count / self.rate - started) / job.effort.seconds,
            )
            parameters = paced
            if job.wandering and progress < STRATEGY.strict_from:
                run.totals[sa.BEST] = math.inf
            if progress < STRATEGY.strict_from:
                prices = np.append(run.prices.depot_excess, run.prices.vehicle_excess)
            if progress >= STRATEGY.strict_from and run.totals[sa.BEST] > self._current() * 1.001:
                parameters = parameters._replace(vehicles_feasible=1.0, depots_feasible=1.0)
            first, last = (job.heat * (chill / job.heat) ** min(p, 1) for p in (progress, reach))
            run.prices.surcharge[0] = job.surcharge * max(
                1 - progress / STRATEGY.surcharge_until, 0
            )
            pooling = job.pooling and progress >= parameters.pool_from
            self.anneal(self.problem, run, seeds, count, first, last, pooling, parameters)
            self.iterations += count
            self.seconds += time.monotonic() - before
            progress = reach
            if len(seeds) == self.data.n and run.totals[sa.BEST] < math.inf:
                watch(run.best.cost.sum() + self.data.opening[run.best.depot_routes > 0].sum())
        self._repair(chill)
        return self._outcome(job, prices)

    def _left_by(self, tours: Sequence[Tour]) -> Problem:
        whole, m = self._whole, self.data.m
        if not tours:
            return whole
        homes = [tour[0] for tour in tours for _ in tour]
        load = np.bincount(homes, whole.demand[[node for tour in tours for node in tour]], m)
        routes = np.bincount([tour[0] for tour in tours], minlength=m)
        return whole._replace(
            capacity=whole.capacity - load,
            max_routes=whole.max_routes - routes,
            required=whole.required & (routes == 0),
        )

    def _current(self) -> float:
        run = self.run
        return run.totals[sa.ROUTING] + run.prices.opening[run.plan.depot_routes > 0].sum()

    def _repair(self, chill: float) -> None:
        """If the run saw nothing feasible near its end, raise the penalties until it does."""
        run, problem = self.run, self.problem
        strict = self.parameters._replace(vehicles_feasible=1.0, depots_feasible=1.0)
        for _ in range(12):
            plan = run.plan
            full = (plan.depot_load > problem.capacity) | (plan.depot_routes > problem.max_routes)
            faulty = (plan.size > 0) & (self._faulty() | full[plan.stops[:, 0]])
            if not faulty.any() or run.totals[sa.BEST] <= self._current() * 1.001:
                return
            focus = np.flatnonzero((plan.route_of != ABSENT) & faulty[plan.route_of])
            run.prices.depot_excess[:] *= 1.7
            run.prices.vehicle_excess[:] *= 1.7
            count = min(50 + 3 * len(focus), 3000)
            self.anneal(problem, run, focus.astype(np.int32), count, chill, chill, False, strict)

    def _faulty(self) -> Array:
        """By slot: whether its route breaks a rule by itself."""
        plan, problem = self.run.plan, self.problem
        too_long = plan.cost + plan.service > problem.max_length
        return too_long | (plan.load > problem.vehicle_capacity)

    def _first_prices(self) -> Array:
        return np.full(self.data.m + 2, self.unit_price)

    def load(self, job: Job, seed: int) -> None:
        run, m = self.run, self.data.m
        for plan in (run.plan, run.accepted, run.best):
            for values in plan:
                if values.ndim == 1:
                    values.fill(0)
            plan.route_of.fill(ABSENT)
            plan.slots_used[0] = len(job.tours)
        for slot, tour in enumerate(job.tours):
            run.plan.stops[slot, : len(tour)] = tour
            run.plan.size[slot] = len(tour) - 1
        run.unsaved.member.fill(False)
        run.unsaved.length[0] = 0
        prices = self._first_prices() if job.prices is None else job.prices
        run.prices.opening[:] = job.opening
        run.prices.depot_excess[:], run.prices.vehicle_excess[:] = (
            prices[:m],
            prices[m:] / job.leniency,
        )
        run.totals[sa.LEAST_PRICE] = self.unit_price * _LEAST_PRICE
        run.prices.surcharge[0] = 0
        run.rng[0] = seed
        if job.pooling:
            run.pool.merit.fill(np.inf)
        self._begin(job)

    def _begin(self, job: Job) -> None:
        unplaced = np.array(job.unplaced, np.int32)
        self.anneal(self.problem, self.run, unplaced, 0, 1.0, 1.0, False, self.parameters)

    def _penalty(self) -> float:
        """For the faults of the routes themselves, at a price that is the same for every run."""
        return 2 * self.unit_price * self.run.totals[sa.OVERLOAD]

    def _tours(self, store: Plan | sa.Pool, slots: Array) -> list[Tour]:
        return [tuple(store.stops[slot, : store.size[slot] + 1].tolist()) for slot in slots]

    def _outcome(self, job: Job, prices: Array) -> Outcome:
        run = self.run
        feasible = bool(run.totals[sa.BEST] < math.inf)
        plan = run.best if feasible else run.plan
        cost = plan.cost.sum() + self.data.opening[plan.depot_routes > 0].sum()
        if not feasible:
            cost += self._penalty()
            excess = np.maximum(plan.depot_load - self.data.capacity, 0).sum()
            extra_routes = np.maximum(plan.depot_routes - self.data.max_routes, 0).sum()
            cost += 2 * self.unit_price * (excess + extra_routes * self.data.vehicle_capacity / 2)
        pooled = []
        if job.pooling:
            wanted = int(self.parameters.pooled_per_customer * plan.size.sum())
            cells = np.argsort(run.pool.merit, kind="stable")[:wanted]
            pooled = self._tours(run.pool, cells[run.pool.merit[cells] < np.inf])
        return Outcome(
            self._tours(plan, np.flatnonzero(plan.size)), float(cost), feasible, prices, pooled
        )
