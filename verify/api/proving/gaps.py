"""How far a given solution can be from the optimum."""

from collections.abc import Collection
from dataclasses import dataclass

from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.problem.tolerances import NORMAL
from clrp.problem.values import Id
from clrp.runtime.progress import Progress
from verify.api.checking.solutions import check_as_read, with_statuses
from verify.api.proving.exact_result import contradicts
from verify.api.proving.models import exact
from verify.catalogue.records import Record
from verify.checker.results import percent_above

# Within this many percent of the best known, a solution is a better cutoff than the search's own.
_GOOD_GAP = 0.1


@dataclass(frozen=True)
class ProvenGap:
    """The solution is at most `gap` percent above the optimum."""

    lower_bound: float | None
    gap: float | None
    optimal: bool
    notes: tuple[str, ...]
    history: tuple[tuple[float, float, float], ...] = ()
    fault: str | None = None


def proven_gap(
    instance: Instance,
    solution: Solution,
    seconds: float,
    progress: Progress | None = None,
    open_depots: Collection[Id] = (),
    closed_depots: Collection[Id] = (),
    record: Record | None = None,
    searched: bool = False,
) -> ProvenGap:
    """A `record` with a certified optimum answers at once. `searched` says that the solution
    is the search's own, and so a good cutoff."""
    result = check_as_read(instance, solution)
    if not (open_depots or closed_depots):  # these overrule the statuses
        result = with_statuses(instance, result)
    if record and record.closed and record.certified and result.feasible:
        gap = percent_above(result.cost, record.lower_bound)
        if gap is not None and not contradicts(None, record.lower_bound, result.cost):
            optimal = result.cost <= (record.cost or 0) * (1 + NORMAL.tolerance)
            return ProvenGap(record.lower_bound, 0 if optimal else gap, optimal, ())
    start = solution if searched or (result.gap is not None and result.gap < _GOOD_GAP) else None
    proof = exact(
        instance,
        time_limit=seconds,
        start=start,
        progress=progress,
        open_depots=open_depots,
        closed_depots=closed_depots,
    )
    if proof.fault or not result.feasible:
        return ProvenGap(proof.lower_bound, None, False, proof.notes, fault=proof.fault)
    if contradicts(proof.status, proof.lower_bound, result.cost):
        note = "this solution is cheaper than the solver's bound, so that is discarded"
        return ProvenGap(None, None, False, (*proof.notes, note), fault=note)
    gap = percent_above(result.cost, proof.lower_bound)
    gap = None if gap is None else max(gap, 0)
    optimal = proof.status == "optimal" and gap is not None and gap < 100 * NORMAL.tolerance
    return ProvenGap(proof.lower_bound, gap, optimal, proof.notes, proof.history)
