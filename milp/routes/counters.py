"""The rank-1 cuts as counters, which a route advances at each stop.

A visit adds the customer's multiplier to a cut's counter. When that reaches the denominator, the
route counts once more in the cut, and only the remainder stays. A leg outside the cut's memory
clears the counter. Counters lie side by side in words, each under a guard bit of its own, so one
addition or subtraction compares all of a word at once.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from clrp.problem.tours import Array
from clrp.runtime.jit import hot, inlined, kernel

_BITS = 63  # of a word, without its sign


class Cuts(NamedTuple):
    """By cut. Its edges are those from first_edge[k] to first_edge[k + 1]."""

    multipliers: Array  # by cut and customer
    denominator: Array
    memory: Array  # by cut and customer: a leg to it keeps the counter
    first_edge: Array
    edges: Array  # whose legs keep it too, either way round


class Counters(NamedTuple):
    added: Array  # by customer and word
    kept: Array  # by tail, head and word; with one tail alone, that stands for all
    guards: Array  # by word
    bias: Array  # by word: what makes a counter at its denominator reach its guard
    # By word and guard bit.
    denominator: Array
    price: Array
    cut: Array


@kernel
def counters_of(cuts: Cuts, chosen: Array, prices: Array) -> Counters:
    """For the `chosen` cuts, in that order."""
    n, bit, tails = cuts.multipliers.shape[1], 0, 1
    lowest, guard = np.empty(len(chosen), np.int64), np.empty(len(chosen), np.int64)
    for index, cut in enumerate(chosen):
        width = 1
        while 1 << width < cuts.denominator[cut]:
            width += 1
        if bit % 64 + width >= _BITS:
            bit += 64 - bit % 64
        lowest[index], guard[index], bit = bit, bit + width, bit + width + 1
        if cuts.first_edge[cut + 1] > cuts.first_edge[cut]:
            tails = n + 1
    words = (bit + 63) // 64
    counters = Counters(
        np.zeros((n, words), np.int64),
        np.zeros((tails, n, words), np.int64),
        np.zeros(words, np.int64),
        np.zeros(words, np.int64),
        np.zeros((words, 64), np.int64),
        np.zeros((words, 64)),
        np.zeros((words, 64), np.int64),
    )
    for index, cut in enumerate(chosen):
        word, low, high = lowest[index] // 64, lowest[index] % 64, guard[index] % 64
        field = (1 << high) - (1 << low)
        counters.guards[word] |= 1 << high
        counters.bias[word] += (1 << high) - (cuts.denominator[cut] << low)
        counters.denominator[word, high] = cuts.denominator[cut] << low
        counters.price[word, high], counters.cut[word, high] = prices[index], index
        for customer in range(n):
            counters.added[customer, word] |= np.int64(cuts.multipliers[cut, customer]) << low
            counters.kept[tails - 1, customer, word] |= field * cuts.memory[cut, customer]
        for edge in range(cuts.first_edge[cut], cuts.first_edge[cut + 1]):
            a, b = cuts.edges[edge, 0], cuts.edges[edge, 1]
            counters.kept[a, b, word] |= field
            counters.kept[b, a, word] |= field
    flat = counters.kept.reshape(tails, n * words)
    for tail in range(tails - 1):
        for cell in range(n * words):
            flat[tail, cell] |= flat[tails - 1, cell]
    return counters


@inlined
def kept_over(counters: Counters, tail: int, head: int, word: int) -> int:
    return counters.kept[min(tail, len(counters.kept) - 1), head, word]


@inlined
def reached(counters: Counters, word: int, total: int) -> int:
    """The guards of the counters whose `total` has reached the denominator."""
    return (total + counters.bias[word]) & counters.guards[word]


@inlined
def ahead(counters: Counters, word: int, own: int, other: int) -> int:
    """The guards of the counters that are higher in `own`."""
    return ~((other | counters.guards[word]) - own) & counters.guards[word]


@inlined
def visit(counters: Counters, word: int, state: int, tail: int, head: int) -> tuple[int, float]:
    """The word after that leg and visit, and the prices that fall due."""
    state, price = (state & kept_over(counters, tail, head, word)) + counters.added[head, word], 0.0
    guards = reached(counters, word, state)
    while guards:
        state -= counters.denominator[word, trailing_zeros(guards)]
        price += counters.price[word, trailing_zeros(guards)]
        guards &= guards - 1
    return state, price


@inlined
def less_prices(counters: Counters, word: int, guards: int, margin: float) -> float:
    """It stops once the margin is negative, which is soon, as the dearest cuts come first."""
    while guards and margin >= 0:
        margin -= counters.price[word, trailing_zeros(guards)]
        guards &= guards - 1
    return margin


@hot
def count(counters: Counters, stops: Array, rows: Array, result: Array) -> None:
    """Add to `result`, by route and row, what each route counts for in the cuts in `rows`."""
    for route in range(len(stops)):
        for word in range(len(counters.guards)):
            state, tail = 0, 0
            for head in stops[route]:
                if head < 0:
                    break
                state = (state & kept_over(counters, tail, head, word)) + counters.added[head, word]
                guards, tail = reached(counters, word, state), head
                while guards:
                    state -= counters.denominator[word, trailing_zeros(guards)]
                    result[route, rows[counters.cut[word, trailing_zeros(guards)]]] += 1
                    guards &= guards - 1
