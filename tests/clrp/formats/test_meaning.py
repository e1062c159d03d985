"""Tables that were once misread give the right cost, or questions whose remedies work."""

from datetime import time, timedelta
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest
from conftest import ROOT
from openpyxl.utils.datetime import CALENDAR_MAC_1904

import verify
from clrp import InputError

CASES = ROOT / "tests/cases/meaning"
QUICK = ("--iterations", 2000, "--workers", 1, "--json")
PROVED = ("--workers", 1, "--json")
EXAMPLE = 2726.31


@pytest.mark.parametrize(
    ("command", "cost"),
    [
        ("co2-column", EXAMPLE),
        ("cost-per-trip", 40),
        ("currency-suffix", 36),
        ("depot-24h", EXAMPLE),
        ("depot-in-first-row --vehicle-capacity 10", 20),
        ("ditto-marks --vehicle-capacity 20", 90),
        ("idle", 12),
        ("metres", 270),
        ("open-quote --vehicle-capacity 20", 110),
        ("overnight --vehicle-capacity 9 --speed 30", 33.44),
        ("rate-as-opening-cost --vehicle-capacity 100", 120),
        ("repeated-type", 20),
        ("road-links --vehicle-capacity 5", 22),
        ("row-per-vehicle", 121.15),
        ("units-after-underscore", 36),
        ("units-t-kg", 598),
        ("vehicle-kg", 150.10),
        ("vehicle-range", 140),
        ("window-headers --vehicle-capacity 10 --speed 1", 51.18),
        ("windows-dated", EXAMPLE),
        ("windows-hhmm", EXAMPLE),
    ],
)
def test_what_can_be_converted_is(command, cost, cli):
    name, *flags = command.split()
    assert round(cli("exact", CASES / name, *flags, *PROVED).json["cost"], 2) == cost


@pytest.mark.parametrize(
    ("command", "words", "cost"),
    [
        ("degrees", "longitude and latitude", 206.77),
        ("filter-left-on.xlsx", "hides 14 of its 28 rows", EXAMPLE),
        ("frequency", "every delivery day", 111.20),
        ("handling-per-year", "not its unit", EXAMPLE),
        ("reload", "one trip", None),
        ("setting-typo", '"max route length"', 50),
        ("two-demands", "could be the demand", 14),
        ("yearly", "how many delivery", 12),
        ("zero-distance", "missing figure", 265),
        ("zero-zero", "0, 0", 196),
    ],
)
def test_a_doubt_is_a_question_with_a_remedy(command, words, cost, cli):
    name, *flags = command.split()
    asked = cli("solve", CASES / name, *flags, *QUICK)
    assert asked.status == 2
    assert words in asked.json["questions"][0]["message"]
    remedies = [word for own in asked.json["questions"] for word in own["remedy"]]
    answered = cli("exact", CASES / name, *flags, *remedies, *PROVED).json
    assert (answered["cost"] and round(answered["cost"], 2)) == cost
    assert bool(answered["ignored"]) == ("--ignore" in remedies)


def test_settings_have_units():
    assert verify.read(CASES / "setting-per-year").fleet[0].route_cost == 90
    assert {own.service for own in verify.read(CASES / "setting-hours").customers} == {30}


def test_a_code_page():
    assert "Łódź" in str(verify.read(CASES / "cp1250", vehicle_capacity=20).customers)


def test_a_formula_without_a_value_is_named():
    with pytest.raises(InputError, match=r'row 2, column "capacity".*never calculated'):
        verify.read(CASES / "str-formula.xlsx")


def test_our_split_into_full_loads_proves_nothing(cli):
    found = cli("exact", CASES / "full-loads", "--json").json
    assert (found["status"], round(found["cost"], 2)) == ("feasible", 94.14)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["co2-column", "percent-cell.xlsx"])
def test_a_study_reads_as_the_example_does(name, cli):
    def costs(book):
        return [own["cost"] for own in cli("study", book, *QUICK).json["scenarios"]]

    found, example = costs(CASES / name), costs(ROOT / "instances/planner-example")
    assert found == pytest.approx(example[: len(found)])


