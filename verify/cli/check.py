"""The command check."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from clrp.formats.options import Caution, ReadOptions, flag_notes
from clrp.runtime.errors import InputError
from clrp.runtime.files import is_folder
from verify.api.arguments import require_seconds
from verify.api.checking.solutions import check_as_meant
from verify.api.proving import recorded
from verify.cli import console, showing, suites
from verify.cli import options as shared
from verify.cli.saving import Outputs
from verify.output.exports import kinds
from verify.output.pages.context import Context
from verify.output.text import problem, summary
from verify.output.text.numbers import amount, counted, percent
from verify.output.text.tables import Table
from verify.suites import folders, gates


@shared.reads_instances
def check(
    name: shared.InstanceName,
    reading: ReadOptions,
    solution: Annotated[
        Path | None,
        Argument(
            metavar="SOLUTION",
            help="A file in any known format, or a folder of them.",
            show_default=False,
        ),
    ] = None,
    numbering: shared.Numbering = None,
    bound: shared.BoundSeconds = None,
    objective: Annotated[
        str, Option(metavar="cost|latency", help="Latency adds the sum of the arrival times.")
    ] = "cost",
    fresh: shared.Fresh = False,
    baseline: suites.Baseline = None,
    tolerance: suites.Tolerance = None,
    expect: Annotated[
        list[str] | None,
        Option(
            metavar="SET", help="Fail unless each instance of this set or folder has a solution."
        ),
    ] = None,
    junit: suites.JUnit = None,
    out: shared.Out = None,
    out_format: shared.OutFormat = None,
    report: shared.Page = None,
    as_json: shared.Json = False,
) -> None:
    """List every violation of a solution, with its true cost and gap.

    With a folder of solutions, INSTANCE may be a folder of instances, or left out if the files
    are named after public instances.
    """
    require_seconds(bound)
    if objective != "cost" and (bound is not None or solution is None or is_folder(solution)):
        raise InputError("--objective takes one solution and no --bound, as no solver keeps it")
    page = showing.page_path(report, "check")
    if solution is None or is_folder(solution):
        if solution is None and not is_folder(Path(name)):
            raise InputError("check needs an instance and a solution, or a folder of solutions")
        if bound is not None or out:
            raise InputError("--bound and --out take one solution, not a folder")
        console.unused("on a folder", fresh=fresh, format=out_format)
        source = None if solution is None else name
        earlier = suites.prepare_gate(baseline, tolerance, gates.CHECK_FORMAT, junit)
        checked = folders.check_folder(
            solution or Path(name), source, reading, numbering, earlier, shared.listed(expect)
        )
        console.note(flag_notes(note for row in checked.rows for note in row.notes))
        return _show_folder(checked, page, junit, as_json)
    if baseline or expect or junit or tolerance is not None:
        raise InputError("--baseline, --tolerance, --expect and --junit take a folder of solutions")
    instance = shared.load(name, reading)
    files = showing.PlanFiles(out or (), out_format, page)
    files.prepare(instance)
    plan = shared.load_plan(solution, instance, reading, numbering)
    instance, result = check_as_meant(instance, plan, objective)
    remarks = result.notes
    console.note(remarks)
    record = None if fresh or objective != "cost" else recorded.record(instance)
    proven = showing.with_record(showing.proven_gap(instance, plan, bound, record=record), record)
    outputs, assumed = Outputs(), [("The plan", note) for note in (*plan.notes, *remarks)]
    files.write(outputs, instance, plan, Context("", proven.remarks, assumed, proven.history))
    if as_json:
        notes = [*instance.notes, *plan.notes, *remarks]
        console.say_json(
            {
                "instance": instance.name,
                **summary.check_document(result),
                "routes": summary.route_documents(result),
                **proven.keys,
                "notes": notes,
                "distances": instance.distances,
                "problem": problem.sentence([instance]),
            }
        )
    else:
        console.say(summary.headline(instance, result))
        showing.show_plan(instance, result)
        console.say(*proven.remarks, problem.sentence([instance]))
    outputs.settle("plan", None)
    console.finish(not result.violations, proven.fault)


def _show_folder(
    checked: folders.FolderResult, page: Path | None, junit: Path | None, as_json: bool
) -> None:
    rows, counts = checked.rows, checked.counts
    outcomes = "".join(f", {n} {kind}" for kind, n in counts.items())
    tally = f"{counted(len(rows), 'file')}{outcomes.replace(',', ':', 1)}."
    cells = []
    for row in rows:
        result = row.result
        faults = [v.message for v in result.violations[:2]] if result is not None else []
        warnings = [note for note in row.notes if isinstance(note, Caution)]
        figures = (amount(result.cost), percent(result.gap)) if result is not None else ("-", "-")
        details = row.error or "; ".join(
            [*faults, *warnings, *(result.notes if result is not None else ())]
        )
        cells.append([row.file, row.instance or "-", row.outcome, *figures, details])
    table = Table(("File", "Instance", "Result", "Cost", "Gap", "Details"), cells, "Solutions")
    # The table already shows what is wrong with a file by itself.
    own = {row.case for row in rows}
    gated = [case for case in checked.cases if case not in own]
    if as_json:
        console.say_json(checked.document())
    else:
        console.say(table.text(), "", tally)
    suites.show_gate(gated, not as_json)
    outputs = Outputs()
    outputs.write(junit, kinds.JUNIT, lambda: gates.junit("check", checked.cases))
    if page:
        from verify.output.pages.reports import Chart, Report

        gaps = ((row.file, row.result.gap) for row in rows if row.result is not None)
        chart = Chart(
            "Gap to the best known cost", [(f, gap) for f, gap in gaps if gap is not None]
        )
        sections: list[Table | str] = [*gates.failures(gated), table]
        report = Report("Checked solutions", tally, not checked.failures, sections, [chart])
        outputs.page(page, lambda: report)
    outputs.settle("result", None)
    raise Exit(console.BAD_INPUT if counts["unreadable"] else int(bool(checked.failures)))
