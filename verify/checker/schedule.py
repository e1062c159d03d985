"""When a route is where, and whether that is in time."""

from collections.abc import Iterator, Sequence

from clrp.problem.instance import Customer, Instance, label
from clrp.problem.tolerances import LOAD_TOLERANCE
from clrp.problem.values import ANY_TIME, plain
from verify.checker.results import CheckedRoute, Site, Violation, Visit


def leaving_at(time: float, stops: Sequence[Site], travel: Sequence[float]) -> tuple[Visit, ...]:
    """A vehicle that is early waits, and one that is late carries on late."""
    visits = [Visit(time, time, time)]
    for stop, leg in zip(stops[1:], travel, strict=True):
        arrival = visits[-1].departure + leg
        start = max(arrival, (stop.window or ANY_TIME)[0])
        visits.append(Visit(arrival, start, start + getattr(stop, "service", 0)))
    return tuple(visits)


def earliest(stops: Sequence[Site], travel: Sequence[float]) -> tuple[Visit, ...]:
    return leaving_at((stops[0].window or ANY_TIME)[0], stops, travel)


def shortest(stops: Sequence[Site], travel: Sequence[float]) -> tuple[Visit, ...]:
    """Leaving later uses up waiting time, while it makes no stop late, or later than it was."""
    first, waited, delays = earliest(stops, travel), 0.0, []
    for stop, visit in zip(stops, first, strict=True):
        waited += visit.start - visit.arrival
        delays.append(waited + max((stop.window or ANY_TIME)[1] - visit.start, 0))
    # An open route has to end before its depot closes, too.
    delays.append(waited + max((stops[0].window or ANY_TIME)[1] - first[-1].departure, 0))
    return leaving_at(first[0].departure + min(waited, *delays), stops, travel)


def faults(instance: Instance, route: CheckedRoute) -> Iterator[Violation]:
    if not route.schedule:
        return
    when, end = instance.time_text, route.schedule[-1].departure
    for stop, visit in zip(route.stops, route.schedule, strict=True):
        if isinstance(stop, Customer) and (
            late := _past(visit.start, (stop.window or ANY_TIME)[1])
        ):
            message = (
                f"route {route.name} reaches customer {label(stop)} at {when(visit.start)}, "
                f"{_span(instance, late)} after its window closes at {when(visit.start - late)}"
            )
            yield Violation("time_window", message, route.number, customer=stop.id, amount=late)
    if route.depot and (late := _past(end, (route.depot.window or ANY_TIME)[1])):
        message = (
            f"route {route.name} ends at {when(end)}, {_span(instance, late)} after depot "
            f"{label(route.depot)} closes at {when(end - late)}"
        )
        yield Violation("time_window", message, route.number, route.depot.id, amount=late)
    limit = route.vehicle.max_duration if route.vehicle else None
    if limit is not None and (over := _past(end, route.schedule[0].departure + limit)):
        message = (
            f"route {route.name} takes {_span(instance, limit + over)}, "
            f"{_span(instance, over)} over its vehicle's limit of {plain(limit)}"
        )
        yield Violation("route_duration", message, route.number, amount=over)


def _past(time: float, limit: float) -> float:
    """By how much, without the noise of binary sums."""
    if time <= limit * (1 + LOAD_TOLERANCE):
        return 0
    return float(f"{time - limit:.10g}")


def _span(instance: Instance, time: float) -> str:
    return f"{time:.6g} {instance.units.get('time', '')}".strip()
