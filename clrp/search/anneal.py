"""The annealing loop. Capacities are soft, with penalties that adapt."""

import math
from typing import NamedTuple

import numpy as np

from clrp.runtime.jit import hot, inlined
from clrp.search.parameters import Parameters
from clrp.search.recreate import attach_to_best_depot, insert, shuffle_or_sort
from clrp.search.ruin import ruin
from clrp.search.state import (
    Marks,
    Plan,
    Prices,
    Problem,
    below,
    copy_routes,
    depot_charge,
    depot_excess,
    mark,
    measure,
    overlength,
    uniform,
    unmark_all,
)
from clrp.tools.arrays import Array

# The cells of Run.totals.
ROUTING, OVERLOAD, BEST, LEAST_PRICE = range(4)
PRICE_PERIOD = 100
_PRICE_RANGE = 1e9


class Pool(NamedTuple):
    """A hash table of routes, each with the cost of the best solution that held it."""

    key: Array
    merit: Array
    cost: Array
    size: Array
    stops: Array


class Run(NamedTuple):
    """One worker's memory. Undoing a move copies only the touched routes back from `accepted`."""

    plan: Plan
    accepted: Plan
    best: Plan
    touched: Marks  # where plan differs from accepted
    unsaved: Marks  # where accepted differs from best
    nearby: Marks
    prices: Prices
    totals: Array
    removed: Array
    keys: Array
    pool: Pool
    rng: Array


@hot
def begin(problem: Problem, run: Run, unplaced: Array, parameters: Parameters) -> None:
    """Complete a plan of which only stops and sizes are set, and make it the accepted one."""
    plan = run.plan
    for route in range(plan.slots_used[0]):
        measure(problem, plan, route)
        for position in range(1, plan.size[route] + 1):
            plan.route_of[plan.stops[route, position]] = route
    for customer in unplaced:
        insert(
            problem, plan, run.prices, customer, False, run.touched, run.nearby, parameters, run.rng
        )
        unmark_all(run.touched)
    run.totals[ROUTING], run.totals[OVERLOAD], run.totals[BEST] = 0.0, 0.0, np.inf
    for route in range(plan.slots_used[0]):
        mark(run.unsaved, route)
        run.totals[ROUTING] += plan.cost[route]
        run.totals[OVERLOAD] += _overload(problem, plan, route)
    copy_routes(plan, run.accepted, run.unsaved)
    _save_if_best(problem, run)


@hot
def anneal(
    problem: Problem,
    run: Run,
    seeds: Array,
    iterations: int,
    temperature: float,
    last_temperature: float,
    pooling: bool,
    parameters: Parameters,
) -> None:
    plan, prices, totals, rng, touched = run.plan, run.prices, run.totals, run.rng, run.touched
    cooling = (last_temperature / temperature) ** (1 / max(iterations, 1))
    depots, route_size = 0.0, 1.0
    for iteration in range(iterations):
        if iteration % PRICE_PERIOD == 0:
            _adapt_prices(problem, run, parameters)
            depots = _depot_charges(problem, plan, prices)
            route_size = plan.size[: plan.slots_used[0]].sum() / plan.depot_routes.sum()
        seed = seeds[below(rng, len(seeds))]
        count = ruin(problem, plan, seed, route_size, touched, run.removed, parameters, rng)
        shuffle_or_sort(problem, run.removed, count, run.keys, rng)
        allowance = -temperature * math.log(1 - uniform(rng))
        routing, overload = _change(problem, run)
        spent = routing + overload * prices.vehicle_excess[0]
        spent += _depot_charges(problem, plan, prices) - depots
        if _recreate(problem, run, count, allowance - spent, parameters):
            routing, overload = _change(problem, run)
            new_depots = _depot_charges(problem, plan, prices)
            spent = routing + overload * prices.vehicle_excess[0] + new_depots - depots
        else:
            spent, new_depots = np.inf, depots
        if spent < allowance:
            depots = new_depots
            totals[ROUTING] += routing
            totals[OVERLOAD] += overload
            copy_routes(plan, run.accepted, touched)
            cost = totals[ROUTING] + depots + totals[OVERLOAD] * prices.vehicle_excess[0]
            for route in touched.items[: touched.length[0]]:
                mark(run.unsaved, route)
                if pooling and _overload(problem, plan, route) == 0:
                    _remember(problem, plan, route, cost, run.pool)
            _save_if_best(problem, run)
        else:
            copy_routes(run.accepted, plan, touched)
        unmark_all(touched)
        temperature *= cooling


