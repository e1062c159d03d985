"""Families of tiny instances that are made to break a floating-point solver."""

import math
import random
from dataclasses import replace

from clrp import Customer, Depot, Instance, Route, Solution
from verify import check


def _plain(rng, most):
    n, m = rng.randint(max(most - 3, 2), most), rng.randint(1, 3)
    customers = [
        Customer(j, rng.randint(0, 20), rng.randint(0, 20), rng.randint(1, 4)) for j in range(n)
    ]
    share = sum(c.demand for c in customers) / m
    depots = [
        Depot(
            f"D{i}",
            rng.randint(0, 20),
            rng.randint(0, 20),
            math.ceil(share * rng.uniform(0.8, 2)),
            rng.choice([0, 5, 30]),
        )
        for i in range(m)
    ]
    return Instance("", depots, customers, rng.randint(4, 9), rng.choice([0, 0, 4]))


def _with_loads(instance, demands, capacities, vehicle):
    return replace(
        instance,
        customers=[replace(c, demand=d) for c, d in zip(instance.customers, demands, strict=True)],
        depots=[replace(d, capacity=w) for d, w in zip(instance.depots, capacities, strict=True)],
        vehicle_capacity=vehicle,
    )


def _with_matrix(instance, leg, symmetric=False):
    size = len(instance.sites)
    matrix = [[leg() for _ in range(size)] for _ in range(size)]
    if symmetric:
        matrix = [[matrix[min(a, b)][max(a, b)] for b in range(size)] for a in range(size)]
    return replace(instance, distances="matrix", matrix=matrix)


def near_tight(rng, instance):
    """Loads miss a capacity by a unit in 10^5 to 10^13, either way."""
    unit, scale = 10 ** rng.choice([5, 6, 7, 7, 7, 8, 9, 12, 13]), rng.choice([1, 1, 1e-7])
    demands = [abs(c.demand * unit + rng.choice([-1, 0, 1])) * scale for c in instance.customers]
    capacities = [depot.capacity * unit * scale for depot in instance.depots]
    return _with_loads(instance, demands, capacities, instance.vehicle_capacity * unit * scale)


def wide_demands(rng, instance):
    """Demands span 10^9 or more, and capacities are just what some of them add up to."""
    factor = rng.choice([lambda: rng.randint(1, 3), lambda: rng.uniform(1, 3)])
    demands = [factor() * 10 ** rng.choice([0, 0, 3, 6, 9, 12]) for _ in instance.customers]
    homes = [rng.choice(instance.depots) for _ in demands]
    capacities = [
        math.fsum(d for d, home in zip(demands, homes, strict=True) if home is depot)
        for depot in instance.depots
    ]
    capacities = [max(w + rng.choice([0, 0, 0, 1, 2, -1]), 0) for w in capacities]
    vehicle = max(demands) + math.fsum(rng.sample(demands, rng.randint(0, 2)))
    return _with_loads(instance, demands, capacities, vehicle)


def wide_costs(rng, instance):
    """Depots, vehicles or some legs cost 10^9 times what decides the optimum."""
    huge, part = 10 ** rng.choice([6, 9, 9]), rng.choice(["depots", "vehicles", "legs"])
    if part == "legs" or rng.random() < 0.5:
        rate = rng.choice([0.3, 0.8]) * (part == "legs")
        instance = _with_matrix(
            instance,
            lambda: rng.randint(0, 30) / 100 + huge * (rng.random() < rate),
            rng.random() < 0.5,
        )
    if part == "depots":
        depots = [replace(d, opening_cost=huge + d.opening_cost / 10) for d in instance.depots]
        return replace(instance, depots=depots)
    return replace(instance, route_cost=huge) if part == "vehicles" else instance


def ties(rng, instance):
    depots = [replace(depot, opening_cost=1) for depot in instance.depots]
    return _with_matrix(replace(instance, depots=depots), lambda: rng.randint(1, 2), True)


def coincident(rng, instance):
    def moved(site):
        return replace(site, x=rng.randint(0, 1), y=rng.randint(0, 1))

    depots, customers = map(moved, instance.depots), map(moved, instance.customers)
    return replace(instance, depots=list(depots), customers=list(customers))


def zero_demands(rng, instance):
    instance = coincident(rng, instance) if rng.random() < 0.5 else instance
    demands = [c.demand * (rng.random() < 0.4) for c in instance.customers]
    capacities = [rng.choice([0, depot.capacity, depot.capacity]) for depot in instance.depots]
    return _with_loads(instance, demands, capacities, instance.vehicle_capacity)


def asymmetric(rng, instance):
    """With no triangle inequality."""
    return _with_matrix(instance, lambda: rng.choice([0, 1, 100]) + rng.random() * 5)


def vehicle_limits(rng, instance):
    depots = [replace(d, max_routes=rng.choice([0, 1, 1, 2, 2])) for d in instance.depots]
    return replace(instance, depots=depots)


FAMILIES = (
    near_tight,
    wide_demands,
    wide_costs,
    ties,
    coincident,
    zero_demands,
    asymmetric,
    vehicle_limits,
)


def hostile_instance(seed, most_customers=6):
    """The families take turns, and every other instance has a second, milder one mixed in."""
    rng = random.Random(seed)
    instance, family = _plain(rng, most_customers), FAMILIES[seed % len(FAMILIES)]
    if rng.random() < 0.5:
        instance = rng.choice([near_tight, *FAMILIES[3:]] if seed % 8 > 1 else FAMILIES[2:])(
            rng, instance
        )
    return replace(family(rng, instance), name=f"{family.__name__}-{seed}")


def with_side_rules(seed, most_customers=6):
    """A limit on depots, or on a route's length, or both. Some routes just reach that."""
    instance, rng = hostile_instance(seed, most_customers), random.Random(seed)
    if seed % 3 != 1:
        depots = [replace(d, capacity=d.capacity * rng.choice([1, 2, 2])) for d in instance.depots]
        instance = replace(instance, depots=depots, max_depots=rng.randint(1, 2))
    if seed % 3:
        customers = [replace(c, service=rng.choice([0, 0, 0.5, 2])) for c in instance.customers]
        instance = replace(instance, customers=customers, cost_per_distance=rng.choice([1, 1, 2.5]))
        depot = rng.choice(instance.depots).id
        routes = [Route(depot, [c.id for c in rng.sample(customers, 2)]) for _ in range(2)]
        lengths = [route.length for route in check(instance, Solution(routes)).routes]
        instance = replace(instance, max_route_length=max(lengths) or 1)
    return instance
