"""Ids as they come back from people and spreadsheets."""

import re
from collections.abc import Iterable, Iterator
from functools import cached_property

from clrp.formats.grids.cells import Cell, as_text, folded, undefused
from clrp.problem.values import Id


class Ids:
    """Another case or Unicode form, 7 or 7.0 for 007, or a site's name; if only one id fits."""

    def __init__(self, sites: Iterable[tuple[Id, str]]) -> None:
        """Each site is its id and its name."""
        self._sites = list(sites)
        self._exact = {str(site): site for site, _ in self._sites}

    @cached_property
    def _loose(self) -> dict[str, set[Id]]:
        return _grouped((_loosely(str(site)), site) for site, _ in self._sites)

    @cached_property
    def _named(self) -> dict[str, set[Id]]:
        named = [(site, name) for site, name in self._sites if name]
        return _grouped((folded(form), s) for s, name in named for form in (name, f"{s} ({name})"))

    def __iter__(self) -> Iterator[tuple[Id, str]]:
        return iter(self._sites)

    def find(self, text: str) -> Id | None:
        for name in (undefused(text), text):
            if name in self._exact:
                return self._exact[name]
        fitting = self._loose.get(_loosely(undefused(text))) or self._named.get(folded(text), set())
        return next(iter(fitting)) if len(fitting) == 1 else None

    def all_called(self, text: str) -> list[Id]:
        """Several may share a name."""
        found = self.find(text)
        return sorted(self._named.get(folded(text), ()), key=str) if found is None else [found]

    def __len__(self) -> int:
        return len(self._exact)

    def __getitem__(self, text: str) -> Id:
        """An unknown one stays as it is, for the checker to report."""
        found = self.find(text)
        return text if found is None else found


def given_id(cell: Cell) -> Id:
    """Only a data frame has integers, and those come back as they were given."""
    return cell if isinstance(cell, int) else as_text(cell)


def _loosely(text: str) -> str:
    number = re.fullmatch(r"0*([0-9]+)(?:[.,]0+)?", text)
    return number[1] if number else folded(text)


def _grouped(pairs: Iterable[tuple[str, Id]]) -> dict[str, set[Id]]:
    groups: dict[str, set[Id]] = {}
    for text, site in pairs:
        groups.setdefault(text, set()).add(site)
    return groups
