"""The families of cuts, separated from an LP solution."""

from collections import Counter
from functools import cached_property
from itertools import combinations, islice

import numpy as np

from clrp.arrays import Array, Arrays
from clrp.jit import kernel
from clrp.loads import cover
from milp import capacity
from milp.routes.columns import END, Columns
from milp.routes.rows import Kind, Row
from milp.task import fewest_depots

_VIOLATION = 0.02
_LINKED = 12
_DEPOT_PAIRS = 15
_CUTS_PER_CUSTOMER = 4


class Support:
    """The routes with weight in an LP solution."""

    def __init__(self, data: Arrays, columns: Columns, weights: Array, y: Array) -> None:
        used = weights > 1e-7
        self.data, self.columns, self.weights, self.y = data, columns[used], weights[used], y

    @cached_property
    def visits(self) -> Array:
        return self.columns.visits(self.data.n)

    @cached_property
    def served(self) -> Array:
        """How much of each customer each depot serves."""
        served = np.zeros((self.data.m, self.data.n))
        np.add.at(served, self.columns.depot, self.visits * self.weights[:, None])
        return served

    @cached_property
    def usage(self) -> Array:
        """The flow on each arc, with all depots as node n."""
        column, tail, head = self.columns.legs(self.data.n)
        usage = np.zeros((self.data.n + 1, self.data.n + 1))
        np.add.at(usage, (tail, head), self.weights[column])
        return usage

    @cached_property
    def routes(self) -> Array:
        return np.bincount(self.columns.depot, self.weights, self.data.m)


def link_cuts(support: Support) -> list[Row]:
    """A depot serves a customer no more than it is open.

    Summed over nearby customers, a few such rows do the work of hundreds, with steadier duals.
    """
    data, cuts = support.data, []
    for depot, excess in enumerate(support.served - support.y[:, None]):
        left = np.flatnonzero(excess > _VIOLATION)
        while len(left):
            centre = data.m + left[excess[left].argmax()]
            left = left[np.argsort(data.travel[centre, data.m + left], kind="stable")]
            group, left = tuple(sorted(left[:_LINKED].tolist())), left[_LINKED:]
            y = ((depot, -float(len(group))),)
            cuts.append(Row(Kind.VISITS, upper=0, depot=depot, customers=group, y=y, cut=True))
    return cuts


def cover_cuts(support: Support) -> list[Row]:
    """What some depots cannot hold, enough of the others must."""
    data, cuts = support.data, []
    order = np.argsort(-support.y, kind="stable")
    for size in range(1, data.m):
        others, missing = order[size:], data.demand.sum() - data.capacity[order[:size]].sum()
        if (
            missing > 0
            and support.y[others].sum()
            < (needed := fewest_depots(data, others, missing)) - _VIOLATION
        ):
            cuts.append(
                Row(
                    Kind.DEPOTS,
                    needed,
                    y=tuple((i, 1.0) for i in sorted(others.tolist())),
                    cut=True,
                )
            )
    return cuts


def overflow_cuts(support: Support) -> list[Row]:
    """What some depots cannot hold of a set of customers, whole vehicles from others must bring.

    These are the depot capacity inequalities of Belenguer and others (2011).
    """
    data, cuts = support.data, []
    demand, columns = data.demand[data.m :], support.columns
    nearly_full = support.served @ demand > data.capacity - data.vehicle_capacity
    full = np.flatnonzero(nearly_full & (support.y > 0.5)).tolist()
    column, tail, head = columns.legs(data.n)
    for exempt in [*combinations(full, 1), *islice(combinations(full, 2), _DEPOT_PAIRS)]:
        flow = np.zeros((data.n + 1, data.n + 1))
        foreign = support.weights * ~np.isin(columns.depot, exempt)
        np.add.at(flow, (tail, head), foreign[column])
        room = float(data.capacity[list(exempt)].sum())
        found = {}
        # Start from the customers that these depots serve to various degrees.
        for share in (0.999, 0.75, 0.5, 0.25, 0.001):
            inside = support.served[list(exempt)].sum(axis=0) > share
            violation = _worsen_overflow(flow + flow.T, demand, room, data.vehicle_capacity, inside)
            if violation > _VIOLATION:
                found[tuple(np.flatnonzero(inside).tolist())] = demand[inside].sum() - room
        cuts += [
            Row(Kind.ENTRIES, data.vehicles_needed(excess), customers=s, exempt=exempt, cut=True)
            for s, excess in found.items()
        ]
    return cuts


