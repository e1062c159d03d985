"""The rows that a certificate may use. Each holds for the witness, whatever its parameters.

The file names a kind and its parameters. Coefficients and sides are worked out here. y_i is 1 if
depot i has a route, and else 0.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate
from typing import Any

from verify.certificate.document import (
    MAX_COUNT,
    MAX_DENOMINATOR,
    MAX_THRESHOLDS,
    RefusalError,
    items,
    members,
    positions,
    whole,
)
from verify.certificate.problem import Problem
from verify.certificate.trunks import Trunks


@dataclass(frozen=True)
class Counter:
    """A visit adds the customer's multiplier. At the denominator the route counts once, and the
    remainder stays. A leg clears it, unless it is within `memory` or is one of the `edges`."""

    multipliers: Mapping[int, int]
    denominator: int
    memory: Sequence[int]
    edges: Sequence[Sequence[int]] = ()


@dataclass(frozen=True)
class Inequality:
    """lower <= (what the routes count for) + (the sum of `y`) <= upper, all over `divisor`.

    A route of one of `depots` (None is all) counts for `per_route`, plus `visits[j]` for each
    visit to j, plus `per_leg` for each leg between two of `within`. With a `vehicle`, only
    routes of that type count. A route counts once more for each of the `thresholds` that its load
    reaches, and each time that the `counter` is full.
    """

    lower: int | None = None
    upper: int | None = None
    depots: Collection[int] | None = None
    per_route: int = 0
    visits: Mapping[int, int] = field(default_factory=dict)
    within: Sequence[int] = ()
    per_leg: int = 0
    y: Mapping[int, int] = field(default_factory=dict)
    divisor: int = 1
    counter: Counter | None = None
    thresholds: Sequence[int] = ()
    vehicle: int | None = None


class Parameters:
    """Of one row in the file, checked as they are asked for."""

    def __init__(self, problem: Problem, entry: Any) -> None:
        self._problem, self._entry = problem, members(entry, "it")
        self.kind = str(self._entry.get("kind"))[:40]

    def has(self, key: str) -> bool:
        return key in self._entry

    def depot(self) -> int:
        return whole(self._entry.get("depot"), "its depot", 0, self._problem.m - 1)

    def vehicle(self) -> int:
        return whole(self._entry.get("vehicle"), "its vehicle", 0, len(self._problem.holds) - 1)

    def stock(self) -> int:
        """0 for the demands, and 1 for the pickups."""
        return whole(self._entry.get("stock", 0), "its stock", 0, len(self._problem.stocks) - 1)

    def depots(self) -> list[int]:
        return positions(self._entry.get("depots"), "its depots", self._problem.m)

    def customers(self, key: str = "customers") -> list[int]:
        return positions(self._entry.get(key), f"its {key}", self._problem.n)

    def trunks(self) -> Trunks:
        if self._problem.trunks is None:
            raise RefusalError("the instance has no plants")
        return self._problem.trunks

    def plant(self) -> int:
        return self.number("plant", 0, len(self.trunks().plants) - 1)

    def plants(self) -> list[int]:
        return positions(self._entry.get("plants"), "its plants", len(self.trunks().plants))

    def memory(self) -> list[int]:
        """Everyone, unless it is given. It holds the row's own customers."""
        others = self.customers("memory") if self.has("memory") else range(self._problem.n)
        return sorted({*others, *self.customers()})

    def edges(self) -> list[list[int]]:
        pairs = items(self._entry.get("edges", []), "its edges")
        return [positions(items(pair, "an edge", 2), "its ends", self._problem.n) for pair in pairs]

    def number(self, key: str, least: int, most: int) -> int:
        return whole(self._entry.get(key), f'its "{key}"', least, most)

    def numbers(self, key: str, most: int, length: int | None = None) -> list[int]:
        """Each is at least 1."""
        given = items(self._entry.get(key), f"its {key}", length)
        return [whole(value, f"one of its {key}", 1, most) for value in given]


def partitioning(problem: Problem, given: Parameters) -> Inequality:
    """Each customer is visited once."""
    customers = given.customers()
    return Inequality(len(customers), len(customers), visits=dict.fromkeys(customers, 1))


def depot_load(problem: Problem, given: Parameters) -> Inequality:
    """load <= W y, in vehicle loads."""
    i, visits = given.depot(), dict(enumerate(problem.stocks[given.stock()]))
    y = {i: -problem.capacity[i]}
    return Inequality(upper=0, depots={i}, visits=visits, y=y, divisor=problem.vehicle)


def rounded_depot_load(problem: Problem, given: Parameters) -> Inequality:
    """With W = F Q + r: load - r routes <= F (Q - r) y, in vehicle loads.

    With k <= F routes the left is at most k (Q - r). With more, it is at most W - r (F + 1).
    """
    i, visits = given.depot(), dict(enumerate(problem.demand))
    full, rest = divmod(problem.capacity[i], problem.vehicle)
    y = {i: -full * (problem.vehicle - rest)}
    return Inequality(
        upper=0, depots={i}, per_route=-rest, visits=visits, y=y, divisor=problem.vehicle
    )


