"""An instance of the problem. Plain Python, so that checking needs no numerical library."""

import math
import numbers
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from clrp.problem.rules import stated
from clrp.runtime.errors import InputError

Id = int | str

EARTH_RADIUS_KM = 6371.0088
MAX_VALUE = 1e15

# Name: (factor applied to the Euclidean distance, rounding, divisor applied afterwards).
PLANAR_CONVENTIONS = {
    "exact": (1, "none", 1),
    "ceil": (1, "up", 1),
    "floor": (1, "down", 1),
    "nearest": (1, "nearest", 1),
    "one-decimal": (10, "nearest", 10),
    "exact100": (100, "none", 1),
    "ceil100": (100, "up", 1),
    "floor100": (100, "down", 1),
    "nearest100": (100, "nearest", 1),
}
CONVENTIONS = (*PLANAR_CONVENTIONS, "great-circle", "matrix")


def plain(value: float) -> str:
    """A quantity for a message: no trailing zeros, no binary noise."""
    return f"{value:.13g}"


def require_amount(value: float, what: str) -> None:
    if not 0 <= value <= MAX_VALUE:
        raise InputError(f"{what} must be between 0 and {MAX_VALUE:g}, not {plain(value)}")


def plain_id(value: Any) -> Id:
    """An id from NumPy or pandas as Python's own type. There a whole number may be a float."""
    if isinstance(value, str):
        return str(value)
    if isinstance(value, numbers.Real) and float(value).is_integer():
        return int(value)  # type: ignore[call-overload]
    raise InputError(f"an id is text or a whole number, not {value!r}")


def _use_plain_types(owner: Any, *names: str) -> None:
    """NumPy's scalars print, hash and round in their own ways, and JSON cannot hold them."""
    for name in names:
        value = getattr(owner, name)
        if type(value) in (int, float) or value is None:
            continue
        if not isinstance(value, numbers.Number):
            raise InputError(f"{name} must be a number, not {value!r}")
        kind: Any = int if isinstance(value, numbers.Integral) else float
        object.__setattr__(owner, name, kind(value))


def _require_site(site: "Depot | Customer", *amounts: str) -> None:
    if type(site.id) not in (int, str):
        object.__setattr__(site, "id", plain_id(site.id))
    _use_plain_types(site, "x", "y", *amounts)
    _require_point(site.x, site.y, site.id)


def _require_point(x: float, y: float, owner: Id) -> None:
    if not (abs(x) <= MAX_VALUE and abs(y) <= MAX_VALUE):
        raise InputError(f"the coordinates of {owner} must be finite, not {x}, {y}")


@dataclass(frozen=True, slots=True)
class Depot:
    """A candidate site. On the globe, x is the longitude and y the latitude."""

    id: Id
    x: float
    y: float
    capacity: float = math.inf
    opening_cost: float = 0
    max_routes: int | None = None
    name: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        _require_site(self, "capacity", "opening_cost", "max_routes")
        if self.capacity != math.inf:
            require_amount(self.capacity, f"the capacity of depot {self.id}")
        require_amount(self.opening_cost, f"the opening cost of depot {self.id}")
        require_amount(self.max_routes or 0, f"the vehicle limit of depot {self.id}")


@dataclass(frozen=True, slots=True)
class Customer:
    """A stop that exactly one route must serve. `service` counts toward a route's length."""

    id: Id
    x: float
    y: float
    demand: float
    service: float = 0
    name: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        _require_site(self, "demand", "service")
        if self.service:
            require_amount(self.service, f"the service of customer {self.id}")
        require_amount(self.demand, f"the demand of customer {self.id}")


def label(site: Depot | Customer) -> str:
    """For people: the id, and the name if there is one."""
    return f"{site.id} ({site.name})" if site.name else str(site.id)


