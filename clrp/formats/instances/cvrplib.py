"""VRPLIB instances: routing problems whose depots are free and unlimited."""

import re
from array import array
from collections.abc import Iterable
from typing import Any

from clrp.formats import text as tx
from clrp.problem import rules
from clrp.problem.instance import Customer, Depot, Instance, Origin
from clrp.runtime.errors import InputError

# TSPLIB, whose keywords these are, rounds EUC_2D to the nearest integer.
_DISTANCES = {
    "EUC_2D": "nearest",
    "CEIL_2D": "ceil",
    "FLOOR_2D": "floor",
    "EXACT_2D": "exact",
    "EXPLICIT": "matrix",
}
# Of a triangle, read by rows: whether it is the upper one, and whether it has the diagonal. A
# symmetric matrix's upper triangle by columns is its lower one by rows.
_TRIANGLES = {
    f"{half}{'_DIAG' * diagonal}_{way}": ((half == "UPPER") == (way == "ROW"), diagonal)
    for half in ("UPPER", "LOWER")
    for way in ("ROW", "COL")
    for diagonal in (False, True)
}
_FREE_TEXT = ("NAME", "COMMENT")
_KEYS = (
    *_FREE_TEXT,
    "TYPE",
    "DIMENSION",
    "CAPACITY",
    "VEHICLES",
    "DISTANCE",
    "SERVICE_TIME",
    "EDGE_WEIGHT_TYPE",
    "EDGE_WEIGHT_FORMAT",
    "NODE_COORD_TYPE",
    "DISPLAY_DATA_TYPE",
)
_COLUMNS = {
    "NODE_COORD_SECTION": "id x y",
    "DISPLAY_DATA_SECTION": "id x y",
    "DEMAND_SECTION": "id demand",
    "SERVICE_TIME_SECTION": "id service",
    "VEHICLES_DEPOT_SECTION": "vehicle depot",
    "DEPOT_SECTION": None,
    "EDGE_WEIGHT_SECTION": None,
}
KEEPS = rules.Keeper("the VRPLIB format", frozenset({"max_routes", "max_route_length", "service"}))


def parse(text: str, name: str) -> Instance:
    from vrplib.parse import parse_vrplib

    header, sections = _validated(text)
    clean = [
        f"{key} : {line.text.upper()}"
        for key, line in header.items()
        if key not in (*_FREE_TEXT, "DISTANCE", "SERVICE_TIME")
    ]
    services = [float(row.words[1]) for row in sections.pop("SERVICE_TIME_SECTION", [])]
    service, longest = (
        tx.amount(header[key].text, key, header[key].number) if key in header else 0
        for key in ("SERVICE_TIME", "DISTANCE")
    )
    if service and services:
        raise InputError("SERVICE_TIME is also given as a section", header["SERVICE_TIME"].number)
    weights = sections.pop("EDGE_WEIGHT_SECTION", [])  # vrplib knows only two of the layouts
    for section, rows in sections.items():
        words = [word for row in rows for word in row.words]
        clean += [
            section,
            *((row.text for row in rows) if _COLUMNS[section] else [" ".join(words)]),
        ]
    try:
        data = parse_vrplib("\n".join(clean), compute_edge_weights=False)
    except (ValueError, RuntimeError) as error:
        raise InputError(f"not a VRPLIB instance that can be read: {error}") from None
    size = int(data["dimension"])
    homes = [int(node) for node in data["depot"]]
    if len(set(homes)) != len(homes) or not all(0 <= node < size for node in homes):
        cause = f"the depots must be distinct nodes from 1 to {size}"
        raise InputError(cause, sections["DEPOT_SECTION"][0].number)
    stops = sorted(set(range(size)) - set(homes))
    located = data.get("node_coord", data.get("display_data"))
    points = [[0.0, 0.0]] * size if located is None else located.astype(float).tolist()
    demands = data["demand"].astype(float).tolist()
    if any(demands[node] for node in homes):
        raise InputError("a depot has a demand", sections["DEMAND_SECTION"][0].number)
    services = services or [service] * size
    if not service and any(services[node] for node in homes):
        raise InputError("a depot has a service time", header["DIMENSION"].number)
    limits = _vehicle_limits(data, homes, header)
    distances = _DISTANCES[data["edge_weight_type"]]
    return Instance(
        header["NAME"].text if "NAME" in header else name,
        tuple(Depot(i + 1, points[i][0], points[i][1], max_routes=limits.get(i)) for i in homes),
        tuple(Customer(j + 1, points[j][0], points[j][1], demands[j], services[j]) for j in stops),
        tx.positive(header["CAPACITY"].text, "CAPACITY", header["CAPACITY"].number),
        distances=distances,
        matrix=_matrix(weights, homes + stops, header) if distances == "matrix" else None,
        has_coordinates=located is not None,
        max_route_length=longest or None,
        origin=_origin(header, distances, data.get("vehicles_depot", ())),
    )


def _origin(header: dict[str, tx.Line], distances: str, based_at: Iterable[float]) -> Origin:
    """The CMT, Golden, Li and tai files say EUC_2D, but their costs are unrounded.

    Most of them have such a cost as their whole comment.
    """
    comment = header["COMMENT"].text.strip("\"' ") if "COMMENT" in header else ""
    fraction = bool(re.fullmatch(r"\d+\.\d*[1-9]\d*", comment))
    rounded, depots = distances == "nearest", tuple(map(int, based_at))
    return Origin(
        maybe_unrounded=rounded, quotes_fraction=rounded and fraction, vehicle_depots=depots
    )


