"""The fields of each table: what planners call them, and what they measure."""

from typing import NamedTuple

from clrp.formats.units.headers import Header
from clrp.formats.units.measures import Dimension

_PERIODS = ("day", "week", "month", "quarter", "year")
FLOW = Dimension(("load",), (None, "stop"), _PERIODS)
PAYLOAD = Dimension(("load",), (None, "route"), ("day",))
RUNNING_COST = Dimension(("money",), (None,), _PERIODS)
ROUTE_COST = Dimension(("money",), (None, "route"), _PERIODS)
DRIVING_COST = Dimension(("money",), (None, "length"))
LENGTH = Dimension(("length",), (None, "route"), ("day",))
DURATION = Dimension(("time",), (None, "route"), ("day",))
SERVICE = Dimension(("time", "length"), (None, "stop"))
TIME = Dimension(("time",))
COUNT = Dimension((), (None,), ("day",))


class Field(NamedTuple):
    """Its `names` come best first. One of its `vague` names needs a unit that shows what is meant.

    A field without a dimension holds text.
    """

    names: str
    dimension: Dimension | None = None
    vague: str = ""

    def rank(self, header: Header) -> int | None:
        """How well the header names this field, from 0. A bare unit has the name "-"."""
        names, unit = self.names.split(), header.unit
        if self.dimension is None:
            return names.index(header.key) if header.key in names else None
        is_rate = self.dimension.per[-1] in ("length", "load")
        if unit.per if is_rate else unit.of or (unit.per and unit.per.dimension == "route"):
            names += self.vague.split()
        name = header.name or "-"
        return names.index(name) if name in names and self.dimension.admits(unit) else None


def _identifying(owners: str) -> dict[str, Field]:
    ids = (owner + word for word in ("id", "code", "no", "number") for owner in owners.split())
    names = " ".join(["name", *(f"{owner}name" for owner in owners.split()), owners])
    return {
        "id": Field(f"id {' '.join(ids)} custno {names} code label"),
        "name": Field(f"{names} label town city"),
    }


def _axis(letter: str, other: str) -> Field:
    names = (
        f"{letter} {letter}coord {letter}coordinate coord{letter} {letter}pos pos{letter} {other}"
    )
    return Field(names, Dimension(("length", "angle")))


