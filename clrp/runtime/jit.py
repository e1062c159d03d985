"""How kernels are compiled and cached."""

import ast
import hashlib
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
import platformdirs
from numba import types
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.typing.templates import infer, infer_global, make_overload_template
from numba.extending import lower_builtin, type_callable

from clrp.runtime.linking import FOR_LINKING, LIGHT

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


def branchy(function: Function) -> Function:
    """Like `hot`, for a long function without a loop that would run in vectors."""
    return _compiled(function, pipeline_class=LIGHT, **_HOT)


def inlined(function: Function) -> Function:
    """Like `hot`, for a function that only compiled code calls.

    It gets no entry from Python, which for a large named tuple is most of the compiling.
    """
    return _helper(function, **_HOT)


def called(function: Function) -> Function:
    """Like `inlined`, for a long function with several callers, which is better compiled once."""
    return _helper(function, _nrt=False)


def summing(function: Function) -> Function:
    """Like `inlined`, and free to reorder its sums, so that they run in vectors.

    Its last digits depend on the processor, so no verdict may rest on them. It is called and not
    copied, which keeps compiling short.
    """
    return _helper(function, _nrt=False, fastmath={"reassoc", "contract"})


def _helper(function: Function, **options: Any) -> Function:
    """It is compiled once, whatever the widths of the integers that it is given."""

    def widened(kind: Any) -> Any:
        if type(kind) in (types.Tuple, types.UniTuple):
            return types.Tuple(list(map(widened, kind)))
        return types.int64 if isinstance(kind, types.Integer) and kind.signed else kind

    options |= _ALWAYS | {"pipeline_class": FOR_LINKING, "no_cpython_wrapper": True}
    usual: Any = make_overload_template(function, lambda *_: function, options, False, "never")

    class Template(usual):  # type: ignore[misc]
        def generic(self, arguments: Any, keywords: Any) -> Any:
            return super().generic(tuple(map(widened, arguments)), keywords)

    infer_global(function, types.Function(infer(Template)))
    return function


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
        """Numba would first import all that its compiler knows, which takes most of a second."""
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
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
    head = re.split(rb"^(?:@|class |def )", path.read_bytes(), maxsplit=1, flags=re.MULTILINE)[0]
    for node in ast.parse(head).body:
        if isinstance(node, ast.ImportFrom):
            names += [f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
    files = (root.joinpath(*name.split(".")).with_suffix(".py") for name in names)
    return [file for file in files if file.is_file()]
