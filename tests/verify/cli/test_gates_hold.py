"""Exit status 0 means that all that was asked was done, and held."""

import gzip
import json
import shutil
from xml.etree import ElementTree

import pytest
from conftest import ROOT

import verify
from verify.catalogue import register

CASES = ROOT / "tests/cases/defaults"


@pytest.mark.usefixtures("no_public_files")
def test_small_fails_without_the_instances_of_its_baseline(cli, tmp_path, monkeypatch):
    example = {"by-hand-8": register.examples()["by-hand-8"]}
    monkeypatch.setattr(register, "examples", lambda: example)
    (tmp_path / "base").mkdir()
    baseline = shutil.copy(ROOT / "reports/small.json", tmp_path / "base")
    assert cli("small", "--baseline", baseline, "--report", "base").status == 2
    assert (tmp_path / "base/small.json").read_bytes() == (ROOT / "reports/small.json").read_bytes()
    outcome = cli("small", "--baseline", baseline, "--json")
    assert outcome.status == 1
    assert "Min92-27x5: it is in the baseline, but was not run" in outcome.json["failures"]
    assert not verify.run_small(baseline=baseline)
    assert cli("small").status == 0


@pytest.mark.usefixtures("public_data")
@pytest.mark.parametrize(("name", "impossible"), [("runs.csv", 3), ("cost.csv", 2)])
def test_the_authors_column_is_judged(cli, name, impossible):
    outcome = cli("claims", CASES / "claims-columns" / name, "--json")
    assert (outcome.status, outcome.json["summary"]["impossible"]) == (1, impossible)
    assert not verify.run_claims(CASES / "claims-columns" / name)


@pytest.mark.usefixtures("public_data")
def test_a_column_far_from_the_costs_is_asked_about(cli):
    outcome = cli("claims", CASES / "claims-columns/far.csv")
    assert (outcome.status, outcome.out) == (2, "")
    assert '--column "GRASP" --column "Ours"' in outcome.err


HEADERS = (
    *("Ours (best run)", "ALNS-K", "Best of 10 runs", "HGS, 60 s", "New BKS", "Ours (t=300)"),
    *("Version 2", "Ours 8 threads", "Method Q", "Proposed (time limit 1 h)", "Z*", "Notre coût"),
)
FIGURES = {
    "below": ("50000", "38000", "45000"),
    "half": ("27000", "19000", "24000"),
    "erratic": ("9000", "38000", "20000"),
    "hundreds": ("500.00", "380.00", "450.00"),
    "marked": ("~50000", "~38000", "~45000"),
}


@pytest.mark.usefixtures("public_data")
@pytest.mark.parametrize("figures", FIGURES)
@pytest.mark.parametrize("header", HEADERS)
def test_no_header_hides_a_column_of_costs(cli, tmp_path, header, figures):
    rows = zip(("20-5-1,55021", "20-5-1b,39104", "20-5-2,48908"), FIGURES[figures], strict=True)
    lines = [f'Instance,Cost,"{header}"', *map(",".join, rows)]
    (tmp_path / "t.csv").write_text("\n".join(lines), "utf-8")
    assert cli("claims", "t.csv").status in (1, 2)


@pytest.mark.usefixtures("public_data")
def test_an_ordinary_table_raises_no_question(cli, tmp_path):
    (tmp_path / "t.csv").write_text(
        "Instance,n,m,LB,Ours,cd,cr,Ours (s),Gap,alpha,Ours #veh\n"
        "20-5-1,20,5,54000,54793,25549,29244,12.5,0.00,0.3,5\n"
        "50-5-1,50,5,87000,90111,25442,64669,61.0,0.00,0.4,12\n"
    )
    outcome = cli("claims", "t.csv", "--json")
    assert (outcome.status, {row["column"] for row in outcome.json["rows"]}) == (0, {"Ours"})


@pytest.mark.usefixtures("public_data")
@pytest.mark.parametrize(
    ("cost", "upheld"),
    [("5e4", False), ("5.4E+4", False), ("50e3", False), ("5.479e4", True), ("5.4793e4", True)],
)
def test_an_exponent_widens_no_claim(cost, upheld):
    result = verify.claim("20-5-1", cost)
    assert (bool(result), result.verdict) == (upheld, "attainable" if upheld else "impossible")


