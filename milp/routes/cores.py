"""Threads for the nodes of the tree and, where cores are idle, for the depots of one node.

HiGHS and the kernels release the GIL, so threads do run side by side.
"""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from milp.proof import Proof
from milp.routes.improver import Improver
from milp.routes.pricing.pricer import Pricer
from milp.routes.pricing.subproblems import Ordering, Subproblems
from milp.routes.support import Support

Result = TypeVar("Result")


class Cores:
    """A thread works only while it holds a core."""

    def __init__(self, proof: Proof, size: int, subproblems: Subproblems | None = None) -> None:
        self.size, self.threads = size, ThreadPoolExecutor(2 * size)
        self._proof, self._free = proof, threading.Semaphore(size)
        self.subproblems = subproblems or Subproblems(proof.data, Ordering())
        self.improver = Improver(proof)
        self._spare: list[Pricer] = []

    @contextmanager
    def one(self, taken: bool = False) -> Iterator[Pricer]:
        if not taken:
            self._free.acquire()
        try:
            pricer = self._spare.pop()
        except IndexError:
            pricer = None
        try:
            yield (pricer := pricer or Pricer(self._proof, self.subproblems))
        finally:
            self._spare += [pricer] if pricer else []
            self._free.release()

    def improve(self, support: Support, may_wait: bool) -> None:
        """Search for a better solution on an idle core; failing that, here if it is due."""

        def in_background() -> None:
            try:
                self.improver.run(support.y, support.rounded())
            finally:
                self._free.release()

        due = self.improver.is_due(support.y)
        if (due or self.improver.is_promising) and self._free.acquire(blocking=False):
            self.threads.submit(in_background)
        elif due and may_wait:
            self.improver.run(support.y, support.rounded())

    def map(
        self, own: Pricer, work: Callable[[Pricer, int], Result], depots: Sequence[int]
    ) -> list[Result]:
        """The caller works with `own`, and each free core helps."""
        waiting, results = list(depots)[::-1], dict[int, Result]()

        def work_through(pricer: Pricer) -> None:
            while True:
                try:
                    depot = waiting.pop()
                except IndexError:
                    return
                results[depot] = work(pricer, depot)

        def help_out() -> None:
            with self.one(taken=True) as pricer:
                work_through(pricer)

        helpers: list[Future[None]] = []
        while len(helpers) + 1 < len(depots) and self._free.acquire(blocking=False):
            helpers.append(self.threads.submit(help_out))
        work_through(own)
        for helper in helpers:
            helper.result()
        return [results[depot] for depot in depots]
