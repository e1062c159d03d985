"""Charge each customer at each depot, and bound the facility location problem that is left.

The charges are radial, or those of q-routes. These are improved in turn with the location
problem, whose solution tells which depot serves whom.
"""

from collections.abc import Iterator
from functools import partial
from itertools import count

import numpy as np

from clrp.problem import rules
from clrp.problem.tolerances import LONG_SUM_ROUNDING
from clrp.problem.tours import Array
from clrp.runtime.clock import Clock
from clrp.runtime.threads import in_threads
from clrp.search import facility
from milp import capacity_cuts
from milp.lagrangian import charges, q_routes, radial
from milp.parameters import ASCENT, RADIAL
from milp.proof import Proof

KEEPS = rules.Keeper(
    "the bound for instances of this size", rules.FIRST_RULES - {"max_route_length"}
)


def prove(proof: Proof, clock: Clock, workers: int, rounds: int) -> None:
    """The steps shrink so as to end after `rounds`, or with the clock if that is sooner."""
    data = proof.data
    too_large = data.m * data.n > RADIAL.most_pairs
    if too_large or clock.expired or data.capacity.sum() < data.demand.sum():
        return
    facility.warm_up(clock)
    used = np.unique([tour[0] for tour in proof.best.tours] if proof.best else np.arange(data.m))
    size = _searched_customers(proof, len(used))
    if size:
        charges.warm_up(clock)
        capacity_cuts.warm_up(clock)
    rough, ascent = None, None
    if size < data.n:
        radial.warm_up(clock)
        started, rough = clock.elapsed, radial.RadialCharges(data, used)
        size *= clock.remaining > ASCENT.least_time * (clock.elapsed - started)
        ascent = _radial(proof, rough, clock, RADIAL.before_routes if size else RADIAL.iterations)
    if size and not clock.expired:
        routes = charges.RouteCharges(data, used, rough, size)
        _ascend(proof, routes, ascent, _progress(clock, rounds), workers)


def _searched_customers(proof: Proof, used: int) -> int:
    """For each depot; 0 if q-routes would be too slow or too short-sighted."""
    data = proof.data
    if data.n < 2 or not 0 < charges.coarse_loads(data)[1] <= q_routes.MOST_LOAD:
        return 0
    if data.n <= q_routes.MOST_CUSTOMERS and data.m * data.n**2 <= ASCENT.most_legs_whole:
        return data.n
    if data.m * data.n > ASCENT.most_pairs or data.instance.matrix is not None:
        return 0
    wanted = max(ASCENT.least_customers, ASCENT.customers_per_served * data.n / used)
    size = int(min(wanted, data.n - 1, q_routes.MOST_CUSTOMERS, (ASCENT.most_legs / data.m) ** 0.5))
    return size if size * used >= data.n else 0


def _location(proof: Proof, costs: Array) -> facility.Facilities:
    data = proof.data
    usable, forced = data.max_routes > 0, np.isin(np.arange(data.m), list(proof.opened))
    demand = data.demand[data.m :]
    return facility.Facilities(
        costs, demand, data.capacity, data.opening, usable, forced, data.max_depots
    )


def _radial(
    proof: Proof, rough: radial.RadialCharges, clock: Clock, iterations: int
) -> facility.Ascent:
    costs = np.array([rough.charges(depot) for depot in range(proof.data.m)])
    ascent = facility.Ascent(_location(proof, costs))
    for _ in range(iterations):
        proof.prove(ascent.bound * proof.scale)
        if clock.expired or proof.over or not ascent.advance():
            break
    return ascent


def _ascend(
    proof: Proof,
    routes: charges.RouteCharges,
    ascent: facility.Ascent | None,
    schedule: Iterator[float],
    workers: int,
) -> None:
    """`ascent` has prices to start from, if any are known."""
    data, cuts = proof.data, routes.cuts
    shares, opened = np.zeros((data.m, data.n)), np.ones(data.m)

    def renew(step: float, depots: Array) -> Array:
        usage = np.zeros((data.n, data.n) if cuts else 0)
        for depot in depots.tolist():
            if proof.over:
                break
            used = routes.renew(depot, shares[depot], opened[depot], step)
            usage += used if cuts else 0
        return usage

    for done, progress in enumerate(schedule):
        step = ASCENT.first_step * (ASCENT.last_step / ASCENT.first_step) ** progress
        # Old charges hold only until a cut's price changes. In between they merely guide.
        whole = done == 0 or bool(cuts and (done % ASCENT.period == 0 or progress == 1))
        depots = np.flatnonzero((data.max_routes > 0) & (whole | (opened > ASCENT.idle_depot)))
        parts = in_threads(
            partial(renew, step), [depots[k::workers] for k in range(workers)], workers
        )
        if proof.over:
            return
        ascent = ascent or facility.Ascent(_location(proof, routes.costs))
        leg = routes.leg / routes.scale
        ascent.reconsider(routes.costs, ASCENT.least_location_step * step * leg)
        longer = ASCENT.longer_location if progress in (0, 1) else 1
        for _ in range(longer * ASCENT.location_steps):
            if proof.over or not ascent.advance():
                break
        if whole or not cuts:
            gain = cuts.gain / routes.scale * (1 - LONG_SUM_ROUNDING) if cuts else 0
            proof.prove((ascent.bound + gain) * proof.scale)
        if cuts and done:
            separate = done % ASCENT.period == 0 and progress < ASCENT.cuts_until
            usage = np.sum(parts, axis=0)
            routes.reprice_cuts(usage, step, separate)
        shares, opened = ascent.shares(), ascent.opened


def _progress(clock: Clock, rounds: int) -> Iterator[float]:
    """From 0 to 1, which comes while there is still time for a round as slow as the slowest."""
    started, limit, slowest = clock.elapsed, clock.remaining, 0.0
    for done in count():
        before = clock.elapsed
        timed = (before - started + slowest) / limit if limit else 1
        progress = min(max(done / rounds, timed if done else 0), 1)
        yield progress
        if progress == 1:
            return
        slowest = max(slowest, clock.elapsed - before)
