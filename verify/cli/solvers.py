"""The commands solve and exact."""

from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from clrp.errors import InputError
from clrp.files import require_writable
from clrp.formats.instances.reader import ReadOptions
from clrp.instance import Instance
from clrp.solution import Solution
from verify.api import arguments, exact_result, proving, readers, solving, writers
from verify.cli import console, showing
from verify.cli import options as shared
from verify.cli.saving import Outputs
from verify.output import summary
from verify.output.numbers import amount, bound_text, percent_up


@shared.reads_instances
def solve(
    name: shared.InstanceName,
    reading: ReadOptions,
    method: Annotated[
        str,
        Option(
            metavar="NAME",
            help="search; csom, the paper's heuristic; or csom-printed, without our additions.",
        ),
    ] = "search",
    time_limit: Annotated[
        float | None,
        Option(metavar="S", help="By default a second for ten customers, from 2 to 120."),
    ] = None,
    iterations: Annotated[
        int | None, Option(metavar="N", help="A budget that repeats exactly. For csom, the starts.")
    ] = None,
    seed: Annotated[int, Option(metavar="N", help="Of the random choices.")] = 0,
    workers: Annotated[int, Option(metavar="N", help="The cores that the search uses.")] = 1,
    start: Annotated[
        Path | None, Option(metavar="FILE", help="Begin from this plan, and return none worse.")
    ] = None,
    numbering: shared.Numbering = None,
    opened: shared.Opened = None,
    closed: shared.Closed = None,
    depots: Annotated[
        int | None, Option(metavar="N", help="For csom: the number of neurons.")
    ] = None,
    free_depots: Annotated[
        bool, Option("--free-depots", help="For csom: leave the depots at the neurons.")
    ] = False,
    bound: shared.BoundSeconds = None,
    out: shared.Out = None,
    out_format: shared.OutFormat = None,
    report: shared.Page = None,
    as_json: shared.Json = False,
) -> None:
    """Find a good solution. Ctrl-C returns the best so far."""
    instance = shared.load(name, reading)
    _prepare_output(out, out_format, instance, name, json_only=free_depots)
    arguments.require_seconds(bound)
    page = showing.page_path(report, "solve")
    plan = readers.read_solution(start, instance, numbering=numbering) if start else None
    console.note(plan.notes if plan else ())
    opened, closed = shared.depot_ids(opened, instance), shared.depot_ids(closed, instance)
    with console.progress() as progress:
        found = solving.solve(
            instance,
            method=method,
            time_limit=time_limit,
            iterations=iterations,
            seed=seed,
            workers=workers,
            start=plan,
            open_depots=opened,
            closed_depots=closed,
            depots=depots,
            free_depots=free_depots,
            progress=progress,
        )
    if found.interrupted:
        console.note(["interrupted: this is the best solution so far"])
    document: dict[str, Any] = {
        "instance": instance.name,
        "method": method,
        "cost": None,
        "feasible": False,
    }
    console.note(found.notes)
    outputs, routes = Outputs(), summary.solution_document(instance, found.solution, found.cost)
    if found.solution and (checked := found.check) is not None:
        _write(outputs, out, out_format, instance, found.solution)
        proven = showing.proven_gap(
            instance, found.solution, None if found.interrupted else bound, opened, closed
        )
        outputs.attempt(
            page, lambda path: showing.write_page(path, instance, checked, proven, found.stages)
        )
        document |= summary.check_document(checked) | proven.keys
        if found.stages:
            document["stages"] = [{"stage": s.title, "cost": s.cost} for s in found.stages]
        if not as_json:
            console.say(f"{summary.headline(instance, checked)} ({method}, {found.seconds:.1f} s)")
            showing.show_plan(instance, checked)
            console.say(*proven.remarks)
    elif not as_json:
        console.say(f"{instance.name}: {found.reason}")
    if as_json:
        document |= {"infeasible": found.infeasible}
        console.say_json(
            document | {"seconds": found.seconds, "reason": found.reason, "solution": routes}
        )
    outputs.settle("plan", routes)
    console.finish(found.feasible, found.fault)


