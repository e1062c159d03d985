"""What a map of a solution shows, whether drawn by matplotlib or as SVG in a page."""

import math
from collections.abc import Collection, Sequence
from copy import copy
from dataclasses import dataclass, replace

from clrp.problem.instance import EARTH_RADIUS_KM, Customer, Depot, Instance
from clrp.problem.plants import Plant
from clrp.problem.values import Id
from clrp.runtime.errors import InputError
from verify.checker.results import CheckResult, Site
from verify.output.text.summary import extra_columns, time_text
from verify.output.text.words import called, load, money, quantity

Point = tuple[float, float]

SIDE = 1000
_MARGIN = 45
_LEAST_SIDE = 560
_MOST_DOTS = 5000
_LONGEST_LABEL, _MOST_NAMED = 26, 30
_LAND_AROUND, _LEAST_REACH = 1.4, 0.05  # in sides of the map, and in degrees
_COMPARED = 1000  # depots, in choosing a colour
# No reds: red is for violations.
_COLOURS = ("#0072b2", "#e69f00", "#009e73", "#8e5cc4", "#56b4e9", "#8c6d31", "#9aa21c", "#cc79a7")
CLOSED, FAULT, UNSERVED = "#8a8f98", "#d7191c", "#59606b"
_FIRST_ECHELON = "#22262b"


@dataclass(frozen=True)
class Marker:
    at: Point
    colour: str
    label: str
    tip: str
    faulty: bool
    names: tuple[str, ...] = ()  # by which it is found
    route: int | None = None  # that serves it, by its place
    moved: bool = False  # to another depot than in the plan that this is compared with
    is_plant: bool = False


@dataclass(frozen=True)
class Trail:
    points: list[Point]
    colour: str
    tip: str
    faulty: bool
    is_trunk: bool = False


@dataclass(frozen=True)
class Map:
    """In a square of SIDE, with y downward. Trunks follow the routes, and plants the depots."""

    title: str
    trails: list[Trail]
    customers: list[Marker]
    open_depots: list[Marker]
    closed_depots: list[Marker]
    box: tuple[float, float, float, float] = (0, 0, SIDE, SIDE)  # left, top, width, height
    ruler: tuple[float, str] | None = None  # a length, and what it stands for

    @property
    def dot(self) -> float:
        """The radius of a customer."""
        return max(min(70 / math.sqrt(len(self.customers)), 9), 1.2)

    @property
    def shows_customers(self) -> bool:
        """So many dots would only hide the routes."""
        return len(self.customers) <= _MOST_DOTS or not self.trails

    @property
    def has_faults(self) -> bool:
        return any(
            item.faulty
            for items in (self.trails, self.customers, self.open_depots)
            for item in items
        )


@dataclass(frozen=True)
class Gallery:
    """Maps that stand side by side."""

    maps: Sequence[Map]


@dataclass(frozen=True)
class Atlas:
    """Plans on one map that zooms. The first is also drawn plainly, for print."""

    plans: Sequence[Map]
    land: Sequence[Sequence[Point]] | None

    def document(self) -> dict[str, object]:
        return {"land": self.land, "plans": list(map(_plan_document, self.plans))}


def _plan_document(plan: Map) -> dict[str, object]:
    every = (*plan.open_depots, *plan.closed_depots)
    named = every if len(every) <= _MOST_NAMED else plan.open_depots[:_MOST_NAMED]
    return {
        "box": plan.box,
        "dot": plan.dot,
        "ruler": plan.ruler,
        "routes": list(map(vars, plan.trails)),
        "customers": [
            (c.at, c.colour, c.tip, c.faulty, c.route, c.names, c.moved) for c in plan.customers
        ],
        "depots": [
            (
                d.at,
                d.colour,
                d.tip,
                d.label * (k < len(named)),
                k < len(plan.open_depots),
                d.is_plant,
            )
            for k, d in enumerate(every)
        ],
    }


def atlas(instance: Instance, plans: Sequence[Map]) -> Atlas:
    if not instance.geographic:
        return Atlas(plans, None)
    from verify.output.maps.coast import land

    place = _Projection(instance)
    reach = max(_LAND_AROUND * SIDE / place.scale, _LEAST_REACH)
    # Where the map wraps at the date line, its longitudes already run on past 180.
    unwrapped = copy(place)
    unwrapped.wrap = False
    return Atlas(plans, land(place.centre, (reach / max(place.squeeze, 0.05), reach), unwrapped))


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


