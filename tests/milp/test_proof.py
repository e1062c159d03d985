"""What `Proof` makes of the bounds that models report."""

import math
from dataclasses import replace

from clrp.problem.arrays import Arrays
from clrp.runtime.clock import Clock
from milp.proof import Proof, Question


def test_a_bound_is_rounded_up_to_the_step_of_the_costs_and_no_further(tiny):
    proof = Proof(Arrays.of(replace(tiny, distances="nearest")), Clock(), None)
    for reported, bound in ((55, 55), (55 + 1e-9, 55), (55.01, 56)):
        proof.prove(reported * proof.scale)
        assert round(proof.lower_bound, 6) == bound


def test_a_closed_tree_proves_no_more_than_its_cutoff(tiny):
    proof = Proof(Arrays.of(tiny), Clock(), None, Question(57))
    proof.prove(math.inf)
    assert 57 <= proof.lower_bound < 57.001
    assert not proof.infeasible
