"""Replay the steps. Each shows: if the witness is here and under the goal, it is in what is left.

A branch leaves two nodes, which share all whole values between them. A leaf leaves nothing. When
nothing is left, the witness costs at least the goal.
"""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np

from clrp.runtime.clock import Clock
from verify.certificate.bits import make_bits
from verify.certificate.document import (
    MAX_DEPTH,
    MAX_PATHS,
    MAX_RUN,
    MAX_VISITS,
    RANGE,
    RefusalError,
    Streamed,
    UnfinishedError,
    items,
    keep_time,
    whole,
)
from verify.certificate.duals import Duals
from verify.certificate.enumeration import enumerate_routes
from verify.certificate.kernels import ARC, MARKED
from verify.certificate.labelling import Base, Labelling, reduced_costs
from verify.certificate.problem import Problem
from verify.certificate.resources import most_visits
from verify.certificate.rows import Inequality, branching_expression, valid_row


@dataclass
class Node:
    """What is known of the witness here. Nodes share values, so none is changed in place."""

    branches: tuple[Inequality, ...]
    most_routes: int
    opened: frozenset[int]
    arcs: dict[int, Any]  # by depot, those that it may use. A depot that is absent is closed.
    remembers: Any
    pool: dict[Base, Any] | None = None  # by depot and type, the routes that it may use
    supplies: frozenset[int] = frozenset()  # the plants and trunk routes that are not closed

    @property
    def possible(self) -> frozenset[int]:
        """The places of y that may be 1."""
        return self.supplies.union(self.arcs)

    @property
    def empty(self) -> bool:
        return not self.opened <= self.possible or self.most_routes < 1

    def close(self, places: Collection[int]) -> None:
        self.arcs = {i: arcs for i, arcs in self.arcs.items() if i not in places}
        self.supplies = self.supplies.difference(places)


