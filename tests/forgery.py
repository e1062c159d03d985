"""Alter a certificate, or the instance that it is shown with, in every way that a forger could."""

import copy
import math
from dataclasses import replace

HUGE = (2**31, 2**53 + 1, 2**60, 2**61 - 1, 2**63, 2**64 + 5, 10**40)
KINDS = (
    *("partitioning", "depot_load", "rounded_depot_load", "route_limit", "depot_used", "fleet"),
    *("depot_cover", "assignment", "knapsack_cover", "rounded_capacity", "depot_capacity"),
    *("subset_row", "depot_count", "vehicle_count", "rank_one", "route_load"),
)
SUPPLY_KINDS = ("depot_supplied", "plant_used", "plant_cover", "trunk_count", "supply")


def _some(rng, count):
    return rng.sample(range(count), rng.randint(0, count))


def any_row(rng, instance, kinds=KINDS):
    m, n = len(instance.depots), len(instance.customers)
    kinds = (*KINDS, *SUPPLY_KINDS * 2) if kinds is KINDS and instance.plants else kinds
    row = {"kind": rng.choice(kinds), "customers": _some(rng, n), "depots": _some(rng, m)}
    row |= (
        {"depot": rng.randrange(m)}
        if row["kind"] in KINDS + SUPPLY_KINDS or rng.random() < 0.6
        else {}
    )
    if row["kind"] == "vehicle_count" or rng.random() < 0.2:
        row["vehicle"] = rng.randrange(len(instance.fleet))
    if plants := len(instance.plants):
        row |= {"plant": rng.randrange(plants), "plants": _some(rng, plants)}
    if row["kind"] == "rank_one":
        row["denominator"] = rng.randint(2, 9)
        row["multipliers"] = [rng.randrange(1, row["denominator"]) for _ in row["customers"]]
        row["edges"] = [rng.sample(range(n), 2) for _ in range(rng.randrange(n))]
    if row["kind"] == "route_load":
        row["thresholds"] = [int(2 ** rng.uniform(0, 7)) for _ in range(rng.randint(1, 4))]
        row["most"] = rng.randrange(8)
    return row | ({"memory": _some(rng, n)} if rng.random() < 0.5 else {})


def _lemma(rng, document):
    return rng.choice([step for step in document["steps"] if "duals" in step] or [{"duals": []}])


def duals_scaled(rng, document, instance):
    step, factor = _lemma(rng, document), rng.choice([-1, 0.5, 1.01, 2, 1000])
    step["duals"] = [int(dual * factor) if rng.random() < 0.6 else dual for dual in step["duals"]]


def dual_huge(rng, document, instance):
    if duals := _lemma(rng, document)["duals"]:
        duals[rng.randrange(len(duals))] = rng.choice(HUGE) * rng.choice([1, -1])


def row_added(rng, document, instance):
    step = _lemma(rng, document)
    step.setdefault("rows", []).append(len(document["rows"]))
    step["duals"].append(int(document["goal"] * rng.uniform(-1, 1)))
    document["rows"].append(any_row(rng, instance))


def row_replaced(rng, document, instance):
    if rows := document["rows"]:
        place = rng.randrange(len(rows))
        rows[place] = any_row(rng, instance, rng.choice([KINDS, [rows[place]["kind"]]]))


def step_dropped(rng, document, instance):
    if steps := document["steps"]:
        del steps[rng.randrange(len(steps))]


def steps_shuffled(rng, document, instance):
    rng.shuffle(document["steps"])


def branch_added(rng, document, instance):
    """Both sides get the old tree, whose duals for branches then belong to other rows."""
    of_plants = ["plant", "trunk"] if instance.plants else []
    on = any_row(rng, instance, ["open", "routes", "visits", "legs", *of_plants])
    branch = {"step": "branch", "on": on, "at": rng.choice([0, 0, 1, 2, -1, 2**60])}
    document["steps"] = [branch, *document["steps"], *copy.deepcopy(document["steps"])]
    step = _lemma(rng, document)
    if -1 not in step.setdefault("rows", []):
        step["rows"].append(-1)
        step["duals"].append(int(document["goal"] * rng.uniform(-2, 2)))


