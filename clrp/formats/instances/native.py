"""The project's own JSON for instances and solutions."""

import math
from array import array
from typing import Any

from clrp.formats import jsondoc
from clrp.formats import text as tx
from clrp.formats.jsondoc import Node
from clrp.instance import Customer, Depot, Instance

INSTANCE_FORMAT = "clrp-instance/1"


def parse_instance(document: Node, name: str) -> Instance:
    document.require_format(INSTANCE_FORMAT)
    document.allow_only(
        "format",
        "name",
        "notes",
        "vehicle_capacity",
        "route_cost",
        "cost_per_distance",
        "distances",
        "geographic",
        "depots",
        "customers",
        "matrix",
        "max_depots",
        "max_route_length",
        "detour",
        "units",
    )
    located = any(node.get("x") or node.get("y") for node in document["customers"])
    matrix = None
    if rows := document.get("matrix"):
        tx.require_matrix_side(sum(1 for _ in rows), rows.place)
        matrix = tuple(array("d", (cell.amount() for cell in row)) for row in rows)
    title, geographic, units = map(document.get, ("name", "geographic", "units"))
    return Instance(
        title.text() if title else name,
        tx.distinct(((n.path, _depot(n, located)) for n in document["depots"]), "depot"),
        tx.distinct(((n.path, _customer(n, located)) for n in document["customers"]), "customer"),
        document["vehicle_capacity"].amount(),
        _amount_or(document, "route_cost", 0),
        document["distances"].text().strip().lower(),
        matrix,
        _amount_or(document, "cost_per_distance", 1),
        geographic.flag() if geographic else False,
        located,
        tuple(note.text() for note in document.get("notes") or ()),
        depots.whole() if (depots := document.get("max_depots")) else None,
        length.amount() if (length := document.get("max_route_length")) else None,
        _amount_or(document, "detour", 1),
        {key: units[key].text() for key in units.names()} if units else {},
    )


def _name(node: Node) -> str:
    return name.text() if (name := node.get("name")) else ""


def _amount_or(node: Node, key: str, default: float) -> float:
    value = node.get(key)
    return value.amount() if value else default


def point(node: Node, located: bool) -> tuple[float, float]:
    return (node["x"].number(), node["y"].number()) if located else (0, 0)


def _depot(node: Node, located: bool) -> Depot:
    node.allow_only("id", "x", "y", "capacity", "opening_cost", "max_routes", "name")
    limit = node.get("max_routes")
    return Depot(
        node["id"].id(),
        *point(node, located),
        _amount_or(node, "capacity", math.inf),
        node["opening_cost"].amount(),
        limit.whole() if limit else None,
        _name(node),
    )


def _customer(node: Node, located: bool) -> Customer:
    node.allow_only("id", "x", "y", "demand", "service", "name")
    amounts = node["demand"].amount(), _amount_or(node, "service", 0)
    return Customer(node["id"].id(), *point(node, located), *amounts, _name(node))


def dump_instance(instance: Instance) -> str:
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
