"""Column generation at one node, and what its duals allow to be thrown away."""

import math
import time
from dataclasses import dataclass

import numpy as np

from clrp.arrays import Array
from milp.routes.columns import Columns
from milp.routes.master import Master, StalledError
from milp.routes.node import Node
from milp.routes.prices import Prices
from milp.routes.pricing import NEGATIVE, Pricer
from milp.task import Task

_SMOOTHING = 0.7
_QUICK_ARCS = (10, 30)
_NEW_COLUMNS = 100
_MAX_POOL = 400_000
# Under a time limit, a bound is worked out at least this often.
_BOUND_SECONDS = 10
# A column generation that is this close to its limit, as a share of the gap, has tailed off.
_CLOSE = 0.01


@dataclass(frozen=True)
class Certificate:
    """Duals with their Lagrangian bound, after a complete pricing pass."""

    prices: Prices
    bound: float
    seconds: float  # that the pass took


class Generation:
    def __init__(self, task: Task, pricer: Pricer, node: Node) -> None:
        self.task, self.pricer, self.node = task, pricer, node
        columns = node.columns[node.admits(node.columns, task.data.n)]
        self.master = Master(task, node.rows, columns, node.y_lower, node.y_upper)
        self.certificate: Certificate | None = None

    @property
    def closed(self) -> bool:
        return self.node.bound > self.task.cutoff

    @property
    def gap(self) -> float:
        return self.task.cutoff - self.node.bound

    def converge(self, exactly: bool = True) -> bool:
        """Price until no route improves the LP. Returns False if pricing was too hard to finish.

        Unless `exactly`, stop when the quick pricing finds nothing, with no new bound.
        """
        master, smoothed = self.master, None
        self.certificate, bounded_at = None, time.monotonic()
        while not self.closed:
            master.solve()
            if len(master.columns) > 2 * self._column_limit():
                master.prune_columns(self._column_limit())
            prices = Prices(self.task, master.rows, master.duals)
            clock, found = self.task.clock, Columns.joined([])
            overdue = time.monotonic() - bounded_at > min(_BOUND_SECONDS, max(clock.remaining, 1))
            if self.node.pool is None and not (overdue and clock.deadline < math.inf):
                smoothed, found = self._price_quickly(prices, smoothed)
                if not len(found) and not exactly and master.value < self.task.cutoff:
                    return True
            if not len(found):
                found, complete = self._price_exactly(prices)
                bounded_at = time.monotonic()
                if not complete and not len(found):
                    return False
                if complete and self._is_converged(found):
                    if master.artificial < 1e-6 or self.closed:
                        return True
                    if master.penalty > 1e6 * self.task.cutoff:
                        raise StalledError
                    master.set_penalty(10 * master.penalty)
            master.add_columns(found)
        return True

    def _column_limit(self) -> int:
        return 300 + 2 * len(self.master.rows)

    def _is_converged(self, found: Columns) -> bool:
        assert self.certificate
        room = self.task.cutoff - self.master.value
        return not len(found) or self.master.value - self.certificate.bound < _CLOSE * room

    def _price_quickly(self, prices: Prices, smoothed: Array | None) -> tuple[Array, Columns]:
        """Duals swing wildly from one LP to the next, so price at a running mean of them first."""
        count = max(_NEW_COLUMNS // max(len(self.node.arcs), 1), 10)
        attempts = [(prices, width) for width in _QUICK_ARCS]
        if smoothed is not None:
            mean = _SMOOTHING * smoothed + (1 - _SMOOTHING) * prices.duals
            attempts.insert(0, (Prices(self.task, prices.rows, mean), _QUICK_ARCS[0]))
        for at, width in attempts:
            arcs = self.node.arcs.items()
            found = Columns.joined(
                [self.pricer.quick(at, i, a, width, count).columns for i, a in arcs]
            )
            found = self._improving(prices, found)
            if len(found) > 2:
                return at.duals, found
        return prices.duals, Columns.joined([])

    def _improving(self, prices: Prices, columns: Columns) -> Columns:
        """Those of negative reduced cost, without reversed twins and what the LP already has."""
        reduced = self.pricer.reduced(prices, columns)
        floor = min(NEGATIVE, 2 * self.master.reduced.min(initial=0))
        _, first = np.unique(
            np.round(reduced, 7) + 1e3 * math.pi * columns.depot, return_index=True
        )
        return columns[first[reduced[first] < floor]]

    def _price_exactly(self, prices: Prices) -> tuple[Columns, bool]:
        node, started = self.node, time.monotonic()
        if node.pool is None:
            results = []
            for depot, allowed in node.arcs.items():
                if self.task.clock.expired:
                    raise StalledError
                results.append(self.pricer.exact(prices, depot, allowed, _NEW_COLUMNS // 2))
            found = Columns.joined([result.columns for result in results])
            least = min((result.least for result in results), default=0.0)
        else:
            reduced = self.pricer.reduced(prices, node.pool)
            negative = np.flatnonzero(reduced < NEGATIVE)
            found = node.pool[negative[np.argsort(reduced[negative])[: 2 * _NEW_COLUMNS]]]
            least = reduced.min(initial=0)
        if least > -math.inf:
            bound = prices.bound(node.y_lower, node.y_upper, least, node.most_routes)
            self.certificate = Certificate(prices, bound, time.monotonic() - started)
            node.bound = max(node.bound, bound)
        return self._improving(prices, found), least > -math.inf

    def discard_by_reduced_cost(self) -> None:
        """Fix depots, and drop the arcs or listed routes, that would lift the bound over the cutoff."""
        node, master, certificate = self.node, self.master, self.certificate
        if certificate is None or self.closed:
            return
        prices, gaps = certificate.prices, self._gaps(certificate)
        if node.pool is not None:
            node.pool = node.pool[self.pricer.reduced(prices, node.pool) < gaps[node.pool.depot]]
            master.keep_columns(
                self.pricer.reduced(prices, master.columns) < gaps[master.columns.depot]
            )
        else:
            arcs = {}
            for depot, allowed in node.arcs.items():
                useful = (
                    allowed
                    if self.task.clock.expired
                    else self.pricer.useful_arcs(prices, depot, allowed, gaps[depot])
                )
                if useful.any():
                    arcs[depot] = useful
            node.arcs = arcs
            master.keep_columns(node.admits(master.columns, self.task.data.n))
        gap = self.task.cutoff - certificate.bound
        routed = set(node.arcs) if node.pool is None else set(np.unique(node.pool.depot).tolist())
        for depot in np.flatnonzero(node.y_lower < node.y_upper).tolist():
            if depot not in routed or prices.opening[depot] > gap:
                node.fix_depot(depot, False)
            elif -prices.opening[depot] > gap:
                node.fix_depot(depot, True)
        master.restrict_depots(node.y_lower, node.y_upper)

    def _gaps(self, certificate: Certificate) -> Array:
        """For each depot, the reduced cost from which a route is useless. It opens its depot."""
        opening = np.maximum(certificate.prices.opening, 0) * (self.node.y_lower == 0)
        return self.task.cutoff - certificate.bound - opening + 1e-6

    def list_routes(self) -> bool:
        """Try to replace pricing by a list of all routes that are left."""
        node, certificate = self.node, self.certificate
        if node.pool is not None or certificate is None or self.gap > 0.8 * node.listing_gap:
            return False
        parts: list[Columns] = []
        gaps = self._gaps(certificate)
        for depot, allowed in node.arcs.items():
            most = min(_MAX_POOL, 40 * self.task.data.n**2 + 1000) - sum(map(len, parts))
            usable = most > 0 and not self.task.clock.expired
            routes = (
                self.pricer.all_routes(certificate.prices, depot, allowed, gaps[depot], most)
                if usable
                else None
            )
            if routes is None:
                node.listing_gap = self.gap
                return False
            parts.append(routes)
        node.pool = Columns.joined(parts)
        return True
