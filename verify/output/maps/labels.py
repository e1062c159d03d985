"""Where the depots' names go on a page's map, so that none covers another or a depot."""

from collections.abc import Iterator
from typing import NamedTuple
from unicodedata import east_asian_width

from verify.output.maps.drawing import Map, Marker

_Box = tuple[float, float, float, float]  # left, top, right, bottom
_MOST_OPEN, _MOST_IN_ALL = 30, 12  # depots that are named
_OPEN_SIZE, _CLOSED_SIZE, _GAP = 24, 19, 15


class Label(NamedTuple):
    text: str
    x: float  # of its middle
    y: float  # of its baseline
    minor: bool


def labels(drawn: Map) -> Iterator[Label]:
    """Open depots come first. A name for which there is no room is left to the tooltip."""
    opened = drawn.open_depots if len(drawn.open_depots) <= _MOST_OPEN else []
    few = len(drawn.open_depots) + len(drawn.closed_depots) <= _MOST_IN_ALL
    named = [*opened, *(drawn.closed_depots if few else ())]
    taken: list[_Box] = [(x - 12, y - 12, x + 12, y + 12) for x, y in (d.at for d in named)]
    left, top, width, height = drawn.box
    for number, depot in enumerate(named):
        minor = number >= len(opened)
        for box in _places(depot, _CLOSED_SIZE if minor else _OPEN_SIZE):
            inside = (
                left <= box[0] < box[2] <= left + width and top <= box[1] < box[3] <= top + height
            )
            if inside and not any(_overlap(box, other) for other in taken):
                taken.append(box)
                yield Label(depot.label, round((box[0] + box[2]) / 2), round(box[3] - 4), minor)
                break


def _places(depot: Marker, size: int) -> Iterator[_Box]:
    (x, y), letters = depot.at, depot.label
    width = size * sum(1 if east_asian_width(letter) in "WF" else 0.62 for letter in letters)
    for top in (y - _GAP - size, y + _GAP, y - size / 2):
        for left in (x - width / 2, x + _GAP, x - _GAP - width):
            yield left, top, left + width, top + size


def _overlap(a: _Box, b: _Box) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]
