"""`replay`, and the commands that write and use certificates."""

import gzip
import json
import math
from dataclasses import replace

import pytest
from conftest import ROOT

import verify
from clrp import Customer, Depot, Instance
from clrp.problem.generator import generate
from clrp.runtime.clock import Clock
from milp.routes import certificate as writer
from verify.api.proving import certifying, replaying
from verify.certificate import document as certificates


@pytest.fixture
def document(tiny):
    return certificates.parse(verify.exact(tiny, certify=True, workers=1).certificate)


def test_the_manuals_example_proves_what_it_says():
    text = (ROOT / "docs/certificates.md").read_text().split("```json")[1].split("```")[0]
    instance = Instance("one", (Depot("A", 0, 0, 20, 7),), (Customer(1, 3, 4, 4),), 10, 2)
    assert verify.replay(instance, text.encode()).lower_bound == 19
    assert not verify.replay(instance, text.replace('"goal": 19', '"goal": 20').encode())


def test_exact_writes_what_replay_and_claim_read(cli):
    assert cli("exact", "by-hand-8", "--certificate", "c.json.gz", "--json").json["certified"]
    outcome = cli("replay", "by-hand-8", "c.json.gz", "--json")
    assert outcome.status == 0
    assert (outcome.json["valid"], outcome.json["infeasible"]) == (True, False)
    assert outcome.json["lower_bound"] == 66
    judged = cli("claim", "by-hand-8", "65", "--proof", "c.json.gz", "--json").json
    assert (judged["verdict"], judged["certified"]) == ("impossible", True)
    judged = cli("claim", "by-hand-8", "66", "--proof", "c.json.gz", "--json").json
    assert (judged["verdict"], judged["certified"]) == ("attainable", False)
    assert "1 of 1 certificate valid" in cli("replay", ".").out


def test_another_instance_is_a_note_and_a_failed_step_exits_1(cli):
    cli("exact", "uniform-15", "--certificate", "c.json.gz")
    outcome = cli("replay", "uniform-15", "c.json.gz", "--cost-per-distance", 0.5)
    assert outcome.status == 1
    assert "Refused: step" in outcome.out
    assert "made for other data" in outcome.err
    dearer = cli("replay", "uniform-15", "c.json.gz", "--cost-per-distance", 2, "--json").json
    assert dearer["valid"]
    assert not dearer["optimal"]
    flags = ("--cost-per-distance", 0.5, "--proof", "c.json.gz", "--json")
    assert cli("claim", "uniform-15", "500", *flags).json["verdict"] == "unproven"


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "empty|not JSON"),
        (b"\x1f\x8b" + b"junk" * 9, "damaged"),
        (gzip.compress(b"{}" * 999)[:-9], "damaged"),
        (gzip.compress(b"[" * 200_000), "nested too deeply"),
        (gzip.compress(b" " * (certificates.MAX_BYTES + 1), 1), "limit of 64 MB"),
        (b'{"format": "clrp-certificate/4"}', "clrp-certificate/3"),
        (b'{"format": "clrp-certificate/1"}', 'no "scale"'),
        (b'{"goal": ' + b"9" * 9000 + b"}", "not JSON"),
    ],
    ids=range(8),
)
def test_an_unreadable_file_exits_2(content, cause, cli, tmp_path, tiny):
    (tmp_path / "c.json.gz").write_bytes(content)
    with pytest.raises(verify.InputError, match=rf"c\.json\.gz.*({cause})"):
        verify.replay(tiny, tmp_path / "c.json.gz")
    assert cli("replay", "by-hand-8", "c.json.gz").status == 2


@pytest.mark.parametrize("value", [None, True, 1.5, "1", [], {}, [[]], [None], float("nan"), 2**70])
def test_a_value_of_the_wrong_type_is_refused_wherever_it_is(value, tiny, document):
    places = [(document, key) for key in ("scale", "load_scale", "cap", "goal", "rows", "steps")]
    places += [(document["steps"], 0), (document["rows"], 0), (document["rows"][0], "kind")]
    last = document["steps"][-1]
    for holder, key in [*places, (last, "step"), (last, "duals"), (last["duals"], 0)]:
        holder[key], before = value, holder[key]
        assert verify.replay(tiny, json.dumps(document).encode()).reason.startswith("Refused")
        holder[key] = before
    assert verify.replay(tiny, json.dumps(document | {"solution": value}).encode()).cost is None


