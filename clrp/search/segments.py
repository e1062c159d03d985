"""The resources of a route, held as the segments before and after each stop."""

from clrp.problem.resources.kinds import excess, join
from clrp.problem.resources.resource import Segment
from clrp.problem.tours import Array
from clrp.runtime.jit import inlined
from clrp.search.state import NO_LEGS, Plan, Rules


@inlined
def read(table: Array, row: int) -> Segment:
    return table[row, 0], table[row, 1], table[row, 2], table[row, 3]


@inlined
def write(table: Array, row: int, segment: Segment) -> None:
    table[row, 0], table[row, 1], table[row, 2], table[row, 3] = segment


@inlined
def _leg(rules: Rules, resource: int, tail: int, head: int) -> float:
    matrix = rules.leg_of[resource]
    return 0.0 if matrix == NO_LEGS else rules.legs[matrix, tail, head]


@inlined
def update(rules: Rules, plan: Plan, route: int, first: int, last: int) -> None:
    """The stops from position `first` to `last` are new. Segments without them still hold."""
    stops, end = plan.stops[route], plan.size[route] + 1
    for resource in range(len(rules.kind)):
        kind, alone = rules.kind[resource], rules.stops[resource]
        before, after = plan.detail.before[route, resource], plan.detail.after[route, resource]
        write(before, 0, read(alone, stops[0]))
        write(after, 0, read(alone, stops[0]))
        segment = read(before, first - 1)
        for position in range(first, end + 1):
            leg = _leg(rules, resource, stops[position - 1], stops[position])
            segment = join(kind, (segment, read(alone, stops[position]), leg))
            write(before, position, segment)
        segment = read(after, end - last - 1)
        for position in range(last, 0, -1):
            leg = _leg(rules, resource, stops[position], stops[position + 1])
            segment = join(kind, (read(alone, stops[position]), segment, leg))
            write(after, end - position, segment)


@inlined
def around(
    rules: Rules, resource: int, ends: tuple[Segment, Segment], path: tuple[int, int, int]
) -> Segment:
    """The route that has the middle node of `path` between two segments."""
    (tail, customer, head), kind = path, rules.kind[resource]
    stop = read(rules.stops[resource], customer)
    reached = join(kind, (ends[0], stop, _leg(rules, resource, tail, customer)))
    return join(kind, (reached, ends[1], _leg(rules, resource, customer, head)))


@inlined
def excess_of(rules: Rules, resource: int, route: Segment, vehicle: int) -> float:
    over = excess(rules.kind[resource], (route, read(rules.limits[resource], vehicle)))
    return over + rules.least_excess[1 + resource] if over > 0 else 0.0
