"""String removal and reinsertion on linked rings, where a move costs only what it touches.

Each route is a ring through a node of its own that stands for its depot; those nodes come first.
A customer is inserted beside its nearest neighbours, in a gap that the move left, or at the ends
of a route. Every limit is hard, and no route changes its depot.
"""

import math
from typing import NamedTuple

import numpy as np

from clrp.problem.tours import Array
from clrp.runtime.jit import hot, inlined
from clrp.search.parameters import RingParameters
from clrp.search.state import below, uniform

OUT = -1


class Rings(NamedTuple):
    legs: Array  # symmetric; a leg at a depot carries half the cost of a vehicle
    neighbours: Array
    demand: Array
    service: Array
    # By node.
    after: Array
    before: Array
    onward: Array  # the cost of the leg to the next
    route: Array
    # By route.
    home: Array
    room: Array
    slack: Array  # of length
    size: Array
    stamp: Array  # the last iteration that removed from it
    # By depot.
    depot_room: Array
    # The move so far.
    removed: Array
    anchors: Array  # what each removed customer came after
    order: Array
    keys: Array
    gaps: Array
    rng: Array


@inlined
def link(rings: Rings, customer: int, anchor: int) -> float:
    """Put a customer after `anchor`. Returns the change in cost."""
    following, route = rings.after[anchor], rings.route[anchor]
    arrive, leave = rings.legs[customer, anchor], rings.legs[customer, following]
    change = np.float64(arrive) + leave - rings.onward[anchor]
    rings.after[anchor], rings.before[following] = customer, customer
    rings.after[customer], rings.before[customer] = following, anchor
    rings.onward[anchor], rings.onward[customer], rings.route[customer] = arrive, leave, route
    _book(rings, customer, route, 1, change)
    return change


@inlined
def _unlink(rings: Rings, customer: int) -> float:
    anchor, following = rings.before[customer], rings.after[customer]
    direct = rings.legs[anchor, following]
    change = np.float64(direct) - rings.onward[anchor] - rings.onward[customer]
    rings.after[anchor], rings.before[following], rings.onward[anchor] = following, anchor, direct
    _book(rings, customer, rings.route[customer], -1, change)
    rings.route[customer] = OUT
    return change


@inlined
def _book(rings: Rings, customer: int, route: int, sign: int, change: float) -> None:
    rings.room[route] -= sign * rings.demand[customer]
    rings.depot_room[rings.home[route]] -= sign * rings.demand[customer]
    rings.slack[route] -= change + sign * rings.service[customer]
    rings.size[route] += sign


@hot
def anneal(rings: Rings, iterations: int, first_temperature: float, tuning: RingParameters) -> None:
    routes, rng = len(rings.size), rings.rng
    customers = len(rings.route) - routes
    used = 0
    for route in range(routes):
        rings.stamp[route] = -1
        used += rings.size[route] > 0
    longest = min(tuning.longest_string, customers / max(used, 1))
    for iteration in range(iterations):
        allowance = -first_temperature * math.log(1 - uniform(rng))
        seed = routes + below(rng, customers)
        for _ in range(tuning.reversals):
            _reverse(rings, routes + below(rng, customers), allowance)
        count, strings, change = _ruin(rings, seed, longest, iteration, tuning)
        _sort(rings, count)
        placed = 0
        while placed < count:
            customer = rings.order[placed]
            anchor = _cheapest(rings, customer, strings, allowance - change, tuning)
            if anchor == OUT:
                break
            change += link(rings, customer, anchor)
            placed += 1
        kept = placed == count
        for gap in range(strings):  # with rounded legs, even a removal can lengthen a route
            kept &= rings.slack[rings.gaps[1, gap]] >= 0
        if not kept:
            for index in range(placed - 1, -1, -1):
                _unlink(rings, rings.order[index])
            for index in range(count - 1, -1, -1):
                link(rings, rings.removed[index], rings.anchors[index])


