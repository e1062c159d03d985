"""CSOM&CW from end to end, on candidate sites or with the depots left at the neurons."""

import math
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from clrp.csom import siting, som
from clrp.csom.oropt import or_opt
from clrp.csom.savings import clarke_wright
from clrp.problem import rules
from clrp.problem.arrays import Arrays
from clrp.problem.instance import Customer, Depot, Instance
from clrp.problem.solution import Solution
from clrp.problem.tours import Array
from clrp.problem.values import Id
from clrp.runtime.clock import Clock
from clrp.runtime.errors import InputError
from clrp.runtime.warming import compiling

_FLEET_REPAIRS = 8
# A first solution is worth this much past the time limit.
_GRACE_SECONDS = 0.5
KEEPS = rules.Keeper("CSOM&CW", rules.FIRST_RULES)


class Additions(NamedTuple):
    """What we do beyond the printed method."""

    restarts: bool = True
    more_neurons: bool = True
    siting_by_cost: bool = True  # else each neuron takes the nearest candidate
    moves_between_depots: bool = True  # in Or-opt


STRENGTHENED, AS_PRINTED = Additions(), Additions(False, False, False, False)


class Clusters(NamedTuple):
    paths: Array  # of the neurons, by pass, neuron and axis
    neuron_of: Array


class Attempt(NamedTuple):
    """One run, with what each stage gave. `depots` has each neuron's."""

    cost: float
    solution: Solution
    clusters: Clusters
    depots: tuple[Id, ...]
    savings: Solution


