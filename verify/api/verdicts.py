"""From each kind of evidence to a verdict, with its reason."""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from clrp.clock import Clock
from clrp.instance import Instance
from clrp.tolerances import COST_TOLERANCE
from verify.api import near_misses, recorded
from verify.api.checking import check
from verify.api.exact_result import ExactResult
from verify.api.replaying import ReplayResult
from verify.catalogue.records import Record
from verify.catalogue.register import Entry
from verify.checker import mistakes
from verify.checker.results import CheckResult, leeway, prints_as
from verify.output.numbers import amount, bound_text
from verify.output.summary import number

UPHELD = ("new_best", "valid", "attainable")
CERTIFIED = "That is certified in whole numbers."
UNCERTIFIED = "That rests on floating point: it is not certified."
_BELOW_PUBLISHED = "below the best published cost that we could find"


@dataclass(frozen=True)
class ClaimResult:
    """A verdict on a claimed cost.

    Attributes:
        verdict: With routes, "new_best", "valid" or "invalid". Without, "impossible", "attainable"
            or "unproven".
        reason: The evidence, in a sentence or two.
        lower_bound: What was proved, with no tolerance added.
        best_known: From the catalogue, if the instance's data are in it.
        cost: Of the routes given, or of the best solution found.
        interrupted: Whether Ctrl-C ended the run.
        fault: How a solver misbehaved, if one did.
        notes: Remarks, such as a change of solver.
        certified: Whether "impossible" was replayed from a certificate in whole numbers.
        certificate: The content of that certificate's file.
    """

    verdict: str
    reason: str
    lower_bound: float | None = None
    best_known: float | None = None
    cost: float | None = None
    interrupted: bool = False
    fault: str | None = None
    notes: tuple[str, ...] = ()
    certified: bool = False
    certificate: bytes | None = field(default=None, repr=False)

    @property
    def upheld(self) -> bool:
        return self.verdict in UPHELD


def document(result: ClaimResult) -> dict[str, Any]:
    return {
        "verdict": result.verdict,
        "lower_bound": number(result.lower_bound),
        "best_known": number(result.best_known),
        "cost": number(result.cost),
        "reason": result.reason,
        "certified": result.certified,
    }


def on_record(
    instance: Instance, claimed: Decimal, record: Record, needs_certificate: bool, clock: Clock
) -> ClaimResult | None:
    """A bound that is not certified decides nothing."""
    bound, cost = record.certified_bound, record.cost
    if cost is not None and cost <= highest(claimed):
        reason = f"Our records hold routes that cost {amount(cost)}, and they were checked."
        return ClaimResult("attainable", reason, bound, cost=cost)
    if bound is None or bound < highest(claimed):
        return None
    content = recorded.certificate(record)
    if needs_certificate and content is None:
        return None
    reason = f"{_below(claimed, bound)} {CERTIFIED} It is from our records; --fresh proves it anew."
    result = ClaimResult(
        "impossible", reason, bound, cost=cost, certified=True, certificate=content
    )
    checked = check(instance, record.solution) if record.solution else None
    proof = ExactResult(
        "feasible", record.solution, checked, bound, 0, "routes", strict_bound=bound
    )
    return explained(result, instance, claimed, proof, clock)


def explained(
    result: ClaimResult, instance: Instance, claimed: Decimal, proof: ExactResult, clock: Clock
) -> ClaimResult:
    """Add how a claim that is not upheld may have come about."""
    if result.upheld or proof.interrupted or proof.fault:
        return result
    sentences = near_misses.explain(instance, claimed, proof, result.verdict == "impossible", clock)
    return replace(result, reason=" ".join([result.reason, *sentences]))


def highest(claimed: Decimal) -> float:
    """The claim's printed precision counts in its favour."""
    return float(claimed) + leeway(claimed)


