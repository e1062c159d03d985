"""The commands claim and claims."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from clrp.errors import InputError
from clrp.formats.instances.reader import ReadOptions
from clrp.formats.text import NUMBER
from verify.api import claiming, readers, verdicts
from verify.cli import console, showing, suites
from verify.cli import options as shared
from verify.cli.saving import Outputs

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
    showing.prepare_certificate(certificate, name, solution, proof)
    plan = (
        readers.read_solution(solution, instance, numbering=numbering, columns=reading.mapping)
        if solution
        else None
    )
    console.note(plan.notes if plan else ())
    with console.progress() as progress:
        result = claiming.judge(
            instance, cost, plan, time_limit, progress, workers, proof, fresh, bool(certificate)
        )
    console.note(result.notes)
    if as_json:
        console.say_json(
            {"instance": instance.name, "claimed": float(cost), **verdicts.document(result)}
        )
    else:
        console.say(f"{result.verdict}: {result.reason}")
    outputs = Outputs()
    outputs.certificate(certificate, result.certificate)
    outputs.settle("plan", None)
    console.finish(result.upheld, None if result.upheld else result.fault)


@shared.reads_instances
def claims(
    table: Annotated[
        Path,
        Argument(
            metavar="TABLE",
            help="CSV, xlsx, Markdown or LaTeX, with instances and costs as a paper prints them.",
            show_default=False,
        ),
    ],
    reading: ReadOptions,
    column: Annotated[
        list[str] | None, Option(metavar="NAME", help="A column to judge; by default all costs.")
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
    from verify.suites.claims.run import run_claims

    suites.prepare_report(report)
    for suffix in ("md", "json", "html") if report else ():
        showing.refuse_overwriting(report and report / f"claims.{suffix}", table)
    with console.progress() as progress:
        result = run_claims(
            table,
            column or (),
            reading,
            numbering,
            time_limit,
            fresh,
            bool(report),
            workers,
            progress,
        )
    console.note(result.notes)
    console.note(["interrupted: these are the claims judged so far"] * result.interrupted)
    if as_json:
        console.say_json(result.document())
    else:
        console.say(reporting.table(result).text(), "", reporting.tally(result))
    if report:
        outputs = Outputs()
        for row in result.rows:
            if row.certificate_file:
                outputs.certificate(report / row.certificate_file, row.result.certificate)
        page = partial(reporting.report, result, table.name, console.command_line())
        suites.write_report(report, "claims", page, result.document(), outputs)
    if result.interrupted:
        raise Exit(console.INTERRUPTED)
    if any(row.result.fault for row in result.rows):
        raise Exit(console.FAILURE)
    raise Exit(console.BAD_INPUT if result.counts["error"] else int(bool(result.failures)))
