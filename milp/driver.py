"""Find a first solution, pick a model, and run it."""

import math
import sys
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module

from clrp.problem import rules
from clrp.problem.arrays import Arrays
from clrp.problem.instance import Instance
from clrp.problem.sizes import require_provable_size
from clrp.problem.tolerances import COST_TOLERANCE, FINE, NORMAL, WIDE_COSTS_ERROR
from clrp.problem.tours import Tour
from clrp.runtime.clock import Clock
from clrp.runtime.errors import InputError, RunError
from clrp.search.fallbacks import last_resort, search_above_floor
from clrp.search.parameters import WITHOUT_PARTITIONING, Parameters
from clrp.search.solve import Request, search, warm_up
from milp.compact.twins import Twins
from milp.method import Method
from milp.parameters import ASCENT, FIRST_SOLUTION, IMPROVING, TREE
from milp.proof import Proof, Question, SolverFaultError
from milp.simple_bounds import one_echelon

# Each of these says which rules it keeps.
_MODULES = {
    "routes": "milp.routes.tree",
    "flow": "milp.compact.flow",
    "paper": "milp.compact.paper",
}


def prove(
    data: Arrays,
    clock: Clock,
    method: Method,
    start: list[Tour] | None = None,
    target: float = math.inf,
) -> Proof:
    """With a `target`, stop once it is known whether a solution costs that or less."""
    require_provable_size(data.instance)
    method = method.resolved()
    keeper, saved = import_module(_MODULES[method.model]).KEEPS, None
    question = Question(target, NORMAL, method.certifying, method.opened)
    if method.model == "routes":
        from milp.lagrangian import bound
        from milp.routes import stored, tree

        keeper = keeper if tree.can_hold(data) or data.first_echelon else bound.KEEPS
        checkpoint = tree.checkpoint_for(method, data.instance, question)
        if saved := checkpoint.load() if checkpoint else None:
            start = start or stored.as_tours(saved["tours"])
    easier = keeper.relaxed(data.instance)
    if easier is not data.instance:
        return _through_relaxation(data, Arrays.of(easier), clock, method, start, target)
    twins = Twins(data) if method.model != "routes" and not method.opened else None
    if twins:
        if twins.data is not data:
            clock.hide_costs_from(0)  # a plan without the twins is no solution
        data, start = twins.data, twins.removed_from(start or ())
    if not (start or saved):
        start = _first_solution(data, clock, target, method)
    with clock.finishing("working out every distance"):
        proof = Proof(data, clock, start, question, saved["reference"] if saved else None)
    proof.log.solver = "clrp" if method.model == "routes" else method.solver or "cbc"
    proof = _until_well_scaled(proof, method)
    distrusted = method.model != "routes" and proof.best.has_wide_costs
    if (proof.too_coarse and not proof.fault) or distrusted:
        proof = _refined(proof, method, WIDE_COSTS_ERROR * distrusted)
    if method.certifying and not proof.fault:
        proof.prove(proof.simple_bound * proof.scale)
    if twins and proof.best:
        proof.best.tours = twins.restored_to(proof.best.tours)
    return proof


def require_bound(instance: Instance) -> None:
    """Before a search: fail if no bound could follow it."""
    from milp.lagrangian import bound
    from milp.routes import tree

    require_provable_size(instance)
    instance = rules.without(instance, rules.TWO_ECHELONS) if instance.plants else instance
    if not tree.can_hold(Arrays.of(instance)):
        bound.KEEPS.relaxed(instance)


def _through_relaxation(
    data: Arrays,
    free: Arrays,
    clock: Clock,
    method: Method,
    start: list[Tour] | None,
    target: float,
) -> Proof:
    """`free` lacks the rules that the model does not keep. Its bound holds with them, and the
    optimum is known only if a solution that keeps them meets that bound."""
    own = start or _first_solution(data, clock, target, replace(method, model="flow"))
    clock.hide_costs_from(0)  # those of the easier problem are no solutions
    proof = prove(free, clock, method, own, target)
    if proof.best and not data.is_feasible(proof.best.tours):
        again = Request(
            FIRST_SOLUTION.iterations_per_customer * data.n,
            start=proof.best.tours,
            opened=method.opened,
        )
        found = search(data, again, clock.within(math.inf)) if not clock.expired else None
        kept = min(filter(None, (own, found)), key=free.cost, default=None)
        proof.keep_only(kept, free.cost(kept) if kept else math.inf)
        if not proof.optimal:
            dropped = " or ".join(rules.in_words(data.instance.rules - free.instance.rules))
            proof.log.remark(f"the bound is that without {dropped}, so it stops short")
    return proof


def _refined(coarse: Proof, method: Method, error: float) -> Proof:
    """Go on in the route model, whose bounds trust no solver. `error` is the first bound's."""
    if coarse.fault:
        coarse.log.remark(f"{coarse.fault}, and the route model took over")
    proof = coarse.renewed(FINE)
    if coarse.optimal or coarse.fault:
        if method.model != "routes" and not coarse.fault:
            proof.log.remark("at these costs the route model had the last word")
        proof = _until_well_scaled(proof, replace(method, model="routes", solver=None))
    if not proof.fault and proof.lower_bound < coarse.lower_bound * (1 - error):
        proof.prove(coarse.lower_bound * (1 - error) * proof.scale)
        proof.certificate = coarse.certificate
    return proof


