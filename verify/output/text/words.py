"""Figures and names for a reader who is no programmer: with units, and in either direction."""

import math
import re
from collections.abc import Sequence

from clrp.problem.instance import Customer, Depot, Instance
from clrp.problem.plants import Plant
from verify.output.text.numbers import amount, bound_text

_TYPED_DECIMALS = 3
_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")


def isolated(text: str) -> str:
    """So that a name in Hebrew or Arabic does not turn round the list that it stands in."""
    return f"\u2068{text}\u2069" if _RIGHT_TO_LEFT.search(text) else text


def called(site: Depot | Customer | Plant) -> str:
    """The name first, where there is one."""
    return (
        f"{isolated(site.name)} ({isolated(str(site.id))})" if site.name else isolated(str(site.id))
    )


def listed(names: Sequence[str], most: int = 8) -> str:
    names = [*names[: most - 1], f"{len(names) - most + 1} more"] if len(names) > most else names
    return " and ".join(filter(None, (", ".join(names[:-1]), "".join(names[-1:]))))


def grouped(value: float) -> str:
    whole, point, rest = amount(value).partition(".")
    rest = rest[:2] + rest[2:].rstrip("0")
    return f"{'-' * whole.startswith('-')}{abs(int(whole)):,}{point}{rest}"


def load(value: float) -> str:
    """As it was typed; but one that comes from a division has no more digits than a cost."""
    typed = f"{value:,.10g}"
    return typed if len(typed.partition(".")[2]) <= _TYPED_DECIMALS else grouped(value)


def money(instance: Instance, value: float) -> str:
    unit = instance.units.get("cost", "")
    return f"{unit}{' ' * (len(unit) > 1)}{grouped(value)}"


def annual(instance: Instance, daily: float | None) -> float | None:
    days = instance.origin.days_per_year
    return None if daily is None or days is None else daily * days


def whole(value: float) -> float:
    """A year's money is shown without cents, unless there is little of it."""
    return round(value) if abs(value) >= 100 else round(value, 2)


def over_time(instance: Instance, daily: float) -> str:
    """Money with its period, where the delivery days are known."""
    if (yearly := annual(instance, daily)) is None:
        return money(instance, daily)
    return f"{money(instance, daily)} a day ({money(instance, whole(yearly))} a year)"


def bound_over_time(instance: Instance, bound: float) -> str:
    """Rounded down."""
    if (yearly := annual(instance, bound)) is None:
        return bound_text(bound)
    daily = float(bound_text(bound))
    return f"{money(instance, daily)} a day ({money(instance, math.floor(yearly))} a year)"


def daily_heading(instance: Instance, title: str) -> str:
    period = " a day" if instance.origin.days_per_year else ""
    return heading(instance, title + period, "cost")


def customer_count(instance: Instance) -> int:
    """An order that goes out in several loads is still one customer's."""
    return len(instance.customers) - len(instance.origin.full_loads)


def unit_of(instance: Instance, kind: str) -> str:
    on_globe = kind == "distance" and instance.distances == "great-circle"
    return "km" if on_globe else instance.units.get(kind, "")


def quantity(instance: Instance, kind: str, value: float) -> str:
    """A "load" or a "distance"."""
    digits = grouped(value) if kind == "distance" else load(value)
    return f"{digits} {unit_of(instance, kind)}".strip()


def heading(instance: Instance, title: str, kind: str) -> str:
    return f"{title} ({unit})" if (unit := unit_of(instance, kind)) else title


def ignoring(instance: Instance) -> str:
    """The clause that follows a verdict."""
    names = [f'"{name}"' for name in instance.origin.ignored]
    return f", ignoring {listed(names)}" if names else ""


def ignored_line(instance: Instance) -> list[str]:
    return [f"This is{clause[1:]}."] if (clause := ignoring(instance)) else []
