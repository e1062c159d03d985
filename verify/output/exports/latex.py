"""A document for pdflatex, from sentences, tables and figures."""

import unicodedata
from collections.abc import Iterator, Sequence

from verify.output.text.tables import Table, latex_text

_PREAMBLE = r"""\documentclass{article}
\usepackage[T1]{fontenc}
\usepackage[utf8]{inputenc}
\usepackage[a4paper,landscape,margin=15mm]{geometry}
\usepackage{booktabs,graphicx,longtable}
\begin{document}"""
_MOST_COLUMNS, _LONGEST_CELL = 20, 40  # that fit a page
_SIGNS = "ßøØæÆœŒłŁ£€°–—’"
_ACCENTS = "\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327"


def text(words: str) -> str:
    """A letter that pdflatex may lack would stop it, so that is spelt by its code."""

    def known(letter: str) -> bool:
        base, *accents = list(unicodedata.normalize("NFD", letter))
        plain = base.isascii() and all(accent in _ACCENTS for accent in accents)
        return letter in _SIGNS or (plain and letter.isprintable() and letter < "\u0180")

    spaced = unicodedata.normalize("NFC", " ".join(words.split()))
    return latex_text("".join(c if known(c) else f"(U+{ord(c):04X})" for c in spaced))


def document(title: str, blocks: Sequence[str]) -> str:
    parts = [_PREAMBLE, rf"\section*{{{text(title)}}}", *blocks, r"\end{document}"]
    return "\n\n".join(parts) + "\n"


def figure(file: str, caption: str) -> str:
    picture = rf"\includegraphics[width=0.55\linewidth]{{{file}}}"
    return rf"\begin{{figure}}[htbp]\centering{picture}\caption{{{text(caption)}}}\end{{figure}}"


def tables(table: Table) -> Iterator[str]:
    """One that is too wide is split between its groups, and each part repeats the first group."""
    groups, start = [], 0
    for title, span in table.groups or [("", len(table.headers))]:
        groups.append((title, range(start, start := start + span)))
    parts = [groups[:1]]
    for group in groups[1:]:
        if sum(len(own) for _, own in (*parts[-1], group)) > _MOST_COLUMNS:
            parts.append(groups[:1])
        parts[-1].append(group)
    yield from (_table(table, part) for part in parts)
    yield text(table.remark)


def _table(table: Table, groups: list[tuple[str, range]]) -> str:
    columns = [column for _, own in groups for column in own]

    def line(cells: Sequence[str]) -> str:
        own = ((text(cells[k][:_LONGEST_CELL]), getattr(cells[k], "bold", False)) for k in columns)
        return " & ".join(rf"\textbf{{{cell}}}" if bold else cell for cell, bold in own) + r" \\"

    spans = " & ".join(rf"\multicolumn{{{len(own)}}}{{c}}{{{text(t)}}}" for t, own in groups)
    head = [r"\toprule", *[spans + r" \\"] * bool(table.groups), line(table.headers), r"\midrule"]
    body = (
        rf"\midrule {line(row)} \midrule" if state == "total" else line(row)
        for row, state in zip(table.rows, table.states or [""] * len(table.rows), strict=True)
    )
    alignment = "".join("r" if table.numeric[column] else "l" for column in columns)
    size = r"\scriptsize\setlength{\tabcolsep}{2.5pt}" * bool(table.groups)
    opening = rf"{{{size}\begin{{longtable}}{{{alignment}}}"
    caption = rf"\caption{{{text(table.title)}}} \\"
    ending = r"\bottomrule" * (not table.states) + r"\end{longtable}}"
    return "\n".join([opening, caption, *head, r"\endfirsthead", *head, r"\endhead", *body, ending])
