"""Customers whom no vehicle may serve, can carry, or can reach in time."""

import math
from collections.abc import Callable, Collection, Sequence

from clrp.problem.instance import Depot, Instance, label
from clrp.problem.legs import length
from clrp.problem.tolerances import LOAD_ROUNDING, LOAD_TOLERANCE, LONG_SUM_ROUNDING
from clrp.problem.values import ANY_TIME, plain
from clrp.problem.vehicle import Vehicle

Leg = Callable[[int, int], float]

# Shortest paths are sought only up to this size, and for so many customers.
MOST_SITES_FOR_PATHS, _MOST_SUSPECTS = 1500, 10


def obstacle(instance: Instance, closed: Collection[Depot]) -> str | None:
    """Why no solution exists, under the rules on vehicles and time."""
    homes = [i for i, d in enumerate(instance.depots) if d.max_routes != 0 and d not in closed]
    if not (homes and instance.is_rich):
        return None
    bases = {
        vehicle: own
        for vehicle in instance.fleet
        if (own := [i for i in homes if vehicle.may_start_at(instance.depots[i].id)])
        and vehicle.count != 0
    }
    times, suspects = _Times(instance), 0
    for j, customer in enumerate(instance.customers, len(instance.depots)):
        allowed = [vehicle for vehicle in bases if customer.admits(vehicle)]
        able = [vehicle for vehicle in allowed if _holds(vehicle, customer.demands)]
        if not allowed:
            return f"no vehicle that may serve customer {label(customer)} is available"
        if not able and instance.vehicles:
            held = ", or ".join(_listed(vehicle.capacities) for vehicle in allowed[:5])
            return (
                f"no vehicle can carry the demand {_listed(customer.demands)} of customer "
                f"{label(customer)}: those that may serve it hold {held}"
            )
        if customer.pickup and not any(_holds(vehicle, customer.pickups) for vehicle in allowed):
            pickup = _listed(customer.pickups)
            return f"no vehicle can carry the pickup {pickup} of customer {label(customer)}"
        options = [(vehicle, i) for vehicle in able for i in bases[vehicle]]
        timed = options and instance.is_timed and suspects < _MOST_SUSPECTS
        if timed and times.too_late(j, options, direct=True):
            suspects += 1
            if cause := times.too_late(j, options, times.direct_is_best):
                return f"no vehicle can serve customer {label(customer)} in time: {cause}"
    return _too_few(instance, list(bases))


def _holds(vehicle: Vehicle, loads: Sequence[float]) -> bool:
    pairs = zip(loads, vehicle.capacities, strict=True)
    return all(demand <= capacity * (1 + LOAD_TOLERANCE) for demand, capacity in pairs)


def _listed(loads: Sequence[float]) -> str:
    return " and ".join(map(plain, loads))


def _too_few(instance: Instance, vehicles: Sequence[Vehicle]) -> str | None:
    if any(vehicle.count is None for vehicle in vehicles):
        return None
    for kind, demands in enumerate(zip(*(c.demands for c in instance.customers), strict=True)):
        held = math.fsum(vehicle.capacities[kind] * (vehicle.count or 0) for vehicle in vehicles)
        if (total := math.fsum(demands)) > held * (1 + LOAD_TOLERANCE + LOAD_ROUNDING):
            return f"all vehicles together carry {plain(held)} of a total demand of {plain(total)}"
    return None


class _Times:
    def __init__(self, instance: Instance) -> None:
        self.instance, self.sites, self.m = instance, instance.sites, len(instance.depots)
        self.service = [getattr(site, "service", 0.0) for site in self.sites]
        # Rounded distances and tables can make a detour quicker than the direct leg.
        self.direct_is_best = not instance.rounds_legs and instance.durations is None

    def leg(self, a: int, b: int) -> float:
        instance = self.instance
        if b < self.m and instance.open_routes:
            return 0
        if instance.durations is not None:
            return instance.durations[a][b]
        if instance.matrix is not None:
            return instance.matrix[a][b] / instance.speed
        return length(instance, self.sites[a], self.sites[b]) / instance.speed

    def too_late(self, j: int, options: Sequence[tuple[Vehicle, int]], direct: bool) -> str | None:
        """The cause for the nearest depot, if every option fails."""
        if not direct and len(self.sites) > MOST_SITES_FOR_PATHS:
            return None
        out = (lambda i: self.leg(i, j)) if direct else self._paths(j, lambda a, b: self.leg(b, a))
        back = (lambda i: self.leg(j, i)) if direct else self._paths(j, self.leg)
        causes = []
        for vehicle, i in options:
            if not (cause := self._fault(j, vehicle, i, out(i), back(i))):
                return None
            causes.append((out(i), cause))
        return min(causes)[1]

    def _paths(self, j: int, leg: Leg) -> Callable[[int], float]:
        """The least time between the customer and a depot."""
        reached = shortest(leg, [j], self.service, self.m)
        onward = {k: time + self.service[k] for k, time in reached.items()} | {j: 0.0}
        return lambda i: min(time + leg(k, i) for k, time in onward.items())

    def _fault(self, j: int, vehicle: Vehicle, i: int, out: float, back: float) -> str | None:
        (opens, closes), (leaves, shuts) = (self.sites[k].window or ANY_TIME for k in (j, i))
        leaves, shuts = vehicle.hours_at((leaves, shuts))
        when, depot = self.instance.time_text, f"depot {label(self.sites[i])}"
        slack, rest = 1 + LONG_SUM_ROUNDING, self.service[j] + back
        if leaves + out > closes * slack:
            return (
                f"from {depot} it arrives at {when(leaves + out)} at the earliest, and the "
                f"window closes at {when(closes)}"
            )
        if (end := max(leaves + out, opens) + rest) > shuts * slack:
            closing = f"{depot} closes at {when(shuts)}"
            if vehicle.window and vehicle.window[1] == shuts:
                closing = f"the hours of vehicle {vehicle.id} end at {when(shuts)}"
            return f"the route ends at {when(end)} at the earliest, and {closing}"
        limit = vehicle.max_duration
        if limit is not None and out + rest > limit + LONG_SUM_ROUNDING * end:
            return (
                f"from {depot} it takes at least {out + rest:.6g}, and the limit is {plain(limit)}"
            )
        return None


def shortest(leg: Leg, origins: list[int], service: list[float], m: int) -> dict[int, float]:
    """Dijkstra's method, from any of `origins` to each customer."""
    waiting = {j: min(leg(i, j) for i in origins) for j in range(m, len(service))}
    settled = {}
    while waiting:
        here = min(waiting, key=waiting.__getitem__)
        settled[here] = waiting.pop(here)
        onward = settled[here] + service[here]
        waiting = {j: min(known, onward + leg(here, j)) for j, known in waiting.items()}
    return settled
