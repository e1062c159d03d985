"""Public sets for related problems. They are not read, but they are not damaged either."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from clrp.formats import text as tx
from clrp.runtime.errors import InputError

_SETS = {
    "periodic": "Prodhon's set for periodic location-routing, over several days",
    "duhamel": "Duhamel's set, which has a table of road distances in a layout of its own",
    "taillard": "Golden's and Taillard's sets for mixed fleets, with a row for each type",
}
_MOST_CHARACTERS = 2_000_000  # more than any file of those sets has


@contextmanager
def explaining(text: str, path: Path) -> Iterator[None]:
    """If reading fails, and the file's shape or place shows what it is, say that instead."""
    try:
        yield
    except InputError as error:
        if error.questions:
            raise
        words = re.findall(r"[a-z0-9]+", "/".join(path.absolute().parts[-3:]).lower())
        if kind := _by_shape(text) or next((name for name in _SETS if name in words), None):
            cause = f"this looks like {_SETS[kind]}, which is not supported"
            raise InputError(
                f"{cause}; as plain location-routing, it fails with: {error}"
            ) from None
        raise


def _by_shape(text: str) -> str | None:
    """By how many numbers each line has, and the two counts that all these files begin with."""
    rows = [line.words for line in tx.content_lines(text[:_MOST_CHARACTERS])]
    counts = [word for row in rows[:2] for word in row][:2]
    if len(rows) < 5 or not all(re.fullmatch(r"[0-9]{1,4}", count) for count in counts):
        return None
    (first, second), widths = map(int, counts), [len(row) for row in rows]
    sites = first + second
    if widths[: second + 2] == [6] + [4] * second + [2]:
        return "taillard"
    # Prodhon's own files have these lines, and then as many as there are values to come.
    values = sum(widths[sites + 3 :])
    if widths[: sites + 3] == [1, 1, 1] + [2] * sites and values > sites + second + 3:
        return "periodic"
    return "duhamel" if sites > 8 and widths.count(sites) == sites else None
