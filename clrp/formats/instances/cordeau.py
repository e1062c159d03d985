"""The multi-depot instances of Cordeau, Gendreau and Laporte. Depots are free and unlimited."""

from collections.abc import Sequence

from clrp.errors import InputError
from clrp.formats import text as tx
from clrp.instance import Customer, Depot, Instance

_MULTI_DEPOT = 2


def begins(head: Sequence[tx.Line]) -> bool:
    return [len(line.words) for line in head[:2]] == [4, 2] and "".join(head[0].words).isdigit()


def parse(text: str, name: str) -> Instance:
    """Depots are numbered from 1, as in the set's solutions, though its instances go on from n."""
    head, *rows = tx.content_lines(text)
    kind, vehicles, customers, depots = head.fields("type vehicles customers depots")
    if tx.whole(kind, "the type", head.number) != _MULTI_DEPOT:
        cause = f"the type is {kind}; only 2, several depots without time windows, is supported"
        raise InputError(cause, head.number)
    n = tx.count(customers, "customers", tx.MAX_CUSTOMERS, head.number)
    m = tx.count(depots, "depots", tx.MAX_DEPOTS, head.number)
    if len(rows) != n + 2 * m:
        cause = f"{n} customers and {m} depots need {n + 2 * m} more lines, but {len(rows)} follow"
        raise InputError(cause, head.number)
    duration, capacity = _limits(rows[0])
    for row in rows[1:m]:
        if _limits(row) != (duration, capacity):
            raise InputError(
                "the depots have different vehicles; only one kind is supported", row.number
            )
    fleet = tx.whole(vehicles, "the number of vehicles", head.number)
    homes = map(_site, rows[m + n :])
    return Instance(
        name,
        tuple(Depot(k, site.x, site.y, max_routes=fleet) for k, site in enumerate(homes, 1)),
        tx.distinct(((row.number, _site(row)) for row in rows[m : m + n]), "customer"),
        capacity,
        max_route_length=duration or None,
    )


def _limits(row: tx.Line) -> tuple[float, float]:
    duration, capacity = row.fields("duration capacity")
    return (
        tx.amount(duration, "the duration", row.number),
        tx.positive(capacity, "the vehicle capacity", row.number),
    )


def _site(row: tx.Line) -> Customer:
    """The columns after the demand are for periodic problems."""
    name, x, y, service, demand = tx.Line(row.number, " ".join(row.words[:5])).fields(
        "id x y service demand"
    )
    time = tx.amount(service, f"the service time of {name}", row.number)
    load = tx.amount(demand, f"the demand of {name}", row.number)
    return Customer(tx.identifier(name), *tx.point(x, y, row.number), load, time)
