"""What the compiled search works on under the rich rules. The names follow `search.state`."""

from typing import NamedTuple

import numpy as np

from clrp.runtime.jit import inlined
from clrp.search import state
from clrp.search.state import ABSENT, Marks
from clrp.tools.arrays import Array

OPENS, CLOSES, SERVICE = range(3)
# The cells of Prices.vehicle_excess.
LOAD, TIME = range(2)
# Summaries of the route up to a stop and from it on, after Vidal and others (2013). A vehicle
# that is late goes back in time to the end of the window, and pays for that warp.
DEPARTURE, WARP_BEFORE, LATEST_START, WARP_AFTER = range(4)
# For a limit on durations. Busy time is travel and service.
BUSY_BEFORE, LATEST_LEAVING, BUSY_AFTER, EARLIEST_END = range(4)


class Fleet(NamedTuple):
    """By type. Loads are scaled so that every kind is on the scale of the first."""

    holds: Array
    other_holds: Array
    route_cost: Array
    rate: Array
    available: Array
    max_duration: Array
    signature: Array


class Problem(NamedTuple):
    out_of: Array  # distances
    into: Array
    time_out_of: Array
    time_into: Array
    windows: Array
    demand: Array
    other_demands: Array
    admits: Array  # by node and type
    neighbours: Array
    companions: Array  # customers that are near in both place and time
    near_depots: Array
    capacity: Array
    max_routes: Array
    handling: Array
    signature: Array
    required: Array
    fleet: Fleet
    vehicle_capacity: float  # the largest
    least_route_cost: float
    least_rate: float
    idle_charge: float
    max_length: float
    length_per_service: float
    timed: bool
    time_is_distance: bool
    limits_duration: bool
    keeps_order: bool  # whether windows leave little hope for a route that begins elsewhere
    counted: bool  # whether some type may run out
    restricted: bool  # whether some type may not serve some customer


class Plan(NamedTuple):
    stops: Array
    legs: Array
    size: Array
    vehicle: Array
    load: Array
    other_loads: Array
    figures: Array  # by route: the cells below
    cost: Array
    times: Array
    spans: Array
    route_of: Array
    position_of: Array
    looked_at: Array  # stretches for insertion: a route, and its first and last position
    depot_load: Array
    depot_routes: Array
    vehicles_used: Array
    slots_used: Array


# OVERLOAD and LATENESS are what is paid for, under the route's present type.
DISTANCE, LENGTH, WARP, DURATION, OVERLOAD, LATENESS, CHEAPEST_CHANGE = range(7)


def empty_plan(problem: Problem, slots: int, longest: int) -> Plan:
    depots, width = len(problem.capacity), longest + 2
    return Plan(
        stops=np.zeros((slots, width), np.int32),
        legs=np.zeros((slots, width)),
        size=np.zeros(slots, np.int32),
        vehicle=np.zeros(slots, np.int32),
        load=np.zeros(slots),
        other_loads=np.zeros((slots, problem.other_demands.shape[1])),
        figures=np.zeros((slots, 8)),
        cost=np.zeros(slots),
        times=np.zeros((slots, width * problem.timed, 4)),
        spans=np.zeros((slots, width * problem.limits_duration, 4)),
        route_of=np.full(len(problem.demand), ABSENT, np.int32),
        position_of=np.zeros(len(problem.demand), np.int32),
        looked_at=np.zeros((2 * slots + problem.companions.shape[1], 3), np.int32),
        depot_load=np.zeros(depots),
        depot_routes=np.zeros(depots, np.int32),
        vehicles_used=np.zeros(len(problem.fleet.available), np.int32),
        slots_used=np.zeros(1, np.int32),
    )


@inlined
def book(plan: Plan, route: int, sign: int) -> None:
    state.book(plan, route, sign)  # type: ignore[arg-type]
    if plan.size[route] > 0:
        plan.vehicles_used[plan.vehicle[route]] += sign


