"""The annealing loop under the rich rules. Load and time are soft, each with its own price."""

import math
from typing import Any

import numpy as np

from clrp.runtime.jit import hot, inlined
from clrp.search import anneal as plain
from clrp.search.anneal import LEAST_PRICE, OVERLOAD, PRICE_PERIOD, ROUTING
from clrp.search.parameters import Parameters
from clrp.search.rich import state as st
from clrp.search.rich import vehicles
from clrp.search.rich.insertion import insert, order
from clrp.search.rich.state import LOAD, TIME
from clrp.search.ruin import ruin
from clrp.search.state import ABSENT, below, mark, uniform, unmark_all
from clrp.tools.arrays import Array

# Further cells of Run.totals. OVERLOAD and LATE count routes here, so that none is exactly 0.
LATE, LEAST_TIME_PRICE = 4, 5


@hot
def anneal(
    problem: Any,
    run: Any,
    seeds: Array,
    iterations: int,
    temperature: float,
    last_temperature: float,
    pooling: bool,
    parameters: Parameters,
) -> None:
    """With no iterations, it instead begins a run: `seeds` are the customers to be placed.

    One function does both, as each entry would take as long again to compile.
    """
    plan, totals, rng, touched = run.plan, run.totals, run.rng, run.touched
    cooling = (last_temperature / temperature) ** (1 / max(iterations, 1))
    beginning, charges, route_size = iterations == 0, 0.0, 1.0
    for route in range(plan.slots_used[0] if beginning else 0):
        st.measure(problem, plan, route)
        mark(touched, route)
        for position in range(1, plan.size[route] + 1):
            plan.route_of[plan.stops[route, position]] = route
    for iteration in range(max(iterations, 1)):
        allowance, spent, count, alone = np.inf, 0.0, len(seeds), 0
        if beginning:
            for index in range(count):
                run.removed[index] = seeds[index]
        else:
            if iteration % PRICE_PERIOD == 0:
                _adapt_prices(problem, run, parameters)
                charges = _charges(problem, run)
                route_size = plan.size[: plan.slots_used[0]].sum() / plan.depot_routes.sum()
            allowance = -temperature * math.log(1 - uniform(rng))
            count, alone = _ruin(
                problem, run, seeds[below(rng, len(seeds))], route_size, parameters
            )
            spent = _change(run) + _charges(problem, run) - charges - _hoped_for(problem, run)
            spent = -np.inf if alone or uniform(rng) < parameters.persist_rate else spent
        for index in range(count):
            spent += insert(problem, run, run.removed[index], alone, parameters)
            alone = 0
            if spent > allowance:  # a hopeless move is given up early
                break
        if spent <= allowance:
            _reassign(problem, run)
            new_charges = _charges(problem, run)
            if beginning or _change(run) + new_charges - charges < allowance:
                charges = new_charges
                _accept(problem, run, charges if pooling else np.nan)
        st.copy_routes(run.accepted, plan, touched, True)
        unmark_all(touched)
        temperature *= cooling
    totals[ROUTING] = plan.cost[: plan.slots_used[0]].sum()


@inlined
def _ruin(
    problem: Any, run: Any, seed: int, route_size: float, parameters: Parameters
) -> tuple[int, int]:
    """How many customers left, and whether the first must start a route, as `insert` takes it.

    Greedy insertion seldom pays for another type of vehicle, so some moves force a change.
    """
    plan, rng, types, home = (
        run.plan,
        run.rng,
        len(problem.fleet.available),
        run.plan.route_of[seed],
    )
    count = ruin(
        problem,
        plan,
        seed,
        route_size,
        run.touched,
        run.removed,
        parameters,
        rng,
        st.book,
        st.measure,
    )
    alone = int(uniform(rng) < parameters.fresh_route_rate)
    if types > 1:
        alone += alone and uniform(rng) < 0.5
    if plan.size[home] <= parameters.longest_dissolved and uniform(rng) < parameters.dissolve_rate:
        st.book(plan, home, -1)
        for position in range(1, plan.size[home] + 1):
            run.removed[count], plan.route_of[plan.stops[home, position]] = (
                plan.stops[home, position],
                ABSENT,
            )
            count += 1
        plan.size[home] = 0
        st.assign(problem, plan, home, plan.vehicle[home])
    if types > 1 and uniform(rng) < parameters.retype_rate:
        for route in run.touched.items[: run.touched.length[0]]:
            vehicle = below(rng, types)
            if plan.size[route] > 0 and uniform(rng) < 0.5:
                fits = st.overload(problem, plan, route, vehicle, plan.stops[route, 0]) == 0
                if not fits or vehicles.shortage(problem, plan, vehicle):
                    vehicle = vehicles.best_type(problem, run, route)[0]
                vehicles.set_type(problem, plan, route, vehicle)
    order(problem, run.removed, count, run.keys, rng)
    return count, alone


