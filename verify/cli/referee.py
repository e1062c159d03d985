"""The commands check, claim and claims."""

from collections import Counter
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from clrp.errors import InputError
from clrp.files import write_atomically
from clrp.formats.instances.reader import ReadOptions
from clrp.formats.text import NUMBER
from verify.api import checking, readers
from verify.api import claiming as verdicts
from verify.api.arguments import require_seconds
from verify.cli import console, showing
from verify.cli import options as shared
from verify.cli.saving import Outputs
from verify.output import summary
from verify.output.numbers import amount, bound_text, counted, percent
from verify.output.tables import Table
from verify.suites import claim_tables, folders

ClaimSeconds = Annotated[
    float, Option(metavar="S", help="For each claim that comes without routes.")
]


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
    report: shared.Page = None,
    as_json: shared.Json = False,
) -> None:
    """List every violation of a solution, with its true cost and gap.

    With a folder of solutions, INSTANCE may be a folder of instances, or left out if the files
    are named after public instances.
    """
    require_seconds(bound)
    page = showing.page_path(report, "check")
    if solution is None or solution.is_dir():
        if solution is None and not Path(name).is_dir():
            raise InputError("check needs an instance and a solution, or a folder of solutions")
        if bound is not None:
            raise InputError("--bound takes one solution, not a folder")
        source = None if solution is None else name
        rows = folders.check_folder(solution or Path(name), source, reading, numbering)
        return _show_folder(rows, page, as_json)
    instance = shared.load(name, reading)
    plan = readers.read_solution(solution, instance, numbering=numbering)
    console.note(plan.notes)
    result = checking.check(instance, plan)
    proven = showing.proven_gap(instance, plan, bound)
    if as_json:
        notes = [*instance.notes, *plan.notes]
        console.say_json(
            {
                "instance": instance.name,
                **summary.check_document(result),
                **proven.keys,
                "notes": notes,
            }
        )
    else:
        console.say(summary.headline(instance, result))
        showing.show_plan(instance, result)
        console.say(*proven.remarks)
    if page:
        showing.write_page(page, instance, result, proven)
    console.finish(not result.violations)


def _show_folder(rows: list[folders.CheckedFile], page: Path | None, as_json: bool) -> None:
    counts = Counter(row.outcome for row in rows)
    tally = (
        f"{counted(len(rows), 'file')}: "
        + ", ".join(f"{n} {kind}" for kind, n in counts.items())
        + "."
    )
    cells, documents = [], []
    for row in rows:
        result = row.result
        details = row.error or "; ".join(
            v.message for v in (result.violations[:2] if result is not None else ())
        )
        figures = (amount(result.cost), percent(result.gap)) if result is not None else ("-", "-")
        cells.append([row.file, row.instance or "-", row.outcome, *figures, details])
        found = summary.check_document(result) if result is not None else {}
        documents.append(
            {
                "file": row.file,
                "instance": row.instance,
                **found,
                "error": row.error,
                "notes": row.notes,
            }
        )
    table = Table(("File", "Instance", "Result", "Cost", "Gap", "Details"), cells, "Solutions")
    good = counts["feasible"] == len(rows)
    _show_batch(documents, table, tally, counts, as_json)
    if page:
        from verify.output.reports import Chart, Report

        bars = [
            (row.file, row.result.gap)
            for row in rows
            if row.result is not None and row.result.gap is not None
        ]
        chart = Chart("Gap to the best known cost", bars)
        write_atomically(page, Report("Checked solutions", tally, good, [table], [chart]).html())
    raise Exit(2 if counts["unreadable"] else 0 if good else 1)


def _show_batch(
    documents: list[dict[str, Any]], table: Table, tally: str, counts: Counter[str], as_json: bool
) -> None:
    if as_json:
        console.say_json({"rows": documents, "summary": dict(counts)})
    else:
        console.say(table.text(), "", tally)


def _claim_document(result: verdicts.ClaimResult) -> dict[str, Any]:
    figures = {
        "lower_bound": result.lower_bound,
        "best_known": result.best_known,
        "cost": result.cost,
    }
    return {
        "verdict": result.verdict,
        **{k: summary.number(v) for k, v in figures.items()},
        "reason": result.reason,
        "certified": result.certified,
    }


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
    time_limit: ClaimSeconds = verdicts.DEFAULT_SECONDS,
    certificate: shared.Certificate = None,
    proof: Annotated[
        Path | None, Option(metavar="FILE", help="Judge from this certificate, without solving.")
    ] = None,
    workers: shared.Workers = None,
    as_json: shared.Json = False,
) -> None:
    """Give one verdict on a claimed cost, with its evidence."""
    if NUMBER.fullmatch(name) and not NUMBER.fullmatch(cost) and cost.lower() not in ("nan", "inf"):
        raise InputError(
            f'the cost is "{cost}", not a number: the instance comes first, then the cost'
        )
    instance = shared.load(name, reading)
    showing.prepare_certificate(certificate, name, solution, proof)
    plan = readers.read_solution(solution, instance, numbering=numbering) if solution else None
    console.note(plan.notes if plan else ())
    with console.progress() as progress:
        result = verdicts.claim(
            instance,
            cost,
            plan,
            time_limit=time_limit,
            progress=progress,
            workers=workers,
            proof=proof,
        )
    console.note(result.notes)
    if as_json:
        console.say_json(
            {"instance": instance.name, "claimed": float(cost), **_claim_document(result)}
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
            metavar="TABLE.csv",
            help="Columns instance and cost, and perhaps solution.",
            show_default=False,
        ),
    ],
    reading: ReadOptions,
    column: Annotated[
        str | None, Option(metavar="NAME", help="The column of costs, if it has another name.")
    ] = None,
    numbering: shared.Numbering = None,
    time_limit: ClaimSeconds = verdicts.DEFAULT_SECONDS,
    as_json: shared.Json = False,
) -> None:
    """Give a verdict on every row of a table of claims."""
    require_seconds(time_limit)
    rows, interrupted = [], False
    try:
        with console.progress() as progress:
            for row in claim_tables.judge_table(
                table, column, reading, numbering, time_limit, progress
            ):
                rows.append(row)
                console.note(row.result.notes if row.result else ())
    except KeyboardInterrupt:
        interrupted = True
        console.note(["interrupted: these are the claims judged so far"])
    counts = Counter(row.result.verdict if row.result else "error" for row in rows)
    tally = (
        f"{counted(len(rows), 'claim')}: "
        + ", ".join(f"{n} {kind}" for kind, n in counts.items())
        + "."
    )
    cells, documents = [], []
    for row in rows:
        result = row.result or verdicts.ClaimResult("error", row.error or "")
        bound = bound_text(result.lower_bound)
        cells.append(
            [
                row.instance,
                row.claimed,
                result.verdict,
                amount(result.best_known),
                bound,
                result.reason,
            ]
        )
        claimed = float(row.claimed) if row.result else None
        documents.append({"instance": row.instance, "claimed": claimed, **_claim_document(result)})
    headers = ("Instance", "Claimed", "Verdict", "Best known", "Lower bound", "Reason")
    _show_batch(documents, Table(headers, cells), tally, counts, as_json)
    if interrupted:
        raise Exit(console.INTERRUPTED)
    if any(row.result and row.result.fault for row in rows):
        raise Exit(console.FAILURE)
    raise Exit(2 if counts["error"] else 0 if set(counts) <= set(verdicts.UPHELD) else 1)
