"""Put solutions, certificates and stored runs into the records, once they have been checked."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.problem.tolerances import COST_TOLERANCE
from clrp.runtime.clock import Clock
from clrp.runtime.errors import InputError, in_file
from clrp.runtime.files import decode, is_folder, read_bytes, require_writable, write_atomically
from clrp.runtime.progress import Progress, silent
from verify.api.data import readers
from verify.api.proving import recorded
from verify.api.proving.exact_result import known_cost
from verify.api.proving.replaying import replay_document
from verify.catalogue import identity, library, names, records
from verify.catalogue.records import Record
from verify.catalogue.register import Entry
from verify.certificate import document as certificates
from verify.checker.rules import check_solution
from verify.suites import folders
from verify.suites.certificates import SUFFIX
from verify.suites.store import RUN_FORMAT, DamagedRecordError, parsed_routes

# Its proofs can be false where a load nearly fits, and its runs do not name their version.
_UNTRUSTED_VERSIONS = (None, "0.1.0")
_LOCK = ".lock"


@dataclass(frozen=True)
class Addition:
    """The outcome is "added", "no better", "refused" (it fails the check) or "unreadable"."""

    file: str
    outcome: str
    reason: str


@dataclass(frozen=True)
class Credit:
    """What the user says of the routes. Whatever a file itself says comes second."""

    by: str | None = None
    method: str | None = None
    day: str | None = None

    def __post_init__(self) -> None:
        try:
            object.__setattr__(self, "day", self.day and date.fromisoformat(self.day).isoformat())
        except ValueError:
            raise InputError(f'--date is "{self.day}", not a day such as 2026-03-31') from None

    def given_to(self, found: Record) -> Record:
        return replace(
            found,
            found_by=self.by or found.found_by,
            found_with=self.method or found.found_with,
            found_on=self.day or found.found_on or date.today().isoformat(),
        )


class _RefusedError(Exception):
    """The file is readable, but what it states is not so."""


def add_files(
    paths: Sequence[Path],
    name: str | None = None,
    numbering: str | None = None,
    progress: Progress = silent,
    credit: Credit | None = None,
) -> Iterator[Addition]:
    """Files or folders. Without a `name`, each file or its name must tell its instance."""
    files = [
        p for given in paths for p in (folders.files_in(given) if is_folder(given) else [given])
    ]
    # A certificate holds routes too, but does not say who found them.
    for path in sorted(files, key=lambda path: path.suffix == ".gz"):
        progress(f"checking {path}")
        try:
            with in_file(path):
                yield Addition(str(path), *_add(path, name, numbering, credit or Credit()))
        except _RefusedError as error:
            yield Addition(str(path), "refused", str(error))
        except InputError as error:
            yield Addition(str(path), "unreadable", str(error))


def _add(path: Path, name: str | None, numbering: str | None, credit: Credit) -> tuple[str, str]:
    from filelock import FileLock

    content = read_bytes(path)
    document = _document(content)
    stated = document.get("settings") if document.get("format") == RUN_FORMAT else document
    entry = _entry(name, stated.get("instance") if isinstance(stated, dict) else None, path)
    instance = library.load_entry(entry, library.Downloader())
    if document.get("format") in certificates.FORMATS:
        found = _from_certificate(instance, certificates.parse(content))
    elif document.get("format") == RUN_FORMAT:
        found = _from_run(instance, document)
    elif document.get("format") == records.RECORD_FORMAT:
        found = _from_export(instance, records.read_file(path, entry))
    else:
        found = _from_routes(instance, readers.read_solution(path, instance, numbering=numbering))
    if found.certified_bound is not None:
        content = content if content.startswith(b"\x1f\x8b") else certificates.dump(document)
        recorded.remember(instance, content, found.certified_bound)
    require_writable(records.own_folder() / _LOCK)
    with FileLock(records.own_folder() / _LOCK):
        return _keep(
            entry, instance, credit.given_to(replace(found, certificate=path.name)), content
        )


def _keep(entry: Entry, instance: Instance, found: Record, content: bytes) -> tuple[str, str]:
    """`content` is the certificate, if that is what was `found`."""
    before = recorded.of_entry(entry, instance) or Record(entry.name, found.fingerprint)
    after = before.merged(found)
    if after == before or not (after.solution or after.lower_bound):
        return "no better", f"{entry.name}: {recorded.sentence(before)}"
    folder = records.own_folder()
    if (
        after.certified_bound not in (None, before.certified_bound)
        and records.certificate(after) != content
    ):
        file = f"{entry.name}-{hashlib.sha256(content).hexdigest()[:8]}{SUFFIX}"
        write_atomically(folder / "certificates" / file, content)
        after = replace(after, certificate=file)
    records.write(folder, after)
    return "added", f"{entry.name}: {recorded.sentence(after)}"


def _document(content: bytes) -> dict[str, Any]:
    if content.startswith(b"\x1f\x8b"):
        return certificates.parse(content)
    try:
        document = json.loads(decode(content))
    except (ValueError, RecursionError):
        return {}  # a solution in some other format
    return document if isinstance(document, dict) else {}


def _entry(given: str | None, stated: object, path: Path) -> Entry:
    for name in [given] if given else [stated, path.name]:
        if isinstance(name, str) and len(found := names.candidates(name)) == 1:
            return found[0]
    raise InputError(
        "it names no one public instance: give that, as in `records 20-5-1 --add FILE`"
    )


def _from_routes(instance: Instance, solution: Solution | None) -> Record:
    blank = Record(instance.name, identity.fingerprint(instance))
    if solution is None:
        return blank
    result = check_solution(instance, solution)
    if not result:
        raise _RefusedError(f"{instance.name}: {result.violations[0].message}")
    routes = tuple(route for route in solution.routes if route.customers)
    return replace(blank, solution=Solution(routes, trunks=solution.trunks), cost=result.cost)


def _from_certificate(instance: Instance, document: dict[str, Any]) -> Record:
    result = replay_document(instance, document, Clock())
    if result.interrupted:
        raise KeyboardInterrupt
    if not result.valid:
        raise _RefusedError(f"{instance.name}: {result.reason}")
    routes = None if result.cost is None else parsed_routes(document["solution"])
    found = _from_routes(instance, routes and replace(routes, stated_cost=None))
    bound, method = result.lower_bound, _ours(document.get("version"), "exact")
    return replace(found, lower_bound=bound, certified_bound=bound, found_with=method)


def _ours(version: object, method: str) -> str | None:
    return f"clrp-verify {version!s:.20}, {method}" if version else None


def _from_export(instance: Instance, stated: Record) -> Record:
    """Its bound is certified only once its certificate has been added too."""
    if stated.fingerprint != identity.fingerprint(instance):
        raise _RefusedError(f"it is about other data than those of {instance.name}")
    found = _with_bound(instance, _from_routes(instance, stated.solution), stated.lower_bound)
    return replace(found, **{k: v for k, v in vars(stated).items() if k.startswith("found_")})


def _from_run(instance: Instance, document: dict[str, Any]) -> Record:
    """A stored run's routes are checked. Its bound cannot be, so it is never called certified."""
    try:
        result, data = dict(document["result"]), document["settings"]["data"]
        routes = parsed_routes(result["solution"]) if result.get("solution") else None
    except (KeyError, TypeError, ValueError, DamagedRecordError):
        raise InputError("this stored run is damaged") from None
    if data != identity.fingerprint(instance):
        raise _RefusedError(f"it was run on other data than those of {instance.name}")
    method, version = str(document["settings"].get("method")), result.get("version")
    method = (_ours(version, method) if "code" not in document["settings"] else None) or method
    found = replace(_from_routes(instance, routes), found_with=method)
    trusted = version not in _UNTRUSTED_VERSIONS
    return _with_bound(instance, found, result.get("lower_bound") if trusted else None)


def _with_bound(instance: Instance, found: Record, bound: object) -> Record:
    if not isinstance(bound, int | float):
        return found
    if not 0 <= bound <= min(found.cost or 1e300, known_cost(instance)) * (1 + COST_TOLERANCE):
        raise _RefusedError(f"{instance.name}: a known solution contradicts its bound")
    return replace(found, lower_bound=bound)
