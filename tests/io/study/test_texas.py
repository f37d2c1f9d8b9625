"""The Texas study against answers found by trying every set of years that may miss."""

import numpy as np
import pytest

import cfetools as cfe


@pytest.fixture(scope="module")
def study(shared_data):
    return cfe.load_study(shared_data / "texas" / "study.toml")


def test_each_whole_year_is_a_scenario(study):
    scenarios = study.scenarios
    assert scenarios.labels == tuple(str(year) for year in range(2005, 2020))
    assert scenarios.n_hours == 8760
    assert scenarios.mean_load_mw() == pytest.approx(100)
    assert dict(study.targets) == {"Campus": cfe.Target(0.9, 0.9)}
    assert any("Campus" in note and "2017" in note for note in scenarios.notes)


@pytest.mark.parametrize(
    ("score", "guarantee", "cost", "missed"),
    [
        (0.90, 0.90, 77.0233, ["2007"]),
        (0.90, 1.00, 78.8727, []),
        (0.80, 0.90, 55.0054, ["2007"]),
        (0.95, 0.85, 91.5027, ["2005", "2007"]),
    ],
)
def test_known_costs(study, score, guarantee, cost, missed):
    portfolio = cfe.optimize(study.scenarios, cfe.Target(score, guarantee))
    assert portfolio.status == "optimal"
    assert portfolio.cost_per_mwh == pytest.approx(cost, rel=2e-4)
    assert list(np.array(study.scenarios.labels)[portfolio.scores < score - 1e-9]) == missed


def test_a_score_out_of_reach(study):
    with pytest.raises(cfe.InfeasibleError) as caught:
        cfe.optimize(study.scenarios, cfe.Target(0.995, 0.9))
    assert caught.value.best_score == pytest.approx(0.99074, abs=1e-5)


def test_the_8760_plan_misses_in_every_year(study):
    plan = cfe.optimize(study.scenarios.expected(), cfe.Target(0.9, 1))
    scores = cfe.evaluate(study.scenarios, plan.weights).scores
    assert plan.cost_per_mwh == pytest.approx(49.97, abs=0.01)
    assert (round(scores.min(), 2), round(scores.max(), 2)) == (0.74, 0.84)


def test_the_energy_metric(study):
    portfolio = cfe.optimize(study.scenarios, cfe.Target(0.9, 0.9, "energy"))
    assert (portfolio.status, portfolio.missed) == ("optimal", ["2007"])
    assert portfolio.cost_per_mwh == pytest.approx(78.1923, rel=2e-4)


@pytest.mark.parametrize(
    ("price", "cost", "battery_mw"),
    [(None, 77.8574, 0), (2e5, 75.2808, 49.96), (1e5, 64.4844, 100)],
)
def test_the_answers_of_pypsa_for_2007(study, price, cost, battery_mw):
    year = study.scenarios.take([study.scenarios.labels.index("2007")])
    battery = price and cfe.Battery("Store", 100, 4, 0.85, price)
    portfolio = cfe.optimize(year, cfe.Target(0.9, 1, "energy"), battery=battery)
    assert portfolio.status == "optimal"
    assert portfolio.cost_per_mwh == pytest.approx(cost, rel=2e-4)
    assert portfolio.battery_mw == pytest.approx(battery_mw, abs=0.1)
