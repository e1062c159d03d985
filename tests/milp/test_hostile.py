"""Instances that made solvers lie, and seeded ones of the same kinds."""

from dataclasses import replace
from pathlib import Path

import exhaustive
import highspy
import pytest
from hostile import FAMILIES

import verify
from clrp import Customer, Depot, Instance
from clrp.runtime import highs

pytestmark = pytest.mark.slow

CASES = Path(__file__).parent.parent / "cases/proofs"
OPTIMA = {
    "cbc-false-infeasible": 101.450640,
    "cbc-false-optimal": 83.947017,
    "default-false-infeasible": 101.450640,
    "default-false-optimal": 81.928978,
    "highs-false-optimal": 94.072890,
    "routes-false-infeasible": 89.146612,
    "claim-false-impossible": 3000000001.14,
    "search-finds-nothing": 101.450640,
}


@pytest.mark.parametrize("name", OPTIMA)
@pytest.mark.parametrize("prover", ["auto", *(p for p in exhaustive.PROVERS if "plain" not in p)])
def test_the_true_optimum(name, prover):
    proof = verify.exact(verify.read(CASES / f"{name}.json"), **exhaustive.PROVERS.get(prover, {}))
    assert (proof.status, proof.cost) == ("optimal", pytest.approx(OPTIMA[name], abs=1e-6, rel=0))


@pytest.mark.parametrize("name", OPTIMA)
@pytest.mark.parametrize("method", ["search", "csom"])
def test_the_heuristics_have_a_plan(name, method):
    instance = verify.read(CASES / f"{name}.json")
    if instance.has_coordinates or method == "search":
        found = verify.solve(instance, method=method, iterations=2000 if method == "search" else 2)
        assert found.feasible


@pytest.mark.parametrize(
    ("cost", "verdict"), [("3000000001.14", "attainable"), ("3000000001.12", "impossible")]
)
def test_no_tolerance_counts_against_a_claim(cost, verdict):
    instance = verify.read(CASES / "claim-false-impossible.json")
    assert verify.claim(instance, cost).verdict == verdict


@pytest.mark.parametrize("seed", range(4 * len(FAMILIES)))
@pytest.mark.parametrize("prover", [*exhaustive.PROVERS, "claim", "solve", "lagrangian"])
def test_a_sample_against_exhaustive_search(prover, seed):
    assert exhaustive.disagreement(seed, prover) is None


@pytest.mark.parametrize("model", ["flow", "paper", "routes"])
def test_small_fractions_beside_a_huge_demand_fill_their_depot_exactly(model):
    """Rounded to nearest at the scale of the huge one, they no longer fitted."""
    small = [Customer(j, j, 0, 2 / 3) for j in range(3)]
    depots = [Depot("A", 0, 0, 2.0), Depot("B", 9, 0, 1e14 / 3)]
    instance = Instance("", depots, [*small, Customer(9, 9, 0, 1e14 / 3)], 1e14)
    assert verify.exact(instance, model=model).cost == 4
    assert verify.exact(replace(instance, depots=depots[:1]), model=model).status == "infeasible"


def test_an_lp_that_is_wrongly_called_infeasible_prunes_nothing(tiny, monkeypatch):
    monkeypatch.setattr(highs, "run", lambda *_: highspy.HighsModelStatus.kInfeasible)
    proof = verify.exact(tiny, model="flow", start=verify.solve(tiny, method="csom").solution)
    assert (proof.status, proof.cost) == ("optimal", 58)


def test_or_opt_ends_when_legs_span_many_magnitudes():
    """Rounding in sums with a leg of 10^9 used to pass for a gain, for ever."""
    for seed in range(2, 100, len(FAMILIES)):
        instance, cost, _ = exhaustive.case(seed)
        assert verify.solve(instance, method="csom").feasible == (cost is not None)


def test_a_mip_has_not_the_last_word_beside_huge_costs():
    """HiGHS calls a solution optimal here that is dearer by 2 parts in 10^10."""
    assert exhaustive.disagreement(1560, "paper-highs") is None


def test_the_estimate_of_depot_sets_ends_though_loads_span_many_orders():
    assert exhaustive.disagreement(1145, "claim") is None


def test_column_generation_ends_though_the_lp_ignores_a_tiny_load():
    assert exhaustive.disagreement(3049, "routes") is None


@pytest.mark.parametrize("seed", [100261, 200389, 201016, 201737, 201956])
@pytest.mark.slow
def test_a_list_at_a_depot_that_costs_more_than_the_gap_is_certified(seed):
    assert exhaustive.disagreement(seed, "certified") is None
