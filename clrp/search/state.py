"""What the compiled search works on, and the smallest operations on it."""

from typing import NamedTuple

import numpy as np

from clrp.runtime.jit import inlined
from clrp.tools.arrays import Array

ABSENT = -1


class Problem(NamedTuple):
    """Read-only, and shared by all workers."""

    out_of: Array  # out_of[a, b] is the cost from a to b
    into: Array  # its transpose, so that both directions are read along a row
    demand: Array
    neighbours: Array  # for each node, customers by distance
    near_depots: Array  # for each node, depots by distance
    capacity: Array
    max_routes: Array
    signature: Array  # random bits for each node, to hash routes
    required: Array  # the depots that must have a route
    vehicle_capacity: float
    route_cost: float
    idle_charge: float  # for a required depot without a route; 0 if none is required
    service: Array
    max_length: float  # of a route's cost, with its vehicle, and its service; or infinite
    load_per_length: float  # an excess of length counts as this much overload
    load_step: float  # rounded up to this power of two, so that sums of overloads are exact


class Plan(NamedTuple):
    """Routes in numbered slots. A slot holds depot, customers, depot; size 0 means free."""

    stops: Array
    legs: Array  # legs[r, p] is the cost from stops[r, p] to the next stop
    size: Array
    load: Array
    cost: Array  # travel and the vehicle
    service: Array
    route_of: Array
    depot_load: Array
    depot_routes: Array
    slots_used: Array  # one number: no route lies beyond it


class Prices(NamedTuple):
    """What this run charges on top of the routes."""

    opening: Array  # infinite for a depot that may not be used
    depot_excess: Array  # a unit of load above each depot's capacity
    vehicle_excess: Array  # one number
    surcharge: Array  # one number: on every route, to squeeze out the last vehicle


class Marks(NamedTuple):
    """A set of small integers that is listed and emptied in time proportional to its size."""

    items: Array
    member: Array
    length: Array


def empty_plan(slots: int, longest: int, nodes: int, depots: int) -> Plan:
    return Plan(
        stops=np.zeros((slots, longest + 2), np.int32),
        legs=np.zeros((slots, longest + 2), np.float32),
        size=np.zeros(slots, np.int32),
        load=np.zeros(slots),
        cost=np.zeros(slots),
        service=np.zeros(slots),
        route_of=np.full(nodes, ABSENT, np.int32),
        depot_load=np.zeros(depots),
        depot_routes=np.zeros(depots, np.int32),
        slots_used=np.zeros(1, np.int32),
    )


def empty_marks(size: int) -> Marks:
    return Marks(np.zeros(size, np.int32), np.zeros(size, np.bool_), np.zeros(1, np.int32))


@inlined
def mark(marks: Marks, item: int) -> None:
    if not marks.member[item]:
        marks.member[item] = True
        marks.items[marks.length[0]] = item
        marks.length[0] += 1


@inlined
def unmark_all(marks: Marks) -> None:
    for index in range(marks.length[0]):
        marks.member[marks.items[index]] = False
    marks.length[0] = 0


@inlined
def uniform(rng: Array) -> float:
    """SplitMix64. Its state is one array cell, so every worker has its own stream."""
    rng[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = rng[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(11)) * 2.0**-53


@inlined
def below(rng: Array, limit: int) -> int:
    return int(uniform(rng) * limit)


@inlined
def book(plan: Plan, route: int, sign: int) -> None:
    """Add a route to its depot's totals, or with sign -1 take it off."""
    if plan.size[route] > 0:
        depot = plan.stops[route, 0]
        plan.depot_load[depot] += sign * plan.load[route]
        plan.depot_routes[depot] += sign


@inlined
def measure(problem: Problem, plan: Plan, route: int) -> None:
    """Work out the legs, load and cost of a route from its stops, and book it."""
    size, stops = plan.size[route], plan.stops[route]
    stops[size + 1] = stops[0]
    load, cost = 0.0, problem.route_cost
    for position in range(size + 1):
        leg = problem.out_of[stops[position], stops[position + 1]]
        plan.legs[route, position] = leg
        cost += leg
        load += problem.demand[stops[position]]
    plan.service[route] = 0.0
    for position in range(size + 1 if problem.max_length < np.inf else 0):
        plan.service[route] += problem.service[stops[position]]
    plan.load[route] = load
    plan.cost[route] = cost if size > 0 else 0.0
    book(plan, route, 1)


@inlined
def copy_routes(source: Plan, target: Plan, routes: Marks) -> None:
    """Make `target` equal `source`, given the routes in which they differ."""
    for index in range(routes.length[0]):
        route = routes.items[index]
        book(target, route, -1)
        size = source.size[route]
        for position in range(size + 2):
            target.stops[route, position] = source.stops[route, position]
            target.legs[route, position] = source.legs[route, position]
        for position in range(1, size + 1):
            target.route_of[source.stops[route, position]] = route
        target.size[route] = size
        target.load[route] = source.load[route]
        target.cost[route] = source.cost[route]
        target.service[route] = source.service[route]
        book(target, route, 1)
    target.slots_used[0] = source.slots_used[0]


@inlined
def overlength(problem: Problem, length: float) -> float:
    """As an overload."""
    if length <= problem.max_length:
        return 0.0
    excess = (length - problem.max_length) * problem.load_per_length
    return np.ceil(excess / problem.load_step) * problem.load_step


@inlined
def depot_excess(problem: Problem, depot: int, load: float, routes: int) -> float:
    """Load above capacity. A route above the limit counts as half a vehicle load."""
    surplus_routes = max(routes - problem.max_routes[depot], 0)
    return max(load - problem.capacity[depot], 0.0) + surplus_routes * problem.vehicle_capacity / 2


@inlined
def depot_charge(
    problem: Problem, plan: Plan, prices: Prices, depot: int, load: float, routes: int
) -> float:
    """What a depot would cost with this much more load and this many more routes."""
    routes += plan.depot_routes[depot]
    if routes == 0:
        return problem.idle_charge if problem.required[depot] else 0.0
    excess = depot_excess(problem, depot, plan.depot_load[depot] + load, routes)
    fleet = prices.surcharge[0] * routes
    return prices.opening[depot] + prices.depot_excess[depot] * excess + fleet
