"""Limits are soft. Each excess has a penalty, which follows how often the plan is free of it."""

import math

import numpy as np

from clrp.problem.tours import Array
from clrp.runtime.jit import inlined, larger
from clrp.search.parameters import Parameters
from clrp.search.state import LOAD, Penalties, Plan, Problem, Rules, Run

PERIOD = 100  # iterations between changes
_RANGE = 1e9
# A route beyond a type's count weighs as much as this many of the largest loads.
SHORTAGE_LOADS = 2.0


@inlined
def penalised(penalties: Penalties, plan: Plan, route: int) -> float:
    cost = plan.cost[route]
    for kind in range(len(penalties.route)):
        cost += penalties.route[kind] * plan.excess[route, kind]
    return cost


@inlined
def _depot_excess(problem: Problem, depot: int, load: float, routes: int) -> float:
    """Load above capacity. A route above the limit counts as half a vehicle load."""
    surplus = max(routes - problem.max_routes[depot], 0)
    return larger(load - problem.capacity[depot], 0.0) + surplus * problem.vehicle_capacity / 2


@inlined
def excess_at(problem: Problem, rules: Rules | None, plan: Plan, depot: int) -> float:
    excess = _depot_excess(problem, depot, plan.depot_load[depot], plan.depot_routes[depot])
    if rules is not None:
        for stock in range(rules.stocks.shape[1]):
            excess += larger(_overstock(rules, plan, depot, stock), 0.0)
    return excess


@inlined
def _overstock(rules: Rules, plan: Plan, depot: int, stock: int) -> float:
    holder = rules.holder[depot, stock]
    return plan.detail.depot_stock[holder, stock] - rules.stock_room[holder, stock]


@inlined
def new_route_charge(
    problem: Problem, plan: Plan, penalties: Penalties, depot: int, load: float
) -> float:
    """What one more route with this load adds to a depot's charges."""
    held, routes = plan.depot_load[depot], plan.depot_routes[depot]
    excess = _depot_excess(problem, depot, held + load, routes + 1)
    charge = penalties.surcharge[0]
    if routes > 0:
        excess -= _depot_excess(problem, depot, held, routes)
    else:
        charge += penalties.opening[depot] - problem.idle_charge * problem.required[depot]
    return charge + penalties.depot[depot] * excess


@inlined
def stock_charge(
    rules: Rules, plan: Plan, penalties: Penalties, depot: int, load: float, stocks: Array
) -> float:
    """What handling this load adds at a depot, and the excess of these other stocks."""
    charge = rules.handling[depot] * load
    for stock in range(len(stocks)):
        over = _overstock(rules, plan, depot, stock)
        charge += penalties.depot[depot] * (larger(over + stocks[stock], 0.0) - larger(over, 0.0))
    return charge


@inlined
def surplus_vehicles(rules: Rules | None, plan: Plan) -> int:
    """Routes beyond the counts of their types."""
    surplus = 0
    if rules is not None:
        for vehicle in range(len(rules.available)):
            surplus += max(plan.detail.vehicles_used[vehicle] - rules.available[vehicle], 0)
    return surplus


@inlined
def charges(problem: Problem, rules: Rules | None, plan: Plan, penalties: Penalties) -> float:
    """All that the plan pays besides its routes and their excesses."""
    shortage = surplus_vehicles(rules, plan) * SHORTAGE_LOADS * problem.vehicle_capacity
    total = shortage * penalties.route[LOAD]
    for depot in range(len(penalties.opening)):
        if penalties.opening[depot] == np.inf:
            continue
        if plan.depot_routes[depot] > 0:
            total += penalties.opening[depot] + penalties.surcharge[0] * plan.depot_routes[depot]
            total += penalties.depot[depot] * excess_at(problem, rules, plan, depot)
        elif problem.required[depot]:
            total += problem.idle_charge
    return total


@inlined
def adapt(problem: Problem, rules: Rules | None, run: Run, parameters: Parameters) -> None:
    """Each depot has its own penalty, so that load flows on through a chain of full depots."""
    plan, penalties, step = run.plan, run.penalties, parameters.penalty_step
    for kind in range(len(penalties.route)):
        broken = run.faulty[kind] > 0 or (kind == LOAD and surplus_vehicles(rules, plan) > 0)
        change = step * (parameters.vehicles_feasible - (not broken))
        penalties.route[kind] = _moved(penalties.route[kind], change, penalties.least[kind])
    full = 0
    for depot in range(len(problem.capacity)):
        full += plan.depot_load[depot] + problem.vehicle_capacity / 4 > problem.capacity[depot]
    share = parameters.depots_feasible ** (1 / max(full, 1))
    for depot in range(len(problem.capacity)):
        if plan.depot_routes[depot] > 0:
            change = step * (share - (excess_at(problem, rules, plan, depot) == 0))
            penalties.depot[depot] = _moved(penalties.depot[depot], change, penalties.least[LOAD])


@inlined
def _moved(penalty: float, change: float, least: float) -> float:
    return min(max(penalty * math.exp(change), least), least * _RANGE)
