"""VRPLIB instances: routing problems whose depots are free and unlimited."""

import math
import re
from array import array
from dataclasses import replace
from decimal import Decimal
from statistics import median
from typing import Any

from clrp.formats import text as tx
from clrp.formats.instances import cvrplib_fleet
from clrp.formats.options import OnLegs
from clrp.problem import rules
from clrp.problem.instance import Customer, Depot, Instance
from clrp.problem.origin import Origin
from clrp.problem.values import Id
from clrp.runtime.errors import InputError, Question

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
    "VEHICLES",
    "VEHICLE_KINDS",
    "SCALE",
    *cvrplib_fleet.KEYS,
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
    "DEMAND_SECTION": "id demand ...",
    "SERVICE_TIME_SECTION": "id service",
    "TIME_WINDOW_SECTION": "id opens closes",
    **cvrplib_fleet.SECTIONS,
    **dict.fromkeys(("DEPOT_SECTION", "EDGE_WEIGHT_SECTION", *cvrplib_fleet.BY_KIND)),
}
_TYPES: tuple[str, ...] = ("CVRP", "ACVRP", "MDVRP", "DCVRP", "OVRP", "HFVRP", "SDVRP")
_TYPES += ("VRPTW", "CVRPTW", "MDVRPTW", "SDVRPTW", "HFVRPTW", "OVRPTW")
_ROUNDED = ("nearest", "ceil", "floor")
_SHORT_LEG = 5  # below which rounding changes a leg by more than a tenth
KEEPS = rules.Keeper(
    "the VRPLIB format",
    rules.SECOND_RULES - {"max_depots", "detour", "speed", "durations", "handling_cost"},
)


def parse(text: str, name: str) -> Instance:
    header, sections = _validated(text)
    ids, names = _nodes(sections, header["DIMENSION"])
    size, homes = len(ids), _depots(sections["DEPOT_SECTION"], ids)
    stops = sorted(set(range(size)) - set(homes))
    values = {
        section: [list(map(float, row.words[1:])) for row in rows]
        for section, rows in sections.items()
        if _COLUMNS[section]
    }
    located = values.get("NODE_COORD_SECTION") or values.get("DISPLAY_DATA_SECTION")
    points, demands = located or [[0.0, 0.0]] * size, values["DEMAND_SECTION"]
    service, longest = (
        tx.amount(header[key].text, key, header[key].number) if key in header else 0
        for key in ("SERVICE_TIME", "DISTANCE")
    )
    if service and "SERVICE_TIME_SECTION" in values:
        raise InputError("SERVICE_TIME is also given as a section", header["SERVICE_TIME"].number)
    for section, what in (("DEMAND_SECTION", "demand"), ("SERVICE_TIME_SECTION", "service time")):
        for node in (node for node in homes if section in values and any(values[section][node])):
            raise InputError(f"a depot has a {what}", sections[section][node].number)
    services = values.get("SERVICE_TIME_SECTION") or [[service]] * size
    windows = [
        tx.window(row.words[1], row.words[2], f"node {row.words[0]}", row.number)
        for row in sections.get("TIME_WINDOW_SECTION", ())
    ] or [None] * size
    fleet = cvrplib_fleet.read(header, sections, [ids[i] for i in homes], [ids[j] for j in stops])
    depots = (
        Depot(
            ids[i],
            points[i][0],
            points[i][1],
            max_routes=fleet.limits.get(ids[i]),
            name=names[i],
            window=windows[i],
        )
        for i in homes
    )
    customers = (
        Customer(
            ids[j],
            points[j][0],
            points[j][1],
            demands[j][0],
            services[j][0],
            names[j],
            window=windows[j],
            vehicles=fleet.allowed(ids[j]),
            other_demands=tuple(demands[j][1:]),
        )
        for j in stops
    )
    distances, weights = _DISTANCES[header["EDGE_WEIGHT_TYPE"].text.upper()], "EDGE_WEIGHT_SECTION"
    instance = Instance(
        header["NAME"].text if "NAME" in header else name,
        tuple(depots),
        tuple(customers),
        fleet.capacity,
        distances=distances,
        matrix=_matrix(sections.get(weights, []), homes + stops, header)
        if distances == "matrix"
        else None,
        has_coordinates=located is not None,
        max_route_length=longest or None,
        vehicles=fleet.types,
        open_routes="TYPE" in header and header["TYPE"].text.upper().startswith("O"),
    )
    origin = Origin(numbered_vehicles=fleet.numbered)
    if scale := header.get("SCALE"):
        return _scaled(replace(instance, origin=origin), scale)
    return _as_published(instance, header, origin)


