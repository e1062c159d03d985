"""A study as tables, a page and JSON."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from clrp.formats.workbook.settings import in_words
from verify.api.planning.comparing import moves
from verify.checker.results import CheckResult
from verify.output.maps import drawing
from verify.output.pages import plan_report
from verify.output.pages.reports import Report, Section
from verify.output.text import assumptions, summary, words
from verify.output.text.numbers import NONE, percent
from verify.output.text.tables import Table
from verify.suites.study.advice import findings, recommendation
from verify.suites.study.results import Outcome, Study
from verify.suites.study.searches import Plan

_MAPPED_CUSTOMERS = 60_000  # over all the plans of a page

Line = Callable[[Outcome], float | None]


def _titles(study: Study) -> list[str]:
    return [
        f"{own.case.name} (recommended)" if own is study.recommended else own.case.name
        for own in study.columns
    ]


def _marked(study: Study) -> int:
    return next(k for k, own in enumerate(study.columns, 1) if own is study.recommended)


def figures(study: Study) -> dict[str, list[float | None]]:
    """By line of the table: a figure for today, if there is one, and for each scenario."""
    instance = study.recommended.case.instance
    period = "a year" if instance.origin.days_per_year else "a day"

    def part(of: Callable[[CheckResult], float]) -> Line:
        return lambda own: None if own.plan.check is None else round(of(own.plan.check), 2)

    def money(title: str) -> str:
        return words.heading(instance, title, "cost")

    def of_scenarios(line: Line) -> Line:
        return lambda own: None if own is study.today else line(own)

    lines: dict[str, Line] = {
        money(f"Cost {period}"): lambda own: own.cost,
        money(f"On today's sites, {period}"): of_scenarios(lambda own: own.shown(own.today)),
        money(f"Saving {period} against today"): of_scenarios(lambda own: own.saving),
        "Saving against today (%)": of_scenarios(lambda own: own.saving_share),
        money("One-off cost"): lambda own: None if own.cost is None else own.one_off_cost,
        "Payback (months)": lambda own: own.payback_months,
    }
    if any(own.one_off_cost for own in study.outcomes):
        title = f"Cost a year with the one-off over {study.recommended.case.horizon:.3g} years"
        lines[money(title)] = lambda own: own.cost_with_one_off
    if study.outcomes[1:] or study.recommended is study.today:
        lines[money(f"On the recommended sites, {period}")] = of_scenarios(
            lambda own: own.shown(own.on_recommended_sites)
        )
        lines[money(f"Extra {period} on the recommended sites")] = of_scenarios(
            lambda own: own.extra_on_recommended_sites
        )
    lines |= {
        "Open sites": part(lambda check: len(check.depots)),
        "Room for more demand (%)": lambda own: own.room,
        "Routes": part(lambda check: len(check.routes)),
        words.heading(instance, "Distance a day", "distance"): part(
            lambda check: math.fsum(leg for route in check.routes for leg in route.legs)
        ),
        money("Sites a day"): part(lambda check: check.opening_cost),
        money("Vehicles a day"): part(lambda check: check.vehicle_cost),
        money("Driving a day"): part(lambda check: check.travel_cost),
        money("Handling a day"): part(lambda check: check.handling_cost),
        money("Cost a day"): part(lambda check: check.cost),
    }
    values = {title: list(map(line, study.columns)) for title, line in lines.items()}
    return {title: own for title, own in values.items() if any(own)}


def side_by_side(study: Study) -> Table:
    rows = []
    for title, values in figures(study).items():
        decimals = 2 if any(value and value % 1 for value in values) else 0
        rows.append([title, *(NONE if v is None else f"{v:,.{decimals}f}" for v in values)])
    remark = (
        "Where a scenario changes the figures, its saving is against today's sites with the best "
        "routes under those figures."
    )
    shown = remark if study.today else ""
    return Table(("", *_titles(study)), rows, "Side by side", remark=shown, marked=_marked(study))


def sites(study: Study) -> Table:
    columns, instance = study.columns, study.outcomes[0].case.instance
    loads = [
        {} if (check := own.plan.check) is None else {d.depot.id: d.load for d in check.depots}
        for own in columns
    ]
    statuses = dict(instance.origin.statuses)
    rows = [
        [
            words.called(depot) + f" ({statuses.get(depot.id)})" * bool(statuses),
            *(
                words.load(own[depot.id]) if depot.id in own else "closed" if own else NONE
                for own in loads
            ),
        ]
        for depot in instance.depots
        if any(depot.id in own for own in loads)
    ]
    title = words.heading(instance, "The load of each site", "load")
    return Table(("Site", *_titles(study)), rows, title, marked=_marked(study))


def assumed(study: Study) -> list[tuple[str, str]]:
    rows = [
        (f'Scenario "{own.case.name}"', in_words(own.case.changes) or "no change")
        for own in study.outcomes
    ]
    todays = study.today.plan.solution if study.today else None
    rows += [("Today", note) for note in todays.notes] if todays else []
    apart = f"which differed by {percent(study.noise)} on average"
    return [*rows, ("The search", f"Each scenario had two searches, {apart}.")]


def page(study: Study, remarks: Sequence[str], more: Sequence[Section], command: str) -> Report:
    best = study.recommended
    shown = [
        own
        for own in (best, *(o for o in study.columns if o is not best))
        if own.plan.check is not None
    ]
    shown = shown[: max(_MAPPED_CUSTOMERS // len(best.case.instance.customers), 1)]
    drawn, routes = [], []
    for number, own in enumerate(shown):
        assert own.plan.check is not None
        instance, name = own.case.instance, own.case.name
        before = study.today.plan.check if study.today else None
        moved = () if before is None else moves(instance, before, own.plan.check)
        drawn += (
            [drawing.draw(instance, own.plan.check, name, moved)]
            if drawing.can_draw(instance)
            else []
        )
        table = plan_report.routes(instance, own.plan.check, number)
        routes.append(replace(table, title=f"Routes: {name}", folded=own is not best))
    sections: list[Section] = [*findings(study), side_by_side(study), sites(study)]
    sections += [drawing.atlas(best.case.instance, drawn)] if drawn else []
    sections += [*routes, *more, *remarks, assumptions.table(best.case.instance, assumed(study))]
    fails = any(
        own.on_recommended_sites and not own.on_recommended_sites.feasible for own in study.outcomes
    )
    good = best.plan.feasible and (None if fails or (best.saving or 0) < 0 else True)
    return Report(
        f"Depot study: {study.name}", recommendation(study), good, sections, command=command
    )


def document(study: Study) -> dict[str, Any]:
    def figures_of(outcome: Outcome, plan: Plan) -> dict[str, Any]:
        checked = {} if plan.check is None else summary.check_document(plan.check)
        own = {"cost": plan.cost, "feasible": plan.feasible, "depots": plan.ids}
        return checked | own | {"annual_cost": outcome.annual(plan.cost), "reason": plan.reason}

    def row(own: Outcome) -> dict[str, Any]:
        routes = summary.solution_document(own.case.instance, own.plan.solution, own.plan.cost)
        return {"name": own.case.name, **figures_of(own, own.plan), "solution": routes}

    def less(a: float | None, b: float | None) -> float | None:
        return None if a is None or b is None else a - b

    def scenario(own: Outcome) -> dict[str, Any]:
        first, kept = study.outcomes[0], own.on_recommended_sites
        return row(own) | {
            "changes": own.case.changes,
            "saving": less(first.annual(first.plan.cost), own.annual(own.plan.cost)),
            "saving_against_today": own.annual(
                less(own.today.cost if own.today else None, own.plan.cost)
            ),
            "one_off_cost": own.one_off_cost,
            "payback_years": own.payback_years,
            "on_first_sites": own.on_first_sites and figures_of(own, own.on_first_sites),
            "on_recommended_sites": kept and figures_of(own, kept),
        }

    instance = study.recommended.case.instance
    return {
        "format": "clrp-study/1",
        "instance": study.name,
        "recommendation": recommendation(study),
        "recommended": study.recommended.case.name,
        "scenarios": list(map(scenario, study.outcomes)),
        "today": study.today and row(study.today),
        "always_open": [instance.depots[i].id for i in study.always_open],
        "horizon": study.recommended.case.horizon,
        "noise": study.noise,
        "notes": [*instance.notes, *findings(study)],
    }
