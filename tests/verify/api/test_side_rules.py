"""A limit on depots, and one on the length of a route."""

from dataclasses import replace

import exhaustive
import pytest
from conftest import ROOT

import verify
from clrp import Customer, Depot, Instance
from clrp.problem.generator import generate
from verify import convert
from verify.catalogue.identity import fingerprint


def test_the_checker(tiny, best):
    served = replace(tiny, customers=[replace(c, service=c.id / 10) for c in tiny.customers])
    assert verify.check(replace(served, max_route_length=12.7, max_depots=2), best)
    result = verify.check(replace(served, max_route_length=12.5, max_depots=1), best)
    assert [(v.kind, v.route, v.amount) for v in result.violations] == [
        ("depot_count", None, 1),
        ("route_length", 2, 0.2),
    ]


def test_formats_keep_the_rules_or_refuse(tiny, tmp_path):
    served = [replace(c, service=2) for c in tiny.customers]
    ruled = replace(tiny, customers=served, max_depots=1, max_route_length=40, detour=1.25)
    convert(ruled, tmp_path / "a.json")
    assert verify.read(tmp_path / "a.json") == ruled
    with pytest.raises(verify.InputError, match="on open depots; a limit on a route's length"):
        convert(ruled, tmp_path / "a.dat")
    others = (tiny, ruled, replace(ruled, max_depots=2), replace(ruled, customers=tiny.customers))
    assert len(set(map(fingerprint, others))) == 4
    text = (ROOT / "tests/cases/files/exact-2d/tiny.vrp").read_text()
    (tmp_path / "a.vrp").write_text(
        text.replace("CAPACITY", "DISTANCE : 25\nSERVICE_TIME : 3\nCAPACITY")
    )
    read = verify.read(tmp_path / "a.vrp")
    assert (read.max_route_length, [c.service for c in read.customers]) == (25, [3, 3, 3])


@pytest.mark.parametrize(
    "prover", ["routes", "certified", "flow-cbc", "plain-highs", "claim", "solve"]
)
@pytest.mark.slow
def test_against_exhaustive_search(prover):
    seeds = range(exhaustive.RULES_FROM, exhaustive.RULES_FROM + 9)
    assert not [text for seed in seeds if (text := exhaustive.disagreement(seed, prover))]


@pytest.mark.parametrize("method", ["search", "csom"])
@pytest.mark.parametrize("rate", [0, 2.5])
def test_the_heuristics(method, rate):
    free = replace(generate(60, 8, seed=4), cost_per_distance=rate, vehicle_capacity=400)
    free = replace(free, depots=[replace(d, capacity=9999, opening_cost=5) for d in free.depots])
    ruled = replace(free, max_depots=3, max_route_length=170, detour=1.1)
    budget = {"method": method, "iterations": 20_000 if method == "search" else None}
    assert not verify.check(ruled, verify.solve(free, **budget).solution)
    found = verify.solve(ruled, **budget)
    assert (found.feasible, found.notes) == (True, ())


def test_the_causes(tiny):
    assert "customer 2 is too far" in verify.exact(replace(tiny, max_route_length=9)).reason
    assert verify.claim(replace(tiny, max_route_length=9), "99").verdict == "impossible"
    proof = verify.exact(replace(tiny, max_depots=1), certify=True)
    assert (proof.status, proof.certified, "at most 1 open" in proof.reason) == (
        "infeasible",
        True,
        True,
    )


def test_a_customer_who_is_near_only_by_a_detour():
    sites = (Depot("D", 0, 0),), (Customer(1, 0, 0, 1), Customer(2, 0, 0, 1))
    matrix = [[0, 1, 50], [50, 0, 1], [1, 50, 0]]
    instance = Instance("ring", *sites, 5, 0, "matrix", matrix, max_route_length=3)
    assert (verify.exact(instance).status, verify.solve(instance, iterations=500).cost) == (
        "optimal",
        3,
    )


def test_only_the_route_model_closes_with_a_binding_length(tiny):
    roomy = replace(tiny, depots=[replace(d, max_routes=None) for d in tiny.depots])
    proof = verify.exact(replace(roomy, max_route_length=11), certify=True)
    assert (proof.status, proof.cost, proof.certified) == ("optimal", 70, True)
    proof = verify.exact(replace(roomy, max_route_length=11), model="flow")
    assert (proof.status, proof.cost, proof.lower_bound) == ("feasible", 70, pytest.approx(58))
    assert verify.exact(replace(roomy, max_route_length=12)).status == "optimal"


@pytest.mark.parametrize("name", ["p08", "p14", "p20"])
def test_cordeaus_solutions(name, public_data, public_solutions):
    instance = verify.read(public_data / "cordeau" / name)
    solution = verify.read_solution(public_solutions / "cordeau" / f"{name}.res", instance)
    assert verify.check(instance, solution)
    assert not verify.check(replace(instance, max_route_length=100), solution)
