"""A paper's table with its supplement, as an editor gets them."""

import json
import shlex
import shutil
import subprocess
import sys
import zipfile

import openpyxl
import pytest
from conftest import ROOT
from openpyxl.styles import Font

import verify
from clrp.runtime import archives
from verify.catalogue import records

CASES = ROOT / "tests/cases/submission"
OPTIMUM = (CASES / "one-of-three/s.txt").read_text()
pytestmark = pytest.mark.usefixtures("public_data")


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return path


@pytest.fixture
def supplement(tmp_path):
    return shutil.make_archive(tmp_path / "supplement", "zip", CASES, "Solutions")


def kinds(document):
    return {(remark["kind"], remark["instance"]) for remark in document["remarks"]}


def test_a_zip_is_checked_like_its_folder(cli, supplement):
    for source in (CASES / "Solutions", supplement):
        summary = cli("check", source, "--json").json["summary"]
        assert summary == {"feasible": 3, "wrong cost": 2, "infeasible": 1}


def test_a_zip_holds_instances_and_tables(cli, tmp_path):
    example = shutil.make_archive(tmp_path / "own", "zip", ROOT / "instances", "planner-example")
    assert (
        verify.read(example).customers == verify.read(ROOT / "instances/planner-example").customers
    )
    examples = shutil.make_archive(tmp_path / "set", "zip", ROOT / "instances/examples")
    found = cli("bench", examples, "--method", "csom", "--jobs", 1, "--json")
    assert len(found.json["rows"]) == len([*ROOT.glob("instances/examples/*.json")])


def test_a_zip_past_a_limit_or_damaged_is_refused(cli, tmp_path, monkeypatch):
    path = zipped(tmp_path / "s.zip", {"../../20-5-1.txt": OPTIMUM, "__MACOSX/._x": ""})
    assert cli("check", path, "--json").json["summary"] == {"feasible": 1}
    monkeypatch.setattr(archives, "MOST_FILES", 1)
    assert "limit of 1 files" in cli("check", shutil.copy(path, tmp_path / "t.zip")).err
    path.write_bytes(path.read_bytes()[:-30])
    assert "s.zip: this is no zip, or it is damaged" in cli("check", path).err


def test_the_editors_one_command(cli, supplement, tmp_path):
    arguments = ("claims", CASES / "table.tex", "--solutions", supplement, "--time-limit", 1)
    found = cli(*arguments, "--json", "--report", "review")
    assert found.status == 1
    assert found.json["finding"][0] == "None of the five claimed new best solutions stands."
    assert "90060 is what you get with truncated distances" in found.json["finding"][2]
    fallen = ("20-5-2", "50-5-1", "100-10-1", "100-10-3b", "113122")
    assert kinds(found.json) == {
        *(("not_a_new_best", name) for name in fallen),
        ("average_below_best", "100-10-3b"),
        ("wrong_gap", "100-10-3b"),
        ("wrong_size", "111112"),
        ("no_routes", "20-5-2"),
    }
    assert "gives -0.04" in (tmp_path / "review/claims.md").read_text()


def test_routes_belong_to_one_column(cli):
    rows = cli("claims", CASES / "one-of-three/t.csv", "--json").json["rows"]
    assert [row["verdict"] for row in rows] == ["attainable", "valid", "attainable"]


@pytest.mark.parametrize(
    "name",
    [
        "20-5-1a_seed3.sol",
        "out/coord20-5-1/run 7.txt",
        "HALNS-20_5_1-best.txt",
        "r1.coord20-5-1.out",
    ],
)
def test_a_file_finds_its_row(tmp_path, name):
    (table := tmp_path / "t.csv").write_text("Instance,Ours\n20-5-1b,39104\n20-5-1a,54793\n")
    files = {name: OPTIMUM, "50-5-1.txt": "", "20-5-1_2.txt": OPTIMUM.replace(" 18 ", " ")}
    found = verify.run_claims(table, solutions=zipped(tmp_path / "s.zip", files))
    assert [row["verdict"] for row in found.rows] == ["attainable", "valid"]
    expected = {("no_routes", "20-5-1b"), ("unmatched_file", "50-5-1"), ("faulty_run", "20-5-1")}
    assert kinds(found.document) == expected


BOLD = {
    "t.tex": r"\newcommand{\nb}[1]{{\bf #1}} "
    r"Instance & Ours\\ 20-5-1 & \nb{54000}\\ 20-5-2 & 48000\\",
    "t.md": "|Instance|Ours|\n|-|-|\n|20-5-1|**54000**|\n|20-5-2|48000|",
    "m.md": "|Instance|Ours|\n|-|-|\n|20-5-1|$\\mathbf{54000}$|\n|20-5-2|48000|",
    "t.html": '<table><tr><th>Instance<th>Ours<tr><td>20-5-1<td style="font-weight:700">54000*'
    "<tr><td>20-5-2<td>48000</table>",
    "t.xlsx": None,
}


