"""Good plans with other depots than the best one's: the runners-up, and one for each number."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from clrp.problem import nearness
from clrp.problem.arrays import Arrays
from clrp.problem.tours import Tour
from clrp.runtime.clock import Clock
from clrp.search import estimates
from clrp.search.location import DepotSet, Locator
from clrp.search.problem import build_problem
from clrp.search.request import Request
from clrp.search.solve import search
from clrp.search.transport import estimate

# So many fewer and more depots than the best plan's are tried.
_FEWER, _MORE = 3, 3
_SAMPLE = 1000  # customers by which a large instance's sets are estimated
_WALK_STEPS = 3000


def other_plans(
    data: Arrays, best: Sequence[Tour], count: int, request: Request, clock: Clock
) -> list[list[Tour]]:
    """About twice `count` sets are routed, on one budget, as the estimate can misjudge them."""
    sets = _candidates(data, best, count, request, clock.within(clock.remaining / 5))
    plans = []
    for done, depots in enumerate(sets):
        if clock.interrupted:
            break
        own = replace(
            request,
            iterations=request.iterations and max(request.iterations // len(sets), 1),
            start=best,
            opened=depots,
            closed=frozenset(range(data.m)) - depots,
        )
        plans.append(search(data, own, clock.within(clock.remaining / (len(sets) - done))))
    return list(filter(None, plans))


def leading(data: Arrays, plans: Sequence[list[Tour]], count: int) -> list[list[Tour]]:
    """The first plan, the cheapest few, and the cheapest with one depot more or fewer."""
    ranked = sorted(plans, key=data.cost)
    by_count = {len(_depots(plan)): plan for plan in reversed(ranked)}
    beside = (by_count.get(len(_depots(ranked[0])) + step) for step in (-1, 1))
    chosen = [plans[0], *ranked[: count + 1], *filter(None, beside)]
    return list({id(plan): plan for plan in chosen}.values())


def afresh(data: Arrays, plan: Sequence[Tour], request: Request, clock: Clock) -> list[Tour] | None:
    """Another search on the plan's depots, which owes nothing to its routes."""
    others = frozenset(range(data.m)) - _depots(plan)
    own = replace(request, seed=request.seed + 1, opened=_depots(plan), closed=others)
    return search(data, own, clock)


def _depots(plan: Sequence[Tour]) -> DepotSet:
    return frozenset(tour[0] for tour in plan)


def _candidates(
    data: Arrays, best: Sequence[Tour], count: int, request: Request, clock: Clock
) -> list[DepotSet]:
    chosen, sampled = _depots(best), nearness.is_large(data)
    if sampled:
        sample = data.m + np.random.default_rng(0).choice(data.n, min(_SAMPLE, data.n), False)
        part = data.part(np.arange(data.m), sample)
        grown = np.floor(part.demand * data.demand.sum() / (part.demand.sum() or 1))
        data = replace(part, demand=grown, max_depots=data.max_depots)
    free = frozenset(np.flatnonzero(data.max_routes).tolist()) - request.closed - request.opened
    problem = build_problem(data, frozenset())
    costs = None if data.is_plain or sampled else estimates.by_resources(data, problem, best)
    locator = Locator(data, problem, request.opened, free, costs)

    def cost(depots: DepotSet) -> float:
        is_open = np.isin(np.arange(data.m), list(depots))
        return estimate(locator.transportation, is_open, math.inf, np.empty(data.m))

    near = locator.neighbours(chosen, 2 * count, clock)
    others = locator.promising(_WALK_STEPS, request.seed, clock.within(clock.remaining / 3))
    sets = sorted(
        {*near, *list(others)[: 2 * count]} - {chosen}, key=lambda s: (cost(s), sorted(s))
    )
    sets = sets[: 2 * count]
    larger = chosen
    for _ in range(_MORE):
        added = [larger | {depot} for depot in sorted(free - larger)]
        added += [depots for depots in others if len(depots) == len(larger) + 1]
        larger = min(added, key=cost, default=larger)
        sets.append(larger)
    for most in range(max(len(chosen) - _FEWER, len(request.opened), 1), len(chosen)):
        fewer = Locator(replace(data, max_depots=most), problem, request.opened, free, costs)
        found = fewer.promising(_WALK_STEPS, request.seed, clock.within(clock.remaining / 2))
        sets += [depots for depots in found if len(depots) == most][:2]
    usable = (s for s in dict.fromkeys(sets) if s != chosen and len(s) <= data.n)
    return [depots for depots in usable if cost(depots) < math.inf]
