"""The rows of the master problem.

Each kind says what a route counts for in it. `Duals` turns their duals into arc costs by the
same definitions, and a test holds the two to each other.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum, StrEnum, auto
from functools import cached_property

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tours import Array
from milp.routes.columns import END, Columns, count_inside, count_subset_rows

ANY_DEPOT = ANY_VEHICLE = -1


class Kind(Enum):
    """What a route counts for in a row."""

    VISITS = auto()  # visits to the customers, by the depot's routes
    LOAD = auto()  # the load of the depot's routes, in vehicle loads, less `per_route` for each
    ROUTES = auto()  # 1 for each of the depot's routes
    EDGES_WITHIN = auto()  # legs between two of the customers
    ENTRIES = auto()  # legs into the set of customers, by routes of depots not `exempt`
    SUBSET_ROW = auto()  # pairs of visits to the customers, without leaving the memory in between
    DEPOTS = auto()  # nothing: the row is about y alone


class Family(StrEnum):
    """Why a row holds. The values are the kinds of row in a certificate."""

    PARTITIONING = auto()
    DEPOT_LOAD = auto()
    ROUNDED_DEPOT_LOAD = auto()
    ROUTE_LIMIT = auto()
    DEPOT_USED = auto()
    FLEET = auto()
    VEHICLE_COUNT = auto()
    DEPOT_COVER = auto()
    DEPOT_COUNT = auto()
    ASSIGNMENT = auto()
    KNAPSACK_COVER = auto()
    ROUNDED_CAPACITY = auto()
    DEPOT_CAPACITY = auto()
    SUBSET_ROW = auto()
    BRANCH = auto()


@dataclass(frozen=True)
class Row:
    """`y` lists (depot, coefficient). A `cut` may be dropped once it is slack.

    A row of VISITS or ROUTES may count only one `vehicle` type, in place of only one `depot`.
    """

    kind: Kind
    lower: float = -np.inf
    upper: float = np.inf
    depot: int = ANY_DEPOT
    customers: tuple[int, ...] = ()
    memory: frozenset[int] = frozenset()
    y: tuple[tuple[int, float], ...] = ()
    per_route: float = 0
    exempt: tuple[int, ...] = ()
    cut: bool = False
    family: Family = Family.BRANCH
    vehicle: int = ANY_VEHICLE
    stock: int = 0  # which of a depot's loads it is about


class Rows:
    """A list of rows, as arrays."""

    def __init__(self, data: Arrays, rows: Sequence[Row]) -> None:
        self.data, self.rows = data, list(rows)
        self.lower = np.array([row.lower for row in rows], float)
        self.upper = np.array([row.upper for row in rows], float)
        self.depot = np.array([row.depot for row in rows], np.int32)
        self.vehicle = np.array([row.vehicle for row in rows], np.int32)
        self.per_route = np.array([row.per_route for row in rows], float)
        self.stock = np.array([row.stock for row in rows], np.int32)
        kinds = np.array([row.kind.value for row in rows])
        self.of = {kind: np.flatnonzero(kinds == kind.value) for kind in Kind}
        # Every customer of every VISITS row, with its row, and where each row's customers begin.
        pairs = [(r, j) for r in self.of[Kind.VISITS].tolist() for j in rows[r].customers]
        self.visit_row, self.visited = np.array(pairs, np.int64).reshape(-1, 2).T
        self._visit_starts = np.searchsorted(self.visit_row, self.of[Kind.VISITS])

    def __len__(self) -> int:
        return len(self.rows)

    @cached_property
    def y(self) -> Array:
        matrix = np.zeros((len(self), self.data.m))
        for index, row in enumerate(self.rows):
            for depot, coefficient in row.y:
                matrix[index, depot] = coefficient
        return matrix

    @cached_property
    def inside(self) -> Array:
        return self._table([self.rows[r].customers for r in self.of[Kind.EDGES_WITHIN]])

    @cached_property
    def entered(self) -> Array:
        return self._table([self.rows[r].customers for r in self.of[Kind.ENTRIES]])

    @cached_property
    def counted(self) -> Array:
        """For each depot and ENTRIES row, whether the depot's routes count."""
        counted = np.ones((self.data.m, len(self.of[Kind.ENTRIES])))
        for index, row in enumerate(self.of[Kind.ENTRIES]):
            counted[list(self.rows[row].exempt), index] = 0
        return counted

    @cached_property
    def paired(self) -> Array:
        return self._table([self.rows[r].customers for r in self.of[Kind.SUBSET_ROW]])

    @cached_property
    def memory(self) -> Array:
        return (
            self._table([list(self.rows[r].memory) for r in self.of[Kind.SUBSET_ROW]]) | self.paired
        )

    def _table(self, sets: Sequence[Sequence[int]]) -> Array:
        table = np.zeros((self.data.n, len(sets)), np.uint8)
        for index, customers in enumerate(sets):
            table[customers, index] = 1
        return table

    def coefficients(self, columns: Columns) -> Array:
        """By column, then row."""
        data, stops = self.data, columns.stops
        matrix = np.zeros((len(columns), len(self)))
        visits = columns.visits(data.n)[:, self.visited]
        if len(self.visited) > len(self._visit_starts):
            visits = np.add.reduceat(visits, self._visit_starts, axis=1)
        matrix[:, self.of[Kind.VISITS]] = visits
        loads = (data.stocks[:, data.m :][:, stops] * (stops != END)).sum(axis=2).T
        matrix[:, self.of[Kind.LOAD]] = (
            loads[:, self.stock[self.of[Kind.LOAD]]] / data.vehicle_capacity
        )
        matrix[:, self.of[Kind.LOAD]] -= self.per_route[self.of[Kind.LOAD]]
        matrix[:, self.of[Kind.ROUTES]] = 1
        counts = np.zeros((len(columns), self.inside.shape[1]), np.int16)
        count_inside(stops, self.inside, counts)
        matrix[:, self.of[Kind.EDGES_WITHIN]] = counts
        if self.entered.size:
            counts = np.zeros((len(columns), self.entered.shape[1]), np.int16)
            count_inside(stops, self.entered, counts)
            entries = columns.visits(data.n).astype(float) @ self.entered - counts
            matrix[:, self.of[Kind.ENTRIES]] = entries * self.counted[columns.depot]
        counts = np.zeros((len(columns), self.paired.shape[1]), np.int16)
        count_subset_rows(
            stops, self.paired, self.memory, np.zeros(counts.shape[1], np.uint8), counts
        )
        matrix[:, self.of[Kind.SUBSET_ROW]] = counts
        matrix *= (self.depot == ANY_DEPOT) | (self.depot == columns.depot[:, None])
        if data.types > 1:
            matrix *= (self.vehicle == ANY_VEHICLE) | (self.vehicle == columns.vehicle[:, None])
        return matrix
