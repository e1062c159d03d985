"""Does the search choose the right depots under side rules? docs/results.md has the figures.

Each country has 300 customers and 12 sites. The search is set against the best of four searches
that are handed the 4, 5, 6 and 7 medians, and that share the same budget.
"""

import random
from functools import partial
from itertools import combinations

import numpy as np
from harness import Bench, Record, main, show

import verify
from clrp import Customer, Depot, Instance, Vehicle

CUSTOMERS, SITES, MEDIANS, ITERATIONS = 300, 12, range(4, 8), 600_000
RULES = ("shift", "windows", "range", "shift-fleet")


def country(seed: int) -> Instance:
    """Its size, its towns, its costs and its rule all vary. Times are minutes."""
    rng, rule = random.Random(seed), RULES[seed % len(RULES)]
    width, height = rng.uniform(350, 650), rng.uniform(450, 800)
    towns = [
        (rng.uniform(0, width), rng.uniform(0, height)) for _ in range(rng.choice([12, 20, 40]))
    ]
    spread, weights = rng.choice([15, 30, 60]), [rng.lognormvariate(0, 0.7) for _ in towns]
    opening, hours = rng.choice([500, 800, 1100, 1500]), (360, 1140) if rule == "windows" else None
    depots = [
        Depot(
            f"S{i}",
            *town,
            rng.choice([600, 900, 2000]),
            round(opening * rng.uniform(0.8, 1.2)),
            window=hours,
        )
        for i, town in enumerate(towns[:SITES])
    ]
    customers: list[Customer] = []
    while len(customers) < CUSTOMERS:
        x, y = (rng.gauss(centre, spread) for centre in rng.choices(towns, weights)[0])
        opens = rng.choice([480, 540, 600, 720, 780])
        window = (opens, opens + rng.choice([120, 180])) if hours else None
        if min(np.hypot(x - d.x, y - d.y) for d in depots) < 170:
            service = rng.choice([10, 20, 30])
            customers.append(
                Customer(len(customers), x, y, rng.randint(1, 9), service, window=window)
            )
    limits = {"range": {"max_length": 560}, "windows": {}}.get(rule, {"max_duration": 600})
    vehicles = [Vehicle("lorry", rng.choice([60, 100, 200]), rng.choice([150, 280]), 0.9, **limits)]
    if rule == "shift-fleet":
        vehicles.append(Vehicle("van", 30, 110, 0.55, **limits))
    return Instance(f"{rule}-{seed}", depots, customers, vehicles=vehicles, speed=1.05)


def medians(instance: Instance, count: int) -> list[str]:
    legs = np.array(verify.distance_matrix(instance))[:SITES, SITES:]
    best = min(combinations(range(SITES), count), key=lambda own: legs[list(own)].min(axis=0).sum())
    return [str(instance.depots[i].id) for i in best]


def _on_medians(instance: Instance) -> Record:
    costs = []
    for chosen in (medians(instance, count) for count in MEDIANS):
        closed = [depot.id for depot in instance.depots if depot.id not in chosen]
        budget = ITERATIONS // len(MEDIANS)
        costs.append(
            verify.solve(instance, iterations=budget, workers=1, closed_depots=closed).cost
        )
    return {"On medians": min(filter(None, costs), default=None)}


def _free(instance: Instance) -> Record:
    found = verify.solve(instance, iterations=ITERATIONS, workers=1)
    return {"Search": found.cost, "Depots": len(found.check.depots)}


def countries(bench: Bench) -> None:
    """Names are seeds, or files."""
    rows = []
    for name in bench.names or map(str, range(16)):
        instance = country(int(name)) if name.isdigit() else verify.read(name)
        row = {"Instance": instance.name} | bench.kept(
            f"{instance.name}-free", partial(_free, instance)
        )
        row |= bench.kept(f"{instance.name}-medians", partial(_on_medians, instance))
        dearer = row["On medians"] and 100 * (row["Search"] / row["On medians"] - 1)
        rows.append(row | {"Dearer (%)": dearer})
    shares = [row["Dearer (%)"] for row in rows if row["On medians"]]
    show(rows, f"Dearer by {np.mean(shares):.2f}% on average, and by at most {max(shares):.2f}%")


if __name__ == "__main__":
    main({"countries": countries}, __doc__)
