"""A planner's own data: tables of customers, depots and perhaps distances."""

import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from clrp.errors import InputError, in_file
from clrp.files import read_bytes, read_text
from clrp.formats import text as tx
from clrp.formats.tables import distance_table, grids
from clrp.formats.tables.cells import DecimalMarks
from clrp.formats.tables.grids import Grid, Row, Sheet
from clrp.instance import Customer, Depot, Instance, plain


def _named(*owners: str) -> tuple[str, ...]:
    ids = [f"{owner}{word}" for word in ("id", "code", "no", "number") for owner in owners]
    return ("id", *ids, "name", *(f"{owner}name" for owner in owners), *owners, "code", "label")


_POSITION = {
    "x": ("x", "xcoord", "xcoordinate", "coordx", "xpos", "easting"),
    "y": ("y", "ycoord", "ycoordinate", "coordy", "ypos", "northing"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "lng", "long"),
}
_COLUMNS = {
    "customers": {
        "id": _named("customer", "client", "store", "shop", "stop"),
        **_POSITION,
        "demand": (
            "demand",
            "customerdemand",
            "demandkg",
            "demandunits",
            "quantity",
            "qty",
            "load",
            "volume",
            "weight",
        ),
    },
    "depots": {
        "id": _named("depot", "warehouse", "site", "facility"),
        **_POSITION,
        "capacity": (
            "capacity",
            "depotcapacity",
            "maxcapacity",
            "capacitykg",
            "capacityunits",
            "cap",
        ),
        "opening cost": (
            "openingcost",
            "openingcosts",
            "opencost",
            "opening",
            "fixedcost",
            "fixedcosts",
            "setupcost",
            "cost",
        ),
        "maximum vehicles": (
            "maxvehicles",
            "maximumvehicles",
            "vehiclesmax",
            "vehiclelimit",
            "maxroutes",
            "maximumroutes",
            "maxtrucks",
            "maxnumberofvehicles",
            "numberofvehicles",
            "vehicles",
            "trucks",
        ),
    },
}
_REQUIRED = {"customers": ("id", "demand"), "depots": ("id", "capacity", "opening cost")}
_NO_LIMIT = ("", "-", "none", "unlimited", "no limit")


def read_sheets(path: Path, vehicle_capacity: float | None, decimal: str | None) -> Instance:
    sources = _folder(path) if path.is_dir() else _workbook(path)
    tables, notes = {}, []
    for kind in _COLUMNS:
        with in_file(sources[kind][0]):
            tables[kind] = _table(kind, sources[kind][1], needs_position="distances" not in sources)
        if ignored := tables[kind].ignored:
            notes.append(f"columns not used in {kind}: {', '.join(ignored)}")
    axes = _axes(tables["customers"], tables["depots"], optional="distances" in sources)
    numeric = [(sheet, [key for key in sheet.columns if key != "id"]) for sheet in tables.values()]
    if "distances" in sources:
        with in_file(sources["distances"][0]):
            ids = {row.text("id") for sheet in tables.values() for row in sheet.rows}
            roads = distance_table.find(sources["distances"][1], ids)
        numeric.append((roads, distance_table.numeric_columns(roads)))
    reader = _Reader(DecimalMarks(numeric, decimal), axes)
    with in_file(sources["depots"][0]):
        depots = tx.distinct(reader.sites(tables["depots"], reader.depot), "depot")
    with in_file(sources["customers"][0]):
        customers = tx.distinct(reader.sites(tables["customers"], reader.customer), "customer")
    geographic, matrix = "latitude" in axes, None
    if "distances" in sources:
        with in_file(sources["distances"][0]):
            matrix, remarks = distance_table.matrix(roads, reader.marks, depots, customers)
        notes += remarks
    if vehicle_capacity is None:
        raise InputError("spreadsheets hold no vehicle capacity: give --vehicle-capacity")
    return Instance(
        path.resolve().name if path.is_dir() else path.stem,
        depots,
        customers,
        vehicle_capacity,
        distances="matrix" if matrix else "great-circle" if geographic else "exact",
        matrix=matrix,
        geographic=geographic,
        has_coordinates=bool(axes),
        notes=tuple(notes),
    )


# For each table: its name in messages, and the ways to split it into cells.
_Sources = dict[str, tuple[str, list[Grid]]]


def _kind_of(name: str) -> str | None:
    plural = grids.header_key(name).removesuffix("s") + "s"
    return plural if plural in (*_COLUMNS, "distances") else None


