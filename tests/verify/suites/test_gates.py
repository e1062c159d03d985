"""Other people's solvers and solutions, behind a gate."""

import json
import shlex
import sys
import time
from xml.etree import ElementTree

import psutil
import pytest

import verify
from verify import convert

SOLVERS = """
import os, subprocess, sys, time

def good(instance, seed):
    return [(1, [1, 2]), (2, [3, 4])]

def worse(problem, rng_seed, limit):
    assert (rng_seed, limit) == (0, 1)
    return [(1, [1]), (1, [2]), (2, [3, 4])]

def overloaded(instance):
    return [(1, [1, 2, 3, 4])]

def crashing(instance, **options):
    raise ValueError("no licence")

if __name__ == "__main__":
    kind, source, out = sys.argv[1:]
    print("reading", os.path.basename(source), file=sys.stderr)
    if kind == "hang":
        sleeper = [sys.executable, "-c", "import time; time.sleep(99)"]
        child = subprocess.Popen(sleeper, start_new_session=True)
        open("pids.part", "w").write(f"{os.getpid()} {child.pid}")
        os.rename("pids.part", "pids")
        time.sleep(99)
    if kind != "silent":
        open(out, "w").write("D0 0 1\\nD1 2 3" if kind == "good" else "\\x01 nonsense")
"""


@pytest.fixture
def theirs(tmp_path, tiny, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "theirs.py").write_text(SOLVERS)
    convert(tiny, tmp_path / "tiny.json")
    return lambda kind: f"{shlex.quote(sys.executable)} theirs.py {kind} {{instance}} {{out}}"


def survivors(tmp_path):
    processes = []
    for pid in map(int, (tmp_path / "pids").read_text().split()):
        try:
            processes += [psutil.Process(pid)]
        except psutil.NoSuchProcess:
            continue
    alive = psutil.wait_procs(processes, 3)[1]
    return [process for process in alive if process.status() != psutil.STATUS_ZOMBIE]


@pytest.mark.slow
def test_theirs_beside_ours_and_resumed(cli, theirs, tmp_path):
    command = ("bench", "tiny.json", "--method", "csom,theirs:good", "--command", theirs("good"))
    rows = cli(*command, "--json").json["rows"]
    assert [(r["method"], r["best"]) for r in rows] == [
        ("csom", 58),
        ("theirs:good", 58),
        ("theirs", 58),
    ]
    assert "1 of 3 runs" in cli(*command).err


@pytest.mark.slow
def test_each_failure_is_a_failed_run(cli, theirs, tmp_path):
    commands = [w for kind in ("hang", "silent", "nonsense") for w in ("--command", theirs(kind))]
    flags = ("--time-limit", 1, "--grace", 3, "--junit", "j.xml", "--json")
    outcome = cli(
        "bench", "tiny.json", "--method", "theirs:overloaded,theirs:crashing", *commands, *flags
    )
    causes = (
        "infeasible",
        "ValueError: no licence",
        "was ended",
        "wrote no solution",
        "cannot be read",
    )
    assert outcome.status == 1
    assert all(cause in text for cause, text in zip(causes, outcome.json["failures"], strict=True))
    assert [row["stderr"] for row in outcome.json["rows"][2:]] == ["reading tiny.json\n"] * 3
    assert not survivors(tmp_path)
    assert len(ElementTree.parse(tmp_path / "j.xml").findall(".//failure")) == 5


@pytest.mark.slow
def test_their_processes_end_when_ours_is_killed(theirs, launch, tmp_path):
    process = launch("bench", "tiny.json", "--command", theirs("hang"), "--time-limit", 90)
    while not (tmp_path / "pids").exists():
        assert process.poll() is None
        time.sleep(0.05)
    process.kill()
    assert not survivors(tmp_path)


def test_another_format_is_numbered_afresh(theirs, tiny, tmp_path):
    from dataclasses import replace

    depots = [
        replace(d, id=name, max_routes=None) for d, name in zip(tiny.depots, "AB", strict=True)
    ]
    convert(replace(tiny, depots=depots), tmp_path / "named.json")
    result = verify.run_bench(
        "named.json", commands=theirs("good"), instance_format="prodhon", store="s"
    )
    stored = json.loads(next((tmp_path / "s").iterdir()).read_text())["result"]
    assert (bool(result), stored["stderr"]) == (True, "reading tiny.dat\n")
    assert [route["depot"] for route in stored["solution"]["routes"]] == ["A", "B"]


@pytest.mark.slow
def test_a_bench_against_its_baseline(cli, theirs, tmp_path):
    command = ("bench", "tiny.json", "--method", "theirs:worse", "--time-limit", 1, "--json")
    baseline = cli(*command).json
    assert baseline["rows"][0]["mean"] == 64
    baseline["rows"][0]["mean"] = 58
    (tmp_path / "b.json").write_text(json.dumps(baseline))
    assert (
        "worse than the baseline, by 10.3%"
        in cli(*command, "--baseline", "b.json").json["failures"][0]
    )
    assert cli(*command, "--baseline", "b.json", "--tolerance", 11).status == 0
    other = cli("bench", "tiny.json", "--method", "theirs:good", "--baseline", "b.json")
    assert (other.status, "missing" in other.out) == (1, True)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--command", "no-such-solver {instance}"), "no program"),
        (("--command", "python {file}"), "no place {file}"),
        (("--command", "python a > {out}"), "without a shell"),
        (("--method", "nowhere:solve"), "no module"),
        (("--tolerance", 1), "needs --baseline"),
    ],
)
def test_bad_usage(flags, cause, cli):
    outcome = cli("bench", "by-hand-8", *flags)
    assert (outcome.status, cause in outcome.err) == (2, True)


def test_a_folder_against_its_baseline(cli, tiny, tmp_path):
    convert(tiny, tmp_path / "in/tiny.json")
    plan, command = tmp_path / "out/tiny.sol", ("check", "in", "out", "--json", "--junit", "j.xml")
    plan.parent.mkdir()
    assert cli(*command, "--expect", "in").json["failures"] == ["tiny: its solution is missing"]
    plan.write_text("D1 1 2\nD2 3 4")
    passed = cli(*command, "--expect", "in")
    assert (passed.status, passed.json["failures"]) == (0, [])
    assert len(cli(*command, "--expect", "small").json["failures"]) == 7
    (tmp_path / "b.json").write_text(passed.out)
    plan.write_text("D1 1\nD1 2\nD2 3 4")
    assert cli(*command, "--baseline", "b.json").status == 1
    assert "worse" in ElementTree.parse(tmp_path / "j.xml").find(".//failure").get("message")
    assert verify.check_folder("out", "in", baseline="b.json", tolerance=11)
    plan.unlink()
    assert "missing" in cli(*command, "--baseline", "b.json").json["failures"][0]


def test_the_assertion_lists_the_violations(tiny, best):
    assert verify.assert_feasible(tiny, best, at_most=58).cost == 58
    with pytest.raises(AssertionError, match=r"(?s)customer 3 is not served.*customer 4"):
        verify.assert_feasible(tiny, verify.Solution(best.routes[:1]))
    with pytest.raises(AssertionError, match="above 57"):
        verify.assert_feasible(tiny, best, at_most=57)
