"""One table, in every format. Users' text comes out as typed, and is never run or interpreted."""

import csv
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import zip_longest
from types import SimpleNamespace

_FIGURE = re.compile(r"-|closed|-?[0-9.,]+(e[+-]\d+|/\d+)?%?( [*!?#]| NO)?|")


def printable(text: str) -> str:
    """Without the control characters that would drive a terminal, or any that XML forbids."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def markdown_text(text: str) -> str:
    escaped = re.sub(r"([\\`*\[\]|$~]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", " ".join(text.split()))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def latex_text(text: str) -> str:
    """Letters stay as they are. Some signs are special only after a line break, or in pairs."""
    from pylatexenc.latexencode import unicode_to_latex

    escaped = re.sub(r"[ -~]+", lambda run: unicode_to_latex(run[0]), " ".join(text.split()))
    escaped = escaped.replace("|", r"\textbar{}")  # the default font has a dash in its place
    return re.sub(r"[\[\]*]", r"{\g<0>}", escaped).replace("--", "-{}-")


class Cell(str):
    """Text that a page also makes bold, or a link."""

    bold: bool
    link: str | None

    def __new__(cls, text: str, bold: bool = False, link: str | None = None) -> "Cell":
        cell = super().__new__(cls, text)
        cell.bold, cell.link = bold, link
        return cell


@dataclass(frozen=True)
class Table:
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]
    title: str = ""
    states: Sequence[str] = ()  # for a page, by row: "good", "bad", "open" or "total"
    pictures: Sequence[str | None] = ()  # likewise: the address of an image
    sortable: bool = False
    meter: int | None = None  # a column of percentages, which a page draws as bars out of 100
    remark: str = ""
    groups: Sequence[tuple[str, int]] = ()  # titles above the headers, each with its width
    filters: Mapping[str, Sequence[str]] = field(default_factory=dict)  # each has a value by row
    searchable: bool = False
    marked: int | None = None  # a column that a page highlights
    folded: bool = False  # whether a page shows it only on request
    routes_of: int | None = None  # the plan in the page's atlas whose routes the rows are

    @cached_property
    def numeric(self) -> list[bool]:
        columns = range(len(self.headers))
        return [c > 0 and all(_FIGURE.fullmatch(row[c]) for row in self.rows) for c in columns]

    def _tabulated(self, style: str, cells: Sequence[Sequence[str]]) -> str:
        from tabulate import tabulate

        align = ["right" if numeric else "left" for numeric in self.numeric] if self.rows else None
        return tabulate(cells[1:], cells[0], style, colalign=align, disable_numparse=True)

    def text(self) -> str:
        """Not by tabulate, whose import would slow `check` by a fifth."""
        from terminaltables3 import AsciiTable

        rows = [
            [" ".join(printable(cell).strip().splitlines()) for cell in row] for row in self.rows
        ]
        table = AsciiTable([list(self.headers), *rows])
        table.outer_border = table.inner_column_border = False
        table.justify_columns = {
            k: "right" for k, numeric in enumerate(self.numeric) if numeric and rows
        }
        return textwrap.dedent(
            "\n".join(f" {line[1:]}".rstrip() for line in table.table.split("\n"))
        )

    def markdown(self) -> str:
        above = [title for title, span in self.groups for _ in range(span)]
        headers = [f"{a} {b}".strip() for a, b in zip_longest(above, self.headers, fillvalue="")]
        return self._tabulated("pipe", [list(map(_markdown, row)) for row in (headers, *self.rows)])

    def latex(self) -> str:
        rows = [self.headers, *self.rows]
        return self._tabulated("latex_raw", [list(map(latex_text, row)) for row in rows])

    def csv(self) -> str:
        from clrp.formats.grids.cells import defused

        rows = (
            [
                ("" if cell == "-" else cell.rstrip("%")) if numeric else defused(cell)
                for cell, numeric in zip(row, self.numeric, strict=True)
            ]
            for row in self.rows
        )
        return csv_text([[" ".join(header.split()) for header in self.headers], *rows])


def _markdown(cell: str) -> str:
    text, link = markdown_text(cell), getattr(cell, "link", None)
    return f"[{text}]({link})" if link else f"**{text}**" if getattr(cell, "bold", False) else text


def csv_text(rows: Iterable[Sequence[object]]) -> str:
    """The writer quotes a carriage return only if that is part of its line ending."""
    lines: list[str] = []
    csv.writer(SimpleNamespace(write=lines.append), lineterminator="\r\n").writerows(rows)
    return "".join(line.removesuffix("\r\n") + "\n" for line in lines)
