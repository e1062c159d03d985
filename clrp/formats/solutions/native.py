"""The project's own JSON for solutions."""

from typing import Any

from clrp.formats import jsondoc
from clrp.formats import text as tx
from clrp.formats.instances.native import point
from clrp.formats.jsondoc import Node
from clrp.solution import Route, Solution

SOLUTION_FORMAT = "clrp-solution/1"


def is_own(document: Node) -> bool:
    """By its format, or by keys that only this one has."""
    if not isinstance(document.value, dict):
        return False
    inner = document.get("solution") if document.get("routes") is None else None
    own = inner.value if inner and isinstance(inner.value, dict) else document.value
    routes = own["routes"] if isinstance(own.get("routes"), list) else ()
    faults = any(isinstance(route, dict) and ("via" in route or "end" in route) for route in routes)
    marked = str(own.get("format")).startswith("clrp-")
    return marked or "free_depots" in own or (faults and all("customers" in r for r in routes))


def parse_solution(document: Node) -> Solution:
    if document.get("routes") is None and (inner := document.get("solution")):
        document = inner  # the output of `solve --json` or `exact --json`
    if document.get("format"):
        document.require_format(SOLUTION_FORMAT)
    cost = document.get("cost")
    return Solution(
        tuple(_route(node) for node in document["routes"]),
        cost.cost() if cost else None,
        tuple((n["depot"].id(), *point(n, True)) for n in document.get("free_depots") or ()),
    )


def solution_from(document: dict[str, Any]) -> Solution:
    """The inverse of `solution_document`."""
    return parse_solution(jsondoc.load(jsondoc.dump(document)))


def _route(node: Node) -> Route:
    end = node.get("end")
    return Route(
        node["depot"].id(),
        tuple(stop.id() for stop in node["customers"]),
        end.id() if end else None,
        tuple((stop["after"].whole(), stop["depot"].id()) for stop in node.get("via") or ()),
    )


def solution_document(solution: Solution, name: str, cost: float) -> dict[str, Any]:
    routes = []
    for route in solution.routes:
        entry: dict[str, Any] = {"depot": route.depot, "customers": list(route.customers)}
        if route.end is not None:
            entry["end"] = route.end
        if route.via:
            entry["via"] = [{"after": after, "depot": depot} for after, depot in route.via]
        routes.append(entry)
    document = {"format": SOLUTION_FORMAT, "instance": name, "cost": tx.compact(cost)}
    moved = [{"depot": depot, "x": x, "y": y} for depot, x, y in solution.free_depots]
    return {**document, "routes": routes, **({"free_depots": moved} if moved else {})}
