"""The command compare."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from clrp.formats.options import ReadOptions
from clrp.runtime.errors import InputError
from verify.api.planning import comparing
from verify.api.planning.assignments import in_driving_order
from verify.cli import console, showing
from verify.cli import options as shared
from verify.cli.command import command_line
from verify.cli.saving import Outputs
from verify.output.pages import comparison
from verify.output.text.privacy import short_path
from verify.output.text.words import ignored_line


@shared.reads_instances
def compare(
    name: shared.InstanceName,
    paths: Annotated[
        list[Path],
        Argument(
            metavar="PLAN PLAN...",
            help="Today's first. A list of customers and their depots is routed.",
            show_default=False,
        ),
    ],
    reading: ReadOptions,
    labels: Annotated[
        list[str] | None,
        Option("--label", "--labels", metavar="NAMES", help="What to call each plan, in order."),
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="For routing each list of customers and depots.")
    ] = None,
    numbering: shared.Numbering = None,
    report: shared.Page = None,
    as_json: shared.Json = False,
) -> None:
    """Set plans side by side: costs, depots opened and closed, customers moved, and violations."""
    if len(paths) < 2:
        raise InputError("compare needs two plans or more")
    instance, page = shared.load(name, reading), showing.page_path(report, "compare")
    names = [path.name for path in paths]
    if len(set(names)) < len(names):
        names = [f"{k}: {short_path(path)}" for k, path in enumerate(paths, 1)]
    names = (labels if len(labels) == len(paths) else shared.listed(labels)) if labels else names
    if not len(set(names)) == len(names) == len(paths):
        raise InputError(f"--label needs {len(paths)} different names, one for each plan")
    read = [shared.load_plan(path, instance, reading, numbering, time_limit) for path in paths]
    plans = [in_driving_order(instance, *pair) for pair in zip(read, names, strict=True)]
    console.note(
        n for old, new in zip(read, plans, strict=True) for n in new.notes if n not in old.notes
    )
    compared = comparing.compare(instance, dict(zip(names, plans, strict=True)))
    notes = [note for plan in plans for note in plan.notes]
    if as_json:
        console.say_json(
            {
                "instance": instance.name,
                **comparison.document(instance, compared),
                "notes": notes,
                "ignored": instance.origin.ignored,
            }
        )
    else:
        tables = comparison.side_by_side(instance, compared), comparison.depots(instance, compared)
        console.say(comparison.answer(instance, compared), *ignored_line(instance), *tables)
        console.say(*(f"{plan}: {fault}" for plan, fault in comparison.violations(compared).rows))
    outputs = Outputs()
    outputs.page(page, lambda: comparison.report(instance, compared, notes, command_line()))
    outputs.settle("result", None)
    console.finish(all(plan.check for plan in compared))
