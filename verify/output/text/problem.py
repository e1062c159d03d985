"""The sentence that says which problem a verdict is about."""

from collections.abc import Sequence

from clrp.problem import rules
from clrp.problem.instance import Instance
from clrp.problem.origin import CLOSED, MUST_KEEP
from clrp.problem.values import plain
from verify.output.text import assumptions
from verify.output.text.numbers import counted
from verify.output.text.words import customer_count, ignoring, listed

_LEGS = {"exact": "unrounded legs", "nearest": "legs rounded to the nearest whole number"}


def edition(name: str) -> str:
    return f"{name.title()}'s edition"


def legs(instance: Instance) -> str:
    if instance.distances in _LEGS and instance.detour == 1:
        return f"{_LEGS[instance.distances]} ({instance.distances})"
    verb = "taken" if instance.matrix is not None else "measured as"
    return f"legs {verb} {assumptions.distances(instance)} ({instance.distances})"


def _data(instance: Instance) -> str:
    whose = f" in {edition(name)}" if (name := instance.origin.edition) else ""
    vehicles = f"vehicle capacity {plain(instance.vehicle_capacity)}"
    if len(instance.vehicles) > 1:
        vehicles = counted(len(instance.vehicles), "vehicle type")
    if instance.trunk:
        plants = counted(len(instance.plants), "plant")
        vehicles += f", {plants}, trunk capacity {plain(instance.trunk.capacity)}"
    return (
        f"{instance.name}{whose} ({counted(customer_count(instance), 'customer')}, "
        f"{counted(len(instance.depots), 'depot')}, {vehicles}) with {legs(instance)}"
    )


def sentence(readings: Sequence[Instance]) -> str:
    """They differ in their data or legs, and never in their rules."""
    first = readings[0]
    added = f", with {listed(rules.in_words(first.rules))}" if first.rules else ""
    if first.max_depots or first.max_route_length:
        limits = {"depots": first.max_depots, "in length": first.max_route_length}
        added += f" (at most {listed([f'{plain(v)} {k}' for k, v in limits.items() if v])})"
    for status in (MUST_KEEP, CLOSED):
        if depots := first.origin.marked(status):
            added += f', with the status "{status}" for {listed(list(map(str, depots)))}'
    ends = "ends at its last customer" if first.open_routes else "returns to its depot"
    paid = ["the open depots", "the vehicles"]
    paid += ["the handling"] if "handling_cost" in first.rules else []
    if first.trunk:
        paid += ["the open plants", "the trunks"]
        if (times := first.trunk.distance_factor) != 1:
            added += f", and a trunk's legs times {plain(times)} before any rounding"
    return (
        f"The problem is {', and '.join(map(_data, readings))}, where every route {ends}{added}; "
        f"its cost is that of {', '.join(paid)} and the travel, "
        f"in one period{ignoring(first)}."
    )
