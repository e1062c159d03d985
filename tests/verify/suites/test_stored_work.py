"""Stored work is resumed only for the very question, and by the code that made it."""

import shutil
from dataclasses import replace

import pytest
from conftest import ROOT

import verify
from clrp.problem.digest import digest
from verify.suites import store

CASES = ROOT / "tests/cases"


@pytest.mark.slow
def test_a_study_of_sorted_rows(cli, tmp_path):
    shutil.copytree(CASES / "work/sorted-rows", tmp_path, dirs_exist_ok=True)
    for rows in ("customers-before.csv", "customers-sorted.csv"):
        shutil.copy(rows, "book/customers.csv")
        found = cli("study", "book", "--iterations", 2000, "--workers", 1, "--json").json
        assert round(found["scenarios"][0]["annual_cost"]) == 165_754


def test_the_digest_follows_ids_order_and_rules(tiny):
    first, *others = tiny.customers
    changed = [
        replace(tiny, customers=(*others, first)),
        replace(tiny, customers=(replace(first, id=9), *others)),
        replace(tiny, customers=(replace(first, window=(0, 99)), *others)),
        replace(tiny, distances="nearest"),
        replace(tiny, open_routes=True),
    ]
    assert len({digest(own) for own in (tiny, *changed)}) == 6
    assert digest(replace(tiny, name="other", vehicle_capacity=8.0)) == digest(tiny)


def test_other_code_resumes_nothing(tmp_path, monkeypatch):
    def resumes():
        said = []
        assert verify.run_bench("by-hand-8", "csom", store=tmp_path, progress=said.append)
        return any("Resuming" in text for text in said)

    assert (resumes(), resumes()) == (False, True)
    monkeypatch.setattr(store, "_made_by", lambda: {"version": "0.0.1"})
    assert (resumes(), len(list(tmp_path.iterdir()))) == (False, 2)


@pytest.mark.slow
def test_a_finished_campaign_of_the_users_solver_runs_again(cli, tmp_path, monkeypatch):
    shutil.copytree(CASES / "gate", tmp_path, dirs_exist_ok=True)
    (tmp_path / "budget.py").write_text("import os\nITERATIONS = 1\nassert os.environ['WORKS']")
    command = ("bench", "by-hand-8", "--method", "heuristic.py:solve", "--jobs", 1)
    monkeypatch.setenv("WORKS", "yes")
    assert cli(*command).status == 0
    monkeypatch.setenv("WORKS", "")
    assert cli(*command).status == 1


SEEDS = []


def solver(instance, seed):
    SEEDS.append(seed)
    if len(SEEDS) in (2, 7):
        raise KeyboardInterrupt
    return [(1, [1, 2]), (2, [3, 4])]


def test_only_an_interrupted_campaign_resumes_and_never_under_a_gate(tiny, tmp_path, monkeypatch):
    from verify.suites.bench.functions import Function

    monkeypatch.setattr(Function, "code", "unchanged, as far as we can see")

    def run(**more):
        return verify.run_bench(tiny, solver, seeds=[0, 1], store=tmp_path / "runs", **more)

    with pytest.raises(KeyboardInterrupt):
        run()
    assert run(report=tmp_path)
    assert SEEDS == [0, 1, 1]
    assert run()
    with pytest.raises(KeyboardInterrupt):
        run()
    assert run(baseline=tmp_path / "bench.json")
    assert SEEDS[3:] == [0, 1] * 3


@pytest.mark.parametrize("gone", [1, 3])
def test_a_start_with_a_customer_who_has_gone(gone):
    customers = tuple(verify.Customer(k, k, 1, demand=1) for k in (1, 2, 3) if k != gone)
    instance = verify.Instance("w", (verify.Depot(1, 0, 0),), customers, vehicle_capacity=5)
    start = verify.Solution((verify.Route(1, (2, 1, 3)), verify.Route("closed", (7,))))
    assert verify.solve(instance, start=start, iterations=10).feasible
