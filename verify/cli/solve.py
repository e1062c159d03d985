"""The command solve."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from clrp.formats.options import ReadOptions
from clrp.runtime.errors import InputError
from verify.api import arguments
from verify.api.planning.alternatives import alternatives as find_alternatives
from verify.api.solving import heuristics
from verify.checker.rules import check_solution
from verify.cli import console, showing
from verify.cli import options as shared
from verify.cli.saving import Outputs
from verify.output.pages import alternatives
from verify.output.pages.context import Context
from verify.output.text import summary
from verify.output.text.words import annual, ignoring

_UNPROVED = "This is the best plan that was found. It is not proved to be the cheapest."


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
    others: shared.Alternatives = None,
    bound: shared.BoundSeconds = None,
    out: shared.Out = None,
    out_format: shared.OutFormat = None,
    report: shared.Page = None,
    as_json: shared.Json = False,
) -> None:
    """Find a good solution. Ctrl-C returns the best so far."""
    instance = shared.load(name, reading)
    files = showing.PlanFiles(out or (), out_format, showing.page_path(report, "solve"))
    files.prepare(instance, json_only=free_depots)
    arguments.require_seconds(bound)
    if others and method != "search":
        raise InputError("--alternatives needs --method search")
    if bound is not None:
        from milp.driver import require_bound

        require_bound(instance)
    console.unused("without --start", numbering=not start and numbering)
    console.unused(f"on {method}", workers=method != "search" and workers != 1)
    plan = shared.load_plan(start, instance, reading, numbering) if start else None
    opened, closed = shared.depot_ids(opened, instance), shared.depot_ids(closed, instance)
    opened, closed = (
        [str(instance.depots[i].id) for i in sorted(own)] if method == "search" else given
        for own, given in zip(
            arguments.forced_depots(instance, opened, closed), (opened, closed), strict=True
        )
    )
    with console.progress() as progress:
        found = heuristics.solve(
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
        sets = None
        if others and found.solution and not found.interrupted:
            sets = find_alternatives(
                instance,
                found.solution,
                others,
                time_limit=time_limit,
                iterations=iterations,
                seed=seed,
                workers=workers,
                open_depots=opened,
                closed_depots=closed,
                progress=progress,
                each=True,
            )
            found = replace(found, solution=sets.solution, check=sets.best[0])
    if found.interrupted:
        console.note(["interrupted: this is the best solution so far"])
    document: dict[str, Any] = {
        "instance": instance.name,
        "method": method,
        "cost": None,
        "feasible": False,
        "ignored": found.ignored,
    }
    console.note(found.notes)
    fault = found.fault
    outputs, routes = Outputs(), summary.solution_document(instance, found.solution, found.cost)
    if found.solution and (checked := found.check) is not None:
        context = Context(
            remarks=[_UNPROVED],
            assumed=showing.forced(opened, closed),
            stages=[(s.title, check_solution(instance, s.solution), s.paths) for s in found.stages],
        )
        if bound is not None:  # so that the plan is safe during the proof
            regular = [path for path in files.outs if path.is_file() or not path.exists()]
            early = replace(files, outs=regular, page=None)
            early.write(Outputs(), instance, found.solution, context)
        proven = showing.proven_gap(
            instance,
            found.solution,
            None if found.interrupted else bound,
            opened,
            closed,
            searched=method == "search",
        )
        ranked = (
            alternatives.Found(sets.best, sets.by_count, proven.optimal, sets.noise)
            if sets
            else None
        )
        remarks, fault = proven.remarks or context.remarks, proven.fault
        context = replace(context, remarks=remarks, history=proven.history, other_depots=ranked)
        files.write(outputs, instance, found.solution, context)
        document |= alternatives.document(ranked) if ranked else {}
        document |= summary.check_document(checked) | proven.keys
        document["annual_cost"] = annual(instance, checked.cost)
        if found.stages:
            document["stages"] = [{"stage": s.title, "cost": s.cost} for s in found.stages]
        if not as_json:
            console.say(f"{summary.headline(instance, checked)} ({method}, {found.seconds:.1f} s)")
            showing.show_plan(instance, checked)
            console.say(*proven.remarks)
            if ranked:
                console.say(*alternatives.tables(instance, ranked), ranked.caveat)
    else:
        files.write_no_plan(outputs, instance, str(found.reason))
        if not as_json:
            console.say(f"{instance.name}: {found.reason}{ignoring(instance)}")
    if as_json:
        document |= {"infeasible": found.infeasible, "notes": [*instance.notes, *found.notes]}
        console.say_json(
            document | {"seconds": found.seconds, "reason": found.reason, "solution": routes}
        )
    outputs.settle("plan", routes)
    console.finish(found.feasible, fault)
