"""The best-first search. Its bound is always the least over all open nodes."""

import heapq
import math
from itertools import count

import numpy as np

from clrp.arrays import Array, Arrays
from clrp.clock import Clock
from clrp.instance import Customer, Depot, Instance
from clrp.jit import compiling
from clrp.tolerances import LP_ZERO, SUM_ROUNDING
from milp import capacity_cuts
from milp.proof import Proof
from milp.routes.column_generation import ColumnGeneration
from milp.routes.columns import Columns
from milp.routes.cuts import depot_cuts, subset_rows
from milp.routes.master import StalledError, base_rows
from milp.routes.node import Node
from milp.routes.node_solver import NodeSolver
from milp.routes.pricing.pricer import Pricer
from milp.routes.support import Support

MAX_CUSTOMERS = 1000
MAX_TREE_BYTES = 2 * 2**30


def prove(proof: Proof) -> None:
    data = proof.data
    if data.n > MAX_CUSTOMERS or data.m * data.n**2 > MAX_TREE_BYTES // 20:
        proof.remarks.append("the instance is too large for the route model, so the bound is weak")
        return
    warm_up(proof.clock)
    pricer, tickets = Pricer(proof), count()
    first = root(proof)
    queue, stuck, stored = [(first.bound, next(tickets), first)], math.inf, first.size
    while queue and not proof.over and stored < MAX_TREE_BYTES:
        node = heapq.heappop(queue)[-1]
        stored -= node.size
        others = min(queue[0][0] if queue else math.inf, stuck)

        def report(node: Node = node, others: float = others) -> None:
            proof.prove(min(node.bound, others))
            if proof.decided:
                raise StalledError

        try:
            children = (
                []
                if node.bound > proof.cutoff
                else NodeSolver(proof, pricer, node, report).children()
            )
        except StalledError:
            stuck, children = min(stuck, node.bound), []
        for child in children:
            heapq.heappush(queue, (child.bound, next(tickets), child))
            stored += child.size
        proof.prove(min(queue[0][0] if queue else math.inf, stuck))
    if not proof.over:
        proof.remark("stopped at the memory cap" if queue else "stopped on numerical trouble")


def root(proof: Proof) -> Node:
    data = proof.data
    demand, arcs = np.append(data.demand[data.m :], 0), {}
    for depot in np.flatnonzero(data.max_routes).tolist():
        room = min(data.vehicle_capacity, data.capacity[depot])
        arcs[depot] = (np.add.outer(demand, demand) <= room) & ~np.eye(data.n + 1, dtype=bool)
    nearest = data.travel[: data.m, data.m :].argmin(axis=0).tolist()
    singles = [(depot, customer) for customer, depot in enumerate(nearest, data.m)]
    columns = Columns.of([*(proof.best or ()), *singles], data.m)
    rows = base_rows(proof, _most_routes(proof))
    usable = (data.max_routes > 0).astype(float)
    return Node(-math.inf, rows, columns, np.zeros(data.m), usable, arcs, _guessed_duals(proof))


def _guessed_duals(proof: Proof) -> Array:
    """A customer's share of a round trip, and of the remaining cost by its local distance."""
    data = proof.data
    depots = sorted({tour[0] for tour in proof.best or ()}) or list(range(data.m))
    trip = (proof.travel[depots, data.m :] + proof.travel[data.m :, depots].T).min(axis=0)
    shares = (0.8 * trip + proof.route_cost) * data.demand[data.m :] / data.vehicle_capacity
    local = np.sort(proof.travel[data.m :, data.m :], axis=1)[:, :4].mean(axis=1)
    rest = proof.reference * proof.scale - proof.opening[depots].sum() - shares.sum()
    return shares + local * np.clip(rest / (local.sum() or 1), 0, 2)


def _most_routes(proof: Proof) -> int:
    """Where merging two routes never costs more, some optimum has no two that fit one vehicle.

    Then each depot has at most one route that is half full or less.
    """
    data, (fewest, most) = proof.data, proof.fleet_range
    between = data.travel[data.m :, data.m :]
    for i in range(data.m):
        through = np.add.outer(data.travel[data.m :, i], data.travel[i, data.m :]) + data.route_cost
        if (between > through * (1 + SUM_ROUNDING)).any():
            return most
    halves = 2 * data.instance.total_demand / data.instance.vehicle_capacity
    return max(fewest, min(most, int(min(halves * (1 + LP_ZERO), data.n)) + data.m))


def warm_up(clock: Clock) -> None:
    """Call every kernel once, on an instance of two customers."""
    capacity_cuts.warm_up(clock)
    customers = (Customer(1, 1, 0, 1), Customer(2, 0, 1, 1))
    proof = Proof(Arrays.of(Instance("", (Depot(1, 0, 0),), customers, 2)), Clock(), None)
    with compiling(clock, "the route model"):
        generation = ColumnGeneration(proof, Pricer(proof), root(proof))
        generation.converge()
        master = generation.master
        support = Support(proof.data, master.columns, master.weights, master.y)
        subset_rows.subset_row_cuts(support, 1, False)
        depot_cuts.depot_capacity_cuts(support)
        generation.fix_by_reduced_cost()
        generation.enumerate_routes()
