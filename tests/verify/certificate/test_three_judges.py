"""`check`, `replay` and the one-file checker read the same instance from a file, or refuse it."""

import copy
import json
import math

import pytest
from conftest import ROOT

import verify
from clrp import InputError
from verify.reference import replay as reference

CASES = ROOT / "tests/cases/judges"
VECTORS = json.loads((ROOT / "tests/instance_vectors.json").read_text("utf-8"))
ABSENT = object()


def by_the_package(path):
    try:
        own = verify.read(path)
    except InputError:
        return None
    return [
        [(str(s.id), s.window or (0, math.inf)) for s in own.sites],
        [(d.capacity, d.opening_cost, d.handling_cost, d.max_routes) for d in own.depots],
        [(c.demands, c.service, [c.admits(v) for v in own.fleet]) for c in own.customers],
        [(v.capacities, v.route_cost, v.cost_per_distance, v.count) for v in own.fleet],
        [(v.max_duration, [v.may_start_at(d.id) for d in own.depots]) for v in own.fleet],
        [c.pickups for c in own.customers],
        [(v.max_length, v.window or (0, math.inf)) for v in own.fleet],
        (own.max_depots, own.max_route_length, own.speed, own.open_routes),
        [verify.leg(own, own.depots[0], c) for c in own.customers],
    ]


def by_the_one_file(path):
    try:
        own = reference.read_instance(reference.load(path))
    except Exception:
        return None

    def limit(value):
        return None if value == math.inf else value

    among = reference.among
    return [
        [(s.id, tuple(s.window)) for s in own.depots + own.customers],
        [(d.capacity, d.opening_cost, d.handling_cost, limit(d.max_routes)) for d in own.depots],
        [
            (tuple(c.demand), c.service, [among(v, c.vehicles) for v in own.fleet])
            for c in own.customers
        ],
        [(tuple(v.capacity), v.route_cost, v.cost_per_distance, limit(v.count)) for v in own.fleet],
        [(limit(v.max_duration), [among(d, v.depots) for d in own.depots]) for v in own.fleet],
        [tuple(c.pickup) for c in own.customers],
        [(limit(v.max_length), v.window) for v in own.fleet],
        (limit(own.max_depots), limit(own.max_route_length), own.speed, own.open_routes),
        own.legs[0][own.m :],
    ]


def places(value, path=()):
    """Of every value, and of every key that an object could gain."""
    yield path
    if isinstance(value, dict):
        yield from ((*path, key) for key in VECTORS["keys"] if key not in value)
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))


def changed(document, path, value):
    document = holder = copy.deepcopy(document)
    for key in path[:-1]:
        holder = holder[key]
    holder[path[-1]] = value
    if value is ABSENT:
        del holder[path[-1]]
    return document


@pytest.mark.parametrize("base", VECTORS["instances"], ids=lambda own: own["name"])
def test_any_value_in_any_place(base, tmp_path):
    file, differing, accepted = tmp_path / "i.json", [], 0
    for path in list(places(base))[1:]:
        for value in (*VECTORS["values"], ABSENT):
            file.write_text(json.dumps(changed(base, path, value)))
            accepted += (meant := by_the_package(file)) is not None
            differing += [(path, value, bool(meant))] * (meant != by_the_one_file(file))
    assert accepted > 100
    assert not differing


@pytest.mark.parametrize(
    ("case", "statuses"),
    [
        ("empty-vehicles", [2, 2, 2]),
        ("float-id", [0, 1, 1]),
        ("open-routes-text", [0, 0, 0]),
        ("v1-two-loads", [2, 2, 2]),
    ],
)
def test_the_cases(case, statuses, cli):
    files = [str(CASES / case / f"{name}.json") for name in ("instance", "certificate", "solution")]
    found = [cli("check", files[0], files[2]).status, cli("replay", *files[:2]).status]
    assert [*found, reference.main(files[:2])] == statuses


def test_a_certificate_does_not_choose_the_reading(cli):
    files = (CASES / "fingerprint/t.vrp", CASES / "fingerprint/certificate.json.gz")
    as_read = cli("replay", *files, "--json")
    assert (as_read.status, "--distances exact" in as_read.err) == (1, True)
    assert cli("replay", *files, "--distances", "exact").status == 0


@pytest.mark.parametrize("plan", ["near.csv", "farther.csv"])
def test_a_closed_depot_is_a_violation(plan, cli):
    found = cli("check", CASES / "statuses/book", CASES / "statuses" / plan, "--bound", 5, "--json")
    assert (found.status, found.json["proven_gap"]) == (1, None)
    assert [own["kind"] for own in found.json["violations"]] == ["depot_status"]


@pytest.mark.parametrize("command", [("claim", 20), ("convert", "i.json")])
def test_what_cannot_hold_a_status_refuses_it(command, cli):
    book = CASES / "statuses/book"
    assert cli(command[0], book, command[1]).status == 2
    assert cli(command[0], book, command[1], "--map", "status=none").status == 0


def test_a_duration_does_not_depend_on_the_origin_of_the_clock(cli):
    found = cli(
        "check", CASES / "epoch/instance.json", CASES / "epoch/solution.json", "--json"
    ).json
    assert [(own["kind"], own["amount"]) for own in found["violations"]] == [
        ("route_duration", 0.001)
    ]
    proof = verify.exact(CASES / "epoch/instance.json", workers=1, certify=True)
    assert (proof.status, proof.certified) == ("infeasible", True)


@pytest.mark.parametrize(
    "path",
    [*sorted(CASES.glob("at-the-limit/*")), CASES / "uncertified.json"],
    ids=lambda p: p.stem,
)
def test_at_the_edge_of_a_tolerance(path, tmp_path, capsys):
    proof = verify.exact(path, workers=1, certificate=tmp_path / "c.json.gz")
    assert (proof.status, proof.certified) == ("optimal", True)
    assert reference.main([str(path), str(tmp_path / "c.json.gz")]) == 0
    assert json.loads(capsys.readouterr().out)["cost"] == pytest.approx(proof.cost)


@pytest.mark.parametrize("name", ["20-5-1", "Gaskell67-21x5", "Or76-117x14"])
def test_the_reference_reads_prodhons_files(public_data, name):
    from verify.catalogue import register
    from verify.reference import replay

    ours = verify.read(path := public_data / register.find(name).path)
    theirs = replay.read_instance(replay.load(str(path)))
    assert theirs.legs == [list(row) for row in verify.distance_matrix(ours)]
    assert theirs.stocks[0] == [customer.demand for customer in ours.customers]
    assert [d.opening_cost for d in theirs.depots] == [d.opening_cost for d in ours.depots]
