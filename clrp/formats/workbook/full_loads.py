"""An order that no vehicle can carry goes out as full loads and a remainder."""

import math
from dataclasses import replace
from fractions import Fraction
from operator import le

from clrp.formats.workbook.account import some
from clrp.problem.instance import Customer, Instance, label
from clrp.problem.tolerances import LOAD_TOLERANCE
from clrp.problem.values import Id, plain

_MOST_LOADS = 100  # of one order; more suggests that demand and capacity have different units


def with_full_loads(instance: Instance) -> Instance:
    """Each full load is a customer of its own, at the same place. The remainder keeps the id."""
    taken, m = {str(site.id) for site in instance.sites}, len(instance.depots)
    customers, rows, parts, said = [], list(range(m)), [], []
    left = {
        vehicle.id: math.inf if vehicle.count is None else vehicle.count
        for vehicle in instance.fleet
    }
    for row, customer in enumerate(instance.customers, m):
        own = _split(customer, instance, left)
        if any(str(part.id) in taken for part in own[1:]):
            own = [customer]
        customers += own
        rows += [row] * len(own)
        parts += [(part.id, customer.id) for part in own[1:]]
        if own[1:]:
            loads = some([plain(part.demand) for part in (*own[1:], own[0])], " + ")
            said.append(f"{label(customer)} needs {plain(customer.demand)}, in loads: {loads}")
    if not parts:
        return instance
    note = (
        "an order above a vehicle's capacity is split into full loads and a remainder: "
        f"{some(said)}"
    )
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


def _split(customer: Customer, instance: Instance, left: dict[Id, float]) -> list[Customer]:
    """Each full load takes the largest vehicle of those that are `left`, by type."""
    usable = [v for v in instance.fleet if customer.admits(v) and v.count != 0]
    room = 1 + LOAD_TOLERANCE
    fitting = (all(map(le, (d / room for d in customer.demands), v.capacities)) for v in usable)
    # Which load would take a pickup back is not ours to say, so such an order is left whole.
    if not usable or customer.pickup or any(fitting):
        return [customer]
    demands = [Fraction(repr(demand)) for demand in customer.demands]
    shares = {
        v.id: min(
            Fraction(repr(held)) / d for held, d in zip(v.capacities, demands, strict=True) if d
        )
        for v in usable
    }
    rest, portions = Fraction(1), list[Fraction]()
    while len(portions) <= _MOST_LOADS:
        kind = max(shares, key=lambda own: (left[own] > 0, shares[own]))
        if rest <= shares[kind] * Fraction(room):
            break
        portions.append(shares[kind])
        rest, left[kind] = rest - shares[kind], left[kind] - 1
    else:
        return [customer]
    # A remainder that only this type can carry needs one of them too.
    left[kind] -= all(share < rest for own, share in shares.items() if left[own] == math.inf)

    def part(portion: Fraction, tag: str) -> Customer:
        first, *others = (float(demand * portion) for demand in demands)
        name, own = (
            customer.name and customer.name + tag,
            f"{customer.id}{tag}" if tag else customer.id,
        )
        return replace(customer, id=own, name=name, demand=first, other_demands=tuple(others))

    return [part(rest, ""), *(part(own, f" (full load {k})") for k, own in enumerate(portions, 1))]
