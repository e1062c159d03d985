"""An instance as the arrays that solvers work on. Nodes are depots first, then customers."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import MAX_PREC, Decimal, localcontext
from functools import cached_property, partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from clrp.problem import rules, sizes
from clrp.problem.instance import EARTH_RADIUS_KM, PLANAR_CONVENTIONS, Instance
from clrp.problem.resources.kinds import KINDS
from clrp.problem.resources.resource import CHECKED_ROOM, ROOM, Number, Resource
from clrp.problem.resources.time import Time
from clrp.problem.solution import Route, Solution, TrunkRoute
from clrp.problem.supply import FirstEchelon, Supply
from clrp.problem.tolerances import LAST_PLACES, LOAD_ROUNDING, LOAD_TOLERANCE, ROUNDING_GUARD
from clrp.problem.tours import Array, Tour, by_depot, type_of, typed
from clrp.problem.values import ANY_TIME

_TOKEN_COST = 1e-4
_DOUBTFUL = LOAD_TOLERANCE / 4  # so near its limit, a sum in floats does not decide
_MOST_REMEMBERED = 200_000
_MOST_JUDGED = 1000  # customers, for whom a limit on length is judged exactly
_OUT_OF_REACH = 1000  # longest round trips
KEEPS = rules.Keeper("the solvers", rules.THIRD_RULES | rules.TWO_ECHELONS)


def distances_between(convention: str, origins: Array, targets: Array, times: float = 1) -> Array:
    """Both have (x, y) on their last axis, and are broadcast. `times` applies before rounding."""
    if convention == "great-circle":
        origins, targets = np.radians(origins), np.radians(targets)
    dx, dy = origins[..., 0] - targets[..., 0], origins[..., 1] - targets[..., 1]
    if convention == "great-circle":
        cosines = np.cos(origins[..., 1]) * np.cos(targets[..., 1])
        haversine = np.sin(dy / 2) ** 2 + cosines * np.sin(dx / 2) ** 2
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1))) * times
    factor, rounding, divisor = PLANAR_CONVENTIONS[convention]
    scaled = np.sqrt(dx * dx + dy * dy) * (factor * times)
    if rounding == "up":
        scaled = np.abs(np.ceil(scaled - ROUNDING_GUARD))
    elif rounding != "none":
        scaled = np.floor(scaled + (0.5 if rounding == "nearest" else 0) + ROUNDING_GUARD)
    return scaled / divisor


class Groups(NamedTuple):
    """Depots that share a capacity. Both are by depot, and by trunk and then plant."""

    holder: Array  # the depot that stands for its group
    room: Array


@dataclass(frozen=True, eq=False)
class Arrays:
    """Loads are scaled to whole numbers (held in floats), so that sums of them are exact.

    `demand` is indexed by node. Capacities and route limits are finite: where the instance sets
    none, they hold a value that cannot bind. Whatever fits in the instance fits in these numbers.
    Unless `exact_loads`, the converse can fail by a hair, so `overloads` has the last word.

    With several types, `vehicle_capacity`, `route_cost` and `travel` are those of the largest.
    """

    instance: Instance
    m: int
    n: int
    points: Array
    demand: Array
    other_stocks: Array  # by stock, then node: what else a depot's capacity limits
    vehicle_capacity: float
    capacity: Array
    max_routes: Array
    opening: Array
    load_scale: float
    exact_loads: bool
    service_time: Array  # by node
    service: Array  # the same in cost
    max_length: float  # in cost too, with the service; infinite without a limit
    max_depots: int
    rate: float  # the cost of a unit of the convention's distance
    route_cost: float
    judges_each_route: bool  # else all routes are measured at once, which is quicker
    groups: Groups | None = None  # for a search under trunk routes that are already chosen

    @classmethod
    def of(cls, instance: Instance) -> "Arrays":
        KEEPS.require(instance)
        depots, customers = instance.depots, instance.customers
        m, n = len(depots), len(customers)
        sizes.require_solvable_size(instance)
        stocks = np.pad(np.array(instance.stocks, float), ((0, 0), (m, 0)))
        exact = bool((stocks == np.rint(stocks)).all() and stocks.sum() < 2**52)
        scale, stocks = whole_loads(stocks)
        scaled = partial(_room, scale=scale, exact=exact, demand=stocks)
        limits = [n if depot.max_routes is None else min(depot.max_routes, n) for depot in depots]
        vehicle = max(float(scaled(instance.vehicle_capacity)), 0.5)
        capacity = scaled(np.array([depot.capacity for depot in depots], float))
        if instance.trunk and len(stocks) == 1:  # no trunk carries pickups
            largest_plant = max(plant.capacity for plant in instance.plants)
            capacity = np.minimum(capacity, scaled(min(instance.trunk.capacity, largest_plant)))
        # Lengths are measured in cost, so where they are limited a distance must cost something.
        largest = max(instance.fleet, key=lambda vehicle: vehicle.capacities[0])
        longest, rate = instance.max_route_length, largest.cost_per_distance
        if not rate and (longest or instance.is_rich):
            rate = _TOKEN_COST / (longest or 100)
        service = np.array([0.0] * m + [customer.service for customer in customers])
        return cls(
            instance=instance,
            m=m,
            n=n,
            points=np.array([(d.x, d.y) for d in depots] + [(c.x, c.y) for c in customers], float),
            demand=stocks[0],
            other_stocks=stocks[1:],
            vehicle_capacity=vehicle,
            capacity=np.minimum(capacity, vehicle * np.array(limits)),
            max_routes=np.array(limits, np.int64),
            opening=np.array([depot.opening_cost for depot in depots], float),
            load_scale=scale,
            exact_loads=exact,
            service_time=service,
            service=service * rate,
            max_length=math.inf if longest is None else longest * rate * (1 + LOAD_TOLERANCE / 2),
            max_depots=instance.depot_limit,
            rate=rate * instance.detour,
            route_cost=float(largest.route_cost),
            judges_each_route=instance.is_rich or (longest is not None and n <= _MOST_JUDGED),
        )

    def part(self, depots: Array, customers: Array) -> "Arrays":
        """These nodes alone, for the kernels: `instance` still is the whole, without a matrix."""
        nodes = np.r_[depots, customers]
        return replace(
            self,
            m=len(depots),
            n=len(customers),
            points=self.points[nodes],
            demand=self.demand[nodes],
            other_stocks=self.other_stocks[:, nodes],
            service_time=self.service_time[nodes],
            service=self.service[nodes],
            judges_each_route=False,
            capacity=self.capacity[depots],
            max_routes=self.max_routes[depots],
            opening=self.opening[depots],
            max_depots=len(depots),
        )

    @property
    def is_plain(self) -> bool:
        return self.instance.is_plain

    @cached_property
    def first_echelon(self) -> FirstEchelon | None:
        instance, trunk = self.instance, self.instance.trunk
        if trunk is None:
            return None
        points = np.vstack([self.points[: self.m], [(p.x, p.y) for p in instance.plants]])
        legs = distances_between(instance.distances, points[:, None], points, trunk.distance_factor)
        return FirstEchelon(
            instance.plants, trunk, legs * instance.detour * trunk.cost_per_distance
        )

    @cached_property
    def fixed_costs(self) -> Array:
        """Of each depot; then of each plant and trunk route, if those can be listed."""
        if self.first_echelon is None or not self.instance.has_few_trunk_routes:
            return self.opening
        routes = self.first_echelon.route_costs(tuple(range(self.m)))[:, 1:]
        return np.r_[self.opening, self.first_echelon.opening, routes.ravel()]

    def supply(self, tours: Sequence[Tour]) -> Supply:
        """The trunk routes that go with these."""
        if self.first_echelon is None:
            return Supply(0, ())
        loads, served = np.zeros(self.m), by_depot(tours)
        loads[list(served)] = [math.fsum(self.loads[nodes, 0]) for nodes in served.values()]
        return self.first_echelon.cheapest(list(served), loads)

    @cached_property
    def resources(self) -> list[Resource]:
        """Time comes first."""
        return [resource for kind in KINDS for resource in kind.of(self)]

    @property
    def schedule(self) -> Time | None:
        return next((own for own in self.resources if isinstance(own, Time)), None)

    @cached_property
    def stocks(self) -> Array:
        return np.vstack([self.demand, self.other_stocks])

    @cached_property
    def handling(self) -> Array:
        """By depot, the cost of a unit of `demand`."""
        if "handling_cost" not in self.instance.rules:
            return np.zeros(self.m)
        return np.array([depot.handling_cost for depot in self.instance.depots]) / self.load_scale

    @property
    def types(self) -> int:
        return len(self.instance.fleet)

    def costs_of(self, vehicle: int) -> tuple[float, Array]:
        """What a route of that type pays: once, and for each leg."""
        if self.is_plain:
            return self.route_cost, self.travel
        own = self.instance.fleet[vehicle]
        return own.route_cost, self.distance * own.cost_per_distance

    def room_for(self, limit: Any) -> Any:
        """A capacity, in the units of `demand`."""
        return _room(limit, self.load_scale, self.exact_loads, self.stocks)

    @cached_property
    def distance(self) -> Array:
        """Of every leg."""
        return replace(self, rate=self.instance.detour).travel_matrix(np.float64)

    @cached_property
    def time(self) -> Array:
        if self.instance.durations is None:
            return self.distance
        matrix = np.array(self.instance.durations, float)
        np.fill_diagonal(matrix, 0)
        matrix[:, : self.m * self.instance.open_routes] = 0
        return matrix

    @cached_property
    def windows(self) -> Array:
        """For each node: when it opens, when it closes, and how long its service takes."""
        rows = [(*(s.window or ANY_TIME), getattr(s, "service", 0)) for s in self.instance.sites]
        return np.array(rows, float) * self.instance.speed * [1, ROOM, 1]

    @cached_property
    def loads(self) -> Array:
        """By node and kind, in the instance's own units."""
        demands = np.array([customer.demands for customer in self.instance.customers], float)
        return np.vstack([np.zeros((self.m, demands.shape[1])), demands])

    @cached_property
    def holds(self) -> Array:
        """By type and kind of load."""
        return np.array([vehicle.capacities for vehicle in self.instance.fleet], float) * ROOM

    @cached_property
    def counts(self) -> Array:
        counts = (vehicle.count for vehicle in self.instance.fleet)
        return np.array([self.n if count is None else min(count, self.n) for count in counts])

    @cached_property
    def admits(self) -> Array:
        """By node and type: whether the type may be based there, or serve it."""
        instance, fleet = self.instance, self.instance.vehicles
        if not fleet:
            return np.ones((self.m + self.n, 1), bool)
        based = [[v.may_start_at(depot.id) for v in fleet] for depot in instance.depots]
        hours = np.array([[v.hours_at(depot.window) for v in fleet] for depot in instance.depots])
        based &= hours[..., 0] <= hours[..., 1] * CHECKED_ROOM
        return np.vstack([based, [list(map(c.admits, fleet)) for c in instance.customers]])

    @cached_property
    def travel(self) -> Array:
        """The cost of every leg."""
        sizes.require_matrix_size(self.m + self.n)
        return self.travel_matrix(np.float64)

    @cached_property
    def symmetric(self) -> bool:
        """Whether every route may be driven the other way round, at the same cost."""
        if not self.instance.is_rich:
            return self.instance.matrix is None or bool((self.travel == self.travel.T).all())
        tables = [self.distance, *(own.legs for own in self.resources if own.legs is not None)]
        reversible = all(own.reversible for own in self.resources) and not self.instance.open_routes
        return reversible and all((legs == legs.T).all() for legs in tables)

    def travel_matrix(self, dtype: type) -> Array:
        instance, size = self.instance, self.m + self.n
        matrix: Array = np.empty((size, size), dtype)
        step = max(1, 50_000 // size)  # blocks that stay in the processor's cache
        for start in range(0, size, step):
            rows = slice(start, start + step)
            if instance.matrix is None:
                block = distances_between(instance.distances, self.points[rows, None], self.points)
            else:
                block = np.array(instance.matrix[rows], float)
            matrix[rows] = block * self.rate
        np.fill_diagonal(matrix, 0)
        if instance.open_routes:
            matrix[:, : self.m] = 0
        return matrix

    def legs(self, origins: Any, targets: Any) -> Array:
        """The costs between nodes, which are broadcast. Coordinates need no matrix for that."""
        if self.instance.matrix is not None or self.instance.open_routes or "travel" in vars(self):
            return self.travel[origins, targets]
        ends = (
            self.points[np.asarray(origins, np.int64)],
            self.points[np.asarray(targets, np.int64)],
        )
        return distances_between(self.instance.distances, *ends) * self.rate

    def round_trips(self) -> Array:
        """By depot, then customer."""
        if self.instance.matrix is not None or self.instance.open_routes:
            return self.travel[: self.m, self.m :] + self.travel[self.m :, : self.m].T
        customers = np.arange(self.m, self.m + self.n)
        return np.array([2 * self.legs(depot, customers) for depot in range(self.m)])

    def out_of_reach(self, round_trips: Array) -> Array:
        """By depot, then customer: whether no vehicle can serve that customer alone."""
        m = self.m
        if not self.instance.is_rich:
            return round_trips + self.service[m:] > self.max_length
        able = np.zeros((m, self.n), bool)
        for vehicle in np.flatnonzero(self.counts):
            fits = np.outer(self.admits[:m, vehicle], self.admits[m:, vehicle])
            fits &= self.loads[m:, 0] <= self.holds[vehicle, 0]
            for own in self.resources:
                depots, customers = tuple(own.stops[:m].T[..., None]), tuple(own.stops[m:].T)
                out, back = (0, 0) if own.legs is None else (own.legs[:m, m:], own.legs[m:, :m].T)
                route = own.join(own.join(depots, customers, out), depots, back)
                fits &= own.excess(route, own.limits[vehicle]) == 0
            able |= fits
        return ~able

    def dear_if_too_long(self, round_trips: Array) -> Array:
        return round_trips + _OUT_OF_REACH * round_trips.max() * self.out_of_reach(round_trips)

    def travel_by_tour(self, tours: Sequence[Tour]) -> Array:
        origins = np.fromiter(chain.from_iterable(tours), np.int64)
        starts = np.cumsum([0, *map(len, tours)])
        targets = np.roll(origins, -1)
        targets[starts[1:] - 1] = origins[starts[:-1]]
        return np.add.reduceat(self.legs(origins, targets), starts[:-1]) if tours else np.zeros(0)

    def lengths(self, tours: Sequence[Tour]) -> Array:
        return self.travel_by_tour(tours) + [self.service[list(tour)].sum() for tour in tours]

    def load(self, nodes: Iterable[int]) -> float:
        return float(self.demand[list(nodes)].sum())

    def load_by_depot(self, tours: Sequence[Tour]) -> Array:
        homes = np.repeat([tour[0] for tour in tours], [len(tour) for tour in tours]).astype(int)
        return np.bincount(homes, self.demand[list(chain.from_iterable(tours))], self.m)

    def vehicles_needed(self, load: float) -> int:
        return max(1, int(-(-load // self.vehicle_capacity)))

    def overloads(self, nodes: Sequence[int], depot: int | None = None, stock: int = 0) -> bool:
        """Whether these customers are too much for the depot, or without one for a vehicle."""
        amounts = self.other_stocks[stock - 1] if stock else self.demand
        room = self.vehicle_capacity if depot is None else self.capacity[depot]
        if amounts[list(nodes)].sum() > room:
            return True
        if self.exact_loads:
            return False
        instance = self.instance
        limit = instance.vehicle_capacity if depot is None else instance.depots[depot].capacity
        load = math.fsum(instance.stocks[stock][node - self.m] for node in nodes)
        return load > limit * CHECKED_ROOM

    def vehicles_for(self, nodes: Sequence[int]) -> int:
        """At least this many routes visit these customers."""
        return max(self.vehicles_needed(self.load(nodes)), 1 + self.overloads(nodes))

    def route_total(self, tour: Tour) -> float:
        """The cost of one route, with its vehicle and its handling."""
        vehicle = self.instance.fleet[type_of(tour)]
        driven = math.fsum(map(self.distance.item, tour, (*tour[1:], tour[0])))
        cost = vehicle.route_cost + vehicle.cost_per_distance * driven
        handling = self.instance.depots[tour[0]].handling_cost
        return cost + (handling * self.loads[list(tour), 0].sum() if handling else 0)

    def can_drive(self, tour: Tour) -> bool:
        """Whether one route keeps every rule that is about it alone."""
        if not self.admits[list(tour), type_of(tour)].all():
            return False
        pairs = list(self._amounts(tour, float))
        if all(abs(used - limit) > _DOUBTFUL * used for used, limit in pairs):
            return all(used <= limit for used, limit in pairs)
        with localcontext(prec=MAX_PREC):
            return all(used <= limit for used, limit in self._amounts(tour, Decimal))

    def _amounts(self, tour: Tour, number: Number) -> Iterator[tuple[Any, Any]]:
        capacity = self.instance.fleet[type_of(tour)].capacities[0]
        yield math.fsum(self.loads[list(tour), 0]), capacity * CHECKED_ROOM
        for resource in self.resources:
            yield from resource.amounts(tour, number)

    @cached_property
    def _known(self) -> dict[tuple[Tour, int], tuple[float, bool]]:
        return {}

    def _judged(self, tour: Tour) -> tuple[float, bool]:
        """Most routes of one plan are also in the next."""
        if (known := self._known.get((tour, type_of(tour)))) is None:
            if len(self._known) > _MOST_REMEMBERED:
                self._known.clear()
            known = self._known[tour, type_of(tour)] = self.route_total(tour), self.can_drive(tour)
        return known

    def cost(self, tours: Sequence[Tour]) -> float:
        opening = self.opening[sorted({tour[0] for tour in tours})].sum() + self.supply(tours).cost
        if self.judges_each_route:
            return float(opening + math.fsum(self._judged(tour)[0] for tour in tours))
        return float(opening + len(tours) * self.route_cost + math.fsum(self.travel_by_tour(tours)))

    def is_feasible(self, tours: Sequence[Tour]) -> bool:
        served = sorted(node for tour in tours for node in tour[1:])
        return bool(
            served == list(range(self.m, self.m + self.n))
            and (np.bincount([t[0] for t in tours], minlength=self.m) <= self.max_routes).all()
            and len({tour[0] for tour in tours}) <= self.max_depots
            and all(used <= self.counts[k] for k, used in Counter(map(type_of, tours)).items())
            and self._can_drive_all(tours)
            and not any(
                self.overloads(nodes, depot, stock)
                for depot, nodes in by_depot(tours).items()
                for stock in range(1 + len(self.other_stocks))
            )
            and self._fits_groups(tours)
            and self.supply(tours).cost < math.inf
        )

    def _fits_groups(self, tours: Sequence[Tour]) -> bool:
        return self.groups is None or all(
            (np.bincount(holder, self.load_by_depot(tours), self.m) <= room).all()
            for holder, room in zip(self.groups.holder.T, self.groups.room.T, strict=True)
        )

    def _can_drive_all(self, tours: Sequence[Tour]) -> bool:
        if self.judges_each_route:
            return all(self._judged(tour)[1] for tour in tours)
        short = self.max_length == math.inf or self.lengths(tours).max() <= self.max_length
        return short and not any(self.overloads(tour[1:]) for tour in tours)

    def solution(self, tours: Iterable[Tour]) -> Solution:
        instance, tours = self.instance, sorted(tours)

        def route(tour: Tour) -> Route:
            stops = tuple(instance.customers[node - self.m].id for node in tour[1:])
            vehicle = instance.vehicles[type_of(tour)].id if instance.vehicles else None
            return Route(instance.depots[tour[0]].id, stops, vehicle=vehicle)

        def trunk(plant: int, depots: Sequence[int]) -> TrunkRoute:
            assert self.first_echelon
            stops = (instance.depots[i].id for i in self.first_echelon.in_order(plant, depots))
            return TrunkRoute(instance.plants[plant].id, tuple(stops))

        trunks = tuple(trunk(*own) for own in self.supply(tours).trunks)
        return Solution(tuple(map(route, tours)), trunks=trunks)

    def tours(self, solution: Solution) -> list[Tour]:
        """The routes of a solution whose ids are all known. Without a type, it is the first."""
        depots = {str(depot.id): i for i, depot in enumerate(self.instance.depots)}
        customers = {str(c.id): self.m + j for j, c in enumerate(self.instance.customers)}
        types = {str(vehicle.id): k for k, vehicle in enumerate(self.instance.vehicles)}
        return [
            typed(
                (depots[str(route.depot)], *(customers[str(stop)] for stop in route.customers)),
                types.get(str(route.vehicle), 0),
            )
            for route in solution.routes
            if route.customers
        ]


def _room(limit: Any, scale: float, exact: bool, demand: Array) -> Any:
    room = limit * (1 + LOAD_TOLERANCE) * scale * (1 if exact else 1 + LOAD_ROUNDING)
    return np.floor(np.minimum(room, max(float(demand.sum()), 1.0)))


def whole_loads(demand: Array) -> tuple[float, Array]:
    """Scaled by the least power of ten that makes all whole, else finely and rounded down."""
    total = float(demand.sum())
    for digits in range(16):
        scaled = demand * 10.0**digits
        if total * 10.0**digits >= 2**52:
            break
        if (np.abs(scaled - np.rint(scaled)) <= scaled * LAST_PLACES).all():
            return 10.0**digits, np.rint(scaled)
    scale = 2.0 ** min(math.floor(52 - math.log2(total)), 900)
    return scale, np.floor(demand * scale)
