"""The first node of the tree."""

import math

import numpy as np

from clrp.problem.tolerances import LAST_PLACES, LP_ZERO
from clrp.problem.tours import Array, Tour, typed
from milp.proof import Proof
from milp.routes.columns import Columns
from milp.routes.cuts.depot_cuts import first_assignment_cuts
from milp.routes.master import base_rows
from milp.routes.node import Node
from milp.routes.pricing.limits import timely_arcs
from milp.routes.pricing.neighbourhoods import Neighbourhoods
from milp.routes.trail import Trail
from milp.routes.trunks import Trunks
from milp.simple_bounds import fewest_depots


def root(proof: Proof, with_load: bool = True) -> Node:
    """It leaves out only arcs that pricing could not use, as a certificate begins with all."""
    data = proof.data
    demand, arcs = np.append(data.demand[data.m :], 0) * with_load, {}
    for depot in np.flatnonzero(data.max_routes).tolist():
        room = min(data.vehicle_capacity, data.capacity[depot])
        arcs[depot] = (np.add.outer(demand, demand) <= room) & ~np.eye(data.n + 1, dtype=bool)
        arcs[depot] &= timely_arcs(data, depot)
    nearest = data.travel[: data.m, data.m :].argmin(axis=0).tolist()
    singles: list[Tour] = [(depot, customer) for customer, depot in enumerate(nearest, data.m)]
    if not data.is_plain:
        singles = list(
            filter(data.can_drive, (typed(s, t) for s in singles for t in range(data.types)))
        )
    columns = Columns.of([*(proof.best.tours), *singles], data.m)
    rows = base_rows(data, *_fleet_range(proof)) + first_assignment_cuts(data)
    rows += Trunks(data).base_rows() if data.first_echelon else []
    required, usable = np.zeros_like(proof.opening), np.ones_like(proof.opening)
    required[list(proof.opened)], usable[: data.m] = 1, data.max_routes > 0
    return Node(
        bound=-math.inf,
        rows=rows,
        columns=columns,
        y_lower=required,
        y_upper=usable,
        arcs=arcs,
        centre=_guessed_duals(proof),
        neighbourhoods=Neighbourhoods(proof),
        trail=Trail() if proof.certifying else None,
    )


def _guessed_duals(proof: Proof) -> Array:
    """A customer's share of a round trip, and of the remaining cost by its local distance."""
    data = proof.data
    depots = sorted({tour[0] for tour in proof.best.tours}) or list(range(data.m))
    trip = (proof.travel[depots, data.m :] + proof.travel[data.m :, depots].T).min(axis=0)
    shares = (0.8 * trip + proof.route_cost) * data.demand[data.m :] / data.vehicle_capacity
    local = np.sort(proof.travel[data.m :, data.m :], axis=1)[:, :4].mean(axis=1)
    rest = proof.reference * proof.scale - proof.opening[depots].sum() - shares.sum()
    rest -= data.supply(proof.best.tours).cost * proof.scale if proof.best else 0
    return shares + local * np.clip(rest / (local.sum() or 1), 0, 2)


def _fleet_range(proof: Proof) -> tuple[int, int]:
    """Where merging two routes never costs more, some optimum has no two that fit one vehicle.

    Then each depot has at most one route that is half full or less.
    """
    data, (fewest, most) = proof.data, proof.fleet_range
    if proof.certifying:  # only what the checker can work out for itself
        total = data.demand.sum()
        fewest = max(data.vehicles_needed(total), fewest_depots(data, np.arange(data.m), total))
        most = max(min(data.n, int(data.max_routes.sum())), fewest)
    if not data.is_plain:  # a joined route may break a rule
        return fewest, most
    between = data.travel[data.m :, data.m :]
    for i in range(data.m):
        through = np.add.outer(data.travel[data.m :, i], data.travel[i, data.m :]) + data.route_cost
        if (between > through * (1 + LAST_PLACES)).any():
            return fewest, most
    halves = 2 * data.instance.total_demand / data.instance.vehicle_capacity
    return fewest, max(fewest, min(most, int(min(halves * (1 + LP_ZERO), data.n)) + data.m))
