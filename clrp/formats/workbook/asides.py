"""The rows of a table of sites that are no sites: footnotes, totals and hidden rows."""

import re
from bisect import bisect_left
from collections.abc import Sequence
from functools import cached_property

from clrp.formats.grids.cells import Sheet, SheetRow, as_text, has_digits_only
from clrp.formats.units.figures import DecimalMarks
from clrp.formats.workbook.account import IGNORED, LABEL, Account, some, title
from clrp.formats.workbook.fields import POSITION
from clrp.runtime.errors import InputError

FILTERED = "filtered rows"
MARKED_NOTE = re.compile(r"[*†‡¹²³]|\(?\d\)|\[\d\]|(notes?|sources?|n\.?b)\b", re.IGNORECASE)
_FOOTNOTE = re.compile(rf"{MARKED_NOTE.pattern}|.*(: |:$|\bregion$)|(\S+ ){{5}}", re.IGNORECASE)
_GONE = re.compile(r"closed|inactive|lost|cancell?ed|ceased|discontinued", re.IGNORECASE)
_TOTAL = r"(grand |sub[- ]?)?totals?|sum"
_LABEL = re.compile(rf"(.* (?=(sub[- ]?)?total))?({_TOTAL}):?", re.IGNORECASE)
_BEGINS_TOTAL = re.compile(rf"({_TOTAL})\b", re.IGNORECASE)


def without_asides(sheet: Sheet, keys: Sequence[str], account: Account) -> list[SheetRow]:
    """`keys` are columns that totals add up."""
    filled = [[cell for cell in row.cells if cell != ""] for row in sheet.rows]
    last = max((k for k, cells in enumerate(filled) if len(cells) > 1), default=-1)
    sites, notes, totals = list[SheetRow](), list[SheetRow](), list[SheetRow]()
    sums = [_Sums(sheet, key, sites) for key in keys if key in sheet.columns]
    axes = [axis for axis in POSITION if axis in sheet.columns]
    for k, (row, cells) in enumerate(zip(sheet.rows, filled, strict=True)):
        texts = list(map(as_text, cells[:2]))
        # A lone name may be a site whose figures are missing, so it has to look like a note.
        apart = k > last >= 0 and row.number - sheet.rows[last].number > k - last
        if (
            len(cells) == 1
            and not has_digits_only(texts[0])
            and (apart or _FOOTNOTE.match(texts[0]))
        ):
            notes.append(row)
        elif _is_total(row, texts, axes, sums, len(sites)):
            totals.append(row)
        else:
            sites.append(row)
    _enter(sheet, notes, LABEL, "notes", account)
    _enter(sheet, totals, LABEL, "totals", account)
    return sites


def shown(sheet: Sheet, account: Account) -> list[SheetRow]:
    """Hiding a row by hand leaves it out. A filter may have been left on by accident, unless
    all that it hides are marked as gone."""
    hidden = [row for row in sheet.rows if row.number in sheet.layout.hidden]
    filtered = [row for row in sheet.rows if row.number in sheet.layout.filtered]
    if all(any(_GONE.fullmatch(as_text(cell)) for cell in row.cells) for row in filtered):
        hidden, filtered = hidden + filtered, []
    if filtered and not account.confirms(FILTERED) and not account.ignores(FILTERED):
        doubt = (
            f"a filter hides {len(filtered):,} of its {len(sheet.rows):,} rows; "
            "with them or without? "
            f'For without, ignore "{FILTERED}" instead'
        )
        account.ask(title(sheet.location), doubt, "--confirm", FILTERED)
    ignored = filtered if filtered and account.ignores(FILTERED) else []
    if account.options.ignore and sheet.role != "scenarios":
        ignored += (row for row in sheet.rows if account.ignores(row.text("id"), sheet.role))
    _enter(sheet, hidden, LABEL, "hidden", account)
    _enter(sheet, ignored, IGNORED, "ignored", account)
    gone = {row.number for row in (*hidden, *ignored)}
    if sheet.role == "customers":
        account.left_out += (row.text("id") for row in (*hidden, *ignored))
    return [row for row in sheet.rows if row.number not in gone]


def _enter(sheet: Sheet, rows: list[SheetRow], became: str, kind: str, account: Account) -> None:
    named = (
        f'{row.number} ("{row.text("id")}")' if kind in ("hidden", "ignored") else str(row.number)
        for row in rows
    )
    if rows:
        account.enter(
            sheet.location, "", became, f"left out as {kind}: row {some(list(named), ', ')}"
        )


def is_total(name: str) -> bool:
    return bool(re.fullmatch(rf"({_TOTAL}):?", name, re.IGNORECASE))


def _is_total(
    row: SheetRow, texts: list[str], axes: list[str], sums: list["_Sums"], above: int
) -> bool:
    """A customer may be called Total too, but it has a position and is not the others' sum."""

    def is_sum() -> bool:
        return any(own.has(row) for own in sums)

    placeless = bool(axes) and all(row.cell(axis) == "" for axis in axes)
    if any(map(_LABEL.fullmatch, texts)):
        plainly = is_total(texts[0]) and above > 1
        return placeless or ((plainly or not axes) and is_sum())
    if axes and not placeless:
        return False
    unnamed = "id" in row.columns and row.cell("id") == ""
    return (unnamed or any(map(_BEGINS_TOTAL.match, texts))) and is_sum()


class _Sums:
    """The running sums of a column, over the `sites` that have been found so far."""

    def __init__(self, sheet: Sheet, key: str, sites: list[SheetRow]) -> None:
        self._sheet, self._key, self._sites, self._running = sheet, key, sites, [0.0]

    @cached_property
    def _marks(self) -> DecimalMarks:
        return DecimalMarks([(self._sheet, [self._key])], None)

    def _figure(self, row: SheetRow) -> float:
        try:
            return float(self._marks.digits(self._sheet, row, self._key))
        except InputError:
            return 0

    def has(self, row: SheetRow) -> bool:
        """Whether the row holds the sum of two or more rows just above it."""
        running, total = self._running, self._figure(row)
        for site in self._sites[len(running) - 1 :]:
            running.append(running[-1] + self._figure(site))
        start, slack = running[-1] - total, 1e-9 * running[-1]
        first = bisect_left(running, start - slack)
        return total > 0 and first < len(running) - 2 and running[first] <= start + slack