def _depots(rows: list[tx.Line], ids: list[Id]) -> list[int]:
    """By position. A -1 may end the list."""
    named, position = [_node(word) for row in rows for word in row.words], _positions(ids)
    named = named[:-1] if str(named[-1]) == "-1" else named
    if not named or len(set(named)) != len(named) or not position.keys() >= set(named):
        raise InputError("the depots must be distinct nodes of this file", rows[0].number)
    return [position[node] for node in named]


def _node(word: str) -> Id:
    return tx.identifier(re.sub(r"^\+?0*(\d+?)(?:\.0*)?$", r"\1", word))


def _positions(ids: list[Id]) -> dict[Id, int]:
    return {node: position for position, node in enumerate(ids)}


def _scaled(instance: Instance, line: tx.Line) -> Instance:
    """LKH-3 multiplies each length and time by SCALE before it rounds the legs."""
    scale = tx.count(line.text, "units of SCALE", 10**9, line.number)

    def times(value: float) -> float:
        return float(Decimal(repr(value)) * scale)

    def site(own: tx.Site) -> tx.Site:
        window = own.window and (times(own.window[0]), times(own.window[1]))
        return replace(own, x=times(own.x), y=times(own.y), window=window)

    if instance.vehicles:
        raise InputError("it is not known how SCALE applies to these vehicles", line.number)
    return replace(
        instance,
        depots=tuple(map(site, instance.depots)),
        customers=tuple(replace(site(c), service=times(c.service)) for c in instance.customers),
        distances="nearest" if instance.distances == "exact" else instance.distances,
        matrix=instance.matrix
        and tuple(array("d", (math.floor(times(w) + 0.5) for w in row)) for row in instance.matrix),
        max_route_length=instance.max_route_length and times(instance.max_route_length),
        notes=(f"lengths, times and costs are multiplied by the file's SCALE of {scale:,}",),
    )


def question_rounding(instance: Instance) -> None:
    """Points in degrees, or in a unit square, lie so close that rounding leaves little."""
    depot, customers = instance.depots[0], instance.customers
    if instance.distances in _ROUNDED and any(site.x % 1 or site.y % 1 for site in customers):
        usual = median(math.dist((depot.x, depot.y), (site.x, site.y)) for site in customers)
        if usual < _SHORT_LEG:
            doubt = (
                f"it rounds each leg to a whole number, though a usual leg is only {usual:.2g}; "
                f"are they meant unrounded? If not, give the distances as {instance.distances}"
            )
            raise InputError.asking([Question("EDGE_WEIGHT_TYPE", doubt, ("--distances", "exact"))])


def _as_published(instance: Instance, header: dict[str, tx.Line], origin: Origin) -> Instance:
    """EUC_2D means rounded legs, but many costs are published with others.

    Those of the CMT, Golden, Li and tai files are unrounded, and most of these have such a cost as
    their whole comment. With windows alone, legs are truncated to a tenth. With a fleet they are
    unrounded, and costs are also stated in hundreds or in thousandths.
    """
    if instance.distances == "exact":  # which LKH-3 and vrplib hold in whole thousandths
        is_plain = instance.is_plain
        origin = replace(
            origin, other_legs=("nearest1000",) * is_plain, other_scales=(1000,) * (not is_plain)
        )
    if instance.distances != "nearest":
        return replace(instance, origin=origin)
    if instance.vehicles or instance.is_timed:
        legs = ("floor-one-decimal",) * (not instance.vehicles) + ("exact", "nearest")
        scales = (0.01, 1000) if instance.vehicles else (10, 1000)
        origin = replace(origin, other_legs=legs[1:], other_scales=scales)
        note = f"EUC_2D is read as {legs[0]}, as for published costs with these rules"
        return replace(instance, distances=legs[0], origin=origin, notes=(OnLegs(note),))
    comment = header["COMMENT"].text.strip("\"' ") if "COMMENT" in header else ""
    fraction = bool(re.fullmatch(r"\d+\.\d*[1-9]\d*", comment))
    return replace(
        instance, origin=replace(origin, other_legs=("exact",), quotes_fraction=fraction)
    )


