"""Anneal a group of neighbouring routes, on a matrix of its own that stays in the cache."""

import math
import time
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from clrp.problem import nearness
from clrp.problem.arrays import Arrays
from clrp.problem.instance import PLANAR_CONVENTIONS, Customer, Depot, Instance
from clrp.problem.tolerances import LENGTH_ROUNDING, ROUNDING_GUARD
from clrp.problem.tours import Array, Tour
from clrp.runtime.clock import Clock
from clrp.runtime.jit import hot
from clrp.search.large import rings
from clrp.search.parameters import LARGE, Parameters, RingParameters
from clrp.search.problem import problem_of, rules_of
from clrp.search.worker import Effort, Job, Worker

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
    first_temperature: float
    last_temperature: float
    effort: Effort
    seed: int


def annealed(whole: Arrays, order: Order, parameters: Parameters, clock: Clock) -> list[Tour]:
    """Rings are several times as fast, but only the full kernel trades depots and mends faults."""
    started, part = time.monotonic(), nearness.Part(whole, order.tours, order.depots.tolist())
    depots = part.depots
    data = replace(part.data, capacity=order.capacity[depots], max_routes=order.max_routes[depots])
    near = nearness.nearest(nearness.places(data)[data.m :], LARGE.neighbours).astype(np.int32)
    inner = np.array([leg for tour in part.tours for leg in pairwise(tour[1:])] or [(0, data.m)])
    leg = max(float(data.legs(*inner.T).mean()), 1e-12)
    job = Job(
        part.tours,
        order.opening[depots],
        order.first_temperature * leg,
        order.last_temperature * leg,
        forget_start=True,
    )
    feasible = _is_feasible(data, part.tours)
    simple = data.m == 1 or (
        data.n > LARGE.ring_customers * len(part.tours) and not job.opening.any()
    )
    if feasible and simple and (data.m == 1 or not order.required):
        deadline = clock.within(order.effort.seconds - (time.monotonic() - started))
        return part.in_whole(_on_rings(data, near, job, order, deadline))
    legs, m = _legs(data), data.m
    required = frozenset(k for k, depot in enumerate(depots.tolist()) if depot in order.required)
    problem = problem_of(data, legs, legs, m + np.r_[near[:1].repeat(m, 0), near], required)
    worker = Worker(data, (problem, rules_of(data, problem)), parameters, clock, len(part.tours))
    seconds = max(order.effort.seconds - (time.monotonic() - started), 1e-4)
    job = replace(job, effort=replace(order.effort, seconds=seconds))
    outcome = worker.work(job, order.seed, lambda cost: None)
    better = outcome.feasible or (outcome.tours and not feasible)
    return part.in_whole(outcome.tours) if better else list(order.tours)


def _on_rings(data: Arrays, near: Array, job: Job, order: Order, clock: Clock) -> list[Tour]:
    homes = np.array([tour[0] for tour in job.tours])
    spare = np.minimum(data.max_routes - np.bincount(homes, minlength=data.m), LARGE.spare_routes)
    homes = np.r_[homes, np.repeat(np.arange(data.m), spare)]
    state = _empty_rings(data, homes, near, order.seed)
    rings.load(state, np.repeat(np.arange(len(job.tours)), [len(t) - 1 for t in job.tours]))
    progress, done, last_temperature = 0.0, 0, min(job.last_temperature, job.first_temperature)
    while progress < 1 and not clock.expired:
        count = int(min(LARGE.chunk_iterations, max(order.effort.iterations / 10, 1)))
        first_temperature, done = (
            job.first_temperature * (last_temperature / job.first_temperature) ** progress,
            done + count,
        )
        rings.anneal(state, count, first_temperature, RingParameters())
        timed = (
            clock.elapsed / (clock.deadline - clock.started)
            if order.effort.seconds < math.inf
            else 0
        )
        progress = max(done / order.effort.iterations, timed)
    after, tours = state.after.tolist(), []
    for route in np.flatnonzero(state.size).tolist():
        stops = [after[route]]
        while after[stops[-1]] != route:
            stops.append(after[stops[-1]])
        tours.append((int(homes[route]), *(stop - len(homes) + data.m for stop in stops)))
    return tours


def _empty_rings(data: Arrays, homes: Array, near: Array, seed: int) -> rings.Rings:
    own = data.part(homes, np.arange(data.m, data.m + data.n))
    legs, routes, size = _legs(own), own.m, own.m + own.n
    legs[:routes, routes:] += data.route_cost / 2
    legs[routes:, :routes] += data.route_cost / 2
    nodes = np.arange(size, dtype=np.uint32)
    return rings.Rings(
        legs=legs,
        neighbours=(routes + np.r_[near[:1].repeat(routes, 0), near]).astype(np.uint16),
        demand=own.demand,
        service=own.service,
        after=nodes.copy(),
        before=nodes.copy(),
        onward=np.zeros(size, np.float32),
        route=np.where(nodes < routes, np.arange(size), rings.OUT).astype(np.int32),
        home=homes.astype(np.uint32),
        room=np.full(routes, data.vehicle_capacity),
        slack=np.full(routes, (data.max_length + data.route_cost) * (1 - LENGTH_ROUNDING)),
        size=np.zeros(routes, np.int32),
        stamp=np.zeros(routes, np.int64),
        depot_room=data.capacity.astype(float),
        removed=np.zeros(size, np.uint32),
        anchors=np.zeros(size, np.uint32),
        order=np.zeros(size, np.uint32),
        keys=np.zeros(size),
        gaps=np.zeros((2, size), np.uint32),
        rng=np.array([seed], np.uint64),
    )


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


def warm_up() -> None:
    data = Arrays.of(Instance("", (Depot(1, 0, 0),), (Customer(1, 1, 1, 1),), 1))
    state = _empty_rings(data, np.zeros(1, np.int64), np.zeros((1, 1), np.int32), 0)
    rings.load(state, np.zeros(1, np.int64))
    rings.anneal(state, 1, 1.0, RingParameters())
