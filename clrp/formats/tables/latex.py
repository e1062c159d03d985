"""Tables in LaTeX, as grids of plain text."""

import re
from collections.abc import Iterator, Sequence
from typing import Any
from unicodedata import normalize

from pylatexenc import latex2text, latexwalker
from pylatexenc.latexwalker import LatexEnvironmentNode, LatexMacroNode, LatexSpecialsNode
from pylatexenc.macrospec import EnvironmentSpec, MacroSpec

from clrp.formats.tables.grids import Cell, Grid
from clrp.runtime.errors import InputError

_TABLES = {"tabular": "[{", "tabular*": "{[{", "tabularx": "{[{", "tabulary": "{[{"}
_TABLES |= dict.fromkeys(("longtable", "tblr", "array", "NiceTabular"), "[{")
# By their arguments: commands that print nothing in a cell, and those that print the last.
_SILENT = {
    "*[{": "cline caption label footnote footnotetext tnote cite citep citet ref "
    "color cellcolor rowcolor phantom hphantom vphantom hspace vspace noalign",
    "[": "toprule midrule bottomrule addlinespace footnotemark",
    "{": "textsuperscript",
    "{{{": "specialrule",
}
_WRAPPING = {
    "{{{": "multicolumn resizebox",
    "[{[{[{": "multirow",
    "[{{": "textcolor colorbox rotatebox",
    "[{": "makecell shortstack thead",
}
_PARSING, _PRINTING = (
    module.get_default_latex_context_db() for module in (latexwalker, latex2text)
)
_PARSING.add_context_category(
    "tables",
    [
        MacroSpec(n, form)
        for form, names in (*_SILENT.items(), *_WRAPPING.items())
        for n in names.split()
    ],
    [EnvironmentSpec(name, form) for name, form in _TABLES.items()],
    prepend=True,
)


def _last_argument(node: Any, l2tobj: Any) -> str:
    return str(l2tobj.nodelist_to_text(node.nodeargd.argnlist[-1:] if node.nodeargd else []))


_PRINTING.add_context_category(
    "tables",
    [latex2text.MacroTextSpec(n, "") for names in _SILENT.values() for n in names.split()]
    + [
        latex2text.MacroTextSpec(n, _last_argument)
        for own in _WRAPPING.values()
        for n in own.split()
    ],
    prepend=True,
)
_PRINTER = latex2text.LatexNodes2Text(_PRINTING)


def grids(text: str) -> list[Grid]:
    """One for each environment; or for the whole text, if it is only a table's rows."""
    # A superscript is a footnote's mark, and pylatexenc has no arguments in round brackets.
    text = re.sub(
        r"(?<!\\)\^", r"\\textsuperscript ", re.sub(r"\\cmidrule(\(\w*\))?", r"\\cline", text)
    )
    walker = latexwalker.LatexWalker(text, _PARSING)
    try:
        nodes = walker.get_latex_nodes()[0]
        return list(_tables(walker, nodes, "")) or [Grid(list(_rows(walker, nodes)))]
    except RecursionError:
        raise InputError("the LaTeX is nested too deeply") from None


def _tables(walker: Any, nodes: Sequence[Any], caption: str) -> Iterator[Grid]:
    for node in nodes:
        inner = _inside(node)
        if isinstance(node, LatexEnvironmentNode):
            own = _captions(inner) if "table" in node.environmentname else caption
            if node.environmentname in _TABLES:
                yield Grid(list(_rows(walker, inner)), caption=own or caption)
            else:
                yield from _tables(walker, inner, own)
        else:
            yield from _tables(walker, inner, caption)


def _inside(node: Any) -> list[Any]:
    arguments = getattr(getattr(node, "nodeargd", None), "argnlist", None)
    return list(filter(None, getattr(node, "nodelist", arguments) or ()))


def _captions(nodes: Sequence[Any]) -> str:
    is_caption = (getattr(node, "macroname", "") == "caption" for node in nodes)
    return " ".join(
        _text(_inside(node)) if own else _captions(_inside(node))
        for node, own in zip(nodes, is_caption, strict=True)
    ).strip()


def _rows(walker: Any, nodes: Sequence[Any]) -> Iterator[tuple[int, list[Cell]]]:
    cells, cell = list[Cell](), list[Any]()
    for node in nodes:
        ends_row = isinstance(node, LatexMacroNode) and node.macroname in ("\\", "tabularnewline")
        ends_cell = isinstance(node, LatexSpecialsNode) and node.specials_chars == "&"
        cell += [] if ends_row or ends_cell else [node]
        if ends_row or ends_cell or node is nodes[-1]:
            spans = (
                _text(_inside(n)[:1]) for n in cell if getattr(n, "macroname", "") == "multicolumn"
            )
            span = next((int(text) for text in spans if re.fullmatch(r"\d\d?", text)), 1)
            cells, cell = [*cells, _text(cell), *[""] * (span - 1)], []
        if ends_row or node is nodes[-1]:
            if any(cells):
                yield walker.pos_to_lineno_colno(node.pos)[0], cells
            cells = []


def _text(nodes: Sequence[Any]) -> str:
    """Bold digits in a formula come as letters of their own, which NFKC turns back."""
    return " ".join(normalize("NFKC", _PRINTER.nodelist_to_text(nodes)).split())


def formula_text(formula: str) -> str:
    return " ".join(str(cell) for grid in grids(formula) for _, row in grid.rows for cell in row)
