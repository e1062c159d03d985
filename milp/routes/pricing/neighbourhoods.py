"""The ng-neighbourhoods: whose visits each customer remembers."""

import copy

import numpy as np

from milp.parameters import PRICING
from milp.proof import Proof

_MOST = 60  # a label has one word for what it remembers


class Neighbourhoods:
    """They only ever grow, and each customer comes first in its own."""

    def __init__(self, proof: Proof) -> None:
        m, n = proof.data.m, proof.data.n
        self.members = np.zeros((n + 1, _MOST), np.int32)
        self.size = np.zeros(n + 1, np.int64)
        self.slot = np.full((n + 1, n), -1, np.int8)
        first, between = PRICING.first_neighbourhood, proof.travel[m:, m:] + proof.travel[m:, m:].T
        for customer, nearest in enumerate(np.argsort(between, kind="stable")[:, :first].tolist()):
            for other in (customer, *nearest):
                self.remember(customer, other, first)

    def copy(self) -> "Neighbourhoods":
        twin = copy.copy(self)
        twin.members, twin.size, twin.slot = self.members.copy(), self.size.copy(), self.slot.copy()
        return twin

    def remember(self, customer: int, other: int, limit: int) -> bool:
        """Add `other` to a neighbourhood. Returns whether it is in it now."""
        size = self.size[customer]
        if self.slot[customer, other] < 0 and size < min(limit, _MOST):
            self.members[customer, size], self.slot[customer, other] = other, size
            self.size[customer] += 1
        return bool(self.slot[customer, other] >= 0)
