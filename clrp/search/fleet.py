"""Choose a route's type of vehicle."""

import numpy as np

from clrp.runtime.jit import called, inlined, larger
from clrp.search.penalties import SHORTAGE_LOADS
from clrp.search.routes import apply_type, overload, resource_excess
from clrp.search.state import LOAD, Penalties, Plan, Problem, Rules, Run, below, mark, uniform

_PARTNERS = 6  # untouched routes that are offered a trade of types


@inlined
def shortage(problem: Problem, rules: Rules, plan: Plan, vehicle: int) -> float:
    """The overload that one more route of this type counts as."""
    spent = plan.detail.vehicles_used[vehicle] >= rules.available[vehicle]
    return spent * SHORTAGE_LOADS * problem.vehicle_capacity


@called
def _cost_with(
    problem: Problem, rules: Rules, plan: Plan, penalties: Penalties, route: int, vehicle: int
) -> float:
    cost = rules.route_cost[vehicle] + rules.rate[vehicle] * plan.detail.travel[route]
    cost += penalties.route[LOAD] * overload(problem, rules, plan, route, vehicle)
    for resource in range(len(rules.kind)):
        excess = resource_excess(rules, plan, route, resource, vehicle)
        cost += penalties.route[1 + resource] * excess
    return cost


@inlined
def set_type(problem: Problem, rules: Rules, plan: Plan, route: int, vehicle: int) -> None:
    plan.detail.vehicles_used[plan.vehicle[route]] -= 1
    plan.detail.vehicles_used[vehicle] += 1
    plan.vehicle[route] = vehicle
    apply_type(problem, rules, plan, route)


@called
def best_type(
    problem: Problem, rules: Rules, plan: Plan, penalties: Penalties, route: int
) -> tuple[int, float]:
    """And what it would save."""
    present = plan.vehicle[route]
    plan.detail.vehicles_used[present] -= 1
    least, chosen, now = np.inf, present, 0.0
    for vehicle in range(len(rules.available)):
        cost = _cost_with(problem, rules, plan, penalties, route, vehicle)
        cost += penalties.route[LOAD] * shortage(problem, rules, plan, vehicle)
        now = cost if vehicle == present else now
        if cost < least:
            least, chosen = cost, vehicle
    plan.detail.vehicles_used[present] += 1
    return chosen, now - least


@inlined
def type_for(
    problem: Problem, rules: Rules, run: Run, route: int, customer: int, best: float
) -> tuple[float, int]:
    """What a customer's load adds to a route's cost, with the type for which that is least."""
    plan, penalty, demand = run.plan, run.penalties.route[LOAD], problem.demand[customer]
    present = chosen = plan.vehicle[route]
    over = min(larger(plan.load[route] + demand - rules.holds[present], 0.0), demand)
    charge = penalty * (over + problem.vehicle_capacity * (1 - rules.admits[customer, present]))
    if charge == 0 or plan.detail.cheapest_change[route] >= min(charge, best):
        return charge, chosen
    for other in range(len(rules.available)):
        cost = rules.route_cost[other] - rules.route_cost[present]
        cost += (rules.rate[other] - rules.rate[present]) * plan.detail.travel[route]
        cost -= penalty * plan.excess[route, LOAD]
        usable = rules.admits[customer, other] and not shortage(problem, rules, plan, other)
        if cost < charge and other != present and usable:
            over = min(larger(plan.load[route] + demand - rules.holds[other], 0.0), demand)
            cost += penalty * (over + overload(problem, rules, plan, route, other))
            if cost < charge:
                charge, chosen = cost, other
    return charge, chosen


@inlined
def retype_at_random(problem: Problem, rules: Rules, run: Run) -> None:
    """Greedy insertion seldom pays for another type, so some moves force a change."""
    plan = run.plan
    for index in range(run.touched.length[0]):
        route, vehicle = run.touched.items[index], below(run.rng, len(rules.available))
        if plan.size[route] > 0 and uniform(run.rng) < 0.5:
            if overload(problem, rules, plan, route, vehicle) + shortage(
                problem, rules, plan, vehicle
            ):
                vehicle = best_type(problem, rules, plan, run.penalties, route)[0]
            set_type(problem, rules, plan, route, vehicle)


@inlined
def hoped_for(problem: Problem, rules: Rules, run: Run) -> float:
    """What a smaller vehicle on one of the ruined routes could save."""
    saving = 0.0
    for route in run.touched.items[: run.touched.length[0]]:
        if run.plan.size[route] > 0:
            saving = max(saving, best_type(problem, rules, run.plan, run.penalties, route)[1])
    return saving


@inlined
def trade_types(problem: Problem, rules: Rules, run: Run, route: int) -> None:
    """Where a better type is all used up, a route that has one may do as well with this."""
    plan, penalties, touched = run.plan, run.penalties, run.touched
    mine = plan.vehicle[route]
    present, gain, partner = _cost_with(problem, rules, plan, penalties, route, mine), 0.0, -1
    for index in range(touched.length[0] + _PARTNERS):
        listed = index < touched.length[0]
        other = touched.items[index] if listed else below(run.rng, plan.slots_used[0])
        theirs = plan.vehicle[other]
        if plan.size[other] == 0 or theirs == mine or not shortage(problem, rules, plan, theirs):
            continue
        saved = present - _cost_with(problem, rules, plan, penalties, route, theirs)
        if saved > 0:
            saved += _cost_with(problem, rules, plan, penalties, other, theirs)
            saved -= _cost_with(problem, rules, plan, penalties, other, mine)
            if saved > gain:
                gain, partner = saved, other
    if partner >= 0:
        mark(touched, partner)
        set_type(problem, rules, plan, route, plan.vehicle[partner])
        set_type(problem, rules, plan, partner, mine)
