"""What a route uses up, in whole numbers: loads, visits to light customers, length and time.

Each resource is like a clock. A leg advances it, a stop may make it wait for an opening, it must
then be within a closing, and the stop's own use follows. Uses are rounded down and limits are
raised, so whatever the solution checker allows fits here too.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from clrp.problem.values import ANY_TIME
from verify.certificate.document import RefusalError
from verify.certificate.problem import Problem

# Above the solution checker's tolerance, with the rounding of a sum along any route.
ROOM = 1 + Fraction(1, 2**39)
BITS = 50  # of a limit
NO_LEGS, UNLIMITED = -1, 2**56
OPENS, CLOSES, USES = range(3)


class Resources(NamedTuple):
    """For one depot, type and direction. Nodes are the customers and then the depot.

    Under a limit on durations, the last two are the busy time, and minus the latest departure.
    """

    stops: Any  # by node, resource, and the three cells above
    legs: Any  # matrices, by head and then tail
    leg_of: Any  # by resource: its matrix
    floor_of: Any  # by resource: the one that it is never below, which is mostly itself
    start: Any
    time: int  # the resource of that name, where durations are limited; else -1
    max_duration: int

    @property
    def total(self) -> int:
        """Of the first resource: the most for a path from each end, with the leg between them."""
        return int(self.stops[-1, 0, CLOSES])

    @property
    def first_legs(self) -> Any:
        """By tail, then head."""
        size, own = len(self.stops), self.leg_of[0]
        return np.zeros((size, size), np.int64) if own == NO_LEGS else self.legs[own].T


class _Clock(NamedTuple):
    total: int
    uses: Any
    legs: Any = None
    opens: Any = 0
    closes: Any = None  # by default, what leaves room for the stop's own use
    floor: int = 0  # after a stop it is raised to the reading that is so many places on


def _unit(limit: float) -> Fraction:
    """The power of two that gives the limit so many bits."""
    return Fraction(2) ** (BITS - max(math.frexp(limit)[1], -900))


def _down(values: Any, unit: Fraction) -> Any:
    """Multiplying by a power of two is exact."""
    with np.errstate(over="ignore"):
        scaled = np.array(values, float) * float(unit)
    return np.floor(np.minimum(scaled, UNLIMITED)).astype(np.int64)


def _raised(limit: float, unit: Fraction) -> int:
    return (
        UNLIMITED
        if limit == math.inf
        else min(math.floor(Fraction(limit) * ROOM * unit), UNLIMITED)
    )


def _simple(limit: float, uses: Sequence[float], legs: Any = None) -> _Clock:
    unit = _unit(limit)
    return _Clock(
        _raised(limit, unit), _down([*uses, 0], unit), None if legs is None else _down(legs, unit)
    )


def _time(problem: Problem, depot: int, vehicle: int) -> tuple[_Clock, int]:
    """From when both the depot and the type have begun; and the limit on a route's duration.

    No route without repeats ends later than the last opening, all service and the longest legs.
    """
    instance, nodes = problem.instance, problem.nodes(depot)
    windows = [instance.sites[node].window or ANY_TIME for node in nodes]
    windows[-1] = instance.fleet[vehicle].hours_at(windows[-1])
    services, times = [c.service for c in instance.customers], problem.times[np.ix_(nodes, nodes)]
    last_opening = max(opens for opens, _ in windows)
    end = min(windows[-1][1], math.fsum([last_opening, *services, *times.max(axis=0)]))
    unit = _unit(end)
    opens = _down([opens for opens, _ in windows], unit)
    closes = np.array([_raised(min(closes, end), unit) for _, closes in windows]) - opens[-1]
    clock = _Clock(
        int(closes[-1]),
        _down([*services, 0], unit),
        _down(times, unit),
        np.maximum(opens - opens[-1], 0),
        closes,
    )
    if (limit := instance.fleet[vehicle].max_duration) is None:
        return clock, UNLIMITED
    return clock, min(_raised(limit, unit) + 1, UNLIMITED - 1)


def resources(
    problem: Problem, depot: int, vehicle: int, backward: bool = False, in_full: bool = False
) -> Resources:
    """Unless `in_full`, they allow any load if the certificate says so."""
    instance, nodes = problem.instance, problem.nodes(depot)
    room = min(problem.holds[vehicle], problem.capacity[depot])
    clocks = [_Clock(room, np.array([*problem.demand, 0]))] * (problem.with_load or in_full)
    if any(problem.light):
        clocks.append(_Clock(sum(problem.light), np.array([*problem.light, 0], np.int64)))
    for kind, most in list(enumerate(instance.fleet[vehicle].capacities))[1:]:
        clocks.append(_simple(most, [customer.demands[kind] for customer in instance.customers]))
    if instance.max_route_length is not None:
        services = [customer.service for customer in instance.customers]
        clocks.append(
            _simple(instance.max_route_length, services, problem.lengths[np.ix_(nodes, nodes)])
        )
    if (longest_drive := instance.fleet[vehicle].max_length) is not None:
        legs = problem.lengths[np.ix_(nodes, nodes)]
        clocks.append(_simple(longest_drive, [0] * problem.n, legs))
    for kind, most in enumerate(instance.fleet[vehicle].capacities):
        if any(pickups := [customer.pickups[kind] for customer in instance.customers]):
            demands = [customer.demands[kind] for customer in instance.customers]
            earlier, later = (pickups, demands) if backward else (demands, pickups)
            # The most aboard so far rises by each delivery, and is at least what was picked up.
            clocks += [_simple(most, earlier)._replace(floor=1), _simple(most, later)]
    if not instance.is_timed:
        return _stacked(clocks, -1, 0, backward)
    (time, longest), place = _time(problem, depot, vehicle), 0 if problem.by_time else len(clocks)
    if backward:  # the clock then runs from the depot's closing into the past
        later = time.total - time.uses
        time = time._replace(opens=np.maximum(later - time.closes, 0), closes=later - time.opens)
    clocks.insert(place, time)
    if longest == UNLIMITED:
        return _stacked(clocks, -1, 0, backward)
    clocks += [_Clock(longest, time.uses, time.legs), _Clock(0, 0 * time.uses)]
    return _stacked(clocks, place, longest, backward)


def _stacked(clocks: list[_Clock], time: int, longest: int, backward: bool) -> Resources:
    size, start = len(clocks[0].uses), np.zeros(len(clocks), np.int64)
    stops = np.zeros((size, len(clocks), 3), np.int64)
    for r, clock in enumerate(clocks):
        closes = clock.total - clock.uses if clock.closes is None else clock.closes
        stops[:, r, OPENS], stops[:, r, CLOSES], stops[:, r, USES] = clock.opens, closes, clock.uses
    matrices = [c.legs if backward else c.legs.T for c in clocks if c.legs is not None]
    has_legs = np.array([clock.legs is not None for clock in clocks])
    start[-1] = -clocks[time].total if time >= 0 else 0
    legs = np.array(matrices, np.int64).reshape(-1, size, size)
    leg_of = np.where(has_legs, np.cumsum(has_legs) - 1, NO_LEGS)
    floor_of = np.array([r + clock.floor for r, clock in enumerate(clocks)])
    return Resources(stops, legs, leg_of, floor_of, start, time, longest)


def most_visits(problem: Problem) -> int:
    """On any path that the resources allow. That is what makes every search end."""
    if problem.with_load:
        heavy = [d for d, light in zip(problem.demand, problem.light, strict=True) if not light]
        return sum(problem.light) + (problem.vehicle // min(heavy) if heavy else 0)
    most = 0
    for depot, vehicle in product(range(problem.m), range(len(problem.instance.fleet))):
        time = _time(problem, depot, vehicle)[0]
        legs = time.legs + np.diag(np.full(problem.n + 1, UNLIMITED))
        if not (step := int((time.uses + legs.min(axis=0))[:-1].min())):
            raise RefusalError("it leaves out the load, though some stop takes no time")
        most = max(most, time.total // step)
    return most
