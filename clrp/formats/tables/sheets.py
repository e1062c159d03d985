"""A planner's own data: tables of customers, depots and perhaps distances."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial

from clrp.formats import text as tx
from clrp.formats.instances.reader import ReadOptions
from clrp.formats.tables import (
    asides,
    cautions,
    distance_table,
    finding,
    fleet,
    grids,
    headers,
    measures,
    plans,
    settings,
    sources,
    statuses,
)
from clrp.formats.tables.cells import DecimalMarks
from clrp.formats.tables.grids import Sheet, with_columns
from clrp.formats.tables.ids import Ids
from clrp.formats.tables.mapping import NO_MAP, ColumnMap, flag
from clrp.formats.tables.site_rows import RowReader
from clrp.formats.tables.sources import Source
from clrp.formats.tables.times import WINDOW_KEYS, Times, false_windows
from clrp.problem import rules
from clrp.problem.instance import Instance, Origin
from clrp.problem.vehicle import Vehicle
from clrp.runtime.errors import InputError, in_file

_REQUIRED = {"customers": ("demand",), "depots": ("capacity", "opening_cost")}
_MATRICES = ("distances", "times")
_CUSTOMERS_OWN = ("demand", "service", "service_time", "allowed_vehicles")
_DEPOT = re.compile(r"\b(?:d[eé]p[oô]t|warehouse|hub)(?![^\W\d_])", re.IGNORECASE)
_CURRENCY = re.compile(r"[€$£¥]|\b(?:EUR|USD|GBP|CHF)\b")
KEEPS = rules.Keeper(
    "tables", rules.SECOND_RULES - {"max_depots", "max_route_length", "open_routes"}
)
_NO_FIGURES = ("id", "name", "window", "allowed_vehicles", "bases", "status")


def read_sheets(
    name: str, everything: Sequence[Source], options: ReadOptions
) -> tuple[Instance, ReadOptions]:
    """The instance, whose notes say what was read and what was not; and the options, with those
    that the table of settings adds."""
    mapping, values, said = options.mapping or NO_MAP, settings.Values(), list[str]()
    chosen, unread = choose_sources(everything, mapping)
    for kind in chosen.keys() - {"today"}:
        chosen[kind].use()
    if "settings" in chosen:
        values, said = settings.read_settings(chosen["settings"], options.decimal)
    if "fleet" in chosen and options.vehicle_capacity is not None:
        said.append(f"{chosen.pop('fleet').title} is not used, as a vehicle capacity is given")
    flagged, options = options, settings.applied(options, values, overriding=False)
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
    conversion = _conversion(tables, options)
    reader, types = RowReader(clock, conversion, axes, timed), tuple[Vehicle, ...]()
    with in_file(chosen["depots"].place):
        depots = tx.distinct(reader.sites(tables["depots"], reader.depot, "D"), "depot")
        marked = tuple(statuses.read(tables["depots"], depots))
        one_off = tuple(reader.one_off_costs(tables["depots"], depots))
    if "fleet" in tables:
        with in_file(chosen["fleet"].place):
            types = fleet.vehicles(
                tables["fleet"], clock, conversion, [(d.id, d.name) for d in depots]
            )
        own = {"vehicle_capacity": "capacity", "vehicle_cost": "route_cost"}
        own |= {"cost_per_distance": "cost_per_distance"}
        overruled = [name for name, key in own.items() if key in tables["fleet"].columns]
        options = replace(options, **{name: getattr(flagged, name) for name in overruled})
        said += (
            f"each vehicle has its own {name.replace('_', ' ')}, so that setting is not used"
            for name in overruled
            if name in values
        )
        reader.types = Ids((vehicle.id, "") for vehicle in types)
    with in_file(chosen["customers"].place):
        customers = tx.distinct(reader.sites(tables["customers"], reader.customer, ""), "customer")
    notes = [_reading(kind, chosen[kind], sheet) for kind, sheet in tables.items()]
    if chosen["depots"] is chosen["customers"]:
        rows = ", ".join(f'row {row.number} ("{row.text("id")}")' for row in tables["depots"].rows)
        notes.append(f"there is no table of depots, so what has no demand is taken for one: {rows}")
    notes += [*said, *conversion.notes, *statuses.notes(marked)]
    notes += ["one-off costs are not charged; `study` weighs them as a payback"] * bool(one_off)
    notes += cautions.about_idle(tables["customers"], customers)
    unread += [
        source for kind, source in chosen.items() if kind in _MATRICES and kind not in tables
    ]
    unread = [source for source in unread if not plans.is_plan(source, mapping)]
    notes += [f"not read: {', '.join(source.title for source in unread)}"] * bool(unread)
    matrices = {}
    for kind in (kind for kind in _MATRICES if kind in tables):
        with _in_optional(kind, chosen[kind]):
            read = partial(reader.entry, kind, tables[kind])
            matrices[kind], remarks = distance_table.matrix(
                tables[kind], read, depots, customers, geographic
            )
        notes += remarks
    matrix, on_globe = matrices.get("distances"), options.distances == "great-circle"
    if options.vehicle_capacity is None and not types:
        raise InputError(
            "there is no table of vehicles: add one, or give --vehicle-capacity, or the vehicle "
            "capacity in the settings"
        )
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
    instance = Instance(
        name,
        depots,
        customers,
        options.vehicle_capacity or 0,
        distances="matrix" if matrix else "great-circle" if geographic else "exact",
        matrix=matrix,
        geographic=geographic,
        has_coordinates=bool(axes),
        notes=tuple(notes),
        origin=Origin(statuses=marked, one_off_costs=one_off),
        units=_units(tables, conversion) | ({"time": "minutes"} if clock.in_minutes else {}),
        vehicles=types,
        durations=matrices.get("times"),
    )
    return instance, options


def _conversion(tables: dict[str, Sheet], options: ReadOptions) -> measures.Conversion:
    customers, depots = tables["customers"], tables["depots"]
    flows = [(customers, key) for key in ("demand", *fleet.other_loads(customers))]
    flows += [(depots, "capacity"), (depots, "opening_cost")]
    others = [(depots, "one_off_cost")]
    if vehicles := tables.get("fleet"):
        # A route runs once, so its cost for a day is no sign that other figures are for a day.
        daily = "route_cost" in vehicles.columns and measures.period_of(
            vehicles.header("route_cost")
        )
        (others if daily == "day" else flows).append((vehicles, "route_cost"))
        others += [(vehicles, key) for key in ("capacity", *fleet.other_loads(vehicles))]
    calendar = measures.Calendar(options.days_per_week, options.days_per_year)
    return measures.conversion(flows, others, calendar)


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
                tx.require_matrix_side(len(sites), None)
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


def choose_sources(
    everything: Sequence[Source], mapping: ColumnMap
) -> tuple[dict[str, Source], list[Source]]:
    """Those of each table, and the others."""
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
        lack = (
            f"no sheet is named {' or '.join(absent)}"
            if any(s.is_sheet for s in everything)
            else lack
        )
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
    wanted = finding.Wanted(
        headers.USUAL[kind],
        required,
        given,
        shared,
        unsuitable,
        has_figures=True,
        most_rows=tx.MAX_CUSTOMERS,
    )
    sheet = finding.find_table(source.grids(), wanted)
    if "opening_cost" not in given and _holds_years(sheet):
        year = sheet.header("opening_cost")
        wanted = replace(wanted, unsuitable=lambda key, h: h == year or unsuitable(key, h))
        sheet = finding.find_table(source.grids(), wanted)
    sheet.rows[:] = [row for row in sheet.rows if not finding.is_remark(row)]
    finding.require_even_rows(sheet)
    sheet = asides.without_asides(
        sheet, next((k for k in _REQUIRED[kind][::-1] if k in sheet.columns), "")
    )
    if not sheet.rows:
        raise InputError(
            f"there are no {kind} under the header" + f"; {sheet.caption}" * bool(sheet.caption)
        )
    figures = (
        not row.text("service") or finding.has_digits_only(row.text("service"))
        for row in sheet.rows
    )
    unused = [*false_windows(sheet), *(() if all(figures) else ["service"])]
    unused += ["status"] * (not statuses.holds_statuses(sheet))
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
    return f"{kind} from {source.title}: {taken}{unused}" + f"; {sheet.caption}" * bool(
        sheet.caption
    )


def _units(tables: dict[str, Sheet], conversion: measures.Conversion) -> dict[str, str]:
    def of(kind: str, key: str) -> str:
        known = kind in tables and key in tables[kind].columns
        header = tables[kind].header(key) if known else ""
        converted = header in conversion.factors and key != "opening_cost"
        return measures.bare_unit(headers.unit_of(header)) if converted else headers.unit_of(header)

    named = tables["depots"].headers[tables["depots"].columns.get("opening_cost", 0)]
    costs = [named, *(r.text("opening_cost") for r in tables["depots"].rows)]
    currency = _CURRENCY.search(" ".join(costs))
    units = {
        "load": of("customers", "demand") or of("depots", "capacity"),
        "distance": of("distances", "distance"),
        "cost": currency[0] if currency else "",
    }
    return {kind: unit for kind, unit in units.items() if unit}
