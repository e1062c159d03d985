"""A verdict holds for every edition and convention that its name or file may stand for."""

import json
import shutil
from dataclasses import replace

import pytest
from conftest import ROOT

import verify

CASES = ROOT / "tests/cases/verdicts"
FIVE, PLAN = CASES / "unrounded-euc2d/five.vrp", CASES / "unrounded-euc2d/five.sol"
TWICE = "Christofides69-75x10"


def by_reading(document):
    return {(r["edition"], r["distances"]): r["verdict"] for r in document["readings"]}


def test_a_stated_cost_shows_that_legs_are_unrounded(cli):
    outcome = cli("check", FIVE, PLAN, "--json")
    assert (outcome.status, outcome.json["distances"]) == (0, "exact")
    assert outcome.json["cost"] == pytest.approx(43.54, abs=0.005)
    assert "unrounded" in outcome.json["notes"][-1]
    assert cli("check", FIVE, PLAN, "--distances", "nearest").status == 1
    instance = verify.read(FIVE)
    assert "unrounded" in verify.check(instance, verify.read_solution(PLAN, instance)).notes[0]


@pytest.mark.parametrize(("cost", "status"), [("44", 0), ("43.5", 0), ("43.00", 1), ("45", 1)])
def test_a_cost_that_is_wrong_either_way_fails(cli, tmp_path, cost, status):
    (tmp_path / "plan.sol").write_text(PLAN.read_text().replace("43.54", cost))
    assert cli("check", FIVE, "plan.sol").status == status


@pytest.mark.parametrize(("error", "passes"), [(0.0004, True), (-0.0004, True), (0.0006, False)])
def test_spare_digits_get_a_note(tiny, best, error, passes):
    result = verify.check(tiny, replace(best, stated_cost=f"{58 + error:.6f}"))
    assert (bool(result), bool(result.notes)) == (passes, passes)
    rounded = replace(tiny, distances="nearest")
    assert not verify.check(rounded, replace(best, stated_cost=f"{58 + error:.6f}"))
    verdict = verify.claim(tiny, f"{58 - abs(error):.6f}").verdict
    assert verdict == ("attainable" if passes else "impossible")


def test_the_published_unrounded_solutions(cli, public_data):
    plans = sorted((public_data / "unrounded").glob("*.sol"))
    found = [cli("check", plan.with_suffix(".vrp"), plan, "--json") for plan in plans]
    assert {(outcome.status, outcome.json["distances"]) for outcome in found} == {(0, "exact")}
    plan = public_data / "cvrplib/A-n54-k7.sol"
    assert cli("check", plan.with_suffix(".vrp"), plan, "--json").json["distances"] == "nearest"


def test_one_reading_attains_a_claim(cli):
    found = cli("claim", FIVE, "43.54", "--json").json
    assert (found["verdict"], found["certified"]) == ("attainable", False)
    assert by_reading(found) == {(None, "nearest"): "impossible", (None, "exact"): "attainable"}
    assert "unrounded legs" in found["problem"]
    assert cli("claim", FIVE, "43.54", "--solution", PLAN, "--json").json["verdict"] == "valid"
    pinned = cli("claim", FIVE, "43.54", "--distances", "nearest", "--json").json
    assert (pinned["verdict"], "--distances exact" in pinned["reason"]) == ("impossible", True)


def test_each_reading_gets_a_certificate(cli):
    found = cli("claim", FIVE, "42.50", "--certificate", "c.json.gz", "--json").json
    assert (found["verdict"], found["certified"], len(found["readings"])) == ("impossible", True, 2)
    bounds = [
        cli("replay", FIVE, *own, "--json").json["lower_bound"]
        for own in (["c.json.gz"], ["c-exact.json.gz", "--distances", "exact"])
    ]
    assert bounds == pytest.approx([44, 43.54], abs=0.005)
    assert cli("claim", FIVE, "42.50", "--proof", "c.json.gz", "--json").json["certified"]
    assert cli("claim", FIVE, "42.50", "--proof", "c-exact.json.gz").out.startswith("unproven")


def test_a_file_that_quotes_a_fraction_is_not_rounded(cli, tmp_path):
    text = FIVE.read_text().replace("1 30 30", "1 30 29.4").replace("TYPE : CVRP", "COMMENT : 1.5")
    (tmp_path / "five.vrp").write_text(text)
    assert list(by_reading(cli("claim", "five.vrp", "40.5", "--json").json)) == [(None, "exact")]
    assert list(by_reading(cli("claim", FIVE, "40", "--json").json)) == [(None, "nearest")]


