"""From a table of results to single claims, each with the instance that it is about."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache
from pathlib import Path
from statistics import median
from typing import NamedTuple

from clrp.formats.grids.cells import Sheet, SheetRow, is_bold
from clrp.formats.options import ReadOptions
from clrp.formats.text import printed_cost
from clrp.formats.units.figures import DecimalMarks
from clrp.problem.instance import Instance
from clrp.runtime.errors import InputError, at, in_file
from clrp.runtime.files import exists
from verify.api.solving.heuristics import solve
from verify.catalogue import identity, library, names, register
from verify.catalogue.register import Entry
from verify.checker.results import leeway
from verify.output.text.privacy import short_path
from verify.suites.claims import columns, likeness, other_problems, table
from verify.suites.claims.arithmetic import Arithmetic
from verify.suites.claims.likeness import COST_RANGE, Likeness
from verify.suites.claims.remarks import Remark
from verify.suites.claims.table import INSTANCE

_NEW = re.compile(r"\b(?:new|improv\w+)\b", re.IGNORECASE)
_OR_EQUAL = re.compile(
    r"\b(?:equal\w*|match\w*|tie[ds]?|or|underlin\w+|asterisk\w*)\b", re.IGNORECASE
)
_NEAR_REFERENCE = 0.04  # two echelons add a tenth or more to the cost of Prins's instances
_TWINS_APART = 1.02  # two rows of one name are about two instances only if their costs differ so
# Of the instances that have no best known cost, so many get a short search for an estimate.
_ESTIMATED, _ESTIMATE_ITERATIONS, _ESTIMATE_SECONDS = 4, 2000, 1.0


@dataclass(frozen=True)
class Claim:
    """`name` and `column` are as printed. `source` is what a command would call the instance."""

    name: str
    column: str
    cost: str
    source: str | None = None
    instance: Instance | None = None
    routes: str | None = None
    error: str | None = None
    warnings: tuple[str, ...] = ()
    other_problem: str | None = None  # that its caption or header speaks of
    scale: float | None = None  # by which its column seems to be divided
    row: tuple[int, int] = (0, 0)  # the table in the file, and the row in that
    quoted_best: float | None = None  # the best known cost, as the table has it
    is_bold: bool = False
    is_called_new: bool = False  # whether the table presents it as a new best
    seconds: float | None = None  # that its method is reported to have taken

    @property
    def resolved(self) -> str | None:
        return self.instance.name if self.instance else None


class Results(NamedTuple):
    claims: list[Claim]
    notes: list[str]  # on what was left unread
    remarks: list[Remark]


def read_claims(path: Path, wanted: Sequence[str], reading: ReadOptions) -> Results:
    remarks = list[Remark]()
    claims, notes, reader = list[Claim](), list[str](), _Reader(path, reading)
    with in_file(path):
        sheets = table.read_tables(path, reader.is_instance)
        for name in wanted:
            if not any(columns.named(sheet, name) for sheet in sheets):
                raise InputError(f'there is no column "{name}": {columns.listing(sheets)}')
        chosen = [reader.cost_columns(sheet, wanted) for sheet in sheets]
        if not any(own.costs for own in chosen) and any(sheet.rows for sheet in sheets):
            cause = "no column was recognised as costs; name it with --column"
            if reader.far_from_costs:
                cause = f"{other_problems.LEAD}, as its figures are far from our costs, and {cause}"
            raise InputError(f"{cause}: {columns.listing(sheets)}")
        if doubts := dict.fromkeys(header for own in chosen for header in own.in_doubt):
            sure = (
                s.headers[int(k)] for s, own in zip(sheets, chosen, strict=True) for k in own.costs
            )
            flags = " ".join(f'--column "{header}"' for header in dict.fromkeys((*sure, *doubts)))
            named = " and ".join(f'"{header}"' for header in doubts)
            raise InputError(
                f"it is not clear whether {named} should be judged as costs; "
                f"name each column that should, from {flags}"
            )
        for place, (sheet, own) in enumerate(zip(sheets, chosen, strict=True)):
            found = reader.with_scales(sheet, [*reader.claims(sheet, place, own, not wanted)])
            found = found if wanted else _unless_two_echelons(found)
            claims += _with_new_bests(found, sheet.caption)
            notes += own.unread
            instances = {c.row[1]: c.instance for c in found if c.instance and not c.other_problem}
            sums = Arithmetic(sheet, own, instances, reader.marks(sheet, own))
            # The last of a table's pages has the averages of them all.
            is_whole = sum(other.headers == sheet.headers for other in sheets) == 1
            remarks += [*sums.remarks(), *(sums.wrong_averages() if is_whole else ())]
        if not claims:
            raise InputError("there is no claim under the header")
    unread = ", ".join(f'"{header}"' for header in dict.fromkeys(notes))
    note = f"not taken for claimed costs, unless named by --column: {unread}"
    return Results(claims, [note] if notes else [], remarks)


def _with_new_bests(claims: list[Claim], caption: str) -> list[Claim]:
    """Bold type claims one if the caption says so, or if the cost is below the best known.

    In a table without bold costs, so does any that is below its own column of best known costs.
    """
    on_bold = " ".join(part for part in re.split(r"[.;] ", caption) if "bold" in part.lower())
    bold_is_new = _NEW.search(on_bold) and not _OR_EQUAL.search(on_bold)
    has_bold = any(claim.is_bold for claim in claims)

    def is_called_new(claim: Claim) -> bool:
        if claim.error or claim.instance is None or columns.statistic(claim.column) != "best":
            return False
        if claim.quoted_best is not None:
            is_below = float(claim.cost) < claim.quoted_best
        else:
            entry = identity.match(claim.instance) if has_bold else None
            is_below = entry is not None and float(claim.cost) < entry.at_least
        return claim.is_bold and bool(bold_is_new or is_below) if has_bold else is_below

    return [replace(claim, is_called_new=is_called_new(claim)) for claim in claims]


class _Reader:
    """Paths in the table are taken from its own folder, else from the working one."""

    def __init__(self, path: Path, reading: ReadOptions) -> None:
        self.path, self.reading, self._downloader = path, reading, library.Downloader()
        self.far_from_costs = False  # whether a column's header passed, but not its figures
        self._costs: dict[int, dict[str, float | None]] = {}  # by table and name

    def _file(self, name: str) -> str | None:
        paths = (str(self.path.parent / name), name) if name else ()
        return next((path for path in paths if exists(path)), None)

    def is_instance(self, name: str) -> bool:
        return bool(self._file(name) or name.lower() in register.examples() or _public(name))

    def cost_columns(self, sheet: Sheet, wanted: Sequence[str]) -> columns.Columns:
        def values(key: str) -> list[list[float]]:
            return [likeness.values_of(row.text(key)) for row in sheet.rows]

        @cache
        def like(key: str) -> Likeness:
            if other_problems.named_in(sheet.headers[int(key)]):
                return Likeness.SURE
            if not any(values(key)):
                return Likeness.NONE
            usual = self._usual_costs(sheet)
            pairs = [(likeness.values_of(row.text(key)), cost) for row, cost in usual]
            pairs = [(own, cost) for own, cost in pairs if own]
            # Where no instance tells what to expect, any figure above 0 may be a cost.
            found = likeness.of_column(pairs) if pairs else Likeness.SURE
            others = [values(k) for k in sheet.columns if k not in (key, INSTANCE)]
            if found is not Likeness.NONE and likeness.is_part(values(key), others):
                return Likeness.NONE
            far = found in (Likeness.FAR, Likeness.NONE)
            self.far_from_costs |= far
            return Likeness.NEAR if far and other_problems.named_in(sheet.caption) else found

        return columns.choose(sheet, wanted, like)

    def _usual_costs(self, sheet: Sheet) -> list[tuple[SheetRow, float]]:
        costs, searches = self._costs.setdefault(id(sheet), {}), _ESTIMATED
        for name in (row.text(INSTANCE) for row in sheet.rows if row.text(INSTANCE) not in costs):
            entries = () if self.reading.open_routes else _public(name, _words_of(sheet))
            costs[name] = next((e.usual_cost for e in entries if e.usual_cost), None)
            if costs[name] is None and searches and self.is_instance(name):
                searches -= 1
                with suppress(InputError):
                    instance = library.load(self._source(name), self.reading, self._downloader)
                    found = solve(
                        instance, iterations=_ESTIMATE_ITERATIONS, time_limit=_ESTIMATE_SECONDS
                    )
                    costs[name] = found.cost
        return [(row, cost) for row in sheet.rows if (cost := costs[row.text(INSTANCE)])]

    def marks(self, sheet: Sheet, chosen: columns.Columns) -> DecimalMarks:
        numeric = [*chosen.costs, *filter(None, [chosen.best_known])]
        return DecimalMarks([(sheet, numeric)], self.reading.decimal)

    def claims(
        self, sheet: Sheet, place: int, chosen: columns.Columns, heeds_words: bool
    ) -> Iterator[Claim]:
        """Unless it `heeds_words`, a caption or header that names another problem is overruled."""
        marks = self.marks(sheet, chosen)
        times = {key: columns.time_of(sheet, key, chosen.costs) for key in chosen.costs}
        twins = _twins(sheet, [chosen.best_known] if chosen.best_known else chosen.costs)
        for row in sheet.rows:
            name = row.text(INSTANCE)
            known = self.is_instance(name)
            labels = [name] if name else [row.text(key) for key in sheet.columns]
            keys = [key for key in chosen.costs if not table.is_nothing(row.cell(key))]
            keys = keys or (
                chosen.costs if chosen.plain and known and not row.text(chosen.costs[0]) else []
            )
            heading = not (known or chosen.plain or any(table.is_figure(row.cell(k)) for k in keys))
            if not keys or heading or (not known and any(map(table.is_summary, labels))):
                continue
            subjects: dict[str, Claim] = {}  # by the problem that a column is about
            for key in keys:
                words = _words_of(sheet, key)
                if (kind := other_problems.named_in(words) or "") not in subjects:
                    is_theirs = any(entry.plants for entry in _public(name, words))
                    is_foreign = heeds_words and kind and not is_theirs
                    own = replace(chosen, best_known=None) if is_foreign else chosen
                    source = twins.get(row.number)
                    subjects[kind] = self._subject(sheet, row, own, marks, source, words)
                claim = replace(
                    subjects[kind], column=sheet.headers[int(key)], cost=str(row.text(key))
                )
                claim = replace(claim, row=(place, row.number), is_bold=is_bold(row.cell(key)))
                if time := times[key]:
                    claim = replace(claim, seconds=_seconds(row.text(time[0]), time[1]))
                if heeds_words:
                    other = other_problems.named_in(words, claim.instance)
                    claim = replace(claim, other_problem=other)
                try:
                    with in_file(self.path), at(row.place(key)):
                        claim = replace(claim, cost=_digits(marks, sheet, row, key))
                        printed_cost(claim.cost, None)
                except InputError as error:
                    claim = replace(claim, error=claim.error or error.for_report)
                yield claim

    def with_scales(self, sheet: Sheet, claims: list[Claim]) -> list[Claim]:
        """One figure that is off by a power of ten among others that are not is only a slip."""
        usual = {short_path(row.text(INSTANCE)): cost for row, cost in self._usual_costs(sheet)}
        scales = [
            likeness.other_scale(likeness.values_of(claim.cost)[:1], usual[claim.name])
            if claim.name in usual
            else None
            for claim in claims
        ]
        sizes = Counter(claim.column for claim in claims if claim.name in usual)
        shared = Counter(zip((claim.column for claim in claims), scales, strict=True))
        return [
            replace(claim, scale=scale)
            if shared[claim.column, scale] >= min(sizes[claim.column], 2)
            else claim
            for claim, scale in zip(claims, scales, strict=True)
        ]

    def _subject(
        self,
        sheet: Sheet,
        row: SheetRow,
        chosen: columns.Columns,
        marks: DecimalMarks,
        twin: str | None,
        words: str,
    ) -> Claim:
        name, routes = row.text(INSTANCE), row.text(chosen.routes or "")
        claim = Claim(
            short_path(name),
            "",
            "",
            routes=None if table.is_nothing(routes) else self._file(routes) or routes,
        )
        try:
            with in_file(self.path), at(row.place(INSTANCE)):
                if sheet.delimiter and any(row.cells[len(sheet.headers) :]):
                    raise InputError(
                        f'it has more cells than the header; quote values with "{sheet.delimiter}"'
                    )
                source = twin or self._source(name, words)
            instance = library.load(source, self.reading, self._downloader)
            guess = (
                f'two rows are headed "{claim.name}"; by its figures, row {row.number} is {twin}'
            )
            claim = replace(claim, source=source, instance=instance, warnings=(guess,) * bool(twin))
            entry = identity.match(instance)
            if chosen.best_known and table.is_figure(row.cell(chosen.best_known)):
                with in_file(self.path), at(row.place(chosen.best_known)):
                    theirs = Decimal(_digits(marks, sheet, row, chosen.best_known))
                    differs = _disagreement(claim.name, entry, theirs) if entry else ()
                    warnings = (*claim.warnings, *differs)
                    return replace(claim, warnings=warnings, quoted_best=float(theirs))
        except InputError as error:
            return replace(claim, error=error.for_report)
        return claim

    def _source(self, name: str, words: str = "") -> str:
        if not name:
            raise InputError("the instance is missing")
        found = [entry.name for entry in _public(name, words)]
        if len(found) > 1 and not self._file(name):
            raise InputError(
                f'"{short_path(name)}" could be {" or ".join(found)}: write the one that is meant'
            )
        return self._file(name) or next(iter(found), name)


def _seconds(text: str, unit: float) -> float | None:
    """A comma before three digits parts thousands."""
    digits = re.sub(r",(?=\d{3}\b)", "", text).replace(",", ".")
    return float(digits) * unit if re.fullmatch(r"\d{1,12}(\.\d+)?", digits) else None


def _words_of(sheet: Sheet, key: str | None = None) -> str:
    """What says which problem a column is about."""
    header = sheet.headers[int(key)] if key else ""
    return other_problems.words_for(sheet.caption, header)


def _public(name: str, words: str = "") -> list[Entry]:
    """Where the `words` speak of two echelons, the name stands for the instance that has them."""
    found = names.candidates(name) or names.candidates(str(table.bare(name)))
    if other_problems.named_in(words) != other_problems.TWO_ECHELONS:
        return found
    return [names.with_two_echelons(entry) or entry for entry in found]


def _unless_two_echelons(claims: list[Claim]) -> list[Claim]:
    """A table may not say so, but its costs for Prins's names are those of the other problem."""

    def is_alike(claim: Claim) -> bool | None:
        entry = identity.match(claim.instance) if claim.instance and not claim.error else None
        other = names.with_two_echelons(entry) if entry and not entry.plants else None
        if other is None or other.usual_cost is None:
            return None
        return abs(float(claim.cost) / other.usual_cost - 1) < _NEAR_REFERENCE

    alike = list(map(is_alike, claims))
    votes = Counter(zip((claim.column for claim in claims), alike, strict=True))
    return [
        replace(claim, other_problem=claim.other_problem or other_problems.UNSAID)
        if own is not None and votes[claim.column, True] > votes[claim.column, False]
        else claim
        for claim, own in zip(claims, alike, strict=True)
    ]


