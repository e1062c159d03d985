"""The inner loops. They are plain Python, and compiled unless NUMBA_DISABLE_JIT=1.

A label is a path from the depot, held as a row: cost, load, visits to light customers, and words
of bits. Each bit stands for a set of customers and a memory. A visit to the set flips the bit, and
a stop outside the memory clears it. A visit to the set while the bit is on costs its penalty, or
is forbidden if the bit is hard. That covers subset rows, and also ng-routes: there the set is one
customer, and the memory is those who remember it.
"""

from typing import Any, NamedTuple

from clrp.runtime.jit import hot

COST, LOAD, LIGHTS, CHEAPEST, BITS = range(5)
WORD = 62
# The powers of two in a word all differ modulo this, so a bit finds its penalty by division.
MODULUS = 67
# The first bit of all is on until a path uses a marked arc. It is hard, and no visit flips it.
UNMARKED = 1
NO_ARC, ARC, MARKED = range(3)
DONE, PAUSED, FULL = range(3)
_WORK_BETWEEN_PAUSES = 5_000_000


class Bits(NamedTuple):
    flipped: Any  # by customer and word
    kept: Any  # likewise
    hard: Any  # by word
    penalty: Any  # by word, and bit modulo MODULUS


class Graph(NamedTuple):
    cost: Any  # by head, then tail
    arc: Any  # likewise: NO_ARC, ARC or MARKED
    demand: Any
    light: Any
    light_visits: int
    most_load: int
    width: int  # of a bucket of load
    worthwhile: Any  # by customer and bucket of load: a label that costs this or more is dropped


class Labels(NamedTuple):
    rows: Any  # by node and place
    count: Any  # by node
    node: Any  # of every label, in the order in which they were made
    place: Any  # likewise
    extended: Any  # by customer: how many labels have been extended to it
    progress: Any  # the number of labels, and the turn


@hot
def penalties(bits: Bits, word: int, chosen: int) -> int:
    total = 0
    while chosen:
        lowest = chosen & -chosen
        total, chosen = total + bits.penalty[word, lowest % MODULUS], chosen - lowest
    return total


@hot
def visit(bits: Bits, before: Any, customer: int, after: Any) -> bool:
    """Set the bits of `after`, and add to its cost. Returns whether the visit is allowed."""
    for word in range(len(bits.hard)):
        state = before[BITS + word] & bits.kept[customer, word]
        paired = state & bits.flipped[customer, word]
        if paired & bits.hard[word]:
            return False
        after[COST] += penalties(bits, word, paired)
        after[BITS + word] = state ^ bits.flipped[customer, word]
    return True


@hot
def dominates(bits: Bits, a: Any, b: Any) -> bool:
    """Whatever may follow b may follow a, at no more cost.

    A bit that is on in a alone can cost its penalty once more than in b, and no more.
    """
    margin = b[COST] - a[COST]
    if margin < 0 or a[LOAD] > b[LOAD] or a[LIGHTS] > b[LIGHTS]:
        return False
    for word in range(len(bits.hard)):
        if a[BITS + word] & ~b[BITS + word] & bits.hard[word]:
            return False
    for word in range(len(bits.hard)):
        chosen = a[BITS + word] & ~b[BITS + word]
        while chosen:
            lowest = chosen & -chosen
            margin, chosen = margin - bits.penalty[word, lowest % MODULUS], chosen - lowest
            if margin < 0:
                return False
    return True


@hot
def grow(graph: Graph, bits: Bits, labels: Labels) -> int:
    """Extend every label to every customer, until none is new. It can be resumed after a pause.

    Customers take turns, and the load that is allowed rises with each round. That order only saves
    work: lighter labels are there in time to dominate.
    """
    n, work = len(graph.demand), 0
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
                if limit < label[LOAD] + graph.demand[head] <= graph.most_load:
                    break
                if size == len(own):
                    return FULL
                if _extend(graph, bits, label, tail, head, own[size]):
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
def _extend(graph: Graph, bits: Bits, label: Any, tail: int, head: int, new: Any) -> bool:
    new[COST] = label[COST] + graph.cost[head, tail]
    new[LOAD] = label[LOAD] + graph.demand[head]
    new[LIGHTS] = label[LIGHTS] + graph.light[head]
    if new[LOAD] > graph.most_load or new[LIGHTS] > graph.light_visits:
        return False
    worthwhile = graph.worthwhile[head, new[LOAD] // graph.width]
    if new[COST] >= worthwhile or not visit(bits, label, head, new):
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
            visit(bits, label, head, label)
            tail = head
        result[route] = label[COST]
