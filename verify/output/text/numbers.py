"""Numbers for people. A bound is never rounded up, nor a proven gap down."""

import math
from decimal import ROUND_FLOOR, Decimal

NONE = "-"


def _digits(value: float) -> int:
    """Two decimals, or as many as show four digits of a small number."""
    return 2 if abs(value) >= 10 or not value else min(3 - math.floor(math.log10(abs(value))), 12)


def amount(value: float | None) -> str:
    if value is None:
        return NONE
    return f"{value:.0f}" if float(value).is_integer() else f"{value:.{_digits(value)}f}"


def bound_text(bound: float | None, above: Decimal | None = None) -> str:
    """Rounded down, with enough digits to show that it is over `above`."""
    if bound is None or float(bound).is_integer():
        return amount(bound)
    for digits in range(_digits(bound), 13):
        shown = Decimal(f"{bound:.15g}").quantize(Decimal(1).scaleb(-digits), ROUND_FLOOR)
        if above is None or shown > above:
            break
    return f"{shown:f}"


def percent(value: float | None) -> str:
    return NONE if value is None else f"{round(value, 2) + 0.0:.2f}%"


def percent_up(value: float | None) -> str:
    return NONE if value is None else percent(math.ceil(value * 100 - 1e-9) / 100)


def seconds(value: float | None) -> str:
    return NONE if value is None else f"{value:.1f}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def spelt(count: int) -> str:
    words = ("none", "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
    return words[count] if count < len(words) else f"{count:,}"
