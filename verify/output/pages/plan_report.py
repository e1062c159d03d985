"""The report on one checked plan: the answer, the map and the cost, and then the details."""

import math
from collections import Counter
from collections.abc import Sequence

from clrp.problem.instance import Customer, Instance
from verify.checker.results import CheckResult
from verify.output.maps import drawing
from verify.output.pages import alternatives
from verify.output.pages.context import Context
from verify.output.pages.course import course_of
from verify.output.pages.reports import Chart, Report, Section
from verify.output.text import assumptions, summary, words
from verify.output.text.numbers import NONE, amount, counted, percent
from verify.output.text.tables import Table

_STAGES = (
    "Until the savings join them, each customer has a route of its own. In the first stage the "
    "depots stand at the neurons, whose paths are drawn in black, so it is no solution."
)
_MOST_ROUTES, _MOST_STOPS = 2000, 20_000  # that are listed


def answer(instance: Instance, result: CheckResult) -> str:
    depots = [words.called(used.depot) for used in result.depots]
    text = (
        f"{counted(len(result.routes), 'route')} from {len(depots)} of "
        f"{counted(len(instance.depots), 'depot')}, at a cost of "
        f"{words.over_time(instance, result.cost)}."
    ) + f" Open: {words.listed(depots)}." * (0 < len(depots) <= 8)
    if result.trunks:
        plants = words.listed([words.called(plant) for plant in result.plants])
        text += f" The depots are supplied on {counted(len(result.trunks), 'trunk route')} from"
        text += f" {'plants' if result.plants[1:] else 'plant'} {plants}."
    if not result.feasible:
        faults = counted(len(result.violations), "violation")
        return f"This plan is not feasible: it has {faults}. It has {text}"
    served = f"Serve the {counted(words.customer_count(instance), 'customer')} with {text}"
    return served + " The cost that its file states is wrong." * bool(result.violations)


def plan_report(instance: Instance, result: CheckResult, context: Context) -> Report:
    sections: list[Section] = [summary.violation_table(result)] if result.violations else []
    sections += [_depots(instance, result)]
    sections += [summary.trunk_table(result)] if result.trunks else []
    if context.other_depots:
        sections += alternatives.sections(instance, context.other_depots)
    if context.stages:
        rows = [(title, str(len(r.routes)), amount(r.cost)) for title, r, _ in context.stages]
        sections += [Table(("Stage", "Routes", "Cost after it"), rows, "The stages"), _STAGES]
        stages = [
            drawing.draw_stage(instance, plan, f"{k}. {title}: {amount(plan.cost)}", paths)
            for k, (title, plan, paths) in enumerate(context.stages, 1)
        ]
        sections += [drawing.Gallery(stages[:2]), drawing.Gallery(stages[2:])]
    sections += [routes(instance, result), assumptions.table(instance, context.assumed)]
    sections += [course] if (course := course_of(context.history)) else []
    remarks = list(context.remarks)
    if result.gap is not None:
        remarks.append(
            f"The gap to the best known, {amount(result.best_known)}, is {percent(result.gap)}."
        )
    return Report(
        instance.name,
        answer(instance, result),
        not result.violations,
        sections,
        command=context.command,
        lead=[
            *(
                [drawing.atlas(instance, [drawing.draw(instance, result, "")])]
                if drawing.can_draw(instance)
                else []
            ),
            _cost(instance, result, remarks),
        ],
    )


def _cost(instance: Instance, result: CheckResult, remarks: Sequence[str]) -> Chart:
    driven = words.quantity(
        instance, "distance", math.fsum(math.fsum(r.legs) for r in result.routes)
    )
    parts = {
        f"Opening {counted(len(result.depots), 'depot')}": result.opening_cost,
        counted(len(result.routes), "vehicle"): result.vehicle_cost,
        "Driving" + f" {driven}" * bool(words.unit_of(instance, "distance")): result.travel_cost,
    }
    parts |= {"Handling": result.handling_cost} if result.handling_cost else {}
    if result.trunks:
        parts[f"Opening {counted(len(result.plants), 'plant')}"] = result.plant_cost
        parts[counted(len(result.trunks), "trunk route")] = result.trunk_cost
    shares = [(name, 100 * cost / (result.cost or 1)) for name, cost in parts.items()]
    texts = [words.money(instance, cost) for cost in parts.values()]
    return Chart(f"Cost: {words.over_time(instance, result.cost)}", shares, texts, 100, remarks)


def _depots(instance: Instance, result: CheckResult) -> Table:
    orders = dict(instance.origin.full_loads)
    served = {
        (route.depot, orders.get(stop.id, stop.id))
        for route in result.routes
        for stop in route.stops
        if isinstance(stop, Customer)
    }
    stops = Counter(depot for depot, _ in served)
    rows = [
        (
            words.called(used.depot),
            summary.utilisation(used.load, used.depot.capacity),
            words.load(used.load),
            words.load(used.depot.capacity) if used.depot.capacity < math.inf else NONE,
            f"{stops[used.depot]:,}",
            f"{used.routes:,}",
            words.grouped(used.depot.opening_cost),
        )
        for used in result.depots
    ]
    headers = (
        *("Open depot", "Capacity used", words.heading(instance, "Load", "load"), "Capacity"),
        *("Customers", "Routes", words.daily_heading(instance, "Opening cost")),
    )
    closed = [words.called(d) for d in instance.depots if d not in stops]
    remark = f"Not used: {words.listed(closed, 20)}." * bool(closed)
    return Table(headers, rows, "Depots", meter=1, remark=remark)


def routes(instance: Instance, result: CheckResult, plan: int = 0) -> Table:
    """`plan` is its place in the page's atlas."""
    listed = len(instance.customers) <= _MOST_STOPS
    rows = []
    for route in result.routes[:_MOST_ROUTES]:
        names = (words.isolated(stop.name or str(stop.id)) for stop in route.stops)
        timed = zip(route.stops, summary.with_arrivals(instance, route, names), strict=True)
        stops = [name for stop, name in timed if isinstance(stop, Customer)]
        rows.append(
            (
                route.name,
                words.isolated(route.depot.name or str(route.depot.id)) if route.depot else NONE,
                summary.fullness(route),
                *summary.extra_columns(instance, route).values(),
                " / ".join(map(words.load, route.loads)),
                words.grouped(math.fsum(route.legs)),
                words.grouped(route.cost),
                " → ".join(stops) if listed else str(len(stops)),
            )
        )
    figures = (
        words.heading(instance, title, title.lower()) for title in ("Load", "Distance", "Cost")
    )
    extra = summary.extra_columns(instance, result.routes[0]) if rows else {}
    whole = listed and len(rows) == len(result.routes)
    remark = "" if whole else "The plan is too large to list in full here; --out writes every stop."
    return Table(
        ("Route", "Depot", "Vehicle filled", *extra, *figures, "Stops"),
        rows,
        "Routes",
        meter=2,
        routes_of=plan,
        remark=remark,
    )
