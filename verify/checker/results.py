"""What the checker reports, and how costs are compared."""

import math
from dataclasses import dataclass
from decimal import Decimal

from clrp.problem.instance import Customer, Depot, Id, plain
from clrp.problem.tolerances import COST_TOLERANCE, SPARE_DIGITS, SPARE_DIGITS_SHARE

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


@dataclass(frozen=True)
class CheckedRoute:
    """The known sites of a route, from depot to depot, and the distance of each leg."""

    number: int
    depot: Depot | None
    stops: tuple[Site, ...]
    legs: tuple[float, ...]
    load: float
    cost: float
    name: str = ""  # what its file calls it, or else its number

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
        return self.opening_cost + self.vehicle_cost + self.travel_cost

    @property
    def feasible(self) -> bool:
        """A wrongly stated cost is a violation, but leaves the routes feasible."""
        return all(violation.kind == "stated_cost" for violation in self.violations)

    @property
    def gap(self) -> float | None:
        """Percent above the best known cost, for a feasible solution."""
        return percent_above(self.cost, self.best_known) if self.feasible else None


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
