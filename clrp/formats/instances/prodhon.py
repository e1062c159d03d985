"""Prodhon's .dat: the Barreto, Prins and Tuzun sets."""

from collections.abc import Callable

from clrp.formats import text as tx
from clrp.problem import rules
from clrp.problem.instance import Customer, Depot, Instance
from clrp.runtime.errors import InputError

# The Prins set's own note says that flag 0 truncates, but its published costs round up.
FLAGS = {0: "ceil100", 1: "exact"}
KEEPS = rules.Keeper("the prodhon format")


class _Numbers:
    """The file as a stream of numbers that knows its lines."""

    def __init__(self, text: str) -> None:
        self._lines = tx.content_lines(text)
        self._pending: list[str] = []
        self.line = 1

    def left_on_line(self) -> int:
        """How many numbers the current line still has, moving on if it has none."""
        if not self._pending and (line := next(self._lines, None)):
            self.line, self._pending = line.number, line.words[::-1]
        return len(self._pending)

    def word(self, what: str) -> str:
        if not self.left_on_line():
            cause = f"the file ends before {what}: it is cut off, or its counts are wrong"
            raise InputError(cause, self.line)
        return self._pending.pop()

    def take(self, what: str, read: Callable[[str, str, int], float] = tx.amount) -> float:
        return read(self.word(what), what, self.line)

    def points(self, kind: str, count: int, widths: tuple[int, ...]) -> list[tuple[float, float]]:
        points = []
        for index in range(1, count + 1):
            width = self.left_on_line()
            if widths and width and width not in widths:
                cause = f"expected x and y of {kind} {index} of {count}, found {width} value(s)"
                raise InputError(cause, self.line)
            what = f"a coordinate of {kind} {index}"
            points.append((self.take(what, tx.number), self.take(what, tx.number)))
            for _ in range(width - 2 if widths else 0):
                if self.take(f"an extra column of {kind} {index}") != 0:
                    raise InputError(f"{kind} {index} has extra columns that are not 0", self.line)
        return points


def parse(text: str, name: str) -> Instance:
    numbers = _Numbers(text)
    n = tx.count(numbers.word("the counts"), "customers", tx.MAX_CUSTOMERS, numbers.line)
    m = tx.count(numbers.word("the number of depots"), "depots", tx.MAX_DEPOTS, numbers.line)
    # With one point a line, a lost or extra row is caught where it happens.
    by_line = numbers.left_on_line() in (2, 4)
    # coordOr117.dat pads its depot lines with two columns of zeros.
    depot_points = numbers.points("depot", m, (2, 4) if by_line else ())
    customer_points = numbers.points("customer", n, (2,) if by_line else ())
    if by_line and numbers.left_on_line() == 2:
        cause = f"more coordinates than the {m} depots and {n} customers announced"
        raise InputError(cause, numbers.line)
    vehicle_capacity = numbers.take("the vehicle capacity", tx.positive)
    capacities = [numbers.take(f"the capacity of depot {i + 1}") for i in range(m)]
    demands = [numbers.take(f"the demand of customer {j + 1}") for j in range(n)]
    openings = [numbers.take(f"the opening cost of depot {i + 1}") for i in range(m)]
    route_cost = numbers.take("the route cost")
    flag = numbers.take("the distance flag")
    if flag not in FLAGS:
        cause = f"the distance flag is {tx.show(flag)}, not 0 or 1: is there a value too many?"
        raise InputError(cause, numbers.line)
    if numbers.left_on_line():
        raise InputError(f"more values than {n} customers and {m} depots need", numbers.line)
    depots = (Depot(i + 1, *depot_points[i], capacities[i], openings[i]) for i in range(m))
    customers = (Customer(j + 1, *customer_points[j], demands[j]) for j in range(n))
    return Instance(
        name, tuple(depots), tuple(customers), vehicle_capacity, route_cost, FLAGS[int(flag)]
    )


def dump(instance: Instance) -> str:
    depots, customers = instance.depots, instance.customers
    flag = next(flag for flag, name in FLAGS.items() if name == instance.distances)
    blocks: list[list[tuple[float, ...]]] = [
        [(len(customers),), (len(depots),)],
        [(depot.x, depot.y) for depot in depots],
        [(customer.x, customer.y) for customer in customers],
        [(instance.vehicle_capacity,)],
        [(depot.capacity,) for depot in depots],
        [(customer.demand,) for customer in customers],
        [(depot.opening_cost,) for depot in depots],
        [(instance.route_cost,)],
        [(flag,)],
    ]
    return "\n".join("".join("\t".join(map(tx.show, row)) + "\n" for row in b) for b in blocks)
