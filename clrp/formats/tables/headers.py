"""What planners call the columns of customers and depots."""

import re

from clrp.formats.tables import measures
from clrp.formats.tables.grids import Sheet, header_key


def _named(*owners: str) -> tuple[str, ...]:
    ids = [f"{owner}{word}" for word in ("id", "code", "no", "number") for owner in owners]
    return ("id", *ids, "name", *(f"{owner}name" for owner in owners), *owners, "code", "label")


def _titled(*owners: str) -> tuple[str, ...]:
    return ("name", *(f"{owner}name" for owner in owners), *owners, "label")


LOADS = ("pallets", "cases", "cartons", "boxes", "parcels", "units", "orders", "tonnes", "kg")
POSITION = {
    "x": ("x", "xcoord", "xcoordinate", "coordx", "xpos", "easting"),
    "y": ("y", "ycoord", "ycoordinate", "coordy", "ypos", "northing"),
    "latitude": ("latitude", "lat"),
    "longitude": ("longitude", "lon", "lng", "long"),
}
_WINDOW = {
    "opens": (
        *(
            "opens",
            "opensat",
            "openfrom",
            "openingtime",
            "windowopens",
            "windowopen",
            "windowstart",
        ),
        *(
            "windowfrom",
            "twstart",
            "earliest",
            "readytime",
            "deliverfrom",
            "ready",
            "open",
            "from",
            "start",
        ),
    ),
    "closes": (
        *(
            "closes",
            "closesat",
            "openuntil",
            "closingtime",
            "windowcloses",
            "windowclose",
            "windowend",
        ),
        *(
            "windowto",
            "twend",
            "latest",
            "duetime",
            "duedate",
            "deliverby",
            "due",
            "close",
            "until",
            "to",
            "end",
        ),
    ),
    "window": ("window", "timewindow", "deliverywindow", "openinghours", "deliveryhours", "hours"),
}
USUAL = {
    "customers": {
        "id": _named("customer", "client", "store", "shop", "stop"),
        **POSITION,
        "demand": (
            "demand",
            "customerdemand",
            "demandkg",
            "demandunits",
            "quantity",
            "qty",
            "load",
            "volume",
            "weight",
            *LOADS,
        ),
        "name": (*_titled("customer", "client", "store", "shop", "stop"), "town", "city"),
        "service": ("service",),
        "service_time": (
            *("servicetime", "service", "servicemin", "serviceminutes", "unloadingtime"),
            *("unloading", "unload", "stoptime", "droptime"),
        ),
        **_WINDOW,
        "allowed_vehicles": (
            *("allowedvehicles", "vehiclesallowed", "vehicletypes", "vehicletype", "vehicles"),
            *("access", "vehicle"),
        ),
    },
    "depots": {
        "id": _named("depot", "warehouse", "site", "facility"),
        **POSITION,
        "capacity": (
            "capacity",
            "depotcapacity",
            "maxcapacity",
            "capacitykg",
            "capacityunits",
            "cap",
        ),
        "opening_cost": (
            "openingcost",
            "openingcosts",
            "opencost",
            "fixedcost",
            "fixedcosts",
            "setupcost",
            "opening",
            "cost",
            "rent",
            "runningcost",
            "sitecost",
        ),
        "one_off_cost": (
            "oneoffcost",
            "oneoffcosts",
            "oneoff",
            "onetimecost",
            "capex",
            "investment",
            "fitoutcost",
            "fitout",
            "setupcost",
            "openingcost",
        ),
        "status": ("status", "sitestatus", "depotstatus", "state"),
        "max_vehicles": (
            "maxvehicles",
            "maximumvehicles",
            "vehiclesmax",
            "vehiclelimit",
            "maxroutes",
            "maximumroutes",
            "maxtrucks",
            "maxnumberofvehicles",
            "numberofvehicles",
            "vehicles",
            "trucks",
        ),
        "name": (*_titled("depot", "warehouse", "site", "facility"), "town", "city"),
        **_WINDOW,
        "handling_cost": (
            "handlingcost",
            "handling",
            "handlingcostperunit",
            "handlingcostperpallet",
        ),
    },
}
# Words that make a header a rival of the one that was taken.
_HINTS = {
    "demand": ("demand", "quantity", "qty", "load", "volume", "weight", *LOADS),
    "capacity": ("capacity",),
    "opening_cost": ("cost", "rent", "lease"),
}
_SAME_UNIT = {
    "t": "tonne",
    "ton": "tonne",
    "kilo": "kg",
    "plt": "pallet",
    "pal": "pallet",
    "m³": "m3",
}
_BRACKETS = re.compile(r"[(\[](.*?)[)\]]")
_NO_OPENING_COST = re.compile(
    r"^opening\W*(year|yr|date|day|hour|time)|(per|/)\s*(km|mi|unit|pallet|kg|t\b|ton|case|order)"
    r"|one\W?(off|time)"
)


def unsuitable(key: str, header: str) -> bool:
    """A date or a rate is no opening cost, and minutes are no distance."""
    if key == "one_off_cost":  # it recurs, or may be the opening cost of another year
        rival = header_key(header) == "openingcost" and not re.search(r"one\W", header.lower())
        return rival or bool(measures.period_of(header))
    if key == "service":
        return unit_of(header).lower() not in ("", "km", "mi", "miles")
    return key == "opening_cost" and bool(_NO_OPENING_COST.search(header.lower()))


def rivals(sheet: Sheet, key: str) -> list[str]:
    """Unused headers that could be this column too."""
    return [
        header
        for header in sheet.ignored
        if any(word in header_key(header) for word in _HINTS.get(key, ()))
        and not unsuitable(key, header)
    ]


def load_unit(header: str) -> str:
    """The same for every way to write it."""
    unit = (
        "".join(measures.bare_unit(unit_of(header)).lower().split()[:1])
        .partition("/")[0]
        .removesuffix("s")
    )
    return _SAME_UNIT.get(unit, unit)


def unit_of(header: str) -> str:
    """From its brackets, or the header itself if that is a unit."""
    if found := _BRACKETS.search(header):
        return found[1].strip()
    words = re.findall(r"[a-z]+", header.lower())
    return next((word for word in words if word in (*LOADS, "km", "miles")), "")
