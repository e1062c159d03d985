"""Pages, as their readers use them on a desk and on a phone."""

import shutil

import pytest
from conftest import ROOT

import verify

pytestmark = pytest.mark.slow
EXAMPLE = ROOT / "instances/planner-example"


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    shutil.copytree(EXAMPLE, folder / "own")
    verify.study(folder / "own", iterations=1000, report=folder)
    (folder / "other.html").write_text("<p>Another page")
    return folder / "study.html"


def is_in_sight(locator, width):
    box = locator.bounding_box()
    return box["x"] >= 0 and box["x"] + box["width"] <= width and 0 <= box["y"] < 800


@pytest.mark.parametrize("width", [1280, 390])
def test_a_search_answers_in_the_popup(browse, study, width):
    page = browse(study, width)
    assert "--" not in page.locator(".verdict").inner_text()
    search, popup = (
        page.get_by_label("Find a customer"),
        page.locator(".leaflet-popup-content").last,
    )
    search.fill("nowhere")
    assert popup.inner_text() == "No customer has that name."
    search.fill("eir")
    assert "4 customers match" in popup.inner_text()
    popup.get_by_role("button", name="Aveiro").click()
    assert "demand 11" in popup.inner_text() and "from depot" in popup.inner_text()
    page.get_by_label("The plan on the map").select_option(label="Growth of 25%")
    assert "demand 13.75" in popup.inner_text()


def test_after_back_the_map_is_the_chosen_one(browse, study):
    page = browse(study)
    page.get_by_label("The plan on the map").select_option(label="Growth of 25%")
    page.evaluate("location.assign('about:blank')")
    page.wait_for_url("about:blank")
    page.go_back()
    page.wait_for_timeout(200)
    page.get_by_label("Find a customer").fill("Aveiro")
    is_growth = page.locator(".atlas select option:checked").inner_text() == "Growth of 25%"
    assert ("13.75" in page.locator(".leaflet-popup-content").last.inner_text()) == is_growth


def test_the_wheel_scrolls_the_page(browse, study):
    page = browse(study)
    page.locator(".atlas .canvas").hover()
    before = page.evaluate("scrollY")
    page.mouse.wheel(0, 300)
    page.wait_for_function("before => scrollY > before", arg=before)


def test_a_rows_name_stays_in_sight_on_a_phone(browse, study):
    table = browse(study, 390).locator(".scroll").first
    table.scroll_into_view_if_needed()
    assert table.evaluate("box => { box.scrollLeft = 999; return box.scrollLeft }") > 100
    assert is_in_sight(table.locator("tbody td").first, 390)
    assert is_in_sight(table.locator("tbody tr").first.locator("td").last, 390)


def test_moves_are_marked_and_searched(browse, cli, tmp_path):
    cli("solve", EXAMPLE, "--iterations", 1000, "--out", "new.json")
    cli(
        "compare",
        EXAMPLE,
        EXAMPLE / "today.csv",
        "new.json",
        "--time-limit",
        0.5,
        "--report",
        "c.html",
    )
    page = browse(tmp_path / "c.html")
    assert page.locator("circle.moved").count() > 10
    page.get_by_label("Search Customers moved").fill("fundao")
    assert page.locator(".filters output").inner_text().startswith("1 of ")
    page.get_by_label("Find a customer").fill("Fundão")
    assert "moved from Mealhada hub" in page.locator(".leaflet-popup-content").inner_text()


def test_the_records_are_searched_and_show_their_certificates(
    browse, cli, tmp_path, no_public_files
):
    cli("records", "prins", "--report", "r")
    page = browse(tmp_path / "r/records.html")
    page.get_by_label("Search Records").fill("20-5-1b")
    assert page.locator("tbody tr:visible").count() == 1
    assert is_in_sight(page.locator("tbody tr:visible").get_by_text("for the optimum"), 1280)


def test_a_claims_command_is_shown_whole(browse, cli, tmp_path):
    (tmp_path / "t.csv").write_text("Instance,Cost\nby-hand-8,60\n")
    cli("claims", "t.csv", "--report", "r")
    page = browse(tmp_path / "r/claims.html", 390)
    for media in ("screen", "print"):
        page.emulate_media(media=media)
        widths = page.locator("pre").evaluate_all(
            "all => all.map(p => p.scrollWidth - p.clientWidth)"
        )
        assert widths == [0, 0]
