"""The capacitated location-routing problem: its types, file formats and heuristics.

Only the names below are public. The functions that use them are in `verify`.
"""

from clrp.errors import InputError
from clrp.instance import Customer, Depot, Instance
from clrp.solution import Route, Solution

__all__ = ["Customer", "Depot", "InputError", "Instance", "Route", "Solution"]
