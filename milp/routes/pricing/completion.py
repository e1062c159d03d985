"""What settled labels tell: bounds on finishing a route, whole routes, and useless arcs."""

import numpy as np

from clrp.problem.tours import Array
from clrp.runtime.jit import branchy, hot, inlined, kernel
from milp.routes.columns import END
from milp.routes.pricing.labelling import (
    WORK,
    Arcs,
    Junction,
    Labels,
    Rules,
    bucket_of,
    can_join,
    remembered,
)
from milp.routes.pricing.limits import NO_LEGS, Limits, advance


@kernel
def completion_bounds(
    rules: Rules, arcs: Arcs, opposite: Labels, known_load: float, bounds: Array
) -> None:
    """bounds[j, b] is at most the cost from j home, picking up a load in bucket b or lower.

    `opposite` are the labels of the other direction, complete up to `known_load`. This also
    fills their `settled_by`.
    """
    n, buckets = bounds.shape
    known = buckets if known_load >= rules.capacity else bucket_of(rules, known_load + 1)
    known = min(known, buckets)
    least = np.full((n, known), np.inf)
    for node in range(n):
        counts = opposite.settled_by[node]
        counts[:] = 0
        for label in opposite.settled[node, : opposite.settled_count[node]]:
            bucket = bucket_of(rules, opposite.load[label])
            counts[bucket] += 1
            if bucket < known:
                least[node, bucket] = min(least[node, bucket], opposite.cost[label])
        for bucket in range(1, buckets):
            counts[bucket] += counts[bucket - 1]
        for bucket in range(1, known):
            least[node, bucket] = min(least[node, bucket], least[node, bucket - 1])
    for node in range(n):
        row = bounds[node]
        for bucket in range(buckets):
            row[bucket] = arcs.homeward[node] if bucket < known else -np.inf
        for arc in range(arcs.degree[node]):
            cost, onward = arcs.cost[node, arc], least[arcs.head[node, arc]]
            shift = _buckets_passed(rules, arcs.limits, node, arcs.head[node, arc])
            for bucket in range(shift, known):
                through = cost + onward[bucket - shift]
                row[bucket] = through if through < row[bucket] else row[bucket]


@inlined
def _buckets_passed(rules: Rules, limits: Limits | None, tail: int, head: int) -> int:
    """By the leg itself, at least."""
    if limits is None:
        return 0
    own = limits.leg_of[0]
    return 0 if own == NO_LEGS else bucket_of(rules, limits.legs[own, tail, head])


@inlined
def can_end(limits: Limits | None, used: Array, label: int, node: int) -> bool:
    """Whether the way home keeps the limits."""
    if limits is None:
        return True
    return advance(limits, used[label], node, len(limits.stops) - 1, used[-1])


@hot
def cheapest_endings(rules: Rules, arcs: Arcs, labels: Labels, cost: Array, ending: Array) -> None:
    """For each last customer, the few cheapest whole routes and their labels, cheapest first."""
    for node in range(len(cost)):
        costs, endings = cost[node], ending[node]
        for place in range(len(costs)):
            costs[place] = 0
        for index in range(labels.settled_count[node]):
            total = labels.settled_cost[node, index] + arcs.homeward[node]
            label, place = labels.settled[node, index], len(costs) - 1
            if total >= costs[place]:
                continue
            total += rules.load_price[bucket_of(rules, labels.load[label])]
            if total < costs[place] and can_end(arcs.limits, labels.used, label, node):
                while place > 0 and total < costs[place - 1]:
                    costs[place], endings[place] = costs[place - 1], endings[place - 1]
                    place -= 1
                costs[place], endings[place] = total, label


@hot
def least_per_load(rules: Rules, arcs: Arcs, labels: Labels) -> float:
    """The least of 0 and reduced cost / load. Dominance keeps it, as it never adds load."""
    least = 0.0
    for node in range(len(arcs.homeward)):
        for index in range(labels.settled_count[node]):
            total = labels.settled_cost[node, index] + arcs.homeward[node]
            label = labels.settled[node, index]
            total += rules.load_price[bucket_of(rules, labels.load[label])]
            if total < 0 and can_end(arcs.limits, labels.used, label, node):
                least = min(least, total / labels.load[label])
    return least


@kernel
def trace_back(node: Array, parent: Array, endings: Array) -> Array:
    """A row of stops for each ending's route."""
    sizes, longest = np.zeros(len(endings), np.int64), 0
    for row in range(len(endings)):
        label = endings[row]
        while parent[label] >= 0:
            sizes[row], label = sizes[row] + 1, parent[label]
        longest = max(longest, sizes[row])
    stops = np.empty((len(endings), longest + 1), np.int16)
    for row in range(len(endings)):
        label = endings[row]
        for position in range(longest, -1, -1):
            stops[row, position] = END
            if position < sizes[row]:
                stops[row, position], label = node[label], parent[label]
    return stops


@branchy
def mark_useful(
    rules: Rules, arcs: Arcs, forward: Labels, backward: Labels, gap: float, useful: Array
) -> None:
    """Mark the arcs that lie on some route whose reduced cost is under `gap`."""
    depot = len(forward.settled_count) - 1
    for tail in range(depot + 1):
        size = forward.settled_count[tail]
        if size == 0:
            continue
        if tail < depot:
            useful[tail, depot] = forward.cheapest[tail, size - 1] + arcs.homeward[tail] < gap
        for arc in range(arcs.degree[tail]):
            head, allowance = arcs.head[tail, arc], gap - arcs.cost[tail, arc]
            useful[tail, head] = _can_join(rules, arcs, forward, tail, backward, head, allowance)


@inlined
def _can_join(
    rules: Rules,
    arcs: Arcs,
    forward: Labels,
    tail: int,
    backward: Labels,
    head: int,
    allowance: float,
) -> bool:
    place, patience = rules.slot[tail, head], backward.tally[WORK] - 30_000
    for label in forward.settled[tail, : forward.settled_count[tail]]:
        load, left = forward.load[label], allowance - forward.cost[label]
        fitting = backward.settled_by[head, bucket_of(rules, rules.capacity - load)]
        if not fitting or backward.cheapest[head, fitting - 1] >= left:
            continue
        if place >= 0 and forward.seen[label] >> place & 1:
            continue
        seen = remembered(rules, tail, forward.seen[label], head)
        junction = Junction(tail, head, load, left, seen, forward.state[label], forward.used[label])
        if can_join(rules, arcs.limits, junction, backward) or backward.tally[WORK] < patience:
            return True  # keeping an arc is always safe
    return False
