import json
import threading
from dataclasses import replace
from functools import partial
from hashlib import sha256
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

import verify
from clrp.formats.instances import conversion
from verify.catalogue import library, register
from verify.cli import build


@pytest.fixture
def files(tmp_path, tiny, best):
    (tmp_path / "tiny.json").write_text(conversion.dump(tiny, "json"))
    verify.write_solution(tmp_path / "best.json", tiny, best)


@pytest.mark.parametrize("name", [c.name for c in build().registered_commands])
def test_every_command_has_help(cli, name):
    outcome = cli(name, "--help")
    assert (outcome.status, "Usage" in outcome.out) == (0, True)


@pytest.mark.usefixtures("files")
def test_the_json_contract(cli):
    solved = cli(
        "solve", "tiny.json", "--iterations", 999, "--out", "a.sol", "--bound", 60, "--json"
    ).json
    assert (solved["cost"], solved["feasible"], solved["proven_gap"]) == (58, True, 0)
    assert solved["solution"]["format"] == "clrp-solution/1"
    proved = cli("exact", "tiny.json", "--model", "flow", "--json").json
    assert [proved[key] for key in ("status", "cost", "lower_bound", "gap")] == [
        "optimal",
        58,
        58,
        0,
    ]
    checked = cli("check", "tiny.json", "a.sol", "--json").json
    keys = ("feasible", "cost", "stated_cost", "violations", "best_known", "gap")
    assert [checked[key] for key in keys] == [True, 58, 58, [], None, None]


@pytest.mark.usefixtures("files")
def test_a_bound_above_a_checked_solution_is_discarded(cli, monkeypatch):
    wrong = verify.ExactResult("optimal", None, None, 59, 0, "routes")
    monkeypatch.setattr("verify.api.proving.gaps.exact", lambda *_, **__: wrong)
    checked = cli("check", "tiny.json", "best.json", "--bound", 1, "--json")
    assert (checked.json["lower_bound"], checked.json["proven_gap"]) == (None, None)
    assert "discarded" in checked.err


@pytest.mark.usefixtures("files")
def test_the_proven_gap_of_a_poor_solution(cli, tmp_path):
    (tmp_path / "poor.txt").write_text("5 1\n5 2\n6 3 4\n")
    assert (
        "at most 10.35% above the optimum"
        in cli("check", "tiny.json", "poor.txt", "--bound", 60).out
    )


@pytest.mark.usefixtures("files")
@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("check best.json tiny.json", "the instance comes first"),
        ("check tiny.json tiny.json", "the instance comes first"),
        ("claim 58 tiny.json", "the instance comes first"),
        ("claim tiny.json nan", "not a finite number"),
        ("check tiny.json absent", "absent: cannot read it"),
        ("solve by-hand-9", "did you mean by-hand-8"),
        ("solve tiny.json --time-limit nan", "time limit"),
        ("solve tiny.json --vehicle-capacity inf", "vehicle capacity"),
        ("solve tiny.json --open 5", 'no depot "5"'),
        ("solve tiny.json --out tiny.json", "would replace the input"),
        ("solve tiny.json --out plan.geojson", "latitude and longitude"),
        ("exact tiny.json --model magic", "unknown model"),
        ("convert tiny.json tiny.dat", "would lose a limit on a depot's vehicles"),
        ("small --baseline best.json", 'not "clrp-small/1"'),
        ("fetch nothing", "there is no set"),
    ],
)
def test_bad_input_gets_one_line(cli, command, message):
    outcome = cli(*command.split())
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err


@pytest.mark.usefixtures("files")
def test_an_infeasible_instance_exits_1(cli):
    for command in ("solve", "exact"):
        outcome = cli(command, "tiny.json", "--vehicle-capacity", 4)
        assert (outcome.status, "customer 3 exceeds" in outcome.out) == (1, True)


@pytest.mark.usefixtures("files")
def test_a_folder_carries_on_past_a_bad_file(cli, tmp_path):
    (tmp_path / "all").mkdir()
    for name, text in (("a", "5 1 2\n6 3 4"), ("b", "rubbish"), ("c", "5 1 2 3 4")):
        (tmp_path / "all" / name).write_text(text)
    outcome = cli("check", "tiny.json", "all", "--report", "out")
    assert (outcome.status, "1 feasible, 1 unreadable, 1 infeasible" in outcome.out) == (2, True)
    assert (tmp_path / "out/check.html").exists()


def test_a_folder_is_matched_to_public_instances_by_name(cli, public_solutions):
    assert cli("check", public_solutions / "hgamp/P", "--json").json["summary"] == {"feasible": 30}


@pytest.fixture
def one_example(monkeypatch, no_public_files):
    example = register.examples()["by-hand-8"]
    monkeypatch.setattr(register, "examples", lambda: {"by-hand-8": example})


