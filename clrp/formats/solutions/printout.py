"""What a program printed, as sequences of site numbers and labelled figures.

No layout is assumed. Lines with the same words around their numbers have one *shape*, and the lines
of one shape hold their sequence in the same place.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from clrp.formats.solutions import stated
from clrp.formats.solutions.stated import Figure
from clrp.problem.instance import Instance

_ARROW = r"(?:-+>|=+>|→|⟶|➔|>)"
_MARK = r"(?<![^\W_])(?:depot|customer|client|node|d|c)[ _#]{0,2}"
# An id that is a word stands in the line as § and a number.
_WORD = re.compile(
    rf"(?:{_MARK})?(?:§|(?<![\w)\]-])-)?[0-9]{{1,40}}(?:\.[0-9]+)?(?:e[+-]?[0-9]{{1,3}})?", re.I
)
_SEQUENCE = re.compile(
    rf"{_WORD.pattern}(?:(?:[ ,;]++| ?(?:{_ARROW}|[-–—_]++) ?){_WORD.pattern})*+", re.I
)
_MARKED_DEPOT = re.compile(r"(?:depot|d)[ _#]*(§?\d+)", re.I)
_AT_A_STOP = re.compile(r"(?<=\d)(?: ?[A-Za-z_]{0,20} ?[(\[{][^()\[\]{}]{0,40}[)\]}])+")
_BRACKETED_STOP = re.compile(rf"\[(§?\d+)\](?= ?{_ARROW})|(?:(?<=[>→] )|(?<=[>→]))\[(§?\d+)\]")
_MOMENT = re.compile(r"\b\d{4}-\d\d-\d\d\b(?![-,]\d)|\b\d\d?:\d\d:\d\d(?:[.,]\d+)?")
_COMMENT = re.compile(r"^(?:#(?! ?\d+ ?:)|[%;]|//)|(?<=\S) (?:#(?! ?\d)|//)")
_GOES_ON = re.compile(rf"\d ?(?:{_ARROW}|-)$")

_ROUTE = r"(?:routes?|tours?|trips?|vehicles?|veh|trucks?|paths?|rutas?|rotas?|tourn[ée]es?|r|v)"
_ROUTE_LABEL = re.compile(rf"\b{_ROUTE}\b")
_ROUTE_NUMBER = re.compile(rf"\b{_ROUTE}(?: (?:no|nr|id|number))?$")
DEPOT_LABEL = re.compile(
    r"\b(?:d[eé]p[oô]t|dep[oó]sito|facility|warehouse|location|hub|dc|lager)"
    r"(?: (?:id|no|nr|index|number))?$"
)
_NO_STOPS = re.compile(
    r"\b(?:loads?|demands?|capacit\w+|cost\w*|length|dist\w*|times?|durations?|arrivals?|obj\w*|"
    r"depots|facilities|open\w*|closed|assign\w*|allocat\w*|coord\w*|instance|name|file|date|"
    r"seeds?|version|param\w*|size|gap|iter\w*|authors?|reference|comment|machine|number|count|of$)"
)
_NEARLY_ALL = 0.9  # of the customers, which one run of several has to name


class Field(NamedTuple):
    """Numbers with nothing but separators between them, and the text before them."""

    before: str
    words: list[str]

    @property
    def label(self) -> str:
        return stated.label_of(self.before.rpartition(")")[2])

    @property
    def measures(self) -> bool:
        return self.before.strip() == "/" or bool(_NO_STOPS.search(self.label))


class Row(NamedTuple):
    """A sequence that may be a route or an arc."""

    line: int
    shape: tuple[str, ...]
    stops: list[str]
    leading: list[tuple[str, str]]  # the other numbers of its line, each with its label
    trailing: list[tuple[str, str]]
    depot: str | None  # as its line or a heading names it
    number: int | None = None  # the k of "Route #k"
    stray: str = ""  # a word straight after the stops
    header: str = ""  # the last line without numbers


class Printout(NamedTuple):
    rows: list[Row]
    figures: list[Figure]


class _Line(NamedTuple):
    number: int
    text: str
    fields: list[Field]
    rest: str
    shape: tuple[str, ...]
    is_comment: bool = False


class Words:
    """Which words can stand for a site of the instance."""

    def __init__(self, instance: Instance) -> None:
        self.ids = {str(site.id) for site in (*instance.sites, *instance.plants)}
        numbers = [
            int(own) for own in self.ids if own.isascii() and own.isdigit() and len(own) < 19
        ]
        self._highest = max([len(instance.sites) + 1, *numbers])
        self._names = {own for own in self.ids if not (own.isascii() and own.isdigit())}
        self._longest: dict[str, int] = defaultdict(int)  # by its first part, the parts of a name
        for parts in map(_parts, self._names):
            self._longest["".join(parts[:1])] = max(self._longest["".join(parts[:1])], len(parts))
        self._hidden: list[str] = []

    def may_be_site(self, word: str) -> bool:
        if word.isdigit() and word.isascii():
            return word in self.ids or int(word[:19]) <= self._highest
        return word in self.ids or not re.fullmatch(r"-?[\d.]+(?:e.*)?", word, re.I)

    def hidden(self, text: str) -> str:
        """With a number for each id that is a word, and for a misspelt one after an arrow."""
        if not self._names:
            return text.replace("§", " ")
        parts, found, k = _parts(text), [], 0
        while k < len(parts):
            ends = range(k + self._longest.get(parts[k], 0), k, -1)
            end = next((end for end in ends if "".join(parts[k:end]) in self._names), None)
            found.append(self._hide("".join(parts[k:end])) if end else parts[k].replace("§", " "))
            k = end or k + 1
        misspelt = rf"(?<=[>→]) ?([^\W\d][^§>→]{{0,99}}?) ?(?={_ARROW}|$)"
        return re.sub(misspelt, lambda word: self._hide(word[1]), "".join(found))

    def _hide(self, name: str) -> str:
        self._hidden.append(name)
        return f"§{len(self._hidden) - 1}"

    def shown(self, word: str) -> str:
        if word.isdigit():
            return word
        if hidden := re.search(r"§(\d+)$", word):
            return self._hidden[int(hidden[1])]
        return re.sub(r"(?i)^node[ _#]*", "", word)


def _parts(text: str) -> list[str]:
    return re.findall(r"\w+|\W", text)


def runs_in(text: str, instance: Instance, words: Words) -> list[Printout]:
    """One for each solution in the text."""
    lines = list(_lines(text, words))
    whole = _printout(lines, words)
    cuts = list(_ends_of_runs(lines, whole.rows, len(instance.customers)))
    if not cuts:
        return [whole]
    return [_printout(lines[a:b], words) for a, b in pairwise([0, *cuts, len(lines)])]


def sequences_in(line: str, words: Words) -> list[list[str]]:
    """Of one line alone. Where it has arrows, only they join words."""
    text = _without_asides(words.hidden(" ".join(line.split())))
    chains = re.findall(rf"(?i){_WORD.pattern}(?: ?{_ARROW} ?{_WORD.pattern})+", text)
    found = chains or _SEQUENCE.findall(text)
    return [list(map(words.shown, _WORD.findall(sequence))) for sequence in found]


def _lines(text: str, words: Words) -> Iterator[_Line]:
    begun = ""
    for number, raw in enumerate([*text.splitlines(), ""], 1):
        own = " ".join(f"{begun} {raw}".split())
        begun = own if raw and _GOES_ON.search(own[-9:]) else ""
        if begun:
            continue
        own = words.hidden(own)
        comment = _COMMENT.search(own)
        own = own[: comment.start()] if comment and comment.start() else own
        fields, rest = _fields(_without_asides(own))
        shape = tuple(field.label for field in fields) or (stated.label_of(own), "no figures")
        yield _Line(number, own, fields, rest, shape, bool(comment and not comment.start()))


def _without_asides(text: str) -> str:
    """Time stamps, and what stands in brackets after each stop, such as its load."""
    text = _BRACKETED_STOP.sub(r"\1\2", _MOMENT.sub("", text))

    def form(aside: str) -> str:
        return re.sub(r"[\d.]+", "0", aside)

    forms = Counter(map(form, _AT_A_STOP.findall(text)))
    has_arrows = bool(forms) and re.search(rf"[)\]}}] ?{_ARROW}", text)
    if not has_arrows and max(forms.values(), default=0) < 2:
        return text
    usual = forms.most_common(1)[0][0]
    return _AT_A_STOP.sub(lambda aside: "" if form(aside[0]) == usual else aside[0], text)


def _fields(text: str) -> tuple[list[Field], str]:
    fields, end = [], 0
    if len(re.findall(_ARROW, text)) > 1:  # a dash then sets other figures apart from the stops
        text = re.sub(r" [-–—] ", " : ", text)
    for found in _SEQUENCE.finditer(text):
        before, words, end = text[end : found.start()], _WORD.findall(found[0]), found.end()
        if len(words) == 1 and (depot := _MARKED_DEPOT.fullmatch(words[0])):
            before, words = f"{before} depot", [depot[1]]
        fields.append(Field(before, words))
    return fields, text[end:]


def _printout(lines: Sequence[_Line], words: Words) -> Printout:
    by_shape = defaultdict(list)
    for line in lines:
        if line.fields and not line.is_comment and not stated.is_one_figure(line.text):
            by_shape[line.shape].append(line.fields)
    places = {shape: _place_of_stops(own, words) for shape, own in by_shape.items()}
    rows, figures, heading, header, title = list[Row](), list[Figure](), None, "", ""
    for line in lines:
        place = None if line.is_comment else places.get(line.shape)
        if line.shape == ("",) and len(alone := line.fields[0].words) == 1:
            is_stop = (rows or heading) and words.may_be_site(alone[0])
            place = place if is_stop and not _NO_STOPS.search(stated.label_of(title)) else None
        if not line.fields:
            header = line.text if re.search(r"\w", line.text) else header
        elif place is None:
            depots = [f for f in line.fields if DEPOT_LABEL.search(f.label) and not line.is_comment]
            heading = words.shown(depots[0].words[0]) if depots else heading
            figures += _figures(line, title)
        else:
            rows += (row._replace(header=header) for row in _rows(line, place, heading, words))
        title = "" if line.fields else line.text or title
        if not line.fields and not line.is_comment:
            stated.refuse_unreadable(line.text, line.number)
    return Printout(rows, figures)


def _figures(line: _Line, title: str) -> list[Figure]:
    """A figure alone on its line has its label on the line above."""
    if whole := stated.is_one_figure(line.text):
        return [Figure(stated.label_of(whole[1]), whole[2], line.number)]
    if any(DEPOT_LABEL.search(own) or _ROUTE_NUMBER.search(own) for own in line.shape[:1]):
        return []
    headers = re.split(r" ?[,;|] ?| ", title)
    if line.shape == ("",) and len(headers) == len(own := line.fields[0].words) > 1:
        return [
            Figure(stated.label_of(h), w, line.number) for h, w in zip(headers, own, strict=True)
        ]
    above = stated.label_of(title) if line.shape == ("",) else ""
    alone = (field for field in line.fields if len(field.words) == 1)
    return [Figure(field.label or above, field.words[0], line.number) for field in alone]


def _place_of_stops(lines: list[list[Field]], words: Words) -> int | None:
    """Which field holds the stops, in lines of one shape."""
    first = lines[0]

    def size(place: int) -> float:
        own = first[place]
        names_one = DEPOT_LABEL.search(own.label) or _ROUTE_NUMBER.search(own.label)
        sites = sum(sum(map(words.may_be_site, fields[place].words)) for fields in lines)
        return (sites - len(lines) * (0.7 if names_one else 0)) * (0.2 if own.measures else 1)

    place = max(reversed(range(len(first))), key=size)
    field, owners = first[place], " ".join(own.label for own in first[:place])
    is_owned = _ROUTE_LABEL.search(owners) or any(
        DEPOT_LABEL.search(f.label) for f in first[:place]
    )
    every = [word for fields in lines for word in fields[place].words]
    if 2 * sum(map(words.may_be_site, every)) < len(every):
        return None
    if len(every) > len(lines):
        return place if is_owned or not (field.measures or first[0].measures) else None
    is_list = re.search(r"[:=\[)>]", field.before) or _is_bare(first)
    names_stops = re.fullmatch(r"|customers?|clients?|stops?|visits?|sequence|route", field.label)
    return place if is_list and names_stops and (is_owned or _is_bare(first)) else None


def _is_bare(fields: list[Field]) -> bool:
    return len(fields) == 1 and not fields[0].label


def _rows(line: _Line, place: int, heading: str | None, words: Words) -> Iterator[Row]:
    """A line may hold several lists. One without numbers of its own has those of the last."""
    fields = line.fields

    def is_further_list(k: int) -> bool:
        opening = fields[k].before.strip()[-1:]
        alike = opening == fields[place].before.strip()[-1:] and opening in "[({"
        bare = not any(line.shape[1:]) and opening in "|/" and len(fields[k].words) > 1
        unnamed = fields[k].label in ("", fields[place].label) or k == 0
        return k == place or (bool(opening) and unnamed and (alike or bare) and not_a_key(k))

    def not_a_key(k: int) -> bool:
        following = fields[k + 1].before.strip() if k + 1 < len(fields) else ""
        return len(fields[k].words) > 1 or not re.match(r"[,:] ?[\[(]", following)

    def scalars(own: Sequence[Field]) -> list[tuple[str, str]]:
        return [(label(field), words.shown(word)) for field in own for word in field.words]

    def label(field: Field) -> str:
        """What stands before an opening bracket names the whole list."""
        return "" if field.before.endswith(("[(", "[[", "{")) else field.label

    places = [k for k in range(len(fields)) if is_further_list(k)]
    if not line.shape[0] and len(fields[0].words) > 1 and len(places) > 1:
        places = sorted({0, *places})
    leading, shape = list[tuple[str, str]](), line.shape if len(places) == 1 else ("lists",)
    numbered = re.match(r"(?i)route ?# ?(\d{1,9})", line.text)
    stray = re.fullmatch(rf"(?:[ ,;-]|{_ARROW})*([^\W\d_]\S*).*", line.rest)
    for earlier, k in pairwise([-1, *places]):
        leading = scalars(fields[earlier + 1 : k]) or leading
        trailing = scalars(fields[k + 1 :]) if k == places[-1] else []
        named = (word for label, word in (*leading, *trailing) if DEPOT_LABEL.search(label))
        yield Row(
            line.number,
            shape,
            list(map(words.shown, fields[k].words)),
            leading,
            trailing,
            next(named, heading),
            int(numbered[1]) if numbered else None,
            stray[1] if stray and k == len(fields) - 1 else "",
        )


def _ends_of_runs(lines: Sequence[_Line], rows: Sequence[Row], customers: int) -> Iterator[int]:
    """A run ends once it has named the customers, at a kind of line that it has not had inside."""
    enough = _NEARLY_ALL * customers
    if sum(len(row.stops) for row in rows) < 2 * enough:
        return
    place = {line.number: k for k, line in enumerate(lines)}
    left, later = [], set[str]()  # how many words the rows from each on have
    for row in reversed(rows):
        later.update(row.stops)
        left.append(len(later))
    opening = {line.shape for line in lines[: place[rows[0].line]] if line.text}
    seen, inside = set[str](), set[tuple[str, ...]]()
    for (row, following), still in zip(pairwise(rows), reversed(left[:-1]), strict=True):
        seen.update(row.stops)
        gap = range(place[row.line] + 1, place[following.line])
        shapes = {lines[k].shape for k in gap}
        repeats = 2 * len(seen.intersection(following.stops)) > len(set(following.stops))
        if min(len(seen), still) >= enough and repeats and shapes - inside:
            yield next((k for k in gap if lines[k].shape in opening - inside), gap.stop)
            seen, inside = set(), set()
        else:
            inside |= shapes
