"""Raise one node's bound with cuts for as long as that pays, then split it."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clrp.problem.tolerances import FRACTIONAL
from milp.parameters import CUTTING, PRICING, TREE
from milp.proof import Proof
from milp.routes import branching
from milp.routes.column_generation import ColumnGeneration
from milp.routes.columns import END
from milp.routes.cores import Cores
from milp.routes.cuts import depot_cuts, load_cuts, rank_one, route_loads
from milp.routes.master import StalledError
from milp.routes.node import Node
from milp.routes.pricing.pricer import Pricer
from milp.routes.rows import Kind, Row
from milp.routes.support import Support
from milp.routes.trunks import Trunks


class TooHardError(Exception):
    """Even without a cut to pay for, the root has too many labels."""


class Outcome(NamedTuple):
    """The node as it was left. Without `children`, it could be neither closed nor split."""

    node: Node
    children: list[Node] | None
    seconds: float


def solve_node(proof: Proof, cores: Cores, node: Node, listen: Callable[[Node], None]) -> Outcome:
    started, latest = time.monotonic(), [node]

    def heard(progress: Node) -> None:
        latest[0] = progress
        listen(progress)

    with cores.one() as pricer:
        for _ in range(2):
            solver = NodeSolver(proof, cores, pricer, latest[0].copy(), heard)
            try:
                return Outcome(solver.node, solver.children(), time.monotonic() - started)
            except TooHardError:
                solver.report()
                break
            except StalledError:
                solver.report()
            if proof.over:
                break
            # Loads of very different sizes can defeat the LP. Covers then stand in for them.
            latest[0] = replace(
                latest[0], rows=[r for r in latest[0].rows if r.kind is not Kind.LOAD]
            )
    return Outcome(latest[0], None, time.monotonic() - started)


class NodeSolver:
    def __init__(
        self, proof: Proof, cores: Cores, pricer: Pricer, node: Node, listen: Callable[[Node], None]
    ) -> None:
        """`listen` is given the node as it stands, whenever a solver could go on from there."""
        self.proof, self.pricer, self.node, self._listen = proof, pricer, node, listen
        self.cores = cores
        self.generation = ColumnGeneration(proof, cores, pricer, node, self.report)
        self.master = self.generation.master
        self._fixed_at = np.inf
        self._trunks = Trunks(proof.data) if proof.data.first_echelon else None

    def report(self) -> None:
        self._listen(
            replace(
                self.node.copy(),
                rows=self.master.rows.rows,
                columns=self.master.columns,
                basis=None,
            )
        )

    def children(self) -> list[Node]:
        """Empty if the node is closed. StalledError if it can be neither closed nor split."""
        self._robust_rounds()
        if not self._settled():
            self._rank_one_rounds()
        while not self.generation.closed:
            self.master.solve()
            support = self._support()
            self._store()
            children = (
                self._split_on_y(TREE.fractional_depot)
                or branching.on_minor_depots(self.node, support.y)
                or self._split_on_y(TREE.fractional_at_last)
                or branching.on_routes(self.generation, support)
                or self._split_on_y(FRACTIONAL)
            )
            if children:
                return children
            self._resolve_whole_flow(support)
        return []

    def _split_on_y(self, least: float) -> list[Node]:
        """On plants first, then on depots, and then on the trunk routes between them."""
        proof, node, y, m = self.proof, self.node, self.master.y, self.proof.data.m
        trunks = m + len(proof.data.instance.plants)
        return (
            branching.on_first_echelon(proof, node, y, slice(m, trunks), least)
            or branching.on_depots(proof, node, y[:m], least)
            or branching.on_first_echelon(proof, node, y, slice(trunks, None), least)
        )

    def _support(self) -> Support:
        master = self.master
        return Support(
            self.proof.data, master.columns, master.weights, master.y[: self.proof.data.m]
        )

    def _settled(self) -> bool:
        """Closed, or due to be split on a depot, which beats any further cut."""
        return (
            self.generation.closed
            or branching.fraction(self.master.y).max() >= TREE.fractional_depot
        )

    def _converge(self, exactly: bool = True) -> bool:
        """If pricing is too hard, drop the weaker half of the rank-1 cuts and return False."""
        easy = True
        while not self.generation.converge(exactly):
            master, easy = self.master, False
            priced = master.rows.rank_one
            if not len(priced) and self.node.depth == 0:
                raise TooHardError
            if not len(priced):
                break
            kept = np.ones(len(master.rows), bool)
            kept[priced[np.argsort(master.duals[priced])[len(priced) // 2 :]]] = False
            master.keep_rows(kept)
        self.report()
        if self.generation.closed:
            return easy
        support = self._support()
        if branching.fraction(support.weights).max(initial=0) < 10 * FRACTIONAL:
            self.proof.best.offer(support.columns[support.weights > 0.5].tours(self.proof.data.m))
        return easy

    def _robust_cuts(self, support: Support) -> list[Row]:
        found = (
            depot_cuts.depot_cover_cuts(support)
            + depot_cuts.assignment_cuts(support)
            + depot_cuts.depot_capacity_cuts(support)
        )
        if self._trunks:
            found += self._trunks.cuts(
                self.master.y, support.served @ support.data.demand[support.data.m :]
            )
        if self.proof.data.is_plain and not self._settled():
            found += route_loads.cuts(support, self.pricer.subproblems.unit)
        return found + load_cuts.rounded_capacity_cuts(support, 10 + self.proof.data.n // 4)

    def _robust_rounds(self) -> None:
        """Cuts that leave pricing as easy as it was. Only the last round needs exact pricing."""
        self._converge(exactly=False)
        stalled = 0
        while not self.generation.closed and stalled < 2:
            support, before = self._support(), self.master.value
            self._fix()
            found = self._robust_cuts(support)
            grown = self._forbid_cycles(support, PRICING.usual_neighbourhood)
            if not found and not grown:
                break
            self._add(found)
            self._converge(exactly=False)
            self._improve(may_wait=False)
            fractional = self._settled()
            tailing = CUTTING.depot_tailing if fractional else CUTTING.tailing
            stalled += (1 + fractional) * (
                self.master.value - before < tailing * (self.proof.cutoff - before)
            )
        self._converge()
        self._improve()
        self._fix()

    def _improve(self, may_wait: bool = True) -> None:
        if not self.generation.closed:
            self.cores.improve(self._support(), may_wait)

    def _rank_one_rounds(self) -> None:
        stalled, generation = 0, self.generation
        slow = CUTTING.slow_pricing_work * np.clip((self.proof.data.n / 100) ** 3, 0.1, 1)
        while not self._settled() and stalled < 2:
            if generation.enumerate_routes():
                self._switch_to_pool()
                self._converge()
                self._fix()
                continue
            enumerated, dual_bound = self.node.pool, generation.dual_bound
            if dual_bound is None:
                return
            self.master.solve()
            support, before = self._support(), self.master.value
            limit = (20 + self.proof.data.n // 3) * (1 if enumerated is None else 2)
            found = self._robust_cuts(support)
            if dual_bound.work <= slow:
                found += rank_one.cuts(support, limit, full_memory=enumerated is not None)
            if not self._forbid_cycles(support, PRICING.usual_neighbourhood) and not found:
                return
            self._add(found)
            easy = self._converge()
            self._improve()
            self._fix()
            stalled += self.master.value - before < CUTTING.tailing * (self.proof.cutoff - before)
            if not easy:
                return

    def _add(self, found: list[Row]) -> None:
        self.master.drop_idle_cuts()
        self.master.add_rows(found)

    def _fix(self) -> None:
        """Worth its cost when the gap has shrunk by a fifth, and always on enumerated routes."""
        generation = self.generation
        due = generation.gap < min(
            TREE.retry_gap * self._fixed_at, TREE.fixing_gap * self.proof.cutoff
        )
        if generation.dual_bound and (due or self.node.pool is not None):
            self._fixed_at = generation.gap
            generation.fix_by_reduced_cost()

    def _switch_to_pool(self) -> None:
        """Enumerated routes are elementary, and need no labels, so cuts can have a full memory."""
        master, everyone = self.master, frozenset(range(self.proof.data.n))
        master.keep_columns(master.columns.visits(self.proof.data.n).max(axis=1, initial=0) <= 1)
        priced = [master.rows.rows[index] for index in master.rows.rank_one]
        master.keep_rows(np.array([row.kind is not Kind.RANK_ONE for row in master.rows.rows]))
        lifted = (replace(row, memory=everyone, edges=frozenset()) for row in priced)
        master.add_rows(list(dict.fromkeys(lifted)))

    def _forbid_cycles(self, support: Support, limit: int) -> bool:
        """Grow the ng-neighbourhoods along the solution's cycles, and drop what they forbid."""
        grown = False
        for stops in support.columns.stops[support.visits.max(axis=1, initial=0) > 1].tolist():
            for customer, between in _cycles(stops):
                if len(between) <= limit // 3:
                    remember = self.node.neighbourhoods.remember
                    grown |= sum(remember(stop, customer, limit) for stop in between) == len(
                        between
                    )
        if grown:
            columns, slot = self.master.columns, self.node.neighbourhoods.slot
            kept = np.ones(len(columns), bool)
            for index in np.flatnonzero(columns.visits(self.proof.data.n).max(axis=1) > 1):
                cycles = _cycles(columns.stops[index].tolist())
                kept[index] = all(slot[between, customer].min() < 0 for customer, between in cycles)
            self.master.keep_columns(kept)
        return grown

    def _resolve_whole_flow(self, support: Support) -> None:
        """Nothing to branch on, yet the bound is short: cycles, or an overload within tolerance."""
        data, before = self.proof.data, self.node.bound
        found = self._robust_cuts(support) + load_cuts.overload_cuts(support)
        grown = self._forbid_cycles(support, 3 * data.n)
        self.master.add_rows(found)
        self._converge()
        if not (found or grown or self.generation.closed or self.node.bound > before):
            raise StalledError

    def _store(self) -> None:
        self.master.drop_idle_cuts()
        self.master.prune_columns(500 + 2 * len(self.master.rows))
        self.node.rows, self.node.columns = self.master.rows.rows, self.master.columns
        self.node.basis = self.master.basis


def _cycles(stops: list[int]) -> list[tuple[int, list[int]]]:
    """Each customer that is visited again, with the stops in between."""
    last: dict[int, int] = {}
    cycles = []
    for place, stop in enumerate(stops):
        if stop in last and stop != END:
            cycles.append((stop, stops[last[stop] + 1 : place]))
        last[stop] = place
    return cycles
