"""Check a solution, with what the catalogue knows."""

from collections.abc import Iterator
from dataclasses import replace

from clrp.problem.instance import Instance
from clrp.problem.origin import CLOSED, MUST_KEEP
from clrp.problem.solution import Solution
from clrp.problem.tolerances import COST_TOLERANCE
from clrp.runtime.errors import InputError
from verify.api.arguments import Source, instance_of, require_choice
from verify.api.checking import readings
from verify.catalogue import identity
from verify.checker import mistakes
from verify.checker.results import CheckResult, Violation
from verify.checker.rules import check_solution

OBJECTIVES = ("cost", "latency")
_LISTED = 50


def check(instance: Source, solution: Solution, *, objective: str = "cost") -> CheckResult:
    """Check a solution, independently of any solver.

    Where the instance's name or file has several readings, the solution's stated cost tells which
    is meant, and the result's `notes` say so. With the `objective` "latency", the result also has
    the sum of the arrival times, and the solution's stated cost is compared with that.

    Returns:
        Every violation, the cost by part, and the gap if the instance's data are in the catalogue.
        The result is true only if there is no violation.
    """
    instance = instance_of(instance)
    if not isinstance(solution, Solution):
        raise InputError(f"expected a solution, not {solution!r:.60}: read_solution reads a file")
    return check_as_meant(instance, solution, objective)[1]


def check_as_meant(
    instance: Instance, solution: Solution, objective: str
) -> tuple[Instance, CheckResult]:
    """The reading that is meant, and the result on it."""
    require_choice("objective", objective, OBJECTIVES)
    if objective == "latency":
        meant, result = instance, check_solution(instance, solution, latency=True)
        notes = (*result.notes, *_latency_notes(instance, solution))
    else:
        meant, remarks = readings.settled(instance, solution)
        result = check_as_read(meant, solution)
        notes = (*remarks, *result.notes)
    return meant, replace(with_statuses(meant, result), notes=notes)


def with_statuses(instance: Instance, result: CheckResult) -> CheckResult:
    return replace(result, violations=(*_against_statuses(instance, result), *result.violations))


def _against_statuses(instance: Instance, result: CheckResult) -> Iterator[Violation]:
    """Not in a comparison, as today's plan may well use a site that is closing."""
    used = {own.depot.id for own in result.depots}
    for depot, status in instance.origin.statuses:
        if status == (CLOSED if depot in used else MUST_KEEP):
            does = "uses" if depot in used else "does not use"
            message = f'the plan {does} {depot}, whose status is "{status}"'
            yield Violation("depot_status", message, depot=depot)


def _latency_notes(instance: Instance, solution: Solution) -> list[str]:
    if instance.matrix is not None or instance.distances in ("exact", "great-circle"):
        return []
    latency = check_solution(replace(instance, distances="exact"), solution, latency=True).latency
    return [f"papers on latency use unrounded legs (--distances exact), which give {latency:.2f}"]


def check_as_read(instance: Instance, solution: Solution) -> CheckResult:
    """On this very reading, as costs that are to be compared must be."""
    result = check_solution(instance, solution)
    violations = list(result.violations)
    if violations and violations[-1].kind == "stated_cost" and result.stated_cost is not None:
        message = violations[-1].message + mistakes.remark(instance, result, result.stated_cost)
        violations[-1] = replace(violations[-1], message=message)
    entry = identity.match(instance)
    best = float(entry.best_known) if entry and entry.best_known is not None else None
    return replace(result, violations=tuple(violations), best_known=best)


def assert_feasible(
    instance: Source, solution: Solution, *, at_most: float | None = None
) -> CheckResult:
    """For a test: fail with a list of the violations, or if the cost is above `at_most`."""
    instance = instance_of(instance)
    __tracebackhide__ = True  # pytest then points at the caller
    result = check(instance, solution)
    faults = [f"{violation.kind}: {violation.message}" for violation in result.violations]
    if at_most is not None and result.cost > at_most * (1 + COST_TOLERANCE):
        faults.append(f"the cost is {result.cost:.10g}, above {at_most:.10g}")
    if faults:
        more = [f"and {len(faults) - _LISTED} more"] if len(faults) > _LISTED else []
        raise AssertionError("\n  ".join([f"{instance.name}:", *faults[:_LISTED], *more]))
    return result
