"""Greedy reinsertion, and hanging a changed route on its best depot."""

import numpy as np

from clrp.runtime.jit import inlined
from clrp.search.parameters import Parameters
from clrp.search.state import (
    ABSENT,
    Marks,
    Plan,
    Prices,
    Problem,
    below,
    book,
    depot_charge,
    mark,
    measure,
    overlength,
    uniform,
    unmark_all,
)
from clrp.tools.arrays import Array

_DEPOTS_TRIED = 3


@inlined
def shuffle_or_sort(problem: Problem, removed: Array, count: int, keys: Array, rng: Array) -> None:
    """Order customers at random, by demand, or by distance from a depot (weights 4, 4, 2, 1)."""
    rule = below(rng, 11)
    for index in range(count):
        customer = removed[index]
        key = uniform(rng)
        if rule >= 8:
            key = problem.into[customer, problem.near_depots[customer, 0]]
            key = key if rule == 10 else -key
        elif rule >= 4:
            key -= problem.demand[customer]
        place = index
        while place > 0 and keys[place - 1] > key:
            keys[place], removed[place] = keys[place - 1], removed[place - 1]
            place -= 1
        keys[place], removed[place] = key, customer


@inlined
def insert(
    problem: Problem,
    plan: Plan,
    prices: Prices,
    customer: int,
    alone: bool,
    touched: Marks,
    nearby: Marks,
    parameters: Parameters,
    rng: Array,
) -> float:
    """Put a customer where it costs least, or with `alone` on a new route. Returns that cost."""
    best, route, position = np.inf, -1, 0
    if not alone:
        everywhere = plan.slots_used[0] <= parameters.scan_all_routes
        if not everywhere:
            _mark_nearby(problem, plan, customer, touched, nearby, parameters, rng)
        routes = touched.items[: touched.length[0]]
        best, route, position = _cheapest(
            problem, plan, prices, customer, routes, best, parameters, rng
        )
        count = 0
        for index in range(plan.slots_used[0] if everywhere else nearby.length[0]):
            other = index if everywhere else nearby.items[index]
            nearby.member[other] = False
            nearby.items[count] = other
            over = plan.load[other] + problem.demand[customer] - problem.vehicle_capacity
            least = min(over, problem.demand[customer]) * prices.vehicle_excess[0]
            count += (least < best) & ~touched.member[other]
        nearby.length[0] = 0
        found = _cheapest(
            problem, plan, prices, customer, nearby.items[:count], best, parameters, rng
        )
        if found[1] >= 0:
            best, route, position = found
    cost, depot = _cheapest_new_route(problem, plan, prices, customer, best)
    slot = free_slot(plan) if depot >= 0 else -1
    if slot >= 0:
        best, route, position = cost, slot, 0
        plan.stops[route, 0] = plan.stops[route, 1] = depot
        plan.legs[route, 0], plan.cost[route], plan.load[route] = 0, problem.route_cost, 0
        plan.service[route] = 0
        plan.depot_routes[depot] += 1
    elif route < 0:  # every slot is taken and no position was seen
        route = 0
        for other in range(len(plan.size)):
            route = other if plan.size[other] < plan.size[route] else route
    mark(touched, route)
    _place(problem, plan, customer, route, position)
    return best


@inlined
def _mark_nearby(
    problem: Problem,
    plan: Plan,
    customer: int,
    touched: Marks,
    nearby: Marks,
    parameters: Parameters,
    rng: Array,
) -> None:
    """The routes of the closest customers, and two at random, which may pass by."""
    unmark_all(nearby)
    for neighbour in problem.neighbours[customer, : parameters.nearby_customers]:
        if plan.route_of[neighbour] != ABSENT:
            mark(nearby, plan.route_of[neighbour])
    for _ in range(2):
        mark(nearby, below(rng, plan.slots_used[0]))


