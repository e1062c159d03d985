"""Causes of infeasibility that plain arithmetic shows."""

import math
from collections.abc import Collection

from clrp.instance import Depot, Instance, plain
from clrp.tolerances import LOAD_ROUNDING, LOAD_TOLERANCE


def cannot_pack(forced_depots: bool) -> str:
    """The cause, when it took a solver to show that there is no solution."""
    cause = "the demands fit in total, but cannot be packed into the depots and their vehicles"
    return f"{cause}, with these depots open and closed" if forced_depots else cause


def obstacle(instance: Instance, closed: Collection[Depot] = ()) -> str | None:
    """Why no solution exists. None proves nothing: the demands may still not pack."""
    slack, vehicle = 1 + LOAD_TOLERANCE, instance.vehicle_capacity
    heavy = [customer for customer in instance.customers if customer.demand > vehicle * slack]
    if heavy:
        others = f", and so do {len(heavy) - 1} more" if len(heavy) > 1 else ""
        return (
            f"the demand {plain(heavy[0].demand)} of customer {heavy[0].id} "
            f"exceeds the vehicle capacity {plain(vehicle)}{others}"
        )
    depots = [d for d in instance.depots if d.max_routes != 0 and d not in closed]
    if not depots:
        return "no depot may run a route"
    total, slack = instance.total_demand, slack + LOAD_ROUNDING
    held = math.fsum(depot.capacity for depot in depots)
    if total > held * slack:
        return (
            f"the depots hold {plain(held)} of a total demand of {plain(total)}: "
            f"{total - held:.10g} of depot capacity is missing"
        )
    usable = [min(depot.capacity, vehicle * (depot.max_routes or math.inf)) for depot in depots]
    if total > (carried := math.fsum(usable)) * slack:
        return (
            f"within their vehicle limits the depots can deliver {plain(carried)} of a total "
            f"demand of {plain(total)}: {total - carried:.10g} of capacity is missing"
        )
    largest = max(instance.customers, key=lambda customer: customer.demand)
    if largest.demand > max(usable) * slack:
        return (
            f"the demand {plain(largest.demand)} of customer {largest.id} "
            f"exceeds the largest depot's capacity {plain(max(usable))}"
        )
    return None
