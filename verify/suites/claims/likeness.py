"""Whether a column's figures pass for costs, by what their instances are known to cost."""

import math
import re
from collections.abc import Sequence
from enum import Enum, auto
from itertools import permutations
from statistics import median

# A column is surely of costs if it follows its instances' costs, at a share of them in this range.
_SURE_SHARES, _SURE_SPREAD = (0.65, 3.0), 1.2
COST_RANGE = 3  # the factor within which it is near them
_SCALES = (1, 100, 1000)  # costs are also printed in hundreds and in thousands
_TINY_SHARE = 0.05  # of the cost; times, gaps and counts are mostly under it


class Likeness(Enum):
    SURE = auto()
    NEAR = auto()
    FAR = auto()  # from the costs, though nothing shows it to be something else
    NONE = auto()


def values_of(text: str) -> list[float]:
    """The figure in a cell, with either decimal mark."""
    found = re.match(r"[^\d\-−]{0,8}(\d[\d.,]*)(?!.*%)", re.sub(r"[\s'’]", "", text))
    digits = found[1][:99] if found else ""
    forms = (digits.replace(",", ""), digits.replace(".", "").replace(",", "."))
    return [value for form in forms if re.fullmatch(r"\d+\.?\d*", form) and (value := float(form))]


def of_column(cells: Sequence[tuple[list[float], float]]) -> Likeness:
    """Each pair has what a cell may stand for, and what its instance usually costs."""

    def shares(*scales: int) -> list[float]:
        return [
            min((v * s / cost for v in values for s in scales), key=lambda s: abs(math.log(s)))
            for values, cost in cells
        ]

    def follows(own: list[float], least: float, most: float) -> bool:
        middle = median(own)
        spread = median(max(share / middle, middle / share) for share in own)
        return spread < _SURE_SPREAD and least < middle < most

    costs = [cost for _, cost in cells]
    if len({tuple(values) for values, _ in cells}) == 1 and max(costs) > _SURE_SPREAD * min(costs):
        return Likeness.NONE  # the same figure for instances that differ is a parameter
    if follows(shares(1), *_SURE_SHARES):
        return Likeness.SURE
    rescaled = follows(shares(*_SCALES), 1 / _SURE_SPREAD, _SURE_SPREAD)
    if rescaled or 1 / COST_RANGE < median(shares(1)) < COST_RANGE:
        return Likeness.NEAR
    return Likeness.NONE if max(shares(1)) < _TINY_SHARE else Likeness.FAR


def other_scale(values: Sequence[float], cost: float) -> float | None:
    """The power of ten, if any but 1, that brings a cell's figure to its instance's usual cost."""
    powers = (round(math.log10(cost / value)) for value in values)
    fitting = [
        power
        for power, value in zip(powers, values, strict=True)
        if abs(math.log(value / cost) + power * math.log(10)) < math.log(_SURE_SPREAD)
    ]
    return 10.0 ** fitting[0] if fitting and 0 < min(map(abs, fitting)) < 7 else None


def is_part(own: Sequence[list[float]], others: Sequence[Sequence[list[float]]]) -> bool:
    """Whether it and another column add up to a third, as depots' and routes' costs do."""

    def add_up(part: Sequence[list[float]], total: Sequence[list[float]]) -> bool:
        rows = [row for row in zip(own, part, total, strict=True) if all(row)]
        return bool(rows) and all(
            any(
                math.isclose(x + y, z, rel_tol=1e-4) and y > z / 100
                for x in a
                for y in b
                for z in c
            )
            for a, b, c in rows
        )

    return any(add_up(part, total) for part, total in permutations(others, 2))
