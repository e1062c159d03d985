"""A zip is read like a folder, in place. A file in it has a path such as supplement.zip/a/b.txt."""

import os
import zipfile
import zlib
from functools import lru_cache
from pathlib import Path, PurePosixPath

from clrp.runtime.errors import InputError

MOST_FILES, MOST_BYTES = 20_000, 2**30
_DAMAGE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, ValueError, NotImplementedError)


def holder(path: Path) -> Path | None:
    """The zip that `path` is, or is in."""
    zips = (own for own in (path, *path.parents) if own.suffix.lower() == ".zip")
    return next(filter(os.path.isfile, zips), None)


def members(archive: Path) -> dict[Path, zipfile.ZipInfo]:
    return _opened(archive)[1]


def read(archive: Path, path: Path, most: int) -> bytes:
    """No more than `most` bytes, whatever size the zip states."""
    opened, files = _opened(archive)
    if path not in files:
        raise InputError("cannot read it: the zip has no such file")
    try:
        with opened.open(files[path]) as stream:
            return stream.read(most)
    except (*_DAMAGE, RuntimeError):
        raise InputError("cannot read it: the zip is damaged or has a password") from None


def _opened(archive: Path) -> tuple[zipfile.ZipFile, dict[Path, zipfile.ZipInfo]]:
    status = archive.stat()
    return _listed(archive, (os.getpid(), status.st_ino, status.st_mtime_ns, status.st_size))


@lru_cache(maxsize=4)
def _listed(archive: Path, _state: object) -> tuple[zipfile.ZipFile, dict[Path, zipfile.ZipInfo]]:
    try:
        opened = zipfile.ZipFile(archive)
    except _DAMAGE:
        raise InputError("this is no zip, or it is damaged", source=archive) from None
    entries = [entry for entry in opened.infolist() if not entry.is_dir()]
    if len(entries) > MOST_FILES:
        raise InputError(f"it has more than the limit of {MOST_FILES:,} files", source=archive)
    if sum(entry.file_size for entry in entries) > MOST_BYTES:
        raise InputError("it unpacks to more than the limit of 1 GB", source=archive)
    files: dict[Path, zipfile.ZipInfo] = {}
    for entry in entries:
        parts = PurePosixPath(entry.filename.replace("\\", "/")).parts
        path = archive.joinpath(*(part for part in parts if part.strip("./")))
        if files.setdefault(path, entry) is not entry:
            raise InputError(f'it has two files named "{path.name}" in one place', source=archive)
    return opened, files
