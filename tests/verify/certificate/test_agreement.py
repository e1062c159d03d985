"""The two checkers give the same answers, on true certificates and on altered ones."""

import copy
import json
import os
import random
from functools import cache

import brute
import pytest
import rich_brute
from forgery import FORGERIES, better_supplied, cheaper_versions, looser_versions
from hostile import hostile_instance

import verify
from clrp.formats.instances import native
from clrp.formats.solutions.native import solution_document
from clrp.problem.generator import generate
from clrp.runtime.clock import Clock
from verify.api.proving.replaying import replay_document
from verify.certificate.document import parse
from verify.reference import replay as reference

SEEDS = range(int(os.environ.get("CLRP_TEST_SEEDS", 32)))


@cache
def certified(seed):
    makers = (
        lambda: hostile_instance(seed // 8),
        lambda: brute.awkward_instance(seed, 6, 4),
        lambda: generate(13, 3, "tight", seed),
        lambda: generate(10, 3, "all-rules", seed),
        lambda: rich_brute.rich_instance(seed, least=3),
        lambda: rich_brute.with_pickups(seed, least=3),
        *[lambda: rich_brute.with_plants(seed, least=3)] * 2,
    )
    instance = makers[seed % 8]()
    proof = verify.exact(instance, certify=True, workers=1)
    assert proof.certified
    return instance, parse(proof.certificate)


def agreed(instance, document):
    fast = replay_document(instance, document, Clock())
    plain = reference.finding(reference.read_instance(json.loads(native.dump(instance))), document)
    reasons = fast.reason, plain["reason"]
    assert (fast.finished, plain["finished"], fast.fault) == (True, True, None), reasons
    assert (plain["valid"], plain["infeasible"]) == (fast.valid, fast.infeasible), reasons
    assert plain["lower_bound"] == fast.lower_bound
    assert fast.cost is None or plain["cost"] == pytest.approx(fast.cost, rel=1e-12)
    return fast


@pytest.mark.parametrize("seed", SEEDS)
def test_on_altered_certificates(seed):
    (instance, original), rng = certified(seed), random.Random(seed)
    assert agreed(instance, original).valid
    for forge in FORGERIES * 3:
        document = copy.deepcopy(original)
        for alter in (forge, *rng.sample(FORGERIES, rng.choice([0, 0, 2]))):
            alter(rng, document, instance)
        # A lower goal lets more forgeries pass, so that later steps are compared too.
        document["goal"] = int(document["goal"] * rng.choice([1, 1, 0.99, 0.5, 0.01]))
        agreed(instance, document)


@pytest.mark.parametrize("seed", SEEDS)
def test_on_a_looser_instance_they_prove_nothing_false(seed):
    (instance, document), rng = certified(seed), random.Random(seed)
    eased = looser_versions if instance.is_rich else cheaper_versions
    others = list(better_supplied(instance) if instance.plants else eased(rng, instance))
    assert others
    for other in others:
        result = agreed(other, document)
        if result.valid and instance.name.startswith("rich"):
            cost = rich_brute.optimum(other)[0]
            assert cost is None or (result.lower_bound or 0) <= cost * (1 + 1e-12)
            assert cost is None or not result.infeasible


@pytest.mark.parametrize("seed", range(90))
def test_on_the_solution(seed):
    make = (rich_brute.rich_instance, rich_brute.with_pickups, rich_brute.with_plants)[seed % 3]
    instance, rng = make(seed), random.Random(seed)
    read = reference.read_instance(json.loads(native.dump(instance)))
    plans = [rich_brute.solution(instance, rich_brute.random_plan(instance, rng)) for _ in range(9)]
    for plan in filter(None, [*plans, rich_brute.optimum(instance)[1]]):
        document = solution_document(plan, "", 0)
        if checked := verify.check(instance, plan):
            assert reference.solution_cost(read, document) == pytest.approx(checked.cost)
        else:
            with pytest.raises(reference.RefusalError):
                reference.solution_cost(read, document)
