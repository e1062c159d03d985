"""Bounds that need no solver."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.instance import Instance
from clrp.problem.tolerances import LAST_PLACES, LONG_SUM_ROUNDING
from clrp.problem.tours import Array


def cost_step(data: Arrays) -> float:
    """A step that every cost which a solution can pay is a multiple of, or 0."""
    for parts in (1, 10, 100):
        if all(_is_whole(costs * parts) for costs in _payable_costs(data)):
            return 1 / parts
    return 0.0


def _payable_costs(data: Arrays) -> Iterator[Array]:
    """No route goes from depot to depot, or between sites that it cannot serve together."""
    m, demand = data.m, data.demand[data.m :]
    serves = (demand <= data.capacity[:, None]) & (data.max_routes > 0)[:, None]
    yield data.opening[serves.any(axis=1)]
    if echelon := data.first_echelon:
        yield from (echelon.opening, echelon.legs, np.array([echelon.route_cost]))
    if data.handling.any():
        yield np.outer(data.handling, demand)[serves]
    for route_cost, travel in map(data.costs_of, range(data.types)):
        yield from (np.array([route_cost]), travel[:m, m:][serves], travel[m:, :m].T[serves])
        for load, legs in zip(demand, travel[m:, m:], strict=True):
            yield legs[load + demand <= data.vehicle_capacity]


def _extremes(data: Arrays, choose: np.ufunc) -> tuple[float, Array]:
    """The least or the most that any type pays for a route, and for each leg."""
    fixed, travel = data.costs_of(0)
    for other, legs in map(data.costs_of, range(1, data.types)):
        fixed, travel = choose(fixed, other), choose(travel, legs)
    return float(fixed), travel


def dearest(data: Arrays) -> float:
    """No solution costs more."""
    m, (route_cost, travel) = data.m, _extremes(data, np.maximum)
    legs = travel[m:].max(axis=1) + travel[:m, m:].max(axis=0)
    handling = data.handling.max() * data.demand.sum()
    total = data.opening.sum() + data.n * route_cost + legs.sum() + handling
    if echelon := data.first_echelon:
        total += echelon.opening.sum() + m * (echelon.route_cost + 2 * echelon.legs.max())
    return float(total)


def _is_whole(values: Array) -> bool:
    """More strictly than a certificate's checker, which has to find the same step."""
    near = np.abs(values - np.rint(values)) <= LAST_PLACES / 2 * values
    return bool((near & (values < 1e12)).all())


def fewest_depots(data: Arrays, among: Array, load: float) -> int:
    """How many of these depots it takes to hold `load`; one more than there are if all fail."""
    held = np.cumsum(np.sort(data.capacity[among])[::-1])
    return int(np.searchsorted(held, load)) + 1


def bounds_by_fleet(data: Arrays) -> Array:
    """For each number of routes k, a lower bound that needs no triangle inequality.

    Every customer is entered once, k of them from a depot; and k legs return to one.
    """
    m, n, total = data.m, data.n, float(data.demand.sum())
    depots = fewest_depots(data, np.arange(m), total)
    route_cost, travel = _extremes(data, np.minimum)
    from_depot = travel[:m, m:].min(axis=0)
    arriving = (travel if data.symmetric else travel.T)[m:, m:]
    from_customer = np.array(
        [np.delete(row, j).min() if n > 1 else 0 for j, row in enumerate(arriving)]
    )
    order = np.argsort(from_depot - from_customer, kind="stable")
    entering = (
        np.cumsum(from_depot[order]) + np.r_[np.cumsum(from_customer[order][::-1])[-2::-1], 0]
    )
    returning = np.cumsum(np.sort(travel[m:, :m].min(axis=1)))
    fixed = np.sort(data.opening)[:depots].sum() + np.arange(1, n + 1) * route_cost
    bounds = np.r_[np.inf, fixed + entering + returning]
    bounds[: max(data.vehicles_needed(total), depots)] = np.inf
    bounds[int(data.max_routes.sum()) + 1 :] = np.inf
    return bounds


def one_echelon(data: Arrays) -> tuple[Instance, float]:
    """An instance without the plants, and what they add to its optimum at least.

    Each open depot pays half of its two cheapest trunk legs. The rest is for the fewest plants and
    trunks that can supply the demand, each trunk with half of two legs at its plant.
    """
    instance, echelon, m = data.instance, data.first_echelon, data.m
    assert echelon
    between = echelon.legs[:m, :m] + np.diag(np.full(m, np.inf))
    to_plant = echelon.legs[:m, m:].min(axis=1, keepdims=True)
    shares = np.sort(np.hstack([between, to_plant, to_plant]), axis=1)[:, :2].mean(axis=1)
    most = min(echelon.trunk_room, echelon.plant_room.max()) if len(data.stocks) == 1 else np.inf
    depots = [
        replace(depot, opening_cost=depot.opening_cost + share, capacity=min(depot.capacity, most))
        for depot, share in zip(instance.depots, shares.tolist(), strict=True)
    ]
    total = instance.total_demand * (1 - LONG_SUM_ROUNDING)
    plants = int(np.searchsorted(np.cumsum(np.sort(echelon.plant_room)[::-1]), total)) + 1
    trunks = max(np.ceil(total / echelon.trunk_room), plants)
    floor = np.sort(echelon.opening)[:plants].sum() + trunks * (echelon.route_cost + to_plant.min())
    return replace(instance, depots=tuple(depots), plants=(), trunk=None), float(floor)
