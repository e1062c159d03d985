"""The last phase: long runs on the chosen depots, and recombination of what they met."""

import math
from dataclasses import replace

import numpy as np

from clrp.problem.tours import Array, Tour
from clrp.search.location import DepotSet
from clrp.search.parameters import STRATEGY
from clrp.search.partition import recombine
from clrp.search.race import Candidate
from clrp.search.regions import disjoint_regions, rework_regions
from clrp.search.team import Team
from clrp.search.worker import Job


def polish(team: Team, finalists: list[Candidate]) -> None:
    finalists = _ranked(finalists)
    parameters, n = team.parameters, team.data.n
    enough = parameters.repeats_from * n
    many_depots = len(finalists[0].depots) >= 2 * team.size + 4
    if team.data.instance.is_rich:
        if team.left < parameters.one_cooling * n and n > STRATEGY.partition_customers:
            finalists = _ranked([_cool_once(team, finalists[0]), *finalists])
            if finalists[0].feasible:
                rework_regions(team, finalists[0], team.left)
        _repeat_and_recombine(team, finalists)
    elif many_depots and (team.left < enough or n > STRATEGY.partition_customers):
        # Past a certain length, a longer cooling gains less than regions do.
        _anneal_in_parts(team, finalists[0], spare=max(team.left - enough, 0) / 2)
    else:
        _repeat_and_recombine(team, finalists)


def _repeat_and_recombine(team: Team, finalists: list[Candidate]) -> None:
    """Whole runs find the shape of a solution, and regions and recombination refine the best."""
    parameters, budget, n = team.parameters, team.left, team.data.n
    # More time buys both more runs and longer ones.
    length = parameters.full_length * n * team.size
    length *= max(budget / length / 6, 1) ** 0.4
    regional = parameters.regions_share if n > 1.3 * parameters.region_customers else 0
    runs, credit, patience = 0, 0.0, 0.0
    while team.left > n:
        before = team.left
        # The share of regions rises from nothing to the whole.
        refining = team.rng.random() < 2 * regional * (1 - before / budget) or before < length
        subject = _contender(team, finalists, runs, before / budget)
        if refining and subject.feasible and runs:
            ran = [rework_regions(team, subject, min(length, before))]
        else:
            chosen = [
                _contender(team, finalists, runs + k, before / budget) for k in range(team.size)
            ]
            outcomes = team.anneal([team.varied(e.job) for e in chosen], min(length, before))
            ran = [e.after(o, team) for e, o in zip(chosen, outcomes, strict=True) if o.tours]
        runs += team.size
        finalists = _ranked(ran + finalists)
        credit += (before - team.left) * parameters.partition_share
        if credit >= patience:
            before = team.left
            finalists = _ranked([_recombined(team, finalists[0], credit), *finalists])
            # A MIP that is cut short gains nothing, so then the next one waits for more time.
            spent = before - team.left if team.timed else credit
            patience, credit = 2 * credit if spent > 0.9 * credit else 0, credit - spent


