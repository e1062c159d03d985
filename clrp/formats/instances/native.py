"""The project's own JSON for instances."""

import dataclasses
import math
from array import array
from collections.abc import Sequence
from typing import Any

from msgspec.structs import asdict

from clrp.formats import jsondoc
from clrp.formats import text as tx
from clrp.formats.jsondoc import Amount, Name, Number, Strict, Text, Whole
from clrp.problem import rules
from clrp.problem.instance import Customer, Depot, Instance
from clrp.problem.plants import Plant, Trunk
from clrp.problem.vehicle import Vehicle
from clrp.runtime.errors import InputError, at

INSTANCE_FORMAT, RICH_FORMAT, THIRD_FORMAT = (f"clrp-instance/{version}" for version in (1, 2, 3))
KEEPS = rules.Keeper(THIRD_FORMAT, rules.THIRD_RULES | rules.TWO_ECHELONS)
_ONE_VEHICLE = ("vehicle_capacity", "route_cost", "cost_per_distance")


class _Site(Strict, kw_only=True):
    id: Name
    x: Number | None = None
    y: Number | None = None
    name: Text = ""


class _Depot(_Site, kw_only=True):
    opening_cost: Amount
    capacity: Amount = math.inf
    max_routes: Whole | None = None


class _Customer(_Site, kw_only=True):
    demand: Amount
    service: Amount = 0


class _Instance(Strict, kw_only=True):
    name: Text
    distances: str
    vehicle_capacity: Amount
    depots: list[_Depot]
    customers: list[_Customer]
    route_cost: Amount = 0
    cost_per_distance: Amount = 1
    geographic: bool = False
    matrix: list[list[Amount]] | None = None
    max_depots: Whole | None = None
    max_route_length: Amount | None = None
    detour: Amount = 1
    units: dict[str, Text] = {}  # noqa: RUF012 (msgspec copies it)
    notes: tuple[Text, ...] = ()


class _RichDepot(_Depot, kw_only=True):
    window: tuple[Amount, Amount | None] | None = None
    handling_cost: Amount = 0


class _RichCustomer(_Site, kw_only=True):
    demand: Amount | list[Amount]
    service: Amount = 0
    window: tuple[Amount, Amount | None] | None = None
    vehicles: list[Name] | None = None


class _Vehicle(Strict, kw_only=True):
    id: Name
    capacity: Amount | list[Amount]
    route_cost: Amount = 0
    cost_per_distance: Amount = 1
    count: Whole | None = None
    max_duration: Amount | None = None
    depots: list[Name] | None = None


class _RichInstance(_Instance, kw_only=True):
    depots: list[_RichDepot]  # type: ignore[assignment]
    customers: list[_RichCustomer]  # type: ignore[assignment]
    vehicle_capacity: Amount = 0
    vehicles: tuple[_Vehicle, ...] = ()
    speed: Amount = 1
    durations: list[list[Amount]] | None = None
    open_routes: bool = False


class _ThirdCustomer(_RichCustomer, kw_only=True):
    pickup: Amount | list[Amount] = 0


class _ThirdVehicle(_Vehicle, kw_only=True):
    max_length: Amount | None = None
    window: tuple[Amount, Amount | None] | None = None


class _Plant(Strict, kw_only=True):
    id: Name
    x: Number
    y: Number
    capacity: Amount = math.inf
    opening_cost: Amount = 0
    name: Text = ""


class _Trunk(Strict, kw_only=True):
    capacity: Amount
    route_cost: Amount = 0
    cost_per_distance: Amount = 1
    distance_factor: Amount = 1


class _ThirdInstance(_RichInstance, kw_only=True):
    customers: list[_ThirdCustomer]  # type: ignore[assignment]
    vehicles: tuple[_ThirdVehicle, ...] = ()
    plants: tuple[_Plant, ...] = ()
    trunk: _Trunk | None = None


_VERSIONS: dict[str, type[_Instance]] = {
    INSTANCE_FORMAT: _Instance,
    RICH_FORMAT: _RichInstance,
    THIRD_FORMAT: _ThirdInstance,
}


