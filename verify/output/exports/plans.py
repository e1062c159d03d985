"""A plan as CSV, xlsx or GeoJSON."""

import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import timedelta
from functools import partial
from itertools import accumulate, pairwise
from typing import Any

from clrp.formats.grids.cells import defused
from clrp.formats.text import compact
from clrp.formats.workbook.plans import PLAN_FORMAT, TRUNKS
from clrp.problem.instance import Customer, Instance
from clrp.problem.plants import Plant
from clrp.problem.values import clock_time
from verify.checker.results import CheckedRoute, CheckResult, Site
from verify.output.exports import sheets
from verify.output.exports.sheets import Rows, id_cell
from verify.output.pages import alternatives
from verify.output.pages.context import Context
from verify.output.pages.plan_report import answer
from verify.output.text import assumptions
from verify.output.text.tables import csv_text

_STOP_HEADERS = (
    "route",
    "depot",
    "stop",
    "customer",
    "demand",
    "load",
    "distance",
    "route distance",
    "format",
)


def _tidy(value: float) -> float:
    return compact(float(f"{value:.12g}"))


def _stop_rows(result: CheckResult) -> Iterator[list[Any]]:
    """`load` is what has been delivered so far. A row without a customer is the way back."""
    marker: str | None = PLAN_FORMAT
    for route in result.routes:
        load, stops = 0.0, zip(route.stops[1:], route.legs, accumulate(route.legs), strict=True)
        for number, (stop, leg, driven) in enumerate(stops, 1):
            served = (
                [str(stop.id), _tidy(stop.demand)] if isinstance(stop, Customer) else [None, None]
            )
            load += stop.demand if isinstance(stop, Customer) else 0
            yield [
                route.number,
                str(route.stops[0].id),
                number,
                *served,
                _tidy(load),
                _tidy(leg),
                _tidy(driven),
                marker,
            ]
            marker = None


def _stop_table(
    instance: Instance, result: CheckResult, times: Callable[[float], Any]
) -> tuple[Sequence[str], Iterable[list[Any]]]:
    """Other columns come last, so that the first ones stay where programs expect them."""
    columns: dict[str, Callable[[CheckedRoute, int], Any]] = {}
    if any(site.name for site in instance.sites):
        columns["depot name"] = lambda route, k: route.stops[0].name
        columns["customer name"] = lambda route, k: (
            route.stops[k].name if isinstance(route.stops[k], Customer) else None
        )
    if instance.vehicles:
        columns["vehicle type"] = lambda route, k: route.vehicle and str(route.vehicle.id)
    if instance.is_timed:
        columns["route leaves"] = lambda route, k: times(route.schedule[0].departure)
        columns["arrival"] = lambda route, k: times(route.schedule[k].arrival)
        columns["start"] = lambda route, k: times(route.schedule[k].start)
        columns["departure"] = lambda route, k: times(route.schedule[k].departure)
    places = ((route, k) for route in result.routes for k in range(1, len(route.stops)))
    rows = (
        [*row, *(cell(*place) for cell in columns.values())]
        for row, place in zip(_stop_rows(result), places, strict=True)
    )
    return (*_STOP_HEADERS, *columns), rows


def _on_clock(instance: Instance) -> bool:
    return instance.units.get("time") == "minutes"


def _time_cell(instance: Instance, time: float) -> timedelta | float:
    return timedelta(seconds=round(60 * time)) if _on_clock(instance) else _tidy(time)


def as_csv(instance: Instance, result: CheckResult) -> str:
    headers, rows = _stop_table(instance, result, clock_time if _on_clock(instance) else _tidy)
    safe = ([defused(c) if isinstance(c, str) else c for c in row] for row in rows)
    text = csv_text([headers, *safe])
    return text if text.isascii() else "\ufeff" + text  # or Excel garbles the accents


def as_workbook(instance: Instance, result: CheckResult, context: Context) -> bytes:
    return sheets.workbook(plan_sheets(instance, result, context))


def plan_sheets(instance: Instance, result: CheckResult, context: Context) -> dict[str, Rows]:
    headers, stops = _stop_table(instance, result, partial(_time_cell, instance))
    ids = [header in ("depot", "customer") for header in headers]
    typed = (
        [c and id_cell(c) if is_id else c for c, is_id in zip(r, ids, strict=True)] for r in stops
    )
    depots = (
        [
            id_cell(d.depot.id),
            d.routes,
            d.load,
            _limit(d.depot.capacity),
            d.depot.opening_cost,
            _share(d.load, d.depot.capacity),
            d.depot.name,
        ]
        for d in result.depots
    )
    titles = (
        "open depot",
        "routes",
        "load",
        "capacity",
        "opening cost",
        "capacity used (%)",
        "name",
    )
    costs = {
        "opening": result.opening_cost,
        "vehicles": result.vehicle_cost,
        "travel": result.travel_cost,
        **({"handling": result.handling_cost} if result.handling_cost else {}),
    }
    if result.trunks:
        costs |= {"plants": result.plant_cost, "trunks": result.trunk_cost}
    said = [("The answer", answer(instance, result)), *(("", text) for text in context.remarks)]
    said += [(what, text) for what, text in assumptions.table(instance, context.assumed).rows]
    said += [("Command", context.command)] * bool(context.command)
    others = alternatives.tables(instance, context.other_depots) if context.other_depots else ()
    return {
        "Stops": [headers, *typed],
        "Open depots": [titles, *depots],
        "Cost": _cost_rows(instance, costs | {"total": result.cost}),
        "Summary": [("The plan", instance.name), *said],
        **{table.title: sheets.rows_of(table) for table in others},
        "Routes": route_rows(instance, result),
        **({TRUNKS: _trunk_rows(result)} if instance.plants else {}),
    }


