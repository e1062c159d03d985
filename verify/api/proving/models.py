"""Run an exact model, and report no more than it and the checker have shown."""

import math
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

from clrp.problem.instance import Instance
from clrp.problem.obstacles import cannot_pack, load_obstacle, obstacle
from clrp.problem.origin import OUR_SPLIT
from clrp.problem.sizes import require_provable_size
from clrp.problem.solution import Solution
from clrp.problem.tolerances import COST_TOLERANCE
from clrp.problem.values import Id
from clrp.problem.values import plain as figure
from clrp.runtime.clock import Clock
from clrp.runtime.errors import InputError
from clrp.runtime.progress import Progress
from milp.checkpoint.folder import held
from milp.method import Method
from verify.api.arguments import (
    Source,
    forced_depots,
    instance_of,
    require_choice,
    require_seconds,
    usable_workers,
)
from verify.api.checking.solutions import check_as_read
from verify.api.data.readers import FilePath
from verify.api.proving import certificate_files, certifying
from verify.api.proving.exact_result import (
    ExactResult,
    contradicts,
    known_cost,
    unproved,
    with_fault,
    without_proof,
)
from verify.checker.results import CheckResult

MODELS = ("auto", "paper", "flow", "routes")
SOLVERS = ("cbc", "highs")
# Of a time limit. The rest is kept for replaying the certificate.
_SOLVING_SHARE = 0.8


def exact(
    instance: Source,
    *,
    model: str = "auto",
    solver: str | None = None,
    time_limit: float | None = None,
    plain: bool = False,
    start: Solution | None = None,
    progress: Progress | None = None,
    workers: int | None = None,
    certificate: FilePath | None = None,
    certify: bool = False,
    open_depots: Collection[Id] = (),
    closed_depots: Collection[Id] = (),
    checkpoint: FilePath | None = None,
    scheduler: str | None = None,
) -> ExactResult:
    """Prove the optimum. On the time limit or Ctrl-C: the best solution and a valid bound.

    Args:
        instance: The problem.
        model: "paper", "flow", "routes", or "auto" to choose.
        solver: "cbc" (the default) or "highs", for the paper and flow models.
        time_limit: Seconds. By default there is none.
        plain: The paper's model without any strengthening.
        start: If feasible, it replaces the search for a first solution. A poor one only costs time.
        progress: Called with a line of text now and then.
        workers: The cores to use; by default all. With one and no time limit, runs repeat.
        certificate: Write a certificate here, and replay it. A stronger one that is there stays.
        certify: The same, but only into the result.
        open_depots: The ids of depots that must run a route. The result is about that problem.
        closed_depots: The ids of depots that must not.
        checkpoint: A folder that keeps the proof as it goes. The same call then continues it.
        scheduler: The address of a Dask cluster, whose workers solve the nodes of the tree.

    Raises:
        InputError: If an argument is out of range, or the instance is too large.
    """
    instance = instance_of(instance)
    require_choice("model", model, MODELS)
    require_choice("solver", solver or "cbc", SOLVERS)
    require_seconds(time_limit)
    if plain and model not in ("paper", "auto"):
        raise InputError("--plain needs --model paper")
    opened, closed = forced_depots(instance, open_depots, closed_depots)
    if (opened or closed) and (certify or certificate):
        raise InputError(
            "a certificate is about the instance itself, so it takes no --open or --closed, and "
            "no statuses that do the same"
        )
    if certify or certificate:
        instance.origin.require_whole_orders("a certificate")
    if certificate:
        certificate_files.reserve(Path(certificate), instance)
    options = Method(
        "paper" if plain else model, solver, plain, usable_workers(workers), False, opened, closed
    )
    if (checkpoint or scheduler) and options.resolved().model != "routes":
        raise InputError("--checkpoint and --scheduler need the route model")
    folder = Path(checkpoint) if checkpoint else None
    options, clock = (
        replace(options, checkpoint=folder, scheduler=scheduler),
        Clock(time_limit, progress),
    )
    with held(folder, instance):
        if certify or certificate:
            certifying.require_size(instance)
            proof = prove_and_certify(instance, clock, options, start, share=_SOLVING_SHARE)
        else:
            proof = prove(instance, clock, options, start)
    notes = (*proof.notes, *clock.overrun(), *filter(None, [proof.unsaved]))
    if certificate and proof.certificate:
        notes += certificate_files.write(Path(certificate), proof.certificate)
    if instance.origin.full_loads:
        proof, notes = (
            replace(unproved(proof), reason=proof.fault or OUR_SPLIT),
            (*notes, OUR_SPLIT),
        )
    return replace(proof, notes=notes, ignored=instance.origin.ignored)


