"""Tables and instances in the forms in which they are published."""

import pytest
from conftest import ROOT

CASES = ROOT / "tests/cases/published"


def verdicts(cli, name):
    rows = cli("claims", CASES / name, "--time-limit", 5, "--json").json["rows"]
    return [(row["resolved"], row["claimed"], row["verdict"]) for row in rows]


@pytest.mark.parametrize("name", ["results.html", "results.tex"])
def test_line_breaks_change_nothing(name, cli, public_data):
    control = verdicts(cli, "one-line-html/control.html")
    assert verdicts(cli, f"one-line-html/{name}") == control
    assert len({instance for instance, *_ in control}) > 1


def test_a_spanned_header(cli, public_data):
    found = verdicts(cli, "spanned-instance-header/results.html")
    assert [row[2] for row in found] == ["attainable", "impossible"]


@pytest.mark.parametrize("name", ["names.tex", "costs.tex"])
def test_macros(name, cli, public_data):
    for _, claimed, verdict in verdicts(cli, f"latex-macros/{name}"):
        assert verdict == ("impossible" if claimed == 50000 else "attainable")


def test_another_scale_refutes_nobody(cli, public_data):
    assert {row[2] for row in verdicts(cli, "hundredths.csv")} == {"unproven"}


@pytest.mark.parametrize(
    ("words", "cost"),
    [
        ("exact vehicle-kinds/kinds.vrp", 36),
        ("exact lkh/scaled.vrptw", 300),
        ("check lkh/plain.vrptw lkh/plain.tour", 30),
        ("check exact-2d/a.vrp exact-2d/a.sol", 4828),
        ("check depot-and-route-label/two.txt depot-and-route-label/plan.txt", 20),
    ],
)
def test_instances_and_plans(words, cost, cli):
    command, *files = words.split()
    found = cli(command, *(CASES / name for name in files), "--json")
    assert (found.status, found.json["cost"]) == (0, cost)


@pytest.mark.parametrize("name", ["towns.vrp", "renumbered.vrp"])
def test_legs_that_round_to_nothing_are_a_question(name, cli):
    path = CASES / "named-nodes" / name
    (question,) = cli("exact", path, "--json").json["questions"]
    assert round(cli("exact", path, *question["remedy"], "--json").json["cost"], 2) == 1.60


@pytest.mark.parametrize(
    ("name", "told"), [("vroom/vroom-problem.json", "VROOM"), ("fleet.txt", "Taillard")]
)
def test_a_format_that_is_not_read_is_named(name, told, cli):
    found = cli("solve", CASES / name)
    assert (found.status, told in found.err) == (2, True)
