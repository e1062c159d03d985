"""Routes in node numbers, as solvers hold them. Nodes are depots first, then customers."""

from collections.abc import Iterable
from typing import Any

from numpy.typing import NDArray

Array = NDArray[Any]
Tour = tuple[int, ...]  # its depot, then its customers


class TypedTour(Tour):
    """A tour that knows the index of its vehicle type. It compares like a plain one."""

    vehicle: int


def typed(nodes: Iterable[int], vehicle: int) -> TypedTour:
    tour = TypedTour(nodes)
    tour.vehicle = vehicle
    return tour


def type_of(tour: Tour) -> int:
    return getattr(tour, "vehicle", 0)


def by_depot(tours: Iterable[Tour]) -> dict[int, list[int]]:
    """The customers of each depot that has a route."""
    served: dict[int, list[int]] = {}
    for depot, *stops in tours:
        served.setdefault(depot, []).extend(stops)
    return served
