"""Files as other programs write them. Those in tests/cases/files each stand for a kind."""

import json
from dataclasses import replace
from itertools import product

import pytest
from conftest import ROOT

import verify
from clrp import Depot, InputError
from clrp.formats.solutions.reader import NO_COST

CASES = ROOT / "tests/cases/files"


def checked(instance, path, **options):
    return verify.check(instance, verify.read_solution(path, instance, **options))


@pytest.fixture
def written(tmp_path):
    def write(content):
        (tmp_path / "plan").write_text(content if isinstance(content, str) else json.dumps(content))
        return tmp_path / "plan"

    return write


@pytest.mark.parametrize(
    ("folder", "instance", "solution", "cost"),
    [
        ("cordeau", "p00", "p00.res", 40),
        ("depot-from-0-customer-from-1", "tiny.dat", "plan.sol", 60),
        ("depot-from-0-customer-from-1", "tiny.dat", "no-depot-0.sol", 71.59),
        ("exact-2d", "tiny.vrp", "tiny.sol", 22.83),
        ("json-numbering-ignored", "tiny.dat", "plan.json", 60),
        ("ortools-print", "tiny.vrp", "out.txt", 22),
        ("solution-header-lines", "tiny.vrp", "tiny.sol", 22),
    ],
)
def test_the_cases(folder, instance, solution, cost):
    result = checked(verify.read(CASES / folder / instance), CASES / folder / solution)
    assert (result.violations, round(result.cost, 2)) == ((), cost)


def test_a_cost_under_another_key_is_checked():
    folder = CASES / "json-objective-unchecked"
    result = checked(verify.read(folder / "tiny.dat"), folder / "plan.json")
    assert [(v.kind, v.amount) for v in result.violations] == [("stated_cost", -19)]


@pytest.mark.parametrize(
    "content",
    [
        {
            "Total_Cost": 58,
            "tours": [{"depot_id": 0, "visits": [0, 1]}, {"depot_id": 1, "visits": [2, 3]}],
        },
        {"obj": 58, "solution": {"routes": [[5, 1, 2, 5], [6, 3, 4, 6], []]}},
        {"cost": {"total": 58, "travel": 24}, "routes": {"1": [[1, 2]], "2": [[3, 4]]}},
        {
            "objective": "58",
            "depots": [{"id": 0, "routes": [[1, 2]]}, {"id": 1, "routes": [[3, 4]]}],
        },
        {
            "value": 58,
            "routes": [
                {"depot": "D1", "stops": [{"id": "C1"}, {"id": "C2"}]},
                {"depot": "D2", "stops": [3, 4]},
            ],
        },
        "Solved by Jane's solver on a laptop\nDate: 12 03 2020\n"
        "Gap to LB: 2%\nD1 1 2\nD2 3 4\nCost 58\nTime (s): 4",
        "Objective: 58\nRoute for vehicle 0:\n 0 -> 2 -> 3 -> 0\nRoute for vehicle 1:\n"
        "1 Time(0,0) -> 4 Time(2,3) -> 5 Time(4,4) -> 1 Time(9,9)\n"
        "Route for vehicle 2:\n 1 -> 1",
        "58\n1 1 12.0 7 1 1 2\n2 1 12.0 7 2 3 4",
        "58.00\n1 1 12.00 7 1 2\n2 1 12.00 7 3 4",
    ],
    ids=range(9),
)
def test_other_shapes(content, tiny, written):
    result = checked(tiny, written(content))
    assert (result.violations, result.cost, result.stated_cost) == ((), 58, 58)


def test_json_without_a_format_keeps_its_ids_where_they_fit(tiny, written):
    routes = [{"depot": 1, "customers": [1, 2]}, {"depot": 1, "customers": [3, 4]}]
    solution = verify.read_solution(written({"routes": routes}), tiny)
    assert ([route.depot for route in solution.routes], solution.notes) == ([1, 1], (NO_COST,))
    result = checked(tiny, written({"routes": routes}), numbering="depots-0-customers-1")
    assert [route.depot.id for route in result.routes] == [2, 2]


def test_a_line_of_stops_is_never_skipped(tiny, written):
    with pytest.raises(InputError, match="line 1 lists numbers too"):
        verify.read_solution(written("Morning: 1 2 1\nD1 1 2\nD2 3 4"), tiny)


@pytest.mark.parametrize("header", ["# instance=other.dat", "Instance name : other"])
def test_another_instances_name_is_a_warning(header, tiny, written):
    assert (
        "for the instance"
        in verify.read_solution(written(f"{header}\nD1 1 2\nD2 3 4"), tiny).notes[-1]
    )
    same = written(f"{header.replace('other', 'Tiny')}\nD1 1 2\nD2 3 4")
    assert not [note for note in verify.read_solution(same, tiny).notes if "warning" in note]


def test_a_listing_tells_depots_from_customers_and_reads_back(tiny, best, written):
    from verify.output.text.summary import route_table

    named = replace(tiny, depots=[tiny.depots[0], Depot("Le Mans", 20, 0, 10, 20)])
    plan = verify.Solution((best.routes[0], replace(best.routes[1], depot="Le Mans")))
    listing = [row[-1] for row in route_table(named, verify.check(named, plan)).rows]
    assert listing == ["D1 -> 1 -> 2 -> D1", "[Le Mans] -> 3 -> 4 -> [Le Mans]"]
    assert verify.read_solution(written("\n".join(listing)), named) == plan


@pytest.mark.parametrize(
    ("half", "diagonal", "way"), list(product(("UPPER", "LOWER"), ("", "_DIAG"), ("ROW", "COL")))
)
def test_every_layout_of_a_triangle(half, diagonal, way, written):
    matrix = [[0, 1, 2, 3], [1, 0, 4, 5], [2, 4, 0, 6], [3, 5, 6, 0]]
    cells = [(a, b) if way == "ROW" else (b, a) for a in range(4) for b in range(4)]
    kept = [
        (r, c) for r, c in cells if (r < c if half == "UPPER" else r > c) or (r == c and diagonal)
    ]
    text = (CASES / "upper-row.vrp").read_text().replace("UPPER_ROW", f"{half}{diagonal}_{way}")
    text = text.replace("1\n2 3\n4 5 6", " ".join(str(matrix[r][c]) for r, c in kept))
    assert verify.distance_matrix(verify.read(written(text))).tolist() == matrix


def test_cordeaus_instance_and_columns_in_another_order():
    assert verify.read(CASES / "cordeau/p00") == verify.read(CASES / "cordeau/p00.json")
    with pytest.raises(verify.InputError, match="line 8: the comment gives a depot's columns"):
        verify.read(CASES / "smio-other-column-order/tiny.txt")


def test_double_extensions(cli):
    folder = CASES / "sol-txt-folder"
    outcome = cli("check", folder / "instances", folder / "solutions", "--json")
    assert (outcome.status, outcome.json["rows"][0]["cost"]) == (0, 29)


@pytest.mark.parametrize(("name", "cost"), [("p01", 576.87), ("p04", None)])
def test_cordeaus_public_files(name, cost, public_data, public_solutions):
    instance = verify.read(public_data / "cordeau" / name)
    result = checked(instance, public_solutions / "cordeau" / f"{name}.res")
    assert result
    assert cost in (None, round(result.cost, 2))


def test_perl83_has_a_name(public_data):
    proof = verify.exact(verify.read("Perl83-12x2"))
    assert (proof.status, round(proof.cost, 2), proof.check.best_known) == (
        "optimal",
        203.98,
        203.98,
    )
