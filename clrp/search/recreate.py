"""Greedy reinsertion."""

import numpy as np

from clrp.problem.resources.time import DURATION, EARLIEST, LATEST, WARP
from clrp.problem.tours import Array
from clrp.runtime.jit import inlined, larger, smaller
from clrp.search import segments
from clrp.search.fleet import shortage, type_for
from clrp.search.parameters import Parameters
from clrp.search.penalties import new_route_charge, stock_charge
from clrp.search.routes import book, place
from clrp.search.state import ABSENT, LOAD, Plan, Problem, Rules, Run, below, mark, uniform

# Where a customer goes: where it costs least, or on a new route of the best or of any type.
ANYWHERE, NEW_ROUTE, NEW_ROUTE_OF_ANY_TYPE = range(3)
Insertion = tuple[float, int, int, int]  # its cost, route, position and type


@inlined
def order(problem: Problem, rules: Rules | None, run: Run, count: int) -> None:
    """At random, by demand, by distance from a depot, or by the window's width, start or end."""
    removed, keys, choices = run.removed, run.keys, 11
    if rules is not None:
        choices = 17 if rules.timed else 11
    rule = below(run.rng, choices)
    for index in range(count):
        customer, key = removed[index], uniform(run.rng)
        if 4 <= rule < 8:
            key -= problem.demand[customer]
        elif 8 <= rule < 11:
            key = problem.into[customer, problem.near_depots[customer, 0]]
            key = key if rule == 10 else -key
        elif rules is not None and rule >= 11:
            opens, closes = rules.stops[0, customer, EARLIEST], rules.stops[0, customer, LATEST]
            key += min(closes - opens if rule < 13 else opens if rule < 15 else -closes, 1e15)
        slot = index
        while slot > 0 and keys[slot - 1] > key:
            keys[slot], removed[slot] = keys[slot - 1], removed[slot - 1]
            slot -= 1
        keys[slot], removed[slot] = key, customer


@inlined
def insert(
    problem: Problem,
    rules: Rules | None,
    run: Run,
    customer: int,
    where: int,
    parameters: Parameters,
) -> float:
    """Returns what it costs. The routes that were just ruined come first, as they mostly win."""
    plan, found = run.plan, (np.inf, -1, 0, 0)
    if where == ANYWHERE:
        routes = run.touched.items[: run.touched.length[0]]
        for ruined in (True, False):
            if not ruined:
                count = _list_others(problem, rules, run, customer, found[0], parameters)
                routes = run.nearby.items[:count]
            found = _cheapest(problem, rules, run, customer, routes, found, parameters)
    best, route, position, vehicle = found
    cost, depot, kind = _cheapest_new_route(problem, rules, run, customer, best, where)
    slot = _free_slot(plan) if depot >= 0 else -1
    if slot >= 0:
        best, route, position, vehicle = cost, slot, 0, kind
        plan.stops[route, 0] = plan.stops[route, 1] = depot
        plan.legs[route, 0], plan.cost[route], plan.load[route] = 0, problem.route_cost, 0
    elif route < 0:  # every slot is taken and no position was seen
        route = 0
        for other in range(len(plan.size)):
            route = other if plan.size[other] < plan.size[route] else route
        vehicle = plan.vehicle[route]
    mark(run.touched, route)
    book(rules, plan, route, -1)
    plan.vehicle[route] = vehicle
    place(problem, rules, plan, customer, route, position)
    return best


@inlined
def _list_others(
    problem: Problem,
    rules: Rules | None,
    run: Run,
    customer: int,
    best: float,
    parameters: Parameters,
) -> int:
    """Put the untouched routes that are worth a look into `nearby`, and count them."""
    plan, nearby, demand = run.plan, run.nearby, problem.demand[customer]
    everywhere = plan.slots_used[0] <= parameters.scan_all_routes
    everywhere &= len(problem.demand) <= parameters.scan_all_sites
    if not everywhere:
        _mark_nearby(problem, rules, run, customer, parameters)
    count = 0
    for index in range(plan.slots_used[0] if everywhere else nearby.length[0]):
        route = index if everywhere else nearby.items[index]
        nearby.member[route], nearby.items[count] = False, route
        over = smaller(plan.load[route] + demand - problem.vehicle_capacity, demand)
        count += (over * run.penalties.route[LOAD] < best) & ~run.touched.member[route]
    nearby.length[0] = 0
    return count


