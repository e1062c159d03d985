"""Check a certificate for a location-routing problem, with nothing but Python 3.10 or later.

    python -I -S replay.py instance.json certificate.json.gz

The instance is the project's JSON, or Prodhon's .dat as it is published. This prints one JSON
object. It exits with 0 if the certificate is valid, 1 if not, and 2 if a file cannot be read.

The instance's figures and legs are doubles by definition. From there on, the proof is in whole
numbers and fractions. The manual of clrp-verify has the specification, and the soundness note whose
lemmas are cited here. The parts of this file are, in order:

    1. Reading the instance.
    2. Checking a solution, which gives the upper bound.
    3. The instance in whole numbers (Lemmas 1 to 3).
    4. The rows that a certificate may use (Lemma 4).
    5. Reduced costs, and the search for the least of them (Lemmas 5 and 6).
    6. The steps of the tree (Lemmas 7 and 8).
    7. The conclusion (Lemma 9).
"""

import gzip
import json
import math
import sys
from bisect import bisect_right, insort
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache
from heapq import heappop, heappush
from itertools import accumulate, pairwise, permutations, product
from operator import le
from typing import Any, NamedTuple

INF = math.inf
RANGE = 2**61  # every number in a certificate is smaller
UNLIMITED = 2**56  # the most that a clock's amount is scaled to
NEVER = 2**200  # a whole number that stands for infinity
TOLERANCE = 1 + 1e-12  # on a true limit
ROOM = 1 + Fraction(1, 2**39)  # on a rounded limit
MAX_BYTES, MAX_DEPTH, MAX_RUN, MAX_VISITS, MAX_LABELS = 64 * 2**20, 1000, 1000, 5000, 10**7
FORMATS = ["clrp-certificate/1", "clrp-certificate/2", "clrp-certificate/3"]


class RefusalError(Exception):
    """A rule of the specification is broken."""


def require(holds: object, cause: str) -> None:
    if not holds:
        raise RefusalError(cause)


def whole(value: Any, what: str, least: int = 1 - RANGE, most: int = RANGE - 1) -> int:
    is_whole = type(value) is int and least <= value <= most
    require(is_whole, f"{what} is not a whole number from {least} to {most}")
    return int(value)


def listed(value: Any, what: str, length: int | None = None) -> list:
    is_list = type(value) is list and length in (None, len(value))
    require(is_list, f"{what} is not a list of the right length")
    return list(value)


def positions(value: Any, what: str, size: int) -> list[int]:
    """Distinct customers or depots, each counted from 0."""
    chosen = [whole(item, f"one of {what}", 0, size - 1) for item in listed(value, what)]
    require(len(set(chosen)) == len(chosen), f"one of {what} is repeated")
    return chosen


# 1. Reading the instance. In its tables, the m depots come first and then the n customers.

Window = tuple[float, float]
Table = list[list[Any]]
ANY_TIME = (0.0, INF)


@dataclass
class Depot:
    id: str
    opening_cost: float
    x: Any = None
    y: Any = None
    name: str = ""
    capacity: float = INF
    max_routes: float = INF
    window: Window = ANY_TIME
    handling_cost: float = 0.0


@dataclass
class Customer:
    id: str
    demand: list[float]  # for each kind of load
    x: Any = None
    y: Any = None
    name: str = ""
    service: float = 0.0
    window: Window = ANY_TIME
    vehicles: list[str] | None = None  # the types that may serve it
    pickup: list[float] = field(default_factory=list)


@dataclass
class Vehicle:
    id: str
    capacity: list[float]
    route_cost: float = 0.0
    cost_per_distance: float = 1.0
    count: float = INF
    max_duration: float = INF
    depots: list[str] | None = None  # where it may be based
    max_length: float = INF
    window: Window = ANY_TIME


@dataclass
class Plant:
    id: str
    x: float
    y: float
    name: str = ""
    capacity: float = INF
    opening_cost: float = 0.0


@dataclass
class FirstEchelon:
    """The plants, and the trunk vehicle. In its `legs`, the plants follow the depots."""

    plants: list[Plant]
    legs: Table
    capacity: float
    route_cost: float = 0.0
    cost_per_distance: float = 1.0


@dataclass
class Instance:
    depots: list[Depot]
    customers: list[Customer]
    fleet: list[Vehicle]
    has_types: bool
    legs: Table
    times: Table
    max_depots: float
    max_route_length: float
    speed: float
    open_routes: bool
    trunk: FirstEchelon | None

    def __post_init__(self) -> None:
        self.m, self.n = len(self.depots), len(self.customers)
        self.largest = max(vehicle.capacity[0] for vehicle in self.fleet)
        # A depot's capacity limits each stock: the first demands, and any first pickups.
        self.stocks = [[customer.demand[0] for customer in self.customers]]
        if any(pickups := [customer.pickup[0] for customer in self.customers]):
            self.stocks.append(pickups)


def amount(value: Any, least: float = 0.0) -> float:
    if type(value) is str and value == value.strip():
        value = json.loads(value)
    require(type(value) in (int, float) and least <= value <= 1e15, f"{value!r:.40} is no amount")
    return float(value)


def coordinate(value: Any) -> float:
    return amount(value, -1e15)


def count(value: Any) -> int:
    require(type(value) is not float and amount(value).is_integer(), f"{value!r:.40} is no count")
    return int(amount(value))


def name(value: Any) -> str:
    require(type(value) in (str, int) or value.is_integer(), f"{value!r:.40} is no id")
    return value if type(value) is str else str(int(value))


def text(value: Any) -> str:
    require(type(value) is str, f"{value!r:.40} is no text")
    return str(value)


def truth(value: Any) -> bool:
    return {"true": True, "1": True, "false": False, "0": False}[str(value).lower()]


def window(value: Any) -> Window:
    opens, closes = listed(value, "a window", 2)
    hours = amount(opens), INF if closes is None else amount(closes)
    require(hours[0] <= hours[1], "a window closes before it opens")
    return hours


def each(read: Callable) -> Callable[[Any], list]:
    return lambda values: [read(value) for value in listed(values, f"{values!r:.40}")]


def one_load(value: Any) -> list[float]:
    return [amount(value)]


def loads(value: Any) -> list[float]:
    return each(amount)(value) if type(value) is list and value else one_load(value)


def unit_names(units: dict) -> list[str]:
    return [text(unit) for unit in units.values() if unit is not None]


# The keys that each version of the format adds or changes, with their readers.
SITE_KEYS = {"id": name, "name": text, "x": coordinate, "y": coordinate}
COST_KEYS = {"route_cost": amount, "cost_per_distance": amount}
KEYS: dict[str, list[dict]] = {
    "instance": [
        {"format": text, "name": text, "notes": each(text), "units": unit_names}
        | {"depots": each(dict), "customers": each(dict), "vehicle_capacity": amount, **COST_KEYS}
        | {"distances": text, "matrix": each(each(amount)), "geographic": truth, "detour": amount}
        | {"max_depots": count, "max_route_length": amount},
        {"vehicles": each(dict), "speed": amount, "durations": each(each(amount)), "open_routes": truth},
        {"plants": each(dict), "trunk": dict},
    ],
    "depot": [
        SITE_KEYS | {"opening_cost": amount, "capacity": amount, "max_routes": count},
        {"window": window, "handling_cost": amount},
    ],
    "customer": [
        SITE_KEYS | {"demand": one_load, "service": amount},
        {"demand": loads, "window": window, "vehicles": each(name)},
        {"pickup": loads},
    ],
    "vehicle": [
        {},
        {"id": name, "capacity": loads, "count": count, "max_duration": amount, **COST_KEYS}
        | {"depots": each(name)},
        {"max_length": amount, "window": window},
    ],
    "plant": [{}, {}, SITE_KEYS | {"opening_cost": amount, "capacity": amount}],
    "trunk": [{}, {}, {"capacity": amount, "distance_factor": amount, **COST_KEYS}],
}


def read_keys(given: dict, what: str, version: int) -> dict:
    """A null is an absent key. An unknown key is refused, as it could be a rule."""
    readers = {key: read for added in KEYS[what][:version] for key, read in added.items()}
    require(len({key.lower() for key in given}) == len(given), "a key is repeated")
    values = {key.lower(): value for key, value in given.items() if value is not None}
    unknown = values.keys() - readers.keys()
    require(not unknown, f"these keys are unknown: {unknown}")
    return {key: readers[key](value) for key, value in values.items()}


def read_instance(document: dict) -> Instance:
    formats = ["clrp-instance/1", "clrp-instance/2", "clrp-instance/3"]
    version = 1 + formats.index({key.lower(): own for key, own in document.items()}["format"])
    given = read_keys(document, "instance", version)
    depots = [Depot(**read_keys(own, "depot", version)) for own in given["depots"]]
    customers = [Customer(**read_keys(own, "customer", version)) for own in given["customers"]]
    types = [Vehicle(**read_keys(own, "vehicle", version)) for own in given.get("vehicles", [])]
    for customer in customers:
        if not any(customer.pickup):
            customer.pickup = [0.0] * len(customer.demand)
    costs = {key: given[key] for key in COST_KEYS if key in given}
    require(not (types and (costs or "vehicle_capacity" in given)), "it has types and one vehicle")
    fleet = types or [Vehicle("", [given["vehicle_capacity"]], **costs)]
    require_consistent(depots, customers, fleet, bool(types))

    speed, durations = given.get("speed", 1.0), given.get("durations")
    limits = given.get("max_depots", INF), given.get("max_route_length", INF)
    require(all(limits) and speed >= 1e-15, "a limit or the speed is 0")
    require(speed == 1 or durations is None, "it has both a speed and durations")
    size, is_open = len(depots) + len(customers), given.get("open_routes", False)

    def table(rows: Table) -> Table:
        """Staying is free, and so is the way back of an open route."""
        require([len(row) for row in rows] == [size] * size, "a table is not square")
        free = len(depots) if is_open else 0
        return [[0.0 if a == b or b < free else rows[a][b] for b in range(size)] for a in range(size)]

    legs = table(measured_legs(given, depots, customers))
    times = table([[leg / speed for leg in row] for row in legs] if durations is None else durations)
    trunk = read_first_echelon(given, depots) if given.get("plants") or "trunk" in given else None
    return Instance(depots, customers, fleet, bool(types), legs, times, *limits, speed, is_open, trunk)


