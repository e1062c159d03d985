"""Find the sets of customers whose rank-1 cuts are violated."""

from typing import NamedTuple

import numpy as np

from clrp.problem.tours import Array
from clrp.runtime.jit import inlined, kernel, summing
from milp.parameters import CUTTING

# A denominator with its multipliers. Up to five customers, no others give a facet.
PLANS = (
    (2, (1, 1, 1)),
    (2, (1, 1, 1, 1, 1)),
    (3, (2, 1, 1, 1)),
    (3, (1, 1, 1, 1, 1)),
    (3, (2, 2, 1, 1, 1)),
    (4, (2, 2, 1, 1, 1)),
    (4, (3, 1, 1, 1, 1)),
    (4, (3, 3, 2, 2, 1)),
    (5, (3, 2, 2, 1, 1)),
)
_DENOMINATORS = np.array([denominator for denominator, _ in PLANS])
_MULTIPLIERS = np.array([(*own, 0, 0)[:5] for _, own in PLANS])
_MOST_SETS = 50_000
_NEAR = 12  # customers that share the most routes with one
_MOST_VISITS = 64  # of a route to one set, times the multipliers


class _Solution(NamedTuple):
    weights: Array
    first: Array  # customer j is visited by the routes from first[j] to first[j + 1]
    route: Array
    visits: Array
    near: Array


def violated_sets(visits: Array, weights: Array) -> tuple[Array, Array, Array]:
    """The sets, their plans and their violations. `visits` is by route and customer."""
    n, by_customer = visits.shape[1], np.ascontiguousarray(visits.T, np.int32)
    together = np.zeros((n, n))
    sets, violations = np.zeros((_MOST_SETS, 5), np.int64), np.empty(_MOST_SETS)
    count = _triples(by_customer, weights, together, sets, violations)
    sets, violations, plans = sets[:count], violations[:count], np.zeros(count, np.int64)
    if n >= 5 and np.count_nonzero(violations > CUTTING.plenty) < 2 * n:
        np.fill_diagonal(together, -1)
        near = np.argsort(-together.round(9), axis=1, kind="stable")[:, : min(_NEAR, n - 1)].copy()
        customer, route = np.nonzero(by_customer)
        first = np.searchsorted(customer, np.arange(n + 1))
        solution = _Solution(weights, first, route.copy(), by_customer[customer, route], near)
        # Larger sets are grown from triples that are nearly tight.
        seeds = np.argsort(np.abs(violations), kind="stable")[: 50 * n]
        seeds = np.random.default_rng(count).permutation(seeds)[: CUTTING.larger_starts * n]
        grown, their_plans = sets[seeds], 1 + np.arange(len(seeds)) % (len(PLANS) - 1)
        sets, plans = np.concatenate([sets, grown]), np.concatenate([plans, their_plans])
        violations = np.concatenate([violations, _improve(solution, sets[count:], their_plans)])
    violated = violations > CUTTING.least_violation
    return sets[violated], plans[violated], violations[violated]


@kernel
def _triples(visits: Array, weights: Array, together: Array, sets: Array, violations: Array) -> int:
    """Every triple that is violated, or nearly so. It also fills `together`, by pair."""
    n, found = len(visits), 0
    for a in range(n):
        for route in range(len(weights)):
            for b in range(n if visits[a, route] else 0):
                together[a, b] += weights[route] * visits[a, route] * visits[b, route]
    for a in range(n):
        for b in range(a + 1, n):
            for c in range(b + 1, n):
                if together[a, b] + together[a, c] + together[b, c] < 0.95 or found == len(sets):
                    continue
                sets[found, 0], sets[found, 1], sets[found, 2] = a, b, c
                violations[found] = _pairs(weights, visits[a], visits[b], visits[c]) - 1
                found += violations[found] > -0.3
    return found


@summing
def _pairs(weights: Array, a: Array, b: Array, c: Array) -> float:
    value = 0.0
    for route in range(len(weights)):
        value += weights[route] * np.int32((a[route] + b[route] + c[route]) >> 1)
    return value


@kernel
def _improve(solution: _Solution, sets: Array, plans: Array) -> Array:
    """Complete each triple, and replace its members while that gains. Returns the violations."""
    violations, totals = np.empty(len(sets)), np.zeros(len(solution.weights), np.int64)
    quotients, tried = np.empty(_MOST_VISITS), np.zeros(len(solution.near), np.int64)
    turn = 0
    for index in range(len(sets)):
        members, multipliers = sets[index], _MULTIPLIERS[plans[index]]
        denominator, size, value, total = (
            _DENOMINATORS[plans[index]],
            4 + (multipliers[4] > 0),
            0.0,
            0,
        )
        for own in range(_MOST_VISITS):
            quotients[own] = own // denominator
        for place in range(size):
            total += multipliers[place]
        for place in range(3):
            value += _shift(solution, totals, quotients, members[place], multipliers[place], True)
        step, unchanged = 3, 0
        while unchanged < size - 1 and step < 5 * size:
            place, turn, held = step % size, turn + 1, min(step, size)
            chosen, best = members[place], -1.0
            if step >= size:
                best = -_shift(solution, totals, quotients, chosen, -multipliers[place], True)
                value -= best
            for member in members[:held]:
                tried[member] = turn
            before = chosen if step >= size else -1
            for other_place in range(held):
                if other_place == place:
                    continue
                for other in solution.near[members[other_place]]:
                    if tried[other] != turn:
                        tried[other] = turn
                        gain = _shift(solution, totals, quotients, other, multipliers[place], False)
                        if gain > best + 1e-9:
                            chosen, best = other, gain
            members[place], unchanged = chosen, unchanged + 1 if chosen == before else 0
            value += _shift(solution, totals, quotients, chosen, multipliers[place], True)
            step += 1
        violations[index] = value - total // denominator
        for place in range(size):
            _shift(solution, totals, quotients, members[place], -multipliers[place], True)
    return violations


@inlined
def _shift(
    solution: _Solution, totals: Array, quotients: Array, customer: int, by: int, keep: bool
) -> float:
    """What the left-hand side gains if the customer's multiplier changes by so much."""
    gain = 0.0
    for entry in range(solution.first[customer], solution.first[customer + 1]):
        route = np.uint32(solution.route[entry])
        before, after = totals[route], totals[route] + by * solution.visits[entry]
        rise = quotients[after & (_MOST_VISITS - 1)] - quotients[before & (_MOST_VISITS - 1)]
        gain += solution.weights[route] * rise
        if keep:
            totals[route] = after
    return gain
