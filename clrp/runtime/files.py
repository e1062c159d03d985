"""Reading text however it was saved, and writing files atomically."""

import errno
import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from clrp.runtime import archives, ledger
from clrp.runtime.errors import InputError, in_file

MAX_FILE_BYTES = 256 * 2**20
_LONGEST_NAME = 255
_HIDDEN = (".", "~$", "__MACOSX")

_ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]
_ENCODINGS += ["cp1250", "cp1251", "cp1252", "cp1253", "cp1254", "cp1257"]


class Kind(NamedTuple):
    """What a file is to hold, and how an earlier output of that kind is known by its content."""

    name: str
    recognises: Callable[[bytes], object]


def read_bytes(path: Path) -> bytes:
    """Of an input, which this run will then not replace."""
    ledger.note_input(archives.holder(path) or path)
    return peek(path)


def is_folder(path: Path) -> bool:
    """On disk, or a zip, or in one."""
    if os.path.isdir(path) or not (archive := archives.holder(path)):
        return os.path.isdir(path)
    return path == archive or (path not in archives.members(archive) and bool(files_under(path)))


def exists(path: str | Path) -> bool:
    archive = archives.holder(own := Path(path))
    return os.path.lexists(path) or bool(
        archive and (own in archives.members(archive) or is_folder(own))
    )


def files_under(folder: Path) -> list[Path]:
    """At any depth, without those that are hidden or that a Mac adds."""
    if archive := archives.holder(folder):
        paths = [path for path in archives.members(archive) if folder in path.parents]
    else:
        paths = list(filter(Path.is_file, folder.rglob("*")))
    depth = len(folder.parts)
    return sorted(p for p in paths if not any(own.startswith(_HIDDEN) for own in p.parts[depth:]))


def files_at_top(folder: Path) -> list[Path]:
    """A zip often holds just the folder that was zipped, and then stands for that."""
    if not archives.holder(folder):
        return sorted(path for path in folder.iterdir() if not path.name.startswith(_HIDDEN))
    paths = files_under(folder)
    top = os.path.commonpath([path.parent for path in paths] or [folder])
    return [path for path in paths if path.parent == Path(top)]


def peek(path: Path) -> bytes:
    """Of a file that is only looked at, to see what it is."""
    with in_file(path):
        try:
            if path.is_dir():
                raise InputError("this is a folder, not a file")
            if (archive := archives.holder(path)) and archive != path:
                if (
                    len(content := archives.read(archive, path, MAX_FILE_BYTES + 1))
                    <= MAX_FILE_BYTES
                ):
                    return content
            elif path.stat().st_size <= MAX_FILE_BYTES:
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
    """Text with plain newlines, from Unicode or a European code page of Windows."""
    content = content.rstrip(b"\x1a")  # DOS editors end a file with Ctrl-Z
    encoding: str | None = "ascii"
    if not content.isascii() or b"\0" in content:  # the library takes a third of `check` to load
        import chardet

        encoding = chardet.detect(content, include_encodings=_ENCODINGS, max_bytes=len(content))[
            "encoding"
        ]
    try:
        text = content.decode(encoding or "ascii")
    except UnicodeDecodeError:
        text = "\0"
    if "\0" in text:
        raise InputError("this is not a text file, or it is damaged")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")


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
