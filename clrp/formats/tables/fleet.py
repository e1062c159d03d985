"""The table of vehicles: a row for each type."""

import re
from collections.abc import Sequence

from clrp.formats import text as tx
from clrp.formats.tables import asides, finding, headers
from clrp.formats.tables.grids import Sheet, SheetRow, header_key, with_columns
from clrp.formats.tables.ids import Ids
from clrp.formats.tables.mapping import ColumnMap
from clrp.formats.tables.measures import Conversion
from clrp.formats.tables.sources import Source
from clrp.formats.tables.times import Times
from clrp.problem.values import Id
from clrp.problem.vehicle import Vehicle
from clrp.runtime.errors import InputError, at

_CAPACITY = ("capacity", "vehiclecapacity", "payload", "maxload", "carries", *headers.LOADS)
_COLUMNS = {
    "id": ("id", "type", "vehicletype", "vehicle", "name", "truck", "code"),
    "capacity": _CAPACITY,
    "cost_per_distance": ("costperdistance", "costperkm", "costpermile", "costkm", "perkm", "rate"),
    "route_cost": (
        *("routecost", "costperroute", "vehiclecost", "fixedcost", "costperday", "dailycost"),
        *("costperweek", "costpermonth", "costperyear", "dayrate", "cost"),
    ),
    "count": ("count", "number", "available", "numberavailable", "fleetsize", "quantity", "qty"),
    "max_duration": (
        *("maxduration", "maxrouteduration", "maxhours", "maxshift", "shift", "shiftlength"),
        *("maxtime", "duration"),
    ),
    "bases": ("depots", "bases", "basedat", "depot", "base", "sites"),
}
OTHER_LOAD = "other load "  # begins the key of a further kind's column
_EVERY = ("", "-", "all", "any", "none", "unlimited", "no limit")


def _is_rate(header: str) -> bool:
    return bool(re.search(r"(per|/)\s*(km|mi|dist)", header.lower()))


def find(source: Source, mapping: ColumnMap) -> Sheet:
    """Each further column of capacities, with a unit of its own, is another kind of load."""
    for grid in source.grids():
        for _, cells in list(grid.rows)[:10]:
            texts = [cell for cell in cells if isinstance(cell, str)]
            held = [text for text in texts if header_key(text).startswith(_CAPACITY)]
            if held and len(texts) > 1:
                return _table(source, mapping, held, [text for text in texts if _is_rate(text)])
    return _table(source, mapping, [], [])


def _table(source: Source, mapping: ColumnMap, held: list[str], rates: list[str]) -> Sheet:
    found = {key: own[0] for key, own in (("capacity", held), ("cost_per_distance", rates)) if own}
    given = found | mapping.columns("fleet")
    shared = [key for key in given if key not in found and mapping.is_shared("fleet", key)]
    sheet = finding.find_table(
        source.grids(), finding.Wanted(_COLUMNS, [("capacity",)], given, shared)
    )
    finding.require_even_rows(sheet)
    sheet = asides.without_asides(sheet, "count", "capacity")
    if not sheet.rows:
        raise InputError("there are no vehicles under the header")
    others = [header for header in held if header in sheet.ignored]
    units = [headers.load_unit(header) for header in (sheet.header("capacity"), *others)]
    if others and len(set(units) - {""}) < len(units):
        cause = "several capacities each need a unit of their own, as in Capacity (kg)"
        raise InputError(cause, sheet.rows[0].place("capacity"))
    return with_columns(
        sheet, {OTHER_LOAD + headers.load_unit(h): sheet.headers.index(h) for h in others}
    )


def other_loads(sheet: Sheet | None) -> list[str]:
    return [key for key in sheet.columns if key.startswith(OTHER_LOAD)] if sheet else []


def with_other_loads(customers: Sheet, vehicles: Sheet | None) -> Sheet:
    """The demand for each further kind is the column with its unit."""
    columns = {}
    for key in other_loads(vehicles):
        unit = key.removeprefix(OTHER_LOAD)
        fitting = [header for header in customers.ignored if headers.load_unit(header) == unit]
        if len(fitting) != 1:
            raise InputError(
                f"the vehicles have a capacity in {unit}, so the customers need one column in "
                f"{unit}, but they have {len(fitting)}"
            )
        columns[key] = customers.headers.index(fitting[0])
    return with_columns(customers, columns)


def listed(row: SheetRow, key: str, known: Ids, what: str) -> tuple[Id, ...] | None:
    """The ids in a cell. Without any, all are meant."""
    if (text := row.text(key)).lower() in _EVERY:
        return None
    parts = (
        [text]
        if known.find(text) is not None
        else re.split(r"\s*(?:[,;|/+&]|\band\b|\bor\b)\s*", text)
    )
    found = [
        known.find(part) or known.find(re.sub(r"(?i)s?\s+only$", "", part))
        for part in parts
        if part
    ]
    if None in found:
        raise InputError(f'"{tx.excerpt(text)}" names something that is no {what}', row.place(key))
    return tuple(name for name in found if name is not None)


def vehicles(
    sheet: Sheet, times: Times, conversion: Conversion, depots: Sequence[tuple[Id, str]]
) -> tuple[Vehicle, ...]:
    known, types = Ids(depots), []
    for number, row in enumerate(sheet.rows, 1):

        def value(key: str, row: SheetRow = row) -> float:
            what = f"the {key.replace('_', ' ')}"
            figure = tx.amount(times.marks.digits(sheet, row, key), what, row.place(key))
            return conversion.applied(figure, sheet.header(key))

        costs = {
            key: value(key) for key in ("route_cost", "cost_per_distance") if key in sheet.columns
        }
        unlimited = row.text("count").lower() in set(_EVERY) - {"-", "none"}
        with at(f"row {row.number}"):
            types.append(
                Vehicle(
                    row.text("id") or f"V{number}",
                    [value(key) for key in ("capacity", *other_loads(sheet))],
                    costs.get("route_cost", 0),
                    costs.get("cost_per_distance", 1),
                    None
                    if unlimited
                    else tx.whole(tx.show(value("count")), "the count", row.place("count")),
                    times.duration(sheet, row, "max_duration"),
                    listed(row, "bases", known, "depot"),
                )
            )
    return tuple(types)
