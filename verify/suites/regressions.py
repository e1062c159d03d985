"""Whether a randomised solver's costs have risen by more than the spread of its seeds explains.

Two tests share a level of 1 in 200. Student's test on each instance finds a large loss on one.
Stouffer's sum of those tests finds a small loss on all. Costs are far from normal, as most runs
end on the same few plans, so benchmarks/gate.py measures the false alarms that really occur.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist, fmean
from typing import NamedTuple

_LEVEL_ON_EACH, _LEVEL_ON_ALL = 0.003, 0.002
_LEAST_P = 1e-4  # so that one instance cannot carry the sum


class Spread(NamedTuple):
    runs: int = 1
    sd: float = 0.0
    dearest_seed: int | None = None


class Change(NamedTuple):
    """`rise` is that of the mean beyond the tolerance. It and `variance` are relative to it."""

    rise: float
    variance: float
    runs: tuple[int, int]

    @classmethod
    def of(cls, allowed: float, now: float, spreads: tuple[Spread, Spread]) -> "Change":
        scale, freedom = allowed or now or 1, sum(own.runs - 1 for own in spreads)
        squares = sum((own.runs - 1) * (own.sd / scale) ** 2 for own in spreads)
        runs = spreads[0].runs, spreads[1].runs
        return cls((now - allowed) / scale, squares / max(freedom, 1), runs)

    def p_value(self, least_variance: float = 0) -> float:
        if not (variance := max(self.variance, least_variance)) or sum(self.runs) < 3:
            return float(self.rise <= 0)
        from scipy.special import stdtr

        error = math.sqrt(variance * sum(1 / count for count in self.runs))
        return float(stdtr(sum(self.runs) - 2, -self.rise / error))


def worse_on_each(changes: Sequence[Change]) -> list[bool]:
    """A few seeds may agree by luck, so none is taken to vary much less than the rest do."""
    least = fmean([own.variance for own in changes] or [0]) / 2
    return [own.p_value(least) < _LEVEL_ON_EACH / len(changes) for own in changes]


def is_worse_on_all(changes: Sequence[Change]) -> bool:
    varying = [own.p_value() for own in changes if own.variance > 1e-20]
    if len(varying) < 2:
        return False
    scores = (NormalDist().inv_cdf(min(max(p, _LEAST_P), 1 - _LEAST_P)) for p in varying)
    return NormalDist().cdf(sum(scores) / math.sqrt(len(varying))) < _LEVEL_ON_ALL
