"""The paper's model in PuLP, for people to add their own constraints to."""

import math
from dataclasses import dataclass
from typing import Any

from clrp.problem.solution import Solution
from clrp.runtime import notebook
from clrp.runtime.clock import Clock
from clrp.runtime.errors import InputError
from verify.api.arguments import Source, instance_of, require_choice, require_seconds
from verify.api.checking.solutions import check_as_read
from verify.api.proving.models import SOLVERS
from verify.checker.results import CheckResult


@dataclass(frozen=True)
class ModelResult:
    """What was found about a changed model. It says nothing about the instance's own optimum.

    Attributes:
        status: For the changed model: "optimal", "infeasible", or "unknown" if time ran out or
            the checker rejects the answer.
        solution: Its optimal routes.
        check: The checker's word on them, which knows nothing of the changes.
        objective: Their value in the model.
        model_bound: No solution of the changed model is lower. It rests on floating point.
        reason: All that in a sentence.
        notes: Remarks, such as a change of solver.
    """

    status: str
    solution: Solution | None
    check: CheckResult | None
    objective: float | None
    model_bound: float | None
    reason: str
    notes: tuple[str, ...] = ()

    def _repr_html_(self) -> str:
        return notebook.text(self.reason) + ("" if self.check is None else self.check._repr_html_())


class PaperModel:
    """The paper's model (1) to (11), whose subtour cuts (6) are added as answers break them.

    It is slow beyond about eight customers.

    Attributes:
        problem: The `pulp.LpProblem`. Add constraints or variables, or change the objective.
        y: By depot id: the depot is open.
        f: By depot id and customer id: the depot serves the customer.
        x: By vehicle from 0, origin and destination: the vehicle drives that leg. The sites are
            objects of `instance.sites`, as a depot and a customer may share an id.
    """

    def __init__(self, instance: Source, vehicles: int | None = None) -> None:
        """By default there are `vehicles` for twice the demand, and one more for each depot."""
        from milp.compact import changed

        instance = instance_of(instance)
        usual = int(2 * instance.total_demand / instance.vehicle_capacity) + len(instance.depots)
        self.vehicles = min(usual, len(instance.customers)) if vehicles is None else vehicles
        if self.vehicles < 1:
            raise InputError(f"the vehicles must be 1 or more, not {vehicles}")
        self.instance, self._form = instance, changed.build(instance, self.vehicles)
        sites, form = instance.sites, self._form
        self.problem: Any = form.model.problem
        self.y = {sites[i].id: y for i, y in form.y.items()}
        self.f = {(sites[i].id, sites[j].id): f for (i, j), f in form.f.items()}
        self.x = {(k, sites[i], sites[j]): x for (k, i, j), x in form.x.items()}

    def solve(self, *, solver: str = "cbc", time_limit: float | None = None) -> ModelResult:
        """Solve it as it now stands, in "cbc" or "highs". The variables keep their values."""
        from milp.compact import changed

        require_choice("solver", solver, SOLVERS)
        require_seconds(time_limit)
        notes: list[str] = []
        bound, tours = changed.solve(self._form, solver, Clock(time_limit), notes.append)
        subject, remarks = f"The changed model, with {self.vehicles} vehicles,", tuple(set(notes))
        if bound == math.inf:
            reason = f"{subject} has no solution. The instance itself may have."
            return ModelResult("infeasible", None, None, None, None, reason, remarks)
        caveat = "That is no bound for the instance itself."
        if tours is None:
            shown = None if bound == -math.inf else bound
            reason = f"{subject} was not solved in the time; its bound is {bound:.10g}. {caveat}"
            return ModelResult("unknown", None, None, None, shown, reason, remarks)
        solution = self._form.data.solution(tours)
        reason = f"{subject} has the optimum {bound:.10g}. {caveat}"
        checked = check_as_read(self.instance, solution)
        if not checked.feasible:
            reason = f"The checker rejects the answer of {solver}: {checked.violations[0].message}."
            return ModelResult("unknown", None, None, None, None, reason, remarks)
        return ModelResult("optimal", solution, checked, bound, bound, reason, remarks)
