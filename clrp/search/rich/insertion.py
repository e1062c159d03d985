"""Greedy reinsertion. The summaries of a route test each position in constant time."""

from typing import Any

import numpy as np

from clrp.runtime.jit import inlined
from clrp.search.recreate import free_slot
from clrp.search.rich import state as st
from clrp.search.rich.state import CLOSES, LOAD, OPENS, SERVICE, TIME, Plan, Problem
from clrp.search.rich.vehicles import shortage
from clrp.search.state import ABSENT, below, depot_charge, mark, uniform, unmark_all
from clrp.tools.arrays import Array

ANY_TYPE = -1


@inlined
def insert(problem: Any, run: Any, customer: int, alone: int, parameters: Any) -> float:
    """Put a customer where it costs least, and return that cost.

    `alone` is 0, or asks for a new route: 1 of the best type, and 2 of one at random.
    """
    plan, touched = run.plan, run.touched
    best, route, position, vehicle = np.inf, -1, 0, 0
    if not alone:
        count = _choose_positions(problem, run, customer, parameters)
        best, route, position, vehicle = _cheapest(
            problem, run, customer, count, parameters.blink_rate
        )
    wanted = below(run.rng, len(problem.fleet.available)) if alone == 2 else ANY_TYPE
    cost, depot, kind = _cheapest_new_route(problem, run, customer, best, wanted)
    slot = free_slot(plan) if depot >= 0 else -1
    if slot >= 0:
        best, route, position, vehicle = cost, slot, 0, kind
        plan.stops[route, 0] = plan.stops[route, 1] = depot
        plan.load[route] = 0.0
    elif route < 0:  # every slot is taken and no position was seen
        route = 0
        for other in range(len(plan.size)):
            route = other if plan.size[other] < plan.size[route] else route
        vehicle = plan.vehicle[route]
    mark(touched, route)
    _place(problem, plan, customer, route, position, vehicle)
    return best


@inlined
def _choose_positions(problem: Problem, run: Any, customer: int, parameters: Any) -> int:
    """Fill `looked_at`. The routes that were just ruined come first, as they most often win."""
    plan, everywhere, count = run.plan, len(problem.demand) <= parameters.scan_all_sites, 0
    for ruined in run.touched.items[: run.touched.length[0]]:
        count = _look_along(run, ruined, count)
    for index in range(0 if everywhere else problem.companions.shape[1]):
        companion = problem.companions[customer, index]
        route, place = plan.route_of[companion], plan.position_of[companion]
        if route == ABSENT or run.nearby.member[route]:
            continue
        if plan.size[route] <= parameters.short_route:
            count = _look_along(run, route, count)
        else:
            plan.looked_at[count, 0], plan.looked_at[count, 1] = route, place - 1
            plan.looked_at[count, 2], count = place, count + 1
    for turn in range(plan.slots_used[0] if everywhere else min(plan.slots_used[0], 1)):
        other = turn if everywhere else below(run.rng, plan.slots_used[0])  # which may pass by
        if everywhere or uniform(run.rng) * plan.size[other] < parameters.short_route:
            count = _look_along(run, other, count)
    unmark_all(run.nearby)
    return count


@inlined
def _look_along(run: Any, route: int, count: int) -> int:
    if run.nearby.member[route]:
        return count
    mark(run.nearby, route)
    stretches = run.plan.looked_at
    stretches[count, 0], stretches[count, 1], stretches[count, 2] = route, 0, run.plan.size[route]
    return count + 1


