"""What a proof has to tell, besides its bound and its solution."""

import math
from dataclasses import dataclass, field

from clrp.runtime.clock import Clock


@dataclass
class Log:
    solver: str = "highs"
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
        found = f"{best:,.2f}" if best < math.inf else "none"
        text = f"lower bound {lower:,.2f}, best solution {found}"
        if best < math.inf and lower > 0:
            text += f", gap {100 * (best - lower) / lower:.2f}%"
        clock.say(text if open_nodes is None else f"{text}, open nodes {open_nodes:,}")