@inlined
def _cheapest(
    problem: Problem,
    plan: Plan,
    prices: Prices,
    customer: int,
    routes: Array,
    best: float,
    parameters: Parameters,
    rng: Array,
) -> tuple[float, int, int]:
    """The cost, route and position of the cheapest insertion below `best`."""
    demand, out_of, into = (
        problem.demand[customer],
        problem.out_of[customer],
        problem.into[customer],
    )
    best_route, best_position = -1, 0
    blink = int(uniform(rng) / parameters.blink_rate)  # the one position that is overlooked
    for route in routes:
        size, stops, legs = plan.size[route], plan.stops[route], plan.legs[route]
        depot = stops[0]
        over_vehicle = plan.load[route] + demand - problem.vehicle_capacity
        over_depot = plan.depot_load[depot] + demand - problem.capacity[depot]
        penalty = prices.vehicle_excess[0] * min(max(over_vehicle, 0.0), demand)
        penalty += prices.depot_excess[depot] * min(max(over_depot, 0.0), demand)
        if penalty >= best or size == 0 or size + 2 == len(stops):
            continue
        # Selections rather than branches: which position wins cannot be predicted.
        least, place = np.float32(np.inf), 0
        for position in range(size + 1):
            before, after = np.uint32(stops[position]), np.uint32(stops[position + 1])
            detour = into[before] + out_of[after] - legs[position]
            better = (detour < least) & (position != blink)
            least, place = detour if better else least, position if better else place
        blink -= size + 1
        if problem.max_length < np.inf and least + penalty < best:
            length = plan.cost[route] + plan.service[route]
            longer = overlength(problem, length + least + problem.service[customer])
            penalty += prices.vehicle_excess[0] * (longer - overlength(problem, length))
        better = least + penalty < best
        best = least + penalty if better else best
        best_route = route if better else best_route
        best_position = place if better else best_position
    return best, best_route, best_position


@inlined
def _cheapest_new_route(
    problem: Problem, plan: Plan, prices: Prices, customer: int, best: float
) -> tuple[float, int]:
    best_depot = -1
    for depot in problem.near_depots[customer]:
        cost = problem.route_cost + problem.into[customer, depot] + problem.out_of[customer, depot]
        if cost >= best + problem.idle_charge:
            break
        if prices.opening[depot] < np.inf:
            cost += prices.vehicle_excess[0] * overlength(problem, cost + problem.service[customer])
            cost += depot_charge(problem, plan, prices, depot, problem.demand[customer], 1)
            cost -= depot_charge(problem, plan, prices, depot, 0.0, 0)
            if cost < best:
                best, best_depot = cost, depot
    return best, best_depot


@inlined
def free_slot(plan: Plan) -> int:
    for route in range(len(plan.size)):
        if plan.size[route] == 0:
            plan.slots_used[0] = max(plan.slots_used[0], route + 1)
            return route
    return -1


@inlined
def _place(problem: Problem, plan: Plan, customer: int, route: int, position: int) -> None:
    stops, legs = plan.stops[route], plan.legs[route]
    for later in range(plan.size[route] + 1, position, -1):
        stops[later + 1], legs[later + 1] = stops[later], legs[later]
    arrive, leave = (
        problem.into[customer, stops[position]],
        problem.out_of[customer, stops[position + 2]],
    )
    plan.cost[route] += np.float64(arrive) + leave - legs[position]
    stops[position + 1], legs[position], legs[position + 1] = customer, arrive, leave
    plan.size[route] += 1
    plan.load[route] += problem.demand[customer]
    if problem.max_length < np.inf:
        plan.service[route] += problem.service[customer]
    plan.depot_load[stops[0]] += problem.demand[customer]
    plan.route_of[customer] = route


@inlined
def attach_to_best_depot(
    problem: Problem, plan: Plan, prices: Prices, route: int, spare: Array, rng: Array
) -> None:
    """See a route as a ring of customers, and join it to the best depot at the best gap."""
    size, stops, legs = plan.size[route], plan.stops[route], plan.legs[route]
    if size == 0:
        return
    book(plan, route, -1)
    home, load = stops[0], plan.load[route]
    closing = problem.out_of[stops[size], stops[1]]
    ring = plan.cost[route] + plan.service[route] + closing - legs[0] - legs[size]
    best, best_depot, best_gap, tried = np.inf, home, size, 0
    candidates = problem.near_depots[stops[1 + below(rng, size)]]
    for index in range(-1, len(candidates)):
        depot = home if index < 0 else candidates[index]
        if prices.opening[depot] == np.inf or (index >= 0 and depot == home):
            continue
        charge = depot_charge(problem, plan, prices, depot, load, 1)
        charge -= depot_charge(problem, plan, prices, depot, 0.0, 0)
        if charge >= best:
            continue
        out_of, into = problem.out_of[depot], problem.into[depot]
        least, gap = into[stops[size]] + out_of[stops[1]] - closing, size
        for position in range(1, size):
            detour = into[stops[position]] + out_of[stops[position + 1]] - legs[position]
            if detour < least:
                least, gap = detour, position
        charge += prices.vehicle_excess[0] * overlength(problem, ring + least)
        if charge + least < best:
            best, best_depot, best_gap = charge + least, depot, gap
        tried += 1
        if tried == _DEPOTS_TRIED:
            break
    if best_depot == home and best_gap == size:
        book(plan, route, 1)
        return
    for index in range(size):
        spare[index] = stops[1 + (best_gap + index) % size]
    for index in range(size):
        stops[1 + index] = spare[index]
    stops[0] = best_depot
    measure(problem, plan, route)
