"""Small pieces of HTML, with which objects show themselves in a notebook."""

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

_MOST_ROWS, _LONGEST_CELL, _MOST_POINTS, _SIDE = 20, 120, 5000, 320


def text(words: object, tag: str = "p") -> str:
    from html import escape

    return f"<{tag}>{escape(str(words))}</{tag}>"


def table(headers: Sequence[str], rows: Iterable[Sequence[object]], caption: str = "") -> str:
    def line(cells: Sequence[object], tag: str) -> str:
        shown = ("" if c is None else f"{c:.10g}" if type(c) is float else str(c) for c in cells)
        cut = (c if len(c) <= _LONGEST_CELL else c[:_LONGEST_CELL] + "…" for c in shown)
        return f"<tr>{''.join(text(cell, tag) for cell in cut)}</tr>"

    rest = iter(rows)
    body = "".join(line(row, "td") for row in islice(rest, _MOST_ROWS))
    more = text(f"{left:,} more rows are not shown.") if (left := sum(1 for _ in rest)) else ""
    return f"{text(caption) * bool(caption)}<table>{line(headers, 'th')}{body}</table>{more}"


def facts(owner: object, *names: str, caption: str = "") -> str:
    headers = [name.replace("_", " ") for name in names]
    return table(headers, [[getattr(owner, name) for name in names]], caption)


def sketch(depots: Sequence[Any], customers: Sequence[Any], paths: Iterable[Any] = ()) -> str:
    """Of sites with an x and a y. It is empty if they are too many, or all in one place."""
    xs, ys = ([getattr(site, axis) for site in (*depots, *customers)] for axis in "xy")
    if not 0 < len(xs) <= _MOST_POINTS or not (span := max(max(xs) - min(xs), max(ys) - min(ys))):
        return ""
    left, top, scale = min(xs), max(ys), (_SIDE - 12) / span

    def at(site: Any) -> str:
        return f"{6 + (site.x - left) * scale:.1f} {6 + (top - site.y) * scale:.1f}"

    routes = "".join("M" + "L".join(map(at, path)) for path in paths if path)
    dots, squares = ("".join(f"M{at(site)}h0" for site in own) for own in (customers, depots))
    return (
        f'<svg width="{_SIDE}" height="{_SIDE}" role="img" aria-label="A map" fill="none">'
        f'<path d="{routes}" stroke="#0072b2"/>'
        f'<path d="{dots}" stroke="#59606b" stroke-width="4" stroke-linecap="round"/>'
        f'<path d="{squares}" stroke="#e69f00" stroke-width="9" stroke-linecap="square"/></svg>'
    )
