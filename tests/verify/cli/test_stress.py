"""Odd characters, short limits and closed pipes lose nothing."""

import json
import re
import subprocess
import sys
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from conftest import ROOT

import verify
from clrp import Customer, Depot, Instance, Route, Solution
from clrp.problem import generator
from clrp.runtime.clock import Clock
from verify import convert

CASES = ROOT / "tests/cases/stress"


@pytest.mark.parametrize("text", ["l1\rl2", "a\vb", "_x0041_", "_x000D_", "a\ufffeb", "$a_%$ <&>"])
def test_text_survives_every_format(cli, tmp_path, text):
    depots, customers = (Depot(text, 2, 2, name=text),), (Customer(text, 3, 4, 1),)
    convert(Instance(text, depots, customers, 10), tmp_path / "i.json")
    cli("solve", "i.json", "--iterations", 10, "--out", "p.xlsx", "--out", "$p_%$.csv")
    assert [cli("check", "i.json", plan).status for plan in ("p.xlsx", "$p_%$.csv")] == [0, 0]
    with zipfile.ZipFile(tmp_path / "p.xlsx") as book:
        cells = "".join(ElementTree.fromstring(book.read("xl/worksheets/sheet1.xml")).itertext())
    assert text in re.sub("_x([0-9A-F]{4})_", lambda code: chr(int(code[1], 16)), cells)
    assert cli("plot", "i.json", "$p_%$.csv", "--out", "p.svg").status == 0
    assert "$p_%$.csv" in "".join(ElementTree.parse(tmp_path / "p.svg").getroot().itertext())


def test_text_that_cannot_be_kept_is_refused(cli, tmp_path, tiny):
    convert(replace(tiny, depots=(Depot("a", 0, 0), Depot("a ", 1, 1))), tmp_path / "i.json")
    assert "cannot hold the id 'a '" in cli("solve", "i.json", "--out", "p.csv").err
    (tmp_path / "i.json").write_text((tmp_path / "i.json").read_text().replace("a ", "a\\u0000"))
    assert "at depots[1].id: expected text without U+0000" in cli("solve", "i.json").err


def test_a_route_is_cut_at_the_antimeridian(tmp_path):
    sites = (Depot("A", 178, 10),), (Customer(1, -176, 16, 1),)
    fiji = Instance("fiji", *sites, 1, distances="great-circle")
    verify.write_solution(tmp_path / "p.geojson", fiji, Solution((Route("A", (1,)),)))
    shape = json.loads((tmp_path / "p.geojson").read_text())["features"][-1]["geometry"]
    out, across, back = shape["coordinates"]
    assert (shape["type"], out, back) == ("MultiLineString", [[178, 10], [180, 12]], out[::-1])
    assert across == [[-180, 12], [-176, 16], [-180, 12]]


def test_a_report_is_no_pdf(cli, tmp_path):
    for command in (("solve", "by-hand-8"), ("records", "20-5-1")):
        assert cli(*command, "--report", "plan.pdf").status == 2
    assert not (tmp_path / "plan.pdf").exists()
    assert cli("solve", "by-hand-8", "--iterations", 10, "--report", "v1.2").status == 0


@pytest.mark.slow
@pytest.mark.parametrize("command", ["solve by-hand-8 --iterations 50", "records 20-5-1"])
def test_a_closed_pipe_costs_no_report(launch, tmp_path, command):
    process = launch(*command.split(), "--report", "out")
    process.stdout.close()
    process.stderr.close()
    assert (process.wait(), len(list(tmp_path.glob("out/*.html")))) == (0, 1)
    process.stdout = process.stderr = None


def test_a_limit_is_refused_before_the_run(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("milp.driver.prove", None)
    convert(generator.generate(1001, 2, "uniform", 0), tmp_path / "i.json")
    for command in (("exact", "i.json"), ("claim", "i.json", "5")):
        outcome = cli(*command, "--certificate", "c.json.gz")
        assert (outcome.status, "limit of 1,000 customers" in outcome.err) == (2, True)
    assert "2,000,000 variables" in cli("exact", "i.json", "--write-model", "m.lp").err


def test_too_few_routes_of_a_limited_length():
    two = verify.read(CASES / "two.json")
    assert verify.exact(two).status == "infeasible"
    assert "no route can reach two of the 2 customers" in verify.solve(two).reason
    assert verify.exact(replace(two, max_route_length=40)).cost == 41
    slow = [Customer(k, 1, 0, 1, service=9) for k in range(3)]
    assert "service need more routes" in verify.exact(replace(two, customers=slow)).reason


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(3))
def test_a_large_instance_with_side_rules_gets_a_plan_in_no_time(seed):
    rng = np.random.default_rng(seed)
    customers = [Customer(j, *rng.random(2) * 1000, rng.integers(1, 21), 10) for j in range(4000)]
    depots = [Depot(i, *rng.random(2) * 1000, 4400, 3000, 31) for i in range(25)]
    instance = Instance("big", depots, customers, 150, 50, max_depots=10, max_route_length=900)
    found = verify.solve(instance, time_limit=0.01, seed=seed)
    assert found.feasible
    assert "past the time limit of 0.01 s, as" in found.notes[0]


def test_an_overrun_names_its_cause(monkeypatch):
    now = [0.0]
    monkeypatch.setattr("clrp.runtime.clock.time.monotonic", lambda: now[0])
    clock = Clock(10)
    with clock.finishing("all"), clock.within(1).finishing("packing"):
        now[0] = 10.9
        assert clock.overrun() == ()
        now[0] = 12
    assert clock.overrun() == (
        "it took 12 s, past the time limit of 10 s, as packing could not be cut short",
    )


def test_the_best_cost_never_rises():
    said = []
    verify.solve(verify.read("clustered-30"), iterations=5000, progress=said.append)
    costs = [float(text.split()[-1].replace(",", "")) for text in said if "best cost" in text]
    assert len(costs) > 1
    assert costs == sorted(costs, reverse=True)


@pytest.mark.slow
def test_a_callers_own_highs_keeps_its_threads():
    code = """
import highspy, verify
verify.exact(verify.read("by-hand-8"), workers=1)
own = highspy.Highs()
own.setOptionValue("threads", 3)
own.addVar(0, 1)
assert own.run() == highspy.HighsStatus.kOk
assert verify.exact(verify.read("by-hand-8"), workers=1).cost == 66
"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0


def test_an_interrupt_does_not_stop_the_next_solve():
    from clrp.runtime import highs

    rng, solver, columns = np.random.default_rng(0), highs.new_proving_solver(), np.arange(30)
    solver.addVars(30, np.zeros(30), np.ones(30))
    solver.changeColsCost(30, columns.astype(np.int32), -rng.random(30))
    highs.make_integer(solver, columns)
    for _ in range(3):
        highs.add_row(solver, columns, rng.random(30), 0, 5)
    stopped = type("Stopped", (), {"expired": True, "remaining": 60.0})
    assert highs.run_mip(solver, stopped) == highs.Status.kInterrupt
    assert highs.run_mip(solver, Clock()) == highs.Status.kOptimal


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space")
def test_replay_needs_little_address_space(public_data):
    proof = ROOT / "reports/certificates/50-5-2.json.gz"
    command = f"ulimit -v 1200000; {sys.executable} -m verify replay 50-5-2 {proof}"
    assert subprocess.run(command, shell=True, capture_output=True).returncode == 0