def test_an_open_or_overlong_or_deep_tree_is_refused(tiny, document):
    def reason(steps):
        return verify.replay(tiny, certificates.dump(document | {"steps": steps})).reason

    branch = {"step": "branch", "on": {"kind": "routes"}, "at": 5}
    assert "is open" in reason([branch, *document["steps"]])
    assert "already ended" in reason(document["steps"] * 2)
    assert "deeper than the limit" in reason([branch] * 2000)


def test_a_group_of_depots_is_all_closed_or_has_one_open():
    """Either depot will do, so "one of these two" must not count both as open."""
    depots = (Depot("A", 0, 0, 20, 7), Depot("B", 0, 0, 20, 7))
    instance = Instance("two", depots, (Customer(1, 3, 4, 4),), 10, 2)
    branch = {"step": "branch", "on": {"kind": "open_among", "depots": [0, 1]}, "at": 0}
    served = {"step": "leaf", "rows": [0], "duals": [100]}

    def proves(goal, some_open):
        text = (ROOT / "docs/certificates.md").read_text().split("```json")[1].split("```")[0]
        rows = [{"kind": "partitioning", "customers": [0]}]
        own = {"goal": goal, "rows": rows, "steps": [branch, served, some_open]}
        return bool(verify.replay(instance, json.dumps(json.loads(text) | own).encode()))

    assert proves(19, served | {"rows": [0, -1], "duals": [12, 7]})
    assert not proves(20, served | {"duals": [12]})
    assert not proves(13, served | {"duals": [12]})


def test_a_time_limit_leaves_it_undecided(tiny, document):
    result = verify.replay(tiny, certificates.dump(document), time_limit=1e-9)
    assert (result.valid, result.finished, result.lower_bound) == (False, False, None)


def test_it_runs_uncompiled_and_loads_no_solver(cli, launch):
    cli("exact", "by-hand-8", "--certificate", "c.json.gz")
    flags = {"NUMBA_DISABLE_JIT": "1", "PYTHONPROFILEIMPORTTIME": "1"}
    out, imports = launch("replay", "by-hand-8", "c.json.gz", "--json", **flags).communicate()
    assert json.loads(out)["lower_bound"] == 66
    assert "verify.certificate.kernels" in imports
    assert not [name for name in ("highspy", "pulp", "milp", "clrp.search") if name in imports]


@pytest.mark.parametrize(
    ("depots", "demands"),
    [
        ([Depot(1, 0, 0, 5)], (3, 3)),
        ([Depot(1, 0, 0)], (11,)),
        ([Depot(1, 0, 0, max_routes=1)], (6, 6)),
        ([Depot(1, 0, 0, 9), Depot(2, 1, 1, 9)], (6, 6, 6)),
    ],
)
def test_infeasibility_is_certified(depots, demands):
    customers = [Customer(j, j, 2, demand) for j, demand in enumerate(demands)]
    proof = verify.exact(Instance("none", depots, customers, 10), certify=True)
    assert (proof.status, proof.certified, proof.replayed.infeasible) == ("infeasible", True, True)


@pytest.mark.slow
def test_an_unfinished_run_certifies_its_bound():
    proof = verify.exact(generate(150, 8, seed=1), certify=True, time_limit=6)
    assert proof.status == "feasible"
    assert 0 <= verify.replay(generate(150, 8, seed=1), proof.certificate).lower_bound < proof.cost


@pytest.mark.slow
def test_one_worker_repeats_exactly():
    instance = generate(24, 4, "tight", 3)
    first, second = (verify.exact(instance, certify=True, workers=1) for _ in range(2))
    assert first.certificate == second.certificate


def test_a_claim_is_certified_by_default(tiny):
    result = verify.claim(tiny, "57")
    assert (result.verdict, result.certified) == ("impossible", True)
    assert 57.5 <= verify.replay(tiny, result.certificate).lower_bound <= 58


