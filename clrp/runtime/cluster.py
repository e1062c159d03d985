"""Reach a Dask cluster, and notice when it fails."""

import logging
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from clrp.runtime import stamp
from clrp.runtime.errors import InputError, RunError
from clrp.runtime.interrupts import interrupted_by
from clrp.runtime.progress import Notice, Progress

CONNECT_SECONDS = 10
_WORKERLESS_SECONDS = 30
_ROLL_CALL_SECONDS = 1.0
_WATCH_SECONDS = 0.2
_RESUME = "what was stored is kept, and the same command resumes from it"


@contextmanager
def client_of(address: str) -> Iterator[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask: pip install ".[dask]"') from None
    # Dask logs a traceback for each failure that is reported here in a sentence.
    before = logging.root.manager.disable
    logging.disable(logging.CRITICAL)
    try:
        try:
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        try:
            yield client
        except (InputError, RunError):
            raise
        except Exception as error:
            if client.status == "running" and not isinstance(error, OSError):
                raise
            raise RunError(f"the Dask scheduler at {address} was lost; {_RESUME}") from None
        finally:
            with suppress(Exception):
                client.close(_ROLL_CALL_SECONDS)
    finally:
        logging.disable(before)


class RollCall:
    """Sees now and then that the scheduler answers, and that it and its workers can do the jobs."""

    def __init__(self, client: Any, address: str, progress: Progress) -> None:
        self._client, self._address, self._progress = client, address, progress
        self._next, self._known, self.threads = 0.0, set[str](), 0
        self._alone_since: float | None = None
        who = f"scheduler at {address}"
        _require_python(who, self._asked(client.scheduler.versions))
        _require_code(who, client.run_on_scheduler(_probe()))

    def take(self) -> None:
        if (now := time.monotonic()) < self._next:
            return
        self._next, client = now + _ROLL_CALL_SECONDS, self._client
        if client.status != "running":
            raise ConnectionError
        cores = self._asked(client.scheduler.ncores)
        workers, self.threads = set(cores), sum(cores.values())
        if new := list(workers - self._known):
            question = {"msg": {"op": "versions"}, "workers": new, "on_error": "ignore"}
            for worker, found in self._asked(client.scheduler.broadcast, **question).items():
                _require_python(f"worker at {worker}", found)
            for worker, found in client.run(_probe(), workers=new, on_error="ignore").items():
                _require_code(f"worker at {worker}", found)
        self._known |= workers
        lack = f"the Dask cluster at {self._address} has no workers"
        if workers:
            self._alone_since = None
        elif self._alone_since is None:
            self._alone_since = now
            self._progress(
                Notice(f"Warning: {lack}; waiting up to {_WORKERLESS_SECONDS} s for one")
            )
        elif now - self._alone_since > _WORKERLESS_SECONDS:
            raise RunError(f"{lack}: start one with `dask worker {self._address}`; {_RESUME}")

    def _asked(self, call: Any, **arguments: Any) -> Any:
        return self._client.sync(call, **arguments, callback_timeout=CONNECT_SECONDS)


def _require_python(who: str, versions: dict[str, Any]) -> None:
    """Before any code is sent, as another Python's bytecode crashes the process that runs it."""
    theirs, ours = versions["host"]["python"].split(".")[:2], sys.version.split(".")[:2]
    if theirs != ours:
        raise RunError(
            f"the Dask {who} runs Python {'.'.join(theirs)}; the scheduler and every worker need "
            f"Python {'.'.join(ours)}, as here"
        )


def _probe() -> Any:
    def installed() -> tuple[str, str] | None:  # nested, so that Dask sends its code, not its name
        from importlib import import_module, util

        try:
            version = import_module("verify.version").__version__
        except Exception:
            return None
        stamped = util.find_spec("clrp.runtime.stamp")
        return version, import_module("clrp.runtime.stamp").of_source() if stamped else ""

    return installed


def _require_code(who: str, found: tuple[str, str] | None) -> None:
    version = _probe()()[0]
    if found is None:
        has = "cannot import clrp-verify"
    elif found[0] != version:
        has = f"has clrp-verify {found[0]}"
    elif found[1] != stamp.of_source():
        has = "has other code under the same version"
    else:
        return
    raise RunError(f"the Dask {who} {has}; the scheduler and every worker need this {version}")


@contextmanager
def until_cancelled() -> Iterator[None]:
    """On a worker: every clock that is made here stops once nobody waits for the task.

    Dask cannot stop a thread, so a task would otherwise hold its worker to the end.
    """
    from distributed import get_worker

    worker, stop = get_worker(), threading.Event()
    task = worker.state.tasks[worker.get_current_task()]

    def watch() -> None:
        while not stop.wait(_WATCH_SECONDS):
            if task.state == "cancelled":
                stop.set()

    threading.Thread(target=watch, daemon=True).start()
    try:
        with interrupted_by(stop):
            yield
    finally:
        stop.set()
