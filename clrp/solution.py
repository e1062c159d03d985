"""A solution as someone states it. Only the checker says whether it is true."""

from dataclasses import dataclass, field
from decimal import Decimal

from clrp.instance import Id


@dataclass(frozen=True, slots=True)
class Route:
    """One vehicle's tour, in the instance's own ids.

    `end` and `via` record faults in a file: another depot at the end, and depots in mid-route,
    each with the number of customers before it.
    """

    depot: Id
    customers: tuple[Id, ...]
    end: Id | None = None
    via: tuple[tuple[int, Id], ...] = ()


@dataclass(frozen=True)
class Solution:
    """Routes, and the cost that their author states, with the digits as printed.

    `free_depots` holds (id, x, y) of depots moved off their candidate sites, which makes this no
    solution of the instance. `notes` are the reader's remarks, such as an inferred numbering.
    """

    routes: tuple[Route, ...]
    stated_cost: Decimal | None = None
    free_depots: tuple[tuple[Id, float, float], ...] = ()
    notes: tuple[str, ...] = field(default=(), compare=False)
