"""Sets of instances as arrays: their optima, and the gaps of given tours."""

import json
import pickle
import re

import numpy as np
import pytest

import verify
from clrp import InputError

# Depots at 0 and 10 on a line, and customers at 1, 2 and 9. The optimum is 2 + 4 + 2.
ONE = {
    "depot_xy": [[0, 0], [10, 0]],
    "customer_xy": [[1, 0], [2, 0], [9, 0]],
    "demand": [3, 4, 5],
    "vehicle_capacity": 7,
    "opening_cost": [1, 1],
}
OPTIMAL, DEARER = [0, 2, 3, 0, 1, 4, 1], [0, 2, 0, 3, 0, 1, 4, 1]


def batch(count, **changes):
    return {name: np.array([own] * count, float) for name, own in ONE.items()} | changes


def test_one_instance_or_many():
    assert verify.exact(verify.from_arrays(**ONE)).cost == 8
    several = verify.from_arrays(**batch(3, vehicle_capacity=7, tours=[OPTIMAL] * 3))
    assert [[c.id for c in instance.customers] for instance in several] == [[2, 3, 4]] * 3


@pytest.mark.parametrize(
    ("tour", "cost", "feasible"),
    [
        ([0, 2, 3, 0, 0, 1, 0, 1, 4, 1, -1, -1], 8, True),
        ([1, 4, 1, -1, 0, 3, 2], 8, True),
        ([0, 2, 3, 1, 4, 1], 14, False),
        ([0, 2, 3, 4, 0], 19, False),
        ([0, 2, 3, 0], 5, False),
        ([2, 3, 0, 1, 4, 1], 6, False),
        ([-1, -1], 0, False),
    ],
)
def test_how_a_tour_is_read(tour, cost, feasible):
    (row,) = verify.evaluate(ONE, tours=tour).rows
    assert (row["their_cost"], row["feasible"], row["gap"]) == (
        cost,
        feasible,
        0 if feasible else None,
    )


def test_the_summary_by_hand():
    result = verify.evaluate(batch(4), tours=[OPTIMAL, DEARER, DEARER, [0, 2, 0]])
    summary = result.summary
    assert (summary["feasible"], summary["optimal"], summary["mean_optimum"]) == (3, 1, 8)
    assert summary["mean_gap"] == pytest.approx(50 / 3)
    # Student's t with two degrees of freedom is 4.303, and the standard error is 25 / 3.
    assert summary["interval"] == pytest.approx((0, 50 / 3 + 4.30265 * 25 / 3), abs=1e-3)
    assert summary["mean_gap_of_all"] == pytest.approx((50 + 100 * (54 / 8 - 1)) / 4)
    assert result.document["finding"][0].startswith("Of 4 tours, 3 are feasible. Their mean gap")
    assert [failure[:10] for failure in result.failures] == ["instance 3"]


def test_an_open_instance_counts_with_its_bound():
    rng = np.random.default_rng(0)
    arrays = {"depot_xy": rng.random((9, 2)), "customer_xy": rng.random((150, 2))}
    tour = [node for customer in range(9, 159) for node in (0, customer)]
    result = verify.evaluate(
        arrays, demand=[1] * 150, vehicle_capacity=9, tours=tour, time_limit=0.3
    )
    (row,) = result.rows
    assert row["gap"] == pytest.approx(100 * (row["their_cost"] / row["lower_bound"] - 1))
    assert (row["status"], result.summary["mean_optimum"], bool(result)) == (
        "feasible",
        None,
        False,
    )
    assert "counted with a lower bound" in result.document["finding"][0]


@pytest.mark.parametrize("capacity", [30, 70, 150, 999])
@pytest.mark.parametrize("by_reciprocal", [False, True])
def test_whole_loads_are_recovered(capacity, by_reciprocal):
    def divided(values):
        values, divisor = np.float32(values), np.float32(capacity)
        return values * (1 / divisor) if by_reciprocal else values / divisor

    loads = {"demand": [1, 12, 17], "vehicle_capacity": capacity, "depot_capacity": [29, 17.6]}
    instance = verify.from_arrays(**ONE | {name: divided(own) for name, own in loads.items()})
    assert [customer.demand for customer in instance.customers] == loads["demand"]
    assert instance.vehicle_capacity == capacity
    assert [depot.capacity for depot in instance.depots] == [29, pytest.approx(17.6)]


