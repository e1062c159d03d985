"""Headers of two rows: titles of groups above the names, or units below them."""

import re
from collections.abc import Callable, Collection, Sequence
from itertools import zip_longest

from clrp.formats.units.headers import parsed


def _is_telling(text: str) -> bool:
    """Whether it states a unit, a scale or a period."""
    return str(parsed(text).unit) != "none"


def may_be_header(texts: Sequence[str]) -> bool:
    """It has no figure but a year, or the 000 of thousands."""
    figures = (text for text in texts if re.fullmatch(r"[^\w]*\d[\d\W]*", text))
    return all(re.fullmatch(r"20\d\d|\W*000\W*", text) for text in figures)


def _spread(upper: Sequence[str], lower: Sequence[str]) -> list[tuple[str, str]]:
    """A group's title stands above its first column only."""
    pairs, title = [], ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        pairs.append((above or title * bool(below), below))
        title = "" if above == below or not below else above or title
    return pairs


def with_units(upper: Sequence[str], lower: Sequence[str]) -> list[str]:
    pairs = zip_longest(upper, lower[: len(upper)], fillvalue="")
    return [_qualified(name, unit) for name, unit in pairs]


def _qualified(name: str, unit: str) -> str:
    return f"{name} ({unit.strip('()[]')})" if unit and unit != name else name


def under_groups(upper: Sequence[str], lower: Sequence[str], merged: Collection[int]) -> list[str]:
    """A name takes its group's scale and period. `merged` are the columns that a title covers."""
    if len(set(filter(None, upper))) < 2 and not merged:
        return list(lower)
    names = []
    for column, (title, name) in enumerate(_spread(upper, lower)):
        telling, own = _is_telling(title), _is_telling(name)
        covers = any(upper[column : column + 1]) or column in merged or not merged
        is_group = column and title != upper[0]
        names.append(
            _qualified(name, title)
            if name and telling and covers and is_group and not own
            else name
        )
    return names


def joined(
    upper: Sequence[str], lower: Sequence[str], is_known: Callable[[str], bool]
) -> list[str]:
    """Where neither row is the header by itself. A header `is_known` if it names some field."""
    names = []
    for title, name in _spread(upper, lower):
        if not (title and name) or title == name:
            names.append(title or name)
        elif is_known(f"{title} {name}"):
            names.append(f"{title} {name}")
        elif is_known(name) and (parsed(name).name or not is_known(title)):
            names.append(_qualified(name, title) if _is_telling(title) else name)
        else:
            names.append(_qualified(title, name))
    return names
