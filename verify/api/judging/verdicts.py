"""From each kind of evidence to a verdict, with its reason."""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import Any

from clrp.problem.instance import Instance
from clrp.problem.tolerances import COST_TOLERANCE, SAME_OPTIMUM
from clrp.runtime import notebook
from verify.api.proving import recorded
from verify.api.proving.exact_result import ExactResult
from verify.api.proving.replaying import ReplayResult
from verify.catalogue.records import Record
from verify.catalogue.register import Entry
from verify.checker import mistakes
from verify.checker.results import (
    CheckResult,
    leeway,
    other_scale,
    prints_as,
    spare_digits,
    truncates_to,
    under_next_digit,
)
from verify.output.text.numbers import amount, bound_text
from verify.output.text.summary import number

UPHELD = ("new_best", "valid", "attainable")
CERTIFIED = "That is certified in whole numbers."
UNCERTIFIED = "That rests on floating point: it is not certified."
_BELOW_PUBLISHED = "below the best published cost that we could find"


@dataclass(frozen=True)
class ReadingVerdict:
    """The verdict on one edition of the data, under one convention for legs."""

    edition: str | None
    distances: str
    verdict: str
    fingerprint: str | None = None
    certificate: bytes | None = field(default=None, repr=False)


@dataclass(frozen=True)
class ClaimResult:
    """A verdict on a claimed cost. It is true only if the claim is upheld.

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
        certificate: The content of that certificate's file; with several readings, the first one's.
        problem: The data, legs and rules that the verdict is about, in a sentence.
        readings: Each edition and convention that was judged, with its own verdict.
        best_bound: The best bound known, which may be the records' and rest on floating point.
        unsaved: Why the checkpoint could not be kept up to date, if it could not.
        ignored: The parts of the instance's tables that the user said to leave out.
        is_from_records: Whether the certified bound is that of our records.
        absent_certificate: The name of that record's certificate, if its file is not at hand.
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
    problem: str = ""
    readings: tuple[ReadingVerdict, ...] = ()
    best_bound: float | None = None
    unsaved: str | None = None
    ignored: tuple[str, ...] = ()
    is_from_records: bool = False
    absent_certificate: str | None = None

    def _repr_html_(self) -> str:
        caption = f"{self.reason} {self.problem}"
        return notebook.facts(self, "verdict", "certified", "lower_bound", "cost", caption=caption)

    @property
    def upheld(self) -> bool:
        return self.verdict in UPHELD

    def __bool__(self) -> bool:
        return self.upheld


def document(result: ClaimResult) -> dict[str, Any]:
    return {
        "verdict": result.verdict,
        "lower_bound": number(result.lower_bound),
        "best_known": number(result.best_known),
        "cost": number(result.cost),
        "reason": result.reason,
        "certified": result.certified,
        "best_bound": number(result.best_bound),
        "problem": result.problem,
        "ignored": result.ignored,
        "readings": [
            {"edition": r.edition, "distances": r.distances, "verdict": r.verdict}
            for r in result.readings
        ],
    }


def _rounded_up_to(claimed: Decimal) -> float:
    return float(claimed) + max(leeway(claimed), spare_digits(claimed))


def highest(claimed: Decimal) -> float:
    """The dearest cost that can have been printed so: rounded, truncated or with spare digits."""
    return max(_rounded_up_to(claimed), under_next_digit(claimed))


def refutes(claimed: Decimal, bound: float | None, cost: float | None = None) -> bool:
    """`cost` is a known solution's. An optimum of exactly 66 refutes 65, though its bound may be a
    hair under 66."""
    if bound is None:
        return False
    closed = cost is not None and cost > highest(claimed) and bound >= cost * (1 - SAME_OPTIMUM)
    return bound >= (_rounded_up_to(claimed) if closed else highest(claimed))


def _how_printed(claimed: Decimal, cost: float) -> str:
    """A sentence, if a cost that attains the claim is above it even when rounded."""
    if cost <= float(claimed) or prints_as(cost, claimed):
        return ""
    if truncates_to(cost, claimed):
        return f" {claimed:f} is that cost, {cost:.10g}, truncated rather than rounded."
    return f" {claimed:f} differs from that cost, {cost:.10g}, by too little to refute it."


def on_best_known(claimed: Decimal, entry: Entry | None) -> ClaimResult | None:
    """Where only the truncation of a cost could attain the claim, routes have to show it."""
    if entry is None or entry.at_most > _rounded_up_to(claimed):
        return None
    seen = "from routes that were checked" if entry.routes_seen else "published; no routes seen"
    return ClaimResult("attainable", f"A solution of cost {entry.best_known} is known ({seen}).")


def on_record(claimed: Decimal, record: Record) -> ClaimResult | None:
    """A bound that is not certified decides nothing."""
    bound, cost = record.certified_bound, record.cost
    if cost is not None and cost <= highest(claimed):
        reason = f"Our records hold routes that cost {amount(cost)}, and they were checked."
        return ClaimResult("attainable", reason + _how_printed(claimed, cost), bound, cost=cost)
    if not refutes(claimed, bound, cost):
        return None
    reason = f"{below(claimed, bound)} {CERTIFIED} It is from our records."
    return ClaimResult("impossible", reason, bound, cost=cost, certified=True, is_from_records=True)


def on_proof(claimed: Decimal, proof: ExactResult) -> ClaimResult:
    bound, found, replayed = proof.strict_bound, proof.cost, proof.replayed
    certified = replayed is not None and _refutes(replayed, claimed)
    if certified and replayed is not None:
        bound = replayed.lower_bound
    if found is not None and found <= highest(claimed):
        verdict, reason = "attainable", f"A solution of cost {amount(found)} was found and checked."
        reason += _how_printed(claimed, found)
    elif proof.status == "infeasible":
        verdict, reason = "impossible", f"The instance has no solution: {proof.reason}."
    elif certified or refutes(claimed, bound, found):
        verdict, reason = "impossible", below(claimed, bound)
        if proof.status == "optimal" and not certified:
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
        unsaved=proof.unsaved,
    )


def _refutes(replayed: ReplayResult, claimed: Decimal) -> bool:
    return replayed.infeasible or refutes(claimed, replayed.lower_bound, replayed.cost)


def below(claimed: Decimal, bound: float | None) -> str:
    if bound is None:
        return "The instance has no solution."
    return (
        f"No solution costs {claimed:f}, whether that was rounded or truncated: "
        f"the proven lower bound is {bound_text(bound, claimed)}."
    )


def on_replay(claimed: Decimal, replayed: ReplayResult) -> ClaimResult:
    bound, cost, certified = replayed.lower_bound, replayed.cost, _refutes(replayed, claimed)
    if certified:
        verdict, reason = "impossible", f"{below(claimed, bound)} {CERTIFIED}"
    elif cost is not None and cost <= highest(claimed):
        verdict = "attainable"
        reason = f"The certificate's solution is feasible and costs {amount(cost)}."
        reason += _how_printed(claimed, cost)
    else:
        verdict, reason = "unproven", f"The certificate does not decide it. {replayed.reason}"
    result = ClaimResult(verdict, reason, bound, cost=cost, interrupted=replayed.interrupted)
    return replace(result, notes=replayed.notes, certified=certified, fault=replayed.fault)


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
    elif scale := other_scale(result, claimed, instance.origin.other_scales):
        verdict, reason = "valid", f"{opening}. The claim is {claimed:f}: {scale}."
    elif not is_printed_as(cost, claimed):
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
    if verdict != "invalid":
        reason += _how_printed(claimed, cost)
    return ClaimResult(verdict, reason, cost=cost)


def is_printed_as(cost: float, claimed: Decimal) -> bool:
    return 2 * float(claimed) - _rounded_up_to(claimed) <= cost <= highest(claimed)
