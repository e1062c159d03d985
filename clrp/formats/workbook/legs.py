"""Road distances or times: a square with ids as headers, or rows of from, to and a figure."""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from statistics import median

from clrp.formats import text as tx
from clrp.formats.grids.cells import HEADER_WITHIN, Grid, Sheet, SheetRow, as_text, folded
from clrp.formats.units.headers import parsed
from clrp.formats.workbook import finding, labels
from clrp.formats.workbook.account import FIELD, Account, some, title
from clrp.formats.workbook.columns import Columns
from clrp.formats.workbook.fields import FIELDS
from clrp.formats.workbook.ids import Ids
from clrp.formats.workbook.mapping import NO_MAP, flag
from clrp.formats.workbook.sources import Source
from clrp.problem.instance import Customer, Depot, label
from clrp.problem.legs import distance
from clrp.runtime.errors import InputError, in_file

ZEROS = "zeros"
_TO = "to "  # begins the key of a square's column
_UNKNOWN = -1.0
_MOST_ZEROS, _ONE_PLACE_KM, _ONE_PLACE_SHARE = 2000, 2, 0.05
_MOST_DETOUR = 100  # beyond which a road must be in other units than the straight line

Site = Depot | Customer


def _wanted(role: str, account: Account) -> finding.Wanted:
    mapping = account.options.mapping or NO_MAP
    given = mapping.columns("distances")
    if role == "times":
        given = {"distance": header} if (header := mapping.columns("times").get("minutes")) else {}
    return finding.Wanted(
        FIELDS[role],
        [(key,) for key in FIELDS[role]],
        given,
        header=lambda text: None if account.ignores(text, role) else account.header(text, role),
    )


def is_table_of(source: Source, depots: Ids, customers: Ids, account: Account) -> bool:
    """Whether a table of any name has a distance for each depot and customer."""
    try:
        sheet = finding.find_table(source.grids(), _wanted("distances", account))
    except InputError:
        return False
    pairs = {
        (depots.find(row.text(a)), customers.find(row.text(b)))
        for row in sheet.rows
        for a, b in (("from", "to"), ("to", "from"))
    }
    is_complete = sum(None not in pair for pair in pairs) == len(depots) * len(customers)
    is_long = len(sheet.rows) > len(customers) or len(customers) == 1  # else it is today's list
    return (
        is_complete
        and is_long
        and not source.hidden
        and parsed(sheet.header("distance")).name != "cost"
    )


def find(source: Source, role: str, sites: Sequence[Ids], account: Account) -> Sheet:
    """Its key "distance" has the header that states the unit."""
    with in_file(source.place):
        tx.require_matrix_side(sum(map(len, sites)), None)
        try:
            sheet = _either_layout(source, Ids(chain(*sites)), _wanted(role, account))
            finding.require_even_rows(sheet)
        except InputError as error:
            if folded(source.stem) not in ("distances", "distance"):  # only its name says so
                error.cause += f"; {flag(role, '')} leaves this table out"
            raise
    sheet = replace(sheet, role=role, location=source.place)
    if "to" in sheet.columns:
        for key in sheet.columns:
            account.enter(
                sheet.location,
                sheet.header(key),
                FIELD,
                "minutes" if (role, key) == ("times", "distance") else key,
            )
        _assess_others(sheet, account)
    else:
        account.enter(sheet.location, "", FIELD, f"a square of {role}, whose rows are the origins")
    return sheet


def _assess_others(sheet: Sheet, account: Account) -> None:
    """The minutes may stand beside the distances, and are then the table of times."""
    minutes = FIELDS["times"]["distance"]
    for header in (sheet.headers[place] for place in sheet.unused if sheet.role == "distances"):
        if minutes.rank(parsed(header)) is not None and not account.ignores(header, sheet.role):
            account.enter(sheet.location, header, FIELD, "minutes")
    labels.assess(sheet, account)


def has_minutes(sheet: Sheet, account: Account) -> bool:
    table = title(sheet.location)
    return any(
        entry.table == table and entry.detail == "minutes" for entry in account.entries.values()
    )


