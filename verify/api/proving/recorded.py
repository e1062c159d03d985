"""The records, for an instance that has a public instance's data."""

import hashlib
import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from clrp.problem.instance import Instance
from clrp.problem.solution import Route, Solution
from clrp.problem.tolerances import COST_TOLERANCE
from clrp.problem.values import Id
from clrp.runtime.clock import Clock
from clrp.runtime.errors import InputError
from clrp.runtime.files import write_atomically
from verify.api.arguments import Source, instance_of
from verify.catalogue import identity, library, records, storage
from verify.catalogue.records import Record
from verify.catalogue.register import Entry
from verify.checker.results import Site
from verify.checker.rules import check_solution
from verify.output.text.numbers import amount, bound_text
from verify.version import __version__


def record(instance: Source) -> Record | None:
    """Our best routes and bounds for this instance, if its data are in the catalogue.

    The routes are checked afresh, and given in this instance's ids. A certified bound is one that
    the package ships, or whose certificate replays.
    """
    instance = instance_of(instance)
    entry = identity.match(instance)
    found = of_entry(entry, instance) if entry else None
    if entry is None or found is None or found.solution is None:
        return found
    if _costs(instance, found.solution, found.cost):
        return found
    solution = _translated(found.solution, entry, instance)
    if solution and _costs(instance, solution, found.cost):
        return replace(found, solution=solution)
    return replace(found, solution=None, cost=None)


def of_entry(entry: Entry, copy: Instance | None = None) -> Record | None:
    """`copy` has the entry's data, perhaps in another order."""

    def replays(found: Record) -> bool:
        instance, content = _public(entry) or copy, records.certificate(found)
        bound = replayed_bound(instance, content, Clock()) if instance and content else None
        return bound is not None and bound >= (found.certified_bound or 0)

    return records.find(entry, identity.fingerprint(copy) if copy else None, replays)


def replayed_bound(instance: Instance, content: bytes, clock: Clock) -> float | None:
    """A replay can take minutes, so this machine's cache remembers what these very bytes prove."""
    from verify.api.proving.replaying import replay_document
    from verify.certificate import document as certificates

    receipt = _receipt(instance, content)
    with suppress(OSError, ValueError):
        return float(receipt.read_text())
    try:
        result = replay_document(instance, certificates.parse(content), clock)
    except InputError:
        return None
    if result.interrupted:
        raise KeyboardInterrupt
    remember(instance, content, result.lower_bound)
    return result.lower_bound


def remember(instance: Instance, content: bytes, bound: float | None) -> None:
    with suppress(InputError):
        if bound is not None:
            write_atomically(_receipt(instance, content), repr(bound))


def _receipt(instance: Instance, content: bytes) -> Path:
    subject = repr((__version__, identity.fingerprint(instance), _order(instance)))
    name = hashlib.sha256(subject.encode() + content).hexdigest()
    return storage.cache_folder().parent / "replayed" / name


def certificate_for(instance: Instance, found: Record, clock: Clock | None) -> bytes | None:
    """The record's, if it proves the record's bound on this instance, whose order may be another.

    With a `clock`, a replay may find that out.
    """
    entry, content = identity.match(instance), records.certificate(found)
    public = _public(entry) if entry else None
    if content is None or (public and _order(public) == _order(instance)):
        return content
    bound = replayed_bound(instance, content, clock) if clock else None
    return content if bound is not None and bound >= (found.certified_bound or 0) else None


def _public(entry: Entry) -> Instance | None:
    """If its files are on this machine."""
    with suppress(InputError):
        if all(map(storage.local_path, entry.files)):
            return library.load_entry(entry, library.Downloader())
    return None


def _data(site: Site) -> list[float]:
    names = ("x", "y", "demand", "opening_cost", "capacity")
    return [float(getattr(site, name, 0)) for name in names]


def _order(instance: Instance) -> list[list[float]]:
    return list(map(_data, instance.sites))


def _costs(instance: Instance, solution: Solution, cost: float | None) -> bool:
    result = check_solution(instance, solution)
    return result.feasible and math.isclose(result.cost, cost or 0, rel_tol=COST_TOLERANCE)


def _translated(solution: Solution, entry: Entry, instance: Instance) -> Solution | None:
    """From the public file's ids to those of a copy in another order or format."""
    if (public := _public(entry)) is None:
        return None
    depots = _paired(public.depots, instance.depots)
    customers = _paired(public.customers, instance.customers)
    routes = (
        Route(depots.get(str(r.depot), ""), tuple(customers.get(str(c), "") for c in r.customers))
        for r in solution.routes
    )
    return Solution(tuple(routes), trunks=solution.trunks)


def _paired(old: Sequence[Site], new: Sequence[Site]) -> dict[str, Id]:
    pairs = zip(sorted(old, key=_data), sorted(new, key=_data), strict=True)
    return {str(a.id): b.id for a, b in pairs}


def sentence(found: Record) -> str:
    how = "certified" if found.certified else "not certified"
    if found.closed:
        return f"From our records: the optimum is {amount(found.cost)} ({how})."
    parts = [f"the best routes cost {amount(found.cost)}"] if found.cost is not None else []
    if found.lower_bound is not None:
        parts.append(f"no solution costs less than {bound_text(found.lower_bound)} ({how})")
    return f"From our records: {', and '.join(parts) or 'nothing'}."
