"""The annealing loop: ruin, recreate, and accept or undo."""

import math
from typing import NamedTuple

import numpy as np

from clrp.problem.tours import Array
from clrp.runtime.jit import branchy, inlined
from clrp.runtime.references import by_reference
from clrp.search import fleet
from clrp.search.attach import attach_to_best_depot
from clrp.search.parameters import Parameters
from clrp.search.penalties import PERIOD, adapt, charges, excess_at, penalised, surplus_vehicles
from clrp.search.recreate import ANYWHERE, NEW_ROUTE, NEW_ROUTE_OF_ANY_TYPE, insert, order
from clrp.search.routes import copy_routes, measure
from clrp.search.ruin import ruin
from clrp.search.state import (
    BEST,
    BEST_ROUTING,
    ROUTING,
    Plan,
    Problem,
    Routes,
    Rules,
    Run,
    below,
    mark,
    uniform,
    unmark_all,
)


class Cooling(NamedTuple):
    iterations: int
    first_temperature: float
    last_temperature: float
    pooling: bool = False
    constructing: bool = False


# One iteration, which completes a plan of which only the stops, sizes and types are set. It shares
# the loop with the others, because a second entry would double the time to compile.
CONSTRUCTION = Cooling(1, 1.0, 1.0, constructing=True)


@branchy
def anneal(
    problem: Problem,
    rules: Rules | None,
    run: Run,
    customers: Array,
    cooling: Cooling,
    parameters: Parameters,
) -> None:
    """Each ruin is centred on one of the `customers`. A construction inserts them."""
    _anneal(
        by_reference(problem),
        by_reference(rules),
        by_reference(run),
        customers,
        cooling,
        by_reference(parameters),
    )


@inlined
def _anneal(
    problem: Problem,
    rules: Rules | None,
    run: Run,
    customers: Array,
    cooling: Cooling,
    parameters: Parameters,
) -> None:
    plan, penalties, rng = run.plan, run.penalties, run.rng
    temperature, charged, route_size = cooling.first_temperature, 0.0, 1.0
    factor = (cooling.last_temperature / temperature) ** (1 / cooling.iterations)
    for iteration in range(cooling.iterations):
        waiting, where, allowance, left = customers, ANYWHERE, np.inf, np.inf
        if cooling.constructing:
            _take_in(problem, rules, plan)
        else:
            if iteration % PERIOD == 0:
                adapt(problem, rules, run, parameters)
                charged, route_size = charges(problem, rules, plan, penalties), _route_size(plan)
            seed = customers[below(rng, len(customers))]
            count = ruin(problem, rules, run, seed, route_size, parameters)
            order(problem, rules, run, count)
            waiting, allowance = run.removed[:count], -temperature * math.log(1 - uniform(rng))
            where, hope = _vary(problem, rules, run, parameters)
            left = (
                allowance + hope - _change(run) - charges(problem, rules, plan, penalties) + charged
            )
        for customer in waiting:
            left -= insert(problem, rules, run, customer, where, parameters)
            where = ANYWHERE
            if left < 0:  # a hopeless move is given up early
                break
            if cooling.constructing and rules is None:
                unmark_all(run.touched)
        accepted = False
        if cooling.constructing:
            for route in range(plan.slots_used[0]):
                mark(run.touched, route)
            accepted = True
        elif left >= 0:
            _reassign(problem, rules, run)
            now = charges(problem, rules, plan, penalties)
            accepted = _change(run) + now - charged < allowance
            charged = now if accepted else charged
        if accepted:
            _accept(problem, rules, run, charged, cooling.pooling)
        else:
            copy_routes(rules, run.accepted, plan, run.touched)
        unmark_all(run.touched)
        temperature *= factor


@inlined
def _take_in(problem: Problem, rules: Rules | None, plan: Plan) -> None:
    for route in range(plan.slots_used[0]):
        measure(problem, rules, plan, route)
        for position in range(1, plan.size[route] + 1):
            plan.route_of[plan.stops[route, position]] = route


@inlined
def _route_size(plan: Plan) -> float:
    customers, routes = 0, 0
    for route in range(plan.slots_used[0]):
        customers += plan.size[route]
        routes += plan.size[route] > 0
    return customers / routes


@inlined
def _vary(
    problem: Problem, rules: Rules | None, run: Run, parameters: Parameters
) -> tuple[int, float]:
    """Where the first customer goes, and how much a better depot or type may yet save the move."""
    where = NEW_ROUTE if uniform(run.rng) < parameters.fresh_route_rate else ANYWHERE
    hope = np.inf if where != ANYWHERE or uniform(run.rng) < parameters.persist_rate else 0.0
    if rules is not None and len(rules.available) > 1:
        if where == NEW_ROUTE and uniform(run.rng) < 0.5:
            where = NEW_ROUTE_OF_ANY_TYPE
        if uniform(run.rng) < parameters.retype_rate:
            fleet.retype_at_random(problem, rules, run)
        if hope == 0:
            hope = fleet.hoped_for(problem, rules, run)
    return where, hope


