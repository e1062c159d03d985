"""Any feasible plan at all, or a proof that there is none: the last resort of the heuristics.

Customers are packed into bins by a MIP. A bin is a depot, or one of its vehicles if they are
limited. Loads are coarse, and overloads are cut off lazily, as `clrp.problem.knapsacks` explains.
"""

from collections.abc import Collection
from typing import Any, NamedTuple

import numpy as np

from clrp.csom.savings import clarke_wright
from clrp.problem import rules
from clrp.problem.arrays import Arrays
from clrp.problem.knapsacks import coarse, cover
from clrp.problem.tours import Array, Tour
from clrp.runtime import highs
from clrp.runtime.clock import Clock

# Beyond this, building the model would take longer than any heuristic's budget.
_MOST_VARIABLES = 500_000
KEEPS = rules.Keeper("the exact assignment", rules.FIRST_RULES)


class Assignment(NamedTuple):
    tours: list[Tour] | None = None
    infeasible: bool = False


def assign(
    data: Arrays, clock: Clock, opened: Collection[int] = (), closed: Collection[int] = ()
) -> Assignment:
    """Each depot in `opened` serves someone, and none in `closed` does."""
    KEEPS.require(data.instance)
    limited = data.max_routes < data.n
    bins = np.where(limited, data.max_routes, 1) * ~np.isin(np.arange(data.m), list(closed))
    home = np.repeat(np.arange(data.m), bins)
    if len(home) * data.n > _MOST_VARIABLES:
        return Assignment()
    x = np.arange(len(home) * data.n).reshape(len(home), data.n)
    solver = _model(data, x, home, opened)
    while not clock.expired:
        status = highs.run_mip(solver, clock)
        if not highs.has_solution(solver):
            return Assignment(None, status == highs.Status.kInfeasible and not clock.expired)
        bin_of = np.array(solver.getSolution().col_value)[x].argmax(axis=0)
        if _cut_off_overloads(solver, data, x, home, bin_of):
            continue
        tours = []
        for index in np.unique(bin_of):
            depot, nodes = int(home[index]), data.m + np.flatnonzero(bin_of == index)
            routed = clarke_wright(data, depot, nodes)
            if limited[depot]:
                routed = [(depot, *(node for tour in routed for node in tour[1:]))]
            elif any(data.overloads(tour[1:]) for tour in routed):
                routed = [(depot, node) for node in nodes.tolist()]
            tours += routed
        return Assignment(tours if data.is_feasible(tours) else None)
    return Assignment()


def _model(data: Arrays, x: Array, home: Array, opened: Collection[int]) -> Any:
    solver = highs.new_proving_solver()
    solver.setOptionValue("mip_rel_gap", 1.0)  # the costs only steer, and the first plan will do
    solver.addVars(x.size, np.zeros(x.size), np.ones(x.size))
    trips = data.dear_if_too_long(data.round_trips()[home])
    solver.changeColsCost(x.size, x.ravel().astype(np.int32), trips.ravel() / (trips.max() or 1))
    highs.make_integer(solver, x.ravel())
    for own in x.T:
        highs.add_row(solver, own, 1, 1, 1)
    if data.max_depots < data.m:
        solver.addVars(data.m, np.zeros(data.m), np.ones(data.m))
        highs.make_integer(solver, y := x.size + np.arange(data.m))
        highs.add_row(solver, y, 1, 0, data.max_depots)
        for own, depot in zip(x, home, strict=True):
            highs.add_row(solver, np.r_[own, y[depot]], np.r_[np.ones(data.n), -data.n], -np.inf, 0)
    demand = data.demand[data.m :]
    vehicle = coarse(demand, data.vehicle_capacity)
    for depot in np.unique(home).tolist():
        own, site = x[home == depot], coarse(demand, data.capacity[depot])
        highs.add_row(solver, own, site.weights, -np.inf, site.room)
        for columns in own if data.max_routes[depot] < data.n else ():
            highs.add_row(solver, columns, vehicle.weights, -np.inf, vehicle.room)
        if depot in opened:
            highs.add_row(solver, own, 1, 1, np.inf)
    return solver


def _cut_off_overloads(solver: Any, data: Arrays, x: Array, home: Array, bin_of: Array) -> bool:
    """Returns whether there were any."""
    rows_before, vehicles = solver.getNumRow(), data.max_routes[home] < data.n
    for index in np.flatnonzero(vehicles):
        if data.overloads(served := (data.m + np.flatnonzero(bin_of == index)).tolist()):
            nodes, most = cover(data, served, None)
            for columns in x[vehicles][:, np.array(nodes) - data.m]:
                highs.add_row(solver, columns, 1, -np.inf, most)
    for depot in np.unique(home).tolist():
        served = (data.m + np.flatnonzero(home[bin_of] == depot)).tolist()
        if data.overloads(served, depot):
            nodes, most = cover(data, served, depot)
            highs.add_row(solver, x[home == depot][:, np.array(nodes) - data.m], 1, -np.inf, most)
    return bool(solver.getNumRow() > rows_before)
