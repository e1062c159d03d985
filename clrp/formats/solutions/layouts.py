"""The ways in which the sequences of a printout could be routes.

A layout says which numbers are stops, and where each route's depot stands. The instance then
decides among the layouts, in `choice`.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise, product
from typing import NamedTuple

from clrp.formats.solutions import stated
from clrp.formats.solutions.numbering import Written, depot_tests
from clrp.formats.solutions.printout import DEPOT_LABEL, Row, Words
from clrp.problem.instance import Instance

_MOST_LEADING, _MOST_TRAILING, _MOST_SKIPPED, _MOST_SHAPES = 7, 4, 3, 6
_SEPARATORS = ("0", "-1")

Column = list[str]


class Layout(NamedTuple):
    """One with a `doubt` counts only if a stated cost confirms it."""

    routes: list[Written]
    doubt: str = ""
    is_evident: bool = False  # its marks leave no other layout, whatever its faults
    numbering: str | None = None  # if the format or the layout fixes it
    preferred: str | None = None  # a numbering that wins a tie
    figures: Sequence[Sequence[str]] = ()  # by route, the numbers that are no stops
    is_giant_tour: bool = False


def plain(rows: Sequence[Row], instance: Instance, words: Words) -> Iterator[Layout]:
    """Every sequence is a route, whole."""
    if all(words.may_be_site(word) or word.isdigit() for row in rows for word in row.stops):
        yield from _with_depots(rows, [row.stops for row in rows], instance)


def others(rows: Sequence[Row], instance: Instance, words: Words) -> Iterator[Layout]:
    for own, skipped in _selections(rows):
        doubt = f"line {skipped[0].line} lists numbers too" if skipped else ""
        found = [*_trimmed(own, instance, words), *_split(own, instance)]
        found += plain(own, instance, words) if skipped else ()
        found += _down_a_column(own, instance)
        yield from (layout._replace(doubt=layout.doubt or doubt) for layout in found)
        # Other variables of a model may stand beside its arcs.
        is_whole_shape = all(row.shape != own[0].shape for row in skipped)
        yield from _from_arcs(own, instance) if is_whole_shape else ()


def _selections(rows: Sequence[Row]) -> Iterator[tuple[Sequence[Row], Sequence[Row]]]:
    """All rows; those of one shape; and all but a few without any label, at either end."""
    yield rows, ()
    shapes = Counter(row.shape for row in rows).most_common(_MOST_SHAPES)
    for shape, _ in shapes if len(shapes) > 1 else ():
        yield [r for r in rows if r.shape == shape], [r for r in rows if r.shape != shape]
    for first, last in product(range(_MOST_SKIPPED + 1), repeat=2):
        skipped = [*rows[:first], *rows[len(rows) - last :]]
        if 0 < first + last < len(rows) and all(row.shape == ("",) for row in skipped):
            yield rows[first : len(rows) - last], skipped


def _written(
    rows: Sequence[Row], stops: Sequence[Column], depots: Sequence[str | None]
) -> list[Written]:
    triples = zip(rows, stops, depots, strict=True)
    return [Written(own, row.line, depot, True, row.number) for row, own, depot in triples]


def _with_depots(rows: Sequence[Row], stops: list[Column], instance: Instance) -> Iterator[Layout]:
    """Each depot is named by a label, or is its route's first stop, or is the only one."""
    labels, firsts = [row.depot for row in rows], [own[0] for own in stops]
    figures = [[word for _, word in (*row.leading, *row.trailing)] for row in rows]
    closed = all(len(own) > 1 and own[0] == own[-1] for own in stops)
    marked = all(not word.isdigit() for word in firsts)
    numbered = all(row.number is not None for row in rows)
    if any(labels):
        is_evident = not closed and all(any(row.shape) for row in rows)
        yield Layout(_written(rows, stops, labels), "", is_evident, figures=figures)
    every = [word for own in stops for word in own]
    several = len(instance.depots) > 1
    if several and len(every) == len(set(every)) == len(instance.customers) and not marked:
        return  # they are the customers alone
    pairs, doubt = set(zip(labels, firsts, strict=True)), ""
    agree = len(pairs) == len(set(labels)) == len(set(firsts)) or (closed and len(set(firsts)) > 1)
    if several and any(labels) and not agree:
        doubt = "the routes do not begin with the depots that they are listed under"
    elif several and not closed and len(rows) > 2 and _counts(firsts) and min(firsts) in "01":
        doubt = "the first number of each route may only count the routes"
    is_evident = closed or marked or (numbered and not several)
    yield Layout(_written(rows, stops, [None] * len(rows)), doubt, is_evident, figures=figures)


def _counts(column: Column) -> bool:
    return all(map(str.isdecimal, column)) and all(
        int(b) == int(a) + 1 for a, b in pairwise(column)
    )


