"""Which columns of a table of results hold claimed costs.

A column that is skipped could hold the very costs that are impossible. So a column of figures is
judged or asked about, unless its header or its figures show that it is something else.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from functools import partial

from clrp.formats.grids.cells import Sheet, header_key
from clrp.runtime.errors import InputError
from verify.suites.claims.likeness import Likeness
from verify.suites.claims.table import INSTANCE, is_figure

_USUAL = ("claimed", "claimedcost", "claim", "cost", "objective", "value", "result", "csomcwcost")
_ROUTES = ("solution", "solutionfile", "routes")
_BEST_KNOWN = re.compile(
    r"\b(?:bk[srvc]?|bkub|best ?known|prev\w* best|opt|optimum|optimal|reference)\b"
)
_AUTHORS_OWN = re.compile(r"\b(?:new|ours?|this|proposed|found|improved|updated)\b")
# These are near the cost, and rightly below it.
_BOUND_OR_PART = re.compile(
    r"\b(?:[a-z]?lb\d?|lower|root|lp|relax\w*|opening|fixed|routing|travel)\b"
)
_ANOTHER_MEASURE = re.compile(
    r"%|#|δ|\b(?:secs?|seconds|\w*time|cpu|gap|dev|deviation|r?pd|arpd|std|stdev|sd|nv|nd|"
    r"customers|clients|depots?|dep|vehicles?|veh|routes?|nodes|cuts|capacity|year|rank|diff\w*|"
    r"impr|improvement|elapsed|wall|ms|mem|memory|mb|trucks?|vans?|fleet|tours?|hits|demand|load)\b"
)
# Alone these head no costs, but they also stand in the names and settings of methods.
_PERHAPS_ANOTHER = re.compile(
    r"\b(?:[tsnmijkq]|nb|no|num|iter\w*|seeds?|runs?|cap|size|id|rows?|index|line|mins|minutes|"
    r"hours|version|release|ver|count|threads|cores)\b"
)
# How a method was run, as in "Ours (n=10)" or "Ours, 60 s time limit".
_SETTING = re.compile(
    r"\w+ ?= ?[\d.]+ ?\w*|\b\d[\d.]* ?(?:s|secs?|seconds|mins?|minutes|h|hours?|runs?|seeds?|"
    r"threads?|cores?|iter\w*)\b|\btime[ -]limit\b",
    re.IGNORECASE,
)
_STATISTIC = re.compile(r"\b(?:best|avg|av|average|mean|median|worst|min|max)\b")
_STATISTICS = {
    "mean": r"\b(?:[zfc]?avg|ave?|average|[zfc]?mean|median)\b",
    "worst": r"\b(?:worst|max)\b",
}
_OF_ANY_METHOD = re.compile(
    r"(?<![^\W_])(?:[zfc]?(?:best|avg|mean)|ave?|average|median|worst|min|max|costs?|obj|objective|"
    r"value|sol|solution|ub|z)(?![^\W_])\.?",
    re.IGNORECASE,
)
_TIME = re.compile(r"\b(?:\w*time|cpu|secs?|seconds|t)\b")
_SECONDS_IN = {"ms": 0.001, "min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0}


class _Role(Enum):
    COST = auto()
    PERHAPS_COST = auto()  # it is judged only if no column is surely one of costs
    IN_DOUBT = auto()
    BEST_KNOWN = auto()
    OTHER = auto()


@dataclass(frozen=True)
class Columns:
    """Keys of a sheet's columns. `unread` and `in_doubt` head the other columns of figures."""

    costs: list[str]
    best_known: str | None
    routes: str | None
    unread: list[str]
    in_doubt: list[str]
    plain: bool  # one column under a usual name, in which every row needs a cost


def _words(header: str) -> str:
    return " ".join(re.sub(r"[^\w%#]|_", " ", header.casefold()).split())


def named(sheet: Sheet, wanted: str) -> list[str]:
    """By the whole header. A unit in brackets may be left out, but not "(avg)"."""
    forms: tuple[Callable[[str], str], ...] = (
        str.strip,
        lambda header: _words(header).replace(" ", ""),
        lambda header: _words(header) if _STATISTIC.search(_words(header)) else header_key(header),
    )
    for level, form in enumerate(forms):
        target = _words(wanted).replace(" ", "") if level else form(wanted)
        keys = [str(k) for k, header in enumerate(sheet.headers) if form(header) == target]
        if len(keys) > 1:
            raise InputError(f'{len(keys)} columns could be "{wanted}": {listing([sheet])}')
        if keys:
            return keys
    return []


