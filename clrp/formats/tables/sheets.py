"""A planner's own data: tables of customers, depots and perhaps distances."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from clrp.formats import text as tx
from clrp.formats.instances.reader import ReadOptions
from clrp.formats.tables import cautions, distance_table, finding, fleet, grids, headers, sources
from clrp.formats.tables.cells import DecimalMarks
from clrp.formats.tables.grids import Sheet, SheetRow, with_columns
from clrp.formats.tables.ids import Ids
from clrp.formats.tables.mapping import NO_MAP, ColumnMap, flag
from clrp.formats.tables.sources import Source
from clrp.formats.tables.times import WINDOW_KEYS, Times, false_windows, minutes_in, on_clock
from clrp.problem import rules
from clrp.problem.instance import Customer, Depot, Instance
from clrp.problem.values import plain
from clrp.problem.vehicle import Vehicle
from clrp.runtime.errors import InputError, in_file

_REQUIRED = {"customers": ("demand",), "depots": ("capacity", "opening_cost")}
_MATRICES = ("distances", "times")
_CUSTOMERS_OWN = ("demand", "service", "service_time", "allowed_vehicles")
_NO_LIMIT = ("", "-", "none", "unlimited", "no limit")
_DEPOT = re.compile(r"\b(?:d[eé]p[oô]t|warehouse|hub)(?![^\W\d_])", re.IGNORECASE)
_CURRENCY = re.compile(r"[€$£¥]|\b(?:EUR|USD|GBP|CHF)\b")
KEEPS = rules.Keeper(
    "tables", rules.SECOND_RULES - {"max_depots", "max_route_length", "open_routes"}
)
_NO_FIGURES = ("id", "name", "window", "allowed_vehicles", "bases")


def read_sheets(path: Path, options: ReadOptions) -> Instance:
    """The notes say what was read, and what was not."""
    mapping = options.mapping or NO_MAP
    chosen, unread = _sources(path, mapping)
    tables, axes = _tables(chosen, mapping)
    numeric = [
        (
            sheet,
            distance_table.numeric_columns(sheet)
            if kind in _MATRICES
            else [key for key in sheet.columns if key not in _NO_FIGURES],
        )
        for kind, sheet in tables.items()
    ]
    marks, geographic, timed = (
        DecimalMarks(numeric, options.decimal),
        "latitude" in axes,
        _is_timed(tables),
    )
    clock = Times(
        tables.values() if timed else (), marks, timed and (geographic or "times" in tables)
    )
    reader, types = _Reader(clock, axes, timed), tuple[Vehicle, ...]()
    with in_file(chosen["depots"].place):
        depots = tx.distinct(reader.sites(tables["depots"], reader.depot, "D"), "depot")
    if "fleet" in tables:
        with in_file(chosen["fleet"].place):
            types = fleet.vehicles(tables["fleet"], clock, [(d.id, d.name) for d in depots])
        reader.types = Ids((vehicle.id, "") for vehicle in types)
    with in_file(chosen["customers"].place):
        customers = tx.distinct(reader.sites(tables["customers"], reader.customer, ""), "customer")
    notes = [_reading(kind, chosen[kind], sheet) for kind, sheet in tables.items()]
    if chosen["depots"] is chosen["customers"]:
        rows = ", ".join(f'row {row.number} ("{row.text("id")}")' for row in tables["depots"].rows)
        notes.append(f"there is no table of depots, so what has no demand is taken for one: {rows}")
    unread += [source for kind, source in chosen.items() if kind not in tables]
    notes += [f"not read: {', '.join(source.title for source in unread)}"] * bool(unread)
    matrices = {}
    for kind in (kind for kind in _MATRICES if kind in tables):
        with _in_optional(kind, chosen[kind]):
            read = partial(reader.entry, kind, tables[kind])
            matrices[kind], remarks = distance_table.matrix(tables[kind], read, depots, customers)
        notes += remarks
    matrix, on_globe = matrices.get("distances"), options.distances == "great-circle"
    if options.vehicle_capacity is None and not types:
        raise InputError("there is no table of vehicles: add one, or give --vehicle-capacity")
    if clock.in_minutes and "times" not in tables and options.speed is None:
        raise InputError(
            "there are times, but nothing says how long a leg takes: give --speed, as a distance "
            "for each hour, or add a table named Times with the minutes"
        )
    notes += (
        text for kind in _REQUIRED for text in cautions.about_columns(kind, tables[kind], mapping)
    )
    notes += cautions.about_fleets(tables["depots"], depots)
    for holder in (kind for kind in ("depots", "fleet") if kind in tables):
        notes += cautions.about_units(tables["customers"], tables[holder])
    if geographic:
        places = (
            f"{chosen[kind].title} row {row.number}"
            for kind in _REQUIRED
            for row in tables[kind].rows
        )
        notes += cautions.about_strays(list(zip(places, (*customers, *depots), strict=True)))
    elif axes and not (matrix or on_globe or "x" in mapping.columns("customers")):
        notes += cautions.about_degrees(tables["customers"], (*depots, *customers))
    return Instance(
        path.resolve().name if path.is_dir() else path.stem,
        depots,
        customers,
        options.vehicle_capacity or 0,
        distances="matrix" if matrix else "great-circle" if geographic else "exact",
        matrix=matrix,
        geographic=geographic,
        has_coordinates=bool(axes),
        notes=tuple(notes),
        units=_units(tables) | ({"time": "minutes"} if clock.in_minutes else {}),
        vehicles=types,
        durations=matrices.get("times"),
    )


def _tables(
    chosen: dict[str, Source], mapping: ColumnMap
) -> tuple[dict[str, Sheet], tuple[str, ...]]:
    """Each with just the columns that are used; and the keys of the positions."""
    tables, by_road = dict[str, Sheet](), "distances" in chosen
    if "fleet" in chosen:
        with _in_optional("fleet", chosen["fleet"]):
            tables["fleet"] = fleet.find(chosen["fleet"], mapping)
    other_units = [
        key.removeprefix(fleet.OTHER_LOAD) for key in fleet.other_loads(tables.get("fleet"))
    ]
    for kind in _REQUIRED:
        with in_file(chosen[kind].place):
            if kind == "depots" and chosen[kind] is chosen["customers"]:
                tables["customers"], tables[kind] = _split_off_depots(tables["customers"])
            else:
                tables[kind] = _table(kind, chosen[kind], mapping, not by_road, other_units)
    _require_shared_headers(tables, mapping)
    axes = _axes(tables["customers"], tables["depots"], mapping, optional=by_road)
    unused = [axis for axis in headers.POSITION if axis not in axes]
    unused += ["service_time"] * (not _is_timed(tables)) + ["allowed_vehicles"] * (
        "fleet" not in tables
    )
    tables = {
        kind: with_columns(tables[kind], {}, unused)
        for kind in (*_REQUIRED, "fleet")
        if kind in tables
    }
    with in_file(chosen["customers"].place):
        tables["customers"] = fleet.with_other_loads(tables["customers"], tables.get("fleet"))
    sites = [(row.text("id"), row.text("name")) for kind in _REQUIRED for row in tables[kind].rows]
    for kind in _MATRICES:
        if kind in chosen and (kind == "distances" or _is_timed(tables)):
            with _in_optional(kind, chosen[kind]):
                tables[kind] = distance_table.find(
                    chosen[kind].grids(), sites, mapping, kind == "times"
                )
    return tables, axes


def _is_timed(tables: dict[str, Sheet]) -> bool:
    limits = (*WINDOW_KEYS, "max_duration")
    return any(key in sheet.columns for sheet in tables.values() for key in limits)


@contextmanager
def _in_optional(kind: str, source: Source) -> Iterator[None]:
    """A table that was taken for its name alone may be something else."""
    with in_file(source.place):
        try:
            yield
        except InputError as error:
            if grids.folded(source.stem) not in ("distances", "distance"):
                error.cause += f"; {flag(kind, '')} leaves this table out"
            raise


def _sources(path: Path, mapping: ColumnMap) -> tuple[dict[str, Source], list[Source]]:
    """Those of each table, and the others."""
    everything = sources.sources_in(path)
    left, chosen = list(everything), {}
    for kind in (*_REQUIRED, *sources.BY_NAME):
        if source := sources.choose(kind, left, mapping, partial(_fits, kind, mapping)):
            chosen[kind] = source
            left.remove(source)
    if "depots" not in chosen and "customers" in chosen:
        with suppress(InputError):
            if _split_off_depots(_table("customers", chosen["customers"], mapping, False))[1].rows:
                chosen["depots"] = chosen["customers"]
    if absent := [kind for kind in _REQUIRED if kind not in chosen]:
        lack = f"the folder has no {' and no '.join(f'{kind}.csv' for kind in absent)}"
        lack = lack if path.is_dir() else f"no sheet is named {' or '.join(absent)}"
        flags = " ".join(flag(kind, "NAME") for kind in absent)
        raise InputError(f"{lack}; {sources.listing(everything)}. Name the right one with {flags}")
    return chosen, left


def _split_off_depots(sheet: Sheet) -> tuple[Sheet, Sheet]:
    """The customers, and the rows without demand that some cell calls a depot."""
    columns = {key: k for key, k in sheet.columns.items() if key not in _CUSTOMERS_OWN}
    found = finding.Wanted(headers.USUAL["depots"], []).candidates(sheet.headers)
    own = (key for key in ("capacity", "opening_cost", "max_vehicles") if key in found)
    columns |= {key: found[key][0] for key in own if found[key][0] not in sheet.columns.values()}
    customers, depots = [], []
    for row in sheet.rows:
        called = any(_DEPOT.search(grids.as_text(cell)) for cell in row.cells)
        if called and re.fullmatch(r"[0.,–-]*", row.text("demand")):
            depots.append(replace(row, columns=columns))
        else:
            customers.append(row)
    return replace(sheet, rows=customers), replace(sheet, columns=columns, rows=depots)


def _fits(kind: str, mapping: ColumnMap, source: Source) -> bool:
    try:
        return kind in _REQUIRED and bool(_table(kind, source, mapping, False))
    except InputError:
        return False


def _table(
    kind: str,
    source: Source,
    mapping: ColumnMap,
    needs_position: bool,
    other_units: Sequence[str] = (),
) -> Sheet:
    def unsuitable(key: str, header: str) -> bool:
        another_kind = key == "demand" and headers.load_unit(header) in other_units
        return another_kind or headers.unsuitable(key, header)

    required: list[tuple[str, ...]] = [(key,) for key in _REQUIRED[kind]]
    required += [("x", "longitude"), ("y", "latitude")] if needs_position else [("id",)]
    given = mapping.columns(kind)
    if given.get("demand") == "":
        raise InputError("the demand cannot be turned off")
    shared = [key for key in given if mapping.is_shared(kind, key)]
    wanted = finding.Wanted(headers.USUAL[kind], required, given, shared, unsuitable)
    sheet = finding.find_table(source.grids(), wanted)
    if "opening_cost" not in given and _holds_years(sheet):
        year = sheet.header("opening_cost")
        wanted = replace(wanted, unsuitable=lambda key, h: h == year or unsuitable(key, h))
        sheet = finding.find_table(source.grids(), wanted)
    sheet.rows[:] = [row for row in sheet.rows if not finding.is_remark(row)]
    finding.require_even_rows(sheet)
    if sheet.rows and _is_totals(sheet, [key for key in _REQUIRED[kind] if key in sheet.columns]):
        sheet.rows.pop()
    if not sheet.rows:
        raise InputError(f"there are no {kind} under the header")
    figures = (
        not row.text("service") or finding.has_digits_only(row.text("service"))
        for row in sheet.rows
    )
    unused = [*false_windows(sheet), *(() if all(figures) else ["service"])]
    return with_columns(sheet, {}, [key for key in unused if key not in given])


def _holds_years(sheet: Sheet) -> bool:
    """Of a column that is called just Opening."""
    bare = (
        "opening_cost" in sheet.columns and grids.folded(sheet.header("opening_cost")) == "opening"
    )
    dates = (re.fullmatch(r"(19|20)\d\d(\D.*)?|", row.text("opening_cost")) for row in sheet.rows)
    return bare and all(dates)


def _require_shared_headers(tables: dict[str, Sheet], mapping: ColumnMap) -> None:
    for key, header in mapping.columns("customers").items():
        taken = [grids.header_key(s.header(key)) for s in tables.values() if key in s.columns]
        if header and mapping.is_shared("customers", key) and grids.header_key(header) not in taken:
            listed = ", ".join(
                dict.fromkeys(f'"{h}"' for s in tables.values() for h in s.headers if h)
            )
            raise InputError(
                f'there is no column "{header}" for the {key}: the columns are {listed}'
            )


def _is_totals(sheet: Sheet, keys: list[str]) -> bool:
    """A customer may be called Total too, but it has a position and is not the others' sum."""
    *others, last = sheet.rows
    label = grids.as_text(next(cell for cell in last.cells if cell != ""))
    if not re.fullmatch(r"(grand )?(totals?|sum):?", label, re.IGNORECASE):
        return False
    axes = [axis for axis in headers.POSITION if axis in sheet.columns]
    if (axes and not any(last.text(axis) for axis in axes)) or not keys:
        return bool(axes) and not last.text(axes[0])
    marks = DecimalMarks([(sheet, keys[-1:])], None)
    values = [float(marks.digits(sheet, row, keys[-1])) for row in sheet.rows]
    return len(others) > 1 and math.isclose(sum(values[:-1]), values[-1])


