"""The command compare."""

from pathlib import Path
from typing import Annotated

from typer import Argument

from clrp.formats.instances.reader import ReadOptions
from clrp.runtime.errors import InputError
from clrp.runtime.files import write_atomically
from verify.api.planning import comparing
from verify.cli import console, showing
from verify.cli import options as shared
from verify.output import comparison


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
        names = [f"{k}: {Path(path.parent.name, path.name)}" for k, path in enumerate(paths, 1)]
    plans = [shared.load_plan(path, instance, reading, numbering) for path in paths]
    compared = comparing.compare(instance, dict(zip(names, plans, strict=True)))
    notes = [note for plan in plans for note in plan.notes]
    if as_json:
        console.say_json(
            {"instance": instance.name, **comparison.document(compared), "notes": notes}
        )
    else:
        tables = comparison.side_by_side(instance, compared), comparison.depots(instance, compared)
        console.say(comparison.answer(instance, compared), *tables)
        console.say(*(f"{plan}: {fault}" for plan, fault in comparison.violations(compared).rows))
    if page:
        drawn = comparison.report(instance, compared, notes, console.command_line())
        write_atomically(page, drawn.html())
        console.note([f"wrote {page}"])
    console.finish(all(plan.check for plan in compared))
