"""What a run tells whoever listens. Each event is a line of text, and some carry its figures."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

Progress = Callable[[str], None]


def silent(message: str) -> None:
    """The progress of a caller who does not want any."""


class Notice(str):
    """A line that should stay on the screen, such as a warning."""


class Count(str):
    """So many of a campaign's runs are `done`, out of a `total`."""

    done: int
    total: int

    def __new__(cls, done: int, total: int, text: str) -> "Count":
        event = super().__new__(cls, text)
        event.done, event.total = done, total
        return event


class BetterCost(str):
    """A run has seen a plan of this `cost`, which is its best so far."""

    cost: float

    def __new__(cls, cost: float, *_: Any) -> Any:
        event = super().__new__(cls, f"best cost so far {cost:,.2f}")
        event.cost = float(cost)
        return event


class BetterPlan(BetterCost):
    """A solver has taken a better plan. It has passed the solver's test, and not yet `check`."""

    def __init__(self, cost: float, build: Callable[[], Any]) -> None:
        self._build = build

    @cached_property
    def solution(self) -> Any:
        """The plan, as a `Solution`."""
        return self._build()


class Bound(str):
    """A proof's `lower_bound` so far, and the `cost` of its best plan, which may be None.

    Only the result is final: a solver that fails later takes its bounds with it.
    """

    lower_bound: float
    cost: float | None

    def __new__(cls, lower_bound: float, cost: float, open_nodes: int | None) -> "Bound":
        found = cost < math.inf
        parts = [
            f"lower bound {lower_bound:,.2f}",
            f"best solution {cost:,.2f}" if found else "best solution none",
        ]
        if found and lower_bound > 0:
            parts.append(f"gap {100 * (cost - lower_bound) / lower_bound:.2f}%")
        if open_nodes is not None:
            parts.append(f"open nodes {open_nodes:,}")
        event = super().__new__(cls, ", ".join(parts))
        event.lower_bound, event.cost = lower_bound, cost if found else None
        return event


class Improvements:
    """The best costs of one run, over all its steps."""

    def __init__(self) -> None:
        self.history: list[tuple[float, float]] = []  # the seconds, and each lower cost
        self._least_cost = self._least_plan = math.inf

    def event(self, seconds: float, cost: float, build: Callable[[], Any] | None) -> str | None:
        """None, unless this is news. `build` makes the solution, if that is at hand."""
        is_lower = cost < self._least_cost
        if is_lower:
            self._least_cost = cost
            self.history.append((seconds, float(cost)))
        if build and cost < self._least_plan:
            self._least_plan = cost
            return BetterPlan(cost, build)
        return BetterCost(cost) if is_lower else None

    def hide_from(self, cost: float) -> None:
        self._least_cost, self._least_plan = (
            min(self._least_cost, cost),
            min(self._least_plan, cost),
        )
