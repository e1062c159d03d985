"""PyVRP as a yardstick. It chooses no depots and knows no depot capacities."""

import math
import time
from collections.abc import Collection
from typing import Any

import numpy as np
import pyvrp
from pyvrp.stop import MaxIterations, MaxRuntime

from clrp.problem import rules
from clrp.problem.arrays import Arrays
from clrp.problem.instance import Instance
from clrp.problem.resources.resource import ROOM
from clrp.problem.solution import Solution
from clrp.problem.tours import typed
from clrp.runtime.errors import InputError

# PyVRP works in integers, and its penalties are tuned for costs of about this size.
_MEAN_LEG = 10_000
_MOST_LOAD, _SLACK = 10**9, 1e-6
_PENALTY_MARGIN = 2
_NEVER, _BARRED = 2**60, 2**40
KEEPS = rules.Keeper("PyVRP", rules.SECOND_RULES - {"handling_cost"})


def route(
    instance: Instance, depots: Collection[str], seconds: float, iterations: int | None, seed: int
) -> tuple[Solution, list[tuple[float, float]]]:
    """With the time of each better plan, and how much dearer it was than the last."""
    KEEPS.require(instance)
    started, data = time.monotonic(), Arrays.of(instance)
    homes = [i for i, depot in enumerate(instance.depots) if str(depot.id) in depots]
    bases = [(k, int(t)) for k, i in enumerate(homes) for t in np.flatnonzero(data.admits[i])]
    bases = [(k, t) for k, t in bases if _share(data, homes, k, t)]
    is_over = MaxIterations(iterations) if iterations else MaxRuntime(seconds)
    problem, scale = _problem(data, homes, bases)
    points = [(0.0, _NEVER)]

    def stop(best_cost: int) -> bool:
        if best_cost < points[-1][1]:
            points.append((time.monotonic() - started, best_cost))
        return is_over(best_cost)

    best = pyvrp.solve(problem, stop, seed % 2**32, collect_stats=False, display=False).best
    solution = data.solution(
        typed(
            (homes[tour.start_depot()], *(data.m + stop.idx for stop in tour if stop.is_client())),
            bases[tour.vehicle_type()][1],
        )
        for tour in best.routes()
    )
    return solution, [(moment, (cost - points[-1][1]) / scale) for moment, cost in points[1:]]


def _load_factors(data: Arrays, dearest_route: float) -> Any:
    """By kind of load. Decimals stay exact, and the least overload can cost more than a route."""
    figures, factors = np.vstack([data.loads, data.holds]), []
    for own in figures.T:
        most = _MOST_LOAD / (own[np.isfinite(own)].max() or 1)
        powers = (10.0**digits for digits in range(7) if 10.0**digits <= most)
        exact = next((p for p in powers if np.allclose(own * p, np.rint(own * p), 1e-12, 0)), None)
        factors.append(
            min(exact * _penalty_factor(dearest_route), most // exact * exact)
            if exact
            else most / 1000
        )
    return np.array(factors)


def _penalty_factor(dearest_route: float) -> int:
    return math.ceil(_PENALTY_MARGIN * dearest_route / pyvrp.PenaltyParams().max_penalty) or 1


def _share(data: Arrays, homes: list[int], k: int, vehicle: int) -> int:
    """PyVRP counts vehicles by depot, so a type's count is spread evenly over its depots."""
    own = [place for place, depot in enumerate(homes) if data.admits[depot, vehicle]]
    count = int(data.counts[vehicle])
    count = count if count == data.n else len(range(own.index(k), count, len(own)))
    return min(count, int(data.max_routes[homes[k]]))


def _problem(data: Arrays, homes: list[int], bases: list[tuple[int, int]]) -> tuple[Any, float]:
    """With the factor on its costs. All is rounded so that what fits there also fits here."""
    instance, m, nodes = data.instance, len(homes), [*homes, *range(data.m, data.m + data.n)]
    distance, minutes = (matrix[np.ix_(nodes, nodes)] for matrix in (data.distance, data.time))
    opens, closes, service = data.windows[nodes].T
    if instance.max_route_length is not None and not instance.is_timed:
        service = service / instance.speed  # a route's length is its duration there
        minutes, longest = distance, np.full(data.types, instance.max_route_length * ROOM)
    elif instance.max_route_length is None:
        longest = data.schedule.limits[:, 0] if data.schedule else np.full(data.types, np.inf)
    else:
        raise InputError("PyVRP cannot keep a limit on a route's length together with time")
    rates = np.array([vehicle.cost_per_distance for vehicle in instance.fleet])
    costs = distance * rates[:, None, None]
    fixed = np.array([vehicle.route_cost for vehicle in instance.fleet])
    whole = all((part == np.rint(part)).all() for part in (costs, fixed, minutes, opens, service))
    scale, pace = (1.0 if whole else _MEAN_LEG / (part.mean() or 1) for part in (costs, minutes))
    dearest_route = scale * (fixed.max() + 2 * costs.max())
    pace, factors = pace * _penalty_factor(dearest_route), _load_factors(data, dearest_route)

    def down(value: float) -> int:
        return int(min(value * pace, _NEVER))

    def up(values: Any) -> Any:
        return np.ceil(values * pace).astype(np.int64)

    fleets = [
        pyvrp.VehicleType(
            _share(data, homes, k, t),
            np.floor(data.holds[t] * factors + _SLACK).astype(int).tolist(),
            start_depot=k,
            end_depot=k,
            fixed_cost=round(instance.fleet[t].route_cost * scale),
            tw_early=up(opens[k]),
            tw_late=down(closes[k]),
            shift_duration=down(longest[t]),
            profile=t,
        )
        for k, t in bases
    ]
    clients = [
        pyvrp.Client(
            k,
            np.ceil(data.loads[nodes[k]] * factors - _SLACK).astype(int).tolist(),
            service_duration=up(service[k]),
            tw_early=min(up(opens[k]), down(closes[k])),
            tw_late=down(closes[k]),
        )
        for k in range(m, len(nodes))
    ]
    profiles = np.rint(costs * scale).astype(np.int64)
    for t, profile in enumerate(profiles):
        refused = m + np.flatnonzero(~data.admits[data.m :, t])
        profile[refused] = profile[:, refused] = _BARRED
        np.fill_diagonal(profile, 0)
    problem = pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in data.points[nodes].tolist()],
        clients,
        [pyvrp.Depot(k) for k in range(m)],
        fleets,
        list(profiles),
        [up(minutes) * (instance.is_timed or np.isfinite(longest).any())] * len(profiles),
    )
    return problem, scale