@inlined
def _reassign(problem: Problem, rules: Rules | None, run: Run) -> None:
    """Give each route that has changed its best type and its best depot."""
    plan = run.plan
    for route in run.touched.items[: run.touched.length[0]]:
        change = penalised(run.penalties, plan, route) - run.accepted.cost[route]
        if plan.size[route] == 0 or abs(change) <= 1e-9 * plan.cost[route]:
            continue
        if rules is not None:
            if len(rules.available) > 1:
                vehicle = fleet.best_type(problem, rules, plan, run.penalties, route)[0]
                fleet.set_type(problem, rules, plan, route, vehicle)
                if rules.counted:
                    fleet.trade_types(problem, rules, run, route)
            if rules.keeps_order and len(problem.capacity) == 1:
                continue
        attach_to_best_depot(problem, rules, run, route)


@inlined
def _change(run: Run) -> float:
    """By how much the move so far has changed the routes' cost, with their penalties."""
    change = 0.0
    for route in run.touched.items[: run.touched.length[0]]:
        change += penalised(run.penalties, run.plan, route)
        change -= penalised(run.penalties, run.accepted, route)
    return change


@inlined
def _accept(problem: Problem, rules: Rules | None, run: Run, charged: float, pooling: bool) -> None:
    plan, touched = run.plan, run.touched.items[: run.touched.length[0]]
    for route in touched:
        run.totals[ROUTING] += plan.cost[route] - run.accepted.cost[route]
        for kind in range(len(run.faulty)):
            now, before = plan.excess[route, kind], run.accepted.excess[route, kind]
            run.faulty[kind] += int(now > 0) - (before > 0)
            run.excess[kind] = run.excess[kind] + now - before if run.faulty[kind] else 0.0
        mark(run.unsaved, route)
    copy_routes(rules, plan, run.accepted, run.touched)
    merit, faulty = run.totals[ROUTING] + charged, surplus_vehicles(rules, plan)
    for kind in range(len(run.faulty)):
        merit += run.penalties.route[kind] * run.excess[kind]
        faulty += run.faulty[kind]
    if pooling:
        for route in touched:
            _remember(problem, run, route, merit)
    if faulty == 0 and run.totals[ROUTING] < run.totals[BEST]:
        _save_if_best(problem, rules, run)


@inlined
def _save_if_best(problem: Problem, rules: Rules | None, run: Run) -> None:
    plan, opening, cost = run.plan, run.penalties.opening, run.totals[ROUTING]
    for depot in range(len(opening)):
        if plan.depot_routes[depot] > 0:
            cost += np.inf if excess_at(problem, rules, plan, depot) > 0 else opening[depot]
        elif problem.required[depot] and opening[depot] < np.inf:
            return
    if cost < run.totals[BEST]:
        run.totals[BEST], run.totals[BEST_ROUTING] = cost, run.totals[ROUTING]
        for route in run.unsaved.items[: run.unsaved.length[0]]:
            _store(plan, route, run.best, route)
        unmark_all(run.unsaved)


@inlined
def _store(plan: Plan, route: int, routes: Routes, slot: int) -> None:
    routes.size[slot], routes.vehicle[slot] = plan.size[route], plan.vehicle[route]
    for position in range(plan.size[route] + 1):
        routes.stops[slot, position] = plan.stops[route, position]


@inlined
def _remember(problem: Problem, run: Run, route: int, merit: float) -> None:
    """Pool a route that keeps every limit of its own."""
    plan, pool, size = run.plan, run.pool, run.plan.size[route]
    sound = penalised(run.penalties, plan, route) == plan.cost[route]
    if not (sound and 0 < size < pool.routes.stops.shape[1]):
        return
    key = plan.vehicle[route] * 0x9E3779B97F4A7
    for position in range(size + 1):
        key ^= problem.signature[plan.stops[route, position]]
    cell = key % len(pool.key)
    same = pool.key[cell] == key and pool.merit[cell] < np.inf
    if plan.cost[route] < pool.cost[cell] if same else merit < pool.merit[cell]:
        pool.key[cell], pool.cost[cell] = key, plan.cost[route]
        _store(plan, route, pool.routes, cell)
    pool.merit[cell] = min(merit, pool.merit[cell])
