"""The command records."""

from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from verify.catalogue import register
from verify.catalogue.records import RECORD_FORMAT, own_folder
from verify.cli import console, suites
from verify.cli import options as shared
from verify.cli.command import command_line
from verify.cli.saving import Outputs
from verify.output.exports import kinds
from verify.suites.records import adding, table

_RECORD = kinds.of_format("a record", RECORD_FORMAT)


def records(
    name: Annotated[
        str | None, Argument(metavar="[SET]", help="A set or an instance.", show_default=False)
    ] = None,
    add: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE", help="Check and keep a solution, certificate, stored run or folder."
        ),
    ] = None,
    by: Annotated[
        str | None, Option(metavar="WHO", help="Who found the routes that are added.")
    ] = None,
    method: Annotated[
        str | None, Option("--with", metavar="PROGRAM", help="What they were found with.")
    ] = None,
    date: Annotated[
        str | None, Option(metavar="YYYY-MM-DD", help="When they were found; by default today.")
    ] = None,
    export: Annotated[
        Path | None,
        Option(metavar="DIR", help="Write the routes, bounds and certificates, for --add."),
    ] = None,
    numbering: shared.Numbering = None,
    report: suites.Folder = None,
    as_json: shared.Json = False,
) -> None:
    """Show our best routes and bounds for the public instances, beside the published costs."""
    folder = suites.report_folder(report, "records", table.RECORDS_FORMAT)
    suites.require_folder(export)
    flags = {"numbering": numbering, "by": by, "with": method, "date": date}
    console.unused("without --add", **({} if add else flags))
    credit = adding.Credit(by, method, date)
    members = register.members(name or "all")
    with console.progress() as progress:
        only = members[0].name if len(members) == 1 else None
        added = list(adding.add_files(add or (), only, numbering, progress, credit))
    rows = table.rows(name)
    if as_json:
        additions = {"added": [asdict(addition) for addition in added]} if add else {}
        console.say_json(table.document(rows) | additions)
    elif add:
        console.say(
            *(f"{a.file}: {a.outcome}. {a.reason.removeprefix(a.file + ': ')}" for a in added)
        )
    else:
        console.say(table.table(rows).text(), "", table.tally(rows))
    outcomes = {addition.outcome for addition in added}
    console.note([f"your records are in {own_folder()}"] if "added" in outcomes else [])
    outputs = Outputs()
    if export:
        for place, content in table.export(rows).items():
            if place.suffix == ".gz":
                outputs.certificate(export / place, content)
            else:
                outputs.write(export / place, _RECORD, partial(bytes, content))
        outputs.settle("result", None)
        console.note([f"wrote {export}; `records --add {export}` takes it"])
    if folder:
        files = {} if table.is_own_report(folder.folder) else table.export(rows)
        page = partial(table.report, rows, folder.folder, command_line())
        suites.write_report(folder, table.document(rows), page, files, outputs)
    raise Exit(console.BAD_INPUT if "unreadable" in outcomes else int("refused" in outcomes))
