"""One instance of `small`: both heuristics, the proof, and the paper's model."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from typing import Any

from clrp.problem.instance import Instance
from clrp.problem.tolerances import SAME_OPTIMUM
from clrp.runtime.clock import Clock
from clrp.runtime.progress import Notice, Progress
from verify.api.judging.verdicts import highest
from verify.api.proving.exact_result import ExactResult
from verify.api.proving.models import exact
from verify.api.solving.heuristics import SolveResult, solve
from verify.catalogue import identity, register
from verify.checker.results import percent_above
from verify.output.text.summary import number

REPORT_FORMAT = "clrp-small/1"
HEURISTICS = {"csom": "CSOM&CW", "search": "Search"}
# Counted in iterations, so that the results do not depend on the machine's speed.
_SEARCH_ITERATIONS_PER_CUSTOMER = 3000


@dataclass(frozen=True)
class Examined:
    instance: Instance
    heuristics: dict[str, SolveResult]
    proof: ExactResult
    reported: Decimal | None
    paper_model_faults: list[str]
    needs_certificate: bool = False

    @property
    def optimum(self) -> float | None:
        return self.proof.cost if self.proof.status == "optimal" else None

    @property
    def reported_below_optimum(self) -> bool:
        return bool(self.reported and self.optimum and highest(self.reported) < self.optimum)

    def gap(self, method: str) -> float | None:
        return percent_above(self.heuristics[method].cost, self.optimum)

    def faults(self) -> Iterator[str]:
        name = self.instance.name
        if self.optimum is None:
            yield f"{name}: the optimum was not proved; the status is {self.proof.status}"
        elif self.needs_certificate and not self.proof.certified:
            yield f"{name}: the optimum was not certified"
        for method, result in self.heuristics.items():
            if not result.feasible or result.notes:
                cause = result.reason or result.notes[0]
                yield f"{name}: {method} has no feasible solution: {cause}"
            elif (self.gap(method) or 0) < -100 * SAME_OPTIMUM:
                yield f"{name}: {method} beats the supposed optimum"
        for fault in self.paper_model_faults:
            yield f"{name}: in the paper's model the optimum breaks {fault}"

    def document(self) -> dict[str, Any]:
        return {
            "instance": self.instance.name,
            "fingerprint": identity.fingerprint(self.instance),
            "status": self.proof.status,
            "cost": number(self.proof.cost),
            "lower_bound": number(self.proof.lower_bound),
            "seconds": round(self.proof.seconds, 2),
            "certified": self.proof.certified,
            "model": self.proof.model,
            "solver": self.proof.solver,
            "lazy_cuts": self.proof.lazy_cuts,
            "heuristics": {
                method: {
                    "cost": number(result.cost),
                    "feasible": result.feasible,
                    "gap": self.gap(method),
                }
                for method, result in self.heuristics.items()
            },
            "paper_cost": self.reported and float(self.reported),
            "paper_below_optimum": self.reported_below_optimum,
            "holds_in_paper_model": self.optimum is not None and not self.paper_model_faults,
        }


def say_in_step(progress: Progress, step: str, text: str) -> None:
    progress(text if isinstance(text, Notice) else f"{step}: {text}")


def examine(
    instance: Instance, model: str, solver: str | None, certify: bool, progress: Progress
) -> Examined:
    iterations = _SEARCH_ITERATIONS_PER_CUSTOMER * len(instance.customers)
    heuristics = {}
    for method, title in HEURISTICS.items():
        limit = iterations if method == "search" else None
        say = partial(say_in_step, progress, title)
        heuristics[method] = solve(instance, method=method, iterations=limit, progress=say)
        if heuristics[method].interrupted:
            raise KeyboardInterrupt
    start = heuristics["search"].solution
    proof = exact(
        instance,
        model=model,
        solver=solver,
        start=start,
        progress=progress,
        workers=1,
        certify=certify,
    )
    if proof.interrupted:
        raise KeyboardInterrupt
    reported = register.paper_results().get(instance.name)
    return Examined(
        instance,
        heuristics,
        proof,
        reported.cost if reported else None,
        _substituted(instance, proof),
        certify,
    )


def _substituted(instance: Instance, proof: ExactResult) -> list[str]:
    from clrp.problem.arrays import Arrays
    from milp.compact.paper import substitute
    from milp.proof import Proof

    if proof.solution is None:
        return []
    data = Arrays.of(instance)
    objective, broken = substitute(Proof(data, Clock(), None), data.tours(proof.solution))
    agrees = math.isclose(objective, proof.cost or 0, rel_tol=SAME_OPTIMUM)
    return broken if agrees else [*broken, f"the objective, which gives {objective}"]