def read_first_echelon(given: dict, depots: list[Depot]) -> FirstEchelon:
    plants = [Plant(**read_keys(own, "plant", 3)) for own in given["plants"]]
    trunk, sites = read_keys(given["trunk"], "trunk", 3), [*depots, *plants]
    times, convention = trunk.pop("distance_factor", 1.0), given["distances"].strip().lower()
    require(0 < len({plant.id for plant in plants}) == len(plants) <= 100, "its plants are wrong")
    require(trunk["capacity"] and 0 < times <= 1000 and "matrix" not in given, "its trunk is wrong")
    if given.get("geographic") or convention == "great-circle":
        require(all(abs(p.x) <= 180 and abs(p.y) <= 90 for p in plants), "a plant is off the globe")
    detour = given.get("detour", 1.0)
    legs = [[distance(convention, a, b, times) * detour for b in sites] for a in sites]
    return FirstEchelon(plants, legs, **trunk)


def require_consistent(
    depots: list[Depot], customers: list[Customer], fleet: list[Vehicle], has_types: bool
) -> None:
    m, n = len(depots), len(customers)
    require(m and 0 < n <= 1000 and m + n < 5000, "it needs a depot, and 1 to 1,000 customers")
    homes, types = {depot.id for depot in depots}, {vehicle.id for vehicle in fleet}
    distinct = len(homes), len({customer.id for customer in customers}), len(types)
    require(distinct == (m, n, len(fleet)), "an id is used twice")
    kinds = {len(vehicle.capacity) for vehicle in fleet}
    kinds |= {len(own) for customer in customers for own in (customer.demand, customer.pickup)}
    require(len(kinds) == 1, "its loads differ")
    require(any(vehicle.capacity[0] for vehicle in fleet), "no type carries the first load")
    for vehicle in fleet:
        require(any(vehicle.capacity), "a type has no room")
        require(homes.issuperset(vehicle.depots or ()), "a type's base is no depot")
    for customer in customers:
        if customer.vehicles is not None:
            require(has_types and types.issuperset(customer.vehicles), "there is no such type")


def measured_legs(given: dict, depots: list[Depot], customers: list[Customer]) -> Table:
    sites: list[Any] = [*depots, *customers]
    convention, detour = given["distances"].strip().lower(), given.get("detour", 1.0)
    located = any((customer.x, customer.y) != (None, None) for customer in customers)
    if located:
        require(all(None not in (site.x, site.y) for site in sites), "a site has no place")
    if located and (given.get("geographic") or convention == "great-circle"):
        require(all(abs(s.x) <= 180 and abs(s.y) <= 90 for s in sites), "a site is off the globe")
    if "matrix" in given:
        require((convention, detour) == ("matrix", 1), "a matrix goes with no other distances")
        return list(given["matrix"])
    require(located and 1 <= detour <= 10, "it has no legs")
    return [[distance(convention, a, b) * detour for b in sites] for a in sites]


ROUNDINGS: dict[str, Callable[[float], float]] = {
    "exact": float,
    "ceil": lambda x: math.ceil(x - 1e-9),
    "floor": lambda x: math.floor(x + 1e-9),
    "nearest": lambda x: math.floor(x + 0.5 + 1e-9),
}
# By name: the factor, the rounding, and the divisor.
CONVENTIONS = {
    **{rounding: (1, rounding, 1) for rounding in ROUNDINGS},
    **{f"{rounding}100": (100, rounding, 1) for rounding in ROUNDINGS},
    "ceil10": (10, "ceil", 1),
    "nearest1000": (1000, "nearest", 1),
    "one-decimal": (10, "nearest", 10),
    "floor-one-decimal": (10, "floor", 10),
}


def distance(convention: str, a: Any, b: Any, times: float = 1.0) -> float:
    if convention == "great-circle":
        lat_a, lat_b = math.radians(a.y), math.radians(b.y)
        east = math.radians(a.x) - math.radians(b.x)
        haversine = math.sin((lat_a - lat_b) / 2) ** 2
        haversine += math.cos(lat_a) * math.cos(lat_b) * math.sin(east / 2) ** 2
        return 2 * 6371.0088 * math.asin(math.sqrt(min(haversine, 1))) * times
    factor, rounding, divisor = CONVENTIONS[convention]
    dx, dy = a.x - b.x, a.y - b.y
    return ROUNDINGS[rounding](math.sqrt(dx * dx + dy * dy) * (factor * times)) / divisor


def from_prodhon(content: bytes) -> dict:
    """Counts, places, the vehicle's capacity, the depots', demands, opening costs, the route cost,
    and a flag for the distances. One public file has two zeros after each depot's place."""
    figures = [float(word) for word in content.rstrip(b"\x1a").split()]
    n, m = int(figures[0]), int(figures[1])
    is_padded, numbers = len(figures) == 5 + 6 * m + 3 * n, iter(figures[2:])
    depots = []
    for i in range(m):
        depots.append({"id": i + 1, "x": next(numbers), "y": next(numbers)})
        require(not (is_padded and any([next(numbers), next(numbers)])), "a depot has more columns")
    customers = [{"id": j + 1, "x": next(numbers), "y": next(numbers)} for j in range(n)]
    capacity = next(numbers)
    for sites, key in ((depots, "capacity"), (customers, "demand"), (depots, "opening_cost")):
        for site in sites:
            site[key] = next(numbers)
    route_cost, flag = numbers
    return {
        "format": "clrp-instance/1",
        "distances": {0.0: "ceil100", 1.0: "exact"}[flag],
        "depots": depots,
        "customers": customers,
        "vehicle_capacity": capacity,
        "route_cost": route_cost,
    }


def load(path: str) -> Any:
    def members(pairs: list) -> dict:
        require(len(dict(pairs)) == len(pairs), "a key is repeated")
        return dict(pairs)

    with open(path, "rb") as file:
        is_packed = file.peek(2)[:2] == b"\x1f\x8b"
        content = (gzip.GzipFile(fileobj=file) if is_packed else file).read(MAX_BYTES + 1)
    require(len(content) <= MAX_BYTES, "it is larger than the limit of 64 MB unpacked")
    if content.lstrip()[:1].isdigit():
        return from_prodhon(content)
    return json.loads(content, object_pairs_hook=members)


# 2. Checking a solution.


def among(item: Depot | Vehicle, ids: list[str] | None) -> bool:
    return ids is None or item.id in ids


def exact_sum(values: Iterable[Any]) -> Fraction:
    return sum(map(Fraction, values), Fraction())


def fits(values: Iterable[Any], limit: float) -> bool:
    """The sum is exact, and is rounded once."""
    return float(exact_sum(values)) <= limit * TOLERANCE


def hours(depot: Depot, vehicle: Vehicle) -> Window:
    """When both work."""
    return max(depot.window[0], vehicle.window[0]), min(depot.window[1], vehicle.window[1])


def require_loads(vehicle: Vehicle, served: list[Customer]) -> None:
    """On each leg, the pickups so far are aboard, and the deliveries still to come."""
    for kind, capacity in enumerate(vehicle.capacity):
        for done in range(len(served) + 1):
            aboard = [customer.pickup[kind] for customer in served[:done]]
            aboard += [customer.demand[kind] for customer in served[done:]]
            require(fits(aboard, capacity), "a vehicle is overloaded")


def require_times(depot: Depot, vehicle: Vehicle, served: list[Customer], times: list) -> None:
    """`busy` is the time without waiting, and `latest` the last moment to leave the depot."""
    stops = [(customer.window, customer.service) for customer in served]
    stops.append((hours(depot, vehicle), 0.0))
    now, busy, latest = Fraction(hours(depot, vehicle)[0]), Fraction(), Fraction(NEVER)
    for time, ((opens, closes), service) in zip(map(Fraction, times), stops, strict=True):
        now, busy = max(now + time, Fraction(opens)), busy + time
        require(fits([now], closes), "a route is late")
        latest = min(latest, max(Fraction(min(closes * TOLERANCE, NEVER)), now) - busy)
        now, busy = now + Fraction(service), busy + Fraction(service)
    longest = vehicle.max_duration
    require(fits([busy], longest) and now - latest <= longest * TOLERANCE, "a route takes too long")


def route_cost(instance: Instance, i: int, vehicle: Vehicle, stops: list[int]) -> Fraction:
    """It raises unless the route keeps every rule that is about it alone."""
    depot, served = instance.depots[i], [instance.customers[j] for j in stops]
    arcs = list(pairwise([i, *(instance.m + j for j in stops), i]))
    legs, services = [instance.legs[a][b] for a, b in arcs], [c.service for c in served]
    is_admitted = all(among(vehicle, customer.vehicles) for customer in served)
    require(is_admitted and among(depot, vehicle.depots), "a type is not allowed")
    require(fits(legs + services, instance.max_route_length), "a route is too long")
    require(fits(legs, vehicle.max_length), "a route is beyond its vehicle's range")
    require_loads(vehicle, served)
    require_times(depot, vehicle, served, [instance.times[a][b] for a, b in arcs])
    handling = Fraction(depot.handling_cost) * exact_sum(c.demand[0] for c in served)
    driving = Fraction(vehicle.cost_per_distance) * exact_sum(legs)
    return Fraction(vehicle.route_cost) + driving + handling