@inlined
def measure(problem: Problem, plan: Plan, route: int) -> None:
    """Work out everything about a route from its stops and its type, and book it."""
    size, stops, legs = plan.size[route], plan.stops[route], plan.legs[route]
    stops[size + 1] = stops[0]
    load = 0.0
    for position in range(size + 1):
        legs[position] = problem.out_of[stops[position], stops[position + 1]]
        load += problem.demand[stops[position]]
    plan.load[route] = load
    summarise(problem, plan, route, 0, size + 1)


@inlined
def summarise(problem: Problem, plan: Plan, route: int, first: int, last: int) -> None:
    """The rest of `measure`, if the summaries before `first` and after `last` still hold."""
    size, stops, figures = plan.size[route], plan.stops[route], plan.figures[route]
    distance = 0.0
    for position in range(size + 1):
        distance += plan.legs[route, position]
        plan.position_of[stops[position]] = position
    figures[DISTANCE] = figures[LENGTH] = distance
    for position in range(size + 1 if problem.max_length < np.inf else 0):
        figures[LENGTH] += problem.windows[stops[position], SERVICE] * problem.length_per_service
    for kind in range(plan.other_loads.shape[1]):
        plan.other_loads[route, kind] = 0.0
        for position in range(1, size + 1):
            plan.other_loads[route, kind] += problem.other_demands[stops[position], kind]
    if problem.timed:
        _schedule(problem, plan, route, first, last)
    assign(problem, plan, route, plan.vehicle[route])
    book(plan, route, 1)


@inlined
def _travel(problem: Problem, plan: Plan, route: int, position: int) -> float:
    if problem.time_is_distance:
        return plan.legs[route, position]
    return problem.time_out_of[plan.stops[route, position], plan.stops[route, position + 1]]


@inlined
def _schedule(problem: Problem, plan: Plan, route: int, first: int, last: int) -> None:
    end, stops, windows = plan.size[route] + 1, plan.stops[route], problem.windows
    times, spans, depot = plan.times[route], plan.spans[route], stops[0]
    times[0, DEPARTURE], times[0, WARP_BEFORE] = windows[depot, OPENS], 0.0
    times[end, LATEST_START], times[end, WARP_AFTER] = windows[depot, CLOSES], 0.0
    first, last = max(first, 1), min(last, end - 1)
    now, warp = times[first - 1, DEPARTURE], times[first - 1, WARP_BEFORE]
    for position in range(first, end + 1):
        stop = stops[position]
        now = max(now + _travel(problem, plan, route, position - 1), windows[stop, OPENS])
        warp += max(now - windows[stop, CLOSES], 0.0)
        now = min(now, windows[stop, CLOSES]) + windows[stop, SERVICE]
        times[position, DEPARTURE], times[position, WARP_BEFORE] = now, warp
    plan.figures[route, WARP] = warp
    latest, warp = times[last + 1, LATEST_START], times[last + 1, WARP_AFTER]
    for position in range(last, -1, -1):
        stop = stops[position]
        latest -= _travel(problem, plan, route, position) + windows[stop, SERVICE]
        warp += max(windows[stop, OPENS] - latest, 0.0)
        latest = min(max(latest, windows[stop, OPENS]), windows[stop, CLOSES])
        times[position, LATEST_START], times[position, WARP_AFTER] = latest, warp
    if not problem.limits_duration:
        return
    busy, leaving = 0.0, windows[depot, CLOSES]
    for position in range(end):
        leaving = min(leaving, windows[stops[position], CLOSES] - busy)
        busy += windows[stops[position], SERVICE]
        spans[position, BUSY_BEFORE], spans[position, LATEST_LEAVING] = busy, leaving
        busy += _travel(problem, plan, route, position)
    plan.figures[route, DURATION] = max(busy, now - latest)
    busy, finish = 0.0, 0.0
    for position in range(end, 0, -1):
        busy += windows[stops[position], SERVICE]
        finish = max(finish, windows[stops[position], OPENS] + busy)
        spans[position, BUSY_AFTER], spans[position, EARLIEST_END] = busy, finish
        busy += _travel(problem, plan, route, position - 1)


