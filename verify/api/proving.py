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
from clrp.tolerances import COST_TOLERANCE
from verify.api.arguments import require_choice, require_seconds
from verify.api.checking import check
from verify.catalogue import identity
from verify.checker.results import CheckResult, percent_above

MODELS = ("auto", "paper", "flow", "routes")
SOLVERS = ("cbc", "highs")


@dataclass(frozen=True)
class ExactResult:
    """What an exact model proved.

    Attributes:
        status: "optimal", "feasible", "infeasible" or "unknown".
        solution: The best one found, if any.
        check: The checker's word on it.
        lower_bound: No solution costs less. If optimal, this is the cost.
        seconds: Without the time to compile.
        model: The one that ran.
        reason: The cause of infeasibility, or of a fault.
        notes: Remarks, such as a change of solver or an early stop.
        interrupted: Whether Ctrl-C ended the run.
        strict_bound: The bound before any tolerance, which can be less by one part in 10^9.
        fault: How a solver misbehaved, if one did. Its proofs are then discarded.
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

    Args:
        instance: The problem.
        model: "paper", "flow", "routes", or "auto" to choose.
        solver: "cbc" (the default) or "highs", for the paper and flow models.
        time_limit: Seconds. By default there is none.
        plain: The paper's model without any strengthening.
        start: If feasible, it replaces the search for a first solution. A poor one only costs time.
        progress: Called with a line of text now and then.

    Raises:
        InputError: If an argument is out of range, or the instance is too large.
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
        state, model = driver.prove(data, clock, model, solver, plain, first, target)
    solution = data.solution(state.best) if state.best else None
    result = check(instance, solution) if solution else None
    notes = tuple(
        text if count == 1 else f"{text} ({count} times)"
        for text, count in Counter(state.remarks).items()
    )
    status = "optimal" if state.optimal else "feasible" if solution else "unknown"
    bound = result.cost if result is not None and state.optimal else state.lower_bound
    proof = ExactResult(status, solution, result, bound, clock.elapsed, model, None, notes)
    proof = replace(proof, interrupted=clock.interrupted, strict_bound=state.lower_bound)
    if state.infeasible:
        proof = replace(
            proof, status="infeasible", reason=CANNOT_PACK, lower_bound=None, strict_bound=None
        )
    if result is not None and (cause := _disagreement(result, state.best_cost)):
        proof = replace(proof, solution=None, check=None)
        return without_proof(proof, f"the checker rejects the answer of the {model} model: {cause}")
    if contradicts(proof.status, proof.lower_bound, known := known_cost(instance)):
        return without_proof(
            proof, f"the {model} model missed a known solution of cost {figure(known)}"
        )
    return _with_fault(proof, state.fault) if state.fault else proof


def known_cost(instance: Instance) -> float:
    """What published routes for this instance cost at most, if any have been seen."""
    entry = identity.match(instance)
    return entry.at_most if entry and entry.routes_seen else math.inf


def contradicts(status: str | None, bound: float | None, cost: float) -> bool:
    """Whether a solution of this cost shows a proof to be false."""
    if status == "infeasible":
        return cost < math.inf
    return bound is not None and bound > cost * (1 + COST_TOLERANCE)


def without_proof(proof: ExactResult, fault: str) -> ExactResult:
    status = "feasible" if proof.solution else "unknown"
    proof = replace(proof, status=status, lower_bound=None, strict_bound=None)
    return _with_fault(proof, f"{fault}; its proofs are discarded")


def _with_fault(proof: ExactResult, fault: str) -> ExactResult:
    return replace(proof, fault=fault, reason=fault, notes=(*proof.notes, fault))


def _disagreement(result: CheckResult, cost: float) -> str | None:
    if not result.feasible:
        return result.violations[0].message
    if not math.isclose(result.cost, cost, rel_tol=COST_TOLERANCE):
        return f"it costs {figure(result.cost)}, not {figure(cost)}"
    return None
