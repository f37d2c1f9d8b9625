"""What the case studies have in common."""

from functools import partial

import numpy as np
import pytest

from cfetools import cases

CASES = [
    cases.single_load,
    partial(cases.single_load, spread="realistic"),
    cases.ten_assets,
    cases.two_loads,
]


@pytest.mark.parametrize("case", CASES)
def test_a_case_says_that_it_is_simulated(case):
    (note,) = case(n=2).notes
    assert "simulated" in note
    assert ("invented sites" if case is cases.ten_assets else "fitted to the paper") in note


@pytest.mark.parametrize("case", CASES)
def test_a_case_follows_its_seed(case):
    first, again, other = (case(n=2, seed=seed).generation[0] for seed in (5, 5, 6))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
