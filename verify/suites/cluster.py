"""Run jobs on a Dask cluster, which gives those of a lost worker to the others."""

import time
from collections.abc import Callable, Generator, Sequence
from typing import Any

from clrp.runtime.cluster import CONNECT_SECONDS, RollCall, client_of, until_cancelled
from clrp.runtime.progress import Progress
from verify.output.text.privacy import scrubbed
from verify.suites.store import Record

_POLL_SECONDS = 0.05


def run(
    work: Callable[[Any], Record], jobs: Sequence[Any], address: str, progress: Progress
) -> Generator[tuple[int, Record], None, None]:
    """Each job's place and result, as they finish. Raises `RunError` if the cluster fails."""
    with client_of(address) as client:
        from distributed import as_completed

        roll = RollCall(client, address, progress)
        roll.take()
        places = {client.submit(_on_worker, work, job, pure=False): k for k, job in enumerate(jobs)}
        finished = as_completed(places, loop=client.loop)
        while places:
            roll.take()
            if not finished.has_ready():
                time.sleep(_POLL_SECONDS)
                continue
            future = next(finished)
            try:
                result = future.result(CONNECT_SECONDS)
            except Exception as error:
                if future.status != "error":
                    raise ConnectionError from None
                result = {"error": scrubbed(repr(error))}
            place = places.pop(future)
            future.release()  # or Dask would run it again if the worker holding it died
            yield place, result


def _on_worker(work: Callable[[Any], Record], job: Any) -> Record:
    with until_cancelled():
        return work(job)
