"""Amounts that add up along a route: further kinds of load, its length, and a vehicle's range."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from clrp.problem.resources.resource import (
    CHECKED_ROOM,
    ROOM,
    Extension,
    Number,
    Resource,
    Segment,
    in_fours,
    whole,
)
from clrp.problem.tours import Array, Tour, type_of
from clrp.runtime.jit import larger

if TYPE_CHECKING:
    from clrp.problem.arrays import Arrays


@dataclass(frozen=True, eq=False)
class Sum(Resource):
    """A segment holds its total."""

    most: Sequence[float] = ()  # by type, as the instance states it

    @classmethod
    def of(cls, data: "Arrays") -> Iterator["Sum"]:
        def limited(uses: Array, most: Sequence[float], legs: Array | None = None) -> Sum:
            return cls(data, in_fours(uses), in_fours(np.array(most) * ROOM), legs, most=most)

        fleet = data.instance.fleet
        for kind in range(1, len(fleet[0].capacities)):
            yield limited(data.loads[:, kind], [vehicle.capacities[kind] for vehicle in fleet])
        if (longest := data.instance.max_route_length) is not None:
            yield limited(data.service_time, [longest] * len(fleet), data.distance)
        ranges = [math.inf if v.max_length is None else v.max_length for v in fleet]
        if min(ranges) < math.inf:
            yield limited(0 * data.service_time, ranges, data.distance)

    @staticmethod
    def join(first: Segment, second: Segment, leg: Any) -> Segment:
        return first[0] + leg + second[0], 0.0, 0.0, 0.0

    @staticmethod
    def excess(route: Segment, limits: Segment) -> Any:
        return larger(route[0] - limits[0], 0.0)

    def extensions(self, nodes: Array, vehicle: int, backward: bool) -> list[Extension]:
        if (limit := self.limits[vehicle, 0]) == math.inf:
            return []
        legs = [] if self.legs is None else [self.legs[np.ix_(nodes, nodes)]]
        return [Extension(*whole(limit, self.stops[nodes, 0], *legs))]

    def amounts(self, tour: Tour, number: Number) -> Iterator[tuple[Any, Any]]:
        legs = [] if self.legs is None else self.legs[tour, (*tour[1:], tour[0])].tolist()
        used = math.fsum([*legs, *self.stops[list(tour), 0]])
        yield used, self.most[type_of(tour)] * CHECKED_ROOM
