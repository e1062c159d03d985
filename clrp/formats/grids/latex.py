"""Tables in LaTeX, as grids of plain text."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any
from unicodedata import normalize

from pylatexenc import latex2text, latexwalker
from pylatexenc.latexwalker import LatexEnvironmentNode, LatexGroupNode, LatexSpecialsNode
from pylatexenc.macrospec import EnvironmentSpec, MacroSpec

from clrp.formats.grids.cells import Cell, Grid, in_bold
from clrp.runtime.errors import InputError

_TABLES = {"tabular": "[{", "tabular*": "{[{", "tabularx": "{[{", "tabulary": "{[{"}
_TABLES |= dict.fromkeys(("longtable", "tblr", "array", "NiceTabular"), "[{")
# By their arguments: commands that print nothing in a cell, and those that print the last.
_SILENT = {
    "*[{": "cline caption label footnote footnotetext tnote cite citep citet ref "
    "color cellcolor rowcolor phantom hphantom vphantom hspace vspace noalign",
    "[": "toprule midrule bottomrule addlinespace footnotemark",
    "{": "textsuperscript textsubscript hhline",
    "{{": "fontsize setlength",
    "[{{": "rule",
    "{{{": "specialrule",
}
_WRAPPING = {
    "{{{": "multicolumn resizebox",
    "[{[{[{": "multirow",
    "[{{": "textcolor colorbox rotatebox parbox href",
    "{[[{": "scalebox raisebox",
    "[[{": "makecell shortstack thead makebox framebox num tablenum",
    "{": "mbox hbox fbox texttt textsf textup textmd textnormal mathtt boldsymbol bm ensuremath",
}
_DEFINITION = re.compile(
    r"\\(?:(?:new|renew|provide)command\*?|def)\s*\{?\\([a-zA-Z]+)\}?\s*(?:\[(\d)\]|((?:#\d)*))\s*(?=\{)"
)
_BOLD = r"textbf|mathbf|bf|bfseries|boldmath|boldsymbol|bm|pmb"
_MOST_EXPANSIONS = 100_000


class _Printer(latex2text.LatexNodes2Text):  # type: ignore[misc]
    """It knows the commands of tables, and those that this `text` defines."""

    def __init__(self, text: str) -> None:
        self.parsing, printing = (
            m.get_default_latex_context_db() for m in (latexwalker, latex2text)
        )
        commands: dict[str, tuple[str, Any]] = {}
        for forms, shown in ((_SILENT, ""), (_WRAPPING, self._last_argument)):
            commands |= {n: (form, shown) for form, own in forms.items() for n in own.split()}
        plain, self._expansions, self._bold = latexwalker.LatexWalker(text), 0, _BOLD
        for found in _DEFINITION.finditer(text):
            body = plain.get_latex_braced_group(found.end())[0].latex_verbatim()
            count = int(found[2]) if found[2] else found[3].count("#")
            commands[found[1]] = ("{" * count, partial(self._expanded, body))
            self._bold += f"|{found[1]}" if self.is_bold(body) else ""
        self.parsing.add_context_category(
            "tables",
            [MacroSpec(name, form) for name, (form, _) in commands.items()],
            [EnvironmentSpec(name, form) for name, form in _TABLES.items()],
            prepend=True,
        )
        shown_as = [latex2text.MacroTextSpec(name, own) for name, (_, own) in commands.items()]
        printing.add_context_category("tables", shown_as, prepend=True)
        super().__init__(printing)

    def is_bold(self, source: str) -> bool:
        return bool(re.search(rf"\\(?:{self._bold})(?![a-zA-Z])", source))

    def _last_argument(self, node: Any) -> str:
        return self.nodelist_to_text(_inside(node)[-1:])

    def _expanded(self, body: str, node: Any) -> str:
        self._expansions += 1
        if self._expansions > _MOST_EXPANSIONS:
            raise RecursionError
        for number, argument in enumerate(_inside(node), 1):
            body = body.replace(f"#{number}", argument.latex_verbatim())
        return self.nodelist_to_text(
            latexwalker.LatexWalker(body, self.parsing).get_latex_nodes()[0]
        )

    def nodelist_to_text(self, nodelist: Sequence[Any]) -> str:
        """An unknown command could join two figures into a third, so there its name is kept."""
        text = str(super().nodelist_to_text(nodelist))
        unknown = [
            _command(node)
            for node, after in pairwise(nodelist)
            if _command(node).isalpha()
            and isinstance(after, LatexGroupNode)
            and self.latex_context.get_macro_spec(_command(node)) is None
        ]
        with_digits = (node for node in nodelist if re.search(r"\d", self.node_to_text(node)))
        return f"\\{unknown[0]} {text}" if unknown and len([*with_digits]) > 1 else text

    def cell(self, nodes: Sequence[Any]) -> str:
        """Bold digits in a formula come as letters of their own, which NFKC turns back."""
        return " ".join(normalize("NFKC", self.nodelist_to_text(nodes)).split())


def grids(text: str) -> list[Grid]:
    """One for each environment; or for the whole text, if it is only a table's rows."""
    # What is raised or lowered is a footnote's mark. pylatexenc has no arguments in round brackets.
    text = re.sub(r"(?<!\\)\^|(?<=[\d$])_(?=\{|\d\$)", r"\\textsuperscript ", text)
    text = re.sub(r"\\cmidrule(\[[^]]*\])?(\([^)]*\))?", r"\\cline", text)
    try:
        printer = _Printer(text)
        nodes = latexwalker.LatexWalker(text, printer.parsing).get_latex_nodes()[0]
        return list(_tables(printer, nodes, "")) or [Grid(list(_rows(printer, nodes)))]
    except RecursionError:
        raise InputError("the LaTeX is nested too deeply") from None
    except (latexwalker.LatexWalkerError, LookupError, AttributeError, TypeError) as error:
        raise InputError(f"the LaTeX is damaged ({type(error).__name__})") from None


