"""The runs that an audit is made of, each of which is stored."""

import math
import time
from base64 import b64decode, b64encode
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property

from clrp.problem.instance import Instance
from verify.api.judging.claiming import claim
from verify.api.judging.verdicts import document, highest, on_proof, refutes
from verify.api.proving.exact_result import contradicts, known_cost
from verify.api.proving.models import exact
from verify.api.solving.heuristics import solve
from verify.catalogue import register
from verify.certificate import document as certificates
from verify.output.text.summary import solution_document
from verify.suites.bench.runs import credible_proof
from verify.suites.store import Record, about, parsed_routes, stored_cost

# As many as it takes for the best of them to settle.
_FREE_STARTS = 20


@dataclass(frozen=True)
class Bound:
    """A bound that owes nothing to any claim, and with it each claim that it decides."""

    instance: Instance
    seconds: float
    claims: tuple[Decimal, ...]

    @cached_property
    def settings(self) -> Record:
        return _settings(
            self.instance, "bound", time_limit=self.seconds, claims=list(map(str, self.claims))
        )

    def is_credible(self, record: Record) -> bool:
        refuted, bound = record.get("refuted"), record.get("lower_bound") or 0
        beaten = {str(cost) for cost in self.claims if refutes(cost, bound, record.get("cost"))}
        return (
            credible_proof(self.instance, record, record.get("cost") or math.inf)
            and record.get("seconds") is not None
            and isinstance(refuted, dict)
            and all(cost in beaten and isinstance(text, str) for cost, text in refuted.items())
        )

    def run(self) -> Record:
        proof = exact(self.instance, time_limit=self.seconds, workers=1)
        if proof.fault:
            return {"error": proof.fault}
        verdicts = {str(cost): on_proof(cost, proof) for cost in self.claims}
        return {
            "status": proof.status,
            "cost": proof.cost,
            "lower_bound": proof.lower_bound,
            "solution": solution_document(self.instance, proof.solution, proof.cost),
            "seconds": proof.seconds,
            "interrupted": proof.interrupted,
            "refuted": {
                cost: v.reason for cost, v in verdicts.items() if v.verdict == "impossible"
            },
        }


@dataclass(frozen=True)
class Claim:
    instance: Instance
    cost: Decimal
    seconds: float
    keep_certificate: bool = False

    @cached_property
    def settings(self) -> Record:
        settings = _settings(self.instance, "claim", time_limit=self.seconds, cost=str(self.cost))
        if editions := register.other_editions(self.instance.name):
            settings["editions"] = [entry.fingerprint for entry in editions]
        return settings | {"certificate": True} if self.keep_certificate else settings

    def is_credible(self, record: Record) -> bool:
        verdict, bound = record.get("verdict"), record.get("lower_bound")
        others = (entry.at_most for entry in register.other_editions(self.instance.name))
        known = min((known_cost(self.instance), *others))
        if contradicts(None, bound, known) or (
            self.keep_certificate and record.get("certified") and not _holds_certificate(record)
        ):
            return False
        if verdict == "attainable":
            return min(known, record.get("cost") or known) <= highest(self.cost)
        return verdict == "unproven" or (
            verdict == "impossible" and refutes(self.cost, bound, record.get("cost"))
        )

    def run(self) -> Record:
        started = time.monotonic()
        result = claim(self.instance, self.cost, time_limit=self.seconds, workers=1, fresh=True)
        if result.fault:
            return {"error": result.fault}
        kept = result.certificate if self.keep_certificate and result.certified else None
        return {
            "cost": result.cost,
            "verdict": result.verdict,
            "certified": result.certified,
            "certificate": b64encode(kept).decode() if kept else None,
            "other_certificates": {
                reading.edition: b64encode(reading.certificate).decode()
                for reading in result.readings[1:]
                if kept and reading.certificate
            },
            "problem": result.problem,
            "readings": document(result)["readings"],
            "reason": result.reason,
            "lower_bound": result.lower_bound,
            "seconds": time.monotonic() - started,
            "interrupted": result.interrupted,
        }


@dataclass(frozen=True)
class Readings:
    """CSOM&CW on candidate sites, and at the neurons with the paper's number of depots."""

    instance: Instance
    depots: int

    @cached_property
    def settings(self) -> Record:
        return _settings(self.instance, "readings", depots=self.depots)

    def is_credible(self, record: Record) -> bool:
        sited, free = record.get("sited"), record.get("free")
        if not (isinstance(sited, dict) and isinstance(free, dict | None)):
            return False
        if any(
            type(document.get("cost")) not in (int, float)
            for document in filter(None, (sited, free))
        ):
            return False
        if free:
            parsed_routes(free)
        return math.isclose(stored_cost(self.instance, sited), sited["cost"])

    def run(self) -> Record:
        instance = self.instance
        sited = solve(instance, method="csom")
        free = solve(
            instance, method="csom", depots=self.depots, free_depots=True, iterations=_FREE_STARTS
        )
        return {
            "sited": solution_document(instance, sited.solution, sited.cost),
            "free": solution_document(instance, free.solution, free.cost),
            "interrupted": sited.interrupted or free.interrupted,
        }


def _settings(instance: Instance, method: str, **others: object) -> Record:
    return about(instance) | {"method": method, **others}


def _holds_certificate(record: Record) -> bool:
    try:
        return bool(certificates.parse(b64decode(record["certificate"])))
    except (KeyError, TypeError, ValueError):
        return False
