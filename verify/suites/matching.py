"""Which instance a file of routes is for, by what it says or by its name."""

import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from clrp.formats.solutions.reader import named_instance
from clrp.runtime.errors import InputError
from clrp.runtime.files import decode, peek
from verify.catalogue import names, register

_MOST_PARTS = 12  # of a name, between separators


class Matcher:
    """Among `sources`, which are names or paths; else among the examples and public instances."""

    def __init__(self, sources: Iterable[str] | None = None) -> None:
        self._is_open = sources is None
        self._known = list(register.examples() if sources is None else dict.fromkeys(sources))
        self._forms = (lambda own: Path(own).stem.lower(), lambda own: names.stem(own).lower())
        self._by_name: dict[tuple[object, str], list[str]] = {}
        for source in self._known:
            for form in (*self._forms, names.key):
                self._by_name.setdefault((form, form(source)), []).append(source)
            if len(public := names.candidates(source)) == 1:
                self._by_name.setdefault((None, public[0].name), []).append(source)

    def instance_for(self, path: Path, folder: Path) -> str:
        """Raises `InputError` unless just one fits."""
        stated = _stated_in(path)
        said, named = self._within(stated) if stated else [], self._by_place(path, folder)
        agreed = [own for own in named if own in said] if named and said else named or said
        if len(agreed) == 1 and (self._is_open or agreed[0] in self._known):
            return agreed[0]
        if len(agreed) == 1:
            raise InputError(
                f"it is for {agreed[0]}, which is not among the instances", source=path
            )
        if named and stated and said and not agreed:
            cause = (
                f'its name is that of {names.stem(named[0])}, but it says that it is for "{stated}"'
            )
            raise InputError(f"{cause}; rename it, or check it with its instance", source=path)
        raise InputError("no one instance has this name; check it with its instance", source=path)

    def public_name(self, path: Path, folder: Path) -> str | None:
        found = self._within(_stated_in(path) or "") or self._by_place(path, folder)
        return names.stem(found[0]) if len(found) == 1 else None

    def _by_place(self, path: Path, folder: Path) -> list[str]:
        places = reversed(path.relative_to(folder).parts)
        return next(filter(None, map(self._within, places)), [])

    def _within(self, text: str) -> list[str]:
        """By the longest part of it that is an instance's name, as in best_20-5-1b_seed3.txt."""
        for parts in _parts_by_length(text):
            # A public instance that is not among ours must not pass for a shorter name that is.
            found = [own for part in parts for own in self._called(part) or _public(part)]
            if found:
                return list(dict.fromkeys(found))
        return []

    def _called(self, name: str) -> list[str]:
        for form in (*self._forms, names.key):
            if len(found := self._by_name.get((form, form(name)), [])) == 1:
                return found
        return [own for entry in _public(name) for own in self._by_name.get((None, entry), ())]


def _public(name: str) -> list[str]:
    return [entry.name for entry in names.candidates(name)]


def _stated_in(path: Path) -> str | None:
    with suppress(InputError):  # a workbook or a damaged file goes by its name
        return named_instance(decode(peek(path)))
    return None


def _parts_by_length(text: str) -> Iterator[list[str]]:
    """A figure alone is an instance's name only if it has six digits, as 111112 does."""
    yield [text]
    parts = re.split(r"([\W_]+)", names.stem(text))[: 2 * _MOST_PARTS]
    for length in range(len(parts) | 1, 0, -2):
        runs = ("".join(parts[k : k + length]) for k in range(0, len(parts) - length + 1, 2))
        yield [run for run in runs if run and (len(run) > 5 or not run.isdigit())]