def route_limit(problem: Problem, given: Parameters) -> Inequality:
    """A closed depot has no route, and an open one no more than its limit or the whole fleet."""
    i = given.depot()
    return Inequality(
        upper=0, depots={i}, per_route=1, y={i: -min(problem.max_routes[i], problem.most_routes)}
    )


def depot_used(problem: Problem, given: Parameters) -> Inequality:
    """An open depot has a route."""
    i = given.depot()
    return Inequality(lower=0, depots={i}, per_route=1, y={i: -1})


def fleet(problem: Problem, given: Parameters) -> Inequality:
    """The demand needs so many vehicles, and so many depots with one each."""
    total = sum(problem.demand)
    fewest = max(problem.vehicles_for(total), problem.fewest_depots(range(problem.m), total), 1)
    return Inequality(fewest, problem.most_routes, per_route=1)


def vehicle_count(problem: Problem, given: Parameters) -> Inequality:
    """A type runs no more routes than its count, nor than there are customers."""
    count = problem.instance.fleet[given.vehicle()].count
    most = problem.n if count is None else min(count, problem.n)
    return Inequality(upper=most, per_route=1, vehicle=given.vehicle())


def depot_cover(problem: Problem, given: Parameters) -> Inequality:
    """What the other depots cannot hold, enough of these must. Some depot is open."""
    depots = given.depots()
    others = sum(problem.capacity) - sum(problem.capacity[i] for i in depots)
    fewest = problem.fewest_depots(depots, sum(problem.demand) - others)
    return Inequality(lower=max(fewest, int(len(depots) == problem.m)), y=dict.fromkeys(depots, 1))


def depot_count(problem: Problem, given: Parameters) -> Inequality:
    """No more depots are open than the instance allows."""
    return Inequality(upper=problem.instance.depot_limit, y=dict.fromkeys(range(problem.m), 1))


def assignment(problem: Problem, given: Parameters) -> Inequality:
    """A closed depot visits none of these customers, and an open one each at most once."""
    i, customers = given.depot(), given.customers()
    return Inequality(
        upper=0, depots={i}, visits=dict.fromkeys(customers, 1), y={i: -len(customers)}
    )


def knapsack_cover(problem: Problem, given: Parameters) -> Inequality:
    """A depot serves no more of these customers than it could of the lightest."""
    i, stock, instance = given.depot(), given.stock(), problem.instance
    customers = sorted(given.customers(), key=instance.stocks[stock].__getitem__)
    most = 0
    while (
        most < len(customers)
        and problem.load(customers[: most + 1], stock) <= problem.capacity[i]
        and not problem.overloads(customers[: most + 1], instance.depots[i].capacity, stock)
    ):
        most += 1
    return Inequality(upper=most, depots={i}, visits=dict.fromkeys(customers, 1))


def rounded_capacity(problem: Problem, given: Parameters) -> Inequality:
    """Each customer of S is entered once, and from outside at least once for each vehicle."""
    customers = given.customers()
    vehicles = max(
        problem.vehicles_for(problem.load(customers)),
        bool(customers) + problem.overloads(customers, problem.instance.vehicle_capacity),
    )
    return Inequality(upper=len(customers) - vehicles, within=customers, per_leg=1)


def depot_capacity(problem: Problem, given: Parameters) -> Inequality:
    """What these depots cannot hold of S, vehicles of the others bring, each entering S.

    A route's entries into S are its visits to S less its legs within S.
    """
    depots, customers = given.depots(), given.customers()
    excess = problem.load(customers) - sum(problem.capacity[i] for i in depots)
    return Inequality(
        lower=problem.vehicles_for(excess),
        depots=set(range(problem.m)) - set(depots),
        visits=dict.fromkeys(customers, 1),
        within=customers,
        per_leg=-1,
    )


