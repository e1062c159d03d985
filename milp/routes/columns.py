"""Routes as the columns of the master problem, and sums along them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from clrp.problem.tours import Array, Tour, type_of, typed
from clrp.runtime.jit import hot
from milp.routes.pricing.labelling import Rules, charge

END = -1


def width_of(stops: Array) -> int:
    """Enough for the longest route and one END."""
    return 1 + int(np.count_nonzero((stops != END).any(axis=0)))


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
        if len(parts) == 1:
            return parts[0]
        width = max((width_of(part.stops) for part in parts), default=1)
        stops, row = np.full((sum(map(len, parts)), width), END, np.int16), 0
        for part in parts:
            stops[row : row + len(part), : part.stops.shape[1]] = part.stops[:, :width]
            row += len(part)
        depots, types = (
            np.concatenate([np.zeros(0, np.int32), *(getattr(part, name) for part in parts)])
            for name in ("depot", "vehicle")
        )
        return cls(depots, stops, types)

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

    def visits(self, n: int) -> Array:
        """How often each column visits each customer."""
        column, position = np.nonzero(self.stops != END)
        cells = column * n + self.stops[column, position]
        return np.bincount(cells, minlength=len(self) * n).reshape(len(self), n)


@hot
def reduced_costs(rules: Rules, arc_cost: Array, stops: Array, rows: Array, result: Array) -> None:
    """Sum the arcs and the subset-row penalties of the given rows of `stops`."""
    depot = len(rules.demand)
    for row in rows:
        total, tail, size = 0.0, depot, 0
        while stops[row, size] != END:
            total += arc_cost[tail, stops[row, size]]
            tail, size = stops[row, size], size + 1
        for word in range(rules.member.shape[1]):
            odd = 0
            for head in stops[row, :size]:
                odd &= rules.memory[head, word]
                total += charge(rules, word, odd & rules.member[head, word])
                odd ^= rules.member[head, word]
        result[row] = total + arc_cost[tail, depot]


@hot
def count_inside(stops: Array, member: Array, result: Array) -> None:
    """For each column and set, the legs with both ends in the set. `member` is by customer."""
    for row in range(len(stops)):
        position = 1
        while stops[row, position] != END:
            tail, head = member[stops[row, position - 1]], member[stops[row, position]]
            for index in range(len(tail)):
                result[row, index] += tail[index] & head[index]
            position += 1


@hot
def count_subset_rows(
    stops: Array, member: Array, memory: Array, odd: Array, result: Array
) -> None:
    """For each column and cut, the pairs of visits to its customers made within its memory."""
    for row in range(len(stops)):
        for cut in range(len(odd)):
            odd[cut] = 0
        for stop in stops[row]:
            if stop == END:
                break
            inside, kept = member[stop], memory[stop]
            for cut in range(len(odd)):
                result[row, cut] += odd[cut] & inside[cut]
                odd[cut] = (odd[cut] & kept[cut]) ^ inside[cut]
