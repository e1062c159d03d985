"""The paper's 0-1 model: objective (1) and constraints (2) to (11), with its misprints mended.

In names, nodes count from 0 with the depots first, and k is the vehicle.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise, permutations

from clrp.problem import rules
from clrp.problem.knapsacks import Knapsack
from clrp.problem.tours import Tour
from milp.capacity_cuts import CustomerSet
from milp.compact.lazy import Formulation, trace
from milp.compact.model import Expression, total, weighted
from milp.compact.presolve import Case, Leg
from milp.proof import Proof

_EDGES_FIRST, _AFTER_EDGES = 1, 2
KEEPS = rules.Keeper("the paper's model", rules.FIRST_RULES - {"max_route_length"})


class PaperModel(Formulation):
    """`arcs[k]` are the arcs that vehicle k may use. Variables are binary: (9), (10), (11)."""

    scaled = True  # whether costs are the proof's, or the instance's own

    def __init__(self, proof: Proof, depots: Iterable[int], arcs: Sequence[Sequence[Leg]]) -> None:
        KEEPS.require(proof.data.instance)
        super().__init__("clrp", proof)
        self.depots, self.vehicles = list(depots), range(len(arcs))
        variable = self.model.variable
        self.y = {i: variable(f"y_{i}") for i in self.depots}
        self.f = {(i, j): variable(f"f_{i}_{j}") for i in self.depots for j in self.customers}
        for k in self.vehicles:
            for i, j in arcs[k]:
                self.add_leg(k, i, j, variable(f"x_{i}_{j}_{k}"))
        self.minimise_total_cost(self.scaled)
        self.visit_each_customer_once()
        self.respect_vehicle_capacity()
        self.leave_each_node_entered()
        self.use_each_vehicle_once()
        self.assign_visited_customers()
        self.respect_depot_capacity()
        self.assign_to_open_depots_only()
        self.respect_route_limits()
        self.respect_depot_limit()

    @classmethod
    def as_printed(cls, proof: Proof, vehicles: int) -> "PaperModel":
        m, n = proof.data.m, proof.data.n
        arcs = [(i, j) for i, j in permutations(range(m + n), 2) if max(i, j) >= m]
        return cls(proof, range(m), [arcs] * vehicles)

    def minimise_total_cost(self, scaled: bool) -> None:
        """(1): opening, travel, and a vehicle for each arc out of a depot."""
        costs = self.proof if scaled else self.data
        opening = [(y, costs.opening[i]) for i, y in self.y.items()]
        legs = [
            (x, costs.travel[i, j] + costs.route_cost * (i in self.y))
            for (_, i, j), x in self.x.items()
        ]
        self.model.minimise(weighted(opening + legs))

    def visit_each_customer_once(self) -> None:
        """(2)"""
        for j in self.customers:
            arrivals = total(x for k in self.vehicles for x in self.entering[k, j])
            self.model.require(f"c2_{j}", arrivals == 1)

    def respect_vehicle_capacity(self) -> None:
        """(3)"""
        room = self.knapsack(self.data.vehicle_capacity).room
        for k in self.vehicles:
            self.model.require(f"c3_{k}", self.load(k) <= room)

    def leave_each_node_entered(self) -> None:
        """(4), with a minus where the paper prints a plus."""
        for k in self.vehicles:
            for i in (*self.depots, *self.customers):
                balance = total(self.leaving[k, i]) - total(self.entering[k, i])
                self.model.require(f"c4_{i}_{k}", balance == 0)

    def use_each_vehicle_once(self) -> None:
        """(5)"""
        for k in self.vehicles:
            departures = total(x for i in self.depots for x in self.leaving[k, i])
            self.model.require(f"c5_{k}", departures <= 1)

    def forbid_subtour(self, customers: CustomerSet) -> None:
        """(6), for one set that an answer has shown to need it."""
        for k in self.vehicles:
            arcs = (self.x[k, i, j] for i, j in permutations(customers, 2) if (k, i, j) in self.x)
            self.model.require(self.cut_name("c6"), total(arcs) <= len(customers) - 1)

    def assign_visited_customers(self) -> None:
        """(7)"""
        for k in self.vehicles:
            for i in (i for i in self.depots if self.leaving[k, i]):
                for j in self.customers:
                    both = total(self.leaving[k, i] + self.entering[k, j])
                    self.model.require(f"c7_{i}_{j}_{k}", both <= 1 + self.f[i, j])

    def respect_depot_capacity(self) -> None:
        """(8)"""
        for i, y in self.y.items():
            weights, room = self.knapsack(self.data.capacity[i])
            load = weighted((self.f[i, j], weights[j]) for j in self.customers)
            self.model.require(f"c8_{i}", load <= room * y)

    def assign_to_open_depots_only(self) -> None:
        """Not in the paper, whose (8) lets a closed depot serve a customer of zero demand."""
        for (i, j), f in self.f.items():
            self.model.require(f"open_{i}_{j}", f <= self.y[i])

    def respect_route_limits(self) -> None:
        """Not in the paper, whose depots have any number of vehicles, and need not be used."""
        for i in self.depots:
            departures = total(x for k in self.vehicles for x in self.leaving[k, i])
            if i in self.proof.opened:
                self.model.require(f"forced_{i}", departures >= 1)
            if (limit := int(self.data.max_routes[i])) < len(self.vehicles):
                self.model.require(f"routes_{i}", departures <= limit)

    def respect_depot_limit(self) -> None:
        """Not in the paper, where any number may open."""
        if self.data.max_depots < len(self.y):
            self.model.require("depots", total(self.y.values()) <= self.data.max_depots)

    def order_stops(self) -> None:
        """Stands in for all of (6) in a written model (Miller, Tucker and Zemlin 1960)."""
        n = self.data.n
        place = {j: self.model.variable(f"u_{j}", 1, n, whole=False) for j in self.customers}
        for i, j in permutations(self.customers, 2):
            used = total(self.x[k, i, j] for k in self.vehicles)
            self.model.require(f"c6_{i}_{j}", place[i] - place[j] + n * used <= n - 1)

    def load(self, k: int) -> Expression:
        demand = self.knapsack(self.data.vehicle_capacity).weights
        return weighted((x, demand[j]) for j in self.customers for x in self.entering[k, j])


class WrittenModel(PaperModel):
    """With the true loads and costs, for a file or a substitution, where no cut can follow."""

    scaled = False

    def knapsack(self, capacity: float) -> Knapsack:
        return Knapsack(self.data.demand, float(capacity))


class StrengthenedModel(PaperModel):
    """The paper's model for one case of the presolve, where each vehicle's depot is known."""

    def __init__(self, proof: Proof, case: Case) -> None:
        self.home = [depot for depot, routes in case.fleet.items() for _ in range(routes)]
        arcs = {
            depot: legs + [(b, a) for a, b in legs if proof.data.symmetric]
            for depot, legs in case.legs.items()
        }
        super().__init__(proof, case.fleet, [arcs[depot] for depot in self.home])
        self.use_every_vehicle()
        self.keep_legs_within_a_vehicle()
        self.use_required_legs(case.required)
        self.count_edges()
        # A cut for one vehicle is a subtour cut (6), which must come from the model's own answers.
        for customers in (cut for cut in case.cuts if self.data.vehicles_for(cut) > 1):
            self.require_enough_vehicles(customers)

    def use_every_vehicle(self) -> None:
        for k, i in enumerate(self.home):
            self.model.require(f"used_{k}", total(self.leaving[k, i]) == 1)
        for i, y in self.y.items():
            self.model.require(f"opened_{i}", y == 1)

    def assign_visited_customers(self) -> None:
        """(7) as an equation, which is tight in the relaxation too."""
        for (i, j), f in self.f.items():
            visits = (x for k in self.vehicles if self.home[k] == i for x in self.entering[k, j])
            self.model.require(f"assigned_{i}_{j}", total(visits) == f)

    def keep_legs_within_a_vehicle(self) -> None:
        """A vehicle drives between two customers at most once, and only if it visits both.

        Without this, the relaxation lets vehicles share a route by going back and forth.
        """
        for k in self.vehicles:
            visits = {j: self.model.variable(f"v_{j}_{k}") for j in self.customers}
            for j, visit in visits.items():
                self.model.require(f"visit_{j}_{k}", total(self.entering[k, j]) == visit)
            self.model.branching_order |= dict.fromkeys(visits.values(), _AFTER_EDGES)
            for edge in (edge for edge in self.between if edge[0] in visits):
                both_ways = total(self.x.get((k, *way), 0) for way in (edge, edge[::-1]))
                for end in edge:
                    name = f"within_{edge[0]}_{edge[1]}_{k}_{end}"
                    self.model.require(name, both_ways <= visits[end])

    def use_required_legs(self, legs: Iterable[Leg]) -> None:
        for a, b in legs:
            ways = [(a, b), (b, a)] if self.data.symmetric else [(a, b)]
            arcs = (self.x.get((k, *way), 0) for k in self.vehicles for way in ways)
            self.model.require(f"required_{a}_{b}", total(arcs) == 1)

    def count_edges(self) -> None:
        """Branching on an edge over all vehicles decides far more than on one vehicle's arc."""
        for (a, b), arcs in list(self.between.items()):
            edge = self.model.variable(f"z_{a}_{b}", 0, 2 if a in self.y else 1)
            self.model.require(f"edge_{a}_{b}", total(arcs) == edge)
            self.model.branching_order[edge] = _EDGES_FIRST
            self.between[a, b] = [edge]

    def forbid_subtour(self, customers: CustomerSet) -> None:
        super().forbid_subtour(customers)
        self.require_enough_vehicles(customers)


def substitute(proof: Proof, tours: Sequence[Tour]) -> tuple[float, list[str]]:
    """Put routes into the model as printed. Returns its objective and what they break."""
    form = WrittenModel.as_printed(proof, len(tours))
    values: dict[str, float] = {}
    for k, (depot, *stops) in enumerate(tours):
        chosen = [form.y[depot], *(form.f[depot, j] for j in stops)]
        chosen += [form.x[k, i, j] for i, j in pairwise([depot, *stops, depot])]
        values |= {variable.name: 1.0 for variable in chosen}
    objective, broken = form.model.evaluate(values)
    return objective, broken + [f"c6 on {loop}" for loop in trace(form, values)[1]]
