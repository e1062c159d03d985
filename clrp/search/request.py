"""What a search is asked for."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from clrp.problem.tours import Tour
from clrp.search.location import DepotSet
from clrp.search.parameters import Parameters


@dataclass(frozen=True)
class Request:
    """With `iterations` the run repeats exactly; without, the clock is the budget."""

    iterations: int | None = None
    seed: int = 0
    workers: int = 1
    start: Sequence[Tour] = ()
    opened: DepotSet = frozenset()
    closed: DepotSet = frozenset()
    enough: float = -math.inf  # stop at a solution that costs no more
    give_up_early: bool = False  # before the last phase, if nothing is feasible by then
    parameters: Parameters = Parameters()  # noqa: RUF009 (immutable)
