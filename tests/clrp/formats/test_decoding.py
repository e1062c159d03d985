"""However short a file is, its text comes back as it was saved."""

import random

import pytest

from clrp.runtime.errors import InputError
from clrp.runtime.files import decode

WORDS = [
    "Águeda",
    "São Pedro",
    "Nazaré",
    "£1,200",
    "€5",
    "Köln",
    "Œuvre",
    "ñ",
    "°",
    "12",
    "4.5",
    "x",
]


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_short_texts(encoding):
    for seed in range(200):
        draw = random.Random(seed)
        rows = (draw.choices(WORDS, k=draw.randint(1, 4)) for _ in range(draw.choice([1, 2, 30])))
        text = "".join(",".join(row) + "\n" for row in rows)
        assert decode(text.encode(encoding)) == text


def test_an_image_is_no_text():
    with pytest.raises(InputError, match="not a text file"):
        decode(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)))
