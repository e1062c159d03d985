"""String removal, after Christiaens and Vanden Berghe (2020)."""

from collections.abc import Callable

from clrp.runtime.jit import inlined
from clrp.search.parameters import Parameters
from clrp.search.state import ABSENT, Marks, Plan, Problem, below, mark, uniform
from clrp.tools.arrays import Array


@inlined
def ruin(
    problem: Problem,
    plan: Plan,
    seed: int,
    mean_route_size: float,
    touched: Marks,
    removed: Array,
    parameters: Parameters,
    rng: Array,
    book: Callable[..., None],
    measure: Callable[..., None],
) -> int:
    """Remove a string from each of a few routes near `seed`. Returns how many customers left.

    `book` and `measure` are those of the plan's own kind.
    """
    longest = min(parameters.longest_string, mean_route_size)
    strings = int(1 + uniform(rng) * (4 * parameters.mean_removed / (1 + longest) - 1))
    count = 0
    for customer in problem.neighbours[seed]:
        route = plan.route_of[customer]
        if route == ABSENT or touched.member[route]:
            continue
        mark(touched, route)
        size = plan.size[route]
        length = min(int(1 + uniform(rng) * min(size, longest)), size)
        kept = 0
        if 1 < length < size and uniform(rng) < parameters.split_rate:
            kept = size - length if uniform(rng) < 0.5 else 1 + below(rng, size - length)
        book(plan, route, -1)
        count = _remove_string(plan, customer, length, kept, removed, count, rng)
        measure(problem, plan, route)
        if touched.length[0] >= strings:
            break
    return count


@inlined
def _remove_string(
    plan: Plan,
    customer: int,
    length: int,
    kept: int,
    removed: Array,
    count: int,
    rng: Array,
) -> int:
    """Remove `length` customers around `customer`, leaving a run of `kept` among them."""
    route = plan.route_of[customer]
    size, stops, span = plan.size[route], plan.stops[route], length + kept
    position = 1
    while stops[position] != customer:
        position += 1
    earliest = max(1, position - span + 1)
    first = earliest + below(rng, min(position, size - span + 1) - earliest + 1)
    first_kept = first + 1 + below(rng, length - 1)
    end = first
    for position in range(first, size + 1):
        if position < first + span and not first_kept <= position < first_kept + kept:
            removed[count] = stops[position]
            plan.route_of[stops[position]] = ABSENT
            count += 1
        else:
            stops[end] = stops[position]
            end += 1
    plan.size[route] = end - 1
    return count
