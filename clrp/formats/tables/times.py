"""Times of day and durations, as people type them and as spreadsheets store them."""

import math
import re
from collections.abc import Iterable

from clrp.formats import text as tx
from clrp.formats.tables import headers
from clrp.formats.tables.cells import DecimalMarks
from clrp.formats.tables.grids import Sheet, SheetRow
from clrp.problem.values import Window, clock_time, plain_window
from clrp.runtime.errors import InputError, at

WINDOW_KEYS = ("opens", "closes", "window")
TIME_KEYS = (*WINDOW_KEYS, "service", "service_time", "max_duration")
DAY = 24 * 60

_CLOCK = re.compile(
    r"(?:(\d+) days?, |1900-01-0(\d) |1899-12-3\d )?(\d{1,3})"
    r"(?:[:h](\d\d)(?::(\d\d(?:\.\d+)?))?|h|(?:\.(\d\d))?(?= ?[ap]))(?: ?([ap])\.?m\.?)?",
    re.IGNORECASE,
)
_MINUTES = re.compile(r"(\d+) ?min(?:ute)?s?", re.IGNORECASE)
_RANGE = re.compile(r"\s*(?:-|–|—|\bto\b)\s*")
_UNITS = {
    "min": 1.0,
    "minute": 1.0,
    "h": 60.0,
    "hr": 60.0,
    "hour": 60.0,
    "sec": 1 / 60,
    "second": 1 / 60,
}
_NONE = ("", "-", "any", "none", "any time")


def on_clock(text: str) -> float | None:
    """In minutes, if it is written as a time."""
    if minutes := _MINUTES.fullmatch(text):
        return float(minutes[1])
    if not (found := _CLOCK.fullmatch(text)):
        return None
    days, hours = int(found[1] or found[2] or 0), int(found[3])
    rest, seconds = int(found[4] or found[6] or 0), float(found[5] or 0)
    if rest > 59 or seconds >= 60 or (found[7] and not 1 <= hours <= 12):
        return None
    hours = hours % 12 + 12 * (found[7].lower() == "p") if found[7] else hours
    return days * DAY + 60 * hours + rest + round(seconds) / 60


def minutes_in(header: str) -> float | None:
    """What one of the header's unit is, if that is a unit of time."""
    if headers.unit_of(header).lower() == "s":
        return _UNITS["sec"]
    words = re.findall(r"[a-z]+", header.lower())[1:] or re.findall(r"[a-z]+", header.lower())
    return next((_UNITS[w.removesuffix("s")] for w in words if w.removesuffix("s") in _UNITS), None)


def _parts(row: SheetRow, key: str) -> list[str]:
    text = row.text(key)
    return [] if text.lower() in _NONE else _RANGE.split(text) if key == "window" else [text]


def false_windows(sheet: Sheet) -> list[str]:
    """Columns that are headed like a window but hold none, such as "Open" with a yes or a year."""
    cells = {
        key: [part for row in sheet.rows for part in _parts(row, key)]
        for key in WINDOW_KEYS
        if key in sheet.columns
    }
    paired = "window" in cells or {"opens", "closes"} <= cells.keys()
    return [
        key
        for key, texts in cells.items()
        if not any(on_clock(text) is not None for text in texts)
        and not (
            (paired or len(headers.header_key(sheet.header(key))) > len("closed"))
            and any(re.fullmatch(r"[\d.,]+", text) for text in texts)
            and not all(re.match(r"(19|20)\d\d\b", text) for text in texts)
        )
    ]


class Times:
    """If any time is written as on a clock or has a unit, all are held `in_minutes`."""

    def __init__(self, sheets: Iterable[Sheet], marks: DecimalMarks, in_minutes: bool) -> None:
        self.marks, self.in_minutes = marks, in_minutes
        figures = []
        for sheet in sheets:
            for key in (key for key in TIME_KEYS if key in sheet.columns):
                texts = [part for row in sheet.rows for part in _parts(row, key)]
                clocked = any(on_clock(text) is not None for text in texts)
                self.in_minutes |= clocked or minutes_in(sheet.header(key)) is not None
                if key in WINDOW_KEYS:
                    plain = (text.replace(",", ".") for text in texts)
                    figures += [float(text) for text in plain if tx.NUMBER.fullmatch(text)]
        # Without its format, a spreadsheet's time is a fraction of a day.
        self._in_days = bool(figures) and 0 < max(figures) <= 1 and any(f % 1 for f in figures)
        self._like_hours = max(figures, default=0) <= 24
        self.in_minutes |= self._in_days

    def duration(self, sheet: Sheet, row: SheetRow, key: str) -> float | None:
        if row.text(key).lower() in _NONE:
            return None
        if (minutes := on_clock(row.text(key))) is not None:
            return minutes
        figure = tx.amount(self.marks.digits(sheet, row, key), "the time", row.place(key))
        unit = minutes_in(sheet.header(key))
        if unit is None and self._in_days and figure < 1:
            return round(figure * DAY, 2)
        if unit is None and self.in_minutes and key == "max_duration" and figure <= 24:
            advice = "write it as 08:00, or add (h) to the header"
            cause = f"{row.text(key)} may be hours or minutes: {advice}"
            raise InputError(cause, row.place(key))
        return figure * (unit or 1)

    def window(self, sheet: Sheet, row: SheetRow, owner: str) -> Window | None:
        texts = [(key, text) for key in WINDOW_KEYS for text in _parts(row, key)]
        if not texts:
            return None
        if texts[-1][0] == "window" and [key for key, _ in texts] != ["window"] * 2:
            cause = f'"{tx.excerpt(row.text("window"))}" is not one window, such as 08:30-12:00'
            raise InputError(cause, row.place("window"))
        times = [self._time_of_day(sheet, row, key, text) for key, text in texts]
        opens = times[0] if texts[0][0] != "closes" else 0
        closes = times[-1] if texts[-1][0] != "opens" else math.inf
        closes = DAY if self.in_minutes and closes == 0 < opens else closes  # midnight
        with at(row.place(texts[-1][0])):
            if closes < opens and self.in_minutes:
                late, early = clock_time(opens), clock_time(closes)
                raise InputError(
                    f"the window of {owner} closes at {early}, before it opens at {late}"
                )
            return plain_window((opens, closes), owner)

    def _time_of_day(self, sheet: Sheet, row: SheetRow, key: str, text: str) -> float:
        if (minutes := on_clock(text)) is not None:
            return minutes
        digits = text.replace(",", ".") if key == "window" else text
        if not re.fullmatch(r"[\d.,eE+-]+", digits):
            raise InputError(f'"{tx.excerpt(text)}" is not a time, such as 08:30', row.place(key))
        digits = digits if key == "window" else self.marks.digits(sheet, row, key)
        figure, unit = tx.amount(digits, "the time", row.place(key)), minutes_in(sheet.header(key))
        if self._in_days:
            return round(figure * DAY, 2)
        if unit is None and self.in_minutes and self._like_hours and figure:
            cause = f"{text} may be hours or minutes: write it as 08:30, or add (h) to the header"
            raise InputError(cause, row.place(key))
        return figure * (unit or 1)
