"""What every kind of resource says about itself.

The search sees a run of stops as a *segment* of four numbers, and joins two in constant time
(Vidal and others 2014). The labeller adds one stop at a time, from either end of a route.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from clrp.problem.tolerances import LOAD_TOLERANCE
from clrp.problem.tours import Array, Tour

if TYPE_CHECKING:
    from clrp.problem.arrays import Arrays

Segment = tuple[Any, Any, Any, Any]
Number = Callable[[float], Any]

# Half of the checker's tolerance, so that sums in another order cannot pass a limit there.
ROOM, CHECKED_ROOM = 1 + LOAD_TOLERANCE / 2, 1 + LOAD_TOLERANCE
UNITS = 2.0**46  # in a limit of the labeller, at most
# Of a limit, and with the room that it has already, just above what both checkers allow. A route
# in between would be priced and then rejected.
_MARGIN = 1.4e-12


class Extension(NamedTuple):
    """How one figure of a label grows, in whole numbers. Nodes are the customers, then the depot.

    A leg adds to it. At a stop it rises to the opening, must be within the closing, and gains the
    stop's use. It is then raised to its `floor`, which is another figure, so many places on.
    `total` is the most for a path from each end, with the leg between them.
    """

    total: float
    uses: Array
    legs: Array | None = None
    opens: Any = 0
    closes: Any = None  # by default, what leaves room for the stop's own use
    floor: int = 0
    max_duration: float | None = None  # only of the time


def whole(limit: float, *values: Array) -> tuple[Any, ...]:
    """The limit is raised and the values are rounded down, so whatever fitted still does."""
    scale = 2.0 ** math.floor(math.log2(UNITS / max(limit, 1e-200)))
    scaled = (np.floor(np.minimum(value * scale, 4 * UNITS)) for value in values)
    return (math.ceil(limit * scale * (1 + _MARGIN)), *scaled)


def in_fours(*columns: Any) -> Array:
    """A row for each entry of the columns, filled up with zeros."""
    table = np.zeros((len(columns[0]), 4))
    for place, column in enumerate(columns):
        table[:, place] = column
    return table


@dataclass(frozen=True, eq=False)
class Resource(ABC):
    data: "Arrays"
    stops: Array  # by node, the segment of that stop alone
    limits: Array  # by vehicle type, the four numbers that `excess` reads
    legs: Array | None = None
    reversible: bool = True  # whether a route keeps it both ways round, if its legs are the same

    @classmethod
    @abstractmethod
    def of(cls, data: "Arrays") -> Iterator["Resource"]:
        """Those of this kind that the instance limits."""

    @staticmethod
    @abstractmethod
    def join(first: Segment, second: Segment, leg: Any) -> Segment:
        """This and `excess` are compiled for the search, and also run on NumPy's arrays."""

    @staticmethod
    @abstractmethod
    def excess(route: Segment, limits: Segment) -> Any:
        """By how much a whole route breaks the limits of a type. It is 0 if it keeps them."""

    @abstractmethod
    def extensions(self, nodes: Array, vehicle: int, backward: bool) -> list[Extension]:
        """For the labeller. `nodes` are the customers and then one depot."""

    @abstractmethod
    def amounts(self, tour: Tour, number: Number) -> Iterator[tuple[Any, Any]]:
        """Each amount with its limit, as the checker defines them. In decimals, sums are exact."""

    def room(self) -> Array:
        """By depot, the most that a route can have of the first cell. Only estimates use it."""
        return np.full(self.data.m, self.limits[:, 0].max())