def test_a_replay_that_runs_out_of_time_is_said(tiny, monkeypatch):
    late = replaying.ReplayResult(False, None, False, 0, "Not finished: time ran out.", False)
    monkeypatch.setattr(certifying, "replay_document", lambda *_: late)
    result = verify.claim(tiny, "57")
    assert (result.verdict, result.certified) == ("impossible", False)
    assert "rests on floating point" in result.reason


def test_a_replay_that_refutes_the_solver_withdraws_the_verdict(cli, monkeypatch):
    written = writer.document
    monkeypatch.setattr(writer, "document", lambda *given: written(*given) | {"cap": 0})
    outcome = cli("claim", "by-hand-8", "65", "--json")
    assert (outcome.status, outcome.json["verdict"]) == (3, "unproven")
    assert "the replay refutes the solver" in outcome.json["reason"]


def test_forced_depots_change_the_problem_and_get_no_certificate(tiny):
    roomy = replace(tiny, depots=[replace(d, capacity=99, max_routes=None) for d in tiny.depots])
    dear = replace(roomy, depots=[roomy.depots[0], replace(roomy.depots[1], opening_cost=200)])
    for model in ("routes", "flow", "paper"):
        assert {r.depot for r in verify.exact(dear, model=model).solution.routes} == {1}
        forced = verify.exact(dear, model=model, open_depots=[2], closed_depots=[1])
        assert (forced.status, {r.depot for r in forced.solution.routes}) == ("optimal", {2})
        assert verify.exact(dear, model=model, open_depots=[1, 2]).cost == 238
    with pytest.raises(verify.InputError, match="takes no `open_depots`"):
        verify.exact(dear, open_depots=[2], certify=True)


@pytest.mark.slow
def test_small_writes_a_second_proof(cli, no_public_files):
    rows = cli("small", "--certificates", "proofs", "--json").json["rows"]
    assert [row["certified"] for row in rows] == [True] * 5
    assert all(row["optimal"] for row in cli("replay", "proofs", "--json").json["rows"])


def test_routes_may_be_left_out_only_if_the_bound_allows(tiny, document):
    """With no route listed, any leaf could follow."""
    none = {"step": "enumerate", "rows": [], "duals": [], "gaps": [0, 0]}
    forged = document | {"steps": [none, *document["steps"]]}
    assert "the routes left out" in verify.replay(tiny, certificates.dump(forged)).reason


def test_duals_whose_sums_would_overflow_are_refused(tiny, document):
    rows = [{"kind": "partitioning", "customers": [0, 1, 2, 3]}]
    steps = [{"step": "leaf", "rows": [0], "duals": [2**61 - 1]}]
    forged = certificates.dump(document | {"rows": rows, "steps": steps})
    assert "could overflow" in verify.replay(tiny, forged).reason


@pytest.mark.parametrize("opening", [10**6, 10**8, 10**10])
def test_large_whole_costs_are_certified_exactly(opening):
    plain = verify.read("by-hand-8")
    depots = tuple(replace(d, opening_cost=d.opening_cost + opening) for d in plain.depots)
    instance = replace(plain, depots=depots)
    proof = verify.exact(instance, certify=True, workers=1)
    assert proof.certified
    assert proof.replayed.lower_bound == proof.cost

    document = certificates.parse(proof.certificate)
    document["goal"] -= 2 ** document["scale"]
    weaker = verify.replay(instance, certificates.dump(document))
    assert (weaker.lower_bound, weaker.cost) == (proof.cost - 1, proof.cost)
    assert not weaker.optimal
    assert "optimum" not in weaker.reason
    doubted = replace(proof, certificate=certificates.dump(document), certified=False)
    assert not certifying.replayed(instance, doubted, Clock(), math.inf).certified


def test_a_record_is_not_closed_while_a_whole_unit_is_open():
    record = verify.Record("", "", cost=2_000_002, lower_bound=2_000_001)
    assert not record.closed
    assert replace(record, lower_bound=2_000_002).closed
    assert not replace(record, lower_bound=2_000_002, certified_bound=2_000_001).certified