def prove_and_certify(
    instance: Instance,
    clock: Clock,
    options: Method,
    start: Solution | None = None,
    target: float = math.inf,
    share: float = 1,
) -> ExactResult:
    """The solvers get `share` of the time, and the replay the rest.

    After a model in PuLP, the certificate is a second proof, by the route model.
    """
    solving = clock.within(share * clock.remaining)
    routes = replace(options, model="routes", solver=None, plain=False, certifying=True)
    if options.model == "routes" or (options.model == "auto" and options.solver != "cbc"):
        proof = prove(instance, solving, replace(routes, solver=options.solver), start, target)
    else:
        proof = prove(instance, solving, options, start, target)
        if not (proof.fault or proof.interrupted):
            proof = certifying.with_second_proof(
                proof, prove(instance, solving, routes, proof.solution, target)
            )
    return replace(certifying.replayed(instance, proof, clock, target), seconds=clock.elapsed)


def prove(
    instance: Instance,
    clock: Clock,
    options: Method,
    start: Solution | None = None,
    target: float = math.inf,
) -> ExactResult:
    """With a `target`, stop once it is known whether a solution costs that or less."""
    require_provable_size(instance)
    depots = [
        replace(d, max_routes=0) if i in options.closed else d
        for i, d in enumerate(instance.depots)
    ]
    allowed = replace(instance, depots=tuple(depots)) if options.closed else instance
    forced = bool(options.opened or options.closed)
    cause = obstacle(allowed)
    by_arithmetic = cause and not (instance.is_rich or instance.plants) and load_obstacle(instance)
    # For any other cause, a certificate takes the route model.
    if cause and (by_arithmetic or not options.certifying):
        proof = ExactResult("infeasible", None, None, None, clock.elapsed, options.model, cause)
        certificate = certifying.of_obstacle(instance) if options.certifying else None
        return replace(proof, certificate=certificate)
    with clock.catching_interrupts():
        with clock.finishing("loading the solver"):
            from clrp.problem.arrays import Arrays
            from milp import driver

        data = Arrays.of(allowed)
        method = options.resolved()
        first = data.tours(start) if start and check_as_read(allowed, start).feasible else None
        first = first if first and options.opened <= {tour[0] for tour in first} else None
        state = driver.prove(data, clock, method, first, target)
    solution = data.solution(state.best.tours) if state.best else None
    result = check_as_read(instance, solution) if solution else None
    proof = ExactResult(
        "optimal" if state.optimal else "feasible" if solution else "unknown",
        solution,
        result,
        result.cost if result is not None and state.optimal else state.lower_bound,
        clock.elapsed,
        method.model,
        notes=tuple(
            t if n == 1 else f"{t} ({n} times)" for t, n in Counter(state.log.remarks).items()
        ),
        interrupted=clock.interrupted,
        strict_bound=state.lower_bound,
        history=tuple(state.log.history),
        solver=state.log.solver,
        lazy_cuts=state.log.lazy_cuts,
        unsaved=state.log.unsaved,
    )
    if state.infeasible or (cause and not solution):
        proof = replace(
            proof,
            status="infeasible",
            reason=cause or cannot_pack(instance, forced),
            lower_bound=None,
            strict_bound=None,
        )
    if result is not None and (fault := _disagreement(result, state.best.cost)):
        proof = replace(proof, solution=None, check=None)
        return without_proof(
            proof, f"the checker rejects the answer of the {method.model} model: {fault}"
        )
    known = math.inf if forced else known_cost(instance)
    if contradicts(proof.status, proof.lower_bound, known):
        missed = f"missed a known solution of cost {figure(known)}"
        return without_proof(proof, f"the {method.model} model {missed}")
    if state.fault:
        return with_fault(proof, state.fault)
    if options.certifying:
        proof = replace(proof, certificate=certifying.content(instance, state.certificate, proof))
    return proof


def _disagreement(result: CheckResult, cost: float) -> str | None:
    if not result.feasible:
        return result.violations[0].message
    if not math.isclose(result.cost, cost, rel_tol=COST_TOLERANCE):
        return f"it costs {figure(result.cost)}, not {figure(cost)}"
    return None
