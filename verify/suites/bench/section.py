"""The tables and sentences of a paper's results section."""

import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from clrp.problem.tolerances import SAME_OPTIMUM
from verify.api.judging.verdicts import is_printed_as
from verify.checker.results import percent_above
from verify.output.text.numbers import NONE, amount, counted, percent, seconds
from verify.output.text.tables import Cell, Table
from verify.suites.bench import statistics
from verify.suites.bench.campaign import Line, mean_of
from verify.suites.bench.published import Reported
from verify.suites.bench.run import BenchResult

_MEASURED = ("Best", "Mean", "SD", "Best gap", "Mean gap", "Hits", "Time (s)")
MARKS = {"impossible": " !", "unproven": " ?", "other_edition": " #", "other_problem": " #"}
_HOW_TO_READ = (
    "Every cost of a run is that of a plan which passed the checker. The least best cost on each "
    "instance is bold. Gaps are to the reference, and hits are the runs that reach it. Where none "
    "is known, the best cost of any run stands in, marked *. A row of means shows a column only if "
    "it has a figure from every run on every one of those instances."
)
_ON_REPORTED = (
    " Reported figures are copied from a publication, and were not measured here. A cost marked ! "
    "is proved impossible, and one marked # is about another edition or problem; both are left out "
    "of all means and counts. One marked ? is neither attained nor refuted."
)


class _Row(NamedTuple):
    """Of one instance."""

    lines: list[Line]
    reported: list[Reported | None]  # by column

    @property
    def is_complete(self) -> bool:
        has_runs = all(line.is_complete for line in self.lines)
        return has_runs and all(own and own.counts for own in self.reported)


def wide_table(result: BenchResult) -> Table:
    """A row for each instance, and for each set its means."""
    names = statistics.methods(result.lines)
    columns = {row.column: row.statistic for row in result.published}
    timed = [any(r.seconds is not None for r in result.published if r.column == c) for c in columns]
    reported = {(row.place, row.column): row for row in result.published}
    sets: dict[str, list[_Row]] = {}
    for by_method in statistics.by_instance(result.lines):
        lines = [by_method[name] for name in names]
        row = _Row(lines, [reported.get((lines[0].place, column)) for column in columns])
        sets.setdefault(lines[0].entry.set if lines[0].entry else "other instances", []).append(row)
    every = [row for own in sets.values() for row in own]
    rows, states = list[Sequence[str]](), list[str]()

    def add_means(title: str, own: list[_Row]) -> None:
        rows.append([title, "", *_means(own, timed)])
        states.append("total")

    for title, own in sets.items():
        rows += (_instance_cells(row, timed) for row in own)
        states += [""] * len(own)
        add_means(
            f"Mean of {title}" if len(sets) > 1 or title != "other instances" else "Mean", own
        )
    if len(sets) > 1:
        add_means("Mean of all", every)
    if 0 < len(common := [row for row in every if row.is_complete]) < len(every):
        add_means(f"Mean of the {len(common)} that all have", common)
    headers = ["Instance", "Reference", *_MEASURED * len(names)]
    groups = [("", 2), *((name, len(_MEASURED)) for name in names)]
    for (column, statistic), has_times in zip(columns.items(), timed, strict=True):
        own_headers = [statistic.title(), f"{statistic.title()} gap", "Time (s)"][: 2 + has_times]
        headers += own_headers
        groups.append((f"{column} (reported)", len(own_headers)))
    remark = _HOW_TO_READ + _ON_REPORTED if columns else _HOW_TO_READ
    return Table(headers, rows, "Costs", states, groups=groups, remark=remark)


def _gap(reported: Reported, line: Line) -> float | None:
    return percent_above(float(reported.cost), line.target) if reported.counts else None


def _instance_cells(row: _Row, timed: Sequence[bool]) -> list[str]:
    first, measured = row.lines[0], min(min(line.costs) for line in row.lines)
    rivals = [own for own in row.reported if own and own.counts and own.statistic == "best"]
    lower = (own for own in rivals if not is_printed_as(measured, Decimal(own.cost)))
    least = min([measured, *(float(own.cost) for own in lower)])
    stands_in = first.reference is None and first.target is not None
    cells = [first.instance.name, amount(first.target) + (" *" if stands_in else "")]
    for line in row.lines:
        leads = line.best is not None and math.isclose(line.best, least, rel_tol=SAME_OPTIMUM)
        cells += [Cell(amount(line.best), bold=leads), amount(line.mean), _deviation(line.sd)]
        hits = NONE if line.skipped else f"{line.hits}/{len(line.records)}"
        cells += [percent(line.best_gap), percent(line.target_gap), hits, seconds(line.seconds)]
    for own, has_times in zip(row.reported, timed, strict=True):
        shown: list[str] = [NONE] * 3
        if own:
            leads = own in rivals and is_printed_as(least, Decimal(own.cost))
            cost = Cell(own.cost + MARKS.get(own.verdict, ""), bold=leads)
            shown = [cost, percent(_gap(own, first)), seconds(own.seconds)]
        cells += shown[: 2 + has_times]
    return cells


