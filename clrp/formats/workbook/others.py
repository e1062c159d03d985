"""The sheets that are none of our tables. One that names our sites could still matter."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from clrp.formats.grids.cells import HEADER_WITHIN, Sheet, SheetRow, as_text
from clrp.formats.units.headers import parsed
from clrp.formats.workbook import labels, plans
from clrp.formats.workbook.account import LABEL, QUESTION, Account
from clrp.formats.workbook.ids import Ids
from clrp.formats.workbook.mapping import NO_MAP
from clrp.formats.workbook.sources import BY_NAME, Source, may_be
from clrp.runtime.errors import InputError

_SUPERSEDED = re.compile(r"\b(old|copy|backup|archived?|previous|last year|history|draft)\b")
_SAMPLE = 500  # rows


def assess(unread: Sequence[Source], customers: Ids, depots: Ids, account: Account) -> None:
    for source in unread:
        superseded = source.hidden or _SUPERSEDED.search(parsed(source.stem).all_words)
        mapping = account.options.mapping or NO_MAP
        is_off = any(mapping.sheet(role) == "" and may_be(role, source.stem) for role in BY_NAME)
        doubtful = (
            None if superseded or is_off else _doubtful_column(source, customers, depots, account)
        )
        if doubtful is None:
            account.enter(source.place, "", LABEL, "not read")
        else:
            doubt = f"this table is not used, but it {doubtful}"
            account.enter(source.place, "", QUESTION, doubt)
            account.ask(source.title, doubt, "--ignore", source.name)


def _doubtful_column(source: Source, customers: Ids, depots: Ids, account: Account) -> str | None:
    try:
        if plans.has_routes(source, account.options.mapping or NO_MAP):
            return None
        splits = [(grid, list(islice(grid.rows, _SAMPLE))) for grid in source.grids()]
    except InputError:
        return None  # it is no table at all
    grid, rows = max(splits, key=lambda own: sum(len(cells) for _, cells in own[1]))
    for role, ids in (("depots", depots), ("customers", customers)):
        # Any table has small numbers, so such an id counts only in the first columns.
        named = [
            k
            for k, (_, cells) in enumerate(rows)
            if any(_names(ids, as_text(c), j) for j, c in enumerate(cells[:3]))
        ]
        first = next((k for k in named if 0 < k <= HEADER_WITHIN), None)
        if first is None or 2 * len(named) < len(rows) - first:
            continue
        headers = list(map(as_text, rows[first - 1][1]))
        if any(parsed(header).name in ("route", "tour", "trip") for header in headers):
            return None  # a plan in its owner's words
        body = [SheetRow(number, cells, {}, headers) for number, cells in rows[first:]]
        sheet = Sheet({}, headers, body, grid.delimiter, role=role)
        for place, header in enumerate(headers):
            cells = [cell for cell in sheet.column(place) if cell != ""]
            if (
                all(
                    known.find(as_text(cell)) is None
                    for known in (customers, depots)
                    for cell in cells[:1]
                )
                or place > 1
            ):
                is_legs = customers.find(header) is not None or depots.find(header) is not None
                if is_legs or labels.doubt(parsed(header), cells, replace(sheet, role=role)):
                    return f'names the {role}, and its column "{header}" could change the answer'
    return None


def _names(ids: Ids, text: str, place: int) -> bool:
    return bool(text) and (place == 0 or not text.isdecimal()) and ids.find(text) is not None