def _twins(sheet: Sheet, keys: list[str]) -> dict[int, str]:
    """By row. Papers head both Gaskell67-32x5 alike: the dearer row is the dearer instance."""
    rows: dict[tuple[Entry, ...], list[tuple[float, int]]] = {}
    for row in sheet.rows:
        figures = [min(values) for key in keys if (values := likeness.values_of(row.text(key)))]
        if len(meant := _public(row.text(INSTANCE))) == 2 and figures:
            rows.setdefault(tuple(meant), []).append((median(figures), row.number))
    return {
        number: entry.name
        for meant, both in rows.items()
        if len(both) == 2 and max(both)[0] > _TWINS_APART * min(both)[0]
        for (_, number), entry in zip(
            sorted(both), sorted(meant, key=lambda e: e.at_most), strict=True
        )
    }


def _digits(marks: DecimalMarks, sheet: Sheet, row: SheetRow, key: str) -> str:
    """Where the table leaves 54,793 in doubt, a public instance's best known cost tells."""
    try:
        return marks.digits(sheet, row, key)
    except InputError:
        best = [
            entry.usual_cost or 0 for entry in _public(row.text(INSTANCE), _words_of(sheet, key))
        ]
        whole = re.fullmatch(r"(\d{1,3})[.,](\d{3})", row.text(key))
        if whole and best and 1 / COST_RANGE < best[0] / int(whole[1] + whole[2]) < COST_RANGE:
            return whole[1] + whole[2]
        raise


def _disagreement(name: str, entry: Entry, theirs: Decimal) -> Iterator[str]:
    """Raises `InputError` if the figure shows that the row is about another instance."""

    def has_it(other: Entry) -> bool:
        return other.at_least - leeway(theirs) <= float(theirs) <= other.at_most + leeway(theirs)

    if entry.best_known is None or any(map(has_it, (entry, *register.other_editions(entry.name)))):
        return
    size = (entry.customers, entry.depots)
    siblings = (e for e in register.entries() if e.best_known and (e.customers, e.depots) == size)
    if other := next(filter(has_it, siblings), None):
        raise InputError(
            f'"{name}" reads as {entry.name}, but {theirs:f} is the best known cost of '
            f"{other.name}; the row is not judged until its name says which is meant"
        )
    yield f"{name}: the table's best known cost is {theirs:f}, but ours is {entry.best_known}"
