"""For each public instance: the best routes that we hold, the published cost, and a bound."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import quote

from clrp.formats import jsondoc
from verify.api.proving import recorded
from verify.catalogue import library, records, register, storage
from verify.catalogue.records import Record
from verify.catalogue.register import Entry
from verify.checker.results import percent_above
from verify.checker.rules import check_solution
from verify.output.maps import drawing
from verify.output.pages.reports import Listing, Report
from verify.output.text.numbers import NONE, amount, bound_text, counted, percent, percent_up
from verify.output.text.summary import number
from verify.output.text.tables import Cell, Table

RECORDS_FORMAT = "clrp-records/1"
_HOW_TO_READ = (
    "An instance is closed when its lower bound meets the cost of our routes, which are then "
    "optimal. The best cost is that of routes which passed the checker. The gap is from the bound "
    "to the lower of that and the published cost. A certified optimum or bound was replayed in "
    "whole numbers; any other rests on floating point. The published costs are the best that we "
    "could find, and others may have better ones. With two echelons, they are only references, "
    "which are not claimed to be the best known."
)
_HOW_TO_REPLAY = Listing(
    "To replay a certificate, download it and name its instance. One that is too large to ship is "
    "made again by the command in its place.",
    "python -m verify replay 20-5-1 20-5-1.json.gz",
)
_HEADERS = (
    *("Instance", "Best cost", "Bound", "Gap", "Status", "Published", "Against it"),
    *("Set", "Customers", "Found by", "With", "On"),
)
_CERTIFICATE_AT = _HEADERS.index("Published")
_SIZES = (50, 100, 200, 600)  # customers, by which the page filters


@dataclass(frozen=True)
class Standing:
    entry: Entry
    record: Record

    @property
    def published(self) -> float | None:
        return self.entry.usual_cost

    @property
    def below_published(self) -> bool:
        return self.record.cost is not None and self.record.cost < self.entry.at_least

    @property
    def status(self) -> str:
        record = self.record
        if record.closed:
            return "optimum certified" if record.certified else "optimum proved, not certified"
        if record.lower_bound is None:
            return "open, no bound"
        return "open, bound certified" if record.certified else "open, bound not certified"

    @property
    def size(self) -> str:
        most = next((size for size in _SIZES if self.entry.customers <= size), None)
        fewest = max((size + 1 for size in _SIZES if size < self.entry.customers), default=1)
        return f"{fewest} to {most} customers" if most else f"{fewest} customers or more"

    @property
    def remake(self) -> str | None:
        """The command for a certificate that is not at hand."""
        if not self.record.certificate or records.certificate_path(self.record):
            return None
        flags = " --time-limit 600" * (not self.record.closed)
        return f"python -m verify exact {self.entry.name}{flags} --certificate proof.json.gz"

    def files(self) -> dict[str, Path]:
        """The places of its routes and its certificate in an export."""
        record, source = self.record, records.certificate_path(self.record)
        known = record.solution or record.lower_bound is not None
        places = {"routes": Path("records", f"{self.entry.name}.json")} if known else {}
        return places | ({"certificate": Path("certificates", source.name)} if source else {})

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
            "certificate_command": self.remake,
            "status": self.status,
            "found_by": record.found_by,
            "found_with": record.found_with,
            "found_on": record.found_on,
            "best_known": None if self.entry.plants else number(self.published),
            "reference": number(self.published) if self.entry.plants else None,
            "source": self.entry.source or None,
            "below_published": self.below_published,
        }

    def cells(self, links: Mapping[str, str] | None = None) -> list[str]:
        """With `links` to its files, it is for a page, which has room for more."""
        record, entry = self.record, self.entry
        known = (record.cost, entry.best_known and float(entry.best_known))
        best = min((float(cost) for cost in known if cost), default=None)
        gap = percent_above(best, record.lower_bound)
        cells = [
            entry.name,
            Cell(amount(record.cost), link=links.get("routes") if links else None),
            amount(record.cost) if record.closed else bound_text(record.lower_bound),
            percent(0) if record.closed else percent_up(gap and max(gap, 0)),
            self.status,
            str(entry.best_known or entry.reference or NONE),
            percent(percent_above(record.cost, self.published)),
            entry.set,
            str(entry.customers),
            *(text or NONE for text in (record.found_by, record.found_with, record.found_on)),
        ]
        if links is None:
            return cells
        proves = "the optimum" if record.closed and record.certified else None
        proves = proves or f"a bound of {bound_text(record.certified_bound)}"
        absent = f"for {proves}, not shipped: {self.remake}" if self.remake else NONE
        link = links.get("certificate")
        cells.insert(_CERTIFICATE_AT, Cell(f"for {proves}", link=link) if link else absent)
        return [*cells, entry.source]


def rows(name: str | None = None) -> list[Standing]:
    entries = register.members(name or "all")
    return [
        Standing(entry, recorded.of_entry(entry) or Record(entry.name, "")) for entry in entries
    ]


def document(table_rows: Sequence[Standing]) -> dict[str, Any]:
    return {"format": RECORDS_FORMAT, "rows": [row.document() for row in table_rows]}


def table(table_rows: Sequence[Standing]) -> Table:
    return Table(_HEADERS, [row.cells() for row in table_rows], "Records")


def export(table_rows: Sequence[Standing]) -> dict[Path, bytes]:
    """Files that `records --add` takes, by their places."""
    contents = {}
    for row in table_rows:
        for kind, place in row.files().items():
            text = jsondoc.dump(records.document(row.record)).encode()
            contents[place] = text if kind == "routes" else records.certificate(row.record) or b""
    return contents


def is_own_report(folder: Path) -> bool:
    """In the project's own reports, the page links to the records where they already are."""
    return folder.resolve() == (records.CHECKOUT / "reports").resolve()


def tally(table_rows: Sequence[Standing]) -> str:
    own = [row.record for row in table_rows]
    closed = [record for record in own if record.closed]
    return (
        f"{counted(len(own), 'instance')}: {sum(r.cost is not None for r in own)} with checked "
        f"routes, {len(closed)} closed, {sum(r.certified for r in closed)} of those certified, "
        f"and {sum(row.below_published for row in table_rows)} below the best published cost that "
        "we could find."
    )


def report(table_rows: Sequence[Standing], folder: Path, command: str) -> Report:
    def links(row: Standing) -> dict[str, str]:
        homes = {"routes": "../instances/"} if is_own_report(folder) else {}
        return {k: homes.get(k, "") + quote(path.as_posix()) for k, path in row.files().items()}

    before, after = _HEADERS[:_CERTIFICATE_AT], _HEADERS[_CERTIFICATE_AT:]
    page = Table(
        (*before, "Certificate", *after, "Source of the published cost"),
        [row.cells(links(row)) for row in table_rows],
        "Records",
        pictures=list(map(_picture, table_rows)),
        sortable=True,
        filters={
            "Set": [row.entry.set for row in table_rows],
            "Size": [row.size for row in table_rows],
            "Status": [row.status for row in table_rows],
        },
    )
    sections = (_HOW_TO_READ, _HOW_TO_REPLAY, page)
    return Report("Location-routing records", tally(table_rows), True, sections, command=command)


def _picture(row: Standing) -> str | None:
    """A small bitmap: a drawing in coordinates would redistribute the instance."""
    from verify.output.maps.thumbnails import thumbnail

    if not (row.record.solution and all(map(storage.local_path, row.entry.files))):
        return None
    instance = library.load_entry(row.entry, library.Downloader())
    return thumbnail(drawing.draw(instance, check_solution(instance, row.record.solution), ""))
