"""Run jobs in local processes or on a Dask cluster. A failure is a result like any other."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from multiprocessing.connection import wait
from typing import Any, Protocol

from clrp.runtime.clock import Progress
from clrp.runtime.errors import InputError
from clrp.runtime.files import write_atomically
from verify.output.text.privacy import scrubbed
from verify.suites import cluster
from verify.suites.store import DamagedRecordError, Record, Store, key_of
from verify.version import __version__

IN_THIS_PROCESS = 0  # as a number of processes
_FOR_OUR_START = "clrp"
# Windows cannot wait on more pipes than this.
_MOST_WINDOWS_PROCESSES = 61


class Job(Protocol):
    @property
    def settings(self) -> Record: ...

    def run(self) -> Record: ...

    def is_credible(self, record: Record) -> bool:
        """Whether a stored result is whole, and agrees with all that can be checked."""


Runner = Callable[[Sequence[Job]], list[Record]]
Finished = Generator[tuple[int, Record], None, None]


def run_campaign(
    jobs: Sequence[Job],
    store: Store,
    processes: int,
    scheduler: str | None,
    progress: Callable[[str], None],
    resumes_foreign: bool = True,
) -> list[Record]:
    """Each job's result. Those in the store are not run again, unless they failed."""
    sitting = _Sitting(jobs, store, resumes_foreign)
    stored = ((job, _stored(job, store, progress)) for job in jobs)
    results = [
        own if own and sitting.may_use(job, own) else {"error": "not run"} for job, own in stored
    ]
    pending = [index for index, result in enumerate(results) if "error" in result]
    if len(pending) < len(jobs):
        progress(f"Resuming: {len(jobs) - len(pending)} of {len(jobs)} runs are in {store.folder}")
    todo = [jobs[index] for index in pending]
    if scheduler and todo:
        finished = cluster.run(attempt, todo, scheduler, progress)
    else:
        finished = _locally(todo, processes)
    try:
        for done, (position, result) in enumerate(finished, 1):
            if result.pop("interrupted", False):
                raise KeyboardInterrupt
            settings = todo[position].settings
            try:
                store.put(settings, result | sitting.begun())
            except InputError as error:
                progress(f"Warning: {error}; the run counts, but cannot be resumed from")
            results[pending[position]] = result
            progress(
                f"run {done} of {len(todo)} done: {settings['instance']}, {settings['method']}"
            )
    finally:
        finished.close()
    sitting.end()
    return results


class _Sitting:
    """One pass over a campaign, with any interruptions.

    We cannot see all that someone else's solver depends on. So its runs, whose settings have its
    `code`, are resumed only within the sitting that made them. A file marks one that has not ended.
    """

    def __init__(self, jobs: Sequence[Job], store: Store, resumes: bool) -> None:
        foreign = [job.settings for job in jobs if "code" in job.settings]
        self._mark = store.folder / f".unfinished-{key_of(foreign)}" if foreign else None
        self._name = os.urandom(8).hex()
        if resumes and self._mark and self._mark.is_file():
            self._name = self._mark.read_text(errors="replace")

    def may_use(self, job: Job, record: Record) -> bool:
        return "code" not in job.settings or record.get("sitting") == self._name

    def begun(self) -> Record:
        """What a stored result needs, to be known as one of this sitting."""
        if self._mark is None:
            return {}
        write_atomically(self._mark, self._name)
        return {"sitting": self._name}

    def end(self) -> None:
        with suppress(OSError):
            if self._mark:
                self._mark.unlink()


def _stored(job: Job, store: Store, progress: Callable[[str], None]) -> Record | None:
    with suppress(DamagedRecordError):
        record = store.get(job.settings)
        if record is None or "error" in record or job.is_credible(record):
            return record
    progress(f"Warning: {store.path(job.settings)} is damaged or wrong, so that run is repeated")
    return None


def attempt(job: Job) -> Record:
    try:
        return job.run() | {"version": __version__}
    except Exception as error:
        return {
            "error": error.for_report if isinstance(error, InputError) else scrubbed(repr(error))
        }


def runner_in(
    store: Store, processes: int, scheduler: str | None, progress: Progress, is_gate: bool = False
) -> Runner:
    """A gate must judge today's solver, so it resumes no run of someone else's."""
    return lambda jobs: run_campaign(jobs, store, processes, scheduler, progress, not is_gate)


def _start_unshadowed(process: Any) -> None:
    """A new Python would look for its first imports in the working folder."""
    ours = os.environ.setdefault("PYTHONSAFEPATH", _FOR_OUR_START) == _FOR_OUR_START
    try:
        process.start()
    finally:
        if ours:
            del os.environ["PYTHONSAFEPATH"]


def _serve(connection: Any) -> None:
    def die_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    if os.environ.get("PYTHONSAFEPATH") == _FOR_OUR_START:
        del os.environ["PYTHONSAFEPATH"]  # a user's program may import from its own folder
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=die_with_parent, daemon=True).start()
    while True:
        try:
            connection.send(attempt(connection.recv()))
        except (EOFError, OSError):
            return


def _locally(jobs: Sequence[Job], processes: int) -> Finished:
    """Unlike in the standard pools, a process that dies takes only its own job with it."""
    if processes == IN_THIS_PROCESS:
        yield from enumerate(map(attempt, jobs))
        return
    context, waiting = multiprocessing.get_context("spawn"), list(enumerate(jobs))[::-1]
    processes = min(processes, _MOST_WINDOWS_PROCESSES) if sys.platform == "win32" else processes
    workers: dict[Any, Any] = {}
    busy: dict[Any, int] = {}
    try:
        while waiting or busy:
            while waiting and len(busy) < processes:
                connection = next(
                    (c for c in workers if c not in busy and workers[c].is_alive()), None
                )
                if connection is None:
                    connection, theirs = context.Pipe()
                    workers[connection] = context.Process(
                        target=_serve, args=(theirs,), daemon=True
                    )
                    _start_unshadowed(workers[connection])
                    theirs.close()
                busy[connection], job = waiting.pop()
                connection.send(job)
            answered: list[Any] = wait(list(busy))
            for ready in answered:
                try:
                    result = ready.recv()
                except (EOFError, OSError):
                    workers.pop(ready).join()
                    result = {"error": "its process died"}
                yield busy.pop(ready), result
    finally:
        for process in workers.values():
            process.kill()
            process.join()
