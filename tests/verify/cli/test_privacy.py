"""Whatever is meant to be sent holds neither the sender's folders nor a key."""

import gzip
import io
import shlex
import shutil
import sys
import zipfile

import numpy as np
import openpyxl
import pytest
from conftest import ROOT

from verify.cli import build
from verify.output.text.privacy import scrubbed

pytestmark = pytest.mark.slow

FOLDER, KEY = "Marked Xq7folder", "Zk9secret"
SOLVER = """import sys
def solve(instance):
    raise OSError(2, "no licence", __file__)
if __name__ == "__main__":
    print(sys.argv)
    print(__file__, *sys.argv, file=sys.stderr)
    sys.exit() if "quietly" in sys.argv else solve(None)
"""
# {d} is the marked folder. Everything is written under {d}/out.
WRITERS = {
    "solve": "{d}/book --iterations 200 --start {d}/book/today.csv --report={d}/out "
    "--out {d}/out/p.xlsx --out {d}/out/p.csv --out {d}/out/p.json --out {d}/out/p.geojson",
    "exact": "{d}/two.json --start {d}/sols/other.json --report {d}/out --checkpoint {d}/k "
    "--certificate {d}/out/c.json.gz --out {d}/out/p.sol",
    "study": "{d}/book --iterations 200 --workers 1 --start {d}/book/today.csv --report {d}/out",
    "check": "{d}/two.json {d}/sols --report {d}/out --junit {d}/out/j.xml",
    "check one": "{d}/two.json {d}/sols/other.json --report {d}/out --out {d}/out/p.xlsx",
    "compare": "{d}/book {d}/book/today.csv {d}/today.csv --time-limit 0.2 --report {d}/out",
    "claim": "{d}/two.json 5 --certificate {d}/out/c.json.gz",
    "claims": "{d}/t.csv --report {d}/out",
    "replay": "{d}/two.json {d}/c.json.gz --bundle {d}/out",
    "bench": "{d}/two.json {d}/gone.json {d}/sols/bad.txt --method {d}/mine.py:solve,csom --jobs 1 "
    "--command {crashes} --command {echoes} --published {d}/t.csv "
    "--report={d}/out --junit {d}/out/j.xml",
    "evaluate": "{d}/set.npz --workers 1 --report {d}/out",
    "small": "--baseline {d}/small.json --report {d}/out --certificates {d}/out/c",
    "paper": "20-5-1 --time-limit 1 --report {d}/out",
    "records": "20-5-1 --report {d}/out --export {d}/out/e",
    "plot": "{d}/two.json {d}/sols/other.json --out {d}/out/p.svg",
    "convert": "{d}/book {d}/out/i.json",
    "generate": "--out {d}/out/i.json",
}


def test_every_command_that_writes_is_here():
    assert {c.name for c in build().registered_commands} - WRITERS.keys() == {
        "fetch",
        "inspect",
        "list",
    }


@pytest.fixture
def desk(tmp_path, cli):
    folder = tmp_path / FOLDER
    shutil.copytree(ROOT / "tests/cases/defaults/overwrite", folder)
    shutil.copytree(ROOT / "instances/planner-example", folder / "book")
    shutil.copy(folder / "book/today.csv", folder)
    shutil.copy(ROOT / "tests/released/1060e8f/small.json", folder)
    plan = (folder / "sols/two.json").read_text()
    (folder / "sols/other.json").write_text(plan.replace('"two"', '"three"'))
    (folder / "sols/bad.txt").write_text("nonsense, here")
    (folder / "mine.py").write_text(SOLVER)
    book = openpyxl.Workbook()
    book.properties.creator = KEY
    for name, rows in {
        "Customers": [("id", "x", "y", "demand"), ("a", 3, 4, 1)],
        "Depots": [("id", "x", "y", "capacity", "opening cost"), ("D", 0, 0, 9, 1)],
        "Settings": [("vehicle capacity", 5)],
    }.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "own.xlsx")
    rows = [
        f"{folder}/two.json,19.02,{folder}/sols/{name}" for name in ("other.json", "bad.txt", "no")
    ]
    rows += [f"{folder}/gone.json,5,", "two.json,x,", "two.json,5,", "own.xlsx,11,"]
    (folder / "t.csv").write_text("\n".join(["Instance,Cost,Solution", *rows]))
    places = {"depot_xy": [[[0, 0]]], "customer_xy": [[[3, 4], [6, 8]]]}
    np.savez(
        folder / "set.npz", **places, demand=[[1, 1]], vehicle_capacity=2, tours=[[0, 1, 2, 0]]
    )
    cli("exact", folder / "two.json", "--certificate", folder / "c.json.gz")
    return folder


def unpacked(content):
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        return b"".join(map(archive.read, archive.namelist()))
    return gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content


@pytest.mark.parametrize("writer", WRITERS)
def test_a_marked_folder_and_a_marked_argument(cli, desk, writer, request):
    if writer in ("paper", "small"):
        request.getfixturevalue("public_data" if writer == "paper" else "no_public_files")
    program = shlex.join([sys.executable, str(desk / "mine.py"), "{instance}"])
    commands = {"crashes": f"{program} --licence-key {KEY}", "echoes": f"{program} quietly -k{KEY}"}
    cli(writer.split()[0], *(word.format(d=desk, **commands) for word in WRITERS[writer].split()))
    files = [path for path in (desk / "out").rglob("*") if path.is_file()]
    assert files
    for path in files:
        content = unpacked(path.read_bytes())
        for private in (*FOLDER.split(), KEY, desk.parent.name, str(ROOT), sys.prefix):
            assert private.encode() not in content, (path.name, private)
    if writer == "claims":
        assert "cores" not in (desk / "out/claims.md").read_text("utf-8")


@pytest.mark.parametrize(
    ("said", "kept"),
    [
        ('File "/home/Jo Doe/a b/x.py", line 3', 'File "x.py", line 3'),
        (r"cannot open C:\Users\jo\in.dat", "cannot open in.dat"),
        ("at=/opt/jo/lib.so: 3/4 of km/h", "at=lib.so: 3/4 of km/h"),
        ("bad token abc123", "bad token ..."),
    ],
)
def test_what_another_program_said(said, kept):
    assert scrubbed(said, ["--token=abc123"]) == kept
