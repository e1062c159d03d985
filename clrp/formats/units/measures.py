"""The units that planners use, and the one function that converts between them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple


class Measure(NamedTuple):
    """Two of one `kind` convert by their sizes. An empty kind goes with any of its dimension."""

    dimension: str
    kind: str = ""
    size: Fraction = Fraction(1)
    name: str = ""


def _table(dimension: str, kind: str | None, sizes: Mapping[str, str]) -> dict[str, Measure]:
    """Each key lists a unit's spellings, its name first. Without a `kind`, each unit is its own."""
    units = ((text.split(), Fraction(size)) for text, size in sizes.items())
    return {
        word: Measure(dimension, words[0] if kind is None else kind, size, words[0])
        for words, size in units
        for word in words
    }


_MASSES = {
    "kg kilo kilogram kilogramme": "1",
    "t tonne ton": "1000",
    "g gram": "0.001",
    "lb pound": "0.45359237",
}
_VOLUMES = {"m3 cbm": "1000", "l litre liter": "1", "hl": "100", "ft3": "28.316846592"}
_PACKS = "pallets|plt|pal|palette|paletten cases cartons|ctn boxes|box parcels|package crates bags "
_PACKS += "totes cages|rollcage rolls kegs drums bins containers|teu trays orders bottles ldm"
_CURRENCIES = "€|eur|euro $|usd|dollar £|gbp ¥|jpy|yen|cny|rmb ₹|inr|rs chf pln|zł sek nok dkk czk "
_CURRENCIES += "huf cad aud nzd brl mxn zar sgd aed"
_LENGTHS = {
    "km kilometre kilometer": "1",
    "m metre meter": "0.001",
    "miles mile mi": "1.609344",
    "ft feet": "0.0003048",
}
_TIMES = {"min minute": "1", "h hr hour": "60", "s sec second": "1/60", "day": "1440"}
MEASURES = {
    **_table("load", "mass", _MASSES),
    **_table("load", "volume", _VOLUMES),
    **_table("load", None, {own.replace("|", " "): "1" for own in _PACKS.split()}),
    **_table("load", "", {"units item piece pc": "1"}),
    **_table("money", None, {own.replace("|", " "): "1" for own in _CURRENCIES.split()}),
    **_table("money", "", {"cents ct pence p": "0.01"}),
    **_table("length", "length", _LENGTHS),
    **_table("time", "time", _TIMES),
    **_table("angle", "", {"° deg degree": "1"}),
    **_table("foreign", None, {"%": "1", "m2 sqm sqft ha": "1", "kwh kw": "1", "co2 co2e": "1"}),
}
# What a figure can be "per", beside those.
DIVISORS = {
    **_table("route", "", {"route trip tour run vehicle truck shift": "1"}),
    **_table("stop", "", {"stop drop delivery visit customer": "1"}),
    **_table("length", "", {"distance": "1"}),
}
KM, METRE, MINUTE, HOUR = (MEASURES[name] for name in ("km", "m", "min", "h"))
_IN_A_YEAR = {"month": 12, "quarter": 4, "year": 1}


@dataclass(frozen=True)
class Unit:
    """As in "thousand € per km" or "pallets per week". What is not stated is None."""

    of: Measure | None = None
    per: Measure | None = None
    period: str | None = None
    scale: Fraction = Fraction(1)
    unknown: tuple[str, ...] = ()  # words that stand where a unit would

    def __str__(self) -> str:
        """Without what is unknown, and as it can be read again."""
        scale = "" if self.scale == 1 else f"{float(self.scale):.15g}"
        divisors = (f"per {own}" for own in (self.per and self.per.name, self.period) if own)
        return " ".join(filter(None, (scale, self.of and self.of.name, *divisors))) or "none"

    def over(self, other: "Unit") -> "Unit":
        """This one, with what it leaves open taken from the `other`."""
        scale = other.scale if self.scale == 1 else self.scale
        return Unit(self.of or other.of, self.per or other.per, self.period or other.period, scale)


class Dimension(NamedTuple):
    """What a field measures. `per` lists what it may be divided by, where None is nothing."""

    of: tuple[str, ...]
    per: tuple[str | None, ...] = (None,)
    periods: tuple[str, ...] = ()

    def admits(self, unit: Unit) -> bool:
        return (
            (unit.of is None or unit.of.dimension in self.of)
            and (unit.per and unit.per.dimension) in self.per
            and unit.period in (None, *self.periods)
        )


class MismatchError(Exception):
    """Two measures of one dimension that do not convert, such as pallets and kg."""


class DaysUnknownError(Exception):
    """Its argument is the setting that is needed."""


@dataclass(frozen=True)
class Basis:
    """The units of an instance, by dimension. Every figure is for one delivery day."""

    measures: Mapping[str, Measure | None] = field(default_factory=dict)
    days_per_week: float | None = None
    days_per_year: float | None = None

    def factor(self, unit: Unit) -> Fraction:
        """What brings a figure in `unit` to this basis."""
        return unit.scale * self._size(unit.of) / self._size(unit.per) / self._days(unit.period)

    def _size(self, measure: Measure | None) -> Fraction:
        base = measure and self.measures.get(measure.dimension)
        if measure is None or base is None or not measure.kind:
            return measure.size if measure else Fraction(1)
        if base.kind not in ("", measure.kind):
            raise MismatchError(measure, base)
        return measure.size / base.size

    def _days(self, period: str | None) -> Fraction:
        if period in (None, "day"):
            return Fraction(1)
        setting = "days_per_week" if period == "week" else "days_per_year"
        if (days := getattr(self, setting)) is None:
            raise DaysUnknownError(setting)
        return Fraction(str(days)) / _IN_A_YEAR.get(period or "", 1)


def converted(figure: float, factor: Fraction) -> float:
    """In decimals, so that 0.3 t is 300 kg to the last digit."""
    return figure if factor == 1 else float(Fraction(repr(figure)) * factor)
