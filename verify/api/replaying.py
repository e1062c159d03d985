"""Check a certificate against an instance."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from clrp.clock import Clock, Progress
from clrp.errors import InputError, in_file
from clrp.files import read_bytes
from clrp.formats.solutions import native
from clrp.instance import Instance
from clrp.tolerances import CERTIFIED_OPTIMUM, COST_TOLERANCE
from verify.api.arguments import require_seconds
from verify.api.readers import FilePath
from verify.catalogue import identity
from verify.certificate import document as certificates
from verify.checker.rules import check_solution
from verify.output.numbers import amount, bound_text


@dataclass(frozen=True)
class ReplayResult:
    """What a certificate proves about the instance that it was shown with.

    Attributes:
        valid: Whether every step holds. The result is true only then.
        lower_bound: No solution costs less. None unless valid, and if infeasible.
        infeasible: Whether it proves that there is no solution.
        seconds: Without the time to compile.
        reason: What was proved, or which step failed and why.
        finished: False if time or room ran out, which says nothing about the certificate.
        cost: Of the solution in the certificate, if there is one and it passes the checker.
        optimal: Whether the bound meets that cost: exactly where costs have a step, and else to
            one part in 10^6.
        notes: Remarks, such as that it was made for other data.
        interrupted: Whether Ctrl-C ended the run.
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

    def __bool__(self) -> bool:
        return self.valid


def replay(
    instance: Instance,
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
    require_seconds(time_limit)
    clock = Clock(time_limit, progress)
    if isinstance(certificate, bytes):
        return replay_document(instance, certificates.parse(certificate), clock)
    with in_file(Path(certificate)):
        document = certificates.parse(read_bytes(Path(certificate)))
    return replay_document(instance, document, clock)


def replay_document(instance: Instance, document: dict[str, Any], clock: Clock) -> ReplayResult:
    clock, notes = clock.within(math.inf), tuple[str, ...]()
    if document.get("fingerprint") != identity.fingerprint(instance):
        notes = ("the certificate was made for other data, and is judged on these",)
    with clock.catching_interrupts():
        from verify.certificate import labelling
        from verify.certificate.problem import Problem
        from verify.certificate.tree import Replay

        labelling.warm_up(clock)
        try:
            problem = Problem(instance, document, clock)
            Replay(problem, document, clock).run()
        except certificates.RefusalError as error:
            return ReplayResult(
                False, None, False, clock.elapsed, f"Refused: {error}.", notes=notes
            )
        except certificates.UnfinishedError as error:
            stopped = ReplayResult(
                False, None, False, clock.elapsed, f"Not finished: {error}.", False
            )
            return replace(stopped, notes=notes, interrupted=clock.interrupted)
    bound = problem.conclusion()
    if bound == math.inf:
        return ReplayResult(True, None, True, clock.elapsed, "There is no solution.", notes=notes)
    cost = _checked_cost(instance, document.get("solution"))
    leeway = 0.5 / problem.parts if problem.parts else (cost or 0) * CERTIFIED_OPTIMUM
    optimal = cost is not None and bound >= cost - leeway
    reason = f"No solution costs less than {bound_text(bound)}."
    if cost is not None:
        reason += f" Its solution is feasible and costs {amount(cost)}"
        reason += ": that is the optimum, to one part in a million." if optimal else "."
        if optimal and bound >= cost * (1 - COST_TOLERANCE):
            reason = f"The optimum is {amount(cost)}: its solution costs that, and none costs less."
    return ReplayResult(True, bound, False, clock.elapsed, reason, True, cost, optimal, notes)


def _checked_cost(instance: Instance, routes: Any) -> float | None:
    try:
        result = check_solution(instance, native.solution_from(routes))
    except (InputError, ValueError, TypeError, AttributeError, RecursionError):
        return None
    return result.cost if result.feasible else None
