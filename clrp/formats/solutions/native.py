"""The project's own JSON for solutions."""

from decimal import Decimal
from typing import Any

from msgspec import Struct

from clrp.formats import jsondoc
from clrp.formats import text as tx
from clrp.formats.jsondoc import Name, Number, Whole
from clrp.problem.solution import Route, Solution, TrunkRoute

SOLUTION_FORMAT = "clrp-solution/1"


class _Via(Struct):
    after: Whole
    depot: Name


class _Route(Struct):
    depot: Name
    customers: tuple[Name, ...]
    end: Name | None = None
    via: tuple[_Via, ...] = ()
    vehicle: Name | None = None


class _Moved(Struct):
    depot: Name
    x: Number
    y: Number


class _Trunk(Struct):
    plant: Name
    depots: tuple[Name, ...]


class _Solution(Struct):
    routes: list[_Route]
    cost: Decimal | None = None
    free_depots: tuple[_Moved, ...] = ()
    trunks: tuple[_Trunk, ...] = ()


def own_part(document: Any) -> Any:
    """The solution, if its format or keys show it to be ours. `solve --json` wraps one."""
    if not isinstance(document, dict):
        return None
    inner = None if "routes" in document else document.get("solution")
    own = inner if isinstance(inner, dict) else document
    routes = own["routes"] if isinstance(own.get("routes"), list) else ()
    faults = any(isinstance(route, dict) and ("via" in route or "end" in route) for route in routes)
    marked = str(own.get("format")).startswith("clrp-") or "free_depots" in own or "trunks" in own
    return own if marked or (faults and all("customers" in r for r in routes)) else None


def solution_from(document: Any) -> Solution:
    """The inverse of `solution_document`."""
    if isinstance(document, dict) and "format" in document:
        jsondoc.require_format(document, SOLUTION_FORMAT)
    given: Any = jsondoc.convert(document, _Solution)
    return Solution(
        tuple(
            Route(
                r.depot,
                r.customers,
                r.end,
                tuple((v.after, v.depot) for v in r.via),
                vehicle=r.vehicle,
            )
            for r in given.routes
        ),
        None if given.cost is None else tx.printed_cost(str(given.cost), "at cost"),
        tuple((moved.depot, moved.x, moved.y) for moved in given.free_depots),
        trunks=tuple(TrunkRoute(own.plant, own.depots) for own in given.trunks),
    )


def solution_document(solution: Solution, name: str, cost: float) -> dict[str, Any]:
    routes = []
    for route in solution.routes:
        entry: dict[str, Any] = {"depot": route.depot, "customers": list(route.customers)}
        if route.vehicle is not None:
            entry["vehicle"] = route.vehicle
        if route.end is not None:
            entry["end"] = route.end
        if route.via:
            entry["via"] = [{"after": after, "depot": depot} for after, depot in route.via]
        routes.append(entry)
    document = {"format": SOLUTION_FORMAT, "instance": name, "cost": tx.compact(cost)}
    if solution.trunks:
        document["trunks"] = [{"plant": t.plant, "depots": list(t.depots)} for t in solution.trunks]
    moved = [{"depot": depot, "x": x, "y": y} for depot, x, y in solution.free_depots]
    return {**document, "routes": routes, **({"free_depots": moved} if moved else {})}
