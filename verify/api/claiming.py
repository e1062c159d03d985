"""One verdict on a claimed cost."""

from dataclasses import replace
from decimal import Decimal
from pathlib import Path

from clrp.clock import Clock, Progress
from clrp.errors import InputError
from clrp.files import require_writable, write_atomically
from clrp.formats.text import printed_cost
from clrp.instance import Instance
from clrp.solution import Solution
from verify.api import recorded
from verify.api.arguments import require_seconds, usable_workers
from verify.api.checking import check
from verify.api.proving import Options, prove_and_certify
from verify.api.readers import FilePath
from verify.api.replaying import replay
from verify.api.verdicts import (
    ClaimResult,
    explained,
    highest,
    on_proof,
    on_record,
    on_replay,
    on_routes,
)
from verify.catalogue import identity

DEFAULT_SECONDS = 60.0


def claim(
    instance: Instance,
    cost: str | Decimal | float,
    solution: Solution | None = None,
    *,
    time_limit: float = DEFAULT_SECONDS,
    progress: Progress | None = None,
    workers: int | None = None,
    certificate: FilePath | None = None,
    proof: FilePath | None = None,
    fresh: bool = False,
) -> ClaimResult:
    """Judge a claimed cost.

    Args:
        instance: The problem.
        cost: Give it as text to keep its precision, which counts in its favour: "424.9" stands for
            anything up to 424.95, and "424.90" does not.
        solution: The routes that go with it. Without them, the cost is refuted or attained.
        time_limit: Seconds for that.
        progress: Called with a line of text now and then.
        workers: The cores to use; by default all.
        certificate: Write the certificate of the bound here, if one was needed.
        proof: Judge from this certificate, without solving.
        fresh: Ignore our records, which otherwise answer at once where they can.

    Raises:
        InputError: If the cost is not a number, or `proof` cannot be read.
    """
    if proof and (solution or certificate):
        raise InputError("--proof goes with neither --solution nor --certificate")
    if certificate:
        require_writable(Path(certificate))
    result = judge(
        instance, cost, solution, time_limit, progress, workers, proof, fresh, bool(certificate)
    )
    if certificate and result.certificate:
        write_atomically(Path(certificate), result.certificate)
    return result


def judge(
    instance: Instance,
    cost: str | Decimal | float,
    solution: Solution | None,
    seconds: float,
    progress: Progress | None,
    workers: int | None,
    proof: FilePath | None,
    fresh: bool,
    needs_certificate: bool,
) -> ClaimResult:
    """If it `needs_certificate`, the records refute a cost only where theirs is at hand."""
    require_seconds(seconds)
    claimed = printed_cost(str(cost).strip(), None)
    options = Options(workers=usable_workers(workers))
    replayed = replay(instance, proof, time_limit=seconds, progress=progress) if proof else None
    entry = identity.match(instance)
    entry = entry if entry and entry.best_known is not None else None
    record = None if fresh or proof else recorded.record(instance)
    clock = Clock(seconds, progress)
    if solution is not None:
        checked = check(instance, replace(solution, stated_cost=None))
        result = on_routes(instance, claimed, checked, entry, record)
    elif entry and entry.at_most <= highest(claimed):
        seen = (
            "recomputed from published routes" if entry.routes_seen else "published; no routes seen"
        )
        result = ClaimResult(
            "attainable", f"A solution of cost {entry.best_known} is known ({seen})."
        )
    elif replayed is not None:
        result = on_replay(claimed, replayed)
    elif record and (known := on_record(instance, claimed, record, needs_certificate, clock)):
        result = known
    else:
        found = prove_and_certify(instance, clock, options, target=highest(claimed))
        result = explained(on_proof(claimed, found), instance, claimed, found, clock)
    return replace(result, best_known=float(entry.best_known or 0) if entry else None)
