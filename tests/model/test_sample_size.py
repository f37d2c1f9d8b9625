import pytest
from scipy.stats import binom

from cfetools import Target
from cfetools.model.sample_size import enough_scenarios, lowest_rate, sample_notes


@pytest.mark.parametrize(("hits", "count"), [(1, 1), (14, 15), (950, 1000)])
def test_the_bound_leaves_the_stated_tail(hits, count):
    assert binom.sf(hits - 1, count, lowest_rate(hits, count, 0.05)) == pytest.approx(0.05)


def test_every_scenario_needs_299():
    assert 0.99**299 < 0.05 < 0.99**298
    assert enough_scenarios(1.0) == 299


@pytest.mark.parametrize("guarantee", [0.05, 0.5, 0.9, 0.95, 0.99, 1.0])
def test_the_number_that_the_note_asks_for_silences_it(guarantee):
    target, enough = Target(0.9, guarantee), enough_scenarios(guarantee)
    assert f"Use {enough:,} or more" in sample_notes(enough - 1, target)[0]
    assert not any(sample_notes(count, target) for count in (enough, enough + 1, 1000))


def test_no_probability_no_warning():
    assert sample_notes(3, Target(0.9, "mean")) == ()
    assert "no probability" in sample_notes(1, Target(0.9))[0]
