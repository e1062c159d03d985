"""The bounds without an LP, against exhaustive search on small instances."""

import math
from dataclasses import replace
from itertools import pairwise, permutations, product

import numpy as np
import pytest
from brute import awkward_instance, optimum
from exhaustive import lagrangian_bounds

import verify
from clrp.problem.arrays import Arrays
from clrp.problem.generator import KINDS, generate
from clrp.runtime.clock import Clock
from clrp.search import facility
from milp.lagrangian import bound, q_routes
from milp.lagrangian.charges import RouteCharges, coarse_loads
from milp.lagrangian.radial import RadialCharges
from milp.parameters import ASCENT, RADIAL
from milp.proof import Proof
from milp.routes import tree


@pytest.mark.parametrize("seed", range(20))
def test_it_never_passes_the_optimum(seed):
    drawn = generate(6, 3, KINDS[seed % 5], seed)
    for instance in (awkward_instance(seed, 6), drawn, replace(drawn, max_depots=2)):
        if (cost := optimum(instance)[0]) is not None:
            assert max(lagrangian_bounds(instance, seed)) <= cost * (1 + 1e-15), instance.name


@pytest.mark.parametrize("seed", range(12))
def test_ratios_are_those_of_all_q_routes(seed):
    rng, n, room = np.random.default_rng(seed), 3 + seed % 3, 8
    legs = np.triu(rng.integers(100, size=(n, n)), 1)
    legs = (legs + legs.T).astype(np.int32)
    trips, prizes, loads = (
        rng.integers(100, size=n),
        rng.integers(150, size=n),
        rng.integers(1, 4, n),
    )
    least, walks = np.full(n, np.inf), [(j,) for j in range(n)]
    for walk in walks:
        stops = list(walk)
        cost = trips[walk[0]] + trips[walk[-1]] + sum(legs[leg] for leg in pairwise(walk))
        least[stops] = np.minimum(least[stops], (cost - prizes[stops].sum()) / loads[stops].sum())
        left = room - loads[stops].sum()
        walks += [(*walk, j) for j in range(n) if j not in walk[-2:] and loads[j] <= left]
    visits, usage = np.zeros(n), np.zeros((n, n))
    found = q_routes.ratios(legs, trips, prizes, loads, room, np.ones(n), visits, usage)
    assert found == pytest.approx(least)
    assert visits @ loads == pytest.approx(loads.sum())


def test_prizes_that_would_overflow_give_no_ratios():
    legs, zero, one = np.zeros((3, 3), np.int32), np.zeros(3, np.int64), np.ones(3, np.int64)
    idle = np.zeros(3), np.zeros(3), np.zeros((0, 0))
    assert (q_routes.ratios(legs, zero, one * 100_000, one, 30, *idle) == -np.inf).all()


@pytest.mark.parametrize("seed", range(15))
def test_no_route_costs_less_than_its_charges(seed, monkeypatch):
    """Also with coarse loads, and where the search sees only a depot's nearest customers."""
    monkeypatch.setattr(ASCENT, "most_room", 5 + seed)
    instance = generate(7, 2, KINDS[seed % 5], seed)
    data = Arrays.of(replace(instance, vehicle_capacity=0.6 * instance.total_demand))
    used, rng = np.arange(data.m), np.random.default_rng(seed)
    charges = RouteCharges(data, used, RadialCharges(data, used), 2 + seed % 5)
    for depot, _ in product(range(data.m), range(5)):
        charges.renew(depot, rng.random(data.n), 1, 1)
    loads, room = coarse_loads(data)
    for depot, size in product(range(data.m), range(1, 6)):
        for stops in map(np.array, permutations(range(data.n), size)):
            if not data.overloads(stops + data.m):
                nodes = np.r_[depot, stops + data.m]
                cost = data.travel[nodes, np.roll(nodes, -1)].sum() + data.route_cost
                assert charges.costs[depot, stops].sum() <= cost * (1 + 1e-12)
                assert loads[stops].sum() <= room


@pytest.mark.parametrize(("largest", "most"), [(100, 6), (100, 4), (10**6, 5), (10**6, 6)])
@pytest.mark.parametrize("seed", range(10))
def test_the_choice_of_depots_is_bounded_and_exact_on_small_capacities(seed, largest, most):
    rng = np.random.default_rng(seed)
    room = rng.integers(1, largest, 6).astype(float)
    values, forced = rng.normal(1, 1, 6), rng.random(6) < 0.1
    demand = np.array([room.sum() * 2 // 3])
    problem = facility.Facilities(None, demand, room, None, room > 0, forced, most)
    choices = (np.array(y) for y in product((0, 1), repeat=6))
    allowed = [y for y in choices if y @ room >= demand and y.sum() <= most and y[forced].all()]
    least = min((y @ values for y in allowed), default=math.inf)
    found = facility._open_depots(problem, values)[0]
    assert found <= least + 1e-12
    if (largest, most) == (100, 6):
        assert found == pytest.approx(least, abs=1e-6)


@pytest.mark.parametrize("limit", [None, 2])
def test_it_comes_close_with_any_number_of_workers(limit):
    """With a limit on depots that are free, the bound must honour that limit."""
    instance = generate(60, 8, seed=3)
    free = tuple(replace(depot, opening_cost=0, capacity=math.inf) for depot in instance.depots)
    instance = replace(instance, depots=free, max_depots=limit) if limit else instance
    cost, bounds = verify.solve(instance, iterations=50_000).cost, []
    for workers in (1, 2):
        proof = Proof(Arrays.of(instance), Clock(), None)
        bound.prove(proof, proof.clock, workers, 60)
        bounds.append(proof.lower_bound)
    assert 0.92 * cost < min(bounds) <= max(bounds) < cost


@pytest.mark.parametrize("most_legs", [10**9, 1])
def test_it_stands_in_for_the_route_model(most_legs, monkeypatch):
    monkeypatch.setattr(tree, "MAX_CUSTOMERS", 10)
    monkeypatch.setattr(ASCENT, "most_legs_whole", most_legs)
    monkeypatch.setattr(ASCENT, "rounds_alone", 40)
    instance = generate(120, 6, seed=2)
    proof = verify.exact(instance, start=verify.solve(instance, iterations=20_000).solution)
    assert (proof.status, "Lagrangian" in proof.notes[0]) == ("feasible", True)
    assert 0.88 * proof.cost < proof.lower_bound < proof.cost


def test_after_an_overflow_no_charge_is_above_the_radial_one(monkeypatch):
    """With rounded legs, the radial charge of a customer without demand can be below nothing."""
    monkeypatch.setattr(q_routes, "ratios", lambda legs, *_: np.full(len(legs), -np.inf))
    monkeypatch.setattr(RADIAL, "neighbours", 2)
    instance = generate(7, 2, seed=1)
    first = instance.customers[0]
    twins = [replace(customer, x=first.x, y=first.y, demand=0) for customer in instance.customers]
    data, used = Arrays.of(replace(instance, customers=twins, distances="nearest")), np.arange(2)
    charges = RouteCharges(data, used, RadialCharges(data, used), 3)
    radial = charges.costs.copy()
    charges.renew(0, np.ones(data.n), 1, 1)
    assert (charges.costs <= radial).all()
    assert radial.min() < 0
