"""The examples in the docs run as written."""

import re
import shlex
import shutil
from pathlib import Path

import verify

ROOT = Path(__file__).parent.parent


def blocks(page, language):
    return re.findall(
        rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL
    )


def commands(text):
    return [shlex.split(line) for line in re.findall(r"(?m)^ *python -m verify (.*)", text)]


def test_the_walk_through(cli, tmp_path):
    shutil.copytree(ROOT / "instances/planner-example", tmp_path / "instances/planner-example")
    (script,) = blocks("planning.md", "sh")
    steps = commands(script.replace("\\\n", ""))
    assert [cli(*step).status for step in steps] == [0] * 6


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
