import json
import os
from dataclasses import replace
from decimal import Decimal

import psutil
import pytest
from conftest import wait_for

import verify
from clrp.formats.instances import conversion
from verify.catalogue import identity, register
from verify.suites.executors import run_campaign
from verify.suites.store import Store

pytestmark = pytest.mark.slow

CAMPAIGN = (
    "bench",
    "uniform-15",
    "--seeds",
    6,
    "--iterations",
    60_000,
    "--store",
    "runs",
    "--json",
)


def stored(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("runs/*.json")}


def test_a_killed_campaign_resumes(launch, cli, tmp_path):
    process = launch(*CAMPAIGN, "--jobs", 1)
    wait_for(lambda: stored(tmp_path))
    children = psutil.Process(process.pid).children()
    process.kill()
    process.communicate(
        timeout=120
    )  # returns once the workers, which share its pipes, are gone too
    assert children
    before = stored(tmp_path)
    (row,) = cli(*CAMPAIGN).json["rows"]
    assert (row["runs"], row["failures"], len(stored(tmp_path))) == (6, 0, 6)
    assert before.items() <= stored(tmp_path).items()


class Exit:
    """Ends the process that unpickles it."""

    def __reduce__(self):
        return os._exit, (9,)


def test_failed_runs_do_not_end_a_campaign(tiny, tmp_path):
    from verify.suites.bench.runs import Budget, Run

    runs = [Run(tiny, "csom", seed, Budget()) for seed in (0, -1, 2)]
    runs[0] = replace(runs[0], depots=(Exit(),))
    results = run_campaign(runs, Store(tmp_path), 1, None, print)
    assert [result.get("error") for result in results] == [
        "its process died",
        "the seed must be 0 or more, not -1",
        None,
    ]
    assert results[2]["cost"] == 58


def test_a_cluster_survives_the_loss_of_a_worker(launch, cluster, tmp_path):
    address, workers = cluster
    campaign = launch(*CAMPAIGN, "--scheduler", address)
    wait_for(lambda: stored(tmp_path))
    workers[0].kill()
    (row,) = json.loads(campaign.communicate(timeout=300)[0])["rows"]
    assert (row["runs"], row["failures"], campaign.returncode) == (6, 0, 0)


def test_pyvrp_runs_beside_the_search_where_it_can(cli, tmp_path):
    instance = verify.read("uniform-15")
    roomy = replace(
        instance, name="roomy", depots=tuple(replace(d, capacity=999) for d in instance.depots)
    )
    (tmp_path / "roomy.json").write_text(conversion.dump(roomy, "json"))
    rows = cli(
        "bench",
        "roomy.json",
        "tight-depots-14",
        "--method",
        "pyvrp",
        "--iterations",
        2000,
        "--json",
    ).json["rows"]
    assert [row["method"] for row in rows] == ["search", "pyvrp"] * 2
    assert rows[1]["best"] == pytest.approx(rows[0]["best"], rel=0.02)
    assert (rows[3]["best"], "may bind" in rows[3]["remark"]) == (None, True)


def test_reports_and_a_new_best(cli, tmp_path, monkeypatch):
    entry = replace(register.entries()[0], name="by-hand-8", best_known=Decimal(70))
    monkeypatch.setattr(identity, "match", lambda _: entry)
    outcome = cli(
        "bench", "by-hand-8", "absent", "--method", "csom", "--report", "out", "--format", "csv"
    )
    assert outcome.out.splitlines()[1].startswith("by-hand-8,csom,1 of 1,70,66,66,-5.71,")
    assert (outcome.status, "new_best" in outcome.err) == (1, True), outcome.err
    written = {path.suffix for path in (tmp_path / "out").glob("bench.*")}
    assert written == {".md", ".csv", ".tex", ".json", ".html"}
    assert cli(
        "claim", "by-hand-8", 66, "--solution", "out/new-best/by-hand-8.json"
    ).out.startswith("new_best")
