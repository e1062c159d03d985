"""Routes one to a line: VRPLIB's `Route #1:`, bare numbers, and arrows as people type them."""

import re
from decimal import Decimal
from difflib import SequenceMatcher
from typing import NamedTuple

from clrp.formats import text as tx
from clrp.formats.solutions.numbering import Written
from clrp.runtime.errors import InputError

_ARROW = re.compile(r"\s*(?:-+>|=>|→|⟶|➔|>)\s*")
_SEPARATOR = re.compile(r"[\s,;\[\]()|]+|(?<=\d)\s*[-–—]\s*(?=\w)")
_LABEL = re.compile(
    r"(?:route|tour|vehicle|truck|trip|r)\s*#?\s*\d*\s*(?:\(([^)]*)\))?\s*[:=]", re.I
)
_NUMBERED = re.compile(r"(?:depot|customer|[dc])?[ _]?[0-9]{1,15}", re.IGNORECASE)
_LIST_MARK = re.compile(r"(?:\d+[.):]|[-*•])\s+")
_DEPOT_LABEL = re.compile(
    r"(?:depot\s*#?|d(?=\d))(\w+)"
    r"(?:[-–—,/\s]+(?:route|tour|vehicle|truck|trip|r|v)\s*#?\s*\d+\s*:|\s*:|\s*$)",
    re.IGNORECASE,
)
_COST = re.compile(
    r"(?:total|(?:(?:total|best|stated|solution)[ _])?(?:cost|objective(?:[ _]value)?))"
    r"(?:\s*[:=]\s*|\s+)(\S+)",
    re.IGNORECASE,
)
_REMARK = re.compile(
    r"(?:(?:run ?|cpu )?time|seconds|name|instance|comment|optimal|feasible|status|seed|solver|gap|"
    r"iterations|routes|vehicles|depots|solution|author)"
    r"(?:\s*[:=]\s*|\s+|$)(?!.*(?:->|→))\S*(?: \w+)?"
    r"|(?:instance|name|authors?|date|reference|comment|solver|algorithm|method|machine|computer|"
    r"open(?:ed)? depots|depots? open(?:ed)?)\b[\w ]*[:=].*|[-=*_ ]{3,}",
    re.IGNORECASE,
)
# A short word, a number, and then stops; but no comment that has words.
_LIKE_A_ROUTE = re.compile(
    r"(?![#%;/]+\s*[^\W\d])([^\s\d#]{0,12}(?: [^\s\d#]{1,4})?)\s*#?\s*\d+\s*[:\s][\s\d]*\d"
)
_LOOKED_AT, _ALIKE = 200, 0.55
_KEYED = re.compile(r"([^\W\d][^:=>→]*)[:=](.*)")


class Listing(NamedTuple):
    """A solution file before its numbers are matched to sites."""

    routes: list[Written]
    cost: Decimal | None
    numbering: str | None = None  # if the format fixes it
    notes: tuple[str, ...] = ()
    preferred: str | None = None  # a numbering that wins a tie


def parse(text: str, names: set[str]) -> Listing:
    """`names` are the instance's ids, which may be any words."""
    routes: list[Written] = []
    cost, heading, skipped, refusal = None, None, [], None
    _refuse_damaged_routes(text, names)
    for line in tx.content_lines(text):
        content = " ".join(line.words)
        if content.split()[0] not in names or _LABEL.match(content):
            if stated := _COST.fullmatch(content):
                cost = only_cost(cost, stated[1], line.number)
                continue
            if _REMARK.fullmatch(content) or content.upper() == "EOF":
                continue
        label = _LABEL.match(content) or _LIST_MARK.match(content)
        content = content[label.end() :].strip() if label else content
        home = _DEPOT_LABEL.match(content)
        if home and home.end() == len(content) and not label:
            heading = home[1]
            continue
        inside = (
            re.search(r"depot\s*[:=]?\s*([^\s,]+)", label[0].rstrip(":= )"), re.I)
            if label
            else None
        )
        depot = home[1] if home and ":" in home[0] else inside[1] if inside else heading
        try:
            words = _words(
                content[home.end() :] if home and ":" in home[0] else content, line, names
            )
        except InputError as error:
            if label or home or not _is_header(content, names, not routes):
                raise
            refusal, words = refusal or error, []
            skipped.append(str(line.number))
        if words:
            numbered = re.search(r"#\s*(\d{1,9})", label[0]) if label else None
            number = int(numbered[1]) if numbered else None
            routes.append(Written(words, line.number, depot, label is not None, number))
    if refusal and not routes:
        raise refusal
    notes = (f"these lines are no routes, and are skipped: {', '.join(skipped[:20])}",)
    return Listing(routes, cost, notes=notes if skipped else ())


def _refuse_damaged_routes(text: str, names: set[str]) -> None:
    """Such a line would pass for a title or a comment, and its customers for unserved."""
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if _LABEL.match(line) or not (parts := _LIKE_A_ROUTE.fullmatch(line[:_LOOKED_AT].rstrip())):
            continue
        word = re.sub(r"\W", "", parts[1]).lower()
        alike = "oute" in word or SequenceMatcher(None, word, "route").ratio() > _ALIKE
        if word not in names and (alike or (not word and line[0] == "#" and ":" in line)):
            cause = f'"{tx.excerpt(line)}" looks like a damaged route, such as "Route #1: 4 1 12"'
            raise InputError(cause, number)


def _is_header(content: str, names: set[str], before_routes: bool) -> bool:
    """`Key: value` anywhere, and prose before the first route; but nothing that lists stops."""
    keyed = _KEYED.fullmatch(content)
    words = _SEPARATOR.split((keyed[2] if keyed else content).strip())
    stops = sum(word in names or bool(_NUMBERED.fullmatch(word)) for word in words)
    if _ARROW.search(content) or (stops > 1 and 2 * stops >= len(words)):
        return False
    return bool(keyed) or (before_routes and content[0].isalpha())


def only_cost(earlier: Decimal | None, word: str, line: int) -> Decimal:
    cost = tx.printed_cost(word, line)
    if earlier is not None and earlier != cost:
        raise InputError(f"a second cost, {word}, contradicts the first, {earlier:f}", line)
    return cost


def _words(content: str, line: tx.Line, names: set[str]) -> list[str]:
    if _ARROW.search(content):
        pieces = [_unbracketed(piece, names) for piece in _ARROW.split(content.strip())]
    else:
        pieces = [word for part in content.split() for word in _pieces(part, names)]
        pieces = [piece for piece in pieces if piece not in ("-", "–", "—")]
    words = [piece for piece in pieces if piece]
    for word in words:
        if word in names or _NUMBERED.fullmatch(word):
            continue
        # Among names, a misspelt one is for the checker to report.
        if names.isdisjoint(words) or all(name.isdigit() for name in names.intersection(words)):
            cause = f'"{tx.excerpt(word)}" is no id of a depot or customer'
            raise InputError(f'{cause}; expected a route such as "D2 -> 4 -> 1 -> D2"', line.number)
    return words


def _unbracketed(word: str, names: set[str]) -> str:
    """Route listings put a named depot in brackets."""
    return word[1:-1] if word not in names and word[:1] + word[-1:] == "[]" else word


def _pieces(part: str, names: set[str]) -> list[str]:
    return [part] if part in names or part.isdigit() else _SEPARATOR.split(part)
