"""The project's own JSON for instances."""

import math
from array import array
from collections.abc import Sequence
from typing import Any

from msgspec.structs import asdict

from clrp.formats import jsondoc
from clrp.formats import text as tx
from clrp.formats.jsondoc import Amount, Name, Number, Strict, Text, Whole
from clrp.problem import rules
from clrp.problem.instance import Customer, Depot, Instance
from clrp.runtime.errors import InputError

INSTANCE_FORMAT = "clrp-instance/1"
KEEPS = rules.Keeper(INSTANCE_FORMAT, rules.FIRST_RULES)


class _Site(Strict, kw_only=True):
    id: Name
    x: Number | None = None
    y: Number | None = None
    name: Text = ""


class _Depot(_Site, kw_only=True):
    opening_cost: Amount
    capacity: Amount = math.inf
    max_routes: Whole | None = None


class _Customer(_Site, kw_only=True):
    demand: Amount
    service: Amount = 0


class _Instance(Strict, kw_only=True):
    name: Text
    distances: str
    vehicle_capacity: Amount
    depots: list[_Depot]
    customers: list[_Customer]
    route_cost: Amount = 0
    cost_per_distance: Amount = 1
    geographic: bool = False
    matrix: list[list[Amount]] | None = None
    max_depots: Whole | None = None
    max_route_length: Amount | None = None
    detour: Amount = 1
    units: dict[str, Text] = {}  # noqa: RUF012 (msgspec copies it)
    notes: tuple[Text, ...] = ()


def parse(document: dict[str, Any], name: str) -> Instance:
    jsondoc.require_format(document, INSTANCE_FORMAT)
    del document["format"]
    given = jsondoc.convert({"name": name} | document, _Instance)
    tx.require_matrix_side(len(given.matrix or ()), "at matrix")
    located = any(site.x is not None or site.y is not None for site in given.customers)
    own: dict[str, Any] = {
        "depots": _sites(Depot, given.depots, located),
        "customers": _sites(Customer, given.customers, located),
        "distances": given.distances.strip().lower(),
        "matrix": given.matrix and tuple(array("d", row) for row in given.matrix),
    }
    return Instance(**(asdict(given) | own), has_coordinates=located)


def _sites(kind: type[tx.Site], rows: Sequence[_Site], located: bool) -> tuple[tx.Site, ...]:
    word, sites = kind.__name__.lower(), []
    for k, row in enumerate(rows):
        if located and None in (row.x, row.y):
            raise InputError(f'"{"x" if row.x is None else "y"}" is missing', f"at {word}s[{k}]")
        values: dict[str, Any] = asdict(row) | ({} if located else {"x": 0, "y": 0})
        sites.append((f"{word}s[{k}]", kind(**values)))
    return tx.distinct(sites, word)


def dump(instance: Instance) -> str:
    def site(item: Depot | Customer, **values: float | None) -> dict[str, Any]:
        if instance.has_coordinates:
            values = {"x": item.x, "y": item.y, **values}
        given = {k: tx.compact(v) for k, v in values.items() if v is not None and v != math.inf}
        return {"id": item.id, **({"name": item.name} if item.name else {}), **given}

    optional = {
        "max_depots": instance.max_depots,
        "max_route_length": instance.max_route_length,
        "detour": instance.detour != 1 and instance.detour,
        "units": dict(instance.units),
    }
    document: dict[str, Any] = {
        "format": INSTANCE_FORMAT,
        "name": instance.name,
        "vehicle_capacity": tx.compact(instance.vehicle_capacity),
        "route_cost": tx.compact(instance.route_cost),
        "cost_per_distance": tx.compact(instance.cost_per_distance),
        "distances": instance.distances,
        "geographic": instance.geographic,
        **{key: value for key, value in optional.items() if value},
        "depots": [
            site(d, capacity=d.capacity, opening_cost=d.opening_cost, max_routes=d.max_routes)
            for d in instance.depots
        ],
        "customers": [
            site(c, demand=c.demand, service=c.service or None) for c in instance.customers
        ],
    }
    if instance.matrix is not None:
        document["matrix"] = [[tx.compact(cell) for cell in row] for row in instance.matrix]
    if instance.notes:
        document["notes"] = list(instance.notes)
    return jsondoc.dump(document)
