"""Files as people publish them. Every number is accounted for, or the file is refused."""

import pytest
from conftest import ROOT

import verify
from verify import InputError

CASES = ROOT / "tests/cases/formats"


@pytest.mark.parametrize(
    ("case", "instance", "plan", "cost"),
    [
        ("cordeau-depot-by-node-number", "five", "with-zeros.res", 71.86),
        ("cordeau-depot-by-node-number", "five", "bare.res", 71.86),
        ("cordeau-without-type", "five", "five.res", 71.86),
        ("vrplib-route-is-vehicle", "five.vrp", "five.sol", 73),
        ("jsprit-printout", "three.json", "printout.txt", 34),
    ],
)
def test_a_published_solution(cli, case, instance, plan, cost):
    outcome = cli("check", CASES / case / instance, CASES / case / plan, "--json")
    assert (outcome.status, outcome.json["cost"]) == (0, pytest.approx(cost, abs=0.005))
    assert outcome.json["stated_cost"] == cost


def test_routes_that_name_their_depots_are_no_vehicles(cli, tmp_path):
    (tmp_path / "p.sol").write_text("Route #1: 1 3 4\nRoute #2: 2 5 6\nRoute #3: 2 7\nCost 73")
    assert cli("check", CASES / "vrplib-route-is-vehicle/five.vrp", "p.sol").status == 0
    (tmp_path / "p.sol").write_text("Route #1: 2 3\nRoute #3: 4 5\nRoute #9: 6\n")
    assert (
        "line 3: there is no vehicle 9"
        in cli("check", CASES / "vrplib-route-is-vehicle/five.vrp", "p.sol").err
    )


@pytest.mark.parametrize(
    "first", ["oute #1: 3 4", "xxRoute #1: 5", "#1: 3 4", "Rute #1: 5", "Route #1 5"]
)
def test_a_damaged_route_never_passes(cli, tmp_path, first):
    (tmp_path / "p.sol").write_text(f"{first}\nRoute #2: 1 2\nCost 98\n")
    outcome = cli("check", CASES / "damaged-first-route-line/five.vrp", "p.sol")
    assert "INFEASIBLE" in outcome.out or "p.sol line 1:" in outcome.err


@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("cordeau-lookalike-misread/four.dat", "", "", "line 3: .* only resembles"),
        ("cordeau-without-type/five", "0 4 1 2 1 2", "0 4 1 1 2", "line 4: .* from any depot"),
        ("cordeau-without-type/five", "44 8 0 0 0 0", "44 8 0 0 0 500", "line 10: this depot"),
        ("vrplib-route-is-vehicle/five.vrp", "VEHICLES : 4", "VEHICLES : 3", "has 4 rows"),
        ("reading-flag-ignored/five.vrp", "EOF", "EOF\n7 1 1", "numbers after EOF"),
        ("reading-flag-ignored/five.vrp", "EOF", "EDGE_WEIGHT_SECTION\n1 2", "would not be used"),
    ],
)
def test_a_number_that_would_be_dropped(tmp_path, file, old, new, cause):
    (tmp_path / "i").write_text((CASES / file).read_text().replace(old, new))
    with pytest.raises(InputError, match=cause):
        verify.read(tmp_path / "i")


POINTS = "1 1\n2 2\n3 3\n4 4\n5 5\n"


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        (f"3\n2\n7\n{POINTS}70\n90\n90\n" + "1 2 3\n" * 3 + "7\n8\n1000\n0\n", "periodic"),
        ("7\n2\n" + "0 1 2 3 4 5 6 7 8\n" * 9 + "70\n", "Duhamel"),
    ],
)
def test_a_related_problem_is_not_called_corrupt(tmp_path, text, kind):
    (tmp_path / "i.dat").write_text(text)
    with pytest.raises(InputError, match=f"looks like .*{kind}.*not supported"):
        verify.read(tmp_path / "i.dat")


@pytest.mark.parametrize("name", ["stops", "stops.xlsx"])
def test_a_depot_among_the_customers(name):
    instance = verify.read(CASES / "depot-row-among-customers" / name, vehicle_capacity=10)
    assert [(d.id, d.x, d.y) for d in instance.depots] == [("depot", 10, 10)]
    assert 'row 3 ("depot")' in " ".join(instance.notes)
    assert verify.solve(instance, iterations=100).cost == 34


@pytest.mark.parametrize(
    "flags",
    [
        "--depot-file absent.csv",
        "--map demand=Pallets",
        "--decimal comma",
        "--service 2",
        "--edition barreto",
        "--numbering ids",
        "--format smio",
    ],
)
def test_a_flag_that_cannot_apply_is_noted(cli, flags):
    outcome = cli(
        "solve", CASES / "reading-flag-ignored/five.vrp", "--iterations", 50, *flags.split()
    )
    assert (outcome.status, f"{flags.split()[0]} has no effect" in outcome.err) == (0, True)


def test_a_flag_that_cannot_apply_is_refused(cli):
    assert cli("solve", CASES / "reading-flag-ignored/five.vrp", "--decimal", "x").status == 2
    assert cli("replay", ROOT / "reports/certificates", "--vehicle-capacity", 500).status == 2


def test_a_path_in_place_of_a_solution_is_explained():
    with pytest.raises(verify.InputError, match="read_solution reads a file"):
        verify.check(CASES / "vrplib-route-is-vehicle/five.vrp", "p.sol")
