"""A linear program that changes in place between solves, and keeps its basis and its inverse."""

import copy
import math

import highspy
import numpy as np

from clrp.problem.tours import Array
from clrp.runtime import highs
from clrp.runtime.clock import Clock
from milp.parameters import GENERATION
from milp.routes.lp import matrix as sparse
from milp.routes.lp import simplex
from milp.routes.lp.basis import AT_LOWER, AT_UPPER, BASIC, Basis, fill_border

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_STATUS = highspy.HighsBasisStatus
_STATUS_OF = {AT_LOWER: _STATUS.kLower, BASIC: _STATUS.kBasic, AT_UPPER: _STATUS.kUpper}
_BY_VARIABLE = ("cost", "lower", "upper", "side")
_ROOM = 300  # columns that can be added before the matrix is laid out again


class Program:
    """Its variables are the activities of its `m` rows, and then its columns.

    A row's dual is the reduced cost of its activity. HiGHS solves what is too large or too badly
    scaled for a dense inverse.
    """

    def __init__(self) -> None:
        self.m, self._grown_by_columns = 0, False
        self.cost, self.lower, self.upper, self.value, self.reduced = np.zeros((5, 0))
        self.side = np.zeros(0, np.int8)  # it may be set to that of a like program, before a solve
        self._by_variable = self._by_row = sparse.empty(0, 0)
        self._room = 0
        self._basic = np.zeros(0, np.uint32)
        self._inverse: Array | None = None

    def copy(self) -> "Program":
        """For a trial. It shares the matrix until it changes, so this one must wait for its end."""
        twin = copy.copy(self)
        for name in (*_BY_VARIABLE, "_basic", "_inverse"):
            setattr(twin, name, copy.copy(getattr(self, name)))
        twin._room = 0
        return twin

    def add_rows(self, lower: Array, upper: Array, matrix: Array) -> None:
        """`matrix` is by column, then row. Their activities join the basis."""
        m, count = self.m, len(lower)
        self._lay_out(np.ones(len(self.cost), bool), matrix)
        self._insert(m, (np.zeros(count), lower, upper, np.full(count, BASIC)))
        self.m, self._grown_by_columns = m + count, False
        if self._inverse is not None:
            is_column = self._basic >= m
            inverse = np.zeros((self.m, self.m))
            inverse[:m, :m], inverse[m:, m:] = self._inverse, -np.eye(count)
            fill_border(inverse, self._basic, np.ascontiguousarray(matrix))
            basic = np.concatenate([self._basic + count * is_column, np.arange(m, self.m)])
            self._basic, self._inverse = basic.astype(np.uint32), inverse

    def add_columns(self, costs: Array, matrix: Array) -> None:
        """`matrix` is by column, then row. They start at 0, and have no upper bound."""
        count, first = len(costs), len(self.cost)
        if count > self._room:
            self._lay_out(np.ones(first, bool), room=count + _ROOM)
        sparse.append_columns(self._by_variable, self._by_row, first, matrix)
        own = costs, np.zeros(count), np.full(count, np.inf), np.full(count, AT_LOWER)
        self._insert(first, own)
        self._room, self._grown_by_columns = self._room - count, True

    def _insert(self, place: int, values: tuple[Array, ...]) -> None:
        for name, new in zip(_BY_VARIABLE, values, strict=True):
            old = getattr(self, name)
            parts = old[:place], new, old[place:]
            setattr(self, name, np.concatenate(parts, dtype=old.dtype))

    def drop(self, variables: Array) -> None:
        """Dropping a row's activity drops the row."""
        kept, m = np.ones(len(self.cost), bool), self.m
        kept[variables] = False
        self._lay_out(kept)
        # The rest of the inverse still holds if only slack rows and unused columns go.
        rows_are_slack = (self.side[:m][~kept[:m]] == BASIC).all()
        if self._inverse is not None and rows_are_slack and kept[m:][self.side[m:] == BASIC].all():
            staying = kept[self._basic]
            if not staying.all():
                self._inverse = np.ascontiguousarray(self._inverse[kept[:m]][:, staying])
            self._basic = (np.cumsum(kept) - 1)[self._basic[staying]].astype(np.uint32)
        else:
            self._inverse = None
        self.m = int(kept[:m].sum())
        for name in _BY_VARIABLE:
            setattr(self, name, getattr(self, name)[kept])

    def _lay_out(self, kept: Array, added: Array | None = None, room: int = _ROOM) -> None:
        """The matrix of the `kept` variables with the `added` rows, and `room` for more columns."""
        old, rows, columns = self._by_variable, kept[: self.m], np.flatnonzero(kept[self.m :])
        added = np.empty((len(columns), 0)) if added is None else np.ascontiguousarray(added)
        m = int(rows.sum()) + added.shape[1]
        entries = int(old.end[len(kept) - 1]) + added.size + m * (1 + room)
        self._by_variable = sparse.empty(m + len(columns) + room, entries)
        self._by_row, self._room = sparse.empty(m, entries), room
        row_of = np.where(rows, np.cumsum(rows) - 1, -1)
        sparse.copy_columns(old, self.m + columns, row_of, added, self._by_variable)
        sparse.transpose(self._by_variable, m + len(columns), room, self._by_row)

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

    def _solve_densely(self, most_pivots: int) -> int:
        m, inverted = self.m, self._inverse is not None
        if self._inverse is None:
            self._basic, self._inverse = np.empty(m, np.uint32), np.empty((m, m))
        self.value, self.reduced, pivot_row = np.zeros((3, len(self.cost)))
        basis = Basis(
            by_row=self._by_row,
            by_variable=self._by_variable,
            cost=self.cost,
            lower=self.lower,
            upper=self.upper,
            side=self.side,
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
        return outcome if math.isfinite(self.value.sum() + self.reduced.sum()) else simplex.FAILED

    def _solve_sparsely(self, clock: Clock, most_pivots: int | None, warm: bool) -> bool:
        solver, m, count = highs.new_solver(), self.m, len(self.cost)
        start, end, rows, values = self._by_variable
        rows, values = rows[m : end[count - 1]], values[m : end[count - 1]]
        solver.setOptionValue("presolve", "off")
        primal = warm and self._grown_by_columns
        solver.setOptionValue("simplex_strategy", _PRIMAL_SIMPLEX if primal else _DUAL_SIMPLEX)
        if most_pivots:
            solver.setOptionValue("simplex_iteration_limit", most_pivots)
        highs.add_empty_rows(solver, self.lower[:m], self.upper[:m])
        columns = self.cost[m:], self.lower[m:], self.upper[m:]
        entries = start[m:count].astype(np.int32) - m, rows.astype(np.int32), values
        solver.addCols(count - m, *columns, len(rows), *entries)
        if warm:
            basis, statuses = highspy.HighsBasis(), [_STATUS_OF[s] for s in self.side.tolist()]
            basis.row_status, basis.col_status = statuses[:m], statuses[m:]
            solver.setBasis(basis)
        if highs.run(solver, clock) not in (highs.Status.kOptimal, highs.Status.kIterationLimit):
            return False
        solution, basis = solver.getSolution(), solver.getBasis()
        self.value = np.array(solution.row_value + solution.col_value)
        self.reduced = np.array(solution.row_dual + solution.col_dual)
        sides = {int(status): side for side, status in _STATUS_OF.items()}
        statuses = basis.row_status + basis.col_status
        self.side = np.array([sides.get(int(own), AT_LOWER) for own in statuses], np.int8)
        return True


def warm_up() -> None:
    program = Program()
    program.add_columns(np.ones(1), np.zeros((1, 0)))
    program.add_rows(np.ones(1), np.ones(1), np.ones((1, 1)))
    program.solve(Clock())
