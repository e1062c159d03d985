"""Split the problem by depots and fleet, and drop what the LP shows to be too dear."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from clrp.arrays import Array
from clrp.tolerances import SIGNIFICANT
from milp.capacity_cuts import CustomerSet
from milp.compact.relaxation import Relaxation
from milp.parameters import COMPACT
from milp.proof import Proof

Leg = tuple[int, int]


@dataclass(frozen=True)
class Case:
    """One choice of open depots and of the number of routes at each."""

    fleet: dict[int, int]
    legs: dict[int, list[Leg]]  # what each depot's routes may use; both ways round if symmetric
    cuts: list[CustomerSet]
    bound: float


# Solves a case, passing each bound that it proves to the callback. Returns whether it finished.
CaseSolver = Callable[[Case, Callable[[float], None]], bool]


def solve_by_cases(proof: Proof, solve_case: CaseSolver) -> None:
    """Branch on y, then on route counts, until all are fixed.

    The cases cover every solution under the ceiling, so each one's fleet is a sufficient |K|.
    Depth first, each LP starts near the last. Best first, the bound rises before a time limit.
    """
    lp = Relaxation(proof)
    choices = np.r_[lp.y, lp.routes]
    queue = [(-math.inf, lp.lower[choices], lp.upper[choices])]
    while queue and not proof.given_up:
        if proof.clock.deadline < math.inf or not proof.best:
            queue.sort(key=lambda node: -node[0])
        inherited, lower, upper = queue.pop()
        if inherited > proof.ceiling or lower[: proof.data.m].sum() > proof.data.max_depots:
            continue
        lp.restrict(choices, lower, upper)
        own = lp.solve()
        others = min((node[0] for node in queue), default=math.inf)

        def report(
            bound: float, floor: float = max(own, inherited), others: float = others
        ) -> None:
            proof.prove(min(max(bound, floor), others))

        if own > proof.ceiling:
            continue
        if proof.clock.expired:
            return report(own)
        if (lower == upper).all():
            if not solve_case(_case(proof, lp, own), report):
                return report(own)
            continue
        report(own)
        halves = _halves(lp.values[choices], lower, upper)
        queue += [(max(own, inherited), *half) for half in halves]
    proof.prove(min((node[0] for node in queue), default=math.inf))


def _halves(values: Array, lower: Array, upper: Array) -> list[tuple[Array, Array]]:
    """Split on the most fractional y, else on any y not yet fixed, else likewise on a count.

    The half that is nearer to `values` comes last.
    """
    m = len(values) // 2
    urgency = np.abs(values - np.rint(values)) + 1e-3 * (values > 0.5) + (np.arange(2 * m) < m)
    column = int(np.where(lower < upper, urgency, -1).argmax())
    split = min(max(math.floor(values[column] + SIGNIFICANT), lower[column]), upper[column] - 1)
    below, above = upper.copy(), lower.copy()
    below[column], above[column] = split, split + 1
    if column < m:
        below[m + column] = 0
        above[m + column] = min(1, upper[m + column])
    halves = [(lower, below), (above, upper)]
    return halves if values[column] > split + 0.5 else halves[::-1]


def _case(proof: Proof, lp: Relaxation, bound: float) -> Case:
    """Using a leg raises the bound by at least its reduced cost, and that of serving its ends."""
    fleet = {i: int(routes) for i, routes in enumerate(lp.lower[lp.routes]) if routes}
    extra, legs = np.maximum(lp.reduced, 0), {}
    for depot in fleet:
        tails, heads = lp.links.of(depot)
        serving = np.r_[np.zeros(proof.data.m), extra[lp.f[depot]]]
        price = extra[lp.x[depot]] + serving[tails] + serving[heads]
        price += extra[lp.total] * ~lp.links.at_depot
        kept = bound + price <= proof.ceiling
        legs[depot] = list(zip(tails[kept].tolist(), heads[kept].tolist(), strict=True))
    return Case(fleet, legs, lp.binding_cuts(COMPACT.passed_slack), bound)
