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

_QUICK_ARCS = (10, 30)
_NEW_COLUMNS = 100
_MAX_POOL = 400_000
# Without need of a bound, stop when this many LPs have gained under this share of the gap.
_PATIENCE, _TAIL = 6, 0.03
# The box around the duals: its first give, how that decays and when it ends, and its radius as a
# share of the mean dual. Its centre is a running mean, and so are the duals that are priced first.
_GIVE, _DECAY, _LEAST_GIVE, _RADIUS = 0.3, 0.9, 0.003, 0.1
_INERTIA, _SMOOTHING = 0.7, 0.5
_SMOOTHED_DEPOTS = 4
# Under a time limit, a bound is worked out at least this often.
_BOUND_SECONDS = 20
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
        self._turn = np.zeros(task.data.m)
        self._bounded_at = time.monotonic()

    @property
    def closed(self) -> bool:
        return self.node.bound > self.task.cutoff

    @property
    def gap(self) -> float:
        return self.task.cutoff - self.node.bound

    def converge(self, exactly: bool = True) -> bool:
        """Price until no route improves the LP. Returns False if pricing was too hard to finish.

        Unless `exactly`, stop when the quick pricing tails off, with no new bound.
        """
        master, node, n = self.master, self.node, self.task.data.n
        self.certificate, smoothed = None, None
        values: list[float] = []
        give = 0.0 if node.pool is not None else _GIVE
        while not self.closed:
            master.set_box(node.centre, _RADIUS * np.abs(node.centre).mean(), give)
            master.solve()
            node.centre = _INERTIA * node.centre + (1 - _INERTIA) * master.duals[:n]
            give = give * _DECAY if give > _LEAST_GIVE else 0.0
            if len(master.columns) > 2 * self._column_limit():
                master.prune_columns(self._column_limit())
            prices, found = Prices(self.task, master.rows, master.duals), Columns.joined([])
            exactly = exactly or self._overdue()
            if node.pool is None:
                values.append(master.value)
                smoothed, found = self._price_quickly(prices, smoothed)
                if (
                    not exactly
                    and master.value < self.task.cutoff
                    and (not len(found) or self._tails(values))
                ):
                    return True
                if not len(found) and master.boxed:
                    give = give / 4
                    continue
            if not len(found):
                found, complete = self._price_exactly(prices)
                if not complete and not len(found) and not master.boxed:
                    return False
                if complete and not master.boxed and self._is_converged(found):
                    if master.artificial < 1e-6 or self.closed:
                        master.set_box(node.centre, 0, 0)
                        return True
                    if master.penalty > 1e6 * self.task.cutoff:
                        raise StalledError
                    master.set_penalty(10 * master.penalty)
            master.add_columns(found)
        return True

    def _tails(self, values: list[float]) -> bool:
        recent = values[-_PATIENCE:]
        room = self.task.cutoff - values[-1]
        return len(recent) == _PATIENCE and max(recent) - min(recent) < _TAIL * room

    def _overdue(self) -> bool:
        """Under a time limit, the work so far must be turned into a bound now and then."""
        clock, waited = self.task.clock, time.monotonic() - self._bounded_at
        return waited > min(_BOUND_SECONDS, clock.remaining / 2) and clock.deadline < math.inf

    def _column_limit(self) -> int:
        return 300 + 2 * len(self.master.rows)

    def _is_converged(self, found: Columns) -> bool:
        assert self.certificate
        room = self.task.cutoff - self.master.value
        return not len(found) or self.master.value - self.certificate.bound < _CLOSE * room

    def _price_quickly(self, prices: Prices, smoothed: Array | None) -> tuple[Array, Columns]:
        """Duals swing wildly from one LP to the next, so price at a running mean of them first."""
        attempts = [(prices, width) for width in _QUICK_ARCS]
        if smoothed is not None:
            mean = _SMOOTHING * smoothed + (1 - _SMOOTHING) * prices.duals
            attempts.insert(0, (Prices(self.task, prices.rows, mean), _QUICK_ARCS[0]))
        for at, width in attempts:
            found = self._from_a_few_depots(at, prices, width)
            if len(found) > 2:
                return at.duals, found
        return prices.duals, Columns.joined([])

    def _from_a_few_depots(self, at: Prices, prices: Prices, width: int) -> Columns:
        """Depots take turns, and those that gave nothing go to the back."""
        arcs, parts = self.node.arcs, []
        order = sorted(arcs, key=lambda depot: self._turn[depot])
        for depot in order if at is prices else order[:_SMOOTHED_DEPOTS]:
            found = self.pricer.quick(at, depot, arcs[depot], width, _NEW_COLUMNS // 2).columns
            parts.append(self._improving(prices, found) if len(found) else found)
            self._turn[depot] += 1 if len(parts[-1]) > 2 else 5
            if sum(map(len, parts)) >= _NEW_COLUMNS // 2:
                break
        return Columns.joined(parts)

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
        self._bounded_at = time.monotonic()
        if least > -math.inf:
            bound = prices.bound(node.y_lower, node.y_upper, least, node.most_routes)
            self.certificate = Certificate(prices, bound, time.monotonic() - started)
            node.bound = max(node.bound, bound)
        return self._improving(prices, found), least > -math.inf

    def discard_by_reduced_cost(self) -> None:
        """Rule out the depots, arcs or listed routes that would lift the bound over the cutoff."""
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
            most = min(_MAX_POOL, 100 * self.task.data.n**2 + 1000) - sum(map(len, parts))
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
