"""Lines, numbers and limits that the text formats share."""

import io
import re
from collections.abc import Callable, Iterable, Iterator
from decimal import Decimal
from typing import Any, NamedTuple, TypeVar

from clrp.problem.instance import Customer, Depot
from clrp.problem.solution import as_printed
from clrp.problem.values import MAX_VALUE, Id, Window, plain_window
from clrp.runtime.errors import InputError, at

Site = TypeVar("Site", Depot, Customer)

MAX_CUSTOMERS = 1_000_000
MAX_DEPOTS = 100_000
MAX_MATRIX_SIDE = 6_000

# Stricter than float(), which also takes "nan", "inf" and "1_0".
NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?")
# The "#" of VRPLIB's "Route #1:" starts no comment.
_COMMENT = re.compile(r"^\s*[#%;]|(?<!route)(?<!route\s)#|#(?!\s*\d)|(?:^|\s)//", re.IGNORECASE)
_COMMENT_MARK = re.compile("[#%;/]")


class Line(NamedTuple):
    number: int
    text: str

    @property
    def words(self) -> list[str]:
        return self.text.split()

    def fields(self, names: str) -> list[str]:
        """The words of a row that must have one for each of `names`."""
        words, wanted = self.words, names.split()
        if len(words) != len(wanted):
            cause = f'expected {len(wanted)} values ({names}) but found "{excerpt(self.text)}"'
            raise InputError(cause, self.number)
        return words

    def figures(self, names: str, read: Callable[..., float] | None = None) -> list[Any]:
        """Its `fields`, of which all but x and y are amounts."""
        return [
            (number if name in ("x", "y") else read or amount)(
                word, f"the {name.replace('_', ' ')}", self.number
            )
            for name, word in zip(names.split(), self.fields(names), strict=True)
        ]


def content_lines(text: str) -> Iterator[Line]:
    """The lines that hold more than blanks and a comment."""
    for number, raw in enumerate(io.StringIO(text, newline=None), 1):
        comment = _COMMENT.search(raw) if _COMMENT_MARK.search(raw) else None
        if content := (raw[: comment.start()] if comment else raw).strip():
            yield Line(number, content)


def excerpt(text: str) -> str:
    shown = "".join(char if char.isprintable() else " " for char in text[:40])
    return shown + ("..." if len(text) > 40 else "")


def number(word: str, what: str, place: int | str | None) -> float:
    if not NUMBER.fullmatch(word):
        hint = "; write decimals with a point" if re.fullmatch(r"-?\d+,\d+", word) else ""
        raise InputError(f'{what} is "{excerpt(word)}", not a finite number{hint}', place)
    value = float(word)
    if abs(value) > MAX_VALUE:
        raise InputError(f"{what} is {excerpt(word)}, beyond the limit of {MAX_VALUE:g}", place)
    return value


def amount(word: str, what: str, place: int | str | None) -> float:
    value = number(word, what, place)
    if value < 0:
        raise InputError(f"{what} is negative: {word}", place)
    return value


def positive(word: str, what: str, place: int | str | None) -> float:
    value = amount(word, what, place)
    if value == 0:
        raise InputError(f"{what} must be above 0", place)
    return value


def whole(word: str, what: str, place: int | str | None) -> int:
    value = amount(word, what, place)
    if not value.is_integer():
        raise InputError(f"{what} must be a whole number, not {word}", place)
    return int(value)


def count(word: str, what: str, limit: int, place: int | str | None) -> int:
    value = whole(word, f"the number of {what}", place)
    if not 1 <= value <= limit:
        raise InputError(f"the number of {what} is {value}; the limit is 1 to {limit:,}", place)
    return value


def printed_cost(word: str, place: int | str | None) -> Decimal:
    """A cost that remembers how many digits it was given with."""
    amount(word, "the cost", place)
    return as_printed(word)


def identifier(word: str) -> Id:
    """An integer if that prints back the same, so "7" is 7 and "007" stays text."""
    return int(word) if re.fullmatch(r"0|[1-9][0-9]{0,14}", word) else word


def show(value: float) -> str:
    """The shortest text that reads back as `value`."""
    return str(compact(value))


def compact(value: float) -> float:
    return int(value) if float(value).is_integer() else float(value)


def customer_row(line: Line) -> Customer:
    """The row `id x y demand`, which the Akca, Barreto and SMIO formats share."""
    name, x, y, demand = line.fields("id x y demand")
    return Customer(
        identifier(name),
        *point(x, y, line.number),
        amount(demand, f"the demand of customer {name}", line.number),
    )


def point(x: str, y: str, place: int | str | None) -> tuple[float, float]:
    return number(x, "x", place), number(y, "y", place)


def distinct(rows: Iterable[tuple[int | str, Site]], kind: str) -> tuple[Site, ...]:
    """The sites of (place, site) pairs, refusing a repeated id and too many rows."""
    limit = MAX_DEPOTS if kind == "depot" else MAX_CUSTOMERS
    places: dict[str, int | str] = {}
    sites: list[Site] = []
    for place, site in rows:
        if (first := places.get(str(site.id))) is not None:
            where = f"line {first}" if isinstance(first, int) else first
            raise InputError(f'{kind} id "{site.id}" is repeated: it is also at {where}', place)
        if len(sites) == limit:
            raise InputError(f"more than the limit of {limit:,} {kind}s", place)
        places[str(site.id)] = place
        sites.append(site)
    return tuple(sites)


def require_matrix_side(side: int, place: int | str | None) -> None:
    if side > MAX_MATRIX_SIDE:
        raise InputError(f"a matrix of {side:,} sites; the limit is {MAX_MATRIX_SIDE:,}", place)


def window(opens: str, closes: str, owner: str, place: int | str | None) -> Window | None:
    times = [amount(word, f"a time in the window of {owner}", place) for word in (opens, closes)]
    with at(place):
        return plain_window(times, owner)
