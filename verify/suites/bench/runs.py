"""One run of one method on one instance."""

import math
import time
from dataclasses import dataclass
from functools import cached_property

from clrp.problem.instance import Instance
from clrp.problem.tolerances import SAME_OPTIMUM
from clrp.runtime.clock import Clock, Overrun, overrun
from verify.api.checking.solutions import check_as_read
from verify.api.proving.exact_result import contradicts, known_cost
from verify.api.proving.models import exact
from verify.api.solving.heuristics import default_seconds, solve
from verify.output.text.summary import solution_document
from verify.suites.bench.curves import curve
from verify.suites.store import Record, about, stored_cost

METHODS = ("search", "csom", "csom-printed", "pyvrp", "exact")


@dataclass(frozen=True)
class Budget:
    time_limit: float | None = None
    iterations: int | None = None
    workers: int = 1


def settings_of(instance: Instance, method: str, seed: int, budget: Budget) -> Record:
    """What every kind of run is stored under."""
    return about(instance) | {"method": method, "seed": seed, "time_limit": budget.time_limit}


@dataclass(frozen=True)
class Run:
    instance: Instance
    method: str
    seed: int
    budget: Budget
    depots: tuple[str, ...] = ()  # for PyVRP: those that the search opened

    @cached_property
    def settings(self) -> Record:
        own = {"iterations": self.budget.iterations, "workers": self.budget.workers}
        given = {"depots": sorted(map(str, self.depots))} if self.depots else {}
        return settings_of(self.instance, self.method, self.seed, self.budget) | own | given

    def is_credible(self, record: Record) -> bool:
        cost = stored_cost(self.instance, record.get("solution"))
        if self.method == "exact":
            return "solution" in record and credible_proof(self.instance, record, cost)
        explained = cost < math.inf or bool(record.get("reason") or record.get("skipped"))
        return explained and not record.keys() & {"status", "lower_bound"}

    def run(self) -> Record:
        if self.method == "pyvrp":
            return self._pyvrp()
        from clrp.search.solve import warm_up

        budget, instance = self.budget, self.instance
        warm_up(
            Clock(), instance.is_plain
        )  # so that a process's first run is timed like its others
        if self.method == "exact":
            proof = exact(instance, time_limit=budget.time_limit, workers=budget.workers)
            if proof.fault:
                return {"error": proof.fault}
            return {
                "cost": proof.cost,
                "seconds": proof.seconds,
                "interrupted": proof.interrupted,
                "status": proof.status,
                "overrun": next((n for n in proof.notes if isinstance(n, Overrun)), None),
                "lower_bound": proof.lower_bound,
                "solution": solution_document(instance, proof.solution, proof.cost),
                "improvements": curve((s[::2] for s in proof.history), proof.seconds, proof.cost),
            }
        found = solve(
            instance,
            method=self.method,
            time_limit=budget.time_limit,
            iterations=budget.iterations if self.method == "search" else None,
            seed=self.seed,
            workers=budget.workers,
        )
        if found.fault:
            return {"error": found.fault}
        return {
            "cost": found.cost,
            "seconds": found.seconds,
            "interrupted": found.interrupted,
            "reason": "; ".join(filter(None, (found.reason, *found.notes))) or None,
            "solution": solution_document(instance, found.solution, found.cost),
            "improvements": curve(found.improvements, found.seconds, found.cost),
        }

    def _pyvrp(self) -> Record:
        from verify.suites.bench import pyvrp_method

        instance, budget, total = self.instance, self.budget, self.instance.total_demand
        if any(depot.capacity < total for depot in instance.depots if str(depot.id) in self.depots):
            return {"skipped": "depot capacities may bind, and PyVRP has none"}
        seconds, started = budget.time_limit or default_seconds(instance), time.monotonic()
        solution, excesses = pyvrp_method.route(
            instance, self.depots, seconds, budget.iterations, self.seed
        )
        result, seconds = check_as_read(instance, solution), time.monotonic() - started
        if not result.feasible:
            return {"cost": None, "seconds": seconds, "reason": result.violations[0].message}
        document = solution_document(instance, solution, result.cost)
        late = "".join(overrun(seconds, budget.time_limit, "PyVRP's last step ran on")) or None
        points = ((moment, result.cost + excess) for moment, excess in excesses)
        return {
            "cost": result.cost,
            "seconds": seconds,
            "solution": document,
            "overrun": late,
            "improvements": curve(points, seconds, result.cost),
        }


def credible_proof(instance: Instance, record: Record, cost: float) -> bool:
    """Whether a stored status and bound fit each other, the run's `cost` and known solutions."""
    status, bound = record.get("status"), record.get("lower_bound")
    if contradicts(status, bound, min(cost, known_cost(instance))):
        return False
    if status == "optimal":
        return math.isclose(-1 if bound is None else bound, cost, rel_tol=SAME_OPTIMUM)
    return status in (("feasible",) if cost < math.inf else ("infeasible", "unknown"))
