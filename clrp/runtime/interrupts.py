"""Ctrl-C, as an event that clocks read."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_SHARED: ContextVar[threading.Event | None] = ContextVar("interrupt", default=None)


def current() -> threading.Event:
    """The one that this context shares, or else a new one."""
    return _SHARED.get() or threading.Event()


@contextmanager
def setting(interrupt: threading.Event) -> Iterator[None]:
    """Ctrl-C, a polite kill and a closed terminal set it."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    numbers = [signal.SIGINT, signal.SIGTERM]
    # Under nohup the signal is ignored, and must stay so.
    if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is not signal.SIG_IGN:
        numbers.append(signal.SIGHUP)
    previous = [signal.signal(number, lambda *_: interrupt.set()) for number in numbers]
    try:
        yield
    finally:
        for number, handler in zip(numbers, previous, strict=True):
            signal.signal(number, handler)


@contextmanager
def shared_interrupt() -> Iterator[threading.Event]:
    """Ctrl-C stops every clock that is made in this context, or in another thread's copy of it."""
    interrupt = threading.Event()
    with interrupted_by(interrupt), setting(interrupt):
        yield interrupt


@contextmanager
def interrupted_by(interrupt: threading.Event) -> Iterator[None]:
    token = _SHARED.set(interrupt)
    try:
        yield
    finally:
        _SHARED.reset(token)
