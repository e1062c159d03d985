"""Whatever the file says, a replay gives a refusal or a bound that exhaustive search confirms."""

import copy
import math
import os
import random
import re
from collections import Counter
from fractions import Fraction
from functools import cache
from itertools import pairwise

import pytest
from brute import awkward_instance, optimum
from forgery import FORGERIES, KINDS, any_row, cheaper_versions
from hostile import hostile_instance

import verify
from clrp.problem.generator import generate
from clrp.runtime.clock import Clock
from verify.api.proving.replaying import replay_document
from verify.certificate.document import RefusalError, parse
from verify.certificate.problem import Problem
from verify.certificate.rows import valid_row

SEEDS = range(int(os.environ.get("CLRP_TEST_SEEDS", 18)))


@cache
def certified(seed):
    instance = (
        hostile_instance(seed // 3),
        awkward_instance(seed, 6, 4),
        generate(7, 3, "tight", seed),
    )[seed % 3]
    proof = verify.exact(instance, certify=True, workers=1)
    assert proof.certified
    return instance, parse(proof.certificate), *optimum(instance)


def replayed(instance, document, cost):
    """Fails on a false result."""
    result = replay_document(instance, document, Clock())
    if result.valid and cost is not None:
        assert not result.infeasible
        assert result.lower_bound <= cost * (1 + 1e-15)
    assert result.valid or (result.lower_bound is None and not result.infeasible)
    return result


def overreaching(document, cost, factor):
    """With a goal above the optimum, every valid replay would be a false one."""
    goal = math.ceil(Fraction(cost) * Fraction(2) ** document["scale"] * factor) + 1
    return document | {"goal": goal}


@pytest.mark.parametrize("seed", SEEDS)
def test_a_true_certificate_reaches_the_optimum(seed):
    instance, document, cost, _ = certified(seed)
    result = replayed(instance, document, cost)
    assert result.infeasible if cost is None else result.lower_bound >= cost * (1 - 1e-6)
    assert result.optimal == (cost is not None)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_goal_above_the_optimum_is_refused_at_a_named_step(seed):
    instance, document, cost, _ = certified(seed)
    result = replayed(instance, overreaching(document, cost or 0, Fraction(1000001, 10**6)), cost)
    assert cost is None or re.match(r"Refused: step \d+: .* short of the goal", result.reason)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_forgery_proves_too_much(seed):
    (instance, original, cost, _), rng = certified(seed), random.Random(seed)
    for forge in FORGERIES * 5:
        document = copy.deepcopy(original)
        for alter in (forge, *rng.sample(FORGERIES, rng.choice([0, 0, 2]))):
            alter(rng, document, instance)
        replayed(instance, document, cost)
        if cost is not None:
            greedy = overreaching(document, cost, Fraction(1000001, 10**6))
            assert not replayed(instance, greedy, cost).valid, forge.__name__


@pytest.mark.parametrize("seed", SEEDS)
def test_a_cheaper_instance_gets_a_refusal_or_its_own_bound(seed):
    instance, document, _, _ = certified(seed)
    for other in cheaper_versions(random.Random(seed), instance):
        if len(other.sites) < 11:
            replayed(other, document, optimum(other)[0])  # which holds any bound to that optimum
    assert replayed(instance, document, optimum(instance)[0]).valid


def _value(row, routes, demand):
    """What the solution counts for in the row, straight from the definition."""
    total = sum(weight for depot, weight in row.y.items() if depot in {d for d, _ in routes})
    for depot, stops in routes:
        if row.depots is None or depot in row.depots:
            total += row.per_route + sum(row.visits.get(j, 0) for j in stops)
            total += row.per_leg * sum({a, b} <= {*row.within} for a, b in pairwise(stops))
            total += sum(sum(demand[j] for j in stops) >= least for least in row.thresholds)
            if counter := row.counter:
                total += sum(counter.multipliers.get(j, 0) for j in stops) // counter.denominator
    return total


@pytest.mark.parametrize("seed", SEEDS)
def test_every_kind_of_row_holds_for_the_optimum(seed):
    (instance, document, cost, solution), rng = certified(seed), random.Random(seed)
    if cost is None:
        return assert_infeasible(instance, document)
    problem, tight = Problem(instance, document, Clock()), Counter()
    depot = {site.id: i for i, site in enumerate(instance.depots)}
    place = {site.id: j for j, site in enumerate(instance.customers)}
    routes = [(depot[r.depot], [place[c] for c in r.customers]) for r in solution.routes]
    for kind in KINDS * 40:
        try:
            row = valid_row(problem, any_row(rng, instance, [kind]))
        except RefusalError:
            assert kind == "route_load"
            continue
        value = _value(row, routes, problem.demand)
        assert row.lower is None or value >= row.lower, kind
        # Of two equally cheap solutions, only the one with fewer routes has to keep these.
        assert row.upper is None or value <= row.upper or kind in ("fleet", "route_limit"), kind
        tight[kind] += value in (row.lower, row.upper)
    assert tight["rounded_capacity"]


def assert_infeasible(instance, document):
    assert replayed(instance, document, None).infeasible
