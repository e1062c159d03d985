"""The records: what they hold is true, and they are used only as far as they are proved."""

import json
import subprocess
from dataclasses import replace

import pytest
from conftest import ROOT

import verify
from clrp.runtime.files import write_atomically
from verify.catalogue import identity, library, records, register, storage
from verify.certificate.document import parse


@pytest.fixture
def empty(monkeypatch, tmp_path, public_data):
    monkeypatch.setattr(records, "SHIPPED", tmp_path / "instances/records")


@pytest.mark.slow
def test_every_stored_route_and_bound(public_data):
    stored = [(e, r) for e in register.every_edition() if (r := records.read(records.SHIPPED, e))]
    assert len(stored) == len(list(records.SHIPPED.glob("*.json"))) > 79
    page = (ROOT / "reports/records.md").read_text("utf-8")
    for entry, record in stored:
        assert (record.certified_bound or 0) <= (record.lower_bound or 0)
        assert (record.lower_bound or 0) <= min(record.cost, entry.at_most) * (1 + 1e-12)
        assert records.find(entry).certified_bound == record.certified_bound
        path = ROOT / "reports/certificates" / str(record.certificate)
        if record.certified_bound and not path.exists():
            assert f"not shipped: python -m verify exact {entry.name} " in page
        elif record.certified_bound:
            proof = parse(path.read_bytes())
            goal = proof["goal"] / 2.0 ** proof["scale"]
            assert proof["fingerprint"] == record.fingerprint
            assert record.certified_bound <= (
                goal + 1 if record.certified_bound % 1 == 0 else goal * (1 + 1e-12)
            )
        if all(map(storage.local_path, entry.files)):
            instance = library.load_entry(entry, library.Downloader())
            assert identity.fingerprint(instance) == record.fingerprint
            cost = verify.assert_feasible(instance, record.solution).cost
            assert cost == pytest.approx(record.cost, rel=1e-12)


@pytest.mark.slow
def test_adding_and_using(cli, empty, tmp_path, monkeypatch):
    cli("exact", "20-5-1", "--certificate", "c.json.gz", "--out", "plan.json")
    assert cli("records", "--add", "plan.json", "--json").json["added"][0]["outcome"] == "added"
    assert "no better" in cli("records", "--add", "plan.json").out
    assert "records" not in cli("claim", "20-5-1", "54000").out
    row = cli("records", "20-5-1", "--add", "c.json.gz", "--json").json["rows"][0]
    assert [row[key] for key in ("cost", "lower_bound", "closed", "certified")] == [
        54793,
        54793,
        True,
        True,
    ]
    assert "records" not in cli("claim", "20-5-1", "54000", "--fresh").out
    monkeypatch.setattr("milp.driver.prove", None)
    judged = cli("claim", "20-5-1", "54769", "--certificate", "again.json.gz", "--json").json
    assert (judged["verdict"], judged["certified"]) == ("impossible", True)
    assert "from our records" in judged["reason"]
    assert "--distances floor100" in judged["reason"]
    assert cli("replay", "20-5-1", "again.json.gz").status == 0
    assert "proved optimal" in cli("check", "20-5-1", "plan.json", "--bound", 60).out
    assert cli("check", "20-5-1", "plan.json", "--json").json["record"]["closed"]
    assert cli("check", "20-5-1", "plan.json", "--json", "--fresh").json["record"] is None
    assert cli("records", "20-5-1b", "--add", "c.json.gz").status == 1
    assert cli("records", "20-5-2", "--add", "plan.json").status == 1
    cli("records", "prins", "--report", "out")
    assert (tmp_path / "out/records.html").read_text("utf-8").count("data:image/png") == 1


def test_an_uncertified_bound_and_false_routes_decide_nothing(empty):
    instance = verify.read("20-5-1")
    routes = verify.solve(instance, method="csom").solution
    false = records.Record("20-5-1", identity.fingerprint(instance), routes, 50_000, 49_000)
    records.write(records.own_folder(), false)
    assert verify.record(instance).cost is None
    assert verify.claim(instance, "51000").verdict == "impossible"
    assert verify.claim(instance, "48000", time_limit=0).verdict == "unproven"


