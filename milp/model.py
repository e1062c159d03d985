"""A PuLP model. All use of PuLP is here, and keeps to the calls that PuLP 4 also has."""

import shutil
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pulp

from clrp.clock import Clock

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
    """The CBC that PuLP bundles, else one on the PATH."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", None)
    return (shutil.which(bundled) if bundled else None) or shutil.which("cbc")


class Model:
    """A minimisation with no constant in its objective, which CBC would leave out."""

    def __init__(self, name: str, clock: Clock) -> None:
        self._problem = pulp.LpProblem(name, pulp.LpMinimize)
        self._clock = clock.within(clock.remaining / 2)  # writing it takes as long again
        self._rows: list[tuple[str, Any]] = []
        self._objective: Expression = total([])
        self._contradiction = False
        self.variables: list[Variable] = []
        self.preferred: list[Variable] = []  # to branch on first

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
            self._contradiction |= not constraint.valid(1e-9)
            return
        self._rows.append((name, constraint))
        self._problem += constraint, name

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
        return self._problem.writeMPS(str(path), rename=1)[1]

    def evaluate(self, values: dict[str, float]) -> tuple[float, list[str]]:
        """The objective at these values, and the names of the constraints that they break."""
        for variable in self.variables:
            variable.varValue = values.get(variable.name, 0.0)
        broken = [name for name, constraint in self._rows if not constraint.valid(1e-7)]
        return float(self._objective.value() or 0), broken

    def _keep_time(self) -> None:
        if self._clock.expired:
            raise OutOfTimeError
