"""What the checker reports, and how costs are compared."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from clrp.problem.instance import Customer, Depot
from clrp.problem.plants import Plant
from clrp.problem.tolerances import COST_TOLERANCE, LOAD_TOLERANCE, SPARE_DIGITS, SPARE_DIGITS_SHARE
from clrp.problem.values import Id, plain
from clrp.problem.vehicle import Vehicle
from clrp.runtime import notebook

Site = Depot | Customer


@dataclass(frozen=True)
class Violation:
    """`route` counts from 1. `amount` is an excess, or the cost's error."""

    kind: str
    message: str
    route: int | None = None
    depot: Id | None = None
    customer: Id | None = None
    amount: float | None = None


class Visit(NamedTuple):
    """When a route arrives at a site, starts its service after any wait, and leaves."""

    arrival: float
    start: float
    departure: float


@dataclass(frozen=True)
class CheckedRoute:
    """The known sites of a route, from depot to depot, and the distance of each leg.

    An open route ends at its last customer. `loads` has each kind of load, of which `load` is the
    first. Where time matters, `schedule` has a visit for each of the `stops`, and the route leaves
    as early as it can without taking longer.
    """

    number: int
    depot: Depot | None
    stops: tuple[Site, ...]
    legs: tuple[float, ...]
    load: float
    cost: float
    name: str = ""  # what its file calls it, or else its number
    vehicle: Vehicle | None = None
    loads: tuple[float, ...] = ()
    schedule: tuple[Visit, ...] = ()
    times: tuple[float, ...] = ()  # of the legs

    @property
    def duration(self) -> float | None:
        return self.schedule[-1].departure - self.schedule[0].departure if self.schedule else None

    @property
    def capacity(self) -> float:
        """Of its vehicle, for the first kind of load."""
        return self.vehicle.capacities[0] if self.vehicle else math.inf

    @property
    def rate(self) -> float:
        return self.vehicle.cost_per_distance if self.vehicle else 1

    @property
    def length(self) -> float:
        """The distance and the service at the stops, which `max_route_length` limits."""
        service = (stop.service for stop in self.stops if isinstance(stop, Customer))
        return math.fsum((*self.legs, *service))

    def __repr__(self) -> str:
        return (
            f"<CheckedRoute {self.number}, stops {len(self.stops)}, load {plain(self.load)}, "
            f"cost {plain(self.cost)}>"
        )


@dataclass(frozen=True)
class CheckedDepot:
    """A depot that has routes."""

    depot: Depot
    load: float
    routes: int


@dataclass(frozen=True)
class CheckedTrunk:
    """The known sites of a trunk route. Its `cost` is for the vehicle and the distance."""

    number: int
    plant: Plant | None
    depots: tuple[Depot, ...]
    distance: float
    load: float
    cost: float

    @property
    def stops(self) -> tuple[Plant | Depot, ...]:
        return (self.plant, *self.depots, self.plant) if self.plant else self.depots


