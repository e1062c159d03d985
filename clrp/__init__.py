"""The capacitated location-routing problem: its types, file formats and heuristics.

Only the names below are public. The functions that use them are in `verify`.
"""

from clrp.problem.instance import Customer, Depot, Instance
from clrp.problem.plants import Plant, Trunk
from clrp.problem.solution import Route, Solution, TrunkRoute
from clrp.problem.vehicle import Vehicle
from clrp.runtime.errors import InputError

__all__ = [
    "Customer",
    "Depot",
    "InputError",
    "Instance",
    "Plant",
    "Route",
    "Solution",
    "Trunk",
    "TrunkRoute",
    "Vehicle",
]
