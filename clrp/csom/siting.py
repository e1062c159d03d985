"""The two steps that the paper omits: from neurons to candidate depots, and within capacity."""

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tours import Array
from clrp.runtime import highs
from clrp.runtime.clock import Clock

# With more pairs of a neuron and a depot, the matching is no MIP.
_MOST_MIP_PAIRS = 5000
_QUICK_CUSTOMERS = 1000  # up to which a repair is finished whatever the time
_MOST_SWAPS = 2_000_000


def round_trips(data: Arrays) -> Array:
    """By depot, then customer; very dear where a route would be too long."""
    return data.dear_if_too_long(data.round_trips())


def estimated_costs(data: Arrays, neuron_of: Array, count: int) -> Array:
    """By neuron and depot: the opening cost, plus each customer's share of a round trip."""
    demand = data.demand[data.m :]
    shares = round_trips(data) * np.maximum(demand / data.vehicle_capacity, 1 / data.n)
    return np.array([np.bincount(neuron_of, row, count) for row in shares]).T + data.opening


def match_depots(data: Arrays, cost: Array, clock: Clock) -> Array | None:
    """A distinct depot for each neuron, with enough capacity in all, at the least sum of `cost`."""
    (count, m), demand = cost.shape, data.demand[data.m :]
    cost[:, data.max_routes == 0] = np.inf
    cheapest = cost.argmin(axis=1)
    if len(set(cheapest)) == count and data.capacity[cheapest].sum() >= demand.sum():
        return cheapest
    if cost.size > _MOST_MIP_PAIRS:
        return _priced_matching(data, cost)
    neurons, depots = np.nonzero(cost < np.inf)
    pairs, unit = np.arange(len(neurons)), max(demand.sum(), 1)
    columns = np.zeros((len(pairs), count + m + 1), np.float32)
    columns[pairs, neurons] = columns[pairs, count + depots] = 1
    columns[:, -1] = data.capacity[depots] / unit
    solver = highs.new_solver()
    lower = np.r_[np.ones(count), np.zeros(m), demand.sum() / unit - 1e-7]
    highs.add_empty_rows(solver, lower, np.r_[np.ones(count + m), np.inf])
    highs.add_columns(solver, cost[neurons, depots], columns, upper=1)
    highs.make_integer(solver, pairs)
    highs.run_mip(solver, clock)
    if not highs.has_solution(solver):
        return None
    return depots[np.array(solver.getSolution().col_value) > 0.5]


def _priced_matching(data: Arrays, cost: Array) -> Array | None:
    """Capacity earns a reward, which doubles until there is enough."""
    from scipy.optimize import linear_sum_assignment

    usable = np.flatnonzero(data.max_routes)
    share = data.capacity[usable] / max(data.capacity.max(), 1) * cost[:, usable].max()
    for reward in (0, *2.0 ** np.arange(-10, 10)):
        depots = usable[linear_sum_assignment(cost[:, usable] - reward * share)[1]]
        if len(depots) == len(cost) and data.capacity[depots].sum() >= data.demand.sum():
            return depots
    return None


def repair(
    data: Arrays, depots: Array, depot_of: Array, capacity: Array, clock: Clock
) -> Array | None:
    """Move customers, or else swap them, until no depot is overloaded. None if that fails.

    Each step is the one that costs least for each unit of overload that it removes.
    """
    depot_of, demand, trips = depot_of.copy(), data.demand[data.m :], round_trips(data)
    if data.max_length < np.inf:
        far = data.out_of_reach(trips[depot_of, np.arange(data.n)])
        depot_of[far] = depots[trips[depots].argmin(axis=0)[far]]
    room = capacity - np.bincount(depot_of, demand, data.m)
    while (room < 0).any():
        if clock.expired and data.n > _QUICK_CUSTOMERS:
            return None
        source = int(room.argmin())
        own, others = np.flatnonzero(depot_of == source), np.flatnonzero(depot_of != source)
        extra = trips[np.ix_(depots, own)].T - trips[source, own][:, None]
        move = _best_step(extra, demand[own][:, None], -room[source], room[depots])
        if move:
            depot_of[own[move[0]]] = depots[move[1]]
        else:
            if len(own) * len(others) > _MOST_SWAPS:
                others = others[room[depot_of[others]] > 0][: _MOST_SWAPS // len(own)]
            theirs = depot_of[others]
            extra = trips[np.ix_(theirs, own)].T - trips[source, own][:, None]
            extra += trips[source, others] - trips[theirs, others]
            shifted = demand[own][:, None] - demand[others]
            swap = _best_step(extra, shifted, -room[source], room[theirs])
            if not swap:
                return None
            depot_of[own[swap[0]]], depot_of[others[swap[1]]] = theirs[swap[1]], source
        room = capacity - np.bincount(depot_of, demand, data.m)
    return depot_of


def _best_step(
    extra: Array, shifted: Array, overload: float, room: Array
) -> tuple[int, int] | None:
    relief = np.minimum(shifted, overload) - np.maximum(shifted - np.maximum(room, 0), 0)
    useful = (relief > 0) & (room > 0)
    if not useful.any():
        return None
    price = np.where(useful, extra / np.where(useful, relief, 1), np.inf)
    return divmod(int(price.argmin()), price.shape[1])
