"""The last phase: long runs on the chosen depots, and recombination of what they met."""

import math
from collections import defaultdict
from dataclasses import replace

import numpy as np

from clrp.arrays import Tour
from clrp.search.location import DepotSet
from clrp.search.partition import recombine
from clrp.search.race import Entrant
from clrp.search.team import Team
from clrp.search.worker import Job

_PART_CUSTOMERS = 1000
_PARTITION_CUSTOMERS = 250
_STAGES = 24
# A depot set stays in contention within this share of the leader's travel and vehicle cost.
_CONTENTION = 0.01


def polish(team: Team, finalists: list[Entrant]) -> None:
    finalists = sorted(finalists, key=lambda entrant: (not entrant.feasible, entrant.cost))
    enough = team.parameters.full_length * team.data.n
    if team.left < 2 * enough and len(finalists[0].depots) >= 2 * team.size + 2:
        _anneal_in_parts(team, finalists[0])
    else:
        _repeat_and_recombine(team, finalists)


def _repeat_and_recombine(team: Team, finalists: list[Entrant]) -> None:
    parameters = team.parameters
    pools: dict[DepotSet, list[Tour]] = defaultdict(list)
    runs = 0
    while team.left > team.data.n:
        length = parameters.full_length * team.data.n * team.size
        share = team.left * (1 - parameters.partition_share * team.timed)
        iterations = share / max(round(share / length), 1) if share > length / 4 else team.left
        leader = finalists[0]
        margin = _CONTENTION * (leader.cost - team.data.opening[sorted(leader.depots)].sum())
        rivals = [e for e in finalists[1:] if e.cost < leader.cost + margin / (1 + runs / 4)]
        chosen = [
            rivals[turn // 2 % len(rivals)] if turn % 2 and rivals else leader
            for turn in range(runs, runs + team.size)
        ]
        heat = team.leg * (parameters.hot if share > length / 4 else parameters.tepid)
        surcharges = team.leg * parameters.surcharge * team.rng.integers(3, size=team.size) / 2
        jobs = [
            replace(entrant.job, heat=heat, pooling=True, surcharge=surcharge)
            for entrant, surcharge in zip(chosen, surcharges, strict=True)
        ]
        outcomes = team.anneal(jobs, iterations)
        runs += team.size
        for entrant, outcome in zip(chosen, outcomes, strict=True):
            if outcome.tours:
                pools[outcome.depots][:0] = [*outcome.tours, *outcome.pooled, *entrant.tours]
                finalists = _updated(finalists, entrant.after(outcome, team))
        if team.best and team.left > 0:
            pool = pools[frozenset(tour[0] for tour in team.best)]
            _recombine_by_region(team, pool, iterations * parameters.partition_share)
            job = replace(finalists[0].job, tours=team.best, unplaced=())
            if all(job.opening[tour[0]] < math.inf for tour in team.best):
                finalists = _updated(finalists, Entrant(job, (), team.best_cost, True))


def _updated(finalists: list[Entrant], newcomer: Entrant) -> list[Entrant]:
    distinct: dict[DepotSet, Entrant] = {}
    for entrant in sorted([newcomer, *finalists], key=lambda e: (not e.feasible, e.cost)):
        distinct.setdefault(entrant.depots, entrant)
    return list(distinct.values())


def _anneal_in_parts(team: Team, leader: Entrant) -> None:
    """One long cooling. At each stage the depots are split anew among the workers."""
    parameters, tours, prices = team.parameters, leader.tours, leader.job.prices
    allowed = np.flatnonzero(leader.job.opening < math.inf).tolist()
    count = team.size * math.ceil(team.data.n / _PART_CUSTOMERS / team.size)
    temperatures = team.leg * np.geomspace(parameters.hot, parameters.cold, _STAGES + 1)
    pool: list[Tour] = []
    feasible = leader.feasible
    for stage in range(_STAGES):
        if team.clock.expired:
            return
        jobs = []
        # A part cannot mend an overload for which only another part has room.
        for part in _split(team, allowed, tours, count if feasible else 1):
            opening = np.where(np.isin(np.arange(team.data.m), part), leader.job.opening, np.inf)
            own = [tour for tour in tours if opening[tour[0]] < math.inf]
            heat, chill = temperatures[stage : stage + 2]
            jobs.append(Job(own, opening, heat, (), prices, stage >= _STAGES / 2, chill))
        share = (1 - parameters.partition_share * team.timed) if stage < _STAGES - 1 else 0.3
        outcomes = team.anneal(jobs, team.left * share / (_STAGES - stage))
        prices = outcomes[0].prices.copy()
        tours = []
        for job, outcome in zip(jobs, outcomes, strict=True):
            tours += outcome.tours if outcome.feasible or not feasible else job.tours
            pool[:0] = outcome.pooled
            own_depots = np.flatnonzero(job.opening < math.inf)
            prices[own_depots] = outcome.prices[own_depots]
        feasible = feasible or outcomes[0].feasible
        team.offer(tours)
    if team.best:
        _recombine_by_region(team, pool, team.left * 0.7)
        job = Job(team.best, team.opening({t[0] for t in team.best}, frozenset()), 0, (), prices)
        _repeat_and_recombine(team, [Entrant(job, (), team.best_cost, True)])


def _split(team: Team, depots: list[int], tours: list[Tour], count: int) -> list[list[int]]:
    """Compact groups of depots with about equally many customers, cut in a random direction."""
    served = np.bincount([t[0] for t in tours], [len(t) - 1 for t in tours], team.data.m)
    if count == 1 or np.count_nonzero(served[depots]) < 2:
        return [depots]
    first, second = team.rng.choice(depots, 2, replace=False)
    along = team.problem.out_of[first, depots] ** 2 - team.problem.out_of[second, depots] ** 2
    ordered = [depots[index] for index in np.argsort(along, kind="stable")]
    share = np.cumsum(served[ordered]) / served[depots].sum()
    miss = np.where((share > 0) & (share < 1), np.abs(share - count // 2 / count), np.inf)
    cut = int(miss.argmin()) + 1
    left, right = ordered[:cut], ordered[cut:]
    return _split(team, left, tours, count // 2) + _split(team, right, tours, count - count // 2)


def _recombine_by_region(team: Team, pool: list[Tour], iterations: float) -> None:
    best = team.best or []
    count = math.ceil(team.data.n / _PARTITION_CUSTOMERS)
    parts = _split(team, sorted({tour[0] for tour in best}), best, count)
    regions = [[tour for tour in best if tour[0] in part] for part in parts]
    each = iterations / math.ceil(len(regions) / team.size)

    def recombined(region: list[Tour]) -> list[Tour]:
        if sum(map(len, region)) > 4 * _PARTITION_CUSTOMERS or team.clock.expired:
            return region
        return recombine(team.data, team.problem, region, pool, team.step_clock(each))

    for part, better in zip(parts, team.map(recombined, regions), strict=True):
        team.offer([tour for tour in team.best or [] if tour[0] not in part] + better)
