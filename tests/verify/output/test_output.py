"""Users' text stays text, in every format."""

import csv
import html
import json
from xml.etree import ElementTree

import openpyxl
import pytest

from verify.output.text.tables import Table

NAMES = ["<b>A&B</b>", "=1+1", "a|b", "$5_x$", "[red]", "007", "São Paulo", "'=x", "</script>"]
DATA = ("data", "--vehicle-capacity", 3)


@pytest.fixture
def planner(tmp_path):
    """Each name is a customer and a depot at one place, so that every depot opens."""
    (tmp_path / "data").mkdir()
    for kind, extra, values in (
        ("customers", ["demand"], [1]),
        ("depots", ["capacity", "cost"], [1, 1]),
    ):
        with (tmp_path / f"data/{kind}.csv").open("w", encoding="utf-8", newline="") as stream:
            rows = ([name, k + len(values) / 3, k % 3, *values] for k, name in enumerate(NAMES))
            csv.writer(stream).writerows([["name", "lat", "lon", *extra], *rows])


@pytest.mark.usefixtures("planner")
@pytest.mark.parametrize("suffix", ["csv", "xlsx", "json", "geojson"])
def test_plans_keep_names_and_run_nothing(cli, tmp_path, suffix):
    path = tmp_path / f"plan.{suffix}"
    solved = cli("solve", *DATA, "--iterations", 3000, "--out", path)
    assert all(name in solved.out for name in NAMES)
    if suffix == "geojson":
        features = json.loads(path.read_text("utf-8"))["features"]
        assert features[0]["geometry"]["coordinates"] == [0, 2 / 3]
        assert {
            f["properties"]["id"] for f in features if f["properties"]["kind"] == "customer"
        } == set(NAMES)
        return
    assert cli("check", *DATA, path).status == 0
    if suffix == "csv":
        cells = {
            cell for row in csv.reader(path.read_text("utf-8-sig").splitlines()) for cell in row
        }
        assert {"'=1+1", "a|b", "007"} <= cells
        assert not any(cell.startswith("=") for cell in cells)
    if suffix == "xlsx":
        cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row]
        assert set(NAMES) <= {cell.value for cell in cells if cell.data_type == "s"}


def test_a_plan_edited_by_hand_is_costed_afresh(cli, tmp_path):
    cli("exact", "by-hand-8", "--out", "plan.csv")
    header, *rows = (tmp_path / "plan.csv").read_text().splitlines()
    (tmp_path / "plan.csv").write_text("\n".join([header, *rows[1:]]).replace(",", ";"))
    checked = cli("check", "by-hand-8", "plan.csv", "--json").json
    assert [violation["kind"] for violation in checked["violations"]] == ["coverage"]


def test_tables_escape_their_own_syntax():
    table = Table(["Name", "Gap"], [[name, "-1.00%"] for name in (*NAMES[:5], "\x1b[2J")])
    assert all(
        text in table.markdown() for text in ("&lt;b&gt;A&amp;B", r"a\|b", r"\$5_x\$", r"\[red\]")
    )
    assert all(
        text in table.latex() for text in (r"A\&B", r"a\textbar{}b", r"\$5\_x\$", "{[}red", r"\%")
    )
    assert "'=1+1,-1.00\n" in table.csv()
    assert "\x1b" not in table.text()


@pytest.mark.usefixtures("planner")
def test_pictures(cli, tmp_path):
    cli("solve", *DATA, "--iterations", 3000, "--out", "good.json")
    (tmp_path / "bad.txt").write_text("007 -> a|b -> [red] -> 007")
    for name in ("both.svg", "both.png"):
        assert cli("plot", *DATA, "good.json", "bad.txt", "--out", name).status == 0
    texts = {element.text for element in ElementTree.parse(tmp_path / "both.svg").iter()}
    assert {*NAMES, "violation", "closed depot"} <= texts
    assert (tmp_path / "both.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.usefixtures("planner")
@pytest.mark.parametrize("width", [1280, 375])
@pytest.mark.slow
def test_the_page_in_a_browser(cli, browse, tmp_path, width):
    cli("solve", *DATA, "--iterations", 3000, "--report", "out")
    assert NAMES[0] in html.unescape((tmp_path / "out/solve.html").read_text("utf-8"))
    page = browse(tmp_path / "out/solve.html", width)
    assert "9 of 9 depots" in page.locator(".verdict").inner_text()
    assert set(NAMES) <= set(page.locator("td").all_inner_texts())
    page.locator("[data-atlas] tbody tr").first.click()
    assert page.locator(".atlas output").inner_text().startswith("Route 1 from depot <b>A&B</b>")
    page.get_by_label("Find a customer").fill("sao p")
    assert "São Paulo" in page.locator("tr.chosen").inner_text()
