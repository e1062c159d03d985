"""Tables of results, as papers print them."""

import json
import shlex
import shutil

import openpyxl
import pytest
from conftest import ROOT

from clrp.formats.options import ReadOptions
from verify.catalogue import names, register
from verify.suites.claims.reading import read_claims

CASES = ROOT / "tests/cases/claims"


@pytest.mark.parametrize(
    ("name", "meant"),
    [
        ("Gaskell67-21×5", ["Gaskell67-21x5"]),
        ("Gas-32x5b", ["Gaskell67-32x5-2"]),
        ("Gaskell67-32x5", ["Gaskell67-32x5-1", "Gaskell67-32x5-2"]),
        ("20-5-1a", ["20-5-1"]),
        ("50–5–2bbis", ["50-5-2bBIS"]),
        ("P111112", ["111112"]),
        ("data\\coord100-10-1b.dat", ["100-10-1b"]),
        ("Christ50", ["Christofides69-50x5"]),
        ("Daskin95-88 x 8", ["Daskin95-88x8"]),
        ("Perl83-12x2", ["Perl83-12x2"]),
        ("Gaskell21-5", ["Gaskell67-21x5"]),
        ("Ch50-5", ["Christofides69-50x5"]),
        ("20-5-3", []),
    ],
)
def test_names(name, meant):
    assert [entry.name for entry in names.candidates(name)] == meant


def test_no_spelling_of_one_instance_is_taken_for_another():
    for entry in register.entries():
        assert entry in names.candidates(entry.name.replace("-", " ") + ".sol")


def claimed(path, *columns):
    return [
        (c.source, c.column, c.cost, c.error) for c in read_claims(path, columns, ReadOptions())[0]
    ]


TABLES = {
    "t.tex": r"""\begin{table}\caption{Results \& more}
\begin{tabular}{@{}l*{5}{r}@{}}\toprule
\multirow{2}{*}{Instance} & & \multicolumn{2}{c}{GRASP \cite{p06}} &
\multicolumn{2}{c}{\textbf{Ours}} \\
\cmidrule(lr){3-4} & $n$ & Cost & Gap (\%) & Cost & $t$ (s) \\ \midrule
\multicolumn{6}{l}{Own set} \\
by-hand-8 & 8 & -- & -- & $\mathbf{66.0}^{*}$ & 1 \\ % a comment & 3
uniform-15 & 15 & 1\,062.5\tnote{a} & 2 & \textbf{562.68}$^2$ & 3 \\[2pt]
\midrule Avg. & & 5 & 1 & 7 & 2 \\ \bottomrule
\end{tabular}\end{table}""",
    "t.md": """Our results.

| Problem | n | GRASP Cost | Gap % | Ours Cost | CPU |
|:--|--:|--:|--:|--:|--:|
| by-hand-8 | 8 | – | – | **66.0**\\* | 1 |
| `uniform-15` | 15 | 1,062.5<sup>1</sup> | 2 | _562.68_† | 3 |
| **Average** | | 5 | 1 | 7 | 2 |
""",
    "t.csv": """Table 3;;;;;
;;GRASP;;Ours;
Instance;n;Cost;Gap;Cost;Time
by-hand-8;8;n/a;;66,0*;1
uniform-15;15;1.062,5;2;562,68;3
Mean;;5;1;7;2
""",
}
EXPECTED = [
    ("by-hand-8", "Ours Cost", "66.0", None),
    ("uniform-15", "GRASP Cost", "1062.5", None),
    ("uniform-15", "Ours Cost", "562.68", None),
]


@pytest.mark.parametrize("name", TABLES)
def test_one_table_in_each_form(name, tmp_path):
    (tmp_path / name).write_text(TABLES[name], "utf-8")
    assert claimed(tmp_path / name) == EXPECTED
    assert claimed(tmp_path / name, "grasp cost") == EXPECTED[1:2]


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the runs"])
    sheet = book.create_sheet("Results")
    for line in TABLES["t.csv"].splitlines():
        sheet.append([562.68 if cell == "562,68" else cell for cell in line.split(";")])
    book.save(tmp_path / "t.xlsx")
    assert claimed(tmp_path / "t.xlsx") == EXPECTED


def test_no_column_stands_in_for_another(cli):
    for wanted in ("Ours (best)", "Ours"):
        outcome = cli("claims", CASES / "other-column.csv", "--column", wanted)
        assert outcome.status == 2
        assert 'the columns are "instance", "Ours (avg)"' in outcome.err


def test_the_cases(cli, public_data):
    rows = cli("claims", CASES / "results.tex", "--json").json["rows"]
    assert [(row["claimed"], row["verdict"]) for row in rows] == [
        (424.9, "attainable"),
        (53785, "impossible"),
    ]
    outcome = cli("claims", CASES / "results.csv", "--json")
    rows = outcome.json["rows"]
    assert (outcome.status, len(rows), all(row["resolved"] for row in rows)) == (2, 30, True)
    assert {row["column"] for row in rows} == {"GRASP", "Ours (best)", "Ours (avg)"}
    assert outcome.json["summary"] == {"attainable": 25, "impossible": 2, "error": 3}
    assert all("20-5-1b" in row["reason"] for row in rows if row["instance"] == "2051")


def test_twins_and_a_best_known_that_is_not_ours(cli, public_data, tmp_path):
    (tmp_path / "t.csv").write_text(
        "Instance,BKS,Ours\nGaskell67-32x5,562.2,570\n20-5-1,55000,55100\n"
    )
    outcome = cli("claims", "t.csv", "--json")
    twin, other = outcome.json["rows"]
    assert (twin["verdict"], other["verdict"]) == ("error", "attainable")
    assert "Gaskell67-32x5-1 or Gaskell67-32x5-2" in twin["reason"]
    assert "best known cost is 55000, but ours is 54793" in outcome.err


