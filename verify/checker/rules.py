"""The checker. It shares no code with any solver, and works out every load and cost itself."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import chain, pairwise

from clrp.problem import rules
from clrp.problem.instance import Customer, Instance, label
from clrp.problem.legs import length
from clrp.problem.solution import Route, Solution
from clrp.problem.values import plain
from clrp.problem.vehicle import Vehicle
from verify.checker import schedule, trunks
from verify.checker.results import (
    CheckedDepot,
    CheckedRoute,
    CheckResult,
    Site,
    Violation,
    Visit,
    exceeds,
    excess_over,
    other_scale,
    prints_as,
    spare_digits,
)

KEEPS = rules.Keeper("the checker", rules.THIRD_RULES | rules.TWO_ECHELONS)


def check_solution(instance: Instance, solution: Solution, latency: bool = False) -> CheckResult:
    """With `latency`, the solution's stated cost is taken for the sum of its arrival times."""
    KEEPS.require(instance)
    network = _Network(instance, solution, latency)
    violations = list(_moved_depots(solution))
    routes = []
    for number, route in zip(_numbers(solution), solution.routes, strict=True):
        violations += _stop_faults(network, number, route)
        # A vehicle that never leaves costs nothing and opens no depot.
        if route.customers or route.via or route.end is not None:
            routes.append(network.follow(number, route))
    depots = _open_depots(instance, routes)
    violations += _coverage_faults(instance, routes)
    for checked in routes:
        violations += _load_faults(checked) or _pickup_faults(checked)
        violations += _vehicle_faults(instance, checked)
        violations += schedule.faults(instance, checked)
    violations += _count_faults(instance, routes)
    violations += _depot_faults(depots)
    violations += _depot_pickup_faults(routes)
    violations += _rule_faults(instance, routes, depots)
    supplying, faults = trunks.check(instance, solution, routes)
    violations += faults
    by_vehicle = defaultdict(list)
    for checked in routes:
        by_vehicle[checked.vehicle or instance.fleet[0]].append(checked.legs)
    result = CheckResult(
        math.fsum(used.depot.opening_cost for used in depots),
        math.fsum(vehicle.route_cost * len(own) for vehicle, own in by_vehicle.items()),
        math.fsum(math.fsum(chain(*own)) * v.cost_per_distance for v, own in by_vehicle.items()),
        tuple(violations),
        tuple(routes),
        tuple(depots),
        solution.stated_cost,
        handling_cost=math.fsum(used.depot.handling_cost * used.load for used in depots),
        latency=math.fsum(network.arrivals) if latency else None,
        ignored=instance.origin.ignored,
        trunks=supplying,
    )
    return _with_stated_cost(instance, result)


def _with_stated_cost(instance: Instance, result: CheckResult) -> CheckResult:
    stated, cost = result.stated_cost, result.cost if result.latency is None else result.latency
    if stated is None or prints_as(cost, stated):
        return result
    what = "cost" if result.latency is None else "latency"
    message = f"the stated {what} is {stated:f}, but the true {what} is {plain(cost)}"
    if not instance.rounds_legs and abs(float(stated) - cost) < spare_digits(stated):
        return replace(result, notes=(f"{message}; so small a difference is no violation",))
    if what == "cost" and (scale := other_scale(result, stated, instance.origin.other_scales)):
        return replace(result, notes=(f"{message}; {scale}, as is usual for such files",))
    wrong = Violation("stated_cost", message, amount=float(stated) - cost)
    return replace(result, violations=(*result.violations, wrong))


def _numbers(solution: Solution) -> list[int]:
    """Those in the file, if each route has its own; else their places."""
    names = (route.name for route in solution.routes)
    given = [int(name) for name in names if name.isascii() and name.isdigit() and len(name) < 16]
    places = list(range(1, len(solution.routes) + 1))
    return given if len(set(given)) == len(places) else places


class _Network:
    """Sites by id. A site's position is its row in a distance matrix."""

    def __init__(self, instance: Instance, solution: Solution, latency: bool) -> None:
        self.instance, self.timed = instance, latency or instance.is_timed
        self.vehicles = {str(vehicle.id): vehicle for vehicle in instance.vehicles}
        self.arrivals: list[float] = []  # at customers, if every route leaves as early as it may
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
        end = None if self.instance.open_routes else end
        known = [row for row in (home, *rows, end) if row is not None]
        stops = tuple(self.sites[row] for row in known)
        legs = tuple(self._leg(a, b) for a, b in pairwise(known))
        demands = [stop.demands for stop in stops if isinstance(stop, Customer)]
        loads = tuple(map(math.fsum, zip(*demands, strict=True))) or (0.0,)
        base = None if home is None else self.instance.depots[home]
        vehicle = self.vehicle_of(route)
        times = self._times(known, legs) if self.timed else ()
        paid = vehicle or self.instance.fleet[0]
        cost = paid.route_cost + math.fsum(legs) * paid.cost_per_distance
        return CheckedRoute(
            number,
            base,
            stops,
            legs,
            loads[0],
            cost + (base.handling_cost * loads[0] if base else 0),
            route.name or str(number),
            vehicle=vehicle,
            loads=loads,
            schedule=self._schedule(stops, times, vehicle) if self.timed and known else (),
            times=times,
        )

    def vehicle_of(self, route: Route) -> Vehicle | None:
        if route.vehicle is not None and self.vehicles:
            return self.vehicles.get(str(route.vehicle))
        return self.instance.fleet[0] if len(self.instance.fleet) == 1 else None

    def _times(self, rows: list[int], legs: tuple[float, ...]) -> tuple[float, ...]:
        if (table := self.instance.durations) is None:
            return tuple(leg / self.instance.speed for leg in legs)
        return tuple(table[a][b] if a != b else 0.0 for a, b in pairwise(rows))

    def _schedule(
        self, stops: tuple[Site, ...], travel: tuple[float, ...], vehicle: Vehicle | None
    ) -> tuple[Visit, ...]:
        hours = schedule.hours_of(vehicle, stops[0])
        first = zip(stops, schedule.leaving_at(hours[0], stops, travel), strict=True)
        self.arrivals += (visit.arrival for stop, visit in first if isinstance(stop, Customer))
        return schedule.shortest(hours, stops, travel)

    def _leg(self, a: int, b: int) -> float:
        if self.instance.matrix is not None:
            return self.instance.matrix[a][b] if a != b else 0.0
        return length(self.instance, self.sites[a], self.sites[b])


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
    if route.customers and route.vehicle is not None and not network.vehicle_of(route):
        yield Violation("unknown_id", f"route {name}: there is no vehicle {route.vehicle}", number)
    elif route.customers and not network.vehicle_of(route):
        message = f"route {name} names no vehicle, and there are {len(network.vehicles)} types"
        yield Violation("vehicle_not_allowed", message, number)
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


