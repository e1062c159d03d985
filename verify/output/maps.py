"""What a map of a solution shows, whether drawn by matplotlib or as SVG in a page."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from clrp.errors import InputError
from clrp.instance import Customer, Depot, Id, Instance, plain
from verify.checker.results import CheckResult, Site
from verify.output.numbers import amount

Point = tuple[float, float]

SIDE = 1000
_MARGIN = 45
# No reds: red is for violations.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#8e5cc4", "#56b4e9", "#8c6d31", "#9aa21c", "#cc79a7")
CLOSED, FAULT, UNSERVED = "#8a8f98", "#d7191c", "#59606b"


@dataclass(frozen=True)
class Marker:
    at: Point
    colour: str
    label: str
    tip: str
    faulty: bool


@dataclass(frozen=True)
class Trail:
    points: list[Point]
    colour: str
    tip: str
    faulty: bool


@dataclass(frozen=True)
class Map:
    """In a square of SIDE, with y downward."""

    title: str
    trails: list[Trail]
    customers: list[Marker]
    open_depots: list[Marker]
    closed_depots: list[Marker]

    @property
    def dot(self) -> float:
        """The radius of a customer."""
        return max(min(70 / math.sqrt(len(self.customers)), 9), 1.2)

    @property
    def has_faults(self) -> bool:
        return any(
            item.faulty
            for items in (self.trails, self.customers, self.open_depots)
            for item in items
        )


def can_draw(instance: Instance) -> bool:
    return instance.has_coordinates and any(c.x or c.y for c in instance.customers)


def draw_stage(
    instance: Instance, result: CheckResult, title: str, paths: Sequence[Sequence[Point]]
) -> Map:
    """A plan in the making, whose faults are not marked, with the `paths` of the neurons."""
    drawn, place = draw(instance, replace(result, violations=()), title), _Projection(instance)
    neurons = [
        Trail(
            [place(Depot("", *point)) for point in path], "#000", f"The path of neuron {k}", False
        )
        for k, path in enumerate(paths, 1)
    ]
    return replace(drawn, trails=neurons or drawn.trails)


def draw(instance: Instance, result: CheckResult | None, title: str) -> Map:
    if not can_draw(instance):
        raise InputError(f"{instance.name} has no coordinates to draw")
    place = _Projection(instance)
    routes, violations = (result.routes, result.violations) if result is not None else ((), ())
    used = {depot.depot.id: depot for depot in result.depots} if result is not None else {}
    # Where colours suffice, a depot has the same one on maps that stand side by side.
    coloured = [d.id for d in instance.depots] if len(instance.depots) <= len(_COLOURS) else used
    colours = {name: _COLOURS[k % len(_COLOURS)] for k, name in enumerate(coloured)}
    faults: dict[tuple[str, str], str] = {}
    for violation in violations:
        for kind in ("route", "customer", "depot"):
            if (subject := getattr(violation, kind)) is not None:
                faults[kind, str(subject)] = (
                    faults.get((kind, str(subject)), "") + f"\n{violation.message}"
                )
                break

    def marker(kind: str, site: Site, colour: str, tip: str) -> Marker:
        fault = faults.get((kind, str(site.id)), "")
        return Marker(
            place(site),
            colour,
            str(site.id),
            f"{kind.title()} {site.id}: {tip}{fault}",
            bool(fault),
        )

    trails = []
    served: dict[Id, str] = {}
    sites: dict[Id, Site] = {}
    for route in routes:
        colour = colours[route.depot.id] if route.depot else UNSERVED
        fault = faults.get(("route", str(route.number)), "")
        home = f" from depot {route.depot.id}" if route.depot else ""
        tip = (
            f"Route {route.number}{home}: load {plain(route.load)} of "
            f"{plain(instance.vehicle_capacity)}, cost {amount(route.cost)}{fault}"
        )
        trails.append(Trail([place(stop) for stop in route.stops], colour, tip, bool(fault)))
        served |= {stop.id: colour for stop in route.stops if isinstance(stop, Customer)}
        if route.depot:
            sites[route.depot.id] = route.stops[0]  # a free depot is drawn where it was moved to
    return Map(
        title,
        trails,
        [
            marker("customer", c, served.get(c.id, UNSERVED), f"demand {plain(c.demand)}")
            for c in instance.customers
        ],
        [
            marker("depot", sites[name], colours[name], f"open, load {plain(d.load)}")
            for name, d in used.items()
        ],
        [
            Marker(place(depot), CLOSED, str(depot.id), f"Depot {depot.id}: closed", False)
            for depot in instance.depots
            if sites.get(depot.id) != depot
        ],
    )


class _Projection:
    def __init__(self, instance: Instance) -> None:
        sites = instance.sites
        xs, ys = [site.x for site in sites], [site.y for site in sites]
        # Sites on both sides of the date line belong next to each other.
        self.wrap = (
            instance.geographic
            and max(x % 360 for x in xs) - min(x % 360 for x in xs) < max(xs) - min(xs) - 1
        )
        xs = [x % 360 for x in xs] if self.wrap else xs
        self.centre = (min(xs) + max(xs)) / 2, (min(ys) + max(ys)) / 2
        self.squeeze = math.cos(math.radians(self.centre[1])) if instance.geographic else 1.0
        extent = max((max(xs) - min(xs)) * self.squeeze, max(ys) - min(ys)) or 1
        self.scale = (SIDE - 2 * _MARGIN) / extent

    def __call__(self, site: Site) -> Point:
        x = ((site.x % 360 if self.wrap else site.x) - self.centre[0]) * self.squeeze
        y = site.y - self.centre[1]
        return round(SIDE / 2 + x * self.scale, 1), round(SIDE / 2 - y * self.scale, 1)