def _trunk_rows(result: CheckResult) -> Rows:
    loads = {used.depot: used.load for used in result.depots}
    rows = (
        [trunk.number, trunk.plant and id_cell(trunk.plant.id), id_cell(depot.id), loads.get(depot)]
        for trunk in result.trunks
        for depot in trunk.depots
    )
    return [("trunk", "plant", "depot", "load"), *rows]


def _cost_rows(instance: Instance, costs: dict[str, float]) -> Rows:
    if not (days := instance.origin.days_per_year):
        return [("part", "cost"), *costs.items()]
    rows = ((part, cost, cost * days) for part, cost in costs.items())
    return [("part", "cost a day", "cost a year"), *rows]


def route_rows(instance: Instance, result: CheckResult) -> Rows:
    columns: dict[str, Callable[[CheckedRoute], Any]] = {
        "route": lambda route: route.number,
        "depot": lambda route: id_cell(route.stops[0].id),
    }
    if instance.vehicles:
        columns["vehicle type"] = lambda route: route.vehicle and id_cell(route.vehicle.id)
    if instance.is_timed:
        columns["leaves"] = lambda route: _time_cell(instance, route.schedule[0].departure)
        columns["ends"] = lambda route: _time_cell(instance, route.schedule[-1].departure)
        columns["duration"] = lambda route: _time_cell(instance, route.duration or 0)
    columns |= {
        "stops": lambda route: sum(isinstance(stop, Customer) for stop in route.stops),
        "load": lambda route: route.load,
        "filled (%)": lambda route: _share(route.load, route.capacity),
        "distance": lambda route: math.fsum(route.legs),
        "cost": lambda route: route.cost,
    }
    return [list(columns), *([cell(route) for cell in columns.values()] for route in result.routes)]


def _share(load: float, capacity: float) -> float | None:
    return round(100 * load / capacity, 1) if 0 < capacity < math.inf else None


def _limit(capacity: float) -> float | None:
    return capacity if capacity < math.inf else None


def _cut_at_antimeridian(stops: Sequence[Site | Plant]) -> list[list[list[float]]]:
    """RFC 7946, section 3.1.9: uncut, a leg across it is drawn the long way round the globe."""
    lines = [[[stops[0].x, stops[0].y]]]
    for a, b in pairwise(stops):
        if abs(b.x - a.x) > 180:
            edge = math.copysign(180, a.x)
            share = (edge - a.x) / (b.x + 2 * edge - a.x or 1)
            latitude = a.y + share * (b.y - a.y)
            lines[-1].append([edge, latitude])
            lines.append([[-edge, latitude]])
        lines[-1].append([b.x, b.y])
    return lines


def as_geojson(instance: Instance, result: CheckResult) -> str:
    def feature(shape: str, coordinates: Any, **properties: Any) -> dict[str, Any]:
        geometry = {"type": shape, "coordinates": coordinates}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    def point(kind: str, site: Site | Plant, **properties: Any) -> dict[str, Any]:
        named = {"name": site.name} if site.name else {}
        return feature("Point", [site.x, site.y], kind=kind, id=site.id, **named, **properties)

    def line(kind: str, stops: Sequence[Site | Plant], **properties: Any) -> dict[str, Any]:
        lines = _cut_at_antimeridian(stops)
        shape, points = ("MultiLineString", lines) if lines[1:] else ("LineString", lines[0])
        return feature(shape, points, kind=kind, **properties)

    loads = {used.depot.id: used.load for used in result.depots}
    features = [
        point("depot", d, open=d.id in loads, load=loads.get(d.id, 0), capacity=_limit(d.capacity))
        for d in instance.depots
    ]
    for route in result.routes:
        own = {"route": route.number, "depot": route.stops[0].id}
        own |= {"vehicle": route.vehicle.id} if instance.vehicles and route.vehicle else {}
        times = [{"arrival": instance.time_text(visit.arrival)} for visit in route.schedule]
        features += [
            point("customer", c, demand=c.demand, stop=k, **own, **(times[k] if times else {}))
            for k, c in enumerate(route.stops)
            if isinstance(c, Customer)
        ]
        figures = {"load": route.load, "distance": math.fsum(route.legs), "cost": route.cost}
        features.append(line("route", route.stops, **own, **figures))
    features += (point("plant", plant, open=plant in result.plants) for plant in instance.plants)
    features += (
        line(
            "trunk",
            own.stops,
            trunk=own.number,
            load=own.load,
            distance=own.distance,
            cost=own.cost,
        )
        for own in result.trunks
    )
    return (
        json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False) + "\n"
    )
