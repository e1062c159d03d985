"""Solve, prove and referee the capacitated location-routing problem.

Only the names in `__all__` are public. They are listed in `verify.public`, and load no solver.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import verify.unshadowed  # noqa: F401
from verify.version import __version__ as __version__

if TYPE_CHECKING:
    from verify.public import *  # noqa: F403


def __getattr__(name: str) -> Any:
    """So that a command loads only what it needs."""
    if name == "__all__" or name in import_module("verify.public").__all__:
        return getattr(import_module("verify.public"), name)
    raise AttributeError(f"module 'verify' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*globals(), *__getattr__("__all__")]
