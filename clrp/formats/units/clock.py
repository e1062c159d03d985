"""Times of day and durations, as people type them and as spreadsheets store them."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

from clrp.formats.grids.cells import Cell, Span, as_text

DAY = 24 * 60
_CLOCK = re.compile(
    r"(?:(\d{1,3}) days?,? |1900-01-0(\d) |1899-12-3\d )?(\d{1,3})"
    r"(?:[:h](\d\d)(?::(\d\d(?:\.\d+)?))?|h|(?:\.(\d\d))?(?= ?[ap]))(?: ?([ap])\.?m\.?| uhr| h)?",
    re.IGNORECASE | re.ASCII,
)
_DATED = re.compile(r"(\d{1,4})[-/.](\d\d?)[-/.](\d{1,4})[ T](.*?)(?:Z|[+-]\d\d:?\d\d)?", re.ASCII)
_RANGE = re.compile(r"\s+(?:-|to)\s+|\s*(?:–|—|(?<![-/.]\d\d)(?<!\d{4}(?=-\d\d-))-)\s*")
ANY_TIME = ("", "-", "any", "none", "any time", "anytime", "all day", "always", "no limit", "24/7")


def is_any_time(cell: Cell) -> bool:
    return isinstance(cell, str) and cell.lower() in ANY_TIME


def on_clock(cell: Cell) -> float | None:
    """In minutes, if it is a time without a date."""
    if isinstance(cell, timedelta):
        return round(cell.total_seconds()) / 60
    if not (isinstance(cell, str) and (found := _CLOCK.fullmatch(cell))):
        return None
    days, hours = int(found[1] or found[2] or 0), int(found[3])
    rest, seconds = int(found[4] or found[6] or 0), float(found[5] or 0)
    if rest > 59 or seconds >= 60 or (found[7] and not 1 <= hours <= 12):
        return None
    hours = hours % 12 + 12 * (found[7].lower() == "p") if found[7] else hours
    return days * DAY + 60 * hours + rest + round(seconds) / 60


def dated(cell: Cell) -> datetime | None:
    """If it is a time with a date. In doubt the day comes before the month."""
    if isinstance(cell, datetime):
        return cell
    found = _DATED.fullmatch(cell) if isinstance(cell, str) else None
    if found and on_clock(cell) is None and (minutes := on_clock(found[4])) is not None:
        year, month, day = map(int, found.group(*((1, 2, 3) if len(found[1]) == 4 else (3, 2, 1))))
        for order in ((month, day), (day, month)):
            with suppress(ValueError, OverflowError):
                return datetime(year, *order) + timedelta(minutes=minutes)
    return None


def is_time(cell: Cell) -> bool:
    """A date alone is none."""
    moment = dated(cell)
    if isinstance(cell, datetime) and not (cell.hour or cell.minute):
        return False
    return moment is not None or on_clock(cell) is not None


def ends_of(window: Cell) -> list[Cell]:
    """Of a cell such as 08:30-12:00."""
    if isinstance(window, Span):
        return list(window)
    if is_any_time(window) or as_text(window).lower() in ("24h", "24 h", "24 hours"):
        return []
    return [*_RANGE.split(window)] if isinstance(window, str) else [window]
