"""Routes are found in whatever layout, and no plan is passed or condemned on a guess."""

import random
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

import pytest
from conftest import ROOT

import verify
from clrp import InputError, Route, Solution
from clrp.formats.solutions.reader import NO_COST, parse_runs
from clrp.problem.generator import generate
from verify.api.data.readers import examined

CASES = ROOT / "tests/cases/submission"
N, M = 24, 5
INSTANCE = generate(N, M)
INSTANCE = replace(
    INSTANCE,
    vehicle_capacity=INSTANCE.total_demand / 2,
    depots=[replace(depot, capacity=INSTANCE.total_demand) for depot in INSTANCE.depots],
)
DEMAND = {customer.id: int(customer.demand) for customer in INSTANCE.customers}


def joined(stops, separator=" "):
    return separator.join(map(str, stops))


def each(form):
    """A line for each route, from its number, its depot, its customers and its load."""
    return lambda routes: "\n".join(
        form(k, depot, own, sum(map(DEMAND.get, own))) for k, (depot, own) in enumerate(routes, 1)
    )


def by_depot(heading, form):
    return lambda routes: "\n".join(
        heading.format(depot) + "\n" + each(form)([route for route in routes if route[0] == depot])
        for depot in sorted(dict(routes))
    )


def closed(depot, own):
    return [N + depot, *own, N + depot]


def from_zero(depot, own):
    return [depot - 1, *(c + M - 1 for c in own), depot - 1]


def arcs(routes):
    return sorted(arc for route in routes for arc in pairwise(closed(*route)))


LAYOUTS = {
    "Spanish": each(lambda k, d, own, q: f"Ruta {k} (carga {q}): {joined(closed(d, own), ' => ')}"),
    "words": each(
        lambda k, d, own, q: (
            f"Depot {d} -> {joined((f'Customer {c}' for c in own), ' -> ')} -> Depot {d}"
        )
    ),
    "keys": each(lambda k, d, own, q: f"vehicle={k} depot={d} load={q}/200 stops={own} km=12.5"),
    "pipes": lambda r: (
        "| No | Depot | Load | Sequence |\n|--|--|--|--|\n"
        + each(lambda k, d, own, q: f"| {k} | {d} | {q} | {joined(own, '-')} |")(r)
    ),
    "csv": lambda r: (
        "route,depot,customers\n" + each(lambda k, d, own, q: f'{k},{d},"{joined(own)}"')(r)
    ),
    "loads at stops": each(
        lambda k, d, own, q: joined(f"{s}({DEMAND.get(s, 0)})" for s in closed(d, own))
    ),
    "cost last": each(lambda k, d, own, q: f"{k} - {joined(from_zero(d, own), ' -> ')} - 1234.5"),
    "load last": each(lambda k, d, own, q: f"{joined(closed(d, own))} {q}"),
    "counted": each(lambda k, d, own, q: f"{k} {d} {q} {len(own)} {joined(own)}"),
    "records": each(
        lambda k, d, own, q: (
            f"Route {k}\n Facility: {d}\n Customers: {joined(own, ', ')}\n Load: {q}\n Cost: 7{k}"
        )
    ),
    "two lines": each(
        lambda k, d, own, q: (
            f"Vehicle #{k} from depot #{d}:\n  {joined([0, *own, 0])}\n  loads: 0 3 9"
        )
    ),
    "warehouses": by_depot(
        "== Warehouse {} ==", lambda k, d, own, q: f"  tour {k}: [{joined(own, ', ')}]"
    ),
    "zeros": by_depot("DEPOT {}", lambda k, d, own, q: joined([0, *own, 0], "-")),
    "tuples": lambda routes: f"routes = {[(d, own) for d, own in routes]}",
    "dictionary": lambda r: str({d: [own for e, own in r if e == d] for d in sorted(dict(r))}),
    "lists from zero": lambda routes: f"sol = {[from_zero(*route) for route in routes]}",
    "bars": lambda routes: joined((joined(closed(*route)) for route in routes), " | "),
    "giant tour": lambda routes: "Tour: " + joined(s for route in routes for s in closed(*route)),
    "logged": each(
        lambda k, d, own, q: f"2026-01-05 12:30:0{k} [INFO] R{k}: {joined(from_zero(d, own), ',')}"
    ),
    "variables": lambda r: (
        joined((f"x[{a},{b}] = 1.0" for a, b in arcs(r)), "\n") + "\nx[1,1] = 0.0\ny[26] = 1"
    ),
    "arcs": lambda routes: joined((f"{a} -> {b}" for a, b in arcs(routes)), "\n"),
    "edges": lambda routes: f"Edges: {[tuple(sorted(arc)) for arc in arcs(routes)]}",
    "a row a stop": lambda r: joined(
        (f"{k} {s}" for k, own in enumerate(r, 1) for s in closed(*own)), "\n"
    ),
}
COSTS = ["Total cost: {}", "ObjVal = {}", "Gesamtkosten {}", "Z* = {}", "# fitness {}", "Wynik: {}"]
AROUND = "Seed: 4711\nOpen depots: 1 2 4\nCPU time (s): 12.5"