def _contender(team: Team, finalists: list[Candidate], turn: int, share_left: float) -> Candidate:
    """Rivals get every other turn, within a margin that shrinks to nothing."""
    leader = finalists[0]
    routing = leader.cost - team.data.opening[sorted(leader.depots)].sum()
    margin = team.parameters.contention * routing * share_left**2
    rivals = [candidate for candidate in finalists[1:] if candidate.cost < leader.cost + margin]
    rivals = [rival for rival in rivals if rival.feasible or share_left > 0.5]
    return rivals[turn // 2 % len(rivals)] if turn % 2 and rivals else leader


def _ranked(candidates: list[Candidate]) -> list[Candidate]:
    distinct: dict[DepotSet, Candidate] = {}
    for candidate in sorted(candidates, key=lambda e: (not e.feasible, e.cost)):
        distinct.setdefault(candidate.depots, candidate)
    return list(distinct.values())


def _cool_once(team: Team, leader: Candidate) -> Candidate:
    """One long cooling under the rich rules. Workers share the routes anew at each stage."""
    parameters, job = team.parameters, leader.job
    spare = team.left * parameters.rich_regions_share
    stages = STRATEGY.stages if team.size > 1 else 1
    temperatures = team.leg * np.geomspace(parameters.warm, parameters.cold, stages + 1)
    for stage in range(stages):
        job = replace(
            job,
            first_temperature=temperatures[stage],
            last_temperature=temperatures[stage + 1],
            forget_start=True,
        )
        # Parts may each take the same spare vehicle, which only a run on the whole can mend.
        parts = [list(job.tours)]
        if team.size > 1 and stage < stages - 1:
            parts = disjoint_regions(team, parts[0], team.data.n / team.size)
            taken = {tour for part in parts for tour in part}
            parts[-1] += [tour for tour in job.tours if tour not in taken]
        jobs = [
            replace(job, tours=part, beside=[t for t in job.tours if t not in part])
            for part in parts
        ]
        outcomes = team.anneal(jobs, max(team.left - spare, 0) / (stages - stage))
        if not all(outcome.tours for outcome in outcomes):
            break
        tours = [tour for outcome in outcomes for tour in outcome.tours]
        job = replace(job, tours=tours, penalties=outcomes[0].penalties, penalty_divisor=1)
        team.offer(tours)
    return Candidate(
        replace(job, forget_start=False), (), team.cost(job.tours), team.accepts(job.tours)
    )


def _anneal_in_parts(team: Team, leader: Candidate, spare: float) -> None:
    """One long cooling. At each stage the depots are split anew among the workers."""
    parameters, tours = team.parameters, leader.tours
    penalties: Array | None = None
    allowed = np.flatnonzero(leader.job.opening < math.inf).tolist()
    count = team.size * math.ceil(team.data.n / STRATEGY.part_customers / team.size)
    temperatures = team.leg * np.geomspace(
        parameters.warm, parameters.cold / 2, STRATEGY.stages + 1
    )
    feasible = leader.feasible
    for stage in range(STRATEGY.stages):
        if team.clock.expired:
            return
        jobs = []
        # A part cannot mend an overload for which only another part has room.
        for part in _split(team, allowed, tours, count if feasible else 1):
            opening = np.where(np.isin(np.arange(team.data.m), part), leader.job.opening, np.inf)
            own = [tour for tour in tours if opening[tour[0]] < math.inf]
            first_temperature, last_temperature = temperatures[stage : stage + 2]
            jobs.append(
                Job(
                    own,
                    opening,
                    first_temperature,
                    last_temperature,
                    (),
                    penalties,
                    stage >= STRATEGY.stages / 2,
                )
            )
        outcomes = team.anneal(jobs, max(team.left - spare, 0) / (STRATEGY.stages + 1 - stage))
        penalties = outcomes[0].penalties.copy()
        tours = []
        for job, outcome in zip(jobs, outcomes, strict=True):
            tours += outcome.tours if outcome.feasible or not feasible else job.tours
            own_depots = np.flatnonzero(job.opening < math.inf)
            penalties[own_depots] = outcome.penalties[own_depots]
        feasible = feasible or outcomes[0].feasible
        team.offer(tours)
    if team.best:
        opening = team.opening({tour[0] for tour in team.best}, frozenset())
        job = replace(team.job(team.best, opening), penalties=penalties)
        final = rework_regions(team, Candidate(job, (), team.best_cost, True), spare)
        final = _recombined(team, final, team.left * 0.8)
        quench = replace(
            final.job,
            first_temperature=final.job.last_temperature,
            last_temperature=final.job.last_temperature / 10,
            penalty_divisor=1,
        )
        final.after(team.anneal([quench], team.left)[0], team)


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


def _recombined(team: Team, candidate: Candidate, iterations: float) -> Candidate:
    """Set partitioning, on regions small enough for it."""
    if not (candidate.feasible and team.parameters.partition_share) or team.clock.expired:
        return candidate
    tours = candidate.tours
    count = math.ceil(team.data.n / STRATEGY.partition_customers)
    parts = _split(team, sorted(candidate.depots), tours, count)
    each = iterations / math.ceil(len(parts) / team.size)

    def recombined(part: list[int]) -> list[Tour]:
        region = [tour for tour in candidate.tours if tour[0] in part]
        if sum(map(len, region)) > 4 * STRATEGY.partition_customers or team.clock.expired:
            return region
        return recombine(team.pool, region, team.step_clock(each))

    for part, better in zip(parts, team.map(recombined, parts), strict=True):
        trial = [tour for tour in tours if tour[0] not in part] + better
        if team.cost(trial) < team.cost(tours) and team.accepts(trial):
            tours = trial
    team.offer(tours)
    return Candidate(replace(candidate.job, tours=tours), (), team.cost(tours), True)
