"""A linear program that changes a little between solves."""

import copy

import highspy
import numpy as np

from clrp.problem.tours import Array
from clrp.runtime import highs
from clrp.runtime.clock import Clock
from milp.parameters import GENERATION
from milp.routes.lp import simplex
from milp.routes.lp.basis import AT_LOWER, AT_UPPER, BASIC, Basis, Sparse, grouped

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_STATUS = highspy.HighsBasisStatus
_STATUS_OF = {AT_LOWER: _STATUS.kLower, BASIC: _STATUS.kBasic, AT_UPPER: _STATUS.kUpper}
_BY_VARIABLE = ("cost", "lower", "upper", "_side")


class Program:
    """Its variables are the activities of its `m` rows, and then its columns.

    A row's dual is the reduced cost of its activity. HiGHS solves what is too large or too badly
    scaled for a dense inverse.
    """

    def __init__(self) -> None:
        self.m, self._grown_by_columns = 0, False
        self.cost, self.lower, self.upper, self.value, self.reduced = np.zeros((5, 0))
        self._side = np.zeros(0, np.int8)
        self._entries: tuple[Array, ...] = (*np.zeros((2, 0), int), np.zeros(0))  # row, column
        self._sparse: tuple[Sparse, Sparse] | None = None
        self._basic = np.zeros(0, np.uint32)
        self._inverse: Array | None = None

    def copy(self) -> "Program":
        twin = copy.copy(self)
        for name in (*_BY_VARIABLE, "_basic", "_inverse"):
            setattr(twin, name, copy.copy(getattr(self, name)))
        return twin

    def add_rows(self, lower: Array, upper: Array, matrix: Array) -> None:
        rows, columns = np.nonzero(matrix)
        self._insert(self.m, (np.zeros(len(lower)), lower, upper, np.full(len(lower), BASIC)))
        self._add_entries(self.m + rows, columns, matrix[rows, columns])
        self.m, self._inverse, self._grown_by_columns = self.m + len(lower), None, False

    def add_columns(self, costs: Array, matrix: Array) -> None:
        """`matrix` is by column, then row. They start at 0, and have no upper bound."""
        (columns, rows), count = np.nonzero(matrix), len(costs)
        self._add_entries(rows, len(self.cost) - self.m + columns, matrix[columns, rows])
        own = costs, np.zeros(count), np.full(count, np.inf), np.full(count, AT_LOWER)
        self._insert(len(self.cost), own)
        self._grown_by_columns = True

    def _insert(self, place: int, values: tuple[Array, ...]) -> None:
        for name, new in zip(_BY_VARIABLE, values, strict=True):
            old = getattr(self, name)
            setattr(self, name, np.concatenate([old[:place], new.astype(old.dtype), old[place:]]))

    def _add_entries(self, rows: Array, columns: Array, values: Array) -> None:
        joined = map(np.concatenate, zip(self._entries, (rows, columns, values), strict=True))
        self._entries, self._sparse = tuple(joined), None

    def drop(self, variables: Array) -> None:
        """Dropping a row's activity drops the row."""
        kept = np.ones(len(self.cost), bool)
        kept[variables] = False
        place, m, (rows, columns, values) = np.cumsum(kept) - 1, self.m, self._entries
        if self._inverse is not None and kept[:m].all() and kept[self._basic].all():
            self._basic = place[self._basic].astype(np.uint32)
        else:
            self._inverse = None
        self.m, left = int(kept[:m].sum()), kept[rows] & kept[m + columns]
        self._entries = place[rows[left]], place[m + columns[left]] - self.m, values[left]
        self._sparse = None
        for name in _BY_VARIABLE:
            setattr(self, name, getattr(self, name)[kept])

    @property
    def objective(self) -> float:
        return float(self.cost @ self.value)

    def solve(self, clock: Clock, most_pivots: int | None = None) -> bool:
        """Returns whether `value` and `reduced` are optimal, or the result of `most_pivots`."""
        if self.m <= GENERATION.dense_rows:
            outcome = self._solve_densely(most_pivots or 10 * self.m + 200)
            if outcome == simplex.OPTIMAL or (most_pivots and outcome == simplex.UNFINISHED):
                return True
        self._inverse = None
        return any(self._solve_sparsely(clock, most_pivots, warm) for warm in (True, False))

    def _matrices(self) -> tuple[Sparse, Sparse]:
        """By row and by variable."""
        if self._sparse is None:
            own, (rows, columns, values) = np.arange(self.m), self._entries
            rows, variables = np.concatenate([own, rows]), np.concatenate([own, self.m + columns])
            values = np.concatenate([-np.ones(self.m), values])
            by_row = grouped(rows, variables, values, self.m)
            self._sparse = by_row, grouped(variables, rows, values, len(self.cost))
        return self._sparse

    def _solve_densely(self, most_pivots: int) -> int:
        m, inverted = self.m, self._inverse is not None
        if self._inverse is None:
            self._basic, self._inverse = np.empty(m, np.uint32), np.empty((m, m))
        self.value, self.reduced, pivot_row = np.zeros((3, len(self.cost)))
        by_row, by_variable = self._matrices()
        basis = Basis(
            by_row=by_row,
            by_variable=by_variable,
            cost=self.cost,
            lower=self.lower,
            upper=self.upper,
            side=self._side,
            value=self.value,
            reduced=self.reduced,
            basic=self._basic,
            inverse=self._inverse,
            column=np.empty(m),
            inverse_row=np.empty(m),
            pivot_row=pivot_row,
        )
        outcome = simplex.optimise(basis, inverted, most_pivots)
        # After an overflow every comparison is false, and that looks like an optimum.
        return outcome if np.isfinite([self.value, self.reduced]).all() else simplex.FAILED

    def _solve_sparsely(self, clock: Clock, most_pivots: int | None, warm: bool) -> bool:
        solver, m, (start, rows, values) = highs.new_solver(), self.m, self._matrices()[1]
        solver.setOptionValue("presolve", "off")
        primal = warm and self._grown_by_columns
        solver.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX if primal else _DUAL_SIMPLEX)
        if most_pivots:
            solver.setOptionValue("simplex_iteration_limit", most_pivots)
        highs.add_empty_rows(solver, self.lower[:m], self.upper[:m])
        columns = self.cost[m:], self.lower[m:], self.upper[m:]
        entries = start[m:-2].astype(np.int32) - m, rows[m:].astype(np.int32), values[m:]
        solver.addCols(len(self.cost) - m, *columns, len(rows) - m, *entries)
        if warm:
            basis, statuses = highspy.HighsBasis(), [_STATUS_OF[s] for s in self._side.tolist()]
            basis.row_status, basis.col_status = statuses[:m], statuses[m:]
            solver.setBasis(basis)
        if highs.run(solver, clock) not in (highs.Status.kOptimal, highs.Status.kIterationLimit):
            return False
        solution, basis = solver.getSolution(), solver.getBasis()
        self.value = np.array(solution.row_value + solution.col_value)
        self.reduced = np.array(solution.row_dual + solution.col_dual)
        sides = {int(status): side for side, status in _STATUS_OF.items()}
        statuses = basis.row_status + basis.col_status
        self._side = np.array([sides.get(int(own), AT_LOWER) for own in statuses], np.int8)
        return True


def warm_up() -> None:
    program = Program()
    program.add_columns(np.ones(1), np.zeros((1, 0)))
    program.add_rows(np.ones(1), np.ones(1), np.ones((1, 1)))
    program.solve(Clock())
