"""Read a solution in any format, recognised from its content."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Literal
from unicodedata import is_normalized, normalize

from clrp.formats import jsondoc
from clrp.formats import text as tx
from clrp.formats.instances.reader import recognise
from clrp.formats.solutions import (
    choice,
    foreign_json,
    layouts,
    native,
    printout,
    programs,
    stated,
    trunks,
)
from clrp.formats.solutions.choice import Evidence, Examine
from clrp.formats.solutions.layouts import Layout
from clrp.formats.solutions.numbering import NUMBERINGS, Written
from clrp.formats.solutions.programs import Listing
from clrp.formats.solutions.stated import Figure
from clrp.formats.workbook import plans
from clrp.formats.workbook.mapping import NO_MAP, ColumnMap
from clrp.problem import rules
from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.runtime.errors import InputError, in_file
from clrp.runtime.files import decode, read_bytes

_SWAPPED = "this looks like an instance, not a solution: the instance comes first"
_SMIO = re.compile(r"depots_opened\b", re.IGNORECASE)
_JSPRIT = re.compile(r"\|\s*(noJobs|noVehicles|arrTime)\s*\|", re.IGNORECASE)
_NAMED = re.compile(
    r"""(?im)(?:^\W*|")(?:instance|instancia|problem|data ?set|input)(?:[ _]?(?:name|file))?"""
    r"""(?:"?[ \t]*[:=][ \t]*"?|[ \t]+(?=\S*\d\S*[ \t]*$))([^"\n]*\w[^"\n]*)"""
)

KEEPS = rules.Keeper("the readers of solutions", rules.THIRD_RULES | rules.TWO_ECHELONS)

NO_COST = "the file states no cost, so none was checked"


def read_runs(
    path: Path,
    instance: Instance,
    examine: Examine,
    numbering: str | None = None,
    mapping: ColumnMap = NO_MAP,
) -> list[Solution]:
    """Each solution in the file. `examine` is the checker, which can decide among readings."""
    KEEPS.require(instance)
    with in_file(path):
        content = read_bytes(path)
        if content.startswith(b"PK\x03\x04"):
            return [_in_ids(plans.parse_workbook(content, path, instance, mapping), numbering)]
        return parse_runs(_as_in(decode(content), instance), instance, examine, numbering, mapping)


def named_instance(text: str) -> str | None:
    """What a file of routes calls its instance."""
    named = _NAMED.search(text[:2000])
    return named[1].strip(" \t\"',") if named else None


def _as_in(text: str, instance: Instance) -> str:
    """In the Unicode form of the instance's ids, if they have only one."""
    if text.isascii():
        return text
    ids = " ".join(str(site.id) for site in instance.sites)
    forms: tuple[Literal["NFC", "NFD"], ...] = ("NFC", "NFD")
    return next((normalize(form, text) for form in forms if is_normalized(form, ids)), text)


def parse_runs(
    text: str,
    instance: Instance,
    examine: Examine,
    numbering: str | None = None,
    mapping: ColumnMap = NO_MAP,
) -> list[Solution]:
    evidence = Evidence(instance, examine, lambda _: None, numbering)
    if jsondoc.is_json(text) and not _is_python(text):
        return [_from_json(foreign_json.Node(jsondoc.load(text)), evidence)]
    if instance.plants:
        return [_with_trunks(text, evidence)]
    head = [line.text for line in islice(tx.content_lines(text), 200)]
    if not head:
        raise InputError("the file is empty")
    if plans.has_header(head[:50], {str(site.id) for site in instance.sites}, mapping):
        return _from_table(text, evidence, mapping)
    if head[:2] == [str(len(instance.customers)), str(len(instance.depots))] and len(head) > len(
        instance.sites
    ):
        raise InputError(_SWAPPED)
    if listing := _listing(text, head, instance):
        runs = [_from_listing(listing, evidence)]
    else:
        runs = _from_any_layout(text, evidence, recognise(text) == "prodhon")
    return [replace(run, instance_name=named_instance(text)) for run in runs]