def test_a_report_repeats_each_verdict(cli, tmp_path, monkeypatch):
    (tmp_path / "t.csv").write_text("instance,cost\nby-hand-8,65\nby-hand-8,66\n")
    assert cli("claims", "t.csv", "--report", "out").status == 1
    page = (tmp_path / "out/claims.html").read_text("utf-8")
    assert (page.count('<tr class="good"'), 'class="verdict good"' in page) == (1, False)
    monkeypatch.chdir(tmp_path / "out")
    rows = json.loads((tmp_path / "out/claims.json").read_text())["rows"]
    assert "--proof certificates/" in rows[0]["command"]
    for row in rows:
        assert (len(row["fingerprint"]), row["distances"]) == (24, "nearest")
        assert cli(*shlex.split(row["command"])[3:], "--json").json["verdict"] == row["verdict"]


def test_only_costs_are_judged(cli, public_data):
    for name in ("own-instance.csv", "public-instances.csv"):
        outcome = cli("claims", ROOT / "tests/cases/verdicts/non-cost-column" / name, "--json")
        assert (outcome.status, outcome.json["summary"]) == (0, {"attainable": 2})
        assert '"Row", "Elapsed", "Trucks", "F", "Version"' in outcome.err
    columns = {column for _, column, *_ in claimed(ROOT / "reports/paper79.tex")}
    assert columns == {"Best", "Mean"}


OPEN = ("20-5-1,43849", "20-5-1b,33564", "20-5-2,41125")
CAPTIONED = {
    "t.csv": "Results with open routes\nInstance,Ours\n20-5-1,43849\n",
    "header.csv": "Instance,Latency\n20-5-1,330.00\n",
    "t.md": "## Periodic results\n\n| Instance | Ours |\n|--|--|\n| 20-5-1 | 78477 |\n",
    "t.html": "<table><caption>OLRP</caption><tr><th>Name<th>Ours<tr><td>20-5-1<td>43849</table>",
    "t.tex": r"\begin{table}\begin{tabular}{lr}Instance & Ours\\ 20-5-1 & 330.00\\ \end{tabular}"
    r"\caption{The cumulative LRP}\end{table}",
}


@pytest.mark.usefixtures("public_data")
@pytest.mark.parametrize("name", CAPTIONED)
def test_a_table_that_names_another_problem_is_not_judged(cli, tmp_path, name):
    (tmp_path / name).write_text(CAPTIONED[name])
    assert cli("claims", name).out.startswith("Warning: this looks like another problem")
    assert cli("claims", name, "--json").json["summary"] == {"unproven": 1}


@pytest.mark.usefixtures("public_data")
def test_a_column_far_below_the_bounds(cli, tmp_path):
    (tmp_path / "t.csv").write_text("\n".join(["Instance,Ours", *OPEN]))
    found = cli("claims", "t.csv", "--json").json
    assert "this looks like another problem" in found["notes"][0]
    assert all("returns to its depot" in row["problem"] for row in found["rows"])
    (tmp_path / "t.csv").write_text("Open depots\nInstance,Ours\n20-5-1,53785\n20-5-2,48735")
    assert cli("claims", "t.csv", "--json").json["other_problem"] is None


def test_a_report_holds_the_files_of_its_commands(cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "tests/cases/verdicts/unrounded-euc2d", tmp_path / "my data")
    rows = "instance,cost,solution\nfive.vrp,40.5,\nfive.vrp,43.54,five.sol\n"
    (tmp_path / "my data/t.csv").write_text(rows)
    cli("claims", "my data/t.csv", "--report", "out")
    shutil.rmtree(tmp_path / "my data")
    monkeypatch.chdir(tmp_path / "out")
    rows = json.loads((tmp_path / "out/claims.json").read_text())["rows"]
    again = [cli(*shlex.split(row["command"])[3:], "--json").json["verdict"] for row in rows]
    assert again == [row["verdict"] for row in rows] == ["impossible", "valid"]
    assert rows[0]["best_bound"] == pytest.approx(43.54, abs=0.005)


@pytest.mark.usefixtures("public_data")
def test_html_in_markdown(cli):
    rows = cli(
        "claims", ROOT / "tests/cases/formats/html-table-in-markdown/results.md", "--json"
    ).json["rows"]
    assert [(row["claimed"], row["verdict"]) for row in rows] == [
        (55210, "attainable"),
        (47350, "impossible"),
    ]


def test_html_with_spans(tmp_path):
    (tmp_path / "t.html").write_text(
        '<table><tr><th rowspan="2">Instance<th colspan="2">Ours<tr><th>Cost<th>Time'
        "<tr><td>by-hand-8<td><b>66</b><sup>2</sup><td>1</table>"
    )
    assert claimed(tmp_path / "t.html") == [("by-hand-8", "Ours Cost", "66", None)]


@pytest.mark.usefixtures("public_data")
def test_two_rows_of_one_name(tmp_path):
    rows = "Instance,BKR,Ours\nGaskell67-32x5,504.3,490.79\nGaskell67-32x5,571.7,578.31\n"
    (tmp_path / "t.csv").write_text(rows)
    assert [c[0] for c in claimed(tmp_path / "t.csv")] == ["Gaskell67-32x5-2", "Gaskell67-32x5-1"]
