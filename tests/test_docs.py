"""The examples in the docs run as written."""

import json
import re
import shlex
import shutil
from pathlib import Path

import pytest

import verify

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parent.parent


def blocks(page, language):
    return re.findall(
        rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL
    )


def commands(text):
    lines = re.findall(r"(?m)^ *python -m verify (.*)", text)
    return [shlex.split(line, comments=True) for line in lines]


def test_the_walk_through(cli, tmp_path):
    shutil.copytree(ROOT / "instances/planner-example", tmp_path / "instances/planner-example")
    script = "".join(blocks("planning.md", "sh"))
    steps = commands(script.replace("\\\n", ""))
    assert [cli(*step).status for step in steps] == [0] * len(steps)
    assert steps


def test_the_commands(cli):
    steps = commands((ROOT / "docs/commands.md").read_text("utf-8"))
    assert steps
    for step in steps:
        assert cli(*step).status == ("820.5" in step), step  # that claim is impossible


def test_the_python_examples(capsys):
    for code in blocks("api.md", "python"):
        exec(code, {})
    assert "optimal" in capsys.readouterr().out


def test_the_json_examples(tmp_path):
    for name, text in zip(("instance", "solution"), blocks("formats.md", "json"), strict=True):
        (tmp_path / name).write_text(text)
    instance = verify.read(tmp_path / "instance")
    assert (
        verify.check(instance, verify.read_solution(tmp_path / "solution", instance)).violations
        == ()
    )


def test_the_gate(tmp_path, monkeypatch):
    (code,) = blocks("refereeing.md", "python")
    monkeypatch.chdir(tmp_path)
    solver = "import verify\ndef solve(i, seed): return verify.solve(i, method='csom', seed=seed)"
    (tmp_path / "mysolver.py").write_text(solver)
    (tmp_path / "baseline.json").write_text(
        json.dumps(verify.run_bench("examples", "mysolver:solve").document)
    )
    exec(code + "\ntest_no_regression()", {})