@inlined
def _recreate(
    problem: Problem, run: Run, count: int, allowance: float, parameters: Parameters
) -> bool:
    """Reinsert, and attach routes to their best depots. A hopeless move is given up early."""
    plan, prices, touched, rng = run.plan, run.prices, run.touched, run.rng
    alone = uniform(rng) < parameters.fresh_route_rate
    if alone or uniform(rng) < parameters.persist_rate:
        allowance = np.inf
    for customer in run.removed[:count]:
        allowance -= insert(
            problem, plan, prices, customer, alone, touched, run.nearby, parameters, rng
        )
        alone = False
        if allowance < 0:
            return False
    for route in touched.items[: touched.length[0]]:
        if abs(plan.cost[route] - run.accepted.cost[route]) > 1e-9 * plan.cost[route]:
            attach_to_best_depot(problem, plan, prices, route, run.removed, rng)
    return True


@inlined
def _change(problem: Problem, run: Run) -> tuple[float, float]:
    """By how much the move so far has changed the cost of the routes, and their overload."""
    routing, overload = 0.0, 0.0
    for route in run.touched.items[: run.touched.length[0]]:
        routing += run.plan.cost[route] - run.accepted.cost[route]
        overload += _overload(problem, run.plan, route) - _overload(problem, run.accepted, route)
    return routing, overload


@inlined
def _overload(problem: Problem, plan: Plan, route: int) -> float:
    too_long = overlength(problem, plan.cost[route] + plan.service[route])
    return max(plan.load[route] - problem.vehicle_capacity, 0.0) + too_long


@inlined
def _excess(problem: Problem, plan: Plan, depot: int) -> float:
    return depot_excess(problem, depot, plan.depot_load[depot], plan.depot_routes[depot])


@inlined
def _depot_charges(problem: Problem, plan: Plan, prices: Prices) -> float:
    total = 0.0
    for depot in range(len(prices.opening)):
        if prices.opening[depot] < np.inf:
            total += depot_charge(problem, plan, prices, depot, 0.0, 0)
    return total


@inlined
def _save_if_best(problem: Problem, run: Run) -> None:
    cost = run.totals[ROUTING]
    if run.totals[OVERLOAD] > 0 or cost >= run.totals[BEST]:
        return
    for depot in range(len(problem.capacity)):
        if run.plan.depot_routes[depot] > 0:
            if _excess(problem, run.plan, depot) > 0:
                return
            cost += run.prices.opening[depot]
        elif problem.required[depot] and run.prices.opening[depot] < np.inf:
            return
    if cost < run.totals[BEST]:
        run.totals[BEST] = cost
        copy_routes(run.plan, run.best, run.unsaved)
        unmark_all(run.unsaved)


@inlined
def _adapt_prices(problem: Problem, run: Run, parameters: Parameters) -> None:
    """Each depot has its own price, so that load flows on through a chain of full depots."""
    plan, prices, least = run.plan, run.prices, run.totals[LEAST_PRICE]
    step = parameters.penalty_step
    share = parameters.vehicles_feasible
    change = share if run.totals[OVERLOAD] > 0 else share - 1
    prices.vehicle_excess[0] = _moved(prices.vehicle_excess[0], step * change, least)
    full = 0
    for depot in range(len(problem.capacity)):
        full += plan.depot_load[depot] + problem.vehicle_capacity / 4 > problem.capacity[depot]
    share = parameters.depots_feasible ** (1 / max(full, 1))
    for depot in range(len(problem.capacity)):
        if plan.depot_routes[depot] > 0:
            change = share if _excess(problem, plan, depot) > 0 else share - 1
            prices.depot_excess[depot] = _moved(prices.depot_excess[depot], step * change, least)


@inlined
def _moved(price: float, change: float, least: float) -> float:
    return min(max(price * math.exp(change), least), least * _PRICE_RANGE)


@inlined
def _remember(problem: Problem, plan: Plan, route: int, merit: float, pool: Pool) -> None:
    size = plan.size[route]
    if size == 0 or size >= pool.stops.shape[1]:
        return
    key = 0
    for position in range(size + 1):
        key ^= problem.signature[plan.stops[route, position]]
    cell = key % len(pool.key)
    same = pool.key[cell] == key and pool.merit[cell] < np.inf
    if plan.cost[route] < pool.cost[cell] if same else merit < pool.merit[cell]:
        pool.key[cell], pool.cost[cell], pool.size[cell] = key, plan.cost[route], size
        for position in range(size + 1):
            pool.stops[cell, position] = plan.stops[route, position]
    pool.merit[cell] = min(merit, pool.merit[cell])
