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
