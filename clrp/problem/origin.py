"""Where an instance came from. No solver reads this, and it is no part of the problem."""

from dataclasses import dataclass, replace
from typing import Any

from clrp.problem.values import Id
from clrp.runtime.errors import InputError

EXISTING, MUST_KEEP, CANDIDATE, CLOSED = "existing", "must keep", "candidate", "closed"
OUR_SPLIT = (
    "an order above a vehicle's capacity was split in one of several ways, so nothing is proved; "
    "for a proof, give each load a row of its own"
)


@dataclass(frozen=True)
class Origin:
    """What a name or a file left open about the instance that was read from it."""

    edition: str | None = None  # of a public instance's data
    # If a name did not say which edition: the fingerprint and the options that it was read with.
    any_edition: tuple[str, Any] | None = None
    other_legs: tuple[str, ...] = ()  # conventions in which such files' costs are also published
    quotes_fraction: bool = False  # the file itself quotes a cost that rounded legs cannot give
    other_scales: tuple[float, ...] = ()  # factors by which such files' costs are also published
    numbered_vehicles: tuple[tuple[Id, Id | None], ...] = ()  # the depot and type of each
    # From a planner's tables: by depot; and each full load with the customer whose order it is.
    statuses: tuple[tuple[Id, str], ...] = ()
    one_off_costs: tuple[tuple[Id, float], ...] = ()
    full_loads: tuple[tuple[Id, Id], ...] = ()
    days_per_year: float | None = None  # if they are known, costs are those of one such day
    left_out: tuple[Id, ...] = ()  # customers in the tables who are not in the instance
    ignored: tuple[str, ...] = ()  # what the user said to ignore

    def marked(self, *statuses: str) -> list[Id]:
        return [depot for depot, status in self.statuses if status in statuses]

    def require_no_statuses(self, what: str) -> None:
        """For `what` is about the instance alone, which does not hold them."""
        if self.marked(MUST_KEEP, CLOSED):
            raise InputError(
                f"{what} cannot hold that a depot must be kept or is closed; --map status=none "
                'drops such a column, and --ignore the settings "open" and "closed"'
            )

    def require_whole_orders(self, what: str) -> None:
        if self.full_loads:
            raise InputError(f"{what} would not be about your orders: {OUR_SPLIT}")

    @property
    def pinned(self) -> "Origin":
        """Once the convention is settled."""
        return replace(self, edition=None, any_edition=None, other_legs=(), quotes_fraction=False)
