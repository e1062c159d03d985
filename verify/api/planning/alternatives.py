"""How many depots, and how close is the runner-up?"""

import math
from collections.abc import Collection
from dataclasses import dataclass

from clrp.problem.solution import Solution
from clrp.problem.values import Id
from clrp.runtime import notebook
from clrp.runtime.clock import Clock
from clrp.runtime.errors import InputError
from clrp.runtime.progress import Progress
from verify.api.arguments import Source, forced_depots, instance_of, require_counts, require_seconds
from verify.api.checking.solutions import check_as_read
from verify.api.solving.heuristics import default_seconds
from verify.checker.results import CheckResult, percent_above


@dataclass(frozen=True)
class Alternatives:
    """Checked plans, each the best found for its depots. None is proved to be the best.

    Attributes:
        solution: The cheapest of all, which may beat the one that was given.
        best: The cheapest few, each with other depots, in order.
        by_count: The cheapest for each number of depots that was tried, in order of that.
        noise: By how many percent two searches on the best depots differed, if that was measured.
    """

    solution: Solution
    best: tuple[CheckResult, ...]
    by_count: tuple[CheckResult, ...]
    noise: float | None = None

    def _repr_html_(self) -> str:
        rows = ((r.cost, ", ".join(str(used.depot.id) for used in r.depots)) for r in self.best)
        return notebook.table(("cost", "open depots"), rows)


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
    each: bool = False,
) -> Alternatives:
    """Route other sets of depots than those of a good, feasible `solution`.

    `count` is how many of the best to keep. The keywords are `solve`'s, for all sets together.
    With `each`, the leading sets then get that budget again, one by one, so that a runner-up is
    searched as long as the winner was.
    """
    instance = instance_of(instance)
    require_seconds(time_limit)
    require_counts(iterations, seed, workers)
    if count < 1 or not check_as_read(instance, solution).feasible:
        raise InputError("alternatives need a feasible plan, and a count of 1 or more")
    opened, closed = forced_depots(instance, open_depots, closed_depots)
    unlimited = time_limit is None and iterations is None
    seconds = default_seconds(instance) if unlimited else time_limit
    clock, noise = Clock(None if each else seconds, progress), None
    clock.hide_costs_from((given := check_as_read(instance, solution)).cost)
    with clock.catching_interrupts():
        from clrp.problem.arrays import Arrays
        from clrp.search import alternatives as others
        from clrp.search.solve import Request, warm_up

        warm_up(clock, instance.is_plain)
        data, request = Arrays.of(instance), Request(iterations, seed, workers, (), opened, closed)
        budget, own = math.inf if seconds is None else seconds, data.tours(solution)
        found = others.other_plans(data, own, count, request, clock.within(budget))
        for plan in others.leading(data, [own, *found], count) if each else ():
            step = clock.within(budget)
            if not clock.interrupted and (tours := others.afresh(data, plan, request, step)):
                found.append(tours)
                if plan is own:
                    noise = abs(percent_above(data.cost(tours), given.cost) or 0)
    checked = ((check_as_read(instance, p), p) for p in (solution, *map(data.solution, found)))
    by_depots: dict[tuple[Id, ...], tuple[CheckResult, Solution]] = {}
    for result, routes in sorted(checked, key=lambda pair: pair[0].cost):
        if result.feasible:
            by_depots.setdefault(tuple(used.depot.id for used in result.depots), (result, routes))
    plans = list(by_depots.values())
    by_count = {len(result.depots): result for result, _ in reversed(plans)}
    best = tuple(result for result, _ in plans[:count])
    return Alternatives(plans[0][1], best, tuple(by_count[k] for k in sorted(by_count)), noise)
