"""See a changed route as a ring of customers, and join it to the best depot at the best gap."""

import numpy as np

from clrp.runtime.jit import inlined
from clrp.search.fleet import best_type, set_type, shortage
from clrp.search.penalties import new_route_charge, penalised, stock_charge
from clrp.search.routes import book, measure
from clrp.search.state import LOAD, Problem, Rules, Run, below

_DEPOTS_TRIED = 3


@inlined
def attach_to_best_depot(problem: Problem, rules: Rules | None, run: Run, route: int) -> None:
    """Distance proposes. Under `rules` the true cost then decides, and the change may be undone."""
    plan, before = run.plan, 0.0
    size, home, vehicle = plan.size[route], plan.stops[route, 0], plan.vehicle[route]
    book(rules, plan, route, -1)
    depot, gap = _proposal(problem, rules, run, route)
    if depot == home and gap == size:
        book(rules, plan, route, 1)
        return
    if rules is not None:
        before = _true_cost(problem, rules, run, route)
    for undoing in (False, True):
        _turn(run, route, depot, gap)
        measure(problem, rules, plan, route)
        if rules is None or undoing:
            return
        if rules is not None:
            if len(rules.available) > 1:
                best = best_type(problem, rules, plan, run.penalties, route)[0]
                set_type(problem, rules, plan, route, best)
            book(rules, plan, route, -1)
            if _true_cost(problem, rules, run, route) < before:
                book(rules, plan, route, 1)
                return
            depot, gap, plan.vehicle[route] = home, size - gap, vehicle


@inlined
def _proposal(problem: Problem, rules: Rules | None, run: Run, route: int) -> tuple[int, int]:
    """A depot, and after how many customers the ring is cut."""
    plan, penalties = run.plan, run.penalties
    size, stops, legs = plan.size[route], plan.stops[route], plan.legs[route]
    home, load, closing = stops[0], plan.load[route], problem.out_of[stops[size], stops[1]]
    rate, gaps, faults = 1.0, size, 0.0
    if rules is not None:
        rate, gaps = rules.rate[plan.vehicle[route]], 1 if rules.keeps_order else size
        # A route that is late or refused may do better elsewhere, even if that is farther.
        faults = penalised(penalties, plan, route) - plan.cost[route]
    best, best_depot, best_gap, tried = np.inf, home, size, 0
    candidates = problem.near_depots[stops[1 + below(run.rng, size)]]
    for index in range(-1, len(candidates)):
        depot = home if index < 0 else candidates[index]
        if penalties.opening[depot] == np.inf or (index >= 0 and depot == home):
            continue
        charge = new_route_charge(problem, plan, penalties, depot, load)
        if rules is not None:
            charge += stock_charge(rules, plan, penalties, depot, load, plan.detail.stock[route])
            charge -= faults * (depot != home)
        if charge >= best:
            continue
        out_of, into = problem.out_of[depot], problem.into[depot]
        least, gap = into[stops[size]] + out_of[stops[1]] - closing, size
        for position in range(1, gaps):
            detour = into[stops[position]] + out_of[stops[position + 1]] - legs[position]
            if detour < least:
                least, gap = detour, position
        if charge + rate * least < best:
            best, best_depot, best_gap = charge + rate * least, depot, gap
        tried += 1
        if tried == _DEPOTS_TRIED:
            break
    return best_depot, best_gap


@inlined
def _turn(run: Run, route: int, depot: int, gap: int) -> None:
    size, stops, spare = run.plan.size[route], run.plan.stops[route], run.removed
    for index in range(size):
        spare[index] = stops[1 + (gap + index) % size]
    for index in range(size):
        stops[1 + index] = spare[index]
    stops[0] = depot


@inlined
def _true_cost(problem: Problem, rules: Rules, run: Run, route: int) -> float:
    """Of a route that is not booked, with all that booking it would add."""
    plan, penalties, depot = run.plan, run.penalties, run.plan.stops[route, 0]
    cost = penalised(penalties, plan, route)
    cost += new_route_charge(problem, plan, penalties, depot, plan.load[route])
    cost += stock_charge(rules, plan, penalties, depot, 0.0, plan.detail.stock[route])
    missing = shortage(problem, rules, plan, plan.vehicle[route])
    return cost + penalties.route[LOAD] * missing
