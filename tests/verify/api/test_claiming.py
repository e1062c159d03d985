from dataclasses import replace
from decimal import Decimal

import pytest

import verify
from clrp import Solution
from verify.catalogue import identity, register


@pytest.fixture
def known(monkeypatch):
    def set_best(cost, uncertainty=None):
        entry = replace(register.entries()[0], best_known=Decimal(cost), uncertainty=uncertainty)
        monkeypatch.setattr(identity, "match", lambda _: entry)

    return set_best


@pytest.mark.parametrize(
    ("best_known", "uncertainty", "verdict", "evidence"),
    [
        ("59", None, "new_best", "below the best published"),
        ("58.02", None, "new_best", "below the best published"),
        ("58.01", None, "valid", "ties"),
        ("58.04", 0.05, "valid", "ties"),
        ("57", None, "valid", "no tie"),
    ],
)
def test_routes_against_the_best_known(
    tiny, best, known, best_known, uncertainty, verdict, evidence
):
    known(best_known, uncertainty)
    result = verify.claim(tiny, "58.0", best)
    assert (result.verdict, result.upheld) == (verdict, True)
    assert evidence in result.reason


def test_routes_that_do_not_bear_the_claim_out(tiny, best):
    assert "no best cost is known" in verify.claim(tiny, 58, best).reason
    wrong = verify.claim(tiny, "54", best)
    assert (wrong.verdict, "vehicle costs left out" in wrong.reason) == ("invalid", True)
    assert verify.claim(tiny, "24", Solution(best.routes[:1])).verdict == "invalid"


@pytest.mark.parametrize(
    ("cost", "verdict"),
    [
        ("58", "attainable"),
        ("58.4", "attainable"),
        ("58.3", "impossible"),
        ("58.00", "impossible"),
        ("0", "impossible"),
    ],
)
def test_precision_counts_in_the_claims_favour(tiny, cost, verdict):
    result = verify.claim(replace(tiny, route_cost=2.2), cost)  # the optimum is 58.4
    assert result.verdict == verdict
    assert verdict == "attainable" or float(cost) < result.lower_bound <= 58.4 + 1e-9


def test_a_rounded_best_known_attains_no_finer_claim(tiny, known):
    known("58.4")
    instance = replace(tiny, route_cost=2.22)
    assert "is known" in verify.claim(instance, "58.4").reason
    assert verify.claim(instance, "58.400").verdict == "impossible"


def test_without_time_a_claim_is_unproven():
    result = verify.claim(verify.read("clustered-30"), "820", time_limit=0)
    assert (result.verdict, result.upheld) == ("unproven", False)
    assert 0 < result.lower_bound < 820


def test_any_cost_is_impossible_on_an_infeasible_instance(tiny):
    result = verify.claim(replace(tiny, vehicle_capacity=4), "1000")
    assert result.verdict == "impossible"
    assert "demand 5 of customer 3 exceeds the vehicle capacity 4" in result.reason
    short = replace(tiny, depots=tiny.depots[:1])
    assert "4 of depot capacity is missing" in verify.exact(short).reason


@pytest.mark.usefixtures("public_data")
def test_the_papers_claims(cli):
    assert cli("claim", "Gaskell67-21x5", "424.9").status == 0
    refuted = cli("claim", "Gaskell67-29x5", "498.64", "--json")
    assert (refuted.status, refuted.json["verdict"]) == (1, "impossible")
    assert 498.64 < refuted.json["lower_bound"] <= 512.11


def test_a_table_carries_on_past_a_bad_row(cli, tmp_path):
    (tmp_path / "t.csv").write_text(
        "Results\nInstance;Cost\nby-hand-8;66,0\nnowhere;1\nby-hand-8;x\nby-hand-8;65\n"
    )
    outcome = cli("claims", "t.csv", "--json")
    assert [row["verdict"] for row in outcome.json["rows"]] == [
        "attainable",
        "error",
        "error",
        "impossible",
    ]
    assert 'row 5, column "Cost"' in outcome.json["rows"][2]["reason"]
    assert outcome.status == 2
    assert "4 claims: 1 attainable, 2 error, 1 impossible" in cli("claims", "t.csv").out


@pytest.mark.usefixtures("public_data")
@pytest.mark.slow
def test_the_audit_resumes_and_reports(cli, tmp_path):
    command = ("paper", "20-5-1", "20-5-1b", "--report", "out", "--jobs", 1, "--json")
    first, again = cli(*command), cli(*command)
    assert [row["verdict"] for row in first.json["rows"]] == ["impossible", "attainable"]
    assert (again.json, again.status) == (first.json, 1)
    assert "done" not in again.err
    assert "For 1 of them a certificate was replayed" in (tmp_path / "out/paper.md").read_text()


def test_a_truncated_optimum_is_attainable(tiny):
    instance = replace(tiny, route_cost=2.249)  # the optimum is 58.498
    cut, low = verify.claim(instance, "58.4"), verify.claim(instance, "58.3")
    assert (cut.verdict, low.verdict, low.certified) == ("attainable", "impossible", True)
    assert "truncated rather than rounded" in cut.reason


@pytest.mark.usefixtures("public_data")
def test_a_claim_that_holds_under_another_convention():
    result = verify.claim(verify.read("20-5-1"), "54769")
    assert (result.verdict, "--distances floor100" in result.reason) == ("impossible", True)
    assert "--distances" not in verify.claim(verify.read("20-5-1"), "53785").reason
