"""Read a solution in any format, recognised from its content."""

import re
from itertools import islice
from pathlib import Path

from clrp.errors import InputError, in_file
from clrp.files import decode, read_bytes
from clrp.formats import jsondoc
from clrp.formats import text as tx
from clrp.formats.instances.reader import recognise
from clrp.formats.solutions import native, programs, typed
from clrp.formats.solutions.numbering import NUMBERINGS, resolve
from clrp.formats.tables import plans
from clrp.instance import Instance
from clrp.solution import Solution

_SWAPPED = "this looks like an instance, not a solution: the instance comes first"
_HGAMP = re.compile(r"the\s+objective\s+is|location\s*:\s*\d+\s*\(", re.IGNORECASE)
_BAPCOD = re.compile(r"V\s+\d+\s+0\s|M\s+\w+_Omast", re.IGNORECASE)
_SMIO = re.compile(r"depots_opened\b", re.IGNORECASE)


def read_solution(path: Path, instance: Instance, numbering: str | None = None) -> Solution:
    with in_file(path):
        content = read_bytes(path)
        if content.startswith(b"PK\x03\x04"):
            return plans.parse_workbook(content, instance)
        return parse_solution(decode(content), instance, numbering)


def parse_solution(text: str, instance: Instance, numbering: str | None = None) -> Solution:
    if jsondoc.is_json(text):
        document = jsondoc.load(text)
        if document.get("customers"):
            raise InputError(_SWAPPED)
        return native.parse_solution(document)
    head = [line.text for line in islice(tx.content_lines(text), 200)]
    if not head:
        raise InputError("the file is empty")
    if plans.has_header(head[:50]):
        return plans.parse_csv(text, instance)
    if any(map(_HGAMP.match, head)):
        listing = programs.parse_hgamp(text)
    elif any(map(_BAPCOD.match, head)):
        listing = programs.parse_bapcod(text, len(instance.customers))
    elif any(map(_SMIO.match, head)):
        listing = programs.parse_smio(text)
    elif _is_instance(text, head):
        raise InputError(_SWAPPED)
    else:
        names = {str(site.id) for site in instance.sites}
        listing = typed.parse(text, names)
    if not listing.routes:
        raise InputError("there are no routes in it")
    fixed = numbering or listing.numbering
    if not fixed:
        _require_depots(listing, instance)
    routes, used = resolve(listing.routes, instance, fixed)
    notes = () if fixed else (f"inferred numbering: {NUMBERINGS[used]} (--numbering {used})",)
    return Solution(routes, listing.cost, notes=(*listing.notes, *notes))


def _is_instance(text: str, head: list[str]) -> bool:
    kind = recognise(text)
    two_counts = len(head) > 3 and head[0].isdigit() and head[1].isdigit()
    return kind in ("smio", "vrplib") or two_counts


def _require_depots(listing: typed.Listing, instance: Instance) -> None:
    """Plain VRPLIB routes list each customer once and no depot, which only one depot allows."""
    if len(instance.depots) > 1 and all(
        r.may_omit_depot and r.depot is None for r in listing.routes
    ):
        words = [word for route in listing.routes for word in route.words]
        if len(words) == len(set(words)) == len(instance.customers):
            cause = (
                f"the routes name no depot, and the instance has {len(instance.depots)}: "
                'begin each with its depot, as in "Route #1: D2 4 1 12"'
            )
            raise InputError(cause, listing.routes[0].line)
