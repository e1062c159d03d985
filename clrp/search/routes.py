"""Measure a route, keep its depot's totals, and copy it between plans."""

from typing import Any

import numpy as np

from clrp.runtime.jit import called, inlined, larger
from clrp.search import segments
from clrp.search.state import LOAD, Marks, Plan, Problem, Rules


@inlined
def book(rules: Rules | None, plan: Plan, route: int, sign: int) -> None:
    """Add a route to the totals of its depot and its type, or with sign -1 take it off."""
    if plan.size[route] == 0:
        return
    depot = plan.stops[route, 0]
    plan.depot_load[depot] += sign * plan.load[route]
    plan.depot_routes[depot] += sign
    if rules is not None:
        plan.detail.vehicles_used[plan.vehicle[route]] += sign
        for stock in range(rules.stocks.shape[1]):
            holder = rules.holder[depot, stock]
            plan.detail.depot_stock[holder, stock] += sign * plan.detail.stock[route, stock]


@inlined
def measure(problem: Problem, rules: Rules | None, plan: Plan, route: int) -> None:
    """Work out everything about a route that is not booked from its stops, and book it."""
    size, stops = plan.size[route], plan.stops[route]
    stops[size + 1] = stops[0]
    load, cost = 0.0, problem.route_cost
    for position in range(size + 1):
        leg = problem.out_of[stops[position], stops[position + 1]]
        plan.legs[route, position] = leg
        cost += leg
        load += problem.demand[stops[position]]
    plan.load[route] = load
    plan.cost[route] = cost if size > 0 else 0.0
    plan.excess[route, LOAD] = larger(load - problem.vehicle_capacity, 0.0)
    if rules is not None:
        _describe(problem, rules, plan, route, (1, size))
    book(rules, plan, route, 1)


@inlined
def place(
    problem: Problem, rules: Rules | None, plan: Plan, customer: int, route: int, position: int
) -> None:
    """Put a customer after the stop at `position` of a route that is not booked, and book it."""
    stops, legs = plan.stops[route], plan.legs[route]
    for later in range(plan.size[route] + 1, position, -1):
        stops[later + 1], legs[later + 1] = stops[later], legs[later]
    arrive = problem.into[customer, stops[position]]
    leave = problem.out_of[customer, stops[position + 2]]
    plan.cost[route] += np.float64(arrive) + leave - legs[position]
    stops[position + 1], legs[position], legs[position + 1] = customer, arrive, leave
    plan.size[route] += 1
    plan.load[route] += problem.demand[customer]
    plan.excess[route, LOAD] = larger(plan.load[route] - problem.vehicle_capacity, 0.0)
    plan.route_of[customer] = route
    if rules is not None:
        _describe(problem, rules, plan, route, (position + 1, position + 1))
    book(rules, plan, route, 1)


@called
def _describe(problem: Problem, rules: Rules, plan: Plan, route: int, new: tuple[Any, Any]) -> None:
    """Its `Detail`, where `new` are the first and the last position that changed."""
    size, stops, detail, travel = plan.size[route], plan.stops[route], plan.detail, 0.0
    for position in range(size + 1):
        travel += plan.legs[route, position]
        detail.position_of[stops[position]] = position
    detail.travel[route] = travel
    for stock in range(rules.stocks.shape[1]):
        detail.stock[route, stock] = 0.0
        for position in range(1, size + 1):
            detail.stock[route, stock] += rules.stocks[stops[position], stock]
    segments.update(rules, plan, route, new[0], new[1])
    apply_type(problem, rules, plan, route)


@inlined
def overload(problem: Problem, rules: Rules, plan: Plan, route: int, vehicle: int) -> float:
    """With that type. A site that does not admit it counts as a full load."""
    refusals = 1 - rules.admits[plan.stops[route, 0], vehicle]
    if rules.restricted:
        for position in range(1, plan.size[route] + 1):
            refusals += 1 - rules.admits[plan.stops[route, position], vehicle]
    over = larger(plan.load[route] - rules.holds[vehicle], 0.0)
    return over + (over > 0) * rules.least_excess[LOAD] + refusals * problem.vehicle_capacity


@inlined
def resource_excess(rules: Rules, plan: Plan, route: int, resource: int, vehicle: int) -> float:
    whole = segments.read(plan.detail.before[route, resource], plan.size[route] + 1)
    return segments.excess_of(rules, resource, whole, vehicle)


@called
def apply_type(problem: Problem, rules: Rules, plan: Plan, route: int) -> None:
    """Work out what depends on a route's type."""
    vehicle, travel = plan.vehicle[route], plan.detail.travel[route]
    if plan.size[route] == 0:
        plan.cost[route] = 0.0
        for kind in range(plan.excess.shape[1]):
            plan.excess[route, kind] = 0.0
        return
    driving = rules.route_cost[vehicle] + rules.rate[vehicle] * travel
    plan.cost[route] = driving + rules.handling[plan.stops[route, 0]] * plan.load[route]
    plan.excess[route, LOAD] = overload(problem, rules, plan, route, vehicle)
    for resource in range(len(rules.kind)):
        plan.excess[route, 1 + resource] = resource_excess(rules, plan, route, resource, vehicle)
    cheapest = np.inf
    for other in range(len(rules.available)):
        if other != vehicle and (rules.holds[other] > rules.holds[vehicle] or rules.restricted):
            cheapest = min(cheapest, rules.route_cost[other] + rules.rate[other] * travel)
    plan.detail.cheapest_change[route] = cheapest - driving


@inlined
def copy_routes(rules: Rules | None, source: Plan, target: Plan, routes: Marks) -> None:
    """Make `target` equal `source`, given the routes in which they differ."""
    for route in routes.items[: routes.length[0]]:
        book(rules, target, route, -1)
        size = source.size[route]
        for position in range(size + 2):
            target.stops[route, position] = source.stops[route, position]
            target.legs[route, position] = source.legs[route, position]
        for position in range(1, size + 1):
            target.route_of[source.stops[route, position]] = route
        target.size[route], target.load[route] = size, source.load[route]
        target.cost[route] = source.cost[route]
        target.excess[route, LOAD] = source.excess[route, LOAD]
        if rules is not None:
            _copy_detail(source, target, route)
        book(rules, target, route, 1)
    target.slots_used[0] = source.slots_used[0]


@inlined
def _copy_detail(source: Plan, target: Plan, route: int) -> None:
    size, given, copy = source.size[route], source.detail, target.detail
    target.vehicle[route], copy.travel[route] = source.vehicle[route], given.travel[route]
    copy.cheapest_change[route] = given.cheapest_change[route]
    for position in range(1, size + 1):
        copy.position_of[source.stops[route, position]] = position
    for stock in range(given.stock.shape[1]):
        copy.stock[route, stock] = given.stock[route, stock]
    for resource in range(given.before.shape[1]):
        target.excess[route, 1 + resource] = source.excess[route, 1 + resource]
        before, after = given.before[route, resource], given.after[route, resource]
        for position in range(size + 2):
            segments.write(copy.before[route, resource], position, segments.read(before, position))
            segments.write(copy.after[route, resource], position, segments.read(after, position))
