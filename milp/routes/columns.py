"""Routes as the columns of the master problem, and sums along them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tours import Array, Tour, type_of, typed
from clrp.runtime.jit import hot
from milp.routes.counters import Counters, visit

END = -1


@dataclass(frozen=True)
class Columns:
    """Each row of `stops` lists customers, counted from 0, and is padded with at least one END."""

    depot: Array
    stops: Array
    vehicle: Array

    @classmethod
    def of(cls, tours: Sequence[Tour], m: int) -> "Columns":
        stops = np.full((len(tours), max(map(len, tours), default=1)), END, np.int16)
        for row, tour in zip(stops, tours, strict=True):
            row[: len(tour) - 1] = [node - m for node in tour[1:]]
        depots, types = [tour[0] for tour in tours], list(map(type_of, tours))
        return cls(np.array(depots, np.int32), stops, np.array(types, np.int32))

    @classmethod
    def joined(cls, parts: Sequence["Columns"]) -> "Columns":
        if len(parts) < 2:
            return parts[0] if parts else NO_COLUMNS
        depots = np.concatenate([part.depot for part in parts])
        width = max(part.stops.shape[1] for part in parts)
        stops, row = np.full((len(depots), width), END, np.int16), 0
        for part in parts:
            count, own_width = part.stops.shape
            stops[row : row + count, :own_width] = part.stops
            row += count
        return cls(depots, stops, np.concatenate([part.vehicle for part in parts]))

    def __len__(self) -> int:
        return len(self.depot)

    def __getitem__(self, chosen: Array) -> "Columns":
        return Columns(self.depot[chosen], self.stops[chosen], self.vehicle[chosen])

    @property
    def sizes(self) -> Array:
        return (self.stops != END).sum(axis=1)

    def tours(self, m: int) -> list[Tour]:
        routes = zip(self.depot.tolist(), self.stops.tolist(), self.vehicle.tolist(), strict=True)
        return [
            typed((depot, *(stop + m for stop in stops if stop != END)), vehicle)
            for depot, stops, vehicle in routes
        ]

    def legs(self, n: int) -> tuple[Array, Array, Array]:
        """The column, tail and head of every leg, with the depot as n."""
        walk = np.full((len(self), self.stops.shape[1] + 1), n, np.int16)
        walk[:, 1:] = np.where(self.stops == END, n, self.stops)
        column, position = np.nonzero((walk[:, :-1] != n) | (walk[:, 1:] != n))
        return column, walk[column, position], walk[column, position + 1]

    def loads(self, data: Arrays) -> Array:
        return np.append(data.demand[data.m :], 0)[self.stops].sum(axis=1)

    def visits(self, n: int) -> Array:
        """How often each column visits each customer."""
        column, position = np.nonzero(self.stops != END)
        cells = column * n + self.stops[column, position]
        return np.bincount(cells, minlength=len(self) * n).reshape(len(self), n)


NO_COLUMNS = Columns.of([], 0)


@hot
def reduced_costs(
    counters: Counters, arc_cost: Array, stops: Array, rows: Array, enough: float, result: Array
) -> None:
    """Of the given rows of `stops`. A sum that has reached `enough` may be left short."""
    depot = len(arc_cost) - 1
    for row in rows:
        total, tail, size = 0.0, depot, 0
        while stops[row, size] != END:
            total += arc_cost[tail, stops[row, size]]
            tail, size = stops[row, size], size + 1
        total += arc_cost[tail, depot]
        for word in range(len(counters.guards)):
            if total >= enough:
                break
            state, tail = 0, depot
            for head in stops[row, :size]:
                state, price = visit(counters, word, state, tail, head)
                total, tail = total + price, head
        result[row] = total


@hot
def add_travel(travel: Array, handling: Array, depots: Array, stops: Array, result: Array) -> None:
    """`travel` is between all sites, and `handling` is by depot and customer."""
    m = len(handling)
    for row in range(len(stops)):
        tail = depots[row]
        for stop in stops[row]:
            if stop == END:
                break
            result[row] += travel[tail, m + stop] + handling[depots[row], stop]
            tail = m + stop
        result[row] += travel[tail, depots[row]]
