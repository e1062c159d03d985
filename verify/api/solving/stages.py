"""CSOM&CW stage by stage, each as a solution that the checker can cost."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from clrp.problem.instance import Instance
from clrp.problem.solution import Route, Solution
from verify.checker.rules import check_solution

if TYPE_CHECKING:
    from clrp.csom.solve import Attempt

Path = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Stage:
    """Before the savings, each customer has a route of its own. `paths` are the neurons'."""

    title: str
    solution: Solution
    cost: float
    paths: tuple[Path, ...] = field(default=(), repr=False)


def stages_of(instance: Instance, attempt: "Attempt") -> tuple[Stage, ...]:
    paths = tuple(
        tuple(map(tuple, path)) for path in attempt.clusters.paths.swapaxes(0, 1).tolist()
    )
    ends = zip(attempt.depots, (path[-1] for path in paths), strict=True)
    neurons = tuple((depot, x, y) for depot, (x, y) in ends)
    winners = zip(instance.customers, attempt.clusters.neuron_of.tolist(), strict=True)
    clusters = tuple(Route(attempt.depots[neuron], (customer.id,)) for customer, neuron in winners)
    sited = tuple(Route(r.depot, (stop,)) for r in attempt.savings.routes for stop in r.customers)
    moved = neurons if attempt.solution.free_depots else ()
    solutions = {
        "Clusters around the neurons": Solution(clusters, free_depots=neurons),
        "Sites chosen": Solution(sited, free_depots=moved),
        "Savings routes": replace(attempt.savings, free_depots=moved),
        "Or-opt": attempt.solution,
    }
    first, *later = (Stage(t, s, check_solution(instance, s).cost) for t, s in solutions.items())
    return (replace(first, paths=paths), *later)
