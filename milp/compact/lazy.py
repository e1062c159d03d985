"""Solve a model whose subtour and capacity cuts are added only as answers break them."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import networkx as nx
import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.knapsacks import Knapsack, coarse, cover
from clrp.problem.tolerances import SOLVER_MARGIN
from clrp.problem.tours import Tour, by_depot
from milp import capacity_cuts
from milp.capacity_cuts import CustomerSet
from milp.compact import backends
from milp.compact.model import Model, Variable, total
from milp.compact.presolve import Leg
from milp.proof import Proof, SolverFaultError


class Formulation:
    """What the paper's model and the flow model have in common.

    `x` maps (group, tail, head) to a variable, where a group is a vehicle or a depot.
    """

    def __init__(self, name: str, proof: Proof) -> None:
        self.proof, self.data = proof, proof.data
        self.model = Model(name, proof.clock)
        self.customers = range(proof.data.m, proof.data.m + proof.data.n)
        self.x: dict[tuple[int, int, int], Variable] = {}
        self.f: dict[tuple[int, int], Variable] = {}
        self.leaving: dict[tuple[int, int], list[Variable]] = defaultdict(list)
        self.entering: dict[tuple[int, int], list[Variable]] = defaultdict(list)
        self.between: dict[Leg, list[Variable]] = defaultdict(list)
        self.cuts_added = 0
        self.capacity_cuts: dict[CustomerSet, None] = {}  # in the order added

    def knapsack(self, capacity: float) -> Knapsack:
        return coarse(self.data.demand, capacity)

    def add_leg(self, group: int, tail: int, head: int, variable: Variable) -> None:
        self.x[group, tail, head] = variable
        self.leaving[group, tail].append(variable)
        self.entering[group, head].append(variable)
        self.between[min(tail, head), max(tail, head)].append(variable)

    def cut_name(self, kind: str) -> str:
        self.cuts_added += 1
        return f"{kind}_{self.cuts_added}"

    def require_enough_vehicles(self, customers: CustomerSet) -> None:
        """The rounded capacity cut."""
        if customers in self.capacity_cuts:
            return
        self.capacity_cuts[customers] = None
        inside = (v for a in customers for b in customers for v in self.between.get((a, b), ()))
        most = capacity_cuts.most_edges(self.data, customers)
        self.model.require(self.cut_name("capacity"), total(inside) <= most)

    def forbid_subtour(self, customers: CustomerSet) -> None:
        self.require_enough_vehicles(customers)

    def forbid_overload(self, depot: int, customers: Sequence[int]) -> None:
        """For an overload too small to show in coarse units."""
        nodes, most = cover(self.data, customers, depot)
        self.model.require(self.cut_name("cover"), total(self.f[depot, j] for j in nodes) <= most)


def solve_lazily(
    form: Formulation, solver: str, holds_best: bool, report: Callable[[float], None]
) -> bool:
    """Returns whether the model was closed. `holds_best` says that it admits the incumbent."""
    proof, model = form.proof, form.model
    model.complete()
    while not proof.given_up:
        answer = backends.solve(model, solver, proof.ceiling, proof.clock, proof.log.remark)
        witness = proof.best.cost * proof.scale if holds_best else math.inf
        if answer.values is None:
            if answer.finished and witness < proof.ceiling:
                raise SolverFaultError(f"{solver} called a model with a known solution infeasible")
            return answer.finished
        values = {name: float(round(value)) for name, value in answer.values.items()}
        objective, broken = model.evaluate(values)
        tours, subtours = trace(form, values)
        proof.best.offer(tours)
        if not answer.finished:
            return False
        if broken:
            raise SolverFaultError(f"{solver} gave an answer that breaks the row {broken[0]}")
        if objective - SOLVER_MARGIN > witness:
            raise SolverFaultError(f"{solver} called optimal what a known solution beats")
        if objective - SOLVER_MARGIN > proof.cutoff:
            return True
        report(objective - SOLVER_MARGIN)
        before = form.cuts_added
        cut_off(form, tours, subtours)
        if form.cuts_added == before and not proof.given_up:
            raise SolverFaultError(f"{solver} gave an answer that is neither a plan nor cut off")
    return False


def trace(form: Formulation, values: dict[str, float]) -> tuple[list[Tour], list[CustomerSet]]:
    """The routes in an integer answer, and the loops that miss every depot."""
    data = form.data
    used = [leg for (_, *leg), variable in form.x.items() if values.get(variable.name)]
    chains = nx.Graph([(a, b) for a, b in used if min(a, b) >= data.m])
    chains.add_nodes_from(form.customers)
    starts = {b: a for a, b in used if a < data.m}
    tours, subtours = [], []
    for members in nx.connected_components(chains):
        if first := min(members & starts.keys(), default=None):
            tours.append((starts[first], *nx.dfs_preorder_nodes(chains, first)))
        else:
            subtours.append(tuple(sorted(members)))
    return tours, subtours


def cut_off(form: Formulation, tours: list[Tour], subtours: list[CustomerSet]) -> None:
    data = form.data
    form.proof.log.lazy_cuts += len(subtours)
    for customers in subtours:
        form.forbid_subtour(customers)
    for customers in {stretch for tour in tours for stretch in _overloaded(data, tour[1:])}:
        form.require_enough_vehicles(customers)
    # Sets that span routes keep the next answer from overloading a slightly different one.
    usage = np.zeros((data.m + data.n, data.m + data.n))
    for tour in tours:
        usage[tour[:-1], tour[1:]] = 1
    for customers in capacity_cuts.violated_sets(data, usage, data.n, 0.5):
        form.require_enough_vehicles(customers)
    for depot, served in by_depot(tours).items():
        if data.overloads(served, depot):
            form.forbid_overload(depot, served)


def _overloaded(data: Arrays, stops: Tour) -> Iterator[CustomerSet]:
    """The whole route if it is too heavy, and from each stop the shortest stretch that is."""
    if data.overloads(stops):
        yield tuple(sorted(stops))
    for start in range(len(stops)):
        for end in range(start + 2, len(stops) + 1):
            if data.overloads(stops[start:end]):
                yield tuple(sorted(stops[start:end]))
                break