def _means(rows: list[_Row], timed: Sequence[bool]) -> Iterator[str]:
    for lines in zip(*(row.lines for row in rows), strict=True):
        yield from _mean_cells(lines)
    for column, has_times in enumerate(timed):
        kept = [(own, row.lines[0]) for row in rows if (own := row.reported[column]) and own.counts]
        kept = kept if len(kept) == len(rows) else []
        yield amount(mean_of([float(own.cost) for own, _ in kept]))
        yield percent(mean_of([_gap(*pair) for pair in kept]))
        if has_times:
            yield seconds(_mean_of_all([own.seconds for own, _ in kept]))


def _mean_of_all(values: Sequence[float | None]) -> float | None:
    return None if None in values else mean_of(values)


def _deviation(value: float | None) -> str:
    return NONE if value is None else f"{value:.2f}"


def _mean_cells(lines: Sequence[Line]) -> list[str]:
    """A mean over only the runs that have a plan would flatter a method."""
    ran = [line for line in lines if not line.skipped]
    whole = lines if all(line.is_complete for line in lines) else []
    best, mean, sd, best_gap, gap, time = (
        _mean_of_all([getattr(line, name) for line in whole])
        for name in ("best", "mean", "sd", "best_gap", "target_gap", "seconds")
    )
    hits = f"{sum(line.hits for line in ran)}/{sum(len(line.records) for line in ran)}"
    gaps = percent(best_gap), percent(gap)
    return [amount(best), amount(mean), _deviation(sd), *gaps, hits, seconds(time)]


def scores_table(result: BenchResult) -> Table:
    rows = [
        [
            own.method,
            own.column,
            own.statistic,
            *map(str, (own.wins, own.ties, own.losses)),
            *map(seconds, (own.seconds, own.reported_seconds)),
        ]
        for own in result.scores
    ]
    headers = ("Method", "Against", "On the", "Wins", "Ties", "Losses", "Time (s)", "Theirs (s)")
    remark = (
        "A reported best or single cost stands beside the method's best, and a reported mean "
        "beside "
        "its mean. Times are means of one run, and the reported ones are from another machine."
    )
    return Table(headers, rows, "Against published costs", remark=remark)


def pairs_table(result: BenchResult) -> Table:
    def shown(p: float | None) -> str:
        return NONE if p is None else f"{p:.4f}" if p >= 1e-4 else f"{p:.1e}"

    rows = [
        [c.a, c.b, *map(str, (c.wins, c.ties, c.losses)), shown(c.p_value), shown(c.p_holm)]
        for c in result.comparisons
    ]
    headers = ("Method", "Against", "Wins", "Ties", "Losses", "Wilcoxon's p", "After Holm")
    remark = (
        "On each instance the method with fewer failed runs wins, and else the one with the lower "
        "mean cost. An instance where neither has a plan is left out. The test is exact and "
        "two-sided. It drops the ties, and ranks a difference in failures above any in the gaps."
    )
    return Table(headers, rows, "Wins, ties and losses", remark=remark)


def integrals_table(lines: Sequence[Line]) -> Table:
    rows, lines = [], statistics.timed(lines)
    for name in statistics.methods(lines):
        mean = mean_of([line.primal_integral for line in lines if line.method == name])
        rows.append([name, NONE if mean is None else f"{mean:.4g}"])
    remark = (
        "The area under a run's convergence curve up to the time limit, or else up to the end of "
        "the longest run on its instance. It is over the instances on which all methods were "
        "timed. "
        "Lower is better."
    )
    return Table(("Method", "Mean primal integral (s)"), rows, "Primal integrals", remark=remark)


def findings(result: BenchResult) -> Iterator[str]:
    yield from statistics.sentences(result.comparisons, statistics.friedman(result.lines))
    for own in result.scores:
        times = f", in {seconds(own.seconds)} s against {seconds(own.reported_seconds)} s"
        yield (
            f"Against {own.column} as reported, the {own.statistic} of {own.method} wins "
            f"{own.wins}, "
            f"ties {own.ties} and loses {own.losses}"
            f"{'' if None in (own.seconds, own.reported_seconds) else times}."
        )
    for row in (row for row in result.published if not row.counts):
        state = "impossible" if row.verdict == "impossible" else "left out"
        yield f"{row.column} reports {row.cost} for {row.instance}: {state}. {row.reason}"
    sources = {row.column: row.source for row in result.published if row.source}
    yield from (f"{column} is from {source}." for column, source in sources.items())


def setting(result: BenchResult) -> str:
    if not result.is_measured:
        return "The runs were made before, and their plans were checked here. Times are as stated."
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
