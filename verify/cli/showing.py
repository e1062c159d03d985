"""Show one checked solution, on the terminal and as a page."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from clrp.errors import InputError
from clrp.files import require_writable, write_atomically
from clrp.instance import Instance
from clrp.solution import Solution
from verify.api import gaps, recorded
from verify.api.stages import Stage
from verify.catalogue.records import Record
from verify.checker.results import CheckResult
from verify.checker.rules import check_solution
from verify.cli import console
from verify.output import summary
from verify.output.numbers import bound_text, percent_up

_ROUTES_SHOWN = 200


def show_plan(instance: Instance, result: CheckResult) -> None:
    console.say(*(f"  {v.kind}: {v.message}" for v in result.violations))
    console.say("", summary.depot_table(result).text(), "")
    if len(result.routes) <= _ROUTES_SHOWN:
        console.say(summary.route_table(instance, result).text(), "")
    else:
        console.say(f"The {len(result.routes):,} routes are too many to list; --out writes them.")
    console.say(*summary.cost_lines(result))


@dataclass(frozen=True)
class Bound:
    """What --bound adds: JSON keys, a sentence, and the course of the proof."""

    keys: dict[str, Any] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    history: Sequence[tuple[float, float, float]] = ()


def proven_gap(
    instance: Instance,
    solution: Solution,
    seconds: float | None,
    opened: Sequence[str] = (),
    closed: Sequence[str] = (),
    record: Record | None = None,
) -> Bound:
    if seconds is None:
        return Bound()
    with console.progress() as progress:
        proven = gaps.proven_gap(instance, solution, seconds, progress, opened, closed, record)
    console.note(proven.notes)
    text = f"The proven lower bound is {bound_text(proven.lower_bound)}"
    if proven.lower_bound is None:
        text = "There is no bound"
    elif proven.optimal:
        text = "This solution is proved optimal: at most 0.00% above the optimum"
    elif proven.gap is not None:
        text += f": this solution is at most {percent_up(proven.gap)} above the optimum"
    if opened or closed:
        text += ", with these depots open and closed"
    keys = {"lower_bound": summary.number(proven.lower_bound), "proven_gap": proven.gap}
    return Bound(keys, [f"{text}."], proven.history)


def with_record(bound: Bound, record: Record | None) -> Bound:
    if record is None:
        return replace(bound, keys=bound.keys | {"record": None})
    figures = {key: summary.number(getattr(record, key)) for key in ("cost", "lower_bound")}
    keys = {"record": figures | {"closed": record.closed, "certified": record.certified}}
    return replace(
        bound, keys=bound.keys | keys, remarks=[*bound.remarks, recorded.sentence(record)]
    )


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
    path: Path, instance: Instance, result: CheckResult, bound: Bound, stages: Sequence[Stage] = ()
) -> None:
    from verify.output.plan_report import plan_report

    gap = bound.keys.get("proven_gap")
    steps = [(s.title, check_solution(instance, s.solution), s.paths) for s in stages]
    report = plan_report(instance, result, bound.remarks, gap, bound.history, steps)
    write_atomically(path, report.html())
    console.note([f"wrote {path}"])


def prepare_certificate(path: Path | None, *sources: str | Path | None) -> None:
    if path:
        refuse_overwriting(path, *sources)
        require_writable(path)