def _either_layout(source: Source, known: Ids, wanted: finding.Wanted) -> Sheet:
    unread = []
    for grid in source.grids():
        rows = iter(grid.rows)
        head = list(islice(rows, HEADER_WITHIN))
        for position, (number, cells) in enumerate(() if wanted.given else head):
            typed = list(map(as_text, cells))
            named = [known.find(text) is not None for text in typed]
            if not any(named) and not wanted.absent(wanted.candidates(typed)):
                break
            # Under a header of other words, a row of from, to and distance has two ids too.
            listed = position and sum(map(bool, typed)) == 3 and typed[0] and not named[2]
            if len({known[text] for text, own in zip(typed, named, strict=True) if own}) >= 2:
                if listed:
                    break
                above = (as_text(cell) for _, own in head[:position] for cell in own)
                body = Grid([*head[position + 1 :], *rows], grid.delimiter)
                return _square(number, typed, body, known, [*typed[:1], source.stem, *above])
        unread.append(grid._replace(rows=chain(head, rows)))
    return finding.find_table(unread, wanted)


def _square(number: int, headers: list[str], grid: Grid, known: Ids, titles: list[str]) -> Sheet:
    """One of the `titles` may state the unit."""
    body = list(grid.rows)
    if known.find(headers[0]) is not None and body and len(body[0][1]) > len(headers):
        headers = ["", *headers]  # R writes no corner cell
    others = [column for column, header in enumerate(headers) if known.find(header) is None]
    if not others:
        cause = "expected from, to and distance, or ids along the top and down the side"
        raise InputError(cause, f"row {number}")
    side = max(
        others, key=lambda k: len({known.find(as_text(c[k])) for _, c in body if k < len(c)})
    )
    columns = {"from": side}
    for column, header in enumerate(headers):
        if column not in others and columns.setdefault(f"{_TO}{known[header]}", column) != column:
            raise InputError(f'the id "{header}" heads two columns', f"row {number}")
    stated = (
        text if parsed(text).unit.of else f"({text})" for text in titles if known.find(text) is None
    )
    headers = [*headers, next((text for text in stated if parsed(text).unit.of), titles[1])]
    columns["distance"] = len(headers) - 1
    rows = [SheetRow(place, cells, columns, headers) for place, cells in body]
    finding.require_even_rows(Sheet(columns, headers[:-1], rows, grid.delimiter))
    return Sheet(columns, headers, rows, grid.delimiter)


def matrix(
    sheet: Sheet,
    columns: Columns,
    depots: Sequence[Depot],
    customers: Sequence[Customer],
    on_globe: bool,
) -> tuple[Sequence[float], ...]:
    """Depots first."""
    sites: tuple[Site, ...] = (*depots, *customers)
    m, account = len(depots), columns.account
    with in_file(sheet.location):
        cells, zeros, strangers = _given(sheet, columns, sites, m)
        one_way = all(_UNKNOWN in (cells[a][b], cells[b][a]) for a, b in _pairs(m, len(sites)))
        for a, b in _pairs(m, len(sites)):
            if one_way:
                cells[a][b] = cells[b][a] = max(cells[a][b], cells[b][a])
            for tail, head in ((a, b), (b, a)):
                if cells[tail][head] == _UNKNOWN:
                    cause = f'the distance from "{sites[tail].id}" to "{sites[head].id}" is missing'
                    odd = [f'"{name}" in row {number}' for name, number in strangers.items()]
                    odd += [
                        f'"{sheet.headers[k]}" in the header'
                        for k in sheet.unused
                        if "to" not in sheet.columns
                    ]
                    raise InputError(
                        f"{cause}; these are no ids: {some(odd, ', ')}" if odd else cause
                    )
    for a, row_of_a in enumerate(cells):
        row_of_a[a] = 0
        # No route goes from depot to depot; the search only needs to know which are close.
        for b in (b for b in range(m if a < m else 0) if row_of_a[b] == _UNKNOWN):
            row_of_a[b] = min(row_of_a[c] + cells[c][b] for c in range(m, len(sites)))
    if one_way:
        account.remarks.append(f"the {sheet.role} are given one way only, and are used for both")
    if strangers:
        account.remarks.append(f"{sheet.role} of {len(strangers)} other places are not used")
    doubts = [_odd_zero(sites, cells, *pair, on_globe) for pair in islice(zeros, _MOST_ZEROS)]
    if any(doubts) and not account.confirms(ZEROS):
        places = [
            f"{place} {doubt}"
            for place, doubt in zip(zeros.values(), doubts, strict=False)
            if doubt
        ]
        account.ask(
            title(sheet.location),
            f"a zero may stand for a missing figure: {some(places)}",
            "--confirm",
            ZEROS,
        )
    if on_globe and sheet.role == "distances" and not columns.unit(sheet, "distance").of:
        _question_unit(sheet, sites, cells, account)
    return cells


