"""The tables of an instance among a workbook's sheets, each with the columns that are used."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from clrp.formats import text as tx
from clrp.formats.grids.cells import Sheet, as_text, folded, has_digits_only, header_key
from clrp.formats.units import clock
from clrp.formats.units.figures import spoken
from clrp.formats.workbook import asides, finding, sources, statuses
from clrp.formats.workbook.account import FIELD, IGNORED, LABEL, Account, title
from clrp.formats.workbook.fields import FIELDS, POSITION, WINDOW
from clrp.formats.workbook.mapping import NO_MAP, flag
from clrp.formats.workbook.sources import Source
from clrp.formats.workbook.windows import false_windows
from clrp.runtime.errors import InputError, in_file

SITES = ("customers", "depots")
_REQUIRED = {
    "customers": ("demand",),
    "depots": ("capacity", "opening_cost"),
    "fleet": ("capacity",),
    "plants": (),
}
_CUSTOMERS_OWN = ("demand", "pickup", "service", "allowed_vehicles")
_DEPOT = re.compile(r"\b(?:d[eé]p[oô]t|warehouse|hub)(?![^\W\d_])", re.IGNORECASE)


def choose_sources(
    everything: Sequence[Source], account: Account
) -> tuple[dict[str, Source], list[Source]]:
    """Those of each table, and the others. Without a table of depots, the customers' has them."""
    left = [s for s in everything if not (account.ignores(s.name) or account.ignores(s.stem))]
    chosen, mapping = {}, account.options.mapping or NO_MAP
    for role in (*SITES, *sources.BY_NAME):
        if source := sources.choose(role, left, mapping, partial(_fits, role, account)):
            chosen[role] = source
            left.remove(source)
    if "customers" not in chosen:
        raise _absent(SITES[: 1 + ("depots" not in chosen)], everything)
    return {"depots": chosen["customers"]} | chosen, left


def _absent(roles: Sequence[str], everything: Sequence[Source]) -> InputError:
    lack = f"the folder has no {' and no '.join(f'{role}.csv' for role in roles)}"
    if any(source.is_sheet for source in everything):
        lack = f"no sheet is named {' or '.join(roles)}"
    flags = " ".join(flag(role, "NAME") for role in roles)
    return InputError(f"{lack}; {sources.listing(everything)}. Name the right one with {flags}")


def _wanted(role: str, account: Account, needs_position: bool) -> finding.Wanted:
    mapping = account.options.mapping or NO_MAP
    given = mapping.columns(role)
    if "" in (given.get("demand"), given.get("capacity") if role == "fleet" else None):
        raise InputError("neither the demand nor a vehicle's capacity can be turned off")
    required: list[tuple[str, ...]] = [(key,) for key in _REQUIRED[role]]
    if role != "fleet":
        required += [("x", "longitude"), ("y", "latitude")] if needs_position else [("id",)]
    return finding.Wanted(
        FIELDS[role],
        required,
        given,
        [key for key in given if mapping.is_shared(role, key)],
        lambda text: None if account.ignores(text, role) else account.header(text, role),
        has_figures=True,
        most_rows=tx.MAX_CUSTOMERS,
    )


def _fits(role: str, account: Account, source: Source) -> bool:
    """By its header alone."""
    try:
        return role in SITES and any(
            finding.has_table(source.grids(), _wanted(role, account, placed))
            for placed in (True, False)
        )
    except InputError:
        return False


def find(
    everything: Sequence[Source], chosen: dict[str, Source], account: Account
) -> dict[str, Sheet]:
    """The customers, the depots, and any vehicles and plants."""
    by_road, tables = "distances" in chosen, dict[str, Sheet]()
    for role in (role for role in _REQUIRED if role in chosen):
        if role == "depots" and chosen[role] is chosen["customers"]:
            tables["customers"], tables[role] = _split_off_depots(tables["customers"], account)
            if not tables[role].rows:
                raise _absent(["depots"], everything)
        else:
            with in_file(chosen[role].place):
                tables[role] = _table(role, chosen[role], account, not by_road)
    account.sheets += tables.values()
    _require_shared_headers(tables, account)
    return tables


