"""Windows, fleets and open routes, from the files to the verdicts."""

import csv
import json
import os
import shlex
from dataclasses import replace

import exhaustive
import openpyxl
import pytest

import verify
from clrp.problem.generator import generate
from verify import Customer, Depot, InputError, Instance, Route, Solution, Vehicle

VAN = Vehicle("van", (8, 900), 5, count=1, max_duration=80)
LORRY = Vehicle("lorry", (24, 9000), 12, 1.5, depots=("A",))
TWO = Instance(
    "two",
    (Depot("A", 0, 0, 40, 7, window=(0, 100), handling_cost=0.5), Depot("B", 0, 90)),
    (
        Customer(1, 3, 4, (4, 300), 2, window=(10, 30), vehicles=("van",)),
        Customer(2, 6, 8, (4, 700), window=(95, 200)),
    ),
    vehicles=(VAN, LORRY),
)
ONE = replace(TWO, customers=TWO.customers[:1])
SEEDS = range(int(os.environ.get("CLRP_TEST_SEEDS", 40)))


def plan(*routes):
    return Solution(tuple(Route(depot, stops, vehicle=kind) for depot, kind, *stops in routes))


@pytest.mark.slow
@pytest.mark.parametrize("part", exhaustive.RICH_JUDGED)
def test_against_exhaustive_search(part):
    found = (exhaustive.disagreement(exhaustive.RICH_FROM + seed, part) for seed in SEEDS)
    assert not list(filter(None, found))


def test_a_schedule_and_its_cost():
    checked = verify.check(ONE, plan(("A", "van", 1)))
    assert (checked.feasible, checked.cost, checked.handling_cost) == (True, 24, 2)
    assert [visit.departure for visit in checked.routes[0].schedule] == [5, 12, 17]
    assert verify.check(replace(ONE, open_routes=True), plan(("A", "van", 1))).cost == 19


@pytest.mark.parametrize(
    ("routes", "expected"),
    [
        ([("A", "van", 1), ("A", "van", 2)], {"time_window": 5, "vehicle_count": 1}),
        ([("A", "van", 1), ("B", "lorry", 2)], {"vehicle_not_allowed": 1}),
        ([("A", "van", 1, 2)], {"vehicle_capacity": 100, "time_window": 5}),
    ],
)
def test_each_violation_has_its_amount(routes, expected):
    found = verify.check(TWO, plan(*routes)).violations
    assert {own.kind: own.amount for own in found} == expected


def test_a_route_leaves_when_that_makes_it_shortest():
    def excess(limit):
        short = replace(ONE, vehicles=(replace(VAN, max_duration=limit),))
        return [(v.kind, v.amount) for v in verify.check(short, plan(("A", "van", 1))).violations]

    assert (excess(12), excess(11)) == ([], [("route_duration", 1)])


def test_bad_input_names_the_site():
    with pytest.raises(InputError, match=r"customer 7.*before it opens"):
        Customer(7, 0, 0, 1, window=(5, 4))
    with pytest.raises(InputError, match="customer 1"):
        replace(ONE, customers=[replace(ONE.customers[0], other_demands=())])
    late = verify.solve(replace(ONE, customers=[replace(ONE.customers[0], window=(0, 4))]))
    assert (late.infeasible, "customer 1" in late.reason) == (True, True)


@pytest.mark.parametrize("kind", ["windows", "fleet", "windows-fleet", "all-rules"])
@pytest.mark.slow
def test_from_generating_to_a_workbook(cli, tmp_path, kind):
    cli("generate", "--customers", 25, "--depots", 4, "--kind", kind, "--out", "i.json")
    assert verify.read("i.json") == replace(generate(25, 4, kind, 0), name="i")
    outs = [word for suffix in ("json", "csv", "xlsx") for word in ("--out", f"p.{suffix}")]
    flags = ("--iterations", 3000, "--workers", 2, "--open", 2, "--json")
    found = cli("solve", "i.json", *flags, *outs).json
    assert 2 in {route["depot"] for route in found["solution"]["routes"]}
    for file in outs[1::2]:
        checked = cli("check", "i.json", file, "--json").json
        assert (checked["feasible"], checked["cost"]) == (True, pytest.approx(found["cost"]))
    headers = {cell.value for sheet in openpyxl.load_workbook("p.xlsx") for cell in sheet[1]}
    assert ("leaves" in headers, "vehicle type" in headers) == (kind != "fleet", kind != "windows")
    flags = ("--iterations", 10, "--start", "p.json", "--bound", 1, "--alternatives", 2, "--json")
    again = cli("solve", "i.json", *flags).json
    assert again["cost"] <= found["cost"] + 1e-9
    assert "CSOM&CW cannot keep" in cli("solve", "i.json", "--method", "csom").err