@inlined
def _mark_nearby(
    problem: Problem, rules: Rules | None, run: Run, customer: int, parameters: Parameters
) -> None:
    """The routes of the closest customers, and two at random, which may pass by.

    Where positions are dear to judge, a long route is looked at only around those customers.
    """
    plan, nearby, closest = run.plan, run.nearby, problem.neighbours[customer]
    if rules is not None:
        closest = rules.companions[customer]
    for other in closest[: parameters.nearby_customers]:
        route = plan.route_of[other]
        if route != ABSENT:
            if rules is not None:
                position = plan.detail.position_of[other]
                _widen_span(run, route, position - 1, position)
            mark(nearby, route)
    for _ in range(2):
        route = below(run.rng, plan.slots_used[0])
        if rules is not None:
            position = below(run.rng, plan.size[route] + 1)
            if not nearby.member[route]:
                _widen_span(run, route, position, position)
        mark(nearby, route)


@inlined
def _widen_span(run: Run, route: int, first: int, last: int) -> None:
    if run.nearby.member[route]:
        first, last = min(first, run.spans[route, 0]), max(last, run.spans[route, 1])
    run.spans[route, 0], run.spans[route, 1] = first, last


@inlined
def _cheapest(
    problem: Problem,
    rules: Rules | None,
    run: Run,
    customer: int,
    routes: Array,
    found: Insertion,
    parameters: Parameters,
) -> Insertion:
    """The cheapest insertion into these routes, or `found` if there is none cheaper."""
    plan, penalties, demand = run.plan, run.penalties, problem.demand[customer]
    best, best_route, best_position, best_vehicle = found
    blink = int(uniform(run.rng) / parameters.blink_rate)  # the one position that is overlooked
    for route in routes:
        size, depot, vehicle = plan.size[route], plan.stops[route, 0], 0
        if size == 0 or size + 2 == plan.stops.shape[1]:
            continue
        if rules is None:
            over = plan.load[route] + demand - problem.vehicle_capacity
            charge = penalties.route[LOAD] * smaller(larger(over, 0.0), demand)
        if rules is not None:
            charge, vehicle = type_for(problem, rules, run, route, customer, best)
            charge += stock_charge(rules, plan, penalties, depot, demand, rules.stocks[customer])
        over = plan.depot_load[depot] + demand - problem.capacity[depot]
        charge += penalties.depot[depot] * smaller(larger(over, 0.0), demand)
        if charge >= best:
            continue
        if rules is None:
            cost, position = _shortest_detour(problem, plan, customer, route, blink)
        if rules is not None:
            span = 0, size
            if size > parameters.short_route and _is_narrowed(problem, run, route, parameters):
                span = run.spans[route, 0], run.spans[route, 1]
            trial = customer, route, vehicle
            cost, position = _best_position(problem, rules, run, trial, span, best - charge, blink)
        blink -= size + 1
        better = cost + charge < best
        best = cost + charge if better else best
        best_route = route if better else best_route
        best_position = position if better else best_position
        best_vehicle = vehicle if better else best_vehicle
    return best, best_route, best_position, best_vehicle


@inlined
def _is_narrowed(problem: Problem, run: Run, route: int, parameters: Parameters) -> bool:
    return len(problem.demand) > parameters.scan_all_sites and not run.touched.member[route]


@inlined
def _shortest_detour(
    problem: Problem, plan: Plan, customer: int, route: int, blink: int
) -> tuple[float, int]:
    """Selections rather than branches: which position wins cannot be predicted."""
    stops, legs = plan.stops[route], plan.legs[route]
    out_of, into = problem.out_of[customer], problem.into[customer]
    least, chosen = np.float32(np.inf), 0
    for position in range(plan.size[route] + 1):
        before, after = np.uint32(stops[position]), np.uint32(stops[position + 1])
        detour = into[before] + out_of[after] - legs[position]
        better = (detour < least) & (position != blink)
        least, chosen = detour if better else least, position if better else chosen
    return np.float64(least), chosen


