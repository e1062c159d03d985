"""Pickups, ranges and working hours, from the tables to the certificate."""

import json
from dataclasses import replace

import exhaustive
import pytest

import verify
from clrp import Customer, Depot, InputError, Instance, Route, Solution, Vehicle
from clrp.formats.instances import native
from verify.catalogue.identity import fingerprint

# Round the ring one way costs 3, and the other way 15. Each customer alone costs 6.
RING = Instance(
    "ring",
    [Depot("A", 0, 0)],
    [Customer(1, 0, 0, 2, pickup=8), Customer(2, 0, 0, 8)],
    10,
    distances="matrix",
    matrix=[[0, 1, 5], [5, 0, 1], [1, 5, 0]],
)
PLAIN = replace(RING, customers=[replace(customer, pickup=0) for customer in RING.customers])


def faults(instance, *order):
    result = verify.check(instance, Solution((Route("A", order),)))
    return [(fault.kind, fault.amount) for fault in result.violations]


def test_the_order_of_stops_decides():
    assert faults(RING, 1, 2) == [("vehicle_capacity", 6)]
    assert faults(RING, 2, 1) == []
    proof = verify.exact(RING, certify=True)
    assert (proof.cost, proof.certified, verify.solve(RING, iterations=200).cost) == (12, True, 12)


def test_a_depot_limits_pickups_apart_from_deliveries():
    both = [replace(customer, pickup=5, demand=4) for customer in RING.customers]
    instance = replace(RING, customers=both, depots=[Depot("A", 0, 0, capacity=9)])
    assert faults(instance, 1, 2) == [("depot_capacity", 1)]
    assert verify.exact(instance, certify=True).status == "infeasible"
    assert faults(replace(instance, depots=[Depot("A", 0, 0, capacity=10)]), 1, 2) == []


@pytest.mark.parametrize(
    ("limit", "fault"),
    [({"max_length": 2}, ("route_length", 1)), ({"window": (10, 12.5)}, ("time_window", 0.5))],
)
def test_a_type_has_its_own_range_and_hours(limit, fault):
    instance = replace(PLAIN, vehicles=[Vehicle("van", 10, **limit)])
    assert faults(instance, 1, 2) == [fault]
    assert fingerprint(instance) != fingerprint(replace(PLAIN, vehicles=[Vehicle("van", 10)]))
    assert native.parse(json.loads(native.dump(instance)), "ring").vehicles == instance.vehicles


def test_the_oldest_format_that_holds_it_is_written():
    formats = [json.loads(native.dump(own))["format"] for own in (PLAIN, RING)]
    assert formats == ["clrp-instance/1", "clrp-instance/3"]
    with pytest.raises(InputError, match="pickup"):
        native.parse(json.loads(native.dump(RING)) | {"format": "clrp-instance/2"}, "ring")


def test_who_cannot_keep_pickups_refuses_them(tmp_path):
    located = replace(RING, matrix=None, distances="exact")
    with pytest.raises(InputError, match="pickups"):
        verify.solve(located, method="csom")
    for name in ("ring.dat", "ring.vrp"):
        with pytest.raises(InputError):
            verify.convert(located, tmp_path / name)


@pytest.mark.parametrize("judge", exhaustive.RICH_JUDGED)
def test_against_exhaustive_search(judge):
    seeds = range(exhaustive.PICKUPS_FROM, exhaustive.PICKUPS_FROM + 60)
    assert not list(filter(None, (exhaustive.disagreement(seed, judge) for seed in seeds)))


def tables(folder, customers, vehicles):
    for name, text in (
        ("customers", f"id,x (km),y (km),{customers}"),
        ("depots", "id,x (km),y (km),capacity (kg),opening cost\nA,0,0,9000,0"),
        ("vehicles", vehicles),
    ):
        (folder / f"{name}.csv").write_text(text + "\n")
    return verify.read(folder, speed=60)


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Pickup (kg)", "500"),
        ("pick-up (t)", "0.5"),
        ("Returns (kg)", "500"),
        ("PICKUP_QTY", "500"),
        ("Collection, tonnes", "0.5"),
        ("Backhaul (kg per day)", "500"),
    ],
)
def test_a_column_of_pickups(tmp_path, header, cell):
    rows = f'demand (kg),"{header}"\na,1,0,0,{cell}\nb,2,0,100,'
    instance = tables(tmp_path, rows, "id,capacity (kg)\nvan,1000")
    assert [(c.demand, c.pickup) for c in instance.customers] == [(0, 500), (100, 0)]


@pytest.mark.parametrize(("header", "cell"), [("Returns", "3"), ("Pickup", "14:30")])
def test_what_may_be_no_load_is_a_question(tmp_path, header, cell):
    with pytest.raises(InputError) as raised:
        tables(tmp_path, f"demand (kg),{header}\na,1,0,5,{cell}", "id,capacity (kg)\nvan,1000")
    assert raised.value.questions


def test_each_kind_of_load_needs_its_pickups(tmp_path):
    fleet, loads = "id,capacity (kg),capacity (m3)\nvan,1000,8", "weight (kg),volume (m3)"
    with pytest.raises(InputError, match="as well"):
        tables(tmp_path, f"{loads},pickup (kg)\na,1,0,5,1,7", fleet)
    instance = tables(tmp_path, f"{loads},pickup (m3),pickup (kg)\na,1,0,5,1,2,7", fleet)
    assert instance.customers[0].pickups == (7, 2)


@pytest.mark.parametrize(
    "hours",
    [
        "shift start,shift end\nvan,1000,100,06:00,14:00",
        "Shift\nvan,1000,100,06:00-14:00",
        "working hours\nvan,1000,100,6:00 - 14:00",
        "available until,available from\nvan,1000,100,2 pm,6 am",
    ],
)
def test_a_fleets_range_and_hours(tmp_path, hours):
    fleet = f"id,capacity (kg),range (miles),{hours}"
    (van,) = tables(tmp_path, "demand (kg)\na,1,0,5", fleet).vehicles
    assert (van.max_length, van.window) == (pytest.approx(160.9344), (360, 840))
