"""Plants and trunks, from the files to the certificate."""

import json
import math
from dataclasses import replace

import exhaustive
import numpy as np
import pytest

import verify
from clrp import Customer, Depot, InputError, Instance, Plant, Route, Solution, Trunk, TrunkRoute
from clrp.problem.generator import generate
from milp import driver
from milp.routes.trail import Trail
from verify.catalogue import register
from verify.catalogue.identity import fingerprint

# P, A and B make a 30-40-50 triangle. Each customer is 5 from its depot.
TWO = Instance(
    "two",
    [Depot("A", 0, 0, 10, 2), Depot("B", 40, 0, 10, 3)],
    [Customer(1, 3, 4, 6), Customer(2, 43, 4, 7)],
    10,
    plants=[Plant("P", 0, 30, 13, 20), Plant("Q", 40, 30, 7, 100)],
    trunk=Trunk(13, route_cost=9),
)
ROUTES = (Route("A", (1,)), Route("B", (2,)))
BEST = 5 + 20 + 20 + 9 + 120
TABLES = {
    "customers": "id,x,y,demand (kg)\n1,3,4,6\n2,43,4,7\n",
    "depots": "id,x,y,capacity (kg),opening cost\nA,0,0,10,2\nB,40,0,10,3\n",
    "plants": "plant,x,y,capacity (t),fixed cost\nP,0,30,0.013,20\nQ,40,30,0.007,100\n",
    "vehicles": "type,echelon,capacity (kg),route cost\nvan,2,10,0\nartic,1,13,9\n",
}


def plan(*trunks):
    return Solution(ROUTES, trunks=[TrunkRoute(own[0], tuple(own[1:])) for own in trunks])


def faults(instance, *trunks):
    return [(own.kind, own.amount) for own in verify.check(instance, plan(*trunks)).violations]


def tables(folder, **changes):
    for name, text in (TABLES | changes).items():
        if text:
            (folder / f"{name}.csv").write_text(text)
    return folder


def test_each_violation_is_named():
    result = verify.check(TWO, plan("PAB"))
    assert (bool(result), result.cost, result.plant_cost, result.trunk_cost) == (
        True,
        BEST,
        20,
        129,
    )
    assert faults(TWO, "PA") == [("unsupplied_depot", -1)]
    assert faults(TWO, "PAB", "QB") == [("unsupplied_depot", 1)]
    assert faults(TWO, "QAB") == [("plant_capacity", 6)]
    assert faults(TWO, "QA", "QB") == [("plant_capacity", 6)]
    assert faults(replace(TWO, trunk=Trunk(12.5)), "PAB") == [("trunk_capacity", 0.5)]
    assert faults(TWO, "XAB") == faults(TWO, "PABZ") == [("unknown_id", None)]
    assert faults(replace(TWO, plants=(), trunk=None), "PAB") == [("unknown_id", None)]


def test_a_depot_without_routes_is_no_shortcut():
    depots = [Depot("A", 0, 0), Depot("B", 0.9, 0, opening_cost=9)]
    line = Instance("", depots, [Customer(1, 0, 0, 1)], 1, distances="floor")
    line = replace(line, plants=[Plant("P", 1.8, 0)], trunk=Trunk(1))
    through = Solution([Route("A", (1,))], trunks=[TrunkRoute("P", ("B", "A", "B"))])
    assert verify.check(line, through).cost == verify.exact(line).cost == 2


def test_it_is_searched_proved_and_certified():
    proof = verify.exact(TWO, certify=True)
    assert (proof.cost, proof.certified, verify.solve(TWO, iterations=500).cost) == (
        BEST,
        True,
        BEST,
    )
    short = replace(TWO, plants=[Plant("P", 0, 30, 12)])
    assert "the plants can supply 12 of a total demand of 13" in verify.solve(short).reason
    assert verify.exact(short, certify=True).replayed.infeasible


# In the last two, the loads must be spread over several plants.
@pytest.mark.parametrize("seed", [exhaustive.PLANTS_FROM + k for k in (*range(40), 307, 569)])
def test_against_exhaustive_search(seed):
    assert [exhaustive.disagreement(seed, own) for own in ("checker", "certified")] == [None] * 2
    instance, cost, _ = exhaustive.case(seed)
    assert verify.solve(instance, iterations=2000).feasible == (cost is not None)


