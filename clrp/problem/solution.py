"""A solution as someone states it. Only the checker says whether it is true."""

from dataclasses import dataclass, field
from decimal import Decimal, InvalidOperation

from clrp.problem.values import Id, plain_id
from clrp.runtime import notebook
from clrp.runtime.errors import InputError

# Programs print a large cost with six digits, and drop the zeros at its end.
_USUAL_DIGITS, _LEAST_ROUNDED_DIGITS = 6, 4


@dataclass(frozen=True, slots=True)
class Route:
    """One vehicle's tour, in the instance's own ids.

    `end` and `via` record faults in a file: another depot at the end, and depots in mid-route,
    each with the number of customers before it. `name` is what its file calls it.
    `vehicle` is the id of its type, which is needed where there are several.
    """

    depot: Id
    customers: tuple[Id, ...]
    end: Id | None = None
    via: tuple[tuple[int, Id], ...] = ()
    name: str = field(default="", compare=False, repr=False)
    vehicle: Id | None = None

    def __post_init__(self) -> None:
        if self.vehicle is not None:
            object.__setattr__(self, "vehicle", plain_id(self.vehicle))
        object.__setattr__(self, "depot", plain_id(self.depot))
        stops = tuple(s if type(s) in (int, str) else plain_id(s) for s in self.customers)
        object.__setattr__(self, "customers", stops)
        object.__setattr__(self, "end", None if self.end is None else plain_id(self.end))
        object.__setattr__(self, "via", tuple((int(k), plain_id(depot)) for k, depot in self.via))


@dataclass(frozen=True, slots=True)
class TrunkRoute:
    """From a plant through these depots and back, in the instance's own ids."""

    plant: Id
    depots: tuple[Id, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "plant", plain_id(self.plant))
        object.__setattr__(self, "depots", tuple(map(plain_id, self.depots)))


@dataclass(frozen=True)
class Solution:
    """Routes, and the cost that their author states, with the digits as printed.

    `free_depots` holds (id, x, y) of depots moved off their candidate sites, which makes this no
    solution of the instance. `notes` are the reader's remarks, such as an inferred numbering.
    `instance_name` is what its file calls the instance, if anything. With two echelons, `trunks`
    supply the depots.
    """

    routes: tuple[Route, ...]
    stated_cost: Decimal | None = None
    free_depots: tuple[tuple[Id, float, float], ...] = ()
    notes: tuple[str, ...] = field(default=(), compare=False)
    instance_name: str | None = field(default=None, compare=False)
    trunks: tuple[TrunkRoute, ...] = ()

    def _repr_html_(self) -> str:
        rows = ((r.depot, r.vehicle, " → ".join(map(str, r.customers))) for r in self.routes)
        return notebook.table(("depot", "vehicle", "customers"), rows, "A solution, not checked")

    def __post_init__(self) -> None:
        object.__setattr__(self, "routes", tuple(self.routes))
        object.__setattr__(self, "trunks", tuple(self.trunks))
        moved = tuple((plain_id(depot), float(x), float(y)) for depot, x, y in self.free_depots)
        object.__setattr__(self, "free_depots", moved)
        if self.stated_cost is not None:
            object.__setattr__(self, "stated_cost", as_printed(self.stated_cost))

    def __repr__(self) -> str:
        depots = len({str(route.depot) for route in self.routes})
        stops = sum(len(route.customers) for route in self.routes)
        stated = "" if self.stated_cost is None else f", stated cost {self.stated_cost}"
        return f"<Solution depots {depots}, routes {len(self.routes)}, stops {stops}{stated}>"


def as_printed(cost: object) -> Decimal:
    """A number stands for the digits that it prints with.

    But 5e4 is a short way to write 50000, and nobody's rounding of 54793.
    """
    try:
        digits = Decimal(str(cost))
    except InvalidOperation:
        digits = Decimal("NaN")
    if not digits.is_finite():
        raise InputError(f"the stated cost is {cost!r}, not a finite number")
    _, significant, exponent = digits.as_tuple()
    if int(exponent) > 0 and len(significant) < _LEAST_ROUNDED_DIGITS:
        return digits.quantize(Decimal(1).scaleb(max(digits.adjusted() + 1 - _USUAL_DIGITS, 0)))
    return digits
