"""The solution files of LKH-3, HGAMP, BaPCod, OR-Tools, jsprit, Cordeau and the SMIO challenge."""

import re
from itertools import groupby
from operator import itemgetter

from clrp.formats import text as tx
from clrp.formats.solutions.numbering import Written
from clrp.formats.solutions.typed import Listing, only_cost
from clrp.problem.instance import Instance
from clrp.problem.solution import Solution
from clrp.runtime.errors import InputError

_HGAMP_HEADING = re.compile(r"the ([a-z ]+?) is\s*:?\s*(\S*)", re.IGNORECASE)
_HGAMP_ROW = re.compile(r"(location\s*:|route)\s*(\d+)\s*\(\s*load[^)]*\)(.*)", re.IGNORECASE)
_SMIO_ROW = re.compile(r"(cost|depots_opened|routes|route|depot)\b\s*:?\s*(.*)", re.IGNORECASE)


def _unexpected(line: tx.Line, kind: str) -> InputError:
    return InputError(f'"{tx.excerpt(line.text)}" does not belong in {kind}', line.number)


def _positions(words: list[str], line: tx.Line) -> list[str]:
    return [str(tx.whole(word, "a stop", line.number)) for word in words]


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


def parse_hgamp(text: str) -> Listing:
    routes, cost, depot, awaited = [], None, None, None
    for line in tx.content_lines(text):
        heading = _HGAMP_HEADING.fullmatch(" ".join(line.words))
        row = _HGAMP_ROW.fullmatch(line.text)
        if heading or (awaited and not row):
            subject, value = (heading[1].lower(), heading[2]) if heading else (awaited, line.text)
            # "The actual cost" at the end repeats the objective.
            if value and (subject == "objective" or (subject == "actual cost" and cost is None)):
                cost = only_cost(cost, value, line.number)
            awaited = None if value else subject
        elif row and row[1].lower() != "route":
            depot = row[2]
        elif row and depot is not None:
            routes.append(Written(_positions(row[3].split(), line), line.number, depot))
        else:
            raise _unexpected(line, "an HGAMP solution")
    return Listing(routes, cost, "from-0")


def parse_bapcod(text: str, customers: int) -> Listing:
    """`V depot 0 customers... n+1`. The `M` lines only repeat which depots are open."""
    routes = []
    for line in tx.content_lines(text):
        kind, *words = line.words
        if kind.upper() == "V" and len(words) >= 3:
            depot, source, *stops, sink = _positions(words, line)
            if (source, sink) != ("0", str(customers + 1)):
                cause = f"a route must run from 0 to {customers + 1}, not from {source} to {sink}"
                raise InputError(cause, line.number)
            routes.append(Written(stops, line.number, depot))
        elif kind.upper() != "M":
            raise _unexpected(line, "a BaPCod solution")
    return Listing(routes, None, "from-1")


def parse_ortools(text: str) -> Listing:
    """As its routing examples print: `0 Load(0) -> 1 Load(5) -> 0 Load(5)`, nodes from 0."""
    routes, cost = [], None
    for line in tx.content_lines(text):
        if stated := re.fullmatch(r"objective(?: value)?\s*:?\s*(\S+)", line.text, re.IGNORECASE):
            cost = only_cost(cost, stated[1], line.number)
        elif "->" in line.text:
            stops = re.sub(
                r"^[^>]*:(?=\s*\d+\s*(->|[A-Za-z]+\())|[A-Za-z_]+\s*\([^)]*\)", "", line.text
            )
            words = [stop.strip() for stop in stops.split("->") if stop.strip()]
            routes.append(Written(_positions(words, line), line.number))
    return Listing(routes, cost)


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


def is_cordeau(head: list[str]) -> bool:
    """The cost alone, then rows of numbers with a duration's decimals or the depot as 0."""
    first, *rows = (line.split() for line in head)
    numeric = all(tx.NUMBER.fullmatch(word) for row in (first, *rows) for word in row)
    if not (numeric and len(first) == 1 and rows and all(len(row) >= 5 for row in rows)):
        return False
    return any("." in row[2] for row in rows) or all(row[4] == row[-1] == "0" for row in rows)


def parse_cordeau(text: str, instance: Instance) -> Listing:
    """`depot vehicle duration load`, then `0 customers... 0`, or the last depot and customers."""
    first, *lines = tx.content_lines(text)
    rows = [(line, _positions([line.words[0], *line.words[4:]], line)) for line in lines]
    for line, words in rows:
        if len(words) < 2:
            raise _unexpected(line, "a solution of Cordeau's set")
    n, m = len(instance.customers), len(instance.depots)

    def place(word: str) -> str:
        """Depots may go by their numbers in the instance, which follow the customers'."""
        return str(int(word) - n) if by_node and int(word) > n else word

    by_node = all(n < int(words[0]) <= n + m for _, words in rows) and any(
        int(words[0]) > m for _, words in rows
    )
    each_once = sum(len(words) - 1 for _, words in rows) == len(instance.customers)
    with_ends = not each_once and all(0 < int(place(words[1])) <= m for _, words in rows)
    routes = []
    for line, (depot, *stops) in rows:
        if with_ends:
            stops = [*stops[1:], f"D{place(stops[0])}"]
        elif stops[0] == "0":
            stops = stops[1:-1] if stops[-1] == "0" else stops[1:]
        routes.append(Written(stops, line.number, place(depot)))
    return Listing(routes, tx.printed_cost(first.text, first.number), "from-1")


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