def _with_trunks(text: str, evidence: Evidence) -> Solution:
    """Trunk routes name depots by their ids, so the other routes have to as well."""
    rest, found = trunks.split_off(text, evidence.instance)
    whole = replace(evidence, examine=lambda own: evidence.examine(replace(own, trunks=found)))
    solution, *others = _from_any_layout(rest, whole)
    if others:
        raise InputError("with two echelons, a file can hold only one solution")
    for numbering in ("ids", "depots-first-1"):
        with suppress(InputError):
            by_ids = _from_any_layout(rest, replace(whole, numbering=numbering))[0]
            if by_ids.routes == solution.routes:
                return replace(solution, trunks=found, instance_name=named_instance(text))
    raise InputError("with two echelons, every route has to name its depot by the instance's id")


def _is_python(text: str) -> bool:
    """As Python prints a dictionary, or lists of tuples."""
    return '"' not in text and bool(re.search(r"[:(']|\]\s*\n\s*[^\s,\]]", text))


def _from_json(document: foreign_json.Node, evidence: Evidence) -> Solution:
    if not foreign_json.holds_routes(document) and "customers" in document.value:
        raise InputError(_SWAPPED)
    if own := native.own_part(document.value):
        solution = _in_ids(native.solution_from(own), evidence.numbering)
    elif evidence.instance.plants:
        raise InputError('the instance has two echelons, but this JSON has no "trunks"')
    elif (listing := foreign_json.parse(document)).routes:
        solution = _from_listing(listing, evidence, foreign_json.figures(document))
    else:
        solution = Solution((), listing.cost)
    return replace(solution, instance_name=foreign_json.instance_name(document))


def _from_table(text: str, evidence: Evidence, mapping: ColumnMap) -> list[Solution]:
    """Under a header there is a row for each stop, or else one for each route."""
    customers = {customer.id for customer in evidence.instance.customers}
    plan, failure = None, None
    try:
        plan = plans.parse_csv(text, evidence.instance, mapping)
    except InputError as error:
        failure = error
    if isinstance(failure, plans.SlipError):
        raise failure
    stops = [stop for route in plan.routes for stop in route.customers] if plan else []
    if 2 * sum(stop in customers for stop in stops) <= len(stops) and not getattr(
        failure, "pairs", ()
    ):
        try:
            return _from_any_layout(text, evidence)
        except InputError as error:
            has_lists = any(re.search(r"\d[ ,>-]+\d", str(stop)) for stop in stops)
            failure = failure or (error if has_lists else None)
    if failure or plan is None:
        raise failure or InputError("there are no routes in it")
    return [_in_ids(plan, evidence.numbering)]


def _in_ids(solution: Solution, numbering: str | None) -> Solution:
    note = "--numbering has no effect, as this format has the instance's own ids"
    return (
        solution if numbering in (None, "ids") else replace(solution, notes=(*solution.notes, note))
    )


def _listing(text: str, head: list[str], instance: Instance) -> Listing | None:
    if any(map(_JSPRIT.search, head)):
        return programs.parse_jsprit(text, instance)
    if any(line.upper().startswith("TOUR_SECTION") for line in head):
        return programs.parse_tour(text, instance)
    if any(map(_SMIO.match, head)):
        return programs.parse_smio(text)
    if recognise(text) in ("cvrplib", "solomon") or re.search(r"(?im)^\s*CUSTOMER_SECTION", text):
        raise InputError(_SWAPPED)
    return None


