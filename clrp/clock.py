"""A time limit that Ctrl-C can bring forward."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Progress = Callable[[str], None]

_SHARED: ContextVar[threading.Event | None] = ContextVar("interrupt", default=None)


def silent(message: str) -> None:
    """The progress of a caller who does not want any."""


class Clock:
    """Solvers poll `expired` and then return what they have."""

    def __init__(self, limit: float | None = None, progress: Progress | None = None) -> None:
        self.started = time.monotonic()
        self.deadline = math.inf if limit is None else self.started + limit
        self.say: Progress = progress or silent
        self._interrupt = _SHARED.get() or threading.Event()
        self._parent: Clock | None = None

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
    token = _SHARED.set(interrupt)
    try:
        with Clock().catching_interrupts():
            yield interrupt
    finally:
        _SHARED.reset(token)