class Replay:
    def __init__(self, problem: Problem, document: dict[str, Any], clock: Clock) -> None:
        self.problem, self.clock = problem, clock
        self._entries, self._steps = items(document["rows"], "rows"), document["steps"]
        if not isinstance(self._steps, Streamed):
            items(self._steps, "steps")
        self._most_visits = most_visits(problem)
        self._rows: dict[int, Inequality] = {}

    def run(self) -> None:
        """Returns only if the goal is proved."""
        problem, n = self.problem, self.problem.n
        every_arc = 1 - np.eye(n + 1, dtype=np.uint8)
        arcs = {i: every_arc for i, routes in enumerate(problem.max_routes) if routes}
        root = Node((), problem.most_routes, frozenset(), arcs, np.zeros((n, n), bool))
        waiting = [replace(root, supplies=frozenset(range(problem.m, len(problem.opening))))]
        self._require_tree()
        for number, step in enumerate(self._steps, 1):
            self.clock.say(f"replaying step {number:,}")
            try:
                keep_time(self.clock)
                waiting += self._take(step, waiting.pop())
            except (RefusalError, UnfinishedError) as error:
                raise type(error)(f"step {number}: {error}") from None

    def _require_tree(self) -> None:
        """This comes before any arithmetic, so that a tree without an end is refused at once."""
        depths, run, number = [0], 0, 0
        for number, step in enumerate(self._steps, 1):
            keep_time(self.clock)
            kind = step.get("step") if isinstance(step, dict) else None
            if kind not in ("branch", "leaf", "fix", "enumerate"):
                raise RefusalError(f"step {number}: it is no branch, leaf, fix or enumerate")
            if not depths:
                raise RefusalError(f"step {number}: the tree has already ended")
            depth = depths.pop() + (kind == "branch")
            depths += [depth] * (2 if kind == "branch" else kind != "leaf")
            run = 0 if kind in ("branch", "leaf") else run + 1
            if depth > MAX_DEPTH or run > MAX_RUN:
                limits = f"{MAX_DEPTH} branches, or {MAX_RUN} steps in a node"
                raise RefusalError(f"step {number}: the tree is deeper than the limit of {limits}")
        if depths:
            raise RefusalError(f"after step {number}, the last, a part of the tree is open")

    def _take(self, step: dict[str, Any], node: Node) -> list[Node]:
        """What is left of the node. The last of these is taken next."""
        kind = step["step"]
        if kind == "branch":
            return self._branch(step, node)
        if not node.empty and self.problem.goal > 0:  # no cost is negative
            if self._most_visits > MAX_VISITS:
                raise RefusalError(f"a path could have more than the limit of {MAX_VISITS} visits")
            self._remember(step, node)
            duals = Duals(self.problem, self._weighted_rows(step, node), self._most_visits)
            if kind == "leaf":
                self._leaf(node, duals)
            elif node.pool is not None:
                self._filter_pool(node, duals)
            elif kind == "fix":
                self._fix_arcs(step, node, duals)
            else:
                self._enumerate(step, node, duals)
        return [] if kind == "leaf" else [node]

    def _branch(self, step: dict[str, Any], node: Node) -> list[Node]:
        row, at = branching_expression(self.problem, step.get("on")), whole(step.get("at"), '"at"')
        below = replace(node, branches=(*node.branches, replace(row, upper=at)))
        above = replace(node, branches=(*node.branches, replace(row, lower=at + 1)))
        if row.y:
            if at != 0:
                raise RefusalError("a depot is branched on at 0")
            below.close(row.y)
            above.opened = node.opened.union(row.y if len(row.y) == 1 else ())
        elif row.per_route and row.depots is None and row.vehicle is None:
            below.most_routes = min(node.most_routes, at)
        return [above, below]

    def _leaf(self, node: Node, duals: Duals) -> None:
        if node.pool is None:
            least = self._least_of_all(node, Labelling(duals, node.remembers, self.clock))
        else:
            least = _least(self._pool_costs(node, duals))
        self._require_goal(self._bound(node, duals, least), "its bound")

    def _bases(self, node: Node) -> list[Base]:
        return [(i, vehicle) for i in node.arcs for vehicle in self.problem.types_at(i)]

    def _least_of_all(self, node: Node, labelling: Labelling) -> int:
        found = (labelling.cheapest(base, node.arcs[base[0]], 0) for base in self._bases(node))
        return min((each.least for each in found), default=0)

    def _fix_arcs(self, step: dict[str, Any], node: Node, duals: Duals) -> None:
        """Every route through a removed arc must lift the bound to the goal."""
        labelling, size = Labelling(duals, node.remembers, self.clock), self.problem.n + 1
        gaps, removed = self._gaps(step), items(step.get("removed"), '"removed"', self.problem.m)
        marked = {i: arcs * _bitmap(removed[i], size) for i, arcs in node.arcs.items()}
        left, found = {i: arcs - marked[i] for i, arcs in node.arcs.items()}, {}
        for i, vehicle in self._bases(node):
            arcs = node.arcs[i] + marked[i] * (MARKED - ARC)
            found[i, vehicle] = labelling.cheapest((i, vehicle), arcs, gaps[i])
        bound = self._bound(node, duals, min((each.least for each in found.values()), default=0))
        for (i, _), each in found.items():
            if (left[i] != node.arcs[i]).any():
                through = bound + _opening(node, duals, i) + each.least_marked
                self._require_goal(through, f"the bound on the arcs removed at depot {i}")
        node.arcs = {i: arcs for i, arcs in left.items() if arcs.any()}
        self._fix_depots(node, duals, bound)

    def _enumerate(self, step: dict[str, Any], node: Node, duals: Duals) -> None:
        """Every route that is left out must lift the bound to the goal."""
        labelling, gaps = Labelling(duals, node.remembers, self.clock), self._gaps(step)
        bound = self._bound(node, duals, self._least_of_all(node, labelling))
        node.pool, most = {}, MAX_PATHS
        for i in node.arcs:
            outside = bound + _opening(node, duals, i) + gaps[i]
            self._require_goal(outside, f"the bound on the routes left out at depot {i}")
        for base in self._bases(node):
            i = base[0]
            node.pool[base] = enumerate_routes(labelling, duals, base, node.arcs[i], gaps[i], most)
            most -= len(node.pool[base])

    def _filter_pool(self, node: Node, duals: Duals) -> None:
        costs = self._pool_costs(node, duals)
        bound, pool = self._bound(node, duals, _least(costs)), {}
        for base, reduced in costs.items():
            gap = self.problem.goal - bound - _opening(node, duals, base[0])
            pool[base] = (node.pool or {})[base][reduced < max(min(gap, RANGE), -RANGE)]
        routed = {i for (i, _), routes in pool.items() if len(routes)}
        node.pool, node.arcs = pool, {i: arcs for i, arcs in node.arcs.items() if i in routed}
        self._fix_depots(node, duals, bound)

    def _bound(self, node: Node, duals: Duals, least: int) -> int:
        """`least` is at most the reduced cost of any route."""
        depots = sum(
            duals.opening[i] if i in node.opened else min(duals.opening[i], 0)
            for i in node.possible
        )
        return duals.constant + depots + node.most_routes * min(least, 0)

    def _fix_depots(self, node: Node, duals: Duals, bound: int) -> None:
        """The bound took the cheaper value of each free y. The other costs the difference more."""
        gap = max(self.problem.goal - bound, 1)
        free = node.possible - node.opened
        node.opened = node.opened.union(i for i in free if -duals.opening[i] >= gap)
        node.close({i for i in free if duals.opening[i] >= gap})

    def _require_goal(self, bound: int, what: str) -> None:
        if bound < self.problem.goal:
            reached, goal = (
                Decimal(v) * Decimal(float(1 / self.problem.scale))
                for v in (bound, self.problem.goal)
            )
            raise RefusalError(f"{what} is {reached:.12g}, short of the goal {goal:.12g}")

    def _pool_costs(self, node: Node, duals: Duals) -> dict[Base, Any]:
        bits = make_bits(self.problem.n, duals.counters)
        return {
            base: reduced_costs(duals, bits, base, (node.pool or {})[base])
            for base in self._bases(node)
        }

    def _weighted_rows(self, step: dict[str, Any], node: Node) -> list[tuple[Inequality, int]]:
        """A row is named by its place in the table, or by -1 - depth if it is a branch above."""
        names = items(step.get("rows"), '"rows"')
        weighted = []
        for name, dual in zip(names, items(step.get("duals"), '"duals"', len(names)), strict=True):
            keep_time(self.clock)
            index = whole(name, "the number of a row", -len(node.branches), len(self._entries) - 1)
            if index >= 0 and index not in self._rows:
                try:
                    self._rows[index] = valid_row(self.problem, self._entries[index])
                except RefusalError as error:
                    raise RefusalError(f"row {index}: {error}") from None
            if whole(dual, "a dual"):
                weighted.append(
                    (self._rows[index] if index >= 0 else node.branches[-1 - index], dual)
                )
        if len(set(names)) < len(names):
            raise RefusalError("a row is named twice")
        return weighted

    def _remember(self, step: dict[str, Any], node: Node) -> None:
        node.remembers = node.remembers.copy()
        for pair in items(step.get("remember", []), '"remember"'):
            j, k = (whole(c, "a customer", 0, self.problem.n - 1) for c in items(pair, "a pair", 2))
            node.remembers[j, k] = True

    def _gaps(self, step: dict[str, Any]) -> list[int]:
        return [whole(gap, "a gap", 0) for gap in items(step.get("gaps"), '"gaps"', self.problem.m)]


def _least(costs: dict[Base, Any]) -> int:
    return min((int(reduced.min(initial=0)) for reduced in costs.values()), default=0)


def _opening(node: Node, duals: Duals, depot: int) -> int:
    """What the bound rises by if the depot is open, as it is if it has a route."""
    return 0 if depot in node.opened else max(duals.opening[depot], 0)


def _bitmap(text: Any, size: int) -> Any:
    """Hexadecimal digits, a bit for each arc by tail and then head. Missing ones are 0."""
    if not (isinstance(text, str) and len(text) % 2 == 0 and re.fullmatch("[0-9a-fA-F]*", text)):
        raise RefusalError("the removed arcs are not hexadecimal text")
    packed = np.frombuffer(bytes.fromhex(text), np.uint8)
    return np.unpackbits(np.append(packed, np.uint8(0)), count=size * size).reshape(size, size)
