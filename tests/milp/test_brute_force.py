"""Every model against exhaustion. The search is bypassed, so that the models find the optimum."""

import math
import os
from dataclasses import replace
from functools import cache

import pytest
from brute import awkward_instance, optimum

import verify
from clrp.problem.arrays import Arrays
from clrp.problem.obstacles import obstacle
from clrp.runtime.clock import Clock
from milp import driver
from milp.parameters import PRICING
from milp.proof import Proof
from milp.routes import column_generation

pytestmark = pytest.mark.slow

SEEDS = int(os.environ.get("CLRP_TEST_SEEDS", "120"))


@cache
def case(seed, most=7):
    instance = awkward_instance(seed, most, least_customers=1 if seed % 3 == 0 else most - 2)
    return instance, *optimum(instance)


@pytest.fixture(autouse=True)
def bounds(monkeypatch):
    """Every bound that is ever reported."""
    monkeypatch.setattr(driver, "_first_solution", lambda *_: None)
    reported, prove = [], Proof.prove

    def recording(proof, *arguments):
        prove(proof, *arguments)
        reported.append(proof.lower_bound)

    monkeypatch.setattr(Proof, "prove", recording)
    return reported


def assert_agrees(seed, bounds, most=7, **options):
    instance, cost, solution = case(seed, most)
    proof = verify.exact(instance, start=solution if seed % 4 == 1 else None, **options)
    assert all("so HiGHS was used" in n or "had the last word" in n for n in proof.notes)
    if cost is None:
        assert proof.status == "infeasible"
        assert proof.reason
    else:
        assert proof.status == "optimal"
        assert proof.cost == pytest.approx(cost, rel=1e-9)
        assert max(bounds, default=0) <= cost * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("model", ["flow", "paper", "routes"])
def test_model_matches_brute_force(model, seed, bounds):
    assert_agrees(seed, bounds, model=model)


@pytest.mark.parametrize("seed", range(SEEDS // 3))
@pytest.mark.parametrize("model", ["flow", "paper"])
def test_highs_matches_brute_force(model, seed, bounds):
    assert_agrees(seed, bounds, model=model, solver="highs")


@pytest.mark.parametrize("seed", range(SEEDS // 4))
def test_plain_paper_model_matches_brute_force(seed, bounds):
    assert_agrees(seed, bounds, most=4, model="paper", plain=True)


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("listing", [True, False])
def test_branching_alone_matches_brute_force(listing, seed, bounds, monkeypatch):
    """With neighbourhoods so small that routes have cycles."""
    monkeypatch.setattr(PRICING, "first_neighbourhood", 2)
    if not listing:
        monkeypatch.setattr(column_generation.ColumnGeneration, "enumerate_routes", lambda _: False)
    assert_agrees(seed, bounds, model="routes")


@pytest.mark.parametrize("seed", range(SEEDS // 2))
@pytest.mark.parametrize("model", ["flow", "routes"])
def test_a_target_is_refuted_only_below_the_optimum(model, seed):
    instance, cost, _ = case(seed)
    for target in () if not cost else (cost * (1 - 1e-6), cost * (1 + 1e-6), cost * 1.1):
        proof = driver.prove(Arrays.of(instance), Clock(), driver.Method(model), None, target)
        assert proof.lower_bound <= cost * (1 + 1e-9)
        assert (proof.lower_bound >= target) == (target < cost)
        assert (proof.best.cost <= target) == (target > cost)


@pytest.mark.parametrize("unit", [1e-12, 1e9])
@pytest.mark.parametrize("model", ["flow", "routes"])
def test_the_size_of_costs_does_not_matter(tiny, model, unit):
    free = tuple(replace(depot, opening_cost=0) for depot in tiny.depots)
    instance = replace(tiny, depots=free, route_cost=0, cost_per_distance=unit)
    poor = verify.Solution((verify.Route(1, (1,)), verify.Route(1, (2,)), verify.Route(2, (3, 4))))
    assert verify.exact(instance, model=model, start=poor).cost / unit == pytest.approx(24)


def test_the_cases_are_varied():
    cases = [case(seed) for seed in range(120)]
    assert any(cost is None and not obstacle(instance) for instance, cost, _ in cases)
    assert sum(cost is not None for _, cost, _ in cases) > 60
    solutions = [(instance, solution) for instance, _, solution in cases if solution]
    assert any(len({route.depot for route in s.routes}) == 3 for _, s in solutions)
    assert any(
        len(s.routes) > max(1, math.ceil(i.total_demand / i.vehicle_capacity)) for i, s in solutions
    )
