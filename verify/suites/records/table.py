"""For each public instance: our best routes, the best published cost, and our best bound."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from verify.api.proving import recorded
from verify.catalogue import library, register, storage
from verify.catalogue.records import Record
from verify.catalogue.register import Entry
from verify.checker.results import percent_above
from verify.checker.rules import check_solution
from verify.output import maps
from verify.output.numbers import NONE, amount, bound_text, counted, percent, percent_up
from verify.output.reports import Report
from verify.output.summary import number
from verify.output.tables import Table

_HOW_TO_READ = (
    "Our cost is that of routes which passed the checker. The gap is from our bound to the lower "
    "of the two costs. A certified bound was replayed in whole numbers; the rest are in floating "
    "point. The published costs are the best that we could find, and others may have better ones."
)


@dataclass(frozen=True)
class Standing:
    entry: Entry
    record: Record

    @property
    def published(self) -> float | None:
        return None if self.entry.best_known is None else float(self.entry.best_known)

    @property
    def below_published(self) -> bool:
        return self.record.cost is not None and self.record.cost < self.entry.at_least

    def document(self) -> dict[str, Any]:
        record = self.record
        return {
            "instance": self.entry.name,
            "set": self.entry.set,
            "cost": number(record.cost),
            "lower_bound": number(record.lower_bound),
            "closed": record.closed,
            "certified": record.certified,
            "certified_bound": number(record.certified_bound),
            "certificate": record.certificate,
            "best_known": number(self.published),
            "source": self.entry.source or None,
            "below_published": self.below_published,
        }

    def cells(self) -> list[str]:
        record, entry = self.record, self.entry
        best = min((cost for cost in (record.cost, self.published) if cost), default=None)
        gap = percent_above(best, record.lower_bound)
        certified = bound_text(record.certified_bound)
        return [
            entry.name,
            entry.set,
            str(entry.customers),
            amount(record.cost),
            NONE if entry.best_known is None else str(entry.best_known),
            percent(percent_above(record.cost, self.published)),
            amount(record.cost) if record.closed else bound_text(record.lower_bound),
            percent(0) if record.closed else percent_up(gap and max(gap, 0)),
            "yes" if record.closed else "",
            "yes" if record.certified else "" if certified == NONE else f"up to {certified}",
            entry.source,
        ]


def rows(name: str | None = None) -> list[Standing]:
    entries = register.members(name or "all")
    return [
        Standing(entry, recorded.of_entry(entry) or Record(entry.name, "")) for entry in entries
    ]


def document(table_rows: Sequence[Standing]) -> dict[str, Any]:
    return {"format": "clrp-records/1", "rows": [row.document() for row in table_rows]}


def table(table_rows: Sequence[Standing], pictures: Sequence[str | None] = ()) -> Table:
    headers = ("Instance", "Set", "Customers", "Our cost", "Published", "Against it", "Our bound")
    cells = [row.cells() for row in table_rows]
    others = ("Gap", "Closed", "Certified", "Source of the published cost")
    return Table((*headers, *others), cells, "Records", pictures=pictures, sortable=True)


def tally(table_rows: Sequence[Standing]) -> str:
    own = [row.record for row in table_rows]
    closed = [record for record in own if record.closed]
    return (
        f"{counted(len(own), 'instance')}: {sum(r.cost is not None for r in own)} with checked "
        f"routes, {len(closed)} closed, {sum(r.certified for r in closed)} of those certified, "
        f"and {sum(row.below_published for row in table_rows)} below the best published cost that "
        "we could find."
    )


def report(table_rows: Sequence[Standing], command: str) -> Report:
    sections = (_HOW_TO_READ, table(table_rows, [_picture(row) for row in table_rows]))
    return Report("Location-routing records", tally(table_rows), True, sections, command=command)


def _picture(row: Standing) -> str | None:
    """A small bitmap: a drawing in coordinates would redistribute the instance."""
    from verify.output.thumbnails import thumbnail

    if not (row.record.solution and all(map(storage.local_path, row.entry.files))):
        return None
    instance = library.load_entry(row.entry, library.Downloader())
    return thumbnail(maps.draw(instance, check_solution(instance, row.record.solution), ""))
