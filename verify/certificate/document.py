"""The file, its limits, and values taken from it."""

import gzip
import io
import json
import zlib
from collections.abc import Iterator
from typing import Any

from clrp.runtime.clock import Clock
from clrp.runtime.errors import InputError

FORMATS = ("clrp-certificate/1", "clrp-certificate/2", "clrp-certificate/3")
FORMAT = FORMATS[-1]
MAX_BYTES = 64 * 2**20  # unpacked, of what is read at once
MAX_STREAM_BYTES = 4 * 2**30  # unpacked, if the steps have a line each
_STEPS_BEGIN, _STEPS_END = b',"steps":[\n', b"]}"
MAX_CUSTOMERS = 1000
MAX_ARCS = 110_000_000  # depots times types times customers squared
MAX_DEPTH = 1000
MAX_RUN = 1000  # steps in a row that neither branch nor close a node
MAX_VISITS = 5000  # on a path
MAX_RANK_ONE = 5000  # cuts in one step
MAX_DENOMINATOR, MAX_THRESHOLDS, MAX_COUNT = 16, 20, 1000
MAX_LABEL_BYTES = 2 * 2**30  # in one pass
MAX_PATHS = 8_000_000  # in one enumeration, over all depots
# Every number in the file, and every sum in a compiled loop, is smaller than this.
RANGE = 2**61


class RefusalError(Exception):
    """The certificate does not show what it says."""


class UnfinishedError(Exception):
    """Time or room ran out, which says nothing about the certificate."""


def keep_time(clock: Clock) -> None:
    if clock.expired:
        raise UnfinishedError("it was interrupted" if clock.interrupted else "time ran out")


def _lines(content: bytes, whole: bool = False) -> Iterator[bytes]:
    stream: Any = io.BytesIO(content)
    stream = gzip.GzipFile(fileobj=stream) if content.startswith(b"\x1f\x8b") else stream
    try:
        while line := (stream.read if whole else stream.readline)(MAX_BYTES + 1):
            if len(line) > MAX_BYTES or stream.tell() > MAX_STREAM_BYTES:
                limit = MAX_BYTES if len(line) > MAX_BYTES else MAX_STREAM_BYTES
                raise InputError(
                    f"the certificate is larger than the limit of {limit >> 20} MB unpacked"
                )
            yield line
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the certificate is damaged: {error}") from None


def _loaded(text: bytes) -> Any:
    try:
        return json.loads(text)
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"this is no certificate, as it is not JSON: {str(error)[:80]}") from None


class Streamed:
    """The steps of a large certificate, which has a line for each. They are read one at a time."""

    def __init__(self, content: bytes) -> None:
        self._content = content

    def __iter__(self) -> Iterator[Any]:
        lines = _lines(self._content)
        next(lines)
        for line in lines:
            yield _loaded(line.rstrip().removesuffix(b","))
            if not line.rstrip().endswith(b","):
                break
        if next(lines, b"").rstrip() != _STEPS_END or next(lines, None):
            raise InputError("the certificate is damaged: it does not end after its last step")


def parse(content: bytes) -> dict[str, Any]:
    """From gzipped or plain JSON. Raises `InputError`, as reading its steps later may."""
    try:
        document = _loaded(b"".join(_lines(content, whole=True)))
    except InputError as error:
        head = next(_lines(content), b"") if "limit" in error.cause else b""
        if not head.endswith(_STEPS_BEGIN):
            raise
        document = _loaded(head + _STEPS_END) | {"steps": Streamed(content)}
    found = document.get("format") if isinstance(document, dict) else None
    if found not in FORMATS:
        shown = found[:40] if isinstance(found, str) else "missing"
        raise InputError(f'the format is {shown}, not "{FORMAT}" or an earlier version')
    for key in ("scale", "load_scale", "cap", "goal", "light", "rows", "steps"):
        if key not in document:
            raise InputError(f'the certificate has no "{key}"')
    return document


def header(content: bytes) -> dict[str, Any]:
    """Like `parse`, without reading steps that have a line each."""
    head = next(_lines(content), b"")
    return parse(head + _STEPS_END if head.endswith(_STEPS_BEGIN) else content)


def dump(document: dict[str, Any]) -> bytes:
    """Gzipped, with a line for each step. Those may come from an iterator."""

    def text(value: Any) -> bytes:
        return json.dumps(value, separators=(",", ":")).encode()

    packed, header = io.BytesIO(), {key: value for key, value in document.items() if key != "steps"}
    with gzip.GzipFile(fileobj=packed, mode="wb", compresslevel=6, mtime=0) as stream:
        stream.write(text(header)[:-1] + _STEPS_BEGIN)
        for number, step in enumerate(document["steps"]):
            stream.write(b",\n" * bool(number) + text(step))
        stream.write(b"\n" + _STEPS_END + b"\n")
    return packed.getvalue()


def whole(value: Any, what: str, least: int = 1 - RANGE, most: int = RANGE - 1) -> int:
    if type(value) is not int or not least <= value <= most:
        raise RefusalError(f"{what} is not a whole number from {least} to {most}")
    return value


def items(value: Any, what: str, length: int | None = None) -> list[Any]:
    if not isinstance(value, list) or length not in (None, len(value)):
        raise RefusalError(f"{what} is not a list" + ("" if length is None else f" of {length}"))
    return value


def members(value: Any, what: str) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise RefusalError(f"{what} is not an object")
    return value


def positions(value: Any, what: str, count: int) -> list[int]:
    """Distinct customers or depots, each counted from 0."""
    chosen = [whole(item, f"one of {what}", 0, count - 1) for item in items(value, what)]
    if len(set(chosen)) < len(chosen):
        raise RefusalError(f"one of {what} is repeated")
    return chosen
