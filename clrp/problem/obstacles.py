"""Causes of infeasibility that plain arithmetic shows."""

import math
from collections.abc import Collection, Iterator

from clrp.problem import rules, unserved
from clrp.problem.instance import Depot, Instance, label
from clrp.problem.legs import length
from clrp.problem.tolerances import LOAD_ROUNDING, LOAD_TOLERANCE, LONG_SUM_ROUNDING
from clrp.problem.values import plain

_MOST_SITES_FOR_PAIRS = 200
KEEPS = rules.Keeper("the test for infeasibility", rules.THIRD_RULES | rules.TWO_ECHELONS)


def cannot_pack(instance: Instance, forced_depots: bool) -> str:
    """The cause, when it took a solver to show that there is no solution."""
    limited = instance.depot_limit < len(instance.depots)
    depots = f"{instance.max_depots} of the depots" if limited else "the depots"
    cause = f"the demands fit in total, but cannot be packed into {depots} and their vehicles"
    if instance.plants or not instance.is_plain:
        cause = f"no set of routes keeps every rule: {', '.join(rules.in_words(instance.rules))}"
    return f"{cause}, with these depots open and closed" if forced_depots else cause


def obstacle(instance: Instance, closed: Collection[Depot] = ()) -> str | None:
    """Why no solution exists. None proves nothing: the demands may still not pack."""
    return (
        unserved.obstacle(instance, closed)
        or load_obstacle(instance, closed)
        or _supply_obstacle(instance, closed)
        or _length_obstacle(instance, closed)
        or _fleet_obstacle(instance, closed)
    )


def load_obstacle(instance: Instance, closed: Collection[Depot] = ()) -> str | None:
    instance = KEEPS.relaxed(instance)
    slack, vehicle = 1 + LOAD_TOLERANCE, instance.vehicle_capacity
    heavy = [customer for customer in instance.customers if customer.demand > vehicle * slack]
    if heavy:
        others = f", and so do {len(heavy) - 1} more" if len(heavy) > 1 else ""
        return (
            f"the demand {plain(heavy[0].demand)} of customer {label(heavy[0])} "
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
    if total > (best := math.fsum(sorted(usable)[-instance.depot_limit :])) * slack:
        return (
            f"with at most {instance.max_depots} open, the depots can deliver {plain(best)} of a "
            f"total demand of {plain(total)}: {total - best:.10g} of capacity is missing"
        )
    largest = max(instance.customers, key=lambda customer: customer.demand)
    if largest.demand > max(usable) * slack:
        return (
            f"the demand {plain(largest.demand)} of customer {label(largest)} "
            f"exceeds the largest depot's capacity {plain(max(usable))}"
        )
    return None


def _supply_obstacle(instance: Instance, closed: Collection[Depot]) -> str | None:
    if not instance.trunk:
        return None
    total, trunk = instance.total_demand, instance.trunk.capacity
    limits = {
        "the plants can supply": [plant.capacity for plant in instance.plants],
        "with one trunk each, the depots can be brought": [
            min(depot.capacity, trunk) for depot in instance.depots if depot not in closed
        ],
    }
    for what, amounts in limits.items():
        if total > (most := math.fsum(amounts)) * (1 + LOAD_TOLERANCE + LOAD_ROUNDING):
            return f"{what} {plain(most)} of a total demand of {plain(total)}"
    return None


def _length_obstacle(instance: Instance, closed: Collection[Depot]) -> str | None:
    """A customer whom no route can reach and leave within the limit."""
    if instance.max_route_length is None:
        return None
    sites, m, matrix = instance.sites, len(instance.depots), instance.matrix
    homes = [i for i, d in enumerate(instance.depots) if d.max_routes != 0 and d not in closed]
    limit = instance.max_route_length * (1 + LONG_SUM_ROUNDING)
    service = [0.0] * m + [customer.service for customer in instance.customers]

    def leg(a: int, b: int) -> float:
        if b < m and instance.open_routes:
            return 0
        return matrix[a][b] if matrix else length(instance, sites[a], sites[b])

    def direct(j: int) -> Iterator[float]:
        return (leg(i, j) + service[j] + leg(j, i) for i in homes)

    far = {j: min(direct(j)) for j in range(m, len(sites)) if all(d > limit for d in direct(j))}
    # Rounded distances and tables can make a detour shorter than the direct leg.
    if far and not instance.distances.startswith(("exact", "great-circle")):
        if len(sites) > unserved.MOST_SITES_FOR_PATHS:
            return None
        out, back = (
            unserved.shortest(way, homes, service, m) for way in (leg, lambda a, b: leg(b, a))
        )
        far = {j: least for j in far if (least := out[j] + service[j] + back[j]) > limit}
    if not far:
        return None
    worst, others = max(far, key=far.__getitem__), len(far) - 1
    return (
        f"customer {label(sites[worst])} is too far from every depot: a route that serves it has a "
        f"length of at least {far[worst]:.6g}, and the limit is {plain(instance.max_route_length)}"
    ) + f"; so are {others} more" * bool(others)


def _fleet_obstacle(instance: Instance, closed: Collection[Depot]) -> str | None:
    """More routes of limited length are needed than the depots may run."""
    n, m, longest = len(instance.customers), len(instance.depots), instance.max_route_length
    fleets = [
        0 if d in closed else n if d.max_routes is None else d.max_routes for d in instance.depots
    ]
    routes = sum(sorted(fleets)[-instance.depot_limit :])
    if longest is None or routes >= n or m + n > _MOST_SITES_FOR_PAIRS or instance.is_rich:
        return None
    import numpy as np

    from clrp.problem.arrays import Arrays

    data, homes = Arrays.of(instance), np.flatnonzero(fleets)
    limit = data.max_length * (1 + LONG_SUM_ROUNDING)
    ways = data.travel + data.service  # with the service at the end of each
    too_few = f"but the depots may run only {routes} of a length up to {plain(longest)}"
    if (ways + np.diag(np.full(m + n, np.inf)))[:, m:].min(axis=0).sum() > routes * limit:
        return f"the shortest legs to the customers and their service need more routes, {too_few}"
    np.fill_diagonal(ways, 0)
    for stop in range(m, m + n):  # Floyd and Warshall, as a detour may be the shorter way
        ways = np.minimum(ways, ways[:, stop, None] + ways[stop])
    both = np.min([ways[i, m:, None] + ways[m:, m:] + ways[m:, i] for i in homes], axis=0)
    apart = (np.minimum(both, both.T) > limit) & ~np.eye(n, dtype=bool)
    for first in range(n):
        chosen, left = [first], apart[first]
        while left.any():
            chosen.append(int((apart[:, left].sum(axis=1) * left + left).argmax()))
            left = left & apart[chosen[-1]]
        if len(chosen) > routes:
            names = ", ".join(label(instance.customers[j]) for j in sorted(chosen)[:10])
            return f"no route can reach two of the {len(chosen)} customers {names}, {too_few}"
    return None
