"""The labelling algorithm for ng-routes from one depot (Baldacci, Mingozzi and Roberti 2011).

Customers are 0 to n - 1 and the depot is n. A label is a path from the depot: its last customer,
load q, reduced cost c, the visits M that it remembers and so may not repeat, and a counter for each
rank-1 cut. Label A dominates label B at the same customer if

    q_A <= q_B,   M_A is a subset of M_B,   c_A + (the prices of the cuts where A is ahead) <= c_B,

and A has no more visits to light customers. Then whatever extends B also extends A, and A can pay
at most those prices more on the way (Jepsen and others 2008).

Past half the capacity, a label is extended only if a label of the other direction completes it.

Loads are exact, and buckets of load only save work (Sadykov, Uchoa and Pessoa 2021). Labels are
settled a bucket at a time, so a node's labels lie in runs by bucket, and dominance skips each run
whose cheapest is too dear. Each bucket also has a ceiling, from which a new label is not even made.

Under the rich rules there are `limits`. A label then also holds its use of each resource, A must
have used no more of any than B, and `load` is the first of them, which may be time. Without
limits, Numba compiles none of that.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from clrp.problem.tours import Array
from clrp.runtime.jit import branchy, hot, inlined, larger, smaller
from milp.routes.counters import Counters, ahead, kept_over, less_prices, reached, visit
from milp.routes.pricing.limits import Limits, advance, may_meet, set_out, uses_no_more

# The cells of Labels.tally.
USED, WORK = range(2)
# Further ahead, a ceiling costs more to keep than it saves.
_DOMINANCE_REACH = 16
_LABEL_WORK = 60  # in steps, each of which tries an arc or looks at a rival


class Rules(NamedTuple):
    """What a route must obey, and the cuts that it pays for."""

    demand: Array
    capacity: float
    bucket_width: float  # a power of two, so that its reciprocal is exact
    # A cycle of light customers hardly uses capacity, so their visits are counted as well.
    light: Array
    light_visits: int
    ng: Array  # ng[j, 0] is j; then the customers whose visits j remembers
    ng_size: Array
    slot: Array  # slot[j, k] is the place of k in ng[j], or -1
    counters: Counters
    load_price: Array  # by bucket, for a whole route


class Arcs(NamedTuple):
    """The arcs in one direction, as lists by tail. `homeward` is infinite where there is none."""

    degree: Array
    head: Array
    cost: Array
    step: Array  # what an arc and its head add to the first resource
    earliest: Array  # by head: the least that it can be afterwards
    homeward: Array
    limits: Limits | None


class Labels(NamedTuple):
    """Partial routes. They wait in buckets by load, and then are settled at their node or die."""

    node: Array
    parent: Array
    load: Array
    cost: Array
    seen: Array  # a bit for each place in ng[node]
    lights: Array
    used: Array  # of each resource; the last row is spare
    state: Array  # the words of its counters
    following: Array  # in the bucket
    waiting: Array  # the first label of each bucket
    heap: Array  # the bucket that is being settled, cheapest first
    heap_cost: Array
    settled: Array  # by node
    settled_cost: Array
    settled_seen: Array  # copies, so that a scan reads memory in order
    settled_state: Array
    cheapest: Array  # the least of settled_cost so far, which ends a scan early
    run_start: Array
    settled_count: Array
    settled_by: Array  # by node and bucket, how many; set with the completion bounds
    ceiling: Array  # by bucket and node: a label that costs this much is dominated, or hopeless
    tally: Array


class Pass(NamedTuple):
    """The loads that one pass settles: over `above`, and up to `up_to`.

    A label is dropped if even its `completion` bound leaves it at `threshold` or more. Unless
    `exact`, dominance ignores what labels remember.
    """

    above: float
    up_to: float
    completion: Array
    threshold: float = 0.0
    exact: bool = True


class Junction(NamedTuple):
    """A path to `tail`. The rest of its route begins at `head`, and must cost under `allowance`."""

    tail: int
    head: int
    load: float
    allowance: float
    seen: int  # of the visits that `head` remembers
    state: Array
    used: Array


def empty_arcs(n: int) -> Arcs:
    degree, head = np.zeros(n + 1, np.int32), np.empty((n + 1, n), np.int32)
    cost, step = np.empty((2, n + 1, n))
    return Arcs(degree, head, cost, step, np.zeros(n), np.empty(n), None)


def empty_labels(n: int, size: int, words: int, buckets: int, resources: int) -> Labels:
    per_node = min(size, 2 * size // n + 1000)
    return Labels(
        node=np.empty(size, np.int32),
        parent=np.empty(size, np.int32),
        load=np.empty(size),
        cost=np.empty(size),
        seen=np.empty(size, np.int64),
        lights=np.empty(size, np.int32),
        used=np.empty((size + 1, resources)),
        state=np.empty((size, words), np.int64),
        following=np.empty(size, np.int32),
        waiting=np.empty(buckets + 1, np.int32),
        heap=np.empty(size, np.int32),
        heap_cost=np.empty(size),
        settled=np.empty((n + 1, per_node), np.int32),
        settled_cost=np.empty((n + 1, per_node)),
        settled_seen=np.empty((n + 1, per_node), np.int64),
        settled_state=np.empty((n + 1, per_node, words), np.int64),
        cheapest=np.empty((n + 1, per_node)),
        run_start=np.empty((n + 1, per_node), np.int32),
        settled_count=np.zeros(n + 1, np.int32),
        settled_by=np.zeros((n, buckets), np.int32),
        ceiling=np.empty((buckets + 1, n)),
        tally=np.zeros(2, np.int64),
    )


@hot
def list_arcs(costs: Array, steps: Array, allowed: Array, width: int, arcs: Arcs) -> None:
    """Keep at most `width` arcs out of each customer, the cheapest."""
    n = len(arcs.homeward)
    for tail in range(n + 1):
        heads, kept, size = arcs.head[tail], arcs.cost[tail], 0
        selective = tail < n and width < n
        for head in range(n):
            cost = costs[tail, head]
            if not allowed[tail, head] or (selective and size == width and cost >= kept[size - 1]):
                continue
            size += not (selective and size == width)
            place = size - 1
            while selective and place > 0 and kept[place - 1] > cost:
                heads[place], kept[place] = heads[place - 1], kept[place - 1]
                place -= 1
            heads[place], kept[place] = head, cost
        arcs.degree[tail] = size
        for arc in range(size):
            arcs.step[tail, arc] = steps[tail, heads[arc]]
        if tail < n:
            arcs.homeward[tail] = costs[tail, n] if allowed[tail, n] else np.inf


@inlined
def bucket_of(rules: Rules, load: float) -> int:
    return int(load * (1 / rules.bucket_width))


@inlined
def remembered(rules: Rules, tail: int, seen: int, head: int) -> int:
    """Which of the visits that `tail` remembers `head` does too."""
    kept = 0
    while seen:
        place = rules.slot[head, rules.ng[tail, trailing_zeros(seen)]]
        kept |= 1 << place if place >= 0 else 0
        seen &= seen - 1
    return kept


@inlined
def _restart(labels: Labels, limits: Limits | None) -> None:
    """Leave only the empty route, settled at the depot."""
    depot = len(labels.settled_count) - 1
    for node in range(depot):
        labels.settled_count[node] = 0
    labels.node[0], labels.parent[0], labels.load[0], labels.cost[0] = depot, -1, 0, 0
    labels.seen[0], labels.lights[0] = 0, 0
    if limits is not None:
        set_out(limits, labels.used[0])
    for word in range(labels.state.shape[1]):
        labels.state[0, word] = 0
    labels.settled[depot, 0], labels.settled_count[depot], labels.tally[USED] = 0, 1, 1


@branchy
def grow(rules: Rules, arcs: Arcs, labels: Labels, opposite: Labels, span: Pass) -> bool:
    """Settle the labels of a span. Returns False if memory or work ran out.

    In the second half, `opposite` has the first half of the other direction.
    """
    if span.above < 0:
        _restart(labels, arcs.limits)
    _set_ceilings(rules, labels, span)
    labels.waiting[:] = -1
    for node in range(len(labels.settled_count)):
        for label in labels.settled[node, : labels.settled_count[node]]:
            if not _extend(rules, arcs, arcs.limits, labels, label, opposite, span):
                return False
    for bucket in range(len(labels.waiting)):
        while labels.waiting[bucket] >= 0:
            for left in range(_drain(labels, bucket) - 1, -1, -1):
                label = labels.heap[0]
                _sink(labels, left, 0, left)
                if _is_dominated(rules, arcs.limits, labels, label, span.exact):
                    continue
                if not _settle(rules, labels, label):
                    return False
                if not _extend(rules, arcs, arcs.limits, labels, label, opposite, span):
                    return False
    return True


@inlined
def _set_ceilings(rules: Rules, labels: Labels, span: Pass) -> None:
    """The buckets outside the pass take nothing."""
    first = bucket_of(rules, span.above + 1)
    for bucket in range(bucket_of(rules, span.up_to) + 2):
        ceiling, left = labels.ceiling[bucket], rules.capacity - bucket * rules.bucket_width
        inside = first <= bucket <= bucket_of(rules, span.up_to)
        most = span.threshold - rules.load_price[bucket] if inside else -np.inf
        for node in range(len(ceiling)):
            ceiling[node] = most - span.completion[node, bucket_of(rules, left)] if inside else most


@inlined
def _drain(labels: Labels, bucket: int) -> int:
    """Empty a bucket into the heap, and count its labels. Some were dominated while they waited."""
    size, label, labels.waiting[bucket] = 0, labels.waiting[bucket], -1
    while label >= 0:
        if labels.cost[label] <= labels.ceiling[bucket, labels.node[label]]:
            labels.heap[size], labels.heap_cost[size] = label, labels.cost[label]
            size += 1
        label = labels.following[label]
    for place in range(size // 2 - 1, -1, -1):
        _sink(labels, place, place, size)
    return size


@inlined
def _sink(labels: Labels, source: int, place: int, size: int) -> None:
    """Put the heap's entry at `source` into `place`, or as far below that as its cost requires."""
    heap, costs = labels.heap, labels.heap_cost
    label, cost = heap[source], costs[source]
    child = 2 * place + 1
    while child < size:
        if child + 1 < size and costs[child + 1] < costs[child]:
            child += 1
        if costs[child] >= cost:
            break
        heap[place], costs[place] = heap[child], costs[child]
        place, child = child, 2 * child + 1
    heap[place], costs[place] = label, cost


