"""Column generation at one node, and what its duals rule out.

Each round solves the restricted master and prices: heuristically while that finds routes, then
exactly, which gives a bound. Duals are stabilised by a box (du Merle and others 1999) and by
smoothing (Wentges 1997). The duals of a bound then serve for reduced-cost fixing (Irnich and others
2010) and for route enumeration (Baldacci, Christofides and Mingozzi 2008).
"""

import copy
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from clrp.problem.tolerances import SIGNIFICANT
from clrp.problem.tours import Array
from milp.parameters import GENERATION, TIMED_GENERATION, TINY_GENERATION, TREE
from milp.proof import Proof
from milp.routes.columns import NO_COLUMNS, Columns
from milp.routes.cores import Cores
from milp.routes.duals import Duals
from milp.routes.master import Master, StalledError
from milp.routes.node import Node
from milp.routes.pricing.pricer import NEGATIVE, Priced, Pricer
from milp.routes.rows import Row
from milp.routes.trail import Step


@dataclass(frozen=True)
class DualBound:
    """Duals with their Lagrangian bound, after a complete pricing pass."""

    duals: Duals
    bound: float
    work: int  # that the pass took


class ColumnGeneration:
    def __init__(
        self,
        proof: Proof,
        cores: Cores,
        pricer: Pricer,
        node: Node,
        report: Callable[[], None] = lambda: None,
    ) -> None:
        self.proof, self.cores, self.pricer, self.node = proof, cores, pricer, node
        self._tuned = TIMED_GENERATION if proof.data.instance.is_timed else GENERATION
        if proof.data.n <= GENERATION.steady_customers:
            self._tuned = TINY_GENERATION
        admitted = node.admits(node.columns, proof.data.n)
        self.master = Master(proof, node.rows, node.columns[admitted], node.y_lower, node.y_upper)
        if node.basis:
            self.master.start_from(node.basis, admitted)
        node.basis = None
        self.dual_bound: DualBound | None = None
        self._turn = np.zeros(proof.data.m)
        self._report, self._lps = report, 0
        self._next_bound = GENERATION.first_bound if node.depth == 0 else math.inf
        clock = proof.clock
        self._last_call = GENERATION.last_bound * (clock.deadline - clock.started)

    @property
    def closed(self) -> bool:
        return self.node.bound > self.proof.cutoff

    @property
    def gap(self) -> float:
        return self.proof.cutoff - self.node.bound

    def converge(self, exactly: bool = True) -> bool:
        """Price until no route improves the LP. Returns False if pricing was too hard to finish.

        Unless `exactly`, stop when the quick pricing tails off, with no new bound.
        """
        master, node, n = self.master, self.node, self.proof.data.n
        self.dual_bound, smoothed, failures = None, None, 0
        values: list[float] = []
        offered: set[int] = set()

        def unless_repeated(columns: Columns) -> Columns:
            """The LP ignores a tiny load, and so can turn down the same routes for ever."""
            key = hash(
                (
                    master.value,
                    columns.depot.tobytes(),
                    columns.stops.tobytes(),
                    columns.vehicle.tobytes(),
                )
            )
            repeated = key in offered
            offered.add(key)
            return NO_COLUMNS if repeated else columns

        slack_bound = 0.0 if node.pool is not None else self._tuned.box_slack
        while not self.closed:
            master.set_box(
                node.centre, GENERATION.box_radius * np.abs(node.centre).mean(), slack_bound
            )
            master.solve()
            self.cores.improver.earn(1)
            node.centre = (
                GENERATION.box_inertia * node.centre
                + (1 - GENERATION.box_inertia) * master.duals[:n]
            )
            slack_bound = (
                slack_bound * self._tuned.box_decay
                if slack_bound > GENERATION.least_box_slack
                else 0.0
            )
            if len(master.columns) > GENERATION.pruned_at * self._column_limit():
                master.prune_columns(self._column_limit())
            duals, found = (
                Duals(self.proof, master.rows, master.duals, node.neighbourhoods),
                NO_COLUMNS,
            )
            self._lps += 1
            if node.pool is None:
                values.append(master.value)
                smoothed, found = self._price_quickly(duals, smoothed)
                found = unless_repeated(found)
                if len(found) and self._wants_early_bound(found):
                    at = Duals(self.proof, duals.rows, smoothed, node.neighbourhoods)
                    if not self._price_exactly(at)[1]:
                        self._next_bound = math.inf
                    self._report()
                    if self.closed:
                        return True
                    self.dual_bound = None
                if (
                    not exactly
                    and master.value < self.proof.cutoff
                    and (not len(found) or self._tails(values))
                ):
                    return True
                if not len(found) and master.boxed:
                    slack_bound = slack_bound / 4
                    continue
                if self._is_degenerate(values):
                    found, values = NO_COLUMNS, []
            if not len(found):
                found, complete = self._price_exactly(duals)
                found = unless_repeated(found)
                failures += not complete
                if not complete and not master.boxed and (not len(found) or failures > 1):
                    return False
                if complete and not master.boxed and self._is_converged(found):
                    if master.artificial < SIGNIFICANT or self.closed:
                        master.set_box(node.centre, 0, 0)
                        return True
                    if master.penalty > GENERATION.most_penalty * self.proof.cutoff:
                        raise StalledError
                    master.set_penalty(10 * master.penalty)
            master.add_columns(found)
        return True

    def estimate(self, row: Row) -> float:
        """The LP's value with this row, after a few rounds of quick pricing. It is no bound."""
        trial, smoothed = copy.copy(self), None
        master = trial.master = self.master.copy()
        master.add_rows([row])
        master.solve()
        for _ in range(TREE.final_rounds):
            duals = Duals(self.proof, master.rows, master.duals, self.node.neighbourhoods)
            smoothed, found = trial._price_quickly(duals, smoothed)
            if not len(found):
                break
            master.add_columns(found)
            master.solve()
        return master.value

    def _tails(self, values: list[float]) -> bool:
        recent = values[-GENERATION.patience :]
        room = self.proof.cutoff - values[-1]
        return (
            len(recent) == GENERATION.patience
            and max(recent) - min(recent) < GENERATION.tail * room
        )

    def _is_degenerate(self, values: list[float]) -> bool:
        """Quick pricing can find long routes for ever, none of which moves the LP."""
        recent = values[-GENERATION.degenerate_lps :]
        is_flat = recent[0] - recent[-1] < GENERATION.degenerate_gain * abs(recent[-1])
        return len(recent) == GENERATION.degenerate_lps and is_flat and not self.master.boxed

    def _wants_early_bound(self, found: Columns) -> bool:
        """Before the LP has converged: to have a bound at all, or because it may close the node."""
        if self._lps >= self._next_bound:
            self._next_bound *= 2
            proved = self.proof.lower_bound * self.proof.scale
            return proved < (1 - GENERATION.useful_bound) * self.master.value
        if self.node.depth == 0 and self.proof.clock.remaining < self._last_call < math.inf:
            self._last_call /= 2
            return True
        above = self.master.value - self.proof.cutoff
        if above <= 0 or self._lps % GENERATION.closing_every:
            return False
        return bool(above > -self.master.reduced_costs(found).min() * self.master.weights.sum())

    def _column_limit(self) -> int:
        return self._tuned.kept_columns + int(GENERATION.kept_per_row * len(self.master.rows))

    def _is_converged(self, found: Columns) -> bool:
        assert self.dual_bound
        room = self.proof.cutoff - self.master.value
        return not len(found) or self.master.value - self.dual_bound.bound < GENERATION.close * room

    def _price_quickly(self, duals: Duals, smoothed: Array | None) -> tuple[Array, Columns]:
        """Duals swing wildly from one LP to the next, so price at a running mean of them first."""
        attempts = [duals]
        if smoothed is not None and self._tuned.smoothing:
            mean = self._tuned.smoothing * smoothed + (1 - self._tuned.smoothing) * duals.values
            attempts.insert(0, Duals(self.proof, duals.rows, mean, duals.neighbourhoods))
        for at in attempts:
            found = self._from_a_few_depots(at, duals)
            if len(found) > 2:
                return at.values, found
        if self.node.pricing_work > GENERATION.thorough_from:
            found = self._from_a_few_depots(duals, duals, thorough=True)
        return duals.values, found if len(found) > 2 else NO_COLUMNS

    def _from_a_few_depots(self, at: Duals, duals: Duals, thorough: bool = False) -> Columns:
        """Depots take turns, and those that gave nothing go to the back."""
        arcs, parts = self.node.arcs, []
        count = max(self._tuned.quick_columns, self._tuned.enough_columns // max(len(arcs), 1))
        size = max(self.proof.data.n / GENERATION.cheap_lp_customers, 1)
        order = sorted(arcs, key=lambda depot: self._turn[depot])
        for depot in order if at is duals else order[: GENERATION.smoothed_depots]:
            parts.append(self.pricer.quick(at, depot, arcs[depot], count, thorough))
            self._turn[depot] += 1 if len(parts[-1]) > 2 else 5
            if sum(map(len, parts)) * len(parts) >= self._tuned.enough_columns * size:
                break
        return self._improving(Columns.joined(parts))

    def _improving(self, columns: Columns) -> Columns:
        """Those of negative reduced cost, without reversed twins and what the LP already has."""
        if not len(columns):
            return columns
        reduced = self.master.reduced_costs(columns)
        floor = min(NEGATIVE, 2 * self.master.reduced.min(initial=0))
        _, first = np.unique(
            np.round(reduced, 7) + 1e3 * math.pi * columns.depot + 1e2 * math.e * columns.vehicle,
            return_index=True,
        )
        return columns[first[reduced[first] < floor]]

    def _price_exactly(self, duals: Duals) -> tuple[Columns, bool]:
        node, work, per_load = self.node, 0, None
        unfinished: list[int] = []

        def price(pricer: Pricer, depot: int) -> Priced:
            if self.proof.over:
                raise StalledError
            if unfinished:  # there will be no bound
                return Priced(NO_COLUMNS, -math.inf)
            priced = pricer.exact(duals, depot, node.arcs[depot], GENERATION.new_columns)
            unfinished.extend([depot] if priced.least == -math.inf else [])
            return priced

        if node.pool is None:
            results = self.cores.map(self.pricer, price, list(node.arcs))
            per_load = min((result.least_per_load for result in results), default=0.0)
            work = node.pricing_work = sum(result.work for result in results)
            found = Columns.joined([result.columns for result in results])
            least = min((result.least for result in results), default=0.0)
        else:
            reduced = duals.reduced(node.pool, enough=0.0)
            negative = np.flatnonzero(reduced < NEGATIVE)
            found = node.pool[negative[np.argsort(reduced[negative])[: 2 * GENERATION.new_columns]]]
            least = reduced.min(initial=0)
        if least > -math.inf:
            bound = duals.bound(node.y_lower, node.y_upper, least, node.most_routes)
            self.dual_bound = DualBound(duals, bound, work)
            demand = self.proof.data.demand.sum()
            if per_load and per_load * (demand or 1) > least * node.most_routes + SIGNIFICANT:
                lowered = duals.lowered(per_load)
                bound = lowered.bound(node.y_lower, node.y_upper, NEGATIVE / 100, node.most_routes)
                self.dual_bound = DualBound(lowered, bound, work)
            node.bound = max(node.bound, bound)
            self._record("leaf")
        return self._improving(found), least > -math.inf

    def fix_by_reduced_cost(self) -> None:
        """Rule out the depots, arcs or routes that would lift the bound over the cutoff."""
        node, master, dual_bound = self.node, self.master, self.dual_bound
        if dual_bound is None or self.closed:
            return
        cutoff, duals, gaps = self.proof.cutoff, dual_bound.duals, self._gaps(dual_bound)
        if node.pool is not None:
            node.pool = node.pool[duals.reduced(node.pool, gaps.max()) < gaps[node.pool.depot]]
            self._record("fix")
            master.keep_columns(duals.reduced(master.columns) < gaps[master.columns.depot])
        else:

            def useful(pricer: Pricer, depot: int) -> Array:
                allowed = node.arcs[depot]
                return (
                    allowed
                    if self.proof.over
                    else pricer.useful_arcs(duals, depot, allowed, gaps[depot])
                )

            kept = dict(
                zip(node.arcs, self.cores.map(self.pricer, useful, list(node.arcs)), strict=True)
            )
            self._record("fix", gaps, {depot: node.arcs[depot] & ~kept[depot] for depot in kept})
            node.arcs = {depot: arcs for depot, arcs in kept.items() if arcs.any()}
            master.keep_columns(node.admits(master.columns, self.proof.data.n))
        gap = cutoff - dual_bound.bound
        routed = set(node.arcs) if node.pool is None else set(np.unique(node.pool.depot).tolist())
        free, is_closed = node.y_lower < node.y_upper, duals.opening > gap
        is_closed[[i for i in range(self.proof.data.m) if i not in routed]] = True
        node.fix(np.flatnonzero(free & is_closed), False)
        node.fix(np.flatnonzero(free & ~is_closed & (-duals.opening > gap)), True)
        master.restrict_depots(node.y_lower, node.y_upper)

    def _record(
        self, action: str, gaps: Array | None = None, removed: dict[int, Array] | None = None
    ) -> None:
        if self.node.trail and self.dual_bound:
            duals, bound = self.dual_bound.duals, self.dual_bound.bound
            self.node.trail.add(Step.of(action, duals, bound, gaps, removed))

    def _gaps(self, dual_bound: DualBound) -> Array:
        """For each depot, the reduced cost from which a route is useless. It opens its depot."""
        opening = np.maximum(dual_bound.duals.opening, 0) * (self.node.y_lower == 0)
        return self.proof.cutoff - dual_bound.bound - opening[: self.proof.data.m] + SIGNIFICANT

    def enumerate_routes(self) -> bool:
        """Try to replace pricing by a list of all routes that are left."""
        node, dual_bound = self.node, self.dual_bound
        if (
            node.pool is not None
            or dual_bound is None
            or self.gap > TREE.retry_gap * node.enumeration_gap
        ):
            return False
        if node.pricing_work > TREE.light_work and self.gap > TREE.listing_gap * self.proof.cutoff:
            return False
        parts: list[Columns] = []
        # A certificate has no negative gap, and its checker must list no route that is not here.
        gaps = np.maximum(self._gaps(dual_bound), SIGNIFICANT)
        for depot, allowed in node.arcs.items():
            most = min(TREE.most_pool, 100 * self.proof.data.n**2 + 1000) - sum(map(len, parts))
            usable = most > 0 and not self.proof.clock.expired
            routes = (
                self.pricer.all_routes(dual_bound.duals, depot, allowed, gaps[depot], most)
                if usable
                else None
            )
            if routes is None:
                node.enumeration_gap = self.gap
                return False
            parts.append(routes)
        node.pool = Columns.joined(parts)
        self._record("enumerate", gaps)
        return True
