"""The names that the literature gives the public instances."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from pathlib import PureWindowsPath

from verify.catalogue import register
from verify.catalogue.register import Entry

_EXTENSIONS = re.compile(r"(?:\.(?:dat|txt|json|vrp|sol|res|out|lrp|csv|xlsx|smio))+$", re.I)
_BARRETO = re.compile(r"([A-Za-z]+)(\d\d)-(\d+)x(\d+)(?:-([12]))?")
_SET_PREFIXES = {"prins": ("p", "ppw", "prins", "prodhon"), "tuzun": ("p", "tb", "tuzun")}
_OTHER_SPELLINGS = {"gaskell": ("gaspelle", "gaskel")}


def stem(name: str) -> str:
    """Without a folder, or any number of the usual extensions."""
    return _EXTENSIONS.sub("", PureWindowsPath(name.strip()).name)


def key(name: str) -> str:
    """Papers and programs vary in case, dashes, spaces, the sign for times, and "coord"."""
    folded = unicodedata.normalize("NFKC", stem(name)).casefold()
    return re.sub(r"^coord|[\W_]", "", re.sub(r"(?<=\d)\s*[×✕*]\s*(?=\d)", "x", folded))


def _spellings(entry: Entry) -> Iterator[str]:
    yield from (entry.name, entry.path)
    # In the Prins set an instance without a letter is also called "a".
    plain = entry.set == "prins" and re.fullmatch(r"([\d-]+)(BIS)?", entry.name)
    forms = [entry.name, *([f"{plain[1]}a{plain[2] or ''}"] if plain else [])]
    yield from (
        prefix + form for prefix in ("", *_SET_PREFIXES.get(entry.set, ())) for form in forms
    )
    if entry.set == "akca":
        yield f"c{entry.name}"
    if parts := _BARRETO.fullmatch(entry.name):
        author, year, n, m, twin = parts.groups()
        authors = [author[:length] for length in range(2, len(author) + 1)]
        authors += _OTHER_SPELLINGS.get(author.lower(), ())
        # Without its mark, the name of a twin stands for both.
        marks = {"1": ("", "1", "a"), "2": ("", "2", "b")}.get(twin, ("",))
        for who in (author + dated for author in authors for dated in ("", year)):
            yield from (who + size + mark for size in (n, f"{n}x{m}", f"{n}-{m}") for mark in marks)


@cache
def _index() -> dict[str, dict[Entry, None]]:
    index: dict[str, dict[Entry, None]] = defaultdict(dict)
    for entry in register.entries():
        for spelling in _spellings(entry):
            index[key(spelling)][entry] = None
    return dict(index)


def candidates(name: str) -> list[Entry]:
    """Every public instance that this name may stand for."""
    exact = register.find(name)
    return [exact] if exact else list(_index().get(key(name), ()))


def may_be_same(stated: str, name: str) -> bool:
    return key(stated) == key(name) or name in {entry.name for entry in candidates(stated)}


def with_two_echelons(entry: Entry) -> Entry | None:
    """Papers on two echelons call Prins's instances by the names of those with one."""
    return entry if entry.plants else register.find(f"{entry.name}-2e")
