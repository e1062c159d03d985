"""A type of vehicle."""

from collections.abc import Sequence
from dataclasses import dataclass

from clrp.problem.values import Id, amounts, plain, plain_id, plain_ids, require_amount
from clrp.runtime.errors import InputError

MAX_VEHICLE_TYPES = 1000


@dataclass(frozen=True, slots=True)
class Vehicle:
    """A type of vehicle. A limit that is None does not apply.

    Attributes:
        id: What routes and customers call it.
        capacity: One number, or one for each kind of load.
        route_cost: The fixed cost of each of its routes.
        cost_per_distance: The cost of a unit of distance.
        count: The most routes that it may run, over all depots.
        max_duration: From leaving to the end of a route, with waiting and service.
        depots: The ids of the depots where it may be based.
    """

    id: Id
    capacity: float | Sequence[float]
    route_cost: float = 0
    cost_per_distance: float = 1
    count: int | None = None
    max_duration: float | None = None
    depots: tuple[Id, ...] | None = None

    def __post_init__(self) -> None:
        own = f"of vehicle {self.id}"
        held = amounts(self.capacity, f"the capacity {own}")
        if not any(held):
            raise InputError(f"the capacity {own} must be above 0")
        values = {"id": plain_id(self.id), "depots": plain_ids(self.depots)}
        for name, value in {**values, "capacity": held if held[1:] else held[0]}.items():
            object.__setattr__(self, name, value)
        for name in ("route_cost", "cost_per_distance", "count", "max_duration"):
            if (given := getattr(self, name)) is not None:
                what = f"the {name.replace('_', ' ')} {own}"
                require_amount(figure := amounts([given], what)[0], what)
                if name == "count" and figure % 1:
                    raise InputError(f"{what} must be a whole number, not {plain(figure)}")
                object.__setattr__(self, name, int(figure) if name == "count" else figure)

    @property
    def capacities(self) -> tuple[float, ...]:
        """One for each kind of load."""
        return tuple(self.capacity) if isinstance(self.capacity, Sequence) else (self.capacity,)

    def may_start_at(self, depot: Id) -> bool:
        return self.depots is None or str(depot) in map(str, self.depots)
