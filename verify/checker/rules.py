"""The checker. It shares no code with any solver, and works out every load and cost itself."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from itertools import chain, pairwise

from clrp.problem import rules
from clrp.problem.instance import Customer, Instance, label, plain
from clrp.problem.legs import length
from clrp.problem.solution import Route, Solution
from clrp.problem.tolerances import LOAD_TOLERANCE
from verify.checker.results import (
    CheckedDepot,
    CheckedRoute,
    CheckResult,
    Violation,
    prints_as,
    spare_digits,
)

KEEPS = rules.Keeper("the checker", rules.FIRST_RULES)


def check_solution(instance: Instance, solution: Solution) -> CheckResult:
    KEEPS.require(instance)
    network = _Network(instance, solution)
    violations = list(_moved_depots(solution))
    routes = []
    for number, route in zip(_numbers(solution), solution.routes, strict=True):
        violations += _stop_faults(network, number, route)
        # A vehicle that never leaves costs nothing and opens no depot.
        if route.customers or route.via or route.end is not None:
            routes.append(network.follow(number, route))
    depots = _open_depots(instance, routes)
    violations += _coverage_faults(instance, routes)
    violations += _vehicle_faults(instance, routes)
    violations += _depot_faults(depots)
    violations += _rule_faults(instance, routes, depots)
    result = CheckResult(
        math.fsum(used.depot.opening_cost for used in depots),
        instance.route_cost * len(routes),
        math.fsum(leg for route in routes for leg in route.legs) * instance.cost_per_distance,
        tuple(violations),
        tuple(routes),
        tuple(depots),
        solution.stated_cost,
    )
    stated = solution.stated_cost
    if stated is None or prints_as(result.cost, stated):
        return result
    message = f"the stated cost is {stated:f}, but the true cost is {plain(result.cost)}"
    if not instance.rounds_legs and abs(float(stated) - result.cost) < spare_digits(stated):
        return replace(result, notes=(f"{message}; so small a difference is no violation",))
    wrong = Violation("stated_cost", message, amount=float(stated) - result.cost)
    return replace(result, violations=(*violations, wrong))


def _numbers(solution: Solution) -> list[int]:
    """Those in the file, if each route has its own; else their places."""
    names = (route.name for route in solution.routes)
    given = [int(name) for name in names if name.isascii() and name.isdigit() and len(name) < 16]
    places = list(range(1, len(solution.routes) + 1))
    return given if len(set(given)) == len(places) else places


class _Network:
    """Sites by id. A site's position is its row in a distance matrix."""

    def __init__(self, instance: Instance, solution: Solution) -> None:
        self.instance = instance
        self.sites = list(instance.sites)
        first = len(instance.depots)
        self.depots = {str(depot.id): row for row, depot in enumerate(instance.depots)}
        self.customers = {str(c.id): row for row, c in enumerate(instance.customers, first)}
        for name, x, y in solution.free_depots:
            if (row := self.depots.get(str(name))) is not None:
                self.sites[row] = replace(self.sites[row], x=x, y=y)

    def follow(self, number: int, route: Route) -> CheckedRoute:
        home = self.depots.get(str(route.depot))
        rows = [
            self.customers.get(str(stop), self.depots.get(str(stop))) for stop in route.customers
        ]
        for after, depot in reversed(route.via):
            rows.insert(after, self.depots.get(str(depot)))
        end = home if route.end is None else self.depots.get(str(route.end))
        known = [row for row in (home, *rows, end) if row is not None]
        stops = tuple(self.sites[row] for row in known)
        legs = tuple(self._leg(a, b) for a, b in pairwise(known))
        load = math.fsum(stop.demand for stop in stops if isinstance(stop, Customer))
        cost = self.instance.route_cost + math.fsum(legs) * self.instance.cost_per_distance
        depot_used = None if home is None else self.instance.depots[home]
        return CheckedRoute(number, depot_used, stops, legs, load, cost, route.name or str(number))

    def _leg(self, a: int, b: int) -> float:
        if self.instance.matrix is not None:
            return self.instance.matrix[a][b] if a != b else 0.0
        return length(self.instance, self.sites[a], self.sites[b])


def _exceeds(load: float, capacity: float) -> bool:
    return load > capacity * (1 + LOAD_TOLERANCE)


def _moved_depots(solution: Solution) -> Iterator[Violation]:
    for depot, x, y in solution.free_depots:
        message = (
            f"depot {depot} stands at ({x:.6g}, {y:.6g}), not at a candidate site, "
            "so this is no solution of the instance"
        )
        yield Violation("free_depots", message, depot=depot)


