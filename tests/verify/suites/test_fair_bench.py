"""A researcher's times, gate, statistics and table are fair."""

import json
import random
from itertools import product
from pathlib import Path
from statistics import fmean, stdev

import pytest
from conftest import ROOT
from scipy.stats import rankdata

import verify
from clrp import Customer, Depot, Instance
from clrp.formats.instances import native
from clrp.problem.generator import generate
from verify.suites.bench.statistics import signed_rank_test
from verify.suites.gates import Baseline, Case
from verify.suites.regressions import Spread

CASES = ROOT / "tests/cases"
OWN = """
def solve(instance, seed, skip=0, key=None):
    return [(1, [c.id]) for c in instance.customers[skip * (seed == 1):]]
"""


@pytest.fixture
def roomy(tmp_path):
    customers = [Customer(k, k, 2 * k, 1) for k in range(1, 5)]
    instance = Instance("roomy", [Depot(1, 0, 0, 9, 1)], customers, 9)
    (tmp_path / "roomy.json").write_text(native.dump(instance))
    (tmp_path / "own.py").write_text(OWN)
    return ("bench", "roomy.json", "--method", "own.py:solve", "--jobs", 1, "--json")


def test_a_function_is_timed_without_its_import(cli, roomy, tmp_path):
    (tmp_path / "own.py").write_text(
        f"import time\ntime.monotonic = iter([7, 9.5]).__next__\n{OWN}"
    )
    (row,) = cli(*roomy, "--label", "Mine").json["rows"]
    assert (row["method"], row["seconds"]) == ("Mine", 2.5)


def test_the_failed_seed_is_named_and_its_plan_kept(cli, roomy, tmp_path):
    found = cli(*roomy, "--seeds", 3, "--param", "skip=1", "--param", "key=SECRET", "--report", "r")
    assert (found.status, "(seed 1)" in found.json["failures"][0]) == (1, True)
    (plan,) = tmp_path.glob("r/infeasible/*seed-1.json")
    assert cli("check", "roomy.json", plan).status == 1
    assert not any(b"SECRET" in own.read_bytes() for own in tmp_path.glob("r/**/*.*"))
    assert "does not fit the function" in cli(*roomy, "--param", "skp=1").json["failures"][0]


def test_runs_that_exist_are_judged(cli, roomy, tmp_path):
    cli(*roomy, "--seeds", 2, "--store", "kept")
    (row,) = cli("bench", "roomy.json", "--runs", "kept", "--json").json["rows"]
    assert (row["method"], row["runs"], row["failures"]) == ("own.py:solve", 2, 0)
    plans = {"A/roomy_seed4": "1 2 3 4", "A/roomy_seed5": "1 2 3", "B/roomy": "4 2 3 1"}
    for name, stops in plans.items():
        (tmp_path / "out" / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / f"out/{name}.txt").write_text(f"CPU time (s): 2.5\nD1 {stops} D1")
    found = cli("bench", "roomy.json", "--runs", "out", "--report", "r", "--json").json
    assert [(r["method"], r["runs"], r["seconds"]) for r in found["rows"]] == [
        ("A", 2, 2.5),
        ("B", 1, 2.5),
    ]
    assert found["rows"][0]["failed_runs"][0]["seed"] == 5
    assert (tmp_path / "r/bench-section.tex").exists()


def gate_fails(rng, loss):
    """Most runs end on the same plan, and a few on a much dearer one."""

    def campaign(factor):
        drawn = [
            [factor * rng.choice([100, 100, 100, 100.2, 101.5]) for _ in range(5)] for _ in range(8)
        ]
        return [
            Case(str(k), "m", fmean(c), spread=Spread(5, stdev(c))) for k, c in enumerate(drawn)
        ]

    return any(
        own.fault for own in Baseline(Path(), campaign(1), 0, {}, ()).applied(campaign(loss))
    )


def test_the_gate_allows_for_seeds_and_catches_a_loss():
    rng = random.Random(0)
    assert sum(gate_fails(rng, 1) for _ in range(1000)) < 10
    assert sum(gate_fails(rng, 1.01) for _ in range(100)) > 95


