"""A column that says which sites exist, must be kept, are candidates, or are closed."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from clrp.formats.grids.cells import Sheet, header_key
from clrp.formats.text import excerpt
from clrp.formats.workbook.account import Account
from clrp.formats.workbook.ids import Ids
from clrp.problem.instance import Depot
from clrp.problem.origin import CANDIDATE, CLOSED, EXISTING, MUST_KEEP
from clrp.problem.values import Id

_WORDS = {
    EXISTING: r"exist(s|ing)|current|open|active|inuse|operating|operational",
    MUST_KEEP: r"(existing)?(must(keep|stay|stayopen|open|beopen)|keep(open)?"
    r"|fixed|mandatory|required)",
    CANDIDATE: r"candidate|new|proposed|option(al)?|potential|possible|",
    CLOSED: r"closed?|mustclose|shut|excluded?|unavailable|ruledout|inactive",
}


def _meaning(text: str) -> str | None:
    word = header_key(re.sub(r"[()\[\]]", " ", text))
    known = (status for status, form in _WORDS.items() if re.fullmatch(form, word))
    return next(known, None) if word or not text.strip("-–") else None


def holds_statuses(sheet: Sheet) -> bool:
    return any(row.text("status") and _meaning(row.text("status")) for row in sheet.rows)


def read(
    sheet: Sheet, depots: Sequence[Depot], settings: Mapping[str, Any], account: Account
) -> tuple[tuple[Id, str], ...]:
    """The settings `open` and `closed` overrule the column."""
    marked: dict[Id, str] = {}
    for row, depot in zip(sheet.rows, depots, strict=True) if "status" in sheet.columns else ():
        if (status := _meaning(row.text("status"))) is None:
            doubt = (
                f'"{excerpt(row.text("status"))}" in row {row.number} is none of '
                f"{', '.join(_WORDS)}"
            )
            account.ask_about(sheet, sheet.header("status"), doubt)
        marked[depot.id] = status or CANDIDATE
    known = Ids((depot.id, depot.name) for depot in depots)
    for name, status in (("open", MUST_KEEP), ("closed", CLOSED)):
        marked |= dict.fromkeys(depots_in(settings.get(name, ""), known), status)
        if names := ", ".join(str(depot) for depot, own in marked.items() if own == status):
            account.remarks.append(f'the status "{status}" holds for {names}')
    return tuple(marked.items())


def depots_in(given: str | Sequence[str], known: Ids) -> list[Id]:
    """A cell may list several, unless all of it is one depot's name."""
    texts = [given] if isinstance(given, str) else given
    parts = (
        [text] if known.find(text) is not None else re.split(r"[,;\n]| and ", text)
        for text in texts
    )
    return [known[part.strip()] for own in parts for part in own if part.strip()]
