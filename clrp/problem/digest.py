"""A hash of an instance as it stands, under which work on it is stored."""

import hashlib
from array import array
from dataclasses import fields, is_dataclass
from typing import Any

from clrp.problem import rules
from clrp.problem.instance import Instance


def digest(instance: Instance) -> str:
    """Unlike a fingerprint it depends on the ids and the order, as routes and proofs do.

    A rule counts only where it is used, so a field that is added later leaves it as it was.
    """
    places = {id(site): k for k, site in enumerate(instance.sites)}
    depots = [(str(d.id), d.x, d.y, d.capacity, d.opening_cost) for d in instance.depots]
    customers = [(str(c.id), c.x, c.y, c.demand) for c in instance.customers]
    vehicle = (instance.vehicle_capacity, instance.route_cost, instance.cost_per_distance)
    stated = [(name, places.get(id(owner)), value) for name, value, owner in rules.stated(instance)]
    data = (depots, customers, vehicle, instance.distances, _tables(instance.matrix), stated)
    return hashlib.sha256(ascii(_plain(data)).encode()).hexdigest()[:24]


def _tables(matrix: Any) -> Any:
    return matrix and [array("d", row) for row in matrix]


def _plain(value: Any) -> Any:
    """The same for 1 and 1.0, for a list and a tuple, and whatever a class is called."""
    if isinstance(value, int | float):
        return value + 0.0
    if isinstance(value, array):
        return hashlib.sha256(value).hexdigest()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if is_dataclass(value):
        given = (f.name for f in fields(value) if getattr(value, f.name) != f.default)
        return [(name, _plain(getattr(value, name))) for name in sorted(given)]
    return value
