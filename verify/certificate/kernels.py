"""The inner loops. They are plain Python, and compiled unless NUMBA_DISABLE_JIT=1.

A label is a path from the depot, held as a row: its cost, words of bits, and its use of each
resource. A hard bit is on while the path may not visit a customer again. The other bits are the
counters of the rank-1 cuts, side by side. Each has a guard bit above it, so that one addition or
subtraction compares all the counters of a word.
"""

from typing import Any, NamedTuple

from clrp.runtime.jit import hot
from verify.certificate.resources import CLOSES, NO_LEGS, OPENS, USES, Resources

COST, CHEAPEST, BITS = range(3)
WORD = 62
# The powers of two in a word all differ modulo this, so a bit finds its place by division.
MODULUS = 67
# The first bit of all is on until a path uses a marked arc. It is hard, and no visit sets it.
UNMARKED = 1
NO_ARC, ARC, MARKED = range(3)
DONE, PAUSED, FULL = range(3)
_WORK_BETWEEN_PAUSES = 5_000_000


class Bits(NamedTuple):
    """The first three are by node and word. A leg keeps the bits that both its ends do."""

    added: Any
    kept_leaving: Any
    kept_arriving: Any
    edge: Any  # by tail and head: a row of `kept_by_edge`, whose bits it keeps as well
    kept_by_edge: Any
    hard: Any  # by word, as are the next two
    guards: Any
    bias: Any  # with which a counter at its denominator reaches its guard
    price: Any  # by word, and guard modulo MODULUS
    denominator: Any  # likewise, in the counter's own bits


class Graph(NamedTuple):
    cost: Any  # by head, then tail
    arc: Any  # likewise: NO_ARC, ARC or MARKED
    resources: Resources
    most: int  # of the first resource
    width: int  # of a bucket of that
    worthwhile: Any  # by customer and bucket: a label that costs this or more is dropped


class Labels(NamedTuple):
    rows: Any  # by node and place
    count: Any  # by node
    node: Any  # of every label, in the order in which they were made
    place: Any  # likewise
    extended: Any  # by customer: how many labels have been extended to it
    progress: Any  # the number of labels, and the turn


@hot
def visit(bits: Bits, before: Any, tail: int, head: int, after: Any) -> bool:
    """Set the bits of `after`, and add to its cost. Returns whether the visit is allowed."""
    edge = bits.edge[tail, head]
    for word in range(len(bits.hard)):
        kept = bits.kept_leaving[tail, word] & bits.kept_arriving[head, word]
        state = before[BITS + word] & (kept | bits.kept_by_edge[edge, word])
        if state & bits.added[head, word] & bits.hard[word]:
            return False
        state += bits.added[head, word]
        full = (state + bits.bias[word]) & bits.guards[word]
        while full:
            guard = full & -full
            after[COST] += bits.price[word, guard % MODULUS]
            state, full = state - bits.denominator[word, guard % MODULUS], full - guard
        after[BITS + word] = state
    return True


@hot
def advance(resources: Resources, before: Any, tail: int, head: int, after: Any) -> bool:
    """Fill `after`, and return whether the leg and the stop at its end keep every limit."""
    count, stop = len(resources.leg_of) - (resources.time >= 0), resources.stops[head]
    for r in range(count):
        value = _arrival(resources, r, before[r], tail, head)
        if value > stop[r, CLOSES]:
            return False
        after[r] = value + stop[r, USES]
    for r in range(count):
        after[r] = max(after[r], after[resources.floor_of[r]])
    if resources.time < 0:
        return True
    # Leaving later than this would make the stop late, even if the vehicle never waited.
    latest = stop[resources.time, CLOSES] - (after[count - 1] - stop[resources.time, USES])
    after[count] = max(before[count], -latest)
    return after[resources.time] + after[count] <= resources.max_duration


@hot
def _arrival(resources: Resources, r: int, value: int, tail: int, head: int) -> int:
    if resources.leg_of[r] != NO_LEGS:
        value += resources.legs[resources.leg_of[r], head, tail]
    return max(value, resources.stops[head, r, OPENS])


@hot
def advance_all(resources: Resources, used: Any, tails: Any, head: int, allowed: Any) -> None:
    """Each row of `used`, in place."""
    for row in range(len(used)):
        allowed[row] = advance(resources, used[row], tails[row], head, used[row])