@inlined
def _ruin(
    rings: Rings, seed: int, longest: float, iteration: int, tuning: RingParameters
) -> tuple[int, int, float]:
    """Returns the customers and the strings removed, and the change in cost."""
    routes, rng = len(rings.size), rings.rng
    wanted = int(1 + uniform(rng) * (4 * tuning.mean_removed / (1 + longest) - 1))
    count, strings, change = 0, 0, 0.0
    for node in rings.neighbours[seed]:
        route = rings.route[node]
        if route == OUT:
            continue
        if rings.stamp[route] == iteration and uniform(rng) >= tuning.same_route_rate:
            continue
        rings.stamp[route], size = iteration, rings.size[route]
        length, kept = min(int(1 + uniform(rng) * min(size, longest)), size), 0
        if 1 < length < size and uniform(rng) < tuning.split_rate:
            kept = 1 + below(rng, min(size - length, int(longest)))
        for _ in range(below(rng, length + kept)):
            node = rings.before[node] if rings.before[node] >= routes else node
        first_kept = 1 + below(rng, length - 1)
        rings.gaps[0, strings], rings.gaps[1, strings] = rings.before[node], route
        for place in range(length + kept):
            if node < routes:  # the string goes on beyond the depot
                node = rings.after[node]
            following = rings.after[node]
            if not first_kept <= place < first_kept + kept:
                rings.removed[count], rings.anchors[count] = node, rings.before[node]
                change += _unlink(rings, node)
                count += 1
            node = following
        strings += 1
        if strings >= wanted:
            break
    return count, strings, change


@inlined
def _sort(rings: Rings, count: int) -> None:
    """At random, by demand, or by distance from a depot (weights 4, 4, 2, 1)."""
    rule = below(rings.rng, 11)
    for index in range(count):
        customer, key = rings.removed[index], uniform(rings.rng)
        if rule >= 8:
            key = rings.legs[rings.gaps[1, 0], customer] * (1 if rule == 10 else -1)
        elif rule >= 4:
            key -= rings.demand[customer]
        place = index
        while place > 0 and rings.keys[place - 1] > key:
            rings.keys[place], rings.order[place] = rings.keys[place - 1], rings.order[place - 1]
            place -= 1
        rings.keys[place], rings.order[place] = key, customer


@inlined
def _cheapest(
    rings: Rings, customer: int, strings: int, best: float, tuning: RingParameters
) -> int:
    """The node after which the customer costs least, if that is less than `best`."""
    legs, demand, chosen = rings.legs[customer], rings.demand[customer], OUT
    neighbours, seen = rings.neighbours[customer], 0
    blink = int(uniform(rings.rng) / tuning.blink_rate)
    # First the ends of two routes, of which an empty one is a new route; then the gaps.
    for index in range(-2 - strings, len(neighbours)):
        if index > 0:
            node = neighbours[index]
        elif index < -strings:
            node = below(rings.rng, len(rings.size))
        else:
            node = rings.gaps[0, -1 - index] if index else customer
        route = rings.route[node]
        if route == OUT:
            continue
        seen += index > 0
        if seen > tuning.looked_at * (1 if chosen != OUT else 2):
            break
        if demand > rings.room[route] or demand > rings.depot_room[rings.home[route]]:
            continue
        previous = rings.before[node]
        behind = legs[node] + legs[rings.after[node]] - rings.onward[node]
        ahead = legs[node] + legs[previous] - rings.onward[previous]
        cost = min(behind, ahead)
        if cost < best and seen != blink and cost + rings.service[customer] <= rings.slack[route]:
            best, chosen = cost, node if behind <= ahead else previous
    return chosen


@inlined
def _reverse(rings: Rings, first: int, allowance: float) -> None:
    """2-opt: join a customer to a neighbour on its route, by turning round what lies between."""
    reach = min(rings.neighbours.shape[1], 8)
    second, route = rings.neighbours[first, below(rings.rng, reach)], rings.route[first]
    if rings.route[second] != route:
        return
    if uniform(rings.rng) < 0.5:
        first, second = rings.before[first], rings.before[second]
    start, end = rings.after[first], rings.after[second]
    change = np.float64(rings.legs[first, second]) + rings.legs[start, end]
    change -= np.float64(rings.onward[first]) + rings.onward[second]
    if (second == first) | (second == start) | (end == first):
        return
    if change >= allowance or change > rings.slack[route]:
        return
    previous, node = first, second
    while previous != start:
        following = rings.before[node]
        rings.after[previous], rings.before[node] = node, previous
        rings.onward[previous] = rings.legs[previous, node]
        previous, node = node, following
    rings.after[start], rings.before[end] = end, start
    rings.onward[start] = rings.legs[start, end]
    rings.slack[route] -= change


@hot
def load(rings: Rings, routes: Array) -> None:
    """Append each customer in turn to its route."""
    for index in range(len(routes)):
        link(rings, len(rings.size) + index, rings.before[routes[index]])
