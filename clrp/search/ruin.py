"""String removal, after Christiaens and Vanden Berghe (2020)."""

from clrp.problem.tours import Array
from clrp.runtime.jit import inlined
from clrp.search.parameters import Parameters
from clrp.search.routes import book, measure
from clrp.search.state import ABSENT, Plan, Problem, Rules, Run, below, mark, uniform


@inlined
def ruin(
    problem: Problem,
    rules: Rules | None,
    run: Run,
    seed: int,
    mean_route_size: float,
    parameters: Parameters,
) -> int:
    """Remove a string from each of a few routes near `seed`. Returns how many customers left."""
    plan, touched, rng = run.plan, run.touched, run.rng
    longest = min(parameters.longest_string, mean_route_size)
    strings = int(1 + uniform(rng) * (4 * parameters.mean_removed / (1 + longest) - 1))
    count = 0
    for customer in problem.neighbours[seed]:
        route = plan.route_of[customer]
        if route == ABSENT or touched.member[route]:
            continue
        size, kept = plan.size[route], 0
        length = min(int(1 + uniform(rng) * min(size, longest)), size)
        if count == 0 and size <= parameters.longest_dissolved:
            length = size if uniform(rng) < parameters.dissolve_rate else length
        if 1 < length < size and uniform(rng) < parameters.split_rate:
            kept = size - length if uniform(rng) < 0.5 else 1 + below(rng, size - length)
        mark(touched, route)
        book(rules, plan, route, -1)
        count = _remove_string(plan, customer, length, kept, run.removed, count, rng)
        measure(problem, rules, plan, route)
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