@dataclass(frozen=True)
class Origin:
    """What a name or a file left open about the instance that was read from it."""

    edition: str | None = None  # of a public instance's data
    # If a name did not say which edition: the fingerprint and the options that it was read with.
    any_edition: tuple[str, Any] | None = None
    # The file says that legs are rounded, but such files are also published with unrounded costs.
    maybe_unrounded: bool = False
    quotes_fraction: bool = False  # the file itself quotes a cost that rounded legs cannot give
    vehicle_depots: tuple[Id, ...] = ()  # if the file numbers its vehicles, the depot of each


@dataclass(frozen=True)
class Instance:
    """Candidate depots, customers and one kind of vehicle.

    `distances` is one of `CONVENTIONS`. With "matrix", `matrix[a][b]` is the distance from a to
    b, depots first. Ids are compared as text; a depot and a customer may share one. `notes` are
    the reader's remarks, such as a cost in the file that is not charged.

    At most `max_depots` may have routes. A route's distance plus its customers' `service` may not
    pass `max_route_length`. Distances from coordinates are multiplied by `detour`. `units` are the
    names of those of "load", "distance" and "cost", as far as they are known. `origin` tells a
    verdict which other editions and conventions the same name or file may stand for.
    """

    name: str
    depots: tuple[Depot, ...]
    customers: tuple[Customer, ...]
    vehicle_capacity: float
    route_cost: float = 0
    distances: str = "exact"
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

    def __post_init__(self) -> None:
        object.__setattr__(self, "depots", tuple(self.depots))
        object.__setattr__(self, "customers", tuple(self.customers))
        _use_plain_types(self, "vehicle_capacity", "route_cost", "cost_per_distance")
        if self.matrix is not None and any(hasattr(row, "dtype") for row in self.matrix):
            object.__setattr__(self, "matrix", tuple(array("d", row) for row in self.matrix))
        self._require_distinct_ids("depot", self.depots)
        self._require_distinct_ids("customer", self.customers)
        require_amount(self.vehicle_capacity, "the vehicle capacity")
        if self.vehicle_capacity == 0:
            raise InputError("the vehicle capacity must be above 0")
        require_amount(self.route_cost, "the vehicle cost")
        require_amount(self.cost_per_distance, "the cost per distance")
        self._require_distances()
        self._require_rules()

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
    def total_demand(self) -> float:
        return math.fsum(customer.demand for customer in self.customers)

    @property
    def rounds_legs(self) -> bool:
        """Whether legs have a fixed number of digits, as in a matrix, so that sums are exact."""
        return self.distances not in ("exact", "exact100", "great-circle")

    @property
    def depot_limit(self) -> int:
        return min(len(self.depots), self.max_depots or len(self.depots))

    def _require_rules(self) -> None:
        _use_plain_types(self, "max_depots", "max_route_length", "detour")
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
    def _require_distinct_ids(kind: str, sites: Sequence[Depot | Customer]) -> None:
        if not sites:
            raise InputError(f"there is no {kind}")
        seen = set()
        for site in sites:
            if str(site.id) in seen:
                raise InputError(f"{kind} id {site.id} is used twice")
            seen.add(str(site.id))

    def _require_distances(self) -> None:
        if self.distances not in CONVENTIONS:
            raise InputError(f'unknown distances "{self.distances}": use {", ".join(CONVENTIONS)}')
        if (self.distances == "matrix") != (self.matrix is not None):
            raise InputError('distances "matrix" and a distance matrix go together')
        if self.matrix is None and not self.has_coordinates:
            raise InputError("there are neither coordinates nor a distance matrix")
        if self.distances == "great-circle":
            object.__setattr__(self, "geographic", True)
        sites = self.sites
        for site in sites if self.geographic else ():
            if abs(site.y) > 90 or abs(site.x) > 180:
                raise InputError(f"{site.id} is not on the globe: {site.y}, {site.x}")
        if self.matrix is not None:
            size = len(sites)
            if len(self.matrix) != size or any(len(row) != size for row in self.matrix):
                raise InputError(f"the distance matrix must be {size} by {size}, depots first")
            for site, row in zip(sites, self.matrix, strict=True):
                if math.isnan(sum(row)) or min(row) < 0 or max(row) > MAX_VALUE:
                    raise InputError(f"a distance from {site.id} is negative or not finite")
