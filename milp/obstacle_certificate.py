"""A certificate for an instance that plain arithmetic shows to be infeasible."""

import math
from typing import Any

from clrp.problem.arrays import Arrays
from clrp.problem.tolerances import LOAD_TOLERANCE

_GOAL = 2**20


def hints(data: Arrays) -> dict[str, Any]:
    """Rows that nothing can meet, with duals above the cost of any solution."""
    instance, n = data.instance, data.n
    dearest = float(data.opening.sum() + n * data.route_cost + 2 * n * data.travel.max()) + 1
    heaviest = max(range(n), key=lambda j: instance.customers[j].demand)
    rooms = [
        min(d.capacity, instance.vehicle_capacity) for d in instance.depots if d.max_routes != 0
    ]
    row: dict[str, Any] = {"kind": "depot_cover", "depots": list(range(data.m))}
    if instance.customers[heaviest].demand > max(rooms, default=-1) * (1 + LOAD_TOLERANCE):
        row = {"kind": "partitioning", "customers": [heaviest]}
    rows, duals = [row], [2 * _GOAL]
    if row["kind"] == "depot_cover" and data.max_depots < data.m:  # more are needed than allowed
        rows, duals = [row, {"kind": "depot_count"}], [2 * _GOAL, -2 * _GOAL]
    return {
        "scale": math.floor(math.log2(_GOAL / (2 * dearest))),
        "load_scale": [2, min(math.floor(52 - math.log2(instance.total_demand or 1)), 900)],
        "goal": _GOAL,
        "light": list(range(n)),
        "rows": rows,
        "steps": [{"step": "leaf", "rows": list(range(len(rows))), "duals": duals}],
    }
