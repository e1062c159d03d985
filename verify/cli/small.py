"""The command small."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Exit, Option

from verify.cli import console
from verify.cli import options as shared
from verify.cli.command import command_line
from verify.cli.saving import Outputs
from verify.cli.suites import (
    Certificates,
    Folder,
    report_folder,
    require_folder,
    write_certificates,
    write_report,
)


def small(
    strict: Annotated[
        bool, Option("--strict", help="Fail if a public instance cannot be had.")
    ] = False,
    report: Folder = None,
    baseline: Annotated[
        Path | None, Option(metavar="FILE", help="Fail on a regression against this small.json.")
    ] = None,
    model: Annotated[
        str, Option(metavar="paper|flow|routes", help="The formulation that proves the optima.")
    ] = "paper",
    solver: shared.Solver = None,
    certificates: Certificates = None,
    workers: shared.Workers = None,
    as_json: shared.Json = False,
) -> None:
    """Run the paper's heuristic and the search against proven optima."""
    from verify.suites.small import report as reporting
    from verify.suites.small.rows import REPORT_FORMAT
    from verify.suites.small.run import run_small

    folder = report_folder(report, "small", REPORT_FORMAT)
    require_folder(certificates)
    with console.progress() as progress:
        result = run_small(
            model,
            solver,
            strict=strict,
            baseline=baseline,
            certify=bool(certificates),
            workers=workers,
            progress=progress,
        )
    rows, missing, failures = result.rows, result.missing, result.failures
    if as_json:
        console.note(reporting.remarks(rows, missing) + failures)
        console.say_json(result.document())
    else:
        console.say(reporting.table(rows).text(), "", *reporting.remarks(rows, missing))
        console.say(*reporting.verdict(rows, failures))
    outputs = Outputs()
    write_certificates(outputs, certificates, result.certificates)
    if result.interrupted:
        raise Exit(console.INTERRUPTED)
    if folder:
        page = partial(reporting.report, rows, missing, failures, command_line())
        write_report(folder, result.document(), page, {}, outputs)
    outputs.settle("result", None)
    console.finish(not failures, result.fault)
