"""The one exception that bad input raises, and the one for a run that cannot go on."""

import os
import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import Any, NamedTuple

# Messages are written with flags. A caller in Python is shown the keywords instead.
SPEAKS_OF_FLAGS = ContextVar("whether a command is running", default=False)
_KEYWORDS = {
    "map": "columns",
    "unit": "units",
    "open": "open_depots",
    "closed": "closed_depots",
    "column": "columns",
}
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


class Question(NamedTuple):
    """Something that could change the answer. The `remedy` is a list of arguments to add."""

    where: str
    message: str
    remedy: Sequence[str]

    def __str__(self) -> str:
        pairs = zip(self.remedy[::2], self.remedy[1::2], strict=True)
        answer = (
            " ".join(f"{flag} {_quoted(value)}" for flag, value in pairs)
            if SPEAKS_OF_FLAGS.get()
            else _as_keywords(pairs)
        )
        ending = "" if self.message.endswith("?") else "."
        return f"{self.where}: {self.message}{ending} To go on, give {answer}"


def _quoted(value: str) -> str:
    """As it is typed in any shell, where that can be done."""
    is_safe = not re.search(r"""["$`\\!]""", value)
    return f'"{value}"' if is_safe and shlex.quote(value) != value else shlex.quote(value)


def _keyword(flag: str) -> str:
    name = flag.removeprefix("--")
    return _KEYWORDS.get(name, name.replace("-", "_"))


def _as_keywords(pairs: Iterable[tuple[str, str]]) -> str:
    given: dict[str, Any] = {}
    for flag, value in pairs:
        if flag in ("--map", "--unit"):
            given.setdefault(_keyword(flag), {}).update(
                [value.split("=", 1) if flag == "--map" else value.rsplit("=", 1)]
            )
        elif flag in ("--ignore", "--confirm"):
            given.setdefault(_keyword(flag), []).append(value)
        else:
            given[_keyword(flag)] = float(value) if re.fullmatch(r"\d*\.?\d+", value) else value
    return ", ".join(f"{name}={value!r}" for name, value in given.items())


def _in_python(text: str) -> str:
    def mapped(flag: re.Match[str]) -> str:
        return _as_keywords([("--map", flag[1] or flag[2])])

    text = re.sub(r'--map (?:"([^"=]+=[^"]*)"|([\w.]+=[\w.-]*\w))', mapped, text)
    return re.sub(r"(?<![^\s(])--[a-z][a-z-]+", lambda flag: f"`{_keyword(flag[0])}`", text)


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
        self.questions: tuple[Question, ...] = ()

    @classmethod
    def asking(cls, questions: Iterable[Question]) -> "InputError":
        """Its text has a line for each question."""
        error = cls("nothing is solved until this is answered")
        error.questions = tuple(questions)
        return error

    def __str__(self) -> str:
        return self._line(str(self.source or ""))

    @property
    def for_report(self) -> str:
        """The same line, for a page or a table that may be sent to someone else."""
        return self._line(self.source.without_folders if self.source else "")

    def _line(self, source: str) -> str:
        where = " ".join(part for part in (source, self.place) if part)
        cause = self.cause if SPEAKS_OF_FLAGS.get() else _in_python(self.cause)
        lines = [f"{where}: {cause}" if where else cause, *map(str, self.questions)]
        return "\n  ".join(" ".join(line.splitlines()) for line in lines)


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
        error.place = error.place or InputError("", place).place
        raise
