"""A node of the search tree."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from clrp.problem.tours import Array
from milp.routes.columns import Columns
from milp.routes.pricing.neighbourhoods import Neighbourhoods
from milp.routes.rows import ANY_DEPOT, ANY_VEHICLE, Kind, Row
from milp.routes.trail import Trail


class Basis(NamedTuple):
    """Which of an LP's variables are basic, and at which bound the others are."""

    rows: Array
    others: Array
    routes: Array


@dataclass
class Node:
    """Children share their parent's arrays, so these are replaced and never changed in place.

    No optimal solution in the node that is under the cutoff costs less than `bound`, uses an arc
    outside `arcs`, or, once routes are enumerated, uses a route outside `pool`.
    """

    bound: float
    rows: list[Row]
    columns: Columns
    y_lower: Array
    y_upper: Array
    arcs: dict[int, Array]  # by depot; a depot that is absent has no route left
    centre: Array  # a guess at the customers' duals
    neighbourhoods: Neighbourhoods
    trail: Trail | None = None  # if a certificate is wanted
    pool: Columns | None = None
    enumeration_gap: float = np.inf  # the gap at which enumeration routes last failed
    depth: int = 0
    pricing_work: int = 0  # of the last exact pass
    runners_up: Sequence[Row] = ()  # the splits that did best above, to be tried again
    basis: Basis | None = None  # of the parent's last LP

    @property
    def most_routes(self) -> float:
        totals = (
            row
            for row in self.rows
            if row.kind is Kind.ROUTES and (row.depot, row.vehicle) == (ANY_DEPOT, ANY_VEHICLE)
        )
        return min(row.upper for row in totals)

    @property
    def size(self) -> int:
        """Bytes, counting shared arrays in full."""
        pool = self.pool.stops.nbytes if self.pool else 0
        arcs = sum(allowed.nbytes for allowed in self.arcs.values())
        return (
            pool + arcs + 2 * self.y_lower.nbytes + self.columns.stops.nbytes + 400 * len(self.rows)
        )

    def copy(self) -> "Node":
        """One that can be worked on, or stored, while this one is too."""
        trail = self.trail and Trail(list(self.trail.steps), own_bound=self.trail.own_bound)
        return replace(self, trail=trail, neighbourhoods=self.neighbourhoods.copy())

    def fix(self, places: Array | list[int], is_open: bool) -> None:
        """Those of y, where the depots come first."""
        if not len(places):
            return
        self.y_lower, self.y_upper = self.y_lower.copy(), self.y_upper.copy()
        self.y_lower[places] = self.y_upper[places] = is_open
        if not is_open:
            self.arcs = {depot: arcs for depot, arcs in self.arcs.items() if self.y_upper[depot]}
            self.pool = None if self.pool is None else self.pool[self.y_upper[self.pool.depot] > 0]

    def split_on_y(self, place: int) -> list["Node"]:
        children = self._children(place)
        for is_open, child in enumerate(children):
            child.fix([place], bool(is_open))
        return children

    def split_on_rows(self, rows: tuple[Row, Row]) -> list["Node"]:
        children = self._children(rows)
        for row, child in zip(rows, children, strict=True):
            child.rows = [*self.rows, row]
            if row.upper == 0:
                child.fix([depot for depot, _ in row.y], False)
        return children

    def _children(self, split: int | tuple[Row, Row]) -> list["Node"]:
        children = [
            replace(self, depth=self.depth + 1, trail=self.trail and Trail()) for _ in range(2)
        ]
        if self.trail:
            self.trail.split = split
            self.trail.children = [child.trail for child in children if child.trail]
        return children

    def admits(self, columns: Columns, n: int) -> Array:
        """Which columns use only arcs that are left."""
        column, tail, head = columns.legs(n)
        admitted, homes = np.zeros(len(columns), bool), columns.depot[column]
        for depot, allowed in self.arcs.items():
            admitted[columns.depot == depot] = True
            admitted[column[(homes == depot) & ~allowed[tail, head]]] = False
        return admitted
