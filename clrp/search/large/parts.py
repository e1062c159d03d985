"""Anneal a group of neighbouring routes, on a matrix of its own that stays in the cache."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clrp import nearness
from clrp.arrays import Array, Arrays, Tour
from clrp.clock import Clock
from clrp.instance import PLANAR_CONVENTIONS
from clrp.jit import hot
from clrp.search.parameters import LARGE, Parameters
from clrp.search.problem import problem_of
from clrp.search.worker import Effort, Job, Worker
from clrp.tolerances import ROUNDING_GUARD

# What is added to a distance before it is rounded down.
_OFFSETS = {
    "none": -1.0,
    "down": ROUNDING_GUARD,
    "nearest": 0.5 + ROUNDING_GUARD,
    "up": 1 - ROUNDING_GUARD,
}


class Order(NamedTuple):
    """The arrays are by depot of the whole. Temperatures are in mean legs between customers."""

    tours: Sequence[Tour]
    depots: Array  # that it may use besides its own
    capacity: Array
    max_routes: Array
    opening: Array
    required: frozenset[int]
    heat: float
    chill: float
    effort: Effort
    seed: int


def annealed(whole: Arrays, order: Order, parameters: Parameters, clock: Clock) -> list[Tour]:
    part = nearness.Part(whole, order.tours, order.depots.tolist())
    depots = part.depots
    data = replace(part.data, capacity=order.capacity[depots], max_routes=order.max_routes[depots])
    legs, m = _legs(data), data.m
    near = m + nearness.nearest(nearness.places(data)[m:], LARGE.neighbours)
    required = frozenset(k for k, depot in enumerate(depots.tolist()) if depot in order.required)
    problem = problem_of(
        data, legs, legs, np.r_[near[:1].repeat(m, 0), near].astype(np.int32), required
    )
    inner = [legs[tour[1:-1], tour[2:]] for tour in part.tours if len(tour) > 2]
    leg = max(float(np.concatenate(inner).mean() if inner else legs.mean()), 1e-12)
    job = Job(
        part.tours,
        order.opening[depots],
        order.heat * leg,
        order.chill * leg,
        leniency=LARGE.leniency,
        effort=order.effort,
        wandering=True,
    )
    worker = Worker(data, problem, parameters, clock, len(part.tours))
    outcome = worker.work(job, order.seed, lambda cost: None)
    if outcome.feasible or (outcome.tours and not _is_feasible(data, part.tours)):
        return part.in_whole(outcome.tours)
    return list(order.tours)


def _is_feasible(data: Arrays, tours: Sequence[Tour]) -> bool:
    """In the part's own numbers, which the instance cannot confirm."""
    return replace(data, exact_loads=True).is_feasible(tours)


def _legs(data: Arrays) -> Array:
    if data.instance.distances not in PLANAR_CONVENTIONS:
        return data.travel_matrix(np.float32)
    factor, rounding, divisor = PLANAR_CONVENTIONS[data.instance.distances]
    legs = np.empty((len(data.points),) * 2, np.float32)
    x, y = np.ascontiguousarray(data.points.T)
    fill_legs(x, y, float(factor), _OFFSETS[rounding], data.rate / divisor, legs)
    return legs


@hot
def fill_legs(x: Array, y: Array, factor: float, offset: float, rate: float, legs: Array) -> None:
    """A negative `offset` means no rounding."""
    for a in range(len(x)):
        for b in range(len(x)):
            length = math.sqrt((x[a] - x[b]) ** 2 + (y[a] - y[b]) ** 2) * factor
            legs[a, b] = (length if offset < 0 else np.floor(length + offset)) * rate
