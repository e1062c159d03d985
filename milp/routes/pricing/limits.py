"""The resources that a route uses up under the rich rules, as whole numbers in floats.

Each resource is like a clock. A leg advances it, a stop may make it wait for an opening, it must
then be within a closing, and the stop's own use follows. Loads have neither legs nor waits. Uses
are rounded down and limits are raised a little, so every route that the checkers allow fits here.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from clrp.runtime.jit import inlined
from clrp.tools.arrays import Array
from clrp.tools.rich import RichArrays

OPENS, CLOSES, USES = range(3)
NO_LEGS = -1
_UNITS = 2.0**46  # in a limit, at most
# Of a limit, and with the room that it has already, just above what both checkers allow. A route
# in between would be priced and then rejected.
_MARGIN = 1.4e-12


class Limits(NamedTuple):
    """For one depot, type and direction. The first resource orders the labels.

    Under a limit on durations, the last two are the busy time, and minus the latest departure.
    """

    stops: Array  # by node, resource, and the three cells above
    legs: Array  # matrices
    leg_of: Array  # by resource: its matrix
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
    if limits.time < 0:
        return True
    stop = limits.stops[head, limits.time]
    after[count] = max(before[count], after[count - 1] - stop[USES] - stop[CLOSES])
    return after[limits.time] + after[count] <= limits.max_duration


class _Clock(NamedTuple):
    total: float
    uses: Array
    legs: Array | None = None
    opens: Any = 0
    closes: Any = None  # by default, what leaves room for the stop's own use


def _whole(limit: float, *values: Array) -> tuple[Any, ...]:
    scale = 2.0 ** math.floor(math.log2(_UNITS / max(limit, 1e-200)))
    scaled = (np.floor(np.minimum(value * scale, 4 * _UNITS)) for value in values)
    return (math.ceil(limit * scale * (1 + _MARGIN)), *scaled)


def _local(data: RichArrays, depot: int) -> Array:
    return np.r_[np.arange(data.m, data.m + data.n), depot]


def _time(data: RichArrays, depot: int) -> tuple[_Clock, float]:
    """From the depot's opening. Also returns the units in one of time."""
    nodes = _local(data, depot)
    (opens, closes, service), legs = data.windows[nodes].T, data.time[np.ix_(nodes, nodes)]
    end = min(closes[-1], opens.max() + service.sum() + legs.max(axis=0).sum())
    end_units, opens, closes, service, legs, one = _whole(
        end, opens, np.minimum(closes, end), service, legs, np.array(end)
    )
    margin, start = end_units - one + 1, opens[-1]
    closes = closes + margin - start
    return _Clock(closes[-1], service, legs, np.maximum(opens - start, 0), closes), end_units / (
        end or 1
    )


def timely_arcs(data: RichArrays, depot: int) -> Array:
    time = _time(data, depot)[0]
    return (time.opens + time.uses)[:, None] + time.legs <= time.closes


def least_step(data: RichArrays, depot: int) -> float:
    """The least share of the depot's hours that a stop takes, with the leg to it."""
    time = _time(data, depot)[0]
    legs = time.legs + np.diag(np.full(data.n + 1, np.inf))
    return float((time.uses + legs.min(axis=0))[:-1].min() / max(time.total, 1))


def limits_of(
    data: RichArrays, depot: int, vehicle: int, by_time: bool, with_load: bool
) -> tuple[Limits, Limits]:
    """Forward and backward. Time comes first if `by_time`, and then load may be left out."""
    nodes, instance = _local(data, depot), data.instance
    room = min(data.room_for(instance.fleet[vehicle].capacities[0]), data.capacity[depot])
    clocks = [_Clock(float(room), data.demand[nodes])] * with_load
    clocks += (
        _Clock(*_whole(most, data.loads[nodes, kind]))
        for kind, most in enumerate(data.holds[vehicle])
        if kind
    )
    if data.longest < math.inf:
        service = data.windows[nodes, 2] / instance.speed
        clocks.append(_Clock(*_whole(data.longest, service, data.distance[np.ix_(nodes, nodes)])))
    if not instance.is_timed:
        return _stacked(clocks, -1, 0, False), _stacked(clocks, -1, 0, True)
    (time, units), place = _time(data, depot), 0 if by_time else len(clocks)
    limited = data.max_durations[vehicle] < math.inf
    longest = min(data.max_durations[vehicle] * units, 4 * _UNITS) if limited else 0
    longest = math.ceil(longest) + 2
    later = time.total - time.uses
    mirrored = time._replace(opens=np.maximum(later - time.closes, 0), closes=later - time.opens)
    busy = [_Clock(longest, time.uses, time.legs), _Clock(math.inf, 0 * time.uses)] * bool(limited)
    forward, backward = (
        _stacked(
            [*clocks[:place], own, *clocks[place:], *busy], place if limited else -1, longest, back
        )
        for own, back in ((time, False), (mirrored, True))
    )
    return forward, backward


def _stacked(clocks: list[_Clock], time: int, longest: float, backward: bool) -> Limits:
    size = len(clocks[0].uses)
    stops = np.zeros((size, len(clocks), 3))
    for r, clock in enumerate(clocks):
        closes = clock.total - clock.uses if clock.closes is None else clock.closes
        stops[:, r, OPENS], stops[:, r, CLOSES], stops[:, r, USES] = clock.opens, closes, clock.uses
    matrices = {id(c.legs): c.legs for c in clocks if c.legs is not None}
    legs = np.array([own.T if backward else own for own in matrices.values()], float)
    leg_of = [NO_LEGS if c.legs is None else list(matrices).index(id(c.legs)) for c in clocks]
    totals = np.array([clock.total for clock in clocks], float)
    return Limits(
        stops, legs.reshape(-1, size, size), np.array(leg_of), totals, time, float(longest)
    )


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
