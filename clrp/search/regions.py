"""Anneal a few neighbouring routes afresh.

A whole new run must be lucky everywhere at once to win; these gains add up.
"""

from dataclasses import replace

import numpy as np

from clrp.problem.tours import Tour
from clrp.search.parameters import STRATEGY
from clrp.search.race import Candidate
from clrp.search.team import Team


def rework_regions(team: Team, candidate: Candidate, iterations: float) -> Candidate:
    parameters, tours, cost = team.parameters, candidate.tours, candidate.cost
    until = max(team.left - iterations, team.data.n)
    while team.left > until:
        size = parameters.region_customers * 2 ** team.rng.uniform(-0.7, 0.7)
        regions = disjoint_regions(team, tours, size)
        jobs = []
        for region in regions:
            beside = [tour for tour in tours if tour not in region]
            opening = candidate.job.opening.copy()
            opening[[tour[0] for tour in beside]] = 0
            jobs.append(
                replace(team.varied(candidate.job), tours=region, opening=opening, beside=beside)
            )
        wanted = parameters.region_length * sum(len(tour) for region in regions for tour in region)
        for region, outcome in zip(regions, team.anneal(jobs, min(wanted, team.left)), strict=True):
            trial = [tour for tour in tours if tour not in region] + outcome.tours
            # Two regions may each have used the same spare capacity.
            if outcome.feasible and (lower := team.cost(trial)) < cost and team.accepts(trial):
                tours, cost = trial, lower
                team.offer(tours)
    return Candidate(replace(candidate.job, tours=tours), (), cost, True)


def disjoint_regions(team: Team, tours: list[Tour], size: float) -> list[list[Tour]]:
    """One for each worker: the routes that come closest to a random customer."""
    regions: list[list[Tour]] = []
    while tours and len(regions) < team.size:
        stops = np.array([node for tour in tours for node in tour[1:]])
        sizes = np.array([len(tour) - 1 for tour in tours])
        distance, starts = (
            team.problem.out_of[team.rng.choice(stops), stops],
            np.cumsum(sizes) - sizes,
        )
        nearness = np.minimum.reduceat(distance, starts) + np.add.reduceat(distance, starts) / sizes
        ordered = np.argsort(nearness * team.rng.uniform(1, 2, len(tours)), kind="stable")
        count = max(
            int(np.searchsorted(np.cumsum(sizes[ordered]), size)) + 1, STRATEGY.least_region_routes
        )
        regions.append([tours[index] for index in ordered[:count]])
        tours = [tours[index] for index in ordered[count:]]
    return regions
