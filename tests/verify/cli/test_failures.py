"""A failure is reported as what it is, and loses nothing."""

import errno
import json
import re
import subprocess
import sys
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

import verify
from clrp import Customer, Depot, Instance, Route, Solution
from clrp.problem.generator import generate
from clrp.runtime import files, jit
from milp.routes import tree
from verify.catalogue import identity, register
from verify.suites.small import run


def failing(error):
    def fail(*_, **__):
        raise error

    return fail


@pytest.mark.parametrize("command", ["exact uniform-15 --model routes", "claim by-hand-8 65"])
def test_a_solver_that_raises_is_reported(cli, monkeypatch, command):
    monkeypatch.setattr(tree, "prove", failing(ZeroDivisionError()))
    outcome = cli(*command.split(), "--json")
    assert (outcome.status, "ZeroDivisionError" in outcome.json["reason"]) == (3, True)
    assert outcome.json["cost"] > outcome.json["lower_bound"]


def test_a_proof_that_misses_a_published_solution_is_withdrawn(tiny, monkeypatch):
    entry = replace(register.entries()[0], best_known=Decimal(57))
    monkeypatch.setattr(identity, "match", lambda _: entry)
    proof = verify.exact(tiny)
    assert (proof.status, proof.lower_bound) == ("feasible", None)
    assert "missed a known solution" in proof.fault


def test_an_answer_that_the_checker_rejects_is_a_fault(cli, monkeypatch):
    monkeypatch.setattr("clrp.csom.solve.or_opt", lambda data, tours, clock: tours[:1])
    outcome = cli("solve", "by-hand-8", "--method", "csom")
    assert (outcome.status, "the checker rejects" in outcome.out) == (3, True)


@pytest.mark.parametrize(
    ("error", "words"), [(MemoryError(), "memory ran out"), (KeyError(1), "internal failure")]
)
def test_an_internal_failure_has_its_own_status(cli, monkeypatch, error, words):
    monkeypatch.setattr("clrp.problem.arrays.Arrays.of", failing(error))
    outcome = cli("claim", "by-hand-8", "65")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (3, "", 1)
    assert words in outcome.err


@pytest.mark.parametrize(
    "command",
    [
        "solve {}",
        "solve by-hand-8 --out {}.json",
        "solve by-hand-8 --report new/{}",
        "solve by-hand-8 --start {}",
        "check by-hand-8 {}",
        "check {}",
        "claims {}",
        "convert by-hand-8 {}.json",
        "bench {}",
        "small --baseline {}",
    ],
)
def test_a_very_long_name_gets_one_line(cli, command):
    outcome = cli(*command.format("x" * 400).split())
    assert (outcome.status, outcome.err.count("\n")) == (2, 1)


@pytest.mark.parametrize(
    "command",
    [
        "solve by-hand-8 --iterations 3000 --out locked.xlsx",
        "solve by-hand-8 --iterations 3000 --report locked.html --json",
        "exact by-hand-8 --out locked.csv",
    ],
)
def test_a_plan_that_cannot_be_written_is_printed_and_kept(cli, monkeypatch, command):
    write = files._replace
    locked = failing(PermissionError(errno.EACCES, "Permission denied"))
    monkeypatch.setattr(
        files,
        "_replace",
        lambda path, data: (locked if path.stem == "locked" else write)(path, data),
    )
    outcome = cli(*command.split())
    assert (outcome.status, "66" in outcome.out) == (2, True)
    kept = re.search("Permission denied; the plan is kept in (.*)", outcome.err)[1]
    assert cli("check", "by-hand-8", kept, "--json").json["cost"] == 66


def test_with_every_disk_full_the_plan_is_printed(cli, monkeypatch):
    monkeypatch.setattr(files, "_replace", failing(OSError(errno.ENOSPC, "No space left")))
    assert '"clrp-solution/1"' in cli("exact", "by-hand-8", "--out", "plan.json").err


@pytest.mark.usefixtures("no_public_files")
def test_ctrl_c_in_small_prints_what_was_proved(cli, monkeypatch):
    examine = run.examine
    monkeypatch.setattr(
        run,
        "examine",
        lambda instance, *rest: (
            examine if instance.name == "by-hand-8" else failing(KeyboardInterrupt())
        )(instance, *rest),
    )
    outcome = cli("small", "--workers", 1)
    assert outcome.status == 130
    assert re.search(r"by-hand-8 +66 +optimal", outcome.out)
    assert "interrupted after 1 of 5" in outcome.out


@pytest.mark.parametrize("budget", [{"time_limit": 0}, {"iterations": 1}])
def test_no_budget_is_too_short_to_match_csom(budget):
    instance = generate(60, 8, "clustered", 1)
    assert verify.solve(instance, **budget).cost <= verify.solve(instance, method="csom").cost


