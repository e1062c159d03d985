"""Give a changed route its best type and its best depot."""

from typing import Any

import numpy as np

from clrp.runtime.jit import inlined
from clrp.search.rich import state as st
from clrp.search.rich.state import LOAD, TIME, Plan, Problem
from clrp.search.state import below, depot_charge, mark

_DEPOTS_TRIED = 3
_PARTNERS = 6  # untouched routes that are offered a trade of types
# A route beyond a type's count weighs as much as this many of the largest loads.
SHORTAGE_LOADS = 2.0


@inlined
def shortage(problem: Problem, plan: Plan, vehicle: int) -> float:
    """The overload that one more route of this type counts as."""
    spent = plan.vehicles_used[vehicle] >= problem.fleet.available[vehicle]
    return spent * SHORTAGE_LOADS * problem.vehicle_capacity


@inlined
def priced(run: Any, plan: Plan, route: int) -> float:
    prices, figures = run.prices.vehicle_excess, plan.figures[route]
    return (
        plan.cost[route] + prices[LOAD] * figures[st.OVERLOAD] + prices[TIME] * figures[st.LATENESS]
    )


@inlined
def _with_type(problem: Problem, run: Any, route: int, vehicle: int) -> float:
    plan, prices, fleet = run.plan, run.prices.vehicle_excess, problem.fleet
    cost = fleet.route_cost[vehicle] + fleet.rate[vehicle] * plan.figures[route, st.DISTANCE]
    cost += prices[LOAD] * st.overload(problem, plan, route, vehicle, plan.stops[route, 0])
    return cost + prices[TIME] * st.lateness(problem, plan, route, vehicle)


@inlined
def set_type(problem: Problem, plan: Plan, route: int, vehicle: int) -> None:
    plan.vehicles_used[plan.vehicle[route]] -= 1
    plan.vehicles_used[vehicle] += 1
    st.assign(problem, plan, route, vehicle)


@inlined
def best_type(problem: Problem, run: Any, route: int) -> tuple[int, float]:
    """And what it would save."""
    plan, own = run.plan, run.plan.vehicle[route]
    plan.vehicles_used[own] -= 1
    least, chosen, present = np.inf, own, 0.0
    for vehicle in range(len(problem.fleet.available)):
        cost = _with_type(problem, run, route, vehicle)
        cost += run.prices.vehicle_excess[LOAD] * shortage(problem, plan, vehicle)
        present = cost if vehicle == own else present
        if cost < least:
            least, chosen = cost, vehicle
    plan.vehicles_used[own] += 1
    return chosen, present - least


@inlined
def trade_types(problem: Problem, run: Any, route: int) -> None:
    """Where a better type is all used up, a route that has one may do as well with this."""
    plan, touched, own = run.plan, run.touched, run.plan.vehicle[route]
    present, gain, partner = _with_type(problem, run, route, own), 0.0, -1
    for index in range(touched.length[0] + _PARTNERS):
        listed = index < touched.length[0]
        other = touched.items[index] if listed else below(run.rng, plan.slots_used[0])
        theirs = plan.vehicle[other]
        if plan.size[other] == 0 or theirs == own or not shortage(problem, plan, theirs):
            continue
        saved = present - _with_type(problem, run, route, theirs)
        if saved > 0:
            saved += _with_type(problem, run, other, theirs) - _with_type(problem, run, other, own)
            if saved > gain:
                gain, partner = saved, other
    if partner >= 0:
        mark(touched, partner)
        set_type(problem, plan, route, plan.vehicle[partner])
        set_type(problem, plan, partner, own)


@inlined
def attach_to_best_depot(problem: Any, run: Any, route: int) -> None:
    """Distance proposes a depot and a gap in the ring of customers, and the true cost decides."""
    plan, prices = run.plan, run.prices
    size, stops, legs = plan.size[route], plan.stops[route], plan.legs[route]
    home, vehicle, load = stops[0], plan.vehicle[route], plan.load[route]
    rate, closing = problem.fleet.rate[vehicle], problem.out_of[stops[size], stops[1]]
    st.book(plan, route, -1)
    at_home = _depot_cost(problem, run, home, load)
    best = at_home + rate * (legs[0] + legs[size] - closing)
    # A route that is late or refused may do better elsewhere, even if that is farther.
    faulty = priced(run, plan, route) - plan.cost[route]
    best_depot, best_gap, tried = home, size, 0
    for depot in problem.near_depots[stops[1 + below(run.rng, size)]]:
        if prices.opening[depot] == np.inf:
            continue
        out_of, into = problem.out_of[depot], problem.into[depot]
        least, gap = into[stops[size]] + out_of[stops[1]] - closing, size
        for position in range(1, 1 if problem.keeps_order else size):
            detour = into[stops[position]] + out_of[stops[position + 1]] - legs[position]
            if detour < least:
                least, gap = detour, position
        cost = _depot_cost(problem, run, depot, load) + rate * least - faulty * (depot != home)
        if cost < best - 1e-9 * abs(best):
            best, best_depot, best_gap = cost, depot, gap
        tried += 1
        if tried == _DEPOTS_TRIED:
            break
    if best_depot == home and best_gap == size:
        st.book(plan, route, 1)
        return
    before = priced(run, plan, route) + at_home - problem.handling[home] * load
    before += prices.vehicle_excess[LOAD] * shortage(problem, plan, vehicle)
    after = _depot_cost(problem, run, best_depot, load) - problem.handling[best_depot] * load
    for attempt in range(2):  # the second undoes the first
        for index in range(size):
            run.removed[index] = stops[1 + (best_gap + index) % size]
        for index in range(size):
            stops[1 + index] = run.removed[index]
        stops[0] = best_depot
        st.measure(problem, plan, route)
        if attempt:
            return
        if len(problem.fleet.available) > 1:
            set_type(problem, plan, route, best_type(problem, run, route)[0])
        st.book(plan, route, -1)
        after += prices.vehicle_excess[LOAD] * shortage(problem, plan, plan.vehicle[route])
        if after + priced(run, plan, route) < before:
            st.book(plan, route, 1)
            return
        best_depot, best_gap, plan.vehicle[route] = home, size - best_gap, vehicle


@inlined
def _depot_cost(problem: Any, run: Any, depot: int, load: float) -> float:
    charge = depot_charge(problem, run.plan, run.prices, depot, load, 1)
    return (
        charge
        - depot_charge(problem, run.plan, run.prices, depot, 0.0, 0)
        + problem.handling[depot] * load
    )