def parse(document: dict[str, Any], name: str) -> Instance:
    version = next((own for own in _VERSIONS if own == document["format"]), INSTANCE_FORMAT)
    jsondoc.require_format(document, version)
    del document["format"]
    given = jsondoc.convert({"name": name} | document, _VERSIONS[version])
    located = any(site.x is not None or site.y is not None for site in given.customers)
    own: dict[str, Any] = {
        "depots": _sites(Depot, given.depots, located),
        "customers": _sites(Customer, given.customers, located),
        "distances": given.distances.strip().lower(),
        "matrix": given.matrix and tuple(array("d", row) for row in given.matrix),
    }
    if types := getattr(given, "vehicles", ()):
        for key in (key for key in _ONE_VEHICLE if key in document):
            raise InputError(f'"vehicles" takes the place of "{key}": give only one', f"at {key}")
        own["vehicles"] = [
            _built(Vehicle, asdict(v), f"vehicles[{k}]") for k, v in enumerate(types)
        ]
    elif "vehicle_capacity" not in document:
        raise InputError('"vehicles" or "vehicle_capacity" is missing')
    if plants := getattr(given, "plants", ()):
        own["plants"] = [_built(Plant, asdict(p), f"plants[{k}]") for k, p in enumerate(plants)]
    if trunk := getattr(given, "trunk", None):
        own["trunk"] = _built(Trunk, asdict(trunk), "trunk")
    return Instance(**(asdict(given) | own), has_coordinates=located)


def _built(kind: Any, values: dict[str, Any], place: str) -> Any:
    with at(f"at {place}"):
        return kind(**values)


def _sites(kind: type[tx.Site], rows: Sequence[_Site], located: bool) -> tuple[tx.Site, ...]:
    word, sites = kind.__name__.lower(), []
    for k, row in enumerate(rows):
        if located and None in (row.x, row.y):
            raise InputError(f'"{"x" if row.x is None else "y"}" is missing', f"at {word}s[{k}]")
        values: dict[str, Any] = asdict(row) | ({} if located else {"x": 0, "y": 0})
        sites.append((f"{word}s[{k}]", _built(kind, values, f"{word}s[{k}]")))
    return tx.distinct(sites, word)


def _compact(value: Any) -> Any:
    """As JSON holds it: no limit is null, and a whole number has no point."""
    if isinstance(value, tuple | list | array):
        return list(map(_compact, value))
    return (
        value if not isinstance(value, float) else None if value == math.inf else tx.compact(value)
    )


def _given(**values: Any) -> dict[str, Any]:
    compact = {key: _compact(value) for key, value in values.items()}
    return {key: value for key, value in compact.items() if value is not None}


def _oldest_version(instance: Instance) -> str:
    if instance.rules - rules.SECOND_RULES:
        return THIRD_FORMAT
    rich = instance.is_rich or instance.speed != 1 or instance.durations is not None
    return RICH_FORMAT if rich else INSTANCE_FORMAT


def dump(instance: Instance) -> str:
    def site(item: Depot | Customer, **values: Any) -> dict[str, Any]:
        place = {"x": item.x, "y": item.y} if instance.has_coordinates else {}
        return _given(id=item.id, name=item.name or None, **place, **values, window=item.window)

    depots = [
        site(
            d,
            capacity=d.capacity,
            opening_cost=d.opening_cost,
            max_routes=d.max_routes,
            handling_cost=d.handling_cost or None,
        )
        for d in instance.depots
    ]
    customers = [
        site(
            c,
            demand=c.demands if c.other_demands else c.demand,
            pickup=c.pickup or None,
            service=c.service or None,
            vehicles=c.vehicles,
        )
        for c in instance.customers
    ]
    vehicles = [_given(**dataclasses.asdict(vehicle)) for vehicle in instance.vehicles]
    plants = [_given(**dataclasses.asdict(p) | {"name": p.name or None}) for p in instance.plants]
    document = _given(
        format=_oldest_version(instance),
        name=instance.name,
        **({} if vehicles else {key: getattr(instance, key) for key in _ONE_VEHICLE}),
        distances=instance.distances,
        geographic=instance.geographic,
        max_depots=instance.max_depots,
        max_route_length=instance.max_route_length,
        detour=None if instance.detour == 1 else instance.detour,
        speed=None if instance.speed == 1 else instance.speed,
        open_routes=instance.open_routes or None,
        units=dict(instance.units) or None,
        vehicles=vehicles or None,
        trunk=instance.trunk and _given(**dataclasses.asdict(instance.trunk)),
        plants=plants or None,
        depots=depots,
        customers=customers,
        matrix=instance.matrix and [list(map(float, row)) for row in instance.matrix],
        durations=instance.durations,
        notes=instance.notes or None,
    )
    return jsondoc.dump(document)
