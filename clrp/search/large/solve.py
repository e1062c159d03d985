"""One long cooling. At each stage the routes are grouped anew, and each group is annealed."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from clrp.problem import nearness, rules
from clrp.problem.arrays import Arrays
from clrp.problem.tours import Array, Tour
from clrp.runtime.clock import Clock
from clrp.runtime.threads import in_threads
from clrp.runtime.warming import compiling
from clrp.search.large import parts, start
from clrp.search.large.filling import filled
from clrp.search.large.fleets import within_fleets
from clrp.search.parameters import LARGE, STRATEGY, WITHOUT_PARTITIONING
from clrp.search.request import Request
from clrp.search.worker import Effort

Search = Callable[[Arrays, Request, Clock], list[Tour] | None]
KEEPS = rules.Keeper("the search in parts", rules.FIRST_RULES)


def search_in_parts(
    data: Arrays, request: Request, clock: Clock, small: Search
) -> list[Tour] | None:
    """`small` is the search for instances that have a matrix."""
    KEEPS.require(data.instance)
    with compiling(clock, "the search in parts"):
        parts.warm_up()
    run = _Run(data, request, clock)
    if not run.begin():
        return None
    depots = len({tour[0] for tour in run.tours})
    if len(run.usable) > depots and data.n / depots * 3 <= LARGE.region_customers:
        run.change_depots(small)
    run.cool()
    return run.best


class _Run:
    def __init__(self, data: Arrays, request: Request, clock: Clock) -> None:
        self.data, self.request, self.clock = data, request, clock
        self.rng = np.random.default_rng(request.seed)
        self.usable = frozenset(np.flatnonzero(data.max_routes).tolist()) - request.closed
        self.tours: list[Tour] = []
        self.best: list[Tour] | None = None
        self.best_cost, self.iterations = math.inf, request.iterations or math.inf

    def begin(self) -> bool:
        request, clock = self.request, self.clock
        if {tour[0] for tour in request.start} <= self.usable and request.start:
            self._reach(list(request.start))
        allowed = LARGE.location_share * clock.remaining
        # Depots chosen in haste may leave no feasible plan, which is worse than being late.
        for seconds in (allowed, *(more for more in LARGE.location_retries if more > allowed)):
            if self.best is None and self.usable and not clock.interrupted:
                with clock.finishing("building a first feasible plan"):
                    self._first_plan(clock.at_least(seconds).within(seconds))
        return bool(self.tours)

    def _first_plan(self, choosing: Clock) -> None:
        data, clock = self.data, self.clock
        if tours := start.first_plan(data, self.request.opened, self.usable, self.rng, choosing):
            tours = filled(data, tours, clock.within(LARGE.filling_share * clock.remaining))
            self._reach(within_fleets(data, tours, clock))

    def _reach(self, tours: list[Tour]) -> None:
        self.tours, cost = tours, self.data.cost(tours)
        homes = {tour[0] for tour in tours}
        if cost < self.best_cost and self.request.opened <= homes and self.data.is_feasible(tours):
            self.best, self.best_cost = tours, cost
            self.clock.show_cost(cost, lambda: self.data.solution(tours))

    @property
    def _over(self) -> bool:
        return self.clock.expired or self.best_cost <= self.request.enough

    def _spend(self, share: float) -> Effort:
        """This share of what is left, with the seconds of all workers added up."""
        if self.request.iterations is None:
            return Effort(seconds=share * self.clock.remaining * self.request.workers)
        spent, self.iterations = share * self.iterations, (1 - share) * self.iterations
        return Effort(spent)

    def _affordable(self) -> float:
        """Iterations for each customer."""
        timed = self.clock.remaining * self.request.workers * LARGE.iterations_per_second
        return (timed if self.request.iterations is None else self.iterations) / self.data.n

    def change_depots(self, small: Search) -> None:
        """Run the whole search on regions of a few open depots, and the closed ones among them."""
        share = LARGE.depots_share
        passes = min(int(share * self._affordable() / LARGE.depots_length), LARGE.most_passes)
        for done in range(passes):
            if not self._over:
                self._depots_pass(small, self._spend(share / (passes - done * share)))

    def _depots_pass(self, small: Search, effort: Effort) -> None:
        data, workers, usable = self.data, self.request.workers, np.array(sorted(self.usable))
        served = np.bincount([t[0] for t in self.tours], [len(t) - 1 for t in self.tours], data.m)
        count = workers * math.ceil(data.n / LARGE.region_customers / workers)
        points = nearness.places(data)[usable]
        regions = nearness.groups(points, served[usable] + 1e-3, count, self.rng)
        spare = data.max_depots - int(np.count_nonzero(served))
        seeds = self.rng.integers(2**31, size=len(regions)).tolist()

        def reworked(k: int) -> list[Tour]:
            depots, extra = np.sort(usable[regions[k]]), (spare + k) // len(regions)
            return self._region(small, depots, extra, effort, seeds[k])

        found = in_threads(reworked, range(len(regions)), workers)
        self._reach([tour for tours in found for tour in tours])

    def _region(
        self, small: Search, depots: Array, extra: int, effort: Effort, seed: int
    ) -> list[Tour]:
        """It may open `extra` more depots than it has."""
        data, members = self.data, set(depots.tolist())
        tours = [tour for tour in self.tours if tour[0] in members]
        if not tours or self.clock.expired or sum(map(len, tours)) > nearness.MATRIX_CUSTOMERS:
            return tours
        part, whole = nearness.Part(data, tours, depots.tolist()), data.instance
        instance = replace(
            whole,
            depots=tuple(whole.depots[i] for i in depots),
            customers=tuple(whole.customers[j - data.m] for tour in tours for j in tour[1:]),
            max_depots=len({tour[0] for tour in tours}) + extra,
        )
        share = part.data.n / data.n
        request = Request(
            None if effort.iterations == math.inf else int(share * effort.iterations) + 1,
            seed,
            start=part.tours,
            opened=frozenset(k for k, depot in enumerate(depots) if depot in self.request.opened),
            parameters=WITHOUT_PARTITIONING,
        )
        step = self.clock.within(share * effort.seconds).silent()
        found = small(Arrays.of(instance), request, step)
        return part.in_whole(found) if found else tours

    def cool(self) -> None:
        length = self._affordable()
        stages = int(min(max(length / LARGE.stage_length, 1), LARGE.most_stages))
        # The shorter the run, the less of the savings routes' order it can afford to melt.
        first_temperature = (
            LARGE.first_temperature
            * min(length / 1000, LARGE.hottest_length / 1000) ** LARGE.heat_growth
        )
        first_temperature = (
            first_temperature * (self.data.n / len(self.tours) / 20) ** LARGE.heat_by_route + 1e-9
        )
        temperatures = np.geomspace(
            first_temperature, min(LARGE.last_temperature, first_temperature), stages + 1
        )
        for stage in range(stages):
            if not self._over:
                self._stage(
                    temperatures[stage], temperatures[stage + 1], self._spend(1 / (stages - stage))
                )

    def _stage(self, first_temperature: float, last_temperature: float, effort: Effort) -> None:
        """Groups run a batch at a time, and share what their depots have to spare."""
        data, workers = self.data, self.request.workers
        size = max(LARGE.part_customers, LARGE.part_routes * data.n / len(self.tours))
        size = data.n / workers / math.ceil(data.n / workers / min(size, LARGE.most_customers))
        groups = nearness.neighbouring_routes(data, self.tours, round(size), self.rng)
        groups.sort(key=lambda group: sum(map(len, group)))
        stage = self.clock.within(effort.seconds / workers)
        load = data.load_by_depot(self.tours)
        routes = _routes_by_depot(self.tours, data.m)
        done, left = list[Tour](), sum(map(len, self.tours))
        for first in range(0, len(groups), workers):
            batch = groups[first : first + workers]
            stops = sum(len(tour) for group in batch for tour in group)
            own = Effort(
                effort.iterations * stops / data.n / len(batch), stage.remaining * stops / left
            )
            own = own if effort.iterations == math.inf else Effort(own.iterations)
            left -= stops
            orders = [
                self._order(
                    group, load, routes, (k, len(batch)), (first_temperature, last_temperature), own
                )
                for k, group in enumerate(batch)
            ]
            for group, found in zip(
                batch, in_threads(self._annealed, orders, workers), strict=True
            ):
                load += data.load_by_depot(found) - data.load_by_depot(group)
                routes += _routes_by_depot(found, data.m) - _routes_by_depot(group, data.m)
                done += found
        self._reach(done)

    def _annealed(self, order: parts.Order) -> list[Tour]:
        hopeless = sum(map(len, order.tours)) > LARGE.largest_part
        if self.clock.expired or hopeless or order.effort.seconds <= 0:
            return list(order.tours)
        return parts.annealed(self.data, order, self.request.parameters, self.clock)

    def _order(
        self,
        tours: Sequence[Tour],
        load: Array,
        routes: Array,
        turn: tuple[int, int],
        temperatures: tuple[float, float],
        effort: Effort,
    ) -> parts.Order:
        """`turn` is the group's place in its batch, and the size of that."""
        data, (place, sharing) = self.data, turn
        own_load, own_routes = data.load_by_depot(tours), _routes_by_depot(tours, data.m)
        route = data.travel_by_tour(tours).mean() + data.route_cost
        cheap = (data.opening < STRATEGY.cheap_depot * route) & (
            data.max_depots >= len(self.usable)
        )
        allowed = np.flatnonzero(
            ((routes > 0) | cheap) & np.isin(np.arange(data.m), list(self.usable))
        )
        ends = [node for tour in tours for node in tour[1 :: max(len(tour) // 3, 1)]]
        near = allowed[data.legs(allowed[:, None], ends).argsort(axis=0)[:2]]
        return parts.Order(
            tours,
            np.unique(near),
            np.maximum(own_load + (data.capacity - load + place) // sharing, 0),
            np.maximum(own_routes + (data.max_routes - routes + place) // sharing, 0),
            np.where((routes == own_routes) & ((routes == 0) | cheap), data.opening, 0.0),
            frozenset(i for i in self.request.opened if own_routes[i] or not routes[i]),
            *temperatures,
            effort,
            int(self.rng.integers(2**62)),
        )


def _routes_by_depot(tours: Sequence[Tour], depots: int) -> Array:
    return np.bincount([tour[0] for tour in tours], minlength=depots)
