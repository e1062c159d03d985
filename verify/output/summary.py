"""A checked solution, as tables, sentences and JSON."""

import math
from dataclasses import asdict
from typing import Any

from clrp.formats.solutions import native
from clrp.formats.text import compact
from clrp.problem.instance import Customer, Instance, label, plain
from clrp.problem.solution import Solution
from verify.checker.results import CheckResult, Site
from verify.output.numbers import NONE, amount, counted, percent
from verify.output.tables import Table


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
    return f"{instance.name}: {state}, cost {amount(result.cost)}"


def cost_lines(result: CheckResult) -> list[str]:
    lines = [
        f"Cost {amount(result.cost)} = opening {amount(result.opening_cost)} + vehicles "
        f"{amount(result.vehicle_cost)} + travel {amount(result.travel_cost)}, with "
        f"{counted(len(result.depots), 'depot')} and {counted(len(result.routes), 'route')}."
    ]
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


def route_table(instance: Instance, result: CheckResult) -> Table:
    rows = [
        (
            route.name,
            plain(route.load),
            utilisation(route.load, instance.vehicle_capacity),
            amount(math.fsum(route.legs)),
            amount(route.cost),
            " -> ".join(map(stop_text, route.stops)),
        )
        for route in result.routes
    ]
    return Table(("Route", "Load", "Full", "Distance", "Cost", "Stops"), rows, "Routes")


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
        "violations": [asdict(violation) for violation in result.violations],
        "best_known": number(result.best_known),
        "gap": result.gap,
    }


def solution_document(
    instance: Instance, solution: Solution | None, cost: float | None
) -> dict[str, Any] | None:
    return native.solution_document(solution, instance.name, cost or 0) if solution else None