def _tables(printer: _Printer, nodes: Sequence[Any], caption: str) -> Iterator[Grid]:
    for node in nodes:
        inner = _inside(node)
        if isinstance(node, LatexEnvironmentNode):
            own = _captions(printer, inner) if "table" in node.environmentname else caption
            if node.environmentname in _TABLES:
                yield Grid(list(_rows(printer, inner)), caption=own or caption)
            else:
                yield from _tables(printer, inner, own)
        else:
            yield from _tables(printer, inner, caption)


def _command(node: Any) -> str:
    return str(getattr(node, "macroname", ""))


def _inside(node: Any) -> list[Any]:
    arguments = getattr(getattr(node, "nodeargd", None), "argnlist", None)
    return list(filter(None, getattr(node, "nodelist", arguments) or ()))


def _captions(printer: _Printer, nodes: Sequence[Any]) -> str:
    return " ".join(
        printer.cell(_inside(node))
        if _command(node) == "caption"
        else _captions(printer, _inside(node))
        for node in nodes
    ).strip()


def _rows(printer: _Printer, nodes: Sequence[Any]) -> Iterator[tuple[int, list[Cell]]]:
    cells, cell, line, counted = list[Cell](), list[Any](), 1, 0
    for node in nodes:
        ends_row = _command(node) in ("\\", "tabularnewline", "cr")
        ends_cell = isinstance(node, LatexSpecialsNode) and node.specials_chars == "&"
        cell += [] if ends_row or ends_cell else [node]
        if ends_row or ends_cell or node is nodes[-1]:
            spans = (printer.cell(_inside(n)[:1]) for n in cell if _command(n) == "multicolumn")
            span = next((int(text) for text in spans if re.fullmatch(r"\d\d?", text)), 1)
            bold = printer.is_bold("".join(own.latex_verbatim() for own in cell))
            cells, cell = [*cells, in_bold(printer.cell(cell), bold), *[""] * (span - 1)], []
        if ends_row or node is nodes[-1]:
            line, counted = line + node.parsing_state.s.count("\n", counted, node.pos), node.pos
            if any(cells):
                yield line, cells
            cells = []


def formula_text(formula: str) -> str:
    return " ".join(str(cell) for grid in grids(formula) for _, row in grid.rows for cell in row)
