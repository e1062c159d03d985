"""An instance with the rules of clrp-instance/2, as the arrays that solvers work on."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields, replace
from decimal import MAX_PREC, Decimal, localcontext
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar

import numpy as np

from clrp.problem import rules
from clrp.problem.instance import Instance
from clrp.problem.sizes import require_solvable_size
from clrp.problem.solution import Route, Solution
from clrp.problem.tolerances import LOAD_TOLERANCE
from clrp.problem.values import ANY_TIME
from clrp.tools.arrays import Array, Arrays, Tour, by_depot

KEEPS = rules.Keeper("the solvers", rules.SECOND_RULES)
# Half of the checker's, so that sums in another order cannot pass a limit there.
ROOM = 1 + LOAD_TOLERANCE / 2
_DOUBTFUL = LOAD_TOLERANCE / 4  # so near its limit, a sum in floats does not decide
_MOST_REMEMBERED = 200_000


class TypedTour(Tour):
    """A tour that knows the index of its vehicle type. It compares like a plain one."""

    vehicle: int


def typed(nodes: Iterable[int], vehicle: int) -> TypedTour:
    tour = TypedTour(nodes)
    tour.vehicle = vehicle
    return tour


def type_of(tour: Tour) -> int:
    return getattr(tour, "vehicle", 0)


def arrays_of(instance: Instance) -> Arrays:
    return RichArrays.of(instance) if instance.is_rich else Arrays.of(instance)


@dataclass(frozen=True, eq=False)
class RichArrays(Arrays):
    """What it inherits describes the plain problem with the largest vehicle, for estimates.

    Times are measured in the distance that could be driven in them, unless there is a table. The
    limits here already include the tolerance.
    """

    is_rich: ClassVar[bool] = True

    @classmethod
    def of(cls, instance: Instance) -> "RichArrays":
        KEEPS.require(instance)
        require_solvable_size(instance)
        largest = max(instance.fleet, key=lambda vehicle: vehicle.capacities[0])
        nominal = replace(
            rules.without(instance, rules.RICH_RULES),
            route_cost=largest.route_cost,
            cost_per_distance=largest.cost_per_distance or 1e-6,
        )
        plain = Arrays.of(nominal)
        return replace(
            cls(**{f.name: getattr(plain, f.name) for f in fields(plain)}), instance=instance
        )

    @cached_property
    def route_cost(self) -> float:
        return max(self.instance.fleet, key=lambda vehicle: vehicle.capacities[0]).route_cost

    @cached_property
    def handling(self) -> Array:
        return np.array([d.handling_cost for d in self.instance.depots]) / self.load_scale

    @cached_property
    def distance(self) -> Array:
        """Of every leg. The way back of an open route has none."""
        matrix = replace(self, rate=self.instance.detour).travel_matrix(np.float64)
        matrix[:, : self.m * self.instance.open_routes] = 0
        return matrix

    def costs_of(self, vehicle: int) -> tuple[float, Array]:
        own = self.instance.fleet[vehicle]
        return own.route_cost, self.distance * own.cost_per_distance

    @cached_property
    def symmetric(self) -> bool:
        """Whether every route may be driven the other way round, at the same cost."""
        instance, (distance, time) = self.instance, (self.distance, self.time)
        mirrored = (distance == distance.T).all() and (time == time.T).all()
        return bool(mirrored) and not instance.open_routes and "window" not in instance.rules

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
    def max_durations(self) -> Array:
        limits = [
            math.inf if v.max_duration is None else v.max_duration for v in self.instance.fleet
        ]
        return np.array(limits) * self.instance.speed * ROOM

    @cached_property
    def admits(self) -> Array:
        """By node and type: whether the type may be based there, or serve it."""
        instance = self.instance
        based = [[v.may_start_at(depot.id) for v in instance.fleet] for depot in instance.depots]
        return np.array(based + [list(map(c.admits, instance.fleet)) for c in instance.customers])

    @property
    def longest(self) -> float:
        """The most for a route's distance plus its service, in the instance's own units."""
        return (self.instance.max_route_length or math.inf) * ROOM

    def out_of_reach(self, round_trips: Array) -> Array:
        """By depot, then customer: whether no vehicle can serve that customer alone."""
        m, (opens, closes, service) = self.m, self.windows.T
        out, back = self.time[:m, m:], self.time[m:, :m].T
        start = np.maximum(opens[:m, None] + out, opens[m:])
        late = (start > closes[m:]) | (start + service[m:] + back > closes[:m, None])
        length = self.distance[:m, m:] + self.distance[m:, :m].T + service[m:] / self.instance.speed
        able = np.zeros_like(late)
        for k in np.flatnonzero(self.counts):
            fits = self.admits[m:, k] & (self.loads[m:] <= self.holds[k]).all(axis=1)
            able |= (
                self.admits[:m, k, None]
                & fits
                & (out + service[m:] + back <= self.max_durations[k])
            )
        return late | (length > self.longest) | ~able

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
        pairs = list(self._needs(tour, float))
        if all(abs(used - limit) > _DOUBTFUL * used for used, limit in pairs):
            return all(used <= limit for used, limit in pairs)
        with localcontext(prec=MAX_PREC):
            return all(used <= limit for used, limit in self._needs(tour, Decimal))

    def _needs(self, tour: Tour, number: Callable[[float], Any]) -> Iterator[tuple[Any, Any]]:
        """Each amount with its limit, as the checker defines them. In decimals, sums are exact."""
        instance, ring, room = self.instance, (*tour, tour[0]), 1 + LOAD_TOLERANCE
        vehicle, stops = (
            instance.fleet[type_of(tour)],
            [instance.customers[j - self.m] for j in tour[1:]],
        )
        for loads, most in zip(self.loads[list(tour)].T, vehicle.capacities, strict=True):
            yield math.fsum(loads), most * room
        services = [stop.service for stop in stops]
        if instance.max_route_length:
            length = math.fsum([*map(self.distance.item, ring, ring[1:]), *services])
            yield length, instance.max_route_length * room
        windows = [stop.window or ANY_TIME for stop in stops]
        windows.append(instance.depots[tour[0]].window or ANY_TIME)
        now, busy, latest = number(windows[-1][0]), number(0), number(math.inf)
        for (a, b), (opens, closes), stay in zip(
            pairwise(ring), windows, [*services, 0], strict=True
        ):
            leg = number(self.time.item(a, b) / instance.speed)
            now, busy = max(now + leg, number(opens)), busy + leg
            yield float(now), closes * room
            latest = min(latest, max(number(closes * room), now) - busy)
            now, busy = now + number(stay), busy + number(stay)
        if vehicle.max_duration is not None:
            yield float(busy), vehicle.max_duration * room
            yield now, latest + number(vehicle.max_duration * room)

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
        opening = self.opening[sorted({tour[0] for tour in tours})].sum()
        return float(opening + math.fsum(self._judged(tour)[0] for tour in tours))

    def is_feasible(self, tours: Sequence[Tour]) -> bool:
        served = sorted(node for tour in tours for node in tour[1:])
        return bool(
            served == list(range(self.m, self.m + self.n))
            and (np.bincount([t[0] for t in tours], minlength=self.m) <= self.max_routes).all()
            and len({tour[0] for tour in tours}) <= self.max_depots
            and all(used <= self.counts[k] for k, used in Counter(map(type_of, tours)).items())
            and all(self._judged(tour)[1] for tour in tours)
            and not any(self.overloads(nodes, i) for i, nodes in by_depot(tours).items())
        )

    def solution(self, tours: Iterable[Tour]) -> Solution:
        ordered, types = sorted(tours), self.instance.vehicles
        routes = zip(ordered, super().solution(ordered).routes, strict=True)
        return Solution(
            tuple(
                Route(
                    route.depot, route.customers, vehicle=types[type_of(tour)].id if types else None
                )
                for tour, route in routes
            )
        )

    def tours(self, solution: Solution) -> list[Tour]:
        """A route that names no type gets the first."""
        types = {str(vehicle.id): k for k, vehicle in enumerate(self.instance.vehicles)}
        named = (types.get(str(route.vehicle), 0) for route in solution.routes if route.customers)
        return list(map(typed, super().tours(solution), named))
