"""Run an exact model, and report no more than it and the checker have shown."""

import math
from collections import Counter
from dataclasses import dataclass, replace

from clrp.clock import Clock, Progress
from clrp.errors import InputError
from clrp.instance import Instance
from clrp.instance import plain as figure
from clrp.obstacles import CANNOT_PACK, obstacle
from clrp.solution import Solution
from verify import catalogue
from verify.checker import CheckResult, percent_above
from verify.judge import check
from verify.solving import require_choice, require_seconds

MODELS = ("auto", "paper", "flow", "routes")
SOLVERS = ("cbc", "highs")
# Two sums of the same costs differ by less than this share.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class ExactResult:
    """`status` is "optimal", "feasible", "infeasible" or "unknown".

    `reason` gives the cause of infeasibility. `notes` tell of a change of solver or an early stop.
    An optimal result has its cost as `lower_bound`. `strict_bound` is what was proved before any
    tolerance, and can be less by one part in 10^9. `fault` says how a solver misbehaved.
    """

    status: str
    solution: Solution | None
    check: CheckResult | None
    lower_bound: float | None
    seconds: float
    model: str
    reason: str | None = None
    notes: tuple[str, ...] = ()
    interrupted: bool = False
    strict_bound: float | None = None
    fault: str | None = None

    @property
    def cost(self) -> float | None:
        return None if self.check is None else self.check.cost

    @property
    def gap(self) -> float | None:
        """The cost is at most this many percent above the optimum."""
        return percent_above(self.cost, self.lower_bound)


def exact(
    instance: Instance,
    *,
    model: str = "auto",
    solver: str | None = None,
    time_limit: float | None = None,
    plain: bool = False,
    start: Solution | None = None,
    progress: Progress | None = None,
) -> ExactResult:
    """Prove the optimum. On the time limit or Ctrl-C: the best solution and a valid bound.

    A feasible `start` replaces the search for a first solution. A poor one only costs time.
    """
    require_choice("model", model, MODELS)
    require_choice("solver", solver or "cbc", SOLVERS)
    require_seconds(time_limit)
    if plain and model not in ("paper", "auto"):
        raise InputError("--plain needs --model paper")
    clock = Clock(time_limit, progress)
    return prove(instance, clock, "paper" if plain else model, solver, plain, start)


def prove(
    instance: Instance,
    clock: Clock,
    model: str = "auto",
    solver: str | None = None,
    plain: bool = False,
    start: Solution | None = None,
    target: float = math.inf,
) -> ExactResult:
    """With a `target`, stop once it is known whether a solution costs that or less."""
    if cause := obstacle(instance):
        return ExactResult("infeasible", None, None, None, clock.elapsed, model, cause)
    with clock.catching_interrupts():
        from clrp.arrays import Arrays
        from milp import driver

        data = Arrays.of(instance)
        first = data.tours(start) if start and check(instance, start).feasible else None
        task, model = driver.prove(data, clock, model, solver, plain, first, target)
    solution = data.solution(task.best) if task.best else None
    result = check(instance, solution) if solution else None
    notes = tuple(
        text if count == 1 else f"{text} ({count} times)"
        for text, count in Counter(task.remarks).items()
    )
    status = "optimal" if task.optimal else "feasible" if solution else "unknown"
    bound = result.cost if result is not None and task.optimal else task.lower_bound
    proof = ExactResult(status, solution, result, bound, clock.elapsed, model, None, notes)
    proof = replace(proof, interrupted=clock.interrupted, strict_bound=task.lower_bound)
    if task.infeasible:
        proof = replace(
            proof, status="infeasible", reason=CANNOT_PACK, lower_bound=None, strict_bound=None
        )
    if result is not None and (cause := _disagreement(result, task.best_cost)):
        proof = replace(proof, solution=None, check=None)
        return without_proof(proof, f"the checker rejects the answer of the {model} model: {cause}")
    if contradicts(proof.status, proof.lower_bound, known := known_cost(instance)):
        return without_proof(
            proof, f"the {model} model missed a known solution of cost {figure(known)}"
        )
    return _with_fault(proof, task.fault) if task.fault else proof


def known_cost(instance: Instance) -> float:
    """What published routes for this instance cost at most, if any have been seen."""
    entry = catalogue.match(instance)
    return entry.at_most if entry and entry.routes_seen else math.inf


def contradicts(status: str | None, bound: float | None, cost: float) -> bool:
    """Whether a solution of this cost shows a proof to be false."""
    if status == "infeasible":
        return cost < math.inf
    return bound is not None and bound > cost * (1 + _ROUNDING)


def without_proof(proof: ExactResult, fault: str) -> ExactResult:
    status = "feasible" if proof.solution else "unknown"
    proof = replace(proof, status=status, lower_bound=None, strict_bound=None)
    return _with_fault(proof, f"{fault}; its proofs are discarded")


def _with_fault(proof: ExactResult, fault: str) -> ExactResult:
    return replace(proof, fault=fault, reason=fault, notes=(*proof.notes, fault))


def _disagreement(result: CheckResult, cost: float) -> str | None:
    if not result.feasible:
        return result.violations[0].message
    if not math.isclose(result.cost, cost, rel_tol=_ROUNDING):
        return f"it costs {figure(result.cost)}, not {figure(cost)}"
    return None
