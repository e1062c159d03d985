"""Renew the records on one core. `bounds` and `close` add to your own, and `ship` moves them in."""

from dataclasses import replace
from datetime import date
from functools import partial

from harness import Bench, Record, main, show

import verify
from clrp.runtime.files import write_atomically
from verify.catalogue import identity, records, register, storage
from verify.catalogue.register import Entry

SHIPPED_BYTES = 400_000  # a larger certificate stays out of the repository


def _proved(entry: Entry, seconds: float, certify: bool) -> Record:
    """The record's routes are the first cutoff. A proof goes on where it last stopped."""
    instance = verify.read(entry.name)
    blank = records.Record(entry.name, identity.fingerprint(instance))
    before = verify.record(instance) or blank
    proof = verify.exact(
        instance,
        time_limit=seconds,
        start=before.solution,
        certify=certify,
        workers=1,
        checkpoint=records.own_folder() / "checkpoints" / entry.name,
    )
    found = replace(blank, solution=proof.solution, cost=proof.cost, lower_bound=proof.lower_bound)
    method, today = f"clrp-verify {verify.__version__}, exact", date.today().isoformat()
    found = replace(found, found_by="clrp-verify", found_with=method, found_on=today)
    if proof.certified and proof.replayed.lower_bound > (before.certified_bound or 0):
        name = f"{entry.name}{'' if proof.status == 'optimal' else '-bound'}.json.gz"
        write_atomically(records.own_folder() / "certificates" / name, proof.certificate)
        found = replace(found, certified_bound=proof.replayed.lower_bound, certificate=name)
    records.write(records.own_folder(), before.merged(found))
    if proof.interrupted:
        raise SystemExit(f"{entry.name} was interrupted; the same command goes on with it")
    return {
        "Instance": entry.name,
        "Status": proof.status,
        "Certified": proof.certified,
        "Gap (%)": proof.gap,
        "Seconds": proof.seconds,
    }


def _renew(bench: Bench, entries: list[Entry], seconds: float, certify: bool) -> None:
    seconds = bench.seconds or seconds
    entries = [register.find(name) for name in bench.names] or entries
    rows = [
        bench.kept(f"{entry.name}-{seconds:g}", partial(_proved, entry, seconds, certify))
        for entry in entries
        if all(map(storage.local_path, entry.files))
    ]
    show(rows, f"{sum(row['Status'] == 'optimal' for row in rows)} of {len(rows)} closed")


def bounds(bench: Bench) -> None:
    """The named instances, or all that have no bound yet. It is faster without a certificate."""
    lacking = [e for e in register.entries() if not ((r := records.find(e)) and r.lower_bound)]
    _renew(bench, lacking, 60, certify=False)


def close(bench: Bench) -> None:
    """The paper's instances without a certified optimum."""
    found = {entry: records.find(entry) for entry in register.members("paper")}
    _renew(bench, [e for e, r in found.items() if not (r.closed and r.certified)], 600, True)


def ship(bench: Bench) -> None:
    """Only this script's own results may be shipped so: each bound is sealed as replayed."""
    for entry in register.every_edition():
        if (own := records.read(records.own_folder(), entry)) is None:
            continue
        merged = (records.read(records.SHIPPED, entry) or own).merged(own)
        if (content := records.certificate(merged)) and len(content) <= SHIPPED_BYTES:
            write_atomically(
                records.CHECKOUT / "reports/certificates" / merged.certificate, content
            )
        records.write(records.SHIPPED, merged)


if __name__ == "__main__":
    main({f.__name__: f for f in (bounds, close, ship)}, __doc__)
