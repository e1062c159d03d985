"""Put a solver's certificate into its file, and hold the solver to what the replay finds."""

import math
from dataclasses import replace
from typing import Any

from clrp.problem.digest import digest
from clrp.problem.instance import Instance
from clrp.problem.tolerances import CERTIFIED_OPTIMUM, SAME_OPTIMUM
from clrp.problem.values import plain as figure
from clrp.runtime.clock import Clock
from clrp.runtime.errors import InputError
from verify.api.proving.exact_result import ExactResult, contradicts, without_proof
from verify.api.proving.replaying import replay_document
from verify.catalogue import identity
from verify.certificate import document as certificates
from verify.output.text.summary import solution_document
from verify.version import __version__

# No cost is negative, which is all that a run shows before its first bound.
_NOTHING = {
    "scale": 0,
    "load_scale": [2, -100],
    "cap": 0,
    "goal": 0,
    "light": [],
    "rows": [],
    "steps": [{"step": "leaf", "rows": [], "duals": []}],
}


def require_size(instance: Instance) -> None:
    m, n = len(instance.depots), len(instance.customers)
    if n > certificates.MAX_CUSTOMERS:
        limit = f"{certificates.MAX_CUSTOMERS:,} customers"
    elif m * len(instance.fleet) * n * n > certificates.MAX_ARCS:
        limit = f"{certificates.MAX_ARCS:,} for depots times types times customers squared"
    else:
        return
    raise InputError(
        f"{instance.name} has {n:,} customers and {m:,} depots, but a certificate has the limit "
        f"of {limit}; without one, a bound is still given"
    )


def content(
    instance: Instance, hints: dict[str, Any] | None, proof: ExactResult | None = None
) -> bytes:
    header = {
        "format": certificates.FORMAT,
        "instance": instance.name,
        "fingerprint": identity.fingerprint(instance),
        "digest": digest(instance),
        "version": __version__,
        "solution": proof and solution_document(instance, proof.solution, proof.cost),
    }
    return certificates.dump(header | (hints or _NOTHING))


def of_obstacle(instance: Instance) -> bytes | None:
    if len(instance.customers) > certificates.MAX_CUSTOMERS:
        return None
    from clrp.problem.arrays import Arrays
    from milp import obstacle_certificate

    return content(instance, _NOTHING | obstacle_certificate.hints(Arrays.of(instance)))


def with_second_proof(first: ExactResult, second: ExactResult) -> ExactResult:
    """The first proof with the second's certificate, unless one shows the other to be false."""
    if second.cost is not None and contradicts(first.status, first.strict_bound, second.cost):
        missed = f"the {first.model} model missed a solution of cost {figure(second.cost)}"
        return without_proof(replace(first, solution=second.solution, check=second.check), missed)
    notes, interrupted = first.notes + second.notes, second.interrupted
    return replace(
        first,
        certificate=second.certificate,
        notes=notes,
        fault=second.fault,
        interrupted=interrupted,
    )


def replayed(instance: Instance, proof: ExactResult, clock: Clock, target: float) -> ExactResult:
    """With a `target`, only its refutation is worth a replay."""
    dearer = proof.status == "optimal" and (proof.cost or 0) > target
    refutes = proof.status == "infeasible" or dearer or (proof.strict_bound or 0) >= target
    if proof.fault or (target < math.inf and not refutes):
        return proof
    if proof.certificate is None:
        return _uncertified(proof, "certificates do not cover so large an instance")
    try:
        found = replay_document(instance, certificates.parse(proof.certificate), clock)
    except InputError as error:
        return _uncertified(proof, error.cause)
    proof = replace(proof, replayed=found, interrupted=proof.interrupted or found.interrupted)
    if not found.finished:
        return _uncertified(proof, f"the replay was {found.reason.lower().rstrip('.')}")
    if not found.valid:
        return without_proof(proof, f"the replay refutes the solver ({found.reason.rstrip('.')})")
    needed = (proof.lower_bound or 0) * (1 - CERTIFIED_OPTIMUM)
    if target < math.inf:
        needed = min(target, (proof.cost or target) * (1 - SAME_OPTIMUM) if dearer else target)
    reached = proof.status != "infeasible" and (found.lower_bound or 0) >= needed
    if proof.status == "optimal" and target == math.inf:
        reached = reached and found.optimal
    if found.infeasible or reached:
        return replace(proof, certified=True)
    return _uncertified(proof, f"the certificate reaches only {figure(found.lower_bound or 0)}")


def _uncertified(proof: ExactResult, cause: str) -> ExactResult:
    return replace(proof, notes=(*proof.notes, f"not certified, as {cause}"))
