"""Enumerate every elementary route that can still be part of an optimal solution.

Those are the routes whose reduced cost is under the gap between the bound and the cutoff. Of two
paths through the same customers to the same end, an optimal solution never uses the longer. Only a
strictly shorter path replaces another: with ties broken, two nodes of the tree could each drop the
route that the other's branching rows forbid. And it must be no dearer in reduced cost, so that the
result is the shortest routes under the gap however the search was pruned, as a certificate needs.
Under the rich rules it must also have used no more of any resource.
"""

from typing import NamedTuple

import numpy as np

from clrp.problem.tolerances import STRICTLY_SHORTER
from clrp.problem.tours import Array
from clrp.runtime.jit import branchy, inlined
from milp.routes.counters import visit
from milp.routes.pricing.completion import can_end
from milp.routes.pricing.labelling import Arcs, Junction, Labels, Rules, bucket_of, can_join
from milp.routes.pricing.limits import Limits, advance, set_out, uses_no_more


class Paths(NamedTuple):
    node: Array
    parent: Array
    load: Array
    reduced: Array
    length: Array  # the true cost; infinite once a shorter path is known
    key: Array
    visited: Array
    state: Array
    used: Array
    table: Array  # hashes the visited set and the last node


def empty_paths(n: int, size: int, words: int, resources: int) -> Paths:
    return Paths(
        node=np.empty(size, np.int32),
        parent=np.empty(size, np.int32),
        load=np.empty(size),
        reduced=np.empty(size),
        length=np.empty(size),
        key=np.empty(size, np.int64),
        visited=np.empty((size, n // 64 + 1), np.int64),
        state=np.empty((size, words), np.int64),
        used=np.empty((size + 1, resources)),
        table=np.zeros(2 * size + 1, np.int32),
    )


@branchy
def enumerate_routes(
    rules: Rules,
    arcs: Arcs,
    limits: Limits | None,
    travel: Array,
    completion: Array,
    backward: Labels,
    sharp: bool,
    gap: float,
    signature: Array,
    paths: Paths,
    endings: Array,
) -> int:
    """Fill `endings` with the routes whose reduced cost is under `gap`. -1 if they do not fit.

    Paths are made in order of their number of stops, so all rivals are in before one is extended.
    If `sharp`, a path goes on only if a `backward` label completes it.
    """
    depot, used, found = len(rules.demand), 1, 0
    paths.node[0], paths.parent[0], paths.key[0] = depot, -1, 0
    paths.load[0], paths.reduced[0], paths.length[0] = 0, 0, 0
    paths.visited[0, :], paths.state[0, :] = 0, 0
    if limits is not None:
        set_out(limits, paths.used[0])
    path = -1
    while path + 1 < used:
        path += 1
        tail = paths.node[path]
        if paths.length[path] == np.inf:
            continue
        if used + arcs.degree[tail] > len(paths.node) or found == len(endings):
            return -1
        whole = paths.reduced[path] + rules.load_price[bucket_of(rules, paths.load[path])]
        if path and whole + arcs.homeward[tail] < gap and can_end(limits, paths.used, path, tail):
            endings[found] = path
            found += 1
        for arc in range(arcs.degree[tail]):
            head = arcs.head[tail, arc]
            load, cost = (
                paths.load[path] + rules.demand[head],
                paths.reduced[path] + arcs.cost[tail, arc],
            )
            if limits is not None:
                if not advance(limits, paths.used[path], tail, head, paths.used[used]):
                    continue
                load = paths.used[used, 0]
            if load > rules.capacity or paths.visited[path, head >> 6] >> (head & 63) & 1:
                continue
            limit = gap - completion[head, bucket_of(rules, rules.capacity - load)]
            limit -= rules.load_price[bucket_of(rules, load)]
            for word in range(len(rules.counters.guards) if cost < limit else 0):
                state, price = visit(rules.counters, word, paths.state[path, word], tail, head)
                paths.state[used, word], cost = state, cost + price
            if cost >= limit:
                continue
            if sharp:
                seen = _remembered_at(rules, head, paths.visited[path])
                allowance = gap - paths.reduced[path] - arcs.cost[tail, arc]
                junction = Junction(
                    tail,
                    head,
                    paths.load[path],
                    allowance,
                    seen,
                    paths.state[path],
                    paths.used[path],
                )
                if not can_join(rules, None, junction, backward):
                    continue
            paths.node[used], paths.parent[used] = head, path
            paths.load[used], paths.reduced[used] = load, cost
            paths.length[used] = paths.length[path] + travel[tail, head]
            paths.key[used] = paths.key[path] ^ signature[head]
            for word in range(paths.visited.shape[1]):
                paths.visited[used, word] = paths.visited[path, word]
            paths.visited[used, head >> 6] |= 1 << (head & 63)
            used += _survives(limits, paths, used)
    return found


@inlined
def _remembered_at(rules: Rules, head: int, visited: Array) -> int:
    seen = 0
    for place in range(1, rules.ng_size[head]):
        other = rules.ng[head, place]
        seen |= (visited[other >> 6] >> (other & 63) & 1) << place
    return seen


@inlined
def _survives(limits: Limits | None, paths: Paths, new: int) -> bool:
    """Compare a path with the shortest one through the same customers to the same end."""
    cell = (paths.key[new] + 7919 * paths.node[new]) % len(paths.table)
    while paths.table[cell]:
        other = paths.table[cell]
        same = paths.key[other] == paths.key[new] and paths.node[other] == paths.node[new]
        for word in range(paths.visited.shape[1] if same else 0):
            same &= paths.visited[other, word] == paths.visited[new, word]
        if same:
            longer = paths.length[new] - paths.length[other]
            dearer = paths.reduced[new] - paths.reduced[other]
            if limits is not None:  # then all rivals are kept in the table
                mine, theirs = paths.used[new], paths.used[other]
                if longer > STRICTLY_SHORTER and dearer >= 0 and uses_no_more(limits, theirs, mine):
                    return False
                if (
                    -longer > STRICTLY_SHORTER
                    and dearer <= 0
                    and uses_no_more(limits, mine, theirs)
                ):
                    paths.length[other] = np.inf
                cell = (cell + 1) % len(paths.table)
                continue
            if longer >= 0:
                return longer <= STRICTLY_SHORTER or dearer < 0
            if -longer > STRICTLY_SHORTER and dearer <= 0:
                paths.length[other] = np.inf
            break
        cell = (cell + 1) % len(paths.table)
    paths.table[cell] = new
    return True
