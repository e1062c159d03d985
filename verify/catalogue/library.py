"""From a path or a name to an instance, downloading public files when that is allowed."""

import difflib
import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from queue import Empty, SimpleQueue
from threading import Thread

from clrp.formats.instances.reader import read_instance
from clrp.formats.options import IdleFlag, ReadOptions
from clrp.problem.instance import Instance
from clrp.runtime.errors import InputError
from clrp.runtime.files import exists
from verify.catalogue import identity, names, register, storage
from verify.catalogue.register import Entry

SOURCE = (
    "https://raw.githubusercontent.com/alberto-santini/lrp-instances/"
    "91aba0cf5a6373e74fca3e39d180a7110ba42994/"
)
HOW_TO_GET = (
    "run `python -m verify fetch {set}` while online and without CLRP_OFFLINE, "
    "or set CLRP_DATA to a clone of github.com/alberto-santini/lrp-instances"
)
_SECONDS, _SECONDS_PER_CUSTOMER = 4, 0.03
_RETRIES, _PAUSE_SECONDS = 3, 6  # pooch waits 1, 2 and 3 seconds before them


class UnavailableError(InputError):
    """A public file is not on this machine and cannot be downloaded."""


class Downloader:
    """Once the server has proved unreachable, it is not tried again."""

    def __init__(self) -> None:
        offline = os.environ.get("CLRP_OFFLINE", "").lower() not in ("", "0", "false", "no")
        self._refusal = "CLRP_OFFLINE is set" if offline else None

    def obtain(self, entry: Entry) -> Path:
        if path := storage.local_path(entry):
            return path
        cause = self._refusal or self._download(entry)
        if cause:
            how = HOW_TO_GET.format(set=entry.set)
            raise UnavailableError(f"{entry.name} is not on this machine and {cause}: {how}")
        return storage.cache_folder() / entry.path

    def _download(self, entry: Entry) -> str | None:
        """Returns why it failed, if it did.

        A socket's time-out covers neither a silent name server nor a host with many addresses.
        """
        import pooch

        pooch.get_logger().setLevel("ERROR")
        outcome: SimpleQueue[str | None] = SimpleQueue()
        Thread(target=lambda: outcome.put(self._retrieve(entry)), daemon=True).start()
        try:
            each = _SECONDS + _SECONDS_PER_CUSTOMER * entry.customers
            return outcome.get(timeout=(1 + _RETRIES) * each + _PAUSE_SECONDS)
        except Empty:
            self._refusal = "the download timed out"
            return self._refusal

    def _retrieve(self, entry: Entry) -> str | None:
        import pooch

        files = pooch.Pooch(
            storage.cache_folder(),
            os.environ.get("CLRP_MIRROR", SOURCE).rstrip("/") + "/",
            registry={entry.path: entry.sha256},
            retry_if_failed=_RETRIES,
        )
        try:
            files.fetch(entry.path, downloader=pooch.HTTPDownloader(timeout=_SECONDS))
        except OSError as error:
            if (response := getattr(error, "response", None)) is not None:
                return f"the server answered {response.status_code}"
            self._refusal = f"the download failed ({type(error).__name__})"
            return self._refusal
        except ValueError:
            return "the downloaded file has the wrong SHA-256"
        return None


def load(
    source: str | os.PathLike[str],
    options: ReadOptions | None = None,
    downloader: Downloader | None = None,
) -> Instance:
    """A file or folder if there is one of that name, else an example or a public instance."""
    path, name, options = Path(source), os.fspath(source), options or ReadOptions()
    if options.edition is not None:
        options = replace(options, edition=_edition_named(options.edition))
    if not exists(path):
        if example := register.examples().get(name.lower()):
            return _of_one_edition(read_instance(example, options), options)
        if entry := register.find(name):
            return _load_named(entry, downloader or Downloader(), options)
        known = [entry.name for entry in register.entries()] + list(register.examples())
        close = [entry.name for entry in names.candidates(name)]
        close = close or difflib.get_close_matches(name, known, 1, 0.75)
        hint = f"did you mean {' or '.join(close)}?" if close else "`list` shows the names"
        raise InputError(f"no such file, and no instance of that name; {hint}", source=name)
    instance = read_instance(path, options)
    identity.recognise_file(path, instance)
    entry = identity.match(instance)
    if entry and entry.edition and options.edition not in (None, entry.edition):
        if entry.edition_of or register.other_editions(entry.name):
            raise InputError(f"its data are those of the edition {entry.edition}", source=path)
    elif not (entry and entry.edition):
        instance = _of_one_edition(instance, options)
    return _named(instance, entry) if entry else instance


def _edition_named(given: str) -> str:
    name = {"original": "barreto"}.get(given.lower(), given.lower())
    if name not in register.EDITIONS:
        raise InputError(f'unknown edition "{given}": use {", ".join(register.EDITIONS)}')
    return name


def _of_one_edition(instance: Instance, options: ReadOptions) -> Instance:
    note = IdleFlag("--edition has no effect, as no other edition of these data is known")
    return replace(instance, notes=(*instance.notes, note)) if options.edition else instance


def _named(instance: Instance, entry: Entry) -> Instance:
    origin = replace(instance.origin, edition=entry.edition or None)
    return replace(instance, name=entry.name, origin=origin)


def _load_named(entry: Entry, downloader: Downloader, options: ReadOptions) -> Instance:
    """Without --edition, a verdict on the name has to hold for each of its editions."""
    if options.edition and entry.edition_of:
        entry = register.find(entry.edition_of) or entry
    others = register.other_editions(entry.name)
    chosen = next((other for other in others if other.edition == options.edition), entry)
    instance = load_entry(chosen, downloader, options)
    if others and not options.edition:
        left_open = (identity.fingerprint(instance), options)
        return replace(instance, origin=replace(instance.origin, any_edition=left_open))
    return instance if entry.edition else _of_one_edition(instance, options)


def load_entry(
    entry: Entry, downloader: Downloader, options: ReadOptions | None = None
) -> Instance:
    path, *depots = map(downloader.obtain, entry.files)
    own = ReadOptions(vehicle_capacity=entry.vehicle_capacity, depot_file=next(iter(depots), None))
    instance = read_instance(path, replace(own, confirm=options.confirm if options else ()))
    # Another file under a public name would be judged against the wrong figures.
    if identity.match(instance) != entry:
        raise InputError(
            f"its data are not those of {entry.name}; replace or delete it", source=path
        )
    if options and options != ReadOptions():
        instance = read_instance(path, options.with_values(own.values | options.values))
    return _named(instance, entry)


def load_available(entries: Iterable[Entry]) -> tuple[list[Instance], dict[str, UnavailableError]]:
    """Those that can be had; and by name, why the others cannot."""
    downloader, instances, missing = Downloader(), [], {}
    for entry in entries:
        try:
            instances.append(_load_named(entry, downloader, ReadOptions()))
        except UnavailableError as error:
            missing[entry.name] = error
    return instances, missing


def only_file(source: str) -> Path | None:
    """The one text file that `load` reads this instance from, if there is such a file."""
    path: Path | None = Path(source)
    if not os.path.lexists(source):
        entry = register.find(source)
        public = storage.local_path(entry) if entry and len(entry.files) == 1 else None
        path = register.examples().get(source.lower(), public)
    return path if path and path.is_file() and path.suffix.lower()[:4] != ".xls" else None