@pytest.mark.parametrize(
    ("opens", "closes"), [("08:30", "09:00"), ("8.30am", "9am"), ("0.3541667", "0.375")]
)
def test_tables_with_times_and_vehicles(tmp_path, opens, closes):
    tables = {
        "customers": f"id,x,y,demand,opens,closes,service (min)\nShop,3,4,4,{opens},{closes},10",
        "depots": "id,x,y,capacity,opening cost\nYard,0,0,40,7",
        "vehicles": "type,capacity,cost per route,cost per km,max duration (h)\nVan,8,5,2,1",
        "times": "from,to,minutes\nYard,Shop,20\nShop,Yard,25",
    }
    for name, text in tables.items():
        (tmp_path / f"{name}.csv").write_text(text)
    checked = verify.check(tmp_path, plan(("Yard", "Van", "Shop")))
    assert (checked.feasible, checked.cost) == (True, 32)
    assert [visit.departure for visit in checked.routes[0].schedule] == [490, 520, 545]


@pytest.mark.slow
def test_every_published_solution_passes_with_no_flags(cli, public_data):
    with (public_data / "published.csv").open() as file:
        rows = list(csv.DictReader(file))
    assert rows
    for row in rows:
        path = public_data / row["instance"]
        outcome = cli("check", path, path.with_suffix(".sol"), "--json")
        cost = pytest.approx(float(row["cost_of_routes"]), abs=1e-3)
        serves_one_twice = path.stem == "B-n50-k8"  # as it is published
        assert (outcome.status, outcome.json["cost"]) == (serves_one_twice, cost), row


def test_latency_is_the_sum_of_arrivals(cli, tmp_path):
    (tmp_path / "i.json").write_text(
        json.dumps(
            {
                "format": "clrp-instance/1",
                "name": "line",
                "distances": "exact",
                "vehicle_capacity": 9,
                "depots": [{"id": "A", "x": 0, "y": 0, "opening_cost": 0}],
                "customers": [{"id": j, "x": 3 * j, "y": 0, "demand": 1} for j in (1, 2)],
            }
        )
    )
    (tmp_path / "p.txt").write_text("A -> 1 -> 2 -> A")
    assert cli("check", "i.json", "p.txt", "--objective", "latency", "--json").json["latency"] == 9


@pytest.mark.slow
def test_a_table_on_open_routes(cli, tmp_path, public_data):
    optima = {"20-5-1": 43849, "20-5-1b": 33564, "20-5-2": 41125, "20-5-2b": 32520}
    rows = "".join(f"{name},{cost},{cost - 1}\n" for name, cost in optima.items())
    (tmp_path / "t.csv").write_text(f"Instance,Open LRP cost,Better open LRP cost\n{rows}")
    assert "--open-routes judges" in cli("claims", "t.csv").out
    judged = cli("claims", "t.csv", "--open-routes", "--json").json["rows"]
    verdicts = [(row["verdict"], row["certified"]) for row in judged]
    assert verdicts == [("attainable", False), ("impossible", True)] * 4
    assert cli(*shlex.split(judged[1]["command"])[3:]).out.startswith("impossible")


@pytest.mark.slow
def test_pyvrp_is_told_the_rules():
    made = generate(12, 2, "windows-fleet", 1)
    roomy = replace(made, depots=[replace(depot, capacity=10**6) for depot in made.depots])
    ours, theirs = verify.run_bench(roomy, "pyvrp", iterations=2000).rows
    assert theirs["best"] == pytest.approx(ours["best"], rel=0.03)
