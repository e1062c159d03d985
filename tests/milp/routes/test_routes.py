"""The parts of the route model that a bound rests on."""

import csv
import gzip
import json
import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest
from brute import awkward_instance, optimum

import verify
from clrp.problem.arrays import Arrays
from clrp.problem.generator import generate
from clrp.runtime.clock import Clock
from milp import driver
from milp.parameters import PRICING, TREE
from milp.proof import Proof
from milp.routes import branching, column_generation, node_solver, root, tree
from milp.routes.column_generation import ColumnGeneration, DualBound
from milp.routes.columns import Columns
from milp.routes.cores import Cores
from milp.routes.cuts import depot_cuts, load_cuts, rank_one, route_loads
from milp.routes.cuts.rank_one_search import PLANS
from milp.routes.duals import Duals
from milp.routes.master import true_costs
from milp.routes.pricing.neighbourhoods import Neighbourhoods
from milp.routes.pricing.pricer import Pricer
from milp.routes.rows import Kind, Row, Rows
from milp.routes.support import Support


def all_routes(data):
    customers = range(data.m, data.m + data.n)
    orders = (o for size in range(1, data.n + 1) for o in permutations(customers, size))
    fitting = [order for order in orders if data.load(order) <= data.vehicle_capacity]
    return Columns.of([(depot, *order) for depot in range(data.m) for order in fitting], data.m)


