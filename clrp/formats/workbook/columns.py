"""The one way from a cell to a figure, for tables, settings and scenarios alike."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache

from clrp.formats import text as tx
from clrp.formats.grids.cells import Cell, Sheet, SheetRow
from clrp.formats.units import clock
from clrp.formats.units.figures import DecimalMarks, no_number, split, spoken
from clrp.formats.units.headers import unit_in
from clrp.formats.units.measures import (
    Basis,
    DaysUnknownError,
    Dimension,
    Measure,
    MismatchError,
    Unit,
    converted,
)
from clrp.formats.workbook.account import Account
from clrp.formats.workbook.fields import FIELDS, POSITION
from clrp.problem.values import plain
from clrp.runtime.errors import InputError, in_file

OTHER_LOAD = "other load "  # begins the key of a further kind's column
OTHER_PICKUP = "other pickup "
NO_LIMIT = ("", "none", "unlimited", "no limit")
_USUAL_DAYS = {"days_per_week": "5", "days_per_year": "250"}
_ANY = Dimension(("load", "length", "time", "angle"), (None, "stop", "route"), ("day",))


def dimension_of(sheet: Sheet, key: str) -> Dimension | None:
    fields = FIELDS[sheet.role]
    if key.startswith((OTHER_LOAD, OTHER_PICKUP)):
        return fields["demand" if "demand" in fields else "capacity"].dimension
    return fields[
        key if key in fields else "distance"
    ].dimension  # a square has a key for each site


class Columns:
    """A column's figures come in the `basis`, whatever unit its header or a cell states."""

    def __init__(self, sheets: Sequence[Sheet], account: Account) -> None:
        self.sheets, self.account, self.basis = sheets, account, Basis()
        numeric = [
            (sheet, [key for key in sheet.columns if _holds_figures(sheet, key)])
            for sheet in sheets
        ]
        self._marks = DecimalMarks(numeric, account.options.decimal)

    def unit(self, sheet: Sheet, key: str) -> Unit:
        """That of its header, and else of its first cells."""
        if dimension_of(sheet, key) is None:
            return Unit()  # "Days per week" is a name
        stated = self.account.header(sheet.header(key), sheet.role).unit
        texts = (row.cell(key) for row in sheet.rows[:20])
        parts = (split(text) for text in texts if isinstance(text, str))
        own = next(
            (unit_in(unit) for figure, unit in parts if unit and re.search(r"[\d–-]$", figure)),
            None,
        )
        return replace(stated.over(own), unknown=stated.unknown) if own else stated

    def stated(self, dimension: str) -> Iterator[Measure]:
        """Every measure of this dimension that a column of the first kind of load states."""
        for sheet in self.sheets:
            # A square's columns all have one unit.
            keys = ["distance"] if sheet.role in ("distances", "times") else sheet.columns
            for key in (
                k
                for k in keys
                if dimension_of(sheet, k) and not k.startswith((OTHER_LOAD, OTHER_PICKUP))
            ):
                unit = self.unit(sheet, key)
                yield from (
                    m for m in (unit.of, unit.per) if m and m.kind and m.dimension == dimension
                )

    def figures(
        self, sheet: Sheet, key: str, blanks: Sequence[str] = (), basis: Basis | None = None
    ) -> list[float | None]:
        """By row. None stands for one of the `blanks`, or for a field without a column."""
        if key not in sheet.columns:
            return [None] * len(sheet.rows)
        read = self.reader(sheet, key, basis)
        with in_file(sheet.location):
            for row in sheet.rows if sheet.layout.merged else ():
                _require_own_cell(sheet, row, key)
            return [
                None
                if blanks and row.text(key).lower() in blanks
                else read(row, key, row.cell(key))
                for row in sheet.rows
            ]

    def reader(
        self, sheet: Sheet, key: str, basis: Basis | None = None
    ) -> Callable[[SheetRow, str, Cell], float]:
        """It takes a row, the key of the cell's own column, and the cell or a part of it."""
        stated, dimension = self.unit(sheet, key), dimension_of(sheet, key) or _ANY
        is_time, signed = "time" in dimension.of, key in POSITION

        @cache
        def factor(own: str) -> Fraction | None:
            unit = unit_in(own)
            if unit.unknown or not dimension.admits(unit.over(stated) if own else Unit()):
                return None
            return self._factor(
                sheet, key, unit.over(stated) if own else stated, basis or self.basis
            )

        def read(row: SheetRow, own_key: str, cell: Cell) -> float:
            if is_time and (minutes := clock.on_clock(cell)) is not None:
                return minutes
            digits, own_unit = self._marks.read(sheet, row, own_key, cell)
            if (ratio := factor(own_unit)) is None:
                raise no_number(row, own_key)
            figure = float(digits)
            if not (0 <= figure <= tx.MAX_VALUE):
                check = tx.number if signed else tx.amount
                figure = check(digits, _subject(row, key), row.place(own_key))
            return converted(figure, ratio)

        return read

    def _factor(self, sheet: Sheet, key: str, unit: Unit, basis: Basis) -> Fraction:
        header, account = sheet.header(key), self.account
        try:
            factor = basis.factor(unit)
        except DaysUnknownError as error:
            setting = error.args[0]
            question = (
                f"this is per {unit.period}, and a plan's figures are per day; "
                f"how many delivery {spoken(setting)} are there?"
            )
            account.ask_about(
                sheet, header, question, f"--{setting.replace('_', '-')}", _USUAL_DAYS[setting]
            )
            return Fraction(1)
        except MismatchError as error:
            own, base = error.args
            question = (
                f"this is in {own.name} where other figures are in {base.name}; "
                f'a unit may begin with a factor, as in "2.5 {base.name}"'
            )
            same = {name: base for name in ("of", "per") if getattr(unit, name) == own}
            account.ask_for_unit(sheet, header, question, str(replace(unit, **same)))
            return Fraction(1)
        if factor != 1:
            step = (
                f"divided by {float(1 / factor):,.10g}"
                if factor.numerator == 1
                else f"multiplied by {float(factor):,.10g}"
            )
            if unit.period and basis.factor(replace(unit, period=None)) == 1:
                step = (
                    f"divided by the {plain(round(float(1 / factor), 4))} delivery days of a "
                    f"{unit.period}"
                )
            if (note := f'"{header}" is {step}') not in account.conversions:
                account.conversions.append(note)
        return factor


