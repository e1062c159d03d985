"""Reach a Dask cluster, and notice when it fails."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from clrp.runtime.clock import Progress
from clrp.runtime.errors import InputError, RunError

CONNECT_SECONDS = 10
_WORKERLESS_SECONDS = 30
_ROLL_CALL_SECONDS = 1.0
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
        def version() -> str | None:  # nested, so that Dask sends its code rather than its name
            try:
                return str(__import__("verify.version").version.__version__)
            except Exception:
                return None

        self._client, self._address, self._progress = client, address, progress
        self._version, self._known = version, set[str]()
        self._next, self._own, self.threads = 0.0, version(), 0
        self._alone_since: float | None = None
        self._require(f"scheduler at {address}", client.run_on_scheduler(version))

    def take(self) -> None:
        if (now := time.monotonic()) < self._next:
            return
        self._next, client = now + _ROLL_CALL_SECONDS, self._client
        if client.status != "running":
            raise ConnectionError
        cores = client.sync(client.scheduler.ncores, callback_timeout=CONNECT_SECONDS)
        workers, self.threads = set(cores), sum(cores.values())
        if new := list(workers - self._known):
            for worker, found in client.run(self._version, workers=new, on_error="ignore").items():
                self._require(f"worker at {worker}", found)
        self._known |= workers
        lack = f"the Dask cluster at {self._address} has no workers"
        if workers:
            self._alone_since = None
        elif self._alone_since is None:
            self._alone_since = now
            self._progress(f"Warning: {lack}; waiting up to {_WORKERLESS_SECONDS} s for one")
        elif now - self._alone_since > _WORKERLESS_SECONDS:
            raise RunError(f"{lack}: start one with `dask worker {self._address}`; {_RESUME}")

    def _require(self, who: str, version: str | None) -> None:
        if version != self._own:
            has = "cannot import clrp-verify" if version is None else f"has clrp-verify {version}"
            raise RunError(
                f"the Dask {who} {has}; the scheduler and every worker need version {self._own}"
            )