def random_duals(proof, rng):
    n, rows = proof.data.n, root.root(proof).rows

    def some(count):
        return tuple(sorted(rng.choice(n, count, replace=False).tolist()))

    for _ in range(25):
        rows.append(Row(Kind.RANK_ONE, upper=1, customers=some(3), memory=frozenset(some(2))))
    rows += [Row(Kind.RANK_ONE, upper=2, customers=some(5), memory=frozenset(some(1)))] * 45
    for denominator, multipliers in PLANS * 3:
        edges = frozenset(some(2) for _ in range(3))
        row = Row(Kind.RANK_ONE, upper=1, customers=some(len(multipliers)), edges=edges)
        rows.append(replace(row, denominator=denominator, multipliers=multipliers))
    unit = Pricer(proof).subproblems.unit
    for _ in range(3):
        steps = np.sort(rng.integers(1, proof.data.vehicle_capacity // unit + 2, 3))
        rows.append(Row(Kind.LOAD_STEPS, upper=0, depot=0, thresholds=tuple(unit * steps)))
    rows += [Row(Kind.EDGES_WITHIN, 1, 1, customers=some(3)), Row(Kind.VISITS, 1, 1, 0, some(2))]
    rows += [Row(Kind.ENTRIES, 1, 1, customers=some(3), exempt=(i,)) for i in range(proof.data.m)]
    duals = rng.normal(0, 1, len(rows)) * proof.travel.mean() * 0.05
    duals[:n] = rng.uniform(0, 2, n) * (proof.travel.mean() + proof.route_cost / 2)
    return Duals(proof, Rows(proof.data, rows), duals, Neighbourhoods(proof))


@pytest.mark.parametrize("seed", range(60))
def test_pricing_fixing_and_listing_miss_no_route(seed, monkeypatch):
    monkeypatch.setattr(PRICING, "first_neighbourhood", 3 + 5 * (seed % 2))
    proof = Proof(Arrays.of(awkward_instance(seed, 6, 5)), Clock(), None)
    data, pricer = proof.data, Pricer(proof)
    duals, routes = random_duals(proof, np.random.default_rng(seed)), all_routes(data)
    costs = true_costs(proof, routes)
    reduced = costs - duals.rows.coefficients(routes) @ duals.values
    assert duals.reduced(routes) == pytest.approx(reduced, abs=1e-6)

    loads = np.array([data.load(tour) for tour in routes.tours(data.m)])
    own, allowed = (
        (routes.depot == 0) & (loads <= data.capacity[0]),
        ~np.eye(data.n + 1, dtype=bool),
    )
    if not own.any():
        assert pricer.exact(duals, 0, allowed, 5).least == 0
        return
    least = pricer.exact(duals, 0, allowed, 5).least
    assert -math.inf < least <= min(reduced[own].min(), 0) + 1e-6
    if seed % 2:  # with full neighbourhoods, ng-routes are elementary
        assert least == pytest.approx(min(reduced[own].min(), 0), abs=1e-6)

    gap = np.quantile(reduced[own], 0.3) + 1e-3
    _, tails, heads = routes[own & (reduced < gap - 1e-4)].legs(data.n)
    assert pricer.useful_arcs(duals, 0, allowed, gap)[tails, heads].all()

    # Among elementary routes, rank-1 cuts hold with a full memory.
    everyone = frozenset(range(data.n))
    lifted = Rows(data, [replace(row, memory=everyone) for row in duals.rows.rows])
    reduced = costs - lifted.coefficients(routes) @ duals.values
    gap = np.quantile(reduced[own], 0.3) + 1e-3
    listed = set(pricer.all_routes(duals, 0, allowed, gap, 10**4).tours(data.m))
    tours, shortest = routes.tours(data.m), {}
    for tour, cost in zip(tours, costs, strict=True):
        shortest[frozenset(tour)] = min(cost, shortest.get(frozenset(tour), math.inf))
    for index in np.flatnonzero(own & (reduced < gap - 1e-4)):
        tour = tours[index]
        if costs[index] <= shortest[frozenset(tour)]:
            assert tour in listed or (data.symmetric and (0, *tour[:0:-1]) in listed)


def test_every_family_of_cuts_is_violated_yet_valid():
    separated = set()
    for seed in range(80):
        instance = awkward_instance(seed, 6, 5)
        data, rng = Arrays.of(instance), np.random.default_rng(seed)
        routes = all_routes(data)
        routes = routes[rng.integers(len(routes), size=8)]
        support = Support(data, routes, rng.uniform(0.2, 0.6, 8), rng.uniform(0, 0.7, data.m))
        found = (
            depot_cuts.assignment_cuts(support)
            + depot_cuts.depot_cover_cuts(support)
            + load_cuts.rounded_capacity_cuts(support, 9)
        )
        found += depot_cuts.depot_capacity_cuts(support)
        found += rank_one.cuts(support, 9, full_memory=seed % 2)
        found += route_loads.cuts(support, 1)
        rows = Rows(data, found)
        activity = support.weights @ rows.coefficients(support.columns) + rows.y @ support.y
        assert ((activity > rows.upper) | (activity < rows.lower)).all()
        # Other costs lead to other feasible solutions, and a cut must hold for all.
        for _ in range(3):
            matrix = rng.integers(0, 50, (data.m + data.n,) * 2).tolist()
            if solution := optimum(replace(instance, distances="matrix", matrix=matrix))[1]:
                columns = Columns.of(data.tours(solution), data.m)
                activity = rows.coefficients(columns).sum(axis=0) + rows.y[
                    :, np.unique(columns.depot)
                ].sum(axis=1)
                assert ((rows.lower <= activity) & (activity <= rows.upper)).all()
                separated |= {row.kind for row in found}
    assert separated == set(Kind) - {Kind.LOAD, Kind.ROUTES}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_branching_and_listing_agree_on_larger_instances(seed, monkeypatch):
    instance = generate(18, 4, ["tight", "uniform"][seed % 2], seed)
    poor = verify.solve(instance, iterations=1).solution
    listed = verify.exact(instance, model="routes", start=poor)
    monkeypatch.setattr(column_generation.ColumnGeneration, "enumerate_routes", lambda _: False)
    branched = verify.exact(instance, model="routes", start=poor)
    assert listed.status == branched.status == "optimal"
    assert listed.cost == pytest.approx(branched.cost)
    assert listed.cost <= verify.solve(instance, iterations=30_000).cost + 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_joining_lists_the_same_routes_as_completion_bounds_do(seed, monkeypatch):
    """The labels also begin with too little room here, so that it has to grow."""
    monkeypatch.setattr(PRICING, "first_labels", 2)
    proof = Proof(Arrays.of(generate(22, 2, "uniform", seed)), Clock(), None)
    generation = ColumnGeneration(proof, Cores(proof, 1), Pricer(proof), root.root(proof))
    master, allowed, listed = generation.master, ~np.eye(23, dtype=bool), []
    generation.converge()
    support = Support(proof.data, master.columns, master.weights, master.y)
    master.add_rows(rank_one.cuts(support, 30, full_memory=False))
    generation.converge()
    duals, depot = generation.dual_bound.duals, int(support.routes.argmax())
    for proof.certifying in (False, True):
        routes = Pricer(proof).all_routes(duals, depot, allowed, proof.travel.mean() / 2, 10**6)
        listed.append(set(routes.tours(proof.data.m)))
    assert listed[0] == listed[1]
    assert len(listed[0]) > 10


@pytest.mark.slow
def test_branches_on_clusters_are_certified(monkeypatch):
    candidates = branching._candidates

    def clusters_first(*given):
        splits = candidates(*given)
        return [split for split in splits if len(split[0].customers) > 2] or splits

    monkeypatch.setattr(branching, "_candidates", clusters_first)
    monkeypatch.setattr(node_solver.NodeSolver, "_rank_one_rounds", lambda _: None)
    splits = []
    for seed in range(6):
        proof = verify.exact(generate(26, 2, "uniform", seed), certify=True, workers=1)
        assert (proof.status, proof.certified) == ("optimal", True)
        splits += [s.get("on", {}) for s in json.loads(gzip.decompress(proof.certificate))["steps"]]
    assert any(on.get("kind") == "legs" and len(on["customers"]) > 2 for on in splits)


def test_unfinished_pricing_gives_no_bound(monkeypatch):
    monkeypatch.setattr(PRICING, "most_seconds", 0)
    monkeypatch.setattr(tree, "warm_up", lambda *_: None)
    data = Arrays.of(verify.read("uniform-15"))
    proof = Proof(data, Clock(1), None)
    before = proof.lower_bound
    tree.prove(proof)
    assert proof.lower_bound == before


@pytest.mark.slow
def test_the_memory_cap_returns_the_bound_so_far(monkeypatch):
    instance = generate(34, 8, "tight", 17)
    cost = verify.exact(instance, model="routes").cost
    children = node_solver.NodeSolver.children

    def filling(self):
        monkeypatch.setattr(TREE, "most_bytes", 0)
        return children(self)

    monkeypatch.setattr(node_solver.NodeSolver, "children", filling)
    capped = verify.exact(instance, model="routes")
    assert (capped.status, capped.notes[0][:25]) == ("feasible", "stopped at the memory cap")
    assert 0.8 * cost < capped.lower_bound < cost


@pytest.mark.slow
def test_no_bound_passes_a_published_solution(public_data, public_solutions):
    """Through the driver, as `exact` would itself discard such a bound."""
    with (public_solutions / "expected.csv").open() as stream:
        costs = {
            r["instance"]: float(r["cost"]) for r in csv.DictReader(stream) if not r["violations"]
        }
    instances = ((verify.read(public_data / name), cost) for name, cost in costs.items())
    small = [(instance, cost) for instance, cost in instances if len(instance.customers) <= 30]
    assert len(small) >= 4
    for instance, cost in small:
        start = verify.solve(instance, method="csom").solution
        data = Arrays.of(instance)
        state = driver.prove(data, Clock(), driver.Method("routes"), data.tours(start))
        assert state.optimal
        assert state.lower_bound <= cost + 1e-4, instance.name


@pytest.mark.usefixtures("public_data")
@pytest.mark.parametrize(
    ("name", "published"),
    [
        ("Gaskell67-32x5-1", 562.22),
        ("Gaskell67-36x5", 460.37),
        ("r40x5b-2", 981.54),
        ("Christofides69-50x5", 565.60),
        ("50-5-1", 90111),
        ("50-5-2", 88298),
    ],
)
@pytest.mark.slow
def test_published_optima_from_a_poor_start(name, published):
    instance = verify.read(name)
    poor = verify.solve(instance, method="csom")
    proof = verify.exact(instance, model="routes", start=poor.solution)
    assert poor.cost > 1.01 * published
    assert (proof.status, proof.cost) == ("optimal", pytest.approx(published, abs=0.006))


def test_the_bound_and_the_gaps_by_hand(tiny):
    """Duals of 100 for the customers, and none for any other row."""
    proof = Proof(Arrays.of(tiny), Clock(), None)
    generation = ColumnGeneration(proof, Cores(proof, 1), Pricer(proof), node := root.root(proof))
    values = np.r_[np.full(4, 100.0), np.zeros(len(node.rows) - 4)]
    duals = Duals(proof, Rows(proof.data, node.rows), values, node.neighbourhoods)
    assert duals.bound(np.zeros(2), np.ones(2), -7, 3) == pytest.approx(400 - 3 * 7)
    gaps = generation._gaps(DualBound(duals, 400, 0))
    assert gaps == pytest.approx(proof.cutoff - 400 - proof.opening)


def test_depots_that_are_smaller_than_a_vehicle():
    proof = verify.exact(generate(12, 8, "tight", 72), certify=True, workers=1)
    assert (proof.status, proof.certified) == ("optimal", True)