def _until_well_scaled(proof: Proof, method: Method) -> Proof:
    _run(proof, method)
    while proof.badly_scaled and not (proof.target_decided or proof.fault):
        proof = proof.renewed(proof.precision)
        _run(proof, method)
    return proof


def _run(proof: Proof, method: Method) -> None:
    if proof.given_up or proof.infeasible or proof.best.cost == 0:
        return
    try:
        if method.model == "routes":
            _run_routes(proof, method)
        else:
            from milp.compact import solve

            solve.prove(proof, method.model, method.solver or "cbc", method.plain)
    except MemoryError:
        proof.log.remark("memory ran out, so this is the bound so far")
    except (InputError, RunError):  # of a checkpoint or a cluster
        raise
    except Exception as error:
        # The best solution so far is still good, and must not go down with the solver.
        cause = str(error) if isinstance(error, SolverFaultError) else repr(error)
        proof.forget_proofs()
        proof.fault = f"the {method.model} model failed: {cause}; its proofs are discarded"


def _run_routes(proof: Proof, method: Method) -> None:
    from milp.lagrangian import bound
    from milp.routes import tree

    tree.KEEPS.require(proof.data.instance)  # it may be taking over from another model
    clock = proof.clock
    if method.solver == "cbc":
        proof.log.remark("the route model does not use CBC")
    if proof.data.first_echelon and not tree.can_hold(proof.data):
        proof.log.remark("there are too many trunk routes to list, so they are only bounded")
        _bound_by_one_echelon(proof, method, clock, _run_routes)
        return
    if not tree.can_hold(proof.data):
        proof.log.remark(
            "the instance is too large for the route model, so the bound is Lagrangian"
        )
        bound.prove(proof, clock, method.workers, ASCENT.rounds_alone)
        return
    if proof.data.n >= ASCENT.from_customers and not method.certifying:
        if proof.data.first_echelon:
            _bound_by_one_echelon(proof, method, clock.within(clock.remaining / 2), _bound_early)
        else:
            _bound_early(proof, method)
    if tree.prove(proof, method):
        return
    is_plain = proof.data.is_plain and not proof.data.first_echelon
    if method.certifying or not is_plain or proof.data.n < TREE.flow_customers:
        proof.log.remark("stopped on numerical trouble, or on routes too long to price")
        return
    from milp.compact.presolve import solve_by_cases

    # Where routes are long, the LP over legs is strong. Its bounds trust no solver either.
    proof.log.remark("the routes are too long to price, so the bound is from an LP over legs")
    solve_by_cases(proof, lambda case, report: False, widest_gap=0)


def _bound_by_one_echelon(
    proof: Proof, method: Method, clock: Clock, run: Callable[[Proof, Method], None]
) -> None:
    instance, floor = one_echelon(proof.data)
    require_bound(instance)
    question = Question(opened=proof.opened)
    own = Proof(Arrays.of(instance), clock.silent(), proof.best.tours, question)
    run(own, replace(method, certifying=False, checkpoint=None))
    proof.best.offer(own.best.tours)
    bound = math.inf if own.infeasible else (own.lower_bound + floor) * (1 - COST_TOLERANCE)
    proof.prove(bound * proof.scale)


def _bound_early(proof: Proof, method: Method) -> None:
    """Without the rules that only restrict. With any other, there is no early bound."""
    from milp.lagrangian import bound

    own, clock = proof, proof.clock
    if not proof.data.is_plain:
        try:
            easier = Arrays.of(bound.KEEPS.relaxed(proof.data.instance))
        except InputError:
            return
        own = Proof(easier, clock.silent(), proof.best.tours, proof.question, proof.reference)
    bound.prove(own, clock.within(ASCENT.share * clock.remaining), method.workers, ASCENT.rounds)
    if own is not proof:
        proof.prove(own.lower_bound * proof.scale)


def _first_solution(data: Arrays, clock: Clock, target: float, method: Method) -> list[Tour] | None:
    """Counted in iterations, so that proofs repeat, unless that would eat the time limit."""
    from milp.routes.warming import warm_ups

    warm_up(
        clock,
        data.is_plain and not data.first_echelon,
        warm_ups(data.is_plain) if method.model == "routes" else [],
    )
    tuned, share = FIRST_SOLUTION, FIRST_SOLUTION.share
    iterations = min(
        max(2 * data.n**3, tuned.iterations_per_customer * data.n), tuned.most_iterations
    )
    if target < math.inf and data.n > tuned.provable_customers and clock.deadline < math.inf:
        iterations, share = sys.maxsize, tuned.large_share
    elif target < math.inf:
        iterations = min(iterations, tuned.claim_iterations_per_customer * data.n)
    parameters = Parameters()
    if method.model == "routes" and data.n <= tuned.provable_customers:
        iterations, parameters = (
            int(IMPROVING.opening_run * IMPROVING.share(data.n) * data.n),
            WITHOUT_PARTITIONING,
        )
    step = clock.within(share * clock.remaining)
    affordable = iterations < step.remaining * tuned.slow_rate * method.workers
    enough = target if target < math.inf else -math.inf
    request = Request(
        iterations if affordable else None,
        workers=method.workers,
        opened=method.opened,
        enough=enough,
        parameters=parameters,
    )
    found = (search if affordable else search_above_floor)(data, request, step)
    return found or last_resort(data, clock.within(share * clock.remaining), method.opened).tours
