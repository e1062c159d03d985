"""Properties of the table reader, on random instances in random units, words and orders."""

import csv
import random
from datetime import time, timedelta
from fractions import Fraction

import openpyxl
import pandas as pd
import pytest

import verify

LOADS = {"kg": 1, "t": 1000, "tonnes": 1000, "g": Fraction(1, 1000)}
LENGTHS = {"km": 1, "m": Fraction(1, 1000), "metres": Fraction(1, 1000)}
TIMES = {"min": 1, "minutes": 1, "h": 60, "s": Fraction(1, 60)}
MONEY = {"€": 1, "EUR": 1, "k€": 1000, "€ per year": Fraction(1, 250), "EUR/week": Fraction(1, 5)}
LABELS = {
    "Postcode": lambda rng: rng.randrange(10_000, 99_999),
    "Turnover (€)": lambda rng: rng.randrange(10**6),
    "Remarks": lambda rng: rng.choice(['ring "twice"', "gate 3, left", "max 2 visitors"]),
    "Phone": lambda rng: f"+351 {rng.randrange(10**8, 10**9)}",
    "CO2 (g/km)": lambda rng: rng.randrange(100, 900),
}
DAYS = {"days_per_year": 250, "days_per_week": 5, "speed": 60}


def drawn(rng):
    """Tables as {header: cells}, and the figures that they mean in kg, km, minutes and € a day."""
    meant = []

    def figures(names, units, values):
        unit, name = rng.choice(list(units)), rng.choice(names.split("|"))
        meant.append(values)
        header = rng.choice(["{} ({})", "{} [{}]", "{} in {}"]).format(name, unit)
        return {header: [float(Fraction(value) / units[unit]) for value in values]}

    def some(count, least, most, step=1):
        return [step * rng.randint(least, most) for _ in range(count)]

    def clock(name, minutes):
        meant.append(minutes)
        form = rng.choice([time, lambda h, m: timedelta(hours=h, minutes=m), "{:02}:{:02}".format])
        return {name: [form(*divmod(value, 60)) for value in minutes]}

    def sites(name, letter, count):
        unit = rng.choice(list(LENGTHS))
        own = {name: [f"{letter}{k}" for k in range(count)]}
        for axis in "xy":
            own |= figures(axis, {unit: LENGTHS[unit]}, some(count, 200, 260))
        for label in rng.sample(list(LABELS), 2):
            own[label] = [LABELS[label](rng) for _ in range(count)]
        return own

    opens, closes = rng.choice([("opens", "closes"), ("start_time", "end_time"), ("From", "Until")])
    tables = {
        "customers": sites(rng.choice(["id", "Store no", "Customer"]), "c", 4)
        | figures("Demand|Quantity|order size|QTY", LOADS, some(4, 1, 9, 10))
        | figures("Service time|unloading", TIMES, some(4, 1, 9, 3))
        | clock(opens, some(4, 400, 500))
        | clock(closes, some(4, 700, 900)),
        "depots": sites(rng.choice(["id", "Site code", "Depot"]), "D", 2)
        | figures("Capacity|max throughput", LOADS, some(2, 5, 9, 100))
        | figures("Rent|fixed cost|OpeningCost", MONEY, some(2, 1, 99)),
        "vehicles": {"type": ["van", "lorry"]}
        | figures("Payload|capacity|Max load", LOADS, [400, 900])
        | figures("Cost|Rate", {"€ per km": 1, "€/100 km": Fraction(1, 100)}, some(2, 1, 4))
        | figures("Max duration|shift", TIMES, some(2, 6, 9, 60)),
    }
    return {k: dict(rng.sample(list(t.items()), len(t))) for k, t in tables.items()}, meant


def figures_of(instance):
    kg, km = float(LOADS[instance.units["load"]]), float(LENGTHS[instance.units["distance"]])
    customers, depots, fleet = instance.customers, instance.depots, instance.fleet
    rows = (
        [(c.x * km, c.y * km, c.demand * kg, c.service, *c.window) for c in customers],
        [(d.x * km, d.y * km, d.capacity * kg, d.opening_cost) for d in depots],
        [(v.capacities[0] * kg, v.cost_per_distance / km, v.max_duration) for v in fleet],
    )
    return [list(column) for own in rows for column in zip(*own, strict=True)]


def rows_of(table):
    return [list(table), *zip(*table.values(), strict=True)]


def as_csv(tables, folder, rng):
    delimiter, encoding = rng.choice(",;\t"), rng.choice(["utf-8", "utf-8-sig", "utf-16"])
    for name, table in tables.items():
        with (folder / f"{name}.csv").open("w", newline="", encoding=encoding) as file:
            csv.writer(file, delimiter=delimiter).writerows(rows_of(table))
    return folder


def as_workbook(tables, folder, rng):
    book = openpyxl.Workbook(write_only=True)
    for name in rng.sample(list(tables), len(tables)):
        sheet = book.create_sheet(name.title())
        for row in rows_of(tables[name]):
            sheet.append(row)
    book.save(folder / "book.xlsx")
    return folder / "book.xlsx"


@pytest.mark.parametrize("seed", range(60))
def test_an_instance_reads_back_the_same(seed, tmp_path):
    tables, meant = drawn(rng := random.Random(seed))
    if write := (as_csv, as_workbook, None)[seed % 3]:
        instance = verify.read(write(tables, tmp_path, rng), decimal="point", **DAYS)
    else:
        instance = verify.from_frames(**{k: pd.DataFrame(t) for k, t in tables.items()}, **DAYS)
    for found, values in zip(figures_of(instance), meant, strict=True):
        assert found == pytest.approx(values)


@pytest.mark.parametrize("seed", range(4))
def test_each_cell_is_used_or_asked_about_or_listed_as_a_label(seed, tmp_path):
    tables, _ = drawn(rng := random.Random(seed))

    def inspected():
        return verify.inspect(as_csv(tables, tmp_path, rng), decimal="point", **DAYS)

    def data(instance):
        return instance.customers, instance.depots, instance.fleet

    before = inspected()
    labels = {entry.header for entry in before.columns if entry.became == "label"}
    assert labels <= LABELS.keys()
    for header, cells in (pair for table in tables.values() for pair in table.items()):
        for k, old in enumerate(cells):
            is_time = isinstance(old, time | timedelta) or ":" in str(old)
            cells[k] = "10:01" if is_time else old + "z" if isinstance(old, str) else old * 1.5
            after, cells[k] = inspected(), old
            assert (
                after.questions or header in labels or data(after.instance) != data(before.instance)
            )
