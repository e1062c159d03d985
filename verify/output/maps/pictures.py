"""Maps as PNG or SVG."""

import io
import math
import textwrap
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import matplotlib as mpl
from matplotlib import font_manager
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.lines import Line2D

from verify.output.exports.kinds import MAKER
from verify.output.maps.drawing import CLOSED, FAULT, SIDE, UNSERVED, Map, Marker
from verify.output.text.tables import printable

_LABELLED_DEPOTS = 30
_INCHES, _TITLE_WIDTH = 5.5, 70


def fonts_for(maps: Sequence[Map]) -> tuple[list[str], str]:
    """Installed fonts that have the letters of the titles and labels, and those that none has."""
    labels = [depot.label for one in maps for depot in one.open_depots + one.closed_depots]
    text, families = "".join([*labels, *(one.title for one in maps)]), []
    missing = {char for char in text if char.isprintable()}
    usual = font_manager.findfont(font_manager.FontProperties())
    for path in [usual, *sorted(font_manager.findSystemFonts())]:
        with suppress(OSError, RuntimeError, NotImplementedError):
            font = FT2Font(path)
            if covered := {char for char in missing if font.get_char_index(ord(char))}:
                font_manager.fontManager.addfont(path)
                missing -= covered
                families.append(font.family_name)
        if not missing:
            break
    return families, "".join(sorted(missing))


def render(maps: Sequence[Map], kind: str, fonts: Sequence[str] = ()) -> bytes:
    columns = len(maps) if len(maps) <= 3 else math.ceil(math.sqrt(len(maps)))
    rows = math.ceil(len(maps) / columns)
    # Without parse_math, a name with two dollar signs would be set as a formula.
    settings: Any = {"text.parse_math": False, "text.usetex": False, "svg.fonttype": "none"}
    settings |= {"font.family": [*fonts, "sans-serif"]}
    with mpl.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure((_INCHES * columns, _INCHES * rows + 1), layout="constrained")
        for number, one in enumerate(maps, 1):
            _draw(figure.add_subplot(rows, columns, number), one)
        figure.legend(handles=_legend(maps), loc="outside lower center", ncols=4, frameon=False)
        stream = io.BytesIO()
        figure.savefig(
            stream, format=kind, dpi=130, bbox_inches="tight", metadata={"Creator": MAKER}
        )
    return stream.getvalue()


def _draw(axes: Any, one: Map) -> None:
    def scatter(markers: Sequence[Marker], **style: Any) -> None:
        if markers:
            style.setdefault("facecolors", [marker.colour for marker in markers])
            axes.scatter(*zip(*(marker.at for marker in markers), strict=True), **style)

    for faulty, width in ((False, min(0.3 + one.dot / 7, 1.4)), (True, 2)):
        trails = [trail for trail in one.trails if trail.faulty == faulty and trail.points]
        colours = [FAULT if faulty else trail.colour for trail in trails]
        lines = [trail.points for trail in trails]
        widths = [2.5 if trail.is_trunk else width for trail in trails]
        styles = ["--" if faulty else ":" if trail.is_trunk else "-" for trail in trails]
        axes.add_collection(
            LineCollection(lines, colors=colours, linewidths=widths, linestyles=styles or "-")
        )
    if one.shows_customers:
        scatter(one.customers, s=0.4 * one.dot**2 + 1, linewidths=0, zorder=3)
    for shape, is_plant in (("s", False), ("D", True)):
        closed = [depot for depot in one.closed_depots if depot.is_plant == is_plant]
        opened = [depot for depot in one.open_depots if depot.is_plant == is_plant]
        scatter(closed, marker=shape, s=45, facecolors="white", edgecolors=CLOSED, zorder=4)
        scatter(opened, marker=shape, s=90, edgecolors="black", zorder=5)
    faults = [marker for marker in (*one.customers, *one.open_depots) if marker.faulty]
    scatter(faults, s=260, facecolors="none", edgecolors=FAULT, linewidths=1.8, zorder=6)
    depots = one.open_depots + one.closed_depots
    for depot in depots if len(depots) <= _LABELLED_DEPOTS else one.open_depots[:_LABELLED_DEPOTS]:
        right = depot.at[0] > 0.7 * SIDE
        axes.annotate(
            printable(depot.label),
            depot.at,
            (-7 if right else 7, 6),
            textcoords="offset points",
            ha="right" if right else "left",
            fontsize=8,
            color=UNSERVED if depot.colour == CLOSED else "black",
            bbox={"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.7},
            zorder=7,
        )
    axes.set(xlim=(0, SIDE), ylim=(SIDE, 0), xticks=[], yticks=[], aspect="equal")
    if one.ruler:
        (length, distance), left, bottom = one.ruler, 0.03 * SIDE, 0.97 * SIDE
        axes.plot([left, left + length], [bottom, bottom], color=UNSERVED, marker="|")
        axes.annotate(distance, (left + length + 10, bottom), va="center", fontsize=8)
    # Matplotlib's own wrapping measures a line as a formula, whatever the settings say.
    title = (textwrap.fill(line, _TITLE_WIDTH) for line in printable(one.title).split("\n"))
    axes.set_title("\n".join(title), fontsize=10)
    axes.spines[:].set_color("#d0d4da")


def _legend(maps: Sequence[Map]) -> list[Line2D]:
    def key(label: str, marker: str, face: str, edge: str) -> Line2D:
        return Line2D([], [], ls="", label=label, marker=marker, mfc=face, mec=edge)

    keys = [key("open depot", "s", UNSERVED, "black")] * any(one.open_depots for one in maps)
    keys += [key("closed depot", "s", "white", CLOSED), key("customer", "o", UNSERVED, UNSERVED)]
    if any(depot.is_plant for one in maps for depot in one.open_depots + one.closed_depots):
        keys += [key("plant", "D", "black", "black"), Line2D([], [], ls=":", c="k", label="trunk")]
    return keys + [key("violation", "o", "none", FAULT)] * any(one.has_faults for one in maps)
