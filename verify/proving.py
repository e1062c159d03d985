"""Run an exact model, and report no more than it and the checker have shown."""

import math
from dataclasses import dataclass

from clrp.clock import Clock, Progress
from clrp.errors import InputError
from clrp.instance import Instance
from clrp.obstacles import obstacle
from clrp.solution import Solution
from verify.checker import CheckResult, percent_above
from verify.judge import check
from verify.solving import require_choice, require_seconds

MODELS = ("auto", "paper", "flow", "routes")
SOLVERS = ("cbc", "highs")


@dataclass(frozen=True)
class ExactResult:
    """`status` is "optimal", "feasible", "infeasible" or "unknown".

    `reason` gives the cause of infeasibility. `notes` tell of a change of solver or an early stop.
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

    @property
    def cost(self) -> float | None:
        return self.check.cost if self.check else None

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
    notes, bound = tuple(task.remarks), task.lower_bound
    if result and not (result.feasible and math.isclose(result.cost, task.best_cost, rel_tol=1e-9)):
        notes += ("the checker disagrees with the solver, so nothing is reported",)
        return ExactResult("unknown", None, None, None, clock.elapsed, model, None, notes)
    if task.infeasible:
        cause = "the demands fit in total, but cannot be packed into the depots and their vehicles"
        return ExactResult("infeasible", None, None, None, clock.elapsed, model, cause, notes)
    status = "optimal" if task.optimal else "feasible" if result else "unknown"
    bound = result.cost if result and task.optimal else bound
    return ExactResult(
        status, solution, result, bound, clock.elapsed, model, None, notes, clock.interrupted
    )