def test_a_scenario_cannot_restate_one_capacity_for_two_types(cli):
    asked = cli("study", CASES / "scenario-capacity", *QUICK)
    assert (asked.status, len(asked.json["questions"])) == (2, 1)


def test_inspect_solves_nothing_and_tells_all(cli):
    found = cli("inspect", CASES / "units-t-kg", "--json")
    assert (found.status, found.json["questions"]) == (0, [])
    assert found.json["conversions"]
    assert cli("inspect", CASES / "yearly").status == 2


DEPOTS = pd.DataFrame({"id": [7], "x": [0], "y": [0], "capacity": [50], "opening_cost": [7]})
CLOCK = {"opens": "08:00", "closes": "08:10"}


def framed(index=None, capacity=10, options=(), **columns):
    site = {"x": [30], "y": [0], "demand": [4]} | ({"id": ["a"]} if index is None else {})
    frame = pd.DataFrame(site | columns, index=index)
    return verify.from_frames(frame, DEPOTS, vehicle_capacity=capacity, **dict(options))


@pytest.mark.parametrize(
    "columns",
    [
        {key: [text] for key, text in CLOCK.items()},
        {key: pd.to_datetime([f"2026-01-05 {text}"]) for key, text in CLOCK.items()},
        {key: pd.to_datetime([text], format="%H:%M") for key, text in CLOCK.items()},
        {key: pd.to_timedelta([f"{text}:00"]) for key, text in CLOCK.items()},
        {"window (min)": [(480, 490)]},
        {"window": [(time(8), time(8, 10))]},
    ],
)
def test_the_times_of_pandas(columns):
    own = framed(options={"speed": 60}, service=pd.to_timedelta(["5min"]), **columns)
    assert (own.customers[0].window, own.customers[0].service, own.speed) == ((480, 490), 5, 1)


def test_bare_times_beside_a_speed_for_an_hour_are_asked_about_by_keyword():
    with pytest.raises(InputError, match="units=") as asked:
        framed(options={"speed": 60}, window=[(480, 485)])
    assert "--" not in str(asked.value)


def test_ids_come_back_as_they_were_given():
    own = framed(index=[40])
    assert (own.customers[0].id, own.depots[0].id) == (40, 7)
    with pytest.raises(InputError, match="MultiIndex"):
        framed(index=pd.MultiIndex.from_tuples([("n", "a")]))


def test_figures_keep_their_types():
    assert framed(demand=[Decimal("1.200")]).customers[0].demand == 1.2
    assert framed(demand=np.array([0.1], np.float32)).customers[0].demand == 0.1


def test_two_years_of_demand_are_a_question():
    frame = pd.DataFrame({"x": [1], "y": [1], "Quantity FY27": [1], "Quantity FY28": [2]})
    with pytest.raises(InputError) as asked:
        verify.from_frames(frame, DEPOTS, vehicle_capacity=9)
    assert len(asked.value.questions) == 1


def test_periods_in_unknown_words_are_a_question():
    frame = pd.DataFrame({"x": [1], "y": [1], "demand (palet / tydzień)": [1]})
    depots = DEPOTS.rename(columns={"capacity": "capacity (palet / rok)"})
    with pytest.raises(InputError) as asked:
        verify.from_frames(frame, depots, vehicle_capacity=9)
    assert len(asked.value.questions) == 2


def test_a_workbook_of_1904_keeps_midnight(tmp_path):
    book = openpyxl.Workbook()
    book.epoch, book.active.title = CALENDAR_MAC_1904, "Customers"
    book.active.append(["id", "x", "y", "demand", "opens", "closes"])
    book.active.append(["a", 1, 1, 1, time(8), timedelta(hours=24)])
    book.active["F2"].number_format = "h:mm"
    book.create_sheet("Depots").append(list(DEPOTS))
    book["Depots"].append([7, 0, 0, 50, 7])
    book.save(tmp_path / "b.xlsx")
    own = verify.read(tmp_path / "b.xlsx", vehicle_capacity=9, speed=60)
    assert own.customers[0].window == (480, 1440)
