"""What a header says of its figures: that they are in thousands, or for a week."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from clrp.formats.tables.grids import Sheet
from clrp.problem.values import plain
from clrp.runtime.errors import InputError

_MONEY = r"(?:[€$£¥]|eur(?:os?)?|usd|gbp|chf)"
_SCALES = {
    1000: rf"{_MONEY} ?k\b|\bk ?{_MONEY}|[(\[]k(?=[ )\]/])|\bthousands?\b"
    r"|(?<![\d,.])['’]?000['’]?s?\b"
    r"|(?:\bin |\bx ?|× ?|[(\[])1[ ,.]?000s?\b|\bteur\b",
    10**6: rf"{_MONEY} ?mn?\b|\bm ?{_MONEY}|\bmillions?\b|\bmio\b",
}
_EACH = r"(?:\bper |\ba |\beach |/ ?)"
_PERIODS = {
    "day": rf"{_EACH}(?:delivery |working )?(?:day|d)\b|\bdaily\b",
    "week": rf"{_EACH}(?:week|wk|w)\b|\bweekly\b|\bp\.?w\b",
    "month": rf"{_EACH}(?:month|mth|mo)\b|\bmonthly\b|\bpcm\b",
    "quarter": rf"{_EACH}(?:quarter|qtr)\b|\bquarterly\b",
    "year": rf"{_EACH}(?:year|yr|annum|y|a)\b|\b(?:yearly|annual(?:ly)?)\b|\bp\.?a\b",
}
_IN_A_YEAR = {"month": 12, "quarter": 4, "year": 1}
_QUALIFIER = re.compile(
    "|".join([*_SCALES.values(), *_PERIODS.values(), r"\b(?:fy ?)?20\d\d(?:[/-]\d\d)?\b|\bin\b"])
    + rf"|\b{_MONEY}\b"
)


def _words(header: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", header).lower().replace("_", " ").split())


def unqualified(header: str) -> str:
    """Without its scale, period, currency or year."""
    return _QUALIFIER.sub(" ", _words(header))


def period_of(header: str) -> str | None:
    return next((name for name, form in _PERIODS.items() if re.search(form, _words(header))), None)


def scale_of(header: str) -> int:
    return next((scale for scale, form in _SCALES.items() if re.search(form, _words(header))), 1)


def bare_unit(unit: str) -> str:
    """Of the figures once they are converted: "thousand cases per week" are cases."""
    converted = "|".join([*_SCALES.values(), *_PERIODS.values()])
    return re.sub(converted, "", unit, flags=re.IGNORECASE).strip(" ,.")


class Calendar(NamedTuple):
    """How many delivery days there are."""

    per_week: float | None
    per_year: float | None

    def days_in(self, period: str) -> Fraction | None:
        days = {"day": 1, "week": self.per_week}.get(period, self.per_year)
        return None if days is None else Fraction(str(days)) / _IN_A_YEAR.get(period, 1)


@dataclass(frozen=True)
class Conversion:
    """By header, the factor that brings a column to ones and to one delivery day."""

    factors: dict[str, Fraction]
    notes: list[str]

    def applied(self, value: float, header: str) -> float:
        factor = self.factors.get(header, 1)
        return value if factor == 1 else float(Fraction(repr(value)) * factor)


def conversion(
    flows: Iterable[tuple[Sheet, str]], others: Iterable[tuple[Sheet, str]], calendar: Calendar
) -> Conversion:
    """Each is a table and one of its columns. Only the `flows` are amounts for some period."""
    flowing, fixed = (
        [sheet.header(key) for sheet, key in own if key in sheet.columns] for own in (flows, others)
    )
    periods = {header: period for header in flowing if (period := period_of(header))}
    days = {header: calendar.days_in(period) for header, period in periods.items()}
    factors, notes = {}, []
    if lacking := {periods[header] for header in days if days[header] is None}:
        stated = ", ".join(f'"{header}" is per {period}' for header, period in periods.items())
        needed = sorted({"days per week" if p == "week" else "days per year" for p in lacking})
        flags = " and ".join(f"--{name.replace(' ', '-')}" for name in needed)
        ask = f"give the delivery {' and '.join(needed)} in the settings, or with {flags}"
        if len(set(periods.values())) > 1 or any(calendar):
            raise InputError(f"{stated}. To bring all to one delivery day, {ask}")
        notes.append(
            f"warning: {stated}, so all figures are taken to be for that period, in which each "
            f"route runs once; to convert them to one delivery day, {ask}"
        )
        days = {}
    for header in dict.fromkeys([*flowing, *fixed]):
        scale, count = scale_of(header), days.get(header) or Fraction(1)
        steps = [f"multiplied by {scale:,}"] * (scale > 1)
        if count != 1:
            shown = plain(round(float(count), 4))
            steps.append(f"divided by the {shown} delivery days of a {periods[header]}")
        if steps:
            factors[header] = scale / count
            notes.append(f'"{header}" is {" and ".join(steps)}')
    if set(days.values()) - {1} and (bare := [f'"{h}"' for h in flowing if h not in periods]):
        notes.append(f"what names no period is taken to be for one delivery day: {', '.join(bare)}")
    return Conversion(factors, notes)
