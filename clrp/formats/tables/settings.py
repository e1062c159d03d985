"""The tables of settings and of scenarios. Both name their values as the flags do."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import mode
from typing import Any

from clrp.formats import text as tx
from clrp.formats.instances.reader import ReadOptions
from clrp.formats.tables import asides, finding
from clrp.formats.tables.cells import DecimalMarks
from clrp.formats.tables.grids import Sheet, SheetRow, as_text, header_key, with_columns
from clrp.formats.tables.sources import Source
from clrp.runtime.errors import InputError, Location, at, in_file

_OTHER_NAMES = {
    "vehicle_capacity": ("truckcapacity", "lorrycapacity"),
    "vehicle_cost": ("routecost", "costperroute", "costpervehicle"),
    "cost_per_distance": ("costperkm", "costpermile"),
    "days_per_year": ("workingdaysperyear", "deliverydaysperyear", "daysayear"),
    "days_per_week": ("workingdaysperweek", "deliverydaysperweek", "daysaweek"),
    "max_depots": ("maxsites", "maximumdepots"),
    "max_route_length": (),
    "demand_factor": (),
    "service": ("servicetime",),
    "speed": ("averagespeed",),
    "detour": ("detourfactor",),
    "distances": (),
    "decimal": (),
    "open_routes": (),
    "open": ("mustbeopen", "mustopen"),
    "closed": ("close", "mustbeclosed"),
    "time_limit": (),
    "iterations": (),
    "seed": (),
}
_NAMED = {key: name for name, more in _OTHER_NAMES.items() for key in (header_key(name), *more)}
_WORDS, _WHOLE = ("distances", "decimal", "open", "closed"), ("max_depots", "iterations", "seed")
_SWITCH = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_SCENARIO = finding.Wanted({"id": ("name", "scenario", "scenarioname", "case", "id")}, [("id",)])
_REMARKS = ("note", "notes", "comment", "comments", "description", "remark", "remarks", "why")
MAX_SCENARIOS = 200

Values = dict[str, Any]


@dataclass(frozen=True)
class Scenario:
    name: str
    changes: Values
    place: Location


def applied(options: ReadOptions, values: Values, overriding: bool) -> ReadOptions:
    """With those of the values that are about the instance."""
    own = {name: value for name, value in values.items() if hasattr(options, name)}
    return replace(
        options, **{k: v for k, v in own.items() if overriding or getattr(options, k) is None}
    )


def read_settings(source: Source, decimal: str | None) -> tuple[Values, list[str]]:
    """The values, and notes. A row has a name and then its value; a header is optional."""
    with in_file(source.place):
        sheet = max(map(_pairs, source.grids()), key=lambda own: sum(map(_is_known, own.rows)))
        known, values = list(filter(_is_known, sheet.rows)), {}
        marks = DecimalMarks([(sheet, ["value"])], decimal)
        for row in (row for row in known if row.text("value")):
            if (name := _NAMED[header_key(row.text("setting"))]) in values:
                raise InputError(f'"{row.text("setting")}" is given twice', row.place("setting"))
            values[name] = _value(name, marks, sheet, row, "value")
    others = (row for row in sheet.rows if row.text("value") and not _is_known(row))
    unknown = [
        f'"{row.text("setting")}" in row {row.number}'
        for row in others
        if header_key(row.text("value")) != "value"
    ]
    notes = [f"settings from {source.title}: {in_words(values)}"] * bool(values)
    listed = ", ".join(name.replace("_", " ") for name in _OTHER_NAMES)
    warning = f"warning: {source.title} has what is no setting: {', '.join(unknown[:8])}"
    warning += f"; the settings are {listed}"
    return values, notes + [warning] * bool(unknown)


def _pairs(grid: Any) -> Sheet:
    """The values are under the header "Value", or else straight after the names."""
    rows = list(grid.rows)
    keys = [(k, header_key(as_text(cell))) for _, cells in rows for k, cell in enumerate(cells)]
    named = [k for k, key in keys if key in _NAMED]
    names = mode(named) if named else min((k for k, key in keys if key), default=0)
    values = next((k for k, key in keys if key == "value" and k != names), names + 1)
    columns = {"setting": names, "value": values}
    headers = ["Setting" if k == names else "Value" for k in range(max(names, values) + 1)]
    body = [SheetRow(number, cells, columns, headers) for number, cells in rows]
    return Sheet(columns, headers, body, grid.delimiter)


def _is_known(row: SheetRow) -> bool:
    return header_key(row.text("setting")) in _NAMED


def read_scenarios(source: Source, decimal: str | None) -> list[Scenario]:
    """A column that is not understood is refused, as it may be the whole point of a scenario."""
    with in_file(source.place):
        sheet = finding.find_table(source.grids(), replace(_SCENARIO, any_row=True))
        finding.require_even_rows(sheet)
        columns = dict(_scenario_columns(sheet))
        sheet = with_columns(sheet, columns)
        rows = [
            r for r in sheet.rows if r.number not in sheet.layout.hidden and not _is_footnote(r)
        ]
        marks, scenarios = DecimalMarks([(sheet, list(columns))], decimal), dict[str, Scenario]()
        for row in rows:
            if not (name := row.text("id")) or name in scenarios:
                raise InputError("each scenario needs a name of its own", row.place("id"))
            given = (key for key in columns if row.text(key) not in ("", "-"))
            changes = {key: _value(key, marks, sheet, row, key) for key in given}
            scenarios[name] = Scenario(
                name,
                changes,
                source.place._replace(part=f"{source.place.part} row {row.number}".strip()),
            )
        if len(scenarios) > MAX_SCENARIOS:
            raise InputError(f"there are more than the limit of {MAX_SCENARIOS} scenarios")
    return list(scenarios.values())


def _is_footnote(row: SheetRow) -> bool:
    texts = [text for text in map(as_text, row.cells) if text]
    return len(texts) == 1 and bool(asides.MARKED_NOTE.match(texts[0]))


def _scenario_columns(sheet: Sheet) -> Iterator[tuple[str, int]]:
    seen = set()
    for header in (header for header in sheet.ignored if header_key(header) not in _REMARKS):
        if (name := _NAMED.get(header_key(header))) is None or name in seen:
            known = ", ".join(name.replace("_", " ") for name in _OTHER_NAMES)
            cause = "is given twice" if name else f"is no setting: use {known}, or notes"
            raise InputError(f'the column "{tx.excerpt(header)}" {cause}')
        seen.add(name)
        yield name, sheet.headers.index(header)


def _value(name: str, marks: DecimalMarks, sheet: Sheet, row: SheetRow, key: str) -> Any:
    text, what = row.text(key), f"the {name.replace('_', ' ')}"
    if name in _WORDS:
        return text if name in ("open", "closed") else text.lower()
    if name == "open_routes":
        if text.lower() not in _SWITCH:
            raise InputError(f'{what} must be yes or no, not "{tx.excerpt(text)}"', row.place(key))
        return _SWITCH[text.lower()]
    if name == "demand_factor" and (
        share := re.fullmatch(r"([+-]?)(\d{1,4}(?:[.,]\d+)?) ?%", text)
    ):
        return round(bool(share[1]) + float(share[1] + share[2].replace(",", ".")) / 100, 10)
    read = tx.whole if name in _WHOLE else tx.amount
    value = read(marks.digits(sheet, row, key), what, row.place(key))
    with at(row.place(key)):
        if not value and name not in ("vehicle_cost", "cost_per_distance", "service", "seed"):
            raise InputError(f"{what} must be above 0")
        applied(ReadOptions(), {name: value}, True)
    return value


def in_words(values: Values) -> str:
    shown = {name: tx.show(v) if isinstance(v, float) else v for name, v in values.items()}
    return ", ".join(f"{name.replace('_', ' ')} = {value}" for name, value in shown.items())
