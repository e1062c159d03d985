"""The multi-depot instances of Cordeau, Gendreau and Laporte. Depots are free and unlimited."""

from collections.abc import Sequence

from clrp.formats import text as tx
from clrp.problem import rules
from clrp.problem.instance import Customer, Depot, Instance
from clrp.runtime.errors import InputError

_MULTI_DEPOT = 2
_IN_CORDEAU = "in Cordeau's files; this one only resembles them, so it may mean something else"
KEEPS = rules.Keeper("Cordeau's format", frozenset({"max_routes", "max_route_length", "service"}))


def begins(head: Sequence[tx.Line]) -> bool:
    widths = [len(line.words) for line in head[:2]]
    return widths in ([4, 2], [3, 2]) and "".join(head[0].words).isdigit()


def parse(text: str, name: str) -> Instance:
    """Depots are numbered from 1, as in the set's solutions, though its instances go on from n."""
    head, *rows = tx.content_lines(text)
    # Some copies of the set leave the type out.
    kind, vehicles, customers, depots = [str(_MULTI_DEPOT), *head.words][-4:]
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
    homes = list(map(_depot_site, rows[m + n :]))
    for row in rows[m : m + n]:
        _require_any_depot(row, m)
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


def _values(row: tx.Line, first: int) -> list[float]:
    return [tx.number(word, "a value", row.number) for word in row.words[first:]]


def _require_any_depot(row: tx.Line, depots: int) -> None:
    """After the demand come one visit, how many depots may make it, and a bit for each."""
    rest, bits = _values(row, 5), (2**k for k in range(min(depots, len(row.words))))
    if rest and (rest[:2], sorted(rest[2:])) != ([1, depots], list(bits)):
        found = tx.excerpt(" ".join(row.words[5:]))
        cause = f'"{found}" after the demand does not say "one visit, from any depot"'
        raise InputError(f"{cause}, as it does {_IN_CORDEAU}", row.number)


def _depot_site(row: tx.Line) -> Customer:
    if any(_values(row, 3)):
        cause = (
            f'this depot has "{tx.excerpt(" ".join(row.words[3:]))}" after its position, not zeros'
        )
        raise InputError(f"{cause} as {_IN_CORDEAU}", row.number)
    return _site(tx.Line(row.number, " ".join([*row.words[:3], "0 0"])))


def _site(row: tx.Line) -> Customer:
    name, x, y, service, demand = tx.Line(row.number, " ".join(row.words[:5])).fields(
        "id x y service demand"
    )
    time = tx.amount(service, f"the service time of {name}", row.number)
    load = tx.amount(demand, f"the demand of {name}", row.number)
    return Customer(tx.identifier(name), *tx.point(x, y, row.number), load, time)
