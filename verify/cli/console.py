"""Results go to standard output; progress and notes to standard error."""

import json
import os
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any, NoReturn, TextIO

import typer

from clrp.runtime.progress import Count, Notice, Progress
from verify.output.text.tables import Table, printable

# In a log, rather than on a terminal, progress is a line at most this often.
_LOG_SECONDS = 2

BAD_INPUT, FAILURE, INTERRUPTED = 2, 3, 130


def write(text: str, stream: TextIO | None = None) -> None:
    """A reader that has left, as `head` does, must not cost the files that are still to come."""
    stream = stream or sys.stdout
    try:
        print(text, file=stream, flush=True)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def say(*blocks: str | Table) -> None:
    for block in blocks:
        write(printable(block) if isinstance(block, str) else f"\n{block.text()}\n")


def note(notes: Iterable[str]) -> None:
    for text in notes:
        write(f"note: {printable(text)}", sys.stderr)


def unused(where: str, **given: object) -> None:
    """Each keyword is a flag, and is true if that was given though it cannot apply."""
    note(f"--{name.replace('_', '-')} has no effect {where}" for name in given if given[name])


def say_json(document: dict[str, Any]) -> None:
    write(json.dumps(document, allow_nan=False))


def finish(good: bool, fault: str | None = None) -> NoReturn:
    raise typer.Exit(FAILURE if fault else 0 if good else 1)


@contextmanager
def progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield _Log()
        return
    from rich.console import Console, Group
    from rich.progress_bar import ProgressBar
    from rich.text import Text

    terminal = Console(stderr=True)
    with terminal.status("") as status:

        def show(message: str) -> None:
            if isinstance(message, Notice):
                terminal.print(Text(printable(message)))
            elif isinstance(message, Count):
                bar = ProgressBar(message.total, message.done, width=40)
                status.update(Group(Text(printable(message)), bar))
            else:
                status.update(Text(printable(message)))

        yield show


class _Log:
    def __init__(self) -> None:
        self._next, self._last, self._lock = 0.0, "", threading.Lock()

    def __call__(self, message: str) -> None:
        with self._lock:
            important = isinstance(message, Notice)
            if important or (time.monotonic() >= self._next and message != self._last):
                self._next, self._last = time.monotonic() + _LOG_SECONDS * (not important), message
                write(printable(message), sys.stderr)
