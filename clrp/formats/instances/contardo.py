"""The two-echelon set of Contardo, Hemmelmayr and Crainic, in a format like Akca's."""

from clrp.formats import text as tx
from clrp.formats.instances.akca import distances_of
from clrp.problem import rules
from clrp.problem.instance import Depot, Instance
from clrp.problem.plants import MAX_PLANTS, Plant, Trunk
from clrp.runtime.errors import InputError, at

KEEPS = rules.Keeper("Contardo's format", rules.TWO_ECHELONS)
_HEAD = "customers depots plants vehicle_capacity trunk_capacity route_cost trunk_cost unit_cost"


def parse(text: str, name: str) -> Instance:
    head, terms, *rows = tx.content_lines(text)
    limits = {"customers": tx.MAX_CUSTOMERS, "depots": tx.MAX_DEPOTS, "plants": MAX_PLANTS}
    n, m, plants = (
        tx.count(word, what, limits[what], head.number)
        for word, what in zip(head.fields(_HEAD), limits, strict=False)
    )
    if len(rows) != n + m + plants:
        announced = f"line {head.number} announces {n} customers, {m} depots and {plants} plants"
        raise InputError(f"{announced}, but {len(rows)} rows follow", [terms, *rows][-1].number)
    capacity, trunk_capacity, route_cost, trunk_cost, unit_cost = head.figures(_HEAD)[3:]
    if unit_cost:
        cause = "the cost for each unit is not 0, and the format does not say where it is charged"
        raise InputError(cause, head.number)
    # The bounds on this line are results, which no solver may see.
    *_, code, factor = terms.fields("lower_bound upper_bound distance_code trunk_factor")
    times = tx.positive(factor, "the trunk's factor", terms.number)
    with at(head.number):
        trunk = Trunk(trunk_capacity, trunk_cost, distance_factor=times)
    sources = tx.distinct(((row.number, _site(row)) for row in rows[n + m :]), "plant")
    return Instance(
        name,
        tx.distinct(((row.number, _site(row)) for row in rows[n : n + m]), "depot"),
        tx.distinct(((row.number, tx.customer_row(row)) for row in rows[:n]), "customer"),
        capacity,
        route_cost,
        distances_of(code, terms.number),
        plants=tuple(Plant(s.id, s.x, s.y, s.capacity, s.opening_cost) for s in sources),
        trunk=trunk,
    )


def _site(line: tx.Line) -> Depot:
    name, *rest = line.fields("id x y opening_cost capacity")
    x, y, opening, capacity = line._replace(text=" ".join(rest)).figures(
        "x y opening_cost capacity"
    )
    return Depot(tx.identifier(name), x, y, capacity, opening)
