import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def imports_of(path):
    return set(re.findall(r"(?m)^\s*(?:from|import) ([\w.]+)", path.read_text("utf-8")))


@pytest.mark.parametrize(
    ("package", "banned"), [("clrp", {"milp", "verify"}), ("milp", {"verify"})]
)
def test_imports_go_one_way(package, banned):
    """So no solver can reach the catalogue's best known costs."""
    used = {
        name.split(".")[0] for path in (ROOT / package).rglob("*.py") for name in imports_of(path)
    }
    assert "clrp" in used
    assert not used & banned


def test_the_checker_takes_only_the_types():
    own = {name for name in imports_of(ROOT / "verify/checker.py") if "." in name}
    assert own - {"collections.abc"} == {"clrp.instance", "clrp.solution"}
