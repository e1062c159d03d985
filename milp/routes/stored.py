"""The parts of a tree as the plain data of clrp-checkpoint/2, and back.

The names here are the format. A change to a class must leave them as they are, or make a version.
"""

from collections.abc import Sequence
from typing import Any

from clrp.problem.tours import Tour, type_of, typed
from milp.routes.columns import Columns
from milp.routes.node import Node
from milp.routes.pricing.neighbourhoods import Neighbourhoods
from milp.routes.rows import Family, Kind, Row
from milp.routes.trail import Step, Trail

Plain = dict[str, Any]

# By class, the fields that are plain as they stand.
_COLUMNS = ("depot", "stops", "vehicle")
_NEIGHBOURHOODS = ("members", "size", "slot")
_NODE = (
    "bound",
    "y_lower",
    "y_upper",
    "arcs",
    "centre",
    "enumeration_gap",
    "depth",
    "pricing_work",
)
_ROW = ("lower", "upper", "depot", "per_route", "cut", "vehicle")
_STEP = ("action", "bound", "values", "neighbours", "neighbour_counts", "gaps", "removed")


def _fields(owner: object, names: Sequence[str]) -> Plain:
    return {name: getattr(owner, name) for name in names}


def _keywords(plain: Plain, names: Sequence[str]) -> Plain:
    return {name: plain[name] for name in names}


def of_tours(tours: Sequence[Tour]) -> list[Any]:
    return [(list(tour), type_of(tour)) for tour in tours]


def as_tours(plain: Sequence[Any]) -> list[Tour]:
    return [typed(nodes, vehicle) for nodes, vehicle in plain]


def _of_rows(rows: Sequence[Row]) -> list[Plain]:
    return [
        _fields(row, (*_ROW, "customers", "y", "exempt"))
        | {
            "kind": row.kind.name,
            "family": row.family.value,
            "stock": row.stock,
            "memory": sorted(row.memory),
            "multipliers": row.multipliers,
            "denominator": row.denominator,
            "edges": sorted(row.edges),
            "thresholds": row.thresholds,
            "plants": row.plants,
        }
        for row in rows
    ]


def _as_rows(rows: Sequence[Plain]) -> list[Row]:
    return [
        Row(
            Kind[plain["kind"]],
            family=Family(plain["family"]),
            customers=tuple(plain["customers"]),
            memory=frozenset(plain["memory"]),
            y=tuple((depot, weight) for depot, weight in plain["y"]),
            exempt=tuple(plain["exempt"]),
            stock=plain.get("stock", 0),
            multipliers=tuple(plain.get("multipliers", ())),
            denominator=plain.get("denominator", 2),
            edges=frozenset((a, b) for a, b in plain.get("edges", ())),
            thresholds=tuple(plain.get("thresholds", ())),
            plants=tuple(plain.get("plants", ())),
            **_keywords(plain, _ROW),
        )
        for plain in rows
    ]


def of_node(node: Node) -> Plain:
    """Without its trail, which belongs to the tree."""
    return _fields(node, _NODE) | {
        "rows": _of_rows(node.rows),
        "runners_up": _of_rows(node.runners_up),
        "columns": _fields(node.columns, _COLUMNS),
        "pool": None if node.pool is None else _fields(node.pool, _COLUMNS),
        "neighbourhoods": _fields(node.neighbourhoods, _NEIGHBOURHOODS),
    }


def as_node(plain: Plain) -> Node:
    neighbourhoods = Neighbourhoods.__new__(Neighbourhoods)
    vars(neighbourhoods).update(_keywords(plain["neighbourhoods"], _NEIGHBOURHOODS))
    return Node(
        rows=_as_rows(plain["rows"]),
        runners_up=_as_rows(plain["runners_up"]),
        columns=Columns(**_keywords(plain["columns"], _COLUMNS)),
        pool=plain["pool"] and Columns(**_keywords(plain["pool"], _COLUMNS)),
        neighbourhoods=neighbourhoods,
        **_keywords(plain, _NODE),
    )


def of_steps(steps: Sequence[Step]) -> list[Plain]:
    return [_fields(step, _STEP) | {"rows": _of_rows(step.rows)} for step in steps]


def as_steps(steps: Sequence[Plain]) -> list[Step]:
    return [Step(rows=_as_rows(plain["rows"]), **_keywords(plain, _STEP)) for plain in steps]


def of_trails(trails: Sequence[Trail]) -> list[Plain]:
    """Flat, with each child by its place in the list, as a tree can be deeper than any stack."""
    places = {id(trail): place for place, trail in enumerate(trails)}
    return [
        {
            "steps": of_steps(trail.steps),
            "split": _of_rows(trail.split) if isinstance(trail.split, tuple) else trail.split,
            "children": [places[id(child)] for child in trail.children],
            "own_bound": trail.own_bound,
            "stored": trail.stored,
        }
        for trail in trails
    ]


def as_trails(flat: Sequence[Plain]) -> list[Trail]:
    trails = [
        Trail(as_steps(plain["steps"]), plain["split"], [], plain["own_bound"], plain["stored"])
        for plain in flat
    ]
    for trail, plain in zip(trails, flat, strict=True):
        trail.children = [trails[place] for place in plain["children"]]
        if isinstance(plain["split"], list):
            below, above = _as_rows(plain["split"])
            trail.split = below, above
    return trails