def on_proof(claimed: Decimal, proof: ExactResult) -> ClaimResult:
    bound, found, replayed = proof.strict_bound, proof.cost, proof.replayed
    certified = replayed is not None and _refutes(replayed, claimed)
    if certified and replayed is not None:
        bound = replayed.lower_bound
    if found is not None and found <= highest(claimed):
        verdict, reason = "attainable", f"A solution of cost {amount(found)} was found and checked."
    elif proof.status == "infeasible":
        verdict, reason = "impossible", f"The instance has no solution: {proof.reason}."
    elif certified or (bound is not None and bound >= highest(claimed)):
        verdict, reason = "impossible", _below(claimed, bound)
        if proof.status == "optimal":
            reason = f"{claimed:f} is below the proven optimum, {bound_text(found, claimed)}."
    elif proof.fault:
        verdict, reason = "unproven", f"Not decided, as {proof.fault}."
    elif proof.status == "optimal":
        verdict, reason = "unproven", f"Too close to the optimum, {found!r}, to be told from it."
    else:
        best = (
            "no solution was found"
            if found is None
            else f"the best solution found costs {amount(found)}"
        )
        reached = (
            "no bound was reached"
            if bound is None
            else f"the lower bound reached is {bound_text(bound)}"
        )
        verdict, reason = "unproven", f"Not decided in the time: {reached}, and {best}."
    if verdict == "impossible":
        reason += f" {CERTIFIED if certified else UNCERTIFIED}"
    return ClaimResult(
        verdict,
        reason,
        bound,
        cost=found,
        interrupted=proof.interrupted,
        fault=proof.fault,
        notes=proof.notes,
        certified=certified,
        certificate=proof.certificate,
    )


def _refutes(replayed: ReplayResult, claimed: Decimal) -> bool:
    bound = replayed.lower_bound
    return replayed.infeasible or (bound is not None and bound >= highest(claimed))


def _below(claimed: Decimal, bound: float | None) -> str:
    if bound is None:
        return "The instance has no solution."
    return (
        f"No solution costs {claimed:f}, however that was rounded: "
        f"the proven lower bound is {bound_text(bound, claimed)}."
    )


def on_replay(claimed: Decimal, replayed: ReplayResult) -> ClaimResult:
    bound, cost, certified = replayed.lower_bound, replayed.cost, _refutes(replayed, claimed)
    if certified:
        verdict, reason = "impossible", f"{_below(claimed, bound)} {CERTIFIED}"
    elif cost is not None and cost <= highest(claimed):
        verdict, reason = (
            "attainable",
            f"The certificate's solution is feasible and costs {amount(cost)}.",
        )
    else:
        verdict, reason = "unproven", f"The certificate does not decide it. {replayed.reason}"
    result = ClaimResult(verdict, reason, bound, cost=cost, interrupted=replayed.interrupted)
    return replace(result, notes=replayed.notes, certified=certified)


def on_routes(
    instance: Instance,
    claimed: Decimal,
    result: CheckResult,
    entry: Entry | None,
    record: Record | None,
) -> ClaimResult:
    cost, opening = result.cost, f"The routes are feasible and cost {amount(result.cost)}"
    ours = record.cost if record else None
    if not result.feasible:
        others = len(result.violations) - 1
        more = f", and `check` lists {others} more" if others else ""
        verdict, reason = (
            "invalid",
            f"The routes are infeasible: {result.violations[0].message}{more}.",
        )
    elif not prints_as(cost, claimed):
        remark = mistakes.remark(instance, result, claimed)
        verdict, reason = "invalid", f"The routes cost {cost:.10g}, not {claimed:f}{remark}."
    elif (
        ours is not None
        and ours <= cost * (1 + COST_TOLERANCE)
        and (entry is None or ours < entry.at_least)
    ):
        tie = "which ties" if cost <= ours * (1 + COST_TOLERANCE) else "above"
        verdict, reason = "valid", f"{opening}, {tie} the {amount(ours)} in our records."
        if entry and cost < entry.at_least:
            reason += f" That is {_BELOW_PUBLISHED}, {entry.best_known}."
    elif entry is None:
        verdict, reason = "valid", f"{opening}; no best cost is known for this instance."
    elif cost < entry.at_least:
        verdict, reason = "new_best", f"{opening}, {_BELOW_PUBLISHED}, {entry.best_known}."
        if ours is not None:
            reason += f" It also beats the {amount(ours)} in our records."
        if entry.doubted_cost:
            reason += f" The {entry.doubted_source} lists {entry.doubted_cost}, without routes."
    elif cost <= entry.at_most:
        verdict, reason = "valid", f"{opening}, which ties the best known, {entry.best_known}."
    else:
        verdict = "valid"
        reason = f"{opening}, {result.gap:.3g}% above the best known, {entry.best_known}: no tie."
    if (
        record
        and record.closed
        and verdict == "valid"
        and cost <= (ours or 0) * (1 + COST_TOLERANCE)
    ):
        reason += f" {recorded.sentence(record)}"
    return ClaimResult(verdict, reason, cost=cost)