@inlined
def _extend(
    rules: Rules,
    arcs: Arcs,
    limits: Limits | None,
    labels: Labels,
    label: int,
    opposite: Labels,
    span: Pass,
) -> bool:
    tail, seen, words = labels.node[label], labels.seen[label], len(rules.counters.guards)
    labels.tally[WORK] -= arcs.degree[tail]
    if labels.tally[USED] + arcs.degree[tail] > len(labels.node) or labels.tally[WORK] < 0:
        return False
    own_load, own_cost = labels.load[label], labels.cost[label]
    past_half, beyond = own_load > span.above >= 0, span.up_to + rules.bucket_width
    heads, costs, steps = arcs.head[tail], arcs.cost[tail], arcs.step[tail]
    for arc in range(arcs.degree[tail]):
        head, load, cost = np.uint32(heads[arc]), own_load + steps[arc], own_cost + costs[arc]
        if limits is not None:
            load = larger(load, arcs.earliest[head])
        bucket = np.uint32(bucket_of(rules, smaller(load, beyond)))
        if cost >= labels.ceiling[bucket, head]:  # as most do
            continue
        head = heads[arc]
        place, lights = rules.slot[tail, head], labels.lights[label] + rules.light[head]
        if (place >= 0 and seen >> place & 1) or lights > rules.light_visits:
            continue
        if load <= span.above or load > span.up_to:
            continue
        new = labels.tally[USED]
        if limits is not None:  # noqa: SIM102 (Numba removes only a plain test for None)
            if not advance(limits, labels.used[label], tail, head, labels.used[new]):
                continue
        for word in range(words):
            state, price = visit(rules.counters, word, labels.state[label, word], tail, head)
            labels.state[new, word], cost = state, cost + price
        if cost >= labels.ceiling[bucket, head]:
            continue
        kept = remembered(rules, tail, seen, head)
        if past_half:
            allowance = span.threshold - own_cost - costs[arc]
            junction = Junction(
                tail, head, own_load, allowance, kept, labels.state[label], labels.used[label]
            )
            if not can_join(rules, limits, junction, opposite):
                continue
        labels.node[new], labels.parent[new], labels.lights[new] = head, label, lights
        labels.load[new], labels.cost[new], labels.seen[new] = load, cost, kept | 1
        labels.following[new], labels.waiting[bucket] = labels.waiting[bucket], new
        labels.tally[USED] += 1
        labels.tally[WORK] -= _LABEL_WORK
        plain = kept <= 1 and lights == rules.light[head]
        if limits is not None:
            plain = plain and len(limits.leg_of) == 1
        if plain or not span.exact:
            _lower_ceilings(rules, labels, new, span.exact)
    return True