@pytest.mark.usefixtures("one_example")
def test_small_without_the_public_files(cli):
    outcome = cli("small")
    assert outcome.status == 0
    assert all(words in outcome.out for words in ("by-hand-8", "Gaskell67-21x5", "fetch small"))
    strict = cli("small", "--strict", "--json")
    assert (strict.status, len(strict.json["missing"])) == (1, 7)
    assert strict.json["rows"][0]["heuristics"]["search"] == {
        "cost": 66,
        "feasible": True,
        "gap": 0,
    }


@pytest.mark.usefixtures("one_example")
@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda row: row.update(cost=65), "the optimum changed"),
        (lambda row: row["heuristics"]["csom"].update(cost=65), "csom got worse"),
        (lambda row: row.update(instance="gone"), "was not run"),
    ],
)
def test_the_gate_can_fail(cli, tmp_path, edit, message):
    assert cli("small", "--report", "out").status == 0
    assert cli("small", "--baseline", "out/small.json").status == 0
    path = tmp_path / "out/small.json"
    baseline = json.loads(path.read_text())
    edit(baseline["rows"][0])
    path.write_text(json.dumps(baseline))
    outcome = cli("small", "--baseline", path, "--report", "other")
    assert (outcome.status, message in outcome.out) == (1, True)
    assert json.loads(path.read_text()) == baseline


@pytest.mark.usefixtures("one_example")
def test_the_gate_fails_on_an_infeasible_heuristic(cli, monkeypatch):
    monkeypatch.setattr("clrp.csom.solve.or_opt", lambda data, tours, clock: tours[:1])
    outcome = cli("small")
    assert (outcome.status, "csom has no feasible solution" in outcome.out) == (1, True)


@pytest.fixture
def mirror(tmp_path, monkeypatch, no_public_files):
    """A server on loopback with a catalogue of one instance."""
    content = conversion.dump(verify.read("by-hand-8"), "json").encode()
    (tmp_path / "served").mkdir()
    (tmp_path / "served/a.json").write_bytes(content)
    entry = register.Entry(
        "toy", "toy-a", 8, 2, None, "", "a.json", sha256(content).hexdigest(), "", ""
    )
    monkeypatch.setattr(register, "entries", lambda: (entry,))
    monkeypatch.setattr(register, "sets", lambda: {"toy": (entry,)})
    server = HTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=tmp_path / "served")
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()
    monkeypatch.setenv("CLRP_MIRROR", f"http://127.0.0.1:{server.server_port}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.delenv("CLRP_OFFLINE")
    yield server
    server.shutdown()
    server.server_close()


@pytest.mark.usefixtures("mirror")
def test_a_download_is_verified_and_cached(cli, tmp_path, monkeypatch):
    served = tmp_path / "served/a.json"
    good = served.read_bytes()
    served.write_bytes(good + b" ")
    assert "wrong SHA-256" in cli("fetch", "toy").err
    served.write_bytes(good)
    monkeypatch.setenv("CLRP_OFFLINE", "1")
    assert cli("fetch", "toy").status == 1
    monkeypatch.delenv("CLRP_OFFLINE")
    assert cli("fetch", "toy").status == 0
    served.unlink()
    assert len(verify.read("TOY-A").customers) == 8


def test_an_unreachable_server_is_tried_once(mirror, monkeypatch):
    mirror.shutdown()
    mirror.server_close()
    downloader, entry = library.Downloader(), register.entries()[0]
    for attempt in (entry, replace(entry, path="b.json")):
        with pytest.raises(library.UnavailableError, match="download failed"):
            downloader.obtain(attempt)
        monkeypatch.setattr("pooch.Pooch.fetch", None)


@pytest.mark.usefixtures("mirror")
def test_a_download_that_hangs_is_given_up(monkeypatch):
    released = threading.Event()
    monkeypatch.setattr("pooch.Pooch.fetch", lambda *_, **__: released.wait())
    for name in ("_SECONDS", "_SECONDS_PER_CUSTOMER", "_PAUSE_SECONDS"):
        monkeypatch.setattr(library, name, 0.001)
    with pytest.raises(library.UnavailableError, match="timed out"):
        library.Downloader().obtain(register.entries()[0])
    released.set()


def test_another_file_under_a_public_name_is_refused(tmp_path, monkeypatch):
    path = tmp_path / register.find("20-5-1").path
    path.parent.mkdir(parents=True)
    path.write_text(conversion.dump(verify.read("costly-vehicles-20"), "prodhon"))
    monkeypatch.setenv("CLRP_DATA", str(tmp_path))
    with pytest.raises(verify.InputError, match="not those of 20-5-1"):
        verify.read("20-5-1")


@pytest.mark.parametrize("fault", ["503", "dropped"])
def test_a_download_is_tried_again(cli, mirror, monkeypatch, fault):
    serve, faults = SimpleHTTPRequestHandler.do_GET, [fault]

    def once_faulty(handler):
        if not faults:
            serve(handler)
        elif faults.pop() == "503":
            handler.send_error(503)

    monkeypatch.setattr(SimpleHTTPRequestHandler, "do_GET", once_faulty)
    assert (cli("fetch", "toy").status, faults) == (0, [])
