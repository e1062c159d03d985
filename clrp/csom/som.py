"""Algorithm 1: the capacitated self-organising map."""

import math
from typing import NamedTuple

import numpy as np

from clrp.problem.tours import Array
from clrp.runtime.jit import hot, inlined


class Schedule(NamedTuple):
    """What the paper leaves open. The learning rate is first_rate * decay ** epoch."""

    first_rate: float = 0.5
    decay: float = 0.9
    epochs: int = 100
    threshold: float = 1e-4  # epsilon, as a share of the customers' extent


def neurons_needed(demand: Array, capacity: float) -> int:
    """Step 1: total demand over depot capacity, rounded up."""
    return max(1, math.ceil(demand.sum() / capacity)) if capacity else 1


def farthest_points(points: Array, count: int, first: int) -> Array:
    """Step 2: each next weight is the customer farthest from the weights so far."""
    chosen, distance = [first], np.full(len(points), np.inf)
    while len(chosen) < count:
        distance = np.minimum(distance, ((points - points[chosen[-1]]) ** 2).sum(axis=1))
        chosen.append(int(distance.argmax()))
    return points[chosen]


def train(
    points: Array,
    demand: Array,
    count: int,
    capacity: float,
    rng: np.random.Generator,
    schedule: Schedule,
) -> tuple[Array, Array]:
    """Step 3. Returns the weights at first and after each pass, and each customer's neuron."""
    weights = farthest_points(points, count, int(rng.integers(len(points))))
    neuron_of = np.zeros(len(points), np.int64)
    epsilon = schedule.threshold * math.hypot(*np.ptp(points, axis=0))
    rate, paths = schedule.first_rate, [weights.copy()]
    for _ in range(schedule.epochs):
        room = np.full(count, float(capacity))
        present(points, demand, rng.permutation(len(points)), weights, room, rate, neuron_of)
        paths.append(weights.copy())
        if np.sqrt(((weights - paths[-2]) ** 2).sum(axis=1)).max() <= epsilon:
            break
        rate *= schedule.decay
    return np.array(paths), neuron_of


@hot
def present(
    points: Array,
    demand: Array,
    order: Array,
    weights: Array,
    room: Array,
    rate: float,
    neuron_of: Array,
) -> None:
    """Step 3a: one pass over the customers, moving each winner by equation (13)."""
    for customer in order:
        winner = _winner(points[customer], demand[customer], weights, room)
        neuron_of[customer] = winner
        room[winner] -= demand[customer]
        for axis in range(2):
            weights[winner, axis] += rate * (points[customer, axis] - weights[winner, axis])


@inlined
def _winner(point: Array, demand: float, weights: Array, room: Array) -> int:
    """Equation (12) among the neurons with room; if none has any, the least full."""
    nearest, least, emptiest = -1, np.inf, 0
    for neuron in range(len(room)):
        distance = (point[0] - weights[neuron, 0]) ** 2 + (point[1] - weights[neuron, 1]) ** 2
        if room[neuron] >= demand and distance < least:
            nearest, least = neuron, distance
        if room[neuron] > room[emptiest]:
            emptiest = neuron
    return nearest if nearest >= 0 else emptiest
