"""A plan as CSV, xlsx or GeoJSON."""

import io
import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import timedelta
from functools import partial
from itertools import accumulate, pairwise
from typing import Any

from clrp.formats.tables.cells import defused
from clrp.formats.tables.grids import escaped
from clrp.formats.tables.plans import PLAN_FORMAT
from clrp.formats.text import compact
from clrp.problem.instance import Customer, Instance
from clrp.problem.values import clock_time
from verify.checker.results import CheckedRoute, CheckResult, Site
from verify.output import alternatives, assumptions
from verify.output.context import Context
from verify.output.plan_report import answer
from verify.output.tables import csv_text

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
_WIDEST_TEXT, _MEASURED_ROWS = 100, 500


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
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.worksheets[0])
    _fill(book.create_sheet("Stops"), *_stop_table(instance, result, partial(_time_cell, instance)))
    depots = (
        [
            str(d.depot.id),
            d.routes,
            d.load,
            _limit(d.depot.capacity),
            d.depot.opening_cost,
            _share(d.load, d.depot.capacity),
            d.depot.name,
        ]
        for d in result.depots
    )
    _fill(
        book.create_sheet("Open depots"),
        ("open depot", "routes", "load", "capacity", "opening cost", "capacity used (%)", "name"),
        depots,
    )
    costs = {
        "opening": result.opening_cost,
        "vehicles": result.vehicle_cost,
        "travel": result.travel_cost,
        **({"handling": result.handling_cost} if result.handling_cost else {}),
    }
    _fill(book.create_sheet("Cost"), ("part", "cost"), [*costs.items(), ("total", result.cost)])
    rows = [("The answer", answer(instance, result)), *(("", text) for text in context.remarks)]
    rows += [(what, text) for what, text in assumptions.table(instance, context.assumed).rows]
    rows += [("Command", context.command)] * bool(context.command)
    _fill(book.create_sheet("Summary"), ("The plan", instance.name), rows, _WIDEST_TEXT)
    for table in (
        alternatives.tables(instance, context.other_depots) if context.other_depots else ()
    ):
        _fill(book.create_sheet(table.title), table.headers, [*table.rows, [], [table.remark]])
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def _share(load: float, capacity: float) -> float | None:
    return round(100 * load / capacity, 1) if 0 < capacity < math.inf else None


def _limit(capacity: float) -> float | None:
    return capacity if capacity < math.inf else None


def _fill(
    sheet: Any, headers: Sequence[str], rows: Iterable[Sequence[Any]], widest: int = 40
) -> None:
    from openpyxl.styles import Alignment, Font

    for number, row in enumerate([headers, *rows], 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column, escaped(value) if isinstance(value, str) else value)
            if isinstance(value, str):
                cell.data_type, cell.number_format = "s", "@"  # text, even if it begins with "="
            elif isinstance(value, timedelta):
                cell.number_format = "[hh]:mm"
            if number <= _MEASURED_ROWS:
                width = sheet.column_dimensions[cell.column_letter]
                width.width = max(width.width, min(len(str(value)) + 2, widest))
                cell.alignment = Alignment(wrap_text=len(str(value)) > widest, vertical="top")
    for cell in sheet[1]:
        cell.font = Font(bold=True)
    sheet.freeze_panes = "A2"


def _cut_at_antimeridian(stops: Sequence[Site]) -> list[list[list[float]]]:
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

    def point(kind: str, site: Site, **properties: Any) -> dict[str, Any]:
        named = {"name": site.name} if site.name else {}
        return feature("Point", [site.x, site.y], kind=kind, id=site.id, **named, **properties)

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
        lines = _cut_at_antimeridian(route.stops)
        shape, points = ("MultiLineString", lines) if lines[1:] else ("LineString", lines[0])
        features.append(feature(shape, points, kind="route", **own, **figures))
    return (
        json.dumps({"type": "FeatureCollection", "features": features}, ensure_ascii=False) + "\n"
    )
