"""The best q-route through each customer (Christofides, Mingozzi and Toth 1981).

A q-route has at most a vehicle's load, and may visit a customer again, but not straight after the
next one. Every real route is one. Legs are symmetric, so a route through j is two paths to j.

A state is a last customer and a load. It keeps its best path, and the best with another customer
before the last. Each is one 32-bit word, the whole-numbered cost above and that customer below, so
that a minimum of words finds both and the loops run on vectors. A cost above `DEAREST` is cut down
to it, which only relaxes the problem.
"""

from typing import NamedTuple

import numpy as np

from clrp.problem.tours import Array
from clrp.runtime.jit import inlined, kernel

_BITS = 10
_LOW = (1 << _BITS) - 1  # as a customer, it is the depot
MOST_CUSTOMERS, MOST_LOAD = _LOW - 1, _LOW
DEAREST = 1 << 19  # three of these, shifted, still fit a word
_NOTHING = 2**31 - 1


class Paths(NamedTuple):
    """By last customer and load."""

    best: Array
    other: Array


@kernel
def ratios(
    legs: Array,
    trips: Array,
    prizes: Array,
    loads: Array,
    room: int,
    shares: Array,
    visits: Array,
    usage: Array,
) -> Array:
    """For each customer, the least (cost - prizes) / load of a route through it.

    `legs` and `trips`, the legs to the depot, are from 0 to `DEAREST`. Each customer's route counts
    into `visits` and `usage` by its `shares` times its part of the load; `usage` may be empty.
    Returns -inf for all if the prizes are too high for a word.
    """
    n = len(loads)
    even, width = n + n % 2, (n + 8) // 8 * 8  # a spare column stands for the depot
    shifted = np.full((even, width), DEAREST << _BITS, np.int32)
    for a in range(n):
        for b in range(n):
            shifted[a, b] = (DEAREST if a == b else legs[a, b]) << _BITS
    unreached = DEAREST << _BITS | _LOW
    paths = Paths(
        np.full((even, room + 1), unreached, np.int32),
        np.full((even, room + 1), unreached, np.int32),
    )
    least, best, other = np.full(n, -np.inf), np.empty(width, np.int32), np.empty(width, np.int32)
    lightest = loads.min()
    for j in range(n):
        if trips[j] - prizes[j] < -DEAREST:
            return least
        paths.best[j, loads[j]] = min(trips[j] - prizes[j], DEAREST) << _BITS | _LOW
    for load in range(lightest, room - lightest + 1):
        _step(shifted, paths, load, best, other)
        for j in range(n):
            heavier = load + loads[j]
            if heavier <= room:
                if (best[j] >> _BITS) - prizes[j] < -DEAREST:
                    return least
                paths.best[j, heavier] = _rewarded(best[j], prizes[j])
                paths.other[j, heavier] = _rewarded(other[j], prizes[j])
    joined = np.empty(room + 1, np.int32)
    for j in range(n):
        _join(paths.best[j], paths.other[j], loads[j], joined)
        least[j], total = np.inf, loads[j]
        for load in range(loads[j], room + 1):
            ratio = ((joined[load] >> _BITS) + prizes[j]) / load
            if ratio < least[j]:
                least[j], total = ratio, load
        if shares[j] > 0:
            half, weight = joined[total] & _LOW, shares[j] * loads[j] / total
            _count(paths, loads, j, half, total + loads[j] - half, weight, visits, usage)
    return least


@inlined
def _rewarded(word: int, prize: int) -> int:
    return min((word >> _BITS) - prize, DEAREST) << _BITS | word & _LOW


@kernel
def _step(legs: Array, paths: Paths, load: int, best: Array, other: Array) -> None:
    """The two best ways to each customer, from the paths of this load. Two tails go at a time."""
    for head in range(len(best)):
        best[head], other[head] = _NOTHING, _NOTHING
    for tail in range(0, len(legs), 2):
        row, next_row = legs[tail], legs[tail + 1]
        cost, back, extra = _leaving(paths, tail, load, len(best) - 1)
        next_cost, next_back, next_extra = _leaving(paths, tail + 1, load, len(best) - 1)
        row[back] += extra
        next_row[next_back] += next_extra
        for head in range(len(best)):
            one, two = np.int32(cost + row[head]), np.int32(next_cost + next_row[head])
            lower, held = min(one, two), best[head]
            other[head] = min(min(other[head], max(one, two)), max(held, lower))
            best[head] = min(held, lower)
        row[back] -= extra
        next_row[next_back] -= next_extra


@inlined
def _leaving(paths: Paths, tail: int, load: int, spare: int) -> tuple[int, int, int]:
    """The best path's word from here on, where it came from, and what going back there adds."""
    word = paths.best[tail, load]
    extra = (paths.other[tail, load] & ~_LOW) - (word & ~_LOW)
    return word & ~_LOW | tail, min(word & _LOW, spare), extra


@kernel
def _join(best: Array, other: Array, own: int, joined: Array) -> None:
    """By total load, the best two paths to one customer, with the load of the lighter below."""
    room = len(joined) - 1
    for load in range(room + 1):
        joined[load] = _NOTHING
    for load in range(own, (room + own) // 2 + 1):
        before = np.int32(best[load] & _LOW if load > own else -1)
        cost, other_cost = best[load] & ~_LOW | load, other[load] & ~_LOW | load
        bests, others, totals = best[load:], other[load:], joined[2 * load - own :]
        for k in range(len(totals)):
            rest, other_rest = np.int32(bests[k] & ~_LOW), np.int32(others[k] & ~_LOW)
            apart = min(np.int32(cost + other_rest), np.int32(other_cost + rest))
            clash = np.int32(bests[k] & _LOW) == before
            totals[k] = min(totals[k], apart if clash else np.int32(cost + rest))


@inlined
def _count(
    paths: Paths,
    loads: Array,
    through: int,
    lighter: int,
    heavier: int,
    weight: float,
    visits: Array,
    usage: Array,
) -> None:
    best, other = paths.best[through], paths.other[through]
    ends = best[lighter], best[heavier]
    if lighter > loads[through] and (ends[0] ^ ends[1]) & _LOW == 0:
        first = other[lighter] + best[heavier] < best[lighter] + other[heavier]
        ends = (other[lighter], ends[1]) if first else (ends[0], other[heavier])
    visits[through] += weight
    for side in range(2):
        head, tail, load = through, ends[side] & _LOW, heavier if side else lighter
        while tail < len(loads) and load > loads[head]:
            load -= loads[head]
            visits[tail] += weight
            if len(usage):
                usage[tail, head] += weight
            before = paths.best[tail, load] & _LOW
            head, tail = tail, paths.other[tail, load] & _LOW if before == head else before
