"""The report on one checked solution."""

from collections.abc import Sequence

from clrp.instance import Instance
from verify.checker.results import CheckResult
from verify.output import maps, summary
from verify.output.course import course_of
from verify.output.numbers import amount
from verify.output.reports import Chart, Report
from verify.output.tables import Table

_STAGES = (
    "Until the savings join them, each customer has a route of its own. In the first stage the "
    "depots stand at the neurons, whose paths are drawn in black, so it is no solution."
)


def plan_report(
    instance: Instance,
    result: CheckResult,
    remarks: list[str],
    proven_gap: float | None,
    history: Sequence[tuple[float, float, float]] = (),
    stages: Sequence[tuple[str, CheckResult, Sequence[Sequence[maps.Point]]]] = (),
) -> Report:
    """Each of `stages` is a title, the plan after it, and the paths of any neurons."""
    gaps = {"To the best known cost": result.gap, "To the optimum, at most": proven_gap}
    parts = {
        "Opening": result.opening_cost,
        "Vehicles": result.vehicle_cost,
        "Travel": result.travel_cost,
    }
    sections: list[Table | str] = list(summary.cost_lines(result))
    drawn = [[maps.draw(instance, result, instance.name)]] if maps.can_draw(instance) else []
    if stages:
        rows = [(title, str(len(r.routes)), amount(r.cost)) for title, r, _ in stages]
        sections += [Table(("Stage", "Routes", "Cost after it"), rows, "The stages"), _STAGES]
    if stages and drawn:
        each = [
            maps.draw_stage(instance, plan, f"{k}. {title}: {amount(plan.cost)}", paths)
            for k, (title, plan, paths) in enumerate(stages, 1)
        ]
        drawn = [each[:2], each[2:]]
    if result.violations:
        sections.append(summary.violation_table(result))
    sections += [summary.depot_table(result), summary.route_table(instance, result)]
    charts = [
        Chart("Gap", [(label, gap) for label, gap in gaps.items() if gap is not None]),
        Chart("Share of the cost", [(k, 100 * v / (result.cost or 1)) for k, v in parts.items()]),
    ]
    return Report(
        instance.name,
        " ".join([f"{summary.headline(instance, result)}.", *remarks]),
        not result.violations,
        sections,
        charts,
        drawn,
        course=course_of(history),
    )
