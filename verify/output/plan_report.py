"""The report on one checked solution."""

from collections.abc import Sequence

from clrp.instance import Instance
from verify.checker.results import CheckResult
from verify.output import maps, summary
from verify.output.course import course_of
from verify.output.reports import Chart, Report
from verify.output.tables import Table


def plan_report(
    instance: Instance,
    result: CheckResult,
    remarks: list[str],
    proven_gap: float | None,
    history: Sequence[tuple[float, float, float]] = (),
) -> Report:
    gaps = {"To the best known cost": result.gap, "To the optimum, at most": proven_gap}
    parts = {
        "Opening": result.opening_cost,
        "Vehicles": result.vehicle_cost,
        "Travel": result.travel_cost,
    }
    sections: list[Table | str] = list(summary.cost_lines(result))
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
        [[maps.draw(instance, result, instance.name)]] if maps.can_draw(instance) else [],
        course=course_of(history),
    )
