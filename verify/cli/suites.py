"""Flags and output that the commands on many instances share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from clrp.runtime.files import write_output
from verify.cli import console, showing
from verify.cli.saving import Outputs
from verify.output.exports import kinds
from verify.output.text.numbers import counted
from verify.suites import gates
from verify.suites.report_folder import ReportFolder

if TYPE_CHECKING:
    from verify.suites.executors import Runner

Folder = Annotated[
    Path | None, Option("--report", metavar="DIR", help="Write Markdown, JSON and HTML here.")
]
Certificates = Annotated[
    Path | None, Option(metavar="DIR", help="Certify each proof, and write the certificates here.")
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
Baseline = Annotated[
    Path | None,
    Option(metavar="FILE", help="An earlier --json output. What is worse or missing fails."),
]
Tolerance = Annotated[
    float | None, Option(metavar="PERCENT", help="By how much a cost may pass the baseline's.")
]
JUnit = Annotated[Path | None, Option("--junit", metavar="FILE", help="Write JUnit XML.")]

_SUITES = {gates.CHECK_FORMAT: "check", gates.BENCH_FORMAT: "bench"}
USUAL_STORE = Path("bench-runs")


def prepare_gate(
    baseline: Path | None, tolerance: float | None, kind: str, junit: Path | None
) -> gates.Baseline | None:
    """Until the run has ended, the JUnit file says that it has not, and so cannot show a pass."""
    if junit:
        unfinished = gates.Case(None, "the run", None, "it was refused, or did not finish")
        write_output(junit, gates.junit(_SUITES[kind], [unfinished]), kinds.JUNIT)
    return gates.read_baseline(baseline, tolerance, kind)


def require_folder(folder: Path | None) -> None:
    if folder:
        showing.require_folder(folder, "several files are written, so name a folder")


def report_folder(
    folder: Path | None, name: str, results: str, others: Sequence[Path] = ()
) -> ReportFolder | None:
    require_folder(folder)
    return ReportFolder(folder, name, results, others) if folder else None


def write_report(
    folder: ReportFolder,
    document: dict[str, Any],
    page: Callable[[], Any],
    others: Mapping[Path, bytes],
    outputs: Outputs,
) -> None:
    folder.write(document, page, others, outputs.attempt)
    outputs.settle("result", document)
    console.note([f"wrote {folder.folder / folder.name}.md, .json and .html"])


@contextmanager
def runner(
    store: Path | None, report: Path | None, jobs: int, scheduler: str | None, is_gate: bool = False
) -> Iterator["Runner"]:
    from verify.suites.executors import runner_in
    from verify.suites.store import Store

    runs = Store(store or (report / "runs" if report else USUAL_STORE))
    try:
        with console.progress() as progress:
            yield runner_in(runs, jobs, scheduler, progress, is_gate)
    except KeyboardInterrupt:
        console.note(
            [f"interrupted; finished runs are in {runs.folder}, and the same command resumes"]
        )
        raise Exit(console.INTERRUPTED) from None
    # The report's folder is for sending, so it holds no other campaign's runs.
    if report and not store and (moved := runs.move_others(USUAL_STORE)):
        console.note([f"{counted(moved, 'run')} of other campaigns moved to {USUAL_STORE}"])


def show_gate(cases: Sequence[gates.Case], shown: bool) -> None:
    """On standard error, unless the output is `shown` to a person."""
    failures = gates.failures(cases)
    if shown:
        console.say(*(f"FAILED {failure}" for failure in failures))
    else:
        console.note(f"failed: {failure}" for failure in failures)


def write_certificates(outputs: Outputs, folder: Path | None, contents: dict[str, bytes]) -> None:
    from verify.suites.certificates import SUFFIX

    for name, content in contents.items() if folder else ():
        outputs.certificate(folder and folder / f"{name}{SUFFIX}", content)
