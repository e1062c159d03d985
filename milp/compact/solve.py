"""Run the two PuLP models."""

import math
import tempfile
from collections.abc import Callable
from pathlib import Path

from clrp.problem.arrays import Arrays
from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.runtime.clock import Clock
from clrp.runtime.errors import InputError, in_file
from milp import capacity_cuts
from milp.compact import paper
from milp.compact.flow import FlowModel
from milp.compact.lazy import solve_lazily
from milp.compact.model import OutOfTimeError, cbc_path
from milp.compact.paper import PaperModel, StrengthenedModel, WrittenModel
from milp.compact.presolve import Case, solve_by_cases
from milp.parameters import COMPACT
from milp.proof import Proof, SolverFaultError

MAX_VARIABLES = 2_000_000


def prove(proof: Proof, model: str, solver: str, plain: bool) -> None:
    if solver == "cbc" and not cbc_path():
        proof.log.remark("no CBC is bundled for this platform or on the PATH, so HiGHS was used")
        solver = proof.log.solver = "highs"
    capacity_cuts.warm_up(proof.clock)

    def solve_case(case: Case, report: Callable[[float], None]) -> bool:
        holds_best = case.holds(proof.best.tours, proof.data.symmetric)
        # The solver has to find the optimum itself, but need not look at what only ties with it.
        if case.bound > proof.cutoff and not holds_best:
            return True
        form = FlowModel if model == "flow" else StrengthenedModel
        return solve_lazily(form(proof, case), solver, holds_best, report)

    widest_gap = COMPACT.widest_gap * max(COMPACT.splitting_customers / proof.data.n, 1) ** 3
    vehicles = proof.fleet_range[1]
    groups = vehicles if plain else proof.data.m
    if groups * proof.data.n**2 > MAX_VARIABLES:
        proof.log.remark(f"the {model} model would have over {MAX_VARIABLES:,} variables")
        return
    try:
        if not plain:
            solve_by_cases(proof, solve_case, widest_gap if model == "paper" else math.inf)
        elif solve_lazily(PaperModel.as_printed(proof, vehicles), solver, True, proof.prove):
            proof.prove(math.inf)
    except OutOfTimeError:
        return
    if not proof.over:
        raise SolverFaultError(f"{solver} stopped without a result")


def require_writable_model(instance: Instance, path: Path, vehicles: int | None = None) -> None:
    """Before a run, only the fewest vehicles are known."""
    with in_file(path):
        paper.KEEPS.require(instance)
    vehicles = vehicles or max(int(instance.total_demand / instance.vehicle_capacity), 1)
    if vehicles * len(instance.customers) ** 2 > MAX_VARIABLES:
        raise InputError(f"{path}: the model would have over {MAX_VARIABLES:,} variables")


def paper_model_file(instance: Instance, best: Solution | None, path: Path) -> bytes:
    """The whole model, with the instance's own costs, in the format of the extension."""
    data = Arrays.of(instance)
    untimed = Proof(data, Clock(), data.tours(best) if best else None)
    vehicles = untimed.fleet_range[1]
    require_writable_model(instance, path, vehicles)
    form = WrittenModel.as_printed(untimed, vehicles)
    form.order_stops()
    with tempfile.TemporaryDirectory(prefix="clrp-") as folder:
        draft = Path(folder) / f"model{path.suffix}"
        form.model.write(draft)
        return draft.read_bytes()
