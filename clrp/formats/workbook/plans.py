"""Read back a plan in CSV or xlsx: a row a stop, in the order of the rows."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby, islice
from pathlib import Path

from clrp.formats.grids import delimited
from clrp.formats.grids.cells import (
    Grid,
    Sheet,
    SheetRow,
    as_text,
    folded,
    has_digits_only,
    header_key,
)
from clrp.formats.workbook import finding, sources
from clrp.formats.workbook.fields import FIELDS, Field
from clrp.formats.workbook.ids import Ids
from clrp.formats.workbook.mapping import ColumnMap, flag
from clrp.problem import rules
from clrp.problem.instance import Instance
from clrp.problem.solution import Route, Solution, TrunkRoute
from clrp.problem.values import Id
from clrp.runtime.errors import InputError, in_file

PLAN_FORMAT = "clrp-plan/1"
TRUNKS = "Trunks"  # the sheet
_ONE_SHEET = rules.Keeper("a plan in a single table", rules.THIRD_RULES)
ROW_ORDER = "a plan has no column of stops, so the order of its rows is taken for theirs"
_COLUMNS = {
    "route": Field("route routeid routeno tour vehicle routenumber trip truck"),
    "depot": Field(
        "depot depotid warehouse currentdepot currentsite todaysdepot servedby depotname site"
    ),
    "stop": Field("stop stopno sequence seq order position"),
    "customer": Field(f"customer customerid client id name {FIELDS['customers']['id'].names}"),
    "vehicle": Field("vehicletype vehicle type truck"),
    "format": Field("format"),
}


class SlipError(InputError):
    """The file is surely a table of stops, and contradicts itself. No other reading is tried."""


class AssignmentError(InputError):
    """The file gives each customer a depot, and no routes. `pairs` are a depot and a customer."""

    def __init__(self, pairs: Sequence[tuple[Id, Id]] = ()) -> None:
        super().__init__(
            "it gives each customer a depot, but has no routes; `compare` or `check` on this one "
            f"file routes it, and {flag('route', 'HEADER')} names a column of routes"
        )
        self.pairs = pairs


def _wanted(mapping: ColumnMap) -> finding.Wanted:
    """A header that is given may be meant for another of the plans."""
    given = mapping.columns("plan")
    return finding.Wanted(_COLUMNS, [("depot",), ("customer",)], given, optional=given)


def has_header(lines: Sequence[str], ids: set[str], mapping: ColumnMap) -> bool:
    """Whether one of these lines heads a table: with a plan's own words, or above rows as wide."""
    wanted = _wanted(mapping)
    for grid in delimited.grids("\n".join(line for line in lines if ":" not in line)):
        rows = [list(map(as_text, cells)) for _, cells in islice(grid.rows, 50)]
        for place, cells in enumerate(rows):
            found = wanted.candidates(cells)
            even = len(cells) > 1 and {len(row) for row in rows[place:]} == {len(cells)}
            words = not any(map(has_digits_only, cells)) and len(rows) > place + 1
            words = words and not ids.issuperset(cells)  # a depot may be called Depot
            if ("depot" in found and len(found) > 1) or (found and even and words):
                return True
    return False


def parse_csv(text: str, instance: Instance, mapping: ColumnMap) -> Solution:
    return _parse(delimited.grids(text), instance, mapping, [])


def depot_header(source: sources.Source, mapping: ColumnMap) -> str | None:
    """If the table gives customers their depots."""
    try:
        sheet = finding.find_table(source.grids(), _wanted(mapping))
    except InputError:
        return None
    return sheet.header("depot") if sheet.rows else None


def is_plan(source: sources.Source, mapping: ColumnMap) -> bool:
    return depot_header(source, mapping) is not None


def has_routes(source: sources.Source, mapping: ColumnMap) -> bool:
    wanted = replace(_wanted(mapping), required=[("depot",), ("customer",), ("route",)])
    return finding.has_table(source.grids(), wanted)


