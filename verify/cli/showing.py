"""Show one checked solution, on the terminal and as a page."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.runtime.errors import InputError
from clrp.runtime.files import read_text, require_writable, write_atomically
from verify.api.checking.solutions import check_as_read
from verify.api.data import writers
from verify.api.proving import recorded
from verify.catalogue.records import Record
from verify.checker.results import CheckResult
from verify.cli import console
from verify.cli.saving import Outputs
from verify.output import summary
from verify.output.context import Context
from verify.output.numbers import bound_text, percent_up

_ROUTES_SHOWN = 200
_FILE_SUFFIX = re.compile(
    r"\.(pdf|docx?|od[ts]|rtf|pptx?|xls[xm]?|[ct]sv|txt|md|tex|html?|xml|(geo)?json|png|svg|jpe?g|"
    r"zip|gz|sol)",
    re.IGNORECASE,
)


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
    optimal: bool = False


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
    return Bound(keys, [f"{text}."], proven.history, proven.optimal)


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
    if report.suffix.lower() in (".html", ".htm"):
        require_writable(report)
        return report
    require_folder(report, "a report is an HTML page: name a folder, or a file that ends in .html")
    return report / f"{name}.html"


def require_folder(folder: Path, advice: str) -> None:
    """A name such as plan.pdf was meant for a file. One such as v1.2 was not."""
    if _FILE_SUFFIX.fullmatch(folder.suffix) and not os.path.isdir(folder):
        raise InputError(f"{folder}: this would make a folder of that name; {advice}")
    require_writable(folder / "report.html")


def refuse_overwriting(target: Path | None, *sources: str | Path | None) -> None:
    """An output must not replace an input. In a folder of tables, that is any but a plan."""
    if target is None or not os.path.isfile(target):
        return
    for source in (Path(source) for source in sources if source and os.path.exists(source)):
        table = target.suffix.lower() in (".csv", ".tsv") and target.parent.samefile(source)
        if target.samefile(source) or (table and not _is_plan(target)):
            raise InputError(f"{target}: writing it would replace the input")


def _is_plan(path: Path) -> bool:
    return bool(re.match(r"route\W+depot\W|\s*$", read_text(path), re.IGNORECASE))


@dataclass(frozen=True)
class PlanFiles:
    """What --out, --format and --report ask for."""

    outs: Sequence[Path]
    format: str | None
    page: Path | None

    def prepare(self, instance: Instance, source: str, json_only: bool = False) -> None:
        """Fail before the work, if writing is going to."""
        console.unused("without --out", format=not self.outs and self.format)
        for out in self.outs:
            refuse_overwriting(out, source)
            if writers.solution_format(out, instance, self.format) != "json" and json_only:
                raise InputError(f"{out}: only JSON can hold free depots")

    def write(self, outputs: Outputs, instance: Instance, plan: Solution, context: Context) -> None:
        context = replace(context, command=console.command_line())

        def write_plan(path: Path) -> None:
            writers.write_plan(path, instance, plan, self.format, context)

        def write_page(path: Path) -> None:
            from verify.output.plan_report import plan_report

            write_atomically(
                path, plan_report(instance, check_as_read(instance, plan), context).html()
            )
            console.note([f"wrote {path}"])

        for out in self.outs:
            outputs.attempt(out, write_plan)
        outputs.attempt(self.page, write_page)


def forced(opened: Sequence[str], closed: Sequence[str]) -> list[tuple[str, str]]:
    """As assumptions."""
    rules = {"Must be open": opened, "Must be closed": closed}
    return [(rule, ", ".join(names)) for rule, names in rules.items() if names]


def prepare_certificate(path: Path | None, *sources: str | Path | None) -> None:
    if path:
        refuse_overwriting(path, *sources)
        require_writable(path)
