"""Tables as planners keep them. Those in tests/cases/tables each stand for a kind of fault."""

import openpyxl
import pytest
from conftest import ROOT

import verify
from clrp import InputError

CASES = ROOT / "tests/cases/tables"
FLEET = ("--vehicle-capacity", 10)


def read(case, **options):
    return verify.read(CASES / case, vehicle_capacity=10, **options)


def said(instance):
    return "\n".join(instance.notes)


def test_the_sheet_with_the_exact_name_wins():
    instance = read("sheet-copy/book.xlsx")
    assert [c.id for c in instance.customers] == ["A"]
    assert 'sheet "Customers (old)": not read' in said(instance)
    assert verify.check(instance, verify.read_solution(CASES / "sheet-copy/plan.xlsx", instance))
    older = read("sheet-copy/book.xlsx", columns={"customers": "customers (OLD)"})
    assert older.customers[0].id == "OLD"


@pytest.mark.parametrize("case", ["matrix-ignored", "matrix-ignored/book.xlsx"])
def test_a_table_of_distances_is_used(case):
    instance = read(case)
    assert verify.leg(instance, instance.depots[0], instance.customers[0]) == 500
    assert read(case, columns={"distances": None}).distances == "great-circle"


def test_values():
    assert [c.id for c in read("hash-row").customers] == ["A", "# 12 Leeds"]
    assert read("opening-year").depots[0].opening_cost == 100
    zero = read("accounting-zero")
    assert (zero.depots[0].opening_cost, zero.units["cost"]) == (0, "£")
    assert '"b" as "B"' in said(read("misspelt-matrix"))
    assert verify.check(read("nfd"), verify.read_solution(CASES / "nfd/plan.csv", read("nfd")))


def questions(case, **options):
    return verify.inspect(CASES / case, vehicle_capacity=10, **options).questions


@pytest.mark.parametrize(
    ("case", "words", "columns"),
    [
        ("weight-not-pallets", "Pallets", {"demand": "Pallets"}),
        ("trucks-column", "shuts a depot", {"max_vehicles": "none"}),
        ("xy-degrees", "longitude and latitude", {"lon": "X", "lat": "Y"}),
    ],
)
def test_a_map_answers_a_question(case, words, columns):
    (question,) = questions(case)
    assert words in str(question)
    assert not questions(case, columns=columns)


def test_strays_are_named():
    island, swapped = questions("null-island")
    assert (island.where, swapped.where) == ("customers.csv row 3", "customers.csv row 4")
    assert "at 0, 0" in island.message
    assert "latitude and longitude swapped" in swapped.message


def test_unknown_headers_are_mapped_once(cli):
    case = (CASES / "unknown-headers", *FLEET, "--days-per-year", 250)
    assert "there is no column for the capacity" in cli("solve", *case).err
    maps = ("demand=KG_DEMAND", "opening cost=YEARLY COST", "capacity=AREA")
    flags = [word for text in maps for word in ("--map", text)]
    outcome = cli("convert", *case, "kept.json", *flags, "--demand-factor", 1.1, "--detour", 1.3)
    assert "2 customers with a total demand of 9.9 kg; 1 depot with a total" in outcome.err
    kept = verify.read("kept.json")
    assert [c.demand for c in kept.customers] == [4.4, 5.5]
    assert (kept.detour, kept.depots[0].id, kept.units["load"]) == (1.3, "D1", "kg")
    for wrong in ("demand=Pallets", "colour=Red", "demand"):
        assert cli("solve", *case, *flags[2:], "--map", wrong).status == 2
    assert 'no column "Code"' in cli("solve", *case, *flags, "--map", "id=Code").err


