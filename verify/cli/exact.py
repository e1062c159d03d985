"""The command exact."""

from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from clrp.formats.options import ReadOptions
from clrp.problem.instance import Instance
from clrp.runtime.errors import InputError
from clrp.runtime.files import reserve
from verify.api.proving import certificate_files, exact_result, models
from verify.cli import console, showing
from verify.cli import options as shared
from verify.cli.saving import Outputs
from verify.output.exports import kinds
from verify.output.pages.context import Context
from verify.output.text import summary
from verify.output.text.numbers import NONE, amount, percent_up
from verify.output.text.words import bound_over_time, ignoring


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
    checkpoint: shared.Checkpoint = None,
    scheduler: shared.TreeScheduler = None,
    opened: shared.Opened = None,
    closed: shared.Closed = None,
    report: shared.Page = None,
    as_json: shared.Json = False,
) -> None:
    """Prove the optimum. On the time limit or Ctrl-C: the best solution, a bound and the gap."""
    instance = shared.load(name, reading)
    files = showing.PlanFiles(out or (), out_format, showing.page_path(report, "exact"))
    files.prepare(instance)
    if certificate:
        certificate_files.reserve(certificate, instance)
    if write_model and (opened or closed):
        raise InputError(f"{write_model}: the written model takes no --open or --closed")
    if write_model:
        from milp.compact.solve import paper_model_file, require_writable_model

        require_writable_model(instance, write_model)
        if write_model.suffix.lower() not in (".lp", ".mps") or model not in ("auto", "paper"):
            raise InputError(
                f"{write_model}: --write-model writes the paper's model, as .lp or .mps"
            )
        reserve(write_model, kinds.MODEL)
        model = "paper"
    console.unused("without --start", numbering=not start and numbering)
    plan = shared.load_plan(start, instance, reading, numbering) if start else None
    with console.progress() as progress:
        proof = models.exact(
            instance,
            model=model,
            solver=solver,
            time_limit=time_limit,
            plain=plain,
            start=plan,
            progress=progress,
            workers=workers,
            checkpoint=checkpoint,
            scheduler=scheduler,
            certify=bool(certificate),
            open_depots=shared.depot_ids(opened, instance),
            closed_depots=shared.depot_ids(closed, instance),
        )
    console.note(note for note in proof.notes if note != proof.unsaved)
    outputs, routes = Outputs(), summary.solution_document(instance, proof.solution, proof.cost)
    if proof.solution:
        remarks = [f"Status: {_outcome(instance, proof)}{', certified' * proof.certified}."]
        assumed = showing.forced(opened or (), closed or ())
        files.write(outputs, instance, proof.solution, Context("", remarks, assumed, proof.history))
    else:
        files.write_no_plan(outputs, instance, _outcome(instance, proof))
    outputs.certificate(certificate, proof.certificate)
    if as_json:
        console.say_json(
            {
                "instance": instance.name,
                "model": proof.model,
                "solver": proof.solver,
                "lazy_cuts": proof.lazy_cuts,
                "status": proof.status,
                "cost": summary.number(proof.cost),
                "lower_bound": summary.number(proof.lower_bound),
                "gap": proof.gap,
                "seconds": proof.seconds,
                "reason": proof.reason,
                "solution": routes,
                "notes": proof.notes,
                "certified": proof.certified,
                "ignored": proof.ignored,
            }
        )
    else:
        outcome = _outcome(instance, proof) + ignoring(instance)
        how = proof.method + (", certified" if proof.certified else "")
        console.say(f"{instance.name}: {outcome} ({how}, {proof.seconds:.1f} s)")
        if proof.check is not None:
            showing.show_plan(instance, proof.check)
    if write_model:
        outputs.write(
            write_model,
            kinds.MODEL,
            partial(paper_model_file, instance, proof.solution, write_model),
        )
    outputs.settle("plan", routes)
    if proof.unsaved and not proof.fault:
        raise InputError(proof.unsaved, source=checkpoint)
    console.finish(proof.solution is not None, proof.fault)


def _outcome(instance: Instance, proof: exact_result.ExactResult) -> str:
    if proof.status == "optimal":
        return f"optimal, cost {amount(proof.cost)}"
    if proof.status == "infeasible":
        return f"infeasible: {proof.reason}"
    if proof.fault:
        return f"{proof.status}, not proved: {proof.fault}"
    if proof.reason:
        return f"{proof.status}, not proved" + f": cost {amount(proof.cost)}" * bool(proof.solution)
    least = proof.lower_bound
    bound = f"lower bound {NONE if least is None else bound_over_time(instance, least)}"
    if proof.status == "unknown":
        return f"unknown: no solution was found, {bound}"
    gap = f"gap at most {percent_up(proof.gap)}"
    return f"feasible, not proved: cost {amount(proof.cost)}, {bound}, {gap}"
