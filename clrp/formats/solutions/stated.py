"""The cost that a file states, among the figures that it labels."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import NamedTuple

from clrp.formats import text as tx

_COST = r"(?:cost[eos]?|custo|co[uû]t|\w*kosten)"
# The likeliest first. "Best" comes last, as it may be about other runs.
_TOTALS = [
    re.compile(
        rf"^total$|\b(?:total|final|overall) {_COST}|{_COST} total|\b(?:obj\w*|fitness|ofv?)$"
        r"|\bobj\w* (?:value|val|function|is)\b"
    ),
    re.compile(rf"^(?!.*\bbest\b).*\b(?:{_COST}|value)\b|^[zf]$"),
    re.compile(r"\b(?:best|solution|result)\b"),
]
_NO_TOTAL = re.compile(
    r"\b(?:open\w*|fixed|rout\w+|travel\w*|transport\w*|variable|handling|setup|vehicles?|trucks?|"
    r"tours?|depots?|facilit\w+|location|customers?|clients?|nodes?|penalt\w+|\w*time|cpu|sec\w*|ms|"
    r"elapsed|gap|bound|lb|bks|known|reference|optimum|initial|start\w*|avg|average|mean|worst|"
    r"seed|iter\w*|eval\w*|generations?|population|temperature|loads?|demand|capacity|number|no|"
    r"run|instance|name|file|date|version|mem\w*|limit|max\w*|per|found)\b"
)
_PERHAPS_ALL = re.compile(r"dist|length")  # it is the whole cost where depots and routes are free
_ONE_FIGURE = re.compile(
    rf"(\D*\b(?:{_COST}|obj\w*|value|total|fitness)\b\D*)"
    r"(\d{1,3}(?:[,. ]\d{3})+(?:[.,]\d+)?|\d+,\d+)\D{0,9}",
    re.I,
)
_UNREADABLE = re.compile(r"(?:total )?(?:cost|objective)(?: value)?\W*\s(-?(?:nan|inf\w*))", re.I)
# Under an unknown label, a figure is a cost if it is within this factor of the true one.
_NEAR = 1.5


class Figure(NamedTuple):
    label: str
    text: str
    place: int | str


def label_of(text: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text[-200:])
    return " ".join(re.findall(r"[^\W\d_]+", spaced.casefold()))


def is_one_figure(line: str) -> re.Match[str] | None:
    """A cost such as 54,793 or 1467,68, which would pass for two numbers."""
    return _ONE_FIGURE.fullmatch(line) if len(line) < 200 else None


def refuse_unreadable(line: str, number: int) -> None:
    if found := _UNREADABLE.fullmatch(line):
        tx.printed_cost(found[1], number)


def _values(figure: Figure) -> list[Decimal]:
    """With either decimal mark."""
    text = figure.text.replace(" ", "")
    forms = [text] if tx.NUMBER.fullmatch(text) else []
    if "," in text or text.count(".") > 1:
        forms = [text.replace(",", ""), text.replace(".", "").replace(",", ".")]
    return [tx.printed_cost(form, figure.place) for form in forms if tx.NUMBER.fullmatch(form)]


def cost_among(figures: Sequence[Figure], true_cost: Callable[[], float]) -> Decimal | None:
    """Of totals that disagree, it is the wrong one, so that none escapes the check."""

    def off(value: Decimal) -> float:
        pair = sorted((float(value), true_cost()))
        return pair[1] / pair[0] if pair[0] else 1 + pair[1]

    def valued(own: Sequence[Figure]) -> list[tuple[Decimal, Figure]]:
        pairs = ((_values(figure), figure) for figure in own)
        return [(min(v, key=off) if v[1:] else v[0], figure) for v, figure in pairs if v]

    last = {figure.label: figure for figure in figures}
    kept = [
        own for own in last.values() if not _NO_TOTAL.search(own.label.replace("best found", ""))
    ]
    repeated = Counter(label for label, _ in {(own.label, own.text) for own in figures})
    for total in _TOTALS:
        named = valued([own for own in kept if total.search(own.label)])
        # A label that comes again is that of a part, or of a search's progress.
        named = [pair for pair in named if repeated[pair[1].label] == 1 or off(pair[0]) < _NEAR]
        if total is _TOTALS[-1]:
            named = [own for own in named if "cost" in own[1].label or off(own[0]) < _NEAR]
        if len(named) > 1:
            near = [pair for pair in named if off(pair[0]) < _NEAR]
            return max(near or named[:1], key=lambda pair: off(pair[0]))[0]
        if named:
            return named[0][0]
    labels = {own.label for own in kept}
    others = [
        own for own in figures if own.label in labels and re.fullmatch(r"[\d., ]{1,15}", own.text)
    ]
    likely = [
        value
        for value, figure in valued(others)
        if off(value) < (1.001 if _PERHAPS_ALL.search(figure.label) else _NEAR)
    ]
    return min(likely, key=off, default=None)
