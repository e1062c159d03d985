"""A small table comes back as it was saved, in whichever encoding its language uses."""

import pytest

from clrp.runtime.errors import InputError
from clrp.runtime.files import decode

TOWNS = {
    "Águeda,São Pedro,Nazaré": "cp1252",
    "Köln,Düsseldorf,Gießen": "cp1252",
    "Besançon,Orléans,Nîmes": "cp1252",
    "Logroño,Córdoba,León": "cp1252",
    "Łódź,Kraków,Poznań": "cp1250",
    "Plzeň,České Budějovice,Přerov": "cp1250",
    "Москва,Казань,Самара": "cp1251",
}


@pytest.mark.parametrize("unicode", [None, "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("towns", TOWNS)
def test_a_small_table(towns, unicode):
    rows = (f"{town},{k},0,4\n" for k, town in enumerate(towns.split(",")))
    text = "name,x,y,demand\n" + "".join(rows)
    assert decode(text.encode(unicode or TOWNS[towns])) == text


@pytest.mark.parametrize("header", ["Rent (£ per year)", "Opening cost (€)"])
def test_a_currency_alone(header):
    text = f"Depot,x,y,Capacity,{header}\nNorth,0,0,10,1200\nSouth,4,3,10,900\n"
    assert decode(text.encode("cp1252")) == text


def test_an_image_is_no_text():
    with pytest.raises(InputError, match="not a text file"):
        decode(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)))
