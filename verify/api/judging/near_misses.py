"""How a cost that cannot be had may have come about. This never upholds a claim."""

from dataclasses import replace
from decimal import Decimal

from clrp.problem.instance import PLANAR_CONVENTIONS, Instance
from clrp.problem.solution import Solution
from clrp.runtime.clock import Clock
from verify.api.solving.heuristics import solve
from verify.checker import mistakes
from verify.checker.results import prints_as
from verify.checker.rules import check_solution
from verify.output.text.numbers import amount

# Routes that are best under one rounding are within this share of the best under another.
_NEAR = 0.005
_ITERATIONS_PER_CUSTOMER, _MOST_CUSTOMERS = 300, 300
_SCALE_SECONDS, _SCALE_WITHIN = 3.0, 3


def in_other_scale(instance: Instance, claimed: Decimal, clock: Clock) -> str | None:
    """Where costs are also published a hundred times too small, a bound refutes nothing."""
    if not instance.origin.other_scales:
        return None
    seconds = min(clock.remaining / 4, _SCALE_SECONDS)
    cost = solve(instance, time_limit=seconds).cost if seconds else None
    if cost is None:
        return "No solution was found, by which to tell the scale of this cost."
    for scale in instance.origin.other_scales:
        if cost * scale / _SCALE_WITHIN < claimed < cost * scale * _SCALE_WITHIN:
            return (
                f"A solution costs {amount(cost)}, so this cost seems to be stated in another "
                f"scale, as is usual for such files. Give it as {float(claimed) / scale:.12g}."
            )
    return None


def other_convention(instance: Instance, claimed: Decimal, routes: Solution) -> str | None:
    """Only a checked solution counts. One that gives the very figure is the likeliest story.

    Its search is counted in iterations, so that the sentence is the same under any time limit.
    """
    cheaper = []
    for name, label in mistakes.other_conventions(instance).items():
        other = replace(instance, distances=name)
        cost = check_solution(other, routes).cost
        near = abs(cost - float(claimed)) < _NEAR * cost
        if near and not prints_as(cost, claimed) and len(other.customers) <= _MOST_CUSTOMERS:
            iterations = _ITERATIONS_PER_CUSTOMER * len(instance.customers)
            cost = solve(other, iterations=iterations, start=routes, workers=1).cost or cost
        sentence = f"It would be true with {label} (--distances {name})"
        if prints_as(cost, claimed):
            return f"{sentence}: then a solution costs just that."
        # A figure with decimals does not come from whole costs.
        whole_legs = PLANAR_CONVENTIONS[name][1] != "none" and PLANAR_CONVENTIONS[name][2] == 1
        if cost < claimed and (claimed == int(claimed) or not whole_legs):
            cheaper.append((cost, f"{sentence}: then a solution costs {amount(cost)}."))
    return max(cheaper)[1] if cheaper else None
