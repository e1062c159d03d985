"""Tiny awkward instances, and their optima by exhaustion. It shares no code with the solvers."""

import math
import random
from fractions import Fraction
from functools import cache
from itertools import combinations, pairwise, permutations

from clrp import Customer, Depot, Instance, Route, Solution
from clrp.problem.legs import distance


def awkward_instance(seed, most_customers=7, least_customers=1):
    rng = random.Random(seed)
    n, m = rng.randint(least_customers, most_customers), rng.randint(1, 3)
    side = rng.choice([2, 10, 100])  # on a small grid, points coincide
    unit = rng.choice([Fraction(1), Fraction(1), Fraction(1, 10), Fraction(1_000_003)])
    vehicle = rng.choice([9, 12, 20, 100])
    zeros = rng.choice([0, 0, 0.3, 0.9])
    demands = [0 if rng.random() < zeros else rng.randint(1, 9) for _ in range(n)]
    nudge = rng.choice([0, 1]) * (unit > 1)  # overloads too small for a solver's tolerance
    customers = [
        Customer(
            j + 1,
            rng.randint(0, side),
            rng.randint(0, side),
            float(d * unit + nudge * rng.randint(0, 1) * (0 < d < 9)),
        )
        for j, d in enumerate(demands)
    ]
    depots = [
        Depot(
            i + 1,
            *(rng.randint(0, side), rng.randint(0, side)),
            rng.choice(
                [math.inf, *[float(math.ceil(sum(demands) * rng.uniform(0.8, 1.6) / m) * unit)] * 3]
            ),
            rng.choice([0, rng.randint(0, side), rng.randint(0, 5 * side)]),
            rng.choice([None, None, None, 0, 1, 2]),
        )
        for i in range(m)
    ]
    convention = rng.choice(
        ["exact", "exact", "ceil100", "nearest", "one-decimal", "matrix", "matrix"]
    )
    matrix = None
    if convention == "matrix":
        matrix = [[rng.randint(0, side) for _ in range(m + n)] for _ in range(m + n)]
        if rng.random() < 0.3:
            matrix = [[matrix[min(a, b)][max(a, b)] for b in range(m + n)] for a in range(m + n)]
    route_cost = rng.choice([0, 0, 3, 10 * side])
    return Instance(
        f"awkward-{seed}",
        tuple(depots),
        tuple(customers),
        float(vehicle * unit),
        route_cost,
        convention,
        matrix,
    )


def _fits(load, capacity):
    return load <= capacity * (1 + 1e-12)


def _partitions(items):
    if not items:
        yield ()
        return
    first, *rest = items
    for size in range(len(rest) + 1):
        for others in combinations(rest, size):
            for more in _partitions([item for item in rest if item not in others]):
                yield ((first, *others), *more)


def optimum(instance):
    """The least cost, or None, and a solution of that cost."""
    sites, m = [*instance.depots, *instance.customers], len(instance.depots)
    nodes, rate = range(len(sites)), instance.cost_per_distance
    legs = instance.matrix or [[distance(instance.distances, a, b) for b in sites] for a in sites]

    @cache
    def load(group):
        return math.fsum(sites[j].demand for j in group)

    @cache
    def tour(depot, group):
        orders = permutations(group)
        return min((sum(legs[a][b] for a, b in pairwise((depot, *o, depot))), o) for o in orders)

    def length(depot, group):
        return tour(depot, group)[0] + sum(sites[j].service for j in group)

    @cache
    def one_depot(depot, group):
        site = sites[depot]
        options = [
            (
                site.opening_cost
                + sum(rate * tour(depot, g)[0] + instance.route_cost for g in groups),
                groups,
            )
            for groups in (_partitions(list(group)) if _fits(load(group), site.capacity) else ())
            if (site.max_routes is None or len(groups) <= site.max_routes)
            and all(_fits(load(g), instance.vehicle_capacity) for g in groups)
            and all(_fits(length(depot, g), instance.max_route_length or math.inf) for g in groups)
        ]
        cost, groups = min(options, default=(math.inf, ())) if group else (0, ())
        return cost, [Route(site.id, tuple(sites[j].id for j in tour(depot, g)[1])) for g in groups]

    @cache
    def from_depot_on(depot, left, allowed):
        if not allowed:
            return (math.inf if left else 0), []
        if depot == m - 1:
            return one_depot(depot, left)
        options = []
        for group in (g for size in range(len(left) + 1) for g in combinations(left, size)):
            own, rest = (
                one_depot(depot, group),
                from_depot_on(
                    depot + 1, tuple(j for j in left if j not in group), allowed - bool(group)
                ),
            )
            options.append((own[0] + rest[0], own[1] + rest[1]))
        return min(options, key=lambda option: option[0])

    cost, routes = from_depot_on(0, tuple(nodes[m:]), instance.max_depots or m)
    return (None, None) if cost == math.inf else (cost, Solution(tuple(routes)))
