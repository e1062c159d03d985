"""Cross two good plans, by exchanging neighbouring routes (Nagata and Kobayashi 2010)."""

from dataclasses import replace

from clrp.problem.tours import Tour, type_of, typed
from clrp.search.race import Candidate
from clrp.search.regions import disjoint_regions
from clrp.search.team import Team
from clrp.search.worker import Job


def crossed(team: Team, mother: Candidate, father: Candidate) -> Job:
    """A region of his routes replaces those of hers that they mostly serve. It begins cool."""
    size = team.data.n * team.rng.uniform(0.15, 0.5)
    given = disjoint_regions(team, father.tours, size)[0]
    moved = {node for tour in given for node in tour[1:]}

    def share_left(tour: Tour) -> float:
        return sum(node not in moved for node in tour[1:]) / (len(tour) - 1)

    hers = sorted(mother.tours, key=share_left)
    unplaced = [node for tour in hers[: len(given)] for node in tour[1:] if node not in moved]
    kept = [
        typed((node for node in tour if node not in moved), type_of(tour))
        for tour in hers[len(given) :]
        if share_left(tour)
    ]
    return replace(
        mother.job,
        tours=[*given, *kept],
        unplaced=unplaced,
        first_temperature=team.leg * team.parameters.child_temperature,
        penalty_divisor=1.0,
        surcharge=0.0,
        pooling=True,
    )
