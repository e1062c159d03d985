"""A study as sentences, tables, a page and JSON."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from clrp.formats.workbook.settings import in_words
from verify.checker.results import CheckResult, percent_above
from verify.output import assumptions, maps, plan_report, summary, words
from verify.output.alternatives import noise_text, within_noise
from verify.output.numbers import NONE, counted, percent
from verify.output.reports import Report, Section
from verify.output.tables import Table
from verify.suites.study.run import Outcome, Plan, Study

NO_YEAR = (
    "A year's cost and saving need the delivery days per year: give them in the settings, or with "
    "--days-per-year."
)
_MAPPED_CUSTOMERS = 60_000  # over all the plans of a page


def _sites(outcome: Outcome, depots: Sequence[int] | frozenset[int], most: int = 8) -> str:
    every = outcome.case.instance.depots
    return words.listed([words.called(every[i]) for i in sorted(depots)], most)


def _over_time(outcome: Outcome, daily: float) -> str:
    annual, instance = outcome.annual(daily), outcome.case.instance
    if annual is None:
        return f"{words.money(instance, daily)} a delivery day"
    return f"{words.money(instance, round(annual) if annual >= 100 else annual)} a year"


def recommendation(study: Study) -> str:
    best = study.recommended
    plan, today = best.plan, best.today
    if plan.cost is None:
        return f'There is no plan for "{best.case.name}": {plan.reason}.'
    use = f"Use {_sites(best, plan.depots)}"
    if not (today and today.cost is not None):
        text = f"{use}, at a cost of {_over_time(best, plan.cost)}"
        first = study.outcomes[0]
        if best is not first and first.plan.cost is not None:
            less = _over_time(best, first.plan.cost - plan.cost)
            text += f', which is {less} less than "{first.case.name}"'
        return f"{text}."
    saving, share = today.cost - plan.cost, -(percent_above(plan.cost, today.cost) or 0)
    if today.feasible and saving <= 0 and best.case.allows(today.depots):
        return f"Keep today's plan, at {_over_time(best, today.cost)}: no cheaper one was found."
    way = "saves" if saving > 0 else "costs"
    text = f"{use}, which {way} {_over_time(best, abs(saving))} ({percent(abs(share))})"
    text += " against today" if saving > 0 else " more than today"
    if (years := study.payback(best)) is not None:
        outlay = words.money(best.case.instance, study.one_off_cost(best))
        text += f" and pays back a one-off {outlay} in {_span(years)}"
    doubt = f" That is {noise_text(study.noise)}." * within_noise(share, study.noise)
    return f"{text}.{doubt}"


def _span(years: float) -> str:
    return f"{years:.1f} years" if years >= 2 else counted(math.ceil(12 * years), "month")


def findings(study: Study) -> Iterator[str]:
    first, *others = study.outcomes
    if study.today and (check := study.today.plan.check) is not None and not check.feasible:
        faults = counted(len(check.violations), "violation")
        cause = check.violations[0].message
        yield f"Today's plan has {faults}, so the comparison is not like for like: {cause}."
    if others:
        always = _sites(first, study.always_open, 20)
        yield (
            f"Open in every scenario that has a plan: {always}."
            if always
            else "No site is open in every scenario."
        )
    for outcome in others:
        yield f'"{outcome.case.name}": {" ".join(_on_scenario(study, outcome))}'
    if first.annual(1) is None:
        yield NO_YEAR


def _on_scenario(study: Study, outcome: Outcome) -> Iterator[str]:
    first, plan, kept = study.outcomes[0], outcome.plan, outcome.on_first_sites
    theirs = f'the sites of "{first.case.name}"'
    if plan.cost is None:
        yield f"there is no plan: {plan.reason}."
        return
    if plan.depots == first.plan.depots:
        yield f"{theirs} are still the best that was found."
    elif kept is None or kept.cost is None:
        yield f"it uses {_sites(outcome, plan.depots)}."
        yield from [f"On {theirs}, {kept.reason}."] if kept else []
    else:
        extra, share = kept.cost - plan.cost, percent_above(kept.cost, plan.cost) or 0
        allowed = "" if outcome.case.allows(kept.depots) else ", which this scenario rules out,"
        way = "more" if extra >= 0 else "less"
        amount = f"{_over_time(outcome, abs(extra))} ({percent(abs(share))}) {way}"
        yield f"it uses {_sites(outcome, plan.depots)}. Keeping {theirs}{allowed} costs {amount}."
        yield from [f"That is {noise_text(study.noise)}."] * within_noise(share, study.noise)
    if outcome.today and outcome.today.cost is None:
        yield f"On today's sites, {outcome.today.reason}."


def _columns(study: Study) -> list[Outcome]:
    return [*filter(None, [study.today]), *study.outcomes]


def figures(study: Study) -> dict[str, list[float | None]]:
    """By line of the table: a figure for today, if there is one, and for each scenario."""
    instance = study.outcomes[0].case.instance

    def part(of: Callable[[CheckResult], float]) -> Callable[[Outcome], float | None]:
        return lambda own: None if own.plan.check is None else of(own.plan.check)

    def cost(title: str) -> str:
        return words.heading(instance, title, "cost")

    def yearly(of: Callable[[Outcome], float | None]) -> Callable[[Outcome], float | None]:
        return lambda own: (
            None if own is study.today or (value := of(own)) is None else round(value)
        )

    first = study.outcomes[0].case.name
    lines = {
        "Open sites": part(lambda check: len(check.depots)),
        "Routes": part(lambda check: len(check.routes)),
        words.heading(instance, "Distance a day", "distance"): part(
            lambda check: math.fsum(leg for route in check.routes for leg in route.legs)
        ),
        cost("Sites a day"): part(lambda check: check.opening_cost),
        cost("Vehicles a day"): part(lambda check: check.vehicle_cost),
        cost("Driving a day"): part(lambda check: check.travel_cost),
        cost("Handling a day"): part(lambda check: check.handling_cost),
        cost("Cost a day"): lambda own: own.plan.cost,
        cost("Cost a year"): lambda own: (annual := own.annual(own.plan.cost)) and round(annual),
        cost(f"Saving a year against {first}"): yearly(study.saving),
        cost("Saving a year against today"): yearly(study.saving_on_today),
        cost(f"Extra a year on the sites of {first}"): yearly(
            lambda own: own.annual(study.extra_on_first_sites(own))
        ),
        cost("One-off cost"): lambda own: (
            None if own.plan.cost is None else study.one_off_cost(own)
        ),
        "Payback (years)": lambda own: None if own is study.today else study.payback(own),
    }
    values = {title: list(map(of, _columns(study))) for title, of in lines.items()}
    return {title: [v and round(v, 2) for v in own] for title, own in values.items() if any(own)}


def side_by_side(study: Study) -> Table:
    rows = [
        [
            title,
            *(
                NONE if value is None else f"{value:,.{2 * any(v and v % 1 for v in own)}f}"
                for value in own
            ),
        ]
        for title, own in figures(study).items()
    ]
    remark = (
        "Where a scenario changes the figures, today stands for today's sites with the best routes "
        "under those figures."
    )
    headers = ("", *(own.case.name for own in _columns(study)))
    return Table(headers, rows, "Side by side", remark=remark * bool(study.today))


def sites(study: Study) -> Table:
    columns, instance = _columns(study), study.outcomes[0].case.instance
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
    return Table(("Site", *(own.case.name for own in columns)), rows, title)


def assumed(study: Study) -> list[tuple[str, str]]:
    rows = [
        (f'Scenario "{own.case.name}"', in_words(own.case.changes) or "no change")
        for own in study.outcomes
    ]
    todays = study.today.plan.solution if study.today else None
    rows += [("Today", note) for note in todays.notes] if todays else []
    apart = f"which differed by {percent(study.noise)} on average"
    return [*rows, ("The search", f"Each plan is the better of two searches, {apart}.")]


def page(study: Study, remarks: Sequence[str], more: Sequence[Section], command: str) -> Report:
    best = study.recommended
    shown = [
        own
        for own in (best, *(o for o in _columns(study) if o is not best))
        if own.plan.check is not None
    ]
    shown = shown[: max(_MAPPED_CUSTOMERS // len(best.case.instance.customers), 1)]
    drawn, routes = [], []
    for number, own in enumerate(shown):
        assert own.plan.check is not None
        instance, name = own.case.instance, own.case.name
        drawn += [maps.draw(instance, own.plan.check, name)] if maps.can_draw(instance) else []
        table = plan_report.routes(instance, own.plan.check, number)
        routes.append(replace(table, title=f"Routes: {name}", folded=own is not best))
    sections: list[Section] = [
        *findings(study),
        *remarks,
        side_by_side(study),
        sites(study),
    ]
    sections += [maps.atlas(best.case.instance, drawn)] if drawn else []
    sections += [*routes, *more, assumptions.table(best.case.instance, assumed(study))]
    dearer = best.today and (best.today.cost or math.inf) < (best.plan.cost or 0)
    good = best.plan.feasible and (None if dearer else True)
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

    def scenario(own: Outcome) -> dict[str, Any]:
        return row(own) | {
            "changes": own.case.changes,
            "saving": study.saving(own),
            "saving_against_today": study.saving_on_today(own),
            "one_off_cost": study.one_off_cost(own),
            "payback_years": study.payback(own),
            "on_first_sites": own.on_first_sites and figures_of(own, own.on_first_sites),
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
        "noise": study.noise,
        "notes": [*instance.notes, *findings(study)],
    }
