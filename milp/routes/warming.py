"""Call every kernel of the route model once, on an instance of two customers."""

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.instance import Customer, Depot, Instance
from clrp.runtime.clock import Clock
from clrp.runtime.warming import WarmUp, compiling, together
from milp import capacity_cuts
from milp.proof import Proof
from milp.routes.cuts import depot_cuts, rank_one, route_loads
from milp.routes.duals import Duals
from milp.routes.lp import program
from milp.routes.master import true_costs
from milp.routes.pricing.pricer import Pricer
from milp.routes.root import root
from milp.routes.rows import Kind, Row, Rows
from milp.routes.support import Support


def warm_up(clock: Clock, plain: bool = True) -> None:
    with compiling(clock, "the route model" if plain else "the route model for these rules"):
        together(warm_ups(plain))


def warm_ups(plain: bool) -> list[WarmUp]:
    return [_plain_pricing if plain else _general_pricing, program.warm_up, _cuts]


def _smallest(plain: bool) -> Proof:
    customers = (Customer(1, 1, 0, 1), Customer(2, 0, 1, 1))
    instance = Instance("", (Depot(1, 0, 0),), customers, 2, open_routes=not plain)
    return Proof(Arrays.of(instance), Clock(), None)


def _plain_pricing() -> None:
    _price(_smallest(True))


def _general_pricing() -> None:
    _price(_smallest(False))


def _price(proof: Proof) -> None:
    pricer, node = Pricer(proof), root(proof)
    duals = Duals(proof, Rows(proof.data, node.rows), np.zeros(len(node.rows)), node.neighbourhoods)
    pricer.exact(duals, 0, node.arcs[0], 1)
    duals.reduced(node.columns)
    pricer.useful_arcs(duals, 0, node.arcs[0], 1.0)
    pricer.all_routes(duals, 0, node.arcs[0], 1.0, 100)


def _cuts() -> None:
    capacity_cuts.warm_up(Clock())
    proof = _smallest(True)
    node = root(proof)
    Rows(proof.data, [Row(Kind.RANK_ONE, customers=(0,))]).coefficients(node.columns)
    true_costs(proof, node.columns)
    support = Support(proof.data, node.columns, np.ones(len(node.columns)), np.ones(1))
    rank_one.cuts(support, 1, False)
    route_loads.cuts(support, 1)
    depot_cuts.depot_capacity_cuts(support)