@inlined
def can_join(rules: Rules, limits: Limits | None, junction: Junction, opposite: Labels) -> bool:
    """Whether a label of the other direction completes the route.

    Unlike a completion bound, this sees the cycles and the rank-1 cuts across the junction.
    """
    head, room, counters = junction.head, rules.capacity - junction.load, rules.counters
    cheapest, costs = opposite.cheapest[head], opposite.settled_cost[head]
    for index in range(opposite.settled_by[head, bucket_of(rules, room)] - 1, -1, -1):
        place = np.uint32(index)
        if cheapest[place] >= junction.allowance:
            break
        opposite.tally[WORK] -= 1
        margin = junction.allowance - costs[place]
        if (margin <= 0) | (opposite.settled_seen[head, place] & junction.seen != 0):
            continue
        for word in range(len(rules.counters.guards)):
            total = junction.state[word] & kept_over(counters, junction.tail, head, word)
            total += opposite.settled_state[head, place, word]
            margin = less_prices(counters, word, reached(counters, word, total), margin)
            if margin <= 0:
                break
        other = opposite.settled[head, place]
        if margin <= 0 or opposite.load[other] > room:
            continue
        if margin <= rules.load_price[bucket_of(rules, junction.load + opposite.load[other])]:
            continue
        if limits is None:
            return True
        if may_meet(limits, junction.used, junction.tail, head, opposite.used[other]):
            return True
    return False


