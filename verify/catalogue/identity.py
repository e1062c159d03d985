"""Recognise a public instance by its data."""

import hashlib
from pathlib import Path

from clrp.formats.instances.reader import read_instance
from clrp.problem import rules
from clrp.problem.instance import Instance
from verify.catalogue import register
from verify.catalogue.register import Entry
from verify.catalogue.storage import has_checksum, local_path


def fingerprint(instance: Instance) -> str:
    """A hash of all that decides the optimum, and so not of names, ids or order."""
    n, total = len(instance.customers), instance.total_demand
    depots = [
        (
            d.x,
            d.y,
            min(d.capacity, total),
            d.opening_cost,
            n if d.max_routes is None else min(d.max_routes, n),
        )
        for d in instance.depots
    ]
    customers = [(c.x, c.y, c.demand) for c in instance.customers]
    terms = [(instance.vehicle_capacity, instance.route_cost, instance.cost_per_distance)]
    if instance.matrix is None:
        rows = [*terms, *sorted(depots), *sorted(customers)]
    else:
        rows = [*terms, *depots, *customers, *map(tuple, instance.matrix)]
    text = ";".join(",".join(repr(value + 0.0) for value in row) for row in rows)
    # Only rules that bind are added, so that an instance without them keeps its hash.
    if instance.depot_limit < len(depots):
        text += f";depots {instance.depot_limit}"
    if instance.detour != 1:
        text += f";detour {instance.detour + 0.0!r}"
    if instance.max_route_length is not None:
        served = [
            (*map(float, c), float(s.service))
            for c, s in zip(customers, instance.customers, strict=True)
        ]
        served = served if instance.matrix else sorted(served)
        text += f";length {instance.max_route_length + 0.0!r} {served}"
    text += _later_rules(instance) if instance.rules - rules.FIRST_RULES else ""
    return hashlib.sha256(f"{instance.distances};{text}".encode()).hexdigest()[:24]


def _later_rules(instance: Instance) -> str:
    """These may refer to ids and to the order of the sites, so here both count."""
    places = {id(site): k for k, site in enumerate((*instance.sites, *instance.vehicles))}
    stated = [
        (name, places.get(id(owner)), float(value) if type(value) is int else value)
        for name, value, owner in rules.stated(instance)
    ]
    names = sorted(rules.DATA)
    sites = [
        (str(site.id), [float(getattr(site, name)) for name in names if hasattr(site, name)])
        for site in instance.sites
    ]
    return f";{stated};{sites}"


def match(instance: Instance) -> Entry | None:
    """The entry with the same data. Names prove nothing: two Christofides69-50x5 differ."""
    size = (len(instance.customers), len(instance.depots), len(instance.plants))
    candidates = [e for e in register.every_edition() if e.size == size]
    own = fingerprint(instance) if candidates else None
    for entry in sorted(candidates, key=lambda entry: not entry.fingerprint):
        if own == (entry.fingerprint or _fingerprint_of_file(entry)):
            return entry
    return None


# Fingerprints of entries that the catalogue has none for, from files with the right checksum.
_learnt: dict[str, str] = {}


def recognise_file(path: Path, instance: Instance) -> None:
    """Learn the fingerprint of a public file that was given by path."""
    size = (len(instance.customers), len(instance.depots), len(instance.plants))
    for entry in register.entries():
        unknown = not entry.fingerprint and entry.size == size
        if unknown and path.is_file() and has_checksum(entry, path.read_bytes()):
            _learnt[entry.name] = fingerprint(read_instance(path))


def _fingerprint_of_file(entry: Entry) -> str | None:
    if entry.name not in _learnt:
        path = local_path(entry)
        if path and has_checksum(entry, path.read_bytes()):
            _learnt[entry.name] = fingerprint(read_instance(path))
    return _learnt.get(entry.name)
