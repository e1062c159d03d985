"""Race the proposed networks, each routed by the search for one echelon."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from clrp.problem import rules
from clrp.problem.arrays import Arrays, Groups
from clrp.problem.supply import Supply
from clrp.problem.tours import Tour
from clrp.runtime.clock import Clock
from clrp.search import estimates
from clrp.search.location import Locator
from clrp.search.parameters import STRATEGY, TWO_ECHELONS
from clrp.search.problem import build_problem
from clrp.search.request import Request
from clrp.search.two_echelons.networks import Networks

Search = Callable[[Arrays, Request, Clock], list[Tour] | None]


class Routed(NamedTuple):
    network: Supply
    tours: Sequence[Tour] = ()
    cost: float = math.inf


def search_two_echelons(
    data: Arrays, request: Request, clock: Clock, search: Search
) -> list[Tour] | None:
    return _Race(data, request, clock, search).run()


class _Race:
    """Successive halving. Shares are of the whole budget."""

    def __init__(self, data: Arrays, request: Request, clock: Clock, search: Search) -> None:
        self.data, self.request, self.clock, self.search = data, request, clock, search
        self.one_echelon = replace(data, instance=rules.without(data.instance, rules.TWO_ECHELONS))
        self.usable = frozenset(np.flatnonzero(data.max_routes).tolist()) - request.closed
        self.rng, self.best = np.random.default_rng(request.seed), Routed(Supply(0, ()))
        self.seconds = clock.remaining if request.iterations is None else math.inf
        self.iterations = request.iterations or self.seconds * request.workers * TWO_ECHELONS.rate

    def run(self) -> list[Tour] | None:
        if not self.usable:
            return None
        tuned, n, field = TWO_ECHELONS, self.data.n, self._given()
        looks = self.iterations * tuned.round_share / (min(tuned.trial_length, n) * n)
        count, left = int(min(max(looks, 1), tuned.most_networks)), 1.0
        waiting = self._proposals(count)
        field += waiting[:count]
        del waiting[:count]
        while field and not self._is_over:
            if len(field) == 1 and field[0].cost < math.inf:
                break
            each, left = tuned.round_share / len(field), left - tuned.round_share
            field = self._survivors([self._routed(own, each) for own in field])
            if not field and (left > 0 or self.request.iterations is None):
                field, waiting = waiting[: count + 2], waiting[count + 2 :]  # none could be routed
        for runs in range(tuned.last_runs, 0, -1):
            if self.request.iterations is None:
                left = self.clock.remaining / (self.seconds or 1)
            if self.best.tours and left > 0:
                self._routed(self.best, left / runs)
                left -= left / runs
        return list(self.best.tours) or None

    @property
    def _is_over(self) -> bool:
        return self.clock.expired or self.best.cost <= self.request.enough

    def _given(self) -> list[Routed]:
        """The user's plan; or if that is infeasible, its depots."""
        start, data = self.request.start, self.data
        depots = {tour[0] for tour in start}
        if not (start and self.request.opened <= depots <= self.usable):
            return []
        if data.is_feasible(start):
            return [self._offered(start)]
        network = data.supply(start)
        return [Routed(network, start)] if network.trunks and len(depots) <= data.max_depots else []

    def _proposals(self, count: int) -> list[Routed]:
        data, opened, tuned = self.one_echelon, self.request.opened, TWO_ECHELONS
        problem, costs, seeds = build_problem(data, opened), None, []
        if not data.is_plain and (tours := self._searched(data, self.request, tuned.round_share)):
            costs = estimates.by_resources(data, problem, tours)
            seeds.append(frozenset(tour[0] for tour in tours))
        locator = Locator(data, problem, opened, self.usable - opened, costs)
        clock = self.clock.at_least(tuned.least_seconds).within(
            max(tuned.proposing_share * self.seconds, tuned.least_seconds)
        )
        walking = clock.within(clock.remaining / 4)
        found = locator.promising(count * tuned.walk_steps, self._seed(), walking)
        seeds += list(found)[: tuned.neighbours]
        assert self.data.first_echelon
        networks = Networks(data, self.data.first_echelon, locator)
        networks.explore([*seeds, locator.largest], count // 2, clock)
        return [Routed(network) for network in networks.ranked()]

    def _survivors(self, field: list[Routed]) -> list[Routed]:
        distinct: dict[Supply, Routed] = {}
        for own in sorted(field, key=lambda own: own.cost):
            distinct.setdefault(own.network, own)
        kept = math.ceil(len(field) * STRATEGY.survivors)
        return [own for own in distinct.values() if own.cost < math.inf][:kept]

    def _routed(self, before: Routed, share: float) -> Routed:
        """Its loads may then turn out to fit a cheaper network."""
        if self._is_over:
            return before
        data, depots = self.one_echelon, before.network.depots
        request = replace(
            self.request,
            start=before.tours,
            opened=depots,
            closed=frozenset(range(data.m)) - depots,
            enough=self.request.enough - before.network.cost,
        )
        tours = self._searched(replace(data, groups=self._groups(before.network)), request, share)
        return self._offered(tours) if tours and self.data.is_feasible(tours) else before

    def _searched(self, data: Arrays, request: Request, share: float) -> list[Tour] | None:
        iterations = request.iterations and max(int(share * request.iterations), 1)
        request = replace(request, iterations=iterations, seed=self._seed())
        return self.search(data, request, self.clock.silent().within(share * self.seconds))

    def _groups(self, network: Supply) -> Groups:
        data, trunk = self.data, self.data.instance.trunk
        assert trunk
        holder = np.tile(np.arange(data.m)[:, None], 2)
        room, first_at = np.zeros((data.m, 2)), dict[int, int]()
        for plant, depots in network.trunks:
            holder[list(depots)] = depots[0], first_at.setdefault(plant, depots[0])
            capacities = np.array([trunk.capacity, data.instance.plants[plant].capacity])
            room[list(depots)] = data.room_for(capacities)
        return Groups(holder, room)

    def _offered(self, tours: Sequence[Tour]) -> Routed:
        routed = Routed(self.data.supply(tours), tours, self.data.cost(tours))
        if routed.cost < self.best.cost:
            self.best = routed
            self.clock.show_cost(routed.cost, partial(self.data.solution, tours))
        return routed

    def _seed(self) -> int:
        return int(self.rng.integers(2**62))