def _from_listing(listing: Listing, evidence: Evidence, figures: Sequence[Figure] = ()) -> Solution:
    routes = [route for route in listing.routes if route.words or route.depot]
    if not routes:
        raise InputError("there are no routes in it")
    if evidence.instance.depots[1:] and _are_customers_alone(routes, evidence.instance):
        raise _without_depots(routes[0].line, evidence.instance)
    layout = Layout(routes, "", True, listing.numbering, listing.preferred)
    evidence = _stating(figures, evidence)
    if listing.cost is not None:
        evidence = replace(evidence, stated_cost=lambda _: listing.cost)
    return _solution(choice.choose(choice.readings([layout], evidence)), listing.notes)


def _stating(figures: Sequence[Figure], evidence: Evidence) -> Evidence:
    return replace(evidence, stated_cost=partial(stated.cost_among, figures))


def _from_any_layout(
    text: str, evidence: Evidence, may_be_instance: bool = False
) -> list[Solution]:
    words = printout.Words(evidence.instance)
    runs = printout.runs_in(text, evidence.instance, words)
    try:
        return [_from_rows(run.rows, words, _stating(run.figures, evidence)) for run in runs]
    except InputError:
        if may_be_instance and re.match(r"\s*\d+\s*\n\s*\d+\s*\n", text):
            raise InputError(_SWAPPED) from None
        raise


def _from_rows(rows: list[printout.Row], words: printout.Words, evidence: Evidence) -> Solution:
    instance = evidence.instance
    if not rows:
        raise InputError(f"there are no routes in it; {choice.HOW_TO_TELL}")
    whole = [Written(row.stops, row.line, row.depot, True, row.number) for row in rows]
    if evidence.numbering in (None, "depots-first-0") and (based := _by_vehicle(whole, instance)):
        fixed = replace(evidence, numbering=None)
        layout = Layout(based.routes, "", True, based.numbering)
        return _solution(choice.choose(choice.readings([layout], fixed)), based.notes)
    found = choice.readings(layouts.plain(rows, instance, words), evidence)
    if not choice.is_settled(found):
        found += choice.readings(layouts.others(rows, instance, words), evidence)
    if not choice.is_settled(found):
        for row in rows:
            odd = (word for word in row.stops if not (word.isdigit() or words.may_be_site(word)))
            if word := row.stray or (not found and next(odd, "")):
                cause = f'"{tx.excerpt(word)}" is no id of a depot or customer'
                raise InputError(f"{cause}; {choice.HOW_TO_TELL}", row.line)
        if not found or (instance.depots[1:] and _are_customers_alone(whole, instance)):
            raise _without_depots(rows[0].line, instance)
    return _solution(choice.choose(found))


def _solution(chosen: choice.Reading, notes: Sequence[str] = ()) -> Solution:
    used, layout, notes = chosen.fit.numbering, chosen.layout, list(notes)
    is_given = chosen.evidence.numbering or used == layout.preferred or layout.numbering == "ids"
    if not is_given:
        notes.append(f"inferred numbering: {NUMBERINGS[used]} (--numbering {used})")
    if chosen.solution.stated_cost is None:
        notes.append(NO_COST)
    return replace(chosen.solution, notes=tuple(notes))


def _by_vehicle(routes: list[Written], instance: Instance) -> Listing | None:
    """Where the instance numbers its vehicles, `Route #k` is vehicle k, and nodes count from 0."""
    homes = instance.origin.numbered_vehicles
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
    return Listing(based, None, "ids", (note,))


def _are_customers_alone(routes: Sequence[Written], instance: Instance) -> bool:
    """As in plain VRPLIB routes, which only one depot allows."""
    words = [word for route in routes for word in route.words]
    unnamed = all(route.may_omit_depot and route.depot is None for route in routes)
    return (
        unnamed
        and all(map(str.isdigit, words))
        and len(words) == len(set(words)) == len(instance.customers)
    )


def _without_depots(line: int, instance: Instance) -> InputError:
    cause = f"the routes name no depot, and the instance has {len(instance.depots)}"
    return InputError(f'{cause}: begin each with its depot, as in "Route #1: D2 4 1 12"', line)
