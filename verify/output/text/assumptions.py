"""What a plan takes for granted."""

import math
from collections.abc import Sequence

from clrp.problem.instance import PLANAR_CONVENTIONS, Instance
from clrp.problem.plants import Trunk
from clrp.problem.values import plain
from clrp.problem.vehicle import Vehicle
from verify.output.text.numbers import counted
from verify.output.text.tables import Table
from verify.output.text.words import customer_count, listed, money, quantity, unit_of

_MOST_TYPES = 20  # that are listed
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
        f"{counted(customer_count(instance), 'customer')} with a total demand of "
        f"{quantity(instance, 'load', instance.total_demand)}; "
        f"{counted(len(instance.depots), 'depot')} with a total capacity of {_capacity(instance)}; "
        f"distances are {distances(instance)}"
    )


def _hours(instance: Instance, vehicle: Vehicle) -> str:
    begins, ends = vehicle.hours_at(None)
    until = f" to {instance.time_text(ends)}" if ends < math.inf else ""
    return f"from {instance.time_text(begins)}{until}"


def _route_costs(instance: Instance, vehicle: Vehicle | Trunk) -> str:
    unit = unit_of(instance, "distance") or "unit of distance"
    rate = f"{money(instance, vehicle.cost_per_distance)} for each {unit}"
    return f"{money(instance, vehicle.route_cost)}, plus {rate}"


def _vehicle(instance: Instance, vehicle: Vehicle) -> list[tuple[str, str]]:
    first, *others = vehicle.capacities
    carries = " and ".join([quantity(instance, "load", first), *map(plain, others)])
    costs = _route_costs(instance, vehicle)
    if not instance.vehicles:
        return [("A vehicle carries", carries), ("A route costs", costs)]
    longest = f"{vehicle.max_duration or 0:g} {instance.units.get('time', '')}"
    limits = {
        f"at most {vehicle.count} routes": vehicle.count,
        f"a route takes at most {longest}": vehicle.max_duration,
        f"based at {listed(list(map(str, vehicle.depots or ())))}": vehicle.depots,
        f"a range of {quantity(instance, 'distance', vehicle.max_length or 0)}": vehicle.max_length,
        f"works {_hours(instance, vehicle)}": vehicle.window,
    }
    stated = "".join(f"; {text.strip()}" for text, value in limits.items() if value is not None)
    return [(f"Vehicle {vehicle.id}", f"carries {carries}; a route costs {costs}{stated}")]


def table(instance: Instance, others: Sequence[tuple[str, str]] = ()) -> Table:
    demand = quantity(instance, "load", instance.total_demand)
    visits = "one visit for each load" if instance.origin.full_loads else "one visit"
    period = "Opening costs are for the period in which every route runs once"
    if days := instance.origin.days_per_year:
        period = f"Every route runs once a day, on {days:g} days a year"
    rows = [
        ("Customers", f"{customer_count(instance):,}, who need {demand}; each gets {visits}"),
        (
            "Candidate depots",
            f"{len(instance.depots):,}; their total capacity is {_capacity(instance)}",
        ),
        *(row for vehicle in instance.fleet[:_MOST_TYPES] for row in _vehicle(instance, vehicle)),
        ("Distances", distances(instance)),
        ("Period", period),
    ]
    if trunk := instance.trunk:
        factor = f"; its legs count {plain(trunk.distance_factor)} times"
        carries = f"carries {quantity(instance, 'load', trunk.capacity)}"
        costs = f"a route costs {_route_costs(instance, trunk)}"
        rows += [
            (
                "Candidate plants",
                f"{len(instance.plants):,}; one trunk route supplies each open depot",
            ),
            ("A trunk", f"{carries}; {costs}{factor if trunk.distance_factor != 1 else ''}"),
        ]
    if "pickup" in instance.rules:
        total = quantity(instance, "load", math.fsum(c.pickups[0] for c in instance.customers))
        rows.append(("Pickups", f"{total}; a depot's capacity limits them apart from deliveries"))
    if instance.max_depots is not None:
        rows.append(("Open depots", f"at most {instance.max_depots}"))
    if instance.max_route_length is not None:
        longest = quantity(instance, "distance", instance.max_route_length)
        service = ", with the service at its stops" * any(c.service for c in instance.customers)
        rows.append(("A route's length", f"at most {longest}{service}"))
    if instance.is_timed:
        hourly = instance.units.get("time") == "minutes"
        speed = f"at a speed of {instance.speed * (60 if hourly else 1):.6g}{' an hour' * hourly}"
        travel = speed if instance.durations is None else "from the table of times"
        rows.append(("Travel times", f"{travel}; a vehicle that is early waits"))
    if instance.open_routes:
        rows.append(("Routes", "end at their last customer; the way back is free"))
    if instance.origin.ignored:
        rows.append(("Ignored", listed(instance.origin.ignored)))
    rows += [*others, *(("The data", note) for note in instance.notes)]
    return Table(("What", "Assumed"), rows, "Assumptions")
