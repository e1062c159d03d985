"""A time limit that Ctrl-C can bring forward."""

import math
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

from clrp.runtime import interrupts
from clrp.runtime.progress import Improvements, Progress, silent

_NOTED_OVERRUN = 1.1


class Overrun(str):
    """A note that a run went past its time limit."""


def overrun(seconds: float, limit: float | None, cause: str) -> tuple[str, ...]:
    if limit is None or not 0 < limit * _NOTED_OVERRUN < seconds:
        return ()
    return (Overrun(f"it took {seconds:.3g} s, past the time limit of {limit:g} s, as {cause}"),)


class Clock:
    """Solvers poll `expired` and then return what they have."""

    def __init__(self, limit: float | None = None, progress: Progress | None = None) -> None:
        self.started = time.monotonic()
        self.deadline = math.inf if limit is None else self.started + limit
        self.say: Progress = progress or silent
        self._interrupt = interrupts.current()
        self._parent: Clock | None = None
        self.improvements = Improvements()
        self._overruns: dict[str, float] = defaultdict(float)  # seconds past the deadline, by task

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        return 0.0 if self.interrupted else max(self.deadline - time.monotonic(), 0.0)

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    @property
    def interrupted(self) -> bool:
        return self._interrupt.is_set()

    def interrupt(self) -> None:
        self._interrupt.set()

    @property
    def _root(self) -> "Clock":
        return self._parent._root if self._parent else self

    def show_cost(self, cost: float, build: Callable[[], Any] | None = None) -> None:
        """Only if no step of this run has had a lower one. `build` makes its solution."""
        if event := self._root.improvements.event(self._root.elapsed, cost, build):
            self.say(event)

    def hide_costs_from(self, cost: float) -> None:
        self._root.improvements.hide_from(cost)

    @contextmanager
    def finishing(self, task: str) -> Iterator[None]:
        """For a task that does not stop at the deadline, so that an overrun can be explained."""
        root = self._root

        def unexplained() -> float:
            return max(time.monotonic() - root.deadline, 0) - sum(root._overruns.values())

        before = unexplained()
        yield
        own = unexplained() - before
        root._overruns[task] += own

    def overrun(self) -> tuple[str, ...]:
        """A note, if the limit was passed by more than a tenth."""
        late = sorted(self._overruns, key=self._overruns.__getitem__, reverse=True)[:2]
        tasks = " and ".join(task for task in late if self._overruns[task] > self.elapsed / 100)
        cause = f"{tasks or 'the last step'} could not be cut short"
        return overrun(self.elapsed, self.deadline - self.started, cause)

    def within(self, seconds: float) -> "Clock":
        """A clock for one step, which stops no later than this one."""
        return self._step(min(seconds, self.remaining))

    def at_least(self, seconds: float) -> "Clock":
        """A clock for one step, which runs past this one if fewer than `seconds` are left."""
        return self._step(max(seconds, self.remaining))

    def apart(self) -> "Clock":
        """A silent clock with this deadline, which can be interrupted without any other."""
        step = Clock(self.remaining)
        step._interrupt = threading.Event()
        return step

    def silent(self) -> "Clock":
        """A clock for work on a part, whose costs are not those of the whole."""
        step = self.within(math.inf)
        step.say, step._parent = silent, None
        return step

    def _step(self, seconds: float) -> "Clock":
        step = Clock(seconds, self.say)
        step._interrupt, step._parent = self._interrupt, self
        return step

    def postpone(self, seconds: float) -> None:
        """Do not count `seconds`, here or on the clocks that this one is a step of."""
        self.started += seconds
        self.deadline += seconds
        if self._parent:
            self._parent.postpone(seconds)

    def catching_interrupts(self) -> AbstractContextManager[None]:
        return interrupts.setting(self._interrupt)
