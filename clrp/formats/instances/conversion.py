"""Write an instance in another format, or refuse if it would not read back the same."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from clrp.errors import InputError
from clrp.formats.instances import native, prodhon, smio
from clrp.instance import Instance

_EXTENSIONS = {".json": "json", ".dat": "prodhon", ".txt": "smio", ".smio": "smio"}
_WRITERS = {"json": native.dump_instance, "prodhon": prodhon.dump, "smio": smio.dump}


def format_of(path: Path) -> str:
    if path.suffix.lower() not in _EXTENSIONS:
        raise InputError(f"name it {', '.join(_EXTENSIONS)}, or give --format")
    return _EXTENSIONS[path.suffix.lower()]


def dump(instance: Instance, target: str) -> str:
    target = target.lower()
    if target not in _WRITERS:
        raise InputError(f'unknown format "{target}": use {", ".join(_WRITERS)}')
    if target != "json" and (lost := list(_losses(instance, target))):
        raise InputError(f"the {target} format would lose {'; '.join(lost)}. JSON holds everything")
    return _WRITERS[target](instance)


def renumbered(instance: Instance) -> Instance:
    return replace(
        instance,
        depots=tuple(replace(site, id=k) for k, site in enumerate(instance.depots, 1)),
        customers=tuple(replace(site, id=k) for k, site in enumerate(instance.customers, 1)),
    )


def _losses(instance: Instance, target: str) -> Iterator[str]:
    depots, customers = instance.depots, instance.customers
    conventions = ("one-decimal", "matrix") if target == "smio" else tuple(prodhon.FLAGS.values())
    if instance.distances not in conventions:
        yield f"the distances ({instance.distances}; it has {' and '.join(conventions)})"
    if instance.cost_per_distance != 1:
        yield "the cost per distance"
    if instance.depot_limit < len(depots):
        yield "the limit on depots"
    if instance.max_route_length is not None or any(customer.service for customer in customers):
        yield "the limit on a route's length, or the customers' service"
    if instance.detour != 1:
        yield "the detour factor"
    if instance.geographic:
        yield "that the coordinates are latitude and longitude"
    if not instance.has_coordinates:
        yield "that there are no coordinates"
    if any(depot.capacity == math.inf for depot in depots):
        yield "unlimited depot capacities"
    if target == "smio":
        if not all(re.fullmatch(r"[^\s#%;/]+", str(site.id)) for site in instance.sites):
            yield "ids that are not single words"
        return
    if any(depot.max_routes is not None and depot.max_routes < len(customers) for depot in depots):
        yield "the vehicle limits of the depots"
    if [str(s.id) for s in instance.sites] != [str(s.id) for s in renumbered(instance).sites]:
        yield "the ids (it numbers depots and customers each from 1; --renumber accepts that)"