def lemma_added(rng, document, instance):
    """Remove arcs or routes at will, with the duals of some step."""
    size, step = (len(instance.customers) + 1) ** 2 // 8 + 1, copy.deepcopy(_lemma(rng, document))
    step["step"] = rng.choice(["fix", "enumerate"])
    step["gaps"] = [rng.choice([0, 1, abs(document["goal"]), 2**60]) for _ in instance.depots]
    step["removed"] = [rng.choice(["ff" * size, rng.randbytes(size).hex()]) for _ in step["gaps"]]
    document["steps"].insert(rng.randint(0, max(len(document["steps"]) - 1, 0)), step)


def header_changed(rng, document, instance):
    document.update(
        rng.choice(
            [
                {"scale": document["scale"] + rng.choice([-30, -1, 1, 30])},
                {"cap": rng.choice([0, 1, document["cap"] // 100, *HUGE])},
                {"load_scale": [rng.choice([2, 3, 10]), rng.randint(-12, 6)]},
                {"light": _some(rng, len(instance.customers))},
                {"format": "clrp-certificate/" + rng.choice("123")},
                {"order": rng.choice(["time", "load"]), "with_load": rng.random() < 0.5},
            ]
        )
    )


FORGERIES = (
    duals_scaled,
    dual_huge,
    row_added,
    row_replaced,
    step_dropped,
    steps_shuffled,
    branch_added,
    lemma_added,
    header_changed,
)


def cheaper_versions(rng, instance):
    """The instance, relaxed in each way."""

    def depots(**changes):
        return replace(instance, depots=[replace(depot, **changes) for depot in instance.depots])

    def customers(change):
        return replace(instance, customers=[change(c) for c in instance.customers])

    yield depots(opening_cost=0)
    yield depots(capacity=math.inf)
    yield depots(max_routes=None)
    yield replace(instance, route_cost=0)
    yield replace(instance, cost_per_distance=0.999)
    yield replace(instance, vehicle_capacity=instance.vehicle_capacity * rng.choice([1.000001, 2]))
    yield customers(lambda c: replace(c, demand=c.demand * rng.choice([0, 0.5, 0.999999, 1])))
    if instance.matrix:
        rows = [[leg * (rng.random() < 0.8) for leg in row] for row in instance.matrix]
        yield replace(instance, matrix=rows)
        yield replace(instance, matrix=list(zip(*instance.matrix, strict=True)))
    else:
        home = instance.depots[0]
        yield customers(lambda c: replace(c, x=home.x, y=home.y) if rng.random() < 0.3 else c)
        yield replace(instance, distances="nearest")
        yield replace(instance, customers=instance.customers[1:] or instance.customers)
        yield replace(instance, depots=[*instance.depots, replace(home, id="new", opening_cost=0)])


def looser_versions(rng, instance):
    """An instance with the rich rules, with each of them eased."""

    def each(group, change):
        return replace(instance, **{group: list(map(change, getattr(instance, group)))})

    def wider(site):
        window = site.window and (site.window[0] * rng.choice([0, 1]), site.window[1] * 1.2)
        return replace(site, window=window)

    yield each("customers", wider)
    yield each("depots", lambda d: replace(d, window=None))
    yield each("depots", lambda d: replace(d, handling_cost=0))
    yield each("customers", lambda c: replace(c, service=0))
    yield each("customers", lambda c: replace(c, vehicles=None))
    yield each("customers", lambda c: replace(c, other_demands=[0] * len(c.other_demands)))
    for eased in ({"count": None}, {"max_duration": None}, {"depots": None}, {"route_cost": 0}):
        yield each("vehicles", lambda v, eased=eased: replace(v, **eased))
    yield replace(instance, max_route_length=None)
    yield replace(instance, open_routes=True)
    yield replace(instance, durations=None, speed=3)
    if instance.vehicles:
        spare = replace(instance.vehicles[0], id="new", count=None, cost_per_distance=0.25)
        yield replace(instance, vehicles=(*instance.vehicles, spare))


def better_supplied(instance):
    """An instance with two echelons, with its first eased in each way."""
    for eased in ({"capacity": 1000}, {"route_cost": 0}, {"distance_factor": 0.1}):
        yield replace(instance, trunk=replace(instance.trunk, **eased))
    for eased in ({"capacity": math.inf}, {"opening_cost": 0}, {"x": 0, "y": 0}):
        yield replace(instance, plants=[replace(plant, **eased) for plant in instance.plants])
    yield replace(instance, plants=(), trunk=None)
