"""Plans side by side, as a sentence, tables, a report and JSON."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from clrp.problem.instance import Customer, Depot, Instance
from clrp.problem.origin import EXISTING, MUST_KEEP
from clrp.problem.tolerances import SAME_OPTIMUM
from verify.checker.results import CheckResult, percent_above
from verify.output.maps import drawing
from verify.output.pages.reports import Report, Section
from verify.output.text import assumptions, summary, words
from verify.output.text.numbers import NONE, counted, percent
from verify.output.text.tables import Table

_MOST_MOVES = 2000  # that are listed


class Plan(Protocol):
    @property
    def name(self) -> str: ...
    @property
    def check(self) -> CheckResult: ...
    @property
    def opened(self) -> Sequence[Depot]: ...
    @property
    def closed(self) -> Sequence[Depot]: ...
    @property
    def moved(self) -> Sequence[tuple[Customer, Depot, Depot]]: ...


def _depots(depots: Sequence[Depot]) -> str:
    return words.listed(list(map(words.called, depots))) or NONE


def _one_off(instance: Instance, plan: Plan) -> float:
    new = {depot.id for depot in plan.opened} - {*instance.origin.marked(EXISTING, MUST_KEEP)}
    return sum(cost for depot, cost in instance.origin.one_off_costs if depot in new)


def _yearly(instance: Instance, plan: Plan) -> float | None:
    yearly = words.annual(instance, plan.check.cost)
    return None if yearly is None else words.whole(yearly)


def _against(instance: Instance, first: Plan, plan: Plan) -> str:
    change = plan.check.cost - first.check.cost
    share = percent(abs(percent_above(plan.check.cost, first.check.cost) or 0))
    amount = words.money(instance, abs(change))
    if instance.origin.days_per_year:
        yearly = abs((_yearly(instance, plan) or 0) - (_yearly(instance, first) or 0))
        amount += f" a day or {words.money(instance, yearly)} a year"
    amount += f" ({share}) {'less' if change < 0 else 'more'} than"
    if math.isclose(plan.check.cost, first.check.cost):
        amount = "the same as"
    outlay = _one_off(instance, plan)
    one_off = f", for a one-off {words.money(instance, outlay)}" if outlay else ""
    changed = {"opens": plan.opened, "closes": plan.closed}
    steps = [f"{verb} {_depots(depots)}" for verb, depots in changed.items() if depots]
    steps.append(f"moves {counted(len(plan.moved), 'customer')}")
    return f"{plan.name} costs {amount} {first.name}{one_off}: it {'; '.join(steps)}."


def answer(instance: Instance, plans: Sequence[Plan]) -> str:
    sentences = [_against(instance, plans[0], plan) for plan in plans[1:]]
    if faulty := [plan.name for plan in plans if not plan.check.feasible]:
        sentences.insert(0, f"Not feasible, so no fair comparison: {words.listed(faulty)}.")
    return " ".join(sentences)


def side_by_side(instance: Instance, plans: Sequence[Plan]) -> Table:
    def cost(title: str) -> str:
        return words.daily_heading(instance, title)

    lines: dict[str, Callable[[CheckResult], float]] = {
        cost("Total cost"): lambda result: result.cost,
        cost("Opening"): lambda result: result.opening_cost,
        cost("Vehicles"): lambda result: result.vehicle_cost,
        cost("Driving"): lambda result: result.travel_cost,
        **(
            {cost("Handling"): lambda result: result.handling_cost}
            if "handling_cost" in instance.rules
            else {}
        ),
        **(
            {cost("Plants and trunks"): lambda result: result.plant_cost + result.trunk_cost}
            if instance.plants
            else {}
        ),
        words.heading(instance, "Distance", "distance"): lambda result: math.fsum(
            leg for route in result.routes for leg in route.legs
        ),
        "Open depots": lambda result: len(result.depots),
        "Routes": lambda result: len(result.routes),
        "Violations": lambda result: len(result.violations),
    }
    rows = [
        [title, *(words.grouped(of(plan.check)) for plan in plans)] for title, of in lines.items()
    ]
    if instance.origin.days_per_year:
        years = (words.grouped(_yearly(instance, plan) or 0) for plan in plans)
        rows.insert(1, [words.heading(instance, "Total cost a year", "cost"), *years])
    if any(outlays := [_one_off(instance, plan) for plan in plans]):
        rows.append([words.heading(instance, "One-off cost", "cost"), *map(words.grouped, outlays)])
    rows.append(["Customers moved", NONE, *(f"{len(plan.moved):,}" for plan in plans[1:])])
    return Table(("", *(plan.name for plan in plans)), rows, "Side by side")


def depots(instance: Instance, plans: Sequence[Plan]) -> Table:
    loads = [{used.depot: used.load for used in plan.check.depots} for plan in plans]
    rows = [
        [
            words.called(depot),
            words.load(depot.capacity) if depot.capacity < math.inf else NONE,
            *(words.load(own[depot]) if depot in own else "closed" for own in loads),
        ]
        for depot in instance.depots
        if any(depot in own for own in loads)
    ]
    headers = ("Depot", "Capacity", *(plan.name for plan in plans))
    return Table(headers, rows, words.heading(instance, "The load of each depot", "load"))


def violations(plans: Sequence[Plan]) -> Table:
    rows = [(plan.name, v.message) for plan in plans for v in plan.check.violations]
    return Table(("Plan", "Violation"), rows, "Violations")


def report(instance: Instance, plans: Sequence[Plan], notes: Sequence[str], command: str) -> Report:
    moves = [
        (words.called(customer), plan.name, words.called(before), words.called(after))
        for plan in plans
        for customer, before, after in plan.moved
    ]
    more = (
        f"The first {_MOST_MOVES:,} are listed; the map finds any." if moves[_MOST_MOVES:] else ""
    )
    headers = ("Customer", "Plan", "From", "To")
    moved = Table(headers, moves[:_MOST_MOVES], "Customers moved", remark=more, searchable=True)
    tables = (violations(plans), depots(instance, plans), moved)
    sections: list[Section] = [side_by_side(instance, plans), *(t for t in tables if t.rows)]
    if drawing.can_draw(instance):
        drawn = [
            drawing.draw(
                instance, p.check, f"{p.name}: {words.over_time(instance, p.check.cost)}", p.moved
            )
            for p in plans
        ]
        sections.insert(0, drawing.Gallery(drawn))
        sections.insert(2, drawing.atlas(instance, [*drawn[1:], drawn[0]]))
    sections.append(assumptions.table(instance, [("The plans", note) for note in notes]))
    dearer = any(plan.check.cost > plans[0].check.cost * (1 + SAME_OPTIMUM) for plan in plans)
    good = all(plan.check for plan in plans) and (None if dearer else True)
    return Report(
        f"{instance.name}: plans compared", answer(instance, plans), good, sections, command=command
    )


def document(instance: Instance, plans: Sequence[Plan]) -> dict[str, Any]:
    """`moved` counts the customers whose depot is not the same in all plans."""
    rows = [
        {
            "name": plan.name,
            **summary.check_document(plan.check),
            "annual_cost": words.annual(instance, plan.check.cost),
            "one_off_cost": _one_off(instance, plan),
            "depots": [used.depot.id for used in plan.check.depots],
            "opened": [depot.id for depot in plan.opened],
            "closed": [depot.id for depot in plan.closed],
            "moved": len(plan.moved),
            "moves": [{"customer": c.id, "from": a.id, "to": b.id} for c, a, b in plan.moved],
        }
        for plan in plans
    ]
    return {"plans": rows, "moved": len({move[0] for plan in plans for move in plan.moved})}