@pytest.mark.parametrize("method", ["search", "csom"])
def test_infeasible_is_told_from_not_found(method):
    customers = [Customer(j, j, 0, 2) for j in range(3)]
    instance = Instance("", [Depot(1, 0, 0, 3), Depot(2, 5, 0, 3)], customers, 9)
    found = verify.solve(instance, method=method, iterations=50)
    assert (found.infeasible, found.reason.startswith("no solution exists")) == (True, True)


EXACT_RUN = ("bench", "by-hand-8", "--method", "exact,csom", "--store", ".", "--jobs", 1, "--json")


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: text[:50],
        lambda text: "[]",
        lambda text: re.sub(r'"lower_bound": [\d.]+', '"lower_bound": 99', text),
        lambda text: re.sub(r'"seconds": [\d.]+', '"seconds": "soon"', text),
        lambda text: text.replace('"optimal"', '"infeasible"'),
        lambda text: text.replace('"routes"', '"roads"'),
    ],
)
@pytest.mark.slow
def test_a_damaged_run_is_repeated(cli, tmp_path, damage):
    cli(*EXACT_RUN)
    (path,) = tmp_path.glob("*exact*.json")
    path.write_text(damage(path.read_text()))
    outcome = cli(*EXACT_RUN)
    row = outcome.json["rows"][0]
    assert (row["lower_bound"], row["remark"], row["version"]) == (
        66,
        "optimal",
        verify.__version__,
    )
    assert "is repeated" in outcome.err


@pytest.mark.slow
def test_a_stored_optimum_that_another_method_beats_is_not_shown(cli, tmp_path):
    cli(*EXACT_RUN)
    (path,) = tmp_path.glob("*exact*.json")
    document = json.loads(path.read_text())
    routes = [{"depot": 2, "customers": [j]} for j in range(1, 9)]
    singles = Solution([Route(2, [j]) for j in range(1, 9)])
    document["result"]["solution"]["routes"] = routes
    document["result"]["lower_bound"] = verify.check(verify.read("by-hand-8"), singles).cost
    path.write_text(json.dumps(document))
    row = cli(*EXACT_RUN).json["rows"][0]
    assert (row["lower_bound"], "discarded" in row["remark"]) == (None, True)


def test_the_cache_of_kernels_follows_every_file_that_they_use(tmp_path):
    digests = set()
    for value in (1, 2):
        (folder := tmp_path / str(value)).mkdir()
        (folder / "kernel.py").write_text("from state import Plan")
        (folder / "state.py").write_text("import parameters")
        (folder / "parameters.py").write_text(f"heat = {value}")
        digests.add(jit._source_digest(folder / "kernel.py", folder))
    assert len(digests) == 2


@pytest.mark.slow
def test_a_caller_may_have_used_highs_with_more_threads():
    code = (
        "import highspy, verify; h = highspy.Highs(); h.silent(); h.setOptionValue('threads', 3);"
        "h.addVariable(0, 1); h.run(); print(verify.exact(verify.read('by-hand-8')).status)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "optimal\n"


def test_numpy_values_and_a_float_cost(tiny, tmp_path):
    ids = np.arange(1, 5)
    customers = [
        Customer(k, *np.array([c.x, c.y, c.demand], np.float32))
        for k, c in zip(ids, tiny.customers, strict=True)
    ]
    instance = replace(tiny, customers=customers, vehicle_capacity=np.int64(8))
    assert identity.fingerprint(instance) == identity.fingerprint(tiny)
    solution = Solution([Route(ids[0], ids[:2]), Route(ids[1], ids[2:] * 1.0)], stated_cost=58.0)
    assert verify.check(instance, solution)
    verify.write_solution(tmp_path / "plan.json", instance, solution)
    assert verify.solve(instance, iterations=999, open_depots=ids[:2]).cost == 58


def test_a_result_is_false_with_any_violation(tiny, best):
    assert verify.check(tiny, best)
    assert not verify.check(tiny, Solution(best.routes[:1]))
    assert not verify.check(tiny, replace(best, stated_cost=57.5))


def test_reprs_are_short():
    instance = generate(200, 5)
    for value in (
        instance,
        verify.solve(instance, method="csom"),
        verify.check(instance, Solution(())),
    ):
        assert len(repr(value)) < 400


def test_the_version(cli):
    assert cli("--version").out == f"clrp-verify {verify.__version__}\n"


@pytest.mark.parametrize("damaged", ["*.nbi", "*.nbc"])
def test_a_damaged_cache_is_compiled_again(tmp_path, launch, damaged):
    code = (
        "from clrp.runtime.jit import kernel\n@kernel\ndef twice(x): return 2 * x\nprint(twice(21))"
    )
    (tmp_path / "own.py").write_text(code)

    def printed():
        return launch(module="own", NUMBA_CACHE_DIR=str(tmp_path / "cache")).communicate()[0]

    assert printed() == "42\n"
    (file,) = (tmp_path / "cache").rglob(damaged)
    file.write_bytes(b"")
    assert (printed(), file.stat().st_size > 0) == ("42\n", True)
    file.unlink()
    file.mkdir()  # which cannot be written
    assert printed() == "42\n"
