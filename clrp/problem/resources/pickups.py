"""Pickups. A vehicle leaves with all its deliveries, and must never hold more than its capacity."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from clrp.problem.resources.resource import (
    CHECKED_ROOM,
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

DELIVERED, PICKED_UP, MOST_ABOARD = range(3)


@dataclass(frozen=True, eq=False)
class PeakLoad(Resource):
    """A segment holds what it delivers, what it picks up, and the most of those that is aboard."""

    kind: int = 0

    @classmethod
    def of(cls, data: "Arrays") -> Iterator["PeakLoad"]:
        if "pickup" not in data.instance.rules:
            return
        pickups = np.zeros_like(data.loads)
        pickups[data.m :] = [customer.pickups for customer in data.instance.customers]
        for kind in np.flatnonzero(pickups.any(axis=0)).tolist():
            loads = data.loads[:, kind], pickups[:, kind]
            stops, limits = in_fours(*loads, np.maximum(*loads)), in_fours(data.holds[:, kind])
            yield cls(data, stops, limits, reversible=False, kind=kind)

    @staticmethod
    def join(first: Segment, second: Segment, leg: Any) -> Segment:
        peak = larger(
            first[MOST_ABOARD] + second[DELIVERED], first[PICKED_UP] + second[MOST_ABOARD]
        )
        return first[DELIVERED] + second[DELIVERED], first[PICKED_UP] + second[PICKED_UP], peak, 0.0

    @staticmethod
    def excess(route: Segment, limits: Segment) -> Any:
        return larger(route[MOST_ABOARD] - limits[0], 0.0)

    def extensions(self, nodes: Array, vehicle: int, backward: bool) -> list[Extension]:
        """Forward, a delivery raises the peak so far, and the pickups so far are its floor.

        Backward the two change roles, so that each figure meets its partner of `join`.
        """
        room, delivered, picked_up = whole(self.limits[vehicle, 0], *self.stops[nodes, :2].T)
        return [
            Extension(room, delivered, floor=0 if backward else 1),
            Extension(room, picked_up, floor=-1 if backward else 0),
        ]

    def amounts(self, tour: Tour, number: Number) -> Iterator[tuple[Any, Any]]:
        delivered, picked_up = self.stops[list(tour[1:]), :2].T.tolist()
        capacity = self.data.instance.fleet[type_of(tour)].capacities[self.kind]
        for served in range(len(tour)):
            yield math.fsum(picked_up[:served] + delivered[served:]), capacity * CHECKED_ROOM
