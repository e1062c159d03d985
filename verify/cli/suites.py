"""Flags and output that the commands small, paper and bench share."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from clrp.files import require_writable, write_atomically
from verify.cli import console
from verify.cli.saving import Outputs
from verify.suites.certificates import SUFFIX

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


def prepare_report(folder: Path | None) -> None:
    if folder:
        require_writable(folder / "report.md")


def write_report(
    folder: Path,
    name: str,
    report: Callable[[], Any],
    document: dict[str, Any],
    outputs: Outputs,
    tables: dict[str, str] | None = None,
) -> None:
    texts = {"json": json.dumps(document, indent=1) + "\n", **(tables or {})}
    report = cache(report)
    for suffix, text in texts.items():
        outputs.attempt(folder / f"{name}.{suffix}", partial(write_atomically, content=text))
    outputs.attempt(folder / f"{name}.md", lambda path: write_atomically(path, report().markdown()))
    outputs.attempt(folder / f"{name}.html", lambda path: write_atomically(path, report().html()))
    outputs.settle("result", document)
    console.note([f"wrote {folder / name}.md, .json and .html"])


@contextmanager
def runner(
    store: Path | None, report: Path | None, jobs: int, scheduler: str | None
) -> Iterator["Runner"]:
    from verify.suites.executors import run_campaign
    from verify.suites.store import Store

    runs = Store(store or (report / "runs" if report else Path("bench-runs")))
    try:
        with console.progress() as progress:
            yield lambda todo: run_campaign(todo, runs, jobs, scheduler, progress)
    except KeyboardInterrupt:
        console.note(
            [f"interrupted; finished runs are in {runs.folder}, and the same command resumes"]
        )
        raise Exit(console.INTERRUPTED) from None


def write_certificates(outputs: Outputs, folder: Path | None, contents: dict[str, bytes]) -> None:
    for name, content in contents.items() if folder else ():
        outputs.certificate(folder and folder / f"{name}{SUFFIX}", content)
