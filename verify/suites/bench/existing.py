"""Runs that were made before: a folder of solutions, or a store. Each is checked afresh."""

import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, count
from pathlib import Path
from typing import NamedTuple

from clrp.formats.options import ReadOptions
from clrp.problem.instance import Instance
from clrp.runtime.errors import InputError, in_file
from clrp.runtime.files import decode, is_folder, peek, read_bytes
from verify.api.data.readers import read_runs
from verify.catalogue import identity, library, names, register
from verify.suites import store
from verify.suites.bench.external import judged
from verify.suites.bench.runs import Budget
from verify.suites.folders import files_in
from verify.suites.matching import Matcher
from verify.suites.store import Record

_SEED = re.compile(r"(?i)(?<![a-z])seed[\W_]{0,4}(\d{1,18})")
_SECONDS = re.compile(
    r"(?im)^\W*(?:(?:cpu|run|wall|total|elapsed)[ _-]?)?(?:time|seconds)"
    r"(?: ?[(\[](?:s|sec\w*)[)\]])?\W{1,4}(\d{1,9}(?:\.\d+)?) ?(?:s|sec\w*)?,?[ \t]*$"
)
_OF_ONE_RUN = re.compile(r"(?i)(?:seed|run|rep\w*|trial|[sr])?[\W_]*\d+")
_NO_SETTINGS = ("instance", "data", "digest", "seed", "command", "depots")


class _Found(NamedTuple):
    source: str  # of its instance
    record: Record
    method: str  # a stored run's, or else the subfolder that it is in
    variant: str | None = None  # a stored run's settings and code


class Runs:
    """On the instances of `sources`, or else on those that the files name."""

    def __init__(
        self, sources: Sequence[str] | None, reading: ReadOptions, numbering: str | None
    ) -> None:
        self._matcher, self._reading, self._numbering = Matcher(sources), reading, numbering
        self._asked, self._downloader = sources, library.Downloader()
        self.instances: dict[str, Instance] = {}
        self.unusable: list[str] = []
        self._records: dict[str, dict[str, list[Record]]] = {}  # by method and source
        self._budgets: set[Budget] = set()
        for source in sources or ():
            self._instance(source)

    @property
    def methods(self) -> list[str]:
        return list(self._records)

    @property
    def budget(self) -> Budget:
        return next(iter(self._budgets)) if len(self._budgets) == 1 else Budget()

    @property
    def seeds(self) -> list[int]:
        every = (run for own in self._records.values() for runs in own.values() for run in runs)
        return sorted({run["seed"] for run in every if run.get("seed") is not None})

    def groups(self) -> dict[tuple[int, str], list[Record]]:
        """A method that lacks an instance has failed on it."""
        return {
            (place, method): own.get(source) or [{"error": "there is no run on it"}]
            for place, source in enumerate(self.instances)
            for method, own in self._records.items()
        }

    def add(self, folder: Path) -> None:
        if not is_folder(folder):
            raise InputError("--runs takes a folder or a zip", source=folder)
        found, faults = list[_Found](), list[tuple[str, object]]()
        for path in files_in(folder):
            try:
                with in_file(path):
                    found += self._read(path, folder)
            except InputError as error:
                if error.questions:
                    raise
                if self._asked is None or not self._matcher.public_name(path, folder):
                    faults.append((error.for_report, store.RUN.recognises(peek(path))))
        if stored := [own for own in found if own.variant]:
            found = stored  # a report's folder also holds its pages and its best plans
        self.unusable += (cause for cause, is_run in faults if is_run or not stored)
        if not found:
            raise InputError("there is no solution of a known instance in it", source=folder)
        titles: dict[tuple[str, str | None], str] = {}
        apart = bool(stored) or _are_methods(found)
        for own in found:
            key = (own.method if apart and own.method else folder.absolute().stem, own.variant)
            if key not in titles:
                numbered = chain(key[:1], (f"{key[0]}-{k}" for k in count(2)))
                titles[key] = next(name for name in numbered if name not in self._records)
            records = self._records.setdefault(titles[key], {})
            records.setdefault(own.source, []).append(own.record)

    def _instance(self, source: str) -> Instance:
        if source not in self.instances:
            self.instances[source] = library.load(source, self._reading, self._downloader)
        return self.instances[source]

    def _read(self, path: Path, folder: Path) -> Iterator[_Found]:
        content = read_bytes(path)
        if store.RUN.recognises(content):
            yield from self._stored(content, path, folder)
            return
        instance = self._instance(source := self._matcher.instance_for(path, folder))
        place, text = path.relative_to(folder), ""
        with suppress(InputError):
            text = decode(content)
        try:
            runs = read_runs(path, instance, self._numbering, self._reading.mapping)
            records = [judged(instance, run) for run in runs]
        except InputError as error:
            records = [{"error": f"{place.as_posix()} cannot be read", "said": error.cause}]
        for key, kind, stated in (
            ("seed", int, _SEED.findall(text) or _SEED.findall(place.as_posix())),
            ("seconds", float, _SECONDS.findall(text)),
        ):
            if len(stated) == len(records):
                records = [own | {key: kind(v)} for own, v in zip(records, stated, strict=True)]
        subfolders = (own for own in place.parts[:-1] if not _OF_ONE_RUN.fullmatch(own))
        method = "/".join(own for own in subfolders if not _names_instances(own))
        yield from (_Found(source, record, method) for record in records)

    def _stored(self, content: bytes, path: Path, folder: Path) -> Iterator[_Found]:
        try:
            settings, result, code = store.parsed(content)
        except store.DamagedRecordError:
            raise InputError("this stored run is damaged") from None
        if "seed" not in settings:
            return  # it is a part of an audit
        instance = self._instance(source := self._matcher.instance_for(path, folder))
        if settings.get("data") != identity.fingerprint(instance):
            result = {"error": "it was made on other data, distances or rules"}
        self._budgets.add(
            Budget(
                settings.get("time_limit"), settings.get("iterations"), settings.get("workers", 1)
            )
        )
        # A stored bound is someone's word, and only routes can be checked here.
        record = {key: own for key, own in result.items() if key not in ("status", "lower_bound")}
        kept = {key: own for key, own in settings.items() if key not in _NO_SETTINGS}
        variant = json.dumps([kept, code], sort_keys=True)
        yield _Found(source, record | {"seed": settings["seed"]}, str(settings["method"]), variant)


def _names_instances(name: str) -> bool:
    words = set(re.findall(r"[a-z]+", name.casefold()))
    return bool(names.candidates(name) or words & set(register.sets()) - {"all", "small", "paper"})


def _are_methods(found: Sequence[_Found]) -> bool:
    """Subfolders that have the same instances hold different methods' runs."""
    folders = defaultdict(set)
    for own in found:
        folders[own.source].add(own.method)
    return any(len(own) > 1 for own in folders.values())
