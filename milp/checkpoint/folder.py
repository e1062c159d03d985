"""The folder that --checkpoint names. It belongs to one instance, and to one run at a time."""

import hashlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from clrp.problem.digest import digest
from clrp.problem.instance import Instance
from clrp.runtime.errors import InputError, in_file
from clrp.runtime.files import require_writable, write_atomically
from milp.checkpoint import first_version
from milp.checkpoint.files import AFRESH, STATE, Checkpoint

FORMAT = "clrp-checkpoint/2"
_OWNER, _LOCK = "instance.txt", ".lock"


@contextmanager
def held(folder: Path | None, instance: Instance) -> Iterator[None]:
    """Each run removes the parts that it does not need, so two would ruin each other's state."""
    if folder is None:
        yield
        return
    from filelock import FileLock, Timeout

    require_writable(folder / _OWNER)
    lock = FileLock(folder / _LOCK, timeout=0)
    with in_file(folder):
        folder.mkdir(parents=True, exist_ok=True)
        try:
            lock.acquire()
        except Timeout:
            raise InputError("another run is using this checkpoint; let that one end") from None
    try:
        with in_file(folder):
            _claim(folder, instance)
        yield
    finally:
        lock.release()


def _claim(folder: Path, instance: Instance) -> None:
    mark, own = folder / _OWNER, f"{FORMAT} {digest(instance)}\n"
    found = mark.read_text(errors="replace") if mark.exists() else None
    if found == own:
        return
    if found is None and any(folder.glob(f"*/{STATE}")):
        raise InputError(f"the checkpoint is damaged: {_OWNER} is missing; {AFRESH}")
    if found is None or found == f"{first_version.FORMAT} {first_version.identity(instance)}\n":
        write_atomically(mark, own)
    elif len(found) != len(own) or not found.startswith("clrp-checkpoint/"):
        raise InputError(f"the checkpoint is damaged in {_OWNER}; {AFRESH}")
    elif found.startswith((FORMAT, first_version.FORMAT)):
        raise InputError(
            f"the checkpoint is of another instance, or of other flags for it; {AFRESH}"
        )
    else:
        raise InputError(f"a newer release wrote this checkpoint; {AFRESH}")


def checkpoint_in(root: Path, instance: Instance, question: object) -> Checkpoint:
    """Each instance and question has a folder of its own, as one claim may need several proofs."""
    name = hashlib.sha256(f"{digest(instance)} {question}".encode()).hexdigest()[:24]
    checkpoint = Checkpoint(root / name)
    if not (checkpoint.folder / STATE).exists() and any(root.glob(f"*/{STATE}")):
        first_version.migrate(root, instance, question, checkpoint)
    return checkpoint
