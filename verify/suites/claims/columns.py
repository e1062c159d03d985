"""Which columns of a table of results hold claimed costs."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from clrp.formats.tables.grids import Sheet, header_key
from clrp.runtime.errors import InputError
from verify.suites.claims.table import INSTANCE, is_figure

_USUAL = ("claimed", "claimedcost", "claim", "cost", "objective", "value", "result", "csomcwcost")
_ROUTES = ("solution", "solutionfile", "routes")
_BEST_KNOWN = re.compile(
    r"\b(?:bk[srvc]?|bkub|best ?known|prev\w* best|opt|optimum|optimal|reference)\b"
)
_NO_COST = re.compile(
    r"%|#|Δ|δ|\b(?:t|s|secs?|seconds|\w*time|cpu|gap|dev|deviation|r?pd|arpd|std|stdev|sd|lb|lower|"
    r"root|n|m|i|j|k|q|nv|nd|nb|no|num|customers|clients|depots?|dep|vehicles?|veh|routes?|nodes|"
    r"cuts|iter\w*|seed|runs?|capacity|cap|size|year|id|rank|diff\w*|impr\w*|rows?|index|line|"
    r"elapsed|wall|runtime|ms|mins|minutes|hours|mem\w*|mb|trucks?|vans?|fleet|tours?|version|"
    r"release|ver|count|hits|threads|cores|demand|load|opening|fixed|routing|travel)\b"
)
_STATISTIC = re.compile(r"\b(?:best|avg|av|average|mean|median|worst|min|max)\b")


@dataclass(frozen=True)
class Columns:
    """Keys of a sheet's columns. `unread` are the headers of other columns of figures."""

    costs: list[str]
    best_known: str | None
    routes: str | None
    unread: list[str]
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


def choose(sheet: Sheet, wanted: Sequence[str], likeness: Callable[[str], int]) -> Columns:
    """`likeness` says how well a column's figures pass for costs. The best above 0 are taken."""
    headers = {str(k): h for k, h in enumerate(sheet.headers) if k != sheet.columns[INSTANCE]}
    figures = [key for key in headers if any(is_figure(row.cell(key)) for row in sheet.rows)]
    texts = {header_key(headers[key]): key for key in headers if key not in figures}
    routes = next((texts[name] for name in _ROUTES if name in texts), None)
    likely = [key for key in figures if not _NO_COST.search(_words(headers[key]))]
    known = [key for key in likely if _BEST_KNOWN.search(_words(headers[key]))]
    usual = [
        key for name in _USUAL for key, header in headers.items() if header_key(header) == name
    ]
    twins = [key for key in usual if header_key(headers[key]) == header_key(headers[usual[0]])]
    if wanted:
        costs = list(dict.fromkeys(key for name in wanted for key in named(sheet, name)))
    else:
        scores = {} if twins else {key: likeness(key) for key in likely if key not in known}
        costs = twins or [key for key, score in scores.items() if 0 < score == max(scores.values())]
    best_known = next((key for key in known if key not in costs), None)
    unread = [headers[key] for key in figures if key not in (*costs, best_known) and not wanted]
    return Columns(costs, best_known, routes, unread, len(costs) == 1 and costs == twins)
