"""Tables as papers print them, in Markdown and HTML, as grids of plain text."""

import re
from html.parser import HTMLParser
from itertools import count, product

from markdown_it import MarkdownIt

from clrp.formats.grids import latex
from clrp.formats.grids.cells import Cell, Grid, in_bold

# What is raised or lowered is a footnote's mark.
_UNREAD = ("sup", "sub", "script", "style", "annotation", "annotation-xml")
_BREAKS = ("br", "p", "div", "li", "caption", "figcaption")
_BOLD = re.compile(r"\*\*|\\(?:mathbf|textbf|bf|boldsymbol|bm)\b|bold|font-weight: ?[6-9]00")
_RULE = re.compile(r"^[ \t]*(?=.*\|)[|:+ \t]*-[-|:+ \t]*$", re.MULTILINE)


def is_latex(text: str) -> bool:
    return bool(re.search(r"\\begin\{(tabular|longtable|tblr|array|NiceTabular)|&.*\\\\", text))


def is_html(text: str) -> bool:
    return bool(re.search(r"<table\b", text, re.IGNORECASE))


def is_markdown(text: str) -> bool:
    return bool(_RULE.search(text))


def markdown_grids(text: str) -> list[Grid]:
    """With those in HTML among them."""
    text = re.sub(r"\[\^[^\]]*\]", "", _without_formulas(text))
    markdown = MarkdownIt("commonmark").enable("table").disable("code")
    tokens = markdown.parse(text)
    for token in tokens:
        if token.type == "tr_open" and token.map:
            token.attrSet("data-line", token.map[0] + 1)
    return html_grids(markdown.renderer.render(tokens, markdown.options, {}))


def html_grids(text: str) -> list[Grid]:
    parser = _HtmlTables()
    parser.feed(re.sub(r"<!\[", "<!", text))  # Word's conditions, on which the parser would fail
    parser.handle_endtag("table")
    return parser.grids


def _without_formulas(text: str) -> str:
    return re.sub(r"\$[^$|\n]*\$", lambda formula: _formula(formula[0]), text)


def _formula(source: str) -> str:
    text = latex.formula_text(source)
    return f"**{text}**" if _BOLD.search(source) else text


class _HtmlTables(HTMLParser):
    """As in LaTeX, a cell that spans columns or rows is followed by empty ones.

    A table's caption is the heading above it, the lines before it, and a line on it that follows.
    """

    def __init__(self) -> None:
        super().__init__()
        self.grids: list[Grid] = []
        self._rows: list[tuple[int, dict[int, str]]] = []
        self._covered: set[tuple[int, int]] = set()
        self._column: int | None = None
        self._unread: str | None = None  # the tag whose end is awaited
        self._around = self._heading = ""

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        given = {name: value or "" for name, value in attrs}
        if tag == "tr":
            line = given.get("data-line", "")
            self._rows.append((int(line[:9]) if line.isdecimal() else self.getpos()[0], {}))
        elif tag in ("td", "th") and self._rows:
            row, self._unread = len(self._rows), None
            self._column = column = next(k for k in count() if (row, k) not in self._covered)
            spans = (given.get(name, "") for name in ("rowspan", "colspan"))
            down, across = (max(int(s), 1) if re.fullmatch(r"\d\d?", s) else 1 for s in spans)
            self._covered.update(product(range(row, row + down), range(column, column + across)))
            self._rows[-1][1].update(dict.fromkeys(range(column, column + across), ""))
        elif tag in _BREAKS:
            self.handle_data("\n")
        elif tag == "math" and "alttext" in given:
            self.handle_data(_formula(f"${given['alttext']}$"))
            self._unread = self._unread or tag
        elif tag in _UNREAD:
            self._unread = self._unread or tag
        if self._column is not None and (
            tag in ("b", "strong") or _BOLD.search(" ".join(given.values()))
        ):
            self.handle_data("**")

    def handle_data(self, data: str) -> None:
        if self._unread:
            return
        if self._column is not None:
            cells = self._rows[-1][1]
            cells[self._column] = cells.get(self._column, "") + data
        elif self.grids and not self._around.strip() and re.match(r"\W*Table\b|: ", data):
            self.grids[-1] = self.grids[-1]._replace(caption=f"{self.grids[-1].caption} {data}")
            self._around += data
        else:
            self._around += data

    def handle_endtag(self, tag: str) -> None:
        self._unread = None if tag == self._unread else self._unread
        if tag in ("td", "th", "tr", "table"):
            self._column = None
        if re.fullmatch(r"h\d", tag):
            self._heading = "".join(self._around.strip().splitlines()[-1:])
        if tag == "table" and self._rows:
            rows: list[tuple[int, list[Cell]]] = [
                (line, [_text(cells.get(k, "")) for k in range(max(cells) + 1)])
                for line, cells in self._rows
                if any(map(str.strip, cells.values()))
            ]
            above = list(filter(str.strip, self._around.splitlines()))[-2:]
            self.grids.append(Grid(rows, caption=" ".join([self._heading, *above])))
            self._rows, self._covered, self._around = [], set(), ""


def _text(cell: str) -> Cell:
    """Converters leave formulas and bold figures in cells as they were typed."""
    text = _without_formulas(cell)
    return in_bold(" ".join(text.replace("**", "").split()), "**" in text)