def test_an_exponent_widens_no_stated_cost(tiny, best):
    assert not verify.check(tiny, verify.Solution(best.routes, "6e1"))


def test_a_certificate_with_a_wrong_solution(cli, launch):
    files = (CASES / "replay-wrong-solution/two.json", CASES / "replay-wrong-solution/cbad.json.gz")
    outcome = cli("replay", *files, "--json")
    assert (outcome.status, outcome.json["valid"]) == (1, False)
    assert not verify.replay(*files)
    assert launch(*files, module="verify.reference.replay").wait() == 1


def test_a_certificate_that_proves_nothing(cli, launch, tmp_path):
    document = json.loads(
        gzip.decompress((CASES / "replay-wrong-solution/cbad.json.gz").read_bytes())
    )
    (tmp_path / "c.json").write_text(json.dumps(document | {"goal": 0, "solution": None}))
    files = (CASES / "replay-wrong-solution/two.json", "c.json")
    outcome = cli("replay", *files)
    assert (outcome.status, "proves nothing" in outcome.out) == (1, True)
    assert launch(*files, module="verify.reference.replay").wait() == 1


@pytest.mark.parametrize("name", ["broken.json", "broken.JSON.GZ", "broken.json.bak"])
def test_a_broken_file_in_a_folder_of_certificates(cli, tmp_path, name):
    assert (
        cli("exact", "by-hand-8", "--certificate", "all/a.json.gz", "--out", "all/p.json").status
        == 0
    )
    (tmp_path / "all/notes.md").write_text("Proofs")
    assert cli("replay", "all").status == 0
    (tmp_path / "all" / name).write_text('{"form')
    assert cli("replay", "all").status == 2


BENCH = ("bench", "by-hand-8", "--method", "csom", "--jobs", 1)


@pytest.mark.slow
def test_a_baseline_is_refused_under_other_settings(cli, tmp_path):
    (tmp_path / "b.json").write_text(cli(*BENCH, "--json").out)
    gate = (*BENCH, "--baseline", "b.json", "--junit", "j.xml")
    for flags in (
        "--seeds 2",
        "--seed 1",
        "--time-limit 9",
        "--distances floor",
        "--vehicle-cost 0",
    ):
        assert cli(*gate).status == 0
        outcome = cli(*gate, *flags.split())
        assert (outcome.status, "baseline is of another run" in outcome.err) == (2, True)
        assert ElementTree.parse(tmp_path / "j.xml").getroot().get("failures") == "1"


def test_a_folders_baseline_is_refused_on_other_data(cli, tmp_path):
    folder = CASES / "overwrite"
    (tmp_path / "s").mkdir()
    (tmp_path / "s/two.sol").write_text("A 1 2")
    (tmp_path / "b.json").write_text(cli("check", folder / "two.json", "s", "--json").out)
    gate = ("check", folder / "two.json", "s", "--baseline", "b.json", "--junit", "s/j.xml")
    assert (cli(*gate).status, cli(*gate, "--distances", "floor").status) == (0, 2)


def test_a_file_that_says_it_is_for_another_instance(cli, tmp_path):
    cli("solve", "by-hand-8", "--iterations", 100, "--out", "s/by-hand-8.json")
    plan = tmp_path / "s/by-hand-8.json"
    plan.write_text(plan.read_text().replace('"by-hand-8"', '"uniform-15"'))
    assert cli("check", "s").status == 2


def test_nothing_to_do_is_no_pass(cli, tmp_path):
    (tmp_path / "empty").mkdir()
    assert (
        cli(
            "check", CASES / "overwrite/two.json", CASES / "overwrite/sols", "--expect", "empty"
        ).status
        == 2
    )
    assert cli(*BENCH, "--references", "empty").status == 2
    with pytest.raises(verify.InputError, match="no seeds"):
        verify.run_bench("by-hand-8", seeds=[])


def test_a_skipped_run_and_an_unread_published_cost_fail(tmp_path):
    skipped = verify.run_bench("tight-depots-14", "pyvrp", iterations=100)
    assert ["were skipped" in failure for failure in skipped.failures] == [True]
    (tmp_path / "t.csv").write_text("Instance,Cost\nby-hand-8,66\nby-hand-9,70\n")
    assert not verify.run_bench("by-hand-8", "csom", published=tmp_path / "t.csv")
