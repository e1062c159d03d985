"""The resources of a label, as the labeller reads them: whole numbers in floats.

Each is an `Extension` of `clrp.problem.resources`. Uses are rounded down and limits are raised a
little, so every route that the checkers allow fits here.
"""

import math
from typing import NamedTuple

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.resources.resource import Extension
from clrp.problem.tours import Array
from clrp.runtime.jit import inlined

OPENS, CLOSES, USES = range(3)
NO_LEGS = -1


class Limits(NamedTuple):
    """For one depot, type and direction. The first resource orders the labels.

    Under a limit on durations, the last two are the busy time, and minus the latest departure.
    """

    stops: Array  # by node, resource, and the three cells above
    legs: Array  # matrices
    leg_of: Array  # by resource: its matrix
    floor_of: Array  # by resource: the one that it is never below, which is mostly itself
    total: Array  # by resource: the most for a path from each end, with the leg between them
    time: int  # the resource of that name, where durations are limited; else -1
    max_duration: float


@inlined
def advance(limits: Limits, before: Array, tail: int, head: int, after: Array) -> bool:
    """Fill `after`, and return whether the leg and the stop at its end keep every limit."""
    count = len(limits.leg_of) - (limits.time >= 0)
    for r in range(count):
        value = before[r]
        if limits.leg_of[r] != NO_LEGS:
            value += limits.legs[limits.leg_of[r], tail, head]
        value = max(value, limits.stops[head, r, OPENS])
        if value > limits.stops[head, r, CLOSES]:
            return False
        after[r] = value + limits.stops[head, r, USES]
    for r in range(count):
        after[r] = max(after[r], after[limits.floor_of[r]])
    if limits.time < 0:
        return True
    stop = limits.stops[head, limits.time]
    after[count] = max(before[count], after[count - 1] - stop[USES] - stop[CLOSES])
    return after[limits.time] + after[count] <= limits.max_duration


def _nodes(data: Arrays, depot: int) -> Array:
    return np.r_[np.arange(data.m, data.m + data.n), depot]


def timely_arcs(data: Arrays, depot: int) -> Array | bool:
    if not data.schedule:
        return True
    time = data.schedule.within(_nodes(data, depot))
    return (time.opens + time.uses)[:, None] + time.legs <= time.closes


def least_step(data: Arrays, depot: int) -> float:
    """The least share of the depot's hours that a stop takes, with the leg to it."""
    assert data.schedule
    time = data.schedule.within(_nodes(data, depot))
    legs = time.legs + np.diag(np.full(data.n + 1, np.inf))
    return float((time.uses + legs.min(axis=0))[:-1].min() / max(time.total, 1))


def limits_of(
    data: Arrays, base: tuple[int, int], by_time: bool, with_load: bool, backward: bool
) -> Limits:
    """For a depot and a type. Time comes first if `by_time`, and then load may be left out."""
    (depot, vehicle), nodes = base, _nodes(data, base[0])
    own = [each for r in data.resources for each in r.extensions(nodes, vehicle, backward)]
    if with_load:
        room = min(data.room_for(data.instance.fleet[vehicle].capacities[0]), data.capacity[depot])
        own.insert(1 if by_time else 0, Extension(float(room), data.demand[nodes]))
    for place, time in enumerate(own):
        if time.max_duration is not None:
            busy = Extension(time.max_duration, time.uses, time.legs)
            departure = Extension(math.inf, 0 * time.uses)
            return _stacked([*own, busy, departure], place, time.max_duration, backward)
    return _stacked(own, -1, 0, backward)


def _stacked(extensions: list[Extension], time: int, longest: float, backward: bool) -> Limits:
    size = len(extensions[0].uses)
    stops = np.zeros((size, len(extensions), 3))
    for r, own in enumerate(extensions):
        closes = own.total - own.uses if own.closes is None else own.closes
        stops[:, r, OPENS], stops[:, r, CLOSES], stops[:, r, USES] = own.opens, closes, own.uses
    matrices = {id(own.legs): own.legs for own in extensions if own.legs is not None}
    legs = np.array([own.T if backward else own for own in matrices.values()], float)
    leg_of = [NO_LEGS if e.legs is None else list(matrices).index(id(e.legs)) for e in extensions]
    return Limits(
        stops=stops,
        legs=legs.reshape(-1, size, size),
        leg_of=np.array(leg_of),
        floor_of=np.array([r + own.floor for r, own in enumerate(extensions)]),
        total=np.array([own.total for own in extensions], float),
        time=time,
        max_duration=float(longest),
    )


def first_steps(limits: Limits) -> tuple[Array, Array]:
    """Of the first resource: what each arc and its head add, and the least after each head."""
    opens, _, uses = limits.stops[:-1, 0].T
    steps = np.tile(uses, (len(uses) + 1, 1))
    if limits.leg_of[0] != NO_LEGS:
        steps += limits.legs[limits.leg_of[0], :, :-1]
    return steps, opens + uses


@inlined
def set_out(limits: Limits, used: Array) -> None:
    """At the depot. The latest departure is its closing."""
    for r in range(len(limits.leg_of)):
        used[r] = 0
    if limits.time >= 0:
        used[len(limits.leg_of) - 1] = -limits.stops[-1, limits.time, CLOSES]


@inlined
def uses_no_more(limits: Limits, a: Array, b: Array) -> bool:
    for r in range(len(limits.leg_of)):  # noqa: SIM110 (Numba compiles no generator)
        if a[r] > b[r]:
            return False
    return True


@inlined
def may_meet(limits: Limits, forward: Array, tail: int, head: int, backward: Array) -> bool:
    for r in range(len(limits.leg_of)):
        leg = 0.0 if limits.leg_of[r] == NO_LEGS else limits.legs[limits.leg_of[r], tail, head]
        if forward[r] + leg + backward[r] > limits.total[r]:
            return False
    return True
