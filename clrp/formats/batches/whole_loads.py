"""Recover whole loads from their quotients by a capacity.

In single precision, 7 times 10/70 is more than 1, so a vehicle that was exactly full no longer is.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from clrp.problem.tours import Array

MOST_DIVISOR = 10_000
Division = Callable[[Array, Array], Array]
# Some libraries divide by a number by multiplying with its reciprocal.
_DIVISIONS: tuple[Division, ...] = (np.divide, lambda whole, divisor: whole * (1 / divisor))


class Loads(NamedTuple):
    demand: Array
    vehicle_capacity: float
    depot_capacity: Array
    divisor: int = 1


def recovered(given: Loads) -> Loads:
    """Only if one divisor gives every demand and the vehicle's capacity to the last bit.

    A depot's capacity need not be whole. It is made so if it comes out exactly as well.
    """
    needed = (given.demand, np.array([given.vehicle_capacity]))
    if (given.demand % 1 == 0).all():
        return given
    for divide in _DIVISIONS:
        divisors = np.arange(2, MOST_DIVISOR + 1)
        for values in needed:
            for value in np.unique(values):
                divisors = divisors[_is_exact(value, divisors, _precision(values), divide)]
        if len(divisors):
            room, divisor = given.depot_capacity, divisors[:1]
            exact = [_is_exact(room, divisor, _precision(room), own) for own in _DIVISIONS]
            demand, capacity = (np.rint(values * divisor) for values in needed)
            room = np.where(np.any(exact, axis=0), np.rint(room * divisor), room * divisor)
            return Loads(demand, float(capacity[0]), room, int(divisor[0]))
    return given


def _precision(values: Array) -> type:
    """By the values, as single precision may have been widened since."""
    return np.float32 if (values.astype(np.float32) == values).all() else np.float64


def _is_exact(values: Array, divisors: Array, precision: type, divide: Division) -> Array:
    whole = np.rint(values * divisors)
    return np.asarray(divide(whole.astype(precision), divisors.astype(precision)) == values)