def _table(role: str, source: Source, account: Account, needs_position: bool) -> Sheet:
    wanted = _wanted(role, account, needs_position)
    sheet = finding.find_table(source.grids(), wanted, or_nearest=True)
    sheet = replace(sheet, role=role, location=source.place)
    sheet.rows[:] = [row for row in sheet.rows if not finding.is_remark(row)]
    finding.require_even_rows(sheet)
    totalled = (
        ("count", "capacity") if role == "fleet" else (_REQUIRED[role] or _REQUIRED["depots"])[::-1]
    )
    sheet.rows[:] = asides.without_asides(sheet, totalled, account)
    sheet.rows[:] = asides.shown(sheet, account)
    if not sheet.rows:
        raise InputError(f"there are no {'vehicles' if role == 'fleet' else role} under the header")
    if role == "fleet" and "window" not in sheet.columns and _holds_hours(sheet, "max_duration"):
        sheet.columns["window"] = sheet.columns.pop("max_duration")
    sheet.release([key for key in _misnamed(sheet) if key not in wanted.given])
    return sheet


def _holds_hours(sheet: Sheet, key: str) -> bool:
    """A "shift" may be a length of time, or a span such as 06:00-14:00."""
    spans = [ends for row in sheet.rows if (ends := clock.ends_of(row.cell(key)))]
    return bool(spans) and all(len(ends) == 2 and all(map(clock.is_time, ends)) for ends in spans)


def _misnamed(sheet: Sheet) -> list[str]:
    """Fields whose column has their name, but holds something else."""
    texts = {
        key: {row.text(key) for row in sheet.rows} - {""}
        for key in ("service", "opening_cost", "pickup")
    }
    keys = [*false_windows(sheet)]
    if not any(re.search(r"\d", text) for text in texts["service"]):
        keys.append("service")
    if any(clock.is_time(text) or not re.search(r"[\d–-]", text) for text in texts["pickup"]):
        keys.append("pickup")
    is_bare = (
        "opening_cost" in sheet.columns and header_key(sheet.header("opening_cost")) == "opening"
    )
    if is_bare and all(
        re.fullmatch(r"(19|20)\d\d(\D.*)?", t) or clock.is_time(t) for t in texts["opening_cost"]
    ):
        keys.append("opening_cost")
    return keys if statuses.holds_statuses(sheet) else [*keys, "status"]


def _split_off_depots(sheet: Sheet, account: Account) -> tuple[Sheet, Sheet]:
    """A depot has no demand. Some cell calls it a depot, or else it is the first and only one."""
    columns = {key: k for key, k in sheet.columns.items() if key not in _CUSTOMERS_OWN}
    found = _wanted("depots", account, False).candidates(sheet.headers)
    columns |= {
        k: own[0] for k, own in found.items() if k not in columns and own[0] in sheet.unused
    }
    idle = [
        row
        for row in sheet.rows
        if re.fullmatch(r"[0.,–-]*", row.text("demand") + row.text("pickup"))
    ]
    homes = [row for row in idle if any(_DEPOT.search(as_text(cell)) for cell in row.cells)]
    homes = homes or (idle if idle == sheet.rows[:1] else [])
    rows = ", ".join(f'row {row.number} ("{row.text("id")}")' for row in homes)
    account.remarks.append(f"there is no table of depots, so these are taken for depots: {rows}")
    for key in columns.keys() - sheet.columns.keys():
        account.enter(
            sheet.location, sheet.headers[columns[key]], FIELD, f"the depots' {spoken(key)}"
        )
    numbers = {row.number for row in homes}
    others = [row for row in sheet.rows if row.number not in numbers]
    return replace(sheet, rows=others), sheet.with_rows(homes, columns, "depots")


def _require_shared_headers(tables: dict[str, Sheet], account: Account) -> None:
    mapping = account.options.mapping or NO_MAP
    for role in tables:
        for key, header in mapping.columns(role).items():
            taken = [header_key(s.header(key)) for s in tables.values() if key in s.columns]
            if header and mapping.is_shared(role, key) and header_key(header) not in taken:
                listed = dict.fromkeys(f'"{h}"' for s in tables.values() for h in s.headers if h)
                raise InputError(
                    f'there is no column "{header}" for the {key}: '
                    f"the columns are {', '.join(listed)}"
                )


