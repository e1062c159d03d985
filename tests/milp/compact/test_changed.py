"""A changed model is solved as it was written, or refused."""

import pulp
import pytest

import verify
from verify import Customer, Depot, Instance

DEPOTS = (Depot("A", 0, 0, 100, 1), Depot("B", 100, 0, 100, 1))
INSTANCE = Instance("t", DEPOTS, (Customer(1, 1, 0, 1), Customer(2, 99, 0, 1)), 10)
in_each_solver = pytest.mark.parametrize("solver", ["cbc", "highs"])


def changed(rows):
    model = verify.PaperModel(INSTANCE, vehicles=2)
    for row in rows(model.problem, model.y["A"], model.y["B"]) or ():
        model.problem += row
    return model


def charged(problem, variable):
    problem.setObjective(problem.objective + variable)
    return variable


@in_each_solver
@pytest.mark.parametrize(
    ("rows", "optimum"),
    [
        (lambda p, a, b: [], 6),
        (lambda p, a, b: [a + b <= 1], 199),
        (lambda p, a, b: [1e5 * a + 1e5 * b <= 1e5], 199),
        (lambda p, a, b: [charged(p, p.add_variable("z", 0, None, "Integer")) >= 5 * a], 11),
        (lambda p, a, b: [charged(p, p.add_variable("z", None, -2)) >= -5 * a], 1),
        (lambda p, a, b: [pulp.lpSum([]) >= 1], None),
    ],
)
def test_it_is_kept(rows, optimum, solver):
    assert changed(rows).solve(solver=solver).objective == optimum


@in_each_solver
@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (lambda p, a, b: p.sos1.update({0: {a: 1, b: 2}}), "special ordered sets"),
        (lambda p, a, b: p.sos2.update({0: {a: 1, b: 2}}), "special ordered sets"),
        (lambda p, a, b: [1e15 * a + 1e15 * b <= 1e15], "scale that constraint"),
        (lambda p, a, b: [1e-10 * a + 1e-10 * b <= 1e-10], "scale that constraint"),
        (lambda p, a, b: [charged(p, p.add_variable("z")) <= a], "unbounded"),
        (lambda p, a, b: [p.add_variable(a.name, 0, 1) == 0], "its own name"),
        (lambda p, a, b: [p.add_variable("z", 0, 1) == k for k in (0, 1)], "its own name"),
    ],
)
def test_it_is_refused(rows, cause, solver):
    with pytest.raises(verify.InputError, match=cause):
        changed(rows).solve(solver=solver)


def test_a_row_that_highs_refuses_is_not_dropped():
    import numpy as np

    from clrp.runtime import highs

    own = highs.new_solver()
    own.addVars(1, np.zeros(1), np.ones(1))
    with pytest.raises(highs.RefusedError):
        highs.add_row(own, np.array([0]), 1e16, 0, 1)
