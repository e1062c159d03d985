"""Plans side by side."""

from collections.abc import Mapping
from dataclasses import dataclass

from clrp.problem.instance import Customer, Depot, Instance
from clrp.problem.solution import Solution
from clrp.runtime.errors import InputError
from verify.api.arguments import Source, instance_of
from verify.api.checking.solutions import check_as_read
from verify.checker.results import CheckResult

Moves = tuple[tuple[Customer, Depot, Depot], ...]


@dataclass(frozen=True)
class ComparedPlan:
    """One plan, against the first.

    Attributes:
        name: As it was given.
        check: The checker's word on it.
        opened: The depots that it uses and the first does not.
        closed: The other way round.
        moved: Each customer that has another depot, with the first plan's and its own.
    """

    name: str
    check: CheckResult
    opened: tuple[Depot, ...]
    closed: tuple[Depot, ...]
    moved: Moves


def compare(instance: Source, plans: Mapping[str, Solution]) -> tuple[ComparedPlan, ...]:
    """Check two or more named plans, and say how each differs from the first."""
    instance = instance_of(instance)
    if len(plans) < 2:
        raise InputError("compare needs two plans or more")
    results = {name: check_as_read(instance, plan) for name, plan in plans.items()}
    first = next(iter(results.values()))
    used = [own.depot for own in first.depots]
    compared = []
    for name, result in results.items():
        own = [depot.depot for depot in result.depots]
        moved = moves(instance, first, result)
        opened, closed = (tuple(d for d in a if d not in b) for a, b in ((own, used), (used, own)))
        compared.append(ComparedPlan(name, result, opened, closed, moved))
    return tuple(compared)


def moves(instance: Instance, first: CheckResult, other: CheckResult) -> Moves:
    """A customer whose order goes out in several loads counts once."""
    before, after, orders = _homes(first), _homes(other), dict(instance.origin.full_loads)
    both = (c for c in reversed(instance.customers) if c in before and c in after)
    moved = {
        orders.get(c.id, c.id): (c, before[c], after[c]) for c in both if before[c] != after[c]
    }
    return tuple(reversed(moved.values()))


def _homes(result: CheckResult) -> dict[Customer, Depot]:
    return {
        stop: route.depot
        for route in result.routes
        for stop in route.stops
        if route.depot and isinstance(stop, Customer)
    }
