"""Cuts on which depots are open, and on what they can hold."""

from itertools import combinations, islice

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tolerances import LP_ZERO
from clrp.problem.tours import Array
from clrp.runtime.jit import kernel
from milp.parameters import CUTTING
from milp.routes.rows import Family, Kind, Row
from milp.routes.support import Support
from milp.simple_bounds import fewest_depots


def assignment_cuts(support: Support) -> list[Row]:
    """(visits to S by the routes of depot i) <= |S| y_i.

    A closed depot serves nobody, and an open one each customer at most once. These are the strong
    linking rows of facility location, summed over nearby customers: a few such sums do the work of
    hundreds, with steadier duals.
    """
    return _assignment_rows(support.data, support.served - support.y[:, None])


def first_assignment_cuts(data: Arrays) -> list[Row]:
    """For each customer's nearest depots. Without them, the first LPs use every depot for free."""
    trips = data.travel[: data.m, data.m :] + data.travel[data.m :, : data.m].T
    rank = trips.argsort(axis=0, kind="stable").argsort(axis=0)
    return _assignment_rows(data, (rank < CUTTING.first_linked_depots) * (1 + trips))


def _assignment_rows(data: Arrays, excesses: Array) -> list[Row]:
    """`excesses` are by depot and customer. Each group is centred on the largest one left."""
    cuts = []
    for depot, excess in enumerate(excesses):
        left = np.flatnonzero(excess > CUTTING.least_violation)
        while len(left):
            centre = data.m + left[excess[left].argmax()]
            left = left[np.argsort(data.travel[centre, data.m + left], kind="stable")]
            group, left = (
                tuple(sorted(left[: CUTTING.linked_customers].tolist())),
                left[CUTTING.linked_customers :],
            )
            y = ((depot, -float(len(group))),)
            cuts.append(
                Row(
                    Kind.VISITS,
                    upper=0,
                    depot=depot,
                    customers=group,
                    y=y,
                    cut=True,
                    family=Family.ASSIGNMENT,
                )
            )
    return cuts


def depot_cover_cuts(support: Support) -> list[Row]:
    """sum of y over a set I >= the fewest depots of I that hold d(all) - W(the other depots).

    What the others cannot hold, open depots of I must. These are the covering inequalities on y of
    Liguori and others (2023).
    """
    data, cuts = support.data, []
    order = np.argsort(-support.y, kind="stable")
    for size in range(1, data.m):
        others, missing = order[size:], data.demand.sum() - data.capacity[order[:size]].sum()
        if (
            missing > 0
            and support.y[others].sum()
            < (needed := fewest_depots(data, others, missing)) - CUTTING.least_violation
        ):
            cuts.append(
                Row(
                    Kind.DEPOTS,
                    needed,
                    y=tuple((i, 1.0) for i in sorted(others.tolist())),
                    cut=True,
                    family=Family.DEPOT_COVER,
                )
            )
    return cuts


def depot_capacity_cuts(support: Support) -> list[Row]:
    """(legs into S by routes of depots outside I) >= ceil((d(S) - W(I)) / Q).

    The depots of I deliver at most W(I) to S. The rest comes on other depots' vehicles, each of
    which carries at most Q and enters S at least once (Belenguer and others 2011).
    """
    data, cuts = support.data, []
    demand, columns = data.demand[data.m :], support.columns
    nearly_full = support.served @ demand > data.capacity - data.vehicle_capacity
    full = np.flatnonzero(nearly_full & (support.y > 0.5)).tolist()
    column, tail, head = columns.legs(data.n)
    for exempt in [*combinations(full, 1), *islice(combinations(full, 2), CUTTING.depot_pairs)]:
        flow = np.zeros((data.n + 1, data.n + 1))
        foreign = support.weights * ~np.isin(columns.depot, exempt)
        np.add.at(flow, (tail, head), foreign[column])
        room = float(data.capacity[list(exempt)].sum())
        found = {}
        # Start from the customers that these depots serve to various degrees.
        for share in (0.999, 0.75, 0.5, 0.25, 0.001):
            inside = support.served[list(exempt)].sum(axis=0) > share
            violation = _worsen_overflow(
                flow + flow.T, demand, room, data.vehicle_capacity, np.flatnonzero(inside), inside
            )
            if violation > CUTTING.least_violation:
                found[tuple(np.flatnonzero(inside).tolist())] = demand[inside].sum() - room
        cuts += [
            Row(
                Kind.ENTRIES,
                data.vehicles_needed(excess),
                customers=s,
                exempt=exempt,
                cut=True,
                family=Family.DEPOT_CAPACITY,
            )
            for s, excess in found.items()
        ]
    return cuts


@kernel
def _worsen_overflow(
    flow: Array, demand: Array, room: float, capacity: float, waiting: Array, inside: Array
) -> float:
    """Tabu search from the set `waiting`. The most violated set seen is left in `inside`."""
    n = len(demand)
    member, change, free_at = np.zeros(n, np.bool_), np.zeros(n), np.zeros(n)
    for j in range(n):
        for other in range(n + 1):
            change[j] += flow[j, other] / 2  # in the entries, if j changed sides
    entries, excess, best = 0.0, -room, -np.inf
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
        if excess > 0 and violation > best + LP_ZERO:
            best = violation
            for j in range(n):
                inside[j] = member[j]
    return best
