"""CSOM&CW from end to end, on candidate sites or with the depots left at the neurons."""

import math
from dataclasses import replace

import numpy as np

from clrp.arrays import Array, Arrays, Tour
from clrp.clock import Clock
from clrp.csom import siting, som
from clrp.csom.oropt import or_opt
from clrp.csom.savings import clarke_wright
from clrp.errors import InputError
from clrp.instance import Customer, Depot, Instance
from clrp.jit import compiling
from clrp.solution import Solution

_FLEET_REPAIRS = 8
# A first solution is worth this much past the time limit.
_GRACE_SECONDS = 0.5


def default_starts(customers: int) -> int:
    return min(max(2000 // customers, 1), 10)


def warm_up(clock: Clock) -> None:
    data = Arrays.of(Instance("", (Depot(1, 0, 0),), (Customer(1, 1, 1, 1),), 1))
    with compiling(clock, "CSOM&CW"):
        _cluster(data, 1, np.random.default_rng(0))
        or_opt(data, [(0, 1)], Clock())


def csom_cw(
    data: Arrays,
    clock: Clock,
    seed: int = 0,
    starts: int | None = None,
    depots: int | None = None,
    free_depots: bool = False,
) -> Solution | None:
    """The best of some starts for each N, from the paper's formula upward while that pays."""
    _require_usable(data, depots, free_depots)
    warm_up(clock)
    needed = som.neurons_needed(data.demand, data.capacity.max())
    counts = [depots] if depots else range(needed, min(data.m, data.n) + 1)
    attempt = _at_neurons if free_depots else _at_candidates
    best_cost, best = math.inf, None
    grace = Clock(clock.remaining + _GRACE_SECONDS)
    for count in counts:
        rng, before = np.random.default_rng([seed, count]), best_cost
        for _ in range(starts or default_starts(data.n)):
            step = clock if best else grace
            if step.expired or clock.interrupted:
                return best
            cost, solution = attempt(data, count, rng, step)
            if cost < best_cost:
                best_cost, best = cost, solution
                clock.say(f"best cost so far {cost:,.2f}")
        if best and best_cost == before:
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
    if depots is not None and not 1 <= depots <= data.m:
        raise InputError(f"--depots is {depots}, but {instance.name} has {data.m} candidate depots")


def _cluster(data: Arrays, count: int, rng: np.random.Generator) -> tuple[Array, Array]:
    points, squeeze = data.points[data.m :], np.ones(2)
    if data.instance.geographic:  # a degree of longitude is shorter than one of latitude
        squeeze[0] = max(math.cos(math.radians(points[:, 1].mean())), 0.01)
    demand, capacity = data.demand[data.m :], data.capacity.max()
    weights, neuron_of = som.train(points * squeeze, demand, count, capacity, rng, som.Schedule())
    return weights / squeeze, neuron_of


def _at_candidates(
    data: Arrays, count: int, rng: np.random.Generator, clock: Clock
) -> tuple[float, Solution | None]:
    _, neuron_of = _cluster(data, count, rng)
    depots = siting.match_depots(data, neuron_of, count, clock)
    tours = None if depots is None else _route(data, depots, depots[neuron_of], clock)
    return (data.cost(tours), data.solution(tours)) if tours else (math.inf, None)


def _at_neurons(
    data: Arrays, count: int, rng: np.random.Generator, clock: Clock
) -> tuple[float, Solution | None]:
    """The neurons pay the lowest opening costs and have the largest capacity."""
    weights, neuron_of = _cluster(data, count, rng)
    candidates = data.instance.depots
    capacity = max(depot.capacity for depot in candidates)
    cheapest = sorted(candidates, key=lambda depot: depot.opening_cost)
    moved = tuple(
        replace(depot, x=x, y=y, capacity=capacity)
        for depot, (x, y) in zip(cheapest, weights.tolist(), strict=False)
    )
    easier = Arrays.of(replace(data.instance, depots=moved))
    tours = _route(easier, np.arange(count), neuron_of, clock)
    if not tours:
        return math.inf, None
    sites = tuple((moved[i].id, moved[i].x, moved[i].y) for i in sorted({t[0] for t in tours}))
    return easier.cost(tours), replace(easier.solution(tours), free_depots=sites)


def _route(data: Arrays, depots: Array, depot_of: Array, clock: Clock) -> list[Tour] | None:
    """Where a depot ends up with too many routes, take load off it and try again."""
    capacity = data.capacity.copy()
    for _ in range(_FLEET_REPAIRS):
        repaired = siting.repair(data, depots, depot_of, capacity)
        if repaired is None:
            return None
        tours = [
            tour
            for depot in depots.tolist()
            for tour in clarke_wright(data, depot, data.m + np.flatnonzero(repaired == depot))
        ]
        tours = or_opt(data, tours, clock)
        crowded = np.bincount([tour[0] for tour in tours], minlength=data.m) > data.max_routes
        if not crowded.any():
            return tours
        load = np.bincount(repaired, data.demand[data.m :], data.m)
        capacity[crowded] = np.maximum(load[crowded] - np.ceil(data.vehicle_capacity / 8), 0)
    return None
