"""A proof that is stopped, killed or spread over a cluster ends in one valid certificate."""

import json
import signal

import pytest
from conftest import wait_for

import verify
from clrp.formats.instances import native
from clrp.problem.generator import generate
from milp.routes import tree

pytestmark = pytest.mark.slow
INSTANCE = generate(20, 5, "uniform", 4)
PROOF = ("exact", "i.json", "--certificate", "c.json.gz", "--workers", 1, "--json")


@pytest.fixture(autouse=True)
def file(tmp_path):
    (tmp_path / "i.json").write_text(native.dump(INSTANCE))


@pytest.fixture(scope="module")
def optimum():
    return pytest.approx(verify.exact(INSTANCE, workers=1).cost)


def after_nodes(monkeypatch, action):
    """Call `action` with the tree and the number of nodes that it has finished."""
    finish, done = tree._Tree._finish, []

    def counted(own, future):
        finish(own, future)
        done.append(future)
        action(own, len(done))

    monkeypatch.setattr(tree._Tree, "_finish", counted)
    return done


def test_no_finished_node_is_solved_again(cli, monkeypatch, optimum):
    done = after_nodes(
        monkeypatch, lambda _, count: count == 4 and signal.raise_signal(signal.SIGINT)
    )
    assert cli(*PROOF, "--checkpoint", "kept").json["status"] == "feasible"
    resumed = cli(*PROOF, "--checkpoint", "kept")
    assert "Resuming" in resumed.err
    assert (resumed.json["cost"], resumed.json["certified"]) == (optimum, True)
    solved = len(done)
    assert cli(*PROOF, "--checkpoint", "kept").json["certified"]
    assert len(done) == solved


def test_a_killed_proof_continues(cli, launch, tmp_path, optimum):
    process = launch(*PROOF, "--checkpoint", "kept")
    wait_for(lambda: list(tmp_path.glob("kept/*/state")))
    process.kill()
    process.wait()
    resumed = cli(*PROOF, "--checkpoint", "kept").json
    assert (resumed["status"], resumed["cost"], resumed["certified"]) == ("optimal", optimum, True)


@pytest.mark.parametrize("part", ["*/state", "*/*.part.z", "instance.txt"])
def test_a_damaged_or_foreign_checkpoint_is_refused(cli, tmp_path, part):
    command = ("exact", "tight-depots-14", "--certificate", "c.json.gz", "--checkpoint", "kept")
    assert cli(*command).status == 0
    assert "another instance" in cli(*command, "--vehicle-cost", 1).err
    path = next((tmp_path / "kept").glob(part))
    path.write_bytes(path.read_bytes()[:-2])
    outcome = cli(*command)
    assert (outcome.status, outcome.out, "damaged" in outcome.err) == (2, "", True)


def test_a_cluster_that_loses_a_worker(cli, cluster, monkeypatch, optimum):
    address, workers = cluster
    done = after_nodes(monkeypatch, lambda _, count: count == 3 and workers[0].kill())
    proof = json.loads(cli(*PROOF, "--scheduler", address).out)
    assert (proof["status"], proof["cost"], proof["certified"]) == ("optimal", optimum, True)
    assert len(done) > 4


def test_a_second_run_on_a_checkpoint_is_refused(cli, launch, tmp_path, monkeypatch, optimum):
    statuses = []

    def second_run(_, count):
        if count == 1:
            process = launch(*PROOF, "--checkpoint", "kept")
            statuses.append(
                ("another run is using" in process.communicate()[1], process.returncode)
            )

    after_nodes(monkeypatch, second_run)
    assert (cli(*PROOF, "--checkpoint", "kept").json["cost"], statuses) == (optimum, [(True, 2)])


@pytest.mark.parametrize("writes", [0, 3, 9])
def test_a_full_disk_costs_the_checkpoint_and_not_the_result(
    cli, tmp_path, monkeypatch, optimum, writes
):
    from milp.checkpoint import files

    write, room = files.write_atomically, iter(range(writes))

    def until_full(path, content):
        if next(room, None) is None:
            raise verify.InputError("cannot write it: File too large")
        write(path, content)

    with monkeypatch.context() as patched:
        patched.setattr(files, "write_atomically", until_full)
        outcome = cli(*PROOF, "--checkpoint", "kept", "--out", "plan.json")
    assert (outcome.json["cost"], outcome.json["certified"]) == (optimum, True)
    assert (outcome.status, "checkpoint was not kept" in outcome.err) == (2, True)
    assert verify.check(INSTANCE, verify.read_solution(tmp_path / "plan.json", INSTANCE))
    assert cli(*PROOF, "--checkpoint", "kept").json["certified"]


def test_a_task_that_nobody_waits_for_frees_its_worker(cluster):
    from distributed import Client

    def solve_for_ever():
        import time

        from clrp.runtime.clock import Clock
        from clrp.runtime.cluster import until_cancelled

        with until_cancelled():
            clock = Clock()
            while not clock.expired:
                time.sleep(0.01)

    def busy(client):
        return any(client.run(lambda dask_worker: dask_worker.state.executing_count).values())

    with Client(cluster[0]) as leaving:
        task = leaving.submit(solve_for_ever)
        wait_for(lambda: busy(leaving))
        assert task.status == "pending"
    with Client(cluster[0]) as watching:
        wait_for(lambda: not busy(watching))
