"""A planner's workbook as it is kept, and the study of it."""

import json
import shutil

import openpyxl
import pytest
from conftest import ROOT

import verify

CASES = ROOT / "tests/cases/workbooks"
FLAGS = ("--vehicle-capacity", 10, "--iterations", 2000)
CLEAN = 2558.92


@pytest.mark.parametrize(
    ("case", "cost", "note"),
    [
        ("clean.xlsx", CLEAN, ""),
        ("clean-roads", 2675, ""),
        ("hidden-rows.xlsx", CLEAN, "hidden"),
        ("thousands-in-header", CLEAN, "multiplied by 1,000"),
        ("zero-demand", CLEAN, "need nothing"),
        ("two-row-header.xlsx", CLEAN, ""),
        ("units-row", CLEAN, ""),
        ("footnotes", CLEAN, ""),
        ("subtotals", CLEAN, ""),
        ("order-above-a-lorry", 2670.71, "full load"),
        ("status-column", 2151.13, "must keep"),
    ],
)
def test_a_workbook_gives_its_clean_result(cli, case, cost, note):
    outcome = cli("solve", CASES / case, *FLAGS, "--json")
    assert (outcome.json["cost"], note in outcome.err) == (pytest.approx(cost, abs=0.005), True)


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("uncalculated-formulas.xlsx", ("formula", "calculated")),
        ("mixed-periods", ("per week", "per day")),
        ("dash-capacity", ("capacity", '"-"')),
        ("merged-capacity.xlsx", ("merged",)),
        ("zero-road-distance", ("North", "Gorsey")),
        ("twin-headers", ("Demand 2025", "Demand 2026")),
    ],
)
def test_what_is_ambiguous_is_named(cli, case, words):
    outcome = cli("solve", CASES / case, *FLAGS)
    lines = outcome.err.splitlines()
    message = "".join(line for line in lines if "warning" in line or not line.startswith("note"))
    assert all(word in message for word in words), outcome.err


def test_the_order_of_a_lists_rows_is_no_saving(cli):
    plans = (CASES / "todays-list" / name for name in ("today.csv", "proposed.csv"))
    today, proposed = cli("compare", CASES / "clean", *plans, *FLAGS[:2], "--json").json["plans"]
    assert today["cost"] == pytest.approx(proposed["cost"])


def test_what_is_written_opens_and_keeps_its_numbers(cli):
    cli("solve", CASES / "uffff-in-name", *FLAGS, "--out", "odd.xlsx")
    checked = cli("check", CASES / "uffff-in-name", "odd.xlsx", *FLAGS[:2], "--json").json
    assert checked["cost"] == pytest.approx(CLEAN, abs=0.005)
    cli("solve", CASES / "numbers-as-text", *FLAGS, "--out", "plan.xlsx")
    values = {cell.value for row in openpyxl.load_workbook("plan.xlsx")["Stops"] for cell in row}
    assert (101 in values, "101" in values) == (True, False)


def test_a_route_is_cut_at_the_antimeridian(cli, tmp_path):
    cli("solve", CASES / "antimeridian", *FLAGS, "--out", "plan.geojson")
    features = json.loads((tmp_path / "plan.geojson").read_text("utf-8"))["features"]
    cut = [f["geometry"] for f in features if f["geometry"]["type"] == "MultiLineString"]
    assert cut
    assert all(len({x > 0 for x, _ in part}) == 1 for own in cut for part in own["coordinates"])


def test_python_takes_one_name_for_a_list():
    instance = verify.read(CASES / "clean", vehicle_capacity=10)
    found = verify.solve(instance, iterations=2000, open_depots="North")
    assert found.cost == pytest.approx(CLEAN, abs=0.005)


@pytest.mark.slow
def test_scenarios_periods_and_resuming(cli, tmp_path):
    shutil.copytree(CASES / "clean", tmp_path / "own")
    (tmp_path / "own/settings.csv").write_text("Vehicle capacity,10\nDays per year,200\n")
    rows = "Name,Open,Closed,Demand factor\nBase,,,\nSouth,South,Middle,\nBoom,,,9\n"
    (tmp_path / "own/scenarios.csv").write_text(rows)
    first = cli("study", "own", "--iterations", 2000, "--workers", 1, "--json").json
    base, south, boom = first["scenarios"]
    assert (base["depots"], boom["feasible"]) == (["North", "Middle"], False)
    assert base["annual_cost"] == pytest.approx(200 * CLEAN, abs=1)
    assert south["saving"] == pytest.approx(200 * (base["cost"] - south["cost"]))
    stored = {path: path.stat().st_mtime_ns for path in tmp_path.glob("own-study/runs/*.json")}
    assert cli("study", "own", "--iterations", 2000, "--workers", 1, "--json").json == first
    assert sum(path.stat().st_mtime_ns == time for path, time in stored.items()) >= 4
    (tmp_path / "own/scenarios.csv").write_text("Name,Growth\nBase,2\n")
    assert 'column "Growth": this is no setting' in cli("study", "own").err


@pytest.mark.slow
def test_the_template_becomes_a_report(cli, browse, tmp_path):
    cli("study", "--template", "mine.xlsx")
    assert "exists already" in cli("study", "--template", "mine.xlsx").err
    said = cli("study", "mine.xlsx", "--iterations", 5000, "--json").json["recommendation"]
    assert "saves" in said
    routes = openpyxl.load_workbook("mine-study/study.xlsx")["Routes"]
    assert {"leaves", "vehicle type"} <= {cell.value for cell in routes[1]}
    page = browse(tmp_path / "mine-study/study.html", 375)
    assert page.locator(".verdict").inner_text() == said
    page.get_by_label("Find a customer").fill("aveiro")
    assert "Aveiro" in page.locator("tr.chosen").inner_text()
    before = page.locator(".leaflet-control-scale").inner_text()
    page.get_by_label("Zoom in").click()
    page.wait_for_function(
        "old => document.querySelector('.leaflet-control-scale').innerText != old", arg=before
    )
    page.emulate_media(media="print")
    assert page.locator(".atlas svg.map").is_visible()


@pytest.mark.parametrize(
    "text",
    [
        "Value,Setting\n10,Vehicle capacity\n",
        "No,Setting,Usual,Value\n1,Vehicle capacity,99,10\n",
        "Our figures,,\n,Vehicle capacity,10\n",
    ],
)
def test_a_settings_value_is_found_in_any_column(tmp_path, text):
    shutil.copytree(CASES / "clean", tmp_path / "own")
    (tmp_path / "own/settings.csv").write_text(text)
    assert verify.read(tmp_path / "own").vehicle_capacity == 10


@pytest.mark.parametrize("total", ["Total,32,", "Total,,5", "Total,32,5"])
def test_a_row_of_totals_is_no_vehicle(tmp_path, total):
    shutil.copytree(CASES / "clean", tmp_path / "own")
    (tmp_path / "own/vehicles.csv").write_text(f"Type,Capacity,Count\nLorry,24,2\nVan,8,3\n{total}")
    assert [own.id for own in verify.read(tmp_path / "own").vehicles] == ["Lorry", "Van"]
