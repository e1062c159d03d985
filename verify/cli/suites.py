"""The commands small, paper and bench."""

import json
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Exit, Option

from clrp.errors import InputError
from clrp.files import require_writable, write_atomically
from clrp.formats.instances import ReadOptions
from clrp.instance import Instance
from verify import batches, catalogue, library
from verify.cli import console
from verify.cli import options as shared
from verify.cli.saving import Outputs
from verify.proving import MODELS
from verify.solving import require_choice, require_seconds

Folder = Annotated[
    Path | None, Option("--report", metavar="DIR", help="Write Markdown, JSON and HTML here.")
]
Jobs = Annotated[
    int | None, Option(metavar="N", min=1, help="Runs at a time; by default the cores allow.")
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
StoreFolder = Annotated[
    Path | None,
    Option(
        "--store",
        metavar="DIR",
        help="Finished runs, for resuming; by default runs/ under --report, else bench-runs/.",
    ),
]


def _prepare(folder: Path | None) -> None:
    if folder:
        require_writable(folder / "report.md")


def _write_report(
    folder: Path,
    name: str,
    report: Callable[[], Any],
    document: dict[str, Any],
    tables: dict[str, str] | None = None,
) -> None:
    texts = {"json": json.dumps(document, indent=1) + "\n", **(tables or {})}
    outputs, report = Outputs(), cache(report)
    for suffix, text in texts.items():
        outputs.attempt(folder / f"{name}.{suffix}", partial(write_atomically, content=text))
    outputs.attempt(folder / f"{name}.md", lambda path: write_atomically(path, report().markdown()))
    outputs.attempt(folder / f"{name}.html", lambda path: write_atomically(path, report().html()))
    outputs.settle("result", document)
    console.note([f"wrote {folder / name}.md, .json and .html"])


@contextmanager
def _runner(
    store: Path | None, report: Path | None, jobs: int, scheduler: str | None
) -> Iterator[Any]:
    from verify.bench.executors import run_campaign
    from verify.bench.store import Store

    runs = Store(store or (report / "runs" if report else Path("bench-runs")))
    try:
        with console.progress() as progress:
            yield lambda todo: run_campaign(todo, runs, jobs, scheduler, progress)
    except KeyboardInterrupt:
        console.note(
            [f"interrupted; finished runs are in {runs.folder}, and the same command resumes"]
        )
        raise Exit(console.INTERRUPTED) from None


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def small(
    strict: Annotated[
        bool, Option("--strict", help="Fail if a public instance cannot be had.")
    ] = False,
    report: Folder = None,
    baseline: Annotated[
        Path | None, Option(metavar="FILE", help="Fail on a regression against this small.json.")
    ] = None,
    model: Annotated[
        str, Option(metavar="flow|paper|routes", help="The formulation that proves the optima.")
    ] = "flow",
    solver: shared.Solver = None,
    as_json: shared.Json = False,
) -> None:
    """Run the paper's heuristic and the search against proven optima."""
    from verify import baseline as gate
    from verify import small as suite

    require_choice("model", model, MODELS)
    _prepare(report)
    expected = gate.read_baseline(baseline) if baseline else {}
    instances, missing = suite.gather()
    console.note(
        [f"{len(missing)} public instances are missing; running on the rest"] * bool(missing)
    )
    rows = []
    with suppress(KeyboardInterrupt), console.progress() as progress:
        for count, instance in enumerate(instances, 1):
            step = f"[{count}/{len(instances)}] {instance.name}"

            def say(text: str, step: str = step) -> None:
                progress(f"{step}: {text}")

            say("solving")
            rows.append(suite.examine(instance, model, solver, say))
    unreached = [instance.name for instance in instances[len(rows) :]]
    regressions = list(gate.regressions(expected, rows, missing + unreached))
    faults = [fault for row in rows for fault in row.faults()] + regressions
    faults += [f"interrupted after {len(rows)} of {len(instances)} instances"] * bool(unreached)
    faults += [f"--strict, and {len(missing)} public instances are missing"] * (
        strict and bool(missing)
    )
    document = {
        "format": suite.REPORT_FORMAT,
        "model": model,
        "rows": [row.document() for row in rows],
    }
    document |= {"missing": missing, "failures": faults}
    if as_json:
        console.note(suite.remarks(rows, missing) + faults)
        console.say_json(document)
    else:
        console.say(
            suite.table(rows).text(), "", *suite.remarks(rows, missing), suite.verdict(rows, faults)
        )
    if unreached:
        raise Exit(console.INTERRUPTED)
    # Writing over the baseline would let the next run pass.
    if (
        report
        and regressions
        and baseline
        and baseline.resolve() == (report / "small.json").resolve()
    ):
        console.note(["the report is not written, as it would replace the baseline"])
    elif report:
        _write_report(
            report,
            "small",
            lambda: suite.report(rows, missing, faults, console.command_line()),
            document,
        )
    console.finish(not faults, next(filter(None, (row.solver_fault for row in rows)), None))


def paper(
    only: Annotated[
        list[str] | None,
        Argument(
            metavar="[NAMES]", help="Sets or instances; by default all 79.", show_default=False
        ),
    ] = None,
    time_limit: Annotated[float, Option(metavar="S", help="For each claim.")] = 300,
    bound_time: Annotated[
        float, Option(metavar="S", help="For each instance's own bound; at most --time-limit.")
    ] = 60,
    report: Folder = None,
    store: StoreFolder = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: shared.Json = False,
) -> None:
    """Audit every cost that the paper reports. It resumes after an interruption."""
    from verify import audit, audit_report

    require_seconds(time_limit)
    require_seconds(bound_time)
    _prepare(report)
    bound_time = float(min(bound_time, time_limit))
    wanted = {entry for name in only or ["paper"] for entry in catalogue.members(name)}
    downloader, instances, missing = library.Downloader(), [], {}
    for entry in (entry for entry in catalogue.members("paper") if entry in wanted):
        try:
            instances.append(library.load_entry(entry, downloader))
        except library.UnavailableError as error:
            missing[entry.name] = error
    if not instances:
        raise next(iter(missing.values()), InputError("the paper reports on none of these"))
    console.note(map(str, missing.values()))
    with _runner(store, report, jobs or _cores(), scheduler) as runner:
        findings, doubted = audit.audit(instances, float(time_limit), bound_time, runner)
    errors = [f"{f.instance.name}: {error}" for f in findings + doubted for error in f.errors]
    console.note(errors)
    document = {"format": "clrp-paper/1", "rows": [finding.document() for finding in findings]}
    document |= {"doubted": [finding.document() for finding in doubted], "missing": list(missing)}
    if as_json:
        console.say_json(document)
    else:
        console.say(
            audit_report.table(findings), *[audit_report.doubted_table(doubted)] * bool(doubted)
        )
        console.say(
            audit_report.verdict(findings), audit_report.bound_summary(findings, bound_time)
        )
    if report:
        _write_report(
            report,
            "paper",
            lambda: audit_report.report(findings, doubted, bound_time, console.command_line()),
            document,
        )
    upheld = all(finding.verdict == "attainable" for finding in findings)
    console.finish(upheld, errors[0] if errors else None)


@shared.reads_instances
def bench(
    sources: Annotated[
        list[str],
        Argument(metavar="SET|FILES", help="Sets, names, files or folders.", show_default=False),
    ],
    reading: ReadOptions,
    methods: Annotated[
        list[str] | None,
        Option(
            "--method",
            "--methods",
            metavar="NAMES",
            help="Any of search (the default), csom, pyvrp, exact.",
        ),
    ] = None,
    seeds: Annotated[
        int, Option(metavar="N", min=1, help="How many seeds, counting from --seed.")
    ] = 1,
    seed: Annotated[int, Option(metavar="N", min=0, help="The first seed.")] = 0,
    time_limit: Annotated[float | None, Option(metavar="S", help="For each run.")] = None,
    iterations: Annotated[
        int | None, Option(metavar="N", min=1, help="For each run of search or pyvrp.")
    ] = None,
    workers: Annotated[
        int, Option(metavar="N", min=1, help="The cores that each search uses.")
    ] = 1,
    references: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            exists=True,
            file_okay=False,
            help="Take gaps against the solutions here, by file name.",
        ),
    ] = None,
    style: Annotated[
        str, Option("--format", metavar="text|csv|markdown|latex", help="Of the printed table.")
    ] = "text",
    report: Annotated[
        Path | None,
        Option(metavar="DIR", help="Write every format here, and any new best solution."),
    ] = None,
    name: Annotated[str, Option(metavar="STEM", help="Of the report's files.")] = "bench",
    store: StoreFolder = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: shared.Json = False,
) -> None:
    """Run methods over instances and seeds. A killed campaign resumes."""
    from verify.bench import campaign, runs
    from verify.bench import report as reporting

    chosen = shared.listed(methods) or ["search"]
    for method in chosen:
        require_choice("method", method, runs.METHODS)
    require_choice("format", style, ("text", "csv", "markdown", "latex"))
    require_seconds(time_limit)
    _prepare(report)
    instances, unusable = _gather(sources, reading)
    budget = runs.Budget(time_limit, iterations, workers)
    with _runner(store, report, jobs or max(_cores() // workers, 1), scheduler) as runner:
        known = [campaign.reference(instance, references, stem) for stem, instance in instances]
        subjects = [instance for _, instance in instances]
        lines = campaign.run_all(subjects, known, chosen, range(seed, seed + seeds), budget, runner)
    table = reporting.table(lines)
    document = {
        "format": "clrp-bench/1",
        "rows": [line.document() for line in lines],
        "missing": unusable,
    }
    if as_json:
        console.say_json(document)
    elif style == "text":
        console.say(table.text(), "", *reporting.conclusions(lines))
    else:
        console.say(getattr(table, style)().rstrip())
    if report:
        page = partial(reporting.report, lines, name, console.command_line())
        _write_report(
            report, name, page, document, {"csv": table.csv(), "tex": table.latex() + "\n"}
        )
        console.note(reporting.keep_new_bests(lines, report / "new-best"))
    console.finish(not unusable and not any(line.failures for line in lines))


def _gather(
    sources: Sequence[str], reading: ReadOptions
) -> tuple[list[tuple[str, Instance]], list[str]]:
    """Each instance with its file's stem; and why the others cannot be run."""
    names: list[str] = []
    for source in sources:
        path = Path(source)
        if not batches.holds_one_instance(path):
            names += map(str, batches.files_in(path))
        elif not os.path.exists(path) and source.lower() in catalogue.sets():
            names += (entry.name for entry in catalogue.members(source))
        elif not os.path.exists(path) and source.lower() == "examples":
            names += catalogue.examples()
        else:
            names.append(source)
    instances, errors, downloader = [], [], library.Downloader()
    for name in dict.fromkeys(names):
        try:
            instances.append((Path(name).stem, library.load(name, reading, downloader)))
        except InputError as error:
            errors.append(error)
    if not instances:
        raise errors[0] if errors else InputError(f"{sources[0]}: there is no instance in it")
    console.note(f"left out: {error}" for error in errors)
    return instances, [str(error) for error in errors]
