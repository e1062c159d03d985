"""The JSON of Schneider and Löffler's set."""

from typing import Any

from clrp.formats import jsondoc
from clrp.formats import text as tx
from clrp.formats.jsondoc import Amount, Number, Strict, Text, Whole
from clrp.problem import rules
from clrp.problem.instance import Customer, Depot, Instance

KEEPS = rules.Keeper("Schneider's format")


class _Site(Strict):
    index: Whole
    x: Number
    y: Number


class _Depot(_Site):
    capacity: Amount
    costs: Amount


class _Customer(_Site):
    demand: Amount


class _Instance(Strict):
    name: Text
    depots: list[_Depot]
    customers: list[_Customer]
    vehicle_capacity: Amount
    vehicle_costs: Amount
    type: str = ""
    comment: str = ""


def parse(document: dict[str, Any], name: str) -> Instance:
    given = jsondoc.convert({"name": name} | document, _Instance)
    depots = (Depot(d.index, d.x, d.y, d.capacity, d.costs) for d in given.depots)
    customers = (Customer(c.index, c.x, c.y, c.demand) for c in given.customers)
    return Instance(
        given.name,
        tx.distinct(((f"depots[{k}]", site) for k, site in enumerate(depots)), "depot"),
        tx.distinct(((f"customers[{k}]", site) for k, site in enumerate(customers)), "customer"),
        given.vehicle_capacity,
        given.vehicle_costs,
        "ceil100",
    )
