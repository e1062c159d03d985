"""A user's solver is the one that runs, and a cluster that fails says so."""

import os
import shutil
import subprocess
import sys
import time
from dataclasses import replace

import psutil
import pytest
from conftest import ROOT

import verify
from clrp.runtime import cluster
from verify import convert

pytestmark = pytest.mark.slow
CASE = ROOT / "tests/cases/verdicts/shadowing"


@pytest.mark.parametrize(
    ("file", "reference"),
    [
        ("solvers/verify.py", "solvers/verify.py:solve"),
        ("solvers/verify.py", "solvers.verify:solve"),
        ("verify.py", "verify:solve"),
        ("verify/mine.py", "verify.mine:solve"),
        ("json.py", "json.py:solve"),
        ("my solver.v2.py", "my solver.v2.py:solve"),
        ("mine.py", "mine:solve"),
    ],
)
def test_the_users_file_runs_whatever_is_beside_it(cli, tmp_path, file, reference):
    for name in ("clrp.py", "milp.py", "multiprocessing.py", "verify.py" * ("/" not in file)):
        (tmp_path / (name or "other.py")).write_text("raise SystemExit('shadowed')")
    (tmp_path / file).parent.mkdir(exist_ok=True)
    shutil.copy(CASE / "solvers/mine.py", tmp_path / file)
    outcome = cli("bench", CASE / "three.json", "--method", reference, "--jobs", 1, "--json")
    assert (outcome.status, outcome.json["rows"][0]["best"]) == (0, 44)


def test_a_clrp_py_does_not_break_the_command(launch, tmp_path):
    (tmp_path / "clrp.py").write_text("raise SystemExit('shadowed')")
    assert "by-hand-8" in launch("list", "examples").communicate()[0]


@pytest.mark.skipif(sys.platform != "linux", reason="orphans are adopted on Linux")
def test_a_child_in_its_own_session_ends_with_the_run(cli, tmp_path):
    (tmp_path / "s.sh").write_text("env -i setsid sleep 60 & echo $! > pid; sleep 0.05")
    cli("bench", "by-hand-8", "--command", "sh s.sh")
    assert not psutil.pid_exists(int((tmp_path / "pid").read_text()))


def test_a_program_that_passes_its_limit_is_remarked_on(cli, tmp_path):
    (tmp_path / "s.sh").write_text("sleep 0.3; printf 'Route #1: 1 2\\nRoute #2: 3\\n'")
    outcome = cli("bench", CASE / "three.json", "--command", "sh s.sh", "--time-limit", 0.1)
    assert (outcome.status, "past the time limit of 0.1 s" in outcome.out) == (0, True)


def test_pyvrp_is_told_the_length_of_a_route(cli, tmp_path):
    three = verify.read(CASE / "three.json")
    customers = [replace(c, service=1.5) for c in three.customers]
    convert(replace(three, customers=customers, max_route_length=22), tmp_path / "i.json")
    rows = cli("bench", "i.json", "--method", "pyvrp", "--iterations", 200, "--json").json["rows"]
    assert [row["best"] for row in rows] == [44, 44]


@pytest.fixture
def scheduler(tmp_path):
    """Starts a real one on loopback, and gives its process and address."""
    started = []

    def start(preamble=""):
        code = (
            f"import asyncio, sys, distributed; {preamble}\n"
            "async def main():\n"
            " s = await distributed.Scheduler(host='127.0.0.1', port=0, dashboard_address=None)\n"
            " print(s.address, flush=True); await s.finished()\n"
            "asyncio.run(main())"
        )
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        started.append(subprocess.Popen([sys.executable, "-c", code], env=os.environ, **pipes))
        return started[-1], started[-1].stdout.readline().strip()

    yield start
    for process in started:
        process.kill()
        process.communicate()


def test_a_scheduler_without_our_package(cli, scheduler):
    _, address = scheduler("sys.modules['verify'] = None")
    outcome = cli("bench", "by-hand-8", "--scheduler", address)
    assert (outcome.status, "scheduler at" in outcome.err, "cannot import" in outcome.err) == (
        3,
        True,
        True,
    )


def test_a_cluster_without_workers(cli, scheduler, monkeypatch):
    monkeypatch.setattr(cluster, "_WORKERLESS_SECONDS", 1)
    outcome = cli("bench", "by-hand-8", "--scheduler", scheduler()[1])
    assert (outcome.status, "has no workers: start one" in outcome.err) == (3, True)


def test_a_scheduler_that_dies(scheduler, launch, tmp_path):
    process, address = scheduler()
    options = ("--host", "127.0.0.1", "--no-nanny", "--no-dashboard", "--nthreads", 1)
    launch(address, *options, module="distributed.cli.dask_worker")
    (tmp_path / "s.sh").write_text(f"touch {tmp_path}/began; sleep 60")
    bench = launch("bench", "by-hand-8", "--command", f"sh {tmp_path}/s.sh", "--scheduler", address)
    while not (tmp_path / "began").exists() and bench.poll() is None:
        time.sleep(0.1)
    process.kill()
    said = bench.communicate()[1]
    assert (bench.returncode, said.count("error:"), "Traceback" in said) == (3, 1, False)
    assert "was lost" in said


def test_no_code_is_sent_to_another_python(cli, scheduler, tmp_path):
    mark = tmp_path / "code arrived"
    _, address = scheduler(
        "import distributed.versions as v; own = v.get_system_info; "
        "v.get_system_info = lambda: own() | {'python': '3.99.0.final.0'}; "
        f"distributed.Scheduler.run_function = lambda *a, **k: open({str(mark)!r}, 'w')"
    )
    outcome = cli("bench", "by-hand-8", "--scheduler", address)
    assert (outcome.status, "runs Python 3.99" in outcome.err, mark.exists()) == (3, True, False)
