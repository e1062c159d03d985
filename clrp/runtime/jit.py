"""How kernels are compiled and cached."""

import ast
import hashlib
import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba.core import event
from numba.core.caching import FunctionCache
from numba.extending import lower_builtin, register_jitable, type_callable

from clrp.runtime.clock import Clock
from clrp.runtime.linking import FOR_LINKING, LIGHT

Function = TypeVar("Function", bound=Callable[..., Any])

_ALWAYS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_NOWHERE = subprocess.DEVNULL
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


def branchy(function: Function) -> Function:
    """Like `hot`, for a long function without a loop that would run in vectors."""
    return _compiled(function, pipeline_class=LIGHT, **_HOT)


def inlined(function: Function) -> Function:
    """Like `hot`, for a function that only compiled code calls.

    It gets no entry from Python, which for a large named tuple is most of the compiling.
    """
    return cast(Function, register_jitable(pipeline_class=FOR_LINKING, **_HOT, **_ALWAYS)(function))


def called(function: Function) -> Function:
    """Like `inlined`, for a long function with several callers, which is better compiled once."""
    return cast(
        Function, register_jitable(pipeline_class=FOR_LINKING, _nrt=False, **_ALWAYS)(function)
    )


def summing(function: Function) -> Function:
    """Like `inlined`, and free to reorder its sums, so that they run in vectors.

    Its last digits depend on the processor, so no verdict may rest on them. It is called and not
    copied, which keeps compiling short.
    """
    options = {"_nrt": False, "fastmath": {"reassoc", "contract"}}
    return cast(Function, register_jitable(**options, **_ALWAYS)(function))


def _extreme(choose: np.ufunc, comparison: str) -> Callable[[Any, Any], Any]:
    """It takes arrays in Python. Compiled, it is one instruction, which `max` and `min` are not."""

    def extreme(a: Any, b: Any) -> Any:
        return choose(a, b)

    def emit(context: Any, builder: Any, signature: Any, pair: Any) -> Any:
        return builder.select(builder.fcmp_ordered(comparison, *pair), *pair)

    type_callable(extreme)(lambda context: lambda a, b: numba.float64)
    lower_builtin(extreme, numba.float64, numba.float64)(emit)
    return extreme


larger, smaller = _extreme(np.maximum, ">"), _extreme(np.minimum, "<")


def _compiled(function: Function, **options: Any) -> Function:
    options |= _ALWAYS
    configured = numba.config.CACHE_DIR
    root = Path(configured) if configured else platformdirs.user_cache_path("clrp") / "compiled"
    digest = _source_digest(Path(function.__code__.co_filename), Path(__file__).parents[2])
    # Numba's cache does not tell code with bounds checks from code without.
    numba.config.CACHE_DIR = str(
        root / (digest + "-checked" if numba.config.BOUNDSCHECK else digest)
    )
    compiled = numba.njit(**options)(function)
    with suppress(RuntimeError):  # no folder is writable
        compiled._cache = _ForgivingCache(function)
    numba.config.CACHE_DIR = configured
    return cast(Function, compiled)


class _ForgivingCache(FunctionCache):
    """A cache only saves time, so one that is damaged or full must never end a run."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception:
            with suppress(OSError):
                self.flush()  # its index may now name a file that holds other code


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


class _OnFirst(event.Listener):
    def __init__(self, action: Callable[[], None]) -> None:
        self.action, self.happened = action, False

    def on_start(self, _: Any) -> None:
        if not self.happened:
            self.happened = True
            self.action()

    def on_end(self, _: Any) -> None:
        pass


@contextmanager
def compiling(clock: Clock, what: str) -> Iterator[None]:
    """Wrap a warm-up call: if it has to compile, say so and keep that off the clock."""
    first = _OnFirst(lambda: clock.say(f"Compiling {what}; later runs use the cache"))
    before = clock.elapsed
    with event.install_listener("numba:compile", first):
        yield
    if first.happened:
        clock.postpone(clock.elapsed - before)


@contextmanager
def meanwhile(warm_up: Callable[[], None]) -> Iterator[None]:
    """If the block has to compile, another process fills the cache for `warm_up` beside it.

    Numba compiles on one core, whatever the threads. Should that process fail, its kernels are
    simply compiled here when they are first called.
    """
    helpers = []

    def start() -> None:
        code = f"import sys; sys.path[:] = {sys.path!r}; import {warm_up.__module__} as own"
        command = [sys.executable, "-P", "-c", f"{code}; own.{warm_up.__name__}()"]
        with suppress(OSError):
            if (os.cpu_count() or 1) > 1:
                helpers.append(subprocess.Popen(command, stdout=_NOWHERE, stderr=_NOWHERE))

    try:
        with event.install_listener("numba:compile", _OnFirst(start)):
            yield
        for helper in helpers:
            helper.wait()
    finally:
        for helper in helpers:
            helper.kill()
