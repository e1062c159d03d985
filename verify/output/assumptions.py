"""What a plan takes for granted."""

import math
from collections.abc import Sequence

from clrp.problem.instance import PLANAR_CONVENTIONS, Instance, plain
from verify.output.numbers import counted
from verify.output.tables import Table
from verify.output.words import money, quantity, unit_of

_ROUNDINGS = {"none": "", "up": ", rounded up", "down": ", rounded down", "nearest": ", rounded"}


def distances(instance: Instance) -> str:
    if instance.matrix is not None:
        unit = unit_of(instance, "distance")
        return "from the table of distances" + f", in {unit}" * bool(unit)
    text = "straight lines on the globe, in km"
    if instance.distances in PLANAR_CONVENTIONS:
        factor, rounding, divisor = PLANAR_CONVENTIONS[instance.distances]
        text = "straight lines on a plane" + f", times {factor}" * (factor > divisor)
        text += _ROUNDINGS[rounding] + " to one decimal" * (divisor > 1)
    return text + f", times {plain(instance.detour)} for detours" * (instance.detour != 1)


def _capacity(instance: Instance) -> str:
    held = math.fsum(depot.capacity for depot in instance.depots)
    return quantity(instance, "load", held) if held < math.inf else "no limit"


def overview(instance: Instance) -> str:
    return (
        f"{counted(len(instance.customers), 'customer')} with a total demand of "
        f"{quantity(instance, 'load', instance.total_demand)}; "
        f"{counted(len(instance.depots), 'depot')} with a total capacity of {_capacity(instance)}; "
        f"distances are {distances(instance)}"
    )


def table(instance: Instance, others: Sequence[tuple[str, str]] = ()) -> Table:
    demand = quantity(instance, "load", instance.total_demand)
    unit = unit_of(instance, "distance") or "unit of distance"
    rate = f"{money(instance, instance.cost_per_distance)} for each {unit}"
    rows = [
        ("Customers", f"{len(instance.customers):,}, who need {demand}; each gets one visit"),
        (
            "Candidate depots",
            f"{len(instance.depots):,}; their total capacity is {_capacity(instance)}",
        ),
        ("A vehicle carries", quantity(instance, "load", instance.vehicle_capacity)),
        ("A route costs", f"{money(instance, instance.route_cost)}, plus {rate}"),
        ("Distances", distances(instance)),
        (
            "Period",
            "Opening costs are for the period in which every route runs once",
        ),
    ]
    if instance.max_depots is not None:
        rows.append(("Open depots", f"at most {instance.max_depots}"))
    if instance.max_route_length is not None:
        longest = quantity(instance, "distance", instance.max_route_length)
        service = ", with the service at its stops" * any(c.service for c in instance.customers)
        rows.append(("A route's length", f"at most {longest}{service}"))
    rows += [*others, *(("The data", note) for note in instance.notes)]
    return Table(("What", "Assumed"), rows, "Assumptions")
