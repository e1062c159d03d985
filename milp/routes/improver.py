"""Look for better solutions while the tree is searched, among the depots that its LPs open."""

import threading

import numpy as np

from clrp.problem.tours import Array, Tour
from clrp.search.parameters import WITHOUT_PARTITIONING
from clrp.search.solve import Request, search
from milp.parameters import IMPROVING
from milp.proof import Proof


class Improver:
    """The search earns iterations as LPs are solved; fewer after a run that gains nothing."""

    def __init__(self, proof: Proof) -> None:
        self.proof, self._runs, self._failures = proof, 0, 0
        self._rate, self._credit = float(IMPROVING.iterations_per_lp), 0.0
        self._share = IMPROVING.share(proof.data.n)
        used = {tour[0] for tour in proof.best.tours}
        self._tried = {frozenset(range(proof.data.m)) - used}  # by the depots that were closed
        self._clock, self._running = proof.clock.apart(), threading.Lock()

    def earn(self, lps: int) -> None:
        self._credit += (
            lps
            * self._rate
            * self._share**2
            / (1 if self.proof.data.is_plain else IMPROVING.rich_slowdown)
        )

    def is_due(self, y: Array) -> bool:
        """Once an LP has settled on its depots, a run is shorter. On new ones it comes at once."""
        settled = np.abs(y - np.rint(y)).max() < IMPROVING.used_depot
        length = IMPROVING.settled_run if settled else IMPROVING.unsettled_run
        if settled and self._closed_by(y) not in self._tried:
            length = IMPROVING.new_run
        return (
            self._credit >= length * self._share * self.proof.data.n and not self._running.locked()
        )

    def _closed_by(self, y: Array) -> frozenset[int]:
        return frozenset(np.flatnonzero(y < IMPROVING.used_depot).tolist()) - self.proof.opened

    @property
    def is_promising(self) -> bool:
        return self._failures < IMPROVING.idle_runs and not self._running.locked()

    def run(self, y: Array, rounded: list[Tour]) -> None:
        """Runs take turns: a cool one from the `rounded` solution of an LP, and a hot one."""
        proof = self.proof
        if proof.over or not self._running.acquire(blocking=False):
            return
        try:
            closed, unit = self._closed_by(y), self._share * proof.data.n
            is_new, before = closed not in self._tried, proof.best.cost
            self._tried.add(closed)
            self._runs += 1
            start, parameters = (
                rounded,
                WITHOUT_PARTITIONING._replace(
                    hot=IMPROVING.cool, penalty_divisor=1.0, surcharge=0.0
                ),
            )
            if not is_new and self._runs % IMPROVING.hot_every == 0:
                start, parameters = proof.best.tours, WITHOUT_PARTITIONING
                start = [] if closed & {tour[0] for tour in start} else start
            iterations = int(max(self._credit, IMPROVING.opening_run * unit))
            self._credit -= iterations
            request = Request(
                iterations, self._runs, 1, start, proof.opened, closed, parameters=parameters
            )
            proof.best.offer(search(proof.data, request, self._clock) or [])
            self._failures = self._failures + 1 if proof.best.cost == before else 0
            if self._failures:
                self._rate = max(self._rate * IMPROVING.decay, IMPROVING.least_iterations_per_lp)
        finally:
            self._running.release()

    def stop(self) -> None:
        self._clock.interrupt()
