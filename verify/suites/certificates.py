"""Replay a folder of certificates. One bad file does not stop the others."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from clrp.runtime.clock import Clock
from clrp.runtime.errors import InputError, in_file
from clrp.runtime.files import peek
from clrp.runtime.progress import Progress, silent
from verify.api.arguments import require_seconds
from verify.api.proving.replaying import ReplayResult, as_a_whole, read
from verify.catalogue import library, register
from verify.suites.folders import files_in

SUFFIX = ".json.gz"
_HEAD = 200  # bytes


@dataclass(frozen=True)
class ReplayedFile:
    file: str
    result: ReplayResult | None
    error: str | None = None


def replay_folder(
    folder: Path, seconds: float | None, progress: Progress = silent
) -> Iterator[ReplayedFile]:
    """Each against the example or public instance that it names, within `seconds`."""
    require_seconds(seconds)
    paths = [path for path in files_in(folder) if _may_be_certificate(path)]
    if not paths:
        raise InputError(f"{folder}: there is no {SUFFIX} file in it")
    downloader = library.Downloader()
    for path in paths:
        shown = path.relative_to(folder).as_posix()
        progress(f"replaying {shown}")
        try:
            with in_file(path):
                document = read(path)
                name = str(document.get("instance"))[:100]
                # The name is the file's word, so it is never taken for a path.
                if entry := register.find(name):
                    instance = library.load_entry(entry, downloader)
                elif name in register.examples():
                    instance = library.load(register.examples()[name])
                else:
                    raise InputError(f'"{name}" is no public instance; replay it with its instance')
        except InputError as error:
            yield ReplayedFile(shown, None, error.for_report)
            continue
        result = as_a_whole(instance, document, Clock(seconds))
        yield ReplayedFile(shown, replace(result, reason=f"{instance.name}: {result.reason}"))
        if result.interrupted:
            return


def _may_be_certificate(path: Path) -> bool:
    """Damage must not hide one, so JSON counts unless it says that it is something else of ours."""
    if path.suffix.lower() == ".gz":
        return True
    head = peek(path)[:_HEAD]
    if stated := re.search(rb'"format":\s*"clrp-(\w+)/', head):
        return stated[1] == b"certificate"
    return head.startswith(b"\x1f\x8b") or ".json" in map(str.lower, path.suffixes)
