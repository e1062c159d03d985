"""Run a heuristic, and pass its answer through the checker."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from clrp.problem.instance import Instance
from clrp.problem.obstacles import cannot_pack, obstacle
from clrp.problem.origin import OUR_SPLIT
from clrp.problem.sizes import require_solvable_size
from clrp.problem.solution import Solution
from clrp.problem.values import Id, plain_ids
from clrp.runtime import notebook
from clrp.runtime.clock import Clock
from clrp.runtime.errors import InputError
from clrp.runtime.progress import Progress
from verify.api.arguments import (
    Source,
    forced_depots,
    instance_of,
    require_choice,
    require_counts,
    require_seconds,
)
from verify.api.checking.solutions import check_as_read
from verify.api.solving.stages import Stage, stages_of
from verify.checker.results import CheckResult
from verify.checker.rules import check_solution

METHODS = ("search", "csom", "csom-printed")
RESCUED = "CSOM&CW found nothing feasible, so this plan is from an exact assignment"


@dataclass(frozen=True)
class SolveResult:
    """What a heuristic found.

    Attributes:
        solution: The best one, if any.
        check: The checker's word on it.
        seconds: Without the time to compile.
        reason: Why there is no solution.
        interrupted: Whether Ctrl-C ended the run.
        infeasible: Whether it is proved that no solution exists.
        fault: How the heuristic misbehaved, if it did.
        notes: Remarks, such as that the plan is from the last resort.
        stages: For CSOM&CW, the plan and its cost after each stage.
        improvements: The seconds and the cost of each new best plan. Only the last was checked.
        ignored: The parts of the instance's tables that the user said to leave out.
    """

    solution: Solution | None
    check: CheckResult | None
    seconds: float
    reason: str | None = None
    interrupted: bool = False
    infeasible: bool = False
    fault: str | None = None
    notes: tuple[str, ...] = ()
    stages: tuple[Stage, ...] = field(default=(), repr=False)
    improvements: tuple[tuple[float, float], ...] = field(default=(), repr=False, compare=False)
    ignored: tuple[str, ...] = ()

    def _repr_html_(self) -> str:
        said = f"Found in {self.seconds:.1f} s, and not proved optimal."
        return notebook.text(self.reason) if self.check is None else self.check._repr_html_(said)

    @property
    def cost(self) -> float | None:
        return None if self.check is None else self.check.cost

    @property
    def feasible(self) -> bool:
        return self.check is not None and self.check.feasible


def solve(
    instance: Source,
    *,
    method: str = "search",
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int = 1,
    start: Solution | None = None,
    open_depots: Collection[Id] = (),
    closed_depots: Collection[Id] = (),
    depots: int | None = None,
    free_depots: bool = False,
    progress: Progress | None = None,
) -> SolveResult:
    """Find a good solution, unproved. Ctrl-C returns the best one so far.

    Args:
        instance: The problem.
        method: "search"; "csom" for the paper's heuristic; "csom-printed" without our additions.
        time_limit: Seconds. Without any budget, the search gets one for every ten customers.
        iterations: A budget that repeats exactly, for the same seed and workers. For "csom", the
            starts for each number of depots.
        seed: Of the random choices.
        workers: The cores that the search uses.
        start: A plan to begin from. If it is feasible the answer is no worse; else it is repaired.
        open_depots: The ids of depots that must run a route.
        closed_depots: The ids of depots that must not.
        depots: For "csom", the number of neurons.
        free_depots: For "csom", leave the depots at the neurons, which solves an easier problem.
        progress: Called with a line of text now and then.

    Raises:
        InputError: If an argument is out of range, or does not go with the method.
    """
    instance = instance_of(instance)
    require_choice("method", method, METHODS)
    open_depots, closed_depots = plain_ids(open_depots) or (), plain_ids(closed_depots) or ()
    require_seconds(time_limit)
    require_counts(iterations, seed, workers)
    if method != "search" and (start or open_depots or closed_depots):
        raise InputError("--start, --open and --closed need --method search")
    if method == "search" and (depots is not None or free_depots):
        raise InputError("--depots and --free-depots need --method csom")
    if method == "search" and time_limit is None and iterations is None:
        time_limit = default_seconds(instance)
    clock = Clock(time_limit, progress)
    opened, closed = forced_depots(instance, open_depots, closed_depots)
    if method != "search" and (opened or closed):
        raise InputError("CSOM&CW cannot keep the depots' statuses; --map status=none drops them")
    require_solvable_size(instance)
    if cause := obstacle(instance, [instance.depots[i] for i in closed]):
        return _none_exists(instance, SolveResult(None, None, clock.elapsed), cause)
    notes, stages = tuple[str, ...](), tuple[Stage, ...]()
    with clock.catching_interrupts():
        with clock.finishing("loading the solver"):
            from clrp.csom import solve as csom
            from clrp.problem.arrays import Arrays
            from clrp.search import fallbacks
            from clrp.search.solve import Request

        data, found, outcome = Arrays.of(instance), None, fallbacks.Assignment()
        additions = csom.STRENGTHENED if method == "csom" else csom.AS_PRINTED
        if method == "search":
            first = data.tours(_usable_start(instance, start)) if start else []
            request = Request(iterations, seed, workers, first, opened, closed)
            outcome = fallbacks.search_or_assign(data, request, clock)
        elif attempt := csom.best_attempt(
            data, clock, seed, iterations, depots, free_depots, additions
        ):
            found, stages = attempt.solution, stages_of(instance, attempt)
        else:
            outcome = fallbacks.last_resort(data, clock)
            if depots or free_depots:  # the plan would not be of the kind that was asked for
                outcome = outcome._replace(tours=None)
            notes = (RESCUED,) if outcome.tours else ()
        found = data.solution(outcome.tours) if outcome.tours else found
    found = _no_worse(instance, found, start, opened, closed)
    notes += clock.overrun()
    nothing = SolveResult(None, None, clock.elapsed, None, clock.interrupted, notes=notes)
    nothing = replace(nothing, ignored=instance.origin.ignored)
    if found is None and outcome.infeasible:
        cause = cannot_pack(instance, bool(opened or closed))
        return _none_exists(instance, nothing, cause)
    if found is None:
        advice = "`exact` can tell whether one exists"
        reason = f"no feasible solution was found; {advice}"
        return replace(nothing, reason=reason)
    result = check_as_read(instance, found)
    if not (result.feasible or free_depots):
        fault = f"the checker rejects the answer of {method}: {result.violations[0].message}"
        return replace(nothing, reason=fault, fault=fault)
    steps = tuple(clock.improvements.history)
    return replace(nothing, solution=found, check=result, stages=stages, improvements=steps)


def _none_exists(instance: Instance, nothing: SolveResult, cause: str) -> SolveResult:
    nothing = replace(nothing, ignored=instance.origin.ignored)
    if instance.origin.full_loads:
        return replace(nothing, reason=f"no plan was found: {cause}. But {OUR_SPLIT}")
    return replace(nothing, reason=f"no solution exists: {cause}", infeasible=True)


def default_seconds(instance: Instance) -> float:
    return min(max(len(instance.customers) / 10, 2), 120)


def _usable_start(instance: Instance, start: Solution) -> Solution:
    """Sites come and go, but a plan that has none of them is for another instance."""
    depots, customers = ({str(s.id) for s in own} for own in (instance.depots, instance.customers))
    routes = tuple(
        replace(route, customers=tuple(c for c in route.customers if str(c) in customers))
        for route in start.routes
        if str(route.depot) in depots
    )
    if any(route.customers for route in start.routes) and not any(r.customers for r in routes):
        cause = "none of its routes has a depot and a customer of that instance"
        raise InputError(f"the start plan does not fit {instance.name}: {cause}")
    return Solution(routes)


def _no_worse(
    instance: Instance,
    found: Solution | None,
    start: Solution | None,
    opened: frozenset[int],
    closed: frozenset[int],
) -> Solution | None:
    """The search compares costs in single precision, so the last word is the checker's."""
    if start is None:
        return found
    given = check_solution(instance, start)
    used = {instance.depots.index(depot.depot) for depot in given.depots}
    if not given.feasible or not opened <= used or used & closed:
        return found
    if found and check_solution(instance, found).cost < given.cost:
        return found
    return Solution(tuple(route for route in start.routes if route.customers), trunks=start.trunks)