@pytest.mark.usefixtures("public_data")
def test_a_name_stands_for_both_editions(cli):
    found = cli("claim", TWICE, "844.4", "--json").json
    assert (found["verdict"], found["best_known"]) == ("attainable", 844.4)
    assert by_reading(found) == {
        ("prodhon", "exact"): "impossible",
        ("barreto", "exact"): "attainable",
    }
    assert "Barreto's edition" in found["problem"]
    assert verify.claim(verify.read(TWICE), "844.4").upheld
    pinned = cli("claim", TWICE, "844.4", "--edition", "prodhon", "--json").json
    assert (pinned["verdict"], "--edition barreto" in pinned["reason"]) == ("impossible", True)
    paper = cli("claim", TWICE, "837.98", "--json").json
    assert (paper["verdict"], paper["certified"], len(paper["readings"])) == ("impossible", True, 2)
    assert "vehicle capacity 140" in paper["problem"]
    assert paper["lower_bound"] == pytest.approx(844.40, abs=0.005)


@pytest.mark.usefixtures("public_data")
def test_routes_find_their_edition(cli):
    original = verify.read(TWICE, edition="barreto")
    verify.write_solution("plan.json", original, verify.record(original).solution)
    assert cli("check", TWICE, "plan.json").status == 0
    assert cli("check", TWICE, "plan.json", "--edition", "prodhon").status == 1
    assert cli("claim", TWICE, "844.40", "--solution", "plan.json").out.startswith("valid")
    changed = replace(verify.read(TWICE), route_cost=50)
    assert len(verify.claim(changed, "844.4", time_limit=0).readings) == 1


def test_an_edition_that_cannot_be_had_leaves_the_claim_open(
    cli, public_data, tmp_path, monkeypatch
):
    file = "barreto/instances-prodhon-format/coordChrist75.dat"
    (tmp_path / file).parent.mkdir(parents=True)
    shutil.copy(public_data / file, tmp_path / file)
    monkeypatch.setenv("CLRP_DATA", str(tmp_path))
    monkeypatch.setattr("verify.catalogue.storage.cache_folder", lambda: tmp_path / "cache")
    assert cli("claim", TWICE, "837.98").out.startswith("unproven")
    assert cli("claim", TWICE, "844.4").out.startswith("attainable")
    assert cli("claim", file, "844.4").out.startswith("impossible")
    assert "edition prodhon" in cli("claim", file, "844.4", "--edition", "barreto").err
    assert "unknown edition" in cli("claim", TWICE, "844.4", "--edition", "mine").err


@pytest.mark.usefixtures("public_data")
def test_a_truncated_best_known_cost():
    result = verify.claim(verify.read("113122"), "1245.30")
    assert (result.verdict, "truncated rather than rounded" in result.reason) == (
        "attainable",
        True,
    )


@pytest.mark.parametrize("name", ["fraction.json", "whole.json"])
def test_a_leg_between_depots_leaves_costs_whole(name):
    result = verify.exact(verify.read(CASES / "depot-legs-wholeness" / name), certify=True)
    assert (result.cost, result.certified) == (60000000080, True)
    assert result.replayed.lower_bound == pytest.approx(60000000080, abs=0.001)


@pytest.mark.parametrize("model", ["routes", "flow"])
def test_no_tolerance_hides_a_printed_digit(model):
    whole = verify.read(CASES / "depot-legs-wholeness/whole.json")
    depots = (whole.depots[0], replace(whole.depots[1], opening_cost=1000.123))
    assert verify.exact(replace(whole, depots=depots), model=model).cost == 60000000080


def test_replay_holds_its_bound_against_its_solution(cli, tmp_path, monkeypatch):
    one, proof = (CASES / "replay-bound-above-cost" / f for f in ("one.json", "proof.json"))
    outcome = cli("replay", one, proof)
    assert (outcome.status, "the stated cost is 31" in outcome.out) == (0, True)
    monkeypatch.setattr("verify.certificate.tree.Replay.run", lambda _: None)
    for goal in (41, 45):
        (tmp_path / "p.json").write_text(json.dumps(json.loads(proof.read_text()) | {"goal": goal}))
        outcome = cli("replay", one, "p.json", "--json")
        assert (outcome.status, outcome.json["valid"], outcome.json["infeasible"]) == (
            3,
            False,
            False,
        )
