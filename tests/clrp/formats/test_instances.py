import codecs
import math
from dataclasses import replace
from pathlib import Path

import pytest
from brute import awkward_instance
from hypothesis import given, settings
from hypothesis import strategies as st

import verify
from clrp import Customer, Depot, InputError
from clrp.formats.instances import conversion
from clrp.formats.instances.reader import _parsed
from clrp.formats.options import ReadOptions
from clrp.problem.generator import KINDS, generate
from clrp.problem.obstacles import obstacle
from clrp.runtime import files
from verify.catalogue import identity, register

PRODHON = "2\n1\n\n0 0\n\n3 4\n1 1\n\n10\n\n20\n\n4\n5\n\n7\n\n2\n\n0\n"
AKCA = "2 1 10 2 0.5\n0 99 1\n1 3 4 4\n2 1 1 5\n3 0 0 7 20 1\n"
SMIO = """NAME : two
CUSTOMERS : 2
DEPOTS : 1
VEHICLE_CAPACITY : 10
ROUTE_FIXED_COST : 2
DISTANCE_FORMAT : COORDS
DEPOT_SECTION
1 0 0 7 20 3
CUSTOMER_SECTION
2 3 4 4
3 1 1 5
EOF
"""
SMIO_MATRIX = SMIO.replace("COORDS", "FULL_MATRIX").replace(
    "EOF", "DISTANCE_SECTION\n0 1 2\n3 0 4\n5 6 0\nEOF"
)
SCHNEIDER = """{"name": "two", "vehicle_capacity": 10, "vehicle_costs": 2,
"depots": [{"index": 0, "x": 0, "y": 0, "capacity": 20, "costs": 7}],
"customers": [{"index": 1, "x": 3, "y": 4, "demand": 4}, {"index": 2, "x": 1, "y": 1, "demand": 5}]}
"""
VRPLIB = """NAME : two
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 3 4
3 1 1
DEMAND_SECTION
1 0
2 4
3 5
DEPOT_SECTION
1
-1
EOF
"""
VRPLIB_MATRIX = VRPLIB.replace("EUC_2D", "EXPLICIT\nEDGE_WEIGHT_FORMAT : LOWER_ROW").replace(
    "DEMAND_SECTION", "EDGE_WEIGHT_SECTION\n1\n2 4\nDEMAND_SECTION"
)


def parse_instance(text, name):
    return _parsed(text, Path(name), ReadOptions())[1]


NATIVE = conversion.dump(parse_instance(SMIO_MATRIX, "two"), "json")
# The cost of the one route from the depot through both customers.
SAMPLES = {
    PRODHON: 9 + 500 + 361 + 142,
    AKCA: 9 + 5 + 4 + 2,
    SMIO: 9 + 5 + 3.6 + 1.4,
    SMIO_MATRIX: 9 + 1 + 4 + 5,
    SCHNEIDER: 9 + 500 + 361 + 142,
    VRPLIB: 5 + 4 + 1,
    VRPLIB_MATRIX: 1 + 4 + 2,
    NATIVE: 9 + 1 + 4 + 5,
}
each_sample = pytest.mark.parametrize("text", SAMPLES, ids=range(len(SAMPLES)))


@each_sample
def test_each_format_gives_the_right_cost(text):
    instance = parse_instance(text, "two")
    route = verify.Route(instance.depots[0].id, tuple(c.id for c in instance.customers))
    result = verify.check(instance, verify.Solution((route,)))
    assert result.feasible
    assert result.cost == pytest.approx(SAMPLES[text])


@each_sample
@pytest.mark.parametrize(
    "save",
    [
        lambda text: codecs.BOM_UTF8 + text.encode(),
        lambda text: text.encode("utf-16"),
        lambda text: text.encode("utf-16-be"),
        lambda text: text.replace("\n", "\r\n").encode(),
        lambda text: text.replace("\n", "\r").encode(),
        lambda text: text.replace(" ", "\t").encode(),
        lambda text: ("# café\n" + text.replace("\n", "  \n\n")).encode("cp1252"),
        lambda text: text.lower().encode(),
        lambda text: text.rstrip().encode(),
    ],
)
def test_files_as_people_save_them(text, save, tmp_path):
    path = tmp_path / "données d'été" / "two"
    path.parent.mkdir()
    path.write_bytes(save(text))
    assert verify.read(path) == parse_instance(text, "two")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        (PRODHON[:24], "line 11: the file ends before the demand of customer 1"),
        (PRODHON.replace("3 4", "3 nan"), 'line 6: a coordinate of customer 1 is "nan"'),
        (PRODHON.replace("\n5\n", "\n-5\n"), "line 14: the demand of customer 2 is negative"),
        (PRODHON.replace("1 1\n", ""), "line 8: expected x and y of customer 2"),
        (PRODHON.replace("1 1\n", "1 1\n2 2\n"), "line 8: more coordinates"),
        (PRODHON + "1\n", "line 21: more values"),
        ("99999999999\n1\n", "line 1: the number of customers .* limit"),
        (AKCA.replace("2 1 1 5", "1 1 1 5"), 'line 4: customer id "1" is repeated'),
        (AKCA.replace("2 1 1 5\n", ""), "announces 2 customers and 1 depots, but 2 rows"),
        (SMIO.replace("CUSTOMERS : 2", "CUSTOMERS : 3"), "line 2: CUSTOMERS is 3, but"),
        (SMIO[:-5], "cut off"),
        (SMIO_MATRIX.replace("3 0 4", "3 0 1e999"), "line 14: a distance .* limit"),
        (SCHNEIDER.replace('"demand": 5', '"demand": NaN'), r"customers\[1\].demand"),
        (SCHNEIDER[:90], "line 2: not valid JSON"),
        (
            VRPLIB.replace("CAPACITY", "MAX_STOPS : 9\nCAPACITY"),
            'line 5: "MAX_STOPS" is not supported',
        ),
        (VRPLIB.replace("2 4\n3 5", "2 4\n2 5"), "line 13: the id 2 is repeated"),
        (NATIVE.replace("instance/1", "instance/99"), "newer release"),
        (NATIVE.replace('"capacity"', '"capacty"'), 'unknown key "capacty"'),
        ("D1 -> 2 -> D1", "the instance comes first"),
    ],
    ids=lambda value: value[:20],
)
def test_bad_files_get_one_line(text, message, tmp_path):
    (tmp_path / "bad.txt").write_text(text)
    with pytest.raises(InputError, match=f"bad.txt.*{message}"):
        verify.read(tmp_path / "bad.txt")


