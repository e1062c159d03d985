"""The JSON of Schneider and Löffler's set."""

from clrp.formats import text as tx
from clrp.formats.jsondoc import Node
from clrp.instance import Customer, Depot, Instance

_KEYS = {"depots": ("capacity", "costs"), "customers": ("demand",)}


def parse(document: Node, name: str) -> Instance:
    for kind, keys in _KEYS.items():
        for node in document[kind]:
            node.allow_only("index", "x", "y", "name", *keys)
    document.allow_only(*_KEYS, "name", "type", "comment", "vehicle_capacity", "vehicle_costs")
    depots = (
        (node.path, Depot(*_site(node), node["capacity"].amount(), node["costs"].amount()))
        for node in document["depots"]
    )
    customers = (
        (node.path, Customer(*_site(node), node["demand"].amount()))
        for node in document["customers"]
    )
    title = document.get("name")
    return Instance(
        title.text() if title else name,
        tx.distinct(depots, "depot"),
        tx.distinct(customers, "customer"),
        document["vehicle_capacity"].amount(),
        document["vehicle_costs"].amount(),
        "ceil100",
    )


def _site(node: Node) -> tuple[int, float, float]:
    return node["index"].whole(), node["x"].number(), node["y"].number()
