"""A type of vehicle."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from clrp.problem.values import (
    ANY_TIME,
    Id,
    Window,
    amounts,
    plain,
    plain_id,
    plain_ids,
    plain_window,
    require_amount,
)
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
        max_length: Its range: the longest distance of a route.
        window: Its working hours, within which it leaves and is back.
    """

    id: Id
    capacity: float | Sequence[float]
    route_cost: float = 0
    cost_per_distance: float = 1
    count: int | None = None
    max_duration: float | None = None
    depots: tuple[Id, ...] | None = None
    # A fingerprint holds the text of a vehicle, which must stay the same without these.
    max_length: float | None = field(default=None, repr=False)
    window: Window | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        own = f"of vehicle {self.id}"
        held = amounts(self.capacity, f"the capacity {own}")
        if not any(held):
            raise InputError(f"the capacity {own} must be above 0")
        values = {"id": plain_id(self.id), "depots": plain_ids(self.depots)}
        for name, value in {**values, "capacity": held if held[1:] else held[0]}.items():
            object.__setattr__(self, name, value)
        if self.window is not None:
            object.__setattr__(self, "window", plain_window(self.window, f"vehicle {self.id}"))
        for name in ("route_cost", "cost_per_distance", "count", "max_duration", "max_length"):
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

    def hours_at(self, depot_window: Window | None) -> Window:
        """When both it and a depot work. The end is before the start if they never do."""
        own, theirs = self.window or ANY_TIME, depot_window or ANY_TIME
        return max(own[0], theirs[0]), min(own[1], theirs[1])
