"""What we have found and proved about the public instances, a file each.

The package has its own. What a user adds goes into a folder of theirs, and both are read.
A bound counts as certified only if the package's seal on it is whole, or its certificate replays.
"""

import hashlib
import math
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from msgspec import Struct
from msgspec.structs import asdict

from clrp.formats import jsondoc
from clrp.formats.jsondoc import Amount, Text
from clrp.formats.solutions import native
from clrp.problem.solution import Solution
from clrp.problem.tolerances import CERTIFIED_OPTIMUM, COST_TOLERANCE, HALF_FINEST_STEP
from clrp.runtime import notebook
from clrp.runtime.errors import InputError, in_file
from clrp.runtime.files import read_bytes, read_text, write_atomically
from verify.catalogue import register
from verify.catalogue.register import Entry

RECORD_FORMAT = "clrp-record/1"
SHIPPED = register.SHIPPED / "records"
CHECKOUT = register.SHIPPED.parent


@dataclass(frozen=True)
class Record:
    """Our best routes and bounds for one public instance.

    Attributes:
        instance: Its name in the catalogue.
        fingerprint: Of the data that this is about.
        solution: The best routes, in the ids of the public file.
        cost: Theirs.
        lower_bound: The best bound, which may rest on floating point.
        certified_bound: The best one that was replayed from a certificate.
        certificate: The name of that certificate's file.
        found_by: Who found the routes, if that was recorded.
        found_with: With which program or method.
        found_on: The day, as 2026-03-31.
    """

    instance: str
    fingerprint: str
    solution: Solution | None = None
    cost: float | None = None
    lower_bound: float | None = None
    certified_bound: float | None = None
    certificate: str | None = None
    found_by: str | None = None
    found_with: str | None = None
    found_on: str | None = None

    def _repr_html_(self) -> str:
        names = ("cost", "lower_bound", "closed", "certified", "found_by", "found_with", "found_on")
        return notebook.facts(self, *names, caption=self.instance)

    @property
    def closed(self) -> bool:
        return self._reaches(self.lower_bound, self.cost)

    @property
    def certified(self) -> bool:
        """Whether the best bound is."""
        return self._reaches(self.certified_bound, self.lower_bound)

    @staticmethod
    def _reaches(bound: float | None, value: float | None) -> bool:
        if bound is None or value is None:
            return False
        return bound >= value - min(value * CERTIFIED_OPTIMUM, HALF_FINEST_STEP)

    def merged(self, other: "Record") -> "Record":
        """The better of each. Routes refute a bound above their cost."""
        both = (self, other)
        # The same routes in another order may add up to a hair less, and must not take the credit.
        to_beat = math.inf if self.cost is None else self.cost * (1 - COST_TOLERANCE)
        routed = other if other.cost is not None and other.cost < to_beat else self
        most = float("inf") if routed.cost is None else routed.cost * (1 + COST_TOLERANCE)
        proved = [r for r in both if r.certified_bound is not None and r.certified_bound <= most]
        best = max(proved, key=lambda record: record.certified_bound or 0, default=Record("", ""))
        bounds = (self.lower_bound, other.lower_bound, best.certified_bound)
        return replace(
            routed,
            lower_bound=max((b for b in bounds if b is not None and b <= most), default=None),
            certified_bound=best.certified_bound,
            certificate=best.certificate,
        )


def own_folder() -> Path:
    import platformdirs

    given = os.environ.get("CLRP_RECORDS")
    return Path(given).expanduser() if given else platformdirs.user_data_path("clrp") / "records"


def find(
    entry: Entry, fingerprint: str | None = None, replays: Callable[[Record], bool] | None = None
) -> Record | None:
    """`replays` says whether a record's certificate bears out its certified bound."""
    wanted, best = fingerprint or entry.fingerprint, None
    for folder in dict.fromkeys((SHIPPED, own_folder())):
        record = read(folder, entry)
        if record is None or wanted not in ("", record.fingerprint):
            continue
        # A user's record repeats the package's bound, unless it has a better one.
        known = (record.certified_bound or 0) <= ((best and best.certified_bound) or 0)
        if not (
            known or (folder == SHIPPED and _is_sealed(record)) or (replays and replays(record))
        ):
            record = replace(record, lower_bound=None, certified_bound=None, certificate=None)
        best = best.merged(record) if best else record
    return best


def certificate_path(record: Record) -> Path | None:
    """The package does not carry its certificates, but a checkout and a user's folder do."""
    folders = (own_folder(), CHECKOUT / "reports") if record.certificate else ()
    paths = (folder / "certificates" / Path(record.certificate or "").name for folder in folders)
    return next(filter(Path.is_file, paths), None)


def certificate(record: Record) -> bytes | None:
    return read_bytes(path) if (path := certificate_path(record)) else None


def _seal(record: Record, certificate_hash: str) -> dict[str, str]:
    text = repr((record.fingerprint, float(record.certified_bound or 0), certificate_hash))
    return {"certificate": certificate_hash, "bound": hashlib.sha256(text.encode()).hexdigest()}


def _stored_seal(record: Record) -> Any:
    return jsondoc.load(read_text(SHIPPED / f"{record.instance}.json")).get("seal")


def _is_sealed(record: Record) -> bool:
    """Whether the bound, and its certificate if that is at hand, are as they were when replayed."""
    if not isinstance(seal := _stored_seal(record), dict):
        return False
    content = certificate(record)
    found = hashlib.sha256(content).hexdigest() if content else str(seal.get("certificate"))
    return seal == _seal(record, found)


class _Stored(Struct):
    fingerprint: str
    cost: Amount | None = None
    lower_bound: Amount | None = None
    certified_bound: Amount | None = None
    certificate: str | None = None
    found_by: Text | None = None
    found_with: Text | None = None
    found_on: Text | None = None


def read(folder: Path, entry: Entry) -> Record | None:
    path = folder / f"{entry.name}.json"
    return read_file(path, entry) if os.path.isfile(path) else None


def read_file(path: Path, entry: Entry) -> Record:
    with in_file(path):
        jsondoc.require_format(document := jsondoc.load(read_text(path)), RECORD_FORMAT)
        stored, routes = jsondoc.convert(document, _Stored), document.get("solution")
        if (routes is None) != (stored.cost is None):
            raise InputError('"solution" and "cost" go together')
        solution = routes and replace(native.solution_from(routes), stated_cost=None)
    return Record(entry.name, solution=solution, **asdict(stored))


def document(record: Record) -> dict[str, Any]:
    name, solution = record.instance, record.solution
    routes = solution and native.solution_document(solution, name, record.cost or 0)
    fields = {key: value for key, value in vars(record).items() if key != "solution"}
    return {"format": RECORD_FORMAT, **fields, "solution": routes}


def write(folder: Path, record: Record) -> None:
    stored = document(record)
    if folder.resolve() == SHIPPED.resolve() and (content := certificate(record)):
        stored["seal"] = _seal(record, hashlib.sha256(content).hexdigest())
    elif folder.resolve() == SHIPPED.resolve() and record.certificate and _is_sealed(record):
        stored["seal"] = _stored_seal(record)  # of a certificate that is too large to ship
    write_atomically(folder / f"{record.instance}.json", jsondoc.dump(stored))
