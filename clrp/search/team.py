"""The workers, the budget that they share, and the best solution that they have found."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from queue import SimpleQueue

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tours import Array, Tour
from clrp.runtime.clock import Clock
from clrp.runtime.threads import Item, Result, in_threads
from clrp.search.location import DepotSet
from clrp.search.parameters import Parameters
from clrp.search.partition import RoutePool
from clrp.search.problem import rules_of
from clrp.search.state import Problem
from clrp.search.worker import Effort, Job, Outcome, Worker


class Team:
    """Budgets are in iterations. Under a time limit they are converted at the measured rate.

    Workers are threads, as the kernels release the GIL. Each job gets its own seed, so the
    result does not depend on which thread takes it.
    """

    def __init__(
        self,
        data: Arrays,
        problem: Problem,
        parameters: Parameters,
        clock: Clock,
        iterations: int | None,
        seed: int,
        size: int,
        start_routes: int,
    ) -> None:
        self.data, self.problem, self.parameters, self.clock = data, problem, parameters, clock
        self.size, self.timed = size, iterations is None
        self.rng = np.random.default_rng(seed)
        self.best: list[Tour] | None = None
        self.best_cost = math.inf
        self.enough = -math.inf
        self.pool = RoutePool(data, problem)
        self.leg = 1.0  # the mean cost of a leg, which temperatures are multiples of
        self._iterations_left = float(iterations or 0)
        whole = problem, rules_of(data, problem)
        self._workers = [Worker(data, whole, parameters, clock, start_routes) for _ in range(size)]
        self.longest_route = self._workers[0].longest_route
        self._idle: SimpleQueue[Worker] = SimpleQueue()
        for worker in self._workers:
            self._idle.put(worker)

    @property
    def rate(self) -> float:
        """Iterations a second of one worker."""
        return sum(w.iterations for w in self._workers) / sum(w.seconds for w in self._workers)

    @property
    def left(self) -> float:
        if self.timed or self.clock.expired:
            return self.clock.remaining * self.rate * self.size
        return max(self._iterations_left, 0)

    def step_clock(self, iterations: float) -> Clock:
        """A clock for other work, worth this many iterations. Untimed runs must repeat."""
        return self.clock.within(iterations / self.rate / self.size if self.timed else math.inf)

    def seed(self) -> int:
        return int(self.rng.integers(2**62))

    def job(self, tours: Sequence[Tour], opening: Array, unplaced: Sequence[int] = ()) -> Job:
        first_temperature, last_temperature = (
            self.leg * self.parameters.hot,
            self.leg * self.parameters.cold,
        )
        return Job(
            tours,
            opening,
            first_temperature,
            last_temperature,
            unplaced,
            penalty_divisor=self.parameters.penalty_divisor**0.7,
        )

    def varied(self, job: Job) -> Job:
        """A hot run that leans at random toward more or fewer routes, looser or tighter ones."""
        parameters = self.parameters
        return replace(
            job,
            first_temperature=self.leg * parameters.hot,
            surcharge=self.leg * parameters.surcharge * self.rng.choice([-1, 0, 0, 1]),
            penalty_divisor=parameters.penalty_divisor ** self.rng.uniform(0.2, 1.3),
            pooling=True,
        )

    def opening(self, allowed: Iterable[int], charged: DepotSet) -> Array:
        """Depots are paid for in advance, so that annealing does not drop them, unless charged."""
        opening = np.full(self.data.m, np.inf)
        for depot in allowed:
            opening[depot] = self.data.opening[depot] if depot in charged else 0.0
        return opening

    def anneal(self, jobs: Sequence[Job], iterations: float) -> list[Outcome]:
        """Share `iterations` equally among the jobs."""
        if self.timed:
            rounds = math.ceil(len(jobs) / self.size)
            effort = Effort(seconds=max(iterations / self.rate / self.size / rounds, 1e-4))
        else:
            effort = Effort(max(iterations / len(jobs), 1))
        self._iterations_left -= iterations
        orders = [(replace(job, effort=effort), self.seed()) for job in jobs]
        outcomes = self.map(self._work, orders)
        for outcome in outcomes:
            self.pool.add(outcome.pooled + outcome.tours)
        return outcomes

    def map(self, function: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        return in_threads(function, items, self.size)

    def cost(self, tours: Sequence[Tour]) -> float:
        if self.data.instance.is_rich:
            return self.data.cost(tours)
        origins = [node for tour in tours for node in tour]
        targets = [node for tour in tours for node in (*tour[1:], tour[0])]
        travel = self.problem.out_of[origins, targets].sum(dtype=float)
        opening = self.data.opening[sorted({tour[0] for tour in tours})].sum()
        return float(travel + opening + len(tours) * self.data.route_cost)

    def accepts(self, tours: Sequence[Tour]) -> bool:
        required = set(np.flatnonzero(self.problem.required))
        return required <= {tour[0] for tour in tours} and self.data.is_feasible(tours)

    def offer(self, tours: Sequence[Tour]) -> None:
        """Keep a whole solution if it is feasible and the best so far."""
        cost = self.cost(tours)
        if cost >= self.best_cost or not self.accepts(tours):
            return
        self.best, self.best_cost = list(tours), cost
        self.clock.show_cost(cost, partial(self.data.solution, self.best))
        if cost <= self.enough * (1 - 1e-7):  # costs here have single precision
            self.clock.deadline = -math.inf

    def _work(self, order: tuple[Job, int]) -> Outcome:
        worker = self._idle.get()
        try:
            return worker.work(*order, self.clock.show_cost)
        finally:
            self._idle.put(worker)
