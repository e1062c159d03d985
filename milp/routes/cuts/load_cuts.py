"""Cuts on the load of vehicles and of single depots."""

from itertools import product

import numpy as np

from clrp.problem.knapsacks import cover
from milp import capacity_cuts
from milp.parameters import CUTTING
from milp.routes.rows import Family, Kind, Row
from milp.routes.support import Support


def rounded_capacity_cuts(support: Support, limit: int) -> list[Row]:
    """x(E(S)) <= |S| - ceil(d(S) / Q), as `milp.capacity_cuts` explains."""
    data = support.data
    usage = np.pad(support.usage[:-1, :-1], (data.m, 0))
    return [
        Row(
            Kind.EDGES_WITHIN,
            upper=capacity_cuts.most_edges(data, nodes),
            customers=tuple(node - data.m for node in nodes),
            cut=True,
            family=Family.ROUNDED_CAPACITY,
        )
        for nodes in capacity_cuts.violated_sets(data, usage, limit, CUTTING.least_violation)
    ]


def overload_cuts(support: Support) -> list[Row]:
    """Cut off a whole solution whose overloads are within the LP's tolerance."""
    data, cuts = support.data, []
    for depot, stock in product(range(data.m), range(len(data.stocks))):
        served = (data.m + np.flatnonzero(support.served[depot] > 0.5)).tolist()
        if data.overloads(served, depot, stock):
            nodes, most = cover(data, served, depot, stock)
            customers = tuple(node - data.m for node in nodes)
            cuts.append(
                Row(
                    Kind.VISITS,
                    upper=most,
                    depot=depot,
                    customers=customers,
                    family=Family.KNAPSACK_COVER,
                    stock=stock,
                )
            )
    for stops in {tuple(sorted(set(tour[1:]))) for tour in support.columns.tours(data.m)}:
        if data.overloads(stops):
            customers = tuple(node - data.m for node in stops)
            cuts.append(
                Row(
                    Kind.EDGES_WITHIN,
                    upper=capacity_cuts.most_edges(data, stops),
                    customers=customers,
                    family=Family.ROUNDED_CAPACITY,
                )
            )
    return cuts
