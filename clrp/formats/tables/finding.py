"""Find a table among cells: its header, and which column is which."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice

from clrp.formats.tables import measures, stacked
from clrp.formats.tables.grids import (
    HEADER_WITHIN,
    Cell,
    Grid,
    Sheet,
    SheetRow,
    as_text,
    folded,
    header_key,
)
from clrp.formats.tables.headers import LOADS
from clrp.formats.tables.mapping import flag
from clrp.formats.text import MAX_CUSTOMERS, excerpt
from clrp.runtime.errors import InputError


@dataclass(frozen=True)
class Wanted:
    """The columns of a kind of table.

    `names` gives each column's usual headers, best first. Each item of `required` lists columns of
    which one must be there. `given` are the user's own headers; those in `optional` may be meant
    for another table. `unsuitable` rules a header out for a column, unless it is given.
    """

    names: Mapping[str, Sequence[str]]
    required: Sequence[Sequence[str]]
    given: Mapping[str, str] = field(default_factory=dict)
    optional: Collection[str] = ()
    unsuitable: Callable[[str, str], bool] = lambda key, header: False
    has_figures: bool = False  # in every row, so that one without any may belong to the header
    any_row: bool = False  # counts, even if these columns of it are empty
    most_rows: int = 4 * MAX_CUSTOMERS

    def candidates(self, headers: Sequence[str]) -> dict[str, list[int]]:
        """For each column the places that fit it best; more than one is a tie."""
        own = {key: _places(header, headers) for key, header in self.given.items() if header}
        taken, keys = {k for places in own.values() for k in places}, list(map(header_key, headers))
        found = {key: places for key, places in own.items() if places}
        for key, usual in self.names.items():
            if key not in self.given or (key in self.optional and key in own and key not in found):
                free = [
                    k
                    for k, h in enumerate(headers)
                    if k not in taken and not self.unsuitable(key, h)
                ]
                ranked = ([k for k in free if keys[k] == name] for name in usual)
                if places := next(filter(None, ranked), None):
                    found[key] = places
                    taken.update(places)
        # Failing that, a header may have more words, as "Weekly demand 2026" has.
        for key in (key for group in self.required for key in group if self.has_figures):
            if key not in found and key not in self.given:
                free = [
                    k
                    for k, h in enumerate(headers)
                    if k not in taken and not self.unsuitable(key, h)
                ]
                ranked = (
                    [k for k in free if _core(headers[k]) == name] for name in self.names[key]
                )
                found |= {key: places} if (places := next(filter(None, ranked), None)) else {}
        return found

    def absent(self, found: Collection[str]) -> list[Sequence[str]]:
        off = [key for key, header in self.given.items() if not header]
        named = [(key,) for key in self.given if key not in self.optional]
        groups = dict.fromkeys(map(tuple, (*self.required, *named)))
        return [g for g in groups if not any(key in found or key in off for key in g)]


def _core(header: str) -> str:
    key = header_key(measures.unqualified(header))
    return next(
        (key.removesuffix(unit) for unit in LOADS if key.endswith(unit) and key != unit), key
    )


def _places(wanted: str, headers: Sequence[str]) -> list[int]:
    """By the whole header; or without its unit, if `wanted` has none."""
    places = [k for k, header in enumerate(headers) if folded(header) == folded(wanted)]
    if places or re.search(r"[(\[]", wanted) or not header_key(wanted):
        return places
    return [k for k, header in enumerate(headers) if header_key(header) == header_key(wanted)]


def find_table(grids: Iterable[Grid], wanted: Wanted) -> Sheet:
    """The table under the first row that has the required columns."""
    nearest: tuple[tuple[int, int], int, list[str]] = ((0, 0), 1, [])
    for grid in grids:
        rows = iter(grid.rows)
        head = list[tuple[int, list[Cell]]]()
        for place in range(HEADER_WITHIN):
            head += islice(rows, place + 2 - len(head))  # and the row after it
            if place == len(head):
                break
            number, (headers, height) = head[place][0], _header(grid, head, place, wanted)
            found = wanted.candidates(headers)
            if found and not wanted.absent(found):
                if grid.has_more_rows(wanted.most_rows + place + height):
                    raise InputError(
                        f"more than the limit of {wanted.most_rows:,} rows under the header"
                    )
                columns = _without_ties(number, headers, found)
                typed = [cells for _, cells in head[place : place + height]]
                body = _body(chain(head[place + height :], rows), columns, headers, typed)
                body = [row for row in body if wanted.any_row or any(map(row.text, columns))]
                return Sheet(columns, headers, body, grid.delimiter, layout=grid.layout)
            likeness = (len(found), sum(bool(h) and not has_digits_only(h) for h in headers))
            if likeness > nearest[0]:
                nearest = (likeness, number, headers)
    raise _not_found(wanted, *nearest[1:])


def _header(
    grid: Grid, head: list[tuple[int, list[Cell]]], place: int, wanted: Wanted
) -> tuple[list[str], int]:
    """What the row says as a header, with the rows next to it; and how many rows that takes."""

    def suffices(headers: list[str]) -> bool:
        return not wanted.absent(wanted.candidates(headers))

    above, own, below = (
        list(map(as_text, head[k][1])) if 0 <= k < len(head) else []
        for k in range(place - 1, place + 2)
    )
    if not wanted.has_figures:
        return own, 1
    known = {name for usual in wanted.names.values() for name in usual}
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
    if stacks and label in (
        "",
        "-",
        "unit",
        "units",
        "text",
        "name",
        "id",
        "code",
        own[ids].lower(),
    ):
        return stacked.with_units(own, below), 2
    return own, 1


def has_digits_only(text: str) -> bool:
    """Whether it is a figure of any style, and no word."""
    return bool(re.fullmatch(r"[^\w]*\d[\d\W]*", text))


def _not_found(wanted: Wanted, number: int, headers: list[str]) -> InputError:
    found = wanted.candidates(headers)
    absent = wanted.absent(found)
    if not headers:
        return InputError(f"no header row was found; it needs {', '.join(g[0] for g in absent)}")
    spare = [h for k, h in enumerate(headers) if h and [k] not in found.values()]
    lacks, flags = [], []
    for group in absent:
        given = wanted.given.get(group[0])
        lacks.append(" or ".join(group).replace("_", " ") + (f' ("{given}")' if given else ""))
        words = [word for key in group for word in wanted.names[key] if len(word) > 2]
        guess = next((h for word in words for h in spare if word in header_key(h)), "HEADER")
        flags.append(flag(group[-1], guess))
    listed = ", ".join(f'"{excerpt(header)}"' for header in headers[:60] if header)
    cause = f"the header has no column for {', nor for '.join(lacks)}. Its columns are {listed}"
    return InputError(f"{cause}. Name the right one, as in {' '.join(flags)}", f"row {number}")


def _without_ties(number: int, headers: list[str], found: dict[str, list[int]]) -> dict[str, int]:
    for key, places in found.items():
        if len(places) > 1 and key not in ("name", "service", "service_time"):
            twins = " and ".join(f'"{headers[k]}"' for k in places)
            cause = f"columns {twins} could both be the {key.replace('_', ' ')}"
            raise InputError(
                f"{cause}; choose, as in {flag(key, headers[places[0]])}", f"row {number}"
            )
    return {key: places[0] for key, places in found.items()}


def _body(
    rows: Iterator[tuple[int, list[Cell]]],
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
    first, *others = map(as_text, row.cells)
    return first.startswith("# ") and not any(map(has_digits_only, others))


def require_even_rows(sheet: Sheet) -> None:
    """In CSV, a delimiter too many or too few shifts values into the wrong columns."""
    for row in sheet.rows if sheet.delimiter else ():
        if any(cell != "" for cell in row.cells[len(sheet.headers) :]):
            cause = f'it has more cells than the header; quote values with "{sheet.delimiter}"'
            raise InputError(cause, f"row {row.number}")
