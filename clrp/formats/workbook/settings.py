"""The tables of settings and of scenarios. Both name their values as the flags do.

Each value is held as a table of one cell, so that it is read as any other figure is.
"""

import difflib
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from statistics import mode
from typing import Any

from clrp.formats import text as tx
from clrp.formats.grids.cells import Cell, Grid, Sheet, SheetRow, as_text, header_key
from clrp.formats.options import ReadOptions
from clrp.formats.units.figures import spoken
from clrp.formats.units.headers import Header, parsed
from clrp.formats.units.measures import HOUR, MEASURES
from clrp.formats.workbook import asides, finding, labels
from clrp.formats.workbook.account import FIELD, IGNORED, LABEL, Account
from clrp.formats.workbook.columns import Columns, whole
from clrp.formats.workbook.fields import FIELDS, Field
from clrp.formats.workbook.sources import Source
from clrp.runtime.errors import InputError, Location, at, in_file

MAX_SCENARIOS = 200
_SETTINGS = FIELDS["settings"]
_ANSWERS = ("ignore", "confirm", "unit")
_WORDS, _WHOLE = ("distances", "decimal", "open", "closed"), ("max_depots", "iterations", "seed")
_SWITCH = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}
_TIME_IN = {"speed": HOUR, "time_limit": MEASURES["s"]}
_SCENARIO = finding.Wanted(
    {"id": Field("name scenario scenarioname case id")}, [("id",)], any_row=True
)
_LEAST_SURE_SHARE = 0.5  # below it, 25% may well mean a quarter more

Given = dict[str, Sheet]
Values = dict[str, Any]


@dataclass(frozen=True)
class Scenario:
    name: str
    changes: Given
    location: Location


def _name_of(header: Header) -> str | None:
    return next((name for name, field in _SETTINGS.items() if field.rank(header) is not None), None)


def _alone(name: str, label: str, row: SheetRow, cell: Cell, like: Sheet, role: str) -> Sheet:
    columns = {name: 0}
    own = SheetRow(row.number, [cell], columns, [label])
    return Sheet(columns, [label], [own], like.delimiter, role=role, location=like.location)


def read_settings(source: Source, account: Account) -> Given:
    """A row has a name and then its value. The answers among them go into the account's options."""
    with in_file(source.place):
        sheet = max(map(_pairs, source.grids()), key=lambda own: sum(map(_is_known, own.rows)))
    sheet, given = replace(sheet, role="settings", location=source.place), Given()
    rows = [row for row in sheet.rows if row.text("setting") and row.text("value")]
    answers = {
        key: [r.text("value") for r in rows if header_key(r.text("setting")) == key]
        for key in _ANSWERS
    }
    account.options = account.options.answering(
        answers["ignore"], answers["confirm"], [t for t in answers["unit"] if "=" in t]
    )
    for row in rows:
        unit = row.text("unit")
        label = f"{row.text('setting')} ({unit})" if unit else row.text("setting")
        header = account.header(label, "settings")
        if header_key(row.text("value")) == "value" or (
            header.key in _ANSWERS and (header.key != "unit" or "=" in row.text("value"))
        ):
            continue
        if account.ignores(label, "settings") or account.ignores(row.text("setting"), "settings"):
            account.enter(sheet.location, label, IGNORED)
        elif (name := _name_of(header)) in given:
            raise InputError(f'"{label}" is given twice', row.place("setting"), source.place)
        elif name:
            given[name] = _alone(name, label, row, row.cell("value"), sheet, "settings")
            account.enter(sheet.location, label, FIELD, spoken(name))
        else:
            _assess(header, row, sheet, account)
    return given


def _assess(header: Header, row: SheetRow, sheet: Sheet, account: Account) -> None:
    spellings = {name: key for key, field in _SETTINGS.items() for name in field.names.split()}
    close = [spellings[own] for own in difflib.get_close_matches(header.key, spellings, 1, 0.8)]
    doubt = labels.doubt(header, [row.cell("value")], sheet)
    if close and header.name not in spellings:
        remedy, value = ["--ignore", header.text], row.text("value")
        is_flag = hasattr(ReadOptions, close[0]) and close[0] != "open_routes"
        if (
            is_flag
            and header.unit == parsed("").unit
            and (close[0] in _WORDS or tx.NUMBER.fullmatch(value))
        ):
            remedy += [f"--{close[0].replace('_', '-')}", value]
        account.ask_about(
            sheet, header.text, f'this is no setting; is "{spoken(close[0])}" meant?', *remedy
        )
    elif (
        doubt
        or "unit" in header.all_words
        or row.text("value").lower() in _SWITCH.keys() - {"0", "1"}
    ):
        known = ", ".join(map(spoken, _SETTINGS))
        account.ask_about(
            sheet, header.text, f"{doubt or 'it may be a rule'}; the settings are {known}"
        )
    else:
        account.enter(sheet.location, header.text, LABEL)


def _pairs(grid: Grid) -> Sheet:
    """The values are under the header "Value", or else straight after the names."""
    rows = list(grid.rows)
    texts = [(k, as_text(cell)) for _, cells in rows for k, cell in enumerate(cells)]
    named = [k for k, text in texts if _name_of(parsed(text))]
    names = mode(named) if named else min((k for k, text in texts if text), default=0)
    headed = {header_key(text): k for k, text in texts[::-1] if k != names}
    columns = {"setting": names, "value": headed.get("value", names + 1)}
    after = (cells[columns["value"] + 1 :][:1] for _, cells in rows)
    units = [parsed(f"({as_text(cell)})").unit for own in after for cell in own if cell != ""]
    if (place := headed.get("unit", headed.get("units"))) is not None:
        columns["unit"] = place
    elif units and not any(unit.unknown for unit in units):
        columns["unit"] = columns["value"] + 1
    headers = ["Setting" if k == names else "Value" for k in range(max(columns.values()) + 1)]
    body = [SheetRow(number, cells, columns, headers) for number, cells in rows]
    return Sheet(columns, headers, body, grid.delimiter)


