"""The ids, amounts and windows that an instance is made of."""

import math
import numbers
from collections.abc import Iterable
from typing import Any

from clrp.runtime.errors import InputError

Id = int | str
Window = tuple[float, float]

MAX_VALUE = 1e15
ANY_TIME = (0.0, math.inf)


def plain(value: float) -> str:
    """A quantity for a message: no trailing zeros, no binary noise."""
    return f"{value:.13g}"


def require_amount(value: float, what: str) -> None:
    if not 0 <= value <= MAX_VALUE:
        raise InputError(f"{what} must be between 0 and {MAX_VALUE:g}, not {plain(value)}")


def plain_id(value: Any) -> Id:
    """An id from NumPy or pandas as Python's own type. There a whole number may be a float."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, numbers.Real) and float(value).is_integer():
        return int(value)  # type: ignore[call-overload]
    raise InputError(f"an id is text or a whole number, not {value!r}")


def use_plain_types(owner: Any, *names: str) -> None:
    """NumPy's scalars print, hash and round in their own ways, and JSON cannot hold them."""
    for name in names:
        value = getattr(owner, name)
        if type(value) in (int, float) or value is None:
            continue
        if not isinstance(value, numbers.Number):
            raise InputError(f"{name} must be a number, not {value!r}")
        kind: Any = int if isinstance(value, numbers.Integral) else float
        object.__setattr__(owner, name, kind(value))


def amounts(value: Any, what: str) -> tuple[float, ...]:
    """One number, or one for each kind of load."""
    listed = (
        tuple(value) if isinstance(value, Iterable) and not isinstance(value, str) else (value,)
    )
    if not listed or not all(isinstance(item, numbers.Number) for item in listed):
        raise InputError(f"{what} must be a number or a list of numbers, not {value!r}")
    for item in listed:
        require_amount(item, what)
    return tuple(map(float, listed))


def plain_ids(values: Any) -> tuple[Id, ...] | None:
    if values is None:
        return None
    return tuple(map(plain_id, [values] if isinstance(values, str | numbers.Number) else values))


def plain_window(window: Any, owner: str) -> Window | None:
    """A window that never closes ends with None or infinity."""
    try:
        opens, closes = window
        opens, closes = float(opens), math.inf if closes is None else float(closes)
    except (TypeError, ValueError):
        raise InputError(f"the window of {owner} must be two times, not {window!r}") from None
    for time in (opens, closes) if closes != math.inf else (opens,):
        require_amount(time, f"a time in the window of {owner}")
    if closes < opens:
        raise InputError(
            f"the window of {owner} closes at {plain(closes)}, before it opens at {plain(opens)}"
        )
    return None if (opens, closes) == ANY_TIME else (opens, closes)


def clock_time(minutes: float) -> str:
    """As 08:30. The hours go on past 24."""
    hours, rest = divmod(round(minutes), 60)
    return f"{hours:02}:{rest:02}"
