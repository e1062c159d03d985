"""Run someone else's program so that neither it nor its children outlive the run."""

import json
import os
import re
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import IO, NamedTuple

_POLL_SECONDS, _COPY_SECONDS = 0.25, 5
_PR_SET_CHILD_SUBREAPER = 36
_IMPROVED = re.compile(rb"improved:? +(\d{1,20}(?:\.\d*)?(?:e[+-]?\d\d?)?)\s*", re.IGNORECASE)
_MOST_IMPROVEMENTS, _LONGEST_LINE = 100_000, 2**16


class Ending(NamedTuple):
    status: int | None  # None if it had to be ended
    seconds: float
    improvements: list[tuple[float, float]]  # when it printed "improved COST", and that cost


def run(words: Sequence[str], seconds: float, output: Path, errors: Path) -> Ending:
    """A guard process starts and ends it, so that this happens even if this one is killed."""
    command = [sys.executable, "-P", __file__, str(seconds), str(output), str(errors), *words]
    pipe = subprocess.PIPE
    # The guard takes the end of its input for the end of this process.
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, start_new_session=True) as guard:
        assert guard.stdout
        said = json.loads(guard.stdout.read() or '"its guard process died"')
    if isinstance(said, str):
        raise OSError(0, said)
    return Ending(*said)


def _guard(seconds: str, output: str, errors: str, *words: str) -> Ending:
    import psutil

    if sys.platform == "linux":
        import ctypes

        # An orphan then becomes our child, whatever session or group it has moved to.
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    over, started, me = threading.Event(), time.monotonic(), psutil.Process()
    pipe, improvements = subprocess.PIPE, list[tuple[float, float]]()
    process = subprocess.Popen(
        words, stdin=subprocess.DEVNULL, stdout=pipe, stderr=pipe, start_new_session=True
    )

    def copy(stream: IO[bytes], path: str) -> None:
        with open(path, "wb") as file:
            while line := stream.readline(_LONGEST_LINE):
                if not (found := _IMPROVED.fullmatch(line)):
                    file.write(line)
                elif len(improvements) < _MOST_IMPROVEMENTS:
                    improvements.append((time.monotonic() - started, float(found[1])))

    streams = ((process.stdout, output), (process.stderr, errors))
    copiers = [threading.Thread(target=copy, args=own, daemon=True) for own in streams]
    for copier in copiers:
        copier.start()

    def end_after(wait: Callable[[], object]) -> None:
        wait()
        over.set()

    for wait in (process.wait, lambda: os.read(0, 1)):
        threading.Thread(target=end_after, args=(wait,), daemon=True).start()
    family, deadline = set(), started + float(seconds)
    while (left := deadline - time.monotonic()) > 0 and not over.wait(min(left, _POLL_SECONDS)):
        family.update(me.children(recursive=True))  # elsewhere, an orphan is known only from this
    ending = Ending(process.returncode, time.monotonic() - started, improvements)
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    while family := family | set(me.children(recursive=True)):
        for member in family:
            with suppress(psutil.Error):
                member.kill()
        gone, family = psutil.wait_procs(family, _POLL_SECONDS)[0], set()
        if not gone:
            break
    for copier in copiers:
        copier.join(_COPY_SECONDS)
    return ending


if __name__ == "__main__":
    with suppress(BrokenPipeError):
        try:
            os.write(1, json.dumps(_guard(*sys.argv[1:])).encode())
        except OSError as error:
            os.write(1, json.dumps(error.strerror).encode())
