"""The formats that came after the first release, as 1060e8f wrote them."""

import json
import shutil
from pathlib import Path

import pytest

import verify
from verify.catalogue import records

RELEASE = Path(__file__).parent / "released/1060e8f"


@pytest.mark.parametrize(("instance", "proof"), [("instance", "proof"), ("rules", "rules")])
def test_certificates(instance, proof):
    assert verify.replay(RELEASE / f"{instance}.json", RELEASE / f"{proof}.json.gz").optimal


def test_an_instance_with_rules():
    instance = verify.read(RELEASE / "rules.json")
    result = verify.check(instance, verify.read_solution(RELEASE / "rules-plan.json", instance))
    assert (bool(result), round(result.cost, 2)) == (True, 466.56)


def test_a_folders_baseline():
    assert verify.check_folder(RELEASE / "solutions", baseline=RELEASE / "check.json")


@pytest.mark.slow
@pytest.mark.parametrize("prefix", ["", "rules-"])
def test_a_checkpoint_is_continued(tmp_path, prefix):
    instance, said = verify.read(RELEASE / f"{prefix}tree.json"), []
    folder = shutil.copytree(RELEASE / f"{prefix}checkpoint", tmp_path / "kept")
    with pytest.raises(verify.InputError, match="another instance"):
        verify.exact("by-hand-8", checkpoint=folder)
    proof = verify.exact(instance, certify=True, checkpoint=folder, progress=said.append)
    assert any("Resuming" in text for text in said)
    assert (proof.certified, proof.cost) == (True, pytest.approx(verify.exact(instance).cost))
    assert (folder / "instance.txt").read_text().startswith("clrp-checkpoint/2")


@pytest.mark.usefixtures("public_data")
def test_an_export_of_records(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(records, "SHIPPED", tmp_path / "none")
    (today,) = cli("records", "20-5-1", "--add", RELEASE / "export", "--json").json["rows"]
    (then,) = json.loads((RELEASE / "records.json").read_text())["rows"]
    keys = ("cost", "lower_bound", "found_with", "found_on")
    assert [today[key] for key in keys] == [then[key] for key in keys]


def test_the_results_of_claims(cli):
    today, then = cli("claims", RELEASE / "claims.csv", "--json").json, stored("claims.json")
    assert today["format"] == then["format"]
    assert today["rows"][0].keys() >= then["rows"][0].keys()


@pytest.mark.slow
def test_a_study(cli, tmp_path):
    shutil.copytree(RELEASE / "study-runs", tmp_path / "book-study/runs")
    today = cli("study", RELEASE / "book.xlsx", "--iterations", 300, "--workers", 1, "--json").json
    then = stored("study.json")
    assert today["format"] == then["format"]
    assert today["today"]["annual_cost"] == pytest.approx(then["today"]["annual_cost"])
    assert today["scenarios"][0].keys() >= then["scenarios"][0].keys()


def stored(name):
    return json.loads((RELEASE / name).read_text())
