"""The labelling algorithm for ng-routes from one depot (Baldacci, Mingozzi and Roberti 2011).

Customers are 0 to n - 1 and the depot is n. A label is a path from the depot: its last customer,
load q, reduced cost c, the visits M that it remembers and so may not repeat, and the subset rows S
in which it has an unpaired visit. Label A dominates label B at the same customer if

    q_A <= q_B,   M_A is a subset of M_B,   c_A + (the penalties of S_A - S_B) <= c_B,

and A has no more visits to light customers. Then whatever extends B also extends A, and A can pay
at most those penalties more on the way (Jepsen and others 2008).

Past half the capacity, a label is extended only if a label of the other direction completes it.

Loads are exact. Buckets only order the work and index bounds, so their size does not matter.

Under the rich rules there are `limits`. A label then also holds its use of each resource, A must
have used no more of any than B, and `load` is the first of them, which may be time. Without
limits, Numba compiles none of that.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from clrp.problem.tours import Array
from clrp.runtime.jit import branchy, hot, inlined
from milp.routes.pricing.limits import Limits, advance, may_meet, set_out, uses_no_more

# The cells of Labels.counters.
USED, WORK = range(2)
# Further ahead, a dominance limit costs more to keep than it saves.
_DOMINANCE_REACH = 12


class Rules(NamedTuple):
    """What a route must obey, and the subset-row cuts that it pays for, 64 to a word."""

    demand: Array
    capacity: float
    bucket_width: float
    # A cycle of light customers hardly uses capacity, so their visits are counted as well.
    light: Array
    light_visits: int
    ng: Array  # ng[j, 0] is j; then the customers whose visits j remembers
    ng_size: Array
    slot: Array  # slot[j, k] is the place of k in ng[j], or -1
    member: Array
    memory: Array
    penalty: Array


class Arcs(NamedTuple):
    """The arcs in one direction, as lists by tail. `homeward` is infinite where there is none."""

    degree: Array
    head: Array
    cost: Array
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
    odd: Array  # the cuts with an unpaired visit
    following: Array  # in the bucket
    waiting: Array  # the first label of each bucket
    heap: Array  # the bucket that is being settled, cheapest first
    heap_cost: Array
    settled: Array  # by node
    settled_cost: Array
    settled_seen: Array  # copies, so that a scan reads memory in order
    settled_odd: Array
    cheapest: Array  # the least of settled_cost so far, which ends a scan early
    settled_count: Array
    settled_by: Array  # by node and bucket, how many; set with the completion bounds
    dominance_limit: (
        Array  # by node and bucket: a label at this cost or more is certainly dominated
    )
    counters: Array


class Stretch(NamedTuple):
    """The loads that one pass settles: over `above`, and up to `up_to`.

    A label is dropped if even its `completion` bound leaves it at `threshold` or more. Unless
    `exact`, dominance ignores what labels remember.
    """

    above: float
    up_to: float
    completion: Array
    threshold: float = 0.0
    exact: bool = True


class Joint(NamedTuple):
    """A path to `tail`. The rest of its route begins at `head`, and must cost under `allowance`."""

    tail: int
    head: int
    load: float
    allowance: float
    seen: int  # of the visits that `head` remembers
    odd: Array
    used: Array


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
        odd=np.empty((size, words), np.int64),
        following=np.empty(size, np.int32),
        waiting=np.empty(buckets + 1, np.int32),
        heap=np.empty(size, np.int32),
        heap_cost=np.empty(size),
        settled=np.empty((n + 1, per_node), np.int32),
        settled_cost=np.empty((n + 1, per_node)),
        settled_seen=np.empty((n + 1, per_node), np.int64),
        settled_odd=np.empty((n + 1, per_node, words), np.int64),
        cheapest=np.empty((n + 1, per_node)),
        settled_count=np.zeros(n + 1, np.int32),
        settled_by=np.zeros((n, buckets), np.int32),
        dominance_limit=np.empty((n, buckets + 2)),
        counters=np.zeros(2, np.int64),
    )


@hot
def list_arcs(costs: Array, allowed: Array, width: int, arcs: Arcs) -> None:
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
        if tail < n:
            arcs.homeward[tail] = costs[tail, n] if allowed[tail, n] else np.inf


@inlined
def bucket_of(rules: Rules, load: float) -> int:
    return int(load / rules.bucket_width)


@inlined
def charge(rules: Rules, word: int, cuts: int) -> float:
    """The penalties of the cuts whose bits are set."""
    total = 0.0
    while cuts:
        total += rules.penalty[64 * word + trailing_zeros(cuts)]
        cuts &= cuts - 1
    return total


@inlined
def remembered(rules: Rules, tail: int, seen: int, head: int) -> int:
    """Which of the visits that `tail` remembers `head` does too."""
    kept = 0
    while seen:
        place = rules.slot[head, rules.ng[tail, trailing_zeros(seen)]]
        kept |= 1 << place if place >= 0 else 0
        seen &= seen - 1
    return kept


@hot
def restart(labels: Labels, limits: Limits | None) -> None:
    """Leave only the empty route, settled at the depot."""
    depot = len(labels.settled_count) - 1
    for node in range(depot):
        labels.settled_count[node] = 0
        for bucket in range(labels.dominance_limit.shape[1]):
            labels.dominance_limit[node, bucket] = np.inf
    labels.node[0], labels.parent[0], labels.load[0], labels.cost[0] = depot, -1, 0, 0
    labels.seen[0], labels.lights[0] = 0, 0
    if limits is not None:
        set_out(limits, labels.used[0])
    for word in range(labels.odd.shape[1]):
        labels.odd[0, word] = 0
    labels.settled[depot, 0], labels.settled_count[depot], labels.counters[USED] = 0, 1, 1


@branchy
def grow(rules: Rules, arcs: Arcs, labels: Labels, opposite: Labels, stretch: Stretch) -> bool:
    """Settle the labels of a stretch. Returns False if memory or work ran out.

    In the second half, `opposite` has the first half of the other direction.
    """
    labels.waiting[:] = -1
    for node in range(len(labels.settled_count)):
        for label in labels.settled[node, : labels.settled_count[node]]:
            if not _extend(rules, arcs, arcs.limits, labels, label, opposite, stretch):
                return False
    for bucket in range(len(labels.waiting)):
        while labels.waiting[bucket] >= 0:
            for left in range(_drain(labels, bucket) - 1, -1, -1):
                label = labels.heap[0]
                _sink(labels, left, 0, left)
                if _is_dominated(rules, arcs.limits, labels, label, stretch.exact):
                    continue
                if not _settle(rules, labels, label):
                    return False
                if not _extend(rules, arcs, arcs.limits, labels, label, opposite, stretch):
                    return False
    return True


@inlined
def _drain(labels: Labels, bucket: int) -> int:
    """Empty a bucket into the heap, and count its labels. Some were dominated while they waited."""
    size, label, labels.waiting[bucket] = 0, labels.waiting[bucket], -1
    while label >= 0:
        if labels.cost[label] <= labels.dominance_limit[labels.node[label], bucket]:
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
    stretch: Stretch,
) -> bool:
    above, up_to, completion, threshold, exact = stretch
    tail, seen, words = labels.node[label], labels.seen[label], rules.member.shape[1]
    labels.counters[WORK] -= arcs.degree[tail]
    if labels.counters[USED] + arcs.degree[tail] > len(labels.node) or labels.counters[WORK] < 0:
        return False
    own_load, own_cost = labels.load[label], labels.cost[label]
    past_half = own_load > above >= 0
    for arc in range(arcs.degree[tail]):
        head = arcs.head[tail, arc]
        load, cost = own_load + rules.demand[head], own_cost + arcs.cost[tail, arc]
        new = labels.counters[USED]
        if limits is not None:
            if not advance(limits, labels.used[label], tail, head, labels.used[new]):
                continue
            load = labels.used[new, 0]
        if load <= above or load > up_to:
            continue
        bucket = bucket_of(rules, load)
        limit = threshold - completion[head, bucket_of(rules, rules.capacity - load)]
        limit = min(limit, labels.dominance_limit[head, bucket])
        if cost >= limit:
            continue
        place, lights = rules.slot[tail, head], labels.lights[label] + rules.light[head]
        if (place >= 0 and seen >> place & 1) or lights > rules.light_visits:
            continue
        for word in range(words):
            odd = labels.odd[label, word] & rules.memory[head, word]
            cost += charge(rules, word, odd & rules.member[head, word])
            labels.odd[new, word] = odd ^ rules.member[head, word]
        if cost >= limit:
            continue
        kept = remembered(rules, tail, seen, head)
        if past_half:
            allowance = threshold - own_cost - arcs.cost[tail, arc]
            joint = Joint(
                tail, head, own_load, allowance, kept, labels.odd[label], labels.used[label]
            )
            if not can_join(rules, limits, joint, opposite):
                continue
        labels.node[new], labels.parent[new], labels.lights[new] = head, label, lights
        labels.load[new], labels.cost[new] = load, cost
        labels.seen[new] = kept | 1
        labels.following[new], labels.waiting[bucket] = labels.waiting[bucket], new
        labels.counters[USED] += 1
        labels.counters[WORK] -= 30
        plain = labels.seen[new] == 1 and lights == rules.light[head]
        if limits is not None:
            plain = plain and len(limits.leg_of) == 1
        if plain or not exact:
            _lower_dominance_limit(rules, labels, new, bucket, exact)
    return True


@inlined
def can_join(rules: Rules, limits: Limits | None, joint: Joint, opposite: Labels) -> bool:
    """Whether a label of the other direction completes the route.

    Unlike a completion bound, this sees the cycles and the subset rows across the joint.
    """
    head, room = joint.head, rules.capacity - joint.load
    cheapest, costs = opposite.cheapest[head], opposite.settled_cost[head]
    for index in range(opposite.settled_by[head, bucket_of(rules, room)] - 1, -1, -1):
        place = np.uint32(index)
        if cheapest[place] >= joint.allowance:
            break
        opposite.counters[WORK] -= 1
        margin = joint.allowance - costs[place]
        if (margin <= 0) | (opposite.settled_seen[head, place] & joint.seen != 0):
            continue
        for word in range(rules.member.shape[1]):
            cuts = joint.odd[word] & opposite.settled_odd[head, place, word]
            margin = _less_penalties(rules, word, cuts, margin)
        other = opposite.settled[head, place]
        if margin <= 0 or opposite.load[other] > room:
            continue
        if limits is None:
            return True
        if may_meet(limits, joint.used, joint.tail, head, opposite.used[other]):
            return True
    return False


@inlined
def _less_penalties(rules: Rules, word: int, cuts: int, margin: float) -> float:
    """It stops once the margin is negative, which is soon, as the dearest cuts come first."""
    while cuts and margin >= 0:
        margin -= rules.penalty[64 * word + trailing_zeros(cuts)]
        cuts &= cuts - 1
    return margin


@inlined
def _lower_dominance_limit(
    rules: Rules, labels: Labels, label: int, bucket: int, exact: bool
) -> None:
    """A label that remembers nothing dominates every heavier one that costs enough more."""
    cost, dominance_limit = labels.cost[label], labels.dominance_limit[labels.node[label]]
    for word in range(rules.member.shape[1] if exact else 0):
        cost += charge(rules, word, labels.odd[label, word])
    # Loads are whole numbers, so in buckets of width 1 all loads are equal.
    later = bucket if rules.bucket_width == 1 or not exact else bucket + 1
    end = min(later + _DOMINANCE_REACH, len(dominance_limit))
    while later < end and cost < dominance_limit[later]:
        dominance_limit[later] = cost
        later += 1


@inlined
def _is_dominated(
    rules: Rules, limits: Limits | None, labels: Labels, label: int, exact: bool
) -> bool:
    node, cost = labels.node[label], labels.cost[label]
    unseen = ~labels.seen[label] if exact else 0
    cheapest, costs, seen = (
        labels.cheapest[node],
        labels.settled_cost[node],
        labels.settled_seen[node],
    )
    labels.counters[WORK] -= labels.settled_count[node] // 2
    for index in range(labels.settled_count[node] - 1, -1, -1):
        place = np.uint32(index)
        if cheapest[place] > cost:
            return False
        margin = cost - costs[place]
        if (margin < 0) | (seen[place] & unseen != 0):
            continue
        if not exact:
            return True
        for word in range(rules.member.shape[1]):
            cuts = labels.settled_odd[node, place, word] & ~labels.odd[label, word]
            margin = _less_penalties(rules, word, cuts, margin)
        if margin < 0:
            continue
        other = labels.settled[node, place]
        if labels.load[other] > labels.load[label] or labels.lights[other] > labels.lights[label]:
            continue
        if limits is None:
            return True
        if uses_no_more(limits, labels.used[other], labels.used[label]):
            return True
    return False


@inlined
def _settle(rules: Rules, labels: Labels, label: int) -> bool:
    node, cost = labels.node[label], labels.cost[label]
    index = labels.settled_count[node]
    if index == labels.settled.shape[1]:
        return False
    labels.settled[node, index], labels.settled_cost[node, index] = label, cost
    labels.cheapest[node, index] = min(cost, labels.cheapest[node, index - 1]) if index else cost
    labels.settled_seen[node, index] = labels.seen[label]
    for word in range(rules.member.shape[1]):
        labels.settled_odd[node, index, word] = labels.odd[label, word]
    labels.settled_count[node] += 1
    return True
