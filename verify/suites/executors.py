"""Run jobs in local processes or on a Dask cluster. A failure is a result like any other."""

import multiprocessing
import os
import pickle
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import as_completed
from contextlib import suppress
from typing import Any, Protocol

from clrp.runtime.errors import InputError
from clrp.runtime.files import write_atomically
from clrp.runtime.progress import Count, Notice, Progress
from verify.output.text.privacy import scrubbed
from verify.suites import cluster
from verify.suites.store import DamagedRecordError, Record, Store, key_of
from verify.version import __version__

IN_THIS_PROCESS = 0  # as a number of processes
_FOR_OUR_START = "clrp"
_SECONDS_TO_STOP = 0.2  # for a worker, before it is killed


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
        progress(
            Notice(
                f"Resuming: {len(jobs) - len(pending)} of {len(jobs)} runs are in {store.folder}"
            )
        )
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
                progress(Notice(f"Warning: {error}; the run counts, but cannot be resumed from"))
            results[pending[position]] = result
            text = f"run {done} of {len(todo)} done: {settings['instance']}, {settings['method']}"
            progress(Count(done, len(todo), text))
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
    progress(
        Notice(f"Warning: {store.path(job.settings)} is damaged or wrong, so that run is repeated")
    )
    return None


def attempt(job: Job) -> Record:
    try:
        return job.run() | {"version": __version__}
    except Exception as error:
        return {
            "error": error.for_report if isinstance(error, InputError) else scrubbed(repr(error))
        }


def _attempt_packed(job: bytes) -> Record:
    """Loading a job runs its user's code, and a death before a task has begun breaks the pool."""
    return attempt(pickle.loads(job))


def runner_in(
    store: Store, processes: int, scheduler: str | None, progress: Progress, is_gate: bool = False
) -> Runner:
    """A gate must judge today's solver, so it resumes no run of someone else's."""
    return lambda jobs: run_campaign(jobs, store, processes, scheduler, progress, not is_gate)


def _prepare_worker() -> None:
    def die_with_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    if os.environ.get("PYTHONSAFEPATH") == _FOR_OUR_START:
        del os.environ["PYTHONSAFEPATH"]  # a user's program may import from its own folder
    threading.Thread(target=die_with_parent, daemon=True).start()


def _locally(jobs: Sequence[Job], processes: int) -> Finished:
    """Unlike in the standard pools, a process that dies takes only its own job with it."""
    if processes == IN_THIS_PROCESS or not jobs:
        yield from enumerate(map(attempt, jobs))
        return
    import pebble

    pebble.CONSTS.term_timeout = _SECONDS_TO_STOP
    # A new Python would look for its first imports in the working folder.
    ours = os.environ.setdefault("PYTHONSAFEPATH", _FOR_OUR_START) == _FOR_OUR_START
    context: Any = multiprocessing.get_context("spawn")
    pool = pebble.ProcessPool(min(processes, len(jobs)), 0, _prepare_worker, context=context)
    try:
        places: dict[Any, int] = {
            pool.schedule(_attempt_packed, [pickle.dumps(job)]): place
            for place, job in enumerate(jobs)
        }
        for done in as_completed(places):
            died = isinstance(done.exception(), pebble.ProcessExpired)
            yield places[done], {"error": "its process died"} if died else done.result()
    finally:
        pool.stop()
        pool.join()
        if ours:
            del os.environ["PYTHONSAFEPATH"]
