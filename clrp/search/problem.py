"""From an instance's arrays to what the kernels read."""

import math

import numpy as np

from clrp.problem.tolerances import LENGTH_ROUNDING
from clrp.search.parameters import STRATEGY
from clrp.search.state import Problem
from clrp.tools.arrays import Array, Arrays


def build_problem(data: Arrays, required: frozenset[int]) -> Problem:
    m, size = data.m, data.m + data.n
    out_of = data.travel_matrix(np.float32)
    into = out_of if data.symmetric else np.ascontiguousarray(out_of.T)
    count = min(data.n, STRATEGY.neighbours)
    neighbours = np.empty((size, count), np.int32)
    for start in range(0, size, 64):
        rows = slice(start, start + 64)
        both_ways = out_of[rows, m:] + into[rows, m:]
        own = np.arange(max(start, m), min(start + 64, size))
        both_ways[own - start, own - m] = -1  # first even among coincident customers
        # Ties go by index, because NumPy's own order for them depends on the processor.
        keys = both_ways.view(np.int32).astype(np.int64) << 20 | np.arange(data.n)
        nearest = np.sort(np.partition(keys, count - 1, axis=1)[:, :count], axis=1)
        neighbours[rows] = m + (nearest & (2**20 - 1))
    return problem_of(data, out_of, into, neighbours, required)


def problem_of(
    data: Arrays, out_of: Array, into: Array, neighbours: Array, required: frozenset[int]
) -> Problem:
    m, size = data.m, data.m + data.n
    return Problem(
        out_of=out_of,
        into=into,
        demand=data.demand,
        neighbours=neighbours,
        near_depots=np.argsort(out_of[:, :m] + into[:, :m], axis=1, kind="stable").astype(np.int32),
        capacity=data.capacity,
        max_routes=data.max_routes,
        signature=np.random.default_rng(0).integers(2**62, size=size),
        required=np.isin(np.arange(m), list(required)),
        vehicle_capacity=data.vehicle_capacity,
        route_cost=data.route_cost,
        idle_charge=4 * (float(out_of.max()) + data.route_cost + data.opening.max()) + 1
        if required
        else 0.0,
        service=data.service,
        max_length=data.max_length * (1 + LENGTH_ROUNDING)
        + data.route_cost,  # the limit itself must pass
        load_per_length=STRATEGY.length_weight * data.vehicle_capacity / data.max_length,
        load_step=2.0 ** (math.floor(math.log2(data.vehicle_capacity)) - 10),
    )
