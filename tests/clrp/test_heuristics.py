import json
import signal
from dataclasses import replace

import numpy as np
import pytest
from brute import awkward_instance, optimum

import verify
from clrp import Customer, Depot, InputError, Instance, Route, Solution
from clrp.csom import som
from clrp.csom.oropt import or_opt
from clrp.csom.savings import clarke_wright
from clrp.problem.arrays import Arrays
from clrp.problem.generator import generate
from clrp.runtime.clock import Clock
from clrp.search import fallbacks, polish
from clrp.search.parameters import STRATEGY
from clrp.search.partition import RoutePool, recombine
from clrp.search.problem import build_problem
from clrp.search.request import Request
from clrp.search.transport import Transportation, estimate
from verify.catalogue import register


@pytest.mark.parametrize("seed", range(100))
def test_heuristics_on_awkward_instances(seed):
    instance = awkward_instance(seed, 6)
    cost, _ = optimum(instance)
    searched, paper = verify.solve(instance, iterations=6000), verify.solve(instance, method="csom")
    if cost is None:
        assert searched.solution is paper.solution is None
    else:
        assert searched.cost == pytest.approx(cost)
        assert paper.feasible
        assert cost * (1 - 1e-12) <= paper.cost


@pytest.mark.parametrize(
    "options", [{"iterations": 8000}, {"iterations": 8000, "workers": 2}, {"method": "csom"}]
)
@pytest.mark.slow
def test_a_seed_repeats(options):
    instance = generate(150, 20, "tight", 3)
    first, again, other = (verify.solve(instance, seed=seed, **options) for seed in (1, 1, 2))
    assert first.feasible
    assert first.solution == again.solution != other.solution


def test_the_search_answers_even_with_no_time():
    assert verify.solve(generate(40, 4), time_limit=0).feasible


@pytest.mark.slow
def test_many_depots_are_split_among_the_workers(monkeypatch):
    splits, split = [], polish._split

    def recording(team, depots, tours, count):
        splits.append((depots, split(team, depots, tours, count)))
        return splits[-1][1]

    monkeypatch.setattr(polish, "_split", recording)
    instance = generate(300, 40, "tight", 1)
    found = verify.solve(instance, iterations=150_000, workers=2)
    assert sum(len(parts) == 2 for _, parts in splits) >= STRATEGY.stages
    assert all(
        sorted(d for part in parts for d in part) == sorted(whole) for whole, parts in splits
    )
    assert found.cost < 0.97 * verify.solve(instance, method="csom").cost


def test_a_start_is_never_made_worse():
    instance = generate(60, 6, seed=4)
    good = verify.solve(instance, iterations=60_000)
    assert verify.solve(instance, iterations=1).cost > good.cost
    assert verify.solve(instance, iterations=1, start=good.solution).cost <= good.cost


def test_an_infeasible_start_is_repaired(tiny):
    assert verify.solve(tiny, iterations=2000, start=Solution((Route(1, (1, 2, 3, 3)),))).cost == 58
    with pytest.raises(InputError, match="does not fit"):
        verify.solve(tiny, iterations=10, start=Solution((Route(1, (9,)),)))


def test_depots_can_be_forced():
    instance = generate(40, 8, seed=2)
    used = {route.depot for route in verify.solve(instance, iterations=20_000).solution.routes}
    unused = {depot.id for depot in instance.depots} - used
    forced = verify.solve(
        instance, iterations=20_000, open_depots=unused, closed_depots=[min(used)]
    )
    now = {route.depot for route in forced.solution.routes}
    assert unused <= now
    assert min(used) not in now
    assert "no depot may" in verify.solve(instance, closed_depots=used | unused).reason


@pytest.mark.slow
def test_ctrl_c_returns_the_best_so_far(launch, tmp_path):
    launch("generate", "--customers", 200, "--out", "a.json").wait()
    process = launch("solve", "a.json", "--time-limit", 3000, "--workers", 2, "--json")
    while "best cost so far" not in process.stderr.readline():
        assert process.poll() is None
    process.send_signal(signal.SIGINT)
    assert json.loads(process.communicate(timeout=120)[0])["feasible"]
    assert process.returncode == 0


def test_recombination_joins_the_good_halves():
    points = [(10, 0), (11, 0), (-10, 0), (-11, 0), (0, 10), (0, 11), (0, -10), (0, -11)]
    customers = tuple(Customer(j, x, y, 1) for j, (x, y) in enumerate(points))
    data = Arrays.of(Instance("", (Depot(1, 0, 0),), customers, 2))
    pool = RoutePool(data, build_problem(data, frozenset()))
    pool.add([(0, 1, 3), (0, 2, 4), (0, 5, 6), (0, 7, 8)])
    assert data.cost(recombine(pool, [(0, 1, 2), (0, 3, 4), (0, 5, 7), (0, 6, 8)], Clock())) == 88


