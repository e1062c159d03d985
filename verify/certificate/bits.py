"""Lay out what a label remembers in words of bits, for `kernels`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from verify.certificate.document import MAX_LABEL_BYTES, UnfinishedError
from verify.certificate.kernels import MODULUS, UNMARKED, WORD, Bits
from verify.certificate.rows import Counter


def make_bits(n: int, counters: Sequence[tuple[Counter, int]], remembers: Any = None) -> Bits:
    """Each counter comes with its price. `remembers[j, k]` says that customer j remembers a visit
    to k. Without it, none does."""
    barred = 0 if remembers is None else n
    places, end = [], 1 + barred
    for counter, _ in counters:
        width = (counter.denominator - 1).bit_length()
        if end % WORD + width >= WORD:
            end += WORD - end % WORD
        places.append((*divmod(end, WORD), width))
        end += width + 1
    edges = {(min(ends), max(ends)) for counter, _ in counters for ends in counter.edges}
    bits = _empty(n, -(-end // WORD), sorted(edges))
    bits.hard[0] = bits.kept_arriving[:, 0] = UNMARKED
    for k in range(barred):
        word, bit = (1 + k) // WORD, 1 << (1 + k) % WORD
        bits.hard[word] |= bit
        bits.added[k, word] |= bit
        bits.kept_arriving[[k, *np.flatnonzero(remembers[:, k])], word] |= bit
    bits.kept_leaving[:] = bits.hard
    for (counter, price), (word, low, width) in zip(counters, places, strict=True):
        guard = 1 << low + width
        field = guard - (1 << low)
        bits.guards[word] |= guard
        bits.bias[word] += guard - (counter.denominator << low)
        bits.price[word, guard % MODULUS] = price
        bits.denominator[word, guard % MODULUS] = counter.denominator << low
        for j, multiplier in counter.multipliers.items():
            bits.added[j, word] |= multiplier << low
        bits.kept_leaving[counter.memory, word] |= field
        bits.kept_arriving[counter.memory, word] |= field
        for a, b in counter.edges:
            bits.kept_by_edge[bits.edge[a, b], word] |= field
    return bits


def _empty(n: int, words: int, edges: list[tuple[int, int]]) -> Bits:
    if 8 * words * len(edges) > MAX_LABEL_BYTES:
        raise UnfinishedError("its cuts remember more edges than the limit")
    edge = np.zeros((n + 1, n + 1), np.int32)
    for row, (a, b) in enumerate(edges, 1):
        edge[a, b] = edge[b, a] = row
    added, leaving, arriving = np.zeros((3, n + 1, words), np.int64)
    hard, guards, bias = np.zeros((3, words), np.int64)
    price, denominator = np.zeros((2, words, MODULUS), np.int64)
    by_edge = np.zeros((len(edges) + 1, words), np.int64)
    return Bits(added, leaving, arriving, edge, by_edge, hard, guards, bias, price, denominator)
