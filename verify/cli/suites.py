"""Flags and output that the commands on many instances share."""

import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from clrp.runtime.files import require_writable, write_atomically
from verify.cli import console, showing
from verify.cli.saving import Outputs
from verify.suites import gates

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


def prepare_gate(
    baseline: Path | None, tolerance: float | None, kind: str, junit: Path | None
) -> gates.Baseline | None:
    if junit:
        showing.refuse_overwriting(junit, baseline)
        require_writable(junit)
    return gates.read_baseline(baseline, tolerance, kind)


def prepare_report(folder: Path | None) -> None:
    if folder:
        showing.require_folder(folder, "several files are written, so name a folder")


def write_report(
    folder: Path,
    name: str,
    report: Callable[[], Any],
    document: dict[str, Any],
    outputs: Outputs,
) -> None:
    text, report = json.dumps(document, indent=1) + "\n", cache(report)
    outputs.attempt(folder / f"{name}.json", partial(write_atomically, content=text))
    outputs.attempt(folder / f"{name}.md", lambda path: write_atomically(path, report().markdown()))
    outputs.attempt(folder / f"{name}.html", lambda path: write_atomically(path, report().html()))
    outputs.settle("result", document)
    console.note([f"wrote {folder / name}.md, .json and .html"])


@contextmanager
def runner(
    store: Path | None, report: Path | None, jobs: int, scheduler: str | None
) -> Iterator["Runner"]:
    from verify.suites.executors import runner_in

    folder = store or (report / "runs" if report else Path("bench-runs"))
    try:
        with console.progress() as progress:
            yield runner_in(folder, jobs, scheduler, progress)
    except KeyboardInterrupt:
        console.note([f"interrupted; finished runs are in {folder}, and the same command resumes"])
        raise Exit(console.INTERRUPTED) from None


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
