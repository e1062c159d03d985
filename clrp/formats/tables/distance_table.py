"""Road distances: a square with ids as headers, or rows of from, to and distance."""

from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

from clrp.formats.tables import cautions, finding, grids
from clrp.formats.tables.grids import Grid, Sheet, SheetRow
from clrp.formats.tables.ids import Ids
from clrp.formats.tables.mapping import ColumnMap
from clrp.problem.instance import Customer, Depot
from clrp.runtime.errors import InputError

_LONG = {
    "from": ("from", "fromid", "origin", "originid", "source", "start"),
    "to": ("to", "toid", "destination", "destinationid", "dest", "target", "end"),
    "distance": ("distance", "distancekm", "roaddistance", "dist", "km", "length", "miles", "cost"),
}
_MINUTES = ("minutes", "time", "traveltime", "drivetime", "drivingtime", "duration", "min", "mins")
_TO = "to "  # begins the key of a square's column
_UNKNOWN = -1.0


def find(
    candidates: list[Grid],
    sites: Sequence[tuple[str, str]],
    mapping: ColumnMap,
    timed: bool = False,
) -> Sheet:
    """`sites` are ids with their names. A `timed` table has minutes in place of distances."""
    known, ids, unread = Ids(sites), {name for name, _ in sites}, []
    wanted = finding.Wanted(_LONG, [(key,) for key in _LONG], mapping.columns("distances"))
    if timed:
        header = mapping.columns("times").get("minutes")
        given = {"distance": header} if header else {}
        wanted = replace(wanted, names=_LONG | {"distance": _MINUTES}, given=given)
    for grid in candidates:
        rows = iter(grid.rows)
        head = list(islice(rows, grids.HEADER_WITHIN))
        for position, (number, cells) in enumerate(() if wanted.given else head):
            typed = [grids.as_text(cell) for cell in cells]
            if not wanted.absent(wanted.candidates(typed)):
                break
            headers = [str(known[header]) for header in typed]
            filled = [cell for cell in typed if cell]
            # Under a header of other words, a row of from, to and distance has two ids too.
            listed = position and len(filled) == 3 and typed[0] and headers[2] not in ids
            if len(ids.intersection(headers)) >= 2 and not listed:
                body = Grid([*head[position + 1 :], *rows], grid.delimiter)
                return _square(number, headers, body, ids, known)
            if listed and len(ids.intersection(headers)) >= 2:
                break
        unread.append(grid._replace(rows=chain(head, rows)))
    sheet = finding.find_table(unread, wanted)
    finding.require_even_rows(sheet)
    return sheet


def _square(number: int, headers: list[str], grid: Grid, ids: set[str], known: Ids) -> Sheet:
    body = list(grid.rows)
    if headers[0] in ids and body and len(body[0][1]) > len(headers):
        headers = ["", *headers]  # R writes no corner cell
    others = [column for column, header in enumerate(headers) if header not in ids]
    if not others:
        cause = "expected from, to and distance, or ids along the top and down the side"
        raise InputError(cause, f"row {number}")
    labels = max(
        others, key=lambda k: len(ids & {known[grids.as_text(c[k])] for _, c in body if k < len(c)})
    )
    columns = {"from": labels}
    for column, header in enumerate(headers):
        if header in ids and columns.setdefault(_TO + header, column) != column:
            raise InputError(f'the id "{header}" heads two columns', f"row {number}")
    rows = [SheetRow(place, cells, columns, headers) for place, cells in body]
    sheet = Sheet(columns, headers, rows, grid.delimiter)
    finding.require_even_rows(sheet)
    return sheet


def numeric_columns(sheet: Sheet) -> list[str]:
    return [key for key in sheet.columns if key not in ("from", "to")]


def matrix(
    sheet: Sheet,
    read: Callable[[SheetRow, str], float],
    depots: Sequence[Depot],
    customers: Sequence[Customer],
    on_globe: bool,
) -> tuple[tuple[Sequence[float], ...], list[str]]:
    """The distances, depots first, and notes on what was assumed."""
    ids = [str(site.id) for sites in (depots, customers) for site in sites]
    position, m = {name: k for k, name in enumerate(ids)}, len(depots)
    if shared := next((name for k, name in enumerate(ids) if position[name] != k), None):
        raise InputError(
            f'"{shared}" is both a depot and a customer, so its distances are ambiguous'
        )
    cells = tuple(array("d", [_UNKNOWN]) * len(ids) for _ in ids)
    known = Ids((str(site.id), site.name) for sites in (depots, customers) for site in sites)
    strangers: dict[str, int] = {}
    zeros: dict[tuple[int, int], str] = {}
    for row, key, origin, target in _entries(sheet):
        for name in (origin, target):
            if name not in position and name not in strangers:
                if (meant := known.find(name)) is None:
                    strangers[name] = row.number
                else:
                    position[name] = position[str(meant)]
        a, b = position.get(origin), position.get(target)
        if a is None or b is None or a == b or row.text(key) in ("", "-"):
            continue
        value = read(row, key)
        if cells[a][b] not in (_UNKNOWN, value):
            raise InputError(
                f'a second, different distance from "{origin}" to "{target}"', row.place(key)
            )
        cells[a][b] = value
        if not value and max(a, b) >= m:
            zeros.setdefault((min(a, b), max(a, b)), row.place(key))
    pairs = [(a, b) for b in range(m, len(ids)) for a in range(b)]
    one_way = all(_UNKNOWN in (cells[a][b], cells[b][a]) for a, b in pairs)
    for a, b in pairs:
        if one_way:
            cells[a][b] = cells[b][a] = max(cells[a][b], cells[b][a])
        for tail, head in ((a, b), (b, a)):
            if cells[tail][head] == _UNKNOWN:
                cause = f'the distance from "{ids[tail]}" to "{ids[head]}" is missing'
                odd = [f'"{n}" in row {r}' for n, r in strangers.items()]
                odd += [
                    f'"{header}" in the header'
                    for header in sheet.ignored
                    if "to" not in sheet.columns
                ]
                raise InputError(cause + f"; these are no ids: {', '.join(odd[:5])}" * bool(odd))
    for a, row_of_a in enumerate(cells):
        row_of_a[a] = 0
        # No route goes from depot to depot; the search only needs to know which are close.
        for b in (b for b in range(m if a < m else 0) if row_of_a[b] == _UNKNOWN):
            row_of_a[b] = min(row_of_a[c] + cells[c][b] for c in range(m, len(ids)))
    notes = ["each distance is given one way only, and is used for both"] * one_way
    respelt = [f'"{name}" as "{ids[k]}"' for name, k in position.items() if name != ids[k]]
    notes += [f"the distances' ids are read: {', '.join(respelt[:5])}"] * bool(respelt)
    notes += [f"distances of {len(strangers)} other places are not used"] * bool(strangers)
    return cells, [*notes, *cautions.about_zeros(zeros, (*depots, *customers), cells, on_globe)]


def _entries(sheet: Sheet) -> Iterator[tuple[SheetRow, str, str, str]]:
    keys = numeric_columns(sheet)
    for row in sheet.rows:
        origin = row.text("from")
        for key in keys:
            yield row, key, origin, row.text("to") if key == "distance" else key.removeprefix(_TO)