def _stop_faults(network: _Network, number: int, route: Route) -> Iterator[Violation]:
    visited, name = [depot for _, depot in route.via], route.name or number
    for depot in (route.depot, *visited, *([] if route.end is None else [route.end])):
        if str(depot) not in network.depots:
            yield Violation("unknown_id", f"route {name}: there is no depot {depot}", number, depot)
    for stop in route.customers:
        if str(stop) in network.customers:
            continue
        if str(stop) in network.depots:
            visited.append(stop)
        else:
            message = f"route {name}: there is no customer {stop}"
            yield Violation("unknown_id", message, number, customer=stop)
    for depot in visited:
        message = f"route {name} visits depot {depot} in mid-route"
        yield Violation("depot_in_route", message, number, depot)
    if route.end is not None and str(route.end) != str(route.depot):
        message = f"route {name} leaves depot {route.depot} but ends at depot {route.end}"
        yield Violation("route_end", message, number, route.end)


def _coverage_faults(instance: Instance, routes: list[CheckedRoute]) -> Iterator[Violation]:
    served_by = defaultdict(list)
    for route in routes:
        for stop in route.stops:
            if isinstance(stop, Customer):
                served_by[stop.id].append(route.name)
    for customer in instance.customers:
        visits = served_by.get(customer.id, [])
        if len(visits) != 1:
            where = ", ".join(map(str, visits[:10]))
            fault = f"is served {len(visits)} times (routes {where})" if visits else "is not served"
            message = f"customer {label(customer)} {fault}"
            yield Violation("coverage", message, customer=customer.id, amount=len(visits) - 1)


def _vehicle_faults(instance: Instance, routes: list[CheckedRoute]) -> Iterator[Violation]:
    capacity = instance.vehicle_capacity
    for route in routes:
        if _exceeds(route.load, capacity):
            excess = _excess(route.load, capacity)
            message = (
                f"route {route.name} carries {plain(route.load)}, "
                f"{plain(excess)} over the vehicle capacity {plain(capacity)}"
            )
            yield Violation("vehicle_capacity", message, route.number, amount=excess)


def _excess(load: float, capacity: float) -> float:
    """The difference of the decimals, so that 10.1 is 0.1 over 10."""
    return float(Decimal(f"{load:.15g}") - Decimal(f"{capacity:.15g}"))


def _open_depots(instance: Instance, routes: list[CheckedRoute]) -> list[CheckedDepot]:
    loads = defaultdict(list)
    for route in routes:
        loads[route.depot].append([s.demand for s in route.stops if isinstance(s, Customer)])
    # One sum of all demands, so that the split into routes cannot change how it rounds.
    return [
        CheckedDepot(depot, math.fsum(chain.from_iterable(loads[depot])), len(loads[depot]))
        for depot in instance.depots
        if depot in loads
    ]


def _depot_faults(depots: list[CheckedDepot]) -> Iterator[Violation]:
    for used in depots:
        depot = used.depot
        if _exceeds(used.load, depot.capacity):
            excess = _excess(used.load, depot.capacity)
            message = (
                f"depot {label(depot)} serves {plain(used.load)}, "
                f"{plain(excess)} over its capacity {plain(depot.capacity)}"
            )
            yield Violation("depot_capacity", message, depot=depot.id, amount=excess)
        if depot.max_routes is not None and (extra := used.routes - depot.max_routes) > 0:
            message = (
                f"depot {label(depot)} runs {used.routes} routes, "
                f"{extra} over its limit of {depot.max_routes}"
            )
            yield Violation("depot_vehicles", message, depot=depot.id, amount=extra)


def _rule_faults(
    instance: Instance, routes: list[CheckedRoute], depots: list[CheckedDepot]
) -> Iterator[Violation]:
    if (extra := len(depots) - instance.depot_limit) > 0:
        message = f"{len(depots)} depots are open, {extra} over the limit of {instance.max_depots}"
        yield Violation("depot_count", message, amount=extra)
    limit = instance.max_route_length
    for route in routes:
        if limit is not None and _exceeds(route.length, limit):
            excess = _excess(route.length, limit)
            message = (
                f"route {route.name} has the length {route.length:.10g}, "
                f"{excess:.6g} over the limit of {plain(limit)}"
            )
            yield Violation("route_length", message, route.number, amount=excess)