@pytest.mark.parametrize("name", BOLD)
def test_bold_type_is_a_claim(tmp_path, name):
    if BOLD[name]:
        (tmp_path / name).write_text(BOLD[name])
    else:
        book = openpyxl.Workbook()
        for row in (["Instance", "Ours"], ["20-5-1", 54000], ["20-5-2", 48000]):
            book.active.append(row)
        book.active["B2"].font = Font(bold=True)
        book.save(tmp_path / name)
    assert kinds(verify.run_claims(tmp_path / name).document) == {("not_a_new_best", "20-5-1")}


BEST = {"20-5-1": 54793, "20-5-1b": 39104, "20-5-2": 48908, "20-5-2b": 37542}


@pytest.mark.parametrize(
    "gap",
    [
        lambda cost, best: f"{100 * (cost - best) / best:.2f}",
        lambda cost, best: f"{100 * (cost - best) / cost:.2f}%",
        lambda cost, best: f"{100 * (best - cost) / best:.1f}",
        lambda cost, best: f"{int(1e4 * (cost - best) / best) / 100:.2f}",
        lambda cost, best: f"{(cost - best) / best:.4f}",
    ],
)
@pytest.mark.parametrize("slip", [0, 400])
def test_a_gap_means_what_most_rows_bear_out(tmp_path, gap, slip):
    rows = [
        f"{name},{k + 2},{best},{best + 900 * k},{gap(best + 900 * k + slip * (k == 2), best)}"
        for k, (name, best) in enumerate(BEST.items(), 1)
    ]
    (table := tmp_path / "t.csv").write_text("\n".join(["Instance,Depots,BKS,Ours,Gap", *rows]))
    found = verify.run_claims(table)
    assert (kinds(found.document), bool(found)) == (
        {("wrong_gap", "20-5-1b")} if slip else set(),
        not slip,
    )


def test_a_wrong_row_of_averages(tmp_path):
    text = "Instance,Ours,CPU\n20-5-1,54793,2.0\n20-5-2,48908,4.0\nAverage,51850.5,{}\n"
    for time, expected in (("3.0", set()), ("2.5", {("wrong_average", None)})):
        (tmp_path / "t.csv").write_text(text.format(time))
        assert kinds(verify.run_claims(tmp_path / "t.csv").document) == expected


def test_one_verdict_where_the_certificate_is_not_installed(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(records, "CHECKOUT", tmp_path)
    (tmp_path / "t.csv").write_text("Instance,Cost\n111212,1394.00\n")
    flags = ((), ("--report", "r", "--time-limit", 0.1))
    plain, kept = (cli("claims", "t.csv", "--json", *own).json["rows"][0] for own in flags)
    assert (kept["verdict"], kept["reason"]) == ("impossible", plain["reason"])
    assert "would be true with" in kept["reason"]
    page = (tmp_path / "r/claims.md").read_text()
    assert "reports/certificates" in page and kept["remake"] in page


@pytest.mark.parametrize("flags", [(), ("--fresh",)])
def test_every_command_of_the_folder_gives_its_verdict_with_nothing_else(
    cli, tmp_path, monkeypatch, flags
):
    (tmp_path / "t.csv").write_text("Instance,Ours\n20-5-1a,54793\n20-5-2,48890\nby-hand-8,60\n")
    zipped(tmp_path / "s.zip", {"a/20-5-1.txt": OPTIMUM})
    cli("claims", "t.csv", "--solutions", "s.zip", "--report", "r", *flags)
    folder = shutil.move(tmp_path / "r", tmp_path / "elsewhere")
    (tmp_path / "s.zip").unlink()
    monkeypatch.delenv("CLRP_DATA")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def run(command, *more):
        words = [sys.executable, *shlex.split(command)[1:], *more]
        return subprocess.run(words, cwd=folder, capture_output=True, check=False)

    rows = json.loads((folder / "claims.json").read_text())["rows"]
    assert [row["verdict"] for row in rows] == ["valid", "impossible", "impossible"]
    for row in rows:
        again = json.loads(run(row["command"], "--json").stdout)
        assert (again["verdict"], again["reason"]) == (row["verdict"], row["reason"])
        assert row["verdict"] == "valid" or run(row["standalone"]).returncode == 0
