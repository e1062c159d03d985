"""The first echelon: plants, and the trunk vehicle that supplies depots from them."""

import math
from dataclasses import dataclass, field

from clrp.problem.values import MAX_VALUE, Id, plain_id, require_amount, use_plain_types
from clrp.runtime.errors import InputError

MAX_PLANTS = 100
# The exact methods list a trunk route for each plant and each set of depots.
MAX_TRUNK_ROUTES = 2**14


def _use_floats(owner: object, *names: str) -> None:
    """So that 1 and 1.0 give one fingerprint."""
    use_plain_types(owner, *names)
    for name in names:
        object.__setattr__(owner, name, float(getattr(owner, name)))


@dataclass(frozen=True, slots=True)
class Plant:
    """A candidate source of trunk routes. Its `opening_cost` is paid if it has one."""

    id: Id
    x: float
    y: float
    capacity: float = math.inf
    opening_cost: float = 0
    name: str = field(default="", compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "id", plain_id(self.id))
        _use_floats(self, "x", "y", "capacity", "opening_cost")
        if not (abs(self.x) <= MAX_VALUE and abs(self.y) <= MAX_VALUE):
            raise InputError(f"the coordinates of {self.id} must be finite, not {self.x}, {self.y}")
        if self.capacity != math.inf:
            require_amount(self.capacity, f"the capacity of plant {self.id}")
        require_amount(self.opening_cost, f"the opening cost of plant {self.id}")


@dataclass(frozen=True, slots=True)
class Trunk:
    """The vehicle that leaves a plant, brings each of some depots all its load, and returns.

    Attributes:
        capacity: For the first kind of load.
        route_cost: The fixed cost of each of its routes.
        cost_per_distance: The cost of a unit of distance.
        distance_factor: It multiplies a leg before that is rounded.
    """

    capacity: float
    route_cost: float = 0
    cost_per_distance: float = 1
    distance_factor: float = 1

    def __post_init__(self) -> None:
        for name in ("capacity", "route_cost", "cost_per_distance", "distance_factor"):
            _use_floats(self, name)
            require_amount(getattr(self, name), f"the trunk's {name.replace('_', ' ')}")
        if not (self.capacity and 0 < self.distance_factor <= 1000):
            raise InputError(
                "the trunk needs a capacity above 0, and a distance factor above 0 and up to 1,000"
            )
