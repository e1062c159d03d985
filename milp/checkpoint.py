"""A folder in which a proof is kept as it goes.

Parts are written once, and named by their checksums. A small state names those that are in use,
and is replaced whole, so the folder is consistent wherever a run is killed.
"""

import hashlib
import io
import pickle
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Any

from clrp.problem.instance import Instance
from clrp.runtime.errors import InputError, in_file
from clrp.runtime.files import require_writable, write_atomically

FORMAT = "clrp-checkpoint/1"
_OWNER, _STATE, _PART = "instance.txt", "state", ".part.z"
_AFRESH = "use another folder, or empty this one to begin afresh"
_DIGEST = 32  # bytes
# A pickle can name any function, so only what a tree is made of may be loaded.
_LOADABLE = {
    "milp.routes.columns": {"Columns"},
    "milp.routes.node": {"Node"},
    "milp.routes.pricing.bases": {"Ordering"},
    "milp.routes.pricing.neighbourhoods": {"Neighbourhoods"},
    "milp.routes.rows": {"Family", "Kind", "Row"},
    "milp.routes.trail": {"Step", "Trail"},
    "clrp.tools.rich": {"TypedTour"},
    "numpy": {"dtype", "ndarray", "_reconstruct", "_frombuffer", "scalar"},
}


class _Loader(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if name not in _LOADABLE.get("numpy" if module.startswith("numpy.") else module, ()):
            raise pickle.UnpicklingError(f"it names {module}.{name}")
        return super().find_class(module, name)


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()[:24]


def _identity(instance: Instance) -> str:
    """Nodes count sites by their places, so here the order matters too."""
    rows = (instance.matrix or (), instance.durations or ())
    fields = {name: getattr(instance, name) for name in instance.__dataclass_fields__}
    kept = {k: v for k, v in fields.items() if k not in ("name", "notes", "origin", "units")}
    return _digest(repr((kept, [[list(row) for row in table] for table in rows])))


def require_own(folder: Path, instance: Instance) -> None:
    """Claim the folder for this instance, unless it is another's."""
    mark, text = folder / _OWNER, f"{FORMAT} {_identity(instance)}\n"
    require_writable(mark)
    with in_file(folder):
        if not mark.exists():
            if any(folder.glob(f"*/{_STATE}")):
                raise InputError(f"the checkpoint is damaged: {_OWNER} is missing; {_AFRESH}")
            write_atomically(mark, text)
        elif (found := mark.read_bytes()) != text.encode():
            whole = found.startswith(FORMAT.encode()) and len(found) == len(text)
            cause = (
                "is of another instance, or of other flags for it"
                if whole
                else f"is damaged in {_OWNER}"
            )
            raise InputError(f"the checkpoint {cause}; {_AFRESH}")


class Checkpoint:
    """Each instance and question has a folder of its own, as one claim may need several proofs."""

    def __init__(self, root: Path, instance: Instance, question: object) -> None:
        self.folder = root / _digest(f"{_identity(instance)} {question}")

    def put(self, value: object) -> str:
        content = zlib.compress(pickle.dumps(value), 1)
        key = hashlib.sha256(content).hexdigest()
        write_atomically(self.folder / f"{key}{_PART}", content)
        return key

    def get(self, key: str) -> Any:
        return self._loaded(f"{key}{_PART}", self._checked(key))

    def save(self, state: dict[str, Any], parts: Collection[str]) -> None:
        """Every other part is then removed."""
        content = zlib.compress(pickle.dumps((self.folder.name, state, sorted(parts))), 1)
        write_atomically(self.folder / _STATE, hashlib.sha256(content).digest() + content)
        for path in self.folder.glob(f"*{_PART}"):
            if path.name.removesuffix(_PART) not in parts:
                path.unlink()

    def load(self) -> dict[str, Any] | None:
        """The state, if there is one, once every part that it names has been checked."""
        if not (self.folder / _STATE).exists():
            return None
        with in_file(self.folder):
            content = (self.folder / _STATE).read_bytes()
        if hashlib.sha256(content[_DIGEST:]).digest() != content[:_DIGEST]:
            raise self._damaged(f"{_STATE} fails its checksum")
        name, state, parts = self._loaded(_STATE, content[_DIGEST:])
        if name != self.folder.name:
            raise self._damaged(f"{_STATE} belongs to another proof")
        for key in parts:
            self._checked(key)
        return dict(state)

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
            return _Loader(io.BytesIO(zlib.decompress(content))).load()
        except (pickle.UnpicklingError, zlib.error, AttributeError, EOFError, ImportError) as error:
            raise self._damaged(f"{name[:12]} cannot be loaded: {error}") from None

    def _damaged(self, cause: str) -> InputError:
        return InputError(f"{self.folder}: the checkpoint is damaged: {cause}; {_AFRESH}")
