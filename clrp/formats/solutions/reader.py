"""Read a solution in any format, recognised from its content."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Literal
from unicodedata import is_normalized, normalize

from clrp.formats import jsondoc
from clrp.formats import text as tx
from clrp.formats.instances.reader import recognise
from clrp.formats.solutions import foreign_json, native, programs, typed
from clrp.formats.solutions.numbering import NUMBERINGS, best_fits, choose
from clrp.formats.workbook import plans
from clrp.formats.workbook.mapping import NO_MAP, ColumnMap
from clrp.problem import rules
from clrp.problem.instance import Instance
from clrp.problem.solution import Route, Solution
from clrp.runtime.errors import InputError, in_file
from clrp.runtime.files import decode, read_bytes

_SWAPPED = "this looks like an instance, not a solution: the instance comes first"
_HGAMP = re.compile(r"the\s+objective\s+is|location\s*:\s*\d+\s*\(", re.IGNORECASE)
_BAPCOD = re.compile(r"V\s+\d+\s+0\s|M\s+\w+_Omast", re.IGNORECASE)
_SMIO = re.compile(r"depots_opened\b", re.IGNORECASE)
_ORTOOLS = re.compile(r"route for vehicle\s+\d+\s*:|\d+\s+load\(", re.IGNORECASE)
_JSPRIT = re.compile(r"\|\s*(noJobs|noVehicles|arrTime)\s*\|", re.IGNORECASE)
_NAMED = re.compile(r"^\W*instance(?:[ _]name)?[ \t]*[:=](.*\w.*)", re.IGNORECASE | re.MULTILINE)

KEEPS = rules.Keeper("the readers of solutions", rules.SECOND_RULES)

Confirms = Callable[[Solution], bool]


def read_solution(
    path: Path,
    instance: Instance,
    numbering: str | None = None,
    confirms: Confirms | None = None,
    mapping: ColumnMap = NO_MAP,
) -> Solution:
    KEEPS.require(instance)
    with in_file(path):
        content = read_bytes(path)
        if content.startswith(b"PK\x03\x04"):
            return _in_ids(plans.parse_workbook(content, path, instance, mapping), numbering)
        text = decode(content)
        return parse_solution(_as_in(text, instance), instance, numbering, confirms, mapping)


def _as_in(text: str, instance: Instance) -> str:
    """In the Unicode form of the instance's ids, if they have only one."""
    if text.isascii():
        return text
    ids = " ".join(str(site.id) for site in instance.sites)
    forms: tuple[Literal["NFC", "NFD"], ...] = ("NFC", "NFD")
    return next((normalize(form, text) for form in forms if is_normalized(form, ids)), text)


def parse_solution(
    text: str,
    instance: Instance,
    numbering: str | None = None,
    confirms: Confirms | None = None,
    mapping: ColumnMap = NO_MAP,
) -> Solution:
    """`confirms` tells whether routes cost what is stated, which can decide the numbering."""
    if jsondoc.is_json(text):
        document = foreign_json.Node(jsondoc.load(text))
        if not foreign_json.holds_routes(document) and "customers" in document.value:
            raise InputError(_SWAPPED)
        name = foreign_json.instance_name(document)
        if own := native.own_part(document.value):
            return _in_ids(replace(native.solution_from(own), instance_name=name), numbering)
        listing = foreign_json.parse(document)
        if not listing.routes:
            return Solution((), listing.cost, instance_name=name)
    else:
        head = [line.text for line in islice(tx.content_lines(text), 200)]
        if not head:
            raise InputError("the file is empty")
        if plans.has_header(head[:50], {str(site.id) for site in instance.sites}, mapping):
            return _in_ids(plans.parse_csv(text, instance, mapping), numbering)
        listing, named = _listing(text, head, instance), _NAMED.search(text[:2000])
        name = named[1].strip() if named else None
    return replace(_numbered(listing, instance, numbering, confirms), instance_name=name)


def _in_ids(solution: Solution, numbering: str | None) -> Solution:
    note = "--numbering has no effect, as this format has the instance's own ids"
    return (
        solution if numbering in (None, "ids") else replace(solution, notes=(*solution.notes, note))
    )


def _listing(text: str, head: list[str], instance: Instance) -> typed.Listing:
    if any(map(_JSPRIT.search, head)):
        return programs.parse_jsprit(text, instance)
    if any(line.upper().startswith("TOUR_SECTION") for line in head):
        return programs.parse_tour(text, instance)
    if any(map(_HGAMP.match, head)):
        return programs.parse_hgamp(text)
    if any(map(_BAPCOD.match, head)):
        return programs.parse_bapcod(text, len(instance.customers))
    if any(map(_SMIO.match, head)):
        return programs.parse_smio(text)
    if any(map(_ORTOOLS.match, head)):
        return programs.parse_ortools(text)
    if programs.is_cordeau(head):
        return programs.parse_cordeau(text, instance)
    if _is_instance(text, head):
        raise InputError(_SWAPPED)
    return typed.parse(text, {str(site.id) for site in instance.sites})


def _numbered(
    listing: typed.Listing, instance: Instance, numbering: str | None, confirms: Confirms | None
) -> Solution:
    def has_stated_cost(routes: tuple[Route, ...]) -> bool:
        return bool(confirms and listing.cost and confirms(Solution(routes, listing.cost)))

    if numbering in (None, "depots-first-0") and (based := _by_vehicle(listing, instance)):
        listing, numbering = based, None
    written = [route for route in listing.routes if route.words or route.depot]
    if not written:
        raise InputError("there are no routes in it")
    fixed = numbering or listing.numbering
    if not fixed:
        _require_depots(listing, instance)
    routes, used = choose(best_fits(written, instance, fixed), has_stated_cost, listing.preferred)
    inferred = f"inferred numbering: {NUMBERINGS[used]} (--numbering {used})"
    notes = () if fixed or used == listing.preferred else (inferred,)
    return Solution(routes, listing.cost, notes=(*listing.notes, *notes))


def _by_vehicle(listing: typed.Listing, instance: Instance) -> typed.Listing | None:
    """Where the instance numbers its vehicles, `Route #k` is vehicle k, and nodes count from 0."""
    homes, routes = instance.origin.numbered_vehicles, listing.routes
    words = [word for route in routes for word in route.words]
    plain = all(r.number is not None and r.depot is None for r in routes) and all(
        map(str.isdecimal, words)
    )
    # Routes that begin with their depot have a word more each.
    if not (len(set(homes)) > 1 and plain and len(words) < len(instance.customers) + len(routes)):
        return None
    customers = {customer.id for customer in instance.customers}
    shift = next((k for k in (1, 0) if customers.issuperset(int(w[:18]) + k for w in words)), None)
    if shift is None:
        return None
    based = []
    for route in routes:
        if not 1 <= (route.number or 0) <= len(homes):
            cause = f"there is no vehicle {route.number}, as the instance has {len(homes)}"
            raise InputError(cause, route.line)
        stops = [str(int(word) + shift) for word in route.words]
        depot, vehicle = homes[(route.number or 0) - 1]
        based.append(route._replace(words=stops, depot=str(depot), vehicle=vehicle))
    note = f"Route #k is read as vehicle k, and nodes are counted from {1 - shift}"
    return typed.Listing(based, listing.cost, "ids", (*listing.notes, note))


def _is_instance(text: str, head: list[str]) -> bool:
    kind = recognise(text)
    two_counts = len(head) > 3 and head[0].isdigit() and head[1].isdigit()
    return kind in ("smio", "cvrplib", "cordeau", "solomon") or two_counts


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
