"""Rounded capacity cuts (Laporte and Nobert 1983): x(E(S)) <= |S| - ceil(d(S) / Q).

E(S) are the legs between customers of S. Each customer of S is entered once, and at least one leg
for each vehicle that S needs comes from outside. With one vehicle this is the paper's (6).
"""

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tours import Array
from clrp.runtime.clock import Clock
from clrp.runtime.jit import kernel
from clrp.runtime.warming import compiling

CustomerSet = tuple[int, ...]


def warm_up(clock: Clock) -> None:
    with compiling(clock, "the cut separation"):
        _grow_from(np.zeros((1, 1)), np.zeros(1), 1.0, 0)


def most_edges(data: Arrays, customers: CustomerSet) -> int:
    """The right-hand side of the cut."""
    return len(customers) - data.vehicles_for(customers)


def violated_sets(data: Arrays, usage: Array, limit: int, least: float) -> list[CustomerSet]:
    """The most violated sets that greedy growth finds. `usage` is by node, either way round."""
    m = data.m
    weight = np.ascontiguousarray(usage[m:, m:] + usage[m:, m:].T)
    found: dict[CustomerSet, float] = {}
    for seed in range(data.n):
        order, violation = _grow_from(weight, data.demand[m:], data.vehicle_capacity, seed)
        for size in np.flatnonzero(violation > least):
            found[tuple(sorted((order[: size + 1] + m).tolist()))] = violation[size]
    # Small sets make sparse rows. Sets that differ by a customer or two do the same job.
    chosen: list[frozenset[int]] = []
    for members in sorted(found, key=lambda s: (-found[s] / len(s) ** 0.25, s)):
        if len(chosen) < limit and all(
            len(other ^ {*members}) > len(members) / 8 for other in chosen
        ):
            chosen.append(frozenset(members))
    return [tuple(sorted(members)) for members in chosen]


@kernel
def _grow_from(weight: Array, demand: Array, capacity: float, seed: int) -> tuple[Array, Array]:
    """Add the most tightly linked customer again and again.

    Returns the order, and the violation of the best prefix for each number of vehicles.
    """
    n = len(demand)
    order, violation, link = np.zeros(n, np.int64), np.zeros(n), np.zeros(n)
    inside, load, newcomer, record, record_vehicles = 0.0, 0.0, seed, 0, 0.0
    for size in range(n):
        order[size] = newcomer
        inside += link[newcomer]
        load += demand[newcomer]
        link[newcomer] = -np.inf
        vehicles = max(1.0, -(-load // capacity))
        excess = inside - (size + 1 - vehicles)
        if vehicles != record_vehicles or excess > violation[record]:
            if vehicles == record_vehicles:
                violation[record] = 0
            record, record_vehicles, violation[size] = size, vehicles, excess
        added, best = newcomer, -np.inf
        for other in range(n):
            link[other] += weight[added, other]
            score = link[other] + 0.05 * demand[other] / capacity
            if score > best:
                newcomer, best = other, score
    return order, violation