@hot
def dominates(bits: Bits, a: Any, b: Any) -> bool:
    """Whatever may follow b may follow a, at no more cost.

    A counter that is higher in a can cost its price once more than in b, and no more.
    """
    margin = b[COST] - a[COST]
    if margin < 0:
        return False
    for word in range(len(bits.hard)):
        if a[BITS + word] & ~b[BITS + word] & bits.hard[word]:
            return False
    for cell in range(BITS + len(bits.hard), len(a)):
        if a[cell] > b[cell]:
            return False
    for word in range(len(bits.hard)):
        higher = ~((b[BITS + word] | bits.guards[word]) - a[BITS + word]) & bits.guards[word]
        while higher:
            guard = higher & -higher
            margin, higher = margin - bits.price[word, guard % MODULUS], higher - guard
            if margin < 0:
                return False
    return True


@hot
def grow(graph: Graph, bits: Bits, labels: Labels) -> int:
    """Extend every label to every customer, until none is new. It can be resumed after a pause.

    Customers take turns, and the use that is allowed rises with each round. That order only saves
    work: lighter labels are there in time to dominate.
    """
    n, work, first = len(labels.extended), 0, BITS + len(bits.hard)
    while work < _WORK_BETWEEN_PAUSES:
        round_, head = divmod(labels.progress[1], n)
        if head == 0 and _all_extended(labels):
            return DONE
        limit = round_ * graph.width
        own, settled = labels.rows[head], labels.count[head]
        size = settled
        while labels.extended[head] < labels.progress[0] and work < _WORK_BETWEEN_PAUSES:
            index = labels.extended[head]
            tail = labels.node[index]
            if graph.arc[head, tail] != NO_ARC:
                label = labels.rows[tail, labels.place[index]]
                use = _arrival(graph.resources, 0, label[first], tail, head)
                timely = use <= graph.resources.stops[head, 0, CLOSES]
                use += graph.resources.stops[head, 0, USES]
                if timely and limit < use <= graph.most:
                    break
                if size == len(own):
                    return FULL
                if (
                    timely
                    and use <= graph.most
                    and _extend(graph, bits, label, (tail, head, use), own[size])
                ):
                    work += 1 + size // 16
                    size = _insert(bits, own, settled, size)
            labels.extended[head] += 1
        for place in range(settled, size):
            if labels.progress[0] == len(labels.node):
                return FULL
            cost = own[place, COST]
            own[place, CHEAPEST] = min(cost, own[place - 1, CHEAPEST]) if place else cost
            labels.node[labels.progress[0]], labels.place[labels.progress[0]] = head, place
            labels.progress[0] += 1
        labels.count[head] = size
        labels.progress[1] += work < _WORK_BETWEEN_PAUSES
        work += 1
    return PAUSED


@hot
def _all_extended(labels: Labels) -> bool:
    for extended in labels.extended:  # noqa: SIM110 (Numba compiles no generator)
        if extended < labels.progress[0]:
            return False
    return True


@hot
def _extend(graph: Graph, bits: Bits, label: Any, leg: tuple[int, int, int], new: Any) -> bool:
    """`leg` is its tail, its head, and the use of the first resource after it."""
    (tail, head, use), first = leg, BITS + len(bits.hard)
    new[COST] = label[COST] + graph.cost[head, tail]
    worthwhile = graph.worthwhile[head, use // graph.width]
    if new[COST] >= worthwhile or not visit(bits, label, tail, head, new):
        return False
    if not advance(graph.resources, label[first:], tail, head, new[first:]):
        return False
    if graph.arc[head, tail] == MARKED:
        new[BITS] &= ~UNMARKED
    return new[COST] < worthwhile


@hot
def _insert(bits: Bits, own: Any, settled: int, size: int) -> int:
    """Keep the label at `size` unless it is dominated. Returns the new number of labels.

    Those from `settled` on are of this turn and not yet extended, so it may also replace them.
    """
    new = own[size]
    for place in range(size - 1, -1, -1):
        if place < settled and own[place, CHEAPEST] > new[COST]:
            break
        if own[place, COST] <= new[COST] and dominates(bits, own[place], new):
            return size
    kept = settled
    for place in range(settled, size + 1):
        if place == size or not dominates(bits, new, own[place]):
            for cell in range(len(new) if kept < place else 0):
                own[kept, cell] = own[place, cell]
            kept += 1
    return kept


@hot
def cost_routes(bits: Bits, costs: Any, stops: Any, label: Any, result: Any) -> None:
    """The reduced cost of each row of `stops`, which ends in the depot."""
    depot = len(costs) - 1
    for route in range(len(stops)):
        for cell in range(len(label)):
            label[cell] = 0
        tail = depot
        for head in stops[route]:
            label[COST] += costs[tail, head]
            if head == depot:
                break
            visit(bits, label, tail, head, label)
            tail = head
        result[route] = label[COST]
