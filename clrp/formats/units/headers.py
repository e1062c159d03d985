"""A header or a setting's name, parsed once into its words and its unit."""

import re
import unicodedata
from fractions import Fraction
from functools import lru_cache
from typing import Any, NamedTuple

from clrp.formats.grids.cells import header_key
from clrp.formats.units.measures import DIVISORS, MEASURES, Measure, Unit

_MONEY = r"([€$£¥₹]|\b(?:eur|usd|gbp|chf))"
# Short forms are spelt out first.
_SPELT_OUT = {
    r"\b(?:kph|kmh)\b": "km per h",
    r"\bmph\b": "miles per h",
    r"\bp\.?a\b\.?|\b(?:yearly|annual(?:ly)?|annuel|anual|jahrlich)\b": " per year ",
    r"\bpcm\b|\b(?:monthly|mensuel|mensual|monatlich)\b": " per month ",
    r"\bp\.?w\b\.?|\b(?:weekly|hebdo\w*|semanal|wochentlich)\b": " per week ",
    r"\bdaily\b|\bday(?= rate)": " per day ",
    r"\bquarterly\b": " per quarter ",
    r"\bhourly\b": " per h ",
    r"(?<=per )(?:delivery|working) (?=day)": "",
    r"\bcubic met(?:re|er)s?\b": "m3",
    r"\b(?:sq\.?|square) ?(?:m|met(?:re|er)s?|ft|feet)\b": "m2",
    r"\bhh?:?mm\b": "hhmm",
    r"\bone\W?(?:off|time)\b": "oneoff",
    r"\b(demand|capacity|weight|service|distance|payload)(?=kg|units|min|km|pallets)": r"\1 ",
    r"(?<=cost)per(?=\w)": " per ",
    r"\bcost (?=km\b|mile\b)": "cost per ",
    r"\b[kt](eur|usd|gbp|chf)\b": r" thousand \1",
    rf"{_MONEY} ?k\b|\bk ?{_MONEY}": r" thousand \1\2 ",
    rf"{_MONEY} ?mn?\b|\bm ?{_MONEY}": r" million \1\2 ",
    r"(?<![\d,.])['’]?000['’]?s?\b|(?:\bx ?|× ?|\b)1[ ,.]?000s?\b|(?<=[(\[])k\b": " thousand ",
}
_YEAR = re.compile(r"\b(?:fy ?)?(?:19|20)\d\d(?:[/-]\d\d)?\b|\bfy ?\d\d\b")
_TOKEN = re.compile(r"[€$£¥₹%°/()\[\]]|\d+\.\d+|[^\W_]+")
_SCALES = {"thousand": 1000, "thousands": 1000, "million": 10**6, "millions": 10**6, "mio": 10**6}
_PERIODS = {
    "day": "day d tag jour dia",
    "week": "week wk w woche semaine semana",
    "month": "month mth mo monat mois mes",
    "quarter": "quarter qtr",
    "year": "year yr annum y a jahr an annee ano",
}
_PERIOD_OF = {word: period for period, words in _PERIODS.items() for word in words.split()}
_PER, _PER_A_PERIOD = ("per", "/", "pro", "par", "por", "je"), ("a", "each", "every")
# These say nothing of what is measured.
_FILLERS = re.compile(
    r"in|of|the|est|estimated?|approx|avg|average|mean|net|gross|total|forecast|planned|expected|"
    r"optional|typical|excl?|incl?|vat|ex|decimal|number|required|none"
)
# Elsewhere these are words, as in "Min load" or "T shirts".
_ONLY_AT_THE_END = {"t", "g", "l", "m", "h", "s", "p", "min", "mi", "ha", "rs", "day", "order"}


class Header(NamedTuple):
    """`key` is all that stands outside brackets, and `words` is that without the unit."""

    text: str
    key: str
    words: tuple[str, ...]
    unit: Unit
    has_year: bool

    @property
    def name(self) -> str:
        return "".join(self.words)

    @property
    def all_words(self) -> str:
        return " ".join(_TOKEN.findall(_spaced(self.text)))


def _spaced(text: str) -> str:
    apart = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", text[:200])
    letters = unicodedata.normalize("NFKD", apart.casefold())
    return "".join(char for char in letters if not unicodedata.combining(char))


def _measure(word: str, table: dict[str, Measure]) -> Measure | None:
    forms = (word, word.removesuffix("s"), f"{word}s") if len(word) > 2 else (word,)
    return next((table[form] for form in forms if form in table), None)


@lru_cache(maxsize=2**12)
def parsed(text: str) -> Header:
    spelt, years = _YEAR.subn(" ", _spaced(text))
    for short, in_full in _SPELT_OUT.items():
        spelt = re.sub(short, in_full, spelt)
    tokens, words, depth = _TOKEN.findall(spelt), list[str](), 0
    found: dict[str, Any] = {"scale": Fraction(1), "unknown": ()}
    while tokens:
        token = tokens.pop(0)
        following = tokens[0] if tokens else ""
        ends = depth > 0 or (following in ("", "(", "[", *_PER) and bool(words))
        measure = _measure(token, MEASURES) if ends or token not in _ONLY_AT_THE_END else None
        if token in "()[]":
            depth += 1 if token in "([" else -1
        elif token in (*_PER, *_PER_A_PERIOD) and following in _PERIOD_OF:
            found["period"] = _PERIOD_OF[tokens.pop(0)]
        elif token in _PER and following:
            _divide(found, tokens)
        elif token in _SCALES:
            found["scale"] *= _SCALES[token]
        elif depth and _PERIOD_OF.get(token) and len(token) > 3:
            found["period"] = _PERIOD_OF[token]
        elif measure:
            _take(found, measure, words)
        elif depth and token != "oneoff" and not _FILLERS.fullmatch(token):
            found["unknown"] += (token,)
        elif not _FILLERS.fullmatch(token) or (token == "number" and not depth):
            words.append(token)
    return Header(text, header_key(text), tuple(words), Unit(**found), years > 0)


def _divide(found: dict[str, Any], tokens: list[str]) -> None:
    """By what follows "per", which may have a count, as "per 100 km" has."""
    if tokens[0] in _SCALES or (tokens[0].isdecimal() and int(tokens[0]) and tokens[1:]):
        count = tokens.pop(0)
        found["scale"] /= _SCALES.get(count) or int(count)
    word = tokens.pop(0) if tokens else ""
    divisor = _measure(word, DIVISORS) or _measure(word, MEASURES)
    if divisor and "per" not in found:
        found["per"] = divisor
    else:
        found["unknown"] += ("per", word)


def _take(found: dict[str, Any], measure: Measure, words: list[str]) -> None:
    """Of two measures the later is the unit, as in "Pallet cost (€)", unless one is foreign."""
    earlier = found.get("of")
    if earlier and earlier.dimension != measure.dimension:
        words.insert(0, earlier.name)
    if not (earlier and earlier.dimension == "foreign"):
        found["of"] = measure


def unit_in(text: str) -> Unit:
    """Of text that is only a unit, such as what follows a figure in its cell."""
    return parsed(f"({text})").unit
