"""Tiny instances with the rich rules mixed, and their optima by exhaustion.

It shares no code with the solvers or the checker, and works in exact fractions where it can.
"""

import math
import random
from collections import Counter
from dataclasses import replace
from functools import cache, lru_cache
from itertools import combinations, pairwise, permutations, product

from clrp import Customer, Depot, Instance, Plant, Route, Solution, Trunk, TrunkRoute, Vehicle
from clrp.problem.legs import distance

SLACK = 1e-9


def rich_instance(seed, most=6, least=1):
    rng = random.Random(seed)
    n, m, side = rng.randint(least, most), rng.randint(1, 3), rng.choice([3, 10, 30])

    def maybe(chance, value):
        return value if rng.random() < chance else None

    timed, fleet, kinds = rng.random() < 0.7, rng.random() < 0.7, rng.choice([1, 1, 2, 3])
    names = ["van", "lorry", "bike"][: rng.randint(1, 3)] if fleet else []
    kinds = kinds if fleet else 1

    def window(chance, first, last, narrowest):
        opens = rng.randint(0, first)
        return maybe(chance * timed, (opens, opens + rng.randint(narrowest, last)))

    def some(items):
        return rng.sample(items, rng.randint(1, len(items))) if items else None

    vehicles = [
        Vehicle(
            name,
            [rng.randint(7, 22) for _ in range(kinds)],
            rng.choice([0, 3, side]),
            rng.choice([1, 1, 1.5, 0.5, 0]),
            maybe(0.4, rng.randint(1, max(3, n // 2))),
            maybe(0.4, rng.randint(2 * side, 5 * side)),
            maybe(0.3, some(list(range(1, m + 1)))),
        )
        for name in names
    ]
    handled = rng.random() < 0.3
    depots = [
        Depot(
            i + 1,
            rng.randint(0, side),
            rng.randint(0, side),
            rng.choice([math.inf, rng.randint(3 * n, 6 * n)]),
            rng.choice([0, rng.randint(0, 2 * side)]),
            maybe(0.2, rng.randint(1, max(3, n // 2))),
            window=window(0.5, side, 9 * side, 5 * side),
            handling_cost=handled * rng.randint(0, 4) / 2,
        )
        for i in range(m)
    ]
    customers = [
        Customer(
            j + 1,
            rng.randint(0, side),
            rng.randint(0, side),
            [rng.randint(0, 7) for _ in range(kinds)],
            rng.choice([0, rng.randint(0, side // 2)]),
            window=window(0.7, 4 * side, 2 * side, side // 2),
            vehicles=maybe(0.2, some(names)),
        )
        for j in range(n)
    ]

    def table():
        return [[rng.randint(0, side) for _ in range(m + n)] for _ in range(m + n)]

    legs = rng.choice(["exact", "nearest", "floor-one-decimal", "matrix"])
    durations = maybe(0.2, table())
    return Instance(
        f"rich-{seed}",
        depots,
        customers,
        0 if fleet else rng.randint(7, 22),
        0 if fleet else rng.choice([0, side]),
        legs,
        table() if legs == "matrix" else None,
        max_depots=maybe(0.15, rng.randint(1, m)),
        max_route_length=maybe(0.25, rng.randint(2 * side, 4 * side)),
        vehicles=vehicles,
        speed=1 if durations else rng.choice([1, 1, 2, 0.8]),
        durations=durations,
        open_routes=rng.random() < 0.25,
    )


def with_pickups(seed, most=6, least=1):
    """The same, with pickups, and with ranges and working hours for the types."""
    instance, rng = rich_instance(seed, most, least), random.Random(-seed)
    side = max(3, *(site.x for site in instance.sites))
    unit = rng.choice([1, 1, 0.5, 1.25])

    def picking_up(customer):
        pickup = [unit * rng.choice([0, rng.randint(0, 7)]) for _ in customer.demands]
        return replace(customer, pickup=pickup)

    def limited(vehicle):
        begins = rng.randint(0, 2 * side)
        return replace(
            vehicle,
            max_length=rng.choice([None, rng.randint(2 * side, 4 * side)]),
            window=rng.choice([None, (begins, begins + rng.randint(3 * side, 9 * side))]),
        )

    customers, vehicles = map(picking_up, instance.customers), map(limited, instance.vehicles)
    return replace(instance, customers=list(customers), vehicles=list(vehicles))


def with_plants(seed, most=6, least=1):
    """Two echelons. Every other instance has the other rules too."""
    rng = random.Random(f"plants {seed}")
    instance = (with_pickups if seed % 4 == 3 else rich_instance)(seed, most, least)
    side, total = max(3, *(site.x for site in instance.sites)), instance.total_demand or 1

    def point():
        return rng.randint(0, side), rng.randint(0, side)

    if seed % 2 == 0:
        sites = [(*point(), rng.randint(0, 9)) for _ in range(rng.randint(least, most))]
        customers = [Customer(j, *site) for j, site in enumerate(sites, 1)]
        total = sum(customer.demand for customer in customers) or 1
        rooms = [rng.choice([math.inf, total // 2 + 1, total // 3 + 4]) for _ in range(4)]
        depots = [Depot(i, *point(), room, rng.randint(0, 4)) for i, room in enumerate(rooms)]
        instance = Instance(
            instance.name, depots[: rng.randint(2, 4)], customers, rng.randint(9, 20)
        )
    plants = [
        Plant(f"P{k}", *point(), rng.choice([math.inf, total, 0.6 * total]), rng.randint(0, side))
        for k in range(rng.randint(1, 3))
    ]
    room = rng.choice([total, math.ceil(total / 2), 0.75 * total])
    trunk = Trunk(room, rng.choice([0, 3]), rng.choice([1, 0.5]), rng.choice([1, 2, 0.3]))
    distances = rng.choice(["exact", "ceil", "nearest", "floor", "ceil10"])
    distances = instance.distances if instance.is_rich and not instance.matrix else distances
    return replace(instance, plants=plants, trunk=trunk, matrix=None, distances=distances)


def supply(instance, routes):
    """The least cost of the first echelon, and its routes: each a plant and an order of depots."""
    if not instance.plants:
        return 0, ()
    loads = Counter()
    for depot, _, order in routes:
        loads[depot] += sum(instance.sites[j].demand for j in order)
    return _supply(
        instance.plants,
        instance.trunk,
        instance.depots,
        instance.distances,
        frozenset(loads.items()),
    )


@lru_cache(maxsize=10_000)
def _supply(plants, trunk, depots, distances, loads):
    loads = dict(loads)

    def choices(left):
        if not left:
            yield ()
        for size in range(1, len(left) + 1):
            for plant, order in product(plants, permutations(left, size)):
                if left[0] in order and sum(loads[i] for i in order) <= trunk.capacity + SLACK:
                    rest = [i for i in left if i not in order]
                    yield from (((plant, order), *others) for others in choices(rest))

    def cost(trunks):
        total, supplied = 0, Counter()
        for plant, order in trunks:
            path = pairwise([plant, *(depots[i] for i in order), plant])
            driven = sum(distance(distances, a, b, trunk.distance_factor) for a, b in path)
            total += trunk.route_cost + trunk.cost_per_distance * driven
            supplied[plant] += sum(loads[i] for i in order)
        fits = all(load <= plant.capacity + SLACK for plant, load in supplied.items())
        return total + sum(plant.opening_cost for plant in supplied) if fits else math.inf

    costed = ((cost(trunks), trunks) for trunks in choices(sorted(loads)))
    return min(costed, key=lambda pair: pair[0], default=(math.inf, ()))


def route_cost(instance, depot, vehicle, order):
    """By positions in `instance.sites`. It is None if the route breaks a rule of its own."""
    sites, home = instance.sites, instance.depots[depot]
    path = (depot, *order) if instance.open_routes else (depot, *order, depot)
    legs = [
        instance.matrix[a][b]
        if instance.matrix
        else distance(instance.distances, sites[a], sites[b])
        for a, b in pairwise(path)
    ]
    times = [
        instance.durations[a][b] if instance.durations else leg / instance.speed
        for (a, b), leg in zip(pairwise(path), legs, strict=True)
    ]
    served = [sites[j] for j in order]
    loads = [sum(kind) for kind in zip(*(c.demands for c in served), strict=True)]
    aboard = [loads]
    for c in served:
        aboard.append([a - d + p for a, d, p in zip(aboard[-1], c.demands, c.pickups, strict=True)])
    if (
        any(a > most for own in aboard for a, most in zip(own, vehicle.capacities, strict=True))
        or (vehicle.max_length is not None and sum(legs) > vehicle.max_length + SLACK)
        or (vehicle.depots is not None and home.id not in vehicle.depots)
        or any(c.vehicles is not None and vehicle.id not in c.vehicles for c in served)
        or sum(legs) + sum(c.service for c in served)
        > (instance.max_route_length or math.inf) + SLACK
    ):
        return None
    starts, ends = zip(*(own.window or (0, math.inf) for own in (home, vehicle)), strict=True)
    opens, closes = max(starts), min(ends)

    def duration(leaving):
        now = leaving
        for customer, time in zip(served, times, strict=False):
            first, last = customer.window or (0, math.inf)
            if (now := max(now + time, first)) > last + SLACK:
                return math.inf
            now += customer.service
        now += 0 if instance.open_routes else times[-1]
        return now - leaving if now <= closes + SLACK else math.inf

    # The best time to leave meets the edge of some window without any waiting before it.
    busy, departures = 0, [opens]
    for customer, time in zip(served, times, strict=False):
        busy += time
        departures += [edge - busy for edge in customer.window or ()]
        busy += customer.service
    departures.append(closes - busy - (0 if instance.open_routes else times[-1]))
    least = min(duration(time) for time in departures if opens <= time < math.inf)
    limit = math.inf if vehicle.max_duration is None else vehicle.max_duration
    if least == math.inf or least > limit + SLACK:
        return None
    return (
        vehicle.route_cost + vehicle.cost_per_distance * sum(legs) + home.handling_cost * loads[0]
    )


def plan_cost(instance, routes):
    """Each is a depot, a vehicle and an order. It is None if the plan is infeasible."""
    costs = [route_cost(instance, *route) for route in routes]
    if None in costs or not _fits(instance, routes) or supply(instance, routes)[0] == math.inf:
        return None
    return sum(costs) + _opening(instance, routes) + supply(instance, routes)[0]


def _opening(instance, routes):
    return sum(instance.depots[depot].opening_cost for depot in {route[0] for route in routes})


def _fits(instance, routes):
    for i, depot in enumerate(instance.depots):
        own = [order for home, _, order in routes if home == i]
        served = [instance.sites[j] for order in own for j in order]
        if max(sum(c.demand for c in served), sum(c.pickups[0] for c in served)) > depot.capacity:
            return False
        if depot.max_routes is not None and len(own) > depot.max_routes:
            return False
    used = [vehicle for _, vehicle, _ in routes]
    counted = all(v.count is None or used.count(v) <= v.count for v in instance.fleet)
    return counted and len({route[0] for route in routes}) <= instance.depot_limit


def solution(instance, routes):
    return Solution(
        tuple(
            Route(
                instance.depots[depot].id,
                tuple(instance.sites[j].id for j in order),
                vehicle=vehicle.id if instance.vehicles else None,
            )
            for depot, vehicle, order in routes
        ),
        trunks=[
            TrunkRoute(plant.id, [instance.depots[i].id for i in order])
            for plant, order in supply(instance, routes)[1]
        ],
    )


def optimum(instance):
    """The least cost, or None, and a solution of that cost."""
    m, best = len(instance.depots), [math.inf, None]

    @cache
    def options(group):
        found = []
        for depot in range(m):
            for vehicle in instance.fleet:
                costs = ((route_cost(instance, depot, vehicle, o), o) for o in permutations(group))
                if pair := min((pair for pair in costs if pair[0] is not None), default=None):
                    found.append((pair[0], (depot, vehicle, pair[1])))
        return sorted(found, key=lambda option: option[0])

    def extend(left, routes, cost):
        if cost + _opening(instance, routes) >= best[0] or not _fits(instance, routes):
            return
        if not left:
            if (total := cost + _opening(instance, routes) + supply(instance, routes)[0]) < best[0]:
                best[:] = total, routes
            return
        for size in reversed(range(len(left))):
            for others in combinations(left[1:], size):
                rest = tuple(j for j in left[1:] if j not in others)
                for more, route in options((left[0], *others)):
                    extend(rest, [*routes, route], cost + more)

    extend(tuple(range(m, len(instance.sites))), [], 0)
    return (None, None) if best[1] is None else (best[0], solution(instance, best[1]))


def random_plan(instance, rng):
    order = list(range(len(instance.depots), len(instance.sites)))
    rng.shuffle(order)
    cuts = [0, *(k for k in range(1, len(order)) if rng.random() < 0.6), len(order)]
    return [
        (rng.randrange(len(instance.depots)), rng.choice(instance.fleet), tuple(order[a:b]))
        for a, b in pairwise(cuts)
    ]