@inlined
def _cheapest(
    problem: Problem, run: Any, customer: int, count: int, blink_rate: float
) -> tuple[float, int, int, int]:
    """The cost, route, position and type of the best insertion."""
    plan, prices, fleet = run.plan, run.prices, problem.fleet
    demand, load_price = problem.demand[customer], prices.vehicle_excess[LOAD]
    simple = plan.other_loads.shape[1] == 0
    best, best_route, best_position, best_vehicle = np.inf, -1, 0, 0
    blink = int(uniform(run.rng) / blink_rate)  # the one position that is overlooked
    for index in range(count):
        route = plan.looked_at[index, 0]
        size, vehicle, depot = plan.size[route], plan.vehicle[route], plan.stops[route, 0]
        if size == 0 or size + 2 == plan.stops.shape[1]:
            continue
        figures = plan.figures[route]
        if simple:
            over = min(max(plan.load[route] + demand - fleet.holds[vehicle], 0.0), demand)
            over += problem.vehicle_capacity * (1 - problem.admits[customer, vehicle])
        else:
            over = st.overload(problem, plan, route, vehicle, customer) - figures[st.OVERLOAD]
        charge = over * load_price
        if figures[st.CHEAPEST_CHANGE] < min(charge, best) and over > 0:
            charge, vehicle = _best_change(problem, run, route, customer, charge)
        over_depot = plan.depot_load[depot] + demand - problem.capacity[depot]
        charge += prices.depot_excess[depot] * min(max(over_depot, 0.0), demand)
        charge += problem.handling[depot] * demand
        if charge < best:
            least, position = _best_position(
                problem, run, index, customer, vehicle, best - charge, blink
            )
            blink -= plan.looked_at[index, 2] - plan.looked_at[index, 1] + 1
            if position >= 0:
                best, best_route, best_position, best_vehicle = (
                    least + charge,
                    route,
                    position,
                    vehicle,
                )
    return best, best_route, best_position, best_vehicle


@inlined
def _best_change(
    problem: Problem, run: Any, route: int, customer: int, charge: float
) -> tuple[float, int]:
    """Another type may take the customer for less than its overload would cost."""
    plan, fleet, load_price = run.plan, problem.fleet, run.prices.vehicle_excess[LOAD]
    own, figures = plan.vehicle[route], plan.figures[route]
    chosen = own
    for other in range(len(fleet.available)):
        cost = fleet.route_cost[other] - fleet.route_cost[own]
        cost += (fleet.rate[other] - fleet.rate[own]) * figures[st.DISTANCE]
        cost -= load_price * figures[st.OVERLOAD]
        if cost < charge and other != own and plan.vehicles_used[other] < fleet.available[other]:
            cost += load_price * st.overload(problem, plan, route, other, customer)
            if cost < charge:
                charge, chosen = cost, other
    return charge, chosen


@inlined
def _best_position(
    problem: Problem, run: Any, stretch: int, customer: int, vehicle: int, least: float, blink: int
) -> tuple[float, int]:
    """Below `least`, or else the position is -1."""
    plan, price = run.plan, run.prices.vehicle_excess[TIME]
    route, first, last = (
        plan.looked_at[stretch, 0],
        plan.looked_at[stretch, 1],
        plan.looked_at[stretch, 2],
    )
    stops, legs, figures = plan.stops[route], plan.legs[route], plan.figures[route]
    out_of, into, rate = (
        problem.out_of[customer],
        problem.into[customer],
        problem.fleet.rate[vehicle],
    )
    times, spans, longest = (
        plan.times[route],
        plan.spans[route],
        problem.fleet.max_duration[vehicle],
    )
    opens, closes = problem.windows[customer, OPENS], problem.windows[customer, CLOSES]
    service, place = problem.windows[customer, SERVICE], -1
    room = problem.max_length - figures[st.LENGTH] - service * problem.length_per_service
    for position in range(first, last + 1):
        if problem.timed:  # by the clock alone, most positions are too early or too late
            if (opens + service - times[position + 1, st.LATEST_START]) * price > least:
                continue
            if (times[position, st.DEPARTURE] - closes) * price > least:
                break
        before, after = np.uint32(stops[position]), np.uint32(stops[position + 1])
        detour = into[before] + out_of[after] - legs[position]
        if detour * rate >= least or position - first == blink:
            continue
        late = max(detour - room, 0.0)
        if problem.timed:
            there, onward = (
                problem.time_into[customer, before],
                problem.time_out_of[customer, after],
            )
            start = max(times[position, st.DEPARTURE] + there, opens)
            arrival = min(start, closes) + service + onward
            latest = times[position + 1, st.LATEST_START]
            late += times[position, st.WARP_BEFORE] + times[position + 1, st.WARP_AFTER]
            late += max(start - closes, 0.0) + max(arrival - latest, 0.0)
            if problem.limits_duration:
                reached = spans[position, st.BUSY_BEFORE] + there
                busy, rest = reached + service + onward, spans[position + 1, st.BUSY_AFTER]
                leaving = min(spans[position, st.LATEST_LEAVING], closes - reached, latest - busy)
                end = max(min(arrival, latest) + rest, spans[position + 1, st.EARLIEST_END])
                leaving = max(leaving, times[0, st.DEPARTURE])
                late += max(max(busy + rest, end - leaving) - longest, 0.0)
        cost = detour * rate + price * (late - figures[st.LATENESS])
        if cost < least:
            least, place = cost, position
    return least, place


