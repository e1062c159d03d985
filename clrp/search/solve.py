"""The search, phase by phase."""

import math
import threading
from collections.abc import Sequence

import numpy as np

from clrp.problem import rules, supply
from clrp.problem.arrays import Arrays
from clrp.problem.instance import Customer, Depot, Instance
from clrp.problem.nearness import is_large
from clrp.problem.tours import Tour, type_of, typed
from clrp.runtime.clock import Clock
from clrp.runtime.warming import WarmUp, compiling, together
from clrp.search.choice import Choice
from clrp.search.location import DepotSet, Locator
from clrp.search.parameters import Parameters
from clrp.search.polish import polish
from clrp.search.problem import build_problem, rules_of
from clrp.search.race import Candidate
from clrp.search.request import Request
from clrp.search.state import Problem
from clrp.search.team import Team
from clrp.search.worker import Job, Worker

_FIRST_SET_SECONDS = 0.2
_WARMING = threading.Lock()
KEEPS = rules.Keeper("the search", rules.THIRD_RULES | rules.TWO_ECHELONS)


def warm_up(clock: Clock, plain: bool = True, others: Sequence[WarmUp] = ()) -> None:
    """Compile the kernels, or load them from the cache. `others` will be needed soon after."""
    with compiling(clock, "the search" if plain else "the search for these rules"), _WARMING:
        together([_warm_up_plain if plain else _warm_up_general, *others, _warm_up_location])


def _warm_up_plain() -> None:
    _construct(*_smallest(True))


def _warm_up_general() -> None:
    _construct(*_smallest(False))


def _construct(data: Arrays, problem: Problem) -> None:
    worker = Worker(data, (problem, rules_of(data, problem)), Parameters(), Clock(), 0)
    worker.load(Job([], np.zeros(1), 1.0, 1.0, [1]), 0)


def _warm_up_location() -> None:
    locator = Locator(*_smallest(True), frozenset(), frozenset([0]))
    locator.promising(1, 0, Clock())
    locator.neighbours(frozenset(), 1, Clock())


def _smallest(plain: bool) -> tuple[Arrays, Problem]:
    sites = (Depot(1, 0, 0),), (Customer(1, 1, 1, 1),)
    data = Arrays.of(Instance("", *sites, 1, open_routes=not plain))
    return data, build_problem(data, frozenset())


def search(data: Arrays, request: Request, clock: Clock) -> list[Tour] | None:
    """The best feasible routes found, if any."""
    KEEPS.require(data.instance)
    if data.first_echelon:
        from clrp.search.two_echelons.solve import search_two_echelons

        warm_up(clock, False, [supply.warm_up])
        return search_two_echelons(data, request, clock, _search_whole)
    warm_up(clock, data.is_plain)
    if is_large(data):
        from clrp.search.large.solve import search_in_parts

        return search_in_parts(data, request, clock, _search_whole)
    return _search_whole(data, request, clock)


def _search_whole(data: Arrays, request: Request, clock: Clock) -> list[Tour] | None:
    clock = clock.within(math.inf)
    parameters, problem = request.parameters, build_problem(data, request.opened)
    parameters = parameters.for_rich_rules() if data.instance.is_rich else parameters
    usable = frozenset(np.flatnonzero(data.max_routes).tolist()) - request.closed
    if not usable:
        return None
    team = Team(
        data=data,
        problem=problem,
        parameters=parameters,
        clock=clock,
        iterations=request.iterations,
        seed=request.seed,
        size=request.workers,
        start_routes=len(request.start),
    )
    team.enough = request.enough
    limited, fallback = data.max_depots < len(usable), usable
    if limited:
        locator = Locator(data, problem, request.opened, usable - request.opened)
        sets = locator.promising(1, team.seed(), clock.at_least(_FIRST_SET_SECONDS))
        fallback = min(sets, key=sets.__getitem__, default=locator.largest)
    first = _first_solution(team, fallback)
    given = _from_start(team, request, fallback, usable)
    if data.instance.is_rich and usable == request.opened | (usable if len(usable) == 1 else set()):
        # There are no depots to choose.
        polish(team, [first, *(candidate for candidate in given if candidate.feasible)])
        return team.best
    choice = Choice(team, first, request.opened, usable)
    finalists = choice.finalists(given, _construction_order(team))
    if clock.expired:
        return team.best
    if not any(candidate.feasible for candidate in finalists):
        # The cheap sets hold the demand, but perhaps not in whole customers: keep all at hand.
        finalists = [first, *finalists[:2]]
        if limited:
            finalists.append(_first_solution(team, choice.locator.largest))
    if request.give_up_early and team.timed and team.best is None:
        return None
    polish(team, finalists)
    return team.best


def _from_start(
    team: Team, request: Request, fallback: DepotSet, usable: DepotSet
) -> list[Candidate]:
    """The user's plan. Customers that it misses or cannot keep are inserted afresh."""
    if not request.start:
        return []
    data, longest = team.data, team.longest_route
    placed: set[int] = set()
    tours: list[Tour] = []
    for tour in request.start:
        depot, *stops = tour
        own = [node for node in dict.fromkeys(stops) if node not in placed][:longest]
        if own and depot in usable:
            placed.update(own)
            tours.append(typed((depot, *own), type_of(tour)))
    unplaced = sorted(set(range(data.m, data.m + data.n)) - placed)
    feasible = bool(tours) and team.accepts(tours)
    if feasible:
        team.offer(tours)
    depots = {tour[0] for tour in tours} | request.opened
    if not feasible and (fallback == usable or not 0 < len(depots) <= data.max_depots):
        depots = set(fallback)
        unplaced += [node for tour in tours if tour[0] not in depots for node in tour[1:]]
        tours = [tour for tour in tours if tour[0] in depots]
    job = team.job(tours, team.opening(depots, frozenset()), unplaced)
    return [Candidate(job, (), team.cost(tours), feasible)]


def _construction_order(team: Team) -> list[int]:
    return (team.data.m + team.rng.permutation(team.data.n)).tolist()


def _first_solution(team: Team, usable: DepotSet) -> Candidate:
    """A short descent with these depots open: a fallback, and the scale for temperatures."""
    data = team.data
    opening = team.opening(usable, frozenset())
    job = Job([], opening, 1e-30, 1e-30, _construction_order(team), urgent=True)
    iterations = min(10 * data.n * team.size, team.left / 30)
    first = Candidate(job).after(team.anneal([job], iterations)[0], team)
    travel = team.cost(first.tours) - data.opening[sorted(first.depots)].sum()
    travel -= sum(data.instance.fleet[type_of(tour)].route_cost for tour in first.tours)
    travel -= float(data.handling @ data.load_by_depot(first.tours))
    team.leg = max(travel / (data.n + len(first.tours)), 1e-3 * data.route_cost, 1e-12)
    return first