def parse_source(source: sources.Source, instance: Instance, mapping: ColumnMap) -> Solution:
    with in_file(source.place):
        _ONE_SHEET.require(instance)
        return _parse(source.grids(), instance, mapping, [])


def parse_workbook(content: bytes, file: Path, instance: Instance, mapping: ColumnMap) -> Solution:
    fits = partial(is_plan, mapping=mapping)
    sheets = sources.sheets_of(content, file)
    chosen = sources.choose("plan", sheets, mapping, fits)
    if chosen is None:
        _ONE_SHEET.require(instance)
        return _parse([grid for sheet in sheets for grid in sheet.grids()], instance, mapping, [])
    others = ", ".join(sheet.title for sheet in sheets if sheet != chosen and fits(sheet))
    notes = [f"the plan is read from {chosen.title}, not {others}"] * bool(others)
    with in_file(chosen.place):
        plan = _parse(chosen.grids(), instance, mapping, notes)
    return replace(plan, trunks=_trunks(sheets, instance)) if instance.plants else plan


def _trunks(sheets: Sequence[sources.Source], instance: Instance) -> tuple[TrunkRoute, ...]:
    """A row for each depot, in the order in which its trunk comes to it."""
    source = next((sheet for sheet in sheets if folded(sheet.name) == folded(TRUNKS)), None)
    if source is None:
        raise InputError(f'the instance has two echelons, but there is no sheet "{TRUNKS}"')
    keys, stops = ("trunk", "plant", "depot"), dict[tuple[str, Id], list[Id]]()
    with in_file(source.place):
        wanted = finding.Wanted({key: Field(key) for key in keys}, [(key,) for key in keys])
        rows = finding.find_table(source.grids(), wanted).rows
    plants = Ids((plant.id, plant.name) for plant in instance.plants)
    depots = Ids((depot.id, depot.name) for depot in instance.depots)
    for row in rows:
        trunk = row.text("trunk"), plants[row.text("plant")]
        stops.setdefault(trunk, []).append(depots[row.text("depot")])
    return tuple(TrunkRoute(plant, tuple(own)) for (_, plant), own in stops.items())


def _parse(
    candidates: list[Grid], instance: Instance, mapping: ColumnMap, notes: list[str]
) -> Solution:
    """Loads, distances and costs in the file are ignored: an edit outdates them."""
    sheet = finding.find_table(candidates, _wanted(mapping))
    finding.require_even_rows(sheet)
    for key, header in mapping.columns("plan").items():
        if header and key not in sheet.columns:
            notes.append(f'a plan has no column "{header}" for the {key}')
        elif header and header_key(header) != header_key(sheet.header(key)):
            notes.append(f'a plan has no column "{header}", so its {key} is "{sheet.header(key)}"')
    depots = Ids((site.id, site.name) for site in instance.depots)
    customers = Ids((site.id, site.name) for site in instance.customers)
    for row in sheet.rows:
        if row.text("format") not in ("", PLAN_FORMAT):
            cause = f"the format is not {PLAN_FORMAT}; a newer release may read it"
            raise SlipError(cause, row.place("format"))
    rows = [row for row in sheet.rows if row.text("customer")]  # the others are the ways back
    # A row that is hidden still counts, unless its customer was left out of the instance.
    hidden, left_out = (
        sheet.layout.hidden | sheet.layout.filtered,
        Ids((own, "") for own in instance.origin.left_out),
    )
    strangers = (row for row in rows if customers.find(row.text("customer")) is None)
    gone = {
        r.number
        for r in strangers
        if r.number in hidden or left_out.find(r.text("customer")) is not None
    }
    rows = [row for row in rows if row.number not in gone]
    if not rows:
        raise InputError("there are no stops under the header")
    if "route" not in sheet.columns:
        assigned = (row for row in rows if row.text("depot"))
        raise AssignmentError(
            [(depots[r.text("depot")], customers[r.text("customer")]) for r in assigned]
        )
    stops = _by_route(sheet, rows, depots)
    if "format" not in sheet.columns:  # in our own files, moving a row moves the stop
        stops = {key: _by_stop_number(own) for key, own in stops.items()}
    if len({number for _, number in stops}) < len(stops):
        notes.append("the routes are numbered within each depot")
        names = {key: f"{key[1]} of depot {key[0]}" for key in stops}
    else:
        names = {key: key[1] for key in stops}
    if "stop" not in sheet.columns and "format" not in sheet.columns:
        notes.append(ROW_ORDER)
    notes += [
        f"route {names[key]}: its stop numbers are out of order; the order of the rows is used"
        for key, own in stops.items()
        if not _numbered_in_order(own)
    ]
    numbered = all(name.isascii() and name.isdigit() for name in names.values())
    routes = (
        Route(
            key[0],
            tuple(customers[row.text("customer")] for row in stops[key]),
            name=names[key],
            vehicle=_vehicle(stops[key], instance),
        )
        for key in (sorted(stops, key=lambda key: int(key[1])) if numbered else stops)
    )
    return Solution(tuple(routes), notes=tuple(notes))