@inlined
def overload(problem: Problem, plan: Plan, route: int, vehicle: int, added: int) -> float:
    """With that type, and the node `added`. A site that does not admit it counts as a load."""
    fleet, stops = problem.fleet, plan.stops[route]
    over = max(plan.load[route] + problem.demand[added] - fleet.holds[vehicle], 0.0)
    for kind in range(plan.other_loads.shape[1]):
        load = plan.other_loads[route, kind] + problem.other_demands[added, kind]
        over += max(load - fleet.other_holds[vehicle, kind], 0.0)
    refusals = 1 - problem.admits[stops[0], vehicle]
    if problem.restricted:
        refusals += added != stops[0] and not problem.admits[added, vehicle]
        for position in range(1, plan.size[route] + 1):
            refusals += 1 - problem.admits[stops[position], vehicle]
    return over + refusals * problem.vehicle_capacity


@inlined
def lateness(problem: Problem, plan: Plan, route: int, vehicle: int) -> float:
    figures = plan.figures[route]
    too_long = max(figures[LENGTH] - problem.max_length, 0.0)
    return (
        figures[WARP] + too_long + max(figures[DURATION] - problem.fleet.max_duration[vehicle], 0.0)
    )


@inlined
def assign(problem: Problem, plan: Plan, route: int, vehicle: int) -> None:
    """Give a route that is not booked this type."""
    fleet, figures, depot = problem.fleet, plan.figures[route], plan.stops[route, 0]
    plan.vehicle[route] = vehicle
    if plan.size[route] == 0:
        plan.cost[route] = figures[OVERLOAD] = figures[LATENESS] = 0.0
        return
    own = fleet.route_cost[vehicle] + fleet.rate[vehicle] * figures[DISTANCE]
    plan.cost[route] = own + problem.handling[depot] * plan.load[route]
    figures[OVERLOAD] = overload(problem, plan, route, vehicle, depot)
    figures[LATENESS] = lateness(problem, plan, route, vehicle)
    change, by_size = np.inf, not problem.restricted and plan.other_loads.shape[1] == 0
    for other in range(len(fleet.available)):
        if other != vehicle and (fleet.holds[other] > fleet.holds[vehicle] or not by_size):
            change = min(change, fleet.route_cost[other] + fleet.rate[other] * figures[DISTANCE])
    figures[CHEAPEST_CHANGE] = change - own


@inlined
def copy_routes(source: Plan, target: Plan, routes: Marks, in_full: bool) -> None:
    """Make `target` equal `source`, given the routes in which they differ."""
    for index in range(routes.length[0]):
        route = routes.items[index]
        book(target, route, -1)
        size = source.size[route]
        for position in range(size + 2):
            target.stops[route, position] = source.stops[route, position]
        target.size[route], target.vehicle[route] = size, source.vehicle[route]
        target.load[route], target.cost[route] = source.load[route], source.cost[route]
        book(target, route, 1)
        if not in_full:
            continue
        for position in range(size + 1):
            target.legs[route, position] = source.legs[route, position]
        for position in range(1, size + 1):
            target.route_of[source.stops[route, position]] = route
            target.position_of[source.stops[route, position]] = position
        for position in range(size + 2 if source.times.shape[1] else 0):
            for cell in range(4):
                target.times[route, position, cell] = source.times[route, position, cell]
        for position in range(size + 2 if source.spans.shape[1] else 0):
            for cell in range(4):
                target.spans[route, position, cell] = source.spans[route, position, cell]
        for kind in range(source.other_loads.shape[1]):
            target.other_loads[route, kind] = source.other_loads[route, kind]
        for cell in range(8):
            target.figures[route, cell] = source.figures[route, cell]
    target.slots_used[0] = source.slots_used[0]