def default_starts(customers: int) -> int:
    return min(max(2000 // customers, 1), 10)


def warm_up(clock: Clock) -> None:
    with compiling(clock, "CSOM&CW"):
        call_kernels()


def call_kernels() -> None:
    data = Arrays.of(Instance("", (Depot(1, 0, 0),), (Customer(1, 1, 1, 1),), 1))
    _cluster(data, 1, np.random.default_rng(0))
    or_opt(data, [(0, 1)], Clock())


def csom_cw(data: Arrays, clock: Clock, seed: int = 0) -> Solution | None:
    best = best_attempt(data, clock, seed)
    return best.solution if best else None


def best_attempt(
    data: Arrays,
    clock: Clock,
    seed: int = 0,
    starts: int | None = None,
    depots: int | None = None,
    free_depots: bool = False,
    additions: Additions = STRENGTHENED,
) -> Attempt | None:
    """The best of some starts for each N, from the paper's formula upward while that pays.

    Without those additions: the first start, at the first N, that gives a solution at all.
    """
    _require_usable(data, depots, free_depots)
    warm_up(clock)
    needed = som.neurons_needed(data.demand, data.capacity.max())
    counts = [depots] if depots else range(needed, min(data.max_depots, data.n) + 1)
    attempt = _at_neurons if free_depots else _at_candidates
    KEEPS.require(data.instance)
    best: Attempt | None = None
    grace = Clock(clock.remaining + _GRACE_SECONDS)
    for count in counts:
        rng, before = np.random.default_rng([seed, count]), best
        for _ in range(starts or default_starts(data.n)):
            step = clock if best else grace
            if step.expired or clock.interrupted:
                return best
            found = attempt(data, _cluster(data, count, rng), additions, step)
            if found and (best is None or found.cost < best.cost):
                best = found
                clock.show_cost(best.cost, partial(getattr, best, "solution"))
            if found and not (additions.restarts or starts):
                break
        if best and (best is before or not additions.more_neurons):
            break
    return best


def has_coordinates(data: Arrays) -> bool:
    """A file with a matrix may put every site at 0, 0."""
    return data.instance.has_coordinates and bool(data.points.any() or data.instance.matrix is None)


def _require_usable(data: Arrays, depots: int | None, free_depots: bool) -> None:
    instance = data.instance
    if not has_coordinates(data):
        raise InputError(f"{instance.name}: CSOM&CW needs coordinates; use --method search")
    if free_depots and instance.matrix is not None:
        raise InputError(f"{instance.name}: a matrix has no distances for --free-depots")
    if depots is not None and data.m >= depots > data.max_depots:
        raise InputError(f"--depots is {depots}, but at most {data.max_depots} may be open")
    if depots is not None and not 1 <= depots <= data.m:
        raise InputError(f"--depots is {depots}, but {instance.name} has {data.m} candidate depots")


def _cluster(data: Arrays, count: int, rng: np.random.Generator) -> Clusters:
    points, squeeze = data.points[data.m :], _squeeze(data)
    demand, capacity = data.demand[data.m :], data.capacity.max()
    paths, neuron_of = som.train(points * squeeze, demand, count, capacity, rng, som.Schedule())
    return Clusters(paths / squeeze, neuron_of)


def _squeeze(data: Arrays) -> Array:
    """A degree of longitude is shorter than one of latitude."""
    latitude = data.points[data.m :, 1].mean() if data.instance.geographic else 0
    return np.array([max(math.cos(math.radians(latitude)), 0.01), 1])


def _at_candidates(
    data: Arrays, clusters: Clusters, additions: Additions, clock: Clock
) -> Attempt | None:
    weights = clusters.paths[-1]
    if additions.siting_by_cost:
        costs = siting.estimated_costs(data, clusters.neuron_of, len(weights))
    else:
        costs = np.linalg.norm((weights[:, None] - data.points[: data.m]) * _squeeze(data), axis=2)
    depots = siting.match_depots(data, costs, clock)
    return None if depots is None else _route(data, clusters, depots, additions, clock)


def _at_neurons(
    data: Arrays, clusters: Clusters, additions: Additions, clock: Clock
) -> Attempt | None:
    """The neurons pay the lowest opening costs and have the largest capacity."""
    candidates = data.instance.depots
    capacity = max(depot.capacity for depot in candidates)
    cheapest = sorted(candidates, key=lambda depot: depot.opening_cost)
    moved = tuple(
        replace(depot, x=x, y=y, capacity=capacity)
        for depot, (x, y) in zip(cheapest, clusters.paths[-1].tolist(), strict=False)
    )
    easier = Arrays.of(replace(data.instance, depots=moved))
    found = _route(easier, clusters, np.arange(len(moved)), additions, clock)
    if found is None:
        return None
    used = {route.depot for route in found.solution.routes}
    sites = tuple((depot.id, depot.x, depot.y) for depot in moved if depot.id in used)
    return found._replace(solution=replace(found.solution, free_depots=sites))


def _route(
    data: Arrays, clusters: Clusters, depots: Array, additions: Additions, clock: Clock
) -> Attempt | None:
    """Where a depot ends up with too many routes, take load off it and try again."""
    capacity = data.capacity.copy()
    for _ in range(_FLEET_REPAIRS):
        repaired = siting.repair(data, depots, depots[clusters.neuron_of], capacity, clock)
        if repaired is None:
            return None
        groups = [
            clarke_wright(data, depot, data.m + np.flatnonzero(repaired == depot))
            for depot in depots.tolist()
        ]
        savings = [tour for group in groups for tour in group]
        groups = [savings] if additions.moves_between_depots else groups
        tours = [tour for group in groups if group for tour in or_opt(data, group, clock)]
        crowded = np.bincount([tour[0] for tour in tours], minlength=data.m) > data.max_routes
        if data.max_length < math.inf and data.lengths(tours).max() > data.max_length:
            return None
        if not crowded.any():
            ids = tuple(data.instance.depots[i].id for i in depots)
            return Attempt(
                data.cost(tours), data.solution(tours), clusters, ids, data.solution(savings)
            )
        load = np.bincount(repaired, data.demand[data.m :], data.m)
        capacity[crowded] = np.maximum(load[crowded] - np.ceil(data.vehicle_capacity / 8), 0)
    return None
