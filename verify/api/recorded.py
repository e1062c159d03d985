"""The records, for an instance that has a public instance's data."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from clrp.errors import InputError
from clrp.files import read_bytes
from clrp.instance import Id, Instance
from clrp.solution import Route, Solution
from clrp.tolerances import COST_TOLERANCE
from verify.catalogue import identity, library, records, storage
from verify.catalogue.records import Record
from verify.catalogue.register import Entry
from verify.checker.results import Site
from verify.checker.rules import check_solution
from verify.output.numbers import amount, bound_text


def record(instance: Instance) -> Record | None:
    """Our best routes and bounds for this instance, if its data are in the catalogue.

    The routes are checked afresh, and given in this instance's ids.
    """
    entry = identity.match(instance)
    found = records.find(entry, identity.fingerprint(instance)) if entry else None
    if entry is None or found is None or found.solution is None:
        return found
    if _costs(instance, found.solution, found.cost):
        return found
    solution = _translated(found.solution, entry, instance)
    if solution and _costs(instance, solution, found.cost):
        return replace(found, solution=solution)
    return replace(found, solution=None, cost=None)


def _costs(instance: Instance, solution: Solution, cost: float | None) -> bool:
    result = check_solution(instance, solution)
    return result.feasible and math.isclose(result.cost, cost or 0, rel_tol=COST_TOLERANCE)


def _translated(solution: Solution, entry: Entry, instance: Instance) -> Solution | None:
    """From the public file's ids to those of a copy in another order or format."""
    if not all(map(storage.local_path, entry.files)):
        return None
    try:
        public = library.load_entry(entry, library.Downloader())
    except InputError:
        return None
    depots = _paired(public.depots, instance.depots)
    customers = _paired(public.customers, instance.customers)
    routes = (
        Route(depots.get(str(r.depot), ""), tuple(customers.get(str(c), "") for c in r.customers))
        for r in solution.routes
    )
    return Solution(tuple(routes))


def _paired(old: Sequence[Site], new: Sequence[Site]) -> dict[str, Id]:
    def data(site: Site) -> list[float]:
        return [getattr(site, name, 0) for name in ("x", "y", "demand", "opening_cost", "capacity")]

    pairs = zip(sorted(old, key=data), sorted(new, key=data), strict=True)
    return {str(a.id): b.id for a, b in pairs}


def certificate(found: Record) -> bytes | None:
    """The package does not carry its certificates, but a checkout and a user's folder do."""
    checkout = records.SHIPPED.parent.parent / "reports"
    for folder in (records.own_folder(), checkout) if found.certificate else ():
        if (path := folder / "certificates" / Path(found.certificate or "").name).is_file():
            return read_bytes(path)
    return None


def sentence(found: Record) -> str:
    how = "certified" if found.certified else "not certified"
    if found.closed:
        return f"From our records: the optimum is {amount(found.cost)} ({how})."
    parts = [f"our best routes cost {amount(found.cost)}"] if found.cost is not None else []
    if found.lower_bound is not None:
        parts.append(f"no solution costs less than {bound_text(found.lower_bound)} ({how})")
    return f"From our records: {', and '.join(parts) or 'nothing'}."
