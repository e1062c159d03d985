"""The vehicles of a VRPLIB file. It lists them one by one, and those that are alike make a type."""

from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

from clrp.formats import text as tx
from clrp.problem.values import Id
from clrp.problem.vehicle import MAX_VEHICLE_TYPES, Vehicle
from clrp.runtime.errors import InputError

# Each is one value for all vehicles, or a section with a row for each.
KEYS = {
    "CAPACITY": "capacity",
    "VEHICLES_FIXED_COST": "route_cost",
    "VEHICLES_UNIT_DISTANCE_COST": "cost_per_distance",
    "VEHICLES_MAX_DURATION": "max_duration",
}
_BASES, _CLIENTS = "VEHICLES_DEPOT_SECTION", "VEHICLES_ALLOWED_CLIENTS_SECTION"
SECTIONS = {f"{key}_SECTION": "vehicle value" for key in KEYS} | {
    "CAPACITY_SECTION": "vehicle capacity ...",
    _BASES: "vehicle depot",
    _CLIENTS: "vehicle ...",
}
# Pessoa, Sadykov and Uchoa give a value for each kind of vehicle.
BY_KIND = {
    "NUMBER_OF_VEHICLES": "VEHICLES",
    "CAPACITIES": "CAPACITY",
    "FIXED_COSTS": "VEHICLES_FIXED_COST",
    "VARIABLE_COSTS": "VEHICLES_UNIT_DISTANCE_COST",
}
Header = dict[str, tx.Line]
Sections = dict[str, list[tx.Line]]


@dataclass(frozen=True)
class Fleet:
    """Plain vehicles have a `capacity`, and others are `types`. `limits` are by depot."""

    capacity: float = 0
    types: tuple[Vehicle, ...] = ()
    limits: dict[Id, int] = field(default_factory=dict)
    numbered: tuple[tuple[Id, Id | None], ...] = ()
    clients: dict[Id, frozenset[float]] = field(default_factory=dict)  # by type

    def allowed(self, node: Id) -> tuple[Id, ...] | None:
        own = tuple(name for name, nodes in self.clients.items() if node in nodes)
        return None if len(own) == len(self.clients) else own


def one_by_one(header: Header, sections: Sections) -> tuple[Header, Sections]:
    """With a row for each vehicle in place of any kinds, up to one of a kind for each node."""
    given = {name: sections.pop(name) for name in BY_KIND if name in sections}
    if not given and "VEHICLE_KINDS" not in header:
        return header, sections
    stated = header.get("VEHICLE_KINDS", header["DIMENSION"])
    if "VEHICLE_KINDS" not in header or sections.keys() & SECTIONS or "CAPACITIES" not in given:
        raise InputError("VEHICLE_KINDS goes with CAPACITIES, and no other fleet", stated.number)
    kinds = tx.count(stated.text, "vehicle kinds", MAX_VEHICLE_TYPES, stated.number)
    values = {name: [(r.number, w) for r in rows for w in r.words] for name, rows in given.items()}
    for name in (name for name in values if len(values[name]) != kinds):
        cause = f"VEHICLE_KINDS is {kinds}, but {name} has {len(values[name])} values"
        raise InputError(cause, stated.number)
    nodes = len(sections["DEMAND_SECTION"])
    counts = [
        tx.whole(word, "a count", line) for line, word in values.pop("NUMBER_OF_VEHICLES", ())
    ]
    each = [
        k for k, count in enumerate(counts or [nodes] * kinds) for _ in range(min(count, nodes))
    ]
    for name, own in values.items():
        rows = (tx.Line(own[k][0], f"{number} {own[k][1]}") for number, k in enumerate(each, 1))
        sections[f"{BY_KIND[name]}_SECTION"] = list(rows)
    return header, sections


def read(header: Header, sections: Sections, homes: list[Id], customers: list[Id]) -> Fleet:
    count = _count(header, sections)
    if count is not None and len(homes) > 1 and _BASES not in sections:
        place = header.get("VEHICLES") or header["DIMENSION"]
        raise InputError(f"a fleet shared by depots needs a {_BASES}", place.number)
    listed = any(name in sections for name in SECTIONS)
    rows = range(count or 0) if listed else range(1)
    for name, nodes in ((_BASES, set(homes)), (_CLIENTS, set(customers))):
        for row in (r for r in sections.get(name, ()) if not nodes >= set(_figures(r))):
            kind = "depot" if name == _BASES else "customer"
            raise InputError(f"{name} names a node that is no {kind}", row.number)
    bases: list[Id] = [int(_figures(row)[0]) for row in sections.get(_BASES, ())] or [
        homes[0]
    ] * len(rows)
    clients = [frozenset(_figures(row)) for row in sections.get(_CLIENTS, ())]
    each = [(_vehicle(header, sections, k), clients[k] if clients else None) for k in rows]
    if len(set(each)) == 1 and not clients:
        limits = {home: bases.count(home) if listed else count or 0 for home in homes}
        only = each[0][0]
        plain = only == Vehicle(only.id, only.capacities[0])
        return Fleet(
            only.capacities[0],
            () if plain else (only,),
            {} if count is None else limits,
            tuple((base, None) for base in bases) if listed else (),
        )
    kinds = Counter(zip(each, bases, strict=True))
    names = {kind: number for number, kind in enumerate(kinds, 1)}
    types = (
        replace(kind[0][0], id=name, count=kinds[kind], depots=(kind[1],) if homes[1:] else None)
        for kind, name in names.items()
    )
    return Fleet(
        types=tuple(types),
        numbered=tuple((kind[1], names[kind]) for kind in zip(each, bases, strict=True)),
        clients={name: nodes for ((_, nodes), _), name in names.items() if nodes is not None},
    )


def _figures(row: tx.Line) -> list[float]:
    return list(map(float, row.words[1:]))


def _count(header: Header, sections: Sections) -> int | None:
    stated = header.get("VEHICLES")
    count = tx.whole(stated.text, "VEHICLES", stated.number) if stated else None
    for name in (name for name in SECTIONS if name in sections):
        rows = len(sections[name])
        if not rows or count not in (None, rows):
            cause = f"VEHICLES is {count}, but {name} has {rows} rows"
            raise InputError(cause, (stated or header["DIMENSION"]).number)
        count = rows
    return count


def _vehicle(header: Header, sections: Sections, k: int) -> Vehicle:
    values: dict[str, Any] = {}
    for key, name in KEYS.items():
        rows, line = sections.get(f"{key}_SECTION"), header.get(key)
        if rows and line:
            raise InputError(f"{key} is also given as a section", line.number)
        if given := tx.Line(rows[k].number, " ".join(rows[k].words[1:])) if rows else line:
            words = given.words if name == "capacity" and given.words else [given.text]
            read = tx.positive if name == "capacity" else tx.amount
            figures = [read(word, key, given.number) for word in words]
            values[name] = figures if figures[1:] else figures[0]
    if "capacity" not in values:
        raise InputError("the file has no CAPACITY", header["DIMENSION"].number)
    return Vehicle(1, **values)
