"""Look for better solutions while the tree is searched, among the depots that its LPs open."""

import threading

import numpy as np

from clrp.problem.tours import Array
from clrp.search.parameters import WITHOUT_PARTITIONING
from clrp.search.solve import Request, search
from milp.parameters import IMPROVING
from milp.proof import Proof


class Improver:
    """The search earns iterations as LPs are solved; fewer after a run that gains nothing."""

    def __init__(self, proof: Proof) -> None:
        self.proof, self._runs, self._failures = proof, 0, 0
        self._rate, self._credit = float(IMPROVING.iterations_per_lp), 0.0
        self._clock, self._running = proof.clock.apart(), threading.Lock()

    def earn(self, lps: int) -> None:
        self._credit += (
            lps * self._rate / (1 if self.proof.data.is_plain else IMPROVING.rich_slowdown)
        )

    def is_due(self, y: Array) -> bool:
        """A run is shorter, and so comes sooner, when the LP has settled on its depots."""
        settled = np.abs(y - np.rint(y)).max() < IMPROVING.used_depot
        length = IMPROVING.first_run if settled else IMPROVING.unsettled_run
        return self._credit >= length * self.proof.data.n and not self._running.locked()

    @property
    def is_promising(self) -> bool:
        return self._failures < IMPROVING.idle_runs and not self._running.locked()

    def run(self, y: Array) -> None:
        proof = self.proof
        if proof.over or not self._running.acquire(blocking=False):
            return
        try:
            iterations = int(max(self._credit, IMPROVING.first_run * proof.data.n))
            self._credit, self._runs = 0.0, self._runs + 1
            closed = frozenset(np.flatnonzero(y < IMPROVING.used_depot).tolist()) - proof.opened
            before, best = proof.best.cost, proof.best.tours
            request = Request(
                iterations,
                seed=self._runs,
                start=[] if closed & {tour[0] for tour in best} else best,
                opened=proof.opened,
                closed=closed,
                parameters=WITHOUT_PARTITIONING,
            )
            proof.best.offer(search(proof.data, request, self._clock) or [])
            self._failures = self._failures + 1 if proof.best.cost == before else 0
            if self._failures:
                self._rate = max(self._rate / 2, IMPROVING.least_iterations_per_lp)
        finally:
            self._running.release()

    def stop(self) -> None:
        self._clock.interrupt()
