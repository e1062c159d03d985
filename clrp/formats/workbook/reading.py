"""From a planner's tables to an instance, top to bottom."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

from clrp.formats import text as tx
from clrp.formats.grids.cells import UNCALCULATED, Sheet
from clrp.formats.options import ReadOptions, overridden
from clrp.formats.units.figures import spoken
from clrp.formats.units.measures import Basis
from clrp.formats.workbook import (
    basis,
    fleet,
    full_loads,
    labels,
    legs,
    loads,
    others,
    positions,
    settings,
    statuses,
    tables,
)
from clrp.formats.workbook.account import LABEL, Account, some, title
from clrp.formats.workbook.columns import (
    NO_LIMIT,
    OTHER_LOAD,
    OTHER_PICKUP,
    Columns,
    require_no_dash,
    whole,
)
from clrp.formats.workbook.fields import WINDOW
from clrp.formats.workbook.ids import Ids, given_id
from clrp.formats.workbook.mapping import NO_MAP
from clrp.formats.workbook.settings import Given, Values
from clrp.formats.workbook.sources import Source
from clrp.formats.workbook.windows import Times, working_day
from clrp.problem import rules
from clrp.problem.instance import Customer, Depot, Instance, label
from clrp.problem.origin import Origin
from clrp.problem.plants import Plant, Trunk
from clrp.problem.values import Id, Window
from clrp.problem.vehicle import Vehicle
from clrp.runtime.errors import InputError, in_file

KEEPS = rules.Keeper("tables", rules.THIRD_RULES | rules.TWO_ECHELONS)
_CALENDAR = ("days_per_week", "days_per_year")
_EACH_VEHICLES_OWN = {
    "vehicle_capacity": "capacity",
    "vehicle_cost": "route_cost",
    "cost_per_distance": "cost_per_distance",
}
_ROAD_SPEED = 10  # from which a speed seems to be for an hour
SPEED, LENGTH_WITH_SERVICE = "speed", "max route length"


class Workbook:
    """A setting yields to a flag, and a flag to a scenario's cell.

    Nothing is built from it while the `account` has a question.
    """

    def __init__(self, name: str, sources: Sequence[Source], account: Account) -> None:
        self.name, self.account, self.settings = name, account, Given()
        self.chosen, unread = tables.choose_sources(sources, account)
        if "settings" in self.chosen:
            self.settings = settings.read_settings(self.chosen["settings"], account)
            self.chosen, unread = tables.choose_sources(sources, account)  # with its answers
        self._flags = account.options
        if "decimal" in self.settings and not self._flags.decimal:
            account.options = replace(
                self._flags, decimal=self.settings["decimal"].rows[0].text("decimal").lower()
            )
        self.tables = tables.find(sources, self.chosen, account)
        self._choose_columns()
        self._find_legs(unread)
        for role, source in self.chosen.items():
            if role not in ("today", "scenarios"):
                source.use()
        others.assess(unread, self._ids("customers"), self._ids("depots"), account)
        account.sheets += self.settings.values()

    def _choose_columns(self) -> None:
        account, found = self.account, self.tables
        is_chosen = "demand" in (account.options.mapping or NO_MAP).columns("customers")
        loads.pair(found, self.settings.get("vehicle_capacity"), is_chosen, account)
        self.axes = tables.axes(found, account)
        if "fleet" not in found:
            tables.set_aside(
                found["customers"], ["allowed_vehicles"], "there are no types", account
            )
        is_shared = self.chosen["depots"] is self.chosen["customers"]
        for role, sheet in found.items():
            tables.question_columns(sheet, is_shared and role == "depots", account)
        for sheet in found.values():
            labels.assess(sheet, account)

    @property
    def is_timed(self) -> bool:
        return any(
            key in s.columns for s in self.tables.values() for key in (*WINDOW, "max_duration")
        )

    def _ids(self, role: str) -> Ids:
        return Ids(zip(_ids_of(self.tables[role]), _names_of(self.tables[role]), strict=True))

    def _find_legs(self, unread: list[Source]) -> None:
        depots, customers = sites = [self._ids(role) for role in ("depots", "customers")]
        is_named = (self._flags.mapping or NO_MAP).sheet("distances") is not None
        for source in () if is_named or "distances" in self.chosen else unread:
            if legs.is_table_of(source, depots, customers, self.account):
                self.chosen["distances"] = source
                unread.remove(source)
                break
        for role in ("distances", "times"):
            if role == "times" and role in self.chosen and not self.is_timed:
                self.account.enter(
                    self.chosen.pop(role).place, "", LABEL, "not read, as no time is limited"
                )
            elif role in self.chosen:
                self.tables[role] = legs.find(self.chosen[role], role, sites, self.account)
                if self.is_timed and legs.has_minutes(self.tables[role], self.account):
                    self.chosen.setdefault("times", self.chosen[role])
        if not (self.axes or "distances" in self.tables):
            raise InputError(
                "customers and depots must both have x and y, "
                "or both latitude and longitude, unless "
                "there is a table of distances; --map x=HEADER names a column"
            )

    def read(self, changes: Given | None = None) -> tuple[Instance, Values]:
        """The instance, and every setting that is in force."""
        changes, flags = changes or {}, self._flags.values
        given = {name: own for name, own in self.settings.items() if name not in flags} | changes
        reading = _Reading(self, given, {k: v for k, v in flags.items() if k not in changes})
        with self.account.gathering():
            instance = reading.instance()
        self.account.settle()
        return instance, reading.values


def read(
    name: str, sources: Sequence[Source], options: ReadOptions, account: Account | None = None
) -> Instance:
    """An `account` that is given is filled in, even if reading ends in questions."""
    account = account or Account()
    account.options = options
    with account.gathering():
        return Workbook(name, sources, account).read()[0]
    raise InputError.asking(account.questions)


def _ids_of(sheet: Sheet) -> list[Id]:
    """Without a column of ids, the rows are numbered."""
    if "id" not in sheet.columns:
        prefix = {"depots": "D", "plants": "P"}.get(sheet.role, "")
        return [f"{prefix}{number}" for number in range(1, len(sheet.rows) + 1)]
    for row in (row for row in sheet.rows if row.cell("id") in ("", UNCALCULATED)):
        raise InputError("the id is empty", row.place("id"), sheet.location)
    return [given_id(row.cell("id")) for row in sheet.rows]


def _names_of(sheet: Sheet) -> Iterator[str]:
    names = ((row.text("name"), row.text("id")) for row in sheet.rows)
    return ("" if name in (own, UNCALCULATED) else name for name, own in names)


class _Reading:
    """The figures of a workbook under one set of settings."""

    def __init__(self, book: Workbook, given: Given, flags: Values) -> None:
        self.book, self.tables, self.account = book, book.tables, book.account
        self.given, self.flags, self.values = given, flags, dict(flags)
        self.on_globe = "latitude" in book.axes or flags.get("distances") == "great-circle"

    def instance(self) -> Instance:
        self._settle_units()
        account, depots = self.account, self._depots(self.tables["depots"])
        types, names, trunk = tuple[Vehicle, ...](), Ids(()), None
        if "fleet" in self.tables:
            types, names, trunk = fleet.vehicles(
                self.tables["fleet"], self.columns, self.times, depots, self._other_bases
            )
        everyone = self._customers(names, working_day(depots) or working_day(types))
        plants = self._plants(trunk)
        self._question_positions(everyone, depots, plants)
        customers = tuple(c for c in everyone if any(c.demands) or c.pickup) or everyone
        idle = (
            [c for c in everyone if not (any(c.demands) or c.pickup)]
            if customers != everyone
            else []
        )
        if idle:
            account.remarks.append(
                f"left out, as they need nothing: {some([label(c) for c in idle], ', ')}"
            )
        matrices = {
            role: legs.matrix(self.tables[role], self.columns, depots, customers, self.on_globe)
            for role in ("distances", "times")
            if role in self.tables
        }
        options = self._options(types, customers)
        one_off = self.columns.figures(self.tables["depots"], "one_off_cost", ("", "-"))
        origin = Origin(
            statuses=statuses.read(
                self.tables["depots"],
                depots,
                {name: own.rows[0].text(name) for name, own in self.book.settings.items()},
                account,
            ),
            one_off_costs=tuple(
                (d.id, own) for d, own in zip(depots, one_off, strict=True) if own is not None
            ),
            days_per_year=self.values.get("days_per_year"),
            left_out=(*(customer.id for customer in idle), *account.left_out),
        )
        account.settle()
        instance = Instance(
            self.book.name,
            depots,
            customers,
            options.vehicle_capacity or 0,
            distances="matrix"
            if "distances" in matrices
            else "great-circle"
            if "latitude" in self.book.axes
            else "exact",
            matrix=matrices.get("distances"),
            geographic="latitude" in self.book.axes,
            has_coordinates=bool(self.book.axes),
            notes=tuple(dict.fromkeys(account.notes())),
            origin=replace(origin, ignored=tuple(account.ignored)),
            units=self._unit_names(),
            vehicles=types,
            durations=matrices.get("times"),
            plants=tuple(Plant(p.id, p.x, p.y, p.capacity, p.opening_cost, p.name) for p in plants),
            trunk=trunk,
        )
        KEEPS.require(instance := overridden(instance, options))
        return full_loads.with_full_loads(instance)

    def _settle_units(self) -> None:
        sheets = [*self.tables.values(), *self.given.values()]
        self.columns = columns = Columns(sheets, self.account)
        for name in (name for name in _CALENDAR if name in self.given):
            self.values[name] = settings.value(name, self.given[name], columns)
        has_speed = "speed" in {*self.given, *self.flags}
        days = (self.values.get(name) for name in _CALENDAR)
        columns.basis = Basis(basis.measures(columns, self.tables, self.on_globe, has_speed), *days)
        basis.question_units(columns)
        self.values |= {
            name: settings.value(name, own, columns) for name, own in self.given.items()
        }
        by_the_hour = self.on_globe or "times" in self.tables
        by_the_hour |= (
            "speed" in self.given and columns.unit(self.given["speed"], "speed").per is not None
        )
        self.times = Times(columns, self.book.is_timed and by_the_hour)

    @cached_property
    def _other_bases(self) -> dict[str, Basis]:
        """Each further kind of load is held in the unit of its demand."""
        sheet, usual = self.tables["customers"], self.columns.basis
        return {
            key: replace(
                usual, measures={**usual.measures, "load": self.columns.unit(sheet, key).of}
            )
            for key in fleet.other_loads(sheet)
        }

    def _plants(self, trunk: Trunk | None) -> tuple[Depot, ...]:
        """Their table is laid out as the depots' is."""
        sheet = self.tables.get("plants")
        if sheet and not trunk:
            doubt = 'are there two echelons? Then mark the trunk with 1 in a column "echelon"'
            self.account.ask(
                title(sheet.location), doubt, "--ignore", self.book.chosen["plants"].name
            )
        if trunk and not sheet:
            cause = "a vehicle is marked as the trunk, but there is no table of plants"
            raise InputError(cause, source=self.tables["fleet"].location)
        return self._depots(sheet) if sheet else ()

    def _depots(self, sheet: Sheet) -> tuple[Depot, ...]:
        figures = self.columns.figures
        for key in ("capacity", "max_vehicles"):
            require_no_dash(sheet, key)
        fields = zip(
            _ids_of(sheet),
            positions.points(sheet, self.book.axes, self.columns),
            (math.inf if own is None else own for own in figures(sheet, "capacity", NO_LIMIT)),
            (own or 0 for own in figures(sheet, "opening_cost")),
            whole(sheet, "max_vehicles", figures(sheet, "max_vehicles", NO_LIMIT)),
            _names_of(sheet),
            self.times.windows(sheet),
            (own or 0 for own in figures(sheet, "handling_cost", [""])),
            strict=True,
        )
        return _distinct(sheet, (Depot(name, *point, *rest) for name, point, *rest in fields))

    def _customers(self, types: Ids, day: Window | None) -> tuple[Customer, ...]:
        sheet, figures = self.tables["customers"], self.columns.figures
        further = [figures(sheet, key, basis=own) for key, own in self._other_bases.items()]
        pickups = [figures(sheet, "pickup", ("", "-"))] + [
            figures(sheet, key.replace(OTHER_LOAD, OTHER_PICKUP), ("", "-"), own)
            for key, own in self._other_bases.items()
        ]
        fields = zip(
            _ids_of(sheet),
            positions.points(sheet, self.book.axes, self.columns),
            (own or 0 for own in figures(sheet, "demand")),
            self._service(sheet),
            _names_of(sheet),
            self.times.windows(sheet, day),
            fleet.listed(sheet, "allowed_vehicles", types, "vehicle", self.account),
            (tuple(own[k] or 0 for own in further) for k in range(len(sheet.rows))),
            ([own or 0 for own in row] if any(row) else 0 for row in zip(*pickups, strict=True)),
            strict=True,
        )
        return _distinct(sheet, (Customer(name, *point, *rest) for name, point, *rest in fields))

    def _service(self, sheet: Sheet) -> Iterator[float]:
        """The setting is for those who have none of their own. Minutes are no part of a length."""

        def counts(own: Sheet) -> bool:
            is_time = (unit := self.columns.unit(own, "service").of) and unit.dimension == "time"
            if is_time and not self.book.is_timed:
                self.account.enter(own.location, own.header("service"), LABEL, "no time is limited")
            return self.book.is_timed or not is_time

        given = self.given.get("service")
        usual = self.values["service"] if given and counts(given) else 0
        if (
            "service" not in sheet.columns
            or not counts(sheet)
            or (given and given.role == "scenarios")
        ):
            return iter([usual] * len(sheet.rows))
        return (usual if own is None else own for own in self.times.durations(sheet, "service"))

    def _question_positions(
        self, customers: Sequence[Customer], depots: Sequence[Depot], plants: Sequence[Depot]
    ) -> None:
        if "distances" in self.tables:
            return  # positions are then only for maps
        if self.on_globe:
            sheets = filter(None, map(self.tables.get, ("customers", "depots", "plants")))
            rows = ((sheet, row.number) for sheet in sheets for row in sheet.rows)
            sites: tuple[positions.Site, ...] = (*customers, *depots, *plants)
            placed = [(*row, site) for row, site in zip(rows, sites, strict=True)]
            positions.question_strays(placed, self.account)
        elif "x" not in (self.account.options.mapping or NO_MAP).columns("customers"):
            positions.question_plane(self.tables["customers"], (*depots, *customers), self.columns)

    def _options(self, types: Sequence[Vehicle], customers: Sequence[Customer]) -> ReadOptions:
        """What is left to apply of the flags and the settings."""
        values, account = dict(self.values), self.account
        if "service" in self.given:
            del values["service"]
        if "speed" in self.given and "times" in self.tables:
            account.enter(
                self.given["speed"].location,
                self.given["speed"].header("speed"),
                LABEL,
                "there is a table of times",
            )
            del values["speed"]
        has_service = bool(values.get("service")) or any(customer.service for customer in customers)
        if "fleet" in self.tables:
            self._question_vehicle_settings(types)
        elif "vehicle_capacity" not in values:
            raise InputError(
                "there is no table of vehicles: add one, or give --vehicle-capacity, "
                "or the vehicle capacity in the settings"
            )
        self._question_time(values, has_service)
        return ReadOptions().with_values(values)

    def _question_vehicle_settings(self, types: Sequence[Vehicle]) -> None:
        sheet = self.tables["fleet"]
        for name, key in _EACH_VEHICLES_OWN.items():
            given = self.given.get(name)
            if given and key in sheet.columns and (len(types) > 1 or given.role == "settings"):
                doubt = f"each vehicle has its own {spoken(key)}; which type is this meant for?"
                self.account.ask_about(given, given.header(name), doubt)
        if "vehicle_capacity" in self.flags and len(types) > 1:
            doubt = (
                "each type has its own capacity, so which is the vehicle capacity that was "
                "given meant for?"
            )
            self.account.ask(
                title(sheet.location), doubt, "--ignore", self.book.chosen["fleet"].name
            )

    def _question_time(self, values: Values, has_service: bool) -> None:
        account, where = self.account, title(self.tables["customers"].location)
        if not self.book.is_timed:
            return
        if self.times.in_minutes and "times" not in self.tables and "speed" not in values:
            doubt = "there are times, but no table named Times; what distance is driven in an hour?"
            account.ask(where, doubt, "--speed", "50")
        if (
            not self.times.in_minutes
            and values.get("speed", 0) >= _ROAD_SPEED
            and not account.confirms(SPEED)
        ):
            doubt = (
                "these times have no unit, and the speed seems to be for an hour; "
                f'if it is for one of their own units, confirm "{SPEED}" instead'
            )
            self.times.ask_for_units(doubt, "min")
        if (
            self.times.in_minutes
            and has_service
            and values.get("max_route_length")
            and not account.confirms(LENGTH_WITH_SERVICE)
        ):
            doubt = (
                "the longest route counts the service as well, "
                "so minutes would be added to its distance"
            )
            account.ask(where, doubt, "--confirm", LENGTH_WITH_SERVICE)

    def _unit_names(self) -> dict[str, str]:
        measures = self.columns.basis.measures
        names = {
            shown: own.name
            for shown, name in (("load", "load"), ("distance", "length"), ("cost", "money"))
            if (own := measures.get(name))
        }
        if "demand" in (sheet := self.tables["customers"]).columns and (
            word := " ".join(self.columns.unit(sheet, "demand").unknown)
        ):
            names.setdefault("load", word)
        return names | ({"time": "minutes"} if self.times.in_minutes and self.book.is_timed else {})


def _distinct(sheet: Sheet, sites: Iterator[tx.Site]) -> tuple[tx.Site, ...]:
    with in_file(sheet.location):
        places = (f"row {row.number}" for row in sheet.rows)
        return tx.distinct(zip(places, sites, strict=True), sheet.role.removesuffix("s"))
