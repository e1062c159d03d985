"""HiGHS, set up the same way wherever it is used."""

import math
from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np

from clrp.problem.tours import Array
from clrp.runtime.clock import Clock

Status = highspy.HighsModelStatus


class RefusedError(RuntimeError):
    """HiGHS left out part of a model, so its answer would be about another one."""


def _heeded(name: str) -> Any:
    def change(solver: Any, *arguments: Any) -> None:
        if getattr(highspy.Highs, name)(solver, *arguments) == highspy.HighsStatus.kError:
            raise RefusedError(f"HiGHS refused {name}, as it does for a figure of 10^15 or more")

    return change


class _Solver(highspy.Highs):
    """HiGHS reports a refusal only in what a call returns."""

    addCols, addRow, addRows, addVars = map(_heeded, ("addCols", "addRow", "addRows", "addVars"))
    changeColsBounds, changeColsCost = map(_heeded, ("changeColsBounds", "changeColsCost"))
    changeColsIntegrality, deleteRows = map(_heeded, ("changeColsIntegrality", "deleteRows"))


def new_solver() -> Any:
    solver = _Solver()
    solver.setOptionValue("output_flag", False)
    # By default HiGHS calls a solution optimal that is up to 0.01% off.
    solver.setOptionValue("mip_rel_gap", 0.0)
    solver.setOptionValue("threads", 1)
    return solver


def new_proving_solver() -> Any:
    """For answers that a proof rests on. The presolve errs when coefficients span 10^9."""
    solver = new_solver()
    solver.setOptionValue("presolve", "off")
    solver.setOptionValue("mip_abs_gap", 0.0)
    return solver


def _run(solver: Any) -> None:
    """HiGHS keeps one pool of threads for its caller, and refuses to run with another size.

    So a caller's pool is used as it is, and ours is not left behind.
    """
    if solver.run() == highspy.HighsStatus.kError:  # which leaves the last run's status behind
        solver.setOptionValue("threads", 0)  # whatever size the pool has
        solver.run()
        solver.setOptionValue("threads", 1)
    else:
        highspy.Highs.resetGlobalScheduler(True)


def run(solver: Any, clock: Clock) -> Any:
    """Solve until done or out of time, and return the status."""
    limit = solver.getRunTime() + clock.remaining  # its clock runs on from solve to solve
    solver.setOptionValue("time_limit", limit)
    _run(solver)
    return solver.getModelStatus()


def run_mip(solver: Any, clock: Clock) -> Any:
    """Like `run`, and it stops on Ctrl-C."""

    def poll(event: Any) -> None:
        event.interrupt(clock.expired)  # HiGHS keeps the flag, even from one run to the next

    solver.cbMipInterrupt.subscribe(poll)
    solver.setOptionValue("time_limit", clock.remaining)
    _run(solver)
    solver.cbMipInterrupt.unsubscribe(poll)
    return solver.getModelStatus()


def has_solution(solver: Any) -> bool:
    return bool(solver.getInfo().primal_solution_status == 2)


def closed(solver: Any, status: Any, clock: Clock) -> bool:
    """Whether a MIP's search ended by itself. "Optimal" without a feasible point proves nothing."""
    exhausted = status in (Status.kInfeasible, Status.kObjectiveBound)
    return (exhausted or (status == Status.kOptimal and has_solution(solver))) and not clock.expired


def make_integer(solver: Any, columns: Sequence[int] | Array) -> None:
    indices = np.asarray(columns, np.int32)
    solver.changeColsIntegrality(len(indices), indices, np.ones(len(indices), np.uint8))


def add_empty_rows(solver: Any, lower: Array, upper: Array) -> None:
    none = np.zeros(0, np.int32)
    solver.addRows(len(lower), lower, upper, 0, np.zeros(len(lower), np.int32), none, np.zeros(0))


def add_columns(solver: Any, costs: Array, columns: Array, upper: float = math.inf) -> None:
    """Add columns, given dense and one in each row of `columns`, with lower bounds of 0."""
    count = len(costs)
    solver.addCols(count, costs, np.zeros(count), np.full(count, upper), *_sparse(columns))


def add_row(
    solver: Any, columns: Array, weights: Array | float, lower: float, upper: float
) -> None:
    """`weights` are broadcast over `columns`, which may have any shape."""
    values = np.broadcast_to(weights, columns.shape).astype(float).ravel()
    solver.addRow(lower, upper, columns.size, columns.ravel().astype(np.int32), values)


def _sparse(dense: Array) -> tuple[int, Array, Array, Array]:
    major, minor = np.nonzero(dense)
    starts = np.searchsorted(major, np.arange(len(dense))).astype(np.int32)
    return len(minor), starts, minor.astype(np.int32), dense[major, minor].astype(float)