def _axes(customers: Sheet, depots: Sheet, mapping: ColumnMap, optional: bool) -> tuple[str, ...]:
    pairs = [("longitude", "latitude"), ("x", "y")]
    for axes in pairs[::-1] if mapping.columns("customers").get("x") else pairs:
        if all(axis in sheet.columns for axis in axes for sheet in (customers, depots)):
            return axes
    if optional:
        return ()
    raise InputError("customers and depots must both have x and y, or both latitude and longitude")


def _reading(kind: str, source: Source, sheet: Sheet) -> str:
    if kind in _MATRICES and "distance" not in sheet.columns:
        return f"{kind} from {source.title}: a square, whose rows are the origins"
    keys = sorted(sheet.columns, key=sheet.columns.__getitem__)
    taken = ", ".join(f'{key.replace("_", " ")} = "{sheet.header(key)}"' for key in keys)
    unused = f"; columns not used in {kind}: {', '.join(sheet.ignored)}" * bool(sheet.ignored)
    return f"{kind} from {source.title}: {taken}{unused}"


def _units(tables: dict[str, Sheet]) -> dict[str, str]:
    def of(kind: str, key: str) -> str:
        known = kind in tables and key in tables[kind].columns
        return headers.unit_of(tables[kind].header(key)) if known else ""

    costs = [of("depots", "opening_cost"), *(r.text("opening_cost") for r in tables["depots"].rows)]
    currency = _CURRENCY.search(" ".join(costs))
    units = {
        "load": of("customers", "demand") or of("depots", "capacity"),
        "distance": of("distances", "distance"),
        "cost": currency[0] if currency else "",
    }
    return {kind: unit for kind, unit in units.items() if unit}