@inlined
def _lower_ceilings(rules: Rules, labels: Labels, label: int, exact: bool) -> None:
    """A label that remembers nothing dominates every heavier one that costs enough more."""
    cost, node, bucket = (
        labels.cost[label],
        labels.node[label],
        bucket_of(rules, labels.load[label]),
    )
    for word in range(len(rules.counters.guards) if exact else 0):
        running = ahead(rules.counters, word, labels.state[label, word], 0)
        while running:
            cost += rules.counters.price[word, trailing_zeros(running)]
            running &= running - 1
    # Loads are whole numbers, so in buckets of width 1 all loads are equal.
    later = bucket if rules.bucket_width == 1 or not exact else bucket + 1
    end = min(later + _DOMINANCE_REACH, len(labels.ceiling))
    while later < end and cost < labels.ceiling[later, node]:
        labels.ceiling[later, node] = cost
        later += 1


@inlined
def _is_dominated(
    rules: Rules, limits: Limits | None, labels: Labels, label: int, exact: bool
) -> bool:
    node, cost, counters = labels.node[label], labels.cost[label], rules.counters
    unseen = ~labels.seen[label] if exact else 0
    cheapest, costs, seen = (
        labels.cheapest[node],
        labels.settled_cost[node],
        labels.settled_seen[node],
    )
    end = labels.settled_count[node]
    while end > 0 and cheapest[end - 1] <= cost:
        start = labels.run_start[node, end - 1]
        labels.tally[WORK] -= end - start
        for index in range(start, end):
            place = np.uint32(index)
            margin = cost - costs[place]
            if margin < 0:
                break
            if seen[place] & unseen:
                continue
            if not exact:
                return True
            for word in range(len(counters.guards)):
                own, rival = labels.state[label, word], labels.settled_state[node, place, word]
                margin = less_prices(counters, word, ahead(counters, word, rival, own), margin)
                if margin < 0:
                    break
            if margin < 0:
                continue
            other = labels.settled[node, place]
            if (
                labels.load[other] > labels.load[label]
                or labels.lights[other] > labels.lights[label]
            ):
                continue
            if limits is None:
                return True
            if uses_no_more(limits, labels.used[other], labels.used[label]):
                return True
        end = start
    return False


@inlined
def _settle(rules: Rules, labels: Labels, label: int) -> bool:
    node, cost = labels.node[label], labels.cost[label]
    index = labels.settled_count[node]
    if index == labels.settled.shape[1]:
        return False
    labels.settled[node, index], labels.settled_cost[node, index] = label, cost
    labels.cheapest[node, index] = min(cost, labels.cheapest[node, index - 1]) if index else cost
    continues = index > 0 and labels.settled_cost[node, index - 1] <= cost
    labels.run_start[node, index] = labels.run_start[node, index - 1] if continues else index
    labels.settled_seen[node, index] = labels.seen[label]
    for word in range(len(rules.counters.guards)):
        labels.settled_state[node, index, word] = labels.state[label, word]
    labels.settled_count[node] += 1
    return True
