"""The estimated cost of a depot set: opening costs plus a transportation problem."""

import math
from typing import NamedTuple

import numpy as np

from clrp.problem.tours import Array
from clrp.runtime.jit import inlined, kernel
from clrp.search.state import below, uniform


class Transportation(NamedTuple):
    """Customers, merged into zones, and what it costs to serve a unit of them from each depot."""

    unit_cost: Array  # by depot, then zone
    weight: Array
    capacity: Array
    opening: Array
    free: Array  # the depots that the walk may open or close
    near: Array  # for each depot, the free ones by distance
    signature: Array
    most_open: int


class Memory(NamedTuple):
    """A hash table of the sets seen, each with its estimate or only a bound on it."""

    key: Array
    cost: Array
    exact: Array
    sets: Array


@kernel
def estimate(transportation: Transportation, is_open: Array, limit: float, price: Array) -> float:
    """Successive shortest paths from the nearest-depot assignment. Gives up above `limit`.

    `price` begins with what a unit of each open depot's capacity is worth, if the cost is finite.
    """
    depots, zones = np.flatnonzero(is_open), len(transportation.weight)
    count, total, spare = len(depots), 0.0, np.empty(len(depots))
    for a in range(count):
        total += transportation.opening[depots[a]]
        spare[a] = transportation.capacity[depots[a]]
    if not 0 < count <= transportation.most_open or spare.sum() < transportation.weight.sum():
        return np.inf
    cost, flow = np.empty((zones, count)), np.zeros((count, zones))
    for zone in range(zones):
        nearest = 0
        for a in range(count):
            cost[zone, a] = transportation.unit_cost[depots[a], zone]
            nearest = a if cost[zone, a] < cost[zone, nearest] else nearest
        flow[nearest, zone] = transportation.weight[zone]
        spare[nearest] -= transportation.weight[zone]
        total += transportation.weight[zone] * cost[zone, nearest]
    shift, mover = np.empty((count, count)), np.zeros((count, count), np.int64)
    stale = np.ones(count, np.bool_)
    for a in range(count):
        price[a] = 0.0
    reach, parent, settled = np.empty(count), np.empty(count, np.int64), np.empty(count, np.bool_)
    # Where loads differ by many orders, a tiny one can be shifted to and fro almost for ever.
    paths = 20 * (zones + count)
    for source in range(count):
        while spare[source] < 0 and total <= limit and paths:
            paths -= 1
            for a in range(count):
                reach[a], settled[a] = np.inf, False
            here, reach[source] = source, 0.0
            while spare[here] <= 0:
                settled[here] = True
                if stale[here]:
                    _cheapest_shifts(cost, flow[here], here, shift[here], mover[here])
                    stale[here] = False
                closest = -1
                for b in range(count):
                    if not settled[b]:
                        through = reach[here] + shift[here, b] + price[b] - price[here]
                        if through < reach[b]:
                            reach[b], parent[b] = through, here
                        closest = b if closest < 0 or reach[b] < reach[closest] else closest
                if closest < 0 or reach[closest] == np.inf:
                    return np.inf
                here = closest
            for a in range(count):
                price[a] += reach[here] - reach[a] if settled[a] else 0.0
            amount, b = min(-spare[source], spare[here]), here
            while b != source:
                amount, b = min(amount, flow[parent[b], mover[parent[b], b]]), parent[b]
            spare[source] += amount
            spare[here] -= amount
            while here != source:
                a = parent[here]
                flow[a, mover[a, here]] -= amount
                flow[here, mover[a, here]] += amount
                total += amount * shift[a, here]
                stale[a] = stale[here] = True
                here = a
    return total


@inlined
def _cheapest_shifts(cost: Array, served: Array, depot: int, shift: Array, mover: Array) -> None:
    """For every other depot, the zone that is cheapest to hand over to it."""
    for other in range(len(shift)):
        shift[other] = np.inf
    for zone in range(len(served)):
        if served[zone] > 0:
            for other in range(len(shift)):
                if cost[zone, other] - cost[zone, depot] < shift[other]:
                    shift[other], mover[other] = cost[zone, other] - cost[zone, depot], zone


@kernel
def walk(
    transportation: Transportation,
    is_open: Array,
    steps: int,
    temperature: float,
    memory: Memory,
    rng: Array,
) -> None:
    """Anneal `is_open` at one temperature, a share of its cost, remembering what is seen."""
    current, trial = _recall(transportation, is_open, np.inf, memory), is_open.copy()
    for _ in range(steps if len(transportation.free) else 0):
        for depot in range(len(trial)):
            trial[depot] = is_open[depot]
        _change(transportation, trial, rng)
        limit = current * (1 - temperature * math.log(1 - uniform(rng)))
        cost = _recall(transportation, trial, limit, memory)
        if cost <= limit:
            current = cost
            for depot in range(len(trial)):
                is_open[depot] = trial[depot]


@inlined
def _change(transportation: Transportation, is_open: Array, rng: Array) -> None:
    """Flip one to four depots, mostly a close pair of which one is open."""
    depot = transportation.free[below(rng, len(transportation.free))]
    for flip in range(1 + int(4 * uniform(rng) ** 1.3)):
        wanted = is_open[depot] if flip == 1 else uniform(rng) < 0.5
        for _ in range(20 if flip else 0):
            other = transportation.near[depot, int(len(transportation.free) * uniform(rng) ** 2)]
            if other != depot and is_open[other] == wanted:
                depot = other
                break
        is_open[depot] = not is_open[depot]


@kernel
def _recall(transportation: Transportation, is_open: Array, limit: float, memory: Memory) -> float:
    key = 1
    for depot in range(len(is_open)):
        key ^= transportation.signature[depot] if is_open[depot] else 0
    cell = key % len(memory.key)
    if memory.key[cell] == key and (memory.exact[cell] or memory.cost[cell] > limit):
        return memory.cost[cell]
    cost = estimate(transportation, is_open, limit, np.empty(len(is_open)))
    exact = cost <= limit
    if not memory.exact[cell] or (exact and cost < memory.cost[cell]):
        memory.key[cell], memory.cost[cell], memory.exact[cell] = key, cost, exact
        for depot in range(len(is_open)):
            memory.sets[cell, depot] = is_open[depot]
    return cost
