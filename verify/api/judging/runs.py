"""Of several runs on one instance, the one that a claimed cost is about."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from verify.api.checking.solutions import check_as_meant
from verify.api.data import readers
from verify.api.judging.verdicts import is_printed_as
from verify.checker.results import CheckResult


@dataclass(frozen=True)
class CheckedRun:
    path: Path
    solution: Solution
    result: CheckResult

    def has_cost(self, claimed: Decimal) -> bool:
        return is_printed_as(self.result.cost, claimed)

    def states(self, claimed: Decimal) -> bool:
        stated = self.solution.stated_cost
        return stated is not None and is_printed_as(float(stated), claimed)

    def distance(self, claimed: Decimal) -> float:
        is_exact = self.has_cost(claimed) or self.states(claimed)
        return 0 if is_exact else abs(self.result.cost - float(claimed))


def checked_runs(
    path: Path, instance: Instance, numbering: str | None, columns: readers.Columns
) -> list[CheckedRun]:
    runs = readers.read_runs(path, instance, numbering, columns)
    return [CheckedRun(path, run, check_as_meant(instance, run, "cost")[1]) for run in runs]


def run_for(claimed: Decimal, runs: Sequence[CheckedRun]) -> CheckedRun:
    """One that bears the claim out; else one that states it; else the nearest that is feasible."""

    def rank(run: CheckedRun) -> tuple[bool, bool, bool, float]:
        feasible, distance = run.result.feasible, run.distance(claimed)
        return not (feasible and run.has_cost(claimed)), distance > 0, not feasible, distance

    return min(runs, key=rank)
