"""From solvers to a paper's results section, and the page of the records."""

import shutil
import subprocess

import pytest
from conftest import ROOT, program
from scipy.stats import wilcoxon

import verify
from clrp.problem.generator import generate
from verify.suites.bench.curves import curve, primal_integral

INSTANCES = [generate(8 + k, 2, "uniform", k) for k in range(7)]


def one_each(instance, improved):
    plan = verify.solve(instance, method="csom").solution
    routes = [(route.depot, [customer]) for route in plan.routes for customer in route.customers]
    improved(10**6)
    return routes


def test_the_primal_integral():
    points = curve([(1, 200), (2, 300), (3, 50)], 4, 100)
    assert points == [(1, 200), (4, 100)]  # a cost below the checked one is not believed
    assert primal_integral(points, 100, 10) == 1 + 3 * 0.5


@pytest.mark.slow
def test_a_section_compiles_and_its_tests_are_scipys(tmp_path, browse):
    methods = {"50% naïve_$ 😀": one_each, "a": "search", "b": "csom"}
    result = verify.run_bench(INSTANCES, methods, seeds=(0, 1), iterations=2000, report=tmp_path)
    frame, pairs = result.to_frame(), result.document["comparisons"]
    means = frame.pivot(index="instance", columns="method", values="mean")
    gaps = 100 * (means.div(frame.groupby("instance").best.min(), axis=0) - 1)
    assert (pairs[0]["wins"], pairs[0]["ties"], pairs[0]["losses"]) == (0, 0, 7)
    assert pairs[0]["p_value"] == wilcoxon(gaps[pairs[0]["a"]], gaps[pairs[0]["b"]]).pvalue
    assert pairs[0]["p_holm"] == pytest.approx(3 * pairs[0]["p_value"])
    assert result.document["friedman"]["p_value"] < 0.05
    latex = [program("pdflatex"), "-halt-on-error", "-interaction=batchmode", "bench-section.tex"]
    subprocess.run(latex, cwd=tmp_path, check=True, capture_output=True)
    page = browse(tmp_path / "bench.html", 375)
    assert page.locator("figure > img").count() == 2
    assert page.locator("td b").count() >= len(INSTANCES)


@pytest.mark.slow
def test_published_columns_and_printed_improvements(cli, tmp_path):
    (tmp_path / "t.csv").write_text("Instance,Theirs,Magic\nby-hand-8,67,65\n")
    cli("exact", "by-hand-8", "--out", "best.json")
    (tmp_path / "s.sh").write_text('echo "improved 99"; cp "$1" "$2"')
    solver = ("--command", f"sh {tmp_path}/s.sh {tmp_path}/best.json {{out}}", "--method", "csom")
    outcome = cli("bench", "by-hand-8", *solver, "--published", "t.csv", "--report", "r", "--json")
    flagged = [(row["column"], row["verdict"]) for row in outcome.json["published"]]
    assert flagged == [("Theirs", "attainable"), ("Magic", "impossible")]
    assert outcome.json["comparisons"][0]["p_value"] is None
    assert all(row["primal_integral"] > 0 for row in outcome.json["rows"])
    assert "too few instances" in (tmp_path / "r/bench.md").read_text("utf-8")


@pytest.mark.slow
def test_records_keep_their_credit_through_an_export(cli, public_data, tmp_path, monkeypatch):
    monkeypatch.setattr("verify.catalogue.records.SHIPPED", tmp_path / "instances/records")
    cli("exact", "20-5-1", "--out", "plan.json", "--certificate", "c.json.gz")
    credit = ("--by", "A team", "--with", "Its solver", "--date", "2025-03-31")
    cli("records", "--add", "plan.json", "--add", "c.json.gz", *credit)
    cli("records", "20-5-1", "--export", "out")
    monkeypatch.setenv("CLRP_RECORDS", str(tmp_path / "elsewhere"))
    (row,) = cli("records", "20-5-1", "--add", "out", "--json").json["rows"]
    keys = ("found_by", "found_with", "found_on", "status")
    assert [row[key] for key in keys] == [*credit[1::2], "optimum certified"]


@pytest.mark.slow
@pytest.mark.parametrize("width", [1280, 375])
def test_the_page_of_the_records(browse, width):
    page = browse(ROOT / "reports/records.html", width)
    for link in page.eval_on_selector_all("td a", "all => all.map(a => a.getAttribute('href'))"):
        assert (ROOT / "reports" / link).is_file()
    page.locator(".scroll").evaluate("box => box.scrollTop = 3000")
    tops = [page.locator(own).bounding_box()["y"] for own in ("thead", ".scroll")]
    assert tops[0] == pytest.approx(tops[1], abs=2)
    for label, value in (
        ("Set", "prins"),
        ("Size", "1 to 50 customers"),
        ("Status", "optimum certified"),
    ):
        page.locator("label", has_text=label).locator("select").select_option(value)
    assert page.locator("tbody tr:visible").count() == 12


@pytest.mark.slow
@pytest.mark.parametrize(
    "path", sorted((ROOT / "docs").glob("*.ipynb")), ids=lambda path: path.stem
)
def test_a_notebook_runs(path, tmp_path):
    import nbformat
    from nbclient import NotebookClient

    book = nbformat.read(shutil.copy(path, tmp_path), 4)
    NotebookClient(book, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [own.get("data", {}) for cell in book.cells for own in cell.get("outputs", ())]
    assert any("<table" in data.get("text/html", "") for data in shown)
