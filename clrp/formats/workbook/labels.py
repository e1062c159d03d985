"""Whether a column that nothing uses could bear on the answer.

No list of words is ever complete. So among the vehicles, the depots and the settings, which hold
the rules, figures are in doubt unless something shows them to be labels. Among the customers, times
are in doubt, and so are the words and units of cost, load and limits.
"""

import re
from collections.abc import Sequence
from datetime import datetime

from clrp.formats.grids.cells import UNCALCULATED, Cell, Sheet, as_text
from clrp.formats.units import clock
from clrp.formats.units.figures import split
from clrp.formats.units.headers import Header, unit_in
from clrp.formats.workbook.account import IGNORED, LABEL, Account
from clrp.formats.workbook.fields import FIELDS


def _words(text: str) -> re.Pattern[str]:
    """A space parts the words, and an underscore stands for a space."""
    return re.compile(rf"\b(?:{'|'.join(text.split()).replace('_', ' ')})s?\b")


_REMARKS = _words("note remark comment description why owner author")
_BESIDE_THE_POINT = _words(
    r"last_(?:year|month|week|quarter|fy|visit|order|audit|service|contact)\w* previous prior old "
    r"historic\w* ytd ly credit revenue turnover sale margin profit balance spend invoiced "
    r"created updated modified"
)
_LABELS = _words(
    r"\w*code zip postal plz \w*phone tel fax mobile id no nr ref reference (?<=\w_)number$ "
    r"account "
    r"vat iban (?<=\w_)value emission co2e? "
    r"nox carbon area floor space staff employee headcount fte "
    r"population inhabitant rating score rank priority class tier zone region segment category "
    r"since built opened founded (?<!per_)(?<!a_)year age date expiry expire plate registration "
    r"reg vin model make odometer mileage altitude elevation address street house x y lat\w* "
    r"lon\w* "
    r"lng row index unnamed version prepared author euro_standard seat axle dock door contact"
)
_COSTS = _words(
    r"\w*cost price rate fee charge toll rent lease tariff penalt\w+ wage surcharge tax"
)
_LIMITS = _words(
    r"max\w* min\w* limit capacity range must only allowed requir\w+ restrict\w+ forbidden"
)
_LOADS = _words(
    r"demand quantity qty load weight volume pick_?up collection return backhaul emptie frequency "
    r"(?:deliverie|visit|drop|trip|call)s_(?:per|a|/) (?:deliverie|visit|drop)s$"
)
_TIMES = _words(
    r"\w*time duration window open close due deadline earliest latest hour wait\w* service"
)
# These are rules even as words.
_RULES = _words(
    r"must requir\w+ restrict\w+ forbidden only skill frequency (?:delivery|visit)_day return_to "
    r"(?:time|delivery)_(?:window|slot) window opens closes unit"
)
_NOT_KEPT = {
    _words(r"trip reload\w*"): "each vehicle makes one trip, so further trips cannot be planned",
    _words(r"frequency (?:deliverie|visit|drop)s_per"): "every customer is visited on every "
    "delivery day, so a frequency cannot be kept",
    _words(
        r"pick_?up collection return backhaul"
    ): "if it is a load to take back to the depot, --map pickup=HEADER says so",
}
_YEAR_OR_CODE = re.compile(r"(19|20)\d\d|0\d{4,}|\+\d[\d ]{6,}")
_DATE = re.compile(r"\d{1,4}([-/.])\d\d?\1\d{2,4}")
_SAMPLE = 1000  # different cells


def assess(sheet: Sheet, account: Account) -> None:
    """Each column that has not been accounted for becomes a label or a question."""
    for place in sheet.unused:
        text = sheet.headers[place]
        cells = [cell for cell in dict.fromkeys(sheet.column(place)) if cell != ""][:_SAMPLE]
        name = text or f"column {place + 1}"
        if not (text or cells) or account.has_entry(sheet, name):
            continue
        if account.ignores(name, sheet.role):
            account.enter(sheet.location, name, IGNORED)
        elif cause := doubt(account.header(text, sheet.role), cells, sheet):
            account.ask_about(sheet, name, cause)
        else:
            account.enter(sheet.location, name, LABEL)


def doubt(header: Header, cells: Sequence[Cell], sheet: Sheet) -> str | None:
    """Why these cells, none of which is empty, could change the answer."""
    words, unit = header.all_words, header.unit
    cells = [cell for cell in cells if not clock.is_any_time(cell)]
    figures = [cell for cell in cells if _is_figure(cell)]
    named = [key for key, own in FIELDS[sheet.role].items() if own.rank(header) is not None]
    is_another_year = header.has_year and not sheet.columns.keys().isdisjoint(named)
    if is_remark(header) or _BESIDE_THE_POINT.search(words) or is_another_year:
        return None
    if any(clock.on_clock(end) is not None for cell in cells for end in clock.ends_of(cell)[:2]):
        return _unused(header, sheet, "times")
    if not figures:
        has_times = _TIMES.search(words) and any(map(clock.is_time, cells))
        is_rule = _RULES.search(words) and header.name not in ("unit", "units", "businessunit")
        return _unused(header, sheet, "a rule") if cells and (has_times or is_rule) else None
    measured = (unit.over(unit_in(split(as_text(figures[0]))[1])).of, unit.per)
    dimensions = {measure.dimension for measure in measured if measure}
    if _COSTS.search(words) or _LIMITS.search(words):
        is_floor_space = "foreign" in dimensions and header.name == "capacity"
        return None if is_floor_space else _unused(header, sheet, "figures")
    if ("foreign" in dimensions and not _LOADS.search(words)) or _LABELS.search(words):
        return None
    if sheet.role == "customers":
        telling = _LOADS.search(words) or _TIMES.search(words) or dimensions - {"length", "angle"}
        return _unused(header, sheet, "figures") if telling else None
    is_code = all(_YEAR_OR_CODE.fullmatch(as_text(cell)) for cell in figures) and not dimensions
    counts_rows = list(map(as_text, cells)) == [str(k) for k in range(1, len(cells) + 1)]
    if (is_code and not _LOADS.search(words)) or (counts_rows and not header.key):
        return None
    return _unused(header, sheet, "figures")


def is_remark(header: Header) -> bool:
    return bool(_REMARKS.search(header.all_words))


def _is_figure(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return not isinstance(cell, datetime)
    figure, unit = split(cell)
    is_measured = bool(re.search(r"\d", figure)) and not unit_in(unit).unknown
    return cell == UNCALCULATED or (is_measured and not _DATE.match(cell))


def _unused(header: Header, sheet: Sheet, what: str) -> str:
    words = header.all_words
    cause = next((text for form, text in _NOT_KEPT.items() if form.search(words)), None)
    if cause and not _COSTS.search(words):
        return cause
    for key, own in FIELDS[sheet.role].items():
        if own.dimension and header.name in own.names.split():
            if own.dimension.admits(header.unit) and key in sheet.columns:
                return (
                    f'this could be the {key.replace("_", " ")}, as well as "{sheet.header(key)}"'
                )
            return f"this has the name of the {key.replace('_', ' ')}, but not its unit or its form"
    return f"nothing uses it, but it holds {what} that could change the answer"
