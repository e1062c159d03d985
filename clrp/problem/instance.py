"""An instance of the problem. Plain Python, so that checking needs no numerical library."""

import math
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from clrp.problem.origin import Origin
from clrp.problem.plants import MAX_PLANTS, MAX_TRUNK_ROUTES, Plant, Trunk
from clrp.problem.rules import RICH_RULES, in_words, stated
from clrp.problem.values import (
    MAX_VALUE,
    Id,
    Window,
    amounts,
    clock_time,
    plain,
    plain_id,
    plain_ids,
    plain_window,
    require_amount,
    use_plain_types,
)
from clrp.problem.vehicle import MAX_VEHICLE_TYPES, Vehicle
from clrp.runtime import notebook
from clrp.runtime.errors import InputError

EARTH_RADIUS_KM = 6371.0088

# Name: (factor applied to the Euclidean distance, rounding, divisor applied afterwards).
PLANAR_CONVENTIONS = {
    "exact": (1, "none", 1),
    "ceil": (1, "up", 1),
    "floor": (1, "down", 1),
    "nearest": (1, "nearest", 1),
    "one-decimal": (10, "nearest", 10),
    "floor-one-decimal": (10, "down", 10),
    "ceil10": (10, "up", 1),
    "exact100": (100, "none", 1),
    "ceil100": (100, "up", 1),
    "floor100": (100, "down", 1),
    "nearest100": (100, "nearest", 1),
    "nearest1000": (1000, "nearest", 1),
}
CONVENTIONS = (*PLANAR_CONVENTIONS, "great-circle", "matrix")


class _Default(str):
    """It tells a default from the same word when that was given."""


_UNSAID = _Default("exact")


def _require_site(site: "Depot | Customer", *figures: str) -> None:
    if type(site.id) not in (int, str):
        object.__setattr__(site, "id", plain_id(site.id))
    use_plain_types(site, "x", "y", *figures)
    _require_point(site.x, site.y, site.id)
    if site.window is not None:
        owner = f"{'depot' if isinstance(site, Depot) else 'customer'} {site.id}"
        object.__setattr__(site, "window", plain_window(site.window, owner))


def _require_point(x: float, y: float, owner: Id) -> None:
    if not (abs(x) <= MAX_VALUE and abs(y) <= MAX_VALUE):
        raise InputError(f"the coordinates of {owner} must be finite, not {x}, {y}")


@dataclass(frozen=True, slots=True)
class Depot:
    """A candidate site. On the globe, x is the longitude and y the latitude.

    Routes leave and are back within its `window`. Its `capacity`, and its `handling_cost` for each
    unit, are about the first kind of load.
    """

    id: Id
    x: float
    y: float
    capacity: float = math.inf
    opening_cost: float = 0
    max_routes: int | None = None
    name: str = field(default="", compare=False)
    window: Window | None = None
    handling_cost: float = 0

    def __post_init__(self) -> None:
        _require_site(self, "capacity", "opening_cost", "max_routes", "handling_cost")
        require_amount(self.handling_cost, f"the handling cost of depot {self.id}")
        if self.capacity != math.inf:
            require_amount(self.capacity, f"the capacity of depot {self.id}")
        require_amount(self.opening_cost, f"the opening cost of depot {self.id}")
        require_amount(self.max_routes or 0, f"the vehicle limit of depot {self.id}")


