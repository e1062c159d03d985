"""A report's folder, which holds the files of its last run and none of an earlier one.

A list in the folder has the checksum of each file that we wrote. Only such a file is ever deleted.
"""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import msgspec

from clrp.runtime import files, ledger
from clrp.runtime.errors import InputError
from verify.api.proving import bundles, certificate_files
from verify.output.exports import kinds

if TYPE_CHECKING:
    from verify.output.pages.reports import Report

LIST_FORMAT = "clrp-report/1"
_LIST = ".clrp-report.json"

Attempt = Callable[[Path, Callable[[Path], object]], None]


class _List(msgspec.Struct):
    format: str
    reports: dict[str, dict[str, str]]  # by name: each file's place and checksum


def _checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _at_once(path: Path, write: Callable[[Path], object]) -> None:
    write(path)


class ReportFolder:
    """NAME.json, .md and .html, with other files. Making it refuses whatever stands in the way."""

    def __init__(self, folder: Path, name: str, results: str, others: Sequence[Path] = ()) -> None:
        """`results` is the format of the JSON. `others` are the files that are known beforehand."""
        self.folder, self.name = folder, name
        self._known = {
            Path(f"{name}.json"): kinds.of_format(f"the results of {name}", results),
            Path(f"{name}.md"): kinds.MARKDOWN,
            Path(f"{name}.html"): kinds.PAGE,
            bundles.CHECKER: kinds.CHECKER,
        }
        self._earlier = self._lists().get(name)
        # A report that was copied or checked out may have come without its list.
        text = folder / f"{name}.md"
        self.is_unlisted = self._earlier is None and self._holds(text, kinds.MARKDOWN.recognises)
        for place in (*(p for p in self._known if p != bundles.CHECKER), *others):
            files.reserve(folder / place, self._kind(place))

    def write(
        self,
        document: dict[str, Any],
        page: Callable[[], "Report"],
        others: Mapping[Path, bytes],
        attempt: Attempt = _at_once,
    ) -> None:
        """`attempt` makes each write, and may let the others go on if one fails."""
        report, written = cache(page), dict[str, str]()
        makers: dict[Path, Callable[[], bytes]] = {
            Path(f"{self.name}.json"): lambda: (json.dumps(document, indent=1) + "\n").encode(),
            Path(f"{self.name}.md"): lambda: report().markdown().encode(errors="replace"),
            Path(f"{self.name}.html"): lambda: report().html().encode(errors="replace"),
            **{place: partial(bytes, content) for place, content in others.items()},
        }

        def write(place: Path, path: Path) -> None:
            content, listed = makers[place](), place.as_posix() in (self._earlier or ())
            if not self._holds(path, content.__eq__):
                if place.suffix == ".gz":
                    certificate_files.write(path, content)
                else:
                    files.write_output(path, content, self._kind(place))
                listed = listed or self._holds(path, content.__eq__)
            if listed:
                written[place.as_posix()] = _checksum(files.peek(path))

        for place in makers:
            attempt(self.folder / place, partial(write, place))
        attempt(self.folder / _LIST, partial(self._renew_list, written))

    def _kind(self, place: Path) -> files.Kind:
        def is_ours(content: bytes) -> bool:
            listed = (self._earlier or {}).get(place.as_posix())
            return self.is_unlisted or _checksum(content) == listed

        return self._known.get(place) or files.Kind("a part of a report", is_ours)

    @staticmethod
    def _holds(path: Path, test: Callable[[bytes], object]) -> bool:
        return path.is_file() and bool(test(files.peek(path)))

    def _lists(self) -> dict[str, dict[str, str]]:
        with suppress(InputError, msgspec.DecodeError):
            return msgspec.json.decode(files.peek(self.folder / _LIST), type=_List).reports
        return {}

    def _renew_list(self, written: dict[str, str], path: Path) -> None:
        lists = self._lists() | {self.name: written}
        for place, checksum in (self._earlier or {}).items():
            if not any(place in listed for listed in lists.values()):
                self._remove(self.folder / place, checksum)
        files.write_atomically(path, msgspec.json.encode(_List(LIST_FORMAT, lists)))

    def _remove(self, path: Path, checksum: str) -> None:
        inside = path.resolve().is_relative_to(self.folder.resolve())
        unchanged = inside and self._holds(path, lambda content: _checksum(content) == checksum)
        if unchanged and not ledger.is_input(path):
            path.unlink()
            for parent in path.relative_to(self.folder).parents[:-1]:
                with suppress(OSError):  # it holds something else
                    (self.folder / parent).rmdir()
