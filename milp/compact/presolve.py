"""Split the problem by depots and fleet, and drop what the LP shows to be too dear."""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from clrp.problem.tolerances import FRACTIONAL, SIGNIFICANT
from clrp.problem.tours import Array, Tour
from milp.capacity_cuts import CustomerSet
from milp.compact.relaxation import Relaxation
from milp.parameters import COMPACT
from milp.proof import Proof

Leg = tuple[int, int]


@dataclass(frozen=True)
class Case:
    """One choice of open depots and of the number of routes at each, and perhaps of some legs."""

    fleet: dict[int, int]
    legs: dict[int, list[Leg]]  # what each depot's routes may use; both ways round if symmetric
    required: list[Leg]  # between customers: some route uses each
    banned: list[Leg]  # and none uses these
    cuts: list[CustomerSet]
    bound: float

    def holds(self, tours: Sequence[Tour], symmetric: bool) -> bool:
        used = {leg for tour in tours for leg in pairwise(tour)}
        used |= {(b, a) for a, b in used if symmetric}
        fleet = Counter(tour[0] for tour in tours)
        return fleet == self.fleet and used >= {*self.required} and used.isdisjoint(self.banned)


# Solves a case, passing each bound that it proves to the callback. Returns whether it finished.
CaseSolver = Callable[[Case, Callable[[float], None]], bool]


def solve_by_cases(proof: Proof, solve_case: CaseSolver, widest_gap: float = math.inf) -> None:
    """Branch on y, then on route counts, until all are fixed.

    The cases cover every solution under the ceiling, so each one's fleet is a sufficient |K|.
    Depth first, each LP starts near the last. Best first, the bound rises before a time limit.
    A case whose LP is more than the share `widest_gap` below the ceiling is split on a leg.
    """
    lp = Relaxation(proof)
    choices, counts = np.r_[lp.y, lp.routes, lp.total], slice(2 * proof.data.m)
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
        column = _undecided_count(lp.values[choices[counts]], lower[counts], upper[counts])
        if column is None and proof.best and proof.ceiling - own > widest_gap * lp.travel:
            column = _fractional_leg(lp)
        if column is None:
            if not solve_case(_case(proof, lp, own), report):
                return report(own)
            continue
        report(own)
        halves = _halves(proof.data.m, column, lp.values[choices[column]], lower, upper)
        queue += [(max(own, inherited), *half) for half in halves]
    proof.prove(min((node[0] for node in queue), default=math.inf))


def _undecided_count(values: Array, lower: Array, upper: Array) -> int | None:
    """The most fractional y, else any y not yet fixed, else likewise a number of routes."""
    m = len(values) // 2
    urgency = np.abs(values - np.rint(values)) + 1e-3 * (values > 0.5) + (np.arange(2 * m) < m)
    return int(np.where(lower < upper, urgency, -1).argmax()) if (lower < upper).any() else None


def _fractional_leg(lp: Relaxation) -> int | None:
    """Between customers. Deciding a long one that is half used moves the bound most."""
    values = lp.values[lp.total]
    fractionality = np.minimum(values, 1 - values) * ~lp.links.at_depot
    link = int((fractionality * (fractionality > FRACTIONAL) * lp.cost[lp.x[0]]).argmax())
    return 2 * len(lp.y) + link if fractionality[link] > FRACTIONAL else None


def _halves(
    m: int, column: int, value: float, lower: Array, upper: Array
) -> list[tuple[Array, Array]]:
    """The half that is nearer to `value` comes last."""
    split = min(max(math.floor(value + SIGNIFICANT), lower[column]), upper[column] - 1)
    below, above = upper.copy(), lower.copy()
    below[column], above[column] = split, split + 1
    if column < m:
        below[m + column] = 0
        above[m + column] = min(1, upper[m + column])
    halves = [(lower, below), (above, upper)]
    return halves if value > split + 0.5 else halves[::-1]


def _case(proof: Proof, lp: Relaxation, bound: float) -> Case:
    """Using a leg raises the bound by at least its reduced cost, and that of serving its ends."""
    fleet = {i: int(routes) for i, routes in enumerate(lp.lower[lp.routes]) if routes}
    # The bound has already paid for a column that must be used.
    extra, legs, links = np.maximum(lp.reduced, 0) * (lp.lower == 0), {}, lp.links
    least, most = lp.lower[lp.total], lp.upper[lp.total]
    for depot in fleet:
        tails, heads = links.of(depot)
        serving = np.r_[np.zeros(proof.data.m), extra[lp.f[depot]]]
        price = extra[lp.x[depot]] + serving[tails] + serving[heads]
        price += extra[lp.total] * ~links.at_depot
        kept = (bound + price <= proof.ceiling) & (most > 0)
        legs[depot] = list(zip(tails[kept].tolist(), heads[kept].tolist(), strict=True))
    required, banned = (
        list(zip(links.tail[chosen].tolist(), links.head[chosen].tolist(), strict=True))
        for chosen in (least > 0, most == 0)
    )
    return Case(fleet, legs, required, banned, lp.binding_cuts(COMPACT.passed_slack), bound)
