"""A study's advice is for today's figures, and its sentences agree with its table."""

import random
import re
import shutil

import openpyxl
import pytest
from conftest import ROOT

import verify

pytestmark = pytest.mark.slow
CASES, EXAMPLE = ROOT / "tests/cases/figures", ROOT / "instances/planner-example"
HEADER = "Name,Demand factor,Open,Closed,Max depots"
SCENARIOS = [
    "Free,,,,",
    "Growth,1.25,,,",
    "Slump,0.5,,,",
    "Hub,,Mealhada hub,,",
    "Boom,1.2,,Mealhada hub,1",
]


def example(folder, scenarios=None, **changes):
    shutil.copytree(EXAMPLE, folder)
    if scenarios:
        (folder / "scenarios.csv").write_text("\n".join([HEADER, *scenarios]))
    for name, (old, new) in changes.items():
        path = folder / f"{name}.csv"
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    return folder


def studied(folder, **options):
    return verify.study(folder, iterations=1000, **options).document


def test_no_order_of_the_scenarios_changes_a_figure(tmp_path):
    seen = []
    for seed in range(4):
        rows = random.Random(seed).sample(SCENARIOS, len(SCENARIOS))
        folder = example(tmp_path / str(seed) / "own", rows)
        found = studied(folder, store=tmp_path / "runs", report=folder.parent)
        kept = {
            own["name"]: (own["cost"], own["on_recommended_sites"]) for own in found["scenarios"]
        }
        seen.append((found["recommendation"], found["recommended"], kept))
        book = openpyxl.load_workbook(folder.parent / "study.xlsx")
        table = {
            abs(c)
            for row in book["Side by side"].values
            for c in row[1:]
            if isinstance(c, int | float)
        }
        said = " ".join(row[0] for row in book["Study"].values if "no plan:" not in row[0])
        figures = ["".join(own) for own in re.findall(r"€([\d,]+\d)|([\d.]+)(?:%| months)", said)]
        assert len(figures) > 6
        assert {float(figure.replace(",", "")) for figure in figures} <= table
        assert "Free (recommended)" in next(book["Side by side"].values)
    assert all(own == seen[0] for own in seen)
    assert 'cannot hold the demand of "Boom" and "Growth"' in seen[0][0]


def test_todays_figures_are_studied_even_if_no_scenario_has_them(tmp_path):
    found = studied(example(tmp_path / "own", ["Slump,0.5,,,"]))
    assert (found["recommended"], found["scenarios"][1]["changes"]) == ("Base", {})


def test_nothing_beats_today(tmp_path):
    folder = example(tmp_path / "own", ["Move,,,Mealhada hub,"], depots=("130000", "30000"))
    found = studied(folder, report=tmp_path)
    assert (found["recommended"], found["recommendation"][:17]) == ("Today", "Keep today's plan")
    assert openpyxl.load_workbook(tmp_path / "study.xlsx")["Stops"]["B2"].value == "Mealhada hub"


@pytest.mark.parametrize(("horizon", "chosen"), [(None, False), (900, True)])
def test_a_one_off_cost_weighs_over_the_horizon(horizon, chosen):
    base = studied(CASES / "long-payback", horizon=horizon)["scenarios"][0]
    assert ("Nelas yard" in base["depots"], base["payback_years"] > 5) == (chosen, chosen)


def test_money_has_its_period_and_a_split_order_is_one_customer(cli, tmp_path):
    folder = example(
        tmp_path / "own", customers=("Coimbra,40.20,-8.41,8", "Coimbra,40.20,-8.41,60")
    )
    found = cli(
        "solve", folder, "--iterations", 1000, "--out", "p.xlsx", "--report", "p.html", "--json"
    )
    page, year = (tmp_path / "p.html").read_text("utf-8"), 250 * found.json["cost"]
    assert "the 28 customers" in page and f"a day (€{year:,.0f} a year)" in page
    assert [*openpyxl.load_workbook("p.xlsx")["Cost"].values][-1][2] == pytest.approx(year)


def test_an_infeasible_plan_is_called_so_before_its_saving(cli, tmp_path):
    cli("solve", EXAMPLE, "--iterations", 1000, "--out", "a.json")
    (tmp_path / "b.csv").write_text(
        "route,depot,stop,customer,vehicle\n1,Nelas yard,1,Viseu,Lorry\n"
    )
    assert cli("compare", EXAMPLE, "a.json", "b.csv").out.startswith("Not feasible")
