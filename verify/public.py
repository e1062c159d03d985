"""The public names, which `verify` loads when one is first used."""

from clrp import (
    Customer,
    Depot,
    InputError,
    Instance,
    Plant,
    Route,
    Solution,
    Trunk,
    TrunkRoute,
    Vehicle,
)
from clrp.runtime.progress import BetterCost, BetterPlan, Bound
from verify.api.checking.solutions import assert_feasible, check
from verify.api.data.inspection import Inspection, inspect
from verify.api.data.instances import (
    Fetched,
    Listed,
    convert,
    fetch,
    generate,
    list_instances,
    plot,
)
from verify.api.data.legs import distance_matrix, leg
from verify.api.data.readers import from_arrays, from_frames, read, read_solution
from verify.api.data.writers import write_solution
from verify.api.judging.claiming import claim
from verify.api.judging.verdicts import ClaimResult, ReadingVerdict
from verify.api.planning.alternatives import Alternatives, alternatives
from verify.api.planning.assignments import read_plan
from verify.api.planning.comparing import ComparedPlan, compare
from verify.api.proving.exact_result import ExactResult
from verify.api.proving.models import exact
from verify.api.proving.paper_model import ModelResult, PaperModel
from verify.api.proving.recorded import record
from verify.api.proving.replaying import ReplayResult, replay
from verify.api.solving.heuristics import SolveResult, solve
from verify.catalogue.records import Record
from verify.checker.results import CheckedDepot, CheckedRoute, CheckResult, Violation, Visit
from verify.suites.public import (
    SuiteResult,
    check_folder,
    evaluate,
    run_bench,
    run_claims,
    run_paper,
    run_small,
    study,
)

__all__ = [
    "Alternatives",
    "BetterCost",
    "BetterPlan",
    "Bound",
    "CheckResult",
    "CheckedDepot",
    "CheckedRoute",
    "ClaimResult",
    "ComparedPlan",
    "Customer",
    "Depot",
    "ExactResult",
    "Fetched",
    "InputError",
    "Inspection",
    "Instance",
    "Listed",
    "ModelResult",
    "PaperModel",
    "Plant",
    "ReadingVerdict",
    "Record",
    "ReplayResult",
    "Route",
    "Solution",
    "SolveResult",
    "SuiteResult",
    "Trunk",
    "TrunkRoute",
    "Vehicle",
    "Violation",
    "Visit",
    "alternatives",
    "assert_feasible",
    "check",
    "check_folder",
    "claim",
    "compare",
    "convert",
    "distance_matrix",
    "evaluate",
    "exact",
    "fetch",
    "from_arrays",
    "from_frames",
    "generate",
    "inspect",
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
    "study",
    "write_solution",
]
