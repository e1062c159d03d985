"""PyVRP as a yardstick. It chooses no depots and knows no depot capacities."""

from collections.abc import Collection

import numpy as np
import pyvrp
from pyvrp.stop import MaxIterations, MaxRuntime

from clrp.problem import rules
from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.tools.arrays import Arrays

# PyVRP works in integers, and its penalties are tuned for costs of about this size.
_MEAN_LEG = 10_000
_MOST_LOAD = 10**9
KEEPS = rules.Keeper("PyVRP", rules.FIRST_RULES)


def route(
    instance: Instance, depots: Collection[str], seconds: float, iterations: int | None, seed: int
) -> Solution:
    KEEPS.require(instance)
    data = Arrays.of(instance)
    homes = [i for i, depot in enumerate(instance.depots) if str(depot.id) in depots]
    nodes = [*homes, *range(data.m, data.m + data.n)]
    travel = data.travel[np.ix_(nodes, nodes)]
    whole = all((part == np.rint(part)).all() for part in (travel, data.service))
    scale = 1.0 if whole else _MEAN_LEG / (travel.mean() or 1)
    # A route's length is its duration there, rounded so that no route that fits is too long here.
    limited = data.max_length < np.inf
    shift = {"shift_duration": int(data.max_length * scale)} if limited else {}
    durations, service = (
        np.ceil(part * scale * limited).astype(np.int64)
        for part in (travel, data.service[data.m :])
    )
    unit = max(data.vehicle_capacity / _MOST_LOAD, 1)
    fleets = [
        pyvrp.VehicleType(
            int(data.max_routes[home]),
            [int(data.vehicle_capacity / unit)],
            start_depot=k,
            end_depot=k,
            fixed_cost=round(data.route_cost * scale),
            **shift,
        )
        for k, home in enumerate(homes)
    ]
    demands = np.ceil(data.demand[data.m :] / unit).astype(int).tolist()
    problem = pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in data.points[nodes].tolist()],
        [
            pyvrp.Client(len(homes) + j, delivery=[demand], service_duration=int(service[j]))
            for j, demand in enumerate(demands)
        ],
        [pyvrp.Depot(k) for k in range(len(homes))],
        fleets,
        [np.rint(travel * scale).astype(np.int64)],
        [durations],
    )
    stop = MaxIterations(iterations) if iterations else MaxRuntime(seconds)
    best = pyvrp.solve(problem, stop, seed % 2**32, collect_stats=False, display=False).best
    return data.solution(
        (homes[tour.start_depot()], *(data.m + visit.idx for visit in tour if visit.is_client()))
        for tour in best.routes()
    )