def _is_known(row: SheetRow) -> bool:
    return _name_of(parsed(row.text("setting"))) is not None


def read_scenarios(source: Source, account: Account) -> list[Scenario]:
    """Any unknown column is asked about, as it may be the whole point of a scenario."""
    with in_file(source.place):
        sheet = finding.find_table(source.grids(), _SCENARIO)
        finding.require_even_rows(sheet)
        sheet = replace(sheet, role="scenarios", location=source.place)
        sheet.columns.update(_scenario_columns(sheet, account))
        scenarios = dict[str, Scenario]()
        for row in asides.shown(sheet, account):
            texts = [text for text in map(as_text, row.cells) if text]
            if asides.is_total(texts[0]) or (
                len(texts) == 1 and asides.MARKED_NOTE.match(texts[0])
            ):
                continue
            if not (name := row.text("id")) or name in scenarios:
                raise InputError("each scenario needs a name of its own", row.place("id"))
            keys = (key for key in sheet.columns if key != "id" and row.text(key) not in ("", "-"))
            changes = {
                key: _alone(key, sheet.header(key), row, row.cell(key), sheet, "scenarios")
                for key in keys
            }
            part = f"{source.place.part} row {row.number}".strip()
            scenarios[name] = Scenario(name, changes, source.place._replace(part=part))
        if len(scenarios) > MAX_SCENARIOS:
            raise InputError(f"there are more than the limit of {MAX_SCENARIOS} scenarios")
    return list(scenarios.values())


def _scenario_columns(sheet: Sheet, account: Account) -> Iterator[tuple[str, int]]:
    for place in [place for place in sheet.unused if sheet.headers[place]]:
        text = sheet.headers[place]
        header = account.header(text, "scenarios")
        if account.ignores(text, "scenarios"):
            account.enter(sheet.location, text, IGNORED)
        elif (name := _name_of(header)) and name not in sheet.columns:
            account.enter(sheet.location, text, FIELD, spoken(name))
            yield name, place
        elif labels.is_remark(header) or not any(cell != "" for cell in sheet.column(place)):
            account.enter(sheet.location, text, LABEL)
        else:
            cause = (
                "is given twice"
                if name
                else f"is no setting: use {', '.join(map(spoken, _SETTINGS))}"
            )
            account.ask_about(sheet, text, f"this {cause}")


def value(name: str, sheet: Sheet, columns: Columns) -> Any:
    """In the units of the `columns`."""
    (row,), what = sheet.rows, f"the {spoken(name)}"
    text = row.text(name)
    with in_file(sheet.location), at(row.place(name)):
        if name in _WORDS:
            return text if name in ("open", "closed") else text.lower()
        if name == "open_routes":
            if text.lower() not in _SWITCH:
                raise InputError(f'{what} must be yes or no, not "{tx.excerpt(text)}"')
            return _SWITCH[text.lower()]
        if name == "horizon":
            return _years(text, sheet.header(name))
        if name in ("demand_factor", "detour") and (
            factor := _factor(sheet, name, columns.account)
        ):
            return factor
        measures = {**columns.basis.measures, "time": _TIME_IN.get(name, MEASURES["min"])}
        figures = columns.figures(sheet, name, basis=replace(columns.basis, measures=measures))
        (figure,) = whole(sheet, name, figures) if name in _WHOLE else figures
        if not figure and name not in ("vehicle_cost", "cost_per_distance", "service", "seed"):
            raise InputError(f"{what} must be above 0")
        ReadOptions().with_values({name: figure})
    return figure


def _years(text: str, header: str) -> float:
    found = re.fullmatch(r"(\d{1,3}(?:[.,]\d{1,2})?) ?(years?|yrs?|y|months?|)", text.lower())
    unit = found and (found[2] or "".join(re.findall(r"[(\[](.*)[)\]]", header.lower())))
    if not (found and re.fullmatch(r"(in )?(years?|yrs?|y|months?)|", unit or "")):
        raise InputError(f'the horizon must be in years or months, not "{tx.excerpt(text)}"')
    if not (figure := float(found[1].replace(",", "."))):
        raise InputError("the horizon must be above 0")
    return figure / 12 if "month" in (unit or "") else figure


def _factor(sheet: Sheet, name: str, account: Account) -> float | None:
    """Of a percentage, which with a sign is a change."""
    text, header = sheet.rows[0].text(name), sheet.header(name)
    text += "%" if "%" in header and "%" not in text else ""
    if not (share := re.fullmatch(r"([+-]?)(\d{1,4}(?:[.,]\d+)?) ?%", text.replace("−", "-"))):
        return None
    part = float(share[1] + share[2].replace(",", ".")) / 100
    if not share[1] and 0 < part < _LEAST_SURE_SHARE and not account.confirms(f"+{text}"):
        if not account.confirms(text):
            doubt = (
                f"{text} may mean that much more, or only that share; for the share, "
                f'confirm "{text}" instead'
            )
            account.ask_about(sheet, header, doubt, "--confirm", f"+{text}")
        return part
    return round(part + (1 if share[1] or account.confirms(f"+{text}") else 0), 10)


def in_words(values: Values) -> str:
    shown = {name: tx.show(v) if isinstance(v, float) else v for name, v in values.items()}
    return ", ".join(f"{spoken(name)} = {value}" for name, value in shown.items())