@inlined
def _best_position(
    problem: Problem,
    rules: Rules,
    run: Run,
    trial: tuple[int, int, int],
    span: tuple[int, int],
    least: float,
    blink: int,
) -> tuple[float, int]:
    """For a customer, a route and a type. The cost is infinite unless it is under `least`."""
    (customer, route, vehicle), plan, penalty = trial, run.plan, run.penalties.route
    stops, legs, end = plan.stops[route], plan.legs[route], plan.size[route] + 1
    before, after = plan.detail.before[route], plan.detail.after[route]
    out_of, into, rate, chosen = (
        problem.out_of[customer],
        problem.into[customer],
        rules.rate[vehicle],
        -1,
    )
    for position in range(span[0], span[1] + 1):
        rest = end - position - 1
        if rules.timed:  # by the clock alone, most positions are too early or too late
            stop, earlier = rules.stops[0, customer], before[0, position]
            if (stop[EARLIEST] + stop[DURATION] - after[0, rest, LATEST]) * penalty[1] > least:
                continue
            departure = earlier[EARLIEST] + earlier[DURATION] - earlier[WARP]
            if (departure - stop[LATEST]) * penalty[1] > least:
                break
        tail, head = stops[position], stops[position + 1]
        cost = rate * (into[tail] + out_of[head] - legs[position])
        if cost >= least or position == blink:
            continue
        for resource in range(len(rules.kind)):
            ends = segments.read(before[resource], position), segments.read(after[resource], rest)
            whole = segments.around(rules, resource, ends, (tail, customer, head))
            excess = segments.excess_of(rules, resource, whole, vehicle)
            cost += penalty[1 + resource] * (excess - plan.excess[route, 1 + resource])
        if cost < least:
            least, chosen = cost, position
    return least if chosen >= 0 else np.inf, chosen


@inlined
def _cheapest_new_route(
    problem: Problem, rules: Rules | None, run: Run, customer: int, best: float, where: int
) -> tuple[float, int, int]:
    """Its cost, depot and type. The depot is -1 unless that cost is under `best`."""
    plan, penalties, demand = run.plan, run.penalties, problem.demand[customer]
    best_depot, best_vehicle = -1, 0
    for depot in problem.near_depots[customer]:
        vehicle = 0
        trip = np.float64(problem.into[customer, depot]) + problem.out_of[customer, depot]
        cost = problem.route_cost + problem.least_rate * trip
        if cost >= best + problem.idle_charge:
            break
        if penalties.opening[depot] == np.inf:
            continue
        if rules is not None:
            cost, vehicle = _alone(problem, rules, run, (customer, depot), trip, where)
            cost += stock_charge(rules, plan, penalties, depot, demand, rules.stocks[customer])
        cost += new_route_charge(problem, plan, penalties, depot, demand)
        if cost < best:
            best, best_depot, best_vehicle = cost, depot, vehicle
    return best, best_depot, best_vehicle


@inlined
def _alone(
    problem: Problem, rules: Rules, run: Run, sites: tuple[int, int], trip: float, where: int
) -> tuple[float, int]:
    """The cost of a route for one customer from a depot, and its type."""
    (customer, depot), penalty, types = sites, run.penalties.route, len(rules.available)
    for resource in range(len(rules.kind)):
        home = segments.read(rules.stops[resource], depot)
        whole = segments.around(rules, resource, (home, home), (depot, customer, depot))
        segments.write(run.alone, resource, whole)
    first = below(run.rng, types) if where == NEW_ROUTE_OF_ANY_TYPE else 0
    least, chosen = np.inf, 0
    for vehicle in range(first, first + 1 if where == NEW_ROUTE_OF_ANY_TYPE else types):
        refusals = 2 - rules.admits[depot, vehicle] - rules.admits[customer, vehicle]
        over = larger(problem.demand[customer] - rules.holds[vehicle], 0.0)
        over += refusals * problem.vehicle_capacity + shortage(problem, rules, run.plan, vehicle)
        cost = rules.route_cost[vehicle] + rules.rate[vehicle] * trip + penalty[LOAD] * over
        for resource in range(len(rules.kind)):
            whole = segments.read(run.alone, resource)
            cost += penalty[1 + resource] * segments.excess_of(rules, resource, whole, vehicle)
        if cost < least:
            least, chosen = cost, vehicle
    return least, chosen


@inlined
def _free_slot(plan: Plan) -> int:
    for route in range(len(plan.size)):
        if plan.size[route] == 0:
            plan.slots_used[0] = max(plan.slots_used[0], route + 1)
            return route
    return -1
