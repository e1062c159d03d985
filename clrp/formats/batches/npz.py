"""NumPy's .npz, which is a zip of arrays. Nothing in it is ever unpickled."""

import io
import zipfile
import zlib
from collections.abc import Collection, Mapping
from pathlib import Path

import numpy as np

from clrp.problem.tours import Array
from clrp.runtime.errors import InputError, in_file
from clrp.runtime.files import read_bytes

MAX_BYTES = 2**30  # unpacked
_DAMAGE = (ValueError, OSError, EOFError, MemoryError, RuntimeError, zipfile.BadZipFile, zlib.error)


def read(path: Path, ignore: Collection[str] = ()) -> dict[str, Array | None]:
    """An array that is to be ignored is not opened, and stands as None."""
    content, arrays = read_bytes(path), dict[str, Array | None]()
    with in_file(path):
        try:
            archive = zipfile.ZipFile(io.BytesIO(content))
        except _DAMAGE:
            cause = "this is no .npz file, or it is cut off; numpy.savez writes one"
            raise InputError(f"{cause}. A pickle is never opened, as it can run code") from None
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise InputError(f"it is larger than the limit of {MAX_BYTES >> 20:,} MB unpacked")
        for member in archive.namelist():
            name = member.removesuffix(".npy")
            try:
                with archive.open(member) as stream:
                    arrays[name] = None if name in ignore else np.lib.format.read_array(stream)
            except _DAMAGE:
                cause = "it is damaged, or holds Python objects, which are never unpickled"
                raise InputError(f'"{name}" is no array of numbers: {cause}') from None
    return arrays


def dump(arrays: Mapping[str, Array]) -> bytes:
    stream = io.BytesIO()
    np.savez_compressed(stream, **arrays)  # type: ignore[arg-type]
    return stream.getvalue()