def _holds_figures(sheet: Sheet, key: str) -> bool:
    return key in POSITION or (key != "window" and dimension_of(sheet, key) is not None)


def _subject(row: SheetRow, key: str) -> str:
    owner = f' of "{row.text("id")}"' if row.text("id") else ""
    return f"the {spoken(key)}{owner}"


def whole(sheet: Sheet, key: str, figures: list[float | None]) -> list[int | None]:
    with in_file(sheet.location):
        return [
            None
            if figure is None
            else tx.whole(tx.show(figure), _subject(row, key), row.place(key))
            for row, figure in zip(sheet.rows, figures, strict=True)
        ]


def _require_own_cell(sheet: Sheet, row: SheetRow, key: str) -> None:
    """Sites may share a position or a rate, but a merged amount may be each one's or their sum."""
    merged = sheet.layout.merged.get((row.number, sheet.columns[key]))
    if (
        merged
        and sheet.role in ("customers", "depots", "plants")
        and key not in (*POSITION, "handling_cost", "service")
    ):
        cause = f"{_subject(row, key)} is merged over {merged}, so it may be each one's or shared"
        raise InputError(f"{cause}: give each row its own figure", row.place(key))


def require_no_dash(sheet: Sheet, key: str) -> None:
    for row in sheet.rows:
        if re.fullmatch(r"[-–—]+", text := row.text(key)):
            cause = (
                f'"{text}" for {_subject(row, key)} may mean none or no limit: write 0, '
                'or "no limit"'
            )
            raise InputError(cause, row.place(key), sheet.location)
