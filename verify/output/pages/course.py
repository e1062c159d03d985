"""The bound and the best cost against time, laid out for a chart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from verify.output.text.numbers import amount, bound_text

WIDTH, HEIGHT = 600, 200
# The first bounds are far off, and would flatten the rest. They are cut off at this share.
_SHOWN_GAP = 0.1


@dataclass(frozen=True)
class Course:
    """The two lines as the points of SVG polylines, and the labels of the axes."""

    bound: str
    cost: str
    top: str
    bottom: str
    seconds: str


def course_of(history: Sequence[tuple[float, float, float]]) -> Course | None:
    """From the seconds, bound and best cost at each change."""
    known = [entry for entry in history if entry[2] < math.inf]
    if len(known) < 2:
        return None
    end, top = known[-1][0] or 1.0, known[0][2]
    near = [bound for _, bound, _ in known if bound >= known[-1][1] * (1 - _SHOWN_GAP)]
    bottom = min(near[0], top * (1 - 1e-3))

    def steps(values: list[float]) -> str:
        heights = [min(HEIGHT * (top - value) / (top - bottom or 1), HEIGHT) for value in values]
        times = [WIDTH * entry[0] / end for entry in known]
        spans = zip(times, [*times[1:], WIDTH], heights, strict=True)
        return " ".join(f"{a:.1f},{y:.1f} {b:.1f},{y:.1f}" for a, b, y in spans)

    lines = (steps([entry[column] for entry in known]) for column in (1, 2))
    return Course(next(lines), next(lines), amount(top), bound_text(bottom), f"{end:.1f} s")
