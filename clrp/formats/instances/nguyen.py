"""The two-echelon set of Nguyen, Prins and Prodhon."""

from clrp.formats import text as tx
from clrp.problem import rules
from clrp.problem.instance import Customer, Depot, Instance
from clrp.problem.plants import Plant, Trunk
from clrp.runtime.errors import InputError

KEEPS = rules.Keeper("Nguyen's format", rules.TWO_ECHELONS)


def parse(text: str, name: str) -> Instance:
    head, *rows = tx.content_lines(text)
    counts = head.fields("depots customers")
    m = tx.count(counts[0], "depots", tx.MAX_DEPOTS, head.number)
    n = tx.count(counts[1], "customers", tx.MAX_CUSTOMERS, head.number)
    if len(rows) != 3 + m + n:
        announced = f"line {head.number} announces {m} depots and {n} customers"
        raise InputError(f"{announced}, but {len(rows) - 3} sites follow", rows[-1].number)
    trunk_capacity, capacity = rows[0].figures("trunk_capacity vehicle_capacity", tx.positive)
    trunk_cost, route_cost = rows[1].figures("trunk_route_cost route_cost")
    depots = (row.figures("x y capacity opening_cost") for row in rows[3 : 3 + m])
    customers = (row.figures("x y demand") for row in rows[3 + m :])
    # The set's own note has the factors 10 and 20 the other way round, but its published costs
    # double the trunk's legs.
    return Instance(
        name,
        tuple(Depot(i, *figures) for i, figures in enumerate(depots, 1)),
        tuple(Customer(j, *figures) for j, figures in enumerate(customers, 1)),
        capacity,
        route_cost,
        "ceil10",
        plants=(Plant(1, *rows[2].figures("x y")),),
        trunk=Trunk(trunk_capacity, trunk_cost, distance_factor=2),
    )
