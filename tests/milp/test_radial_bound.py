"""The bound for large instances, against exhaustive search on small ones."""

import pytest
from brute import awkward_instance, optimum
from hostile import hostile_instance

import verify
from clrp.arrays import Arrays
from clrp.clock import Clock
from clrp.generator import KINDS, generate
from milp import radial_bound
from milp.parameters import RADIAL
from milp.proof import Proof
from milp.routes import tree


def radial(instance):
    proof = Proof(Arrays.of(instance), Clock(), None)
    radial_bound.prove(proof, proof.clock)
    return proof


@pytest.mark.parametrize("seed", range(45))
def test_it_never_passes_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(RADIAL, "neighbours", 1 + seed % 4)
    monkeypatch.setattr(RADIAL, "iterations", 100)
    drawn = generate(6, 2, KINDS[seed % 5], seed)
    for instance in (hostile_instance(seed), awkward_instance(seed, 6), drawn):
        if (cost := optimum(instance)[0]) is not None:
            assert radial(instance).lower_bound <= cost * (1 + 1e-15), instance.name


def test_it_stands_in_for_the_route_model(monkeypatch):
    monkeypatch.setattr(tree, "MAX_CUSTOMERS", 10)
    instance = generate(120, 6, seed=2)
    proof = verify.exact(instance, start=verify.solve(instance, iterations=20_000).solution)
    assert (proof.status, "radial" in proof.notes[0]) == ("feasible", True)
    assert max(0.6 * proof.cost, radial(instance).simple_bound) < proof.lower_bound < proof.cost
