"""Solve a node whose few remaining routes are all enumerated, as one MIP."""

import numpy as np

from clrp import highs
from clrp.arrays import Array
from clrp.loads import coarse
from clrp.tolerances import NORMAL
from milp.parameters import TREE
from milp.proof import Proof
from milp.routes.columns import Columns
from milp.routes.master import true_costs
from milp.routes.node import Node
from milp.routes.rows import Kind, Rows


def solve_pool(proof: Proof, node: Node, routes: Columns) -> bool:
    """Offer the best solution made of `routes`. Returns whether none better is left."""
    if proof.precision != NORMAL:
        return False
    data, m = proof.data, proof.data.m
    rows = Rows(data, [row for row in node.rows if row.kind is not Kind.LOAD])
    solver = highs.new_proving_solver()
    solver.setOptionValue("objective_bound", proof.ceiling)
    solver.setOptionValue("mip_max_nodes", TREE.mip_nodes)
    highs.add_empty_rows(solver, rows.lower, rows.upper)
    highs.add_columns(solver, proof.opening, rows.y.T)
    solver.changeColsBounds(m, np.arange(m, dtype=np.int32), node.y_lower, node.y_upper)
    highs.add_columns(solver, true_costs(proof, routes), rows.coefficients(routes), upper=1)
    highs.add_rows(solver, np.full(m, -np.inf), np.zeros(m), _coarse_depot_rows(proof, routes))
    highs.make_integer(solver, range(m + len(routes)))
    status = highs.run_mip(solver, proof.clock)
    if highs.has_solution(solver):
        chosen = np.array(solver.getSolution().col_value)[m:] > 0.5
        if not proof.offer(routes[chosen].tours(m)):
            return False  # it fits only in coarse units, and the tree will cut it off
    return highs.closed(solver, status, proof.clock)


def _coarse_depot_rows(proof: Proof, routes: Columns) -> Array:
    data, visits = proof.data, routes.visits(proof.data.n)
    matrix = np.zeros((data.m, data.m + len(routes)))
    for depot in range(data.m):
        weights, room = coarse(data.demand[data.m :], data.capacity[depot])
        matrix[depot, depot] = -room
        matrix[depot, data.m :] = (visits @ weights) * (routes.depot == depot)
    return matrix
