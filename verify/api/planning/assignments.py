"""Route a plan that only says which depot serves each customer."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from clrp.formats.grids.cells import folded
from clrp.formats.workbook.plans import ROW_ORDER, AssignmentError
from clrp.problem import rules
from clrp.problem.instance import Instance
from clrp.problem.origin import Origin
from clrp.problem.solution import Route, Solution
from clrp.problem.values import Id
from clrp.runtime.progress import BetterCost, Progress
from verify.api.arguments import Source, instance_of, require_seconds
from verify.api.data.readers import Columns, FilePath, read_solution

# Counted in iterations, so that the same list always gets the same routes.
_ITERATIONS_PER_CUSTOMER, _MOST_ITERATIONS = 5000, 4_000_000
_ITERATIONS_PER_STOP = 300
KEEPS = rules.Keeper("a list of customers and depots", rules.THIRD_RULES)


def read_plan(
    path: FilePath,
    instance: Source,
    *,
    numbering: str | None = None,
    columns: Columns = None,
    progress: Progress | None = None,
    time_limit: float | None = None,
) -> Solution:
    """Like `read_solution`, but a list of customers and depots is routed, and a note says so.

    Without a `time_limit` for that, the same list always gets the same routes.
    """
    instance = instance_of(instance)
    require_seconds(time_limit)
    try:
        return read_solution(path, instance, numbering=numbering, columns=columns)
    except AssignmentError as listed:
        return routed_list(instance, listed.pairs, Path(path).name, progress, time_limit)


def routed_list(
    instance: Instance,
    pairs: Sequence[tuple[Id, Id]],
    name: str,
    progress: Progress | None,
    seconds: float | None,
) -> Solution:
    KEEPS.require(instance)
    homes, listed = {str(c): depot for depot, c in pairs}, instance.origin.full_loads
    loads = [(homes[str(c)], part) for part, c in listed if str(c) in homes and part not in homes]
    routes = route_assignment(instance, [*pairs, *loads], progress, seconds)
    note = f"{name} has no routes, so these are the search's, with each customer kept at its depot"
    return Solution(routes, notes=(note,))


def in_driving_order(instance: Instance, plan: Solution, name: str) -> Solution:
    """A list without a column of stops that is sorted, by name or as the customers are, says only
    who is on which route. Driven in that order, it would make any other plan look like a saving."""
    places = {str(customer.id): j for j, customer in enumerate(instance.customers)}
    stops = [[places.get(str(stop), -1) for stop in route.customers] for route in plan.routes]
    orders: tuple[Callable[[int], Any], ...] = (
        int,
        lambda j: folded(str(instance.customers[j].id)),
        lambda j: folded(instance.customers[j].name or str(instance.customers[j].id)),
        lambda j: str(instance.customers[j].id).zfill(20),
    )
    is_sorted = any(all(own == sorted(own, key=order) for own in stops) for order in orders)
    if ROW_ORDER not in plan.notes or not is_sorted:
        return plan
    routes = [_resequenced(instance, *pair) for pair in zip(plan.routes, stops, strict=True)]
    note = f"{name} is sorted and has no column of stops, so each route is driven in its best order"
    notes = (note if own == ROW_ORDER else own for own in plan.notes)
    return replace(plan, routes=tuple(routes), notes=tuple(notes))


def _resequenced(instance: Instance, route: Route, stops: list[int]) -> Route:
    """It stays as it is unless one vehicle can serve its customers within the rules."""
    from verify.api.solving.heuristics import solve

    home = next((i for i, d in enumerate(instance.depots) if str(d.id) == str(route.depot)), None)
    if home is None or -1 in stops or not 1 < len(stops) == len(set(stops)):
        return route
    alone = _alone(instance, home, stops)
    fleet = (v if route.vehicle in (None, v.id) else replace(v, count=0) for v in alone.vehicles)
    alone = replace(alone, depots=(replace(alone.depots[0], max_routes=1),), vehicles=tuple(fleet))
    found = solve(alone, iterations=_ITERATIONS_PER_STOP * len(stops), start=Solution((route,)))
    if found.interrupted:
        raise KeyboardInterrupt
    return replace(found.solution.routes[0], name=route.name) if found.solution else route


def route_assignment(
    instance: Instance,
    pairs: Iterable[tuple[Id, Id]],
    progress: Progress | None = None,
    seconds: float | None = None,
) -> tuple[Route, ...]:
    """Each pair is a depot and a customer. What breaks a limit is left for the checker."""
    depots = {str(depot.id): i for i, depot in enumerate(instance.depots)}
    customers = {str(customer.id): j for j, customer in enumerate(instance.customers)}
    served: dict[int, list[int]] = {}
    routes = []
    for depot, customer in dict.fromkeys(pairs):
        i, j = depots.get(str(depot)), customers.get(str(customer))
        if i is None or j is None or instance.customers[j].demand > instance.vehicle_capacity:
            routes.append(Route(depot, (customer,)))
        else:
            served.setdefault(i, []).append(j)
    each = min(_ITERATIONS_PER_CUSTOMER, _MOST_ITERATIONS / len(instance.customers))
    for i, own in sorted(served.items()):
        budget: dict[str, Any] = {"iterations": math.ceil(each * len(own))}
        if seconds is not None:
            budget = {"time_limit": seconds * len(own) / len(instance.customers)}
        routes += _routed(_alone(instance, i, own), budget, progress)
    return tuple(routes)


def _alone(instance: Instance, depot: int, customers: Sequence[int]) -> Instance:
    """Each depot may use a type's whole count, and the checker says if that is too many."""
    rows, home = [depot, *(len(instance.depots) + j for j in customers)], instance.depots[depot].id
    matrix, durations = (
        table and [[table[a][b] for b in rows] for a in rows]
        for table in (instance.matrix, instance.durations)
    )
    vehicles = (
        replace(vehicle, depots=None if vehicle.may_start_at(home) else ())
        for vehicle in instance.vehicles
    )
    return replace(
        instance,
        depots=(replace(instance.depots[depot], capacity=math.inf),),
        customers=tuple(instance.customers[j] for j in customers),
        matrix=matrix,
        durations=durations,
        vehicles=tuple(vehicles),
        origin=Origin(),
    )


def _routed(
    alone: Instance, budget: dict[str, Any], progress: Progress | None
) -> tuple[Route, ...]:
    """Within the limits on vehicles, length and time if that can be done, else without them."""
    from verify.api.solving.heuristics import solve

    any_fleet = replace(alone, depots=(replace(alone.depots[0], max_routes=None),))

    def say(message: str) -> None:
        """The costs of one depot's routes are not those of the plan."""
        if progress and not isinstance(message, BetterCost):
            progress(message)

    uncounted = tuple(replace(vehicle, count=None, depots=None) for vehicle in alone.vehicles)
    any_fleet = replace(any_fleet, vehicles=uncounted)
    for instance in (alone, any_fleet, rules.without(any_fleet, {"max_route_length", "window"})):
        found = solve(instance, **budget, progress=say)
        if found.interrupted:
            raise KeyboardInterrupt
        if found.solution:
            return found.solution.routes
    return tuple(Route(alone.depots[0].id, (customer.id,)) for customer in alone.customers)
