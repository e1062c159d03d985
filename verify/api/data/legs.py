"""Distances under an instance's own convention, as the checker measures them."""

from typing import Any

from clrp.problem import rules
from clrp.problem.instance import Customer, Depot
from clrp.problem.legs import length
from clrp.runtime.errors import InputError
from verify.api.arguments import Source, instance_of

KEEPS = rules.Keeper("a table of legs", rules.THIRD_RULES)


def leg(instance: Source, origin: Depot | Customer, destination: Depot | Customer) -> float:
    """The distance between two of the instance's sites, before `cost_per_distance`.

    Sites are given as objects, as a depot and a customer may share an id. The way back of an
    open route is 0.
    """
    instance = instance_of(instance)
    KEEPS.require(instance)
    if not (isinstance(origin, Depot | Customer) and isinstance(destination, Depot | Customer)):
        raise InputError("a leg is between sites, such as instance.depots[0], not between ids")
    if instance.open_routes and isinstance(destination, Depot):
        return 0.0
    if instance.matrix is None:
        return length(instance, origin, destination)
    try:
        a, b = map(instance.sites.index, (origin, destination))
    except ValueError:
        raise InputError(f"{instance.name} has no such site") from None
    return float(instance.matrix[a][b]) if a != b else 0.0


def distance_matrix(instance: Source) -> Any:
    """Every leg, as a NumPy array by origin and destination, in the order of `instance.sites`."""
    import numpy as np

    instance = instance_of(instance)
    KEEPS.require(instance)
    sites = instance.sites
    if instance.matrix is None:
        legs = (length(instance, a, b) for a in sites for b in sites)
        matrix = np.fromiter(legs, float, len(sites) ** 2).reshape(len(sites), -1)
    else:
        matrix = np.array(instance.matrix, float)
    np.fill_diagonal(matrix, 0)
    matrix[:, : len(instance.depots) * instance.open_routes] = 0
    return matrix
