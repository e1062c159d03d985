import csv
from dataclasses import replace
from decimal import Decimal
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import verify
from clrp import InputError, Route, Solution
from clrp.formats.solutions.reader import parse_runs
from clrp.problem.generator import generate
from verify.api.data.readers import examined


def parse_solution(text, instance, numbering=None):
    (solution,) = parse_runs(text, instance, partial(examined, instance), numbering)
    return solution


WRITTEN = [
    '{"format": "clrp-solution/1", "routes": [{"depot": 1, "customers": [1, 2]}, '
    '{"depot": 2, "customers": [3, 4]}]}',
    "The objective is:\n58\nLocation: 0(load: 7)\n Route 0(load: 7) 0 1\n"
    "Location: 1(load: 7)\n Route 0(load: 7) 2 3\n",
    "COST : 58.00\nDEPOTS_OPENED : 2\nROUTES : 2\nDEPOT 1\n ROUTE : 1 2\nDEPOT 2\n ROUTE : 3 4\n",
    "M Yd1_OmastV 1.0\nV 1 0 1 2 5\nV 2 0 3 4 5\n",
    "5 1 2\n6 3 4\n",
    "5 1 2 5\n6 3 4 6",
    "0 2 3 0\n1 4 5 1\n",
    "1 1 2 1\n2 3 4 2\n",
    "D1 -> 1 -> 2 -> D1  # north\nd2→3→4→d2\nTotal cost: 58\n",
    "Route #1: 5 1 2\nRoute #2: 6 3 4\nCost 58\n",
    "Route 1 (depot 1): 1, 2\nRoute 2 (depot 2): 3, 4\n",
    "Depot 1: 1 2\nDepot 2: 3 4\n",
    "Depot 1\nRoute 1: 1 2\nDepot 2\nRoute 1: 3 4\n",
    "5-1-2-5\n6 - 3 - 4 - 6\n",
    "[5, 1, 2, 5]\n[6, 3, 4, 6]\n",
    "route;depot;customer\n1;1;1\n1;1;2\n2;2;3\n2;2;4\n",
]


@pytest.mark.parametrize("text", WRITTEN)
@pytest.mark.parametrize(
    "change", [str, str.upper, lambda text: "# mine\n\n" + text.replace(" ", "\t")]
)
def test_every_way_to_write_the_same_routes(text, change, tiny, best):
    if "clrp-solution" in text and change is str.upper:
        text = text.replace('"format": "clrp-solution/1", ', "")
    assert parse_solution(change(text), tiny).routes == best.routes


def test_the_inferred_numbering_is_said(tiny):
    assert "depots-last-1" in parse_solution("5 1 2\n6 3 4\n", tiny).notes[0]


def test_a_plan_that_fails_under_every_numbering_is_infeasible(tiny):
    text = "D1 -> 1 -> 2 -> 3 -> D1"  # customer 4 is missing, or counted from 0 customer 0 is
    assert not verify.check(tiny, parse_solution(text, tiny)).feasible
    assert parse_solution(text, tiny, "from-0").routes == (Route(2, (2, 3, 4)),)


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("D1 -> 1 -> 2 -> D2\nD2 -> 3 -> 4 -> D2", "route_end"),
        ("5 1 2 6\n6 3 4 6", "route_end"),
        ("1 1 2 2\n2 3 4 2", "route_end"),
        ("D1 -> 1 -> D2 -> 2 -> D1\nD2 -> 3 -> 4 -> D2", "depot_in_route"),
        ("5 1 5 2 5\n6 3 4 6", "depot_in_route"),
        ("5 1 2 9\n6 3 4", "unknown_id"),
    ],
)
def test_malformed_routes_are_violations(text, kind, tiny):
    assert [v.kind for v in verify.check(tiny, parse_solution(text, tiny)).violations] == [kind]


def test_vrplib_routes_need_a_depot_unless_there_is_one(tiny):
    text = "Route #1: 1 2\nRoute #2: 3 4\nCost 58.5\n"
    with pytest.raises(InputError, match="line 1: the routes name no depot"):
        parse_solution(text, tiny)
    customers = tuple(replace(c, id=c.id + 1) for c in tiny.customers)
    one = replace(tiny, depots=tiny.depots[:1], customers=customers)
    assert parse_solution(text, one) == Solution(
        (Route(1, (2, 3)), Route(1, (4, 5))), Decimal("58.5")
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("5 1 2\n6 3 four", 'line 2: "four"'),
        ("5 1 -2\n6 3 4", "no reading of them is sure, as line 1"),
        ("5 1 2\n6 3 4\nCost nan", "line 3: the cost"),
        (WRITTEN[2].replace("ROUTES : 2", "ROUTES : 3"), "line 3: ROUTES is 3, but 2"),
        ("4\n2\n0 0\n20 0\n3 4\n6 8\n23 4\n26 8\n10\n20\n20\n", "the instance comes first"),
    ],
)
def test_bad_solutions_name_the_line(text, message, tiny):
    with pytest.raises(InputError, match=message):
        parse_solution(text, tiny)


@pytest.mark.parametrize("text", WRITTEN, ids=range(len(WRITTEN)))
@settings(max_examples=60)
@given(data=st.data())
def test_damaged_text_is_refused_or_judged(text, data):
    instance, start = generate(4, 2), data.draw(st.integers(0, len(text)))
    junk = data.draw(st.sampled_from(["", "\n", " ", "-", "nan", "->", ":", "D", "99", '"', "²"]))
    try:
        solution = parse_solution(
            text[:start] + junk + text[start + data.draw(st.integers(0, 9)) :], instance
        )
    except InputError as error:
        assert "\n" not in str(error)
    else:
        served = sorted(str(stop) for route in solution.routes for stop in route.customers)
        assert not verify.check(instance, solution).feasible or served == list("1234")


@given(
    order=st.permutations(range(1, 10)),
    cut=st.integers(1, 8),
    suffix=st.sampled_from(["json", "sol", "csv", "xlsx"]),
)
@settings(max_examples=30)
def test_written_solutions_read_back(order, cut, suffix, tmp_path_factory):
    instance, path = generate(9, 3), tmp_path_factory.mktemp("plans") / f"plan.{suffix}"
    solution = Solution((Route(3, tuple(order[:cut])), Route(1, tuple(order[cut:]))))
    verify.write_solution(path, instance, solution)
    again = verify.read_solution(path, instance)
    assert again.routes == solution.routes
    assert "stated_cost" not in {v.kind for v in verify.check(instance, again).violations}


def test_other_programs_solutions(public_data, public_solutions):
    with (public_solutions / "expected.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert rows
    for row in rows:
        instance = verify.read(public_data / row["instance"])
        result = verify.check(
            instance, verify.read_solution(public_solutions / row["solution"], instance)
        )
        assert result.cost == pytest.approx(float(row["cost"]), abs=1e-4, rel=0), row
        assert {v.kind for v in result.violations} == set(row["violations"].split()), row
