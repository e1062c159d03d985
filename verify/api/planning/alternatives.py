"""How many depots, and how close is the runner-up?"""

from collections.abc import Collection
from dataclasses import dataclass

from clrp.problem.solution import Solution
from clrp.problem.values import Id
from clrp.runtime.clock import Clock, Progress
from clrp.runtime.errors import InputError
from verify.api.arguments import Source, forced_depots, instance_of, require_counts, require_seconds
from verify.api.checking.solutions import check_as_read
from verify.api.solving.heuristics import default_seconds
from verify.checker.results import CheckResult


@dataclass(frozen=True)
class Alternatives:
    """Checked plans, each the best found for its depots. None is proved to be the best.

    Attributes:
        solution: The cheapest of all, which may beat the one that was given.
        best: The cheapest few, each with other depots, in order.
        by_count: The cheapest for each number of depots that was tried, in order of that.
    """

    solution: Solution
    best: tuple[CheckResult, ...]
    by_count: tuple[CheckResult, ...]


def alternatives(
    instance: Source,
    solution: Solution,
    count: int = 5,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int = 1,
    open_depots: Collection[Id] = (),
    closed_depots: Collection[Id] = (),
    progress: Progress | None = None,
) -> Alternatives:
    """Route other sets of depots than those of a good, feasible `solution`.

    `count` is how many of the best to keep. The keywords are `solve`'s, for all sets together.
    """
    instance = instance_of(instance)
    require_seconds(time_limit)
    require_counts(iterations, seed, workers)
    if count < 1 or not check_as_read(instance, solution).feasible:
        raise InputError("alternatives need a feasible plan, and a count of 1 or more")
    opened, closed = forced_depots(instance, open_depots, closed_depots)
    unlimited = time_limit is None and iterations is None
    clock = Clock(default_seconds(instance) if unlimited else time_limit, progress)
    clock.hide_costs_from(check_as_read(instance, solution).cost)
    with clock.catching_interrupts():
        from clrp.search.alternatives import other_plans
        from clrp.search.solve import Request, warm_up
        from clrp.tools.rich import arrays_of

        warm_up(clock, instance.is_rich)
        data, request = arrays_of(instance), Request(iterations, seed, workers, (), opened, closed)
        others = other_plans(data, data.tours(solution), count, request, clock)
    plans = [
        (check_as_read(instance, plan), plan) for plan in (solution, *map(data.solution, others))
    ]
    plans = sorted((pair for pair in plans if pair[0].feasible), key=lambda pair: pair[0].cost)
    by_count = {len(result.depots): result for result, _ in reversed(plans)}
    best = tuple(result for result, _ in plans[:count])
    return Alternatives(plans[0][1], best, tuple(by_count[k] for k in sorted(by_count)))
