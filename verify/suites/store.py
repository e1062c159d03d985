"""Finished runs, one file each."""

import hashlib
import json
import math
import re
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Any

import msgspec

from clrp.formats.solutions import native
from clrp.problem.digest import digest
from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.runtime import stamp
from clrp.runtime.files import peek, require_writable, write_atomically
from verify.catalogue import identity
from verify.checker.rules import check_solution
from verify.output.exports import kinds
from verify.version import __version__

RUN_FORMAT = "clrp-run/1"
RUN = kinds.of_format("a run", RUN_FORMAT)
Record = dict[str, Any]
_Figure = Annotated[float, msgspec.Meta(ge=0, lt=1e300)] | None
_LIBRARIES = ("highspy", "numba", "numpy", "pulp", "pyvrp", "scipy")


class DamagedRecordError(Exception):
    """A stored run cannot be read, or contradicts itself or a known solution."""


class _Result(msgspec.Struct):
    cost: _Figure = None
    seconds: _Figure = None
    lower_bound: _Figure = None
    version: str | None = None
    error: str | None = None
    skipped: str | None = None
    reason: str | None = None
    status: str | None = None
    verdict: str | None = None
    overrun: str | None = None
    improvements: list[tuple[float, float]] | None = None


class _Run(msgspec.Struct):
    format: str
    settings: Record
    result: _Result


@cache
def _made_by() -> Record:
    """All the code that a result of ours depends on."""
    libraries = {name: metadata.version(name) for name in _LIBRARIES if find_spec(name)}
    return {"version": __version__, "source": stamp.of_source(), **libraries}


class Store:
    """A run is identified by its settings, a hash of its instance, and the code that made it.

    The runs of other code stay in the folder, where `records --add` reads them.
    """

    def __init__(self, folder: Path) -> None:
        require_writable(folder / "run.json")
        self.folder, self._asked_for = folder, set[Path]()

    def path(self, settings: Record) -> Path:
        name = re.sub(r"[^A-Za-z0-9-]+", "_", f"{settings['instance'][:60]}_{settings['method']}")
        return self.folder / f"{name[:120]}_{key_of(settings)}.json"

    def get(self, settings: Record) -> Record | None:
        """Raises `DamagedRecordError`."""
        self._asked_for.add(path := self.path(settings))
        if not path.exists():
            return None
        stored, result, _ = parsed(peek(path))
        if stored != settings:
            raise DamagedRecordError
        return result

    def put(self, settings: Record, result: Record) -> None:
        document = {"format": RUN_FORMAT, "settings": settings, "result": result}
        write_atomically(self.path(settings), json.dumps(document | {"made_by": _made_by()}) + "\n")

    def move_others(self, target: Path) -> int:
        """Move the runs that nobody has asked for into another store. Returns how many."""
        others = (path for path in self.folder.glob("*.json") if path not in self._asked_for)
        runs = [path for path in others if RUN.recognises(peek(path))]
        for path in runs:
            write_atomically(target / path.name, peek(path))
            path.unlink()
        return len(runs)


def parsed(content: bytes) -> tuple[Record, Record, object]:
    """A run's settings, its result, and what made it. Raises `DamagedRecordError`."""
    try:
        document = json.loads(content)
        run = msgspec.convert(document, _Run)
    except (ValueError, RecursionError, msgspec.ValidationError):
        raise DamagedRecordError from None
    if run.format != RUN_FORMAT:
        raise DamagedRecordError
    return run.settings, document["result"], document.get("made_by", run.result.version)


def key_of(settings: object) -> str:
    text = json.dumps([settings, _made_by()], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()[:12]


def parsed_routes(document: Any) -> Solution:
    try:
        return native.solution_from(document)
    except (ValueError, TypeError, AttributeError):
        raise DamagedRecordError from None


def stored_cost(instance: Instance, document: Any) -> float:
    """Of stored routes, checked afresh; infinite without any. Raises `DamagedRecordError`."""
    if document is None:
        return math.inf
    result = check_solution(instance, parsed_routes(document))
    if not result.feasible:
        raise DamagedRecordError
    return result.cost


def versions(records: Iterable[Record]) -> str:
    return ", ".join(sorted({record["version"] for record in records if record.get("version")}))


def about(instance: Instance) -> Record:
    """Part of every run's settings. Routes name ids, so a fingerprint is not enough."""
    return {
        "instance": instance.name,
        "data": identity.fingerprint(instance),
        "digest": digest(instance),
    }
