"""The command paper."""

from functools import partial
from typing import Annotated

from typer import Argument, Option

from verify.api.arguments import cores
from verify.api.proving import bundles
from verify.cli import console
from verify.cli import options as shared
from verify.cli.command import command_line
from verify.cli.saving import Outputs
from verify.cli.suites import (
    Certificates,
    Folder,
    Jobs,
    Scheduler,
    StoreFolder,
    report_folder,
    require_folder,
    runner,
    write_certificates,
    write_report,
)


def paper(
    only: Annotated[
        list[str] | None,
        Argument(
            metavar="[NAMES]", help="Sets or instances; by default all 79.", show_default=False
        ),
    ] = None,
    time_limit: Annotated[float, Option(metavar="S", help="For each claim.")] = 300,
    bound_time: Annotated[
        float, Option(metavar="S", help="For each instance's own bound; at most --time-limit.")
    ] = 60,
    report: Folder = None,
    store: StoreFolder = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    certificates: Certificates = None,
    as_json: shared.Json = False,
) -> None:
    """Audit every cost that the paper reports. It resumes after an interruption."""
    from verify.suites.audit import report as reporting
    from verify.suites.audit.run import PAPER_FORMAT, run_audit

    folder = report_folder(report, "paper", PAPER_FORMAT, [bundles.CHECKER])
    require_folder(certificates)
    console.unused("with --scheduler", jobs=scheduler and jobs)
    with runner(store, report, jobs or cores(), scheduler) as run:
        result = run_audit(
            only or ["paper"], time_limit, bound_time, run, bool(certificates or report)
        )
    findings, doubted, seconds = result.findings, result.doubted, result.bound_seconds
    console.note([*result.missing.values(), *result.errors])
    if as_json:
        console.say_json(result.document())
    else:
        console.say(reporting.table(findings))
        if doubted:
            console.say(reporting.doubted_table(doubted))
        console.say(reporting.verdict(findings), reporting.bound_summary(findings, seconds))
        console.say(*reporting.assumptions(findings, doubted))
    outputs = Outputs()
    write_certificates(outputs, certificates, result.certificates)
    if folder:
        bundled = (bundles.beside(own.instance, own.proofs) for own in findings + doubted)
        files = {place: content for own in bundled for place, content in own.items()}
        page = partial(reporting.report, result, command_line())
        write_report(folder, result.document(), page, files, outputs)
    outputs.settle("result", None)
    console.finish(not result.failures, next(iter(result.errors), None))
