"""The examples in the manual run as written, and print what it shows."""

import inspect
import re
import shlex
from pathlib import Path

import pytest

import verify

pytestmark = pytest.mark.slow
ROOT = Path(__file__).parent.parent
BLOCK = re.compile(r'(?ms)^```(\w+)(?: title="(.*?)")?\n(.*?)^```')
PAGES = [p for p in sorted((ROOT / "docs").glob("*.md")) if BLOCK.search(p.read_text("utf-8"))]
NEGATIVE = re.compile(r"impossible: |\d impossible|vehicle_capacity: |time_window: ")


def as_pattern(line):
    """Three dots stand for anything, and a time in brackets for any time. Widths do not count."""
    pattern = " ".join(map(re.escape, line.split())).replace(r"\.\.\.", ".*")
    return re.sub(r"\d+\\\.\d(?= s\\\))", r"[\\d.]+", pattern)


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
    for language, title, text in BLOCK.findall(page.read_text("utf-8")):
        if title:
            Path(title).write_text(text)
        elif language == "python":
            exec(text + "".join(f"\n{test}()" for test in re.findall(r"def (test_\w+)", text)), {})
        elif language == "console":
            for step in re.split(r"(?m)^\$ ", text)[1:]:
                command, *shown = step.splitlines()
                run(cli, command, shown)


TABLE = (ROOT / "docs/api.md").read_text("utf-8").partition("| Function | Keywords | Returns |")[2]
ROWS = [row.split(" |")[:3] for row in TABLE.splitlines()[2:]]


@pytest.mark.parametrize(("calls", "keywords", "returns"), ROWS, ids=[row[0][:20] for row in ROWS])
def test_the_manuals_signatures_are_the_codes(calls, keywords, returns):
    for name, given in re.findall(r"`(\w+)\((.*?)\)`", calls):
        parameters = inspect.signature(getattr(verify, name)).parameters
        positional = re.findall(r"(?<![=\w])\w+", given)
        assert positional == list(parameters)[: len(positional)]
        named = set(re.findall(r"`(\w+)`", re.sub(r"(of|for|See) `\w+`", "", keywords)))
        assert named <= parameters.keys()
    if result := re.match(r" `([A-Z]\w+)`[^:]*:(.*)", returns):
        kind = getattr(verify, result[1])
        members = {*dir(kind), *kind.__annotations__}
        assert set(re.findall(r"`(\w+)`", result[2])) <= members


def test_every_function_is_in_the_table():
    functions = [name for name in verify.__all__ if name.islower()]
    assert [name for name in functions if f"`{name}" not in TABLE] == []