class _Reader:
    def __init__(self, times: Times, axes: tuple[str, ...], timed: bool) -> None:
        self.times, self.marks, self.axes, self.timed = times, times.marks, axes, timed
        self.types = Ids(())

    def entry(self, kind: str, sheet: Sheet, row: SheetRow, key: str) -> float:
        """Of a table of distances or of times."""
        if kind == "times" and (minutes := on_clock(row.text(key))) is not None:
            return minutes
        unit = minutes_in(sheet.header(key)) if (kind, key) == ("times", "distance") else None
        what = f"the {kind.removesuffix('s')}"
        return tx.amount(self.marks.digits(sheet, row, key), what, row.place(key)) * (unit or 1)

    def sites(
        self, sheet: Sheet, build: Callable[[Sheet, SheetRow, str], tx.Site], prefix: str
    ) -> Iterator[tuple[str, tx.Site]]:
        """Without a column of ids, they are `prefix` and a number."""
        for number, row in enumerate(sheet.rows, 1):
            name = row.text("id") if "id" in sheet.columns else f"{prefix}{number}"
            if name in ("", grids.UNCALCULATED):
                raise InputError("the id is empty", row.place("id"))
            yield f"row {row.number}", build(sheet, row, name)

    def customer(self, sheet: Sheet, row: SheetRow, name: str) -> Customer:
        demand = self._value(sheet, row, "demand")
        key = "service_time" if "service_time" in sheet.columns else "service"
        if self.timed:
            service = self.times.duration(sheet, row, key) or 0
        else:
            service = self._value(sheet, row, key) if row.text(key) else 0
        return Customer(
            name,
            *self._point(sheet, row),
            demand,
            service,
            _name(row),
            window=self.times.window(sheet, row, f'"{name}"'),
            vehicles=fleet.listed(row, "allowed_vehicles", self.types, "vehicle"),
            other_demands=tuple(self._value(sheet, row, key) for key in fleet.other_loads(sheet)),
        )

    def depot(self, sheet: Sheet, row: SheetRow, name: str) -> Depot:
        unlimited = [row.text(key).lower() in _NO_LIMIT for key in ("capacity", "max_vehicles")]
        return Depot(
            name,
            *self._point(sheet, row),
            math.inf if unlimited[0] else self._value(sheet, row, "capacity"),
            self._value(sheet, row, "opening_cost") if "opening_cost" in sheet.columns else 0,
            None if unlimited[1] else int(self._value(sheet, row, "max_vehicles", tx.whole)),
            _name(row),
            window=self.times.window(sheet, row, f'"{name}"'),
            handling_cost=self._value(sheet, row, "handling_cost")
            if row.text("handling_cost")
            else 0,
        )

    def _value(
        self,
        sheet: Sheet,
        row: SheetRow,
        key: str,
        read: Callable[[str, str, str], float] = tx.amount,
    ) -> float:
        what = f'the {key.replace("_", " ")} of "{row.text("id")}"'
        return read(self.marks.digits(sheet, row, key), what, row.place(key))

    def _point(self, sheet: Sheet, row: SheetRow) -> tuple[float, float]:
        values = {axis: self._value(sheet, row, axis, tx.number) for axis in self.axes}
        for axis, limit in (("latitude", 90), ("longitude", 180)):
            if abs(values.get(axis, 0)) > limit:
                subject = f'{axis} {plain(values[axis])} of "{row.text("id")}"'
                raise InputError(f"{subject} is outside -{limit} to {limit}", row.place(axis))
        x, y = values.values() if values else (0, 0)
        return x, y


def _name(row: SheetRow) -> str:
    return "" if row.text("name") in (row.text("id"), grids.UNCALCULATED) else row.text("name")
