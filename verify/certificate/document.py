"""The file, its limits, and values taken from it."""

import gzip
import io
import json
import zlib
from typing import Any

from clrp.runtime.clock import Clock
from clrp.runtime.errors import InputError

FORMAT = "clrp-certificate/1"
MAX_BYTES = 64 * 2**20  # unpacked
MAX_CUSTOMERS = 1000
MAX_ARCS = 110_000_000  # depots times customers squared
MAX_DEPTH = 1000
MAX_SUBSET_ROWS = 5000  # in one step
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


def parse(content: bytes) -> dict[str, Any]:
    """From gzipped or plain JSON. Raises `InputError`."""
    try:
        if content.startswith(b"\x1f\x8b"):
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"the certificate is damaged: {error}") from None
    if len(content) > MAX_BYTES:
        raise InputError(
            f"the certificate is larger than the limit of {MAX_BYTES >> 20} MB unpacked"
        )
    try:
        document = json.loads(content)
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except ValueError as error:
        raise InputError(f"this is no certificate, as it is not JSON: {str(error)[:80]}") from None
    found = document.get("format") if isinstance(document, dict) else None
    if found != FORMAT:
        shown = found[:40] if isinstance(found, str) else "missing"
        raise InputError(f'the format is {shown}, not "{FORMAT}"')
    for key in ("scale", "load_scale", "cap", "goal", "light", "rows", "steps"):
        if key not in document:
            raise InputError(f'the certificate has no "{key}"')
    return document


def dump(document: dict[str, Any]) -> bytes:
    return gzip.compress(json.dumps(document, separators=(",", ":")).encode(), 6, mtime=0)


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
