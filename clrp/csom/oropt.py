"""Or-opt: move chains of three, two and one customers, within and between routes."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clrp.problem import nearness
from clrp.problem.arrays import Arrays
from clrp.problem.tours import Array, Tour
from clrp.runtime.clock import Clock
from clrp.runtime.jit import hot, inlined

CHAIN_LENGTHS = (3, 2, 1)
_PART_CUSTOMERS = 1000


class Routes(NamedTuple):
    """Each row of `stops` is depot, customers, depot."""

    stops: Array
    size: Array
    vehicle_room: Array
    depot_room: Array
    cost: Array
    demand: Array
    route_cost: float
    least_gain: float
    service: Array
    length_room: Array


def or_opt(data: Arrays, tours: Sequence[Tour], clock: Clock) -> list[Tour]:
    """Repeat the three chain lengths until none improves the routes."""
    if nearness.is_large(data):
        return _in_parts(data, tours, clock)
    return _improved(data, tours, clock)


def _in_parts(data: Arrays, tours: Sequence[Tour], clock: Clock) -> list[Tour]:
    """In a large instance, chains move among neighbouring routes only."""
    room = data.capacity - data.load_by_depot(tours)
    done: list[Tour] = []
    for group in nearness.neighbouring_routes(
        data, tours, _PART_CUSTOMERS, np.random.default_rng(0)
    ):
        part = nearness.Part(data, group)
        if not clock.expired and part.data.n <= nearness.MATRIX_CUSTOMERS:
            room += data.load_by_depot(group)
            group = part.in_whole(
                _improved(replace(part.data, capacity=room[part.depots]), part.tours, clock)
            )
            room -= data.load_by_depot(group)
        done += group
    return done


def _improved(data: Arrays, tours: Sequence[Tour], clock: Clock) -> list[Tour]:
    filled = np.cumsum(np.sort(data.demand[data.m :]))
    longest = int(np.searchsorted(filled, data.vehicle_capacity, "right"))
    stops = np.zeros((len(tours), longest + 2), np.int64)
    for row, tour in zip(stops, tours, strict=True):
        row[: len(tour) + 1] = (*tour, tour[0])
    loads = np.array([data.load(tour) for tour in tours])
    routes = Routes(
        stops=stops,
        size=np.array([len(tour) - 1 for tour in tours]),
        vehicle_room=data.vehicle_capacity - loads,
        depot_room=data.capacity - np.bincount(stops[:, 0], loads, data.m),
        cost=data.travel,
        demand=data.demand,
        route_cost=data.route_cost,
        # Rounding in a sum with the dearest leg must not pass for a gain, or moves would cycle.
        least_gain=max(1e-12 * data.cost(tours), 1e-14 * data.travel.max()),
        service=data.service,
        length_room=data.max_length - data.lengths(tours),
    )
    chain, improved = np.zeros(max(CHAIN_LENGTHS), np.int64), True
    while improved:
        improved = False
        for length in CHAIN_LENGTHS:
            while not clock.expired and _sweep(routes, chain[:length]):
                improved = True
    return [
        tuple(row[: size + 1].tolist())
        for row, size in zip(stops, routes.size, strict=True)
        if size
    ]


@hot
def _sweep(routes: Routes, chain: Array) -> bool:
    """Move every chain of this length to its best place, if that is better."""
    improved = False
    for route in range(len(routes.size)):
        start = 1
        while start + len(chain) <= routes.size[route] + 1:
            improved |= _relocate(routes, route, start, chain)
            start += 1
    return improved


@inlined
def _relocate(routes: Routes, source: int, start: int, chain: Array) -> bool:
    cost, length, own = routes.cost, len(chain), routes.stops[source]
    load, turning = 0.0, 0.0  # what reversing adds inside the chain
    inside = 0.0  # the chain's own length
    for k in range(length):
        chain[k] = own[start + k]
        inside += routes.service[chain[k]] + (cost[chain[k - 1], chain[k]] if k else 0.0)
        load += routes.demand[chain[k]]
        turning += cost[chain[k], chain[k - 1]] - cost[chain[k - 1], chain[k]] if k else 0.0
    first, last, before, after = chain[0], chain[-1], own[start - 1], own[start + length]
    saved = cost[before, first] + cost[last, after] - cost[before, after]
    best, target, place, reverse = routes.least_gain, -1, 0, False
    added = 0.0
    for route in range(len(routes.size)):
        stops = routes.stops[route]
        full = route != source and load > routes.vehicle_room[route]
        full |= stops[0] != own[0] and load > routes.depot_room[stops[0]]
        full |= route != source and -saved - inside > routes.length_room[source]
        if full or routes.size[route] == 0:
            continue
        emptied = route != source and length == routes.size[source]
        freed = saved + (routes.route_cost if emptied else 0.0)
        for position in range(routes.size[route] + 1):
            a, b = stops[position], stops[position + 1]
            if route == source and position == start - 1:
                b = after  # the chain's own place, where only reversing can gain
            elif route == source and start <= position < start + length:
                continue
            forward = freed + cost[a, b] - cost[a, first] - cost[last, b]
            backward = freed + cost[a, b] - cost[a, last] - cost[first, b] - turning
            longer = freed - max(forward, backward) + inside
            fits = route == source or longer <= routes.length_room[route]
            if max(forward, backward) > best and fits:
                added = longer
                best, target, place, reverse = (
                    max(forward, backward),
                    route,
                    position,
                    backward > forward,
                )
    if target < 0:
        return False
    routes.length_room[source] += saved + inside
    routes.length_room[target] -= added
    _cut(routes, source, start, length, load)
    _paste(
        routes,
        target,
        place - (length if target == source and place >= start else 0),
        chain,
        reverse,
        load,
    )
    return True


@inlined
def _cut(routes: Routes, route: int, start: int, length: int, load: float) -> None:
    stops = routes.stops[route]
    routes.size[route] -= length
    for position in range(start, routes.size[route] + 2):
        stops[position] = stops[position + length]
    routes.vehicle_room[route] += load
    routes.depot_room[stops[0]] += load


@inlined
def _paste(
    routes: Routes, route: int, place: int, chain: Array, reverse: bool, load: float
) -> None:
    stops, length = routes.stops[route], len(chain)
    for position in range(routes.size[route] + 1, place, -1):
        stops[position + length] = stops[position]
    for k in range(length):
        stops[place + 1 + k] = chain[length - 1 - k if reverse else k]
    routes.size[route] += length
    routes.vehicle_room[route] -= load
    routes.depot_room[stops[0]] -= load
