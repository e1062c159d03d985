"""Tables as papers print them, in Markdown and HTML, as grids of plain text."""

import re
from html.parser import HTMLParser
from itertools import count, groupby, product

from clrp.formats.tables import latex
from clrp.formats.tables.grids import Cell, Grid


def is_latex(text: str) -> bool:
    return bool(re.search(r"\\begin\{(tabular|longtable|tblr|array|NiceTabular)|&.*\\\\", text))


def is_markdown(text: str) -> bool:
    return any("|" in line and _is_rule(line) for line in text.splitlines()) or text.startswith("|")


def markdown_grids(text: str) -> list[Grid]:
    """A table's caption is the heading above it and the lines next to it."""
    lines, grids, heading = text.splitlines(), [], ""
    for in_table, block in groupby(enumerate(lines, 1), key=lambda pair: "|" in pair[1]):
        numbers, texts = zip(*block, strict=True)
        if not in_table:
            heading = [heading, *(line for line in texts if line.startswith("#"))][-1]
            continue
        above = [line for line in lines[: numbers[0] - 1] if line.strip()][-1:]
        below = [line for line in lines[numbers[-1] :][:2] if re.match(r"\W*Table\b|: ", line)]
        rows = [(k, _markdown_cells(lines[k - 1])) for k in numbers if not _is_rule(lines[k - 1])]
        grids.append(Grid(rows, caption=" ".join([heading, *above, *below])))
    return grids


def is_html(text: str) -> bool:
    return bool(re.search(r"<table\b", text, re.IGNORECASE))


def html_grids(text: str) -> list[Grid]:
    parser = _HtmlTables()
    parser.feed(text)
    return parser.grids


class _HtmlTables(HTMLParser):
    """As in LaTeX, a cell that spans columns or rows is followed by empty ones."""

    def __init__(self) -> None:
        super().__init__()
        self.grids: list[Grid] = []
        self._rows: list[tuple[int, dict[int, str]]] = []
        self._covered: set[tuple[int, int]] = set()
        self._column: int | None = None
        self._around, self._raised = "", False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._raised |= tag == "sup"
        if tag == "tr":
            self._rows.append((self.getpos()[0], {}))
        elif tag in ("td", "th") and self._rows:
            row, given = len(self._rows), dict(attrs)
            self._column = column = next(k for k in count() if (row, k) not in self._covered)
            spans = (given.get(name) or "" for name in ("rowspan", "colspan"))
            down, across = (max(int(s), 1) if re.fullmatch(r"\d\d?", s) else 1 for s in spans)
            self._covered.update(product(range(row, row + down), range(column, column + across)))
            self._rows[-1][1].update(dict.fromkeys(range(column, column + across), ""))
        elif tag == "br":
            self.handle_data(" ")

    def handle_data(self, data: str) -> None:
        if self._column is None:
            self._around += data
        elif not self._raised:
            cells = self._rows[-1][1]
            cells[self._column] = cells.get(self._column, "") + data

    def handle_endtag(self, tag: str) -> None:
        self._raised &= tag not in ("sup", "td", "th")
        if tag in ("td", "th", "tr", "table"):
            self._column = None
        if tag == "table":
            rows: list[tuple[int, list[Cell]]] = [
                (line, [_markdown_text(cells.get(k, "")) for k in range(max(cells) + 1)])
                for line, cells in self._rows
                if any(map(str.strip, cells.values()))
            ]
            caption = " ".join(list(filter(str.strip, self._around.splitlines()))[-2:])
            self.grids.append(Grid(rows, caption=caption))
            self._rows, self._covered, self._around = [], set(), ""


def _is_rule(line: str) -> bool:
    return "-" in line and not line.strip("|:-+ \t")


def _markdown_cells(line: str) -> list[Cell]:
    cells = re.split(r"(?<!\\)\|", line.strip().removeprefix("|").removesuffix("|"))
    return [_markdown_text(cell) for cell in cells]


def _markdown_text(cell: str) -> str:
    cell = re.sub(r"<sup>.*?</sup>|\[\^[^\]]*\]", "", cell).replace("&times;", "×")
    cell = re.sub(r"\$[^$]*\$", lambda formula: latex.formula_text(formula[0]), cell)
    cell = re.sub(r"<br\s*/?>|&nbsp;|&thinsp;", " ", cell)
    cell = re.sub(r"</?\w+>|\\(?=\W|_)|`|\*\*|(?<!\w)_+|_+(?!\w)", "", cell)
    return " ".join(cell.strip().strip("*").split())
