"""Tables as papers print them, in Markdown and LaTeX, as grids of plain text."""

import re
from collections.abc import Iterator
from itertools import groupby

from clrp.formats.tables.grids import Cell, Grid

_GROUP = r"\{((?:[^{}]|\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\})*)\}"
_OPTION = r"(?:\s*\[[^\]]*\])*"
_TABULAR = re.compile(
    rf"\\begin\{{(tabular[xy*]?|longtable|tblr|array|NiceTabular)\}}(?:{_OPTION}\s*{_GROUP})+"
)
_END = re.compile(r"\\end\{(?:tabular[xy*]?|longtable|tblr|array|NiceTabular)\}")
# Commands that go with all their arguments; and those whose last argument alone is text.
_SILENT = re.compile(
    r"\\(?:cmidrule|cline|caption|label|footnote(?:mark|text)?|tnote|textsuperscript|cite\w*|ref|"
    r"(?:cell|row)?color|[hv]?phantom|[hv]space\*?|noalign|specialrule|addlinespace|(?:top|mid|bottom)rule)\b"
    rf"{_OPTION}(?:\([a-z]*\))?(?:{_GROUP})*"
)
_LEADING_ARGUMENTS = re.compile(
    rf"\\(?:multirow{_OPTION}\s*{_GROUP}\s*(?:{_GROUP}|\*)|(?:textcolor|colorbox|rotatebox){_OPTION}{_GROUP})"
)
_SPAN = re.compile(rf"\\multicolumn\s*\{{(\d{{1,2}})\}}\s*{_GROUP}")
_SUPERSCRIPT = re.compile(rf"\^\s*(?:{_GROUP}|\\[A-Za-z]+|.)")
_ESCAPES = {"&": "\ue000", "%": "\ue001", "_": "\ue002", "#": "#", "$": ""}


def is_latex(text: str) -> bool:
    return bool(_TABULAR.search(text) or re.search(r"&.*\\\\", text))


def latex_grids(text: str) -> list[Grid]:
    """One for each environment; or for the whole text, if it is only a table's rows."""
    text = re.sub(r"(?<!\\)\\([&%_#$])", lambda escape: _ESCAPES[escape[1]], text)
    text = re.sub(r"%.*", "", text)
    starts = [found.end() for found in _TABULAR.finditer(text)] or [0]
    ends = (found.start() if (found := _END.search(text, start)) else None for start in starts)
    return [
        Grid(list(_latex_rows(text[start:end], text.count("\n", 0, start) + 1)))
        for start, end in zip(starts, ends, strict=True)
    ]


def _latex_rows(body: str, line: int) -> Iterator[tuple[int, list[Cell]]]:
    body = re.sub(rf"\\(?:makecell|shortstack|thead){_OPTION}{_GROUP}", _on_one_line, body)
    for row in re.split(r"\\\\(?:\[[^\]]*\])?|\\tabularnewline", body):
        line += row.count("\n")
        cells: list[Cell] = []
        for cell in _SILENT.sub("", row).split("&"):
            span = _SPAN.search(cell)
            cells += [_latex_text(_SPAN.sub("", cell))] + [""] * (int(span[1]) - 1 if span else 0)
        if any(cells):
            yield line, cells


def _on_one_line(box: re.Match[str]) -> str:
    return box[1].replace("\\\\", " ")


def _latex_text(cell: str) -> str:
    cell = _SUPERSCRIPT.sub("", _LEADING_ARGUMENTS.sub("", cell))
    cell = re.sub(r"\\(?:text)?times\b\s*", "×", cell)
    cell = re.sub(r"\\pm\b", "±", re.sub(r"\\[,;: ]|~|\\thinspace\b", " ", cell))
    cell = re.sub(r"\\[A-Za-z]+|\\!|[{}$_]", "", cell)
    for char, stand_in in _ESCAPES.items():
        cell = cell.replace(stand_in, char) if stand_in > "~" else cell
    return " ".join(re.sub("-{2,3}", "-", cell).split())


def is_markdown(text: str) -> bool:
    return any("|" in line and _is_rule(line) for line in text.splitlines()) or text.startswith("|")


def markdown_grids(text: str) -> list[Grid]:
    lines = enumerate(text.splitlines(), 1)
    return [
        Grid([(number, _markdown_cells(line)) for number, line in block if not _is_rule(line)])
        for in_table, block in groupby(lines, key=lambda pair: "|" in pair[1])
        if in_table
    ]


def _is_rule(line: str) -> bool:
    return "-" in line and not line.strip("|:-+ \t")


def _markdown_cells(line: str) -> list[Cell]:
    cells = re.split(r"(?<!\\)\|", line.strip().removeprefix("|").removesuffix("|"))
    return [_markdown_text(cell) for cell in cells]


def _markdown_text(cell: str) -> str:
    cell = re.sub(r"<sup>.*?</sup>|\[\^[^\]]*\]", "", cell).replace("&times;", "×")
    cell = re.sub(r"\$[^$]*\$", lambda formula: _latex_text(formula[0]), cell)
    cell = re.sub(r"<br\s*/?>|&nbsp;|&thinsp;", " ", cell)
    cell = re.sub(r"</?\w+>|\\(?=\W|_)|`|\*\*|(?<!\w)_+|_+(?!\w)", "", cell)
    return " ".join(cell.strip().strip("*").split())
