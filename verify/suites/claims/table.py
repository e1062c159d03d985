"""Find the results in a file: their header, which may have several lines, and their rows."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice, takewhile, zip_longest
from pathlib import Path

from clrp.formats.grids import delimited, latex, printed, xlsx
from clrp.formats.grids.cells import (
    HEADER_WITHIN,
    Cell,
    Grid,
    Sheet,
    SheetRow,
    as_text,
    header_key,
    in_bold,
    is_bold,
)
from clrp.runtime.errors import InputError
from clrp.runtime.files import decode, read_bytes

INSTANCE = "instance"
_INSTANCE_HEADERS = (
    *("instance", "instancename", "name", "problem", "file", "instances", "inst", "problems"),
    *("problemname", "instanceid", "benchmark", "dataset", "id"),
)
_MOST_ROWS = 100_000
# Marks of optimality and footnotes, and a deviation after a mean.
_MARKS = re.compile(r"[*∗⋆★†‡§¶⁰¹²³⁴-⁹ᵃ-ᶻ]+|(?<=\d)\s*(?:[a-d]$|±.*|\(.*\)$|\[.*\]$)")
_NOTHING = re.compile(r"[-–—−_/.?]*|n\.?/?a\.?|nan|n\.?[dr]\.?|t\.?[lo]\.?|oom|none", re.I)
_SUMMARY = re.compile(
    r"(?:\w+\.? )?(?:average|avg|av|mean|total|sum|median|min|max|minimum|maximum|overall|std|"
    r"stdev|best|gap|wins|number|nb|moyenne)s?\b.*|#.*",
    re.I,
)
Numbered = tuple[int, list[Cell]]


def bare(cell: Cell) -> Cell:
    return in_bold(_MARKS.sub("", cell).strip(), is_bold(cell)) if isinstance(cell, str) else cell


def is_figure(cell: Cell) -> bool:
    return bool(re.fullmatch(r"[-+−]?[.,]?\d[\d\s.,'’]*(?:[eE][-+]?\d+)?%?", as_text(bare(cell))))


def is_nothing(cell: Cell) -> bool:
    return bool(_NOTHING.fullmatch(as_text(bare(cell))))


def is_summary(name: str) -> bool:
    return bool(_SUMMARY.fullmatch(name.strip("* ")))


def read_tables(path: Path, is_instance: Callable[[str], bool]) -> list[Sheet]:
    """Each table that has a column of instances. Its other columns go by their place, as text."""
    content = read_bytes(path)
    if content.startswith(b"PK\x03\x04"):
        return _found(list(xlsx.grids(content, keeps_bold=True).values()), is_instance)
    text = decode(content)
    if printed.is_markdown(text) and (grids := printed.markdown_grids(text)):
        return _found(grids, is_instance)
    if printed.is_html(text):
        return _found(printed.html_grids(text), is_instance)
    if printed.is_latex(text):
        return _found(latex.grids(text), is_instance)
    comments = " ".join(re.findall(r"(?m)^#[^,;\t]*$", text))
    split = [grid._replace(caption=comments) for grid in delimited.grids(text)]
    widest = max(_found(split, is_instance), key=lambda sheet: len(sheet.headers))
    return [widest]


def _found(candidates: Sequence[Grid], is_instance: Callable[[str], bool]) -> list[Sheet]:
    sheets = [sheet for grid in candidates for sheet in _sheets(grid, is_instance)]
    if not sheets:
        raise InputError("no header row was found; it needs instance, cost")
    return sheets


def _sheets(grid: Grid, is_instance: Callable[[str], bool]) -> Iterator[Sheet]:
    """A header that comes again, as on a new page or for another set, begins another table."""
    rows = list(islice(grid.rows, _MOST_ROWS + 1))
    if len(rows) > _MOST_ROWS:
        raise InputError(f"more than the limit of {_MOST_ROWS:,} rows")
    if len({number for number, _ in rows}) < len(rows):  # they share lines, so they are counted
        rows = [(number, cells) for number, (_, cells) in enumerate(rows, 1)]
    starts = [
        (k, column) for k, (_, cells) in enumerate(rows) if (column := _named(cells)) is not None
    ]
    starts = starts or list(islice(_unnamed(rows, is_instance), 1))
    ends = [k for k, _ in starts[1:]]
    for (start, column), end in zip_longest(starts, ends):
        first = start - 1 if start and _is_heading(rows[start - 1][1], column) else start
        last = start + 1
        while last < len(rows[:end]) and _is_heading(rows[last][1], column):
            last += 1
        headers = _joined([cells for _, cells in rows[first:last]])
        names = _with_names(rows[start][1], column, rows[last:end], is_instance)
        columns = {str(k): k for k in range(len(headers))} | {INSTANCE: names}
        body = [
            SheetRow(n, list(map(bare, cells)), columns, headers) for n, cells in rows[last:end]
        ]
        for row, (_, cells) in zip(body, rows[last:end], strict=True):
            row.cells[:] = [b if is_figure(c) else c for b, c in zip(row.cells, cells, strict=True)]
        above = takewhile(lambda row: not any(map(is_figure, row[1])), reversed(rows[:first]))
        titles = " ".join(as_text(cell) for _, cells in above for cell in cells)
        yield Sheet(columns, headers, body, grid.delimiter, f"{grid.caption} {titles}")


def _with_names(
    header: list[Cell], column: int, rows: list[Numbered], is_instance: Callable[[str], bool]
) -> int:
    """A header may span several columns, such as a row's number and its name."""
    width = 1 + len([*takewhile(lambda cell: cell == "", header[column + 1 :])])

    def known(k: int) -> int:
        return sum(is_instance(as_text(c[k])) for _, c in rows[:HEADER_WITHIN] if k < len(c))

    return max(range(column, column + width), key=known) if width > 1 else column


def _named(cells: list[Cell]) -> int | None:
    keys = [header_key(as_text(cell)) for cell in cells]
    if sum(map(bool, keys)) < 2 or (
        keys[0] not in _INSTANCE_HEADERS and any(map(is_figure, cells))
    ):
        return None
    return next((keys.index(name) for name in _INSTANCE_HEADERS if name in keys), None)


def _unnamed(rows: list[Numbered], is_instance: Callable[[str], bool]) -> Iterator[tuple[int, int]]:
    """The line above the first known instance, if that is a header."""
    for k, (_, cells) in enumerate(rows[1:HEADER_WITHIN]):
        above = rows[k][1]
        if len(cells) > 1 and len(above) > 1 and not any(map(is_figure, above)):
            yield from ((k, c) for c in range(2) if is_instance(as_text(cells[c])))


def _is_heading(cells: list[Cell], column: int) -> bool:
    """A further line of a header has words, but none over the instances."""
    own, others = cells[: column + 1], cells[column + 1 :]
    return not any(own) and not any(map(is_figure, others)) and not all(map(is_nothing, others))


def _joined(lines: list[list[Cell]]) -> list[str]:
    """A group's heading reaches over the empty cells to its right that have a heading below."""
    width = max(map(len, lines))
    texts = [[*map(as_text, cells), *[""] * (width - len(cells))] for cells in lines]
    for line in texts[:-1]:
        for k in range(1, width):
            line[k] = line[k] or (line[k - 1] if texts[-1][k] else "")
    return [" ".join(" ".join(dict.fromkeys(parts)).split()) for parts in zip(*texts, strict=True)]
