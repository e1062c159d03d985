"""Check the first echelon: the trunk routes from the plants to the depots."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from clrp.problem.instance import Customer, Depot, Instance, label
from clrp.problem.legs import trunk_length
from clrp.problem.plants import Plant
from clrp.problem.solution import Solution
from clrp.problem.values import plain
from verify.checker.results import CheckedRoute, CheckedTrunk, Violation, exceeds, excess_over

Demands = dict[Depot, list[float]]  # of the customers, for each depot that has routes


def check(
    instance: Instance, solution: Solution, routes: Sequence[CheckedRoute]
) -> tuple[tuple[CheckedTrunk, ...], list[Violation]]:
    given = [(number, own) for number, own in enumerate(solution.trunks, 1) if own.depots]
    if not (trunk := instance.trunk):
        message = "it has trunk routes, but the instance has one echelon and no plants"
        return (), [Violation("unknown_id", message)] if given else []
    plants = {str(plant.id): plant for plant in instance.plants}
    depots = {str(depot.id): depot for depot in instance.depots}
    demands: Demands = {}
    for route in routes:
        if route.depot:
            served = (stop.demand for stop in route.stops if isinstance(stop, Customer))
            demands.setdefault(route.depot, []).extend(served)
    checked, faults = [], []
    for number, own in given:
        if (plant := plants.get(str(own.plant))) is None:
            faults.append(Violation("unknown_id", f"trunk {number}: there is no plant {own.plant}"))
        for name in (name for name in own.depots if str(name) not in depots):
            message = f"trunk {number}: there is no depot {name}"
            faults.append(Violation("unknown_id", message, depot=name))
        stops = tuple(depots[str(name)] for name in own.depots if str(name) in depots)
        # Rounded legs can make a depot without routes a shortcut, which no proof would allow for.
        needed = [depot for depot in stops if depot in demands]
        driven = max(_distance(instance, plant, stops), _distance(instance, plant, needed))
        cost = trunk.route_cost + trunk.cost_per_distance * driven
        checked.append(CheckedTrunk(number, plant, stops, driven, _load(stops, demands), cost))
    faults += _supply_faults(checked, demands)
    faults += _overloads(checked, demands, trunk.capacity)
    return tuple(checked), faults


def _distance(instance: Instance, plant: Plant | None, depots: Sequence[Depot]) -> float:
    stops: Sequence[Plant | Depot] = (plant, *depots, plant) if plant else depots
    return math.fsum(trunk_length(instance, a, b) for a, b in pairwise(stops))


def _load(depots: Sequence[Depot], demands: Demands) -> float:
    """One sum of all demands, so that their grouping cannot change how it rounds."""
    return math.fsum(demand for depot in set(depots) for demand in demands.get(depot, ()))


def _supply_faults(trunks: list[CheckedTrunk], demands: Demands) -> Iterator[Violation]:
    visits = defaultdict(list)
    for trunk in trunks:
        for depot in trunk.depots:
            visits[depot].append(str(trunk.number))
    for depot in demands:
        if len(own := visits[depot]) != 1:
            fault = "no trunk supplies it"
            if own:
                fault = f"is visited {len(own)} times (trunks {', '.join(own[:10])}), not once"
            message = f"depot {label(depot)} has routes, but {fault}"
            yield Violation("unsupplied_depot", message, depot=depot.id, amount=len(own) - 1)


def _overloads(trunks: list[CheckedTrunk], demands: Demands, room: float) -> Iterator[Violation]:
    supplied: dict[Plant, list[Depot]] = defaultdict(list)
    for trunk in trunks:
        if trunk.plant:
            supplied[trunk.plant] += trunk.depots
        if exceeds(trunk.load, room):
            excess = excess_over(trunk.load, room)
            message = (
                f"trunk {trunk.number} carries {plain(trunk.load)}, "
                f"{plain(excess)} over the trunk capacity {plain(room)}"
            )
            yield Violation("trunk_capacity", message, amount=excess)
    for plant, depots in supplied.items():
        if exceeds(load := _load(depots, demands), plant.capacity):
            excess = excess_over(load, plant.capacity)
            message = (
                f"plant {label(plant)} supplies {plain(load)}, "
                f"{plain(excess)} over its capacity {plain(plant.capacity)}"
            )
            yield Violation("plant_capacity", message, amount=excess)