@pytest.mark.parametrize("seed", range(30))
def test_p_values_against_enumeration(seed):
    rng = random.Random(seed)
    differences = [rng.choice([0, 0, -1, 1, -2, 2, 3, 0.5]) for _ in range(11)]
    kept = [own for own in differences if own]
    ranks = rankdata([abs(own) for own in kept])
    seen = abs(sum(rank if own > 0 else -rank for rank, own in zip(ranks, kept, strict=True)))
    sums = [abs(ranks @ signs) for signs in product((-1, 1), repeat=len(kept))]
    expected = fmean(own >= seen for own in sums)
    assert signed_rank_test([(own,) for own in differences])[0] == pytest.approx(expected)


def test_the_level_holds_under_ties():
    rng = random.Random(1)
    draws = ([(rng.choice([0, 0, 0, -1, 1, -3, 3]),) for _ in range(30)] for _ in range(2000))
    assert 0.02 < fmean(signed_rank_test(own)[0] < 0.05 for own in draws) < 0.055
    assert signed_rank_test([(-k,) for k in range(1, 6)] + [(0,)] * 25) == (0.0625, True)


def test_failures_count_against_a_method():
    def seldom(instance, seed):
        if seed:
            raise MemoryError
        return verify.solve(instance, iterations=2000, workers=1)

    def never(instance):
        raise MemoryError

    instances = [generate(10 + k, 3) for k in range(7)]
    found = verify.run_bench(instances, [seldom, "csom-printed"], seeds=range(3)).document
    assert [found["comparisons"][0][key] for key in ("losses", "better")] == [7, "csom-printed"]
    found = verify.run_bench(instances, {"a": never, "b": never}).document
    assert (found["comparisons"][0]["ties"], found["comparisons"][0]["p_value"]) == (0, None)


def test_published_costs_stand_like_beside_like(cli, public_data, tmp_path):
    run = (
        "bench",
        "20-5-1",
        "50-5-1",
        "--method",
        "csom",
        "--seeds",
        2,
        "--jobs",
        1,
        "--published",
    )
    found = cli(*run, CASES / "gate/rivals.tex", "--report", "r", "--json").json
    scores = {own["column"]: own for own in found["published_comparisons"]}
    assert [own["statistic"] for own in scores.values()] == ["best", "best", "best", "mean"]
    assert (scores["Second Cost"]["losses"], scores["Third Avg."]["reported_seconds"]) == (2, 70)
    assert "**54793**" in (tmp_path / "r/bench.md").read_text()
    for name in ("bench.tex", "bench.csv", "bench-section.tex"):
        assert "Third Avg. (reported)" in (tmp_path / "r" / name).read_text()
    held = cli(*run, "literature", "--json").json["published"]
    assert {own["column"] for own in held if own["source"]} == {"GRASP", "MA|PM", "LRGTS", "HGAMP"}


def test_another_editions_cost_is_left_out(cli, public_data, tmp_path):
    names, table = (
        ("Christofides69-75x10", "Gaskell67-21x5", "20-5-1"),
        CASES / "figures/other-edition.csv",
    )
    cli("bench", *names, "--method", "csom", "--jobs", 1, "--published", table, "--report", "r")
    found = json.loads((tmp_path / "r/bench.json").read_text())
    assert [own["verdict"] for own in found["published"]] == ["other_edition", "attainable"]
    rows = {
        r.split("|")[1].strip(): r.split("|")
        for r in (tmp_path / "r/bench.md").read_text().splitlines()
        if r.startswith("| Mean")
    }
    assert rows["Mean of all"][-3].strip() == "-"
    assert rows["Mean of the 1 that all have"][-3].strip() == "424.90"


def test_pyvrp_gets_a_fair_scaling():
    pytest.importorskip("pyvrp")
    rng = random.Random(0)
    customers = [
        Customer(k, rng.uniform(0, 20), rng.uniform(0, 20), (1.1, 2.2, 3.7)[k % 3])
        for k in range(12)
    ]
    instance = Instance("dear", [Depot(99, 10, 10, 99, 0)], customers, 7, route_cost=500)
    ours, theirs = verify.run_bench([instance], ["search", "pyvrp"], iterations=3000).rows
    assert theirs["best"] == pytest.approx(ours["best"], rel=0.01)
    assert theirs["primal_integral"] < theirs["seconds"] / 2
