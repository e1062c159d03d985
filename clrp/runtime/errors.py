"""The one exception that bad input raises, and the one for a run that cannot go on."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class InputError(ValueError):
    """A file or an argument cannot be used. The text is one line: file, place, cause."""

    def __init__(self, cause: str, place: str | int | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.place = f"line {place}" if isinstance(place, int) else place
        self.source: str | None = None

    def __str__(self) -> str:
        where = " ".join(part for part in (self.source, self.place) if part)
        return " ".join((f"{where}: {self.cause}" if where else self.cause).splitlines())


class RunError(RuntimeError):
    """Something that the run depends on, such as a cluster, has failed. The input may be fine."""


@contextmanager
def in_file(source: str | Path) -> Iterator[None]:
    """Name `source` in errors from parsers, which see only text."""
    try:
        yield
    except InputError as error:
        error.source = error.source or str(source)
        raise
    except OSError as error:
        raise from_system(error, source) from None


def from_system(error: OSError, source: str | Path) -> InputError:
    """A name that is too long, say, fails in any call at all that touches it."""
    refusal = InputError(error.strerror or str(error))
    name = str(error.filename or source)
    refusal.source = name if len(name) < 200 else f"{name[:60]}...{name[-20:]}"
    return refusal


@contextmanager
def at(place: str | int | None) -> Iterator[None]:
    """Name `place` in errors from code that sees only values."""
    try:
        yield
    except InputError as error:
        raise InputError(error.cause, error.place or place) from None