def test_loads_that_are_a_bit_off_stay_as_they_are():
    demand = np.float32([30, 40, 11]) / np.float32(70)
    demand[0] += 3 * np.spacing(demand[0])
    instance = verify.from_arrays(**ONE | {"demand": demand, "vehicle_capacity": 1})
    assert [customer.demand for customer in instance.customers] == demand.tolist()
    assert not verify.check(
        instance, verify.Solution([verify.Route(0, (2, 3)), verify.Route(1, (4,))])
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"demand": None}, 'the array "demand" is missing'),
        ({"demand": np.ones((2, 4))}, "(2, 4), but it should be (2 instances, 3 customers)"),
        ({"demand": [[1, 1, 1], [1, np.nan, 1]]}, "demand[1, 1] is NaN"),
        ({"demand": [[1, 1, 1], [1, 1]]}, '"demand" is no array of numbers'),
        ({"customer_xy": np.zeros((2, 2, 3))}, '"customer_xy" has the shape (2, 2, 3)'),
        ({"opening_cost": [[0, -1], [0, 0]]}, "opening_cost[0, 1] is -1"),
        ({"vehicle_capacity": [7, 0]}, "vehicle_capacity[1] is 0"),
        ({"route_cost": [1, 1, 1]}, '"route_cost" has the shape (3,)'),
        ({"tours": [[0, 2], [0, 5]]}, "tours[1, 1] is 5"),
        ({"tours": [[0, 2.5], [0, 2]]}, "tours[0, 1] is 2.5"),
        ({"depot_capacities": np.ones((2, 2))}, 'the array "depot_capacities"'),
    ],
)
def test_bad_arrays_are_named(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        verify.evaluate(batch(2, **changes))


class Trap:
    def __reduce__(self):
        return open, ("sprung", "w")


def test_nothing_is_unpickled(cli, tmp_path):
    np.savez(tmp_path / "objects.npz", **batch(1, demand=np.array([Trap()], object)))
    (tmp_path / "pickled.npz").write_bytes(pickle.dumps(Trap()))
    for name in ("objects.npz", "pickled.npz"):
        outcome = cli("evaluate", name)
        assert (outcome.status, name in outcome.err, "pickle" in outcome.err) == (2, True, True)
    assert not (tmp_path / "sprung").exists()


@pytest.mark.slow
def test_the_command_certifies_reports_and_resumes(cli, tmp_path):
    np.savez(tmp_path / "set.npz", **batch(2, tours=[[*OPTIMAL, -1], DEARER], seed=[1, 2]))
    asked = cli("evaluate", "set.npz", "--json")
    command = ("evaluate", "set.npz", *asked.json["questions"][0]["remedy"], "--certify")
    first = cli(*command, "--report", "r", "--json")
    assert (first.status, [row["certified"] for row in first.json["rows"]]) == (0, [True, True])
    page = (tmp_path / "r/evaluation.html").read_text("utf-8")
    assert "The tours by their gap" in page
    assert "Instance 1: the tour, 25.00% above" in page
    assert verify.evaluate(tmp_path / "r/optimal.npz").summary["optimal"] == 2

    stored = next((tmp_path / "r/runs").glob("instance_1*"))
    run = json.loads(stored.read_text())
    run["result"] |= {"cost": 7, "lower_bound": 7}
    stored.write_text(json.dumps(run))
    again = cli(*command, "--report", "r", "--json")
    assert ("Resuming: 1 of 2" in again.err, again.json["rows"]) == (True, first.json["rows"])


@pytest.mark.slow
def test_on_a_cluster(cluster):
    result = verify.evaluate(batch(3), scheduler=cluster[0])
    assert [row["cost"] for row in result.rows] == [8] * 3
