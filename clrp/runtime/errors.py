"""The one exception that bad input raises, and the one for a run that cannot go on."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

_LONGEST_SHOWN = 200


class Location(NamedTuple):
    """A file, a part of one such as a sheet, or a part alone such as a data frame."""

    path: str | Path = ""
    part: str = ""

    def __str__(self) -> str:
        return _joined(str(self.path), self.part)

    @property
    def without_folders(self) -> str:
        return _joined(self.path and Path(os.path.abspath(self.path)).name, self.part)


def _joined(path: str | Path, part: str) -> str:
    name = str(path)
    name = name if len(name) < _LONGEST_SHOWN else f"{name[:60]}...{name[-20:]}"
    return f"{name} {part}".strip()


class InputError(ValueError):
    """A file or an argument cannot be used. The text is one line: file, place, cause.

    A path belongs in `source` and never in `cause`, so that a report can leave its folders out.
    """

    def __init__(
        self,
        cause: str,
        place: str | int | None = None,
        source: str | Path | Location | None = None,
    ) -> None:
        super().__init__(cause)
        self.cause = cause
        self.place = f"line {place}" if isinstance(place, int) else place
        self.source = _located(source)

    def __str__(self) -> str:
        return self._line(str(self.source or ""))

    @property
    def for_report(self) -> str:
        """The same line, for a page or a table that may be sent to someone else."""
        return self._line(self.source.without_folders if self.source else "")

    def _line(self, source: str) -> str:
        where = " ".join(part for part in (source, self.place) if part)
        return " ".join((f"{where}: {self.cause}" if where else self.cause).splitlines())


class RunError(RuntimeError):
    """Something that the run depends on, such as a cluster, has failed. The input may be fine."""


def _located(source: str | Path | Location | None) -> Location | None:
    return source if source is None or isinstance(source, Location) else Location(source)


@contextmanager
def in_file(source: str | Path | Location) -> Iterator[None]:
    """Name `source` in errors from parsers, which see only text."""
    try:
        yield
    except InputError as error:
        error.source = error.source or _located(source)
        raise
    except OSError as error:
        raise from_system(error, source) from None


def from_system(error: OSError, source: str | Path | Location) -> InputError:
    """A name that is too long, say, fails in any call at all that touches it."""
    return InputError(error.strerror or str(error), source=error.filename or source)


@contextmanager
def at(place: str | int | None) -> Iterator[None]:
    """Name `place` in errors from code that sees only values."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, error.place or place, error.source) from None
