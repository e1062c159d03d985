"""A plan as one sequence of numbers: depots from 0, then customers, and -1 as padding."""

from collections.abc import Sequence

import numpy as np

from clrp.problem.solution import Route, Solution
from clrp.problem.tours import Array

PADDING = -1


def as_solution(tour: Sequence[int], depots: int) -> Solution:
    """A depot ends the route that is under way, and the next begins there.

    A last route that no depot ends goes back to its own. With one depot, the first may omit it too.
    """
    home, stops, routes = 0 if depots == 1 else PADDING, list[int](), []
    for node in tour:
        if node >= depots:
            stops.append(node)
        elif node != PADDING:
            if stops:
                routes.append(Route(home, tuple(stops), end=None if node == home else node))
            home, stops = node, []
    return Solution((*routes, *([Route(home, tuple(stops))] if stops else [])))


def as_tour(solution: Solution) -> list[int]:
    tour: list[int] = []
    for route in solution.routes:
        home = int(route.depot)
        tour += [] if tour[-1:] == [home] else [home]
        tour += [*map(int, route.customers), home]
    return tour


def padded(tours: Sequence[Sequence[float]], dtype: type = np.int32) -> Array:
    table: Array = np.full((len(tours), max(map(len, tours), default=0) or 1), PADDING, dtype)
    for row, tour in zip(table, tours, strict=True):
        row[: len(tour)] = tour
    return table
