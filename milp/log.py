"""What a proof has to tell, besides its bound and its solution."""

from dataclasses import dataclass, field

from clrp.runtime.clock import Clock
from clrp.runtime.progress import Bound


@dataclass
class Log:
    solver: str = "clrp"  # our own simplex method, or "cbc" or "highs"
    lazy_cuts: int = 0  # subtours that integer answers had
    unsaved: str | None = None  # why a checkpoint fell behind
    remarks: list[str] = field(default_factory=list)
    history: list[tuple[float, float, float]] = field(default_factory=list)  # time, bound, cost
    nodes: list[tuple[int, int, float]] = field(default_factory=list)  # each, its parent, seconds

    def remark(self, text: str) -> None:
        self.remarks.append(text)

    def progress(self, clock: Clock, lower: float, best: float, open_nodes: int | None) -> None:
        if not self.history or self.history[-1][1:] != (lower, best):
            self.history.append((clock.elapsed, lower, best))
        clock.say(Bound(lower, best, open_nodes))
