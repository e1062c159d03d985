"""Reading text however it was saved, and writing files atomically."""

import errno
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

from clrp.runtime import ledger
from clrp.runtime.errors import InputError, in_file

MAX_FILE_BYTES = 256 * 2**20
_LONGEST_NAME = 255

# Short files fool the library's statistics, so of the encodings that fit, these ranks decide.
_RANKS = {"utf_8": 0, "cp1252": 1, "utf_16": 2, "utf_16_le": 2, "utf_16_be": 2, "utf_32": 2}


class Kind(NamedTuple):
    """What a file is to hold, and how an earlier output of that kind is known by its content."""

    name: str
    recognises: Callable[[bytes], object]


def read_bytes(path: Path) -> bytes:
    """Of an input, which this run will then not replace."""
    ledger.note_input(path)
    return peek(path)


def peek(path: Path) -> bytes:
    """Of a file that is only looked at, to see what it is."""
    with in_file(path):
        try:
            if path.is_dir():
                raise InputError("this is a folder, not a file")
            if path.stat().st_size <= MAX_FILE_BYTES:
                with path.open("rb") as stream:
                    content = stream.read(MAX_FILE_BYTES + 1)  # a pipe reports no size
                if len(content) <= MAX_FILE_BYTES:
                    return content
        except OSError as error:
            raise InputError(f"cannot read it: {error.strerror}") from None
        raise InputError(f"the file is larger than the limit of {MAX_FILE_BYTES // 2**20} MB")


def read_text(path: Path) -> str:
    with in_file(path):
        return decode(read_bytes(path))


def decode(content: bytes) -> str:
    """Text with plain newlines, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
    from charset_normalizer import from_bytes

    fitting = from_bytes(content, cp_isolation=[*_RANKS], threshold=1e9, preemptive_behaviour=False)
    found = min(fitting, key=_unlikeliness, default=None)
    if found is None or _unlikeliness(found)[0]:
        raise InputError("this is not a text file, or it is damaged")
    text = str(found)
    # DOS editors end a file with Ctrl-Z.
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")


def _unlikeliness(match: Any) -> tuple[bool, bool, int, float]:
    """The first part rules it out. Almost any bytes can be read as UTF-16."""
    rank = _RANKS.get(match.encoding, 0)
    noise = rank == 2 and not match.bom and "\n" not in str(match)
    return "\0" in str(match) or noise, not match.bom, rank, match.chaos


def reserve(path: Path, kind: Kind) -> None:
    """Before a run: fail unless `write_output` may write there afterwards."""
    require_writable(path)
    ledger.note_output(path, kind.name)
    if path.is_file() and (earlier := peek(path)).strip() and not kind.recognises(earlier):
        cause = f"it exists, and is not {kind.name} that this program wrote, so it is not replaced"
        raise InputError(f"{cause}; name another file, or delete this one", source=path)


def write_output(path: Path, content: str | bytes, kind: Kind) -> None:
    """The one way to a file that the user has named. It replaces only an output of its `kind`."""
    reserve(path, kind)
    write_atomically(path, content)


def require_writable(path: Path) -> None:
    """Fail before a long run, not after it."""
    with in_file(path):
        if any(len(os.fsencode(part)) > _LONGEST_NAME for part in path.parts) and os.name != "nt":
            raise OSError(errno.ENAMETOOLONG, "cannot write it: the name is too long")
        if path.is_dir():
            raise InputError("cannot write it: it is a folder")
        folder = next(parent for parent in path.absolute().parents if parent.exists())
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise InputError(f"cannot write it: {folder} is not a writable folder")


def write_atomically(path: Path, content: str | bytes) -> None:
    """For our own stores. Afterwards `path` holds all of the old content or all of the new."""
    data = content.encode(errors="replace") if isinstance(content, str) else content
    try:
        if path.exists() and not (path.is_file() or path.is_dir()):
            path.write_bytes(data)  # a device or a pipe must not be replaced
        else:
            _replace(path.resolve(), data)
    except OSError as error:
        with in_file(path):
            raise InputError(f"cannot write it: {error.strerror}") from None


def _replace(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{os.urandom(6).hex()}.part")
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if path.is_file():
            draft.chmod(path.stat().st_mode)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
