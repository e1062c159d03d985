"""What in a planner's tables was readable, but may not be what they meant."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from statistics import median

from clrp.formats.tables import headers
from clrp.formats.tables.grids import Sheet
from clrp.formats.tables.mapping import ColumnMap, flag
from clrp.problem.instance import Customer, Depot, label
from clrp.problem.legs import distance

_LISTED, _MOST_ZEROS = 12, 2000
_ONE_PLACE_KM, _ONE_PLACE_SHARE = 2, 0.05
# A site is a stray if it is this far from the middle in km, and this many times as far as most.
_STRAY_KM, _STRAY_FACTOR = 300, 10


def about_columns(table: str, sheet: Sheet, mapping: ColumnMap) -> Iterator[str]:
    for key in sheet.columns:
        if key not in mapping.columns(table) and (others := headers.rivals(sheet, key)):
            yield (
                f'the {key.replace("_", " ")} is taken from "{sheet.header(key)}", but '
                f'"{others[0]}" could be it too: {flag(key, others[0])} changes that'
            )
    if "id" not in sheet.columns:
        yield f"the {table} are numbered, unless {flag(f'{table}.id', 'HEADER')} gives their ids"


def about_fleets(sheet: Sheet, depots: Sequence[Depot]) -> Iterator[str]:
    if "max_vehicles" in sheet.columns:
        shut = ", ".join(label(depot) for depot in depots if depot.max_routes == 0)
        if shut or not re.search("max|limit", sheet.header("max_vehicles").lower()):
            yield (
                f'"{sheet.header("max_vehicles")}" is taken as a limit on each depot\'s routes'
                f"{f', which shuts {shut}' if shut else ''}: "
                f"{flag('max_vehicles', '')} turns that off"
            )


def about_units(customers: Sheet, depots: Sheet) -> Iterator[str]:
    named = [
        s.header(k) for s, k in ((customers, "demand"), (depots, "capacity")) if k in s.columns
    ]
    if len(set(map(headers.load_unit, named)) - {""}) > 1:
        yield f'warning: "{named[0]}" and "{named[1]}" have different units, which stay so'


def about_idle(sheet: Sheet, customers: Sequence[Customer]) -> Iterator[str]:
    pairs = zip(sheet.rows, customers, strict=True)
    if idle := [f'"{label(c)}" ({row.place("demand")})' for row, c in pairs if not any(c.demands)]:
        cause = "what needs nothing is visited all the same, unless its row is deleted or hidden"
        yield f"warning: {cause}: {_some(idle)}"


def about_zeros(
    zeros: Mapping[tuple[int, int], str],
    sites: Sequence[Depot | Customer],
    cells: Sequence[Sequence[float]],
    on_globe: bool,
) -> Iterator[str]:
    """Two sites that are 0 apart should be in one place, and equally far from all others."""
    doubts = []
    for (a, b), place in islice(zeros.items(), _MOST_ZEROS):
        pair = f'{place} puts "{label(sites[a])}" and "{label(sites[b])}" 0 apart'
        apart = distance("great-circle", sites[a], sites[b]) if on_globe else 0
        differences = (abs(x - y) for x, y in zip(cells[a], cells[b], strict=True))
        if apart > _ONE_PLACE_KM:
            doubts.append(f"{pair}, but they are {apart:,.0f} km apart on the globe")
        elif not on_globe and max(differences) > _ONE_PLACE_SHARE * max(cells[a]):
            doubts.append(f"{pair}, but their ways to the other sites differ")
    if doubts:
        yield f"warning: a zero may stand for a missing figure: {_some(doubts)}"


def _some(items: Sequence[str]) -> str:
    return "; ".join(items[:_LISTED]) + f"; and {len(items) - _LISTED} more" * (
        len(items) > _LISTED
    )


def about_degrees(sheet: Sheet, sites: Sequence[Depot | Customer]) -> Iterator[str]:
    """For x and y that are fractions, and lie close together on the globe."""
    xs, ys = [site.x for site in sites], [site.y for site in sites]
    fractions = 2 * sum(value % 1 != 0 for value in xs + ys) > len(xs + ys)
    close = max(max(xs) - min(xs), max(ys) - min(ys)) < 70
    if (
        fractions
        and close
        and max(map(abs, xs + ys)) <= 180
        and min(max(map(abs, v)) for v in (xs, ys)) <= 90
    ):
        x, y = sheet.header("x"), sheet.header("y")
        yield (
            f'are "{x}" and "{y}" longitude and latitude? They are read as points on a plane, so '
            "distances would be in degrees; if so, give "
            f"{flag('longitude', x)} {flag('latitude', y)}"
        )


def about_strays(placed: Sequence[tuple[str, Depot | Customer]]) -> Iterator[str]:
    """Sites on the globe, each with its place in the file."""
    located = [site for _, site in placed if site.x or site.y]
    if not located:
        return
    middle = Depot("", median(site.x for site in located), median(site.y for site in located))

    def away(x: float, y: float) -> float:
        return distance("great-circle", middle, Depot("", x, y))

    far = max(_STRAY_KM, _STRAY_FACTOR * median(away(site.x, site.y) for site in located))
    strays = []
    for place, site in placed:
        if not (site.x or site.y):
            cause = "is at 0, 0, as if its position were missing"
        elif away(site.x, site.y) <= far:
            continue
        elif abs(site.x) <= 90 and away(site.y, site.x) <= far:
            cause = "seems to have latitude and longitude swapped"
        else:
            cause = f"is {away(site.x, site.y):,.0f} km from most other sites"
        strays.append(f'{place}, "{label(site)}", {cause}')
    if strays:
        yield f"warning: {_some(strays)}"
