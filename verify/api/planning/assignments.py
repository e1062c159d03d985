"""Route a plan that only says which depot serves each customer."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

from clrp.formats.tables.plans import AssignmentError
from clrp.problem import rules
from clrp.problem.instance import Instance
from clrp.problem.solution import Route, Solution
from clrp.problem.values import Id
from clrp.runtime.clock import Progress
from verify.api.arguments import Source, instance_of
from verify.api.data.readers import Columns, FilePath, read_solution

# Counted in iterations, so that the same list always gets the same routes.
_ITERATIONS_PER_CUSTOMER, _MOST_ITERATIONS = 5000, 4_000_000


def read_plan(
    path: FilePath,
    instance: Source,
    *,
    numbering: str | None = None,
    columns: Columns = None,
    progress: Progress | None = None,
) -> Solution:
    """Like `read_solution`, but a list of customers and depots is routed, and a note says so."""
    instance = instance_of(instance)
    try:
        return read_solution(path, instance, numbering=numbering, columns=columns)
    except AssignmentError as listed:
        routes = route_assignment(instance, listed.pairs, progress)
    note = f"{path} has no routes, so these are the search's, with each customer kept at its depot"
    return Solution(routes, notes=(note,))


def route_assignment(
    instance: Instance, pairs: Iterable[tuple[Id, Id]], progress: Progress | None = None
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
        routes += _routed(_alone(instance, i, own), math.ceil(each * len(own)), progress)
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
    )


def _routed(alone: Instance, iterations: int, progress: Progress | None) -> tuple[Route, ...]:
    """Within the limits on vehicles, length and time if that can be done, else without them."""
    from verify.api.solving.heuristics import solve

    any_fleet = replace(alone, depots=(replace(alone.depots[0], max_routes=None),))

    def say(message: str) -> None:
        """The costs of one depot's routes are not those of the plan."""
        if progress and not message.startswith("best cost"):
            progress(message)

    uncounted = tuple(replace(vehicle, count=None, depots=None) for vehicle in alone.vehicles)
    any_fleet = replace(any_fleet, vehicles=uncounted)
    for instance in (alone, any_fleet, rules.without(any_fleet, {"max_route_length", "window"})):
        found = solve(instance, iterations=iterations, progress=say)
        if found.interrupted:
            raise KeyboardInterrupt
        if found.solution:
            return found.solution.routes
    return tuple(Route(alone.depots[0].id, (customer.id,)) for customer in alone.customers)
