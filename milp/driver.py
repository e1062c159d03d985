"""Find a first solution, pick a model, and run it."""

import math
import sys

from clrp.arrays import Arrays, Tour
from clrp.clock import Clock
from clrp.search.solve import Request, search, warm_up
from milp.task import Task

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
    task = Task(data, clock, start or _first_solution(data, clock, target), target)
    _run(task, model, solver, plain)
    # Tolerances were set for a far larger cost, so a proof at that scale is too coarse.
    while 0 < task.best_cost < task.reference / 16 and not task.target_decided:
        task = Task(data, clock, task.best, target)
        _run(task, model, solver, plain)
    return task, model


def _run(task: Task, model: str, solver: str | None, plain: bool) -> None:
    if task.given_up or task.infeasible or task.best_cost == 0:
        return
    if model == "routes":
        from milp.routes import tree

        if solver == "cbc":
            task.remarks.append("the route model always uses HiGHS")
        tree.prove(task)
    else:
        from milp import compact

        compact.prove(task, model, solver or "cbc", plain)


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
    return search(data, request, step)
