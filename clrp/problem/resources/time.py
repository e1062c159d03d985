"""Time: the windows of sites, and a vehicle's working hours and longest duration.

It is measured in the distance that could be driven in it, unless there is a table of durations.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from clrp.problem.resources.resource import (
    CHECKED_ROOM,
    ROOM,
    UNITS,
    Extension,
    Number,
    Resource,
    Segment,
    in_fours,
    whole,
)
from clrp.problem.tours import Array, Tour, type_of
from clrp.problem.values import ANY_TIME
from clrp.runtime.jit import larger, smaller

if TYPE_CHECKING:
    from clrp.problem.arrays import Arrays

DURATION, WARP, EARLIEST, LATEST = range(4)


@dataclass(frozen=True, eq=False)
class Time(Resource):
    """A segment holds its least duration, its warp, and the earliest and latest time to begin it.

    A vehicle that is late goes back in time to the end of the window, and pays for that warp
    (Vidal and others 2013). The limits are the longest duration and the working hours.
    """

    @classmethod
    def of(cls, data: "Arrays") -> Iterator["Time"]:
        instance = data.instance
        if not instance.is_timed:
            return
        opens, closes, service = data.windows.T
        longest = [math.inf if v.max_duration is None else v.max_duration for v in instance.fleet]
        begins, ends = np.array([v.window or ANY_TIME for v in instance.fleet], float).T
        limits = in_fours(longest, begins, ends) * instance.speed * [ROOM, 1, ROOM, 0]
        anytime = not instance.rules & {"window", "vehicle_window"}
        yield cls(data, in_fours(service, 0, opens, closes), limits, data.time, anytime)

    @staticmethod
    def join(first: Segment, second: Segment, leg: Any) -> Segment:
        reached = first[DURATION] - first[WARP] + leg
        wait = larger(second[EARLIEST] - reached - first[LATEST], 0.0)
        warp = larger(first[EARLIEST] + reached - second[LATEST], 0.0)
        return (
            first[DURATION] + second[DURATION] + leg + wait,
            first[WARP] + second[WARP] + warp,
            larger(second[EARLIEST] - reached, first[EARLIEST]) - wait,
            smaller(second[LATEST] - reached, first[LATEST]) + warp,
        )

    @staticmethod
    def excess(route: Segment, limits: Segment) -> Any:
        longest, begins, ends, _ = limits
        span = route[DURATION] - route[WARP]
        leaves = smaller(larger(route[EARLIEST], begins), route[LATEST])
        outside_hours = larger(begins - route[LATEST], 0.0) + larger(leaves + span - ends, 0.0)
        return route[WARP] + larger(span - longest, 0.0) + outside_hours

    def extensions(self, nodes: Array, vehicle: int, backward: bool) -> list[Extension]:
        """Backward, the clock runs from the end of the hours into the past."""
        time = self.within(nodes, *self.limits[vehicle, :3])
        if backward:
            later = time.total - time.uses
            opens, closes = np.maximum(later - time.closes, 0), later - time.opens
            time = time._replace(opens=opens, closes=closes)
        return [time]

    def within(
        self, nodes: Array, longest: float = math.inf, begins: float = 0, ends: float = math.inf
    ) -> Extension:
        """Forward, from when both the depot and the vehicle have begun."""
        opens, closes, service = self.data.windows[nodes].T
        opens[-1], closes[-1] = max(opens[-1], begins), min(closes[-1], ends)
        legs = self.data.time[np.ix_(nodes, nodes)]
        end = min(closes[-1], opens.max() + service.sum() + legs.max(axis=0).sum())
        raised, opens, closes, service, legs, rounded = whole(
            end, opens, np.minimum(closes, end), service, legs, np.array(end)
        )
        closes = closes + raised - rounded + 1 - opens[-1]
        limit = None
        if longest < math.inf:
            limit = math.ceil(min(longest * (raised / (end or 1)), 4 * UNITS)) + 2
        opens = np.maximum(opens - opens[-1], 0)
        return Extension(closes[-1], service, legs, opens, closes, max_duration=limit)

    def amounts(self, tour: Tour, number: Number) -> Iterator[tuple[Any, Any]]:
        data, instance = self.data, self.data.instance
        vehicle = instance.fleet[type_of(tour)]
        stops = [instance.customers[node - data.m] for node in tour[1:]]
        hours = vehicle.hours_at(instance.depots[tour[0]].window)
        windows = [*(stop.window or ANY_TIME for stop in stops), hours]
        legs = (data.time[tour, (*tour[1:], tour[0])] / instance.speed).tolist()
        stays = [*(stop.service for stop in stops), 0]
        now, busy, latest = number(hours[0]), number(0), number(math.inf)
        for leg, (opens, closes), stay in zip(map(number, legs), windows, stays, strict=True):
            now, busy = max(now + leg, number(opens)), busy + leg
            yield float(now), closes * CHECKED_ROOM
            latest = min(latest, max(number(closes * CHECKED_ROOM), now) - busy)
            now, busy = now + number(stay), busy + number(stay)
        if vehicle.max_duration is not None:
            yield float(busy), vehicle.max_duration * CHECKED_ROOM
            yield now, latest + number(vehicle.max_duration * CHECKED_ROOM)

    def room(self) -> Array:
        longest, begins, ends, _ = self.limits.T[..., None]
        opens, closes = self.stops[: self.data.m, [EARLIEST, LATEST]].T
        return np.minimum(longest, np.minimum(ends, closes) - np.maximum(begins, opens)).max(axis=0)
