"""The traps of PuLP and CBC, with stand-ins for a CBC that misbehaves."""

import json
import os
import signal
import sys
import tempfile

import highspy
import psutil
import pytest

import verify
from clrp.problem.arrays import Arrays
from clrp.problem.generator import generate
from clrp.runtime.clock import Clock
from milp.compact import backends, solve
from milp.compact.paper import substitute
from milp.proof import Proof

posix = pytest.mark.skipif(os.name != "posix", reason="needs scripts and signals")
FOUND = "Result - Optimal solution found\n"
VALUES = "\n      0 X0000000   1   3\n**    1 X0000001   0.99999999   2\n"


@pytest.mark.parametrize(
    ("solution", "log", "in_time", "finished", "has_values"),
    [
        ("Optimal - objective value 5" + VALUES, FOUND, True, True, True),
        ("Optimal - objective value 5" + VALUES, FOUND, False, False, True),
        (
            "Optimal (within gap tolerance)" + VALUES,
            "Result - Optimal solution found (within gap tolerance)",
            True,
            False,
            True,
        ),
        (
            "Stopped on time - objective value 5" + VALUES,
            "Result - Stopped on time limit",
            True,
            False,
            True,
        ),
        (
            "Stopped on time (no integer solution - continuous used)" + VALUES,
            "",
            True,
            False,
            False,
        ),
        (
            "Infeasible - objective value 5" + VALUES,
            "Result - Problem proven infeasible",
            True,
            True,
            False,
        ),
        ("Integer infeasible", "Pre-processing says infeasible or unbounded", False, False, False),
        (
            "Infeasible",
            "Exiting on maximum time\nResult - Problem proven infeasible",
            True,
            False,
            False,
        ),
        ("", "", True, False, False),
    ],
)
def test_only_a_finished_search_counts(solution, log, in_time, finished, has_values):
    answer = backends.read_cbc(solution, log, in_time)
    assert (answer.finished, answer.values is not None) == (finished, has_values)


@pytest.fixture
def fake_cbc(tmp_path, monkeypatch):
    scratch = tmp_path / "with space é 漢"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))

    def install(code):
        script = tmp_path / "cbc"
        script.write_text(f"#!{sys.executable}\n{code}\n")
        script.chmod(0o755)
        monkeypatch.setattr(backends, "cbc_path", lambda: str(script))

    yield install
    assert not list(scratch.iterdir())
    assert not [
        child for child in psutil.Process().children() if "cbc" in " ".join(child.cmdline())
    ]


@posix
@pytest.mark.slow
def test_a_hung_cbc_is_killed(fake_cbc, tiny, best):
    fake_cbc("import time; time.sleep(3000)")
    proof = verify.exact(tiny, model="paper", plain=True, time_limit=1, start=best)
    assert (proof.status, proof.cost) == ("feasible", 58)
    assert 0 < proof.lower_bound < 58


@posix
def test_a_lying_cbc_proves_nothing(fake_cbc, tiny, best):
    fake_cbc(
        "open('solution.txt', 'w').write('Infeasible'); print('Result - Problem proven infeasible')"
    )
    proof = verify.exact(tiny, model="flow", start=best)
    assert proof.status == "feasible"
    assert "discarded" in proof.notes[0]


@posix
def test_highs_stands_in_when_cbc_crashes(fake_cbc, tiny):
    fake_cbc("raise SystemExit(139)")
    proof = verify.exact(tiny, model="flow")
    assert proof.status == "optimal"
    assert "CBC ended with status 139 and no answer, so HiGHS was used" in proof.notes[0]


@posix
def test_a_newer_cbc_is_given_no_priorities(fake_cbc, tiny):
    real = backends.cbc_path()
    fake_cbc(
        "import os, sys\n"
        "if {'-quit', '-priorityIn'} & set(sys.argv): sys.exit('Version: devel')\n"
        f"os.execv({real!r}, sys.argv)"
    )
    proof = verify.exact(tiny, model="paper")
    assert (proof.status, proof.notes) == ("optimal", ())


@pytest.mark.usefixtures("fake_cbc")
def test_the_real_cbc_works_in_a_folder_with_a_space(tiny, monkeypatch):
    if not backends.cbc_path():
        pytest.skip("this platform has no CBC")
    monkeypatch.setattr(backends, "_run_highs", None)
    assert verify.exact(tiny, model="paper").status == "optimal"


def test_highs_saying_optimal_without_a_solution_proves_nothing(tiny, monkeypatch):
    monkeypatch.setattr("clrp.runtime.highs.has_solution", lambda _: False)
    poor = verify.Solution((verify.Route(1, (1,)), verify.Route(1, (2,)), verify.Route(2, (3, 4))))
    proof = verify.exact(tiny, model="paper", plain=True, solver="highs", start=poor)
    assert proof.status == "feasible"
    assert proof.lower_bound <= 58
    assert "stopped without a result" in proof.notes[0]


def test_without_cbc_there_is_a_notice(tiny, monkeypatch):
    monkeypatch.setattr(solve, "cbc_path", lambda: None)
    proof = verify.exact(tiny, model="flow")
    assert (proof.status, proof.cost) == ("optimal", 58)
    assert "HiGHS was used" in proof.notes[0]


@posix
@pytest.mark.parametrize("name", ["SIGINT", "SIGHUP"])
@pytest.mark.slow
def test_a_signal_leaves_nothing_behind(launch, tmp_path, name):
    (tmp_path / "scratch").mkdir()
    before = signal.signal(getattr(signal, name), signal.SIG_DFL)  # nohup's would be inherited
    process = launch("exact", "clustered-30", "--plain", "--json", TMPDIR=str(tmp_path / "scratch"))
    signal.signal(getattr(signal, name), before)
    while not (
        children := [c for c in psutil.Process(process.pid).children() if c.name() == "cbc"]
    ):
        assert process.poll() is None
    process.send_signal(getattr(signal, name))
    answer = json.loads(process.communicate(timeout=120)[0])
    assert answer["status"] == "feasible"
    assert answer["lower_bound"] < answer["cost"]
    assert not children[0].is_running()
    assert not list((tmp_path / "scratch").iterdir())


@pytest.mark.parametrize("name", ["model.lp", "model.mps"])
def test_the_written_model_has_the_same_optimum(name, tiny, best, tmp_path):
    (tmp_path / name).write_bytes(solve.paper_model_file(tiny, best, tmp_path / name))
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(str(tmp_path / name))
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(58)


def test_substitution_names_the_broken_constraints(tiny):
    proof = Proof(Arrays.of(tiny), Clock(), None)
    assert substitute(proof, [(0, 2, 3), (1, 4, 5)]) == (58, [])
    assert substitute(proof, [(0, 2, 3, 4)])[1][:3] == ["c2_5", "c3_0", "c8_0"]


@pytest.mark.parametrize("seed", range(3))
def test_the_models_agree_whatever_the_cutoff(seed):
    instance = generate(11, 2, "costly-vehicles", seed)
    poor = verify.Solution(verify.solve(instance, iterations=1).solution.routes)
    proofs = [
        verify.exact(instance, model=model, start=poor) for model in ("paper", "flow", "routes")
    ]
    assert {proof.status for proof in proofs} == {"optimal"}
    assert [proof.cost for proof in proofs] == pytest.approx([proofs[0].cost] * 3)