@dataclass(frozen=True)
class CheckResult:
    """What the checker found. With unknown ids, the cost is that of the known stops.

    Attributes:
        opening_cost: Of the depots that have a route.
        vehicle_cost: The fixed costs of the routes.
        travel_cost: Of all legs.
        violations: Every one, including a wrongly stated cost.
        routes: Each with its stops, legs, load and cost.
        depots: The open ones, each with its load and number of routes.
        stated_cost: As the solution gave it.
        best_known: From the catalogue, if the instance's data are in it.
        notes: Remarks, such as the convention that the stated cost shows to be meant.
        handling_cost: For the units that pass through the depots.
        latency: The sum of the times of arrival at the customers, if that was asked for.
        ignored: The parts of the instance's tables that the user said to leave out.
        trunks: With two echelons, each trunk route with its plant, depots, load and cost.
    """

    opening_cost: float
    vehicle_cost: float
    travel_cost: float
    violations: tuple[Violation, ...]
    routes: tuple[CheckedRoute, ...]
    depots: tuple[CheckedDepot, ...]
    stated_cost: Decimal | None = None
    best_known: float | None = None
    notes: tuple[str, ...] = ()
    handling_cost: float = 0
    latency: float | None = None
    ignored: tuple[str, ...] = ()
    trunks: tuple[CheckedTrunk, ...] = ()

    def _repr_html_(self, remark: str = "") -> str:
        names = ("feasible", "cost", "opening_cost", "vehicle_cost", "travel_cost", "handling_cost")
        echelon = ("plant_cost", "trunk_cost") if self.trunks else ()
        faults = [(violation.kind, violation.message) for violation in self.violations]
        paths = [route.stops for route in self.routes]
        stops = [stop for path in paths for stop in path if isinstance(stop, Customer)]
        return (
            notebook.facts(self, *names, *echelon, caption=remark)
            + notebook.table(("violation", ""), faults) * bool(faults)
            + notebook.sketch([used.depot for used in self.depots], stops, paths)
        )

    def __bool__(self) -> bool:
        """True only without any violation, so that `assert check(...)` is a gate."""
        return not self.violations

    def __repr__(self) -> str:
        faults = "; ".join(violation.message for violation in self.violations[:3])
        more = "; ..." * (len(self.violations) > 3)
        return (
            f"<CheckResult {'feasible' if self.feasible else 'infeasible'}, cost "
            f"{plain(self.cost)}, routes {len(self.routes)}, violations {len(self.violations)}"
            f"{': ' * bool(faults)}{faults}{more}>"
        )

    @property
    def cost(self) -> float:
        from_depots = self.opening_cost + self.vehicle_cost + self.travel_cost + self.handling_cost
        return from_depots + self.plant_cost + self.trunk_cost

    @property
    def plants(self) -> tuple[Plant, ...]:
        """Those that have a trunk route."""
        return tuple(dict.fromkeys(trunk.plant for trunk in self.trunks if trunk.plant))

    @property
    def plant_cost(self) -> float:
        return math.fsum(plant.opening_cost for plant in self.plants)

    @property
    def trunk_cost(self) -> float:
        return math.fsum(trunk.cost for trunk in self.trunks)

    @property
    def feasible(self) -> bool:
        """A wrongly stated cost is a violation, but leaves the routes feasible."""
        return all(violation.kind == "stated_cost" for violation in self.violations)

    @property
    def gap(self) -> float | None:
        """Percent above the best known cost, for a feasible solution."""
        return percent_above(self.cost, self.best_known) if self.feasible else None


def exceeds(load: float, capacity: float) -> bool:
    return load > capacity * (1 + LOAD_TOLERANCE)


def excess_over(load: float, capacity: float) -> float:
    """The difference of the decimals, so that 10.1 is 0.1 over 10."""
    return float(Decimal(f"{load:.15g}") - Decimal(f"{capacity:.15g}"))


def percent_above(cost: float | None, reference: float | None) -> float | None:
    if cost is None or reference is None or (reference == 0 and cost != 0):
        return None
    return 100 * (cost - reference) / reference if reference else 0.0


def last_digit(printed: Decimal) -> Decimal:
    return Decimal(1).scaleb(int(printed.as_tuple().exponent))


def leeway(printed: Decimal) -> float:
    """How far a value can be from one printed like this: half of the last digit."""
    return float(last_digit(printed)) / 2 + COST_TOLERANCE * abs(float(printed))


def prints_as(value: float, printed: Decimal) -> bool:
    return abs(value - float(printed)) <= leeway(printed)


def spare_digits(printed: Decimal) -> float:
    """How far a value can be from a figure that was printed with more digits than are right."""
    return min(SPARE_DIGITS, SPARE_DIGITS_SHARE * abs(float(printed)))


def truncates_to(value: float, printed: Decimal) -> bool:
    return float(printed) <= value <= under_next_digit(printed)


def under_next_digit(printed: Decimal) -> float:
    return float(printed + last_digit(printed)) * (1 - 2 * COST_TOLERANCE)


def other_scale(result: CheckResult, stated: Decimal, scales: Iterable[float]) -> str | None:
    """Programs that work in whole numbers multiply every leg, and then round it."""
    rounding = math.fsum(len(route.legs) * route.rate / 2 for route in result.routes)
    for scale in scales:
        if abs(result.cost * scale - float(stated)) <= leeway(stated) + rounding * (scale > 1):
            if scale < 1:
                return f"that is the same cost divided by {1 / scale:,.0f}"
            return f"that is the same cost times {scale:,.0f}, up to the rounding of each leg"
    return None