@inlined
def _hoped_for(problem: Any, run: Any) -> float:
    """What smaller vehicles on the ruined routes could save."""
    saving = 0.0
    for index in range(run.touched.length[0] if len(problem.fleet.available) > 1 else 0):
        if run.plan.size[run.touched.items[index]] > 0:
            saving = max(saving, vehicles.best_type(problem, run, run.touched.items[index])[1])
    return saving


@inlined
def _reassign(problem: Any, run: Any) -> None:
    plan = run.plan
    for index in range(run.touched.length[0]):
        route = run.touched.items[index]
        if plan.size[route] == 0 or plan.cost[route] == run.accepted.cost[route] == vehicles.priced(
            run, plan, route
        ):
            continue
        if len(problem.fleet.available) > 1:
            vehicles.set_type(problem, plan, route, vehicles.best_type(problem, run, route)[0])
            if problem.counted:
                vehicles.trade_types(problem, run, route)
        if len(problem.capacity) > 1 or not problem.keeps_order:
            vehicles.attach_to_best_depot(problem, run, route)


@inlined
def _change(run: Any) -> float:
    """By how much the move so far has changed the routes' cost, with their penalties."""
    change = 0.0
    for route in run.touched.items[: run.touched.length[0]]:
        change += vehicles.priced(run, run.plan, route) - vehicles.priced(run, run.accepted, route)
    return change


@inlined
def _surplus(problem: Any, plan: Any) -> int:
    """Routes beyond the counts of their types."""
    surplus = 0
    for vehicle in range(len(problem.fleet.available)):
        surplus += max(plan.vehicles_used[vehicle] - problem.fleet.available[vehicle], 0)
    return surplus


@inlined
def _charges(problem: Any, run: Any) -> float:
    overload = _surplus(problem, run.plan) * vehicles.SHORTAGE_LOADS * problem.vehicle_capacity
    depots = plain.depot_charges(problem, run.plan, run.prices)
    return depots + overload * run.prices.vehicle_excess[LOAD]


@inlined
def _accept(problem: Any, run: Any, charges: float) -> None:
    """Sound routes are pooled, unless `charges` is not a number."""
    plan, totals, touched = run.plan, run.totals, run.touched
    for route in touched.items[: touched.length[0]]:
        now, before = plan.figures[route], run.accepted.figures[route]
        totals[ROUTING] += plan.cost[route] - run.accepted.cost[route]
        totals[OVERLOAD] += int(now[st.OVERLOAD] > 0) - int(before[st.OVERLOAD] > 0)
        totals[LATE] += int(now[st.LATENESS] > 0) - int(before[st.LATENESS] > 0)
        mark(run.unsaved, route)
    st.copy_routes(plan, run.accepted, touched, True)
    if not np.isnan(charges):
        merit = charges + totals[ROUTING]
        for route in range(plan.slots_used[0] if totals[OVERLOAD] + totals[LATE] else 0):
            merit += vehicles.priced(run, plan, route) - plan.cost[route]
        for route in touched.items[: touched.length[0]]:
            if plan.figures[route, st.OVERLOAD] + plan.figures[route, st.LATENESS] == 0:
                key = problem.fleet.signature[plan.vehicle[route]]
                cell = plain.remember(problem, plan, route, merit, run.pool, key)
                if cell >= 0:
                    run.pool.vehicle[cell] = plan.vehicle[route]
    unmark_all(touched)
    if totals[LATE] == 0 and _surplus(problem, plan) == 0 and plain.is_new_best(problem, run):
        st.copy_routes(plan, run.best, run.unsaved, False)
        unmark_all(run.unsaved)


@inlined
def _adapt_prices(problem: Any, run: Any, parameters: Parameters) -> None:
    totals, prices, share = run.totals, run.prices.vehicle_excess, parameters.vehicles_feasible
    step = parameters.penalty_step
    change = share if totals[OVERLOAD] > 0 or _surplus(problem, run.plan) else share - 1
    prices[LOAD] = plain.moved(prices[LOAD], step * change, totals[LEAST_PRICE])
    change = share if totals[LATE] > 0 else share - 1
    prices[TIME] = plain.moved(prices[TIME], step * change, totals[LEAST_TIME_PRICE])
    plain.adapt_depot_prices(problem, run, parameters)
