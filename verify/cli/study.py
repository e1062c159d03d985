"""The command study."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from clrp.formats.options import ReadOptions
from clrp.runtime.errors import InputError
from clrp.runtime.files import reserve, write_atomically
from verify.api import arguments
from verify.api.data import writers
from verify.api.planning.alternatives import alternatives as find_alternatives
from verify.cli import console, showing, suites
from verify.cli import options as shared
from verify.cli.command import command_line
from verify.cli.saving import Outputs
from verify.output.exports import kinds
from verify.output.pages import alternatives
from verify.output.pages.context import Context
from verify.output.text.words import ignored_line
from verify.suites.study import advice, workbooks
from verify.suites.study import report as reporting
from verify.suites.study.cases import Workbook
from verify.suites.study.results import Outcome
from verify.suites.study.run import run_study


@shared.reads_instances
def study(
    reading: ReadOptions,
    workbook: Annotated[
        Path | None,
        Argument(metavar="WORKBOOK", help="Or a folder of CSV files.", show_default=False),
    ] = None,
    template: Annotated[
        Path | None, Option(metavar="FILE", help="Write a workbook to start from, and stop.")
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="For each search; by default as for solve.")
    ] = None,
    iterations: Annotated[
        int | None, Option(metavar="N", help="A budget that repeats exactly.")
    ] = None,
    seed: Annotated[int | None, Option(metavar="N", help="Of the random choices.")] = None,
    workers: shared.Workers = None,
    horizon: Annotated[
        float | None,
        Option(metavar="YEARS", help="Over which one-off costs are weighed; by default 5."),
    ] = None,
    start: Annotated[
        Path | None, Option(metavar="FILE", help="Today's plan, if the workbook does not hold it.")
    ] = None,
    numbering: shared.Numbering = None,
    opened: shared.Opened = None,
    closed: shared.Closed = None,
    others: shared.Alternatives = None,
    bound: shared.BoundSeconds = None,
    out: shared.Out = None,
    out_format: shared.OutFormat = None,
    report: shared.Page = None,
    store: Annotated[
        Path | None, Option(metavar="DIR", help="Finished searches; by default NAME-study/runs.")
    ] = None,
    as_json: shared.Json = False,
) -> None:
    """Solve every scenario of a workbook, and recommend sites. An interrupted study resumes."""
    if template:
        return _write_template(template, workbook)
    if workbook is None:
        raise InputError("study needs a workbook; `study --template FILE` writes one to start from")
    arguments.require_seconds(time_limit)
    arguments.require_seconds(bound)
    arguments.require_counts(iterations, seed or 0, jobs := arguments.usable_workers(workers))
    console.unused("without --start", numbering=not start and numbering)
    flags = {"time_limit": time_limit, "iterations": iterations, "seed": seed, "horizon": horizon}
    book = Workbook(workbook, reading, flags | {"open": opened or None, "closed": closed or None})
    instance, folder = book.plain.instance, Path(f"{book.name}-study")
    console.note(shared.notes_on(instance, is_tables=True))
    page = showing.page_path(report or folder, "study")
    outs = out or [(report if report and report != page else folder) / "study.xlsx"]
    books = [path for path in outs if writers.solution_format(path, instance, out_format) == "xlsx"]
    plans = showing.PlanFiles([path for path in outs if path not in books], out_format, None)
    for path in books:
        reserve(path, kinds.STUDY)
    if plans.outs:
        plans.prepare(instance)
    with console.progress() as progress:
        todays = book.todays_plan(start, numbering, progress)
    console.note(todays.notes if todays else ())
    with suites.runner(store or folder / "runs", None, jobs, None) as run:
        result = run_study(book, todays, run)
    best, document = result.recommended, reporting.document(result)
    proven, ranked = _about(best, bound, others, jobs)
    remarks = proven.remarks or [
        "The plans are the best that were found. --bound SECONDS gives the proven gap."
    ]
    document["ignored"] = instance.origin.ignored
    document |= proven.keys | (alternatives.document(ranked) if ranked else {})
    if as_json:
        console.say_json(document)
    else:
        console.say(advice.recommendation(result), *ignored_line(instance))
        console.say(reporting.side_by_side(result))
        console.say(reporting.sites(result), *advice.findings(result), *remarks)
        if ranked:
            console.say(*alternatives.tables(instance, ranked), ranked.caveat)
    outputs, command = Outputs(), command_line()
    context = Context(command, remarks, reporting.assumed(result), other_depots=ranked)
    for path in books:
        outputs.write(path, kinds.STUDY, partial(workbooks.result, result, remarks, context))
    if best.plan.solution:
        plans.write(outputs, best.case.instance, best.plan.solution, context)
    more = alternatives.sections(instance, ranked) if ranked else []
    outputs.write(page, kinds.PAGE, lambda: reporting.page(result, remarks, more, command).html())
    outputs.settle("result", document)
    written = (page, *books, *(plans.outs if best.plan.solution else ()))
    console.note([f"wrote {', '.join(map(str, written))}"])
    fault = next((own.plan.reason for own in result.outcomes if own.plan.failed), proven.fault)
    console.finish(all(own.plan.feasible for own in result.outcomes), fault)


def _about(
    best: Outcome, seconds: float | None, count: int | None, workers: int
) -> tuple[showing.Bound, alternatives.Found | None]:
    """The recommended plan's proven gap and its runners-up, if they are asked for."""
    case, solution = best.case, best.plan.solution
    if solution is None:
        return showing.Bound(), None
    opened, closed = (
        [str(case.instance.depots[i].id) for i in own] for own in (case.opened, case.closed)
    )
    proven = showing.proven_gap(case.instance, solution, seconds, opened, closed, searched=True)
    if not count:
        return proven, None
    budget = {
        name: case.values[name] for name in ("time_limit", "iterations") if name in case.values
    }
    with console.progress() as progress:
        sets = find_alternatives(
            case.instance,
            solution,
            count,
            **budget,
            workers=workers,
            open_depots=opened,
            closed_depots=closed,
            progress=progress,
            each=True,
        )
    return proven, alternatives.Found(sets.best, sets.by_count, proven.optimal, sets.noise)


def _write_template(path: Path, workbook: Path | None) -> None:
    if workbook or path.suffix.lower() != ".xlsx":
        raise InputError("--template takes the name of a new .xlsx file, and no workbook")
    if path.exists():
        raise InputError(f"{path}: it exists already, and is left as it is")
    write_atomically(path, workbooks.template())
    console.say(f"Wrote {path}. Replace its rows by your own, and run `study` on it.")
