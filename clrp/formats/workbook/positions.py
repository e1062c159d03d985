"""Where the sites are, and positions that are readable but may not be what was meant."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median

from clrp.formats.grids.cells import Sheet
from clrp.formats.units.measures import METRE
from clrp.formats.workbook.account import Account, title
from clrp.formats.workbook.columns import Columns
from clrp.problem.instance import Customer, Depot, label
from clrp.problem.legs import distance
from clrp.problem.values import plain
from clrp.runtime.errors import InputError

Site = Depot | Customer
PLANE = "plane"
# A site is a stray if it is this far from the middle in km, and this many times as far as most.
_STRAY_KM, _STRAY_FACTOR = 300, 10
_MOST_STRAYS = 50
_REGION_DEGREES, _WIDEST_KM = 70, 5000


def points(sheet: Sheet, axes: Sequence[str], columns: Columns) -> Iterator[tuple[float, float]]:
    by_axis = [columns.figures(sheet, axis) for axis in axes] or [[0.0] * len(sheet.rows)] * 2
    for axis, figures, limit in (
        zip(axes, by_axis, (180, 90), strict=True) if "latitude" in axes else ()
    ):
        for row, figure in zip(sheet.rows, figures, strict=True):
            if abs(figure or 0) > limit:
                cause = (
                    f'{axis} {plain(figure or 0)} of "{row.text("id")}" is outside -{limit} to '
                    f"{limit}"
                )
                raise InputError(cause, row.place(axis), sheet.location)
    return ((x or 0.0, y or 0.0) for x, y in zip(*by_axis, strict=True))


def question_plane(sheet: Sheet, sites: Sequence[Site], columns: Columns) -> None:
    """For x and y that look like degrees, or like metres beside figures in km."""
    account, (x, y) = columns.account, (sheet.header(axis) for axis in "xy")
    xs, ys = [site.x for site in sites], [site.y for site in sites]
    unit, length = columns.unit(sheet, "x").of, columns.basis.measures.get("length")
    if account.confirms(PLANE) or (unit and unit.dimension == "length"):
        return
    spans = [max(own) - min(own) for own in (xs, ys)]
    where = f'{title(sheet.location)}, columns "{x}" and "{y}"'
    otherwise = f'If they are points on a plane as they stand, confirm "{PLANE}" instead'
    fractions = 2 * sum(value % 1 != 0 for value in xs + ys) > len(xs + ys)
    reaches = sorted(max(map(abs, own)) for own in (xs, ys))
    # Points on a plane lie around their origin, and a region's degrees lie far from it.
    nearest = max(min(map(abs, own)) for own in (xs, ys))
    in_a_region = max(spans) < min(_REGION_DEGREES, nearest)
    if unit or (fractions and in_a_region and reaches[0] <= 90 and reaches[1] <= 180):
        east, north = (x, y) if max(map(abs, ys)) <= 90 else (y, x)
        remedy = ("--map", f"longitude={east}", "--map", f"latitude={north}")
        account.ask(where, f"are these longitude and latitude? {otherwise}", *remedy)
    elif length and length.size > METRE.size and max(spans) > _WIDEST_KM:
        remedy = ("--unit", f"{x}=m", "--unit", f"{y}=m")
        account.ask(
            where, f"other figures are in {length.name}; are these in metres? {otherwise}", *remedy
        )


def question_strays(placed: Sequence[tuple[Sheet, int, Site]], account: Account) -> None:
    """Sites on the globe, each with its table and its row."""
    located = [site for *_, site in placed if site.x or site.y]
    if not located:
        return
    middle = Depot("", median(site.x for site in located), median(site.y for site in located))
    away = [distance("great-circle", middle, site) for *_, site in placed]
    far = max(_STRAY_KM, _STRAY_FACTOR * median(away))
    strays = [
        (*own, km)
        for own, km in zip(placed, away, strict=True)
        if km > far or not (own[2].x or own[2].y)
    ]
    for sheet, number, site, km in strays[:_MOST_STRAYS]:
        if not (site.x or site.y):
            cause = "is at 0, 0, as if its position were missing"
        elif (
            abs(site.x) <= 90
            and distance("great-circle", middle, replace(site, x=site.y, y=site.x)) <= far / 2
        ):
            cause = "seems to have latitude and longitude swapped"
        elif (
            distance("great-circle", middle, replace(site, x=-site.x)) <= far / 2
            or km > _STRAY_FACTOR * far / 3
        ):
            cause = f"is {km:,.0f} km from most other sites"
        else:
            continue
        if not account.confirms(str(site.id)):
            doubt = (
                f'"{label(site)}" {cause}; correct it or leave it out, '
                f'or confirm "{site.id}" instead'
            )
            account.ask(f"{title(sheet.location)} row {number}", doubt, "--ignore", str(site.id))
