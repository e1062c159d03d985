"""Read back a plan in CSV or xlsx: a row a stop, in the order of the rows."""

import re
from collections.abc import Sequence

from clrp.errors import InputError
from clrp.formats.tables import grids
from clrp.formats.tables.cells import undefused
from clrp.formats.tables.grids import Grid, Row
from clrp.instance import Customer, Depot, Id, Instance
from clrp.solution import Route, Solution

PLAN_FORMAT = "clrp-plan/1"
_COLUMNS = {
    "route": ("route", "routeid", "routeno", "tour", "vehicle"),
    "depot": ("depot", "depotid", "warehouse"),
    "stop": ("stop", "stopno", "sequence", "seq", "order", "position"),
    "customer": ("customer", "customerid", "client", "id", "name"),
    "format": ("format",),
}
_REQUIRED = [("route",), ("depot",), ("customer",)]


def has_header(lines: Sequence[str]) -> bool:
    """Whether one of these lines is the header of a plan."""
    try:
        grids.find_table(
            grids.csv_grids("\n".join(line for line in lines if ":" not in line)),
            _COLUMNS,
            _REQUIRED[:2],
        )
    except InputError:
        return False
    return True


def parse_csv(text: str, instance: Instance) -> Solution:
    return _parse(grids.csv_grids(text), instance)


def parse_workbook(content: bytes, instance: Instance) -> Solution:
    return _parse(list(grids.workbook_grids(content).values()), instance)


def _parse(candidates: list[Grid], instance: Instance) -> Solution:
    """Loads, distances and costs in the file are ignored: an edit outdates them."""
    sheet = grids.find_table(candidates, _COLUMNS, _REQUIRED)
    grids.require_even_rows(sheet)
    depots, customers = _Names(instance.depots), _Names(instance.customers)
    homes: dict[str, Id] = {}
    stops: dict[str, list[Row]] = {}
    for row in sheet.rows:
        if row.text("format") not in ("", PLAN_FORMAT):
            raise InputError(
                f"the format is not {PLAN_FORMAT}; a newer release may read it", row.place("format")
            )
        route = row.text("route")
        if not row.text("customer"):
            continue  # the way back to the depot
        if not route:
            raise InputError("the route is empty", row.place("route"))
        if (
            row.text("depot")
            and homes.setdefault(route, depots[row.text("depot")]) != depots[row.text("depot")]
        ):
            cause = f'an earlier row gives route {route} another depot, "{homes[route]}"'
            raise InputError(cause, row.place("depot"))
        stops.setdefault(route, []).append(row)
    if not stops:
        raise InputError("there are no stops under the header")
    if homeless := next((route for route in stops if route not in homes), None):
        raise InputError(f"route {homeless} has no depot", stops[homeless][0].place("depot"))
    notes = [
        f"route {route}: its stop numbers are out of order; the order of the rows is used"
        for route, rows in stops.items()
        if not _numbered_in_order(rows)
    ]
    # The checker calls routes by their place, which should be the number in the file.
    order = (
        sorted(stops, key=int)
        if all(name.isascii() and name.isdigit() for name in stops)
        else stops
    )
    routes = (
        Route(homes[name], tuple(customers[row.text("customer")] for row in stops[name]))
        for name in order
    )
    return Solution(tuple(routes), notes=tuple(notes))


def _numbered_in_order(rows: list[Row]) -> bool:
    numbers = [int(text) for row in rows if (text := row.text("stop")).isascii() and text.isdigit()]
    return numbers == sorted(numbers)


class _Names:
    """Ids as they come back from a spreadsheet, which turns 007 into 7 or 7.0."""

    def __init__(self, sites: Sequence[Depot | Customer]) -> None:
        self._exact = {str(site.id): site.id for site in sites}
        self._unpadded: dict[str, list[Id]] = {}
        for name, site in self._exact.items():
            if name.isdigit():
                self._unpadded.setdefault(name.lstrip("0") or "0", []).append(site)

    def __getitem__(self, text: str) -> Id:
        for name in (undefused(text), text):
            if name in self._exact:
                return self._exact[name]
        padded = self._unpadded.get(re.sub(r"[.,]0+$", "", text), [])
        return padded[0] if len(padded) == 1 else text
