"""JSON from other programs, which have their own keys and their own numbering."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import Any, NamedTuple

from clrp.formats import jsondoc
from clrp.formats.solutions.numbering import Written
from clrp.formats.solutions.programs import Listing
from clrp.formats.solutions.stated import Figure, label_of
from clrp.formats.text import printed_cost
from clrp.problem.values import plain_id
from clrp.runtime.errors import InputError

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


class Node(NamedTuple):
    """A value in a document that has no one schema, and the way to it."""

    value: Any
    path: str = ""

    def member(self, key: str) -> "Node":
        if key not in jsondoc.convert(self.value, dict, self.path):
            raise InputError(f'"{key}" is missing', f"at {self.path[1:]}" if self.path else None)
        return Node(self.value[key], f"{self.path}.{key}")

    def items(self) -> list["Node"]:
        values = jsondoc.convert(self.value, list, self.path)
        return [Node(value, f"{self.path}[{k}]") for k, value in enumerate(values)]

    def word(self) -> str:
        schema: Any = jsondoc.Name
        return str(plain_id(jsondoc.convert(self.value, schema, self.path)))


def _member(node: Node, keys: "list[str] | tuple[str, ...]") -> Node | None:
    if not isinstance(node.value, dict):
        return None
    names = {re.sub(r"[\W_]", "", name): name for name in node.value}
    return next((node.member(names[key]) for key in keys if key in names), None)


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
    return next((node.word() for node in named if node and isinstance(node.value, str)), None)


def parse(document: Node) -> Listing:
    levels = _levels(document)
    cost = next((node for level in levels if (node := _member(level, _COST))), None)
    while cost and isinstance(cost.value, dict):  # by part
        cost = _member(cost, ["total", *_COST])
    stated = printed_cost(str(cost.value).strip(), f"at {cost.path[1:]}") if cost else None
    return Listing(list(_routes(levels[0])), stated, preferred="ids")


def figures(document: Node) -> list[Figure]:
    """Those beside the routes, one of which may be the cost under a key that is not known."""
    return [
        Figure(label_of(key), str(value), f"at {level.member(key).path[1:]}")
        for level in _levels(document)
        if isinstance(level.value, dict)
        for key, value in level.value.items()
        if type(value) in (int, Decimal)
    ]


def _routes(holder: Node) -> Iterator[Written]:
    routes = holder if isinstance(holder.value, list) else _member(holder, _ROUTES)
    if routes and isinstance(routes.value, list):
        yield from (_route(route, None) for route in routes.items())
        return
    depots = routes if routes and isinstance(routes.value, dict) else _member(holder, _DEPOTS)
    depots = depots or holder.member("routes")
    if isinstance(depots.value, dict):
        homes = [(key, depots.member(key)) for key in depots.value]
    else:
        homes = [((_member(one, _DEPOT) or one.member("id")).word(), one) for one in depots.items()]
    for name, own in homes:
        listed = (
            (_member(own, _ROUTES) or own.member("routes")) if isinstance(own.value, dict) else own
        )
        if listed.value and not isinstance(listed.items()[0].value, list | dict):
            yield _route(listed, None)  # the key names a vehicle, not a depot
        else:
            yield from (_route(route, name) for route in listed.items())


def _route(route: Node, depot: str | None) -> Written:
    if _member(route, ("steps",)):
        raise InputError("this is a plan in VROOM's format, which is not supported")
    stops = (
        (_member(route, _STOPS) or route.member("customers"))
        if isinstance(route.value, dict)
        else route
    )
    if home := _member(route, _DEPOT):
        depot = (_member(home, _SITE) or home).word()
    words = [(_member(stop, _SITE) or stop).word() for stop in stops.items()]
    named = _member(route, ("vehicletype", "vehicle"))
    vehicle = named.word() if named and isinstance(named.value, int | str) else None
    return Written(words, 1, depot, may_omit_depot=True, vehicle=vehicle)
