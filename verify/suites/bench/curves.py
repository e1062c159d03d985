"""A run's improvements over time, and the primal integral of Berthold (2013)."""

import math
from collections.abc import Iterable, Sequence
from itertools import pairwise

Curve = list[tuple[float, float]]  # seconds and cost; the one rises and the other falls


def curve(reported: Iterable[Sequence[float]], seconds: float, cost: float | None) -> Curve:
    """It ends at the checked `cost`. A reported cost below that is not believed."""
    if cost is None or cost == math.inf:
        return []
    points, least = dict[float, float](), math.inf
    for time, value in sorted([*map(tuple, reported), (seconds, cost)]):
        # Our search counts in single precision, and a program may print few digits.
        value = cost if math.isclose(value, cost, rel_tol=1e-5) else value
        if cost <= value < least and time >= 0:
            points[min(float(f"{time:.3g}"), seconds)] = least = value
    return list(points.items())


def primal_gap(cost: float, reference: float) -> float:
    return max(cost - reference, 0) / (cost or 1)


def primal_integral(points: Curve, reference: float, horizon: float) -> float:
    """The area under the gap, which is 1 until there is a plan. It is in seconds."""
    gaps = [1.0, *(primal_gap(cost, reference) for _, cost in points)]
    spans = pairwise([0.0, *(min(time, horizon) for time, _ in points), horizon])
    return math.fsum(gap * (end - start) for gap, (start, end) in zip(gaps, spans, strict=True))
