"""The command replay."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from clrp.formats.options import ReadOptions
from clrp.runtime.errors import InputError
from clrp.runtime.files import is_folder, read_bytes, reserve
from clrp.runtime.ledger import note_input
from verify.api.proving import bundles, certificate_files, replaying
from verify.cli import console, suites
from verify.cli import options as shared
from verify.cli.saving import Outputs
from verify.output.exports import kinds
from verify.output.text import summary
from verify.output.text.numbers import counted, seconds
from verify.output.text.tables import Table
from verify.suites.certificates import replay_folder

_BUNDLED = {bundles.INSTANCE: kinds.INSTANCE, bundles.CHECKER: kinds.CHECKER}


@shared.reads_instances
def replay(
    name: shared.InstanceName,
    reading: ReadOptions,
    certificate: Annotated[
        Path | None,
        Argument(metavar="CERTIFICATE", help="As `exact` or `claim` wrote it.", show_default=False),
    ] = None,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="For each certificate; by default there is none.")
    ] = None,
    bundle: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="Write the instance, the certificate and a checker in one file here.",
        ),
    ] = None,
    as_json: shared.Json = False,
) -> None:
    """Check a certificate in whole numbers, without any solver.

    Given only a folder, it checks each certificate there against the public instance that it names.
    """
    if certificate is None:
        if not is_folder(Path(name)):
            raise InputError(
                "replay needs an instance and a certificate, or a folder of certificates"
            )
        if reading != ReadOptions():
            raise InputError(
                "a folder's certificates are replayed on their public instances as published; "
                "to change an instance with a flag, give it and one certificate"
            )
        if bundle:
            raise InputError("--bundle needs an instance and one certificate")
        return _replay_all(Path(name), time_limit, as_json)
    if name.endswith(".gz"):
        raise InputError(f"{name}: this looks like a certificate: the instance comes first")
    instance = shared.load(name, reading)
    suites.require_folder(bundle)
    if bundle:
        note_input(certificate)
        certificate_files.reserve(bundle / bundles.CERTIFICATE, instance)
        for place, kind in _BUNDLED.items():
            reserve(bundle / place, kind)
    with console.progress() as progress:
        result = replaying.replay(instance, certificate, time_limit=time_limit, progress=progress)
    console.note(result.notes)
    if as_json:
        console.say_json({"instance": instance.name, **_document(result)})
    else:
        state = "valid" if result.valid else "NOT VALID" if result.finished else "undecided"
        console.say(f"{instance.name}: {state} ({result.seconds:.1f} s). {result.reason}")
        console.say(result.problem)
    if bundle:
        outputs, files = Outputs(), bundles.bundle(instance, read_bytes(certificate))
        outputs.certificate(bundle / bundles.CERTIFICATE, files[bundles.CERTIFICATE])
        for place, kind in _BUNDLED.items():
            outputs.write(bundle / place, kind, partial(bytes, files[place]))
        outputs.settle("result", None)
        console.note([f"wrote {bundle}; check it there with: {bundles.command()}"])
    console.finish(result.valid, result.fault)


def _document(result: replaying.ReplayResult) -> dict[str, Any]:
    return {
        "valid": result.valid,
        "lower_bound": summary.number(result.lower_bound),
        "infeasible": result.infeasible,
        "seconds": result.seconds,
        "reason": result.reason,
        "finished": result.finished,
        "cost": summary.number(result.cost),
        "optimal": result.optimal,
        "notes": result.notes,
        "problem": result.problem,
        "ignored": result.ignored,
    }


def _replay_all(folder: Path, time_limit: float | None, as_json: bool) -> None:
    with console.progress() as progress:
        rows = list(replay_folder(folder, time_limit, progress))
    results = [
        replaying.ReplayResult(False, None, False, 0, row.error or "")
        if row.result is None
        else row.result
        for row in rows
    ]
    pairs, valid = list(zip(rows, results, strict=True)), sum(r.valid for r in results)
    if as_json:
        console.say_json({"rows": [{"file": row.file, **_document(r)} for row, r in pairs]})
    else:
        cells = [
            [row.file, "yes" if r.valid else "NO", seconds(r.seconds), r.reason] for row, r in pairs
        ]
        console.say(Table(("File", "Valid", "Seconds", "Result"), cells).text(), "")
        console.say(f"{valid} of {counted(len(rows), 'certificate')} valid.")
    if results[-1].interrupted:
        raise Exit(console.INTERRUPTED)
    if any(row.error for row in rows):
        raise Exit(console.BAD_INPUT)
    console.finish(valid == len(rows), next((r.fault for r in results if r.fault), None))
