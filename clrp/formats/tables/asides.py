"""The rows of a table of sites that are no sites: footnotes, totals and hidden rows."""

import math
import re
from dataclasses import replace
from itertools import accumulate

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
    for k, (row, texts) in enumerate(zip(sheet.rows, filled, strict=True)):
        # A lone name may be a site whose figures are missing, so it has to look like a note.
        apart = k > last >= 0 and row.number - sheet.rows[last].number > k - last
        if (
            len(texts) == 1
            and not finding.has_digits_only(texts[0])
            and (apart or _FOOTNOTE.match(texts[0]))
        ):
            left_out["notes"].append(row)
        elif any(_is_total(sheet, row, texts, key, sites) for key in keys):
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
    sheet: Sheet, row: SheetRow, texts: list[str], key: str, above: list[SheetRow]
) -> bool:
    """A customer may be called Total too, but it has a position and is not the others' sum."""
    axes = [axis for axis in headers.POSITION if axis in sheet.columns]
    placeless = bool(axes) and not any(row.text(axis) for axis in axes)
    if any(
        re.fullmatch(rf"(.* (?=(sub[- ]?)?total))?({_TOTAL}):?", text, re.I) for text in texts[:2]
    ):
        plainly = re.fullmatch(rf"({_TOTAL}):?", texts[0], re.IGNORECASE) and len(above) > 1
        return placeless or (bool(plainly or not axes) and _is_sum(sheet, row, key, above))
    named = any(re.match(rf"({_TOTAL})\b", text, re.IGNORECASE) for text in texts[:2])
    unnamed = "id" in sheet.columns and not row.text("id")
    return (placeless or not axes) and (named or unnamed) and _is_sum(sheet, row, key, above)


def _is_sum(sheet: Sheet, row: SheetRow, key: str, above: list[SheetRow]) -> bool:
    """Of two or more rows just above it."""
    if key not in sheet.columns:
        return False
    marks = DecimalMarks([(sheet, [key])], None)
    try:
        total = float(marks.digits(sheet, row, key))
        sums = accumulate(float(marks.digits(sheet, own, key)) for own in reversed(above))
        return any(k and math.isclose(total, part) for k, part in enumerate(sums))
    except InputError:
        return False
