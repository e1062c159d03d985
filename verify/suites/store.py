"""Finished runs, one file each."""

import hashlib
import json
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated, Any

import msgspec

from clrp.formats.solutions import native
from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.runtime.errors import InputError
from clrp.runtime.files import read_text, require_writable, write_atomically
from verify.checker.rules import check_solution

RUN_FORMAT = "clrp-run/1"
Record = dict[str, Any]
_Figure = Annotated[float, msgspec.Meta(ge=0, lt=1e300)] | None
# The only release that did not record its version.
_UNRECORDED_VERSION = "0.1.0"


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
    settings: Record
    result: _Result


class Store:
    """A run is identified by its settings, which include a hash of the instance's data."""

    def __init__(self, folder: Path) -> None:
        require_writable(folder / "run.json")
        self.folder = folder

    def path(self, settings: Record) -> Path:
        digest = hashlib.sha256(json.dumps(settings, sort_keys=True).encode()).hexdigest()[:12]
        name = re.sub(r"[^A-Za-z0-9-]+", "_", f"{settings['instance'][:60]}_{settings['method']}")
        return self.folder / f"{name}_{digest}.json"

    def get(self, settings: Record) -> Record | None:
        """The result, with the `version` that made it. Raises `DamagedRecordError`."""
        path = self.path(settings)
        if not path.exists():
            return None
        try:
            document = json.loads(read_text(path))
            kind = str(document["format"])
            run = msgspec.convert(document, _Run) if kind == RUN_FORMAT else None
        except (ValueError, KeyError, TypeError, RecursionError, msgspec.ValidationError):
            raise DamagedRecordError from None
        if run is None and re.fullmatch(r"clrp-run/\d+", kind):
            raise InputError(f"{path}: a newer release wrote this, as {kind}; use another --store")
        if run is None or run.settings != settings:
            raise DamagedRecordError
        return {"version": _UNRECORDED_VERSION} | document["result"]

    def put(self, settings: Record, result: Record) -> None:
        document = {"format": RUN_FORMAT, "settings": settings, "result": result}
        write_atomically(self.path(settings), json.dumps(document) + "\n")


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
