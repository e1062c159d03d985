"""Solve, prove and referee the capacitated location-routing problem.

Only the names below are public. Importing them loads no solver.
"""

import verify.unshadowed  # noqa: F401
from clrp import Customer, Depot, InputError, Instance, Route, Solution
from verify.api.alternatives import Alternatives, alternatives
from verify.api.assignments import read_plan
from verify.api.checking import assert_feasible, check
from verify.api.claiming import claim
from verify.api.comparing import ComparedPlan, compare
from verify.api.exact_result import ExactResult
from verify.api.instances import Listed, list_instances, plot
from verify.api.legs import distance_matrix, leg
from verify.api.paper_model import ModelResult, PaperModel
from verify.api.proving import exact
from verify.api.readers import read, read_solution
from verify.api.recorded import record
from verify.api.replaying import ReplayResult, replay
from verify.api.solving import SolveResult, solve
from verify.api.verdicts import ClaimResult, ReadingVerdict
from verify.api.writers import write_solution
from verify.catalogue.records import Record
from verify.checker.results import CheckedDepot, CheckedRoute, CheckResult, Violation
from verify.suites.public import (
    SuiteResult,
    check_folder,
    run_bench,
    run_claims,
    run_paper,
    run_small,
)
from verify.version import __version__ as __version__

__all__ = [
    "Alternatives",
    "CheckResult",
    "CheckedDepot",
    "CheckedRoute",
    "ClaimResult",
    "ComparedPlan",
    "Customer",
    "Depot",
    "ExactResult",
    "InputError",
    "Instance",
    "Listed",
    "ModelResult",
    "PaperModel",
    "ReadingVerdict",
    "Record",
    "ReplayResult",
    "Route",
    "Solution",
    "SolveResult",
    "SuiteResult",
    "Violation",
    "alternatives",
    "assert_feasible",
    "check",
    "check_folder",
    "claim",
    "compare",
    "distance_matrix",
    "exact",
    "leg",
    "list_instances",
    "plot",
    "read",
    "read_plan",
    "read_solution",
    "record",
    "replay",
    "run_bench",
    "run_claims",
    "run_paper",
    "run_small",
    "solve",
    "write_solution",
]
