"""Ids as they come back from people and spreadsheets."""

import re
from collections.abc import Iterable

from clrp.formats.tables.cells import undefused
from clrp.formats.tables.grids import folded
from clrp.problem.values import Id


class Ids:
    """Another case or Unicode form, 7 or 7.0 for 007, or a site's name; if only one id fits."""

    def __init__(self, sites: Iterable[tuple[Id, str]]) -> None:
        """Each site is its id and its name."""
        self._exact: dict[str, Id] = {}
        self._loose: dict[str, set[Id]] = {}
        self._named: dict[str, set[Id]] = {}
        for site, name in sites:
            self._exact[str(site)] = site
            self._loose.setdefault(_loosely(str(site)), set()).add(site)
            for form in (name, f"{site} ({name})") if name else ():
                self._named.setdefault(folded(form), set()).add(site)

    def find(self, text: str) -> Id | None:
        for name in (undefused(text), text):
            if name in self._exact:
                return self._exact[name]
        fitting = self._loose.get(_loosely(undefused(text))) or self._named.get(folded(text), set())
        return next(iter(fitting)) if len(fitting) == 1 else None

    def __getitem__(self, text: str) -> Id:
        """An unknown one stays as it is, for the checker to report."""
        found = self.find(text)
        return text if found is None else found


def _loosely(text: str) -> str:
    number = re.fullmatch(r"0*([0-9]+)(?:[.,]0+)?", text)
    return number[1] if number else folded(text)
