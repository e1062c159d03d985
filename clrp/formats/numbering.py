"""Work out which sites the numbers in a solution file stand for."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from clrp.errors import InputError
from clrp.formats.text import identifier
from clrp.instance import Customer, Depot, Id, Instance
from clrp.solution import Route

NUMBERINGS = {
    "ids": "the instance's own ids",
    "from-1": "depots and customers each by position from 1",
    "from-0": "depots and customers each by position from 0",
    "depots-last-1": "customers from 1, then depots",
    "depots-last-0": "customers from 0, then depots",
    "depots-first-1": "depots from 1, then customers",
    "depots-first-0": "depots from 0, then customers",
}
_MARKED_DEPOT = re.compile(r"(?:depot|d)[ _]?(\d+)", re.IGNORECASE)
_MARKED_CUSTOMER = re.compile(r"(?:customer|c)[ _]?(\d+)", re.IGNORECASE)


class Written(NamedTuple):
    """A route as its words. Without `depot`, the first word is the depot or there is only one."""

    words: Sequence[str]
    line: int
    depot: str | None = None
    may_omit_depot: bool = False


class _Reading:
    """One numbering. If `closed`, a route's last word is a depot, not a customer."""

    def __init__(self, instance: Instance, numbering: str, closed: bool) -> None:
        self.instance, self.numbering, self.closed = instance, numbering, closed
        m, n = len(instance.depots), len(instance.customers)
        base = 0 if numbering.endswith("0") else 1
        self._depots = self._index(instance.depots, base + (n if "last" in numbering else 0))
        self._customers = self._index(instance.customers, base + (m if "first" in numbering else 0))
        self.overlaps = not self._depots.keys().isdisjoint(self._customers)
        self.unknown = 0

    def _index(self, sites: Sequence[Depot | Customer], first: int) -> dict[str, Id]:
        if self.numbering == "ids":
            return {str(site.id): site.id for site in sites}
        return {str(number): site.id for number, site in enumerate(sites, first)}

    def depot(self, word: str) -> Id:
        return self._find(word, self._depots, _MARKED_DEPOT)

    def customer(self, word: str) -> Id:
        return self._find(word, self._customers, _MARKED_CUSTOMER)

    def _find(self, word: str, sites: dict[str, Id], marked: re.Pattern[str]) -> Id:
        if word not in sites and (match := marked.fullmatch(word)):
            word = match[1]
        if word not in sites and word.isascii() and word.isdigit():
            word = word.lstrip("0") or "0"
        if word in sites:
            return sites[word]
        self.unknown += 1
        # A position out of range must not pass for the id of some other site.
        return identifier(word) if self.numbering == "ids" else f"#{word}"

    def _is_depot(self, word: str) -> bool:
        if word in self._customers:
            return False
        return word in self._depots or bool(_MARKED_DEPOT.fullmatch(word))

    def route(self, written: Written) -> Route:
        words = list(written.words)
        lone_depot = written.may_omit_depot and len(self.instance.depots) == 1
        if written.depot is not None:
            home = self.depot(written.depot)
            if words and self._is_depot(words[0]) and self.depot(words[0]) == home:
                words.pop(0)
        elif lone_depot and not (words and (self.closed or self._is_depot(words[0]))):
            home = self.instance.depots[0].id
        else:
            home = self.depot(words.pop(0))
        end = home
        if words and (self.closed or self._is_depot(words[-1])):
            end = self.depot(words.pop())
        customers: list[Id] = []
        via = []
        for word in words:
            if self._is_depot(word):
                via.append((len(customers), self.depot(word)))
            else:
                customers.append(self.customer(word))
        return Route(home, tuple(customers), None if end == home else end, tuple(via))

    def misfits(self, routes: Sequence[Route]) -> int:
        """How many words and customers this reading fails to account for."""
        visits = Counter(stop for route in routes for stop in route.customers)
        faults = sum(abs(visits[customer.id] - 1) for customer in self.instance.customers)
        return self.unknown + faults + sum(len(r.via) + (r.end is not None) for r in routes)


def resolve(
    written: Sequence[Written], instance: Instance, numbering: str | None
) -> tuple[tuple[Route, ...], str]:
    """The routes under the one numbering that fits best, and that numbering's name."""
    if numbering is not None and numbering not in NUMBERINGS:
        raise InputError(f'unknown numbering "{numbering}": use {", ".join(NUMBERINGS)}')
    fits: dict[tuple[Route, ...], tuple[int, str]] = {}
    for name in [numbering] if numbering else _plausible(written, instance):
        for closed in (False, True):
            reading = _Reading(instance, name, closed)
            if closed and not (reading.overlaps and any(map(_returns, written))):
                continue
            routes = tuple(reading.route(route) for route in written)
            fits.setdefault(routes, (reading.misfits(routes), name))
    fewest = min(misfits for misfits, _ in fits.values())
    best = {routes: name for routes, (misfits, name) in fits.items() if misfits == fewest}
    names = list(dict.fromkeys(best.values()))
    if len(names) > 1:
        options = "; ".join(f"{name} ({NUMBERINGS[name]})" for name in names)
        raise InputError(f"the numbering is ambiguous; give --numbering with one of: {options}")
    return next(iter(best.items()))


def _returns(route: Written) -> bool:
    return route.depot is None and len(route.words) > 1 and route.words[0] == route.words[-1]


def _plausible(written: Sequence[Written], instance: Instance) -> list[str]:
    """On a large file, drop the numberings under which most routes start at no depot."""
    if len(written) < 1000:
        return list(NUMBERINGS)
    m, n = len(instance.depots), len(instance.customers)
    starts = [route.depot or "".join(route.words[:1]) for route in written]
    numbers = [int(start) for start in starts if start.isascii() and start.isdigit()]
    if len(numbers) < len(starts) or (m == 1 and written[0].may_omit_depot):
        return list(NUMBERINGS)
    last = sum(number >= n for number in numbers) > len(numbers) / 2 and n > m
    return [name for name in NUMBERINGS if name == "ids" or ("last" in name) == last]