def solution_cost(instance: Instance, solution: dict) -> Fraction:
    """It raises unless the solution is feasible."""
    depots = {depot.id: i for i, depot in enumerate(instance.depots)}
    types = {vehicle.id: t for t, vehicle in enumerate(instance.fleet)}
    customers = {customer.id: j for j, customer in enumerate(instance.customers)}
    routes = []
    for given in solution["routes"]:
        require(given.keys() <= {"depot", "vehicle", "customers"}, "a route has other keys")
        if stops := [customers[name(customer)] for customer in given["customers"]]:
            t = types[name(given["vehicle"])] if len(types) > 1 else 0
            routes.append((depots[name(given["depot"])], t, stops))
    visits = sorted(j for _, _, stops in routes for j in stops)
    require(visits == list(range(instance.n)), "a customer is not served just once")
    for t, vehicle in enumerate(instance.fleet):
        require(sum(used == t for _, used, _ in routes) <= vehicle.count, "a type is overused")
    opened = {i for i, _, _ in routes}
    require(len(opened) <= instance.max_depots, "too many depots are open")
    for i in opened:
        depot, own = instance.depots[i], [stops for home, _, stops in routes if home == i]
        require(len(own) <= depot.max_routes, "a depot has too many routes")
        for stock in instance.stocks:
            held = (stock[j] for stops in own for j in stops)
            require(fits(held, depot.capacity), "a depot is overfull")
    costs = [route_cost(instance, i, instance.fleet[t], stops) for i, t, stops in routes]
    costs += [Fraction(instance.depots[i].opening_cost) for i in opened]
    trunks = [own for own in solution.get("trunks", []) if own["depots"]]
    if instance.trunk is None:
        require(not trunks, "it has trunk routes, but the instance has no plants")
        return exact_sum(costs)
    demands: dict[int, list[float]] = {i: [] for i in opened}
    for i, _, stops in routes:
        demands[i] += [instance.stocks[0][j] for j in stops]
    return exact_sum(costs) + supply_cost(instance.trunk, trunks, depots, demands)


def supply_cost(trunk: FirstEchelon, given: list, depots: dict[str, int], demands: dict) -> Fraction:
    """It raises unless one trunk route brings each open depot its `demands`."""
    plants = {plant.id: k for k, plant in enumerate(trunk.plants)}
    routes = [(plants[name(own["plant"])], [depots[name(i)] for i in own["depots"]]) for own in given]
    visits = sorted(i for _, stops in routes for i in stops if i in demands)
    require(visits == sorted(demands), "a depot is not supplied just once")
    total, supplied = Fraction(), dict[int, list[float]]()
    for k, stops in routes:
        needed, home = [i for i in stops if i in demands], len(depots) + k
        load = [demand for i in needed for demand in demands[i]]
        require(fits(load, trunk.capacity), "a trunk is overloaded")
        supplied.setdefault(k, []).extend(load)
        # A depot without routes may be called at, but is no shortcut.
        tours = (pairwise([home, *own, home]) for own in (stops, needed))
        driven = max(exact_sum(trunk.legs[a][b] for a, b in tour) for tour in tours)
        total += Fraction(trunk.route_cost) + Fraction(trunk.cost_per_distance) * driven
    for k, load in supplied.items():
        require(fits(load, trunk.plants[k].capacity), "a plant supplies too much")
    return total + exact_sum(trunk.plants[k].opening_cost for k in supplied)


# 3. The instance in whole numbers. On a route, customers count from 0, and the depot is n.


@dataclass
class Clock:
    """A leg advances it. At a stop it waits for the opening, must be within the closing, and adds
    the use. It is then raised to its `floor`, which is the clock that is so many places on."""

    total: int
    uses: list[int]
    legs: Sequence[Sequence[int]]
    opens: list[int]
    closes: list[int]
    max_duration: int = NEVER
    floor: int = 0