def test_a_copy_of_our_record_is_no_new_best(public_data):
    ours = next(
        r
        for e in register.entries()
        if (r := records.find(e)) and r.cost < e.at_least and storage.local_path(e)
    )
    instance = verify.read(ours.instance)
    tie = verify.claim(instance, f"{ours.cost:.0f}", ours.solution)
    assert (tie.verdict, "in our records" in tie.reason) == ("valid", True)
    assert (
        verify.claim(instance, f"{ours.cost:.0f}", ours.solution, fresh=True).verdict == "new_best"
    )
    assert verify.claim(instance, f"{ours.cost:.0f}").verdict == "attainable"
    shuffled = [replace(c, id=f"c{k}") for k, c in enumerate(reversed(instance.customers))]
    assert verify.record(replace(instance, customers=shuffled)).cost == ours.cost


@pytest.mark.slow
def test_a_stored_run_gives_a_bound_that_is_not_certified(cli, empty, tmp_path):
    cli("bench", "20-5-1b", "--method", "exact", "--store", "runs")
    path = next((tmp_path / "runs").iterdir())
    run = json.loads(path.read_text())
    row = cli("records", "20-5-1b", "--add", "runs", "--json").json["rows"][0]
    assert (row["closed"], row["certified"]) == (True, False)
    run["result"]["lower_bound"] += 1
    path.write_text(json.dumps(run))
    assert "contradicts" in cli("records", "--add", "runs").out


def test_a_typed_bound_decides_nothing(cli, public_data, monkeypatch):
    monkeypatch.setenv("CLRP_RECORDS", str(ROOT / "tests/cases/verdicts/edited-record/records"))
    assert cli("claim", "Or76-117x14", "14000").out.startswith("attainable")
    assert (verify.record(verify.read("Or76-117x14")).lower_bound or 0) < 12500


@pytest.mark.parametrize("altered", ["bound", "certificate", None])
def test_a_shipped_record_counts_while_its_seal_is_whole(
    public_data, tmp_path, monkeypatch, altered
):
    record = json.loads((records.SHIPPED / "20-5-1.json").read_text())
    monkeypatch.setattr(records, "SHIPPED", tmp_path / "instances/records")
    monkeypatch.setattr(records, "CHECKOUT", tmp_path)
    record["certified_bound"] -= altered == "bound"
    write_atomically(records.SHIPPED / "20-5-1.json", json.dumps(record))
    if altered == "certificate":
        write_atomically(tmp_path / "reports/certificates" / record["certificate"], "{}")
    assert verify.record(verify.read("20-5-1")).certified == (altered is None)


def test_a_certificate_replays_on_the_file_that_was_given(public_data, tmp_path):
    public = verify.read("20-5-1")
    own = replace(public, customers=public.customers[::-1])
    assert verify.claim(own, "54000").certificate is None
    assert verify.claim(own, "54000", certificate=tmp_path / "c.json.gz").certified
    assert verify.replay(own, tmp_path / "c.json.gz").lower_bound >= 54001


@pytest.mark.slow
def test_two_additions_at_once_keep_the_better(cli, launch, public_data, tmp_path):
    from filelock import FileLock

    instance, lock = verify.read("Or76-117x14"), FileLock(tmp_path / "own-records/.lock")
    poor = verify.solve(instance, method="csom-printed")
    verify.write_solution(tmp_path / "poor.json", instance, poor.solution)
    good = verify.solve(instance, iterations=20_000)
    with lock:
        adding = launch("records", "Or76-117x14", "--add", "poor.json")
        with pytest.raises(subprocess.TimeoutExpired):
            adding.wait(5)
        better = records.Record(
            instance.name, identity.fingerprint(instance), good.solution, good.cost
        )
        records.write(records.own_folder(), better)
    assert "no better" in adding.communicate()[0]
    assert verify.record(instance).cost <= good.cost < poor.cost