@inlined
def _cheapest_new_route(
    problem: Any, run: Any, customer: int, best: float, wanted: int
) -> tuple[float, int, int]:
    plan, prices, fleet, windows = run.plan, run.prices, problem.fleet, problem.windows
    best_depot, best_vehicle, demand = -1, 0, problem.demand[customer]
    for depot in problem.near_depots[customer]:
        distance = problem.into[customer, depot] + problem.out_of[customer, depot]
        if problem.least_route_cost + problem.least_rate * distance >= best + problem.idle_charge:
            break
        if prices.opening[depot] == np.inf:
            continue
        service, back = windows[customer, SERVICE], problem.time_out_of[customer, depot]
        busy = problem.time_into[customer, depot] + service + back
        start = max(windows[depot, OPENS] + busy - service - back, windows[customer, OPENS])
        late = max(start - windows[customer, CLOSES], 0.0)
        late += max(start - late + service + back - windows[depot, CLOSES], 0.0)
        late += max(distance + service * problem.length_per_service - problem.max_length, 0.0)
        charge = depot_charge(problem, plan, prices, depot, demand, 1)
        charge += problem.handling[depot] * demand - depot_charge(
            problem, plan, prices, depot, 0.0, 0
        )
        for vehicle in range(len(fleet.available)):
            cost = charge + fleet.route_cost[vehicle] + fleet.rate[vehicle] * distance
            if cost >= best or (wanted != ANY_TYPE and vehicle != wanted):
                continue
            over = max(demand - fleet.holds[vehicle], 0.0) + shortage(problem, plan, vehicle)
            for kind in range(plan.other_loads.shape[1]):
                over += max(
                    problem.other_demands[customer, kind] - fleet.other_holds[vehicle, kind], 0.0
                )
            refusals = 2 - problem.admits[depot, vehicle] - problem.admits[customer, vehicle]
            cost += prices.vehicle_excess[LOAD] * (over + refusals * problem.vehicle_capacity)
            cost += prices.vehicle_excess[TIME] * (
                late + max(busy - fleet.max_duration[vehicle], 0.0)
            )
            if cost < best:
                best, best_depot, best_vehicle = cost, depot, vehicle
    return best, best_depot, best_vehicle


@inlined
def _place(
    problem: Problem, plan: Plan, customer: int, route: int, position: int, vehicle: int
) -> None:
    st.book(plan, route, -1)
    stops, legs, times = plan.stops[route], plan.legs[route], plan.times[route]
    for later in range(plan.size[route] + 1, position, -1):
        stops[later + 1], legs[later + 1] = stops[later], legs[later]
    for later in range(plan.size[route] + 1 if problem.timed else 0, position, -1):
        times[later + 1, st.LATEST_START] = times[later, st.LATEST_START]
        times[later + 1, st.WARP_AFTER] = times[later, st.WARP_AFTER]
    stops[position + 1] = customer
    legs[position] = problem.into[customer, stops[position]]
    legs[position + 1] = problem.out_of[customer, stops[position + 2]]
    plan.size[route] += 1
    plan.load[route] += problem.demand[customer]
    plan.route_of[customer], plan.vehicle[route] = route, vehicle
    st.summarise(problem, plan, route, position + 1, position + 1)


@inlined
def order(problem: Problem, removed: Array, count: int, keys: Array, rng: Array) -> None:
    """At random, by demand, by distance from a depot, or by the window's width, start or end."""
    rule = below(rng, 17 if problem.timed else 11)
    for index in range(count):
        customer = removed[index]
        key = uniform(rng)
        if rule >= 11:
            opens, closes = problem.windows[customer, OPENS], problem.windows[customer, CLOSES]
            key += min(closes - opens if rule < 13 else opens if rule < 15 else -closes, 1e15)
        elif rule >= 8:
            key = problem.into[customer, problem.near_depots[customer, 0]]
            key = key if rule == 10 else -key
        elif rule >= 4:
            key -= problem.demand[customer]
        place = index
        while place > 0 and keys[place - 1] > key:
            keys[place], removed[place] = keys[place - 1], removed[place - 1]
            place -= 1
        keys[place], removed[place] = key, customer
