"""Let the instance decide among the readings of a file. A verdict never rests on a guess.

A reading is a layout with a numbering. Each customer appears once, which rules out nearly all of
them, and a stated cost or load confirms one of the rest.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from clrp.formats.solutions.layouts import Layout
from clrp.formats.solutions.numbering import MIXED, NUMBERINGS, Fit, best_fits
from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.runtime.errors import InputError

HOW_TO_TELL = 'write each route on a line, with its depot, as in "D2 -> 4 -> 1 -> D2"'
_NEAR = 0.005  # another rounding of the legs changes a cost by less
_STRAY_SHARE = 8  # one fault in so many stops is the plan's, and more may be the reading's


class Examined(NamedTuple):
    cost: float
    feasible: bool
    is_as_stated: bool


Examine = Callable[[Solution], Examined]
StatedCost = Callable[[Callable[[], float]], Decimal | None]  # given the true one on demand


@dataclass(frozen=True)
class Evidence:
    instance: Instance
    examine: Examine
    stated_cost: StatedCost
    numbering: str | None = None  # as the user gave it


@dataclass(frozen=True, eq=False)
class Reading:
    layout: Layout
    fit: Fit
    evidence: Evidence

    @cached_property
    def examined(self) -> Examined:
        return self.evidence.examine(Solution(self.fit.routes))

    @cached_property
    def solution(self) -> Solution:
        return Solution(self.fit.routes, self.evidence.stated_cost(lambda: self.examined.cost))

    @cached_property
    def has_stated_cost(self) -> bool:
        return bool(self.solution.stated_cost) and self.evidence.examine(self.solution).is_as_stated

    @property
    def is_near_stated_cost(self) -> bool:
        stated = float(self.solution.stated_cost or math.inf)
        return self.has_stated_cost or math.isclose(stated, self.examined.cost, rel_tol=_NEAR)

    @cached_property
    def has_stated_loads(self) -> bool:
        demand = {customer.id: customer.demand for customer in self.evidence.instance.customers}
        loads = (math.fsum(demand.get(c, math.inf) for c in r.customers) for r in self.fit.routes)
        pairs = zip(loads, self.layout.figures, strict=False)
        agreeing = sum(f"{load:.10g}" in map(_plain, figures) for load, figures in pairs)
        return 2 * agreeing > len(self.fit.routes)

    @cached_property
    def doubt(self) -> str:
        layout, fit, instance = self.layout, self.fit, self.evidence.instance
        doubt, allowed = layout.doubt, len(instance.customers) // _STRAY_SHARE
        if self.evidence.numbering and "count the routes" in doubt:
            doubt = ""
        if not (layout.is_evident or fit.misfits <= max(allowed, 1) or self.has_stated_loads):
            doubt = doubt or f"the best leaves {fit.misfits} numbers and customers unaccounted for"
        all_at_zero = {route.depot for route in fit.routes} == {instance.depots[0].id}
        if fit.numbering == "depots-0-customers-1" and all_at_zero and instance.depots[1:]:
            doubt = doubt or ("" if self.evidence.numbering else "0 may stand for any depot")
        if layout.is_giant_tour and not doubt and not self.examined.feasible:
            doubt = "a giant tour may leave it to the capacity where a route ends"
        return doubt if doubt and not self.is_near_stated_cost else ""


def _plain(figure: str) -> str:
    return figure.rstrip("0").rstrip(".") if "." in figure else figure


def readings(layouts: Iterable[Layout], evidence: Evidence) -> list[Reading]:
    given = evidence.numbering
    return [
        Reading(layout, fit, evidence)
        for layout in layouts
        if not (given and layout.is_giant_tour and layout.numbering != given)
        for fit in best_fits(layout.routes, evidence.instance, given or layout.numbering)
    ]


def is_settled(found: Sequence[Reading]) -> bool:
    return any(not own.fit.misfits and not own.doubt for own in found)


def choose(found: Sequence[Reading]) -> Reading:
    """Raises `InputError` unless one reading is sure."""
    ranked = sorted(found, key=lambda own: own.fit.misfits)
    best = next((own for own in ranked if not own.doubt), None)
    level = [
        own for own in ranked if best and own.fit.misfits == best.fit.misfits and not own.doubt
    ]
    if best is None or (
        ranked[0].fit.misfits == 0 < best.fit.misfits
        and not any(own.layout.is_evident or own.is_near_stated_cost for own in level)
    ):
        raise _unsure(ranked[0].layout, ranked[0].doubt)
    for evidence in (
        lambda own: own.fit.numbering == own.layout.preferred,
        lambda own: own.has_stated_cost,
        lambda own: own.is_near_stated_cost,
        lambda own: own.has_stated_loads,
        lambda own: own.layout.is_evident,
    ):
        if len({own.fit.routes for own in level}) > 1:
            level = list(filter(evidence, level)) or level
    if level[0].fit.misfits:  # each is infeasible, so the plainest may tell why
        return level[0]
    # Most programs count depots and customers alike, but that is no ground to condemn a plan.
    usual = [own for own in level if own.fit.numbering not in MIXED] or level
    if len({own.fit.routes for own in usual}) == 1:
        others = [own for own in level if own.fit.routes != usual[0].fit.routes]
        if not (
            others and not usual[0].examined.feasible and any(o.examined.feasible for o in others)
        ):
            return usual[0]
        usual = level
    names = list({own.fit.routes: own.fit.numbering for own in reversed(usual)}.values())[::-1]
    if len(set(names)) < len(names):
        raise _unsure(usual[0].layout, "more than one column could hold the depots or the stops")
    options = "; ".join(f"{name} ({NUMBERINGS[name]})" for name in names)
    raise InputError(f"the numbering is ambiguous; give --numbering with one of: {options}")


def _unsure(layout: Layout, doubt: str) -> InputError:
    seen = f"{len(layout.routes)} sequences of numbers from here on look like routes"
    cause = f"{seen}, but no reading of them is sure, as {doubt}"
    return InputError(f"{cause}; state the total cost, or {HOW_TO_TELL}", layout.routes[0].line)
