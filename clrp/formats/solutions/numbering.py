"""Work out which sites the numbers in a solution file stand for."""

import copy
import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from clrp.formats.text import identifier
from clrp.problem.instance import Customer, Depot, Instance
from clrp.problem.solution import Route
from clrp.problem.values import Id
from clrp.runtime.errors import InputError

NUMBERINGS = {
    "ids": "the instance's own ids",
    "from-1": "depots and customers each by position from 1",
    "from-0": "depots and customers each by position from 0",
    "depots-last-1": "customers from 1, then depots",
    "depots-last-0": "customers from 0, then depots",
    "depots-first-1": "depots from 1, then customers",
    "depots-first-0": "depots from 0, then customers",
    "depots-0-customers-1": "depots by position from 0, customers from 1",
    "depots-1-customers-0": "depots by position from 1, customers from 0",
}
# The first depot's number and the first customer's. They also fit most files that count both
# alike, so they are chosen only on evidence.
MIXED = {"depots-0-customers-1": (0, 1), "depots-1-customers-0": (1, 0)}
_SAMPLE = 500
_MARKED_DEPOT = re.compile(r"(?:depot|d)[ _#]*(\d+)", re.IGNORECASE)
_MARKED_CUSTOMER = re.compile(r"(?:customer|client|c)[ _#]*(\d+)", re.IGNORECASE)


class Written(NamedTuple):
    """A route as its words. Without `depot`, the first word is the depot or there is only one."""

    words: Sequence[str]
    line: int
    depot: str | None = None
    may_omit_depot: bool = False
    number: int | None = None  # the k of "Route #k"
    vehicle: Id | None = None  # its type


class Fit(NamedTuple):
    routes: tuple[Route, ...]
    numbering: str
    misfits: int  # the words and customers that it fails to account for


class _Reading:
    """One numbering. If `closed`, a route's last word is a depot, not a customer."""

    def __init__(self, instance: Instance, numbering: str) -> None:
        self.instance, self.numbering, self.closed = instance, numbering, False
        m, n = len(instance.depots), len(instance.customers)
        base = 0 if numbering.endswith("0") else 1
        together = base + n * ("last" in numbering), base + m * ("first" in numbering)
        first_depot, first_customer = MIXED.get(numbering, together)
        self._depots = self._index(instance.depots, first_depot)
        self._customers = self._index(instance.customers, first_customer)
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

    def is_depot(self, word: str) -> bool:
        if word in self._customers:
            return False
        return word in self._depots or bool(_MARKED_DEPOT.fullmatch(word))

    def route(self, written: Written) -> Route:
        words = list(written.words)
        lone_depot = written.may_omit_depot and len(self.instance.depots) == 1
        if written.depot is not None:
            home = self.depot(written.depot)
            if words and self.is_depot(words[0]) and self.depot(words[0]) == home:
                words.pop(0)
        elif lone_depot and not (words and (self.closed or self.is_depot(words[0]))):
            home = self.instance.depots[0].id
        else:
            home = self.depot(words.pop(0))
        end = home
        if words and (self.closed or self.is_depot(words[-1])):
            end = self.depot(words.pop())
        customers: list[Id] = []
        via = []
        for word in words:
            if word in self._customers:
                customers.append(self._customers[word])
            elif self.is_depot(word):
                via.append((len(customers), self.depot(word)))
            else:
                customers.append(self.customer(word))
        end_elsewhere = None if end == home else end
        vehicle = written.vehicle if self.instance.vehicles else None
        return Route(home, tuple(customers), end_elsewhere, tuple(via), vehicle=vehicle)

    def may_close(self, written: Written) -> bool:
        """Whether a route ends on its first word, and that word also stands for a customer."""
        words = written.words
        returns = written.depot is None and len(words) > 1 and words[0] == words[-1]
        return returns and words[0] in self._customers

    def stumbles(self, written: Sequence[Written]) -> int:
        """The misfits that show in a few routes by themselves."""
        faults = sum(len(route.via) + (route.end is not None) for route in map(self.route, written))
        faults, self.unknown = faults + self.unknown, 0
        return faults

    def misfits(self, routes: Sequence[Route]) -> int:
        """How many words and customers this reading fails to account for."""
        visits = Counter(stop for route in routes for stop in route.customers)
        faults = sum(abs(visits[customer.id] - 1) for customer in self.instance.customers)
        return self.unknown + faults + sum(len(r.via) + (r.end is not None) for r in routes)


def best_fits(written: Sequence[Written], instance: Instance, numbering: str | None) -> list[Fit]:
    """The different routes that account equally well for the words."""
    if numbering is not None and numbering not in NUMBERINGS:
        raise InputError(f'unknown numbering "{numbering}": use {", ".join(NUMBERINGS)}')
    readings = [_Reading(instance, name) for name in ([numbering] if numbering else NUMBERINGS)]
    for reading in [r for r in readings if any(map(r.may_close, written))]:
        readings.append(copy.copy(reading))
        readings[-1].closed = True
    if len(written) > _SAMPLE:  # on a large file, most readings fail at once
        stumbles = [reading.stumbles(written[:_SAMPLE]) for reading in readings]
        limit = min(stumbles) + _SAMPLE // 2
        readings = [r for r, count in zip(readings, stumbles, strict=True) if count < limit]
    fits: dict[tuple[Route, ...], tuple[int, str]] = {}
    for reading in readings:
        routes = tuple(map(reading.route, written))
        if routes not in fits:
            fits[routes] = (reading.misfits(routes), reading.numbering)
    fewest = min(misfits for misfits, _ in fits.values())
    return [Fit(routes, name, fewest) for routes, (own, name) in fits.items() if own == fewest]


def depot_tests(instance: Instance) -> dict[str, Callable[[str], bool]]:
    """For each numbering, whether a word can only be a depot."""
    return {name: _Reading(instance, name).is_depot for name in NUMBERINGS if name not in MIXED}
