"""The solution files of LKH-3, jsprit and the SMIO challenge, which hold more than routes."""

import re
from decimal import Decimal
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from clrp.formats import text as tx
from clrp.formats.solutions.numbering import Written
from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.runtime.errors import InputError

_SMIO_ROW = re.compile(r"(cost|depots_opened|routes|route|depot)\b\s*:?\s*(.*)", re.IGNORECASE)


class Listing(NamedTuple):
    """A file of a known format, before its numbers are matched to sites."""

    routes: list[Written]
    cost: Decimal | None
    numbering: str | None = None  # if the format fixes it
    notes: tuple[str, ...] = ()
    preferred: str | None = None  # a numbering that wins a tie


def _unexpected(line: tx.Line, kind: str) -> InputError:
    return InputError(f'"{tx.excerpt(line.text)}" does not belong in {kind}', line.number)


def only_cost(earlier: Decimal | None, word: str, line: int) -> Decimal:
    cost = tx.printed_cost(word, line)
    if earlier is not None and earlier != cost:
        raise InputError(f"a second cost, {word}, contradicts the first, {earlier:f}", line)
    return cost


def parse_tour(text: str, instance: Instance) -> Listing:
    """LKH-3's one tour through all routes, in which nodes past the last are copies of the depot."""
    header, _, body = text.upper().partition("TOUR_SECTION")
    first = header.count("\n")
    if len(instance.depots) > 1:
        raise InputError("a tour can have only one depot", first + 1)
    lines = [line._replace(number=first + line.number) for line in tx.content_lines(body)]
    words = [(word, line.number) for line in lines for word in line.words if word != "EOF"]
    if not words or words[-1][0] != "-1":
        raise InputError("the tour does not end with -1", words[-1][1] if words else first + 1)
    nodes = [tx.whole(word, "a node", number) for word, number in words[:-1]]
    depot, known = str(instance.depots[0].id), {str(site.id) for site in instance.sites}
    away = [str(node) != depot and (str(node) in known or node <= len(known)) for node in nodes]
    start = away.index(False) if False in away else 0
    turned = zip(nodes[start:] + nodes[:start], away[start:] + away[:start], strict=True)
    routes = [
        Written([str(node) for node, _ in own], first + 1, depot)
        for is_route, own in groupby(turned, itemgetter(1))
        if is_route
    ]
    stated = re.search(r"(?:LENGTH|COST) = (?:\d+_)?(\d+(?:\.\d+)?)\s", header)
    return Listing(routes, tx.printed_cost(stated[1], None) if stated else None, "ids")


def parse_jsprit(text: str, instance: Instance) -> Listing:
    """Its tables name no depot, so among several a vehicle's id has to hold its depot's."""
    routes, cost = dict[str, Written](), None
    for number, line in enumerate(text.splitlines(), 1):
        cells = [cell.strip() for cell in line.partition("|")[2].split("|")]
        if cells[0].lower() == "costs":
            cost = only_cost(cost, cells[1], number)
        elif cells[0].isdigit() and len(cells) > 4:
            route, vehicle, activity, job = cells[:4]
            if activity.lower() not in ("start", "end", "service", "delivery", "pickup"):
                raise InputError(f'the activity "{tx.excerpt(activity)}" is not supported', number)
            if route not in routes:
                routes[route] = Written([], number, _home_of(vehicle, instance, number))
            if activity.lower() not in ("start", "end"):
                routes[route] = routes[route]._replace(words=[*routes[route].words, job])
    if not routes:
        raise InputError("this printout of jsprit has no detailed solution: use Print.VERBOSE")
    return Listing(list(routes.values()), cost, "ids")


def _home_of(vehicle: str, instance: Instance, line: int) -> str:
    names = [str(depot.id) for depot in instance.depots]
    held = [n for n in names if re.search(rf"(?<![^\W_]){re.escape(n)}(?![^\W_])", vehicle)]
    # A bare number in a vehicle's id is as likely to be the vehicle's own.
    held = [n for n in held if not n.isdigit() or re.search(rf"(?i)depot\W?_?{n}\b|^{n}_", vehicle)]
    if len(names) > 1 and len(held) != 1:
        cause = f'the vehicle "{tx.excerpt(vehicle)}" does not tell which depot it is based at'
        raise InputError(f'{cause}; name it after one, as in "{names[0]}_vehicle"', line)
    return (held or names)[0]


def parse_smio(text: str) -> Listing:
    routes, cost, depot = [], None, None
    listed, counts = set(), {}
    for line in tx.content_lines(text):
        row = _SMIO_ROW.fullmatch(line.text)
        key = row[1].upper() if row else line.text.upper()
        if row and key == "COST":
            cost = only_cost(cost, row[2], line.number)
        elif row and key == "DEPOT" and row[2]:
            depot = row[2].rstrip(": ")
            listed.add(depot)
        elif row and key == "ROUTE" and depot is not None:
            routes.append(Written(row[2].split(), line.number, depot))
        elif row and key in ("ROUTES", "DEPOTS_OPENED"):
            counts[key] = (tx.whole(row[2], key, line.number), line.number)
        elif key != "EOF":
            raise _unexpected(line, "an SMIO solution")
    for key, found in (("ROUTES", len(routes)), ("DEPOTS_OPENED", len(listed))):
        if key in counts and counts[key][0] != found:
            raise InputError(f"{key} is {counts[key][0]}, but {found} are listed", counts[key][1])
    idle = sorted(listed - {route.depot for route in routes if route.words})
    notes = tuple(f"depot {name} has no route, so it counts as closed" for name in idle)
    return Listing(routes, cost, "ids", notes)


def require_smio_ids(instance: Instance) -> None:
    for name in (str(site.id) for site in instance.sites):
        if not re.fullmatch(r"[^\s#]+", name):
            raise InputError(f'the SMIO format cannot hold the id "{name}": write .json instead')


def dump_smio(instance: Instance, solution: Solution, cost: float) -> str:
    by_depot: dict[str, list[str]] = {}
    for route in solution.routes:
        stops = [str(stop) for stop in (route.depot, *route.customers)]
        by_depot.setdefault(stops[0], []).append("  ROUTE : " + " ".join(stops[1:]))
    lines = [
        f"# instance={' '.join(instance.name.split())}",
        f"COST : {cost:.6f}",
        f"DEPOTS_OPENED : {len(by_depot)}",
        f"ROUTES : {len(solution.routes)}",
    ]
    for depot, rows in by_depot.items():
        lines += [f"DEPOT {depot}", *rows]
    return "\n".join([*lines, "EOF", ""])
