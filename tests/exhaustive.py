"""Every model and solver against exhaustive search, on hostile instances.

    python tests/exhaustive.py FIRST_SEED COUNT [PROVER ...]

prints each disagreement and then their number. From seed 100000 the instances have side rules, and
from 200000 they have windows, fleets and the rest mixed. From 300000 they also have
pickups, ranges and working hours, and from 400000 two echelons. The tests run a sample.
"""

import random
import sys
from decimal import Decimal
from functools import cache
from unittest import mock

import rich_brute
from brute import optimum
from hostile import hostile_instance, with_side_rules

import verify
from clrp.problem.arrays import Arrays
from clrp.runtime.clock import Clock
from milp import driver
from milp.lagrangian import bound
from milp.parameters import RADIAL
from milp.proof import Proof, Question

PROVERS = {
    "routes": {"model": "routes"},
    "certified": {"model": "routes", "certify": True, "workers": 1},
    "flow-cbc": {"model": "flow", "solver": "cbc"},
    "flow-highs": {"model": "flow", "solver": "highs"},
    "paper-cbc": {"model": "paper", "solver": "cbc"},
    "paper-highs": {"model": "paper", "solver": "highs"},
    "plain-cbc": {"plain": True, "solver": "cbc"},
    "plain-highs": {"plain": True, "solver": "highs"},
}
# Without its presolve, the paper's model needs minutes for more customers than this.
_PLAIN_CUSTOMERS = 4
RULES_FROM, RICH_FROM, PICKUPS_FROM, PLANTS_FROM = 100_000, 200_000, 300_000, 400_000
RICH_JUDGED = ("checker", "search", "certified")


@cache
def case(seed, most_customers=6):
    if seed >= RICH_FROM:
        make = rich_brute.with_pickups if seed >= PICKUPS_FROM else rich_brute.rich_instance
        make = rich_brute.with_plants if seed >= PLANTS_FROM else make
        instance = make(seed % 100_000, most_customers)
        return instance, *rich_brute.optimum(instance)
    instance = (with_side_rules if seed >= RULES_FROM else hostile_instance)(seed, most_customers)
    return instance, *optimum(instance)


def disagreement(seed, prover):
    """What `prover` gets wrong about this instance, or None."""
    instance, cost, solution = case(seed, _PLAIN_CUSTOMERS if "plain" in prover else 6)
    if prover == "lagrangian":
        return _false_early_bound(instance, cost, seed)
    if prover == "checker":
        return _misjudged_plan(instance, solution, seed)
    if prover == "search":
        found = verify.solve(instance, iterations=2000)
        same = found.cost == cost or (None not in (cost, found.cost) and found.cost <= cost + 1e-6)
        return None if same else f"{instance.name}: {found.cost}, against {cost}"
    if instance.max_route_length is not None and prover not in ("routes", "certified"):
        return _false_with_lengths(instance, cost, prover)
    if prover == "claim":
        return _false_verdict(instance, cost)
    if prover == "solve":
        found = verify.solve(instance, iterations=300)
        wrong = found.infeasible != (cost is None) or found.feasible == (cost is None)
        return f"{instance.name}: {found.reason}, against {cost}" if wrong else None
    # Mostly without a first solution, so that the model has to find the optimum itself.
    with mock.patch.object(driver, "_first_solution", lambda *_: None):
        start = solution if seed % 5 == 0 else None
        proof = verify.exact(instance, start=start, **PROVERS[prover])
    if cost is None:
        agrees = proof.status == "infeasible"
    else:
        agrees = proof.status == "optimal" and proof.strict_bound <= cost * (1 + 1e-14)
        agrees = agrees and abs(proof.cost - cost) <= max(2e-12 * cost, min(1e-9 * cost, 1e-6))
    if prover == "certified":
        agrees = agrees and proof.certified and (proof.replayed.lower_bound or 0) <= (cost or 0)
    return None if agrees else f"{instance.name}: {proof}, against {cost}"


def _misjudged_plan(instance, best, seed):
    if best and not verify.check(instance, best):
        return f"{instance.name}: the optimum is rejected"
    rng = random.Random(seed)
    for plan in (rich_brute.random_plan(instance, rng) for _ in range(20)):
        cost = rich_brute.plan_cost(instance, plan)
        checked = verify.check(instance, rich_brute.solution(instance, plan))
        if (
            checked.feasible != (cost is not None)
            or abs((cost or checked.cost) - checked.cost) > 1e-9
        ):
            return f"{instance.name}: {checked}, against {cost}"
    return None


def lagrangian_bounds(instance, seed, opened=frozenset()):
    """With q-routes over all customers, over some, and with radial charges alone."""
    data = Arrays.of(instance)
    for size in {bound._searched_customers(Proof(data, Clock(), None), data.m), 0}:
        nearest = [1 + seed % (size - 1)] if size > 1 and instance.matrix is None else []
        for searched in (size, *nearest):
            proof = Proof(
                data, Clock(), None, Question(certifying=True, opened=opened)
            )  # so from 0
            with (
                mock.patch.object(bound, "_searched_customers", return_value=searched),
                mock.patch.multiple(RADIAL, neighbours=1 + seed % 4, iterations=60),
            ):
                bound.prove(proof, proof.clock, 1, 25)
            yield proof.lower_bound


def _false_early_bound(instance, cost, seed):
    best = max(lagrangian_bounds(instance, seed))
    true = cost is None or best <= cost * (1 + 1e-15)
    return None if true else f"{instance.name}: the bound {best}, against {cost}"


def _false_with_lengths(instance, cost, prover):
    """The compact models drop the rule, so they may stop short; but what they say must be true."""
    if prover == "claim":
        result = verify.claim(instance, Decimal(f"{cost or 1e15:.14e}"))
        true = result.verdict != ("attainable" if cost is None else "impossible")
    elif prover == "solve":
        result = verify.solve(instance, iterations=3000)
        true = cost is None or not result.infeasible
    else:
        result = verify.exact(instance, **PROVERS[prover])
        true = cost is None or (
            result.status != "infeasible"
            and result.strict_bound <= cost * (1 + 1e-14)
            and (result.status != "optimal" or result.cost <= cost * (1 + 1e-9))
        )
    return None if true and not result.fault else f"{instance.name}: {result}, against {cost}"


def _false_verdict(instance, cost):
    """The optimum is attainable, and a part in 10^5 less is impossible."""
    claims = {"1e15": "impossible"} if cost is None else {f"{cost:.14e}": "attainable"}
    claims |= {f"{cost * (1 - 1e-5) - min(5e-4, 1e-4 * cost):.14e}": "impossible"} if cost else {}
    for text, verdict in claims.items():
        if (result := verify.claim(instance, Decimal(text), time_limit=1e6)).verdict != verdict:
            return f"{instance.name}: {text} is {result}, against {cost}"
    return None


def main(first, count, *provers):
    usual = RICH_JUDGED if int(first) >= RICH_FROM else (*PROVERS, "claim", "solve", "lagrangian")
    provers, wrong = provers or usual, 0
    for seed in range(int(first), int(first) + int(count)):
        for prover in provers:
            if text := disagreement(seed, prover):
                wrong += 1
                print(prover, text, flush=True)
        if seed % 100 == 99:
            print(f"up to seed {seed}: {wrong}", file=sys.stderr, flush=True)
    print(f"{wrong} disagreements on {count} instances, by {', '.join(provers)}")
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
