"""The master's LP against another solver, through every kind of change."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from clrp.runtime.clock import Clock
from milp.parameters import GENERATION
from milp.routes.lp import simplex
from milp.routes.lp.program import Program

CUSTOMERS = 25


@pytest.fixture(params=["dense", "sparse", "failing"])
def method(request, monkeypatch):
    if request.param == "dense":
        monkeypatch.delattr(Program, "_solve_sparsely")
    elif request.param == "sparse":
        monkeypatch.setattr(GENERATION, "dense_rows", 0)
    else:
        monkeypatch.setattr(simplex, "optimise", lambda *_: simplex.FAILED)


def partitioning():
    lp, matrix, ones = Program(), np.eye(CUSTOMERS), np.ones(CUSTOMERS)
    lp.add_columns(1000 * ones, np.zeros((CUSTOMERS, 0)))
    lp.add_rows(ones, ones, matrix)
    return lp, matrix


def assert_optimal(lp, matrix):
    assert lp.solve(Clock())
    m = lp.m
    rows = LinearConstraint(matrix, lp.lower[:m], lp.upper[:m])
    other = milp(lp.cost[m:], constraints=rows, bounds=Bounds(lp.lower[m:], lp.upper[m:]))
    assert lp.objective == pytest.approx(other.fun, abs=1e-5)
    assert lp.value[:m] == pytest.approx(matrix @ lp.value[m:], abs=1e-7)
    assert lp.reduced[m:] == pytest.approx(lp.cost[m:] - lp.reduced[:m] @ matrix, abs=1e-6)
    assert (lp.reduced[lp.value > lp.lower + 1e-6] < 1e-6).all()
    assert (lp.reduced[lp.value < lp.upper - 1e-6] > -1e-6).all()


@pytest.mark.parametrize("seed", range(4))
def test_it_stays_optimal_through_changes(seed, method):
    (lp, matrix), rng = partitioning(), np.random.default_rng(seed)
    for _ in range(8):
        routes = 1.0 * (rng.random((30, lp.m)) < 0.2)
        lp.add_columns(1.0 * rng.integers(10, 14, 30), routes)
        matrix = np.hstack([matrix, routes.T])
        assert_optimal(lp, matrix)

        cuts = 1.0 * (rng.random((4, matrix.shape[1])) < 0.4)
        cuts[:, :CUSTOMERS] = 0
        lp.add_rows(np.full(4, -np.inf), np.ones(4), cuts.T.copy())
        matrix = np.vstack([matrix, cuts])
        lp.upper[-10:], lp.cost[-5:] = 0.1, -1
        assert_optimal(lp, matrix)

        # Basic or not, tight or not.
        columns = CUSTOMERS + rng.choice(matrix.shape[1] - CUSTOMERS, rng.integers(1, 9), False)
        rows = CUSTOMERS + rng.choice(lp.m - CUSTOMERS, rng.integers(2), False)
        lp.drop(np.r_[rows, lp.m + columns])
        matrix = np.delete(np.delete(matrix, columns, 1), rows, 0)
        assert_optimal(lp, matrix)


def test_an_infeasible_trial_leaves_the_original_alone():
    lp, matrix = partitioning()
    assert_optimal(lp, matrix)
    trial = lp.copy()
    trial.upper[lp.m] = 0.5
    assert not trial.solve(Clock())
    assert_optimal(lp, matrix)


def test_an_inverse_that_has_overflowed_gives_no_answer():
    lp, matrix = partitioning()
    assert_optimal(lp, matrix)
    lp._inverse[:] = np.nan
    assert_optimal(lp, matrix)
