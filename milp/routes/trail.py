"""What was shown at each node, kept for a certificate."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from clrp.problem.tours import Array
from milp.routes.duals import Duals
from milp.routes.rows import Row


@dataclass(frozen=True)
class Step:
    """Duals with their bound, and what they were used for: "leaf", "fix" or "enumerate"."""

    action: str
    bound: float
    rows: list[Row]
    values: Array
    neighbours: Array  # of the node, which may have grown since
    neighbour_counts: Array
    gaps: Array | None = None
    removed: dict[int, bytes] = field(default_factory=dict)  # by depot, a bit for each arc

    @property
    def size(self) -> int:
        """Bytes, roughly. Most rows are shared with other steps."""
        return 100 * len(self.rows) + self.neighbours.nbytes + sum(map(len, self.removed.values()))

    @classmethod
    def of(
        cls,
        action: str,
        duals: Duals,
        bound: float,
        gaps: Array | None = None,
        removed: dict[int, Array] | None = None,
    ) -> "Step":
        active, remembered = np.flatnonzero(duals.values), duals.neighbourhoods
        return cls(
            action,
            bound,
            [duals.rows.rows[index] for index in active],
            duals.values[active],
            remembered.members,
            remembered.size.copy(),
            gaps,
            {depot: np.packbits(arcs).tobytes() for depot, arcs in (removed or {}).items()},
        )


@dataclass
class Trail:
    """A node's steps. If it was split, `split` is the depot or the two rows that did it.

    Once the node is finished, its steps may be on disk instead, as the part that is `stored`.
    """

    steps: list[Step] = field(default_factory=list)
    split: int | tuple[Row, Row] | None = None
    children: list["Trail"] = field(default_factory=list)
    own_bound: float = -np.inf
    stored: str | None = None

    def add(self, step: Step) -> None:
        """Of several bounds in a row, the best is enough."""
        if step.action == "leaf" and self.steps and self.steps[-1].action == "leaf":
            step = max(self.steps.pop(), step, key=lambda each: each.bound)
        self.steps.append(step)
        self.own_bound = max(self.own_bound, step.bound)

    def bound(self) -> float:
        """The best that these steps show, on their own or through the children."""
        return max(self.own_bound, min((c.bound() for c in self.children), default=-np.inf))

    def all(self) -> Iterator["Trail"]:
        waiting = [self]
        while waiting:
            yield (trail := waiting.pop())
            waiting += trail.children
