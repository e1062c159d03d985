"""Show one checked solution, on the terminal and as a page."""

from pathlib import Path
from typing import Any

from clrp.errors import InputError
from clrp.files import require_writable, write_atomically
from clrp.instance import Instance
from clrp.solution import Solution
from verify.checker import CheckResult, percent_above
from verify.cli import console
from verify.output import summary
from verify.output.numbers import bound_text, percent_up
from verify.proving import contradicts, exact

_ROUTES_SHOWN = 200
_GOOD_GAP = 0.1


def show_plan(instance: Instance, result: CheckResult) -> None:
    console.say(*(f"  {v.kind}: {v.message}" for v in result.violations))
    console.say("", summary.depot_table(result).text(), "")
    if len(result.routes) <= _ROUTES_SHOWN:
        console.say(summary.route_table(instance, result).text(), "")
    else:
        console.say(f"The {len(result.routes):,} routes are too many to list; --out writes them.")
    console.say(*summary.cost_lines(result))


def proven_gap(
    instance: Instance, solution: Solution, result: CheckResult, seconds: float | None
) -> tuple[dict[str, Any], list[str]]:
    """The JSON keys and the sentence that --bound adds."""
    if seconds is None:
        return {}, []
    # Only a solution known to be good is a better cutoff than the search's own.
    start = solution if result.gap is not None and result.gap < _GOOD_GAP else None
    with console.progress() as progress:
        proof = exact(instance, time_limit=seconds, start=start, progress=progress)
    console.note(proof.notes)
    bound = proof.lower_bound
    if result.feasible and contradicts(proof.status, bound, result.cost):
        console.note(["this solution is cheaper than the solver's bound, so that is discarded"])
        bound = None
    gap = percent_above(result.cost, bound) if result.feasible else None
    gap = None if gap is None else max(gap, 0)
    text = (
        f"The proven lower bound is {bound_text(bound)}"
        if bound is not None
        else "There is no bound"
    )
    if gap is not None and proof.status == "optimal" and gap < 1e-7:
        text = "This solution is proved optimal: at most 0.00% above the optimum"
    elif gap is not None:
        text += f": this solution is at most {percent_up(gap)} above the optimum"
    return {"lower_bound": summary.number(bound), "proven_gap": gap}, [f"{text}."]


def page_path(report: Path | None, name: str) -> Path | None:
    """Where --report puts a page. It fails before the work, if it is going to."""
    if report is None:
        return None
    path = report if report.suffix.lower() in (".html", ".htm") else report / f"{name}.html"
    require_writable(path)
    return path


def refuse_overwriting(target: Path | None, *sources: str | Path | None) -> None:
    """An output must not replace the instance that it was made from."""
    for source in (Path(source) for source in sources if source):
        tables = [source / f"{name}.csv" for name in ("customers", "depots", "distances")]
        for path in (source, *tables):
            if target and target.exists() and path.exists() and target.samefile(path):
                raise InputError(f"{target}: writing it would replace the input")


def write_page(
    path: Path,
    instance: Instance,
    result: CheckResult,
    remarks: list[str],
    bound: dict[str, Any],
) -> None:
    from verify.output import maps
    from verify.output.reports import Chart, Report

    gaps = {
        "To the best known cost": result.gap,
        "To the optimum, at most": bound.get("proven_gap"),
    }
    parts = {
        "Opening": result.opening_cost,
        "Vehicles": result.vehicle_cost,
        "Travel": result.travel_cost,
    }
    report = Report(
        instance.name,
        " ".join([f"{summary.headline(instance, result)}.", *remarks]),
        not result.violations,
        [
            *summary.cost_lines(result),
            *[summary.violation_table(result)] * bool(result.violations),
            *(summary.depot_table(result), summary.route_table(instance, result)),
        ],
        [
            Chart("Gap", [(label, gap) for label, gap in gaps.items() if gap is not None]),
            Chart(
                "Share of the cost", [(k, 100 * v / (result.cost or 1)) for k, v in parts.items()]
            ),
        ],
        [[maps.draw(instance, result, instance.name)]] if maps.can_draw(instance) else [],
    )
    write_atomically(path, report.html())
    console.note([f"wrote {path}"])
