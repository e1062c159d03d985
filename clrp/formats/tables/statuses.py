"""A column that says which sites exist, must be kept, are candidates, or are closed."""

import re
from collections.abc import Iterator, Sequence

from clrp.formats.tables.grids import Sheet, header_key
from clrp.formats.tables.mapping import flag
from clrp.formats.text import excerpt
from clrp.problem.instance import Depot
from clrp.problem.values import Id
from clrp.runtime.errors import InputError

EXISTING, MUST_KEEP, CANDIDATE, CLOSED = "existing", "must keep", "candidate", "closed"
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


def read(sheet: Sheet, depots: Sequence[Depot]) -> Iterator[tuple[Id, str]]:
    for row, depot in zip(sheet.rows, depots, strict=True) if "status" in sheet.columns else ():
        if (status := _meaning(row.text("status"))) is None:
            cause = f'the status "{excerpt(row.text("status"))}" is none of {", ".join(_WORDS)}'
            raise InputError(
                f"{cause}; {flag('status', '')} ignores the column", row.place("status")
            )
        yield depot.id, status


def notes(statuses: Sequence[tuple[Id, str]]) -> Iterator[str]:
    for status, word in ((MUST_KEEP, "open"), (CLOSED, "closed")):
        if names := ",".join(str(depot) for depot, own in statuses if own == status):
            yield f'the status "{status}" is honoured in solving, as with --{word} "{names}"'