def listing(sheets: Sequence[Sheet]) -> str:
    headers = dict.fromkeys(header for sheet in sheets for header in sheet.headers if header)
    return "the columns are " + ", ".join(f'"{header}"' for header in headers)


def choose(sheet: Sheet, wanted: Sequence[str], likeness: Callable[[str], Likeness]) -> Columns:
    """`likeness` says how well a column's figures pass for costs."""
    headers = {str(k): h for k, h in enumerate(sheet.headers) if k != sheet.columns[INSTANCE]}
    figures = [key for key in headers if any(is_figure(row.cell(key)) for row in sheet.rows)]
    texts = {header_key(headers[key]): key for key in headers if key not in figures}
    routes = next((texts[name] for name in _ROUTES if name in texts), None)
    usual = [key for key in headers if header_key(headers[key]) in _USUAL]
    if wanted:
        costs = list(dict.fromkeys(key for name in wanted for key in named(sheet, name)))
        known = (key for key in figures if key not in costs and _is_best_known(headers[key]))
        return Columns(costs, next(known, None), routes, [], [], len(costs) == 1 and costs == usual)
    # Costs with a sign or a remark in every cell, such as "~54793", must not pass for text.
    marked = [key for key in headers if key != routes and _holds_digits(sheet, key)]
    roles = {
        key: _Role.COST if key in usual else _role(headers[key], partial(likeness, key))
        for key in headers
        if key in (*usual, *figures) or (key in marked and likeness(key) is Likeness.SURE)
    }

    def having(*wanted_roles: _Role) -> list[str]:
        return [key for key, role in roles.items() if role in wanted_roles]

    costs = having(_Role.COST) or having(_Role.PERHAPS_COST)
    return Columns(
        costs,
        next(iter(having(_Role.BEST_KNOWN)), None),
        routes,
        [headers[key] for key in (*having(_Role.OTHER), *having(_Role.BEST_KNOWN)[1:])],
        [headers[key] for key in having(_Role.PERHAPS_COST, _Role.IN_DOUBT) if key not in costs],
        len(costs) == 1 and costs == usual,
    )


def _holds_digits(sheet: Sheet, key: str) -> bool:
    return any(
        re.fullmatch(r"\D{0,8}\d[\d\s.,']*(\D.{0,15})?", row.text(key)) for row in sheet.rows
    )


def _is_best_known(header: str) -> bool:
    words = _words(header)
    others = (_AUTHORS_OWN, _BOUND_OR_PART, _ANOTHER_MEASURE, _PERHAPS_ANOTHER)
    return bool(_BEST_KNOWN.search(words)) and not any(form.search(words) for form in others)


def _role(header: str, likeness: Callable[[], Likeness]) -> _Role:
    words = _words(_SETTING.sub(" ", header))
    if _is_best_known(header):
        return _Role.BEST_KNOWN
    if _BOUND_OR_PART.search(words) or _PERHAPS_ANOTHER.fullmatch(words):
        return _Role.OTHER
    if _ANOTHER_MEASURE.search(words):
        alone = not _PERHAPS_ANOTHER.sub("", _ANOTHER_MEASURE.sub("", words)).strip()
        return _Role.OTHER if alone or likeness() is not Likeness.SURE else _Role.IN_DOUBT
    if _PERHAPS_ANOTHER.search(words):
        return _Role.IN_DOUBT if likeness() in (Likeness.SURE, Likeness.NEAR) else _Role.OTHER
    return {
        Likeness.SURE: _Role.COST,
        Likeness.NEAR: _Role.PERHAPS_COST,
        Likeness.FAR: _Role.IN_DOUBT,
        Likeness.NONE: _Role.OTHER,
    }[likeness()]


def statistic(header: str) -> str:
    """Whether a column of costs has the "best" of several runs, their "mean", or the "worst"."""
    words = _words(header)
    return next((name for name, form in _STATISTICS.items() if re.search(form, words)), "best")


def method(header: str) -> str:
    """A header without the words that tell one of a method's columns from another."""
    return " ".join(_OF_ANY_METHOD.sub(" ", header).split()).strip(" .,:_-()")


def is_authors_own(header: str) -> bool:
    return bool(_AUTHORS_OWN.search(_words(header)))


def time_of(sheet: Sheet, key: str, costs: Sequence[str]) -> tuple[str, float] | None:
    """The column of the same method's times, and the seconds in its unit."""
    for place in range(int(key) + 1, len(sheet.headers)):
        header = sheet.headers[place]
        if str(place) in costs and method(header) != method(sheet.header(key)):
            break
        if str(place) not in costs and _TIME.search(_words(header)):
            units = (own for word, own in _SECONDS_IN.items() if word in _words(header).split())
            return str(place), next(units, 1.0)
    return None
