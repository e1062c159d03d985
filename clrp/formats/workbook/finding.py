"""Find a table among cells: its header, and which column is which."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from typing import NamedTuple

from clrp.formats.grids.cells import (
    HEADER_WITHIN,
    Cell,
    Grid,
    Sheet,
    SheetRow,
    as_text,
    folded,
    has_digits_only,
    header_key,
)
from clrp.formats.text import MAX_CUSTOMERS, excerpt
from clrp.formats.units.headers import Header, parsed
from clrp.formats.workbook import stacked
from clrp.formats.workbook.fields import Field
from clrp.formats.workbook.mapping import flag
from clrp.runtime.errors import InputError

Numbered = tuple[int, list[Cell]]
_UNDER_IDS = ("", "-", "unit", "units", "text", "name", "id", "code")


@dataclass(frozen=True)
class Wanted:
    """The columns of a kind of table.

    Each item of `required` lists fields of which one must be there. `given` are the user's own
    headers; those in `optional` may be meant for another table. `header` gives None for one that
    is to be ignored.
    """

    fields: Mapping[str, Field]
    required: Sequence[Sequence[str]]
    given: Mapping[str, str] = field(default_factory=dict)
    optional: Collection[str] = ()
    header: Callable[[str], Header | None] = parsed
    has_figures: bool = False  # in every row, so that one without any may belong to the header
    any_row: bool = False  # counts, even if these columns of it are empty
    most_rows: int = 4 * MAX_CUSTOMERS

    def candidates(self, texts: Sequence[str]) -> dict[str, list[int]]:
        """For each field the places that fit it best; more than one is a tie."""
        own = {key: _places(header, texts) for key, header in self.given.items() if header}
        found = {key: places for key, places in own.items() if places}
        taken = {k for places in found.values() for k in places}
        worded = ((k, text) for k, text in enumerate(texts) if text and not has_digits_only(text))
        free = {k: header for k, text in worded if k not in taken and (header := self.header(text))}
        for key, wanted in self.fields.items():
            if key not in self.given or (key in self.optional and key in own and key not in found):
                ranks = {
                    k: (rank, h.has_year)
                    for k, h in free.items()
                    if (rank := wanted.rank(h)) is not None
                }
                if places := [k for k in ranks if ranks[k] == min(ranks.values())]:
                    found[key] = places
                    del free[places[0]]
        return found

    def is_known(self, text: str) -> bool:
        return any(own.rank(parsed(text)) is not None for own in self.fields.values())

    def absent(self, found: Collection[str]) -> list[Sequence[str]]:
        off = [key for key, header in self.given.items() if not header]
        named = [(key,) for key in self.given if key not in self.optional]
        groups = dict.fromkeys(map(tuple, (*self.required, *named)))
        return [g for g in groups if not any(key in found or key in off for key in g)]


def _places(wanted: str, headers: Sequence[str]) -> list[int]:
    """By the whole header; or without its unit, if `wanted` has none."""
    places = [k for k, header in enumerate(headers) if folded(header) == folded(wanted)]
    if places or re.search(r"[(\[]", wanted) or not header_key(wanted):
        return places
    return [k for k, header in enumerate(headers) if header_key(header) == header_key(wanted)]


class _Found(NamedTuple):
    """A row that may be the header: the `place` of it among the first rows, and its `height`."""

    grid: Grid
    head: list[Numbered]
    rest: Iterator[Numbered]
    place: int
    height: int
    headers: list[str]
    fields: dict[str, list[int]]

    @property
    def likeness(self) -> tuple[int, int]:
        return len(self.fields), sum(bool(h) and not has_digits_only(h) for h in self.headers)


def _best_header(grids: Iterable[Grid], wanted: Wanted) -> _Found | None:
    """The first row that has the required columns, or else the one that comes nearest."""
    nearest = None
    for grid in grids:
        rows, head = iter(grid.rows), list[Numbered]()
        for place in range(HEADER_WITHIN):
            head += islice(rows, place + 2 - len(head))  # and the row after it
            if place == len(head):
                break
            headers, height = _header(grid, head, place, wanted)
            found = _Found(grid, head, rows, place, height, headers, wanted.candidates(headers))
            if found.fields and not wanted.absent(found.fields):
                return found
            if nearest is None or found.likeness > nearest.likeness:
                nearest = found
    return nearest


def has_table(grids: Iterable[Grid], wanted: Wanted) -> bool:
    found = _best_header(grids, wanted)
    return found is not None and not wanted.absent(found.fields)


def find_table(grids: Iterable[Grid], wanted: Wanted, or_nearest: bool = False) -> Sheet:
    """With `or_nearest`, the caller asks about fields that have no column, or two."""
    found = _best_header(grids, wanted)
    if found is None or found.likeness == (0, 0):
        raise InputError(
            f"no header row was found; it needs {', '.join(g[0] for g in wanted.required)}"
        )
    absent, (grid, head, rest, place, height, headers, fields) = wanted.absent(found.fields), found
    misnamed = any(wanted.given.get(group[0]) for group in absent)
    if absent and (misnamed or not (or_nearest and fields)):
        raise _not_found(wanted, head[place][0], headers)
    for key, places in fields.items() if not or_nearest else ():
        if len(places) > 1:
            twins = " and ".join(f'"{headers[k]}"' for k in places)
            cause = (
                f"columns {twins} could both be the {key}; choose, "
                f"as in {flag(key, headers[places[0]])}"
            )
            raise InputError(cause, f"row {head[place][0]}")
    if grid.has_more_rows(wanted.most_rows + place + height):
        raise InputError(f"more than the limit of {wanted.most_rows:,} rows under the header")
    columns = {key: places[0] for key, places in fields.items()}
    typed = [cells for _, cells in head[place : place + height]]
    body = _body(chain(head[place + height :], rest), columns, headers, typed)
    body = [row for row in body if wanted.any_row or any(row.at(k) != "" for k in columns.values())]
    headers += [""] * (
        0 if grid.delimiter else max((len(row.cells) for row in body), default=0) - len(headers)
    )
    return Sheet(columns, headers, body, grid.delimiter, layout=grid.layout)


def _header(grid: Grid, head: list[Numbered], place: int, wanted: Wanted) -> tuple[list[str], int]:
    """What the row says as a header, with the rows next to it; and how many rows that takes."""

    def suffices(headers: list[str]) -> bool:
        return not wanted.absent(wanted.candidates(headers))

    above, own, below = (
        list(map(as_text, head[k][1])) if 0 <= k < len(head) else []
        for k in range(place - 1, place + 2)
    )
    if not wanted.has_figures:
        return own, 1
    known = wanted.is_known
    stacks = bool(below) and stacked.may_be_header(below)
    if not suffices(own):
        both = stacked.joined(own, below, known) if stacks and not suffices(below) else own
        return (both, 2) if suffices(both) and len(set(own)) > 2 else (own, 1)
    if above and head[place - 1][0] == head[place][0] - 1:
        covered = {column for row, column in grid.layout.merged if row == head[place - 1][0]}
        own = stacked.under_groups(above, own, covered)
    # Under the ids, a row of units has nothing. A site whose figures are "n/a" has its name.
    ids = wanted.candidates(own).get("id", [0])[0]
    label = "".join(below[ids : ids + 1]).strip("()[] ").lower()
    if stacks and suffices(below):
        return stacked.joined(own, below, known), 2
    if stacks and (label in _UNDER_IDS or label == own[ids].lower()):
        return stacked.with_units(own, below), 2
    return own, 1


def _not_found(wanted: Wanted, number: int, headers: list[str]) -> InputError:
    found = wanted.candidates(headers)
    absent = wanted.absent(found)
    spare = [h for k, h in enumerate(headers) if h and [k] not in found.values()]
    lacks, flags = [], []
    for group in absent:
        given = wanted.given.get(group[0])
        lacks.append(" or ".join(group).replace("_", " ") + (f' ("{given}")' if given else ""))
        words = [
            word for key in group for word in wanted.fields[key].names.split() if len(word) > 2
        ]
        guess = next((h for word in words for h in spare if word in header_key(h)), "HEADER")
        flags.append(flag(group[-1], guess))
    listed = ", ".join(f'"{excerpt(header)}"' for header in headers[:60] if header)
    cause = f"the header has no column for {', nor for '.join(lacks)}. Its columns are {listed}"
    return InputError(f"{cause}. Name the right one, as in {' '.join(flags)}", f"row {number}")


def _body(
    rows: Iterator[Numbered],
    columns: dict[str, int],
    headers: list[str],
    typed: list[list[Cell]],
) -> list[SheetRow]:
    body = [SheetRow(number, cells, columns, headers) for number, cells in rows]
    repeated = [headers, *typed, [headers[0].lstrip("# "), *headers[1:]]]
    return [
        row
        for row in body
        if row.cells not in repeated and not (is_remark(row) and len(row.cells) != len(headers))
    ]


def is_remark(row: SheetRow) -> bool:
    """A name may begin with #, but then its row has figures."""
    first, others = row.cells[0], map(as_text, row.cells[1:])
    return (
        isinstance(first, str) and first.startswith("# ") and not any(map(has_digits_only, others))
    )


def require_even_rows(sheet: Sheet) -> None:
    """In CSV, a delimiter too many or too few shifts values into the wrong columns."""
    for row in sheet.rows if sheet.delimiter else ():
        if any(cell != "" for cell in row.cells[len(sheet.headers) :]):
            cause = f'it has more cells than the header; quote values with "{sheet.delimiter}"'
            raise InputError(cause, f"row {row.number}")