class Problem:
    """All that follows is about the witness: of the cheapest solutions in these whole numbers,
    one with the fewest routes."""

    def __init__(self, instance: Instance, header: dict) -> None:
        self.instance, self.m, self.n = instance, instance.m, instance.n
        self.version = 1 + FORMATS.index(header["format"])
        needs_second = instance.has_types or instance.open_routes or len(instance.stocks) > 1
        needs_second = needs_second or any(depot.handling_cost for depot in instance.depots)
        require(self.version > 1 or not needs_second, "version 1 cannot keep its rules")
        require(self.version > 2 or not instance.trunk, "only version 3 keeps two echelons")
        self.scale = Fraction(2) ** whole(header["scale"], "the scale", -1000, 1000)
        self.goal = whole(header["goal"], "the goal")
        self.cap = whole(header["cap"], "the cap", 0, 2**59)
        self.travel = [self.rounded_legs(vehicle) for vehicle in instance.fleet]
        # The cost of each y: of the depots, and then of any plants and trunk routes.
        self.opening = [self.units(depot.opening_cost) for depot in instance.depots]
        self.trunks: dict[tuple[int, int], int] = {}  # by plant and set of depots, the place in y
        if instance.trunk:
            self.list_trunks(instance.trunk)
        self.max_routes = [int(min(depot.max_routes, self.n)) for depot in instance.depots]
        self.round_loads(*listed(header["load_scale"], "the load scale", 2))
        hinted = positions(header["light"], "the light customers", self.n)
        self.light = [int(j in hinted or not self.demand[j]) for j in range(self.n)]
        timed: list[Any] = [*instance.depots, *instance.customers, *instance.fleet]
        limited = any(vehicle.max_duration < INF for vehicle in instance.fleet)
        self.is_timed = limited or any(own.window != ANY_TIME for own in timed)
        self.is_timed &= self.version > 1
        is_plain = not (needs_second or self.is_timed or instance.max_route_length < INF)
        self.most_routes = min(self.n, sum(self.max_routes))
        if self.version == 1 or (self.version == 3 and is_plain):
            self.most_routes = self.routes_of_the_witness()
        self.by_time = self.is_timed and header.get("order") == "time"
        self.with_load = not (self.by_time and header.get("with_load") is False)
        self.most_visits = self.visits_on_a_path()
        self.clocks = cache(self.make_clocks)

    def units(self, cost: float, factor: float = 1) -> int:
        """Lemma 1: a cost is scaled, and from then on only lowered."""
        return min(math.floor(Fraction(cost) * Fraction(factor) * self.scale), self.cap)

    def rounded_legs(self, vehicle: Vehicle) -> Table:
        """Lemma 1. A leg between customers loses 8, which keeps every triangle inequality."""
        rate, m = vehicle.cost_per_distance, self.m
        return [
            [self.units(leg, rate) - (8 if min(a, b) >= m else 0) for b, leg in enumerate(row)]
            for a, row in enumerate(self.instance.legs)
        ]

    def list_trunks(self, trunk: FirstEchelon) -> None:
        """Lemma 1: the cheapest tour through each set, whose bit i stands for depot i."""
        if len(trunk.plants) * 2**self.m > 2**14:
            raise MemoryError
        legs = [[self.units(leg, trunk.cost_per_distance) for leg in row] for row in trunk.legs]
        self.opening += [self.units(plant.opening_cost) for plant in trunk.plants]
        for k, home in enumerate(range(self.m, len(legs))):
            paths = [{home: 0}]  # by set and last stop
            for depots in range(1, 2**self.m):
                ends = {}
                for b in (b for b in range(self.m) if depots >> b & 1):
                    ends[b] = min(cost + legs[a][b] for a, cost in paths[depots - 2**b].items())
                paths.append(ends)
                self.trunks[k, depots] = len(self.opening)
                tour = min(cost + legs[a][home] for a, cost in ends.items())
                self.opening.append(self.units(trunk.route_cost) + tour)

    def round_loads(self, base: Any, power: Any) -> None:
        """Lemma 2: loads and capacities are scaled alike and rounded down, so what fitted does."""
        instance = self.instance
        scale = Fraction(whole(base, "its base", 2, 10)) ** whole(power, "its power", -1000, 1000)
        amounts = [own for stock in instance.stocks for own in stock]
        exact = all(own.is_integer() for own in amounts) and exact_sum(amounts) < 2**52
        if not exact:
            scale *= 1 + Fraction(1, 2**49)  # so that 0.3, which is a hair less, still makes 3
        self.stocks = [[math.floor(Fraction(own) * scale) for own in s] for s in instance.stocks]
        self.demand, total = self.stocks[0], max(sum(map(sum, self.stocks)), 1)
        require(total < 2**54, "the load scale is too fine")

        def room(capacity: float) -> int:
            if capacity == INF:
                return total
            limit = capacity * TOLERANCE
            last_place = 0 if exact else math.ulp(limit)  # by which a true sum may be rounded
            return min(math.floor((Fraction(limit) + Fraction(last_place)) * scale), total)

        self.vehicle = max(room(instance.largest), 1)
        self.holds = [room(vehicle.capacity[0]) for vehicle in instance.fleet]
        self.holds = self.holds if instance.has_types else [self.vehicle]
        self.capacity = [
            min(room(depot.capacity), self.vehicle * routes)
            for depot, routes in zip(instance.depots, self.max_routes, strict=True)
        ]
        self.trunk_room, self.plant_room = 0, []
        if instance.trunk:
            self.trunk_room = room(instance.trunk.capacity)
            self.plant_room = [room(plant.capacity) for plant in instance.trunk.plants]
            if len(self.stocks) == 1:  # one trunk from one plant brings all of that stock
                most = min(self.trunk_room, max(self.plant_room))
                self.capacity = [min(own, most) for own in self.capacity]

    def routes_of_the_witness(self) -> int:
        """Lemma 3. If joining routes never costs more, a depot has at most one that is half empty."""
        instance, most = self.instance, self.most_routes
        legs, fixed = self.travel[0], self.units(instance.fleet[0].route_cost)
        customers = range(self.m, self.m + self.n)
        joins = product(range(self.m), customers, customers)
        if all(legs[a][b] <= legs[a][i] + legs[i][b] + fixed for i, a, b in joins):
            return min(most, 2 * exact_sum(instance.stocks[0]) // Fraction(instance.largest) + self.m)
        return most

    def visits_on_a_path(self) -> int:
        """Lemma 6: at most so many, which is why every search ends."""
        if self.with_load:
            heavy = [self.demand[j] for j in range(self.n) if not self.light[j]]
            return sum(self.light) + self.vehicle // min(heavy, default=NEVER)
        most = 0
        for i, vehicle in product(range(self.m), self.instance.fleet):
            time, arcs = self.time_clock(i, vehicle), product(range(self.n + 1), range(self.n))
            step = min(time.legs[a][b] + time.uses[b] for a, b in arcs if a != b)
            require(step, "it leaves out the load, though some stop takes no time")
            most = max(most, time.total // step)
        return most

    def types_at(self, i: int) -> list[int]:
        depot, usable = self.instance.depots[i], []
        for t, vehicle in enumerate(self.instance.fleet):
            begins, ends = hours(depot, vehicle)
            if vehicle.count and among(depot, vehicle.depots) and fits([begins], ends):
                usable.append(t)
        return usable

    def around(self, i: int, table: Table) -> Table:
        """The part of a table for the customers and depot i."""
        nodes = [*range(self.m, self.m + self.n), i]
        return [[table[a][b] for b in nodes] for a in nodes]

    def make_clocks(self, i: int, t: int, with_load: bool, backward: bool) -> list[Clock]:
        """Lemma 2: every feasible route of depot i and type t keeps these."""
        instance, vehicle, customers = self.instance, self.instance.fleet[t], self.instance.customers
        clocks, legs = [], self.around(i, instance.legs)
        if with_load:
            clocks.append(counter(min(self.holds[t], self.capacity[i]), self.demand))
        if any(self.light):
            clocks.append(counter(sum(self.light), self.light))
        for kind, capacity in enumerate(vehicle.capacity):
            demands, pickups = [c.demand[kind] for c in customers], [c.pickup[kind] for c in customers]
            if kind > 0:
                clocks.append(fine_clock(capacity, demands))
            if any(pickups):
                # The most aboard so far rises by each delivery, and is at least what was picked up.
                earlier, later = (pickups, demands) if backward else (demands, pickups)
                clocks += [replace(fine_clock(capacity, earlier), floor=1), fine_clock(capacity, later)]
        if instance.max_route_length < INF and self.version > 1:
            clocks.append(fine_clock(instance.max_route_length, [c.service for c in customers], legs))
        if vehicle.max_length < INF:
            clocks.append(fine_clock(vehicle.max_length, [0] * self.n, legs))
        if self.is_timed:
            clocks.insert(0 if self.by_time else len(clocks), self.time_clock(i, vehicle))
        return [mirrored(clock) for clock in clocks] if backward else clocks

    def time_clock(self, i: int, vehicle: Vehicle) -> Clock:
        """Lemma 2. It starts with the hours, and no route without repeats needs to pass `end`."""
        customers, times = self.instance.customers, self.around(i, self.instance.times)
        windows = [*(c.window for c in customers), hours(self.instance.depots[i], vehicle)]
        services, longest_legs = [c.service for c in customers], map(max, zip(*times, strict=True))
        last_opening = max(opens for opens, _ in windows)
        end = min(windows[-1][1], math.fsum([last_opening, *services, *longest_legs]))
        clock, start = fine_clock(end, services, times), scaled(windows[-1][0], end)
        clock.opens = [max(scaled(opens, end) - start, 0) for opens, _ in windows]
        clock.closes = [scaled(min(closes, end), end, ROOM) - start for _, closes in windows]
        clock.total = clock.closes[-1]
        if vehicle.max_duration < INF:
            clock.max_duration = min(scaled(vehicle.max_duration, end, ROOM) + 1, UNLIMITED - 1)
        return clock


def scaled(value: float, limit: float, room: Any = 1) -> int:
    """Rounded down, in the unit in which `limit` has 50 bits."""
    unit = Fraction(2) ** (50 - max(math.frexp(limit)[1], -900))
    return min(math.floor(Fraction(value) * room * unit), UNLIMITED)


def counter(total: int, uses: list[int]) -> Clock:
    """A clock that only adds up the uses."""
    uses, zeros = [*uses, 0], [0] * (len(uses) + 1)
    return Clock(total, uses, [zeros] * len(uses), zeros, [total - use for use in uses])


def fine_clock(limit: float, uses: Sequence[float], legs: Table | None = None) -> Clock:
    clock = counter(scaled(limit, limit, ROOM), [scaled(use, limit) for use in uses])
    if legs:
        clock.legs = [[scaled(leg, limit) for leg in row] for row in legs]
    return clock


def mirrored(clock: Clock) -> Clock:
    """Lemma 6: for a route that is followed from its end. Its duration is left free."""
    later = [clock.total - use for use in clock.uses]
    return replace(
        clock,
        legs=list(zip(*clock.legs, strict=True)),
        opens=[max(time - closes, 0) for time, closes in zip(later, clock.closes, strict=True)],
        closes=[time - opens for time, opens in zip(later, clock.opens, strict=True)],
        max_duration=NEVER,
    )


def set_out(clocks: list[Clock]) -> tuple:
    """A reading of each clock. A limit on durations adds the busy time, and minus the latest
    departure."""
    readings = [0] * len(clocks)
    for clock in clocks:
        if clock.max_duration < NEVER:
            readings += [0, -clock.total]
    return tuple(readings)


def advanced(clocks: list[Clock], readings: tuple, tail: int, head: int) -> tuple | None:
    """The readings after a leg and the stop at its end, or None if that breaks a limit."""
    after, duration, has_floors = [], [], False
    for clock, reading in zip(clocks, readings, strict=False):
        leg, use, closes = clock.legs[tail][head], clock.uses[head], clock.closes[head]
        start = max(reading + leg, clock.opens[head])
        if start > closes:
            return None
        after.append(start + use)
        if clock.max_duration < NEVER:
            busy = readings[-2] + leg
            duration = [busy + use, max(readings[-1], busy - closes)]
            if max(busy + use, start + use + duration[1]) > clock.max_duration:
                return None
        has_floors = has_floors or clock.floor > 0
    if has_floors:
        after = [max(after[k], after[k + clock.floor]) for k, clock in enumerate(clocks)]
    return (*after, *duration)


# 4. Rows. Lemma 4: each holds for the witness, whatever its parameters.


class Counter(NamedTuple):
    """A visit adds the customer's multiplier. At the denominator the route counts once, and the
    remainder stays. A leg clears it, unless it is within `memory` or is one of the `edges`."""

    multipliers: dict[int, int]
    denominator: int
    memory: Collection[int]
    edges: Collection[list[int]] = ()


@dataclass(frozen=True)
class Row:
    """lower <= (what the routes count for) + (the sum of `y` over open depots) <= upper.

    A route of `depots` and `vehicle` (None is any) counts for `per_route`, for `visits[j]` at each
    visit to j, and for `per_leg` on each leg `within` a set. It counts once more for each of the
    `thresholds` that its load reaches, and each time that the `counter` is full. All is divided by
    `divisor`.
    """

    lower: Any = None
    upper: Any = None
    depots: Collection[int] | None = None
    vehicle: int | None = None
    per_route: int = 0
    visits: dict[int, int] = field(default_factory=dict)
    within: Collection[int] = ()
    per_leg: int = 0
    y: dict[int, int] = field(default_factory=dict)
    divisor: int = 1
    counter: Counter | None = None
    thresholds: Collection[int] = ()


class Parameters(NamedTuple):
    """Of one row in the file, checked as they are asked for."""

    problem: Problem
    entry: dict

    def depot(self) -> int:
        return whole(self.entry.get("depot"), "its depot", 0, self.problem.m - 1)

    def vehicle(self) -> int:
        return whole(self.entry.get("vehicle"), "its vehicle", 0, len(self.problem.holds) - 1)

    def stock(self) -> int:
        return whole(self.entry.get("stock", 0), "its stock", 0, len(self.problem.stocks) - 1)

    def depots(self) -> list[int]:
        return positions(self.entry.get("depots"), "its depots", self.problem.m)

    def customers(self, key: str = "customers") -> list[int]:
        return positions(self.entry.get(key), f"its {key}", self.problem.n)

    def plant(self) -> int:
        return whole(self.entry.get("plant"), "its plant", 0, len(self.problem.plant_room) - 1)

    def plants(self) -> list[int]:
        return positions(self.entry.get("plants"), "its plants", len(self.problem.plant_room))

    def memory(self) -> set[int]:
        """Everyone, unless it is given. It holds the row's own customers."""
        others = self.customers("memory") if "memory" in self.entry else range(self.problem.n)
        return {*others, *self.customers()}

    def edges(self) -> list[list[int]]:
        pairs = listed(self.entry.get("edges", []), "its edges")
        return [positions(listed(pair, "an edge", 2), "its ends", self.problem.n) for pair in pairs]

    def numbers(self, key: str, most: int, length: int | None = None) -> list[int]:
        given = listed(self.entry.get(key), f"its {key}", length)
        return [whole(value, f"one of its {key}", 1, most) for value in given]


def ones(items: Iterable[int]) -> dict[int, int]:
    return dict.fromkeys(items, 1)


def vehicles_for(problem: Problem, load: int) -> int:
    return -(-load // problem.vehicle)


def fewest_depots(problem: Problem, depots: Iterable[int], load: int) -> int:
    """That hold the load; one more than there are, if all of them do not."""
    largest_first = sorted((problem.capacity[i] for i in depots), reverse=True)
    return sum(held < load for held in accumulate(largest_first, initial=0))


def partitioning(problem: Problem, given: Parameters) -> Row:
    """Each customer is visited once."""
    customers = given.customers()
    return Row(len(customers), len(customers), visits=ones(customers))


def depot_load(problem: Problem, given: Parameters) -> Row:
    """A stock is within the depot's capacity, and is nothing if the depot is closed."""
    i, visits = given.depot(), dict(enumerate(problem.stocks[given.stock()]))
    y = {i: -problem.capacity[i]}
    return Row(upper=0, depots={i}, visits=visits, y=y, divisor=problem.vehicle)


def rounded_depot_load(problem: Problem, given: Parameters) -> Row:
    """After the full vehicles that fit a depot, one more route adds only the rest."""
    i, visits, vehicle = given.depot(), dict(enumerate(problem.demand)), problem.vehicle
    full, rest = divmod(problem.capacity[i], vehicle)
    y = {i: -full * (vehicle - rest)}
    return Row(upper=0, depots={i}, per_route=-rest, visits=visits, y=y, divisor=vehicle)


def route_limit(problem: Problem, given: Parameters) -> Row:
    """A closed depot has no route, and an open one no more than its limit or the whole fleet."""
    i = given.depot()
    most = min(problem.max_routes[i], problem.most_routes)
    return Row(upper=0, depots={i}, per_route=1, y={i: -most})


def depot_used(problem: Problem, given: Parameters) -> Row:
    """An open depot has a route."""
    i = given.depot()
    return Row(lower=0, depots={i}, per_route=1, y={i: -1})


def fleet(problem: Problem, given: Parameters) -> Row:
    """The demand needs so many vehicles, and so many depots with one each."""
    total = sum(problem.demand)
    fewest = max(vehicles_for(problem, total), fewest_depots(problem, range(problem.m), total), 1)
    return Row(fewest, problem.most_routes, per_route=1)


def vehicle_count(problem: Problem, given: Parameters) -> Row:
    t = given.vehicle()
    return Row(upper=int(min(problem.instance.fleet[t].count, problem.n)), per_route=1, vehicle=t)


def depot_count(problem: Problem, given: Parameters) -> Row:
    return Row(upper=int(min(problem.instance.max_depots, problem.m)), y=ones(range(problem.m)))


def depot_cover(problem: Problem, given: Parameters) -> Row:
    """What the other depots cannot hold, enough of these must. Some depot is open."""
    depots = given.depots()
    others = sum(problem.capacity) - sum(problem.capacity[i] for i in depots)
    fewest = fewest_depots(problem, depots, sum(problem.demand) - others)
    return Row(lower=max(fewest, int(len(depots) == problem.m)), y=ones(depots))


def assignment(problem: Problem, given: Parameters) -> Row:
    """A closed depot visits none of these customers, and an open one each at most once."""
    i, customers = given.depot(), given.customers()
    return Row(upper=0, depots={i}, visits=ones(customers), y={i: -len(customers)})


def knapsack_cover(problem: Problem, given: Parameters) -> Row:
    """A depot serves no more of these customers than it could of the lightest."""
    i, stock, customers = given.depot(), given.stock(), given.customers()
    rounded = sorted(problem.stocks[stock][j] for j in customers)
    true = sorted(problem.instance.stocks[stock][j] for j in customers)
    most = max(
        k
        for k in range(len(customers) + 1)
        if sum(rounded[:k]) <= problem.capacity[i]
        and fits(true[:k], problem.instance.depots[i].capacity)
    )
    return Row(upper=most, depots={i}, visits=ones(customers))


def rounded_capacity(problem: Problem, given: Parameters) -> Row:
    """Each customer of a set is entered once, and from outside at least once for each vehicle."""
    instance, customers = problem.instance, given.customers()
    vehicles = vehicles_for(problem, sum(problem.demand[j] for j in customers))
    if customers:
        fit_one = fits((instance.stocks[0][j] for j in customers), instance.largest)
        vehicles = max(vehicles, 1 if fit_one else 2)
    return Row(upper=len(customers) - vehicles, within=customers, per_leg=1)


def depot_capacity(problem: Problem, given: Parameters) -> Row:
    """What these depots cannot hold of a set, vehicles of the others bring, each entering it."""
    depots, customers = given.depots(), given.customers()
    excess = sum(problem.demand[j] for j in customers) - sum(problem.capacity[i] for i in depots)
    others, lower = set(range(problem.m)) - set(depots), vehicles_for(problem, excess)
    return Row(lower, depots=others, visits=ones(customers), within=customers, per_leg=-1)


def subset_row(problem: Problem, given: Parameters) -> Row:
    """A set of k customers is visited k times, which makes at most k / 2 pairs."""
    subset = given.customers()
    return Row(upper=len(subset) // 2, counter=Counter(ones(subset), 2, given.memory()))


def rank_one(problem: Problem, given: Parameters) -> Row:
    """Each multiplier is added once in all, and each count uses up a denominator of them."""
    subset = given.customers()
    denominator = whole(given.entry.get("denominator"), "its denominator", 2, 16)
    multipliers = given.numbers("multipliers", denominator - 1, len(subset))
    by_customer = dict(zip(subset, multipliers, strict=True))
    counter = Counter(by_customer, denominator, given.memory(), given.edges())
    return Row(upper=sum(multipliers) // denominator, counter=counter)


def route_load(problem: Problem, given: Parameters) -> Row:
    """Routes that reached more thresholds than `most` together would overfill the depot."""
    i, most = given.depot(), whole(given.entry.get("most"), 'its "most"', 0, 1000)
    thresholds = sorted(given.numbers("thresholds", 2**54))
    require(0 < len(thresholds) <= 20, "it needs 1 to 20 thresholds")
    require(not problem.by_time, "it needs the order by load")
    least = [0]  # by count: the least load of routes that count at least so much
    for count in range(1, most + 2):
        least.append(min(least[max(count - k, 0)] + load for k, load in enumerate(thresholds, 1)))
    require(least[-1] > problem.capacity[i], "routes that fit the depot can reach more thresholds")
    return Row(upper=0, depots={i}, thresholds=thresholds, y={i: -most})


def depot_supplied(problem: Problem, given: Parameters) -> Row:
    """An open depot is on one trunk route, and a closed one on none."""
    i = given.depot()
    routes = (place for (_, depots), place in problem.trunks.items() if depots >> i & 1)
    return Row(0, 0, y=ones(routes) | {i: -1})


def plant_used(problem: Problem, given: Parameters) -> Row:
    """A plant that supplies a depot is open."""
    i, k = given.depot(), given.plant()
    routes = (problem.trunks[k, depots] for depots in range(2**problem.m) if depots >> i & 1)
    return Row(upper=0, y=ones(routes) | {problem.m + k: -1})


def plant_cover(problem: Problem, given: Parameters) -> Row:
    """What the other plants cannot supply, enough of these must. Some plant is open."""
    plants, rooms = given.plants(), problem.plant_room
    own = sorted((rooms[k] for k in plants), reverse=True)
    missing = sum(problem.demand) - (sum(rooms) - sum(own))
    fewest = sum(supplied < missing for supplied in accumulate(own, initial=0))
    return Row(lower=max(fewest, int(len(own) == len(rooms))), y=ones(problem.m + k for k in plants))


def trunk_count(problem: Problem, given: Parameters) -> Row:
    """The demand needs so many trunk routes."""
    fewest = max(-(-sum(problem.demand) // max(problem.trunk_room, 1)), 1)
    return Row(lower=fewest, y=ones(problem.trunks.values()))


def supply(problem: Problem, given: Parameters) -> Row:
    """These depots get no more than these plants have, and the others' trunks can bring them."""
    depots, plants, held = given.depots(), given.plants(), [0]
    for i in range(problem.m):  # by set: what these depots hold of it
        held += [own + (problem.capacity[i] if i in depots else 0) for own in held]
    y = {problem.m + k: -min(held[-1], problem.plant_room[k]) for k in plants}
    for (k, own), place in problem.trunks.items():
        if k not in plants:
            y[place] = -min(held[own], problem.trunk_room)
    visits = dict(enumerate(problem.demand))
    return Row(upper=0, depots=set(depots), visits=visits, y=y, divisor=problem.vehicle)


FIRST_KINDS = (
    *(partitioning, depot_load, rounded_depot_load, route_limit, depot_used, fleet),
    *(vehicle_count, depot_count, depot_cover, assignment, knapsack_cover),
    *(rounded_capacity, depot_capacity, subset_row),
)
THIRD_KINDS = (rank_one, route_load)
SUPPLY_KINDS = (depot_supplied, plant_used, plant_cover, trunk_count, supply)


def valid_row(problem: Problem, entry: Any) -> Row:
    require(type(entry) is dict, "a row is not an object")
    kinds = [*FIRST_KINDS, *(THIRD_KINDS if problem.version >= 3 else ())]
    for kind in [*kinds, *(SUPPLY_KINDS if problem.trunks else ())]:
        if kind.__name__ == entry.get("kind"):
            return kind(problem, Parameters(problem, entry))
    raise RefusalError(f"there is no kind {entry.get('kind')!r:.40} here")


# 5. Reduced costs, and the search for the least of them.

Arc = tuple[int, int]
Weighted = list[tuple[Row, int]]  # rows with their duals
Base = tuple[int, int]  # a depot and a type
Priced = list[tuple[Counter, int]]  # counters with their prices


@dataclass
class Node:
    """What is known of the witness at a node of the tree. A depot without arcs is closed."""

    most_routes: int
    arcs: dict[int, set[Arc]]
    opened: frozenset[int] = frozenset()
    branches: tuple[Row, ...] = ()
    remembered: frozenset[Arc] = frozenset()
    routes: dict[Base, list[tuple]] | None = None  # those that are left, once they are listed
    supplies: frozenset[int] = frozenset()  # the plants and trunk routes that are not closed

    @property
    def possible(self) -> frozenset[int]:
        """The places of y that may be 1."""
        return self.supplies.union(self.arcs)

    def close(self, places: Collection[int]) -> None:
        self.arcs = {i: arcs for i, arcs in self.arcs.items() if i not in places}
        self.supplies = self.supplies.difference(places)


class Graph(NamedTuple):
    """The routes of one depot and type, in one direction."""

    costs: Sequence[Sequence[int]]
    arcs: set[Arc]
    clocks: list[Clock]
    load_price: Callable[[int], int]  # of a route, by its reading of the first clock


def bound_without_routes(problem: Problem, node: Node, weighted: Weighted) -> tuple[int, list[int]]:
    """Lemma 5: the constant with the least that the depots add; and each depot's reduced cost."""
    constant, opening = 0, list(problem.opening)
    for row, dual in weighted:
        side = row.lower if dual > 0 else row.upper
        require(side is not None, "a dual has the wrong sign for its row")
        constant += dual * side // row.divisor
        for i, weight in row.y.items():
            opening[i] += -dual * weight // row.divisor
    depots = sum(opening[i] if i in node.opened else min(opening[i], 0) for i in node.possible)
    return constant + depots, opening


def arc_costs(problem: Problem, weighted: Weighted, base: Base) -> Table:
    """Lemma 5: a route's reduced cost is the sum of these, and the prices of its counts and load."""
    (i, t), instance = base, problem.instance
    costs, prices = problem.around(i, problem.travel[t]), [0] * problem.n
    arriving = [problem.units(own, instance.depots[i].handling_cost) for own in instance.stocks[0]]
    arriving.append(problem.units(instance.fleet[t].route_cost))
    largest = max(abs(cost) for line in costs for cost in line)
    for row, dual in weighted:
        if (row.depots is not None and i not in row.depots) or row.vehicle not in (None, t):
            continue
        for j, weight in [*row.visits.items(), (problem.n, row.per_route)]:
            arriving[j] += -dual * weight // row.divisor
        for a, b in product(row.within, repeat=2):
            costs[a][b] -= dual * row.per_leg
        for j in row.counter.multipliers if row.counter else ():
            prices[j] -= dual
        largest += abs(dual) * (1 if row.within else len(row.thresholds))
    largest += max(map(abs, arriving)) + max(prices)
    overflows = largest * (problem.most_visits + 2) >= RANGE
    require(not overflows, "its numbers are so large that a sum along a route could overflow")
    return [[cost + arriving[b] for b, cost in enumerate(line)] for line in costs]


class Memory:
    """What a path carries in the bits of its *state*.

    Bit j is on while it may not visit customer j again, and bit n while it has yet to use a marked
    arc. Those are the hard bits. The counters follow, side by side. Each has a guard bit above it,
    so that one addition or subtraction compares them all.
    """

    def __init__(self, n: int, counters: Priced, remembered: Iterable[Any]) -> None:
        self.adds, self.hard, self.guards, self.bias = [1 << j for j in range(n)], (2 << n) - 1, 0, 0
        recalled = [1 << j | 1 << n for j in range(n)]
        for j, k in remembered:
            recalled[j] |= 1 << k
        inside, edges, low = [0] * (n + 1), [], n + 1
        prices, denominators = dict.fromkeys(range(low), NEVER), {}
        for counter, price in counters:
            guard = low + (counter.denominator - 1).bit_length()
            bits = (1 << guard) - (1 << low)
            prices[guard], denominators[guard] = price, counter.denominator << low
            self.guards |= 1 << guard
            self.bias += (1 << guard) - denominators[guard]  # with this, a full one reaches it
            for j, multiplier in counter.multipliers.items():
                self.adds[j] |= multiplier << low
            for j in counter.memory:
                inside[j] |= bits
            edges += [(a, b, bits) for a, b in counter.edges]
            low = guard + 1
        # By tail and head: the bits that a leg keeps.
        self.keeps = [[recalled[b] | of_tail & inside[b] for b in range(n)] for of_tail in inside]
        for a, b, bits in edges:
            self.keeps[a][b] |= bits
            self.keeps[b][a] |= bits
        self.price, self.used_up = sum_over_bits(prices), sum_over_bits(denominators)

    def visit(self, kept: int, head: int) -> tuple[int, int]:
        """The state after a stop, from what its leg has kept; and the prices that fall due."""
        state = kept + self.adds[head]
        full = (state + self.bias) & self.guards
        return (state - self.used_up(full), self.price(full)) if full else (state, 0)

    def most_due(self, state: int) -> int:
        """The price of every hard bit that is on, and of every counter that is not 0."""
        return self.price(state & self.hard | ~(self.guards + self.hard - state) & self.guards)


def sum_over_bits(values: dict[int, int]) -> Callable[[int], int]:
    @cache
    def total(bits: int) -> int:
        highest = bits.bit_length() - 1
        return values[highest] + total(bits - (1 << highest)) if bits else 0

    return total


def is_dominated(rivals: list, cost: int, state: int, readings: tuple, memory: Memory) -> bool:
    """Lemma 6, first case. A counter that is higher in the rival costs it one price more at most.

    The rivals end at the same stop, and the cheapest come first.
    """
    guards, price = memory.guards, memory.price
    forbidden, guarded = ~state & memory.hard, state | guards
    for rival_cost, rival_state, rival_readings in rivals:
        if rival_cost > cost:
            break
        if rival_state & forbidden or rival_cost + price(~(guarded - rival_state) & guards) > cost:
            continue
        if all(map(le, rival_readings, readings)):
            return True
    return False


class Completion(NamedTuple):
    """The least cost of the paths to one stop, within each rising reading of the first clock.

    `costs[k]` is for a reading that is at least the first k `readings`, and under the others.
    """

    readings: list[int]
    costs: list[int]


# By stop: of all paths, and of those that have used a marked arc.
Completions = list[tuple[Completion, Completion]]


def ways_on(graph: Graph, completions: Completions | None, marked: set[Arc]) -> list:
    """By tail and by whether a marked arc is owed: each arc, with a bound on what follows it."""
    depot, first_legs = len(graph.costs) - 1, graph.clocks[0].legs
    onward: list = [([], []) for _ in graph.costs]
    for (tail, head), owes in product(graph.arcs, (False, True)):
        still_owes = owes and (tail, head) not in marked
        if head == depot:
            rest = Completion([], [NEVER if still_owes else 0])
        else:
            rest = completions[head][still_owes] if completions else Completion([], [-NEVER])
        arc = head, graph.costs[tail][head], first_legs[tail][head]
        onward[tail][owes].append((*arc, *rest, still_owes))
    return onward


def grow(
    graph: Graph, memory: Memory, completions: Completions | None, threshold: int, marked: set[Arc]
) -> tuple[int, Completions]:
    """Lemma 6: the least of `threshold` and the reduced costs of the routes.

    If any arcs are `marked`, only routes that use one count. `completions` come from an easier
    search in the other direction, and this search's own are returned.
    """
    clocks, depot, least = graph.clocks, len(graph.costs) - 1, threshold
    owing = 1 << depot
    onward, settled = ways_on(graph, completions, marked), list[list]([] for _ in graph.costs)
    found = [(Completion([], [NEVER]), Completion([], [NEVER])) for _ in graph.costs]
    start = set_out(clocks)
    waiting = [(start, 0, depot, owing if marked else 0)]
    # With nothing but a load, paths reach a stop in the order of that. So an earlier one dominates
    # every later one that costs as much as it would with all that it could owe paid.
    has_ceilings = len(start) == 1 and not any(map(any, clocks[0].legs))
    ceiling = [NEVER] * len(graph.costs)
    for _ in range(MAX_LABELS):
        if not waiting:
            return least, found
        readings, cost, tail, state = heappop(waiting)
        if is_dominated(settled[tail], cost, state, readings, memory):
            continue
        insort(settled[tail], (cost, state, readings))
        owes, room = state & owing > 0, clocks[0].total - readings[0]
        for completion in found[tail][:1] if owes else found[tail]:
            if cost < completion.costs[-1]:
                completion.readings.append(readings[0])
                completion.costs.append(cost)
        keeps, load_price = memory.keeps[tail], graph.load_price(readings[0])
        limit = threshold - load_price
        for head, arc_cost, leg, rest_readings, rest_costs, still_owes in onward[tail][owes]:
            total = cost + arc_cost
            if total >= ceiling[head]:
                continue
            if total + rest_costs[bisect_right(rest_readings, room - leg)] >= limit:
                continue  # the second case of the lemma
            if head == depot:
                if advanced(clocks, readings, tail, head):
                    least = min(least, total + load_price)
                continue
            kept = state & keeps[head] if still_owes else state & keeps[head] & ~owing
            if kept >> head & 1:
                continue
            if after := advanced(clocks, readings, tail, head):
                kept, due = memory.visit(kept, head)
                heappush(waiting, (after, total + due, head, kept))
                if has_ceilings:
                    worst = total + due + memory.most_due(kept ^ 1 << head)
                    ceiling[head] = min(ceiling[head], worst)
    raise MemoryError


class Search:
    """The routes of one depot and type under one step's duals."""

    def __init__(self, problem: Problem, node: Node, weighted: Weighted, base: Base) -> None:
        self.problem, self.base, self.costs = problem, base, arc_costs(problem, weighted, base)
        vehicle, customers = problem.instance.fleet[base[1]], problem.instance.customers
        barred = {j for j, customer in enumerate(customers) if not among(vehicle, customer.vehicles)}
        self.arcs = {arc for arc in node.arcs[base[0]] if barred.isdisjoint(arc)}
        self.first_pass: tuple[int, Completions] | None = None
        own = [(row, dual) for row, dual in weighted if row.depots == {base[0]}]
        steps = [(threshold, -dual) for row, dual in own for threshold in row.thresholds]
        self.load_price = cache(lambda load: sum(due for least, due in steps if load >= least))

    def reduced_cost(self, memory: Memory, stops: tuple) -> int:
        """Of a listed route, whose stops begin with the depot."""
        total, state = self.costs[stops[-1]][-1], 0
        for tail, head in pairwise(stops):
            state, due = memory.visit(state & memory.keeps[tail][head], head)
            total += self.costs[tail][head] + due
        return total + self.load_price(sum(self.problem.demand[j] for j in stops[1:]))

    def graph(self, backward: bool) -> Graph:
        clocks = self.problem.clocks(*self.base, self.problem.with_load, backward)
        if backward:
            return Graph(list(zip(*self.costs, strict=True)), turned(self.arcs), clocks, self.load_price)
        return Graph(self.costs, self.arcs, clocks, self.load_price)

    def least(self, memories: list[Memory], threshold: int, marked: set[Arc]) -> tuple[int, Completions]:
        """Passes go backward and forward in turn. Each remembers more, and is pruned by the last."""
        if self.first_pass is None:
            self.first_pass = grow(self.graph(True), memories[0], None, NEVER // 2, set())
        least, completions = self.first_pass
        for number, memory in enumerate(memories[1:]):
            if least < threshold:
                backward = number % 2 == 1
                arcs = turned(marked) if backward else marked
                least, completions = grow(self.graph(backward), memory, completions, threshold, arcs)
        return min(least, threshold), completions

    def routes_under(self, gap: int, memories: list[Memory], counters: Priced) -> list[tuple]:
        """Lemma 8: through each set of customers, the shortest routes that cost under `gap`."""
        problem, n = self.problem, self.problem.n
        least, completions = self.least([*memories, memories[-1]], gap, set())  # it ends backward
        if least >= gap:
            return []
        clocks = problem.clocks(*self.base, True, False)
        legs = problem.around(self.base[0], problem.travel[self.base[1]])
        unforgetting = [(counter._replace(memory=range(n)), price) for counter, price in counters]
        memory = Memory(n, unforgetting, product(range(n), repeat=2))
        heads = [[b for b in range(n + 1) if (a, b) in self.arcs] for a in range(n + 1)]
        routes: dict[int, list] = {}  # by state, which tells the customers: their length and stops
        # By last stop and state: the length, reduced cost, readings and stops of each path.
        level: dict[tuple[int, int], list] = {(n, 0): [(0, 0, set_out(clocks), (n,))]}
        while level:
            paths: list[Any] = [(*key, *path) for key, own in level.items() for path in own]
            level = {}
            for tail, state, length, cost, readings, stops in paths:
                room, limit = clocks[0].total - readings[0], gap - self.load_price(readings[0])
                for head in heads[tail]:
                    reduced, rest = cost + self.costs[tail][head], completions[head][0]
                    place = bisect_right(rest.readings, room - clocks[0].legs[tail][head])
                    if reduced + rest.costs[place] >= limit or head in stops[1:]:
                        continue
                    after, longer = advanced(clocks, readings, tail, head), length + legs[tail][head]
                    if after and head == n:
                        routes.setdefault(state, []).append((longer, stops))
                    elif after:
                        visited, due = memory.visit(state, head)
                        rivals = level.setdefault((head, visited), [])
                        if not is_beaten(rivals, longer, reduced + due, after):
                            insort(rivals, (longer, reduced + due, after, (*stops, head)))
                if len(level) + len(routes) > MAX_LABELS:
                    raise MemoryError
        return [stops for own in routes.values() for length, stops in own if length == min(own)[0]]


def turned(arcs: set[Arc]) -> set[Arc]:
    return {(head, tail) for tail, head in arcs}


def is_beaten(rivals: list, length: int, cost: int, readings: tuple) -> bool:
    """Lemma 8: by a strictly shorter path through the same customers, which is no worse else."""
    return any(
        rival_length < length and rival_cost <= cost and all(map(le, rival_readings, readings))
        for rival_length, rival_cost, rival_readings, _ in rivals
    )


# 6. The steps. Each shows: if the witness is in a node and under the goal, it is in what is left.


def places_in_y(problem: Problem, kind: Any, given: Parameters) -> list[int]:
    if kind == "plant":
        return [problem.m + given.plant()]
    if kind == "trunk":
        require(given.depots(), "a trunk route has no depot")
        return [problem.trunks[given.plant(), sum(2**i for i in given.depots())]]
    return [given.depot()] if kind == "open" else given.depots()


def branch(problem: Problem, node: Node, step: dict) -> list[Node]:
    """Lemma 7: what is counted is whole, so it is at most v or at least v + 1."""
    require(type(step.get("on")) is dict, '"on" is not an object')
    given, kind, at = Parameters(problem, step["on"]), step["on"].get("kind"), whole(step.get("at"), '"at"')
    row = Row(
        depots={given.depot()} if "depot" in given.entry else None,
        vehicle=given.vehicle() if "vehicle" in given.entry else None,
    )
    below, above = replace(node), replace(node)
    if kind in ("open", "open_among", "plant", "trunk"):
        row = Row(y=ones(places_in_y(problem, kind, given)))
        require(at == 0 or not row.y, "a depot is branched on at 0")
        below.close(row.y)
        if len(row.y) == 1:
            above.opened = node.opened.union(row.y)
    elif kind == "routes":
        row = replace(row, per_route=1)
        if row.depots is None and row.vehicle is None:
            below.most_routes = min(node.most_routes, at)
    elif kind == "visits":
        row = replace(row, visits=ones(given.customers()))
    else:
        require(kind == "legs", f"there is no branching on {kind!r:.40}")
        row = replace(row, within=given.customers(), per_leg=1)
    below.branches = (*node.branches, replace(row, upper=at))
    above.branches = (*node.branches, replace(row, lower=at + 1))
    return [above, below]


class Bound:
    """Lemma 5: the bound B of a node under one step's duals, and what that rules out."""

    def __init__(self, problem: Problem, node: Node, weighted: Weighted) -> None:
        self.problem, self.node = problem, node
        bound, self.opening = bound_without_routes(problem, node, weighted)
        bases = [(i, t) for i in node.arcs for t in problem.types_at(i)]
        self.searches = {base: Search(problem, node, weighted, base) for base in bases}
        self.counters = [(row.counter, -dual) for row, dual in weighted if row.counter]
        self.counters.sort(key=lambda own: -own[1])
        self.memories = growing_memories(problem, node, self.counters)
        self.listed: dict[Base, dict[tuple, int]] = {}  # the reduced cost of each listed route
        leasts = [0]
        for base, search in self.searches.items():
            if node.routes is None:
                leasts.append(search.least(self.memories, 0, set())[0])
            else:
                memory = self.memories[-1]
                self.listed[base] = {r: search.reduced_cost(memory, r) for r in node.routes[base]}
                leasts += self.listed[base].values()
        self.shortfall = problem.goal - bound - node.most_routes * min(leasts)  # G - B

    def needed(self, i: int) -> int:
        """G - B - e_i: a route of depot i with this reduced cost lifts the bound to the goal."""
        return self.shortfall - (0 if i in self.node.opened else max(self.opening[i], 0))

    def fix_arcs(self, gaps: list[int], bitmaps: list) -> None:
        """Lemma 7: every route through a removed arc must lift the bound to the goal."""
        node, size = self.node, self.problem.n + 1
        removed = {i: arcs & arcs_in(bitmaps[i], size) for i, arcs in node.arcs.items()}
        for (i, _), search in self.searches.items():
            if removed[i]:
                least = min(gaps[i], search.least(self.memories, self.needed(i), removed[i])[0])
                cause = f"the bound on the arcs removed at depot {i} is short of the goal"
                require(least >= self.needed(i), cause)
        left = {i: arcs - removed[i] for i, arcs in node.arcs.items()}
        node.arcs = {i: arcs for i, arcs in left.items() if arcs}
        self.fix_depots()

    def list_routes(self, gaps: list[int]) -> None:
        """Lemma 8: every route that is left out must lift the bound to the goal."""
        is_enough = all(gaps[i] >= self.needed(i) for i in self.node.arcs)
        require(is_enough, "the bound on the routes left out is short of the goal")
        self.node.routes = {
            base: search.routes_under(gaps[base[0]], self.memories, self.counters)
            for base, search in self.searches.items()
        }

    def shorten_list(self) -> None:
        """Lemma 7: a route goes if it would lift the bound to the goal."""
        node = self.node
        node.routes = {
            (i, t): [route for route, cost in costs.items() if cost < self.needed(i)]
            for (i, t), costs in self.listed.items()
        }
        node.arcs = {i: node.arcs[i] for (i, _), routes in node.routes.items() if routes}
        self.fix_depots()

    def fix_depots(self) -> None:
        """Lemma 7: the bound took the cheaper choice for each undecided depot."""
        node, gap = self.node, max(self.shortfall, 1)
        undecided = node.possible - node.opened
        node.close({i for i in undecided if self.opening[i] >= gap})
        node.opened = node.opened.union(i for i in undecided if -self.opening[i] >= gap)


def growing_memories(problem: Problem, node: Node, counters: Priced) -> list[Memory]:
    """The last is the step's own. The others forget more, so they are quicker, and give bounds."""
    m, n, legs = problem.m, problem.n, problem.instance.legs
    nearest = sorted(node.remembered, key=lambda pair: legs[m + pair[0]][m + pair[1]])
    easier = [
        Memory(n, counters[: len(counters) * sixths // 6], nearest[: 2 * sixths * n])
        for sixths in (0, 2, 3)
    ]
    return [*easier, Memory(n, counters, nearest)]


def arcs_in(bitmap: Any, size: int) -> set[Arc]:
    """Hexadecimal digits, with a bit for each arc by tail and then head."""
    is_hexadecimal = type(bitmap) is str and not bitmap.strip("0123456789abcdefABCDEF")
    require(is_hexadecimal and len(bitmap) % 2 == 0, "the removed arcs are no bitmap")
    bits = "".join(f"{byte:08b}" for byte in bytes.fromhex(bitmap)[: size * size])
    return {divmod(place, size) for place, bit in enumerate(bits) if bit == "1"}


class Replay:
    def __init__(self, problem: Problem, document: dict) -> None:
        self.problem, self.steps = problem, listed(document["steps"], "steps")
        self.entries = listed(document["rows"], "rows")
        self.row = cache(lambda number: valid_row(problem, self.entries[number]))

    def run(self) -> None:
        """It returns only if the witness costs at least the goal."""
        self.require_tree()
        problem, every_arc = self.problem, set(pairs_of(self.problem.n + 1))
        arcs = {i: every_arc for i in range(problem.m) if problem.max_routes[i]}
        supplies = frozenset(range(problem.m, len(problem.opening)))
        waiting = [Node(problem.most_routes, arcs, supplies=supplies)]
        for number, step in enumerate(self.steps, 1):
            try:
                waiting += self.take(step, waiting.pop())
            except RefusalError as error:
                raise RefusalError(f"step {number}: {error}") from None

    def require_tree(self) -> None:
        """The steps end just as nothing is left. This comes first, as it is quick."""
        children = {"branch": 2, "leaf": 0, "fix": 1, "enumerate": 1}
        depths, run = [0], 0
        for number, step in enumerate(self.steps, 1):
            kind = str(step.get("step")) if type(step) is dict else ""
            require(kind in children, f"step {number} is no branch, leaf, fix or enumerate")
            require(depths, f"step {number}: the tree has already ended")
            depth = depths.pop() + (1 if kind == "branch" else 0)
            depths += [depth] * children[kind]
            run = run + 1 if children[kind] == 1 else 0
            within = depth <= MAX_DEPTH and run <= MAX_RUN
            require(within, f"step {number}: the tree is deeper than the limit")
        require(not depths, "a part of the tree is open")

    def take(self, step: dict, node: Node) -> list[Node]:
        """What is left of the node. The last of these is taken next."""
        if step["step"] == "branch":
            return branch(self.problem, node, step)
        is_empty = not node.opened <= node.possible or node.most_routes < 1
        if not is_empty and self.problem.goal > 0:  # no cost is negative
            self.narrow(step, node)
        return [] if step["step"] == "leaf" else [node]

    def narrow(self, step: dict, node: Node) -> None:
        problem = self.problem
        too_long = f"a path could have more than the limit of {MAX_VISITS} visits"
        require(problem.most_visits <= MAX_VISITS, too_long)
        for pair in listed(step.get("remember", []), '"remember"'):
            for customer in listed(pair, "a pair", 2):
                whole(customer, "a customer", 0, problem.n - 1)
        node.remembered = node.remembered.union((j, k) for j, k in step.get("remember", []))
        bound = Bound(problem, node, self.weighted_rows(step, node))
        if step["step"] == "leaf":
            require(bound.shortfall <= 0, "its bound is short of the goal")
        elif node.routes is not None:
            bound.shorten_list()
        else:
            gaps = [whole(gap, "a gap", 0) for gap in listed(step.get("gaps"), '"gaps"', problem.m)]
            if step["step"] == "enumerate":
                bound.list_routes(gaps)
            else:
                bound.fix_arcs(gaps, listed(step.get("removed"), '"removed"', problem.m))

    def weighted_rows(self, step: dict, node: Node) -> Weighted:
        """A row is named by its place in the file, or by -1 - depth if it is a branch above."""
        least, most = -len(node.branches), len(self.entries) - 1
        names = [whole(k, "a row", least, most) for k in listed(step.get("rows"), '"rows"')]
        duals = [whole(dual, "a dual") for dual in listed(step.get("duals"), '"duals"', len(names))]
        require(len(set(names)) == len(names), "a row is named twice")
        rows = [self.row(k) if k >= 0 else node.branches[-1 - k] for k in names]
        return [(row, dual) for row, dual in zip(rows, duals, strict=True) if dual]


def pairs_of(count: int) -> Iterable[Arc]:
    return permutations(range(count), 2)  # type: ignore[return-value]


# 7. The conclusion.


def dearest_solution(instance: Instance) -> float:
    """Lemma 9: a solution has a leg out of each customer, and at most one from a depot into it."""
    m, depots, fleet = instance.m, instance.depots, instance.fleet
    legs = [max(row) for row in instance.legs[m:]]
    legs += [max(instance.legs[i][m + j] for i in range(m)) for j in range(instance.n)]
    dearest = sum(legs) * max(vehicle.cost_per_distance for vehicle in fleet)
    dearest += max(depot.handling_cost for depot in depots) * sum(instance.stocks[0])
    dearest += sum(depot.opening_cost for depot in depots)
    if trunk := instance.trunk:  # at most a trunk and two of its legs for each depot
        dearest += sum(plant.opening_cost for plant in trunk.plants)
        dearest += m * (trunk.route_cost + 2 * max(map(max, trunk.legs)) * trunk.cost_per_distance)
    return float(dearest + instance.n * max(vehicle.route_cost for vehicle in fleet))


def payable_costs(problem: Problem) -> list[float]:
    """Not those of a depot that can serve nobody, nor of sites that fit no route together."""
    instance, m, demand = problem.instance, problem.m, problem.instance.stocks[0]
    costs, room = [vehicle.route_cost for vehicle in instance.fleet], instance.largest * TOLERANCE
    pairs = pairs_of(problem.n)
    legs = [instance.legs[m + a][m + b] for a, b in pairs if demand[a] + demand[b] <= room]
    for (i, depot), j in product(enumerate(instance.depots), range(problem.n)):
        if problem.max_routes[i] and fits([demand[j]], depot.capacity):
            costs += [depot.opening_cost, depot.handling_cost * demand[j]]
            legs += [instance.legs[i][m + j], instance.legs[m + j][i]]
    if trunk := instance.trunk:
        costs += [trunk.route_cost, *(plant.opening_cost for plant in trunk.plants)]
        costs += [leg * trunk.cost_per_distance for row in trunk.legs for leg in row]
    rates = {vehicle.cost_per_distance for vehicle in instance.fleet}
    return costs + [leg * rate for leg in legs for rate in rates]


def conclusion(problem: Problem) -> Fraction | None:
    """Lemma 9: the goal in the instance's own costs, or None if no solution can cost so much."""
    instance, bound = problem.instance, max(problem.goal, 0) / problem.scale
    dearest, costs = dearest_solution(instance), payable_costs(problem)
    if bound > Fraction(dearest) * Fraction(1001, 1000):
        return None
    has_products = any(vehicle.cost_per_distance != 1 for vehicle in instance.fleet)
    has_products |= any(depot.handling_cost for depot in instance.depots)
    has_products |= instance.trunk is not None and instance.trunk.cost_per_distance != 1
    if all(cost.is_integer() for cost in costs) and dearest < 2**53 and not has_products:
        return Fraction(math.ceil(bound))
    safe = 1 - 2 * Fraction(1e-15)  # what rounding can take off a solution's cost
    for parts in (1, 10, 100):
        if all(abs(cost * parts - round(cost * parts)) <= cost * parts * 1e-15 for cost in costs):
            return safe * max(bound, Fraction(math.ceil(bound * safe * parts), parts))
    return safe * bound


def finding(instance: Instance, document: dict) -> dict:
    found = {"valid": False, "lower_bound": None, "infeasible": False, "finished": True, "cost": None}
    try:
        problem = Problem(instance, document)
        Replay(problem, document).run()
    except RefusalError as error:
        return found | {"reason": f"Refused: {error}."}
    except (MemoryError, RecursionError):
        reason = "Not finished: it needs more room than the limit."
        return found | {"finished": False, "reason": reason}
    proved, cost, remark = conclusion(problem), None, "It holds no solution."
    bound, solution = None if proved is None else float(proved), document.get("solution")
    if solution:
        try:
            cost = float(solution_cost(instance, solution))
            remark = f"Its solution is feasible and costs {cost}."
        except (RefusalError, LookupError, TypeError, AttributeError) as error:
            remark = f"The solution that it holds is wrong: {error!s:.80}."
    if cost is not None and (bound is None or bound > cost * TOLERANCE):
        reason = f"Failure: {remark} That contradicts the steps, so this is a bug."
        return found | {"fault": True, "reason": reason}
    claim = "There is no solution" if bound is None else f"No solution costs less than {bound}"
    valid = cost is not None or not solution
    if bound == 0 and cost != 0:
        valid, remark = False, f"{remark} A bound of 0 proves nothing."
    return found | {
        "valid": valid,
        "lower_bound": bound,
        "infeasible": bound is None,
        "cost": cost,
        "reason": f"{claim}. {remark}",
    }


def main(paths: list[str]) -> int:
    path = "replay.py"
    try:
        require(len(paths) == 2, "it needs an instance and a certificate")
        instance = read_instance(load(path := paths[0]))
        document = load(path := paths[1])
        require(document["format"] in FORMATS, "its format is unknown")
        needed = {"scale", "load_scale", "cap", "goal", "light", "rows", "steps"}
        require(needed <= document.keys(), "a key is missing")
    except Exception as error:  # whatever is wrong with a file, nothing is concluded from it
        print(f"{path}: cannot read it: {type(error).__name__}: {error!s:.200}", file=sys.stderr)
        return 2
    found = finding(instance, document)
    print(json.dumps(found))
    if "fault" in found:
        return 3
    return 0 if found["valid"] else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