@pytest.mark.parametrize("seed", range(exhaustive.PLANTS_FROM, exhaustive.PLANTS_FROM + 30))
def test_the_bound_for_many_depots_is_true(seed, monkeypatch):
    instance, cost, _ = exhaustive.case(seed)
    monkeypatch.setattr(Instance, "has_few_trunk_routes", property(lambda own: not own.plants))
    monkeypatch.setattr(driver, "_first_solution", lambda *_: None)
    proof = verify.exact(instance, workers=1)
    assert proof.fault is None
    assert cost is None or (proof.status != "infeasible" and proof.strict_bound <= cost)


def test_more_open_depots_than_can_be_listed_get_a_plan():
    sites = generate(40, 20, "uniform", 1)
    depots = [replace(depot, capacity=sites.total_demand / 16) for depot in sites.depots]
    plants = [Plant(k, 50 * k, 50, 0.6 * sites.total_demand) for k in range(3)]
    many = replace(sites, depots=depots, plants=plants, trunk=Trunk(sites.total_demand / 4))
    found = verify.solve(many, iterations=3000)
    assert found.feasible
    assert len(found.check.depots) > 16


@pytest.mark.parametrize(
    "words",
    [
        ("solve", "two.json", "--method", "csom"),
        ("exact", "two.json", "--model", "paper"),
        ("exact", "two.json", "--model", "flow"),
        ("convert", "two.json", "two.dat"),
        ("study", "."),
    ],
)
def test_what_cannot_keep_it_refuses(words, cli, tmp_path):
    verify.convert(TWO, tables(tmp_path) / "two.json")
    outcome = cli(*words)
    assert (outcome.status, "cannot keep two echelons" in outcome.err) == (2, True), outcome.err


def test_the_files_keep_it(tmp_path):
    verify.convert(TWO, tmp_path / "two.json")
    assert verify.read(tmp_path / "two.json") == TWO
    assert fingerprint(TWO) != fingerprint(replace(TWO, trunk=Trunk(13, route_cost=8)))
    for name in ("plan.json", "plan.xlsx", "plan.xlsx"):
        verify.write_solution(tmp_path / name, TWO, plan("PBA"))
        assert verify.read_solution(tmp_path / name, TWO).trunks == plan("PBA").trunks
    for name in ("plan.csv", "plan.sol"):
        with pytest.raises(InputError, match="cannot hold trunk routes"):
            verify.write_solution(tmp_path / name, TWO, plan("PBA"))


@pytest.mark.parametrize(
    "text",
    [
        "P -> A -> B -> P\nA -> 1 -> A\nB -> 2 -> B\n",
        "Trunk 1: P A B\nRoute 1: A 1\nRoute 2: B 2\nTotal cost: 174\n",
        "A, 1, A\nB, 2, B\nfirst echelon: [P, A, B, P]\n",
    ],
)
def test_printed_trunks_are_read(text, tmp_path):
    (tmp_path / "plan.txt").write_text(text)
    result = verify.check(TWO, verify.read_solution(tmp_path / "plan.txt", TWO))
    assert (bool(result), result.cost) == (True, BEST)


@pytest.mark.parametrize("text", ["A -> 1 -> A\nB -> 2 -> B\n", '{"tours": [["A", 1], ["B", 2]]}'])
def test_a_foreign_file_without_trunks_gets_no_verdict(text, tmp_path):
    (tmp_path / "plan.txt").write_text(text)
    with pytest.raises(InputError, match="two echelons"):
        verify.read_solution(tmp_path / "plan.txt", TWO)


def test_tables_with_plants(tmp_path):
    instance = verify.read(tables(tmp_path))
    assert (instance.plants, instance.trunk) == (TWO.plants, TWO.trunk)
    assert [vehicle.id for vehicle in instance.vehicles] == ["van"]
    assert verify.exact(instance).cost == BEST