@dataclass(frozen=True, slots=True)
class Customer:
    """A stop that exactly one route must serve.

    `service` is a time, which also counts toward a route's length. It starts within the `window`.
    `vehicles` are the ids of the types that may serve it. If `demand` is given as a list, with a
    number for each kind of load, it keeps the first and `other_demands` gets the rest. `pickup`
    has the same form, and is loaded once the demand is unloaded.
    """

    id: Id
    x: float
    y: float
    demand: float
    service: float = 0
    name: str = field(default="", compare=False)
    window: Window | None = None
    vehicles: tuple[Id, ...] | None = None
    other_demands: tuple[float, ...] = ()
    pickup: float | Sequence[float] = 0

    def __post_init__(self) -> None:
        listed = hasattr(self.demand, "__len__") and not isinstance(self.demand, str)
        if listed or len(self.other_demands):
            given = self.demand if listed else self.demands
            first, *others = amounts(given, f"the demand of customer {self.id}")
            object.__setattr__(self, "demand", first)
            object.__setattr__(self, "other_demands", tuple(others))
        if type(self.pickup) is not int or self.pickup:
            object.__setattr__(self, "pickup", self._plain_pickup())
        if self.vehicles is not None:
            object.__setattr__(self, "vehicles", plain_ids(self.vehicles))
        _require_site(self, "demand", "service")
        if self.service:
            require_amount(self.service, f"the service of customer {self.id}")
        require_amount(self.demand, f"the demand of customer {self.id}")

    @property
    def demands(self) -> tuple[float, ...]:
        """One for each kind of load."""
        return (self.demand, *self.other_demands)

    @property
    def pickups(self) -> tuple[float, ...]:
        """One for each kind of load."""
        if isinstance(self.pickup, Sequence):
            return tuple(self.pickup)
        return (self.pickup,) * len(self.demands)

    def _plain_pickup(self) -> float | tuple[float, ...]:
        what = f"the pickup of customer {self.id}"
        given = amounts(self.pickup, what)
        if not any(given):
            return 0
        if len(given) != len(self.demands):
            kinds = f"{len(given)} kinds of load, but its demand has {len(self.demands)}"
            raise InputError(f"{what} has {kinds}")
        return given if given[1:] else given[0]

    def admits(self, vehicle: Vehicle) -> bool:
        return self.vehicles is None or str(vehicle.id) in map(str, self.vehicles)


def label(site: Depot | Customer | Plant) -> str:
    """For people: the id, and the name if there is one."""
    return f"{site.id} ({site.name})" if site.name else str(site.id)


