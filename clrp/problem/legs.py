"""The length of a leg for the judges, worked out apart from the solvers' arrays."""

import math

from clrp.problem.instance import EARTH_RADIUS_KM, PLANAR_CONVENTIONS, Customer, Depot, Instance
from clrp.problem.plants import Plant
from clrp.problem.tolerances import ROUNDING_GUARD

Site = Depot | Customer | Plant


def length(instance: Instance, a: Site, b: Site) -> float:
    """For an instance without a matrix."""
    return distance(instance.distances, a, b) * instance.detour


def trunk_length(instance: Instance, a: Site, b: Site) -> float:
    assert instance.trunk
    return distance(instance.distances, a, b, instance.trunk.distance_factor) * instance.detour


def distance(convention: str, a: Site, b: Site, times: float = 1) -> float:
    """It is multiplied by `times` before it is rounded."""
    if convention == "great-circle":
        lat_a, lat_b = math.radians(a.y), math.radians(b.y)
        east = math.radians(a.x) - math.radians(b.x)
        haversine = math.sin((lat_a - lat_b) / 2) ** 2
        haversine += math.cos(lat_a) * math.cos(lat_b) * math.sin(east / 2) ** 2
        return 2 * EARTH_RADIUS_KM * math.asin(math.sqrt(min(haversine, 1))) * times
    factor, rounding, divisor = PLANAR_CONVENTIONS[convention]
    dx, dy = a.x - b.x, a.y - b.y
    scaled = math.sqrt(dx * dx + dy * dy) * (factor * times)
    if rounding == "up":
        scaled = math.ceil(scaled - ROUNDING_GUARD)
    elif rounding == "down":
        scaled = math.floor(scaled + ROUNDING_GUARD)
    elif rounding == "nearest":
        scaled = math.floor(scaled + 0.5 + ROUNDING_GUARD)
    return scaled / divisor
