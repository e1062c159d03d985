"""No command replaces what it read, a file of another kind, or a stronger certificate."""

import json
import os
import shutil

import openpyxl
import pytest
from conftest import ROOT

import verify
from verify.api.proving import models
from verify.api.solving import heuristics


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture
def desk(tmp_path, cli, tiny):
    shutil.copytree(ROOT / "tests/cases/defaults/overwrite", tmp_path, dirs_exist_ok=True)
    shutil.copytree(ROOT / "instances/planner-example", tmp_path / "book")
    shutil.copy(ROOT / "instances/examples/by-hand-8.json", tmp_path)
    cli("study", "--template", "book.xlsx")
    verify.write_solution("plan.csv", "two.json", verify.read_solution("sols/two.json", "two.json"))
    os.link("plan.csv", "linked.csv")
    for name in (
        "own.html",
        "own.png",
        "own.lp",
        "own.sol",
        "own.geojson",
        "r/small.md",
        "r/bench.tex",
    ):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("Mine")
    (tmp_path / "pytest.xml").write_text(
        '<?xml version="1.0"?><testsuites><testsuite name="pytest"/>'
    )
    (tmp_path / "t.csv").write_text("Instance,Cost\nby-hand-8,66\n")
    (tmp_path / "r/replay.py").write_text("print('mine')")
    return tmp_path


@pytest.mark.parametrize(
    "command",
    [
        "check two.json sols --junit two.json",
        "check two.json sols --junit sols/two.json",
        "check two.json sols --junit pytest.xml",
        "check two.json sols/two.json --out sols/../sols/two.json",
        "bench bench.json --report .",
        "bench two.json --report r",
        "small --report r",
        "claims t.csv --report r",
        "study book --start book/today.csv --out book/today.csv",
        "study book --out book/today.csv",
        "study book --out book.xlsx",
        "solve two.json --out book.xlsx",
        "solve two.json --out by-hand-8.json",
        "solve two.json --start plan.csv --out plan.csv",
        "solve two.json --start plan.csv --out linked.csv",
        "solve two.json --out own.sol",
        "solve book --out own.geojson",
        "solve two.json --report own.html",
        "compare two.json plan.csv plan.csv --report own.html",
        "exact two.json --certificate sols/two.json",
        "exact two.json --out a.json --certificate a.json",
        "exact two.json --write-model own.lp",
        "claim two.json 1 --certificate bench.json",
        "plot two.json --out own.png",
        "convert by-hand-8.json by-hand-8.json",
        "convert by-hand-8 two.json",
        "generate --out two.json",
        "generate --out by-hand-8.json",
    ],
)
def test_it_is_refused_before_the_run(cli, desk, monkeypatch, command):
    for module, solver in ((heuristics, "solve"), (models, "prove")):
        monkeypatch.setattr(module, solver, lambda *_, **__: pytest.fail("it ran"))
    before, outcome = contents(desk), cli(*command.split())
    assert (outcome.status, outcome.out, contents(desk)) == (2, "", before)


@pytest.mark.slow
@pytest.mark.parametrize(
    "command",
    [
        "solve book --iterations 200 --out p.json --out p.csv --out p.xlsx",
        "solve book --iterations 200 --out p.geojson --report r.html",
        "solve book --iterations 200 --out book/plan.csv",
        "exact two.json --out p.sol --write-model m.lp",
        "exact two.json --write-model m.mps --certificate c.json.gz",
        "study book.xlsx --iterations 200 --workers 1",
        "plot two.json",
        "plot two.json --out p.svg",
        "convert book copy.json",
        "convert by-hand-8 copy.dat --distances exact --renumber",
        "check two.json sols --junit sols/gate.xml",
        "bench two.json --method csom --jobs 1 --report out --junit out/j.xml",
        "claims t.csv --report out",
    ],
)
def test_an_earlier_output_is_replaced(cli, desk, command):
    assert [cli(*command.split()).status for _ in range(2)] == [0, 0]


def test_only_what_can_be_generated_again_is_replaced(cli, tmp_path):
    assert [cli("generate", "--seed", seed, "--out", "g.json").status for seed in (1, 2)] == [0, 0]
    (tmp_path / "g.json").write_text(
        (tmp_path / "g.json").read_text().replace('"x": ', '"x": 1', 1)
    )
    assert cli("generate", "--out", "g.json").status == 2


def test_from_python(desk, tiny, best):
    verify.write_solution("p.xlsx", tiny, best)
    book = openpyxl.load_workbook("p.xlsx")
    book.create_sheet("My sums")
    book.save("p.xlsx")
    for path in ("p.xlsx", "two.json"):
        with pytest.raises(verify.InputError, match="not replaced"):
            verify.write_solution(path, tiny, best)
    with pytest.raises(verify.InputError, match="not replaced"):
        verify.exact(tiny, certificate="two.json")


def test_a_stronger_certificate_stays(cli, tmp_path):
    keep, path = ("--certificate", "c.json.gz"), tmp_path / "c.json.gz"
    cli("exact", "uniform-15", *keep, "--time-limit", 0)
    weak = path.read_bytes()
    cli("exact", "uniform-15", *keep)
    assert (proof := path.read_bytes()) != weak
    assert "left as it was" in cli("exact", "uniform-15", *keep, "--time-limit", 0).err
    verify.exact("uniform-15", certificate=path, time_limit=0)
    for other in (("by-hand-8",), ("uniform-15", "--vehicle-cost", 7)):
        assert "another instance" in cli("exact", *other, *keep).err
    assert path.read_bytes() == proof


@pytest.mark.parametrize("command", ["solve", "exact"])
def test_a_run_without_a_plan_replaces_the_page(cli, tmp_path, command):
    run = (command, "by-hand-8", "--time-limit", 0.2, "--report", "g.html")
    assert (cli(*run).status, cli(*run, "--vehicle-capacity", 1).status) == (0, 1)
    page = (tmp_path / "g.html").read_text("utf-8")
    assert ("No plan for" in page, "verdict good" in page) == (True, False)


def test_a_reports_folder_holds_this_runs_files(cli, tmp_path):
    shutil.copytree(ROOT / "tests/cases/defaults/claims-copies", tmp_path, dirs_exist_ok=True)
    (tmp_path / "last.csv").write_text("Instance,Cost\nmine,900\nby-hand-8,60\n")
    cli("claims", "t.csv", "--report", "fresh")
    assert "inputs/mine/depots.csv" in contents(tmp_path / "fresh")
    assert "inputs/mine/notes.txt" not in contents(tmp_path / "fresh")
    cli("claims", "last.csv", "--report", "out")
    edited = next((tmp_path / "out/instances").iterdir())
    edited.write_text("edited")
    (tmp_path / "out/certificates/mine.txt").write_text("Mine")
    cli("claims", "t.csv", "--report", "out")
    others = contents(tmp_path / "out").keys() - contents(tmp_path / "fresh").keys()
    assert others == {"certificates/mine.txt", f"instances/{edited.name}"}
    (tmp_path / "out/.clrp-report.json").unlink()
    assert "name a new folder" in cli("claims", "t.csv", "--report", "out").err


@pytest.mark.slow
def test_other_campaigns_leave_a_reports_folder(cli, tmp_path):
    for name in ("by-hand-8", "uniform-15"):
        assert cli("bench", name, "--method", "csom", "--report", "out").status == 0
    for folder, name in (("out/runs", "uniform-15"), ("bench-runs", "by-hand-8")):
        (run,) = (tmp_path / folder).iterdir()
        assert json.loads(run.read_text())["settings"]["instance"] == name
