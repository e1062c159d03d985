"""Which method is better, and whether the instances are enough to say so."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from statistics import fmean

from clrp.problem.tolerances import SAME_OPTIMUM
from verify.suites.bench.campaign import Line

LEVEL = 0.05
# With fewer instances, even a clean sweep has a two-sided p above the level.
LEAST_INSTANCES = 6


@dataclass(frozen=True)
class Comparison:
    """Of a against b, by mean cost. A method without a plan loses to one with a plan.

    The test is on the `tested` instances, where both have one. `better` is the method that its
    ranks favour, if the corrected p is below the level.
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


def _gaps(row: dict[str, Line]) -> dict[str, float]:
    """Costs that differ only by rounding get the very same gap. Without a plan it is infinite."""
    gaps, last = {}, (math.inf, math.inf)
    for line in sorted(row.values(), key=lambda line: line.mean or 0):
        if line.mean is not None and not math.isclose(line.mean, last[0], rel_tol=SAME_OPTIMUM):
            last = line.mean, line.mean if line.target_gap is None else line.target_gap
        if not line.skipped:
            gaps[line.method] = math.inf if line.mean is None else last[1]
    return gaps


def comparisons(lines: Sequence[Line]) -> list[Comparison]:
    rows = list(map(_gaps, by_instance(lines)))
    found = [_compared(a, b, rows) for a, b in combinations(methods(lines), 2)]
    ranked = sorted((c.p_value, k) for k, c in enumerate(found) if c.p_value is not None)
    corrected = 0.0
    for rank, (p, k) in enumerate(ranked):
        corrected = max(corrected, min((len(ranked) - rank) * p, 1.0))
        better = found[k].better if corrected < LEVEL else None
        found[k] = replace(found[k], p_holm=corrected, better=better)
    return found


def _compared(a: str, b: str, rows: list[dict[str, float]]) -> Comparison:
    pairs = [(row[a], row[b]) for row in rows if a in row and b in row]
    wins, losses = sum(x < y for x, y in pairs), sum(x > y for x, y in pairs)
    differences = [x - y for x, y in pairs if max(x, y) < math.inf]
    counts = Comparison(a, b, wins, len(pairs) - wins - losses, losses, len(differences), None)
    if len(differences) < LEAST_INSTANCES or not any(differences):
        return replace(counts, p_value=1.0 if len(differences) >= LEAST_INSTANCES else None)
    from scipy.stats import wilcoxon

    lower = wilcoxon(differences, alternative="less").pvalue < 0.5
    return replace(counts, p_value=float(wilcoxon(differences).pvalue), better=a if lower else b)


def friedman(lines: Sequence[Line]) -> Friedman | None:
    """For three methods or more, on the instances where all have a plan."""
    if len(names := methods(lines)) < 3:
        return None
    from scipy.stats import friedmanchisquare, rankdata

    gaps = ([row.get(name, math.inf) for name in names] for row in map(_gaps, by_instance(lines)))
    rows = [row for row in gaps if max(row) < math.inf]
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
            finding = f"{c.better} is significantly better" * bool(c.better)
            finding = finding or "the difference is not significant"
            yield f"{score}; {finding} (Wilcoxon, p = {c.p_holm:.2g} after Holm's correction)."


def _too_few(count: int) -> str:
    return f"there are too few instances ({count}, and it needs {LEAST_INSTANCES})"