def test_plants_without_a_trunk_are_a_question(tmp_path):
    tables(tmp_path, vehicles="type,capacity (kg)\nvan,10\n")
    with pytest.raises(InputError) as raised:
        verify.read(tmp_path)
    assert [own.remedy for own in raised.value.questions] == [("--ignore", "plants.csv")]
    assert not verify.read(tmp_path, ignore="plants.csv").plants


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"plants": ""}, "no table of plants"),
        ({"vehicles": "type,echelon,capacity,range\nvan,2,10,\nartic,trunk,13,90\n"}, "its range"),
        ({"vehicles": "type,echelon,capacity\nvan,3,10\nartic,1,13\n"}, "is no echelon"),
        ({"vehicles": "type,echelon,capacity\nvan,2,10\na,1,13\nb,1,20\n"}, "one row must"),
    ],
)
def test_tables_that_cannot_be_kept(changes, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        verify.read(tables(tmp_path, **changes))


def test_the_page_and_the_map_show_the_trunks_apart(cli, tmp_path):
    verify.convert(TWO, tmp_path / "two.json")
    outcome = cli("solve", "two.json", "--iterations", 500, "--report", "p.html", "--out", "p.json")
    assert "plants 20 + trunks 129" in outcome.out
    page = (tmp_path / "p.html").read_text("utf-8")
    assert all(text in page for text in ("Trunk routes", "Trunk 1: load 13", "Plant Q: closed"))
    assert cli("plot", "two.json", "p.json", "--out", "p.svg").status == 0
    assert ">trunk<" in (tmp_path / "p.svg").read_text("utf-8")
    checked = cli("check", "two.json", "p.json", "--json").json
    assert (checked["trunk_cost"], checked["trunks"][0]["load"]) == (129, 13)


def test_published_plans_cost_their_references(public_solutions):
    files = sorted((public_solutions / "cabrera").iterdir())
    assert files
    for file in files:
        instance = verify.read(file.stem)
        result = verify.check(instance, verify.read_solution(file, instance))
        assert (bool(result), result.best_known) == (True, None)
        assert result.cost == register.find(file.stem).reference


@pytest.mark.usefixtures("public_data")
@pytest.mark.parametrize(("name", "cost"), [("I2-8x3x2", 575.70), ("I3-8x3x2", 578.33)])
def test_contardos_optima(name, cost):
    proof = verify.exact(name, certify=True)
    assert (round(proof.cost, 2), proof.certified) == (cost, True)


def test_a_row_that_stands_twice_in_the_lp_is_named_once(monkeypatch):
    add = Trail.add

    def add_halves(trail, step):
        add(trail, replace(step, rows=step.rows * 2, values=np.tile(step.values / 2, 2)))

    monkeypatch.setattr(Trail, "add", add_halves)
    proof = verify.exact(TWO, certify=True, workers=1)
    assert (proof.cost, proof.certified) == (BEST, True)


@pytest.mark.usefixtures("public_data")
def test_the_damaged_file_asks_for_its_cost():
    with pytest.raises(InputError, match="route cost is missing") as raised:
        verify.read("200-10-3b-2e")
    instance = verify.read("200-10-3b-2e", confirm=raised.value.questions[0].remedy[1])
    assert (instance.route_cost, instance.trunk.route_cost) == (1000, 5000)


@pytest.mark.usefixtures("public_data")
def test_a_cost_is_judged_on_its_own_problem(cli, tmp_path):
    def judged(caption, *costs):
        rows = zip(("20-5-1", "20-5-2"), costs, strict=True)
        lines = ["| Instance | Ours |", "|--|--|", *(f"| {a} | {b} |" for a, b in rows)]
        (tmp_path / "t.md").write_text("\n".join([f"## {caption}", "", *lines]))
        rows = json.loads(cli("claims", "t.md", "--json").out)["rows"]
        return [(row["resolved"], row["verdict"]) for row in rows]

    verdicts = [("20-5-1-2e", "attainable"), ("20-5-2-2e", "impossible")]
    assert judged("Results for the 2E-LRP", 89075, 84000) == verdicts
    assert [verdict for _, verdict in judged("Results", 89075, 84478)] == ["unproven"] * 2
    assert judged("Results", 54793, 48908) == [("20-5-1", "attainable"), ("20-5-2", "attainable")]


@pytest.mark.usefixtures("public_data")
def test_nothing_is_a_new_best_on_account_of_a_reference():
    found = verify.solve("50-5MN", iterations=100_000)
    assert found.cost < register.find("50-5MN").reference
    verdict = verify.claim("50-5MN", math.floor(found.cost), solution=found.solution, fresh=True)
    assert verdict.verdict == "valid"
