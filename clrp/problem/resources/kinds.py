"""Every kind of resource, and the compiled `join` and `excess` that go by a kind's number."""

from collections.abc import Callable, Sequence
from typing import Any

from clrp.problem.resources.pickups import PeakLoad
from clrp.problem.resources.resource import Resource, Segment
from clrp.problem.resources.sums import Sum
from clrp.problem.resources.time import Time
from clrp.runtime.jit import inlined

KINDS: tuple[type[Resource], ...] = (Time, Sum, PeakLoad)


def _by_kind(functions: Sequence[Callable[..., Any]]) -> Callable[..., Any]:
    """A chain of branches, which the processor predicts, in place of a table of addresses."""
    first = inlined(functions[0])
    if len(functions) == 1:
        return inlined(lambda kind, arguments: first(*arguments))
    rest = _by_kind(functions[1:])
    return inlined(
        lambda kind, arguments: first(*arguments) if kind == 0 else rest(kind - 1, arguments)
    )


join: Callable[[int, tuple[Segment, Segment, float]], Segment] = _by_kind([k.join for k in KINDS])
excess: Callable[[int, tuple[Segment, Segment]], float] = _by_kind([k.excess for k in KINDS])
