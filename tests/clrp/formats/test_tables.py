import math

import openpyxl
import pytest

import verify
from clrp import Customer, Depot, InputError, Route, Solution

CUSTOMERS = "id,x,y,demand\n007,1.5,2,1200\nSão Paulo,3,4.25,2.5\n"
DEPOTS = "id,x,y,capacity,opening cost,max vehicles\nA,0,0,,12000.5,2\nB,9,9,5000,300,\n"
SQUARE = ",A,B,007,São Paulo\nA,0,,1,2\nB,,0,3,4\n007,5,6,0,7\nSão Paulo,8,9,10,0\n"


@pytest.fixture
def read(tmp_path):
    def read(customers=CUSTOMERS, depots=DEPOTS, distances=None, encoding="utf-8", **options):
        for name, text in (("Customers", customers), ("depots", depots), ("distances", distances)):
            if text is not None:
                (tmp_path / f"{name}.csv").write_text(text, encoding)
        return verify.read(tmp_path, vehicle_capacity=2000, **options)

    return read


def test_a_clean_folder(read):
    instance = read(vehicle_cost=3, cost_per_distance=2)
    assert instance.customers == (
        Customer("007", 1.5, 2, 1200),
        Customer("São Paulo", 3, 4.25, 2.5),
    )
    assert instance.depots == (Depot("A", 0, 0, math.inf, 12000.5, 2), Depot("B", 9, 9, 5000, 300))
    assert verify.check(instance, Solution((Route("A", ("007",)),))).cost == 12000.5 + 3 + 2 * 5


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
@pytest.mark.parametrize(
    "customers",
    [
        "Name;X;Y;Demand (kg)\n007;1,5;2;1.200\nSão Paulo;3;4,25;2,5\n",
        "sep=;\nid;x;y;demand\n007;1,5;2;1 200\nSão Paulo;3;4,25;2,5\n;;;\nTotal;;;1 202,5\n",
        'Orders, May\n\nDEMAND,note,Y,X,Customer ID\n"1,200",a,2,1.5,007\n'
        ",,,,\n2.5,,4.25,3,São Paulo",
        "id\tx\ty\tdemand\n# a remark\n 007 \t1.5\t2\t1'200\nSão Paulo\t3\t4.25\t2.5\n",
    ],
)
def test_files_as_spreadsheets_save_them(read, customers, encoding):
    assert read(customers, encoding=encoding) == read()


def test_a_number_in_doubt_needs_a_flag(read):
    customers = "id;x;y;demand\na;1;2;1.200\n"
    with pytest.raises(InputError, match=r'row 2, column "demand": "1\.200" could be 1200'):
        read(customers)
    assert read(customers, decimal="comma").customers[0].demand == 1200


def test_pasted_degrees_do_not_decide_the_decimal_mark(read):
    depots = "id;lat;lon;capacity;opening cost\nA;48.8566;2.352;;12.000\n"
    with pytest.raises(InputError, match="could be 12000"):
        read("id;lat;lon;demand\na;51.5074;-0.1278;1\n", depots)


def test_great_circle_kilometres(read):
    instance = read(
        "name,Latitude,Longitude,qty\na,0,100,1\n", "name,lng,lat,capacity,fixed cost\nA,10,0,,0\n"
    )
    assert verify.solve(instance, iterations=10).cost == pytest.approx(math.pi * 6371.0088)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"customers": CUSTOMERS + "007,1,1,1\n"}, 'row 4: customer id "007" is repeated.*row 2'),
        ({"customers": CUSTOMERS.replace("1200", "lots")}, 'row 2, column "demand": "lots"'),
        ({"customers": CUSTOMERS.replace("1200", "-1")}, "negative"),
        ({"customers": CUSTOMERS.replace("1200", "1,200")}, "row 2: it has more cells"),
        (
            {"depots": DEPOTS.replace("capacity", "size")},
            "depots.csv: there is no column for the capacity",
        ),
        ({"depots": DEPOTS + "C,1,1,4\n"}, "the opening cost is empty"),
        (
            {
                "customers": "id,lat,lon,demand\na,91,0,1\n",
                "depots": DEPOTS.replace("x,y", "lat,lon"),
            },
            'row 2, column "lat": latitude 91 of "a"',
        ),
        ({"distances": SQUARE.replace("6,0,7", ",0,7")}, 'from "007" to "B" is missing'),
    ],
)
def test_faults_are_named(read, files, message):
    with pytest.raises(InputError, match=message):
        read(**files)


def test_both_layouts_of_distances(read):
    square = read(distances=SQUARE)
    assert (
        verify.check(square, Solution((Route("B", ("São Paulo", "007")),))).travel_cost
        == 4 + 10 + 6
    )
    ids = [str(site.id) for site in (*square.depots, *square.customers)]
    rows = [f"{b};{a};{square.matrix[i][j]}" for i, a in enumerate(ids) for j, b in enumerate(ids)]
    assert read(distances="\n".join(["To;From;Distance (km)", *rows])) == square


def test_distances_need_no_coordinates(read):
    instance = read("id,demand\n007,1\nSão Paulo,1\n", "id,capacity,cost\nA,,0\nB,,99\n", SQUARE)
    assert verify.exact(instance).cost == 1 + 5 + 2 + 8
    with pytest.raises(InputError, match="needs coordinates"):
        verify.solve(instance, method="csom")


def test_a_workbook(read, tmp_path):
    book = openpyxl.Workbook()
    customers, depots = book.create_sheet("Customers"), book.create_sheet("DEPOTS")
    for row in (
        ["Orders"],
        [],
        ["id", "x", "y", "demand"],
        [7, 1.5, 2, 1200],
        ["São Paulo", 3, 4.25, "2,5"],
    ):
        customers.append(row)
    customers["A4"].number_format = "000"
    for row in (
        DEPOTS.splitlines()[0].split(","),
        ["A", 0, 0, None, 12000.5, 2],
        ["B", 9, 9, 5000, 300],
    ):
        depots.append(row)
    book.save(tmp_path / "data.xlsx")
    instance, clean = verify.read(tmp_path / "data.xlsx", vehicle_capacity=2000), read()
    assert (instance.customers, instance.depots) == (clean.customers, clean.depots)

    depots["D3"] = "=2*2500"  # with no stored value, it must not pass for "no limit"
    book.save(tmp_path / "data.xlsx")
    with pytest.raises(InputError, match=r'sheet "DEPOTS" row 3, column "capacity".*formula'):
        verify.read(tmp_path / "data.xlsx", vehicle_capacity=2000)


def test_a_customer_called_total_is_kept(read):
    assert len(read(CUSTOMERS + "Total,5,5,3\n").customers) == 3
    assert read(CUSTOMERS + "Total,4.5,6.25,1202.5\n") == read()
