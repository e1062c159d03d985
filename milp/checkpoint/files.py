"""The files of one proof.

Parts are written once, and named by their checksums. A small state names those that are in use,
and is replaced whole, so the folder is consistent wherever a run is killed.
"""

import hashlib
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Any

import msgspec

from clrp.runtime.errors import InputError, in_file
from clrp.runtime.files import write_atomically

STATE, _PART = "state", ".part.z"
AFRESH = "use another folder, or empty this one to begin afresh"
_DIGEST = 32  # bytes
_ARRAY = 1  # MessagePack's code for our one extension


class Checkpoint:
    """It holds plain data in MessagePack: numbers, text, lists, maps and arrays."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def put(self, value: object) -> str:
        content = _packed(value)
        key = hashlib.sha256(content).hexdigest()
        write_atomically(self.folder / f"{key}{_PART}", content)
        return key

    def get(self, key: str) -> Any:
        return self._loaded(f"{key}{_PART}", self._checked(key))

    def save(self, state: dict[str, Any], parts: Collection[str]) -> None:
        """Every other part is then removed."""
        content = _packed((self.folder.name, state, sorted(parts)))
        write_atomically(self.folder / STATE, hashlib.sha256(content).digest() + content)
        for path in self.folder.glob(f"*{_PART}"):
            if path.name.removesuffix(_PART) not in parts:
                path.unlink()

    def load(self) -> dict[str, Any] | None:
        """The state, if there is one, once every part that it names has been checked."""
        if not (self.folder / STATE).exists():
            return None
        with in_file(self.folder):
            content = (self.folder / STATE).read_bytes()
        if hashlib.sha256(content[_DIGEST:]).digest() != content[:_DIGEST]:
            raise self._damaged(f"{STATE} fails its checksum")
        name, state, parts = self._loaded(STATE, content[_DIGEST:])
        if name != self.folder.name:
            raise self._damaged(f"{STATE} belongs to another proof")
        for key in parts:
            self._checked(key)
        return dict(state)

    def decoded(self, content: bytes) -> Any:
        return msgspec.msgpack.decode(content, ext_hook=_array)

    def _checked(self, key: str) -> bytes:
        try:
            content = (self.folder / f"{key}{_PART}").read_bytes()
        except OSError:
            raise self._damaged(f"its part {key[:12]} is missing") from None
        if hashlib.sha256(content).hexdigest() != key:
            raise self._damaged(f"its part {key[:12]} fails its checksum")
        return content

    def _loaded(self, name: str, content: bytes) -> Any:
        try:
            return self.decoded(zlib.decompress(content))
        except (zlib.error, ValueError, TypeError) as error:
            raise self._damaged(f"{name[:12]} cannot be loaded: {error}") from None

    def _damaged(self, cause: str) -> InputError:
        return InputError(f"the checkpoint is damaged: {cause}; {AFRESH}", source=self.folder)


def _packed(value: object) -> bytes:
    return zlib.compress(msgspec.msgpack.encode(value, enc_hook=_from_numpy), 1)


def _from_numpy(value: Any) -> Any:
    if not value.ndim:
        return value.item()
    described = msgspec.msgpack.encode((value.dtype.str, value.shape, value.tobytes()))
    return msgspec.msgpack.Ext(_ARRAY, described)


def _array(_code: int, described: memoryview) -> Any:
    import numpy as np

    kind, shape, content = msgspec.msgpack.decode(described)
    return np.frombuffer(content, kind).reshape(shape).copy()
