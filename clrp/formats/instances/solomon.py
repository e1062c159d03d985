"""Solomon's instances with time windows, and Gehring and Homberger's in the same layout."""

from clrp.formats import text as tx
from clrp.problem import rules
from clrp.problem.instance import Customer, Depot, Instance
from clrp.problem.origin import Origin
from clrp.runtime.errors import InputError

KEEPS = rules.Keeper("Solomon's format", frozenset({"max_routes", "service", "window"}))


def parse(text: str, name: str) -> Instance:
    """Exact methods truncate legs to a tenth, and heuristic papers leave them unrounded."""
    lines = list(tx.content_lines(text))
    start = next(k for k, line in enumerate(lines) if line.words[0].upper() == "VEHICLE")
    rows = [line for line in lines[start:] if any(map(str.isdigit, line.text))]
    if len(rows) < 3 or start > 1:
        cause = "expected a name, the vehicles' number and capacity, a depot and customers"
        raise InputError(cause, lines[start].number)
    fleet, home, *stops = rows
    number, capacity = fleet.fields("number capacity")
    depot = _site(home)
    if depot.demand or depot.service:
        raise InputError("the first row is the depot, but has a demand or a service", home.number)
    routes = tx.whole(number, "the number of vehicles", fleet.number)
    return Instance(
        lines[0].text if start else name,
        (Depot(depot.id, depot.x, depot.y, max_routes=routes, window=depot.window),),
        tx.distinct(((row.number, _site(row)) for row in stops), "customer"),
        tx.positive(capacity, "the vehicle capacity", fleet.number),
        distances="floor-one-decimal",
        origin=Origin(other_legs=("exact",), other_scales=(10, 1000)),
    )


def _site(row: tx.Line) -> Customer:
    name, x, y, demand, opens, closes, service = row.fields("id x y demand ready due service")
    return Customer(
        tx.identifier(name),
        *tx.point(x, y, row.number),
        tx.amount(demand, f"the demand of {name}", row.number),
        tx.amount(service, f"the service time of {name}", row.number),
        window=tx.window(opens, closes, f"customer {name}", row.number),
    )
