"""Plans side by side, as a sentence, tables, a report and JSON."""

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from clrp.problem.instance import Customer, Depot, Instance
from clrp.problem.tolerances import SAME_OPTIMUM
from verify.checker.results import CheckResult, percent_above
from verify.output import assumptions, maps, summary, words
from verify.output.numbers import NONE, counted, percent
from verify.output.reports import Report, Section
from verify.output.tables import Table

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


def answer(instance: Instance, plans: Sequence[Plan]) -> str:
    first, sentences = plans[0], []
    for plan in plans[1:]:
        change = plan.check.cost - first.check.cost
        share = percent(abs(percent_above(plan.check.cost, first.check.cost) or 0))
        way = "less" if change < 0 else "more"
        amount = f"{words.money(instance, abs(change))} ({share}) {way} than"
        amount = "the same as" if math.isclose(plan.check.cost, first.check.cost) else amount
        steps = [f"opens {_depots(plan.opened)}"] * bool(plan.opened)
        steps += [f"closes {_depots(plan.closed)}"] * bool(plan.closed)
        steps.append(f"moves {counted(len(plan.moved), 'customer')}")
        sentences.append(f"{plan.name} costs {amount} {first.name}: it {'; '.join(steps)}.")
    faulty = [plan.name for plan in plans if not plan.check.feasible]
    warning = f"Not feasible, so no fair comparison: {words.listed(faulty)}."
    return " ".join(sentences + [warning] * bool(faulty))


def side_by_side(instance: Instance, plans: Sequence[Plan]) -> Table:
    def cost(title: str) -> str:
        return words.heading(instance, title, "cost")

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
        (plan.name, words.called(customer), words.called(before), words.called(after))
        for plan in plans
        for customer, before, after in plan.moved
    ]
    more = f"The first {_MOST_MOVES:,} are listed." * (len(moves) > _MOST_MOVES)
    moved = Table(
        ("Plan", "Customer", "From", "To"), moves[:_MOST_MOVES], "Customers moved", remark=more
    )
    tables = (violations(plans), depots(instance, plans), moved)
    sections: list[Section] = [side_by_side(instance, plans), *(t for t in tables if t.rows)]
    if maps.can_draw(instance):
        drawn = [
            maps.draw(instance, p.check, f"{p.name}: {words.money(instance, p.check.cost)}")
            for p in plans
        ]
        sections.insert(0, maps.Gallery(drawn))
    sections.append(assumptions.table(instance, [("The plans", note) for note in notes]))
    dearer = any(plan.check.cost > plans[0].check.cost * (1 + SAME_OPTIMUM) for plan in plans)
    good = all(plan.check for plan in plans) and (None if dearer else True)
    return Report(
        f"{instance.name}: plans compared", answer(instance, plans), good, sections, command=command
    )


def document(plans: Sequence[Plan]) -> dict[str, Any]:
    """`moved` counts the customers whose depot is not the same in all plans."""
    rows = [
        {
            "name": plan.name,
            **summary.check_document(plan.check),
            "depots": [used.depot.id for used in plan.check.depots],
            "opened": [depot.id for depot in plan.opened],
            "closed": [depot.id for depot in plan.closed],
            "moved": len(plan.moved),
            "moves": [{"customer": c.id, "from": a.id, "to": b.id} for c, a, b in plan.moved],
        }
        for plan in plans
    ]
    return {"plans": rows, "moved": len({move[0] for plan in plans for move in plan.moved})}
