"""The format of Akca, Berger and Ralphs."""

from clrp.formats import text as tx
from clrp.problem import rules
from clrp.problem.instance import Depot, Instance
from clrp.runtime.errors import InputError

_DISTANCE_CODES = {0: "exact", 1: "ceil", 2: "nearest"}
KEEPS = rules.Keeper("Akca's format")


def parse(text: str, name: str) -> Instance:
    lines = tx.content_lines(text)
    head = next(lines)
    sizes = head.fields("customers depots vehicle_capacity route_cost cost_per_unit")
    n = tx.count(sizes[0], "customers", tx.MAX_CUSTOMERS, head.number)
    m = tx.count(sizes[1], "depots", tx.MAX_DEPOTS, head.number)
    rows = list(lines)
    if len(rows) != 1 + n + m:
        found = max(len(rows) - 1, 0)
        cause = (
            f"line {head.number} announces {n} customers and {m} depots, but {found} rows follow"
        )
        raise InputError(cause, [head, *rows][-1].number)
    # The bounds on this line are results, which no solver may see.
    code = rows[0].fields("lower_bound upper_bound distance_code")[2]
    distances = distances_of(code, rows[0].number)
    unit_cost = tx.amount(sizes[4], "the cost per unit carried", head.number)
    return Instance(
        name,
        tx.distinct(((row.number, _depot(row)) for row in rows[n + 1 :]), "depot"),
        tx.distinct(((row.number, tx.customer_row(row)) for row in rows[1 : n + 1]), "customer"),
        tx.positive(sizes[2], "the vehicle capacity", head.number),
        tx.amount(sizes[3], "the route cost", head.number),
        distances,
        notes=(f"the cost per unit carried ({sizes[4]}) is not charged",) if unit_cost else (),
    )


def distances_of(code: str, line: int) -> str:
    distances = _DISTANCE_CODES.get(tx.whole(code, "the distance code", line))
    if distances is None:
        raise InputError(f"the distance code is {code}, not 0, 1 or 2", line)
    return distances


def _depot(line: tx.Line) -> Depot:
    name, x, y, opening, capacity, vehicles = line.fields("id x y opening capacity vehicles")
    tx.amount(vehicles, "the number of vehicles", line.number)  # unused, says the set's note
    return Depot(
        tx.identifier(name),
        *tx.point(x, y, line.number),
        tx.amount(capacity, f"the capacity of depot {name}", line.number),
        tx.amount(opening, f"the opening cost of depot {name}", line.number),
    )