@each_sample
@settings(max_examples=150)
@given(data=st.data())
def test_damaged_text_is_refused_or_is_an_instance(text, data):
    start = data.draw(st.integers(0, len(text)))
    junk = data.draw(
        st.sampled_from(["", "\n", " ", "-", "nan", "1e400", "x", ":", "{", "9", ".5", "[]"])
    )
    try:
        instance = parse_instance(
            text[:start] + junk + text[start + data.draw(st.integers(0, 9)) :], "two"
        )
    except InputError as error:
        assert "\n" not in str(error)
    else:
        assert parse_instance(conversion.dump(instance, "json"), "two") == instance


@given(st.integers(0, 10**6), st.sampled_from(["json", "prodhon", "smio"]))
def test_conversion_loses_nothing_or_refuses(seed, target):
    instance = awkward_instance(seed)
    try:
        text = conversion.dump(instance, target)
    except InputError as error:
        assert target != "json"
        assert "would lose" in str(error)
    else:
        again = parse_instance(text, instance.name)
        assert identity.fingerprint(again) == identity.fingerprint(instance)
        assert again.customers == instance.customers


def test_barreto_needs_both_files_and_a_capacity(tmp_path):
    (tmp_path / "xCli").write_text("1 3 4 4\n2 1 1 5\n")
    with pytest.raises(InputError, match="`depot_file`"):
        verify.read(tmp_path / "xCli", vehicle_capacity=10)
    (tmp_path / "xDep").write_text("1 0 0 20 7 0.74\n")
    with pytest.raises(InputError, match="`vehicle_capacity`"):
        verify.read(tmp_path / "xCli")
    instance = verify.read(tmp_path / "xCli", vehicle_capacity=10)
    assert instance.depots == (Depot(1, 0, 0, 20, 7),)
    assert "not charged" in instance.notes[0]
    assert "not charged" in parse_instance(AKCA, "two").notes[0]


def test_a_file_past_the_limit_is_not_read(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 10)
    (tmp_path / "big").write_text(PRODHON)
    with pytest.raises(InputError, match="larger than the limit"):
        verify.read(tmp_path / "big")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "plan").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(InputError, match="No space"):
        files.write_atomically(tmp_path / "plan", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_instances_built_in_python_are_validated(tiny):
    with pytest.raises(InputError, match="demand of customer 1"):
        Customer(1, 0, 0, math.nan)
    with pytest.raises(InputError, match="used twice"):
        replace(tiny, customers=tiny.customers * 2)


@pytest.mark.parametrize("kind", KINDS)
def test_generated_instances_repeat_and_have_room(kind):
    assert generate(30, 4, kind, 1) == generate(30, 4, kind, 1) != generate(30, 4, kind, 2)
    assert not any(obstacle(generate(n, m, kind, n)) for n in (1, 9, 80) for m in (1, 2, 9))


@pytest.mark.parametrize(
    ("name", "kind", "seed"),
    [
        ("by-hand-8", "grid", 1),
        ("tight-depots-14", "tight", 4),
        ("uniform-15", "uniform", 1),
        ("costly-vehicles-20", "costly-vehicles", 1),
        ("clustered-30", "clustered", 2),
    ],
)
def test_the_examples_come_from_the_generator(name, kind, seed):
    example = verify.read(name)
    assert example == replace(
        generate(len(example.customers), len(example.depots), kind, seed), name=name
    )


@pytest.mark.slow
def test_every_public_file_is_read_and_matched(public_data):
    present = [entry for entry in register.entries() if (public_data / entry.path).exists()]
    assert present
    for entry in present:
        damaged = {"confirm": ["trunk cost 5000"]} if entry.name == "200-10-3b-2e" else {}
        path = public_data / entry.path
        read = verify.read(path, vehicle_capacity=entry.vehicle_capacity, **damaged)
        assert read.name == entry.name


def test_the_two_christofides_50_differ(public_data):
    other = public_data / "barreto/instances-barreto-format/customers-files/Ch69Cli50x5"
    assert identity.match(verify.read(other, vehicle_capacity=160)).edition == "barreto"
    assert identity.match(verify.read("christofides69-50X5")).name == "Christofides69-50x5"
    assert identity.match(verify.read("coordChrist50", distances="nearest")) is None
