"""How kernels are compiled and cached."""

import ast
import hashlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event
from numba.extending import register_jitable

from clrp.runtime.clock import Clock

Function = TypeVar("Function", bound=Callable[..., Any])

_ALWAYS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_HOT = {"_nrt": False, "forceinline": True}


def kernel(function: Function) -> Function:
    """A compiled function that may allocate arrays. It releases the GIL."""
    return _compiled(function)


def hot(function: Function) -> Function:
    """A compiled function that allocates nothing.

    That lets Numba drop reference counting, which otherwise touches every array of every named
    tuple on each call and costs more than the work itself.
    """
    return _compiled(function, **_HOT)


def inlined(function: Function) -> Function:
    """Like `hot`, for a function that only compiled code calls.

    It gets no entry from Python, which for a large named tuple is most of the compiling.
    """
    return cast(Function, register_jitable(**_HOT, **_ALWAYS)(function))


def _compiled(function: Function, **options: Any) -> Function:
    options |= _ALWAYS
    configured = numba.config.CACHE_DIR
    root = Path(configured) if configured else platformdirs.user_cache_path("clrp") / "compiled"
    digest = _source_digest(Path(function.__code__.co_filename), Path(__file__).parents[2])
    # Numba's cache does not tell code with bounds checks from code without.
    numba.config.CACHE_DIR = str(
        root / (digest + "-checked" if numba.config.BOUNDSCHECK else digest)
    )
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # no folder is writable
        return cast(Function, numba.njit(**options)(function))
    finally:
        numba.config.CACHE_DIR = configured


@cache
def _source_digest(path: Path, root: Path) -> str:
    """Numba notices edits to a kernel's own file, but not to anything that the file imports."""
    seen, waiting = set(), [path]
    while waiting:
        if (source := waiting.pop()) not in seen:
            seen.add(source)
            waiting += _imported_files(source, root)
    return hashlib.sha256(b"".join(file.read_bytes() for file in sorted(seen))).hexdigest()[:16]


@cache
def _imported_files(path: Path, root: Path) -> list[Path]:
    names = []
    for node in ast.parse(path.read_bytes()).body:
        if isinstance(node, ast.ImportFrom):
            names += [f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
    files = (root.joinpath(*name.split(".")).with_suffix(".py") for name in names)
    return [file for file in files if file.is_file()]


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
