"""Solve, prove and referee the capacitated location-routing problem.

Only the names below are public. Importing them loads no solver.
"""

from clrp import Customer, Depot, InputError, Instance, Route, Solution
from verify.checker import CheckedDepot, CheckedRoute, CheckResult, Violation
from verify.claims import ClaimResult, claim
from verify.judge import check, read, read_solution, write_solution
from verify.proving import ExactResult, exact
from verify.solving import SolveResult, solve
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
    "Route",
    "Solution",
    "SolveResult",
    "Violation",
    "check",
    "claim",
    "exact",
    "read",
    "read_solution",
    "solve",
    "write_solution",
]
