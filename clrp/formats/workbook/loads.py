"""Which columns of demand go with which columns of capacity."""

from clrp.formats.grids.cells import Sheet
from clrp.formats.units.headers import Header
from clrp.formats.workbook.account import LABEL, Account
from clrp.formats.workbook.columns import OTHER_LOAD, OTHER_PICKUP
from clrp.formats.workbook.fields import FIELDS

LOAD_KEYS = ("demand", "pickup", "capacity", "vehicle_capacity")
_IMPLIED = {"weight": "mass", "volume": "volume"}


def _kind(header: Header) -> str:
    """By its unit, or else by a word such as "weight"."""
    implied = next((kind for word, kind in _IMPLIED.items() if word in header.words), "")
    return (header.unit.of and header.unit.of.kind) or " ".join(header.unit.unknown) or implied


def _candidates(sheet: Sheet | None, key: str, account: Account) -> dict[int, Header]:
    """By place, best first."""
    if sheet is None:
        return {}
    field, own = FIELDS[sheet.role][key], sheet.columns.get(key)
    places = [k for k in sheet.unused if not account.ignores(sheet.headers[k], sheet.role)]
    headers = {
        k: account.header(sheet.headers[k], sheet.role) for k in (own, *places) if k is not None
    }
    ranks = {k: -1 if k == own else field.rank(header) for k, header in headers.items()}
    return {k: headers[k] for _, k in sorted((r, k) for k, r in ranks.items() if r is not None)}


def pair(
    tables: dict[str, Sheet], vehicle: Sheet | None, is_chosen: bool, account: Account
) -> None:
    """Each kind of load that the vehicles and the customers both state is kept.

    `vehicle` is the setting of a capacity. If the demand `is_chosen` by the user, it comes first.
    """
    customers, fleet = tables["customers"], tables.get("fleet")
    demands = _candidates(customers, "demand", account)
    capacities = _candidates(fleet, "capacity", account)
    holders = ((tables["depots"], "capacity"), (vehicle, "vehicle_capacity"))
    limited = [
        account.header(s.header(key), s.role) for s, key in holders if s and key in s.columns
    ]
    needed = _by_kind(demands)
    limits = [kind for kind in map(_kind, (*limited, *capacities.values())) if kind]
    if not demands:
        return
    first = next(iter(demands))
    if not is_chosen:
        first = next((needed[kind] for kind in limits if kind in needed), first)
    customers.columns["demand"], kind = first, _kind(demands[first])
    if fleet and capacities:
        held = _by_kind(capacities)
        fleet.columns["capacity"] = held.get(kind, fleet.columns["capacity"])
        for other, place in held.items():
            if place != fleet.columns["capacity"] and other in needed and other != kind:
                fleet.columns[OTHER_LOAD + other] = place
                customers.columns[OTHER_LOAD + other] = needed[other]
            elif place != fleet.columns["capacity"] and other and other not in needed:
                account.enter(
                    fleet.location, fleet.headers[place], LABEL, "no demand is in its unit"
                )
    is_settled = is_chosen or kind in limits or demands[first].name == "demand"
    for other, place in needed.items():
        if is_settled and other not in ("", kind, *limits) and place in customers.unused:
            account.enter(customers.location, customers.headers[place], LABEL, "nothing limits it")
    if "pickup" in customers.columns:
        _pair_pickups(customers, kind, account)


def _pair_pickups(customers: Sheet, kind: str, account: Account) -> None:
    """What is picked up takes room of every kind, so each kind of load needs its column."""
    picked = _by_kind(_candidates(customers, "pickup", account))
    customers.columns["pickup"] = picked.get(kind, customers.columns["pickup"])
    for key in [key for key in customers.columns if key.startswith(OTHER_LOAD)]:
        other = key.removeprefix(OTHER_LOAD)
        if other in picked and picked[other] != customers.columns["pickup"]:
            customers.columns[OTHER_PICKUP + other] = picked[other]
        else:
            doubt = f'the pickups need a column in the unit of "{customers.header(key)}" as well'
            account.ask_about(customers, customers.header("pickup"), doubt)


def _by_kind(headers: dict[int, Header]) -> dict[str, int]:
    """The best column of each."""
    places: dict[str, int] = {}
    for place, header in headers.items():
        places.setdefault(_kind(header), place)
    return places
