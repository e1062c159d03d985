"""Find a first solution, pick a model, and run it."""

import math
import sys

from clrp.arrays import Arrays, Tour
from clrp.clock import Clock
from clrp.heuristics import last_resort, search_above_floor
from clrp.search.solve import Request, search, warm_up
from clrp.tolerances import FINE
from milp.compact.twins import Twins
from milp.parameters import COMPACT, FIRST_SOLUTION
from milp.proof import Proof, SolverFaultError


def prove(
    data: Arrays,
    clock: Clock,
    model: str,
    solver: str | None,
    plain: bool,
    start: list[Tour] | None,
    target: float,
) -> tuple[Proof, str]:
    """Returns what was proved, and the model that did it."""
    if model == "auto":
        long_routes = data.n / data.vehicles_needed(data.demand.sum()) > COMPACT.long_route
        model = (
            "flow"
            if solver == "cbc" or (long_routes and data.n <= COMPACT.flow_customers)
            else "routes"
        )
    twins = Twins(data) if model != "routes" else None
    if twins:
        data, start = twins.data, twins.removed_from(start or ())
    proof = Proof(data, clock, start or _first_solution(data, clock, target), target)
    proof = _until_well_scaled(proof, model, solver, plain)
    if proof.too_coarse and not proof.fault:
        fine = Proof(data, clock, proof.best, target, FINE)
        fine.remarks = proof.remarks
        fine.prove(proof.lower_bound * fine.scale)
        proof = _until_well_scaled(fine, "routes", None, False)
    if twins and proof.best:
        proof.best = twins.restored_to(proof.best)
    return proof, model


def _until_well_scaled(proof: Proof, model: str, solver: str | None, plain: bool) -> Proof:
    _run(proof, model, solver, plain)
    while proof.badly_scaled and not (proof.target_decided or proof.fault):
        again = Proof(proof.data, proof.clock, proof.best, proof.target, proof.precision)
        again.remarks, proof = proof.remarks, again
        _run(proof, model, solver, plain)
    return proof


def _run(proof: Proof, model: str, solver: str | None, plain: bool) -> None:
    if proof.given_up or proof.infeasible or proof.best_cost == 0:
        return
    try:
        if model == "routes":
            from milp.routes import tree

            if solver == "cbc":
                proof.remark("the route model always uses HiGHS")
            tree.prove(proof)
        else:
            from milp.compact import solve

            solve.prove(proof, model, solver or "cbc", plain)
    except MemoryError:
        proof.remark("memory ran out, so this is the bound so far")
    except Exception as error:
        # The best solution so far is still good, and must not go down with the solver.
        cause = str(error) if isinstance(error, SolverFaultError) else repr(error)
        proof.forget_proofs()
        proof.fault = f"the {model} model failed: {cause}; its proofs are discarded"


def _first_solution(data: Arrays, clock: Clock, target: float) -> list[Tour] | None:
    """Counted in iterations, so that proofs repeat, unless that would eat the time limit."""
    warm_up(clock)
    iterations = min(
        max(2 * data.n**3, FIRST_SOLUTION.iterations_per_customer * data.n),
        FIRST_SOLUTION.most_iterations,
    )
    share = FIRST_SOLUTION.share
    if (
        target < math.inf
        and data.n > FIRST_SOLUTION.provable_customers
        and clock.deadline < math.inf
    ):
        iterations, share = sys.maxsize, FIRST_SOLUTION.large_share
    elif target < math.inf:
        iterations = min(iterations, FIRST_SOLUTION.claim_iterations_per_customer * data.n)
    step = clock.within(share * clock.remaining)
    affordable = iterations < step.remaining * FIRST_SOLUTION.slow_rate
    request = Request(
        iterations if affordable else None, enough=target if target < math.inf else -math.inf
    )
    found = (search if affordable else search_above_floor)(data, request, step)
    return found or last_resort(data, clock.within(share * clock.remaining)).tours
