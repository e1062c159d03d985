"""A certificate can take days to make, so only one that is at least as strong replaces it."""

import math
from fractions import Fraction
from pathlib import Path
from typing import Any

from clrp.problem.digest import digest
from clrp.problem.instance import Instance
from clrp.problem.tolerances import COST_TOLERANCE
from clrp.runtime import files
from clrp.runtime.errors import InputError
from verify.api.checking import readings
from verify.catalogue import identity
from verify.certificate import document as certificates

_ANOTHER = "it holds a certificate for another instance, so it is not replaced; name another file"


def _header(content: bytes) -> dict[str, Any] | None:
    try:
        header = certificates.header(content)
        certificates.whole(header["scale"], "the scale", -1000, 1000)
        certificates.whole(header["goal"], "the goal")
    except (InputError, certificates.RefusalError):
        return None
    return header


_KIND = files.Kind("a certificate", _header)


def _earlier(path: Path) -> dict[str, Any] | None:
    files.reserve(path, _KIND)
    return _header(files.peek(path)) if path.is_file() else None


def _is_about(header: dict[str, Any], fingerprint: object, data: object) -> bool:
    """Steps count sites by their places, so the order matters too, where a file records it."""
    same_order = None in (data, header.get("digest")) or data == header["digest"]
    return header.get("fingerprint") == fingerprint and same_order


def reserve(path: Path, instance: Instance) -> None:
    """Before a run: fail unless the file is new, or a certificate for this instance."""
    if earlier := _earlier(path):
        meant = readings.with_fingerprint(instance, earlier.get("fingerprint"))
        if not _is_about(earlier, identity.fingerprint(meant), digest(meant)):
            raise InputError(_ANOTHER, source=path)


def write(path: Path, content: bytes) -> tuple[str, ...]:
    """Returns a note if the earlier one stays."""
    earlier, new = _earlier(path), certificates.header(content)
    if earlier and not _is_about(earlier, new.get("fingerprint"), new.get("digest")):
        raise InputError(_ANOTHER, source=path)
    if earlier and (_bound(earlier), -_cost(earlier)) > (_bound(new), -_cost(new)):
        refuted = _bound(earlier) > _cost(new) * (1 + COST_TOLERANCE)
        if not refuted:
            return (f"{path.name} is left as it was, as it states more than this run has proved",)
    files.write_output(path, content, _KIND)
    return ()


def _bound(header: dict[str, Any]) -> Fraction:
    return Fraction(header["goal"]) / Fraction(2) ** header["scale"]


def _cost(header: dict[str, Any]) -> float:
    cost = solution.get("cost") if isinstance(solution := header.get("solution"), dict) else None
    return cost if isinstance(cost, int | float) else math.inf
