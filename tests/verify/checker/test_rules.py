import subprocess
import sys
from dataclasses import replace
from decimal import Decimal

import pytest

import verify
from clrp import Customer, Route, Solution
from clrp.problem.arrays import Arrays
from clrp.problem.generator import generate
from clrp.problem.instance import CONVENTIONS
from clrp.problem.legs import distance
from verify.output.text.numbers import bound_text, percent_up


def test_the_cost_by_hand(tiny, best):
    result = verify.check(tiny, best)
    assert (result.opening_cost, result.vehicle_cost, result.travel_cost) == (30, 4, 24)
    assert (result.feasible, result.violations, result.best_known) == (True, (), None)


@pytest.mark.parametrize(
    ("routes", "faults"),
    [
        ([(1, 1), (2, 3, 4)], [("coverage", "customer 2 is not served")]),
        (
            [(1, 1, 2), (2, 3, 4), (1, 4)],
            [("coverage", "customer 4 is served 2 times (routes 2, 3)")],
        ),
        ([(1, 1, 2, 9), (2, 3, 4)], [("unknown_id", "route 1: there is no customer 9")]),
        ([(7, 1, 2), (2, 3, 4)], [("unknown_id", "route 1: there is no depot 7")]),
        (
            [(1, 1, 2, 4), (2, 3)],
            [("vehicle_capacity", "route 1 carries 9, 1 over the vehicle capacity 8")],
        ),
        (
            [(1, 1, 2), (1, 3), (2, 4)],
            [("depot_capacity", "depot 1 serves 12, 2 over its capacity 10")],
        ),
        (
            [(1, 1, 2), (2, 3), (2, 4)],
            [("depot_vehicles", "depot 2 runs 2 routes, 1 over its limit of 1")],
        ),
    ],
)
def test_each_kind_of_damage_is_caught(tiny, routes, faults):
    result = verify.check(
        tiny, Solution(tuple(Route(depot, tuple(stops)) for depot, *stops in routes))
    )
    assert not result.feasible
    assert [(v.kind, v.message) for v in result.violations] == faults


@pytest.mark.parametrize(
    ("demands", "capacity", "fits"),
    [((0.1, 0.2), 0.3, True), ((0.1, 0.2000001), 0.3, False), ((5e9, 5e9 + 1), 1e10, False)],
)
def test_loads_at_the_limit(tiny, demands, capacity, fits):
    customers = tuple(Customer(j, j, 0, demand) for j, demand in enumerate(demands))
    depots = (replace(tiny.depots[0], capacity=capacity),)
    instance = replace(tiny, depots=depots, customers=customers, vehicle_capacity=capacity)
    assert verify.check(instance, Solution((Route(1, (0, 1)),))).feasible == fits
    assert verify.exact(instance).status == ("optimal" if fits else "infeasible")


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ("58", None),
        ("5.8e1", None),
        ("6e1", "the stated cost is 60, but the true cost is 58"),
        ("58.01", "the stated cost is 58.01, but the true cost is 58"),
        ("54", "vehicle costs left out"),
        ("28", "opening costs left out"),
        ("48", "the return leg left out"),
        ("24", "vehicle costs left out and opening costs left out"),
    ],
)
def test_a_stated_cost_is_explained(tiny, best, stated, message):
    result = verify.check(tiny, replace(best, stated_cost=Decimal(stated)))
    assert result.feasible
    assert [v.message.endswith(message) for v in result.violations] == [True] * bool(message)


@pytest.mark.parametrize(
    ("stated", "mistake"), [(54769, "truncated distances"), (54777, "rounded to nearest")]
)
def test_rounding_mistakes_on_20_5_1(public_solutions, stated, mistake):
    instance = verify.read("20-5-1")
    solution = verify.read_solution(public_solutions / "bapcod/coord20-5-1.sol", instance)
    (violation,) = verify.check(instance, replace(solution, stated_cost=Decimal(stated))).violations
    assert "the true cost is 54793" in violation.message
    assert violation.message.endswith(mistake)


@pytest.mark.parametrize("convention", CONVENTIONS[:-1])
def test_the_solvers_and_the_checker_agree_on_distances(convention):
    instance = generate(40, 2)
    customers = tuple(replace(c, x=c.x / 100, y=c.y % 3 / 4) for c in instance.customers)
    instance = replace(
        instance,
        depots=(replace(instance.depots[0], x=0, y=0),),
        customers=customers,
        distances=convention,
    )
    sites = [*instance.depots, *customers]
    expected = [distance(convention, a, b) for a in sites for b in sites]
    assert Arrays.of(instance).travel.ravel().tolist() == pytest.approx(expected, rel=1e-12)


def test_binary_noise_does_not_round_up():
    assert distance("ceil100", Customer(1, 0, 0, 0), Customer(2, 0.07, 0, 0)) == 7


def test_bounds_are_shown_in_the_safe_direction():
    assert (bound_text(512.109), bound_text(498.645, Decimal("498.64"))) == ("512.10", "498.645")
    assert percent_up(1.201) == "1.21%"


def test_checking_loads_no_solver(tmp_path):
    (tmp_path / "routes.txt").write_text("D1 -> 1 -> 2 -> 3 -> 4 -> 5 -> 6 -> 7 -> 8 -> D1")
    command = [
        sys.executable,
        "-X",
        "importtime",
        "-m",
        "verify",
        "check",
        "by-hand-8",
        "routes.txt",
    ]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    imported = {line.split("|")[-1].strip().split(".")[0] for line in run.stderr.splitlines()}
    assert "vehicle_capacity" in run.stdout
    assert "clrp" in imported
    assert not imported & {"numba", "pulp", "numpy", "highspy", "milp"}


def test_a_matrix_has_origins_as_rows(tiny, best):
    matrix = [[10 * a + b for b in range(6)] for a in range(6)]
    result = verify.check(replace(tiny, distances="matrix", matrix=matrix), best)
    assert result.routes[0].legs == (2, 23, 30)


def test_a_route_that_ends_at_another_depot(tiny, best):
    routes = (replace(best.routes[0], end=2), best.routes[1])
    assert [v.kind for v in verify.check(tiny, Solution(routes)).violations] == ["route_end"]
