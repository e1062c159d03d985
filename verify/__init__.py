"""Solve, prove and referee the capacitated location-routing problem.

Only the names below are public. Importing them loads no solver.
"""

from clrp import Customer, Depot, InputError, Instance, Route, Solution
from verify.api.checking import check
from verify.api.claiming import ClaimResult, claim
from verify.api.exact_result import ExactResult
from verify.api.proving import exact
from verify.api.readers import read, read_solution
from verify.api.replaying import ReplayResult, replay
from verify.api.solving import SolveResult, solve
from verify.api.writers import write_solution
from verify.checker.results import CheckedDepot, CheckedRoute, CheckResult, Violation
from verify.version import __version__ as __version__

__all__ = [
    "CheckResult",
    "CheckedDepot",
    "CheckedRoute",
    "ClaimResult",
    "Customer",
    "Depot",
    "ExactResult",
    "InputError",
    "Instance",
    "ReplayResult",
    "Route",
    "Solution",
    "SolveResult",
    "Violation",
    "check",
    "claim",
    "exact",
    "read",
    "read_solution",
    "replay",
    "solve",
    "write_solution",
]
