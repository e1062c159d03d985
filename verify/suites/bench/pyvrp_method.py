"""PyVRP as a yardstick. It chooses no depots and knows no depot capacities."""

from collections.abc import Collection
from typing import Any

import numpy as np
import pyvrp
from pyvrp.stop import MaxIterations, MaxRuntime

from clrp.problem import rules
from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.runtime.errors import InputError
from clrp.tools.rich import RichArrays, typed

# PyVRP works in integers, and its penalties are tuned for costs of about this size.
_MEAN_LEG = 10_000
_MOST_LOAD = 10**9
_NEVER, _BARRED = 2**60, 2**40
KEEPS = rules.Keeper("PyVRP", rules.SECOND_RULES - {"handling_cost"})


def route(
    instance: Instance, depots: Collection[str], seconds: float, iterations: int | None, seed: int
) -> Solution:
    KEEPS.require(instance)
    data = RichArrays.of(instance)
    homes = [i for i, depot in enumerate(instance.depots) if str(depot.id) in depots]
    bases = [(k, int(t)) for k, i in enumerate(homes) for t in np.flatnonzero(data.admits[i])]
    bases = [(k, t) for k, t in bases if _share(data, homes, k, t)]
    stop = MaxIterations(iterations) if iterations else MaxRuntime(seconds)
    problem = _problem(data, homes, bases)
    best = pyvrp.solve(problem, stop, seed % 2**32, collect_stats=False, display=False).best
    return data.solution(
        typed(
            (homes[tour.start_depot()], *(data.m + stop.idx for stop in tour if stop.is_client())),
            bases[tour.vehicle_type()][1],
        )
        for tour in best.routes()
    )


def _share(data: RichArrays, homes: list[int], k: int, vehicle: int) -> int:
    """PyVRP counts vehicles by depot, so a type's count is spread evenly over its depots."""
    own = [place for place, depot in enumerate(homes) if data.admits[depot, vehicle]]
    count = int(data.counts[vehicle])
    count = count if count == data.n else len(range(own.index(k), count, len(own)))
    return min(count, int(data.max_routes[homes[k]]))


def _problem(data: RichArrays, homes: list[int], bases: list[tuple[int, int]]) -> Any:
    """Everything is rounded so that what fits there also fits here."""
    instance, m, nodes = data.instance, len(homes), [*homes, *range(data.m, data.m + data.n)]
    distance, time = (matrix[np.ix_(nodes, nodes)] for matrix in (data.distance, data.time))
    opens, closes, service = data.windows[nodes].T
    if instance.max_route_length is not None and not instance.is_timed:
        service = service / instance.speed  # a route's length is its duration there
        time, longest = distance, np.full(len(instance.fleet), data.longest)
    elif instance.max_route_length is None:
        longest = data.max_durations
    else:
        raise InputError("PyVRP cannot keep a limit on a route's length together with time")
    rates = np.array([vehicle.cost_per_distance for vehicle in instance.fleet])
    costs = distance * rates[:, None, None]
    whole = all((part == np.rint(part)).all() for part in (costs, time, opens, service))
    scale, pace = (1.0 if whole else _MEAN_LEG / (part.mean() or 1) for part in (costs, time))
    unit = data.holds.max(axis=0) / _MOST_LOAD
    unit = np.where(
        (data.loads == np.rint(data.loads)).all(axis=0), np.maximum(unit, 1), unit * 1e3
    )

    def down(value: float) -> int:
        return int(min(value * pace, _NEVER))

    def up(values: Any) -> Any:
        return np.ceil(values * pace).astype(np.int64)

    fleets = [
        pyvrp.VehicleType(
            _share(data, homes, k, t),
            (data.holds[t] / unit).astype(int).tolist(),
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
            np.ceil(data.loads[nodes[k]] / unit).astype(int).tolist(),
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
    return pyvrp.ProblemData(
        [pyvrp.Location(x, y) for x, y in data.points[nodes].tolist()],
        clients,
        [pyvrp.Depot(k) for k in range(m)],
        fleets,
        list(profiles),
        [up(time) * (instance.is_timed or np.isfinite(longest).any())] * len(profiles),
    )
