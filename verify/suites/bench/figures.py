"""Performance profiles and convergence curves."""

import io
import warnings
from base64 import b64encode
from bisect import bisect_right
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, cycle
from typing import Any

from verify.checker.results import percent_above
from verify.output.pages.reports import Picture
from verify.output.text.tables import printable
from verify.suites.bench import statistics
from verify.suites.bench.campaign import Line
from verify.suites.bench.curves import primal_gap

_TIMES = 120  # at which the curves are sampled
_LINEAR_BELOW = 0.01  # percent


@dataclass(frozen=True)
class Figure:
    name: str
    title: str
    caption: str
    drawn: Any

    def content(self, kind: str) -> bytes:
        stream = io.BytesIO()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a letter that no font has is drawn as a box
            self.drawn.savefig(stream, format=kind)
        return stream.getvalue()

    def picture(self) -> Picture:
        source = f"data:image/svg+xml;base64,{b64encode(self.content('svg')).decode()}"
        return Picture(self.title, source, self.caption)


def figures(lines: Sequence[Line]) -> list[Figure]:
    if not any(line.found for line in lines):
        return []
    timed = statistics.timed(lines)
    has_curves = any(line.found for line in timed)
    return [_profile(lines), _convergence(timed)] if has_curves else [_profile(lines)]


def _axes(series: Mapping[str, tuple[Any, Any]], x: str, y: str) -> Any:
    from matplotlib.figure import Figure as Canvas

    axes = Canvas(figsize=(6.4, 3.6), layout="constrained").add_subplot(xlabel=x, ylabel=y)
    styles = zip(series.values(), cycle(("-", "--", "-.", ":")))
    handles = [axes.step(*points, style, where="post")[0] for points, style in styles]
    for text in axes.legend(handles, [printable(name)[:40] for name in series]).get_texts():
        text.set_parse_math(False)
    axes.grid(alpha=0.3)
    return axes


def _profile(lines: Sequence[Line]) -> Figure:
    """After Dolan and Moré (2002), on the mean cost."""
    rows = statistics.by_instance(lines)
    # For each instance: the distance from the best method, and the share of the runs with a plan.
    above = {name: list[tuple[float, float]]() for name in statistics.methods(lines)}
    for row in rows:
        least = min((line.mean for line in row.values() if line.mean is not None), default=None)
        for name, line in row.items():
            if (excess := percent_above(line.mean, least)) is not None:
                above[name].append((excess, len(line.found) / len(line.records)))
    widest = 1.5 * max([_LINEAR_BELOW, *(excess for own in above.values() for excess, _ in own)])
    series = {}
    for name, own in above.items():
        excesses, shares = zip((0.0, 0.0), *sorted(own), (widest, 0.0), strict=True)
        series[name] = (excesses, [100 * share / len(rows) for share in accumulate(shares)])
    axes = _axes(series, "Mean cost above the best method's (%)", "Instances (%)")
    axes.set_xscale("symlog", linthresh=_LINEAR_BELOW)
    axes.set(xlim=(0, widest), ylim=(0, 103))
    axes.xaxis.set_major_formatter("{x:g}")
    caption = (
        "The share of the instances on which a method's mean cost is within a given distance of "
        "the best method's. An instance counts only by the share of its runs that have a plan. "
        "Higher is better."
    )
    return Figure("profile", "Performance profiles", caption, axes.figure)


def _convergence(lines: Sequence[Line]) -> Figure:
    import numpy as np

    moments = [time for line in lines for own in line.curves for time, _ in own]
    end = max(*moments, *(line.horizon for line in lines), 1e-3)
    times = np.geomspace(max(min(moments), end / 1e4) / 2, end, _TIMES).tolist()
    gaps: dict[str, list[Any]] = {}
    for line in lines:
        for own in line.curves:
            steps = [1.0, *(primal_gap(cost, line.target or 0) for _, cost in own)]
            at = [time for time, _ in own]
            gaps.setdefault(line.method, []).append([steps[bisect_right(at, t)] for t in times])
    series = {name: (times, 100 * np.mean(own, axis=0)) for name, own in gaps.items()}
    axes = _axes(series, "Time (s)", "Mean gap (%)")
    axes.set_yscale("symlog", linthresh=_LINEAR_BELOW)
    axes.set(xscale="log", ylim=(0, 150))
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
    caption = (
        "The gap of the best plan so far, as a share of its cost, over all runs. A run without a "
        "plan counts as 100%. Only each run's final plan is checked: earlier costs are the "
        "method's own word, and a method that gives none has no plan until it ends."
    )
    return Figure("convergence", "Convergence", caption, axes.figure)