def _folder(folder: Path) -> _Sources:
    sources = {}
    for path in sorted(folder.iterdir()):
        if path.suffix.lower() == ".csv" and (kind := _kind_of(path.stem)) and path.name[0] != ".":
            if kind in sources:
                raise InputError(f"two files could be the {kind}")
            sources[kind] = (str(path), grids.csv_grids(read_text(path)))
    if absent := [kind for kind in _COLUMNS if kind not in sources]:
        raise InputError(f"the folder has no {' and no '.join(f'{kind}.csv' for kind in absent)}")
    return sources


def _workbook(path: Path) -> _Sources:
    sheets = grids.workbook_grids(read_bytes(path))
    sources = {
        kind: (f'{path} sheet "{name}"', [grid])
        for name, grid in sheets.items()
        if (kind := _kind_of(name))
    }
    if absent := [kind for kind in _COLUMNS if kind not in sources]:
        raise InputError(f"no sheet is named {' or '.join(absent)}; it has {', '.join(sheets)}")
    return sources


def _table(kind: str, candidates: list[Grid], needs_position: bool) -> Sheet:
    required: list[tuple[str, ...]] = [(key,) for key in _REQUIRED[kind]]
    required += [("x", "longitude"), ("y", "latitude")] * needs_position
    sheet = grids.find_table(candidates, _COLUMNS[kind], required)
    grids.require_even_rows(sheet)
    if sheet.rows and _is_totals(sheet, _REQUIRED[kind][-1]):
        sheet.rows.pop()
    if not sheet.rows:
        raise InputError(f"there are no {kind} under the header")
    return sheet


def _is_totals(sheet: Sheet, key: str) -> bool:
    """A customer may be called Total too, but it has a position and is not the others' sum."""
    *others, last = sheet.rows
    label = grids.as_text(next(cell for cell in last.cells if cell != ""))
    if not re.fullmatch(r"(grand )?(totals?|sum):?", label, re.IGNORECASE):
        return False
    axes = [axis for axis in _POSITION if axis in sheet.columns]
    if axes and not any(last.text(axis) for axis in axes):
        return True
    marks = DecimalMarks([(sheet, [key])], None)
    values = [float(marks.digits(sheet, row, key)) for row in sheet.rows]
    return len(others) > 1 and math.isclose(sum(values[:-1]), values[-1])


def _axes(customers: Sheet, depots: Sheet, optional: bool) -> tuple[str, ...]:
    for axes in (("longitude", "latitude"), ("x", "y")):
        if all(axis in sheet.columns for axis in axes for sheet in (customers, depots)):
            return axes
    if optional:
        return ()
    raise InputError("customers and depots must both have x and y, or both latitude and longitude")


class _Reader:
    def __init__(self, marks: DecimalMarks, axes: tuple[str, ...]) -> None:
        self.marks, self.axes = marks, axes

    def sites(
        self, sheet: Sheet, build: Callable[[Sheet, Row], tx.Site]
    ) -> Iterator[tuple[str, tx.Site]]:
        for row in sheet.rows:
            if row.text("id") in ("", grids.UNCALCULATED):
                raise InputError("the id is empty", row.place("id"))
            yield f"row {row.number}", build(sheet, row)

    def customer(self, sheet: Sheet, row: Row) -> Customer:
        return Customer(row.text("id"), *self._point(sheet, row), self._value(sheet, row, "demand"))

    def depot(self, sheet: Sheet, row: Row) -> Depot:
        unlimited = [row.text(key).lower() in _NO_LIMIT for key in ("capacity", "maximum vehicles")]
        return Depot(
            row.text("id"),
            *self._point(sheet, row),
            math.inf if unlimited[0] else self._value(sheet, row, "capacity"),
            self._value(sheet, row, "opening cost"),
            None if unlimited[1] else int(self._value(sheet, row, "maximum vehicles", tx.whole)),
        )

    def _value(
        self, sheet: Sheet, row: Row, key: str, read: Callable[[str, str, str], float] = tx.amount
    ) -> float:
        return read(
            self.marks.digits(sheet, row, key), f'the {key} of "{row.text("id")}"', row.place(key)
        )

    def _point(self, sheet: Sheet, row: Row) -> tuple[float, float]:
        values = {axis: self._value(sheet, row, axis, tx.number) for axis in self.axes}
        for axis, limit in (("latitude", 90), ("longitude", 180)):
            if abs(values.get(axis, 0)) > limit:
                subject = f'{axis} {plain(values[axis])} of "{row.text("id")}"'
                raise InputError(f"{subject} is outside -{limit} to {limit}", row.place(axis))
        x, y = values.values() if values else (0, 0)
        return x, y
