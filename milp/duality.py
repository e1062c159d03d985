"""Bounds from dual values that hold however inexact those values are."""

import math

import numpy as np

from clrp.problem.tolerances import SUM_ROUNDING
from clrp.problem.tours import Array


def usable_duals(duals: Array, lower: Array, upper: Array) -> Array:
    """A multiplier may only press against a side that its row has."""
    return np.clip(
        np.nan_to_num(duals),
        np.where(upper < np.inf, -np.inf, 0),
        np.where(lower > -np.inf, np.inf, 0),
    )


def least_value(weights: Array, lower: Array, upper: Array) -> float:
    """The least of weights @ v for v between its bounds, rounded down."""
    terms = weights * np.where(weights > 0, lower, np.where(weights < 0, upper, 0))
    return float(math.fsum(terms[terms != 0]) - SUM_ROUNDING * np.abs(terms).sum())
