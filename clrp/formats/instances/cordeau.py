"""Cordeau's instances with several depots or time windows. Depots are free and unlimited."""

from collections.abc import Sequence
from dataclasses import replace

from clrp.formats import text as tx
from clrp.problem import rules
from clrp.problem.instance import Customer, Depot, Instance
from clrp.problem.vehicle import Vehicle
from clrp.runtime.errors import InputError

_MULTI_DEPOT, _WINDOWS, _MULTI_DEPOT_WINDOWS, _BY_SITE = 2, 4, 6, 7
_TYPES = (_MULTI_DEPOT, _WINDOWS, _MULTI_DEPOT_WINDOWS, _BY_SITE)
_IN_CORDEAU = "in Cordeau's files; this one only resembles them, so it may mean something else"
KEEPS = rules.Keeper(
    "Cordeau's format",
    frozenset({"max_routes", "max_route_length", "service", "window", "vehicles"}),
)


def begins(head: Sequence[tx.Line]) -> bool:
    widths = [len(line.words) for line in head[:2]]
    return widths in ([4, 2], [3, 2]) and "".join(head[0].words).isdigit()


def parse(text: str, name: str) -> Instance:
    """Depots are numbered from 1, as in the set's solutions, though its instances go on from n.

    The head's last number counts the depots or the vehicle types, and each has a line of limits.
    """
    head, *rows = tx.content_lines(text)
    # Some copies of the set leave the type out.
    first, vehicles, customers, count = [str(_MULTI_DEPOT), *head.words][-4:]
    if (kind := tx.whole(first, "the type", head.number)) not in _TYPES:
        cause = f"the type is {kind}; only 2, and with time windows 4, 6 and 7, are supported"
        raise InputError(cause, head.number)
    n = tx.count(customers, "customers", tx.MAX_CUSTOMERS, head.number)
    m = tx.count(count, "depots", 1 if kind == _WINDOWS else tx.MAX_DEPOTS, head.number)
    several, timed = kind in (_MULTI_DEPOT, _MULTI_DEPOT_WINDOWS), kind != _MULTI_DEPOT
    if len(rows) != (needed := m + n + (m if several else 1)):
        cause = f"{n} customers and {m} depots need {needed} more lines, but {len(rows)} follow"
        raise InputError(cause, head.number)
    fleet = tx.whole(vehicles, "the number of vehicles", head.number)
    types = [_vehicle(k, row) for k, row in enumerate(rows[:m], 1)]
    stops, homes = (rows[m : m + n], rows[m + n :]) if several else (rows[m + 1 :], [rows[m]])
    sites = tx.distinct(((row.number, _customer(row, m, kind)) for row in stops), "customer")
    depots = tuple(_depot(k, row, timed, fleet) for k, row in enumerate(homes, 1))
    if kind == _BY_SITE:
        counted = tuple(replace(vehicle, count=fleet) for vehicle in types)
        return Instance(name, (replace(depots[0], max_routes=None),), sites, vehicles=counted)
    only, capacity = types[0], types[0].capacities[0]
    if any(replace(vehicle, id=only.id) != only for vehicle in types):
        return Instance(
            name, depots, sites, vehicles=tuple(replace(v, depots=(v.id,)) for v in types)
        )
    if timed and only.max_duration:
        return Instance(name, depots, sites, vehicles=(only,))
    return Instance(name, depots, sites, capacity, max_route_length=only.max_duration)


def _vehicle(number: int, row: tx.Line) -> Vehicle:
    duration, capacity = row.fields("duration capacity")
    return Vehicle(
        number,
        tx.positive(capacity, "the vehicle capacity", row.number),
        max_duration=tx.amount(duration, "the duration", row.number) or None,
    )


def _values(row: tx.Line, first: int, timed: bool) -> list[float]:
    """Without the window at its end."""
    return [
        tx.number(word, "a value", row.number) for word in row.words[first : -2 * timed or None]
    ]


def _customer(row: tx.Line, groups: int, kind: int) -> Customer:
    """After the demand come one visit, how many depots or types may make it, and a bit for each.

    The highest bit stands for the first of them.
    """
    timed = kind != _MULTI_DEPOT
    rest, bits = _values(row, 5, timed), [2**k for k in reversed(range(min(groups, 64)))]
    chosen = tuple(k for k, bit in enumerate(bits, 1) if bit in rest[2:])
    well_formed = rest[:2] == [1, len(chosen)] and len(rest) == len(chosen) + 2
    if kind == _BY_SITE and well_formed and len(chosen) < groups:
        return replace(_site(row, timed), vehicles=chosen)
    if rest and not (well_formed and len(chosen) == groups):
        found = tx.excerpt(" ".join(row.words[5:]))
        cause = f'"{found}" after the demand does not say "one visit, from any depot"'
        raise InputError(f"{cause}, as it does {_IN_CORDEAU}", row.number)
    return _site(row, timed)


def _depot(number: int, row: tx.Line, timed: bool, fleet: int) -> Depot:
    if any(_values(row, 3, timed)):
        cause = (
            f'this depot has "{tx.excerpt(" ".join(row.words[3:]))}" after its position, not zeros'
        )
        raise InputError(f"{cause} as {_IN_CORDEAU}", row.number)
    words = [*row.words[:3], "0 0", *(row.words[3:][-2:] if timed else ())]
    site = _site(tx.Line(row.number, " ".join(words)), timed)
    return Depot(number, site.x, site.y, max_routes=fleet, window=site.window)


def _site(row: tx.Line, timed: bool) -> Customer:
    words = row.words[:5] + row.words[5:][-2:] * timed
    name, x, y, service, demand, *times = tx.Line(row.number, " ".join(words)).fields(
        "id x y service demand" + " opens closes" * timed
    )
    time = tx.amount(service, f"the service time of {name}", row.number)
    load = tx.amount(demand, f"the demand of {name}", row.number)
    window = tx.window(times[0], times[1], f"site {name}", row.number) if timed else None
    return Customer(tx.identifier(name), *tx.point(x, y, row.number), load, time, window=window)
