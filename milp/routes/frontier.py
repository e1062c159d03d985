"""The nodes that are still open, with the trail of those that are not, in memory or on disk."""

import heapq
import math
import time
from dataclasses import dataclass, field, replace
from itertools import count
from typing import Any

from clrp.runtime.errors import InputError
from milp.checkpoint.files import Checkpoint
from milp.parameters import TREE
from milp.routes import stored
from milp.routes.node import Node
from milp.routes.node_solver import Outcome
from milp.routes.trail import Step, Trail


@dataclass(order=True)
class Open:
    """Its `trail` is the one in the tree. The node is in memory, or `stored`, or both."""

    bound: float
    ticket: int
    trail: Trail | None = field(compare=False)
    node: Node | None = field(compare=False, default=None)
    stored: str | None = field(compare=False, default=None)
    parent: int = field(compare=False, default=-1)


class Frontier:
    """Nodes wait, run, or are stuck. It is for one thread at a time.

    Once a write fails, the proof goes on in memory, and the disk keeps the last whole state.
    """

    def __init__(self, checkpoint: Checkpoint | None) -> None:
        self.checkpoint = checkpoint
        self.write_failure: str | None = None
        self.root: Trail | None = None
        self.waiting: list[Open] = []
        self.taken: dict[int, Open] = {}  # running or stuck
        self._tickets, self._held, self._trail_bytes = count(), 0, 0
        self._next_save = time.monotonic() + TREE.save_seconds

    def __len__(self) -> int:
        return len(self.waiting) + len(self.taken)

    @property
    def bound(self) -> float:
        return min(
            (own.bound for own in (*self.taken.values(), *self.waiting[:1])), default=math.inf
        )

    @property
    def is_full(self) -> bool:
        return self._held + self._trail_bytes > TREE.most_bytes

    def push(self, node: Node, parent: int = -1) -> None:
        entry = Open(node.bound, next(self._tickets), node.trail, node, parent=parent)
        self.root = self.root or node.trail
        if self.checkpoint and self._held + node.size > TREE.most_bytes / 2:
            entry.stored = self._put(stored.of_node(node))
            entry.node = None if entry.stored else node
        self._held += node.size if entry.node else 0
        heapq.heappush(self.waiting, entry)

    def take(self) -> tuple[Open, Node]:
        entry = heapq.heappop(self.waiting)
        self._held -= entry.node.size if entry.node else 0
        self.taken[entry.ticket] = entry
        if entry.node is None:
            assert self.checkpoint and entry.stored
            entry.node = stored.as_node(self.checkpoint.get(entry.stored))
        assert entry.node
        return entry, replace(entry.node, trail=entry.trail).copy()

    def advance(self, entry: Open, node: Node) -> None:
        """Note how far a running node has come."""
        entry.bound, entry.node, entry.stored = node.bound, node, None
        if entry.trail and node.trail:
            entry.trail.steps, entry.trail.own_bound = node.trail.steps, node.trail.own_bound

    def finish(self, entry: Open, outcome: Outcome) -> None:
        self.advance(entry, outcome.node)
        if outcome.children is None:
            return
        del self.taken[entry.ticket]
        if (trail := entry.trail) and (own := outcome.node.trail):
            trail.split, trail.children = own.split, own.children
            if self.checkpoint:
                trail.stored = self._put(stored.of_steps(trail.steps))
                trail.steps = [] if trail.stored else trail.steps
            self._trail_bytes += sum(step.size for step in trail.steps)
        for child in outcome.children:
            self.push(child, entry.ticket)

    def steps_of(self, trail: Trail) -> list[Step]:
        return (
            stored.as_steps(self.checkpoint.get(trail.stored))
            if self.checkpoint and trail.stored
            else trail.steps
        )

    def save(self, state: dict[str, Any], now: bool = False) -> None:
        """Often enough to lose little, and seldom enough to cost little."""
        if not (self.checkpoint and (now or time.monotonic() > self._next_save)):
            return
        started, entries = time.monotonic(), [*self.taken.values(), *self.waiting]
        for entry in entries:
            if entry.node and not entry.stored:
                entry.stored = self._put(stored.of_node(entry.node))
        if self.write_failure:
            return
        trails = list(self.root.all()) if self.root else []
        places = {id(trail): place for place, trail in enumerate(trails)}
        nodes = [(entry.bound, entry.stored, places.get(id(entry.trail))) for entry in entries]
        parts = {owner.stored for owner in (*entries, *trails) if owner.stored}  # type: ignore[attr-defined]
        try:
            self.checkpoint.save(
                state | {"trails": stored.of_trails(trails), "nodes": nodes}, parts
            )
        except InputError as error:
            self.write_failure = error.cause
        spent = time.monotonic() - started
        self._next_save = time.monotonic() + max(TREE.save_seconds, spent / TREE.save_share)

    def restore(self, state: dict[str, Any]) -> None:
        trails = stored.as_trails(state["trails"])
        self.root = trails[0] if trails else None
        for bound, key, place in state["nodes"]:
            trail = None if place is None else trails[place]
            heapq.heappush(self.waiting, Open(bound, next(self._tickets), trail, stored=key))

    def _put(self, part: object) -> str | None:
        try:
            return self.checkpoint.put(part) if self.checkpoint and not self.write_failure else None
        except InputError as error:
            self.write_failure = error.cause
            return None
