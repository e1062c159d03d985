"""What became of each part of a planner's tables, and what has to be asked."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import NamedTuple

from clrp.formats.grids.cells import Sheet, folded
from clrp.formats.options import ReadOptions
from clrp.formats.units.headers import Header, parsed, unit_in
from clrp.problem.values import Id
from clrp.runtime.errors import InputError, Location, Question

FIELD, LABEL, IGNORED, QUESTION = "field", "label", "ignored", "question"
_LISTED = 8


class Entry(NamedTuple):
    """A column, a setting, or without a `header` a whole table or some rows."""

    table: str
    header: str
    became: str  # one of FIELD, LABEL, IGNORED and QUESTION
    detail: str


@dataclass
class Account:
    """`options` holds the user's answers to earlier questions."""

    options: ReadOptions = field(default_factory=ReadOptions)
    entries: dict[tuple[str, str], Entry] = field(default_factory=dict)
    conversions: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    left_out: list[Id] = field(default_factory=list)  # customers
    sheets: list[Sheet] = field(default_factory=list)

    def enter(self, location: Location, header: str, became: str, detail: str = "") -> None:
        table = title(location)
        self.entries[table, header or detail] = Entry(table, header, became, detail)

    def has_entry(self, sheet: Sheet, header: str) -> bool:
        return (title(sheet.location), header) in self.entries

    def ask(self, where: str, message: str, *remedy: str) -> None:
        if (question := Question(where, message, remedy)) not in self.questions:
            self.questions.append(question)

    def ask_about(self, sheet: Sheet, header: str, message: str, *remedy: str) -> None:
        """Unless another `remedy` is given, it is to ignore the column."""
        self.enter(sheet.location, header, QUESTION, message)
        kind = "setting" if sheet.role == "settings" else "column"
        where = f'{title(sheet.location)}, {kind} "{header}"'
        self.ask(where, message, *remedy or ("--ignore", self.name_for(sheet, header)))

    def ask_for_unit(self, sheet: Sheet, header: str, message: str, unit: str) -> None:
        self.ask_about(sheet, header, message, "--unit", f"{self.name_for(sheet, header)}={unit}")

    def name_for(self, sheet: Sheet, header: str) -> str:
        """With its table in front, if another has that header too."""
        others = (own for other in self.sheets if other.role != sheet.role for own in other.headers)
        return _qualified(sheet.role, header) if folded(header) in map(folded, others) else header

    def ignores(self, name: str, role: str = "") -> bool:
        """A header, a setting, a table, or a site's id."""
        given = next((own for own in self.options.ignore if _means(own, role, name)), None)
        if given is not None and given not in self.ignored:
            self.ignored.append(given)
        return given is not None

    def confirms(self, subject: str) -> bool:
        return folded(subject) in map(folded, self.options.confirm)

    def header(self, text: str, role: str = "") -> Header:
        """With the unit that the user has stated for it, which may begin with a factor."""
        stated = next((u for name, u in self.options.units if _means(name, role, text)), None)
        if stated is None:
            return parsed(text)
        count = re.match(r"\d*\.?\d*", stated.strip())
        factor = count[0] if count and count[0].strip(".0") else ""
        unit = unit_in(stated.strip().removeprefix(factor))
        return parsed(text)._replace(unit=replace(unit, scale=unit.scale * Fraction(factor or 1)))

    @contextmanager
    def gathering(self) -> Iterator[None]:
        """Go on after a part that ends in a question, so that all are asked at once."""
        try:
            yield
        except InputError as error:
            if not (error.questions or self.questions):  # else it may follow from one of those
                raise
            self.questions += (own for own in error.questions if own not in self.questions)

    def settle(self) -> None:
        if self.questions:
            raise InputError.asking(self.questions)

    def notes(self) -> Iterator[str]:
        for table in dict.fromkeys(table for table, _ in self.entries):
            own = [entry for entry in self.entries.values() if entry.table == table]
            taken = [f'{e.detail} = "{e.header}"' for e in own if e.became == FIELD and e.header]
            labels = [e.header for e in own if e.became == LABEL and e.header]
            parts = [", ".join(taken), f"labels: {some(labels, ', ')}" if labels else ""]
            parts += (entry.detail for entry in own if not entry.header)
            yield f"{table}: {'; '.join(filter(None, parts)) or 'nothing is used'}"
        yield from (*self.conversions, *self.remarks)


def title(location: Location) -> str:
    return location.part or location.without_folders


def some(items: Sequence[str], separator: str = "; ") -> str:
    more = [f"and {len(items) - _LISTED:,} more"] if len(items) > _LISTED else []
    return separator.join([*items[:_LISTED], *more])


def _qualified(role: str, header: str) -> str:
    return f"{'vehicles' if role == 'fleet' else role}.{header}"


def _means(given: str, role: str, name: str) -> bool:
    return folded(given) in (folded(name), folded(_qualified(role, name)))
