"""A node of the search tree."""

from dataclasses import dataclass, replace

import numpy as np

from clrp.arrays import Array
from milp.routes.columns import Columns
from milp.routes.rows import ANY_DEPOT, Kind, Row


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
    pool: Columns | None = None
    enumeration_gap: float = np.inf  # the gap at which enumeration routes last failed
    depth: int = 0

    @property
    def most_routes(self) -> float:
        totals = (row for row in self.rows if row.kind is Kind.ROUTES and row.depot == ANY_DEPOT)
        return min(row.upper for row in totals)

    @property
    def size(self) -> int:
        """Bytes, counting shared arrays in full."""
        pool = self.pool.stops.nbytes if self.pool else 0
        arcs = sum(allowed.nbytes for allowed in self.arcs.values())
        return pool + arcs + self.columns.stops.nbytes + 400 * len(self.rows)

    def fix_depot(self, depot: int, is_open: bool) -> None:
        self.y_lower, self.y_upper = self.y_lower.copy(), self.y_upper.copy()
        self.y_lower[depot] = self.y_upper[depot] = is_open
        if not is_open:
            self.arcs = {other: arcs for other, arcs in self.arcs.items() if other != depot}
            self.pool = None if self.pool is None else self.pool[self.pool.depot != depot]

    def with_depot(self, depot: int, is_open: bool) -> "Node":
        child = replace(self, depth=self.depth + 1)
        child.fix_depot(depot, is_open)
        return child

    def with_row(self, row: Row) -> "Node":
        return replace(self, rows=[*self.rows, row], depth=self.depth + 1)

    def admits(self, columns: Columns, n: int) -> Array:
        """Which columns use only arcs that are left."""
        column, tail, head = columns.legs(n)
        admitted = np.isin(columns.depot, list(self.arcs))
        for depot, allowed in self.arcs.items():
            admitted[column[(columns.depot[column] == depot) & ~allowed[tail, head]]] = False
        return admitted
