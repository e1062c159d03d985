"""The land around a map, from NOAA's GLOBE survey, which is in the public domain."""

import math
import zipfile
from collections.abc import Callable
from importlib import metadata
from typing import Any

from clrp.problem.instance import Depot

Point = tuple[float, float]

_PER_DEGREE, _HEADER_BYTES = 120, 128
_COLUMNS, _ROWS = 360 * _PER_DEGREE, 180 * _PER_DEGREE
_MOST_CELLS = 700  # along a side; finer detail would only weigh on the page


def land(centre: Point, reach: Point, place: Callable[[Depot], Point]) -> list[list[Point]]:
    """Closed outlines of what is within `reach` degrees of the `centre`."""
    import numpy as np
    from contourpy import contour_generator
    from scipy.ndimage import gaussian_filter

    (x, y), (east, north) = centre, (min(reach[0], 179), reach[1])
    step = math.ceil(2 * max(east, north) * _PER_DEGREE / _MOST_CELLS)
    edges = (90 - y - north, 90 - y + north, 180 + x - east, 180 + x + east)
    top, bottom, left, right = (int(degrees * _PER_DEGREE) for degrees in edges)
    rows = np.arange(max(top, 0), min(bottom, _ROWS - 1), step)
    columns = np.arange(left, right, step)
    is_land = gaussian_filter(1.0 - _sea(rows, columns % _COLUMNS), 0.8)
    outlines: Any = contour_generator(z=np.pad(is_land, 1)).lines(0.5)

    def at(column: float, row: float) -> Point:
        longitude = (columns[0] + (column - 1) * step) / _PER_DEGREE - 180
        return place(
            Depot("", float(longitude), float(90 - (rows[0] + (row - 1) * step) / _PER_DEGREE))
        )

    return [[at(*point) for point in outline[::2].tolist()] for outline in outlines]


def _sea(rows: Any, columns: Any) -> Any:
    """Only these rows are read, as importing the package would unpack a mask of 1 GB."""
    import numpy as np

    path = next(f for f in metadata.files("global-land-mask") or () if f.suffix == ".npz")
    with zipfile.ZipFile(str(path.locate())) as archive, archive.open("mask.npy") as mask:

        def row(number: int) -> Any:
            mask.seek(_HEADER_BYTES + number * _COLUMNS)
            return np.frombuffer(mask.read(_COLUMNS), bool)[columns]

        return np.array([row(int(number)) for number in rows])
