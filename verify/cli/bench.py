"""The command bench."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from typer import Argument, Option

from clrp.formats.options import ReadOptions, flag_notes
from verify.api.arguments import cores, require_choice
from verify.cli import console, suites
from verify.cli import options as shared
from verify.cli.command import command_line
from verify.cli.saving import Outputs
from verify.cli.suites import Jobs, Scheduler, StoreFolder, runner, write_report
from verify.output import kinds
from verify.suites import gates


@shared.reads_instances
def bench(
    sources: Annotated[
        list[str],
        Argument(metavar="SET|FILES", help="Sets, names, files or folders.", show_default=False),
    ],
    reading: ReadOptions,
    methods: Annotated[
        list[str] | None,
        Option(
            "--method",
            "--methods",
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
        Option(
            metavar="DIR",
            exists=True,
            file_okay=False,
            help="Take gaps against the solutions here, by file name.",
        ),
    ] = None,
    published: Annotated[
        Path | None,
        Option(metavar="TABLE", help="Other papers' costs, to stand beside the runs."),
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
    from verify.suites.bench import report as reporting
    from verify.suites.bench.external import GRACE_SECONDS
    from verify.suites.bench.run import Methods, run_bench
    from verify.suites.bench.runs import Budget
    from verify.suites.bench.section import findings
    from verify.suites.claims.reading import read_claims

    require_choice("format", style, ("text", "csv", "markdown", "latex"))
    earlier = suites.prepare_gate(baseline, tolerance, gates.BENCH_FORMAT, junit)
    suites.require_folder(report)
    folder = report and reporting.folder_for(report, name)
    chosen = Methods(
        shared.listed(methods), commands or (), instance_format, numbering, grace, not scheduler
    )
    names = chosen.names or ["search"] * (not commands)
    foreign = commands or any(":" in method for method in names)
    console.unused("with --scheduler", jobs=scheduler and jobs)
    console.unused("without --published", column=not published and column)
    console.unused("with --json", format=as_json and style != "text")
    console.unused("without --report", name=not report and name != "bench")
    console.unused(
        "without --command", instance_format=not commands and instance_format != "original"
    )
    console.unused(
        "on these methods",
        numbering=not foreign and numbering,
        grace=not foreign and grace != GRACE_SECONDS,
        iterations=not {"search", "pyvrp"} & {*names} and iterations,
        workers=not {"search", "pyvrp", "exact"} & {*names} and workers != 1,
    )
    quoted, unread = read_claims(published, column or (), reading) if published else ([], [])
    budget, every_seed = Budget(time_limit, iterations, workers), range(seed, seed + seeds)
    # A gate leaves no runs behind, unless it is told where.
    with TemporaryDirectory(prefix="clrp-") as empty:
        store = store or (Path(empty) if baseline else None)
        processes = jobs or max(cores() // workers, 1)
        with runner(store, report, processes, scheduler, bool(baseline or junit)) as run:
            result = run_bench(
                sources, chosen, every_seed, budget, run, reading, references, earlier
            )
    console.note(flag_notes(note for line in result.lines for note in line.instance.notes))
    with console.progress() as progress:
        result = result.beside(quoted, progress)
    console.note(unread)
    table = reporting.table(result.lines, for_terminal=style == "text")
    if as_json:
        console.say_json(result.document())
    elif style == "text":
        console.say(table.text(), "", *reporting.conclusions(result.lines), *findings(result))
    else:
        console.say(getattr(table, style)().rstrip())
    suites.show_gate(result.cases, style == "text" and not as_json)
    outputs = Outputs()
    outputs.write(junit, kinds.JUNIT, lambda: gates.junit("bench", result.cases))
    if folder:
        page, files = reporting.written(result, name, command_line())
        write_report(folder, result.document(), lambda: page, files, outputs)
        console.note(reporting.keep_new_bests(result.lines, folder.folder / "new-best"))
    outputs.settle("result", None)
    console.finish(not result.failures)
