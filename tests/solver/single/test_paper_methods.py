import numpy as np
import pytest

import cfetools as cfe
from tests.reference import plain_promise, plain_scores

TARGET = cfe.Target(0.9, 0.9)


@pytest.fixture(scope="module")
def case():
    return cfe.cases.single_load(n=60)


def two_hours():
    assets = [cfe.Asset("Day", 10), cfe.Asset("<b>Night</b>", 40, max_share=0.9)]
    return cfe.Scenarios(assets, [[[20, 0], [10, 0]], [0, 10]], {"Plant": [10, 10]})


@pytest.mark.parametrize("guarantee", [0.9, 1.0, "mean"])
@pytest.mark.parametrize("method", ["slsqp", "gaussian"])
def test_local_methods_come_close_report_true_scores_and_prove_nothing(case, method, guarantee):
    target = cfe.Target(0.9, guarantee)
    best, local = cfe.optimize(case, target), cfe.optimize(case, target, method=method)
    scores = plain_scores(case, local.weights)
    met = plain_promise(scores, guarantee) >= 0.9 - 1e-12
    assert local.scores == pytest.approx(scores, abs=1e-12)
    assert local.status == ("feasible" if met else "missed")
    assert (local.lower_bound, local.gap) == (None, None)
    assert local.cost_per_mwh == pytest.approx(best.cost_per_mwh, rel=0.02)
    assert not met or local.cost_per_mwh >= best.lower_bound
    assert met or method == "gaussian"


def test_the_gaussian_answer_puts_the_normal_quantile_on_the_target(case):
    scores = cfe.optimize(case, TARGET, method="gaussian").scores
    assert scores.mean() - 1.2815516 * scores.std() == pytest.approx(0.9, abs=1e-6)


def test_evaluate_agrees_with_a_hand_calculation():
    portfolio = cfe.evaluate(two_hours(), {"Day": 0.5, "<b>Night</b>": 0.2}, cfe.Target(0.5, 1.0))
    assert portfolio.scores.tolist() == pytest.approx([0.6, 0.35])
    assert portfolio.cost_per_mwh == pytest.approx((0.5 * 7.5 * 10 + 0.2 * 5 * 40) / 10)
    assert portfolio.annual_cost == pytest.approx(77.5 * 8760)
    assert portfolio.energy_ratio == pytest.approx(0.475)
    assert (portfolio.status, portfolio.scenarios_met, portfolio.missed) == ("missed", 1, ["1"])
    assert "MISS" in repr(portfolio)
    assert "<b>" not in portfolio._repr_html_()


def test_evaluate_notes_a_share_beyond_its_limit():
    assert "outside its limits" in cfe.evaluate(two_hours(), [0, 1]).notes[0]


@pytest.mark.parametrize(
    ("weights", "message"),
    [([0.5], "2 assets"), ({"Dya": 1}, "Did you mean 'Day'"), ([50, 0], "write 0.5")],
)
def test_evaluate_refuses_bad_shares(weights, message):
    with pytest.raises(cfe.DataError, match=message):
        cfe.evaluate(two_hours(), weights)


def test_results_cannot_be_changed():
    portfolio = cfe.optimize(two_hours(), cfe.Target(0.5, 1.0))
    with pytest.raises(ValueError, match="read-only"):
        portfolio.scores[0] = 1
    with pytest.raises(AttributeError):
        portfolio.status = "missed"
    weights = portfolio.weights
    weights.iloc[0] = np.nan
    assert portfolio.weights["Day"] == pytest.approx(1)