def test_the_estimate_passes_load_along_a_chain_of_full_depots():
    unit_cost = np.array([[0.0, 9], [1, 0], [9, 1]])
    none = np.zeros(0, np.int64)
    transportation = Transportation(
        unit_cost,
        np.array([3.0, 2]),
        np.full(3, 2.0),
        np.ones(3),
        none,
        none.reshape(3, 0),
        none,
        3,
    )
    prices = np.empty(3)
    assert estimate(transportation, np.ones(3, bool), np.inf, prices) == 3 + 1 + 1
    assert prices.tolist() == [2, 1, 0]
    assert estimate(transportation, np.array([True, True, False]), np.inf, prices) == np.inf


def test_the_map_starts_at_the_farthest_points():
    points = np.array([[0.0, 0], [1, 0], [10, 0], [5, 1]])
    assert som.farthest_points(points, 3, 0).tolist() == [[0, 0], [10, 0], [5, 1]]


def test_a_full_neuron_passes_the_customer_on():
    points, weights, neuron_of = (
        np.zeros((2, 2)),
        np.array([[2.0, 0], [8, 0]]),
        np.zeros(2, np.int64),
    )
    som.present(points, np.ones(2), np.arange(2), weights, np.ones(2), 0.5, neuron_of)
    assert neuron_of.tolist() == [0, 1]
    assert weights.tolist() == [[1, 0], [4, 0]]


@pytest.mark.parametrize(
    ("schedule", "epochs"),
    [(som.Schedule(epochs=3, threshold=0), 3), (som.Schedule(threshold=9), 1)],
)
def test_both_stopping_rules(schedule, epochs, monkeypatch):
    calls, present = [], som.present
    monkeypatch.setattr(som, "present", lambda *arguments: calls.append(present(*arguments)))
    rng = np.random.default_rng(0)
    som.train(rng.random((20, 2)), np.ones(20), 2, 20, rng, schedule)
    assert len(calls) == epochs


def test_savings_merge_the_best_pairs(tiny):
    tours = clarke_wright(Arrays.of(tiny), 0, np.arange(2, 6))
    assert sorted(sorted(tour[1:]) for tour in tours) == [[2, 3], [4, 5]]


def test_or_opt_moves_a_reversed_chain_between_routes():
    matrix = np.full((5, 5), 50)
    for a, b in ((0, 1), (1, 0), (0, 2), (2, 3), (3, 4), (4, 0), (1, 4), (4, 3), (3, 2), (2, 0)):
        matrix[a, b] = 1
    matrix[4, 1] = matrix[0, 4] = 99
    customers = tuple(Customer(j, j, 0, 1) for j in range(4))
    data = Arrays.of(Instance("", (Depot(1, 0, 0),), customers, 4, 0, "matrix", matrix.tolist()))
    assert or_opt(data, [(0, 2, 3, 4), (0, 1)], Clock()) == [(0, 1, 4, 3, 2)]


def test_free_depots_are_no_solution(cli):
    solved = cli("solve", "clustered-30", "--method", "csom", "--free-depots", "--out", "free.json")
    assert "NO SOLUTION OF THE INSTANCE" in solved.out
    checked = cli("check", "clustered-30", "free.json", "--json")
    assert (solved.status, checked.status) == (1, 1)
    assert "free_depots" in {v["kind"] for v in checked.json["violations"]}


def test_csom_uses_the_number_of_depots_given():
    instance = replace(generate(60, 6), route_cost=0)
    assert len(verify.solve(instance, method="csom", depots=4).check.depots) == 4


@pytest.mark.usefixtures("public_data")
@pytest.mark.slow
def test_csom_on_the_papers_instances():
    results = [verify.solve(verify.read(e.name), method="csom") for e in register.members("paper")]
    assert len(results) == 79
    assert all(result.feasible for result in results)
    assert np.mean([result.check.gap for result in results]) <= 8


def test_the_floor_leaves_most_of_the_time_to_the_search_on_many_customers(monkeypatch):
    given = []
    monkeypatch.setattr(fallbacks.csom, "csom_cw", lambda _, clock, seed: given.append(clock))
    for customers in (100, 1100):
        fallbacks._floor(Arrays.of(generate(customers, 5)), Request(), Clock(1000))
    assert given[1].remaining <= 100 < 900 < given[0].remaining
