"""The search once opened too few depots under a shift or windows, whatever its seed."""

from pathlib import Path

import pytest

import verify

CASES = Path(__file__).parents[1] / "cases/search"


@pytest.mark.parametrize("seed", range(3))
def test_a_shift_needs_more_sites(seed):
    """The four that it used to choose cost 34,094 a day, and six cost 28,384."""
    found = verify.solve(verify.read(CASES / "too-few-sites"), iterations=20_000, seed=seed)
    assert len(found.check.depots) >= 6
    assert found.cost < 28_384 * 1.02


def test_a_type_that_misses_its_limit_by_a_hair_is_given_up():
    assert verify.solve(verify.read(CASES / "one-customer.json"), iterations=500).cost == 45