def subset_row(problem: Problem, given: Parameters) -> Inequality:
    """S is visited |S| times in all, which makes at most |S| / 2 pairs. Forgetting makes fewer."""
    subset = given.customers()
    counter = Counter(dict.fromkeys(subset, 1), 2, given.memory())
    return Inequality(upper=len(subset) // 2, counter=counter)


def rank_one(problem: Problem, given: Parameters) -> Inequality:
    """Each multiplier is added once in all, and each count uses up a denominator of them."""
    subset, denominator = given.customers(), given.number("denominator", 2, MAX_DENOMINATOR)
    multipliers = given.numbers("multipliers", denominator - 1, len(subset))
    counter = Counter(
        dict(zip(subset, multipliers, strict=True)), denominator, given.memory(), given.edges()
    )
    return Inequality(upper=sum(multipliers) // denominator, counter=counter)


def route_load(problem: Problem, given: Parameters) -> Inequality:
    """Routes that reached more thresholds than `most` together would overfill the depot."""
    i, most = given.depot(), given.number("most", 0, MAX_COUNT)
    thresholds = sorted(given.numbers("thresholds", 2**54))
    if problem.by_time or not 0 < len(thresholds) <= MAX_THRESHOLDS:
        raise RefusalError(f"it needs the order by load, and 1 to {MAX_THRESHOLDS} thresholds")
    least = [0]  # by count: the least load of routes that count at least so much
    for count in range(1, most + 2):
        least.append(min(least[max(count - k, 0)] + load for k, load in enumerate(thresholds, 1)))
    if least[-1] <= problem.capacity[i]:
        raise RefusalError(f"routes that fit the depot can reach more than {most} thresholds")
    return Inequality(upper=0, depots={i}, thresholds=thresholds, y={i: -most})


def depot_supplied(problem: Problem, given: Parameters) -> Inequality:
    """An open depot is on one trunk route, and a closed one on none."""
    i = given.depot()
    y = {route: 1 for route, depots in given.trunks().routes() if depots >> i & 1}
    return Inequality(0, 0, y=y | {i: -1})


def plant_used(problem: Problem, given: Parameters) -> Inequality:
    """A plant that supplies a depot is open."""
    i, k = given.depot(), given.plant()
    y = {route: 1 for route, depots in given.trunks().routes([k]) if depots >> i & 1}
    return Inequality(upper=0, y=y | {problem.m + k: -1})


def plant_cover(problem: Problem, given: Parameters) -> Inequality:
    """What the other plants cannot supply, enough of these must. Some plant is open."""
    plants, rooms = given.plants(), given.trunks().plant_room
    own = sorted((rooms[k] for k in plants), reverse=True)
    missing = sum(problem.demand) - (sum(rooms) - sum(own))
    fewest = sum(supplied < missing for supplied in accumulate(own, initial=0))
    y = {problem.m + k: 1 for k in plants}
    return Inequality(lower=max(fewest, int(len(own) == len(rooms))), y=y)


def trunk_count(problem: Problem, given: Parameters) -> Inequality:
    """The demand needs so many trunk routes."""
    trunks = given.trunks()
    fewest = max(-(-sum(problem.demand) // max(trunks.room, 1)), 1)
    return Inequality(lower=fewest, y={route: 1 for route, _ in trunks.routes()})


def supply(problem: Problem, given: Parameters) -> Inequality:
    """These depots get no more than these plants have, and the others' trunks can bring them."""
    trunks, depots, plants = given.trunks(), given.depots(), given.plants()
    held = [0]  # by set: what these depots hold of it
    for i in range(problem.m):
        held += [own + (problem.capacity[i] if i in depots else 0) for own in held]
    others = (k for k in range(len(trunks.plants)) if k not in plants)
    y = {route: -min(held[own], trunks.room) for route, own in trunks.routes(others)}
    y |= {problem.m + k: -min(held[-1], trunks.plant_room[k]) for k in plants}
    visits = dict(enumerate(problem.demand))
    return Inequality(upper=0, depots=set(depots), visits=visits, y=y, divisor=problem.vehicle)


KINDS: dict[str, Callable[[Problem, Parameters], Inequality]] = {
    kind.__name__: kind
    for kind in (
        partitioning,
        depot_load,
        rounded_depot_load,
        route_limit,
        depot_used,
        fleet,
        vehicle_count,
        depot_cover,
        depot_count,
        assignment,
        knapsack_cover,
        rounded_capacity,
        depot_capacity,
        subset_row,
    )
}
THIRD_KINDS = KINDS | {
    kind.__name__: kind
    for kind in (rank_one, route_load, depot_supplied, plant_used, plant_cover, trunk_count, supply)
}


def valid_row(problem: Problem, entry: Any) -> Inequality:
    given, kinds = Parameters(problem, entry), THIRD_KINDS if problem.version >= 3 else KINDS
    if given.kind not in kinds:
        raise RefusalError(f'there is no kind "{given.kind}" in this version')
    return kinds[given.kind](problem, given)


def branching_expression(problem: Problem, entry: Any) -> Inequality:
    """A row without sides, whose value is a whole number in every solution."""
    given = Parameters(problem, entry)
    counted = Inequality(
        depots={given.depot()} if given.has("depot") else None,
        vehicle=given.vehicle() if given.has("vehicle") else None,
    )
    if given.kind == "open":
        return Inequality(y={given.depot(): 1})
    if given.kind == "open_among":
        return Inequality(y=dict.fromkeys(given.depots(), 1))
    if given.kind == "plant":
        return Inequality(y={problem.m + given.plant(): 1})
    if given.kind == "trunk":
        if not (depots := sum(1 << i for i in given.depots())):
            raise RefusalError("a trunk route has no depot")
        return Inequality(y={given.trunks().variable(given.plant(), depots): 1})
    if given.kind == "routes":
        return replace(counted, per_route=1)
    if given.kind == "visits":
        return replace(counted, visits=dict.fromkeys(given.customers(), 1))
    if given.kind == "legs":
        return replace(counted, within=given.customers(), per_leg=1)
    raise RefusalError(f'there is no branching on "{given.kind}"')