def _trimmed(rows: Sequence[Row], instance: Instance, words: Words) -> Iterator[Layout]:
    """Columns of other figures stand before and after the stops, and one may hold the depot."""
    n, shortest = len(instance.customers), min(len(row.stops) for row in rows)
    total = sum(len(row.stops) for row in rows)
    for lead, trail in product(range(_MOST_LEADING + 1), range(_MOST_TRAILING + 1)):
        surplus = total - (lead + trail) * len(rows) - n
        if lead + trail > shortest or not -n // 3 <= surplus <= 2 * len(rows) + n // 3:
            continue
        stops = [row.stops[lead : len(row.stops) - trail] for row in rows]
        every = [word for own in stops for word in own]
        if (
            sum(not words.may_be_site(word) for word in every) > n // 8
            or 3 * len(set(every)) < 2 * n
        ):
            continue
        cut = [[row.stops[k] for row in rows] for k in (*range(lead), *range(-trail, 0))]
        if trail and _closes(cut[lead], [row.stops[: lead + 1] for row in rows], words):
            continue
        found: list[tuple[Layout, Column | None]] = []
        found += _depot_columns(rows, stops, cut, lead, instance, words)
        if cut and all(stops):
            found += ((layout, None) for layout in _with_depots(rows, stops, instance))
        figures = [
            [*row.stops[:lead], *row.stops[len(row.stops) - trail :]]
            + [word for _, word in (*row.leading, *row.trailing)]
            for row in rows
        ]
        for layout, depots in found:
            hidden = (own for own in cut if own != depots and not _is_no_stop(own, stops, words))
            doubt = "some numbers at the ends of the routes may be stops" if any(hidden) else ""
            yield layout._replace(doubt=layout.doubt or doubt, is_evident=False, figures=figures)


def _closes(column: Column, beginnings: Sequence[Column], words: Words) -> bool:
    """Then it holds the routes' ends, and one that ends elsewhere must not be overlooked."""
    returns = sum(end in own[-2:] for end, own in zip(column, beginnings, strict=True))
    are_sites = all(map(words.may_be_site, column)) and set(column) != {"0"}
    return are_sites and 2 * returns >= len(column) > 1


def _is_no_stop(column: Column, stops: Sequence[Column], words: Words) -> bool:
    if len(column) == 1:
        return column[0] in _SEPARATORS or "." in column[0]
    return (
        not all(map(words.may_be_site, column))
        or len(set(column)) == 1
        or _is_a_count(column, stops)
    )


def _is_a_count(column: Column, stops: Sequence[Column]) -> bool:
    """Of the routes, of each depot's routes, or of each route's stops."""
    if not all(map(str.isdecimal, column)):
        return False
    numbers = list(map(int, column))
    restarts = numbers[0] < 2 and all(b in (a + 1, numbers[0]) for a, b in pairwise(numbers))
    return restarts or len({k - len(own) for k, own in zip(numbers, stops, strict=True)}) == 1


def _depot_columns(
    rows: Sequence[Row],
    stops: list[Column],
    cut: list[Column],
    lead: int,
    instance: Instance,
    words: Words,
) -> Iterator[tuple[Layout, Column]]:
    """A header may say which it is. Otherwise it is any column that is no count."""
    if any(row.depot for row in rows):
        return

    def unlabelled(own: Sequence[list[tuple[str, str]]]) -> list[Column]:
        columns = zip(*own, strict=False)
        return [[word if not label else "" for label, word in column] for column in columns]

    before = unlabelled([row.leading for row in rows]) + cut[:lead]
    after = cut[lead:] + unlabelled([row.trailing for row in rows])
    titles = _titles(rows[0].header)
    named = [
        column for title, column in zip(titles, before, strict=False) if DEPOT_LABEL.search(title)
    ]
    possible = [
        column
        for column in named or before + after
        if all(column)
        and all(map(words.may_be_site, column))
        and len(set(column)) <= len(instance.depots)
    ]
    for column in possible:
        is_count = not named and len(rows) > 1 and _is_a_count(column, stops)
        if is_count and _counts(column) and len(rows) == 2:
            is_count = False
        doubt = "the number that was taken for the depot may be a count" if is_count else ""
        routes = _written(rows, stops, column)
        # Cordeau's form names the depot at the end too, just before the stops.
        ends = before[-1] if before else column
        if _mostly_like(ends, column) and ends in possible and not _is_a_count(ends, stops):
            pairs = zip(routes, ends, strict=True)
            routes = [route._replace(words=[*route.words, f"D{end}"]) for route, end in pairs]
        elif column is ends and any(_mostly_like(own, column) for own in possible):
            continue
        yield Layout([route for route in routes if route.words], doubt), column


def _titles(header: str) -> list[str]:
    """Where only spaces part them, "Depot no" is one title."""
    if re.search(r"[|,;]", header):
        return list(map(stated.label_of, re.split(r"[|,;]", header.strip("| "))))
    labels = filter(None, map(stated.label_of, header.split()))
    return [label for k, label in enumerate(labels) if not k or label not in ("id", "no", "of")]


def _mostly_like(one: Column, other: Column) -> bool:
    return len(one) / 2 < sum(a == b for a, b in zip(one, other, strict=True)) < len(one)


