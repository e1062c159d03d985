"""The tables and sentences of a paper's results section."""

import math
from collections.abc import Iterator, Sequence

from clrp.problem.tolerances import SAME_OPTIMUM
from verify.checker.results import percent_above
from verify.output.numbers import NONE, amount, counted, percent, seconds
from verify.output.tables import Cell, Table
from verify.suites.bench import statistics
from verify.suites.bench.campaign import Line, mean_of
from verify.suites.bench.published import Reported
from verify.suites.bench.run import BenchResult

_MEASURED, _REPORTED = ("Best", "Mean", "SD", "Gap", "Hits", "Time (s)"), ("Cost", "Gap")
_MARKS = {"impossible": " !", "unproven": " ?"}
_HOW_TO_READ = (
    "Every cost of a run is that of a plan which passed the checker. The best cost on each "
    "instance is bold. The gap is that of the mean cost to the reference, and hits are the runs "
    "that reach the reference. Where none is known, the best cost of any run stands in, marked *."
)
_ON_REPORTED = (
    " Reported costs are copied from a publication, and were not measured here. One marked ! is "
    "proved impossible, and left out of the means. One marked ? is neither attained nor refuted."
)


def wide_table(result: BenchResult) -> Table:
    """A row for each instance, and for each set its means."""
    names = statistics.methods(result.lines)
    columns = list(dict.fromkeys(row.column for row in result.published))
    reported = {(row.place, row.column): row for row in result.published}
    sets: dict[str, list[dict[str, Line]]] = {}
    for row in statistics.by_instance(result.lines):
        entry = row[names[0]].entry
        sets.setdefault(entry.set if entry else "other instances", []).append(row)
    every = {"all": [row for own in sets.values() for row in own]} if len(sets) > 1 else {}
    rows, states = list[Sequence[str]](), list[str]()
    for title, own in (sets | every).items():
        firsts = [row[names[0]] for row in own]
        quoted = [[reported.get((first.place, column)) for column in columns] for first in firsts]
        if title not in every:
            rows += map(_instance_cells, own, quoted)
        means = [f"Mean of {title}" if every or title != "other instances" else "Mean", ""]
        means += (cell for name in names for cell in _mean_cells([row[name] for row in own]))
        for column in zip(*quoted, strict=True):
            pairs = zip(column, firsts, strict=True)
            gaps = [_gap(r, first) for r, first in pairs if r and r.verdict != "impossible"]
            means += ["", percent(mean_of(gaps))]
        states += [""] * (len(rows) - len(states)) + ["total"]
        rows.append(means)
    headers = ["Instance", "Reference", *_MEASURED * len(names), *_REPORTED * len(columns)]
    groups = [("", 2), *((name, len(_MEASURED)) for name in names)]
    groups += ((f"{column} (reported)", len(_REPORTED)) for column in columns)
    remark = _HOW_TO_READ + _ON_REPORTED * bool(columns)
    return Table(headers, rows, "Costs", states, groups=groups, remark=remark)


def _gap(reported: Reported, line: Line) -> float | None:
    return percent_above(float(reported.cost), line.target)


def _instance_cells(row: dict[str, Line], quoted: list[Reported | None]) -> list[str]:
    first, least = next(iter(row.values())), min(min(line.costs) for line in row.values())
    stands_in = first.reference is None and first.target is not None
    cells = [first.instance.name, amount(first.target) + " *" * stands_in]
    for line in row.values():
        leads = line.best is not None and math.isclose(line.best, least, rel_tol=SAME_OPTIMUM)
        cells += [Cell(amount(line.best), bold=leads), amount(line.mean), _deviation(line.sd)]
        hits = NONE if line.skipped else f"{line.hits}/{len(line.records)}"
        cells += [percent(line.target_gap), hits, seconds(line.seconds)]
    for own in quoted:
        mark = _MARKS.get(own.verdict, "") if own else ""
        cells += [own.cost + mark, percent(_gap(own, first))] if own else [NONE, NONE]
    return cells


def _deviation(value: float | None) -> str:
    return NONE if value is None else f"{value:.2f}"


def _mean_cells(lines: list[Line]) -> list[str]:
    """A mean over only the instances that a method solved would flatter it."""
    ran, whole = [line for line in lines if not line.skipped], all(line.found for line in lines)
    best, mean, sd, gap = (
        mean_of([getattr(line, name) for line in lines]) if whole else None
        for name in ("best", "mean", "sd", "target_gap")
    )
    hits = f"{sum(line.hits for line in ran)}/{sum(len(line.records) for line in ran)}"
    time = seconds(mean_of([line.seconds for line in ran]))
    return [amount(best), amount(mean), _deviation(sd), percent(gap), hits, time]


def pairs_table(result: BenchResult) -> Table:
    def shown(p: float | None) -> str:
        return NONE if p is None else f"{p:.4f}" if p >= 1e-4 else f"{p:.1e}"

    rows = [
        [c.a, c.b, *map(str, (c.wins, c.ties, c.losses)), shown(c.p_value), shown(c.p_holm)]
        for c in result.comparisons
    ]
    headers = ("Method", "Against", "Wins", "Ties", "Losses", "Wilcoxon's p", "After Holm")
    remark = (
        "Methods are compared by their mean cost on each instance, and one without a plan loses. "
        "The test is two-sided, on the gaps of the instances where both have a plan."
    )
    return Table(headers, rows, "Wins, ties and losses", remark=remark)


def integrals_table(lines: Sequence[Line]) -> Table:
    rows = []
    for name in statistics.methods(lines):
        mean = mean_of([line.primal_integral for line in lines if line.method == name])
        rows.append([name, NONE if mean is None else f"{mean:.4g}"])
    remark = (
        "The area under a run's convergence curve up to the time limit, or else up to the end of "
        "the longest run on its instance. Lower is better."
    )
    return Table(("Method", "Mean primal integral (s)"), rows, "Primal integrals", remark=remark)


def findings(result: BenchResult) -> Iterator[str]:
    yield from statistics.sentences(result.comparisons, statistics.friedman(result.lines))
    for row in result.published:
        if row.verdict == "impossible":
            yield f"{row.column} reports {row.cost} for {row.instance}: impossible. {row.reason}"


def setting(result: BenchResult) -> str:
    budget, seeds = result.budget, list(result.seeds)
    limits = [f"a time limit of {budget.time_limit or 0:g} s"] * (budget.time_limit is not None)
    limits += [f"{budget.iterations or 0:,} iterations of our search"] * bool(budget.iterations)
    in_a_row = len(seeds) > 2 and seeds == list(range(seeds[0], seeds[0] + len(seeds)))
    listed = f"{seeds[0]} to {seeds[-1]}" if in_a_row else ", ".join(map(str, seeds))
    versions = sorted({v for line in result.lines for v in line.version.split(", ") if v})
    return (
        f"Each method ran with {counted(len(seeds), 'seed')} ({listed}) and "
        f"{' and '.join(limits) or 'its default budget'}; ours used "
        f"{counted(budget.workers, 'core')}. The runs were made with clrp-verify "
        f"{' and '.join(versions) or NONE}."
    )
