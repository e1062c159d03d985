"""The search in parts, on instances that are made to count as large."""

from dataclasses import replace

import numpy as np
import pytest

import verify
from clrp import Customer, Depot, Instance
from clrp.csom.savings import clarke_wright
from clrp.problem import nearness
from clrp.problem.arrays import Arrays
from clrp.problem.generator import generate
from clrp.problem.instance import PLANAR_CONVENTIONS
from clrp.runtime.clock import Clock
from clrp.search.large import parts
from clrp.search.large.filling import filled
from clrp.search.parameters import LARGE


@pytest.fixture(autouse=True)
def small_parts(monkeypatch):
    monkeypatch.setattr(nearness, "MATRIX_CUSTOMERS", 300)
    monkeypatch.setattr("clrp.csom.savings._ALL_PAIRS_CUSTOMERS", 100)
    monkeypatch.setattr("clrp.csom.oropt._PART_CUSTOMERS", 150)
    for name, value in (("part_customers", 120), ("part_routes", 4), ("region_customers", 150)):
        monkeypatch.setattr(LARGE, name, value)
    monkeypatch.setattr("clrp.problem.sizes.MAX_MATRIX_SITES", 300)


def on_the_globe(instance):
    def moved(sites):
        return [replace(site, x=179 - site.x / 100, y=50 + site.y / 100) for site in sites]

    return replace(
        instance,
        depots=moved(instance.depots),
        customers=moved(instance.customers),
        distances="great-circle",
    )


BASE = generate(400, 12, seed=1)
KINDS = {
    "one depot": generate(400, 1, "clustered"),
    "tight": generate(400, 30, "tight"),
    "free depots": replace(BASE, depots=[replace(d, opening_cost=0) for d in BASE.depots]),
    "few vehicles": replace(BASE, depots=[replace(d, max_routes=7) for d in BASE.depots]),
    "rules": replace(BASE, max_depots=4, max_route_length=330),
    "globe": on_the_globe(BASE),
    "no demand": replace(
        BASE, customers=[replace(c, demand=0, x=c.x // 50) for c in BASE.customers]
    ),
}


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.slow
def test_it_is_feasible_and_beats_the_papers_heuristic(kind):
    found = verify.solve(KINDS[kind], iterations=160_000, workers=2)
    assert found.feasible
    assert found.cost <= verify.solve(KINDS[kind], method="csom", iterations=1).cost


def test_it_repeats_and_keeps_forced_depots_and_a_start():
    options = {"iterations": 20_000, "workers": 2, "open_depots": [1, 2], "closed_depots": [3]}
    first, second = (verify.solve(BASE, **options) for _ in range(2))
    assert first.solution == second.solution
    assert {route.depot for route in first.solution.routes} & {1, 2, 3} == {1, 2}
    assert verify.solve(BASE, start=first.solution, seed=1, **options).cost < first.cost


@pytest.mark.parametrize("convention", PLANAR_CONVENTIONS)
def test_a_parts_legs_are_the_checkers(convention):
    instance = replace(generate(30, 2), distances=convention, detour=1.5)
    assert np.allclose(parts._legs(Arrays.of(instance)), verify.distance_matrix(instance), 1e-6, 0)


def test_past_the_limit_it_refuses(monkeypatch):
    monkeypatch.setattr("clrp.problem.sizes.MAX_SITES", 2)
    customers = [Customer(j, j, 0, 1) for j in range(2)]
    with pytest.raises(verify.InputError, match="3 sites; the solvers' limit is 2"):
        verify.solve(Instance("", [Depot(0, 0, 0)], customers, 1))


@pytest.mark.parametrize("longest", [None, 20_250])
def test_filling_saves_vehicles_far_from_the_depot_and_keeps_the_rules(longest):
    points = np.random.default_rng(0).integers(100, size=(900, 2)).tolist()
    customers = [Customer(k, x, y, (0, 4, 7, 9)[k % 4]) for k, (x, y) in enumerate(points)]
    instance = Instance("far", (Depot(1, -10_000, 0),), customers, 30, max_route_length=longest)
    data = Arrays.of(instance)
    merged = clarke_wright(data, 0, np.arange(1, 901))
    tours = filled(data, merged, Clock())
    assert verify.check(instance, data.solution(tours)).feasible
    assert data.cost(tours) <= data.cost(merged)
    assert longest or len(tours) < len(merged)
