"""The figures that a paper needs, each worked out once, and the sentences that give them."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from statistics import fmean, stdev

from verify.checker.results import percent_above
from verify.output.text.numbers import counted, percent
from verify.suites.evaluation.run import Row
from verify.suites.store import Record

EVALUATION_FORMAT = "clrp-evaluation/1"
_CONFIDENCE = 0.95


def _mean(values: Sequence[float | None]) -> float | None:
    """None if any is unknown, as leaving it out could flatter."""
    known = [value for value in values if value is not None]
    return fmean(known) if known and len(known) == len(values) else None


@dataclass(frozen=True)
class Proofs:
    """The means leave out the instances that have no solution."""

    instances: int
    proved_optimal: int
    proved_infeasible: int
    open: int
    certified: int
    rescaled: int
    mean_optimum: float | None
    mean_cost: float | None
    mean_lower_bound: float | None

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Proofs":
        solvable = [row for row in rows if row.status != "infeasible"]
        still_open, mean_cost = sum(r.is_open for r in rows), _mean([r.cost for r in solvable])
        return cls(
            len(rows),
            len(solvable) - still_open,
            len(rows) - len(solvable),
            still_open,
            sum(row.certified for row in rows),
            sum(row.is_rescaled for row in rows),
            None if still_open else mean_cost,
            mean_cost,
            _mean([row.lower_bound for row in solvable]),
        )

    def sentences(self) -> list[str]:
        every = counted(self.instances, "instance")
        said = [f"The optimum is proved for {self.proved_optimal:,} of {every}."]
        if self.proved_infeasible:
            said.append(
                f"There is no solution for {self.proved_infeasible:,}, which no mean counts."
            )
        if self.mean_optimum is not None:
            said.append(f"The mean optimum is {self.mean_optimum:.6g}.")
        elif self.mean_lower_bound is not None:
            at_most = f", and at most {self.mean_cost:.6g}" if self.mean_cost is not None else ""
            least = f"at least {self.mean_lower_bound:.6g}{at_most}"
            said.append(f"With {self.open:,} left open, the mean optimum is {least}.")
        if self.certified:
            said.append(f"A certificate was replayed for {self.certified:,}.")
        if self.rescaled:
            said.append(
                f"In {self.rescaled:,}, the loads were exactly whole numbers divided by a "
                "capacity, and those whole numbers were used."
            )
        return said


@dataclass(frozen=True)
class Gaps:
    """Of the given tours, in percent.

    Leaving out an infeasible tour could lower a mean. So `mean_gap_of_all` counts it as the dearest
    plan that its instance could have.
    """

    feasible: int
    optimal: int
    gaps_to_a_bound: int
    mean_their_cost: float | None
    mean_gap: float | None
    interval: tuple[float, float] | None
    mean_gap_of_all: float | None

    @classmethod
    def of(cls, rows: Sequence[Row]) -> "Gaps":
        feasible = [row for row in rows if row.feasible]
        gaps = [row.gap for row in feasible]
        failed = (row for row in rows if not row.feasible and row.status != "infeasible")
        mean = _mean(gaps)
        return cls(
            len(feasible),
            gaps.count(0),
            sum(row.is_open for row in feasible),
            _mean([row.their_cost for row in feasible]),
            mean,
            None if mean is None else _interval([gap or 0 for gap in gaps]),
            _mean([*gaps, *(percent_above(row.dearest, row.lower_bound) for row in failed)]),
        )

    def sentences(self, tours: int) -> list[str]:
        said = [f"Of {counted(tours, 'tour')}, {self.feasible:,} {_are(self.feasible)} feasible."]
        if self.mean_gap is not None:
            low, high = map(percent, self.interval or (None, None))
            within = (
                f", with a {_CONFIDENCE:.0%} interval of {low} to {high}" if self.interval else ""
            )
            target = (
                "the optimum or a bound on it" if self.gaps_to_a_bound else "the proven optimum"
            )
            said.append(f"Their mean gap to {target} is {percent(self.mean_gap)}{within}.")
        said.append(f"Of those, {self.optimal:,} {_are(self.optimal)} proved to be optimal.")
        if still_open := self.gaps_to_a_bound:
            said.append(
                f"As {counted(still_open, 'instance')} {_are(still_open)} open and counted with a "
                "lower bound, the true gap may be less."
            )
        if self.feasible and self.mean_gap_of_all not in (None, self.mean_gap):
            said.append(
                "That mean leaves out the infeasible tours. With each of them counted as the "
                f"dearest possible plan, it is {percent(self.mean_gap_of_all)}."
            )
        return said if self.feasible else said[:1]


def _are(count: int) -> str:
    return "is" if count == 1 else "are"


def _interval(gaps: list[float]) -> tuple[float, float] | None:
    """Student's, for the mean over all instances that are drawn as these were."""
    from scipy.special import stdtrit

    if len(gaps) < 2:
        return None
    half = float(stdtrit(len(gaps) - 1, (1 + _CONFIDENCE) / 2)) * stdev(gaps) / math.sqrt(len(gaps))
    return max(fmean(gaps) - half, 0), fmean(gaps) + half


class Evaluation:
    def __init__(self, rows: list[Row], certify: bool, ignored: Sequence[str]) -> None:
        self.rows, self.certify, self.ignored = rows, certify, list(ignored)
        self.proofs = Proofs.of(rows)
        self.gaps = None if rows[0].their_cost is None else Gaps.of(rows)

    @property
    def finding(self) -> list[str]:
        """A paragraph on any tours, and one on the proofs."""
        on_tours = self.gaps.sentences(len(self.rows)) if self.gaps else []
        ignored = [f"These arrays were ignored: {', '.join(self.ignored)}."] if self.ignored else []
        return [" ".join(own) for own in (on_tours, self.proofs.sentences(), ignored) if own]

    @property
    def failures(self) -> list[str]:
        def causes(row: Row) -> list[str]:
            found = [f"the tour is infeasible, as {row.violation}"] if row.violation else []
            if row.is_open:
                return [*found, row.error or "it is open"]
            return [*found, "it is not certified"] if self.certify and not row.certified else found

        return [f"instance {row.index}: {cause}" for row in self.rows for cause in causes(row)]

    def document(self) -> Record:
        summary = (asdict(self.gaps) if self.gaps else {}) | asdict(self.proofs)
        return {
            "format": EVALUATION_FORMAT,
            "finding": self.finding,
            "summary": summary,
            "distances": "exact",
            "ignored": self.ignored,
            "rows": [row.document() for row in self.rows],
        }
