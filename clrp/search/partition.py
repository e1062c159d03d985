"""Recombine pooled routes by set partitioning."""

from collections.abc import Iterable, Sequence
from itertools import chain, islice

import numpy as np

from clrp.problem.arrays import Arrays
from clrp.problem.tours import Tour, type_of
from clrp.runtime import highs
from clrp.runtime.clock import Clock
from clrp.search.parameters import STRATEGY
from clrp.search.state import Problem


class RoutePool:
    """The routes met most recently: for each depot and set of customers, the cheapest order."""

    def __init__(self, data: Arrays, problem: Problem) -> None:
        self.data, self.problem = data, problem
        self._routes: dict[tuple[frozenset[int], int], tuple[float, Tour]] = {}

    def add(self, tours: Iterable[Tour]) -> None:
        for tour in tours:
            key = frozenset(tour), type_of(tour)
            known = self._routes.pop(key, None)
            entry = known if known and known[1] == tour else (self._cost(tour), tour)
            self._routes[key] = min(entry, known or entry)
        if len(self._routes) > 2 * STRATEGY.stored_routes:
            self._routes = dict(list(self._routes.items())[-STRATEGY.stored_routes :])

    def columns(self, incumbent: Sequence[Tour]) -> list[tuple[float, Tour]]:
        """The incumbent's routes, then others among its depots and customers, newest first."""
        nodes = {node for tour in incumbent for node in tour}
        others = (entry for key, entry in reversed(self._routes.items()) if key[0] <= nodes)
        return [(self._cost(tour), tour) for tour in incumbent] + list(
            islice(others, STRATEGY.lp_columns)
        )

    def _cost(self, tour: Tour) -> float:
        if self.data.instance.is_rich:
            return self.data.route_total(tour)
        legs = map(self.problem.out_of.item, tour, (*tour[1:], tour[0]))
        return self.problem.route_cost + sum(legs)


def recombine(pool: RoutePool, incumbent: Sequence[Tour], clock: Clock) -> list[Tour]:
    """The cheapest cover found of the incumbent's customers by its own and pooled routes.

    The caller checks the result: loads are within the solver's tolerance only.
    """
    data, entries = pool.data, pool.columns(incumbent)
    costs, tours = np.array([cost for cost, _ in entries]), [tour for _, tour in entries]
    customers = sorted(node for tour in incumbent for node in tour[1:])
    depots = sorted({tour[0] for tour in incumbent})

    # Rows: each customer once; each depot's routes and stocks; each group's load; each type's
    # count; and the fewest routes that will do.
    n, m, unit = len(customers), len(depots), data.vehicle_capacity
    row_of = np.zeros(data.m + data.n, np.int64)
    row_of[customers + depots] = range(n + m)
    visits = np.zeros((len(tours), n + m), np.float32)
    owner = np.repeat(np.arange(len(tours)), [len(tour) for tour in tours])
    nodes = list(chain.from_iterable(tours))
    visits[owner, row_of[nodes]] = 1
    held = [visits[:, n:] * np.bincount(owner, own[nodes])[:, None] / unit for own in data.stocks]
    room = np.tile(data.capacity[depots], len(held))
    for holder, most in zip(*(own.T for own in data.groups or ()), strict=True):
        held.append(held[0] @ np.eye(data.m)[holder[depots]])
        room = np.r_[room, most]
    types = np.eye(data.types)[list(map(type_of, tours))]
    columns = np.hstack([visits, *held, types, np.ones((len(tours), 1))], dtype=np.float32)
    upper = np.r_[np.ones(n), data.max_routes[depots], room / unit + 1e-5, data.counts, n]
    lower = np.zeros(len(upper))
    lower[:n], lower[-1] = 1, data.vehicles_needed(data.load(customers))

    relaxation = highs.new_solver()
    highs.add_empty_rows(relaxation, lower, upper)
    highs.add_columns(relaxation, costs, columns)
    relaxation.setOptionValue("presolve", "off")
    if highs.run(relaxation, clock) != highs.Status.kOptimal:
        return list(incumbent)
    own = len(incumbent)
    reduced = np.array(relaxation.getSolution().col_dual)
    reduced[:own] = -np.inf
    kept = np.argsort(reduced, kind="stable")[: STRATEGY.mip_columns]
    kept = kept[reduced[kept] < costs[:own].sum() - relaxation.getObjectiveValue()]

    solver = highs.new_solver()
    solver.setOptionValue("mip_max_nodes", STRATEGY.mip_nodes)
    solver.setOptionValue("mip_pscost_minreliable", 0)
    highs.add_empty_rows(solver, lower, upper)
    highs.add_columns(solver, costs[kept], columns[kept], upper=1)
    highs.make_integer(solver, range(len(kept)))
    solver.setSolution(len(kept), np.arange(len(kept), dtype=np.int32), (kept < own).astype(float))
    highs.run_mip(solver, clock)
    if not highs.has_solution(solver):
        return list(incumbent)
    return [tours[index] for index in kept[np.array(solver.getSolution().col_value) > 0.5]]
