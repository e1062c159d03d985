"""The examples in the manual run as written, and print what it shows."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r'(?ms)^```(\w+)(?: title="(.*?)")?\n(.*?)^```')
PAGES = [p for p in sorted((ROOT / "docs").glob("*.md")) if BLOCK.search(p.read_text("utf-8"))]
NEGATIVE = re.compile(r"impossible: |\d impossible|vehicle_capacity: |time_window: ")


def as_pattern(line):
    """Times vary, and with them the widths of columns. Three dots stand for anything."""
    words = [r"[\d.]+" if re.fullmatch(r"\d+\.\d", w) else re.escape(w) for w in line.split()]
    return re.sub(r"\\\(\d+\\\.\d(?= s)", r"\\([\\d.]+", " ".join(words)).replace(r"\.\.\.", ".*")


def run(cli, command, shown):
    words = shlex.split(command)
    words, redirect = (words[:-2], words[-2:]) if words[-2] in (">", ">>") else (words, None)
    if words[0] == "echo":
        printed = words[1] + "\n"
    else:
        assert words[:3] == ["python", "-m", "verify"]
        outcome = cli(*words[3:])
        assert outcome.status == bool(NEGATIVE.search("\n".join(shown))), (command, outcome.err)
        printed = outcome.out
        lines = [" ".join(line.split()) for line in (outcome.err + outcome.out).splitlines()]
        for line in filter(None, shown):
            assert any(re.fullmatch(as_pattern(line), own) for own in lines), (line, lines)
    if redirect:
        with open(redirect[1], "a" if redirect[0] == ">>" else "w") as file:
            file.write(printed)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page(page, cli, tmp_path, request):
    if page.name == "refereeing.md":
        request.getfixturevalue("public_data")
    shutil.copytree(ROOT / "instances/planner-example", tmp_path / "instances/planner-example")
    for language, title, text in BLOCK.findall(page.read_text("utf-8")):
        if title:
            Path(title).write_text(text)
        elif language == "python":
            exec(text + "".join(f"\n{test}()" for test in re.findall(r"def (test_\w+)", text)), {})
        elif language == "console":
            for step in re.split(r"(?m)^\$ ", text)[1:]:
                command, *shown = step.splitlines()
                run(cli, command, shown)
