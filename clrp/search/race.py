"""Choose depots by routing them: a race of whole sets, then races of local changes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from clrp.problem.tours import Tour
from clrp.search.location import DepotSet, Locator
from clrp.search.parameters import STRATEGY
from clrp.search.team import Team
from clrp.search.worker import Job, Outcome


@dataclass(frozen=True)
class Candidate:
    """A depot set with its routes. `rest` are the routes of the plan that it leaves alone."""

    job: Job
    rest: Sequence[Tour] = ()
    cost: float = math.inf
    feasible: bool = False

    @property
    def tours(self) -> list[Tour]:
        return [*self.job.tours, *self.rest]

    @property
    def depots(self) -> DepotSet:
        return frozenset(tour[0] for tour in self.tours)

    def after(self, outcome: Outcome, team: Team) -> "Candidate":
        cost = outcome.cost + team.cost(self.rest)
        if self.feasible and (cost >= self.cost or not outcome.feasible):
            return self
        job = replace(self.job, tours=outcome.tours, unplaced=())
        candidate = Candidate(job, self.rest, cost, outcome.feasible)
        if outcome.feasible and cost < team.best_cost:
            team.offer(candidate.tours)
        return candidate


def field_size(team: Team, iterations: float, customers: float) -> int:
    """How many candidates can each have a first look, in a race of this length."""
    looks = iterations / (team.parameters.trial_length * customers)
    return int(
        min(
            max(looks / max(math.log(max(looks, 1), 1 / STRATEGY.survivors), 1), 1),
            STRATEGY.most_candidates,
        )
    )


def race(
    team: Team, candidates: list[Candidate], iterations: float, to_beat: float = math.inf
) -> tuple[list[Candidate], list[Candidate]]:
    """Successive halving: every round costs the same and keeps the best third.

    Returns all, best first; and as they were after the first round, which was alike for all.
    """
    rounds = max(math.ceil(math.log(len(candidates) / 1.5, 1 / STRATEGY.survivors)), 1)
    beaten: list[Candidate] = []
    first_round: list[Candidate] = []
    for done in range(rounds):
        if team.clock.expired:
            break
        outcomes = team.anneal([candidate.job for candidate in candidates], iterations / rounds)
        ran = [e.after(o, team) for e, o in zip(candidates, outcomes, strict=True) if o.tours]
        first_round = first_round or ran
        # Two sets are the same candidate once their extra depots turn out to be unused.
        distinct: dict[DepotSet, Candidate] = {}
        for candidate in sorted(ran, key=lambda candidate: candidate.cost):
            distinct.setdefault(candidate.depots, candidate)
        ranked = list(distinct.values()) or candidates
        kept = max(math.ceil(len(candidates) * STRATEGY.survivors), 2)
        candidates, beaten = ranked[:kept], ranked[kept:] + beaten
        # Longer runs will not make up a large deficit, and the time is better spent later.
        best = min(ranked[0].cost, to_beat)
        routing = team.leg * sum(map(len, ranked[0].job.tours))
        hopeful = [
            e for e in candidates if e.cost < best + STRATEGY.hopeless * routing / (1 + done)
        ]
        if len(hopeful) < 1 + (to_beat == math.inf):
            break
        candidates, beaten = hopeful, candidates[len(hopeful) :] + beaten
    return candidates + beaten, first_round


def whole(team: Team, candidate: Candidate, cheap: DepotSet) -> Candidate:
    """The candidate as a job on all customers, with the depots that it uses."""
    depots = candidate.depots | cheap | set(np.flatnonzero(team.problem.required).tolist())
    job = replace(
        candidate.job, tours=candidate.tours, opening=team.opening(depots, cheap), beside=()
    )
    return replace(candidate, job=job, rest=())


def improve_depots(
    team: Team, locator: Locator, leader: Candidate, cheap: DepotSet, iterations: float
) -> list[Candidate]:
    """Race the best changes to the leader's depots, each on its own region. Best first."""
    open_now = leader.depots | locator.fixed
    region_size = min(team.data.n, 1.5 * STRATEGY.change_customers)
    count = field_size(team, iterations, region_size)
    changes = locator.neighbours(open_now, count, team.step_clock(iterations / 5))
    if not changes:
        return [leader]
    candidates = [_changed(team, leader, open_now, depots, cheap) for depots in changes]
    ranked, _ = race(team, candidates, iterations, leader.cost if leader.feasible else math.inf)
    merged, touched = leader, set[int]()
    for candidate in ranked:
        region = _region_of(candidate, leader)
        if candidate.cost < leader.cost and candidate.feasible and not region & touched:
            tours = [tour for tour in merged.tours if tour[0] not in region]
            depots = {tour[0] for tour in (*tours, *candidate.job.tours)}
            # Two regions may each have taken the last vehicle of a type.
            shared = touched and team.data.instance.vehicles and merged.feasible
            if len(depots) > team.data.max_depots or (
                shared and not team.accepts([*tours, *candidate.job.tours])
            ):
                continue
            touched |= region
            merged = replace(candidate, rest=tours, cost=merged.cost + candidate.cost - leader.cost)
    if merged.feasible:
        team.offer(merged.tours)
    rivals = [e for e in ranked[:3] if e.job.tours and e.depots != merged.depots]
    return [whole(team, candidate, cheap) for candidate in (merged, *rivals)]


def _region_of(candidate: Candidate, leader: Candidate) -> set[int]:
    untouched = {tour[0] for tour in candidate.rest}
    return set(candidate.depots | leader.depots) - untouched


def _changed(
    team: Team, leader: Candidate, before: DepotSet, after: DepotSet, cheap: DepotSet
) -> Candidate:
    """Grow a region around the change until it is large enough and has room for its load."""
    data, tours = team.data, leader.tours
    region = set(before ^ after)
    homes = [tour[0] for tour in tours]
    load = np.bincount(homes, [data.load(tour) for tour in tours], data.m)
    served = np.bincount(homes, [len(tour) - 1 for tour in tours], data.m)
    distance = team.problem.out_of[sorted(region), : data.m].min(axis=0)
    for depot in sorted(before & after, key=lambda depot: distance[depot]):
        inside, usable = sorted(region), sorted(region & after)
        roomy = data.capacity[usable].sum() >= load[inside].sum()
        large = (
            served[inside].sum() >= STRATEGY.change_customers
            and len(usable) >= STRATEGY.change_depots
        )
        if roomy and large and leader.feasible:
            break
        region.add(depot)
    kept = [tour for tour in tours if tour[0] in region & after]
    unplaced = [node for tour in tours if tour[0] in region - after for node in tour[1:]]
    job = team.job(kept, team.opening(region & after, cheap), unplaced)
    rest = [tour for tour in tours if tour[0] not in region]
    return Candidate(replace(job, beside=rest) if data.instance.vehicles else job, rest)