@kernel
def _worsen_overflow(
    flow: Array, demand: Array, room: float, capacity: float, inside: Array
) -> float:
    """Tabu search on `inside`, which ends as the most violated set seen. Returns its violation."""
    n = len(demand)
    member, change, free_at = np.zeros(n, np.bool_), np.zeros(n), np.zeros(n)
    for j in range(n):
        change[j] = flow[j].sum() / 2  # in the entries, if j changed sides
    waiting, entries, excess, best = np.flatnonzero(inside), 0.0, -room, -np.inf
    for step in range(len(waiting) + n + 20):
        chosen, most = waiting[min(step, len(waiting) - 1)] if len(waiting) else 0, -np.inf
        for j in range(n if step >= len(waiting) else 0):
            after = excess - demand[j] if member[j] else excess + demand[j]
            score = -(-after // capacity) - change[j] + 0.1 * after / capacity
            if free_at[j] <= step and score > most:
                chosen, most = j, score
        member[chosen], entries = not member[chosen], entries + change[chosen]
        excess += demand[chosen] if member[chosen] else -demand[chosen]
        change[chosen], free_at[chosen] = -change[chosen], (step + 8) * (step >= len(waiting))
        for j in range(n):
            change[j] += flow[j, chosen] if member[j] == member[chosen] else -flow[j, chosen]
        violation = -(-excess // capacity) - entries
        if excess > 0 and violation > best + 1e-9:
            best = violation
            for j in range(n):
                inside[j] = member[j]
    return best


def capacity_cuts(support: Support, limit: int) -> list[Row]:
    data = support.data
    usage = np.pad(support.usage[:-1, :-1], (data.m, 0))
    return [
        Row(
            Kind.INSIDE,
            upper=capacity.most_edges(data, nodes),
            customers=tuple(node - data.m for node in nodes),
            cut=True,
        )
        for nodes in capacity.violated_sets(data, usage, limit, _VIOLATION)
    ]


def overload_cuts(support: Support) -> list[Row]:
    """Cut off a whole solution whose overloads are within the LP's tolerance."""
    data, cuts = support.data, []
    for depot, shares in enumerate(support.served):
        if data.overloads(served := (data.m + np.flatnonzero(shares > 0.5)).tolist(), depot):
            nodes, most = cover(data, served, depot)
            customers = tuple(node - data.m for node in nodes)
            cuts.append(Row(Kind.VISITS, upper=most, depot=depot, customers=customers))
    for stops in {tuple(sorted(set(tour[1:]))) for tour in support.columns.tours(data.m)}:
        if data.overloads(stops):
            customers = tuple(node - data.m for node in stops)
            cuts.append(
                Row(Kind.INSIDE, upper=capacity.most_edges(data, stops), customers=customers)
            )
    return cuts


def subset_row_cuts(support: Support, limit: int, full_memory: bool) -> list[Row]:
    """Of 2k + 1 customers, routes can serve at most k disjoint pairs (Jepsen and others 2008).

    A cut forgets a visit once a route leaves its memory (Pecin and others 2017). That only lowers
    coefficients, and the memory is just what keeps those of the present routes.
    """
    fractional = support.weights < 1 - 1e-6
    visits = np.ascontiguousarray(support.visits[fractional].T)
    sets, violations = _odd_sets(visits, support.weights[fractional], _VIOLATION)
    stops, uses = support.columns.stops[fractional], Counter[int]()
    cuts: dict[tuple[int, ...], Row] = {}
    for index in np.argsort(-violations, kind="stable")[: 200 * limit]:
        customers = tuple(sorted(int(c) for c in sets[index] if c != END))
        if customers in cuts or any(uses[c] >= _CUTS_PER_CUSTOMER for c in customers):
            continue
        uses.update(customers)
        paying = stops[visits[list(customers)].sum(axis=0) > 1]
        memory = frozenset(range(support.data.n)) if full_memory else _memory(paying, customers)
        cuts[customers] = Row(
            Kind.PAIRS, upper=len(customers) // 2, customers=customers, memory=memory, cut=True
        )
        if len(cuts) == limit:
            break
    return list(cuts.values())


def _memory(stops: Array, customers: tuple[int, ...]) -> frozenset[int]:
    memory = set(customers)
    for route in stops.tolist():
        places = [place for place, stop in enumerate(route) if stop in customers]
        # With an odd number of visits, either end one may stay unpaired.
        options = [places, places[1:]] if len(places) % 2 else [places]
        spans = (
            {stop for a, b in zip(o[::2], o[1::2], strict=False) for stop in route[a:b]}
            for o in options
        )
        memory |= min((span - memory for span in spans), key=len)
    return frozenset(memory)


@kernel
def _odd_sets(visits: Array, weights: Array, least: float) -> tuple[Array, Array]:
    """Every violated triple, and sets of five grown from triples that are tight or nearly so."""
    n, most = len(visits), 50_000
    together = np.zeros((n, n))
    for a in range(n):
        for route in range(len(weights)):
            for b in range(n if visits[a, route] else 0):
                together[a, b] += weights[route] * visits[a, route] * visits[b, route]
    sets, violations, found = np.full((most, 5), END), np.zeros(most), 0
    count = np.zeros(len(weights), np.int64)
    for a in range(n):
        tries = 3000 // n + 1
        for b in range(a + 1, n):
            for c in range(b + 1, n):
                if together[a, b] + together[a, c] + together[b, c] < 0.95 or found == most:
                    continue
                value = 0.0
                for route in range(len(weights)):
                    count[route] = visits[a, route] + visits[b, route] + visits[c, route]
                    value += weights[route] * (count[route] >> 1)
                sets[found, 0], sets[found, 1], sets[found, 2] = a, b, c
                sets[found, 3], sets[found, 4], violations[found] = END, END, value - 1
                if 0.7 < value <= 1 + least and tries > 0:
                    tries -= 1
                    violations[found] = (
                        _grow_to_five(visits, weights, together, count, sets[found]) - 2
                    ) * 0.7
                found += violations[found] > least
    return sets[:found], violations[:found]


@kernel
def _grow_to_five(
    visits: Array, weights: Array, together: Array, count: Array, members: Array
) -> float:
    """Add the best customer twice. Returns the left-hand side."""
    best = 0.0
    for size in range(3, 5):
        best, choice = 0.0, END
        for other in range(len(visits)):
            link, new = 0.0, True
            for member in members[:size]:
                link, new = link + together[member, other], new and member != other
            value = 0.0
            for route in range(len(weights) if new and link > 0.2 else 0):
                value += weights[route] * ((count[route] + visits[other, route]) >> 1)
            if value > best:
                best, choice = value, other
        if choice == END:
            return 0.0
        members[size] = choice
        for route in range(len(weights)):
            count[route] += visits[choice, route]
    return best
