"""The best-first search. Its bound is always the least over all open nodes."""

import heapq
import math
from itertools import count

import numpy as np

from clrp.arrays import Array, Arrays
from clrp.clock import Clock
from clrp.instance import Customer, Depot, Instance
from clrp.jit import compiling
from milp import capacity
from milp.routes import cuts
from milp.routes.columns import Columns
from milp.routes.evaluation import Evaluation
from milp.routes.generation import Generation
from milp.routes.master import StalledError, base_rows
from milp.routes.node import Node
from milp.routes.pricing import Pricer
from milp.task import Task

MAX_CUSTOMERS = 1000
MAX_TREE_BYTES = 2 * 2**30


def prove(task: Task) -> None:
    data = task.data
    if data.n > MAX_CUSTOMERS or data.m * data.n**2 > MAX_TREE_BYTES // 20:
        task.remarks.append("the instance is too large for the route model, so the bound is weak")
        return
    warm_up(task.clock)
    pricer, tickets = Pricer(task), count()
    first = root(task)
    queue, stuck, stored = [(first.bound, next(tickets), first)], math.inf, first.size
    while queue and not task.over and stored < MAX_TREE_BYTES:
        node = heapq.heappop(queue)[-1]
        stored -= node.size
        others = min(queue[0][0] if queue else math.inf, stuck)

        def report(node: Node = node, others: float = others) -> None:
            task.prove(min(node.bound, others))
            if task.decided:
                raise StalledError

        try:
            children = (
                []
                if node.bound > task.cutoff
                else Evaluation(task, pricer, node, report).children()
            )
        except StalledError:
            stuck, children = min(stuck, node.bound), []
        for child in children:
            heapq.heappush(queue, (child.bound, next(tickets), child))
            stored += child.size
        task.prove(min(queue[0][0] if queue else math.inf, stuck))
    if not task.over:
        task.remark("stopped at the memory cap" if queue else "stopped on numerical trouble")


def root(task: Task) -> Node:
    data = task.data
    demand, arcs = np.append(data.demand[data.m :], 0), {}
    for depot in np.flatnonzero(data.max_routes).tolist():
        room = min(data.vehicle_capacity, data.capacity[depot])
        arcs[depot] = (np.add.outer(demand, demand) <= room) & ~np.eye(data.n + 1, dtype=bool)
    nearest = data.travel[: data.m, data.m :].argmin(axis=0).tolist()
    singles = [(depot, customer) for customer, depot in enumerate(nearest, data.m)]
    columns = Columns.of([*(task.best or ()), *singles], data.m)
    rows = base_rows(task, _most_routes(task))
    usable = (data.max_routes > 0).astype(float)
    return Node(-math.inf, rows, columns, np.zeros(data.m), usable, arcs, _guessed_duals(task))


def _guessed_duals(task: Task) -> Array:
    """A customer's share of a round trip, and of the remaining cost by its local distance."""
    data = task.data
    depots = sorted({tour[0] for tour in task.best or ()}) or list(range(data.m))
    trip = (task.travel[depots, data.m :] + task.travel[data.m :, depots].T).min(axis=0)
    shares = (0.8 * trip + task.route_cost) * data.demand[data.m :] / data.vehicle_capacity
    local = np.sort(task.travel[data.m :, data.m :], axis=1)[:, :4].mean(axis=1)
    rest = task.reference * task.scale - task.opening[depots].sum() - shares.sum()
    return shares + local * np.clip(rest / (local.sum() or 1), 0, 2)


def _most_routes(task: Task) -> int:
    """Where merging two routes never costs more, some optimum has no two that fit one vehicle.

    Then each depot has at most one route that is half full or less.
    """
    data, (fewest, most) = task.data, task.fleet_range
    between = data.travel[data.m :, data.m :]
    for i in range(data.m):
        through = np.add.outer(data.travel[data.m :, i], data.travel[i, data.m :]) + data.route_cost
        if (between > through * (1 + 1e-14)).any():
            return most
    halves = 2 * data.instance.total_demand / data.instance.vehicle_capacity
    return max(fewest, min(most, int(min(halves * (1 + 1e-9), data.n)) + data.m))


def warm_up(clock: Clock) -> None:
    """Call every kernel once, on an instance of two customers."""
    capacity.warm_up(clock)
    customers = (Customer(1, 1, 0, 1), Customer(2, 0, 1, 1))
    task = Task(Arrays.of(Instance("", (Depot(1, 0, 0),), customers, 2)), Clock(), None)
    with compiling(clock, "the route model"):
        generation = Generation(task, Pricer(task), root(task))
        generation.converge()
        master = generation.master
        support = cuts.Support(task.data, master.columns, master.weights, master.y)
        cuts.subset_row_cuts(support, 1, False)
        cuts.overflow_cuts(support)
        generation.discard_by_reduced_cost()
        generation.list_routes()
