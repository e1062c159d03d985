"""List the routes of a depot and type that the witness may use, under a limit on reduced cost.

Two things are used besides that limit. The witness visits nobody twice, and every rank-1 cut also
holds with a full memory, which only raises reduced costs. And no route of the witness is strictly
longer than another that keeps the limits through the same customers, as it would not be optimal
then.
"""

from typing import Any, NamedTuple

import numpy as np

from verify.certificate.document import UnfinishedError, keep_time
from verify.certificate.duals import Duals
from verify.certificate.labelling import Base, Labelling, advanced
from verify.certificate.resources import resources


class Paths(NamedTuple):
    """All with the same number of stops."""

    stops: Any  # beginning with the depot
    visited: Any  # a bit for each customer
    used: Any  # of each resource
    length: Any
    reduced: Any

    def only(self, chosen: Any) -> "Paths":
        return Paths(*(values[chosen] for values in self))

    def has_visited(self, customer: int) -> Any:
        return self.visited[:, customer // 62] >> customer % 62 & 1


def enumerate_routes(
    labelling: Labelling, duals: Duals, base: Base, arcs: Any, gap: int, most: int
) -> Any:
    """A row of stops for each route, filled up with the depot. `most` limits the paths."""
    problem, n = duals.problem, duals.problem.n
    costs, legs, arcs = duals.arc_costs(*base), problem.legs(*base), problem.arcs_of(base[1], arcs)
    completion, width = labelling.completion(base, arcs, gap)
    limits = resources(problem, *base, in_full=True)
    paths = Paths(
        np.full((1, 1), n, np.int16),
        np.zeros((1, n // 62 + 1), np.int64),
        limits.start[None],
        *np.zeros((2, 1), np.int64),
    )
    routes = []
    while len(paths.stops):
        last, longer = paths.stops[:, -1], []
        for head in range(n):
            keep_time(labelling.clock)
            index = np.flatnonzero(arcs[:, head][last])
            used, allowed = advanced(limits, paths.used[index], last[index], head)
            limit = gap - completion[head, np.maximum(limits.total - used[:, 0], 0) // width]
            limit -= duals.load_prices(base[0], used[:, 0])
            hopeful = allowed & (paths.reduced[index] + costs[:, head][last[index]] < limit)
            if hopeful.any():
                new = paths.only(index[hopeful])._replace(used=used[hopeful])
                new = _extended(new, head, duals, costs, legs)
                longer.append(_undominated(new.only(new.reduced < limit[hopeful])))
                if (most := most - len(longer[-1].stops)) < 0:
                    raise UnfinishedError("it has more paths than the limit")
        if not longer:
            break
        paths = Paths(*map(np.concatenate, zip(*longer, strict=True)))
        last = paths.stops[:, -1]
        ends = (arcs[last, n] > 0) & advanced(limits, paths.used, last, n)[1]
        whole = paths._replace(length=paths.length + legs[last, n])
        reduced = paths.reduced + costs[last, n] + duals.load_prices(base[0], paths.used[:, 0])
        whole = whole.only(ends & (reduced < gap))
        whole = whole._replace(reduced=0 * whole.reduced, used=0 * whole.used)
        routes.append(_undominated(whole).stops[:, 1:])
    widest = len(routes) + 1
    padded = [np.pad(r, ((0, 0), (0, widest - r.shape[1])), constant_values=n) for r in routes]
    return np.concatenate([np.zeros((0, widest), np.int16), *padded])


def _extended(paths: Paths, head: int, duals: Duals, costs: Any, legs: Any) -> Paths:
    """A path that has been to `head` gets a cost that rules it out."""
    last = paths.stops[:, -1]
    reduced = paths.reduced + costs[last, head]
    for counter, price in duals.counters:
        if head in counter.multipliers:
            total = sum(p * paths.has_visited(j) for j, p in counter.multipliers.items())
            rest = total % counter.denominator
            reduced += price * (rest + counter.multipliers[head] >= counter.denominator)
    reduced[paths.has_visited(head) == 1] = np.iinfo(np.int64).max
    visited = paths.visited.copy()
    visited[:, head // 62] |= 1 << head % 62
    stops = np.pad(paths.stops, ((0, 0), (0, 1)), constant_values=head)
    return Paths(stops, visited, paths.used, paths.length + legs[last, head], reduced)


def _undominated(paths: Paths) -> Paths:
    """Drop a path if the shortest through its customers is strictly shorter, has used no more of
    any resource, and is no dearer.

    The first two conditions make this valid. With the third, the final list does not depend on how
    strong the completion bounds are, so a solver can know what it will be.
    """
    if len(paths.stops) < 2:
        return paths
    paths = paths.only(np.lexsort((paths.reduced, paths.length, *paths.visited.T)))
    begins = np.r_[True, (paths.visited[1:] != paths.visited[:-1]).any(axis=1)]
    shortest = np.flatnonzero(begins)[np.cumsum(begins) - 1]
    needier = (paths.used[shortest] > paths.used).any(axis=1)
    dearer = paths.reduced[shortest] > paths.reduced
    return paths.only((paths.length[shortest] == paths.length) | needier | dearer)
