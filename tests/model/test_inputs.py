import pickle

import numpy as np
import pytest

import cfetools as cfe
from cfetools.model.target import promised_score, scenarios_needed

SUN, WIND = cfe.Asset("Sun", 30), cfe.Asset("Wind", 50)


def scenarios(sun=None, load=None, assets=(SUN, WIND)):
    sun = np.arange(12.0).reshape(3, 4) if sun is None else sun
    return cfe.Scenarios(assets, [sun, np.ones(4)], {"Plant": np.ones(4) if load is None else load})


def spoiled(value):
    values = np.arange(12.0).reshape(3, 4)
    values[2, 1] = value
    return values


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: scenarios(spoiled(np.nan)), "'Sun' is NaN at scenario 2, hour 1"),
        (lambda: scenarios(spoiled(np.inf)), "'Sun' is infinite at scenario 2, hour 1"),
        (lambda: scenarios(load=spoiled(-3)), r"'Plant' is negative \(-3\) at scenario 2, hour 1"),
        (lambda: scenarios(np.ma.masked_equal(spoiled(99), 99)), "NaN at scenario 2, hour 1"),
        (lambda: scenarios(load=np.ones(5)), "'Plant' has 5 hours, but .*'Sun' has 4"),
        (lambda: scenarios(load=spoiled(1)[:2]), "'Plant' has 2 scenarios, but .*'Sun' has 3"),
        (lambda: scenarios(np.ones((0, 4))), "'Sun' is empty"),
        (lambda: scenarios([[1, 2], [3]]), "'Sun' must be numbers"),
        (lambda: scenarios(load=np.zeros(4)), "'Plant' is zero in every hour"),
        (lambda: scenarios(assets=[SUN, SUN]), "2 assets are named 'Sun'"),
        (lambda: scenarios(assets=[SUN]), "1 assets but 2 generation series"),
        (lambda: scenarios(assets=[]), "no assets"),
        (lambda: cfe.Scenarios([SUN], [np.ones(4)], {}), "at least one load"),
        (lambda: scenarios().select(["Wnd"]), "Did you mean 'Wind'"),
        (lambda: cfe.Target(90), "For 90%, write 0.9"),
        (lambda: cfe.Target(0.9, 95), "For 95%, write 0.95"),
        (lambda: cfe.Target(0.9, 0), "above 0"),
        (lambda: cfe.Target(0.9, "median"), '"mean"'),
        (lambda: cfe.Asset("Sun", -1), "'Sun': price"),
        (lambda: cfe.Asset("Sun", float("nan")), "finite"),
        (lambda: cfe.Asset(" ", 1), "needs a name"),
        (lambda: cfe.Asset("Sun", 1, min_share=0.6, max_share=0.5), "min_share 0.6 is above"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(cfe.DataError, match=message):
        make()


def test_series_are_held_without_a_copy_and_cannot_be_changed():
    sun = np.arange(12, dtype=np.float32).reshape(3, 4)
    held = scenarios(sun).generation[0]
    assert np.shares_memory(held, sun)
    assert not held.flags.writeable
    assert sun.flags.writeable


def test_a_series_that_never_varies_is_stored_once_even_through_pickle():
    made = scenarios(load=np.tile([1.0, 2, 3, 4], (3, 1)))
    for each in (made, pickle.loads(pickle.dumps(made))):
        assert each.loads["Plant"].tolist() == [[1, 2, 3, 4]] * 3
        assert each.loads["Plant"].strides[0] == each.generation[1].strides[0] == 0


def test_expected_is_the_hour_by_hour_mean():
    assert scenarios().expected().generation[0].tolist() == [[4, 5, 6, 7]]


def test_scenarios_are_counted_exactly():
    for count in (1, 7, 100, 1000):
        for hundredths in range(1, 101):
            assert scenarios_needed(hundredths / 100, count) == -(-hundredths * count // 100)


def test_the_promised_score_is_not_interpolated():
    assert promised_score(np.array([0.9, 0.1, 0.5, 0.7]), 0.6) == 0.5


def test_take_reads_positions_and_masks():
    scenarios = cfe.Scenarios([cfe.Asset("A", 1)], [[[1.0], [2.0], [3.0]]], {"L": [1.0]})
    assert (
        scenarios.take([False, True, True]).labels == scenarios.take([1, -1]).labels == ("1", "2")
    )
    for rows in ([3], [0.5], [True], []):
        with pytest.raises(cfe.DataError, match="from 0 to 2"):
            scenarios.take(rows)
