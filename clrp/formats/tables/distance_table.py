"""Road distances: a square with ids as headers, or rows of from, to and distance."""

from array import array
from collections.abc import Iterator, Sequence
from itertools import chain, islice

from clrp.errors import InputError
from clrp.formats import text as tx
from clrp.formats.tables import grids
from clrp.formats.tables.cells import DecimalMarks
from clrp.formats.tables.grids import Grid, Row, Sheet
from clrp.instance import Customer, Depot

_LONG = {
    "from": ("from", "fromid", "origin", "originid", "source", "start"),
    "to": ("to", "toid", "destination", "destinationid", "dest", "target", "end"),
    "distance": ("distance", "distancekm", "roaddistance", "dist", "km", "length", "miles", "cost"),
}
_TO = "to "  # begins the key of a square's column
_UNKNOWN = -1.0


def find(candidates: list[Grid], ids: set[str]) -> Sheet:
    folded = {name.casefold(): name for name in ids}
    by_case = folded if len(folded) == len(ids) else {}
    unread = []
    for grid in candidates:
        rows = iter(grid.rows)
        head = list(islice(rows, grids.HEADER_WITHIN))
        for position, (number, cells) in enumerate(head):
            typed = [grids.as_text(cell) for cell in cells]
            keys = set(map(grids.header_key, typed))
            if all(keys.intersection(usual) for usual in _LONG.values()):
                break
            headers = [by_case.get(header.casefold(), header) for header in typed]
            if len(ids.intersection(headers)) >= 2:
                body = Grid([*head[position + 1 :], *rows], grid.delimiter)
                return _square(number, headers, body, ids)
        unread.append(Grid(chain(head, rows), grid.delimiter))
    sheet = grids.find_table(unread, _LONG, [(key,) for key in _LONG])
    grids.require_even_rows(sheet)
    return sheet


def _square(number: int, headers: list[str], grid: Grid, ids: set[str]) -> Sheet:
    body = list(grid.rows)
    if headers[0] in ids and body and len(body[0][1]) > len(headers):
        headers = ["", *headers]  # R writes no corner cell
    others = [column for column, header in enumerate(headers) if header not in ids]
    if not others:
        cause = "expected from, to and distance, or ids along the top and down the side"
        raise InputError(cause, f"row {number}")
    labels = max(
        others, key=lambda k: len(ids & {grids.as_text(c[k]) for _, c in body if k < len(c)})
    )
    columns = {"from": labels}
    for column, header in enumerate(headers):
        if header in ids and columns.setdefault(_TO + header, column) != column:
            raise InputError(f'the id "{header}" heads two columns', f"row {number}")
    rows = [Row(place, cells, columns, headers) for place, cells in body]
    sheet = Sheet(columns, headers, rows, grid.delimiter)
    grids.require_even_rows(sheet)
    return sheet


def numeric_columns(sheet: Sheet) -> list[str]:
    return [key for key in sheet.columns if key not in ("from", "to")]


def matrix(
    sheet: Sheet, marks: DecimalMarks, depots: Sequence[Depot], customers: Sequence[Customer]
) -> tuple[tuple[Sequence[float], ...], list[str]]:
    """The distances, depots first, and notes on what was assumed."""
    ids = [str(site.id) for sites in (depots, customers) for site in sites]
    position, m = {name: k for k, name in enumerate(ids)}, len(depots)
    if shared := next((name for k, name in enumerate(ids) if position[name] != k), None):
        raise InputError(
            f'"{shared}" is both a depot and a customer, so its distances are ambiguous'
        )
    tx.require_matrix_side(len(ids), None)
    cells = tuple(array("d", [_UNKNOWN]) * len(ids) for _ in ids)
    for row, key, origin, target in _entries(sheet):
        a, b = position.get(origin), position.get(target)
        if a is None or b is None or a == b or row.text(key) in ("", "-"):
            continue
        value = tx.amount(marks.digits(sheet, row, key), "the distance", row.place(key))
        if cells[a][b] not in (_UNKNOWN, value):
            raise InputError(
                f'a second, different distance from "{origin}" to "{target}"', row.place(key)
            )
        cells[a][b] = value
    pairs = [(a, b) for b in range(m, len(ids)) for a in range(b)]
    one_way = all(_UNKNOWN in (cells[a][b], cells[b][a]) for a, b in pairs)
    for a, b in pairs:
        if one_way:
            cells[a][b] = cells[b][a] = max(cells[a][b], cells[b][a])
        for tail, head in ((a, b), (b, a)):
            if cells[tail][head] == _UNKNOWN:
                raise InputError(f'the distance from "{ids[tail]}" to "{ids[head]}" is missing')
    for a, row_of_a in enumerate(cells):
        row_of_a[a] = 0
        # No route goes from depot to depot; the search only needs to know which are close.
        for b in (b for b in range(m if a < m else 0) if row_of_a[b] == _UNKNOWN):
            row_of_a[b] = min(row_of_a[c] + cells[c][b] for c in range(m, len(ids)))
    return cells, ["each distance is given one way only, and is used for both"] * one_way


def _entries(sheet: Sheet) -> Iterator[tuple[Row, str, str, str]]:
    keys = numeric_columns(sheet)
    for row in sheet.rows:
        origin = row.text("from")
        for key in keys:
            yield row, key, origin, row.text("to") if key == "distance" else key.removeprefix(_TO)
