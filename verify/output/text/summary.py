"""A checked solution, as tables, sentences and JSON."""

import math
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from clrp.formats.solutions import native
from clrp.formats.text import compact
from clrp.problem.instance import Customer, Instance, label
from clrp.problem.solution import Solution
from clrp.problem.values import plain
from verify.checker.results import CheckedRoute, CheckResult, Site
from verify.output.text.numbers import NONE, amount, counted, percent
from verify.output.text.tables import Table
from verify.output.text.words import ignoring, over_time


def headline(instance: Instance, result: CheckResult) -> str:
    faults = counted(len(result.violations), "violation")
    if not result.violations:
        state = "feasible"
    elif result.feasible:
        state = "feasible, but the stated cost is wrong"
    elif any(violation.kind == "free_depots" for violation in result.violations):
        state = "NO SOLUTION OF THE INSTANCE (free depots)"
    else:
        state = f"INFEASIBLE ({faults})"
    return f"{instance.name}: {state}, cost {amount(result.cost)}{ignoring(instance)}"


def cost_lines(instance: Instance, result: CheckResult) -> list[str]:
    others = f" + handling {amount(result.handling_cost)}" if result.handling_cost else ""
    if result.trunks:
        others += f" + plants {amount(result.plant_cost)} + trunks {amount(result.trunk_cost)}"
    lines = [
        f"Cost {amount(result.cost)} = opening {amount(result.opening_cost)} + vehicles "
        f"{amount(result.vehicle_cost)} + travel {amount(result.travel_cost)}{others}, with "
        f"{counted(len(result.depots), 'depot')} and {counted(len(result.routes), 'route')}."
    ]
    if instance.origin.days_per_year:
        lines.append(f"That is {over_time(instance, result.cost)}.")
    if result.latency is not None:
        lines.append(f"Latency {amount(result.latency)}: the sum of the arrival times.")
    if result.gap is not None:
        lines.append(
            f"Gap to the best known cost, {amount(result.best_known)}: {percent(result.gap)}."
        )
    return lines


def utilisation(load: float, capacity: float) -> str:
    return f"{100 * load / capacity:.0f}%" if 0 < capacity < math.inf else NONE


def depot_table(result: CheckResult) -> Table:
    rows = [
        (
            label(used.depot),
            str(used.routes),
            plain(used.load),
            plain(used.depot.capacity) if used.depot.capacity < math.inf else NONE,
            utilisation(used.load, used.depot.capacity),
            amount(used.depot.opening_cost),
        )
        for used in result.depots
    ]
    headers = ("Open depot", "Routes", "Load", "Capacity", "Utilisation", "Opening cost")
    return Table(headers, rows, "Depots")


def stop_text(stop: Site) -> str:
    """A depot is D2 or [Lyon], as a customer may have the same id. Ids alone read back."""
    if isinstance(stop, Customer):
        return label(stop)
    if stop.name:
        return f"[{label(stop)}]"
    return f"D{stop.id}" if str(stop.id).isdigit() else f"[{stop.id}]"


def extra_columns(instance: Instance, route: CheckedRoute) -> dict[str, str]:
    """What a list of routes gains from vehicle types and from time."""
    columns = {"Vehicle": str(route.vehicle.id) if route.vehicle else NONE}
    columns = columns if instance.vehicles else {}
    if instance.is_timed:
        ends = [route.schedule[k].departure for k in (0, -1) if route.schedule]
        times = [time_text(instance, end) for end in ends] or [NONE, NONE]
        columns |= dict(zip(("Leaves", "Ends"), times, strict=True))
    return columns


def time_text(instance: Instance, time: float) -> str:
    return instance.time_text(round(time, 2))


def with_arrivals(instance: Instance, route: CheckedRoute, names: Iterable[str]) -> list[str]:
    """`names` are those of its stops."""
    times = [f" at {time_text(instance, visit.arrival)}" for visit in route.schedule]
    return [name + "".join(times[k : k + 1]) * (k > 0) for k, name in enumerate(names)]


def fullness(route: CheckedRoute) -> str:
    """By the kind of load that fills it most."""
    capacities = route.vehicle.capacities if route.vehicle else ()
    shares = [load / most for load, most in zip(route.loads, capacities, strict=False) if most]
    return utilisation(max(shares), 1) if shares else NONE


def route_table(instance: Instance, result: CheckResult) -> Table:
    rows = [
        (
            route.name,
            *extra_columns(instance, route).values(),
            " / ".join(map(plain, route.loads)),
            fullness(route),
            amount(math.fsum(route.legs)),
            amount(route.cost),
            " -> ".join(with_arrivals(instance, route, map(stop_text, route.stops))),
        )
        for route in result.routes
    ]
    extra = extra_columns(instance, result.routes[0]) if rows else {}
    return Table(("Route", *extra, "Load", "Full", "Distance", "Cost", "Stops"), rows, "Routes")


def trunk_table(result: CheckResult) -> Table:
    rows = [
        (
            str(trunk.number),
            label(trunk.plant) if trunk.plant else NONE,
            plain(trunk.load),
            amount(trunk.distance),
            amount(trunk.cost),
            " -> ".join(map(label, trunk.depots)),
        )
        for trunk in result.trunks
    ]
    return Table(("Trunk", "Plant", "Load", "Distance", "Cost", "Depots"), rows, "Trunk routes")


def violation_table(result: CheckResult) -> Table:
    return Table(
        ("Kind", "Violation"), [(v.kind, v.message) for v in result.violations], "Violations"
    )


def number(value: float | None) -> float | None:
    return None if value is None else compact(value)


def check_document(result: CheckResult) -> dict[str, Any]:
    stated = result.stated_cost
    return {
        "feasible": result.feasible,
        "cost": number(result.cost),
        "stated_cost": None if stated is None else number(float(stated)),
        "opening_cost": number(result.opening_cost),
        "vehicle_cost": number(result.vehicle_cost),
        "travel_cost": number(result.travel_cost),
        "handling_cost": number(result.handling_cost),
        **(_first_echelon(result) if result.trunks else {}),
        **({} if result.latency is None else {"latency": result.latency}),
        "violations": [asdict(violation) for violation in result.violations],
        "best_known": number(result.best_known),
        "gap": result.gap,
        "ignored": result.ignored,
    }


def _first_echelon(result: CheckResult) -> dict[str, Any]:
    trunks = [
        {
            "plant": trunk.plant and trunk.plant.id,
            "depots": [depot.id for depot in trunk.depots],
            "load": number(trunk.load),
            "cost": number(trunk.cost),
        }
        for trunk in result.trunks
    ]
    costs = {"plant_cost": number(result.plant_cost), "trunk_cost": number(result.trunk_cost)}
    return costs | {"trunks": trunks}


def route_documents(result: CheckResult) -> list[dict[str, Any]]:
    return [
        {
            "route": route.number,
            "depot": route.depot and route.depot.id,
            "customers": [stop.id for stop in route.stops if isinstance(stop, Customer)],
            "vehicle": route.vehicle.id if route.vehicle and route.vehicle.id != "" else None,
            "loads": list(map(compact, route.loads)),
            "cost": number(route.cost),
            "duration": route.duration,
            "schedule": [
                {"site": stop.id, **visit._asdict()}
                for stop, visit in zip(route.stops, route.schedule, strict=False)
            ],
        }
        for route in result.routes
    ]


def solution_document(
    instance: Instance, solution: Solution | None, cost: float | None
) -> dict[str, Any] | None:
    return native.solution_document(solution, instance.name, cost or 0) if solution else None
