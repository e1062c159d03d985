"""Input past a limit is refused by counting, and what is only blank costs nothing.

benchmarks/limits.py has the times.
"""

import json

import pytest
from conftest import ROOT

import verify
from clrp.formats import jsondoc, text
from clrp.formats.workbook import asides
from clrp.problem import generator, obstacles
from verify.api.solving import heuristics

CASES = ROOT / "tests/cases"
DEPOTS = "id,x,y,capacity,opening cost\nD,0,0,,1\n"


def never(*_, **__):
    pytest.fail("the work began")


def tables(folder, customers):
    (folder / "customers.csv").write_text("\n".join(["id,x,y,demand", *customers]))
    (folder / "depots.csv").write_text(DEPOTS)
    return folder


@pytest.mark.parametrize("name", ["xfd10k.xlsx", "row2e9.xlsx"])
def test_formats_on_far_cells(name):
    assert len(verify.read(CASES / "defaults" / name, vehicle_capacity=9).customers) == 2


def test_too_many_rows(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MAX_CUSTOMERS", 20)
    rows = [f"{k},1,1,1\n" for k in range(21)]
    assert len(verify.read(tables(tmp_path, rows[:20]), vehicle_capacity=9).customers) == 20
    with pytest.raises(verify.InputError, match="limit of 20 rows"):
        verify.read(tables(tmp_path, rows), vehicle_capacity=9)


def test_too_many_columns(tmp_path):
    with pytest.raises(verify.InputError, match="limit of 16,384 columns"):
        verify.read(tables(tmp_path, ["a,1,1,1" + ",1" * 100_000]), vehicle_capacity=9)


def test_too_large_a_matrix_is_not_parsed(tmp_path, monkeypatch):
    (tmp_path / "i.json").write_text(
        json.dumps({"format": "clrp-instance/1", "matrix": [[0] * 6001]})
    )
    monkeypatch.setattr(jsondoc, "load", never)
    with pytest.raises(verify.InputError, match="matrix of 6,001 sites"):
        verify.read(tmp_path / "i.json")


def test_a_refused_file_is_not_split_into_words(tmp_path, monkeypatch):
    rows = [[0] * 6001] * 400
    (tmp_path / "i.json").write_text(json.dumps({"format": "clrp-instance/1", "matrix": rows}))
    lines, sizes = text.content_lines, []
    monkeypatch.setattr(text, "content_lines", lambda own: sizes.append(len(own)) or lines(own))
    with pytest.raises(verify.InputError, match="matrix of 6,001 sites"):
        verify.read(tmp_path / "i.json")
    assert max(sizes) < (tmp_path / "i.json").stat().st_size / 3


def test_subtotals_take_one_pass(tmp_path, monkeypatch):
    rows = [f"{k},1,1,1" + "\n,,,10" * (k % 10 == 9) for k in range(400)]
    figure, calls = asides._Sums._figure, []
    monkeypatch.setattr(asides._Sums, "_figure", lambda *own: calls.append(1) or figure(*own))
    assert len(verify.read(tables(tmp_path, rows), vehicle_capacity=9).customers) == 400
    assert len(calls) <= 440


def test_deep_latex(cli):
    assert cli("claims", CASES / "defaults/nested.tex").status == 2


def test_too_many_sites_with_windows(monkeypatch):
    monkeypatch.setattr(obstacles.unserved, "obstacle", never)
    for solver in (verify.solve, verify.exact):
        with pytest.raises(verify.InputError, match="the limit is 6,000"):
            solver(generator.generate(6001, 2, "windows"))


def test_a_bound_that_cannot_be_had_is_refused_before_the_search(cli, monkeypatch):
    monkeypatch.setattr(heuristics, "solve", never)
    assert cli("solve", CASES / "work/fifty-types.json", "--bound", 3).status == 2