def test_plans():
    instance, folder = read("route-number"), CASES / "route-number"
    fault = verify.check(instance, verify.read_solution(folder / "plan.csv", instance)).violations[
        0
    ]
    assert (fault.route, fault.message[:15]) == (3, "route 3 carries")
    own = {"depot": "Site Code", "customer": "Store No."}
    plans = [
        verify.read_solution(folder / "per-depot.csv", instance),
        verify.read_solution(folder / "own-headers.csv", instance, columns=own),
        verify.read_plan(folder / "assign.csv", instance),
    ]
    assert len({round(verify.assert_feasible(instance, plan).cost, 6) for plan in plans}) == 1
    with pytest.raises(InputError, match=r'"Site Code".*columns='):
        verify.read_solution(folder / "own-headers.csv", instance)
    with pytest.raises(InputError, match="has no routes"):
        verify.read_solution(folder / "assign.csv", instance)


def test_a_row_with_another_depot_than_its_route_is_a_slip(tmp_path):
    (tmp_path / "p.csv").write_text("route,depot,customer\n1,N,A\n1,S,C\n1,N,B\n2,S,E\n")
    with pytest.raises(InputError, match=r"row 3.*another depot"):
        verify.read_solution(tmp_path / "p.csv", read("route-number"))


def test_the_bound_honours_forced_depots(cli):
    flags = ("--open", "S", "--bound", 5, "--iterations", 10, "--json")
    found = cli("solve", CASES / "bound-ignores-open", *FLEET, *flags).json
    assert found["proven_gap"] == pytest.approx(0)


def test_a_picture_has_the_letters_or_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr("matplotlib.font_manager.findSystemFonts", list)
    assert "上" in verify.plot(tmp_path / "a.png", read("cjk-png"))[0]
    assert not verify.plot(tmp_path / "a.png", read("nfd"))


@pytest.fixture
def company(tmp_path):
    book = openpyxl.Workbook()
    sheets = {
        "Our shops": [
            ["Store No.", "Store name", "Lat", "Long", "Pallets", "Service", "Current depot"],
            [1, "חיפה", 53.8, -1.5, 4, "Express", "Far"],
            [2, "York", 53.9, -1.1, 5, "", "far"],
        ],
        "Options": [
            ["Site code", "Name", "Lat", "Long", "Capacity", "Opening", "Cost/km", "Cost (£)"],
            ["N", "Near", 53.7, -1.4, 20, 1998, 2, 100],
            ["F", "Far", 52.7, -2.0, 20, 2004, 2, 90],
        ],
    }
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "company.xlsx")
    return ("company.xlsx", *FLEET, "--ignore", "Cost/km")


def test_is_this_better_than_today(cli, company, tmp_path):
    outs = ("--out", "new.xlsx", "--out", "new.csv", "--report", "new.html")
    solved = cli("solve", *company, "--iterations", 200, "--alternatives", 3, *outs, "--json").json
    assert [row["depots"] for row in solved["alternatives"]] == [["N"], ["F"], ["N", "F"]]
    assert [(row["count"], row["proved"]) for row in solved["by_count"]] == [(1, False), (2, False)]
    page = (tmp_path / "new.html").read_text("utf-8")
    assert "with 1 route from 1 of 2 depots, at a cost of £" in page
    assert "Open: Near (N)." in page
    assert "width: 45%" in page
    assert "\u2068חיפה\u2069" in page
    summary = dict(openpyxl.load_workbook(tmp_path / "new.xlsx")["Summary"].values)
    assert summary["Command"].startswith("python -m verify solve company.xlsx")
    assert summary["A vehicle carries"] == "10 pallets"
    cli("check", *company, "company.xlsx", "--out", "today.csv")
    assert "York" in (tmp_path / "today.csv").read_text("utf-8")
    compared = cli(
        "compare", *company, "today.csv", "new.xlsx", "--report", "b.html", "--json"
    ).json
    today, new = compared["plans"]
    assert (compared["moved"], today["feasible"], new["opened"], new["closed"]) == (
        2,
        True,
        ["N"],
        ["F"],
    )
    assert new["cost"] == solved["cost"] < today["cost"]


def test_a_routes_number_in_any_spelling(tmp_path):
    (tmp_path / "p.csv").write_text("route,depot,customer\n1,N,A\n1.0,N,B\n１,N,E\n", "utf-8")
    assert len(verify.read_solution(tmp_path / "p.csv", read("route-number")).routes) == 1
