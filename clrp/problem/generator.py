"""Seeded random instances."""

import math
import random
import re
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from clrp.formats.text import MAX_CUSTOMERS, MAX_DEPOTS
from clrp.problem.instance import Customer, Depot, Instance
from clrp.problem.vehicle import Vehicle
from clrp.runtime.errors import InputError

KINDS = (
    "uniform",
    "clustered",
    "tight",
    "costly-vehicles",
    "grid",
    "windows",
    "fleet",
    "windows-fleet",
    "all-rules",
)
_DAY, _HOUR, _SERVICE = (360, 1200), 60, 10  # in minutes


class Recipe(NamedTuple):
    """The arguments of `generate`."""

    customers: int
    depots: int
    kind: str
    seed: int

    @property
    def note(self) -> str:
        return "generated with " + " ".join(f"--{k} {v}" for k, v in self._asdict().items())

    @classmethod
    def noted_in(cls, text: str) -> "Recipe | None":
        note = re.search(
            r'generated with --customers (\d+) --depots (\d+) --kind (\S+) --seed (-?\d+)"', text
        )
        return note and cls(int(note[1]), int(note[2]), note[3], int(note[4]))


def generate(customers: int, depots: int, kind: str = "uniform", seed: int = 0) -> Instance:
    """A feasible instance. "grid" has small whole numbers, for checking by hand."""
    if kind not in KINDS:
        raise InputError(f'unknown kind "{kind}": use {", ".join(KINDS)}')
    if not (1 <= customers <= MAX_CUSTOMERS and 1 <= depots <= MAX_DEPOTS):
        raise InputError(f"give 1 to {MAX_CUSTOMERS:,} customers and 1 to {MAX_DEPOTS:,} depots")
    # Only random() is promised to give the same stream in every Python version.
    draw = random.Random(seed).random

    def between(low: int, high: int) -> int:
        return low + int(draw() * (high - low + 1))

    grid = kind == "grid"
    side = 4 * math.ceil(math.sqrt(customers)) if grid else max(100, round(10 * customers**0.5))
    points = [(between(0, side), between(0, side)) for _ in range(customers)]
    if kind == "clustered":
        centres, spread = points[: max(3, round(customers**0.5 / 2))], side // 12
        points = [
            (
                x + between(0, spread) - between(0, spread),
                y + between(0, spread) - between(0, spread),
            )
            for x, y in (centres[k % len(centres)] for k in range(customers))
        ]
    low, high, vehicle = (1, 4, 10) if grid else (5, 25, 120)
    demands = [between(low, high) for _ in range(customers)]
    # Some of the depots hold everything, so that there is a choice.
    share = sum(demands) / math.ceil(depots * (0.6 if kind == "tight" else 0.3))
    spare = 0.1 if kind == "tight" else 0.6
    # With this much room in every depot, filling them one by one cannot fail.
    least = math.ceil(sum(demands) / depots) + high
    opening = 10 if grid else round(side * max(1, customers / depots / 10) ** 0.5)
    sites = tuple(
        Depot(
            number,
            between(0, side),
            between(0, side),
            capacity=max(math.ceil(share * (1 + draw() * spare)), least),
            opening_cost=between(opening // 2, opening * 3 // 2),
        )
        for number in range(1, depots + 1)
    )
    instance = Instance(
        f"{kind}-{customers}x{depots}",
        sites,
        tuple(Customer(j + 1, *points[j], demands[j]) for j in range(customers)),
        vehicle,
        {"costly-vehicles": 2 * side, "grid": 5}.get(kind, side // 10),
        "nearest" if grid else "exact",
    )
    if kind in ("fleet", "windows-fleet", "all-rules"):
        instance = _with_fleet(instance, between, kind == "all-rules")
    if kind in ("windows", "windows-fleet", "all-rules"):
        instance = _with_windows(instance, between, side)
    return instance


def _with_fleet(instance: Instance, between: Callable[[int, int], int], every: bool) -> Instance:
    """Vans can do everything, so the limits on lorries never make it infeasible."""
    cost, n = instance.route_cost, len(instance.customers)
    van, lorry = Vehicle("van", 80, cost), Vehicle("lorry", 200, 2 * cost, 1.5, n // 25 + 1)
    customers = [
        replace(c, vehicles=("van",) if between(1, 8) == 1 else None) for c in instance.customers
    ]
    if not every:
        return replace(instance, customers=tuple(customers), route_cost=0, vehicles=(van, lorry))
    bases = tuple(depot.id for depot in instance.depots[::2])
    return replace(
        instance,
        depots=tuple(replace(d, handling_cost=between(0, 10) / 20) for d in instance.depots),
        customers=tuple(replace(c, other_demands=(between(10, 300),)) for c in customers),
        route_cost=0,
        vehicles=(
            replace(van, capacity=(80, 900), max_duration=8 * _HOUR),
            replace(lorry, capacity=(200, 4000), max_duration=10 * _HOUR, depots=bases),
        ),
        open_routes=True,
    )


def _with_windows(instance: Instance, between: Callable[[int, int], int], side: int) -> Instance:
    """No leg takes three hours, so a route from any depot can serve any one customer."""
    customers = []
    for customer in instance.customers:
        opens = _DAY[0] + 30 * between(4, 16)
        window = (opens, opens + _HOUR * between(1, 2)) if between(1, 4) > 1 else None
        customers.append(replace(customer, service=_SERVICE, window=window))
    return replace(
        instance,
        depots=tuple(replace(depot, window=_DAY) for depot in instance.depots),
        customers=tuple(customers),
        speed=side / (2 * _HOUR),
        units={"time": "minutes"},
    )
