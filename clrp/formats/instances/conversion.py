"""Write an instance in another format, or refuse if it would not read back the same."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from clrp.formats import jsondoc
from clrp.formats.instances import native, prodhon, smio
from clrp.problem import rules
from clrp.problem.instance import Instance
from clrp.runtime.errors import InputError

_EXTENSIONS = {".json": "json", ".dat": "prodhon", ".txt": "smio", ".smio": "smio"}
_WRITERS = {"json": native, "prodhon": prodhon, "smio": smio}


def format_of(path: Path) -> str:
    if path.suffix.lower() not in _EXTENSIONS:
        raise InputError(f"name it {', '.join(_EXTENSIONS)}, or give --format")
    return _EXTENSIONS[path.suffix.lower()]


def dump(instance: Instance, target: str) -> str:
    target = target.lower()
    if target not in _WRITERS:
        raise InputError(f'unknown format "{target}": use {", ".join(_WRITERS)}')
    instance.origin.require_no_statuses(f"the {target} format")
    if instance.rules - rules.FIRST_RULES:
        _WRITERS[target].KEEPS.require(instance)
    if target != "json" and (lost := list(_losses(instance, target))):
        raise InputError(f"the {target} format would lose {'; '.join(lost)}. JSON holds everything")
    _WRITERS[target].KEEPS.require(instance)
    return str(_WRITERS[target].dump(instance))


def is_dump(content: bytes) -> bool:
    """Whether `dump` would write just this."""
    text = content.decode(errors="replace")
    for writer in _WRITERS.values():
        with suppress(InputError, LookupError, TypeError, StopIteration):
            if (
                writer.dump(writer.parse(jsondoc.load(text) if writer is native else text, ""))
                == text
            ):
                return True
    return False


def renumbered(instance: Instance) -> Instance:
    if any(vehicle.depots for vehicle in instance.vehicles):
        raise InputError("its vehicles name their depots, so these cannot be renumbered")
    return replace(
        instance,
        depots=tuple(replace(site, id=k) for k, site in enumerate(instance.depots, 1)),
        customers=tuple(replace(site, id=k) for k, site in enumerate(instance.customers, 1)),
    )


def _losses(instance: Instance, target: str) -> Iterator[str]:
    conventions = ("one-decimal", "matrix") if target == "smio" else tuple(prodhon.FLAGS.values())
    if instance.distances not in conventions:
        yield f"the distances ({instance.distances}; it has {' and '.join(conventions)})"
    if instance.cost_per_distance != 1:
        yield "the cost per distance"
    yield from rules.in_words(instance.rules & rules.FIRST_RULES - _WRITERS[target].KEEPS.keeps)
    if instance.geographic:
        yield "that the coordinates are latitude and longitude"
    if not instance.has_coordinates:
        yield "that there are no coordinates"
    if any(depot.capacity == math.inf for depot in instance.depots):
        yield "unlimited depot capacities"
    if target == "smio":
        if not all(re.fullmatch(r"[^\s#%;/]+", str(site.id)) for site in instance.sites):
            yield "ids that are not single words"
        return
    if [str(s.id) for s in instance.sites] != [str(s.id) for s in renumbered(instance).sites]:
        yield "the ids (it numbers depots and customers each from 1; --renumber accepts that)"
