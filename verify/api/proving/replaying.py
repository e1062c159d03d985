"""Check a certificate against an instance."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from clrp.formats.solutions import native
from clrp.problem.instance import Instance
from clrp.problem.tolerances import CERTIFIED_OPTIMUM, COST_TOLERANCE
from clrp.runtime import notebook
from clrp.runtime.clock import Clock
from clrp.runtime.errors import InputError, in_file
from clrp.runtime.files import read_bytes
from clrp.runtime.progress import Progress
from verify.api.arguments import Source, instance_of, require_seconds
from verify.api.checking import readings
from verify.api.data.readers import FilePath
from verify.catalogue import identity
from verify.certificate import document as certificates
from verify.checker.results import CheckResult
from verify.checker.rules import check_solution
from verify.output.text import problem as problem_text
from verify.output.text.numbers import amount, bound_text


@dataclass(frozen=True)
class ReplayResult:
    """What a certificate proves about the instance that it was shown with.

    Attributes:
        valid: Whether every step holds, they prove something, and any solution in it is right. The
            result is true only then.
        lower_bound: No solution costs less. None unless every step holds, and if infeasible.
        infeasible: Whether it proves that there is no solution.
        seconds: Without the time to compile.
        reason: What was proved, or which step failed and why.
        finished: False if time or room ran out, which says nothing about the certificate.
        cost: Of the solution in the certificate, if there is one and it passes the checker.
        optimal: Whether the bound meets that cost: exactly where costs have a step, and else to
            one part in 10^6.
        notes: Remarks, such as that it was made for other data.
        interrupted: Whether Ctrl-C ended the run.
        fault: Set if the steps held, yet a known solution contradicts them: a bug in this program.
        problem: The data, legs and rules that this is about, in a sentence.
        ignored: The parts of the instance's tables that the user said to leave out.
    """

    valid: bool
    lower_bound: float | None
    infeasible: bool
    seconds: float
    reason: str
    finished: bool = True
    cost: float | None = None
    optimal: bool = False
    notes: tuple[str, ...] = ()
    interrupted: bool = False
    fault: str | None = None
    problem: str = ""
    ignored: tuple[str, ...] = ()

    def _repr_html_(self) -> str:
        caption = f"{self.reason} {self.problem}"
        return notebook.facts(self, "valid", "lower_bound", "optimal", caption=caption)

    def __bool__(self) -> bool:
        return self.valid


def replay(
    instance: Source,
    certificate: FilePath | bytes,
    *,
    time_limit: float | None = None,
    progress: Progress | None = None,
) -> ReplayResult:
    """Derive a certificate's bound from the instance, in whole numbers and without any solver.

    Args:
        instance: The problem. It need not be the one that the certificate was made for.
        certificate: The file, or its content.
        time_limit: Seconds. By default there is none.
        progress: Called with a line of text now and then.

    Raises:
        InputError: If the file cannot be read as a certificate.
    """
    instance = instance_of(instance)
    instance.origin.require_no_statuses("a certificate")
    instance.origin.require_whole_orders("a certificate")
    require_seconds(time_limit)
    clock = Clock(time_limit, progress)
    document = (
        certificates.parse(certificate) if isinstance(certificate, bytes) else read(certificate)
    )
    result = as_a_whole(instance, document, clock)
    made_for = readings.with_fingerprint(instance, document.get("fingerprint"))
    hints = [f"{readings.flag(made_for)} gives the reading that it was made for"]
    notes = (*result.notes, *hints * (made_for is not instance))
    return replace(result, notes=notes, ignored=instance.origin.ignored)


def read(path: FilePath) -> dict[str, Any]:
    with in_file(Path(path)):
        return certificates.parse(read_bytes(Path(path)))


def as_a_whole(instance: Instance, document: dict[str, Any], clock: Clock) -> ReplayResult:
    """Steps that hold are not enough for a file to pass: all that it states must be so."""
    result, routes = replay_document(instance, document, clock), document.get("solution")
    if not result.valid:
        return result
    if result.lower_bound == 0 and not result.optimal:
        reason = "It proves nothing: its bound is 0, and no cost is negative."
        return replace(result, valid=False, reason=reason)
    if not routes:
        return result
    if (checked := _checked(instance, routes)) is None:
        reason = f"{result.reason} The solution that it holds cannot be read."
        return replace(result, valid=False, reason=reason)
    # The cost that it states is for the data that it was made for.
    same_data = document.get("fingerprint") == identity.fingerprint(instance)
    return replace(result, valid=bool(checked) if same_data else checked.feasible)


def replay_document(instance: Instance, document: dict[str, Any], clock: Clock) -> ReplayResult:
    """Its `valid` is about the steps alone, which is all that a bound rests on."""
    result = _replayed(instance, document, clock.within(math.inf))
    notes = result.notes
    if document.get("fingerprint") != identity.fingerprint(instance):
        notes = ("the certificate was made for other data, and is judged on these", *notes)
    return replace(result, notes=notes, problem=problem_text.sentence([instance]))


def _replayed(instance: Instance, document: dict[str, Any], clock: Clock) -> ReplayResult:
    with clock.catching_interrupts():
        from verify.certificate import labelling
        from verify.certificate.problem import Problem
        from verify.certificate.tree import Replay

        labelling.warm_up(clock)
        try:
            problem = Problem(instance, document, clock)
            Replay(problem, document, clock).run()
        except certificates.RefusalError as error:
            return ReplayResult(False, None, False, clock.elapsed, f"Refused: {error}.")
        except certificates.UnfinishedError as error:
            stopped = ReplayResult(False, None, False, clock.elapsed, f"Not finished: {error}.")
            return replace(stopped, finished=False, interrupted=clock.interrupted)
    bound, checked = problem.conclusion(), _checked(instance, document.get("solution"))
    cost = checked.cost if checked is not None and checked.feasible else None
    if cost is not None and bound > cost * (1 + COST_TOLERANCE):
        fault = (
            f"the steps were accepted, but the certificate's own solution is feasible and costs "
            f"{amount(cost)}, which contradicts them; this is a bug, and nothing is proved"
        )
        failed = ReplayResult(False, None, False, clock.elapsed, f"Failure: {fault}.")
        return replace(failed, cost=cost, fault=fault)
    if bound == math.inf:
        return ReplayResult(True, None, True, clock.elapsed, "There is no solution.")
    leeway = 0.5 / problem.parts if problem.parts else (cost or 0) * CERTIFIED_OPTIMUM
    optimal = cost is not None and bound >= cost - leeway
    reason = f"No solution costs less than {bound_text(bound)}."
    if cost is not None:
        reason += f" Its solution is feasible and costs {amount(cost)}"
        reason += ": that is the optimum, to one part in a million." if optimal else "."
        if optimal and bound >= cost * (1 - COST_TOLERANCE):
            reason = f"The optimum is {amount(cost)}: its solution costs that, and none costs less."
    if checked is not None and checked.violations:
        reason += f" The solution that it holds is wrong: {checked.violations[0].message}."
    return ReplayResult(True, bound, False, clock.elapsed, reason, True, cost, optimal)


def _checked(instance: Instance, routes: Any) -> CheckResult | None:
    try:
        return check_solution(instance, native.solution_from(routes))
    except (InputError, ValueError, TypeError, AttributeError, RecursionError):
        return None
