"""Check a solution, with what the catalogue knows."""

from dataclasses import replace

from clrp.instance import Instance
from clrp.solution import Solution
from verify.catalogue import identity
from verify.checker import mistakes
from verify.checker.results import CheckResult
from verify.checker.rules import check_solution


def check(instance: Instance, solution: Solution) -> CheckResult:
    """Check a solution, independently of any solver.

    Returns:
        Every violation, the cost by part, and the gap if the instance's data are in the catalogue.
        The result is true only if there is no violation.
    """
    result = check_solution(instance, solution)
    violations = list(result.violations)
    if violations and violations[-1].kind == "stated_cost" and result.stated_cost is not None:
        message = violations[-1].message + mistakes.remark(instance, result, result.stated_cost)
        violations[-1] = replace(violations[-1], message=message)
    entry = identity.match(instance)
    best = float(entry.best_known) if entry and entry.best_known is not None else None
    return replace(result, violations=tuple(violations), best_known=best)