def _vehicle(rows: list[SheetRow], instance: Instance) -> Id | None:
    types = Ids((vehicle.id, "") for vehicle in instance.vehicles)
    named = {types[row.text("vehicle")]: row for row in rows if row.text("vehicle")}
    if instance.vehicles and len(named) > 1:
        cause = f'an earlier row gives this route another vehicle, "{next(iter(named))}"'
        raise SlipError(cause, list(named.values())[1].place("vehicle"))
    return next(iter(named), None) if instance.vehicles else None


def _by_route(
    sheet: Sheet, rows: list[SheetRow], depots: Ids
) -> dict[tuple[Id, str], list[SheetRow]]:
    """By depot and route. One route with two depots is a slip, unless each depot counts its own."""
    named: dict[str, dict[Id, SheetRow]] = {}
    for row in rows:
        if not row.text("route"):
            raise InputError("the route is empty", row.place("route"))
        if row.text("depot"):
            named.setdefault(_route(row), {}).setdefault(depots[row.text("depot")], row)
    everyone = {depot for homes in named.values() for depot in homes}
    firsts = any(len(homes) == len(everyone) > 1 for homes in named.values())
    runs = len(list(groupby(depots[r.text("depot")] for r in rows if r.text("depot"))))
    own_counts = firsts and "format" not in sheet.columns and runs <= sum(map(len, named.values()))
    stops: dict[tuple[Id, str], list[SheetRow]] = {}
    above: Id = ""
    for row in rows:
        route = _route(row)
        homes = list(named.get(route, ()))
        above = depots[row.text("depot")] if row.text("depot") else above
        if own_counts and above != "":
            homes = [above]
        if not homes:
            raise InputError(f"route {route} has no depot", row.place("depot"))
        if len(homes) > 1:
            cause = f'an earlier row gives route {route} another depot, "{homes[0]}"'
            raise SlipError(cause, named[route][homes[1]].place("depot"))
        stops.setdefault((homes[0], route), []).append(row)
    return stops


def _route(row: SheetRow) -> str:
    """However a spreadsheet has written its number."""
    number = re.fullmatch(r"0*([0-9]+)(?:[.,]0+)?", folded(row.text("route")))
    return number[1] if number else row.text("route")


def _by_stop_number(rows: list[SheetRow]) -> list[SheetRow]:
    """A list that was sorted by name still has the numbers 1, 2, 3 and so on."""
    numbered = {row.text("stop"): row for row in rows}
    names = [folded(row.text("customer")) for row in rows]
    wanted = [str(number) for number in range(1, len(rows) + 1)]
    shuffled = numbered.keys() == set(wanted) and names == sorted(names)
    return [numbered[number] for number in wanted] if shuffled else rows


def _numbered_in_order(rows: list[SheetRow]) -> bool:
    numbers = [int(text) for row in rows if (text := row.text("stop")).isascii() and text.isdigit()]
    return numbers == sorted(numbers)