def drawn(seed):
    rng = random.Random(seed)
    order = rng.sample(range(1, N + 1), N)
    cuts = pairwise([0, 5, 6, 12, 17 + seed % 3, N])
    depots = sorted([1, M, *(rng.randint(1, M) for _ in range(3))])
    return [(depot, order[a:b]) for depot, (a, b) in zip(depots, cuts, strict=True)]


def cost_of(routes):
    return verify.check(INSTANCE, Solution([Route(d, tuple(own)) for d, own in routes])).cost


def checked(text):
    (solution,) = parse_runs(text, INSTANCE, partial(examined, INSTANCE))
    return verify.check(INSTANCE, solution)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("seed", range(len(COSTS)))
def test_a_plan_is_read_and_its_cost_is_checked(layout, seed):
    routes = drawn(seed)
    text, cost = LAYOUTS[layout](routes), cost_of(routes)
    right = checked(f"{COSTS[seed].format(f'{cost:.2f}')}\n{AROUND}\n{text}")
    assert (right.violations, right.cost) == ((), pytest.approx(cost))
    assert float(right.stated_cost) == pytest.approx(cost, abs=0.01)
    wrong = checked(f"{text}\n{COSTS[seed].format(f'{0.9 * cost:.2f}')}")
    assert [own.kind for own in wrong.violations] == ["stated_cost"]
    assert checked(text).cost == pytest.approx(cost)


FAULTS = {
    "missing": lambda r: [(r[0][0], r[0][1][1:]), *r[1:]],
    "twice": lambda r: [(r[0][0], [*r[0][1], r[2][1][1]]), *r[1:]],
    "a route twice": lambda r: [*r, r[-1]],
    "overloaded": lambda r: [(r[0][0], r[0][1] + r[2][1] + r[3][1]), r[1], r[4]],
}
# A customer with four arcs leaves no one set of routes.
_UNCLEAR = ("variables", "arcs", "edges")


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("seed", range(3))
def test_an_infeasible_plan_is_called_so(layout, fault, seed):
    routes = FAULTS[fault](drawn(seed))
    text = LAYOUTS[layout](routes)
    with suppress(InputError):
        assert not checked(text).feasible
    if not (layout in _UNCLEAR and "twice" in fault):
        assert not checked(f"Cost {cost_of(routes):.2f}\n{text}").feasible


@pytest.mark.parametrize(
    "form",
    [
        lambda k, d, own, q: f"{k}: {joined(own)}",
        lambda k, d, own, q: joined([0, *own, 0]),
        lambda k, d, own, q: joined([k, *own]),
        lambda k, d, own, q: joined([d, M + 1 - d, *own]),
    ],
)
def test_without_sure_depots_a_plan_is_refused(form):
    with pytest.raises(InputError, match=r"line 1: .*depot"):
        checked(each(form)(drawn(0)))


def test_every_run_of_a_file_counts(tmp_path):
    good, bad = drawn(0), FAULTS["missing"](drawn(1))
    runs = [
        f"Run {k}\n{LAYOUTS['zeros'](r)}\nCost {cost_of(r):.2f}\n"
        for k, r in enumerate([good, bad])
    ]
    (path := tmp_path / "runs.txt").write_text("".join(runs))
    assert not verify.check(INSTANCE, verify.read_solution(path, INSTANCE)).feasible


def test_a_file_without_a_cost_says_so():
    text = LAYOUTS["words"](drawn(0))
    assert NO_COST in parse_runs(text, INSTANCE, partial(examined, INSTANCE))[0].notes


@pytest.mark.parametrize("path", sorted(CASES.glob("layouts/*")), ids=lambda path: path.stem)
def test_the_cases(path, cli, public_data):
    found = cli("check", "20-5-1", path, "--json")
    assert (found.status, found.json["cost"], found.json["stated_cost"]) == (0, 54793, 54793)


def test_a_false_cost_under_another_label(cli, public_data):
    found = cli("check", "20-5-1", CASES / "false-cost.txt", "--json").json
    assert [own["kind"] for own in found["violations"]] == ["stated_cost"]
