"""An instance as the arrays that solvers work on. Nodes are depots first, then customers."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from clrp.problem import rules, sizes
from clrp.problem.instance import EARTH_RADIUS_KM, PLANAR_CONVENTIONS, Instance
from clrp.problem.solution import Route, Solution
from clrp.problem.tolerances import LAST_PLACES, LOAD_ROUNDING, LOAD_TOLERANCE, ROUNDING_GUARD

Array = NDArray[Any]
# A route in node numbers: its depot, then its customers.
Tour = tuple[int, ...]

_TOKEN_COST = 1e-4
_OUT_OF_REACH = 1000  # longest round trips
KEEPS = rules.Keeper("the solvers", rules.FIRST_RULES)


def distances_between(convention: str, origins: Array, targets: Array) -> Array:
    """Both have (x, y) on their last axis, and are broadcast against each other."""
    if convention == "great-circle":
        origins, targets = np.radians(origins), np.radians(targets)
    dx, dy = origins[..., 0] - targets[..., 0], origins[..., 1] - targets[..., 1]
    if convention == "great-circle":
        cosines = np.cos(origins[..., 1]) * np.cos(targets[..., 1])
        haversine = np.sin(dy / 2) ** 2 + cosines * np.sin(dx / 2) ** 2
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    factor, rounding, divisor = PLANAR_CONVENTIONS[convention]
    scaled = np.sqrt(dx * dx + dy * dy) * factor
    if rounding == "up":
        scaled = np.abs(np.ceil(scaled - ROUNDING_GUARD))
    elif rounding != "none":
        scaled = np.floor(scaled + (0.5 if rounding == "nearest" else 0) + ROUNDING_GUARD)
    return scaled / divisor


@dataclass(frozen=True, eq=False)
class Arrays:
    """Loads are scaled to whole numbers (held in floats), so that sums of them are exact.

    `demand` is indexed by node. Capacities and route limits are finite: where the instance sets
    none, they hold a value that cannot bind. Whatever fits in the instance fits in these numbers.
    Unless `exact_loads`, the converse can fail by a hair, so `overloads` has the last word.
    """

    instance: Instance
    m: int
    n: int
    points: Array
    demand: Array
    vehicle_capacity: float
    capacity: Array
    max_routes: Array
    opening: Array
    load_scale: float
    exact_loads: bool
    service: Array  # by node, in cost
    max_length: float  # in cost too, with the service; infinite without a limit
    max_depots: int
    rate: float  # the cost of a unit of the convention's distance

    is_rich: ClassVar[bool] = False

    @classmethod
    def of(cls, instance: Instance) -> "Arrays":
        KEEPS.require(instance)
        depots, customers = instance.depots, instance.customers
        m, n = len(depots), len(customers)
        sizes.require_solvable_size(instance)
        demand = np.array([0.0] * m + [customer.demand for customer in customers], float)
        exact = bool((demand == np.rint(demand)).all() and demand.sum() < 2**52)
        scale, demand = whole_loads(demand)
        scaled = partial(_room, scale=scale, exact=exact, demand=demand)
        limits = [n if depot.max_routes is None else min(depot.max_routes, n) for depot in depots]
        vehicle = max(float(scaled(instance.vehicle_capacity)), 0.5)
        capacity = scaled(np.array([depot.capacity for depot in depots], float))
        # Lengths are measured in cost, so where they are limited a distance must cost something.
        longest, rate = instance.max_route_length, instance.cost_per_distance
        rate = rate or (0 if longest is None else _TOKEN_COST / longest)
        return cls(
            instance=instance,
            m=m,
            n=n,
            points=np.array([(d.x, d.y) for d in depots] + [(c.x, c.y) for c in customers], float),
            demand=demand,
            vehicle_capacity=vehicle,
            capacity=np.minimum(capacity, vehicle * np.array(limits)),
            max_routes=np.array(limits, np.int64),
            opening=np.array([depot.opening_cost for depot in depots], float),
            load_scale=scale,
            exact_loads=exact,
            service=np.array([0.0] * m + [customer.service for customer in customers]) * rate,
            max_length=math.inf if longest is None else longest * rate * (1 + LOAD_TOLERANCE / 2),
            max_depots=instance.depot_limit,
            rate=rate * instance.detour,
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
            service=self.service[nodes],
            capacity=self.capacity[depots],
            max_routes=self.max_routes[depots],
            opening=self.opening[depots],
            max_depots=len(depots),
        )

    @property
    def handling(self) -> Array:
        """By depot, the cost of a unit of `demand`."""
        return np.zeros(self.m)

    @property
    def types(self) -> int:
        return len(self.instance.fleet)

    def costs_of(self, vehicle: int) -> tuple[float, Array]:
        """What a route of that type pays: once, and for each leg."""
        return self.route_cost, self.travel

    def room_for(self, limit: Any) -> Any:
        """A capacity, in the units of `demand`."""
        return _room(limit, self.load_scale, self.exact_loads, self.demand)

    @property
    def route_cost(self) -> float:
        return float(self.instance.route_cost)

    @cached_property
    def travel(self) -> Array:
        """The cost of every leg."""
        sizes.require_matrix_size(self.m + self.n)
        return self.travel_matrix(np.float64)

    @cached_property
    def symmetric(self) -> bool:
        return self.instance.matrix is None or bool((self.travel == self.travel.T).all())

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
        return matrix

    def legs(self, origins: Any, targets: Any) -> Array:
        """The costs between nodes, which are broadcast. Coordinates need no matrix for that."""
        if self.instance.matrix is not None or "travel" in vars(self):
            return self.travel[origins, targets]
        ends = (
            self.points[np.asarray(origins, np.int64)],
            self.points[np.asarray(targets, np.int64)],
        )
        return distances_between(self.instance.distances, *ends) * self.rate

    def round_trips(self) -> Array:
        """By depot, then customer."""
        if self.instance.matrix is not None:
            return self.travel[: self.m, self.m :] + self.travel[self.m :, : self.m].T
        customers = np.arange(self.m, self.m + self.n)
        return np.array([2 * self.legs(depot, customers) for depot in range(self.m)])

    def out_of_reach(self, round_trips: Array) -> Array:
        """By depot, then customer: whether a route for that customer alone is too long."""
        return round_trips + self.service[self.m :] > self.max_length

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

    def overloads(self, nodes: Sequence[int], depot: int | None = None) -> bool:
        """Whether these customers are too much for the depot, or without one for a vehicle."""
        if self.load(nodes) > (self.vehicle_capacity if depot is None else self.capacity[depot]):
            return True
        if self.exact_loads:
            return False
        instance = self.instance
        limit = instance.vehicle_capacity if depot is None else instance.depots[depot].capacity
        load = math.fsum(instance.customers[node - self.m].demand for node in nodes)
        return load > limit * (1 + LOAD_TOLERANCE)

    def vehicles_for(self, nodes: Sequence[int]) -> int:
        """At least this many routes visit these customers."""
        return max(self.vehicles_needed(self.load(nodes)), 1 + self.overloads(nodes))

    def cost(self, tours: Sequence[Tour]) -> float:
        opening = self.opening[sorted({tour[0] for tour in tours})].sum()
        legs = math.fsum(self.travel_by_tour(tours))
        return float(opening + len(tours) * self.route_cost + legs)

    def is_feasible(self, tours: Sequence[Tour]) -> bool:
        served = sorted(node for tour in tours for node in tour[1:])
        return bool(
            served == list(range(self.m, self.m + self.n))
            and (np.bincount([t[0] for t in tours], minlength=self.m) <= self.max_routes).all()
            and len({tour[0] for tour in tours}) <= self.max_depots
            and (self.max_length == math.inf or self.lengths(tours).max() <= self.max_length)
            and not any(self.overloads(tour[1:]) for tour in tours)
            and not any(self.overloads(nodes, i) for i, nodes in by_depot(tours).items())
        )

    def solution(self, tours: Iterable[Tour]) -> Solution:
        depots, customers = self.instance.depots, self.instance.customers
        return Solution(
            tuple(
                Route(depots[tour[0]].id, tuple(customers[node - self.m].id for node in tour[1:]))
                for tour in sorted(tours)
            )
        )

    def tours(self, solution: Solution) -> list[Tour]:
        """The routes of a solution whose ids are all known."""
        depots = {str(depot.id): i for i, depot in enumerate(self.instance.depots)}
        customers = {str(c.id): self.m + j for j, c in enumerate(self.instance.customers)}
        return [
            (depots[str(route.depot)], *(customers[str(stop)] for stop in route.customers))
            for route in solution.routes
            if route.customers
        ]


def _room(limit: Any, scale: float, exact: bool, demand: Array) -> Any:
    room = limit * (1 + LOAD_TOLERANCE) * scale * (1 if exact else 1 + LOAD_ROUNDING)
    return np.floor(np.minimum(room, max(float(demand.sum()), 1.0)))


def by_depot(tours: Iterable[Tour]) -> dict[int, list[int]]:
    """The customers of each depot that has a route."""
    served: dict[int, list[int]] = {}
    for depot, *stops in tours:
        served.setdefault(depot, []).extend(stops)
    return served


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