@dataclass(frozen=True)
class Instance:
    """Candidate depots, customers and vehicles.

    `distances` is one of `CONVENTIONS`; if it is `geographic`, "great-circle" by default.
    With "matrix", `matrix[a][b]` is the distance from a to
    b, depots first. Ids are compared as text; a depot and a customer may share one. `notes` are
    the reader's remarks, such as a cost in the file that is not charged.

    At most `max_depots` may have routes. A route's distance plus its customers' `service` may not
    pass `max_route_length`. Distances from coordinates are multiplied by `detour`. `units` are the
    names of those of "load", "distance", "cost" and "time", as far as they are known. `origin`
    tells a verdict which other editions and conventions the same name or file may stand for.

    `vehicles` are types in place of `vehicle_capacity`, `route_cost` and `cost_per_distance`;
    `vehicle_capacity` then holds the largest. A leg takes its distance divided by `speed`, or its
    entry in `durations`. With `open_routes`, the way back takes no cost and no time.

    With `plants` there are two echelons, and routes of the `trunk` supply the depots.
    """

    name: str
    depots: tuple[Depot, ...]
    customers: tuple[Customer, ...]
    vehicle_capacity: float = 0
    route_cost: float = 0
    distances: str = _UNSAID
    matrix: Sequence[Sequence[float]] | None = field(default=None, repr=False)
    cost_per_distance: float = 1
    geographic: bool = False
    has_coordinates: bool = True
    notes: tuple[str, ...] = field(default=(), compare=False)
    max_depots: int | None = None
    max_route_length: float | None = None
    detour: float = 1
    units: Mapping[str, str] = field(default_factory=dict, compare=False)
    origin: Origin = field(default=Origin(), compare=False, repr=False)
    vehicles: tuple[Vehicle, ...] = ()
    speed: float = 1
    durations: Sequence[Sequence[float]] | None = field(default=None, repr=False)
    open_routes: bool = False
    plants: tuple[Plant, ...] = ()
    trunk: Trunk | None = None

    def _repr_html_(self) -> str:
        headers = ("depots", "customers", "total demand", "vehicle capacity", "distances", "rules")
        row = [len(self.depots), len(self.customers), self.total_demand, self.vehicle_capacity]
        facts = [*row, self.distances, ", ".join(in_words(self.rules))]
        sketch = notebook.sketch(self.depots, self.customers)
        return notebook.table(headers, [facts], self.name) + sketch

    def __post_init__(self) -> None:
        for name in ("depots", "customers", "vehicles", "plants"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        object.__setattr__(self, "open_routes", bool(self.open_routes))
        use_plain_types(self, "vehicle_capacity", "route_cost", "cost_per_distance", "speed")
        if self.matrix is not None and any(hasattr(row, "dtype") for row in self.matrix):
            object.__setattr__(self, "matrix", tuple(array("d", row) for row in self.matrix))
        if self.durations is not None:
            object.__setattr__(self, "durations", tuple(array("d", row) for row in self.durations))
        self._require_distinct_ids("depot", self.depots)
        self._require_distinct_ids("customer", self.customers)
        self._require_fleet()
        require_amount(self.vehicle_capacity, "the vehicle capacity")
        if self.vehicle_capacity == 0:
            raise InputError("the vehicle capacity must be above 0")
        require_amount(self.route_cost, "the vehicle cost")
        require_amount(self.cost_per_distance, "the cost per distance")
        self._require_distances()
        self._require_rules()
        self._require_plants()

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name!r}, depots {len(self.depots)}, customers {len(self.customers)}, "
            f"vehicle capacity {plain(self.vehicle_capacity)}, distances {self.distances}>"
        )

    @property
    def sites(self) -> tuple[Depot | Customer, ...]:
        """Depots first, as in a distance matrix."""
        return (*self.depots, *self.customers)

    @cached_property
    def rules(self) -> frozenset[str]:
        """Those that it adds to the plain problem, each by the name of its field."""
        return frozenset(name for name, *_ in stated(self))

    @property
    def is_rich(self) -> bool:
        """Whether it uses a rule that clrp-instance/1 does not have."""
        return bool(self.rules & RICH_RULES)

    @property
    def is_plain(self) -> bool:
        """Whether a route has one load and no other rule of its own."""
        return not self.is_rich and self.max_route_length is None

    @cached_property
    def fleet(self) -> tuple[Vehicle, ...]:
        """The `vehicles`; without any, the one type, whose id is empty."""
        plain_one = ("", self.vehicle_capacity, self.route_cost, self.cost_per_distance)
        return self.vehicles or (Vehicle(*plain_one),)

    @cached_property
    def is_timed(self) -> bool:
        """Whether a window or a limit on durations makes time matter."""
        limited = any(v.max_duration is not None or v.window for v in self.vehicles)
        return limited or any(site.window for site in self.sites)

    def time_text(self, time: float) -> str:
        """Where times are minutes, they are shown as on a clock."""
        return clock_time(time) if self.units.get("time") == "minutes" else f"{time:.10g}"

    @property
    def total_demand(self) -> float:
        return math.fsum(customer.demand for customer in self.customers)

    @cached_property
    def stocks(self) -> tuple[tuple[float, ...], ...]:
        """By customer, what a depot's capacity limits: the demands, and apart any pickups."""
        demands, pickups = (
            tuple(c.demand for c in self.customers),
            tuple(c.pickups[0] for c in self.customers if "pickup" in self.rules),
        )
        return (demands, pickups) if any(pickups) else (demands,)

    @property
    def largest_stock(self) -> float:
        """What the open depots must hold together."""
        return max(map(math.fsum, self.stocks))

    @property
    def rounds_legs(self) -> bool:
        """Whether legs have a fixed number of digits, as in a matrix, so that sums are exact."""
        return self.distances not in ("exact", "exact100", "great-circle")

    @property
    def depot_limit(self) -> int:
        return min(len(self.depots), self.max_depots or len(self.depots))

    @property
    def has_few_trunk_routes(self) -> bool:
        """Whether the exact methods can list them all."""
        return len(self.plants) << min(len(self.depots), 64) <= MAX_TRUNK_ROUTES

    def _require_plants(self) -> None:
        if bool(self.plants) != (self.trunk is not None):
            raise InputError("plants and a trunk vehicle go together: give both or neither")
        if not self.plants:
            return
        self._require_distinct_ids("plant", self.plants)
        if len(self.plants) > MAX_PLANTS:
            raise InputError(f"more than the limit of {MAX_PLANTS:,} plants")
        if self.matrix is not None:
            raise InputError("a table of distances has no plants, so two echelons need coordinates")

    def _require_fleet(self) -> None:
        if self.vehicles:
            self._require_distinct_ids("vehicle", self.vehicles)
            if len(self.vehicles) > MAX_VEHICLE_TYPES:
                raise InputError(f"more than the limit of {MAX_VEHICLE_TYPES:,} vehicle types")
            if (self.route_cost, self.cost_per_distance) != (0, 1):
                raise InputError("with vehicle types, each type has its own costs")
            largest = max(vehicle.capacities[0] for vehicle in self.vehicles)
            object.__setattr__(self, "vehicle_capacity", largest)
        kinds = len(self.vehicles[0].capacities) if self.vehicles else 1
        first = f"vehicle {self.vehicles[0].id}" if self.vehicles else "the vehicle"
        unequal = f"kinds of load, but {first} has {kinds}"
        depots, types = ({str(own.id) for own in items} for items in (self.depots, self.vehicles))
        for vehicle in self.vehicles:
            if len(vehicle.capacities) != kinds:
                raise InputError(f"vehicle {vehicle.id} has {len(vehicle.capacities)} {unequal}")
            for name in (name for name in vehicle.depots or () if str(name) not in depots):
                raise InputError(f"vehicle {vehicle.id} is based at {name}, which is no depot")
        for customer in self.customers:
            if len(customer.other_demands) + 1 != kinds:
                raise InputError(f"customer {customer.id} has {len(customer.demands)} {unequal}")
            if customer.vehicles is not None and not (customer.vehicles or self.vehicles):
                raise InputError(
                    f"customer {customer.id} lists its vehicles, but there are no types"
                )
            for name in (name for name in customer.vehicles or () if str(name) not in types):
                raise InputError(f"customer {customer.id} asks for {name}, which is no vehicle")

    def _require_rules(self) -> None:
        if not 1 / MAX_VALUE <= self.speed <= MAX_VALUE:
            raise InputError(f"the speed must be above 0, not {plain(self.speed)}")
        if self.durations is not None:
            self._require_square(self.durations, "duration")
            if self.speed != 1:
                raise InputError("give either a speed or a table of durations, not both")
        use_plain_types(self, "max_depots", "max_route_length", "detour")
        if self.max_depots is not None:
            if not (1 <= self.max_depots <= MAX_VALUE and self.max_depots % 1 == 0):
                raise InputError(f"max_depots must be a whole number from 1, not {self.max_depots}")
            object.__setattr__(self, "max_depots", int(self.max_depots))
        if self.max_route_length is not None and not 0 < self.max_route_length <= MAX_VALUE:
            raise InputError(
                f"max_route_length must be above 0, not {plain(self.max_route_length)}"
            )
        if not 1 <= self.detour <= 10:
            raise InputError(f"the detour factor must be from 1 to 10, not {plain(self.detour)}")
        if self.detour != 1 and self.matrix is not None:
            raise InputError("a detour factor is for straight lines, not for a table of distances")

    @staticmethod
    def _require_distinct_ids(
        kind: str, sites: Sequence[Depot | Customer | Vehicle | Plant]
    ) -> None:
        if not sites:
            raise InputError(f"there is no {kind}")
        seen = set()
        for site in sites:
            if str(site.id) in seen:
                raise InputError(f"{kind} id {site.id} is used twice")
            seen.add(str(site.id))

    def _require_distances(self) -> None:
        if self.distances is _UNSAID:
            object.__setattr__(self, "distances", "great-circle" if self.geographic else "exact")
        if self.distances not in CONVENTIONS:
            raise InputError(f'unknown distances "{self.distances}": use {", ".join(CONVENTIONS)}')
        if (self.distances == "matrix") != (self.matrix is not None):
            raise InputError('distances "matrix" and a distance matrix go together')
        if self.matrix is None and not self.has_coordinates:
            raise InputError("there are neither coordinates nor a distance matrix")
        if self.distances == "great-circle":
            object.__setattr__(self, "geographic", True)
        sites: tuple[Depot | Customer | Plant, ...] = (*self.sites, *self.plants)
        for site in sites if self.geographic else ():
            if abs(site.y) > 90 or abs(site.x) > 180:
                raise InputError(f"{site.id} is not on the globe: {site.y}, {site.x}")
        if self.matrix is not None:
            self._require_square(self.matrix, "distance")

    def _require_square(self, matrix: Sequence[Sequence[float]], what: str) -> None:
        size = len(self.sites)
        if len(matrix) != size or any(len(row) != size for row in matrix):
            raise InputError(f"the {what} matrix must be {size} by {size}, depots first")
        for site, row in zip(self.sites, matrix, strict=True):
            if math.isnan(sum(row)) or min(row) < 0 or max(row) > MAX_VALUE:
                raise InputError(f"a {what} from {site.id} is negative or not finite")
