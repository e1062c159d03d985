"""A time limit that Ctrl-C can bring forward."""

import math
import signal
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Progress = Callable[[str], None]

_NOTED_OVERRUN = 1.1
_SHARED: ContextVar[threading.Event | None] = ContextVar("interrupt", default=None)


def silent(message: str) -> None:
    """The progress of a caller who does not want any."""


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
        self._interrupt = _SHARED.get() or threading.Event()
        self._parent: Clock | None = None
        self._shown = math.inf
        self.improvements: list[tuple[float, float]] = []  # the seconds and each cost shown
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

    def show_cost(self, cost: float) -> None:
        """Only if no step of this run has had a lower one."""
        if cost < self._root._shown:
            self._root._shown = cost
            self._root.improvements.append((self._root.elapsed, float(cost)))
            self.say(f"best cost so far {cost:,.2f}")

    def hide_costs_from(self, cost: float) -> None:
        self._root._shown = min(self._root._shown, cost)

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

    @contextmanager
    def catching_interrupts(self) -> Iterator[None]:
        """Turn Ctrl-C, a polite kill and a closed terminal into an early deadline."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        numbers = [signal.SIGINT, signal.SIGTERM]
        # Under nohup the signal is ignored, and must stay so.
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:
            numbers.append(signal.SIGHUP)
        previous = [signal.signal(number, lambda *_: self.interrupt()) for number in numbers]
        try:
            yield
        finally:
            for number, handler in zip(numbers, previous, strict=True):
                signal.signal(number, handler)


@contextmanager
def shared_interrupt() -> Iterator[threading.Event]:
    """Ctrl-C stops every clock that is made in this context, or in another thread's copy of it."""
    interrupt = threading.Event()
    with interrupted_by(interrupt), Clock().catching_interrupts():
        yield interrupt


@contextmanager
def interrupted_by(interrupt: threading.Event) -> Iterator[None]:
    token = _SHARED.set(interrupt)
    try:
        yield
    finally:
        _SHARED.reset(token)
