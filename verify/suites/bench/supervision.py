"""Run someone else's program so that neither it nor its children outlive the run."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

_POLL_SECONDS = 0.25


class Ending(NamedTuple):
    status: int | None  # None if it had to be ended
    seconds: float


def run(words: Sequence[str], seconds: float, output: Path, errors: Path) -> Ending:
    """A guard process does the ending, so that it happens even if this one is killed."""
    guard = subprocess.Popen(
        [sys.executable, "-P", __file__], stdin=subprocess.PIPE, start_new_session=True
    )
    # Leaving the block closes the guard's input, and waits for it.
    with guard, output.open("wb") as out, errors.open("wb") as err:
        assert guard.stdin
        started = time.monotonic()
        process = subprocess.Popen(
            words, stdin=subprocess.DEVNULL, stdout=out, stderr=err, start_new_session=True
        )
        guard.stdin.write(b"%d\n" % process.pid)
        guard.stdin.flush()
        with suppress(subprocess.TimeoutExpired):
            process.wait(seconds)
        ending = Ending(process.returncode, time.monotonic() - started)
    process.kill()
    process.wait()
    return ending


def _guard() -> None:
    """Keep track of a process's descendants until the input ends, then kill them all."""
    import threading

    import psutil

    if not (line := sys.stdin.readline()):
        return
    waiting = threading.Thread(target=sys.stdin.read)
    waiting.start()
    family: set[psutil.Process] = set()
    with suppress(psutil.Error):
        family.add(psutil.Process(int(line)))
    over = False
    while not over:
        waiting.join(_POLL_SECONDS)
        over = not waiting.is_alive()
        family = {member for member in family if member.is_running()}
        for member in list(family):
            with suppress(psutil.Error):
                family.update(member.children(recursive=True))
    if hasattr(os, "killpg"):
        with suppress(OSError):
            os.killpg(int(line), signal.SIGKILL)
    for member in family:
        with suppress(psutil.Error):
            member.kill()


if __name__ == "__main__":
    _guard()
