"""Which method is better, and whether the instances are enough to say so."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from statistics import NormalDist, fmean

from clrp.problem.tolerances import SAME_OPTIMUM
from verify.suites.bench.campaign import Line

LEVEL = 0.05
# With fewer instances, even a clean sweep has a two-sided p above the level.
LEAST_INSTANCES = 6
_MOST_EXACT = 1000  # differences; beyond that the normal curve is as good

Outcome = tuple[float, float]  # the share of the runs that failed, and the others' mean gap
_NO_PLAN = (1.0, 0.0)


@dataclass(frozen=True)
class Comparison:
    """Of a against b. The one that fails on fewer of its runs wins, and else the cheaper mean.

    `tested` counts the instances on which either has a plan. `better` is the method that both the
    ranks and the counts favour, if the corrected p is below the level.
    """

    a: str
    b: str
    wins: int
    ties: int
    losses: int
    tested: int
    p_value: float | None
    p_holm: float | None = None
    better: str | None = None


@dataclass(frozen=True)
class Friedman:
    tested: int
    p_value: float | None
    mean_ranks: dict[str, float]


def methods(lines: Sequence[Line]) -> list[str]:
    return list(dict.fromkeys(line.method for line in lines))


def by_instance(lines: Sequence[Line]) -> list[dict[str, Line]]:
    rows: dict[int, dict[str, Line]] = {}
    for line in lines:
        rows.setdefault(line.place, {})[line.method] = line
    return list(rows.values())


def in_common(lines: Sequence[Line]) -> list[Line]:
    """Those of the instances on which every run of every method has a plan."""
    partial = {line.place for line in lines if not line.is_complete}
    return [line for line in lines if line.place not in partial]


def timed(lines: Sequence[Line]) -> list[Line]:
    """Those of the instances on which every method ran, and each plan has its time."""
    untimed = {x.place for x in lines if x.skipped or (x.found and x.seconds is None)}
    return [line for line in lines if line.place not in untimed]


def _outcomes(row: dict[str, Line]) -> dict[str, Outcome]:
    """Costs that differ only by rounding get the very same gap."""
    outcomes, last = {}, (math.inf, 0.0)
    for line in sorted(row.values(), key=lambda line: line.mean or 0):
        if line.mean is not None and not math.isclose(line.mean, last[0], rel_tol=SAME_OPTIMUM):
            last = line.mean, line.mean if line.target_gap is None else line.target_gap
        if not line.skipped:
            failed = line.failures / (line.failures + len(line.found))
            outcomes[line.method] = (failed, last[1]) if line.found else _NO_PLAN
    return outcomes


def signed_rank_test(differences: Sequence[tuple[float, ...]]) -> tuple[float, bool]:
    """Wilcoxon's exact two-sided p, and whether the negative ranks outweigh the positive.

    A difference is a tuple whose first term that is not 0 gives its sign. Zeros are dropped, and
    equal sizes share their ranks, which are doubled to stay whole.
    """
    import numpy as np

    signs = {own: math.copysign(1, next(filter(None, own))) for own in differences if any(own)}
    kept = [own for own in differences if own in signs]
    sizes = [tuple(round(signs[own] * term, 9) for term in own) for own in kept]
    ordered = sorted(sizes)
    ranks = [bisect_left(ordered, own) + bisect_right(ordered, own) + 1 for own in sizes]
    negative = sum(rank for rank, own in zip(ranks, kept, strict=True) if signs[own] < 0)
    lesser = min(negative, sum(ranks) - negative)
    if len(ranks) > _MOST_EXACT:
        tail = NormalDist(sum(ranks) / 2, math.hypot(*ranks) / 2).cdf(lesser)
    else:
        chances = np.zeros(lesser + 1)  # of each sum of ranks, over all choices of signs
        chances[0] = 1
        for rank in ranks:
            chances[rank:] += chances[: max(lesser + 1 - rank, 0)].copy()
            chances /= 2
        tail = float(chances.sum())
    return min(2 * tail, 1.0), negative > lesser


def comparisons(lines: Sequence[Line]) -> list[Comparison]:
    rows = list(map(_outcomes, by_instance(lines)))
    found = [_compared(a, b, rows) for a, b in combinations(methods(lines), 2)]
    ranked = sorted((c.p_value, k) for k, c in enumerate(found) if c.p_value is not None)
    corrected = 0.0
    for rank, (p, k) in enumerate(ranked):
        corrected = max(corrected, min((len(ranked) - rank) * p, 1.0))
        better = found[k].better if corrected < LEVEL else None
        found[k] = replace(found[k], p_holm=corrected, better=better)
    return found


def _compared(a: str, b: str, rows: list[dict[str, Outcome]]) -> Comparison:
    """A difference in failures outranks any in cost. Two methods without a plan do not tie."""
    both = ((row[a], row[b]) for row in rows if a in row and b in row)
    pairs = [pair for pair in both if pair != (_NO_PLAN, _NO_PLAN)]
    wins, losses = sum(x < y for x, y in pairs), sum(x > y for x, y in pairs)
    counts = Comparison(a, b, wins, len(pairs) - wins - losses, losses, len(pairs), None)
    if len(pairs) < LEAST_INSTANCES:
        return counts
    differences = [(x[0] - y[0], x[1] - y[1] if x[0] == y[0] else 0) for x, y in pairs]
    p, is_lower = signed_rank_test(differences)
    agree = wins > losses if is_lower else losses > wins
    return replace(counts, p_value=p, better=(a if is_lower else b) if agree else None)


def friedman(lines: Sequence[Line]) -> Friedman | None:
    """For three methods or more, on the instances where all ran and any has a plan."""
    if len(names := methods(lines)) < 3:
        return None
    from scipy.stats import friedmanchisquare, rankdata

    outcomes = (row for row in map(_outcomes, by_instance(lines)) if len(row) == len(names))
    rows = [
        [sorted(row.values()).index(row[name]) for name in names]
        for row in outcomes
        if min(row.values()) < _NO_PLAN
    ]
    ranks = dict(zip(names, map(fmean, zip(*map(rankdata, rows), strict=True)), strict=False))
    if len(rows) < LEAST_INSTANCES or all(len(set(row)) == 1 for row in rows):
        return Friedman(len(rows), 1.0 if len(rows) >= LEAST_INSTANCES else None, ranks)
    return Friedman(len(rows), float(friedmanchisquare(*zip(*rows, strict=True)).pvalue), ranks)


def sentences(compared: Sequence[Comparison], test: Friedman | None) -> Iterator[str]:
    if test and test.p_value is None:
        yield f"Friedman's test is not made, as {_too_few(test.tested)}."
    elif test and test.p_value is not None:
        ranks = ", ".join(f"{name} {rank:.2f}" for name, rank in test.mean_ranks.items())
        finding = "finds a" if test.p_value < LEVEL else "finds no"
        yield (
            f"Friedman's test on {test.tested} instances {finding} difference among the methods "
            f"(p = {test.p_value:.2g}); the mean ranks are {ranks}."
        )
    for c in compared:
        score = f"Against {c.b}, {c.a} wins {c.wins}, ties {c.ties} and loses {c.losses}"
        if c.p_holm is None:
            yield f"{score}; no test is made, as {_too_few(c.tested)}."
        else:
            if c.better:
                finding = f"{c.better} is significantly better"
            elif c.p_holm < LEVEL:
                finding = "the sizes of the differences go against these counts, so neither leads"
            else:
                finding = "the difference is not significant"
            yield f"{score}; {finding} (Wilcoxon, p = {c.p_holm:.2g} after Holm's correction)."


def _too_few(count: int) -> str:
    return f"there are too few instances ({count}, and it needs {LEAST_INSTANCES})"
