"""Whatever a release stored still opens. Each folder of released/ is from one."""

import shutil
from pathlib import Path

import pytest

import verify
from verify.catalogue import records

RELEASES = sorted((Path(__file__).parent / "released").iterdir())
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


@pytest.mark.parametrize("plan", ["plan.json", "plan.sol", "plan.csv", "plan.xlsx"])
def test_instances_solutions_and_plans(release, plan):
    instance = verify.read(release / "instance.json")
    assert instance == verify.read("by-hand-8")
    result = verify.check(instance, verify.read_solution(release / plan, instance))
    assert (result.violations, result.cost) == ((), 66)


@pytest.mark.usefixtures("no_public_files")
@pytest.mark.slow
def test_the_baseline(release, cli):
    outcome = cli("small", "--baseline", release / "small.json", "--json")
    assert (outcome.status, outcome.json["failures"], len(outcome.json["rows"])) == (0, [], 5)


@pytest.mark.slow
def test_a_bench_baseline_gates_today(release, cli, tmp_path):
    """Its runs stay in their store. They are not resumed, as other code made them."""
    shutil.copytree(release / "runs", tmp_path / "runs")
    command = (
        "bench",
        "by-hand-8",
        "--method=search,csom,exact",
        "--iterations=5000",
        "--store=runs",
    )
    outcome = cli(*command, "--baseline", release / "bench.json")
    assert (outcome.status, "Resuming" in outcome.err) == (0, False)
    assert cli(*command, "--baseline", release / "bench.json", "--seeds", 2).status == 2
    for run in (release / "runs").iterdir():
        assert (tmp_path / "runs" / run.name).read_bytes() == run.read_bytes()


@pytest.mark.usefixtures("public_data")
def test_the_records_take_stored_runs_but_no_proof_of_the_first_release(
    release, cli, tmp_path, monkeypatch
):
    monkeypatch.setattr(records, "SHIPPED", tmp_path / "none")
    (row,) = cli("records", "20-5-1", "--add", release / "audit-runs", "--json").json["rows"]
    assert row["lower_bound"] == (None if release.name == "ca473cd" else 54793)


def test_earlier_outputs_may_be_replaced(release, cli, tmp_path):
    plans = [shutil.copy(plan, tmp_path) for plan in release.glob("plan.*")]
    assert cli("exact", "by-hand-8", *(f"--out={plan}" for plan in plans)).status == 0
