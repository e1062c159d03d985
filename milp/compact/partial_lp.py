"""An LP of which HiGHS sees only some columns. Bounds are worked out here, over all of them."""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from clrp.problem.tolerances import SUM_ROUNDING
from clrp.problem.tours import Array
from clrp.runtime import highs
from clrp.runtime.clock import Clock
from milp.duality import least_value, usable_duals

Constraint = tuple[Array, Array, float, float]  # columns, coefficients, lower, upper


class PartialLp:
    """Columns that were not admitted stay at 0."""

    def __init__(self, cost: Array, lower: Array, upper: Array) -> None:
        self.cost, self.lower, self.upper = cost, lower, upper
        self._admitted = np.zeros(0, np.int64)
        self._matrix = sparse.csr_matrix((0, len(cost)))
        self._sides, self._droppable = np.zeros((0, 2)), np.zeros(0, bool)
        self._transposed: tuple[sparse.spmatrix, sparse.spmatrix] | None = None  # and its sizes
        self._solver = highs.new_proving_solver()

    def admit(self, columns: Array) -> None:
        part = self._matrix[:, columns].tocsc()
        limits = self.lower[columns], self.upper[columns]
        self._solver.addCols(len(columns), self.cost[columns], *limits, *_entries(part))
        self._admitted = np.r_[self._admitted, columns]

    def add_rows(self, rows: Sequence[Constraint], droppable: bool = False) -> None:
        if not rows:
            return
        starts = np.cumsum([0] + [len(row[0]) for row in rows])
        columns, weights = (np.concatenate([row[k] for row in rows]) for k in (0, 1))
        part = sparse.csr_matrix((weights, columns, starts), (len(rows), len(self.cost)))
        sides = np.array([row[2:] for row in rows], float)
        self._solver.addRows(len(rows), *sides.T.copy(), *_entries(part[:, self._admitted]))
        self._matrix, self._transposed = sparse.vstack([self._matrix, part], "csr"), None
        self._sides = np.r_[self._sides, sides]
        self._droppable = np.r_[self._droppable, np.full(len(rows), droppable)]

    def drop_rows(self, slack: float) -> None:
        """Of the droppable ones, those that are this far below their upper side."""
        activity = np.array(self._solver.getSolution().row_value)
        gone = self._droppable & (self._sides[:, 1] - activity > slack)
        self._solver.deleteRows(int(gone.sum()), np.flatnonzero(gone).astype(np.int32))
        self._matrix, self._transposed = self._matrix[np.flatnonzero(~gone)], None
        self._sides, self._droppable = self._sides[~gone], self._droppable[~gone]

    def pass_on_limits(self) -> None:
        """After a change to `lower` or `upper`."""
        own = self._admitted
        places = np.arange(len(own), dtype=np.int32)
        self._solver.changeColsBounds(len(own), places, self.lower[own], self.upper[own])

    def run(self, enough: float, clock: Clock) -> object:
        self._solver.setOptionValue("objective_bound", enough)
        return highs.run(self._solver, clock)

    def solution(self) -> tuple[Array, Array]:
        """The values of all columns, and the duals."""
        solution, values = self._solver.getSolution(), np.zeros(len(self.cost))
        values[self._admitted] = solution.col_value
        return values, np.array(solution.row_dual)

    def rays(self) -> list[Array]:
        """If HiGHS has found no solution, its reason: duals of one sign or the other."""
        _, has_ray, ray = self._solver.getDualRay()
        return [ray, -ray] if has_ray else []

    def priced(self, cost: Array, duals: Array) -> tuple[float, Array]:
        """What the rows are worth at any duals, and the reduced costs, rounded down."""
        duals = usable_duals(duals, *self._sides.T)
        columns, sizes = self._transposed = self._transposed or (
            self._matrix.T,
            abs(self._matrix).T,
        )
        error = SUM_ROUNDING * (sizes @ np.abs(duals))
        return least_value(duals, *self._sides.T), cost - columns @ duals - error


def _entries(part: sparse.spmatrix) -> tuple[int, Array, Array, Array]:
    return part.nnz, part.indptr[:-1].astype(np.int32), part.indices.astype(np.int32), part.data
