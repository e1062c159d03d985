"""Other papers' costs, to stand beside a campaign's. They are reported, and were not measured."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from itertools import product
from pathlib import Path
from typing import NamedTuple

from clrp.formats.options import ReadOptions
from clrp.runtime.files import exists
from clrp.runtime.progress import Progress
from verify.api.judging.claiming import Judging, judge
from verify.api.judging.verdicts import is_printed_as
from verify.catalogue import identity, register
from verify.suites.bench import statistics
from verify.suites.bench.campaign import Line, mean_of
from verify.suites.claims import columns
from verify.suites.claims.reading import Claim, read_claims

LITERATURE = "literature"
_SECONDS = 10.0  # for a cost that neither the runs nor the records decide
_AS_IN_PAPER = "as Oudouar, Lazaar and El Miloud (2020) report it"
_SOURCES = {
    "GRASP": f"Prins, Prodhon and Wolfler Calvo (2006), {_AS_IN_PAPER}",
    "MA|PM": f"Prins, Prodhon and Wolfler Calvo (2006), {_AS_IN_PAPER}",
    "LRGTS": f"Prins, Prodhon, Ruiz, Soriano and Wolfler Calvo (2007), {_AS_IN_PAPER}",
    "HGAMP": "He, Hao and Wu (doi:10.1287/ijoc.2023.0416), recomputed from their routes",
}
_NOT_COMPARABLE = ("impossible", "other_edition", "other_problem")


@dataclass(frozen=True)
class Reported:
    instance: str
    column: str
    cost: str  # as printed
    verdict: str
    reason: str
    place: int  # of the instance in the campaign
    statistic: str  # "best" or "mean"
    seconds: float | None
    source: str | None
    measured: bool = False

    @property
    def counts(self) -> bool:
        return self.verdict not in _NOT_COMPARABLE

    def outcome_for(self, line: Line) -> str | None:
        """Best is set beside best, and mean beside mean. A failed run loses the mean."""
        if line.skipped or not self.counts:
            return None
        ours = line.best if self.statistic == "best" else line.mean if line.is_complete else None
        if ours is not None and is_printed_as(ours, Decimal(self.cost)):
            return "ties"
        return "wins" if ours is not None and ours < float(self.cost) else "loses"


@dataclass(frozen=True)
class Score:
    """Of a method against a published column, on the instances that both have."""

    method: str
    column: str
    statistic: str
    wins: int
    ties: int
    losses: int
    seconds: float | None
    reported_seconds: float | None


class Quoted(NamedTuple):
    """A table that the user gave. Without `claims`, it is what we hold from the literature."""

    claims: Sequence[Claim] | None
    notes: Sequence[str] = ()


def read(path: Path | None, wanted: Sequence[str], reading: ReadOptions) -> Quoted:
    if path is None or (str(path) == LITERATURE and not exists(path)):
        return Quoted(None if path else ())
    return Quoted(*read_claims(path, wanted, reading)[:2])


def from_literature(lines: Sequence[Line]) -> Iterator[Claim]:
    for line in {line.place: line for line in lines}.values():
        if (entry := line.entry) is None:
            continue
        printed = register.paper_results().get(entry.edition_of or entry.name)
        costs = dict(printed.rivals) if printed else {}
        if entry.source == "HGAMP routes" and entry.best_known is not None:
            costs["HGAMP"] = entry.best_known
        for method, cost in costs.items():
            yield Claim(entry.name, method, f"{cost:f}", entry.name, line.instance)


def beside(table: Quoted, lines: Sequence[Line], progress: Progress) -> list[Reported]:
    """Those about the campaign's instances."""
    claims = list(from_literature(lines)) if table.claims is None else table.claims
    best = {x.place: x for x in sorted(lines, key=lambda x: min(x.costs), reverse=True)}
    by_data = {identity.fingerprint(line.instance): line for line in best.values() if claims}
    subjects = {str(claim.source): claim.instance for claim in claims if claim.instance}

    @cache
    def verdict(source: str, cost: str) -> tuple[str, str]:
        progress(f"judging the published {cost} for {source}")
        result = judge(subjects[source], cost, None, Judging(_SECONDS))
        if result.interrupted:
            raise KeyboardInterrupt
        own = result.readings[0]
        elsewhere = result.upheld and own.verdict != result.verdict
        kind = "other_edition" if own.edition else "other_problem"
        return kind if elsewhere else result.verdict, result.reason

    rows = []
    for claim in claims:
        line = by_data.get(identity.fingerprint(claim.instance)) if claim.instance else None
        statistic = columns.statistic(claim.column)
        if line is None or claim.error or statistic == "worst":
            continue
        if claim.other_problem:
            found = "other_problem", f"The table speaks of {claim.other_problem}, another problem."
        elif claim.scale:
            found = "other_problem", "The column seems to be on another scale."
        elif min(line.costs) <= float(claim.cost):
            found = "attainable", f"A run of {line.method} is at least as good."
        else:
            found = verdict(str(claim.source), claim.cost)
        source = _SOURCES[claim.column] if table.claims is None else None
        judged, reason = found
        rows.append(
            Reported(
                line.instance.name,
                claim.column,
                claim.cost,
                judged,
                reason,
                line.place,
                statistic,
                claim.seconds,
                source,
            )
        )
    return rows


def scores(reported: Sequence[Reported], lines: Sequence[Line]) -> Iterator[Score]:
    line_at = {(line.place, line.method): line for line in lines}
    kinds = {row.column: row.statistic for row in reported}
    for method, column in product(statistics.methods(lines), kinds):
        pairs = ((row, line_at[row.place, method]) for row in reported if row.column == column)
        met = [(row, line) for row, line in pairs if row.outcome_for(line)]
        outcomes = [row.outcome_for(line) for row, line in met]
        timed = [(row, line) for row, line in met if row.seconds is not None] or met
        times = mean_of([x.seconds for _, x in timed]), mean_of([row.seconds for row, _ in timed])
        wins, ties, losses = map(outcomes.count, ("wins", "ties", "loses"))
        yield Score(method, column, kinds[column], wins, ties, losses, *times)
