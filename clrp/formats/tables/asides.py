"""The rows of a table of sites that are no sites: footnotes, totals and hidden rows."""

import re
from bisect import bisect_left
from dataclasses import replace
from functools import cached_property

from clrp.formats.tables import finding, headers
from clrp.formats.tables.cells import DecimalMarks
from clrp.formats.tables.grids import Sheet, SheetRow, as_text
from clrp.runtime.errors import InputError

MARKED_NOTE = re.compile(r"[*†‡¹²³]|\(?\d\)|\[\d\]|(notes?|sources?|n\.?b)\b", re.IGNORECASE)
_FOOTNOTE = re.compile(rf"{MARKED_NOTE.pattern}|.*(: |:$|\bregion$)|(\S+ ){{5}}", re.IGNORECASE)
_TOTAL = r"(grand |sub[- ]?)?totals?|sum"
_LISTED = 8


def without_asides(sheet: Sheet, *keys: str) -> Sheet:
    """`keys` are columns that totals add up. The caption then says what was left out."""
    filled = [[text for text in map(as_text, row.cells) if text] for row in sheet.rows]
    last = max((k for k, texts in enumerate(filled) if len(texts) > 1), default=-1)
    sites, left_out = list[SheetRow](), {"notes": list[SheetRow](), "totals": [], "hidden": []}
    sums = [_Sums(sheet, key, sites) for key in keys if key in sheet.columns]
    for k, (row, texts) in enumerate(zip(sheet.rows, filled, strict=True)):
        # A lone name may be a site whose figures are missing, so it has to look like a note.
        apart = k > last >= 0 and row.number - sheet.rows[last].number > k - last
        if (
            len(texts) == 1
            and not finding.has_digits_only(texts[0])
            and (apart or _FOOTNOTE.match(texts[0]))
        ):
            left_out["notes"].append(row)
        elif _is_total(sheet, row, texts, sums, len(sites)):
            left_out["totals"].append(row)
        else:
            sites.append(row)
    left_out["hidden"] = [row for row in sites if row.number in sheet.layout.hidden]
    shown = [row for row in sites if row.number not in sheet.layout.hidden]
    said = (_said(kind, rows) for kind, rows in left_out.items() if rows)
    return replace(sheet, rows=shown, caption="; ".join(said))


def _said(kind: str, rows: list[SheetRow]) -> str:
    hidden = kind == "hidden"
    listed = ", ".join(
        f"{row.number}" + f' ("{row.text("id")}")' * hidden for row in rows[:_LISTED]
    )
    more = f" and {len(rows) - _LISTED:,} more" * (len(rows) > _LISTED)
    return f"left out as {'hidden or filtered out' if hidden else kind}: row {listed}{more}"


def _is_total(
    sheet: Sheet, row: SheetRow, texts: list[str], sums: list["_Sums"], above: int
) -> bool:
    """A customer may be called Total too, but it has a position and is not the others' sum."""

    def is_sum() -> bool:
        return any(own.has(row) for own in sums)

    axes = [axis for axis in headers.POSITION if axis in sheet.columns]
    placeless = bool(axes) and not any(row.text(axis) for axis in axes)
    if any(
        re.fullmatch(rf"(.* (?=(sub[- ]?)?total))?({_TOTAL}):?", text, re.I) for text in texts[:2]
    ):
        plainly = re.fullmatch(rf"({_TOTAL}):?", texts[0], re.IGNORECASE) and above > 1
        return placeless or (bool(plainly or not axes) and is_sum())
    named = any(re.match(rf"({_TOTAL})\b", text, re.IGNORECASE) for text in texts[:2])
    unnamed = "id" in sheet.columns and not row.text("id")
    return (placeless or not axes) and (named or unnamed) and is_sum()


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
