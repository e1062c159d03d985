"""Find a first solution, pick a model, and run it."""

import math
import sys

from clrp.arrays import Arrays, Tour
from clrp.clock import Clock
from clrp.heuristics import last_resort, search_above_floor
from clrp.search.solve import Request, search, warm_up
from milp.task import FINE, SolverFaultError, Task
from milp.twins import Twins

# Pricing drowns in labels when routes are this long, and there the flow model is at its best.
_LONG_ROUTE = 12
_FLOW_CUSTOMERS = 60
_PROVABLE_CUSTOMERS = 250
_SEARCH_SHARE = 0.12
_SLOW_ITERATIONS_PER_SECOND = 100_000


def prove(
    data: Arrays,
    clock: Clock,
    model: str,
    solver: str | None,
    plain: bool,
    start: list[Tour] | None,
    target: float,
) -> tuple[Task, str]:
    """Returns what was proved, and the model that did it."""
    if model == "auto":
        long_routes = data.n / data.vehicles_needed(data.demand.sum()) > _LONG_ROUTE
        model = (
            "flow" if solver == "cbc" or (long_routes and data.n <= _FLOW_CUSTOMERS) else "routes"
        )
    twins = Twins(data) if model != "routes" else None
    if twins:
        data, start = twins.data, twins.removed_from(start or ())
    task = Task(data, clock, start or _first_solution(data, clock, target), target)
    task = _until_well_scaled(task, model, solver, plain)
    if task.too_coarse and not task.fault:
        fine = Task(data, clock, task.best, target, FINE)
        fine.remarks = task.remarks
        fine.prove(task.lower_bound * fine.scale)
        task = _until_well_scaled(fine, "routes", None, False)
    if twins and task.best:
        task.best = twins.restored_to(task.best)
    return task, model


def _until_well_scaled(task: Task, model: str, solver: str | None, plain: bool) -> Task:
    _run(task, model, solver, plain)
    while task.badly_scaled and not (task.target_decided or task.fault):
        again = Task(task.data, task.clock, task.best, task.target, task.precision)
        again.remarks, task = task.remarks, again
        _run(task, model, solver, plain)
    return task


def _run(task: Task, model: str, solver: str | None, plain: bool) -> None:
    if task.given_up or task.infeasible or task.best_cost == 0:
        return
    try:
        if model == "routes":
            from milp.routes import tree

            if solver == "cbc":
                task.remark("the route model always uses HiGHS")
            tree.prove(task)
        else:
            from milp import compact

            compact.prove(task, model, solver or "cbc", plain)
    except MemoryError:
        task.remark("memory ran out, so this is the bound so far")
    except Exception as error:
        # The best solution so far is still good, and must not go down with the solver.
        cause = str(error) if isinstance(error, SolverFaultError) else repr(error)
        task.forget_proofs()
        task.fault = f"the {model} model failed: {cause}; its proofs are discarded"


def _first_solution(data: Arrays, clock: Clock, target: float) -> list[Tour] | None:
    """Counted in iterations, so that proofs repeat, unless that would eat the time limit."""
    warm_up(clock)
    iterations = min(max(2 * data.n**3, 2000 * data.n), 6_000_000)
    share = _SEARCH_SHARE
    if target < math.inf and data.n > _PROVABLE_CUSTOMERS and clock.deadline < math.inf:
        iterations, share = sys.maxsize, 0.6  # attaining the target is the likelier way to decide
    elif target < math.inf:
        iterations = min(iterations, 10_000 * data.n)
    step = clock.within(share * clock.remaining)
    affordable = iterations < step.remaining * _SLOW_ITERATIONS_PER_SECOND
    request = Request(
        iterations if affordable else None, enough=target if target < math.inf else -math.inf
    )
    found = (search if affordable else search_above_floor)(data, request, step)
    return found or last_resort(data, clock.within(share * clock.remaining)).tours