def _split(rows: Sequence[Row], instance: Instance) -> Iterator[Layout]:
    """A giant tour: each depot begins a route, and so does a separator."""
    for numbering, is_depot in depot_tests(instance).items():
        routes, doubt = list[Written](), ""
        for row in rows:
            begins = row.depot is not None or is_depot(row.stops[0]) or row.stops[0][0] == "-"
            if not (begins or routes or len(instance.depots) == 1):
                break
            if begins or not routes:
                routes.append(Written([], row.line, row.depot, True))
            else:
                doubt = f"line {row.line} may go on with the route before it"
            doubt = _walk(row, is_depot, routes, len(rows) > 1) or doubt
        else:
            if len(routes := [route for route in routes if route.words]) != len(rows):
                yield Layout(routes, doubt, numbering=numbering, is_giant_tour=True)


def _walk(
    row: Row, is_depot: Callable[[str], bool], routes: list[Written], among_others: bool
) -> str:
    """Add the row's stops to the last route, or to new ones. Returns any doubt."""
    strays, in_mid_route = False, False
    for k, word in enumerate(row.stops):
        last = routes[-1]
        if is_depot(word) or (word[0] == "-" and word not in _SEPARATORS):
            word = word.replace("-", "D")
            strays |= bool(last.words) and word != last.depot
            in_mid_route |= bool(last.words) and k < len(row.stops) - 1
            routes.append(Written([], row.line, word))
        elif word in _SEPARATORS:
            routes.append(last._replace(words=[]))
        else:
            last.words.append(word)  # type: ignore[attr-defined]
    if (strays and is_depot(row.stops[-1])) or (in_mid_route and among_others):
        return f"line {row.line} may be one route that passes a depot"
    return ""


def _down_a_column(rows: Sequence[Row], instance: Instance) -> Iterator[Layout]:
    """A row for each stop, whose first columns tell its route."""
    table = [[*(word for _, word in row.leading), *row.stops] for row in rows]
    n, widths = len(instance.customers), set(map(len, table))
    if len(widths) > 1 or not n - n // 8 <= len(rows) <= 3 * n:
        return
    for column in range(1, min(widths.pop(), _MOST_LEADING)):
        for keys in range(1, min(column, 2) + 1):
            groups = [[*own] for _, own in groupby(range(len(rows)), lambda k: table[k][:keys])]  # noqa: B023
            stops = [[table[k][column] for k in group] for group in groups]
            if len(groups) == len(rows) or any(len(own) > 3 and _counts(own) for own in stops):
                continue
            heads = [
                rows[g[0]]._replace(leading=[("", w) for w in table[g[0]][:keys]]) for g in groups
            ]
            yield from (
                own._replace(is_evident=False) for own in _with_depots(heads, stops, instance)
            )
            for depots in zip(*(table[group[0]][:keys] for group in groups), strict=True):
                doubt = "no header says which column holds the depot"
                yield Layout(_written(heads, stops, depots), doubt)


def _from_arcs(rows: Sequence[Row], instance: Instance) -> Iterator[Layout]:
    """Two columns hold the ends of each arc, and the last may hold its variable's value."""
    table = [[*row.stops, *(word for _, word in row.trailing)] for row in rows]
    width = min(map(len, table))
    if len(rows) <= len(instance.customers) // 2:
        return
    for first, has_values in product(range(min(width, _MOST_TRAILING) - 1), (False, True)):
        values = [_value(own[-1]) if has_values else 1 for own in table]
        if None in values or (has_values and first + 2 == width):
            continue
        arcs = [
            (own[first], own[first + 1])
            for own, value in zip(table, values, strict=True)
            for _ in range(value or 0)
        ]
        for numbering, is_depot in depot_tests(instance).items():
            if tours := _tours(arcs, is_depot, len(instance.customers)):
                routes = [Written(tour, rows[0].line) for tour in tours]
                yield Layout(routes, "", True, numbering)


def _value(word: str) -> int | None:
    try:
        value = float(word)
    except ValueError:
        return None
    return round(value) if -1 < value < 3 and abs(value - round(value)) < 1e-4 else None


def _tours(arcs: list[tuple[str, str]], is_depot: Callable[[str], bool], n: int) -> list[Column]:
    """If each customer has two arcs. A subtour leaves its customers unserved."""
    degrees = Counter(end for arc in arcs for end in arc if not is_depot(end))
    if len(degrees) < n - n // 8 or set(degrees.values()) != {2}:
        return []
    is_directed = len({tail for tail, _ in arcs} & degrees.keys()) == len(degrees)
    is_directed &= len({head for _, head in arcs} & degrees.keys()) == len(degrees)
    onward = defaultdict(list)
    for number, (tail, head) in enumerate(arcs):
        onward[tail].append((number, head))
        if not is_directed:
            onward[head].append((number, tail))
    tours, used = [], set[int]()
    for depot in [word for word in onward if is_depot(word)]:
        for number, stop in onward[depot]:
            tour = [depot]
            while number not in used:
                used.add(number)
                tour.append(stop)
                if not is_depot(stop):
                    number, stop = next(own for own in onward[stop] if own[0] not in used)
            tours += [tour] if len(tour) > 2 else []
    return tours
