"""Both checkers on the test vectors, and the reference checker where nothing is installed."""

import gzip
import json
import subprocess
import sys

import pytest
from conftest import ROOT

from verify.certificate.document import MAX_BYTES, MAX_DEPTH, MAX_RUN
from verify.reference import replay as reference

VECTORS = list(map(json.loads, (ROOT / "tests/vectors.jsonl").read_text().splitlines()))
NOTHING = {"step": "leaf", "rows": [], "duals": []}
BRANCH = {"step": "branch", "on": {"kind": "routes"}, "at": 0}
IDLE = NOTHING | {"step": "fix"}


@pytest.fixture
def both(cli, capsys, tmp_path):
    """What each checker answers."""

    def answers(instance, certificate):
        (tmp_path / "i.json").write_text(json.dumps(instance))
        content = (
            certificate if isinstance(certificate, bytes) else json.dumps(certificate).encode()
        )
        (tmp_path / "c.json.gz").write_bytes(content)
        fast = cli("replay", "i.json", "c.json.gz", "--json")
        plain = reference.main(["i.json", "c.json.gz"]), capsys.readouterr().out
        for status, printed in ((fast.status, fast.out), plain):
            found = json.loads(printed or "{}")
            assert found.get("valid", False) == (status == 0)
            bound, infeasible = found.get("lower_bound"), found.get("infeasible", False)
            yield {"exit": status, "lower_bound": bound, "infeasible": infeasible}

    return lambda *given: list(answers(*given))


@pytest.mark.parametrize("vector", VECTORS, ids=lambda v: f"{v['rule']}: {v['expected']['exit']}")
def test_a_vector(vector, both):
    assert both(vector["instance"], vector["certificate"]) == [vector["expected"]] * 2


def test_every_kind_of_row_in_the_specification_has_its_vectors():
    rows = (ROOT / "docs/certificates.md").read_text("utf-8").split("## Rows")[1].split("## ")[0]
    kinds = {line.split("`")[1] for line in rows.splitlines() if line.startswith("| `")}
    assert kinds == {v["rule"][5:] for v in VECTORS if v["rule"].startswith("row: ")}


@pytest.mark.parametrize(
    ("steps", "bound"),
    [
        ([BRANCH] * MAX_DEPTH + [NOTHING] * (MAX_DEPTH + 1), 0),
        ([BRANCH] * (MAX_DEPTH + 1) + [NOTHING] * (MAX_DEPTH + 2), None),
        ([IDLE] * MAX_RUN + [NOTHING], 0),
        ([IDLE] * (MAX_RUN + 1) + [NOTHING], None),
    ],
    ids=range(4),
)
def test_the_limits_on_a_tree(steps, bound, both):
    certificate = VECTORS[0]["certificate"] | {"goal": 0, "steps": steps}
    assert [own["lower_bound"] for own in both(VECTORS[0]["instance"], certificate)] == [bound] * 2


@pytest.mark.parametrize(
    "content",
    [b"", b"[]", b"\x1f\x8bjunk", b"[" * 200_000, gzip.compress(b" " * (MAX_BYTES + 1), 1)],
    ids=["empty", "a list", "damaged", "nested", "oversized"],
)
def test_an_unreadable_certificate(content, both):
    assert [own["exit"] for own in both(VECTORS[0]["instance"], content)] == [2, 2]


def test_an_unknown_rule_is_refused(both):
    instance = VECTORS[0]["instance"] | {"split_deliveries": True}
    assert [own["exit"] for own in both(instance, VECTORS[0]["certificate"])] == [2, 2]


def test_a_bundle_runs_where_nothing_is_installed(cli, tmp_path):
    cli("exact", "by-hand-8", "--certificate", "c.json.gz")
    assert cli("replay", "by-hand-8", "c.json.gz", "--bundle", "b").status == 0
    command = [sys.executable, "-I", "-S", "replay.py", "instance.json", "certificate.json.gz"]
    found = json.loads(subprocess.check_output(command, cwd=tmp_path / "b"))
    assert (found["valid"], found["lower_bound"], found["cost"]) == (True, 66, 66)
    assert len((tmp_path / "b/replay.py").read_text("utf-8").splitlines()) <= 1800
