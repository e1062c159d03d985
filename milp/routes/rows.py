"""The rows of the master problem.

Each kind says what a route counts for in it. That is kept once, in a `Table`, from which both the
coefficients of routes and the reduced costs of arcs are made.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum, StrEnum, auto
from functools import cached_property
from itertools import combinations, compress
from typing import NamedTuple

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tours import Array
from clrp.runtime.jit import kernel
from milp.routes.columns import END, Columns
from milp.routes.counters import Counters, Cuts, count, counters_of

ANY_DEPOT = ANY_VEHICLE = -1


class Kind(IntEnum):
    """What a route counts for in a row."""

    VISITS = auto()  # visits to the customers, by the depot's routes
    LOAD = auto()  # the load of the depot's routes, in vehicle loads, less `per_route` for each
    ROUTES = auto()  # 1 for each of the depot's routes
    EDGES_WITHIN = auto()  # legs between two of the customers
    ENTRIES = auto()  # legs into the set of customers, by routes of depots not `exempt`
    RANK_ONE = auto()  # how often its visits' multipliers add up to the denominator, in memory
    LOAD_STEPS = auto()  # how many of the thresholds the load of the depot's route reaches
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
    RANK_ONE = auto()
    ROUTE_LOAD = auto()
    DEPOT_SUPPLIED = auto()
    PLANT_USED = auto()
    PLANT_COVER = auto()
    TRUNK_COUNT = auto()
    SUPPLY = auto()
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
    # Of a rank-1 cut. Without multipliers, each is 1. It remembers either customers or edges.
    multipliers: tuple[int, ...] = ()
    denominator: int = 2
    edges: frozenset[tuple[int, int]] = frozenset()
    thresholds: tuple[float, ...] = ()
    plants: tuple[int, ...] = ()  # that it is about

    @cached_property
    def y_arrays(self) -> tuple[Array, Array]:
        places, coefficients = zip(*self.y, strict=True)
        return np.array(places), np.array(coefficients)

    @cached_property
    def kept_edges(self) -> Array:
        """With those among its own customers."""
        own = [*self.edges, *combinations(self.customers, 2)] if self.edges else []
        return np.array(own, np.int32).reshape(-1, 2)


class Table(NamedTuple):
    """By row. A route that is `counted` gets each weight once, or for each time that it applies."""

    members: Array  # by row and customer; in a rank-1 cut, the multiplier
    per_visit: Array  # to a member
    per_leg: Array  # between members
    per_route: Array
    per_load: Array  # by row and stock
    counted: Array  # by row and depot
    vehicle: Array  # the one type that is counted, or ANY_VEHICLE


class _Sides(NamedTuple):
    kind: Array
    lower: Array
    upper: Array
    y: Array


# By kind: for a visit, for a leg, and for a route.
_WEIGHTS = dict.fromkeys(Kind, (0, 0, 0)) | {
    Kind.VISITS: (1, 0, 0),
    Kind.ROUTES: (0, 0, 1),
    Kind.EDGES_WITHIN: (0, 1, 0),
    Kind.ENTRIES: (1, -1, 0),
}


def _tabulated(data: Arrays, rows: Sequence[Row]) -> tuple[Table, _Sides]:
    members, y = (
        np.zeros((len(rows), data.n), np.uint8),
        np.zeros((len(rows), len(data.fixed_costs))),
    )
    per_load = np.zeros((len(rows), len(data.stocks)))
    for index, row in enumerate(rows):
        if row.customers:
            members[index].put(row.customers, row.multipliers or 1)
        if row.kind is Kind.LOAD:
            per_load[index, row.stock] = 1 / data.vehicle_capacity
        if row.y:
            y[index].put(*row.y_arrays)
    figures = [(*_WEIGHTS[r.kind], r.per_route, r.lower, r.upper, r.depot) for r in rows]
    columns = np.array(figures, float).reshape(-1, 7).T.copy()
    per_visit, per_leg, per_route, rest, lower, upper, depot = columns
    counted = (depot[:, None] == np.arange(data.m)) | (depot[:, None] == ANY_DEPOT)
    for index, row in enumerate(rows):
        if row.exempt:
            counted[index].put(row.exempt, False)
    vehicle = np.array([row.vehicle for row in rows], np.int64)
    table = Table(members, per_visit, per_leg, per_route - rest, per_load, counted, vehicle)
    return table, _Sides(np.array([row.kind for row in rows], np.int64), lower, upper, y)


class Rows:
    """A list of rows, as arrays."""

    def __init__(
        self, data: Arrays, rows: Sequence[Row], arrays: tuple[Table, _Sides] | None = None
    ) -> None:
        self.data, self.rows = data, list(rows)
        self.table, self._sides = arrays or _tabulated(data, rows)
        self.kind, self.lower, self.upper, self.y = self._sides

    def __len__(self) -> int:
        return len(self.rows)

    def __add__(self, other: "Rows") -> "Rows":
        table = Table(*map(np.concatenate, zip(self.table, other.table, strict=True)))
        sides = _Sides(*map(np.concatenate, zip(self._sides, other._sides, strict=True)))
        return Rows(self.data, self.rows + other.rows, (table, sides))

    def only(self, kept: Array) -> "Rows":
        table, sides = (own[kept] for own in self.table), (own[kept] for own in self._sides)
        rows = list(compress(self.rows, kept.tolist()))
        return Rows(self.data, rows, (Table(*table), _Sides(*sides)))

    @cached_property
    def rank_one(self) -> Array:
        return np.flatnonzero(self.kind == Kind.RANK_ONE)

    @cached_property
    def load_steps(self) -> Array:
        return np.flatnonzero(self.kind == Kind.LOAD_STEPS)

    @cached_property
    def dual_range(self) -> tuple[Array, Array]:
        """A multiplier may only press against a side that its row has."""
        least = np.where(self.upper < np.inf, -np.inf, 0)
        return least, np.where(self.lower > -np.inf, np.inf, 0)

    @cached_property
    def cuts(self) -> Cuts:
        """The rank-1 cuts, in their order."""
        rows, multipliers = [self.rows[r] for r in self.rank_one], self.table.members[self.rank_one]
        memory = np.zeros(multipliers.shape, bool)
        for index, row in enumerate(rows):
            if len(row.memory) == self.data.n:
                memory[index] = True
            elif not row.edges:
                memory[index].put([*row.memory, *row.customers], True)
        edges = [np.zeros((0, 2), np.int32), *(row.kept_edges for row in rows)]
        denominators = np.array([row.denominator for row in rows], np.int64)
        first_edge = np.cumsum(list(map(len, edges)))
        return Cuts(multipliers, denominators, memory, first_edge, np.concatenate(edges))

    @cached_property
    def _counters(self) -> Counters:
        return counters_of(self.cuts, np.arange(len(self.rank_one)), np.zeros(len(self.rank_one)))

    @cached_property
    def _by_customer(self) -> Array:
        return np.ascontiguousarray(self.table.members.T)

    def coefficients(self, columns: Columns) -> Array:
        """By column, then row."""
        data, matrix = self.data, np.empty((len(columns), len(self)))
        routes = columns.depot, columns.vehicle, columns.stops
        _count_linear(self.table, self._by_customer, data.stocks, routes, matrix)
        if len(self.rank_one):
            count(self._counters, columns.stops, self.rank_one, matrix)
        if len(self.load_steps):
            loads = columns.loads(data)
            for index in self.load_steps:
                row = self.rows[index]
                steps = np.searchsorted(row.thresholds, loads, "right")
                matrix[:, index] = steps * (columns.depot == row.depot)
        return matrix


@kernel
def _count_linear(
    table: Table, members: Array, stocks: Array, routes: tuple[Array, Array, Array], result: Array
) -> None:
    """`members` is by customer, and `routes` are the depots, the types and the stops."""
    (depots, vehicles, stops), m = routes, table.counted.shape[1]
    visits, legs = np.empty(members.shape[1], np.int16), np.empty(members.shape[1], np.int16)
    for route in range(len(stops)):
        for row in range(len(visits)):
            visits[row], legs[row] = 0, 0
        size = 0
        while stops[route, size] != END:
            head, tail = members[stops[route, size]], members[stops[route, max(size - 1, 0)]]
            is_leg = np.uint8(size > 0)
            for row in range(len(visits)):
                visits[row] += head[row]
                legs[row] += head[row] & tail[row] & is_leg
            size += 1
        line = result[route]
        for row in range(len(line)):
            line[row] = table.per_visit[row] * visits[row] + table.per_leg[row] * legs[row]
        for stock in range(len(stocks)):
            load = 0.0
            for position in range(size):
                load += stocks[stock, m + stops[route, position]]
            for row in range(len(line)):
                line[row] += table.per_load[row, stock] * load
        for row in range(len(line)):
            of_type = (table.vehicle[row] == ANY_VEHICLE) | (table.vehicle[row] == vehicles[route])
            counts = table.counted[row, depots[route]] & of_type
            line[row] = (line[row] + table.per_route[row]) * counts