@shared.reads_instances
def exact(
    name: shared.InstanceName,
    reading: ReadOptions,
    model: Annotated[
        str, Option(metavar="auto|paper|flow|routes", help="The formulation.")
    ] = "auto",
    solver: shared.Solver = None,
    time_limit: Annotated[
        float | None, Option(metavar="S", help="By default there is none.")
    ] = None,
    plain: Annotated[
        bool, Option("--plain", help="The paper's model without any strengthening.")
    ] = False,
    start: Annotated[
        Path | None, Option(metavar="FILE", help="A feasible plan to use as the first cutoff.")
    ] = None,
    numbering: shared.Numbering = None,
    write_model: Annotated[
        Path | None, Option(metavar="FILE", help="Also write the paper's model, as .lp or .mps.")
    ] = None,
    out: shared.Out = None,
    out_format: shared.OutFormat = None,
    certificate: shared.Certificate = None,
    workers: shared.Workers = None,
    opened: shared.Opened = None,
    closed: shared.Closed = None,
    report: shared.Page = None,
    as_json: shared.Json = False,
) -> None:
    """Prove the optimum. On the time limit or Ctrl-C: the best solution, a bound and the gap."""
    instance = shared.load(name, reading)
    _prepare_output(out, out_format, instance, name)
    showing.prepare_certificate(certificate, name, start)
    page = showing.page_path(report, "exact")
    if write_model and (opened or closed):
        raise InputError(f"{write_model}: the written model takes no --open or --closed")
    if write_model:
        if write_model.suffix.lower() not in (".lp", ".mps") or model not in ("auto", "paper"):
            raise InputError(
                f"{write_model}: --write-model writes the paper's model, as .lp or .mps"
            )
        require_writable(write_model)
        model = "paper"
    plan = readers.read_solution(start, instance, numbering=numbering) if start else None
    with console.progress() as progress:
        proof = proving.exact(
            instance,
            model=model,
            solver=solver,
            time_limit=time_limit,
            plain=plain,
            start=plan,
            progress=progress,
            workers=workers,
            certify=bool(certificate),
            open_depots=shared.depot_ids(opened, instance),
            closed_depots=shared.depot_ids(closed, instance),
        )
    console.note(proof.notes)
    outputs, routes = Outputs(), summary.solution_document(instance, proof.solution, proof.cost)
    if proof.solution:
        _write(outputs, out, out_format, instance, proof.solution)
    outputs.certificate(certificate, proof.certificate)
    if (checked := proof.check) is not None:
        bound = showing.Bound(
            {"proven_gap": proof.gap}, [f"Status: {_outcome(proof)}."], proof.history
        )
        outputs.attempt(page, lambda path: showing.write_page(path, instance, checked, bound))
    if as_json:
        console.say_json(
            {
                "instance": instance.name,
                "model": proof.model,
                "status": proof.status,
                "cost": summary.number(proof.cost),
                "lower_bound": summary.number(proof.lower_bound),
                "gap": proof.gap,
                "seconds": proof.seconds,
                "reason": proof.reason,
                "solution": routes,
                "notes": proof.notes,
                "certified": proof.certified,
            }
        )
    else:
        how = f"{proof.model} model" + (", certified" if proof.certified else "")
        console.say(f"{instance.name}: {_outcome(proof)} ({how}, {proof.seconds:.1f} s)")
        if proof.check is not None:
            showing.show_plan(instance, proof.check)
    if write_model:
        from milp.compact.solve import write_paper_model

        outputs.attempt(write_model, partial(write_paper_model, instance, proof.solution))
    outputs.settle("plan", routes)
    console.finish(proof.solution is not None, proof.fault)


def _outcome(proof: exact_result.ExactResult) -> str:
    if proof.status == "optimal":
        return f"optimal, cost {amount(proof.cost)}"
    if proof.status == "infeasible":
        return f"infeasible: {proof.reason}"
    if proof.fault:
        return f"{proof.status}, not proved: {proof.fault}"
    bound = f"lower bound {bound_text(proof.lower_bound)}"
    if proof.status == "unknown":
        return f"unknown: no solution was found, {bound}"
    gap = f"gap at most {percent_up(proof.gap)}"
    return f"feasible, not proved: cost {amount(proof.cost)}, {bound}, {gap}"


def _prepare_output(
    out: Path | None, chosen: str | None, instance: Instance, source: str, json_only: bool = False
) -> None:
    showing.refuse_overwriting(out, source)
    if out and writers.solution_format(out, instance, chosen) != "json" and json_only:
        raise InputError(f"{out}: only JSON can hold free depots")


def _write(
    outputs: Outputs, out: Path | None, chosen: str | None, instance: Instance, solution: Solution
) -> None:
    outputs.attempt(
        out, lambda path: writers.write_solution(path, instance, solution, format=chosen)
    )
