"""Which files a run has read, and which it is going to write. No file may be both."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path

from clrp.runtime.errors import InputError


@dataclass
class _Ledger:
    inputs: set[object] = field(default_factory=set)
    outputs: dict[object, str] = field(default_factory=dict)  # what each is to hold


_CURRENT: ContextVar[_Ledger | None] = ContextVar("ledger", default=None)
_REPLACES_INPUT = "writing it would replace the input; name another file"


@contextmanager
def one_run() -> Iterator[None]:
    """A command, or a call that both reads and writes. Outside of one, nothing is remembered."""
    token = _CURRENT.set(_CURRENT.get() or _Ledger())
    try:
        yield
    finally:
        _CURRENT.reset(token)


def _names(path: Path) -> set[object]:
    """A link, or another letter case, leads to the same file."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return {os.path.realpath(path)}
    known = {(status.st_dev, status.st_ino)} if status.st_ino else set()
    return {os.path.realpath(path), *known} if path.is_file() else set()


def note_input(path: Path) -> None:
    if is_output(path):
        raise InputError(_REPLACES_INPUT, source=path)
    if ledger := _CURRENT.get():
        ledger.inputs |= _names(path)


def note_output(path: Path, holds: str) -> None:
    if is_input(path):
        raise InputError(_REPLACES_INPUT, source=path)
    if ledger := _CURRENT.get():
        for name in _names(path):
            if (other := ledger.outputs.setdefault(name, holds)) != holds:
                raise InputError(f"it is named for both {other} and {holds}", source=path)


def is_input(path: Path) -> bool:
    ledger = _CURRENT.get()
    return ledger is not None and not ledger.inputs.isdisjoint(_names(path))


def is_output(path: Path) -> bool:
    ledger = _CURRENT.get()
    return ledger is not None and not ledger.outputs.keys().isdisjoint(_names(path))
