"""The command evaluate."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from verify.api.arguments import require_seconds, usable_workers
from verify.cli import console, suites
from verify.cli import options as shared
from verify.cli.command import command_line
from verify.cli.saving import Outputs

_MOST_NOTES = 10


def evaluate(
    path: Annotated[
        Path,
        Argument(
            metavar="SET.npz", help="Instances as arrays, perhaps with tours.", show_default=False
        ),
    ],
    time_limit: Annotated[float, Option(metavar="S", help="For each instance.")] = 60,
    certify: Annotated[
        bool, Option("--certify", help="Replay a certificate of each proof.")
    ] = False,
    ignore: Annotated[
        list[str] | None, Option(metavar="ARRAY", help="Leave out this array. Repeatable.")
    ] = None,
    report: suites.Folder = None,
    store: suites.StoreFolder = None,
    workers: shared.Workers = None,
    scheduler: suites.Scheduler = None,
    as_json: shared.Json = False,
) -> None:
    """Prove every instance of a set, and give the true gaps of its tours. It resumes."""
    from verify.suites.evaluation import report as reporting
    from verify.suites.evaluation.run import evaluated, read_batch
    from verify.suites.evaluation.summary import EVALUATION_FORMAT, Evaluation

    require_seconds(time_limit)
    batch = read_batch(path, {}, ignore or ())
    folder = suites.report_folder(report, "evaluation", EVALUATION_FORMAT, [reporting.LABELS])
    console.unused("with --scheduler", workers=scheduler and workers)
    with suites.runner(store, report, usable_workers(workers), scheduler) as runner:
        result = Evaluation(evaluated(batch, time_limit, certify, runner), certify, ignore or ())
    if as_json:
        console.say_json(result.document())
    else:
        console.say(*result.finding, reporting.problem(batch))
        console.say(*filter(None, [reporting.table(result)]))
    failures = result.failures
    console.note(failures[:_MOST_NOTES])
    console.note([f"and {len(failures) - _MOST_NOTES:,} more"] if failures[_MOST_NOTES:] else [])
    if folder:
        page = partial(reporting.report, path.stem, batch, result, command_line())
        files = {reporting.LABELS: reporting.labels(batch, result)}
        suites.write_report(folder, result.document(), page, files, Outputs())
    console.finish(not failures, next((row.error for row in result.rows if row.error), None))
