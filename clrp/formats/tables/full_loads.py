"""An order that no vehicle can carry goes out as full loads and a remainder."""

import math
from dataclasses import replace
from fractions import Fraction
from operator import le

from clrp.problem.instance import Customer, Instance, label
from clrp.problem.tolerances import LOAD_TOLERANCE
from clrp.problem.values import plain

_MOST_LOADS = 100  # of one order; more suggests that demand and capacity have different units
_LISTED = 8


def with_full_loads(instance: Instance) -> Instance:
    """Each full load is a customer of its own, at the same place. The remainder keeps the id."""
    taken, m = {str(site.id) for site in instance.sites}, len(instance.depots)
    customers, rows, parts, said = [], list(range(m)), [], []
    for row, customer in enumerate(instance.customers, m):
        own = _split(customer, instance)
        if any(str(part.id) in taken for part in own[1:]):
            own = [customer]
        customers += own
        rows += [row] * len(own)
        parts += [(part.id, customer.id) for part in own[1:]]
        if own[1:]:
            loads = f"{len(own) - 1} of {plain(own[1].demand)} and one of {plain(own[0].demand)}"
            said.append(f"{label(customer)} needs {plain(customer.demand)}, in loads: {loads}")
    if not parts:
        return instance
    more = f"; and {len(said) - _LISTED:,} more" * (len(said) > _LISTED)
    note = "an order above a vehicle's capacity is split into full loads and a remainder: "
    note += "; ".join(said[:_LISTED]) + more
    matrix, durations = (
        table and tuple([table[a][b] for b in rows] for a in rows)
        for table in (instance.matrix, instance.durations)
    )
    return replace(
        instance,
        customers=tuple(customers),
        matrix=matrix,
        durations=durations,
        notes=(*instance.notes, note),
        origin=replace(instance.origin, full_loads=tuple(parts)),
    )


def _split(customer: Customer, instance: Instance) -> list[Customer]:
    usable = [v.capacities for v in instance.fleet if customer.admits(v) and v.count != 0]
    room = 1 + LOAD_TOLERANCE
    fitting = (all(map(le, (d / room for d in customer.demands), own)) for own in usable)
    if not usable or any(fitting):
        return [customer]
    demands = [Fraction(repr(demand)) for demand in customer.demands]
    share = max(
        min(Fraction(repr(held)) / d for held, d in zip(own, demands, strict=True) if d)
        for own in usable
    )
    if share * _MOST_LOADS < 1:
        return [customer]

    def part(portion: Fraction, tag: str) -> Customer:
        first, *others = (float(demand * portion) for demand in demands)
        name, own = customer.name and customer.name + tag, f"{customer.id}{tag}"
        return replace(customer, id=own, name=name, demand=first, other_demands=tuple(others))

    count = math.ceil(1 / share / Fraction(room)) - 1
    loads = [part(share, f" (full load {k})") for k in range(1, count + 1)]
    return [part(1 - count * share, ""), *loads]