def _validated(text: str) -> tuple[dict[str, tx.Line], dict[str, list[tx.Line]]]:
    """The package vrplib reports no lines, drops the ids and takes any word for a number."""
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
            # The files with allowed customers leave their one depot unsaid.
            if "VEHICLES_ALLOWED_CLIENTS_SECTION" in sections:
                sections.setdefault("DEPOT_SECTION", [tx.Line(last, "1")])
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
    for key in ("DIMENSION", "EDGE_WEIGHT_TYPE", "DEMAND_SECTION", "DEPOT_SECTION"):
        if not header.get(key) and not sections.get(key):
            raise InputError(f"the file has no {key}", last)
    for key, allowed in (
        ("EDGE_WEIGHT_TYPE", _DISTANCES),
        ("TYPE", _TYPES),
    ):
        if key in header and header[key].text.upper() not in allowed:
            raise InputError(f"{key} must be one of {', '.join(allowed)}", header[key].number)
    if (
        "TYPE" in header
        and "TW" in header["TYPE"].text.upper()
        and not sections.get("TIME_WINDOW_SECTION")
    ):
        raise InputError(
            "the TYPE has windows, but there is no TIME_WINDOW_SECTION", header["TYPE"].number
        )
    kind = header["EDGE_WEIGHT_TYPE"]
    if "EDGE_WEIGHT_SECTION" in sections and kind.text.upper() != "EXPLICIT":
        cause = f"EDGE_WEIGHT_TYPE is {kind.text}, so the EDGE_WEIGHT_SECTION would not be used"
        raise InputError(cause, kind.number)
    return cvrplib_fleet.one_by_one(header, sections)


def _nodes(sections: dict[str, list[tx.Line]], dimension: tx.Line) -> tuple[list[Id], list[str]]:
    """Their ids and names. Every section is checked, and left in their order without names."""
    size = tx.count(dimension.text, "nodes", tx.MAX_CUSTOMERS, dimension.number)
    if "EDGE_WEIGHT_SECTION" in sections:
        tx.require_matrix_side(size, dimension.number)
    by_node = [section for section in sections if str(_COLUMNS[section]).startswith("id")]
    ids = [_node(row.words[0]) for row in sections[by_node[0]]]
    ids = [*range(1, size + 1)] if set(ids) == set(range(1, size + 1)) else ids
    names, position = [""] * size, _positions(ids)
    for section in by_node:
        if len(rows := sections[section]) != size:
            cause = f"DIMENSION is {size}, but {section} has {len(rows)} rows"
            raise InputError(cause, dimension.number)
        ordered: dict[int, tx.Line] = {}
        for row in rows:
            words = row.words
            if (k := position.get(_node(words[0]))) is None or k in ordered:
                cause = "is repeated" if k is not None else f"is not in {by_node[0]}"
                raise InputError(f"the id {tx.excerpt(words[0])} {cause}", row.number)
            if _COLUMNS[section] == "id x y" and words[3:] and not tx.NUMBER.fullmatch(words[3]):
                names[k], row = (
                    " ".join(words[3:]).strip('"'),
                    tx.Line(row.number, " ".join(words[:3])),
                )
            ordered[k] = row
        sections[section] = [ordered[k] for k in range(size)]
    for section in (section for section in sections if section != "DEPOT_SECTION"):
        _require_figures(section, sections[section])
    return ids, names


def _require_figures(section: str, rows: list[tx.Line]) -> None:
    columns = _COLUMNS[section] or ""
    read = tx.number if columns == "id x y" else tx.amount
    for position, row in enumerate(rows, 1):
        listed = not columns or (columns.endswith("...") and len(row.words) >= columns.count(" "))
        words = row.words if listed else row.fields(columns.removesuffix(" ..."))
        for word in words[columns.startswith("id") :]:
            read(word, f"a value in {section}", row.number)
        if columns.startswith("vehicle") and float(words[0]) != position:
            raise InputError(f"expected id {position} here, found {words[0]}", row.number)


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