def _validated(text: str) -> tuple[dict[str, tx.Line], dict[str, list[tx.Line]]]:
    """vrplib reports no lines, drops the id column and accepts any word as a number."""
    header: dict[str, tx.Line] = {}
    sections: dict[str, list[tx.Line]] = {}
    rows: list[tx.Line] | None = None
    last = 1
    lines = tx.content_lines(text)
    for line in lines:
        last = line.number
        key, _, value = (part.strip() for part in line.text.partition(":"))
        key = key.upper()
        if key == "EOF":
            if after := next((more for more in lines if re.search(r"\d", more.text)), None):
                raise InputError("there are numbers after EOF", after.number)
            break
        if key in sections or (key in header and key != "COMMENT"):
            raise InputError(f"{key} is given twice", last)
        if key in _COLUMNS and value:
            raise InputError(f"the values of {key} belong on the lines below it", last)
        if key in _COLUMNS:
            rows = sections[key] = []
        elif key in _KEYS:
            header[key] = tx.Line(last, value)
        elif rows is None or re.fullmatch(r"[A-Z_]{4,}", key):
            cause = f'"{tx.excerpt(key)}" is not supported; ignoring it could change the problem'
            raise InputError(cause, last)
        else:
            rows.append(line)
    for key in ("DIMENSION", "CAPACITY", "EDGE_WEIGHT_TYPE", "DEMAND_SECTION", "DEPOT_SECTION"):
        if not header.get(key) and not sections.get(key):
            raise InputError(f"the file has no {key}", last)
    for key, allowed in (
        ("EDGE_WEIGHT_TYPE", _DISTANCES),
        ("TYPE", ("CVRP", "ACVRP", "MDVRP", "DCVRP")),
    ):
        if key in header and header[key].text.upper() not in allowed:
            raise InputError(f"{key} must be one of {', '.join(allowed)}", header[key].number)
    kind = header["EDGE_WEIGHT_TYPE"]
    if "EDGE_WEIGHT_SECTION" in sections and kind.text.upper() != "EXPLICIT":
        cause = f"EDGE_WEIGHT_TYPE is {kind.text}, so the EDGE_WEIGHT_SECTION would not be used"
        raise InputError(cause, kind.number)
    _validate_rows(sections, header["DIMENSION"])
    return header, sections


def _validate_rows(sections: dict[str, list[tx.Line]], dimension: tx.Line) -> None:
    size = tx.count(dimension.text, "nodes", tx.MAX_CUSTOMERS, dimension.number)
    if "EDGE_WEIGHT_SECTION" in sections:
        tx.require_matrix_side(size, dimension.number)
    for section, rows in sections.items():
        columns = _COLUMNS[section]
        read = tx.number if columns == "id x y" or section == "DEPOT_SECTION" else tx.amount
        for position, row in enumerate(rows, 1):
            words = row.fields(columns) if columns else row.words
            values = [read(word, f"a value in {section}", row.number) for word in words]
            if columns and values[0] != position:
                raise InputError(f"expected id {position} here, found {words[0]}", row.number)
            if "DEPOT" in section and not all(value.is_integer() for value in values):
                raise InputError("a depot must be given by its node number", row.number)
        if columns and columns.startswith("id") and len(rows) != size:
            cause = f"DIMENSION is {size}, but {section} has {len(rows)} rows"
            raise InputError(cause, dimension.number)


def _vehicle_limits(
    data: dict[str, Any], homes: list[int], header: dict[str, tx.Line]
) -> dict[int, int]:
    if "vehicles_depot" in data:
        based_at = [int(depot) - 1 for depot in data["vehicles_depot"]]
        if not set(based_at) <= set(homes):
            raise InputError("VEHICLES_DEPOT_SECTION names a node that is no depot")
        fleet = header.get("VEHICLES")
        if fleet and tx.whole(fleet.text, "VEHICLES", fleet.number) != len(based_at):
            cause = f"VEHICLES is {fleet.text}, but VEHICLES_DEPOT_SECTION has {len(based_at)} rows"
            raise InputError(cause, fleet.number)
        return {home: based_at.count(home) for home in homes}
    if not (fleet := header.get("VEHICLES")):
        return {}
    if len(homes) != 1:
        raise InputError("a fleet shared by depots needs a VEHICLES_DEPOT_SECTION", fleet.number)
    return {homes[0]: tx.whole(fleet.text, "VEHICLES", fleet.number)}


def _matrix(rows: list[tx.Line], order: list[int], header: dict[str, tx.Line]) -> tuple[Any, ...]:
    import numpy as np

    size, given = len(order), header.get("EDGE_WEIGHT_FORMAT")
    layout = given.text.upper() if given else ""
    if layout not in ("FULL_MATRIX", *_TRIANGLES):
        cause = f"EDGE_WEIGHT_FORMAT must be one of FULL_MATRIX, {', '.join(_TRIANGLES)}"
        raise InputError(cause, (given or header["EDGE_WEIGHT_TYPE"]).number)
    listed = np.ones((size, size), bool)
    if layout in _TRIANGLES:
        upper, diagonal = _TRIANGLES[layout]
        listed = np.triu(listed, 1 - diagonal) if upper else np.tril(listed, diagonal - 1)
    values = np.fromiter((word for row in rows for word in row.words), float)
    if len(values) != listed.sum():
        needed = f"{size} nodes as {layout} need {listed.sum()}"
        cause = f"EDGE_WEIGHT_SECTION has {len(values)} values; {needed}"
        raise InputError(cause, header["DIMENSION"].number)
    square = np.zeros((size, size))
    square[listed] = values
    square = np.where(listed, square, square.T)
    return tuple(array("d", square[node, order].tolist()) for node in order)
