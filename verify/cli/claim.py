"""The commands claim and claims."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from clrp.formats.options import ReadOptions
from clrp.formats.solutions.reader import NO_COST
from clrp.formats.text import NUMBER, printed_cost
from clrp.runtime.errors import InputError
from verify.api.judging import claiming, verdicts
from verify.api.judging.runs import checked_runs, run_for
from verify.api.proving import bundles, certificate_files, certifying
from verify.cli import console, suites
from verify.cli import options as shared
from verify.cli.command import command_line
from verify.cli.saving import Outputs

_ATTACHED = ("certificates/*", "instances/*", "inputs*/*")
ClaimSeconds = Annotated[
    float, Option(metavar="S", help="For each claim that comes without routes.")
]


@shared.reads_instances
def claim(
    name: shared.InstanceName,
    cost: Annotated[
        str, Argument(metavar="COST", help="With the digits as published.", show_default=False)
    ],
    reading: ReadOptions,
    solution: Annotated[
        Path | None, Option(metavar="FILE", help="The routes that go with the claim.")
    ] = None,
    numbering: shared.Numbering = None,
    time_limit: ClaimSeconds = claiming.DEFAULT_SECONDS,
    certificate: shared.Certificate = None,
    proof: Annotated[
        Path | None, Option(metavar="FILE", help="Judge from this certificate, without solving.")
    ] = None,
    fresh: shared.Fresh = False,
    workers: shared.Workers = None,
    checkpoint: shared.Checkpoint = None,
    scheduler: shared.TreeScheduler = None,
    as_json: shared.Json = False,
) -> None:
    """Give one verdict on a claimed cost, with its evidence."""
    if NUMBER.fullmatch(name) and not NUMBER.fullmatch(cost) and cost.lower() not in ("nan", "inf"):
        raise InputError(
            f'the cost is "{cost}", not a number: the instance comes first, then the cost'
        )
    if proof and solution:
        raise InputError("--proof goes with no --solution")
    instance = shared.load(name, reading)
    if certificate:
        certificate_files.reserve(certificate, instance)
        certifying.require_size(instance)
    if solution or proof:
        console.unused("when nothing is solved", checkpoint=checkpoint, scheduler=scheduler)
    console.unused("without --solution", numbering=not solution and numbering)
    plan = None
    if solution:
        runs = checked_runs(solution, instance, numbering, reading.mapping)
        plan = run_for(printed_cost(cost.strip(), None), runs).solution
    console.note(note for note in (plan.notes if plan else ()) if note != NO_COST)
    with console.progress() as progress:
        judging = claiming.Judging(time_limit, workers, fresh, bool(certificate), proof, progress)
        judging = replace(
            judging, checkpoint=checkpoint, scheduler=scheduler, remakes=bool(certificate)
        )
        result = claiming.judge(instance, cost, plan, judging)
    console.note(note for note in result.notes if note != result.unsaved)
    if as_json:
        console.say_json(
            {"instance": instance.name, "claimed": float(cost), **verdicts.document(result)}
        )
    else:
        console.say(f"{result.verdict}: {result.reason}", result.problem)
    outputs = Outputs()
    files = claiming.certificates(certificate, result) if certificate else {}
    for path, content in ({certificate: None} | files).items():
        outputs.certificate(path, content)
    console.note(
        f"another reading's certificate is {path}" for path in files if path != certificate
    )
    outputs.settle("plan", None)
    if result.unsaved and not result.fault:
        raise InputError(result.unsaved, source=checkpoint)
    console.finish(result.upheld, None if result.upheld else result.fault)


@shared.reads_instances
def claims(
    table: Annotated[
        Path,
        Argument(
            metavar="TABLE",
            help="CSV, xlsx, Markdown, HTML or LaTeX, with instances and costs as printed.",
            show_default=False,
        ),
    ],
    reading: ReadOptions,
    column: Annotated[
        list[str] | None, Option(metavar="NAME", help="A column to judge; by default all costs.")
    ] = None,
    solutions: Annotated[
        Path | None, Option(metavar="PATH", help="The authors' routes, in a folder or a zip.")
    ] = None,
    numbering: shared.Numbering = None,
    time_limit: ClaimSeconds = claiming.DEFAULT_SECONDS,
    fresh: shared.Fresh = False,
    workers: shared.Workers = None,
    report: suites.Folder = None,
    as_json: shared.Json = False,
) -> None:
    """Give a verdict on every cost in a table of results."""
    from verify.suites.claims import report as reporting
    from verify.suites.claims.run import CLAIMS_FORMAT, run_claims

    folder = suites.report_folder(report, "claims", CLAIMS_FORMAT, [bundles.CHECKER])
    if folder and folder.is_unlisted and any(any(folder.folder.glob(own)) for own in _ATTACHED):
        cause = "it holds an earlier report, whose files cannot be told from your own"
        raise InputError(f"{cause}; name a new folder", source=folder.folder)
    with console.progress() as progress:
        judging = claiming.Judging(time_limit, workers, fresh, bool(report), None, progress)
        result = run_claims(table, column or (), reading, numbering, judging, solutions)
    if result.lead and as_json:
        console.note([result.lead])
    elif result.lead:
        console.say(result.lead, "")
    console.note(result.notes)
    console.note(["interrupted: these are the claims judged so far"] * result.interrupted)
    if as_json:
        console.say_json(result.document())
    else:
        console.say(reporting.table(result).text(), "", *reporting.problems(result))
        console.say("", *result.finding, *reporting.listed_only(result), reporting.tally(result))
    if folder:
        files = dict(result.inputs)
        for row in result.rows:
            files |= (
                bundles.beside(row.claim.instance, row.certificates) if row.claim.instance else {}
            )
        page = partial(reporting.report, result, table.name, command_line(anonymous=True))
        suites.write_report(folder, result.document(), page, files, Outputs())
    if result.interrupted:
        raise Exit(console.INTERRUPTED)
    if any(row.result.fault for row in result.rows):
        raise Exit(console.FAILURE)
    unread = result.counts["error"] or any(own.kind == "unreadable_file" for own in result.remarks)
    raise Exit(console.BAD_INPUT if unread else int(bool(result.failures)))