def axes(tables: dict[str, Sheet], account: Account) -> tuple[str, ...]:
    """The keys of the positions that both tables of sites have. Any others are labels."""
    pairs = [("longitude", "latitude"), ("x", "y")]
    prefers_plane = (account.options.mapping or NO_MAP).columns("customers").get("x")
    usable = (
        p
        for p in (pairs[::-1] if prefers_plane else pairs)
        if all(a in tables[r].columns for a in p for r in SITES)
    )
    chosen = next(usable, ())
    if "plants" in tables and not tables["plants"].columns.keys() >= {*chosen}:
        cause = f"the plants need {' and '.join(chosen)}, as the other sites have"
        raise InputError(cause, source=tables["plants"].location)
    for role in (role for role in tables if role != "fleet"):
        set_aside(tables[role], POSITION.keys() - {*chosen}, "another position is used", account)
    return chosen


def set_aside(sheet: Sheet, keys: Sequence[str] | set[str], reason: str, account: Account) -> None:
    for key in (key for key in keys if key in sheet.columns):
        account.enter(sheet.location, sheet.header(key), LABEL, reason)
    sheet.release(keys)


def question_columns(sheet: Sheet, is_shared: bool, account: Account) -> None:
    """About a field that is needed and has no column, or has two. A shared table needs fewer."""
    wanted = _wanted(sheet.role, account, False)
    needed = (
        [] if is_shared else [key for key in _REQUIRED[sheet.role] if wanted.given.get(key) != ""]
    )
    for key in (key for key in needed if key not in sheet.columns):
        if key != "opening_cost" or "handling_cost" not in sheet.columns:
            _ask_for(sheet, key, account)
    for key, place in sheet.columns.items():
        account.enter(sheet.location, sheet.headers[place], FIELD, spoken(key))
    off = {key: wanted.fields[key] for key, header in wanted.given.items() if not header}
    for header in (sheet.headers[place] for place in sheet.unused):
        if any(
            field.rank(account.header(header, sheet.role)) is not None for field in off.values()
        ):
            account.enter(sheet.location, header, IGNORED, "its field is turned off")
    for key, places in wanted.candidates(sheet.headers).items():
        rivals = [
            sheet.headers[k]
            for k in places
            if k in sheet.unused and not account.has_entry(sheet, sheet.headers[k])
        ]
        if rivals and sheet.columns.get(key) in places and key not in ("name", *WINDOW):
            _ask_between(sheet, key, rivals, account)
    if "max_vehicles" in sheet.columns and "max_vehicles" not in wanted.given:
        header = sheet.header("max_vehicles")
        shuts = any(row.text("max_vehicles") == "0" for row in sheet.rows)
        if shuts and not re.search("max|limit", header.lower()):
            doubt = (
                "this may be today's vehicles, or a limit that shuts a depot with 0; "
                f"{flag('max_vehicles', header)} makes it a limit"
            )
            account.ask_about(sheet, header, doubt)


def _ask_between(sheet: Sheet, key: str, rivals: list[str], account: Account) -> None:
    own = sheet.header(key)
    if folded(own) in map(folded, rivals):
        raise InputError(f'two columns are headed "{own}": rename one', source=sheet.location)
    for rival in rivals:
        doubt = f'"{own}" and "{rival}" could both be the {spoken(key)}; ignore the one that is not'
        account.ask_about(sheet, rival, doubt)


def _ask_for(sheet: Sheet, key: str, account: Account) -> None:
    field = FIELDS[sheet.role][key]
    spare = [
        account.header(sheet.headers[k], sheet.role)
        for k in sheet.unused
        if sheet.headers[k]
        and not account.ignores(sheet.headers[k], sheet.role)
        and all(has_digits_only(as_text(cell)) for cell in sheet.column(k)[:50] if cell != "")
    ]
    spare = [header for header in spare if field.dimension and field.dimension.admits(header.unit)]
    alike = [h for name in field.names.split() for h in spare if name in h.key]
    guess = next(iter(alike or (spare if sheet.role != "depots" else [])), None)
    listed = ", ".join(f'"{tx.excerpt(header)}"' for header in sheet.headers[:60] if header)
    lack = f"there is no column for the {spoken(key)}; its columns are {listed}"
    if guess is None and sheet.role != "depots":
        raise InputError(lack, source=sheet.location)
    name = key if sheet.role != "fleet" else f"vehicles.{key}"
    remedy = ("--map", f"{name}={guess.text if guess else 'none'}")
    if guess:
        account.ask_about(sheet, guess.text, lack, *remedy)
    else:
        account.ask(title(sheet.location), lack, *remedy)
