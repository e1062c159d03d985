"""What was shown at each node, kept for a certificate."""

from dataclasses import dataclass, field

import numpy as np

from clrp.tools.arrays import Array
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
    """A node's steps. If it was split, `split` is the depot or the two rows that did it."""

    steps: list[Step] = field(default_factory=list)
    split: int | tuple[Row, Row] | None = None
    children: list["Trail"] = field(default_factory=list)

    def add(self, step: Step) -> None:
        """Of several bounds in a row, the best is enough."""
        if step.action == "leaf" and self.steps and self.steps[-1].action == "leaf":
            step = max(self.steps.pop(), step, key=lambda each: each.bound)
        self.steps.append(step)

    def bound(self) -> float:
        """The best that these steps show, on their own or through the children."""
        own = max((step.bound for step in self.steps), default=-np.inf)
        return max(own, min((child.bound() for child in self.children), default=own))
