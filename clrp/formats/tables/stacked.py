"""Headers of two rows: titles of groups above the names, or units below them."""

import re
from collections.abc import Collection, Sequence
from itertools import zip_longest

from clrp.formats.tables import measures
from clrp.formats.tables.grids import header_key
from clrp.formats.tables.headers import LOADS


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
        telling = measures.period_of(title) or measures.scale_of(title) > 1
        own = measures.period_of(name) or measures.scale_of(name) > 1
        covers = any(upper[column : column + 1]) or column in merged or not merged
        is_group = column and title != upper[0]
        names.append(
            _qualified(name, title)
            if name and telling and covers and is_group and not own
            else name
        )
    return names


def joined(upper: Sequence[str], lower: Sequence[str], known: Collection[str]) -> list[str]:
    """Where neither row is the header by itself. `known` are the keys of the usual headers."""
    names = []
    for title, name in _spread(upper, lower):
        if not (title and name) or title == name:
            names.append(title or name)
        elif header_key(f"{title} {name}") in known:
            names.append(f"{title} {name}")
        elif header_key(name) in known and (
            header_key(name) not in LOADS or header_key(title) not in known
        ):
            telling = measures.period_of(title) or measures.scale_of(title) > 1
            names.append(_qualified(name, title) if telling else name)
        else:
            names.append(_qualified(title, name))
    return names
