"""A PuLP model. All use of PuLP is here."""

import shutil
from collections import Counter
from collections.abc import Iterable, Iterator
from math import inf
from pathlib import Path
from typing import Any

import pulp

from clrp.problem.tolerances import LP_FEASIBILITY, LP_ZERO
from clrp.runtime.clock import Clock
from clrp.runtime.errors import InputError

Variable = Any
Expression = Any


class OutOfTimeError(Exception):
    """The clock ran out while a model was being built."""


def total(terms: Iterable[Expression]) -> Expression:
    return pulp.lpSum(terms)


def weighted(terms: Iterable[tuple[Variable, float]]) -> Expression:
    """A sum in which each variable occurs once."""
    return pulp.LpAffineExpression([(variable, float(weight)) for variable, weight in terms])


def cbc_path() -> str | None:
    """The CBC that PuLP bundles for this platform, or else one on the PATH."""
    return shutil.which(pulp.PULP_CBC_CMD.pulp_cbc_path) or shutil.which("cbc")


class Model:
    """A minimisation with no constant in its objective, which CBC would leave out."""

    def __init__(self, name: str, clock: Clock) -> None:
        self._problem = pulp.LpProblem(name, pulp.LpMinimize)
        self._clock = clock.within(clock.remaining / 2)  # writing it takes as long again
        self._rows: list[tuple[str, Any]] = []
        self._objective: Expression = total([])
        self._contradiction = False
        self.variables: list[Variable] = []
        self.branching_order: dict[Variable, int] = {}  # from 1; the others come last

    @property
    def contradictory(self) -> bool:
        """Whether some constraint has no variable left and does not hold."""
        return self._contradiction

    def variable(
        self, name: str, lower: float = 0, upper: float = 1, whole: bool = True
    ) -> Variable:
        self._keep_time()
        kind = pulp.LpInteger if whole else pulp.LpContinuous
        self.variables.append(self._problem.add_variable(name, float(lower), float(upper), kind))
        return self.variables[-1]

    def minimise(self, objective: Expression) -> None:
        self._objective = objective
        self._problem.setObjective(objective)

    def require(self, name: str, constraint: Any) -> None:
        self._keep_time()
        if not len(constraint.expr):
            self._contradiction |= not constraint.valid(LP_ZERO)
            return
        self._rows.append((name, constraint))
        self._problem += constraint, name

    @property
    def problem(self) -> Any:
        return self._problem

    def adopt_changes(self) -> None:
        """Take in what someone did to `problem` directly."""
        problem = self._problem
        if problem.sos1 or problem.sos2:
            raise InputError("special ordered sets are not supported: write them as constraints")
        self._rows = [(str(row.name), row) for row in problem.constraints()]
        self.variables, self._objective = list(problem.variables()), problem.objective
        for name, count in Counter(variable.name for variable in self.variables).most_common(1):
            if count > 1:
                raise InputError(f'{count} variables are named "{name}": give each its own name')

    def complete(self) -> None:
        """Building is over: cuts may be added whatever the time."""
        self._clock = Clock()

    def write(self, path: Path) -> None:
        """As LP or MPS, by the extension, with the model's own names."""
        if path.suffix.lower() == ".lp":
            self._problem.writeLP(str(path))
        else:
            self._problem.writeMPS(str(path))

    def write_for_solver(self, path: Path) -> dict[str, str]:
        """As MPS with short names, which are returned by the variables' own."""
        return dict(self._problem.writeMPS(str(path), rename=True)[1])

    def columns(self) -> Iterator[tuple[str, float, float, float, bool]]:
        """The name, cost and bounds of each variable, and whether it is whole."""
        costs = {variable.name: weight for variable, weight in self._objective.items()}
        for v in self.variables:
            lower, upper = (
                -inf if v.lowBound is None else v.lowBound,
                inf if v.upBound is None else v.upBound,
            )
            yield v.name, costs.get(v.name, 0.0), lower, upper, v.cat != pulp.LpContinuous

    def rows(self) -> Iterator[tuple[dict[str, float], float, float]]:
        """The weights by name, and both sides, of each constraint."""
        for _, row in self._rows:
            lower, upper = row.getLb(), row.getUb()
            weights = {variable.name: weight for variable, weight in row.items()}
            yield weights, -inf if lower is None else lower, inf if upper is None else upper

    def evaluate(self, values: dict[str, float]) -> tuple[float, list[str]]:
        """The objective at these values, and the names of the constraints that they break."""
        for variable in self.variables:
            variable.varValue = values.get(variable.name, 0.0)
        broken = [name for name, constraint in self._rows if not constraint.valid(LP_FEASIBILITY)]
        return float(self._objective.value() or 0), broken

    def _keep_time(self) -> None:
        if self._clock.expired:
            raise OutOfTimeError
