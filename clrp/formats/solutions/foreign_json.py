"""JSON from other programs, which have their own keys and their own numbering."""

import re
from collections.abc import Iterator

from clrp.errors import InputError
from clrp.formats.jsondoc import Node
from clrp.formats.solutions.numbering import Written
from clrp.formats.solutions.typed import Listing

# Without case or punctuation, and the likeliest first.
_COST = """cost totalcost objective objectivevalue totalobjective obj objval objvalue bestcost
bestobjective solutioncost statedcost value fitness""".split()  # noqa: SIM905
_WRAPPER = ("solution", "bestsolution", "best", "result", "plan")
_ROUTES = ("routes", "tours", "trips", "vehicleroutes", "vehicles")
_DEPOTS = ("depots", "opendepots", "facilities")
_DEPOT = ("depot", "depotid", "depotindex", "facility", "startdepot", "warehouse")
_STOPS = """customers customerids clients visits stops route tour sequence nodes path""".split()  # noqa: SIM905
_SITE = ("customer", "customerid", "client", "id", "node", "index")
_INSTANCE = ("instance", "instancename", "problem")


def _member(node: Node, keys: "list[str] | tuple[str, ...]") -> Node | None:
    if not isinstance(node.value, dict):
        return None
    names = {re.sub(r"[\W_]", "", name): name for name in node.names()}
    return next((found for key in keys if key in names and (found := node.get(names[key]))), None)


def _levels(document: Node) -> list[Node]:
    """The document, and what wraps the routes within it; innermost first."""
    levels = [document]
    while not _member(levels[0], _ROUTES) and (inner := _member(levels[0], _WRAPPER)):
        levels.insert(0, inner)
    return levels


def holds_routes(document: Node) -> bool:
    return len(_levels(document)) > 1 or bool(_member(document, _ROUTES[:2]))


def instance_name(document: Node) -> str | None:
    named = (_member(level, _INSTANCE) for level in _levels(document))
    return next((node.text() for node in named if node and isinstance(node.value, str)), None)


def parse(document: Node) -> Listing:
    levels = _levels(document)
    cost = next((node for level in levels if (node := _member(level, _COST))), None)
    while cost and isinstance(cost.value, dict):  # by part
        cost = _member(cost, ["total", *_COST])
    return Listing(list(_routes(levels[0])), cost.cost() if cost else None, preferred="ids")


def _routes(holder: Node) -> Iterator[Written]:
    routes = holder if isinstance(holder.value, list) else _member(holder, _ROUTES)
    if routes and isinstance(routes.value, list):
        yield from (_route(route, None) for route in routes)
        return
    depots = routes if routes and isinstance(routes.value, dict) else _member(holder, _DEPOTS)
    if depots is None:
        raise InputError('"routes" is missing', holder.place)
    if isinstance(depots.value, dict):
        homes = [(key, depots[key]) for key in depots.names()]
    else:
        homes = [(str((_member(one, _DEPOT) or one["id"]).id()), one) for one in depots]
    for name, own in homes:
        listed = (_member(own, _ROUTES) or own["routes"]) if isinstance(own.value, dict) else own
        if listed.value and not isinstance(next(iter(listed)).value, list | dict):
            yield _route(listed, None)  # the key names a vehicle, not a depot
        else:
            yield from (_route(route, name) for route in listed)


def _route(route: Node, depot: str | None) -> Written:
    stops = (
        (_member(route, _STOPS) or route["customers"]) if isinstance(route.value, dict) else route
    )
    if home := _member(route, _DEPOT):
        depot = str((_member(home, _SITE) or home).id())
    words = [str((_member(stop, _SITE) or stop).id()) for stop in stops]
    return Written(words, 1, depot, may_omit_depot=True)
