"""Show one checked solution, on the terminal and as a page."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.runtime.errors import InputError
from clrp.runtime.files import require_writable, reserve
from verify.api.checking.solutions import check_as_read
from verify.api.data import writers
from verify.api.proving import recorded
from verify.catalogue.records import Record
from verify.checker.results import CheckResult
from verify.cli import console
from verify.cli.command import command_line
from verify.cli.saving import Outputs
from verify.output.exports import kinds
from verify.output.pages.context import Context
from verify.output.text import summary
from verify.output.text.numbers import percent_up
from verify.output.text.words import bound_over_time

if TYPE_CHECKING:
    from verify.output.pages.reports import Report

_ROUTES_SHOWN = 200
_FILE_SUFFIX = re.compile(
    r"\.(pdf|docx?|od[ts]|rtf|pptx?|xls[xm]?|[ct]sv|txt|md|tex|html?|xml|(geo)?json|png|svg|jpe?g|"
    r"zip|gz|sol)",
    re.IGNORECASE,
)


def show_plan(instance: Instance, result: CheckResult) -> None:
    console.say(*(f"  {v.kind}: {v.message}" for v in result.violations))
    if result.trunks:
        console.say("", summary.trunk_table(result).text())
    console.say("", summary.depot_table(result).text(), "")
    if len(result.routes) <= _ROUTES_SHOWN:
        console.say(summary.route_table(instance, result).text(), "")
    else:
        console.say(f"The {len(result.routes):,} routes are too many to list; --out writes them.")
    console.say(*summary.cost_lines(instance, result))


@dataclass(frozen=True)
class Bound:
    """What --bound adds: JSON keys, a sentence, and the course of the proof."""

    keys: dict[str, Any] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    history: Sequence[tuple[float, float, float]] = ()
    optimal: bool = False
    fault: str | None = None


def proven_gap(
    instance: Instance,
    solution: Solution,
    seconds: float | None,
    opened: Sequence[str] = (),
    closed: Sequence[str] = (),
    record: Record | None = None,
    searched: bool = False,
) -> Bound:
    if seconds is None:
        return Bound()
    from verify.api.proving import gaps

    with console.progress() as progress:
        proven = gaps.proven_gap(
            instance, solution, seconds, progress, opened, closed, record, searched
        )
    console.note(proven.notes)
    text = f"The proven lower bound is {bound_over_time(instance, proven.lower_bound or 0)}"
    if proven.lower_bound is None:
        text = "There is no bound"
    elif proven.optimal:
        text = "This solution is proved optimal: at most 0.00% above the optimum"
    elif proven.gap is not None:
        text += f": this solution is at most {percent_up(proven.gap)} above the optimum"
    if opened or closed:
        text += ", with these depots open and closed"
    keys = {"lower_bound": summary.number(proven.lower_bound), "proven_gap": proven.gap}
    return Bound(keys, [f"{text}."], proven.history, proven.optimal, proven.fault)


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
    if report.suffix.lower() not in (".html", ".htm"):
        require_folder(
            report, "a report is an HTML page: name a folder, or a file that ends in .html"
        )
        report /= f"{name}.html"
    reserve(report, kinds.PAGE)
    return report


def require_folder(folder: Path, advice: str) -> None:
    """A name such as plan.pdf was meant for a file. One such as v1.2 was not."""
    if _FILE_SUFFIX.fullmatch(folder.suffix) and not os.path.isdir(folder):
        raise InputError(f"{folder}: this would make a folder of that name; {advice}")
    require_writable(folder / "report.html")


@dataclass(frozen=True)
class PlanFiles:
    """What --out, --format and --report ask for."""

    outs: Sequence[Path]
    format: str | None
    page: Path | None

    def prepare(self, instance: Instance, json_only: bool = False) -> None:
        """Fail before the work, if writing is going to."""
        console.unused("without --out", format=not self.outs and self.format)
        for out in self.outs:
            if (
                name := writers.solution_format(out, instance, self.format)
            ) != "json" and json_only:
                raise InputError(f"{out}: only JSON can hold free depots")
            reserve(out, kinds.PLANS[name])

    def write(self, outputs: Outputs, instance: Instance, plan: Solution, context: Context) -> None:
        context = replace(context, command=command_line())

        def write_plan(path: Path) -> None:
            writers.write_plan(path, instance, plan, self.format, context)

        def page() -> "Report":
            from verify.output.pages.plan_report import plan_report

            return plan_report(instance, check_as_read(instance, plan), context)

        for out in self.outs:
            outputs.attempt(out, write_plan)
        outputs.page(self.page, page)

    def write_no_plan(self, outputs: Outputs, instance: Instance, reason: str) -> None:
        """An earlier run's page must not pass for this one's."""
        from verify.output.pages.reports import Report
        from verify.output.text import assumptions

        title, verdict = f"No plan for {instance.name}", f"{reason[0].upper()}{reason[1:]}."
        sections = [assumptions.table(instance)]
        outputs.page(
            self.page, lambda: Report(title, verdict, False, sections, command=command_line())
        )
        console.note(f"{out} is not written, as there is no plan" for out in self.outs)


def forced(opened: Sequence[str], closed: Sequence[str]) -> list[tuple[str, str]]:
    """As assumptions."""
    rules = {"Must be open": opened, "Must be closed": closed}
    return [(rule, ", ".join(names)) for rule, names in rules.items() if names]
