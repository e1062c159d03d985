"""How kernels are compiled and cached."""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event

from clrp.clock import Clock

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """A compiled function that may allocate arrays. It releases the GIL."""
    return _compiled(function)


def hot(function: Function) -> Function:
    """A compiled function that allocates nothing.

    That lets Numba drop reference counting, which otherwise touches every array of every named
    tuple on each call and costs more than the work itself.
    """
    return _compiled(function, _nrt=False, forceinline=True)


def _compiled(function: Function, **options: Any) -> Function:
    options |= {"nogil": True, "error_model": "numpy"}
    configured = numba.config.CACHE_DIR
    root = Path(configured) if configured else platformdirs.user_cache_path("clrp") / "compiled"
    numba.config.CACHE_DIR = str(root / _source_digest(Path(function.__code__.co_filename).parent))
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder is writable
        return cast(Function, numba.njit(**options)(function))
    finally:
        numba.config.CACHE_DIR = configured


@cache
def _source_digest(package: Path) -> str:
    """Numba notices edits to a kernel's own file, but not to the kernels that it calls."""
    sources = (path.read_bytes() for path in sorted(package.glob("*.py")))
    return hashlib.sha256(b"".join(s for s in sources if b"clrp.jit" in s)).hexdigest()[:16]


class _Announcer(event.Listener):
    def __init__(self, clock: Clock, what: str) -> None:
        self.clock, self.what, self.announced = clock, what, False

    def on_start(self, _: Any) -> None:
        if not self.announced:
            self.announced = True
            self.clock.say(f"Compiling {self.what}; later runs use the cache")

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def compiling(clock: Clock, what: str) -> Iterator[None]:
    """Wrap a warm-up call: if it has to compile, say so and keep that off the clock."""
    announcer, before = _Announcer(clock, what), clock.elapsed
    with event.install_listener("numba:compile", announcer):
        yield
    if announcer.announced:
        clock.postpone(clock.elapsed - before)
