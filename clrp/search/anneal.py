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
    book,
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
    vehicle: Array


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
    """With no iterations, it instead completes a plan of which only stops and sizes are set.

    `seeds` are then the customers to be placed. A second entry would double the time to compile.
    """
    plan, prices, totals, rng, touched = run.plan, run.prices, run.totals, run.rng, run.touched
    cooling = (last_temperature / temperature) ** (1 / max(iterations, 1))
    depots, route_size = 0.0, 1.0
    beginning = iterations == 0
    for route in range(plan.slots_used[0] if beginning else 0):
        measure(problem, plan, route)
        for position in range(1, plan.size[route] + 1):
            plan.route_of[plan.stops[route, position]] = route
    for iteration in range(max(iterations, 1)):
        waiting, allowance, spent = seeds, np.inf, 0.0
        if not beginning:
            if iteration % PRICE_PERIOD == 0:
                _adapt_prices(problem, run, parameters)
                depots = depot_charges(problem, plan, prices)
                route_size = plan.size[: plan.slots_used[0]].sum() / plan.depot_routes.sum()
            seed = seeds[below(rng, len(seeds))]
            count = ruin(
                problem,
                plan,
                seed,
                route_size,
                touched,
                run.removed,
                parameters,
                rng,
                book,
                measure,
            )
            shuffle_or_sort(problem, run.removed, count, run.keys, rng)
            waiting, allowance = run.removed[:count], -temperature * math.log(1 - uniform(rng))
            routing, overload = _change(problem, run)
            spent = routing + overload * prices.vehicle_excess[0]
            spent += depot_charges(problem, plan, prices) - depots
        recreated = _recreate(problem, run, waiting, allowance - spent, beginning, parameters)
        if beginning:
            return _accept_first(problem, run)
        if recreated:
            routing, overload = _change(problem, run)
            new_depots = depot_charges(problem, plan, prices)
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
                    remember(problem, plan, route, cost, run.pool, 0)
            _save_if_best(problem, run)
        else:
            copy_routes(run.accepted, plan, touched)
        unmark_all(touched)
        temperature *= cooling


@inlined
def _accept_first(problem: Problem, run: Run) -> None:
    run.totals[ROUTING], run.totals[OVERLOAD], run.totals[BEST] = 0.0, 0.0, np.inf
    for route in range(run.plan.slots_used[0]):
        mark(run.unsaved, route)
        run.totals[ROUTING] += run.plan.cost[route]
        run.totals[OVERLOAD] += _overload(problem, run.plan, route)
    copy_routes(run.plan, run.accepted, run.unsaved)
    _save_if_best(problem, run)


@inlined
def _recreate(
    problem: Problem,
    run: Run,
    waiting: Array,
    allowance: float,
    first: bool,
    parameters: Parameters,
) -> bool:
    """Reinsert, and attach routes to their best depots. A hopeless move is given up early."""
    plan, prices, touched, rng = run.plan, run.prices, run.touched, run.rng
    alone = not first and uniform(rng) < parameters.fresh_route_rate
    if first or alone or uniform(rng) < parameters.persist_rate:
        allowance = np.inf
    for customer in waiting:
        allowance -= insert(
            problem, plan, prices, customer, alone, touched, run.nearby, parameters, rng
        )
        alone = False
        if first:
            unmark_all(touched)
        elif allowance < 0:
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
def depot_charges(problem: Problem, plan: Plan, prices: Prices) -> float:
    total = 0.0
    for depot in range(len(prices.opening)):
        if prices.opening[depot] < np.inf:
            total += depot_charge(problem, plan, prices, depot, 0.0, 0)
    return total


@inlined
def _save_if_best(problem: Problem, run: Run) -> None:
    if is_new_best(problem, run):
        copy_routes(run.plan, run.best, run.unsaved)
        unmark_all(run.unsaved)


@inlined
def is_new_best(problem: Problem, run: Run) -> bool:
    """If so, its cost is noted."""
    cost = run.totals[ROUTING]
    if run.totals[OVERLOAD] > 0 or cost >= run.totals[BEST]:
        return False
    for depot in range(len(problem.capacity)):
        if run.plan.depot_routes[depot] > 0:
            if _excess(problem, run.plan, depot) > 0:
                return False
            cost += run.prices.opening[depot]
        elif problem.required[depot] and run.prices.opening[depot] < np.inf:
            return False
    better = cost < run.totals[BEST]
    run.totals[BEST] = min(cost, run.totals[BEST])
    return better


@inlined
def _adapt_prices(problem: Problem, run: Run, parameters: Parameters) -> None:
    price, share = run.prices.vehicle_excess, parameters.vehicles_feasible
    change = share if run.totals[OVERLOAD] > 0 else share - 1
    price[0] = moved(price[0], parameters.penalty_step * change, run.totals[LEAST_PRICE])
    adapt_depot_prices(problem, run, parameters)


@inlined
def adapt_depot_prices(problem: Problem, run: Run, parameters: Parameters) -> None:
    """Each depot has its own price, so that load flows on through a chain of full depots."""
    plan, prices, least = run.plan, run.prices, run.totals[LEAST_PRICE]
    step = parameters.penalty_step
    full = 0
    for depot in range(len(problem.capacity)):
        full += plan.depot_load[depot] + problem.vehicle_capacity / 4 > problem.capacity[depot]
    share = parameters.depots_feasible ** (1 / max(full, 1))
    for depot in range(len(problem.capacity)):
        if plan.depot_routes[depot] > 0:
            change = share if _excess(problem, plan, depot) > 0 else share - 1
            prices.depot_excess[depot] = moved(prices.depot_excess[depot], step * change, least)


@inlined
def moved(price: float, change: float, least: float) -> float:
    return min(max(price * math.exp(change), least), least * _PRICE_RANGE)


@inlined
def remember(problem: Problem, plan: Plan, route: int, merit: float, pool: Pool, key: int) -> int:
    """`key` begins the route's hash. Returns the cell that was written, or -1."""
    size = plan.size[route]
    if size == 0 or size >= pool.stops.shape[1]:
        return -1
    for position in range(size + 1):
        key ^= problem.signature[plan.stops[route, position]]
    cell = key % len(pool.key)
    same = pool.key[cell] == key and pool.merit[cell] < np.inf
    better = plan.cost[route] < pool.cost[cell] if same else merit < pool.merit[cell]
    if better:
        pool.key[cell], pool.cost[cell], pool.size[cell] = key, plan.cost[route], size
        for position in range(size + 1):
            pool.stops[cell, position] = plan.stops[route, position]
    pool.merit[cell] = min(merit, pool.merit[cell])
    return cell if better else -1
