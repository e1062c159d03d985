"""Finished runs, one file each."""

import hashlib
import json
import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from clrp.errors import InputError, in_file
from clrp.files import read_text, require_writable, write_atomically
from clrp.formats.solutions import native
from clrp.instance import Instance
from clrp.solution import Solution
from verify.checker.rules import check_solution

RUN_FORMAT = "clrp-run/1"
Record = dict[str, Any]
# The only release that did not record its version.
_UNRECORDED_VERSION = "0.1.0"


class DamagedRecordError(Exception):
    """A stored run cannot be read, or contradicts itself or a known solution."""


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
            kind, result = document["format"], dict(document["result"])
            stored_for = document["settings"]
        except (ValueError, KeyError, TypeError, RecursionError):
            raise DamagedRecordError from None
        if kind != RUN_FORMAT and re.fullmatch(r"clrp-run/\d+", str(kind)):
            with in_file(path):
                raise InputError(f"a newer release wrote this, as {kind}; use another --store")
        result.setdefault("version", _UNRECORDED_VERSION)
        if kind != RUN_FORMAT or stored_for != settings or not _well_formed(result):
            raise DamagedRecordError
        return result

    def put(self, settings: Record, result: Record) -> None:
        document = {"format": RUN_FORMAT, "settings": settings, "result": result}
        write_atomically(self.path(settings), json.dumps(document) + "\n")


def _well_formed(result: Record) -> bool:
    figures = (result.get(key) for key in ("cost", "seconds", "lower_bound"))
    texts = ("version", "error", "skipped", "reason", "status", "verdict", "overrun")
    return all(
        value is None or (type(value) in (int, float) and 0 <= value < 1e300) for value in figures
    ) and all(isinstance(result.get(key), str | None) for key in texts)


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
