"""The paper's model after a user has changed it. No presolve or cutoff applies to that."""

import math
from collections.abc import Callable

from clrp.problem.arrays import Arrays
from clrp.problem.instance import Instance
from clrp.problem.tours import Tour
from clrp.runtime.clock import Clock
from clrp.runtime.errors import InputError
from milp.compact import backends
from milp.compact.lazy import cut_off, trace
from milp.compact.model import Model, cbc_path, total
from milp.compact.paper import PaperModel
from milp.compact.solve import MAX_VARIABLES
from milp.proof import Proof, SolverFaultError

_NO_CUTOFF = 1e50
# Outside this range, the solvers drop a weight or refuse its row, or their tolerances swallow it.
_LEAST_WEIGHT, _MOST_WEIGHT = 1e-6, 1e9
_ROW_TOLERANCE = 1e-6  # as a share of the row's terms; CBC prints eight digits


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
    _require_usable_weights(model)
    whole = {name for name, *_, is_whole in model.columns() if is_whole}
    while not clock.expired:
        answer = backends.solve(model, solver, _NO_CUTOFF, clock, remark)
        if answer.unbounded:
            raise InputError("the changed model is unbounded, if it has any solution")
        if not answer.finished and not clock.expired:
            raise SolverFaultError(f"{solver} stopped without a result")
        if not answer.finished:
            break
        if answer.values is None:
            return math.inf, None
        values = {n: float(round(v)) if n in whole else v for n, v in answer.values.items()}
        _require_rows_kept(model, values, solver)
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


def _require_usable_weights(model: Model) -> None:
    for weights, _, _ in model.rows():
        for name, weight in weights.items():
            if weight and not _LEAST_WEIGHT <= abs(weight) <= _MOST_WEIGHT:
                raise InputError(
                    f'a constraint gives "{name}" the weight {weight:g}, but the solvers keep only '
                    f"those from {_LEAST_WEIGHT:g} to {_MOST_WEIGHT:g}: scale that constraint"
                )


def _require_rows_kept(model: Model, values: dict[str, float], solver: str) -> None:
    """With a large weight, a value that is nearly whole can keep a row that a whole one breaks."""
    for weights, lower, upper in model.rows():
        terms = [weight * values[name] for name, weight in weights.items()]
        smallest = min((abs(weight) for weight in weights.values() if weight), default=0)
        slack = _ROW_TOLERANCE * max(math.fsum(map(abs, terms)), smallest)
        if not lower - slack <= math.fsum(terms) <= upper + slack:
            raise InputError(
                f"the answer of {solver} breaks a constraint on {', '.join(list(weights)[:3])} "
                "once it is rounded: bring that constraint's weights closer together"
            )