def _pairs(m: int, size: int) -> Iterator[tuple[int, int]]:
    return ((a, b) for b in range(m, size) for a in range(b))


def _given(
    sheet: Sheet, columns: Columns, sites: Sequence[Site], m: int
) -> tuple[tuple["array[float]", ...], dict[tuple[int, int], str], dict[str, int]]:
    """The figures; the place of each zero; and the row of each name that is no site's."""
    position = {str(site.id): k for k, site in enumerate(sites)}
    if shared := next((s.id for k, s in enumerate(sites) if position[str(s.id)] != k), None):
        raise InputError(
            f'"{shared}" is both a depot and a customer, so its distances are ambiguous'
        )
    cells = tuple(array("d", [_UNKNOWN]) * len(sites) for _ in sites)
    known, read = Ids((site.id, site.name) for site in sites), columns.reader(sheet, "distance")
    zeros, strangers, respelt = dict[tuple[int, int], str](), dict[str, int](), list[str]()
    for row, key, origin, target in _entries(sheet):
        for name in (origin, target):
            if name not in position and name not in strangers:
                if (meant := known.find(name)) is None:
                    strangers[name] = row.number
                else:
                    position[name] = position[str(meant)]
                    respelt.append(f'"{name}" as "{meant}"')
        a, b = position.get(origin), position.get(target)
        if a is None or b is None or a == b or (cell := row.cell(key)) in ("", "-"):
            continue
        value = read(row, key, cell)
        if cells[a][b] not in (_UNKNOWN, value):
            raise InputError(
                f'a second, different distance from "{origin}" to "{target}"', row.place(key)
            )
        cells[a][b] = value
        if not value and max(a, b) >= m:
            zeros.setdefault((min(a, b), max(a, b)), row.place(key))
    if respelt:
        columns.account.remarks.append(
            f"the ids of the {sheet.role} are read: {some(respelt, ', ')}"
        )
    return cells, zeros, strangers


def _entries(sheet: Sheet) -> Iterator[tuple[SheetRow, str, str, str]]:
    targets = [(key, key.removeprefix(_TO)) for key in sheet.columns if key.startswith(_TO)]
    for row in sheet.rows:
        origin = row.text("from")
        for key, target in targets or [("distance", row.text("to"))]:
            yield row, key, origin, target


def _odd_zero(
    sites: Sequence[Site], cells: Sequence[Sequence[float]], a: int, b: int, on_globe: bool
) -> str:
    """Two sites that are 0 apart should be in one place, and equally far from all others."""
    pair = f'puts "{label(sites[a])}" and "{label(sites[b])}" 0 apart'
    if on_globe:
        apart = distance("great-circle", sites[a], sites[b])
        return (
            f"{pair}, but they are {apart:,.0f} km apart on the globe"
            if apart > _ONE_PLACE_KM
            else ""
        )
    differs = max(
        abs(x - y) for x, y in zip(cells[a], cells[b], strict=True)
    ) > _ONE_PLACE_SHARE * max(cells[a])
    return f"{pair}, but their ways to the other sites differ" if differs else ""


def _question_unit(
    sheet: Sheet, sites: Sequence[Site], cells: Sequence[Sequence[float]], account: Account
) -> None:
    lines = (
        (own, distance("great-circle", sites[0], site))
        for own, site in zip(cells[0], sites, strict=True)
    )
    ratios = [road / line for road, line in lines if line > _ONE_PLACE_KM]
    if ratios and median(ratios) > _MOST_DETOUR:
        doubt = (
            f"these are {median(ratios):,.0f} times the straight lines in km; are they in metres?"
        )
        account.ask_for_unit(sheet, sheet.header("distance"), doubt, "m")
