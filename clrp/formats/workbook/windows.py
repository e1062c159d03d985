"""The windows and durations of a planner's tables, in minutes or else in the tables' own time."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta

from clrp.formats import text as tx
from clrp.formats.grids.cells import Cell, Sheet, SheetRow, as_text
from clrp.formats.units import clock
from clrp.formats.units.clock import DAY
from clrp.formats.units.figures import split
from clrp.formats.workbook.account import some, title
from clrp.formats.workbook.columns import Columns
from clrp.formats.workbook.fields import WINDOW
from clrp.problem.instance import Depot
from clrp.problem.values import Window, clock_time, plain_window
from clrp.problem.vehicle import Vehicle
from clrp.runtime.errors import InputError, at, in_file

OVERNIGHT = "overnight"
_DURATIONS = ("service", "max_duration")
_HHMM = re.compile(r"([01]?\d|2[0-4])?[0-5]\d|0")
_ONE_WORKING_DAY = timedelta(hours=18)  # within which its windows all open


def _ends(row: SheetRow, key: str) -> list[Cell]:
    cell = row.cell(key)
    return clock.ends_of(cell) if key == "window" else [] if clock.is_any_time(cell) else [cell]


def _distinct_ends(sheet: Sheet, key: str) -> set[Cell]:
    rows = {row.cell(key): row for row in sheet.rows}.values()
    return {end for row in rows for end in _ends(row, key)}


def false_windows(sheet: Sheet) -> Iterator[str]:
    """Columns that are headed like a window but hold none, such as "Open" with a yes or a year."""
    keys = [key for key in WINDOW if key in sheet.columns]
    paired = "window" in keys or {"opens", "closes"} <= {*keys}
    for key in keys:
        ends = _distinct_ends(sheet, key)
        figures = [text for text in map(as_text, ends) if re.fullmatch(r"[\d.,]+", text)]
        is_plain = paired or len(sheet.header(key)) > len("closed")
        are_years = not paired and all(re.fullmatch(r"(19|20)\d\d", text) for text in figures)
        if not (any(map(clock.is_time, ends)) or (is_plain and figures and not are_years)):
            yield key


class Times:
    """If any time is written as on a clock or has a unit, all are held `in_minutes`."""

    def __init__(self, columns: Columns, in_minutes: bool) -> None:
        self._columns, self._account = columns, columns.account
        timed = [(s, k) for s in columns.sheets for k in (*WINDOW, *_DURATIONS) if k in s.columns]
        cells = {(id(sheet), key): _distinct_ends(sheet, key) for sheet, key in timed}
        windows = [(sheet, key) for sheet, key in timed if key in WINDOW]
        self._bare = [own for own in windows if not self._has_unit(*own)]
        texts = {as_text(end) for sheet, key in self._bare for end in cells[id(sheet), key]}
        texts = {text for text in texts if tx.NUMBER.fullmatch(text.replace(",", "."))}
        figures = [float(text.replace(",", ".")) for text in texts]
        # Without its format, a spreadsheet's time is a fraction of a day.
        self._in_days = bool(figures) and 0 < max(figures) <= 1 and any(f % 1 for f in figures)
        like_hhmm = max(figures, default=0) > 59 and all(map(_HHMM.fullmatch, texts))
        self._as_hhmm = like_hhmm and any(len(text) == 4 and text[0] == "0" for text in texts)
        self.in_minutes = (
            in_minutes
            or self._in_days
            or self._as_hhmm
            or any(self._has_unit(*own) for own in timed)
            or any(clock.is_time(cell) for own in cells.values() for cell in own)
        )
        if self.in_minutes and figures and not (self._in_days or self._as_hhmm):
            self._as_hhmm = like_hhmm and max(figures) > DAY
            if 0 < max(figures) <= 24:
                self.ask_for_units("its figures may be hours or minutes", "h")
            elif like_hhmm and not self._as_hhmm:
                self.ask_for_units("700 may be 07:00 (hhmm) or 700 minutes (min)", "hhmm")
        dates = [(s, k, d) for s, k in windows for c in cells[id(s), k] if (d := clock.dated(c))]
        self._midnight = self._first_midnight(dates)

    def _has_unit(self, sheet: Sheet, key: str) -> bool:
        unit = self._columns.unit(sheet, key)
        return "hhmm" in unit.unknown or bool(unit.of and unit.of.dimension == "time")

    def ask_for_units(self, doubt: str, likelier: str) -> None:
        for sheet, key in self._bare:
            if any(re.fullmatch(r"[\d.,]+", as_text(end)) for end in _distinct_ends(sheet, key)):
                self._account.ask_for_unit(sheet, sheet.header(key), doubt, likelier)

    def _first_midnight(self, dates: Sequence[tuple[Sheet, str, datetime]]) -> datetime:
        starts = [date for _, key, date in dates if key == "opens"] or [date for *_, date in dates]
        if not starts:
            return datetime.min
        if (
            min(starts).date() != max(starts).date()
            and max(starts) - min(starts) > _ONE_WORKING_DAY
        ):
            for sheet, key, _ in dates:
                doubt = "the windows are on several days, and a plan is for one day"
                self._account.ask_about(sheet, sheet.header(key), doubt)
        return datetime.combine(min(date for *_, date in dates), datetime.min.time())

    def durations(self, sheet: Sheet, key: str) -> list[float | None]:
        figures = self._columns.figures(sheet, key, clock.ANY_TIME)
        if key not in sheet.columns or self._has_unit(sheet, key):
            return figures
        rows = zip(sheet.rows, figures, strict=True)
        bare = {k for k, (row, own) in enumerate(rows) if own and not clock.is_time(row.cell(key))}
        if self._in_days:
            return [
                round(f * DAY, 2) if f and f < 1 and k in bare else f for k, f in enumerate(figures)
            ]
        largest = max((figures[k] or 0 for k in bare), default=math.inf)
        if self.in_minutes and largest <= (24 if key == "max_duration" else 0.99):
            self._account.ask_for_unit(
                sheet, sheet.header(key), "its figures may be hours or minutes", "h"
            )
        return figures

    def windows(self, sheet: Sheet, day: Window | None = None) -> list[Window | None]:
        """By row. Customers' windows are set within the depots' working `day`, if they have one."""
        keys = [key for key in WINDOW if key in sheet.columns]
        if not keys:
            return [None] * len(sheet.rows)
        readers = {key: self._reader(sheet, key) for key in keys}
        known: dict[tuple[Cell, ...], Window | None] = {}
        doubts: list[str] = []
        with in_file(sheet.location):
            for row in sheet.rows:
                if (cells := tuple(map(row.cell, keys))) not in known:
                    times = [
                        (key, readers[key](row, end)) for key in keys for end in _ends(row, key)
                    ]
                    known[cells] = self._window(sheet, row, times, day, doubts)
        if doubts and not self._account.confirms(OVERNIGHT):
            doubt = f"do these windows close on the next day? {some(doubts)}"
            self._account.ask(title(sheet.location), doubt, "--confirm", OVERNIGHT)
        return [known[tuple(map(row.cell, keys))] for row in sheet.rows]

    def _reader(self, sheet: Sheet, key: str) -> Callable[[SheetRow, Cell], float]:
        figure_in, bare = self._columns.reader(sheet, key), (sheet, key) in self._bare
        as_hhmm = "hhmm" in self._columns.unit(sheet, key).unknown or (bare and self._as_hhmm)

        def read(row: SheetRow, cell: Cell) -> float:
            if moment := clock.dated(cell):
                return round((moment - self._midnight).total_seconds()) / 60
            if clock.on_clock(cell) is not None:
                return figure_in(row, key, cell)
            if not re.search(r"\d$", split(as_text(cell))[0]):
                raise InputError(
                    f'"{tx.excerpt(as_text(cell))}" is not a time, such as 08:30', row.place(key)
                )
            figure = figure_in(row, key, cell)
            if as_hhmm:
                return 60 * (figure // 100) + figure % 100
            return round(figure * DAY, 2) if bare and self._in_days else figure

        return read

    def _window(
        self,
        sheet: Sheet,
        row: SheetRow,
        times: list[tuple[str, float]],
        day: Window | None,
        doubts: list[str],
    ) -> Window | None:
        if not times:
            return None
        keys, owner = [key for key, _ in times], f'"{row.text("id")}"'
        if "window" in keys and keys != ["window"] * 2:
            cause = f'"{tx.excerpt(row.text("window"))}" is not one window, such as 08:30-12:00'
            raise InputError(cause, row.place("window"))
        opens = times[0][1] if keys[0] != "closes" else 0
        closes = times[-1][1] if keys[-1] != "opens" else math.inf
        if self.in_minutes and opens == closes == 0:
            return None  # from midnight to midnight
        if self.in_minutes:
            overnight = 0 < closes < opens
            closes += DAY if closes < opens else 0
            days = _days_within((opens, closes), day) if day and (overnight or day[1] > DAY) else []
            if overnight and sheet.role == "customers" and len(days) != 1:
                doubts.append(f"{owner} from {clock_time(opens)} to {clock_time(closes - DAY)}")
            elif days and 0 not in days:
                opens, closes = max(opens + days[0] * DAY, 0), closes + days[0] * DAY
        with at(row.place(keys[-1])):
            return plain_window((opens, closes), owner)


def _days_within(window: Window, day: Window) -> list[int]:
    """A window comes again each day. These are the days on which it meets the depots' hours."""
    return [k for k in (-1, 0, 1) if window[0] + k * DAY < day[1] and window[1] + k * DAY > day[0]]


def working_day(workers: Sequence[Depot | Vehicle]) -> Window | None:
    """From when the first begins until the last ends, if all have hours."""
    windows = [own.window for own in workers if own.window]
    if not windows or len(windows) < len(workers):
        return None
    return min(opens for opens, _ in windows), max(closes for _, closes in windows)
