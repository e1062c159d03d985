"""From an instance's arrays to what the kernels read."""

from typing import Any

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.resources.kinds import KINDS
from clrp.problem.tours import Array
from clrp.search.parameters import STRATEGY
from clrp.search.state import NO_LEGS, Problem, Rules

# Of waiting and of lateness, in how near two customers are (Vidal and others 2013).
_WAIT_WEIGHT, _WARP_WEIGHT = 0.2, 1.0
# With more than a few customers, and windows at this share of them, routes keep their order.
_FEW_CUSTOMERS, _TIGHT_WINDOWS = 20, 0.2
_TRIP_SHARE = 0.3
_LEAST_EXCESS = 0.002  # of a typical amount


def build_problem(data: Arrays, required: frozenset[int]) -> Problem:
    m, size = data.m, data.m + data.n
    out_of = data.travel_matrix(np.float32)
    mirrored = data.instance.matrix is None and not data.instance.open_routes
    into = out_of if mirrored or data.symmetric else np.ascontiguousarray(out_of.T)
    count = min(data.n, STRATEGY.neighbours)
    neighbours = np.empty((size, count), np.int32)
    for start in range(0, size, 64):
        rows = slice(start, start + 64)
        both_ways = out_of[rows, m:] + into[rows, m:]
        own = np.arange(max(start, m), min(start + 64, size))
        both_ways[own - start, own - m] = -1  # first even among coincident customers
        # Ties go by index, because NumPy's own order for them depends on the processor.
        keys = both_ways.view(np.int32).astype(np.int64) << 20 | np.arange(data.n)
        nearest = np.sort(np.partition(keys, count - 1, axis=1)[:, :count], axis=1)
        neighbours[rows] = m + (nearest & (2**20 - 1))
    return problem_of(data, out_of, into, neighbours, required)


def problem_of(
    data: Arrays, out_of: Array, into: Array, neighbours: Array, required: frozenset[int]
) -> Problem:
    m, size = data.m, data.m + data.n
    route_costs, rates = _costs_by_type(data)
    dearest = 2 * rates.max() * float(out_of.max()) + route_costs.max() + data.opening.max()
    dearest += data.handling.max() * data.vehicle_capacity
    return Problem(
        out_of=out_of,
        into=into,
        demand=data.demand,
        neighbours=neighbours,
        near_depots=np.argsort(out_of[:, :m] + into[:, :m], axis=1, kind="stable").astype(np.int32),
        capacity=data.capacity,
        max_routes=data.max_routes,
        signature=np.random.default_rng(0).integers(2**62, size=size),
        required=np.isin(np.arange(m), list(required)),
        vehicle_capacity=data.vehicle_capacity,
        route_cost=float(route_costs.min()),
        least_rate=float(rates.min()),
        idle_charge=float(4 * dearest + 1) if required else 0.0,
    )


def _costs_by_type(data: Arrays) -> tuple[Array, Array]:
    """For a route, and for travel as a multiple of `data.travel`."""
    if not data.instance.is_rich:
        return np.array([data.route_cost]), np.ones(1)
    route_costs, rates = np.array(
        [(v.route_cost, v.cost_per_distance) for v in data.instance.fleet], float
    ).T
    return route_costs.copy(), rates * data.instance.detour / data.rate


def mean_trip(data: Arrays, problem: Problem, legs: Array) -> float:
    """From a customer to its nearest depot and back."""
    customers, nearest = np.arange(data.m, data.m + data.n), problem.near_depots[data.m :, 0]
    return float((legs[customers, nearest] + legs[nearest, customers]).mean(dtype=float))


def typical_amounts(data: Arrays, problem: Problem) -> Array:
    """One customer's worth of the load, and of each resource."""
    amounts = [max(data.demand.sum() / data.n, 1.0)]
    for own in data.resources:
        if own.legs is None:
            amounts.append(own.stops.max(axis=1).mean() or 1)
        else:
            amounts.append(_TRIP_SHARE * mean_trip(data, problem, own.legs) or 1)
    return np.array(amounts)


def rules_of(data: Arrays, problem: Problem) -> Rules | None:
    if data.is_plain and not data.groups:
        return None
    resources, size, (route_costs, rates) = data.resources, data.m + data.n, _costs_by_type(data)
    matrices = {id(own.legs): own.legs for own in resources if own.legs is not None}
    leg_of = [NO_LEGS if r.legs is None else list(matrices).index(id(r.legs)) for r in resources]
    windows = sum(bool(customer.window) for customer in data.instance.customers)
    stocks, each = data.other_stocks.T, np.ones(len(data.other_stocks), np.int64)
    holder, room = np.outer(np.arange(data.m), each), np.outer(data.capacity, each)
    if data.groups:  # the demand also takes up the room of a trunk and of a plant
        stocks = np.c_[stocks, data.demand, data.demand]
        holder, room = np.c_[holder, data.groups.holder], np.c_[room, data.groups.room]
    return Rules(
        holds=np.floor(data.holds[:, 0] * data.load_scale),
        route_cost=route_costs,
        rate=rates,
        available=data.counts,
        admits=data.admits,
        kind=np.array([KINDS.index(type(own)) for own in resources], np.int64),
        stops=np.array([own.stops for own in resources], float).reshape(-1, size, 4),
        limits=np.array([own.limits for own in resources], float).reshape(-1, data.types, 4),
        legs=_stacked(list(matrices.values()), size),
        leg_of=np.array(leg_of, np.int64),
        least_excess=_LEAST_EXCESS * typical_amounts(data, problem),
        stocks=np.ascontiguousarray(stocks),
        stock_room=np.ascontiguousarray(room),
        holder=np.ascontiguousarray(holder),
        handling=data.handling,
        companions=_companions(data) if windows else problem.neighbours,
        timed=data.schedule is not None,
        keeps_order=data.n > _FEW_CUSTOMERS and windows > _TIGHT_WINDOWS * data.n,
        counted=bool((data.counts < data.n).any()),
        restricted=not data.admits[data.m :].all(),
    )


def _stacked(matrices: list[Array], size: int) -> Array:
    """One matrix is not copied."""
    return matrices[0][None] if len(matrices) == 1 else np.array(matrices).reshape(-1, size, size)


def _companions(data: Arrays) -> Array:
    m, (opens, closes, service) = data.m, data.windows.T
    pace = data.distance.mean() / (data.time.mean() or 1)

    def apart(a: Any, b: Any) -> Array:
        gap = service[a] + data.time[a, b]
        wait, warp = opens[b] - gap - closes[a], opens[a] + gap - closes[b]
        delay = _WAIT_WEIGHT * np.maximum(wait, 0) + _WARP_WEIGHT * np.maximum(warp, 0)
        return data.distance[a, b] + pace * delay

    others, count = np.arange(m, m + data.n), STRATEGY.neighbours
    rows = (np.minimum(apart(node, others), apart(others, node)) for node in range(m + data.n))
    return np.array([m + np.argsort(row, kind="stable")[:count] for row in rows], np.int32)
