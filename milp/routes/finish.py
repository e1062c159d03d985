"""Solve a node whose few remaining routes are all listed, as one MIP."""

import numpy as np

from clrp import highs
from milp.routes.columns import Columns
from milp.routes.master import true_costs
from milp.routes.node import Node
from milp.routes.rows import Rows
from milp.task import Task

_MAX_NODES = 1000


def solve_listed(task: Task, node: Node, routes: Columns) -> bool:
    """Offer the best solution made of `routes`. Returns whether none better is left."""
    rows, m = Rows(task.data, node.rows), task.data.m
    solver = highs.new_solver()
    solver.setOptionValue("objective_bound", task.ceiling)
    solver.setOptionValue("mip_max_nodes", _MAX_NODES)
    highs.add_empty_rows(solver, rows.lower, rows.upper)
    highs.add_columns(solver, task.opening, rows.y.T)
    solver.changeColsBounds(m, np.arange(m, dtype=np.int32), node.y_lower, node.y_upper)
    highs.add_columns(solver, true_costs(task, routes), rows.coefficients(routes), upper=1)
    highs.make_integer(solver, range(m + len(routes)))
    status = highs.run_mip(solver, task.clock)
    if highs.has_solution(solver):
        chosen = np.array(solver.getSolution().col_value)[m:] > 0.5
        if not task.offer(routes[chosen].tours(m)):
            return False  # it fits only within the solver's tolerance
    return highs.closed(solver, status, task.clock)
