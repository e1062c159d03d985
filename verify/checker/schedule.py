"""When a route is where, and whether that is in time."""

from collections.abc import Iterator, Sequence
from decimal import MAX_PREC, Decimal, localcontext

from clrp.problem.instance import Customer, Instance, label
from clrp.problem.tolerances import LOAD_TOLERANCE
from clrp.problem.values import ANY_TIME, Window, plain
from clrp.problem.vehicle import Vehicle
from verify.checker.results import CheckedRoute, Site, Violation, Visit

_ROOM = 1 + LOAD_TOLERANCE


def leaving_at(time: float, stops: Sequence[Site], travel: Sequence[float]) -> tuple[Visit, ...]:
    """A vehicle that is early waits, and one that is late carries on late."""
    visits = [Visit(time, time, time)]
    for stop, leg in zip(stops[1:], travel, strict=True):
        arrival = visits[-1].departure + leg
        start = max(arrival, (stop.window or ANY_TIME)[0])
        visits.append(Visit(arrival, start, start + getattr(stop, "service", 0)))
    return tuple(visits)


def hours_of(vehicle: Vehicle | None, start: Site) -> Window:
    return vehicle.hours_at(start.window) if vehicle else start.window or ANY_TIME


def shortest(hours: Window, stops: Sequence[Site], travel: Sequence[float]) -> tuple[Visit, ...]:
    """Leaving later uses up waiting time, while it makes no stop late, or later than it was."""
    first, waited, delays = leaving_at(hours[0], stops, travel), 0.0, []
    for stop, visit in zip(stops, first, strict=True):
        waited += visit.start - visit.arrival
        delays.append(waited + max((stop.window or ANY_TIME)[1] - visit.start, 0))
    # An open route has to end before its depot closes, too.
    delays.append(waited + max(hours[1] - first[-1].departure, 0))
    return leaving_at(first[0].departure + min(waited, *delays), stops, travel)


def faults(instance: Instance, route: CheckedRoute) -> list[Violation]:
    """Sums are exact, so that neither their order nor the origin of the clock decides."""
    with localcontext(prec=MAX_PREC):
        return list(_faults(instance, route)) if route.schedule else []


def _faults(instance: Instance, route: CheckedRoute) -> Iterator[Violation]:
    when, first = instance.time_text, hours_of(route.vehicle, route.stops[0])
    now, busy, latest = Decimal(first[0]), Decimal(0), Decimal(first[1] * _ROOM)
    for stop, leg in zip(route.stops, map(Decimal, (0, *route.times)), strict=True):
        opens, closes = stop.window or ANY_TIME
        now, busy = max(now + leg, Decimal(opens)), busy + leg
        if isinstance(stop, Customer) and (late := _past(now, closes)):
            message = (
                f"route {route.name} reaches customer {label(stop)} at {when(float(now))}, "
                f"{_span(instance, late)} after its window closes at {when(closes)}"
            )
            yield Violation("time_window", message, route.number, customer=stop.id, amount=late)
        latest = min(latest, max(Decimal(closes * _ROOM), now) - busy)
        service = Decimal(getattr(stop, "service", 0))
        now, busy = now + service, busy + service
    closes = ((route.depot and route.depot.window) or ANY_TIME)[1]
    if route.depot and (late := _past(now, closes)):
        message = (
            f"route {route.name} ends at {when(float(now))}, {_span(instance, late)} after depot "
            f"{label(route.depot)} closes at {when(closes)}"
        )
        yield Violation("time_window", message, route.number, route.depot.id, amount=late)
    if route.vehicle and route.vehicle.window and (late := _past(now, route.vehicle.window[1])):
        message = (
            f"route {route.name} ends at {when(float(now))}, {_span(instance, late)} after the "
            f"hours of vehicle {route.vehicle.id} end at {when(route.vehicle.window[1])}"
        )
        yield Violation("time_window", message, route.number, amount=late)
    limit = route.vehicle.max_duration if route.vehicle else None
    if limit is not None and (_past(busy, limit) or now - latest > limit * _ROOM):
        over = float(f"{max(busy, now - latest) - Decimal(limit):.9g}")
        message = (
            f"route {route.name} takes {_span(instance, limit + over)}, "
            f"{_span(instance, over)} over its vehicle's limit of {plain(limit)}"
        )
        yield Violation("route_duration", message, route.number, amount=over)


def _past(time: Decimal, limit: float) -> float:
    """By how much, without the noise of binary figures."""
    return 0 if float(time) <= limit * _ROOM else float(f"{time - Decimal(limit):.10g}")


def _span(instance: Instance, time: float) -> str:
    return f"{time:.6g} {instance.units.get('time', '')}".strip()
