"""A map as a small picture that a page can hold hundreds of."""

import io
from base64 import b64encode

from PIL import Image, ImageDraw

from verify.output.maps.drawing import SIDE, Map

_PIXELS = 240
_COLOURS = 24


def thumbnail(drawn: Map) -> str:
    """The address of a PNG, with its data."""
    image = Image.new("RGB", (SIDE, SIDE), "white")
    pen = ImageDraw.Draw(image)
    for trail in drawn.trails:
        pen.line(trail.points, trail.colour, 9 if trail.is_trunk else 4)
    for depots, half in ((drawn.closed_depots, 9), (drawn.open_depots, 14)):
        for depot in depots:
            x, y = depot.at
            fill, edge = (
                (depot.colour, "black") if depots is drawn.open_depots else ("white", "grey")
            )
            pen.rectangle((x - half, y - half, x + half, y + half), fill, edge, 4)
    stream = io.BytesIO()
    small = image.resize((_PIXELS, _PIXELS), Image.Resampling.BOX).quantize(_COLOURS)
    small.save(stream, "PNG", optimize=True)
    return "data:image/png;base64," + b64encode(stream.getvalue()).decode()
