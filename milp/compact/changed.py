"""The paper's model after a user has changed it. No presolve or cutoff applies to that."""

import math
from collections.abc import Callable

from clrp.problem.instance import Instance
from clrp.runtime.clock import Clock
from clrp.runtime.errors import InputError
from clrp.tools.arrays import Arrays, Tour
from milp.compact import backends
from milp.compact.lazy import cut_off, trace
from milp.compact.model import cbc_path, total
from milp.compact.paper import PaperModel
from milp.compact.solve import MAX_VARIABLES
from milp.proof import Proof, SolverFaultError

_NO_CUTOFF = 1e50


def build(instance: Instance, vehicles: int) -> PaperModel:
    """In the instance's own costs. Two rows make y and f mean what they say, whatever is added."""
    if vehicles * len(instance.sites) ** 2 > MAX_VARIABLES:
        raise InputError(f"the model would have over {MAX_VARIABLES:,} variables")
    form = PaperModel.as_printed(Proof(Arrays.of(instance), Clock(), None), vehicles)
    form.minimise_total_cost(scaled=False)
    form.require_enough_vehicles(tuple(form.customers))
    for j in form.customers:
        form.model.require(f"one_depot_{j}", total(form.f[i, j] for i in form.y) == 1)
    for i, y in form.y.items():
        form.model.require(f"used_{i}", y <= total(form.f[i, j] for j in form.customers))
    return form


def solve(
    form: PaperModel, solver: str, clock: Clock, remark: Callable[[str], None]
) -> tuple[float, list[Tour] | None]:
    """A bound, which is infinite without any solution; and the routes, if that is the optimum."""
    model, bound = form.model, -math.inf
    if model.problem.sense != 1 and "min" not in str(model.problem.sense).lower():
        raise InputError("the changed model must be a minimisation")
    if solver == "cbc" and not cbc_path():
        remark("there is no CBC, so HiGHS was used")
        solver = "highs"
    model.adopt_changes()
    whole = {name for name, *_, is_whole in model.columns() if is_whole}
    while not clock.expired:
        answer = backends.solve(model, solver, _NO_CUTOFF, clock, remark)
        if not answer.finished:
            break
        if answer.values is None:
            return math.inf, None
        values = {n: float(round(v)) if n in whole else v for n, v in answer.values.items()}
        bound, _ = model.evaluate(values)
        tours, subtours = trace(form, values)
        if not subtours and form.data.is_feasible(tours):
            return bound, tours
        before = form.cuts_added
        cut_off(form, tours, subtours)
        for customers in subtours:  # over all vehicles, or they take turns at driving the loop
            form.require_enough_vehicles(customers)
        if form.cuts_added == before:
            raise SolverFaultError(f"{solver} gave an answer that is neither a plan nor cut off")
    return bound, None
