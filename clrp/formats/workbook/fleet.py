"""The table of vehicles: a row for each type, or for each vehicle."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from clrp.formats import text as tx
from clrp.formats.grids.cells import Sheet, SheetRow, Span, as_text, header_key
from clrp.formats.units.measures import Basis
from clrp.formats.workbook.account import Account, title
from clrp.formats.workbook.columns import NO_LIMIT, OTHER_LOAD, Columns, whole
from clrp.formats.workbook.ids import Ids, given_id
from clrp.formats.workbook.windows import Times, working_day
from clrp.problem.instance import Depot
from clrp.problem.plants import Trunk
from clrp.problem.values import Id
from clrp.problem.vehicle import Vehicle
from clrp.runtime.errors import InputError, at, in_file

EACH_ONCE, EACH_A_TYPE = "a row for each vehicle", "a row for each type"
_EVERY = (*NO_LIMIT, "-", "all", "any")
_FIRST = ("1", "1st", "first", "trunk", "primary", "linehaul")
_SECOND = ("", "2", "2nd", "second", "secondary", "delivery", "local", "lastmile")


def other_loads(sheet: Sheet) -> list[str]:
    return sorted(key for key in sheet.columns if key.startswith(OTHER_LOAD))


def listed(
    sheet: Sheet, key: str, known: Ids, what: str, account: Account
) -> list[tuple[Id, ...] | None]:
    """By row, the ids in its cell. Without any, all are meant."""

    def ids_in(row: SheetRow) -> tuple[Id, ...] | None:
        cell = row.cell(key)
        if (
            text := ",".join(map(as_text, cell)) if isinstance(cell, Span) else as_text(cell)
        ).lower() in _EVERY:
            return None
        separators = r"\s*(?:[,;|/+&]|\band\b|\bor\b)\s*"
        parts = [text] if known.all_called(text) else filter(None, re.split(separators, text))
        found = [
            known.all_called(p) or known.all_called(re.sub(r"(?i)s?\s+only$", "", p)) for p in parts
        ]
        if not all(found):
            doubt = f'"{tx.excerpt(text)}" in row {row.number} names something that is no {what}'
            account.ask_about(sheet, sheet.header(key), doubt)
            return None
        return tuple(name for names in found for name in names)

    by_cell = {
        cell: ids_in(row) for cell, row in {r.cell(key): r for r in sheet.rows[::-1]}.items()
    }
    return [by_cell[row.cell(key)] for row in sheet.rows]


def vehicles(
    sheet: Sheet,
    columns: Columns,
    times: Times,
    sites: Sequence[Depot],
    other_bases: dict[str, Basis],
) -> tuple[tuple[Vehicle, ...], Ids, Trunk | None]:
    """The types; what the customers may call them; and the trunk, if one is marked."""
    depots, day = Ids((depot.id, depot.name) for depot in sites), working_day(sites)
    loads = [
        columns.figures(sheet, key, basis=other_bases.get(key))
        for key in ("capacity", *other_loads(sheet))
    ]
    fields = zip(
        zip(*loads, strict=True),
        columns.figures(sheet, "route_cost"),
        columns.figures(sheet, "cost_per_distance"),
        whole(
            sheet,
            "count",
            columns.figures(sheet, "count", ("", "all", "any", "unlimited", "no limit")),
        ),
        times.durations(sheet, "max_duration"),
        listed(sheet, "bases", depots, "depot", columns.account),
        columns.figures(sheet, "range", _EVERY),
        times.windows(sheet, day),
        strict=True,
    )
    rows = []
    for row, (held, fixed, rate, *limits) in zip(sheet.rows, fields, strict=True):
        with in_file(sheet.location), at(f"row {row.number}"):
            rows.append(
                Vehicle(
                    "", [own or 0 for own in held], fixed or 0, 1 if rate is None else rate, *limits
                )
            )
    trunk = None
    if (place := _place_of_trunk(sheet)) is not None:
        trunk = _as_trunk(rows.pop(place), sheet, sheet.rows[place], len(sites))
        sheet = replace(sheet, rows=sheet.rows[:place] + sheet.rows[place + 1 :])
    if "count" not in sheet.columns and _lists_single_vehicles(sheet, rows, columns.account):
        rows = [replace(vehicle, count=1) for vehicle in rows]
    return *_named(sheet, rows), trunk


def _place_of_trunk(sheet: Sheet) -> int | None:
    places = []
    for place, row in enumerate(sheet.rows):
        word = header_key(row.text("echelon")).replace("echelon", "")
        if word not in (*_FIRST, *_SECOND):
            cause = (
                f'"{tx.excerpt(row.text("echelon"))}" is no echelon: write 1 or trunk, and else 2'
            )
            raise InputError(cause, row.place("echelon"), sheet.location)
        places += [place] if word in _FIRST else []
    if places[1:] or len(places) == len(sheet.rows):
        cause = "one row must be the trunk, of echelon 1, and at least one other of echelon 2"
        raise InputError(cause, sheet.rows[places[-1]].place("echelon"), sheet.location)
    return next(iter(places), None)


def _as_trunk(vehicle: Vehicle, sheet: Sheet, row: SheetRow, depots: int) -> Trunk:
    limits = {
        "count": vehicle.count is not None and vehicle.count < depots,
        "second kind of load": vehicle.capacities[1:],
        "shift": vehicle.max_duration is not None,
        "range": vehicle.max_length is not None,
        "working hours": vehicle.window,
        "bases": vehicle.depots,
    }
    if stated := [name for name, is_stated in limits.items() if is_stated]:
        cause = f"a trunk has one capacity and its costs, and cannot keep its {' or '.join(stated)}"
        raise InputError(f"{cause}: leave that cell empty", f"row {row.number}", sheet.location)
    return Trunk(vehicle.capacities[0], vehicle.route_cost, vehicle.cost_per_distance)


def _lists_single_vehicles(sheet: Sheet, rows: list[Vehicle], account: Account) -> bool:
    if account.confirms(EACH_ONCE) or account.confirms(EACH_A_TYPE):
        return account.confirms(EACH_ONCE)
    types, ids = ([row.text(key) for row in sheet.rows] for key in ("type", "id"))
    has_plates = "id" in sheet.columns and header_key(sheet.header("id")) in (
        "registration",
        "plate",
    )
    if "type" in sheet.columns:
        return has_plates or len(set(types)) < len(types)
    numbered = {re.sub(r"\d+$", "#", name) for name in ids}
    is_series = len(ids) > 1 and len(numbered) == 1 and "#" in numbered.pop()
    if has_plates or (len(set(rows)) < len(rows) and (is_series or "id" not in sheet.columns)):
        return True
    if is_series:
        doubt = (
            "it has no counts, so each row may be one vehicle, or a type that runs any number of "
            f'routes; for the second, confirm "{EACH_A_TYPE}" instead'
        )
        account.ask(title(sheet.location), doubt, "--confirm", EACH_ONCE)
    return False


def _named(sheet: Sheet, rows: Sequence[Vehicle]) -> tuple[tuple[Vehicle, ...], Ids]:
    """Rows of one type that are alike become that type, with their number as its count."""
    by_type = defaultdict(list)
    for number, (row, vehicle) in enumerate(zip(sheet.rows, rows, strict=True), 1):
        own = given_id(row.cell("id")) if row.text("id") else None
        kind = given_id(row.cell("type")) if row.text("type") else None
        by_type[next(name for name in (kind, own, f"V{number}") if name is not None)].append(
            (own, vehicle)
        )
    types, names = [], []
    for kind, members in by_type.items():
        alike = Counter(replace(vehicle, count=None) for _, vehicle in members)
        if len(members) > 1 and len(alike) == 1 and all(v.count is not None for _, v in members):
            types.append(
                replace(members[0][1], id=kind, count=sum(v.count or 0 for _, v in members))
            )
            names.append((kind, ""))
            continue
        for number, (own, vehicle) in enumerate(members, 1):
            name = own if own is not None else kind if len(members) == 1 else f"{kind} {number}"
            types.append(replace(vehicle, id=name))
            names.append((name, str(kind)))
    if repeated := [
        name for name, count in Counter(map(str, (v.id for v in types))).items() if count > 1
    ]:
        raise InputError(f'the vehicle "{repeated[0]}" is repeated', source=sheet.location)
    return tuple(types), Ids(names)