def _load_faults(route: CheckedRoute) -> list[Violation]:
    return _overloads(route, route.loads, "")


def _pickup_faults(route: CheckedRoute) -> list[Violation]:
    """At the first stop after which the vehicle holds too much."""
    served = [stop for stop in route.stops if isinstance(stop, Customer)]
    if any(stop.pickup for stop in served):
        aboard = [
            sum(map(Fraction, kind), Fraction())
            for kind in zip(*(c.demands for c in served), strict=True)
        ]
        for stop in served:
            changes = zip(aboard, stop.demands, stop.pickups, strict=True)
            aboard = [load - Fraction(off) + Fraction(on) for load, off, on in changes]
            if faults := _overloads(route, map(float, aboard), f" after customer {label(stop)}"):
                return [replace(fault, customer=stop.id) for fault in faults]
    return []


def _overloads(route: CheckedRoute, loads: Iterable[float], where: str) -> list[Violation]:
    capacities, faults = route.vehicle.capacities if route.vehicle else (), []
    for kind, (load, capacity) in enumerate(zip(loads, capacities, strict=False), 1):
        if exceeds(load, capacity):
            excess, which = (
                excess_over(load, capacity),
                f" of load {kind}" if capacities[1:] else "",
            )
            message = (
                f"route {route.name} carries {plain(load)}{which}{where}, "
                f"{plain(excess)} over the vehicle capacity {plain(capacity)}"
            )
            faults.append(Violation("vehicle_capacity", message, route.number, amount=excess))
    return faults


def _vehicle_faults(instance: Instance, route: CheckedRoute) -> Iterator[Violation]:
    if not (instance.vehicles and (vehicle := route.vehicle)):
        return
    uses = f"route {route.name} uses vehicle {vehicle.id}, which may not"
    if route.depot and not vehicle.may_start_at(route.depot.id):
        message = f"{uses} be based at depot {label(route.depot)}"
        yield Violation("vehicle_not_allowed", message, route.number, route.depot.id, amount=1)
    if vehicle.max_length is not None and exceeds(
        driven := math.fsum(route.legs), vehicle.max_length
    ):
        excess = excess_over(driven, vehicle.max_length)
        message = (
            f"route {route.name} drives {driven:.10g}, {excess:.6g} over the range of "
            f"{plain(vehicle.max_length)} of vehicle {vehicle.id}"
        )
        yield Violation("route_length", message, route.number, amount=excess)
    for stop in route.stops:
        if isinstance(stop, Customer) and not stop.admits(vehicle):
            message = f"{uses} serve customer {label(stop)}"
            yield Violation("vehicle_not_allowed", message, route.number, None, stop.id, 1)


def _count_faults(instance: Instance, routes: list[CheckedRoute]) -> Iterator[Violation]:
    used = Counter(route.vehicle for route in routes) if instance.vehicles else Counter()
    for vehicle in instance.vehicles:
        if vehicle.count is not None and (extra := used[vehicle] - vehicle.count) > 0:
            message = (
                f"vehicle {vehicle.id} runs {used[vehicle]} routes, "
                f"{extra} over its count of {vehicle.count}"
            )
            yield Violation("vehicle_count", message, amount=extra)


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
        if exceeds(used.load, depot.capacity):
            excess = excess_over(used.load, depot.capacity)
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


def _depot_pickup_faults(routes: list[CheckedRoute]) -> Iterator[Violation]:
    pickups = defaultdict(list)
    for route in routes:
        for stop in route.stops:
            if route.depot and isinstance(stop, Customer) and stop.pickup:
                pickups[route.depot].append(stop.pickups[0])
    for depot, amounts in pickups.items():
        if exceeds(total := math.fsum(amounts), depot.capacity):
            excess = excess_over(total, depot.capacity)
            message = (
                f"depot {label(depot)} receives pickups of {plain(total)}, "
                f"{plain(excess)} over its capacity {plain(depot.capacity)}"
            )
            yield Violation("depot_capacity", message, depot=depot.id, amount=excess)


def _rule_faults(
    instance: Instance, routes: list[CheckedRoute], depots: list[CheckedDepot]
) -> Iterator[Violation]:
    if (extra := len(depots) - instance.depot_limit) > 0:
        message = f"{len(depots)} depots are open, {extra} over the limit of {instance.max_depots}"
        yield Violation("depot_count", message, amount=extra)
    limit = instance.max_route_length
    for route in routes:
        if limit is not None and exceeds(route.length, limit):
            excess = excess_over(route.length, limit)
            message = (
                f"route {route.name} has the length {route.length:.10g}, "
                f"{excess:.6g} over the limit of {plain(limit)}"
            )
            yield Violation("route_length", message, route.number, amount=excess)