def draw(
    instance: Instance,
    result: CheckResult | None,
    title: str,
    moves: Sequence[tuple[Customer, Depot, Depot]] = (),
) -> Map:
    if not can_draw(instance):
        raise InputError(f"{instance.name} has no coordinates to draw")
    place = _Projection(instance)
    routes, violations = (result.routes, result.violations) if result is not None else ((), ())
    used = {depot.depot.id: depot for depot in result.depots} if result is not None else {}
    colours = _colours(instance, used)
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
        tip += f", moved from {called(earlier[site])}" if site in earlier else ""
        return Marker(
            place(site),
            colour,
            _short(site),
            f"{kind.title()} {called(site)}: {tip}{fault}",
            bool(fault),
            tuple(filter(None, (site.name, str(site.id)))),
            on_route.get(site.id) if kind == "customer" else None,
            site in earlier,
        )

    earlier: dict[Site, Depot] = {customer: before for customer, before, _ in moves}
    on_route = {s.id: k for k, r in enumerate(routes) for s in r.stops if isinstance(s, Customer)}
    trails: list[Trail] = []
    served: dict[Id, str] = {}
    sites: dict[Id, Site] = {}
    arrivals: dict[Site, str] = {}
    for route in routes:
        colour = colours[route.depot.id] if route.depot else UNSERVED
        if len(instance.depots) == 1:  # then the colours tell the routes apart
            colour = _COLOURS[len(trails) % len(_COLOURS)]
        fault = faults.get(("route", str(route.number)), "")
        home = f" from depot {called(route.depot)}" if route.depot else ""
        extra = extra_columns(instance, route).items()
        home += "".join(f", {title.lower()} {text}" for title, text in extra)
        for stop, visit in zip(route.stops, route.schedule, strict=False):
            arrivals[stop] = f", reached at {time_text(instance, visit.arrival)}"
        tip = (
            f"Route {route.name}{home}: load {load(route.load)} of "
            f"{quantity(instance, 'load', min(route.capacity, instance.vehicle_capacity))}, "
            f"cost {money(instance, route.cost)}{fault}"
        )
        trails.append(Trail([place(stop) for stop in route.stops], colour, tip, bool(fault)))
        served |= {stop.id: colour for stop in route.stops if isinstance(stop, Customer)}
        if route.depot:
            sites[route.depot.id] = route.stops[0]  # a free depot is drawn where it was moved to
    drawn = Map(
        title,
        trails,
        [
            marker(
                "customer",
                c,
                served.get(c.id, UNSERVED),
                f"demand {load(c.demand)}{arrivals.get(c, '')}",
            )
            for c in instance.customers
        ],
        [
            marker("depot", sites[name], colours[name], f"open, load {load(d.load)}")
            for name, d in used.items()
        ],
        [
            Marker(place(depot), CLOSED, _short(depot), f"Depot {called(depot)}: closed", False)
            for depot in instance.depots
            if sites.get(depot.id) != depot
        ],
        place.box,
        place.ruler() if instance.geographic else None,
    )
    for plant in instance.plants:
        is_open = result is not None and plant in result.plants
        tip = f"Plant {called(plant)}: {'open' if is_open else 'closed'}"
        colour = _FIRST_ECHELON if is_open else CLOSED
        markers = drawn.open_depots if is_open else drawn.closed_depots
        markers.append(Marker(place(plant), colour, _short(plant), tip, False, is_plant=True))
    for trunk in result.trunks if result is not None else ():
        carried = quantity(instance, "load", trunk.load)
        tip = f"Trunk {trunk.number}: load {carried}, cost {money(instance, trunk.cost)}"
        trails.append(Trail(list(map(place, trunk.stops)), _FIRST_ECHELON, tip, False, True))
    return drawn


def _colours(instance: Instance, used: Collection[Id]) -> dict[Id, str]:
    """A depot has the same one on every map, unless a near one that is open has that already."""
    colours: dict[Id, str] = {}
    placed: list[Depot] = []
    for k, depot in enumerate(instance.depots):
        if depot.id in used:
            near = sorted(
                placed, key=lambda other: math.hypot(other.x - depot.x, other.y - depot.y)
            )
            taken = {colours[other.id] for other in near[: len(_COLOURS) - 1]}
            turns = (_COLOURS[(k + step) % len(_COLOURS)] for step in range(len(_COLOURS)))
            colours[depot.id] = next(colour for colour in turns if colour not in taken)
            placed = [*placed[-_COMPARED:], depot]
    return colours


def _short(site: Site | Plant) -> str:
    text = site.name or str(site.id)
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"


class _Projection:
    def __init__(self, instance: Instance) -> None:
        sites: tuple[Site | Plant, ...] = (*instance.sites, *instance.plants)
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
        spans = (max(xs) - min(xs)) * self.squeeze, max(ys) - min(ys)
        width, height = (round(max(s * self.scale + 2 * _MARGIN, _LEAST_SIDE)) for s in spans)
        self.box = ((SIDE - width) / 2, (SIDE - height) / 2, width, height)

    def ruler(self) -> tuple[float, str]:
        """A round number of km, about a fifth of the map."""
        km = math.radians(EARTH_RADIUS_KM) / self.scale
        power = 10 ** math.floor(math.log10(SIDE / 5 * km))
        length = max(step * power for step in (1, 2, 5) if step * power <= SIDE / 5 * km * 1.001)
        return round(length / km, 1), f"{length:g} km"

    def __call__(self, site: Site | Plant) -> Point:
        x = ((site.x % 360 if self.wrap else site.x) - self.centre[0]) * self.squeeze
        y = site.y - self.centre[1]
        return round(SIDE / 2 + x * self.scale, 2), round(SIDE / 2 - y * self.scale, 2)