POSITION = {
    "x": _axis("x", "easting"),
    "y": _axis("y", "northing"),
    "latitude": Field("latitude lat"),
    "longitude": Field("longitude lon lng long"),
}
WINDOW = {
    "opens": Field(
        "opens opensat openfrom openingtime opentime windowopens windowopen windowstart windowfrom "
        "timewindowstart twstart twopen starttime earliest earliesttime earliestarrival readytime "
        "earlieststart earliestdelivery deliverfrom deliveryfrom timefrom ready open from start",
        TIME,
    ),
    "closes": Field(
        "closes closesat openuntil closingtime closetime windowcloses windowclose windowend "
        "windowto timewindowend twend twclose endtime latest latesttime latestarrival duetime "
        "lateststart latestdelivery duedate deadline deliverby deliveryuntil deliveryto timeto due "
        "close until to end",
        TIME,
    ),
    "window": Field("window timewindow deliverywindow timeslot", TIME, "opening delivery open -"),
}
_RATES = "cost rate price runningcost operatingcost -"
FIELDS = {
    "customers": {
        **_identifying("customer client store shop stop"),
        **POSITION,
        "demand": Field(
            "demand customerdemand quantity qty orderquantity ordersize load volume weight",
            FLOW,
            "- order delivery",
        ),
        "pickup": Field(
            "pickup pickups pickupquantity pickupqty pickupdemand pickupload pickupweight "
            "pickupvolume returnquantity returnload",
            FLOW,
            "returns return collection collections collect backhaul backhauls",
        ),
        "service": Field(
            "servicetime service serviceduration unloadingtime unloading unload stoptime droptime "
            "dwelltime",
            SERVICE,
        ),
        **WINDOW,
        "allowed_vehicles": Field(
            "allowedvehicles vehiclesallowed vehicletypes vehicletype vehicles access vehicle"
        ),
    },
    "depots": {
        **_identifying("depot warehouse site facility"),
        **POSITION,
        "capacity": Field("capacity depotcapacity maxcapacity cap maxthroughput", FLOW),
        "opening_cost": Field(
            "openingcost openingcosts opencost fixedcost fixedcosts setupcost cost rent lease "
            "runningcost operatingcost sitecost opening",
            RUNNING_COST,
        ),
        "one_off_cost": Field(
            "oneoffcost oneoffcosts oneoff costoneoff openingcostoneoff oneoffopeningcost capex "
            "investment fitoutcost fitout setupcost",
            Dimension(("money",)),
        ),
        "handling_cost": Field(
            "handlingcost handling handlingrate handlingfee",
            Dimension(("money",), (None, "load")),
            f"variablecost throughputcost {_RATES}",
        ),
        "status": Field("status sitestatus depotstatus state"),
        "max_vehicles": Field(
            "maxvehicles maximumvehicles vehiclesmax vehiclelimit maxroutes maximumroutes "
            "maxtrucks maxnumbervehicles numbervehicles vehicles trucks",
            COUNT,
        ),
        **WINDOW,
    },
    "fleet": {
        "type": Field("type vehicletype trucktype"),
        "id": Field("id vehicleid truckid vehicle name truck code registration plate"),
        "capacity": Field(
            "capacity vehiclecapacity payload maxpayload maxload loadcapacity carries cap "
            "maxweight "
            "weightcapacity maxvolume volumecapacity",
            PAYLOAD,
            "- max",
        ),
        "cost_per_distance": Field(
            "variablecost distancecost rate", DRIVING_COST, f"drivingcost transportcost {_RATES}"
        ),
        "route_cost": Field(
            "routecost vehiclecost fixedcost tripcost startupcost dispatchcost hirecost cost",
            ROUTE_COST,
            "rate hire price -",
        ),
        "count": Field("count number available numberavailable fleetsize quantity qty", COUNT),
        "max_duration": Field(
            "maxduration maxrouteduration maxshift shift shiftlength maxtime maxroutetime duration",
            DURATION,
            "max maximum working",
        ),
        "range": Field("range maxrange maxdistance maxroutelength", LENGTH, "max maximum"),
        "echelon": Field("echelon"),
        "bases": Field("depots bases basedat depot base sites"),
        "opens": Field(f"shiftstart availablefrom earlieststart {WINDOW['opens'].names}", TIME),
        "closes": Field(
            f"shiftend availableuntil availableto latestreturn backby {WINDOW['closes'].names}",
            TIME,
        ),
        "window": Field("window timewindow availability", TIME),
    },
    "distances": {
        "from": Field("from fromid origin originid source start warehouse depot site facility"),
        "to": Field("to toid destination destinationid dest target end customer client store shop"),
        "distance": Field(
            "distance roaddistance dist length cost", Dimension(("length",)), "- road"
        ),
    },
}
FIELDS["plants"] = {
    **_identifying("plant factory site"),
    **{key: FIELDS["depots"][key] for key in (*POSITION, "capacity", "opening_cost")},
}
_MINUTES = Field(
    "time traveltime drivetime drivingtime duration min mins", TIME, "- travel driving"
)
FIELDS["times"] = FIELDS["distances"] | {"distance": _MINUTES}
# They are named as the flags are.
FIELDS["settings"] = {
    "vehicle_capacity": Field("vehiclecapacity truckcapacity lorrycapacity", PAYLOAD),
    "cost_per_distance": Field("variablecost", DRIVING_COST, f"vehiclecost {_RATES}"),
    "vehicle_cost": Field("vehiclecost routecost", ROUTE_COST, "cost"),
    "days_per_year": Field("daysperyear workingdaysperyear deliverydaysperyear daysayear"),
    "days_per_week": Field("daysperweek workingdaysperweek deliverydaysperweek daysaweek"),
    "max_depots": Field("maxdepots maxsites maximumdepots"),
    "max_route_length": Field("maxroutelength", LENGTH),
    "demand_factor": Field("demandfactor"),
    "service": Field("service servicetime", SERVICE),
    "speed": Field("speed", Dimension(("length",), (None, "time"))),
    "detour": Field("detour detourfactor"),
    "distances": Field("distances"),
    "decimal": Field("decimal"),
    "open_routes": Field("openroutes"),
    "open": Field("open mustbeopen mustopen"),
    "closed": Field("closed close mustbeclosed"),
    "horizon": Field("horizon horizonyears horizoninyears planninghorizon yearsofhorizon"),
    "time_limit": Field("timelimit", TIME),
    "iterations": Field("iterations"),
    "seed": Field("seed"),
}
FIELDS["scenarios"] = FIELDS["settings"]
