"""A proof for each instance of a batch, and the checker's word on each given tour."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from clrp.formats.batches import npz, tours
from clrp.formats.batches.batch import Batch
from clrp.problem.instance import Instance
from clrp.problem.sizes import require_provable_size
from clrp.problem.tolerances import COST_TOLERANCE, SAME_OPTIMUM
from clrp.runtime.errors import InputError, in_file
from verify.api.proving import certifying
from verify.api.proving.exact_result import contradicts
from verify.api.proving.models import exact
from verify.checker.results import CheckResult, percent_above
from verify.checker.rules import check_solution
from verify.suites.executors import Runner
from verify.suites.store import Record

_STATUSES = ("optimal", "feasible", "infeasible", "unknown")


@dataclass(frozen=True)
class Proving:
    """The tours are no part of it, so another solver's tours find the stored proofs."""

    one: Batch
    index: int
    seconds: float
    certify: bool

    @property
    def settings(self) -> Record:
        about = {"instance": f"instance {self.index}", "digest": self.one.digest()}
        return about | {"method": "evaluate", "time_limit": self.seconds, "certify": self.certify}

    def run(self) -> Record:
        proof = exact(
            self.one.instance(0, ""), time_limit=self.seconds, certify=self.certify, workers=1
        )
        if proof.fault:
            return {"error": proof.fault}
        found = {
            name: getattr(proof, name) for name in ("status", "cost", "lower_bound", "certified")
        }
        tour = tours.as_tour(proof.solution) if proof.solution else []
        return found | {"tour": tour, "seconds": proof.seconds, "interrupted": proof.interrupted}

    def is_credible(self, record: Record) -> bool:
        tour, cost, bound = (record.get(key) for key in ("tour", "cost", "lower_bound"))
        if record.get("status") not in _STATUSES or not isinstance(tour, list):
            return False
        if cost is None or not all(type(node) is int for node in tour):
            return not tour and record["status"] in ("infeasible", "unknown")
        result = checked(self.one.instance(0, ""), tour)
        is_met = bound == cost if record["status"] == "optimal" else (bound or 0) <= cost
        return (
            is_met and result.feasible and math.isclose(result.cost, cost, rel_tol=COST_TOLERANCE)
        )


@dataclass(frozen=True, slots=True)
class Row:
    """`violation` is the first one of the given tour. `dearest` is what no plan costs more than."""

    index: int
    status: str = "failed"
    cost: float | None = None
    lower_bound: float | None = None
    certified: bool = False
    tour: tuple[int, ...] = ()
    error: str | None = None
    is_rescaled: bool = False
    their_cost: float | None = None
    violation: str | None = None
    dearest: float = math.inf

    @property
    def is_open(self) -> bool:
        return self.status not in ("optimal", "infeasible")

    @property
    def feasible(self) -> bool:
        return self.their_cost is not None and self.violation is None

    @property
    def gap(self) -> float | None:
        """To the bound, which is the optimum unless the instance is open."""
        gap = percent_above(self.their_cost, self.lower_bound) if self.feasible else None
        return gap if gap is None or gap > 100 * SAME_OPTIMUM else 0.0

    def document(self) -> Record:
        names = ["index", "status", "cost", "lower_bound", "certified"]
        names += ["error"] if self.error else []
        names += [] if self.their_cost is None else ["their_cost", "feasible", "gap", "violation"]
        return {name: getattr(self, name) for name in names}


def read_batch(path: Path | None, arrays: Mapping[str, Any], ignore: Collection[str]) -> Batch:
    """The `arrays` add to those in the file, or replace them."""
    if path is None:
        return Batch.of(arrays, ignore)
    with in_file(path):
        return Batch.of({**npz.read(path, ignore), **arrays}, ignore)


def checked(instance: Instance, tour: Any) -> CheckResult:
    return check_solution(instance, tours.as_solution(list(map(int, tour)), len(instance.depots)))


def evaluated(batch: Batch, seconds: float, certify: bool, runner: Runner) -> list[Row]:
    require_provable_size(first := batch.instance(0, "each instance"))
    if certify:
        certifying.require_size(first)
    if not seconds:
        raise InputError("the time limit must be above 0")
    jobs = [Proving(batch.only(k), k, float(seconds), certify) for k in range(len(batch))]
    return [_row(batch, index, record) for index, record in enumerate(runner(jobs))]


def _row(batch: Batch, index: int, record: Record) -> Row:
    instance, theirs = batch.instance(index, ""), dict[str, Any]()
    if batch.tours is not None:
        result = checked(instance, batch.tours[index])
        violation = result.violations[0].message if result.violations else None
        theirs = {"their_cost": result.cost, "violation": violation, "dearest": _dearest(instance)}
        if not violation and contradicts(record.get("status"), _strict(record), result.cost):
            record = {"error": "its proof is discarded, as the given tour contradicts it"}
    names = ("status", "cost", "lower_bound", "certified", "error")
    ours = {name: record[name] for name in names if name in record}
    tour = tuple(record.get("tour", ()))
    return Row(index, tour=tour, is_rescaled=bool(instance.notes), **ours, **theirs)


def _strict(record: Record) -> float | None:
    """An optimum is proved only up to a tolerance."""
    bound = record.get("lower_bound")
    return bound and bound * (1 - SAME_OPTIMUM)


def _dearest(instance: Instance) -> float:
    """By the triangle inequality, no plan costs more than a route of its own for each customer,
    from its farthest depot, with every depot open."""
    trips = (
        instance.route_cost + 2 * max(math.dist((c.x, c.y), (d.x, d.y)) for d in instance.depots)
        for c in instance.customers
    )
    return math.fsum((*trips, *(depot.opening_cost for depot in instance.depots)))
