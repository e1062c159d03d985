"""The command bench."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from clrp.formats.options import ReadOptions, flag_notes
from clrp.runtime.errors import InputError
from clrp.runtime.files import is_folder
from verify.api.arguments import cores, require_choice
from verify.cli import console, suites
from verify.cli import options as shared
from verify.cli.command import command_line
from verify.cli.saving import Outputs
from verify.cli.suites import Jobs, Scheduler, StoreFolder, runner, write_report
from verify.output.exports import kinds
from verify.suites import gates

if TYPE_CHECKING:
    from verify.suites.bench.run import BenchResult


@shared.reads_instances
def bench(
    reading: ReadOptions,
    sources: Annotated[
        list[str] | None,
        Argument(metavar="SET|FILES", help="Sets, names, files or folders.", show_default=False),
    ] = None,
    methods: Annotated[
        list[str] | None,
        Option(
            "--method",
            metavar="NAMES",
            help="Any of search (the default), csom, csom-printed, pyvrp, exact, module:function.",
        ),
    ] = None,
    commands: Annotated[
        list[str] | None,
        Option(
            "--command",
            metavar="TEMPLATE",
            help="Your solver, with the places {instance}, {out}, {seed} and {time_limit}.",
        ),
    ] = None,
    parameters: Annotated[
        list[str] | None,
        Option("--param", metavar="NAME=VALUE", help="A keyword for your own function."),
    ] = None,
    labels: Annotated[
        list[str] | None,
        Option("--label", metavar="NAMES", help="What to call each method, in order."),
    ] = None,
    runs: Annotated[
        list[Path] | None,
        Option(metavar="DIR", help="Judge this folder of solutions or store, and run nothing."),
    ] = None,
    instance_format: Annotated[
        str, Option(metavar="original|json|prodhon|smio", help="What --command is given.")
    ] = "original",
    numbering: shared.Numbering = None,
    grace: Annotated[
        float, Option(metavar="S", help="How long your solver may run past the time limit.")
    ] = 10,
    baseline: suites.Baseline = None,
    tolerance: suites.Tolerance = None,
    junit: suites.JUnit = None,
    seeds: Annotated[
        int, Option(metavar="N", min=1, help="How many seeds, counting from --seed.")
    ] = 1,
    seed: Annotated[int, Option(metavar="N", min=0, help="The first seed.")] = 0,
    time_limit: Annotated[float | None, Option(metavar="S", help="For each run.")] = None,
    iterations: Annotated[
        int | None, Option(metavar="N", min=1, help="For each run of search or pyvrp.")
    ] = None,
    workers: Annotated[
        int, Option(metavar="N", min=1, help="The cores that each search uses.")
    ] = 1,
    references: Annotated[
        Path | None,
        Option(metavar="DIR", help="Take gaps against the solutions here, by file name."),
    ] = None,
    published: Annotated[
        Path | None,
        Option(metavar="TABLE", help="Other papers' costs; `literature` gives those that we hold."),
    ] = None,
    column: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A column of --published; by default all costs."),
    ] = None,
    style: Annotated[
        str, Option("--format", metavar="text|csv|markdown|latex", help="Of the printed table.")
    ] = "text",
    report: Annotated[
        Path | None,
        Option(metavar="DIR", help="Write every format here, and any new best solution."),
    ] = None,
    name: Annotated[str, Option(metavar="STEM", help="Of the report's files.")] = "bench",
    store: StoreFolder = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: shared.Json = False,
) -> None:
    """Run methods over instances and seeds. A killed campaign resumes."""
    from verify.suites.bench import published as quoting
    from verify.suites.bench import report as reporting
    from verify.suites.bench.external import GRACE_SECONDS
    from verify.suites.bench.run import Methods, judge_runs, run_bench
    from verify.suites.bench.runs import Budget

    require_choice("format", style, ("text", "csv", "markdown", "latex"))
    earlier = suites.prepare_gate(baseline, tolerance, gates.BENCH_FORMAT, junit)
    if not (sources or runs):
        raise InputError("bench needs a set, instances, or --runs")
    if runs and (methods or commands):
        raise InputError("--runs runs nothing, so it goes with neither --method nor --command")
    if references and not is_folder(references):
        raise InputError("--references takes a folder or a zip", source=references)
    suites.require_folder(report)
    folder = report and reporting.folder_for(report, name)
    chosen = Methods(
        shared.listed(methods), commands or (), instance_format, numbering, grace, not scheduler
    )
    chosen = replace(chosen, parameters=parameters or (), labels=labels or ())
    names = chosen.names or ([] if commands or runs else ["search"])
    has_function = any(":" in method for method in names)
    if parameters and not has_function:
        raise InputError("--param needs a function of your own, as in --method FILE.py:solve")
    console.unused("with --scheduler", jobs=scheduler and jobs)
    console.unused("without --published", column=not published and column)
    console.unused("with --json", format=as_json and style != "text")
    console.unused("without --report", name=not report and name != "bench")
    console.unused(
        "without --command", instance_format=not commands and instance_format != "original"
    )
    console.unused(
        "with --runs" if runs else "on these methods",
        numbering=not (commands or has_function or runs) and numbering,
        grace=not (commands or has_function) and grace != GRACE_SECONDS,
        iterations=not {"search", "pyvrp"} & {*names} and iterations,
        workers=not {"search", "pyvrp", "exact"} & {*names} and workers != 1,
        time_limit=runs and time_limit,
        seeds=runs and seeds != 1,
    )
    quoted = quoting.read(published, column or (), reading)
    budget, every_seed = Budget(time_limit, iterations, workers), range(seed, seed + seeds)
    if runs:
        result = judge_runs(runs, sources or (), chosen, reading, references, earlier)
    else:
        # A gate leaves no runs behind, unless it is told where.
        with TemporaryDirectory(prefix="clrp-") as empty:
            kept = store or (Path(empty) if baseline else None)
            processes = jobs or max(cores() // workers, 1)
            with runner(kept, report, processes, scheduler, bool(baseline or junit)) as run:
                result = run_bench(
                    sources or (), chosen, every_seed, budget, run, reading, references, earlier
                )
    console.note(flag_notes(note for line in result.lines for note in line.instance.notes))
    with console.progress() as progress:
        result = result.beside(quoted, progress)
    console.note(quoted.notes)
    _show(result, "json" if as_json else style)
    outputs = Outputs()
    outputs.write(junit, kinds.JUNIT, lambda: gates.junit("bench", result.cases))
    plans = {} if runs else reporting.infeasible_plans(result.lines)
    home = report or store or suites.USUAL_STORE
    console.note(f"the plan that was infeasible is {home / place}" for place in plans)
    if folder:
        page, files = reporting.written(result, name, command_line())
        write_report(folder, result.document(), lambda: page, files, outputs)
        console.note(reporting.keep_new_bests(result.lines, folder.folder / "new-best"))
    else:
        for place, content in plans.items():
            outputs.write(home / place, kinds.PLANS["json"], partial(bytes, content))
    outputs.settle("result", None)
    console.finish(not result.failures)


def _show(result: "BenchResult", style: str) -> None:
    from verify.suites.bench import report, section

    if style == "json":
        console.say_json(result.document())
    elif style == "text":
        sentences = (*report.conclusions(result.lines), *section.findings(result))
        console.say(report.table(result, for_terminal=True).text(), "", *sentences)
    else:
        console.say(getattr(report.table(result), style)().rstrip())
        if result.scores and style != "csv":
            console.say("", getattr(section.scores_table(result), style)().rstrip())
    suites.show_gate(result.cases, style == "text")
