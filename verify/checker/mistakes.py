"""Name the usual mistake that reproduces a wrongly stated cost."""

import math
from decimal import Decimal
from itertools import pairwise, product

from clrp.problem.instance import PLANAR_CONVENTIONS, Instance
from clrp.problem.legs import distance
from verify.checker.results import CheckResult, other_scale, prints_as, truncates_to

_ROUNDINGS = {
    "down": "truncated distances",
    "nearest": "distances rounded to nearest",
    "none": "unrounded distances",
    "up": "distances rounded up",
}
_TENTHS = {
    "nearest": "distances rounded to one decimal",
    "down": "distances truncated to one decimal",
}


def remark(instance: Instance, result: CheckResult, stated: Decimal) -> str:
    """A clause to append to a message, or nothing."""
    if truncates_to(result.cost, stated):
        return f"; {stated:f} is that cost truncated, rather than rounded"
    if mistake := _explain(instance, result, stated):
        return f"; {stated:f} is what you get with {mistake}"
    scale = other_scale(result, stated, (0.001, 0.01, 0.1, 10, 100, 1000))
    return f"; {scale}" if scale else ""


def _explain(instance: Instance, result: CheckResult, stated: Decimal) -> str | None:
    """The fewest mistakes, two at most, that give `stated`. Ties are all named."""
    found: dict[int, list[str]] = {}
    for rounding, legs in _legs_by_rounding(instance, result):
        rated = [(own, route.rate) for own, route in zip(legs, result.routes, strict=True) if own]
        travel = math.fsum(math.fsum(own) * rate for own, rate in rated)
        homeward = math.fsum(own[-1] * rate for own, rate in rated if not instance.open_routes)
        parts = {
            "vehicle costs left out": result.vehicle_cost,
            "opening costs left out": result.opening_cost,
            "handling costs left out": result.handling_cost,
            "the return leg left out": homeward,
            "the first echelon left out": result.plant_cost + result.trunk_cost,
        }
        parts = {name: value for name, value in parts.items() if value}
        for choice in product((False, True), repeat=len(parts)):
            omitted = [name for name, chosen in zip(parts, choice, strict=True) if chosen]
            cost = result.opening_cost + result.vehicle_cost + result.handling_cost + travel
            cost += result.plant_cost + result.trunk_cost
            cost -= sum(parts[name] for name in omitted)
            mistakes = [rounding, *omitted] if rounding else omitted
            if 1 <= len(mistakes) <= 2 and prints_as(cost, stated):
                found.setdefault(len(mistakes), []).append(" and ".join(mistakes))
    return ", or ".join(dict.fromkeys(found[min(found)])) if found else None


def _legs_by_rounding(
    instance: Instance, result: CheckResult
) -> list[tuple[str, list[tuple[float, ...]]]]:
    options = [("", [route.legs for route in result.routes])]
    for name, label in () if result.trunks else other_conventions(instance).items():
        legs = [
            tuple(distance(name, a, b) * instance.detour for a, b in pairwise(route.stops))
            for route in result.routes
        ]
        options.append((label, legs))
    return options


def other_conventions(instance: Instance) -> dict[str, str]:
    """The other roundings in the instance's unit, each with its description."""
    if instance.distances not in PLANAR_CONVENTIONS:
        return {}
    own_factor, _, own_divisor = PLANAR_CONVENTIONS[instance.distances]
    return {
        name: _TENTHS[rounding] if divisor > 1 else _ROUNDINGS[rounding]
        for name, (factor, rounding, divisor) in PLANAR_CONVENTIONS.items()
        if name != instance.distances and factor / divisor == own_factor / own_divisor
    }
