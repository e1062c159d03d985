"""The flow model: the paper's x summed over the vehicles of each depot.

For one case of the presolve, which fixes the open depots i and their numbers of routes K_i, with
f_ij = 1 if i serves j and x_ie the use of leg e by the routes of i:

    minimise    the fixed costs + sum_ie c_e x_ie
    subject to  sum_i f_ij = 1
                x_i(legs at j) = 2 f_ij,   x_i(legs at i) = 2 K_i
                sum_j d_j f_ij <= min(W_i, K_i Q)
                x_ie <= f_ij for both ends j of e
                and rounded capacity cuts, added as answers break them.
"""

from clrp.problem import rules
from milp.compact.lazy import Formulation
from milp.compact.model import total, weighted
from milp.compact.presolve import Case
from milp.proof import Proof

KEEPS = rules.Keeper("the flow model", rules.FIRST_RULES - {"max_route_length"})


class FlowModel(Formulation):
    """With symmetric costs x counts edges, so that a route and its reverse are one solution."""

    def __init__(self, proof: Proof, case: Case) -> None:
        super().__init__("flow", proof)
        self.case = case
        self.y = {i: self.model.variable(f"y_{i}", 1, 1) for i in case.fleet}
        self.routes = {i: self.model.variable(f"routes_{i}", k, k) for i, k in case.fleet.items()}
        for depot, legs in case.legs.items():
            for j in self.customers:
                self.f[depot, j] = self.model.variable(f"f_{depot}_{j}")
            for a, b in legs:
                most = 2 if self.data.symmetric and a == depot else 1
                self.add_leg(depot, a, b, self.model.variable(f"x_{depot}_{a}_{b}", 0, most))
        self._minimise_cost()
        self._serve_each_customer_once()
        self._match_legs_to_visits()
        self._respect_depot_capacity()
        self._keep_legs_within_a_depot()
        for customers in case.cuts:
            self.require_enough_vehicles(customers)

    def _minimise_cost(self) -> None:
        proof = self.proof
        opening = [(y, proof.opening[i]) for i, y in self.y.items()]
        vehicles = [(routes, proof.route_cost) for routes in self.routes.values()]
        travel = [(x, proof.travel[a, b]) for (_, a, b), x in self.x.items()]
        self.model.minimise(weighted(opening + vehicles + travel))

    def _serve_each_customer_once(self) -> None:
        for j in self.customers:
            self.model.require(f"once_{j}", total(self.f[i, j] for i in self.y) == 1)

    def _match_legs_to_visits(self) -> None:
        for i in self.y:
            for node, visits in [(i, self.routes[i]), *((j, self.f[i, j]) for j in self.customers)]:
                out, into = total(self.leaving[i, node]), total(self.entering[i, node])
                if self.data.symmetric:
                    self.model.require(f"degree_{i}_{node}", out + into == 2 * visits)
                else:
                    self.model.require(f"out_{i}_{node}", out == visits)
                    self.model.require(f"in_{i}_{node}", into == visits)

    def _respect_depot_capacity(self) -> None:
        data = self.data
        for i, routes in self.case.fleet.items():
            weights, room = self.knapsack(min(data.capacity[i], routes * data.vehicle_capacity))
            load = weighted((self.f[i, j], weights[j]) for j in self.customers)
            self.model.require(f"depot_{i}", load <= room * self.y[i])

    def _keep_legs_within_a_depot(self) -> None:
        for (i, a, b), x in self.x.items() if len(self.y) > 1 else ():
            for end in (a, b) if i not in (a, b) else ():
                self.model.require(f"within_{i}_{a}_{b}_{end}", x <= self.f[i, end])
