"""The rules that an instance may add to the plain problem, and who keeps them.

Every field of an instance or a site that is not listed here as plain is a rule, which the instance
uses if the field is not at its default. So a new field is refused by every component until that
names it, and it is part of the fingerprint at once.
"""

from collections.abc import Callable, Collection, Iterator
from dataclasses import MISSING, dataclass, fields, replace
from functools import cache
from typing import TYPE_CHECKING, Any

from clrp.runtime.errors import InputError

if TYPE_CHECKING:
    from clrp.problem.instance import Instance

# What decides the optimum of the plain problem, and what only names or places its sites.
DATA = {"x", "y", "demand", "capacity", "opening_cost", "depots", "customers", "vehicle_capacity"}
DATA |= {"route_cost", "cost_per_distance", "distances", "matrix"}
# A vehicle type's fields that the rule "vehicles" stands for. Any other is a rule of its own.
_OF_ANY_TYPE = {
    "id",
    "capacity",
    "route_cost",
    "cost_per_distance",
    "count",
    "max_duration",
    "depots",
}
LABELS = {"id", "name", "notes", "units", "origin", "geographic", "has_coordinates"}


@dataclass(frozen=True)
class Rule:
    """A rule `restricts` if it only takes solutions away, and changes no cost.

    `binds` says whether its value can make any difference to an instance.
    """

    words: str
    restricts: bool = False
    binds: Callable[[Any, "Instance"], bool] = lambda value, instance: True


RULES = {
    "max_depots": Rule("a limit on open depots", True, lambda most, i: most < len(i.depots)),
    "max_routes": Rule(
        "a limit on a depot's vehicles", True, lambda most, i: most < len(i.customers)
    ),
    "max_route_length": Rule("a limit on a route's length", True),
    "service": Rule("service at the stops", True),
    "detour": Rule("a detour factor"),
    "window": Rule("time windows", True),
    "speed": Rule("a speed", False, lambda _, instance: instance.is_timed),
    "durations": Rule("a table of travel times", False, lambda _, instance: instance.is_timed),
    "vehicles": Rule("vehicle types"),
    "other_demands": Rule("several kinds of load"),
    "handling_cost": Rule("handling costs"),
    "open_routes": Rule("open routes"),
    "pickup": Rule("pickups", True),
    "vehicle_max_length": Rule("a vehicle's range"),
    "vehicle_window": Rule("a vehicle's working hours"),
    "plants": Rule("two echelons"),
    "trunk": Rule("two echelons"),
}
# By version of clrp-instance. A later rule is never added to these: a component has to name it.
FIRST_RULES = frozenset({"max_depots", "max_routes", "max_route_length", "service", "detour"})
SECOND_RULES = FIRST_RULES | {"window", "speed", "durations", "vehicles", "other_demands"}
SECOND_RULES |= {"handling_cost", "open_routes"}
THIRD_RULES = SECOND_RULES | {"pickup", "vehicle_max_length", "vehicle_window"}
# An instance that uses any of these is called rich.
RICH_RULES = THIRD_RULES - FIRST_RULES
TWO_ECHELONS = frozenset({"plants", "trunk"})


def _rule(name: str) -> Rule:
    return RULES.get(name) or Rule(f'the rule "{name}"')


def _defaults(owner: Any) -> dict[str, Any]:
    return _defaults_of(owner.__class__)


@cache
def _defaults_of(kind: type) -> dict[str, Any]:
    return {
        f.name: f.default if f.default_factory is MISSING else f.default_factory()
        for f in fields(kind)
        if f.name not in DATA | LABELS
    }


def stated(instance: "Instance") -> Iterator[tuple[str, Any, Any]]:
    """Each rule in use: the name of its field, its value, and whatever has it."""
    for owner in (instance, *instance.sites):
        for name, default in _defaults(owner).items():
            if (value := getattr(owner, name)) != default and _rule(name).binds(value, instance):
                yield name, value, owner
    for vehicle in instance.vehicles:
        for own in fields(vehicle):
            if own.name not in _OF_ANY_TYPE and getattr(vehicle, own.name) != own.default:
                yield f"vehicle_{own.name}", getattr(vehicle, own.name), vehicle


def in_words(names: frozenset[str]) -> list[str]:
    return list(dict.fromkeys(_rule(name).words for name in sorted(names)))


def without(instance: "Instance", names: Collection[str]) -> "Instance":
    """With these rules' fields at their defaults."""

    def reset(owner: Any, **others: Any) -> Any:
        own = {name: value for name, value in _defaults(owner).items() if name in names} | others
        return replace(owner, **own) if own else owner

    depots, customers = (
        tuple(map(reset, sites)) for sites in (instance.depots, instance.customers)
    )
    return reset(instance, depots=depots, customers=customers)


@dataclass(frozen=True)
class Keeper:
    """A reader, writer, heuristic, model or judge, and the rules that it keeps."""

    name: str
    keeps: frozenset[str] = frozenset()

    def require(self, instance: "Instance") -> None:
        """The one place where a rule is refused."""
        if others := instance.rules - self.keeps:
            raise InputError(f"{self.name} cannot keep {', or '.join(in_words(others))}")

    def relaxed(self, instance: "Instance") -> "Instance":
        """For a bound: the instance without the other rules, which must only restrict."""
        dropped = {name for name in instance.rules - self.keeps if _rule(name).restricts}
        instance = without(instance, dropped) if dropped else instance
        self.require(instance)
        return instance
