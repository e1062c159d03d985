"""Recombine pooled routes by set partitioning."""

from collections.abc import Iterable, Sequence

import numpy as np

from clrp import highs
from clrp.arrays import Arrays, Tour
from clrp.clock import Clock
from clrp.search.state import Problem

_MAX_POOL = 12_000
_MAX_COLUMNS = 2_000
_MAX_NODES = 200


def tour_cost(problem: Problem, tour: Tour) -> float:
    legs = problem.out_of[tour, (*tour[1:], tour[0])]
    return problem.route_cost + float(legs.sum(dtype=float))


def recombine(
    data: Arrays, problem: Problem, incumbent: Sequence[Tour], pool: Iterable[Tour], clock: Clock
) -> list[Tour]:
    """The cheapest cover found of the incumbent's customers by its own and pooled routes.

    The caller checks the result: loads are within the solver's tolerance only.
    """
    customers = sorted(node for tour in incumbent for node in tour[1:])
    depots = sorted({tour[0] for tour in incumbent})
    row_of = {node: row for row, node in enumerate(customers + depots)}
    cheapest: dict[frozenset[int], tuple[float, Tour]] = {}
    for tour in dict.fromkeys([*incumbent, *pool]):
        if len(cheapest) < _MAX_POOL and all(node in row_of for node in tour):
            entry = (tour_cost(problem, tour), tour)
            cheapest[frozenset(tour)] = min(entry, cheapest.get(frozenset(tour), entry))
    costs = np.array([cost for cost, _ in cheapest.values()])
    tours = [tour for _, tour in cheapest.values()]

    # Rows: each customer once, each depot's load and routes, and the fewest routes that will do.
    n, m, unit = len(customers), len(depots), data.vehicle_capacity
    columns = np.zeros((len(tours), n + 2 * m + 1), np.float32)
    for column, tour in zip(columns, tours, strict=True):
        column[[row_of[node] for node in tour[1:]]] = 1
        column[[row_of[tour[0]], row_of[tour[0]] + m, -1]] = data.load(tour) / unit, 1, 1
    lower = np.r_[np.ones(n), np.zeros(2 * m), data.vehicles_needed(data.load(customers))]
    upper = np.r_[np.ones(n), data.capacity[depots] / unit + 1e-5, data.max_routes[depots], n]

    relaxation = highs.new_solver()
    highs.add_empty_rows(relaxation, lower, upper)
    highs.add_columns(relaxation, costs, columns)
    relaxation.setOptionValue("presolve", "off")
    if highs.run(relaxation, clock) != highs.Status.kOptimal:
        return list(incumbent)
    own = len(incumbent)
    reduced = np.array(relaxation.getSolution().col_dual)
    reduced[:own] = -np.inf
    kept = np.argsort(reduced, kind="stable")[:_MAX_COLUMNS]
    kept = kept[reduced[kept] < costs[:own].sum() - relaxation.getObjectiveValue()]

    solver = highs.new_solver()
    solver.setOptionValue("mip_max_nodes", _MAX_NODES)
    solver.setOptionValue("mip_pscost_minreliable", 0)
    highs.add_empty_rows(solver, lower, upper)
    highs.add_columns(solver, costs[kept], columns[kept], upper=1)
    highs.make_integer(solver, range(len(kept)))
    solver.setSolution(len(kept), np.arange(len(kept), dtype=np.int32), (kept < own).astype(float))
    highs.run_mip(solver, clock)
    if not highs.has_solution(solver):
        return list(incumbent)
    return [tours[index] for index in kept[np.array(solver.getSolution().col_value) > 0.5]]
