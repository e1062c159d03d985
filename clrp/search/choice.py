"""Choose the depots. An estimate proposes sets, and real routes decide among them."""

import math
from collections.abc import Sequence

from clrp.problem.tours import Array
from clrp.search import estimates
from clrp.search.location import DepotSet, Locator
from clrp.search.parameters import STRATEGY
from clrp.search.race import Candidate, field_size, improve_depots, race, whole
from clrp.search.team import Team


class Choice:
    """`first` is a plan with many depots. A cheap depot is left to the annealing, in every set."""

    def __init__(self, team: Team, first: Candidate, opened: DepotSet, usable: DepotSet) -> None:
        self.team, self.budget, data = team, team.left, team.data
        self.routing = first.cost - data.opening[sorted(first.depots)].sum()
        limit = STRATEGY.cheap_depot * self.routing / len(first.tours)
        self.cheap = frozenset(i for i in usable if data.opening[i] < limit)
        if data.max_depots < len(usable):
            self.cheap = frozenset()
        self.fixed, self.free = self.cheap | opened, usable - self.cheap - opened
        self.costs = estimates.by_load(data, team.problem)
        if not data.is_plain:
            self.costs = estimates.by_resources(data, team.problem, first.tours)
        self.locator = self._locator(self.costs)

    def _locator(self, costs: Array) -> Locator:
        return Locator(self.team.data, self.team.problem, self.fixed, self.free, costs)

    def finalists(self, given: list[Candidate], order: Sequence[int]) -> list[Candidate]:
        """Best first. New plans take their customers in this `order`."""
        team, effort = self.team, self.budget * self.team.parameters.race_share
        sets = self._promising(field_size(team, effort, team.data.n))
        field = [Candidate(team.job([], team.opening(own, self.cheap), order)) for own in sets]
        if team.clock.expired or not field + given:
            return []
        ranked, first_round = race(team, field + given, effort)
        if not team.data.is_plain:
            plans = [(own.tours, own.cost) for own in first_round if own.feasible]
            self.locator = self._locator(estimates.learnt(team.data, self.costs, plans))
        best = [
            whole(team, own, self.cheap) for own in ranked[: STRATEGY.finalists] if own.job.tours
        ]
        return self._improved(best) if best and self.free else best

    def _promising(self, count: int) -> list[DepotSet]:
        """Under further rules the estimate is rougher, so other weights of it propose sets too."""
        if self.team.data.is_plain or not self.free:
            return self._best_sets(self.locator, 1)[:count]
        weights = STRATEGY.estimate_weights
        rankings = [self._best_sets(self._locator(self.costs * w), len(weights)) for w in weights]
        by_size = {len(own): own for ranking in rankings[::-1] for own in ranking[:1]}
        in_turn = (own[place] for place in range(count) for own in rankings if place < len(own))
        sets = dict.fromkeys([*rankings[0][:1], *by_size.values(), *in_turn])
        return list(sets)[: max(count, len(by_size))]

    def _best_sets(self, locator: Locator, turns: int) -> list[DepotSet]:
        team, share = self.team, self.budget * self.team.parameters.location_share / turns
        clock, steps = team.step_clock(share), int(share / team.size / (1 if team.timed else 5)) + 1
        found: dict[DepotSet, float] = {}
        seeds = [team.seed() for _ in range(team.size)]
        for own in team.map(lambda seed: locator.promising(steps, seed, clock), seeds):
            found |= own
        limit = min(found.values(), default=math.inf) + STRATEGY.estimate_margin * self.routing
        return sorted((own for own in found if found[own] <= limit), key=found.__getitem__)

    def _improved(self, finalists: list[Candidate]) -> list[Candidate]:
        """The more depots are open, the more changes there are to make, and the less each costs."""
        team, rounds = self.team, min(1 + len(finalists[0].depots) // 5, 4)
        each = self.budget * team.parameters.moves_share / max(rounds, 2)
        for _ in range(rounds + 1):
            leader = finalists[0]
            found = improve_depots(team, self.locator, leader, self.cheap, min(each, team.left / 3))
            others = sorted(found[1:] + finalists, key=lambda own: own.cost)
            finalists = [found[0], *others[: STRATEGY.finalists]]
            if found[0].depots == leader.depots or team.clock.expired:
                break
        return finalists
