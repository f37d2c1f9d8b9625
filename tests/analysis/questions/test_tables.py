"""The ladder, the months and the ranges of shares, against the reference."""

from dataclasses import replace

import numpy as np
import pytest

import cfetools as cfe
from tests import reference
from tests.solver.single.test_contracts import random_case


def weather(hours, count=3):
    rng = np.random.default_rng(0)
    seasons = 1.2 + np.sin(np.arange(hours) / rng.uniform(50, 400, (3, count, 1)))
    output = rng.gamma(2, 5, (3, count, hours)) * seasons
    assets = [cfe.Asset(name, price) for name, price in zip("ABC", (30, 45, 60), strict=True)]
    return cfe.Scenarios(assets, output, {"L": rng.uniform(5, 12, (count, hours))})


def test_each_rung_is_the_milp_of_its_period():
    scenarios, target = weather(24 * 34, 2), cfe.Target(0.8, 1.0, "energy", monthly_floor=0.78)
    ladder = cfe.analysis.matching_ladder(scenarios, target)
    assert list(ladder.index) == ["year", "month", "day", "hour"]
    for period, row in ladder.iterrows():
        rung = replace(target, period=period, monthly_floor=None if period == "year" else 0.78)
        exact = reference.exact_hourly_cost(scenarios, {"L": rung})
        assert row["annual_cost"] / 8760 == pytest.approx(exact, rel=1.1e-4)
        scores = reference.plain_scores(scenarios, row.filter(like="share: "), metric="energy")
        assert row["hourly_score"] == pytest.approx(scores.min())
        assert row["mean_hourly_score"] == pytest.approx(scores.mean())
        assert ("No monthly floor" in row["note"]) == (period == "year")


def test_the_ladder_says_where_the_battery_counts_and_what_is_out_of_reach():
    scenarios = cfe.Scenarios([cfe.Asset("Sun", 30)], [[40, 0]], {"L": [10, 10]})
    battery = cfe.Battery("Store", 10, 1, 1, 1000)
    ladder = cfe.analysis.matching_ladder(scenarios, cfe.Target(0.9), battery=battery)
    assert ladder["note"].str.contains("No battery").tolist() == [True, True, True, False]
    assert ladder.loc["hour", "battery_mw"] == pytest.approx(8, abs=0.01)
    alone = cfe.analysis.matching_ladder(scenarios, cfe.Target(0.9))
    assert alone["status"].tolist() == ["optimal"] * 3 + ["out of reach"]
    assert np.isnan(alone.loc["hour", "hourly_score"])


@pytest.mark.parametrize("drawn", [False, True])
@pytest.mark.parametrize("metric", ["hourly", "energy"])
@pytest.mark.parametrize("battery", [None, cfe.Battery("Store", 4, 2, 0.8, 0)])
def test_months_are_plain_sums_of_the_hours(drawn, metric, battery):
    scenarios, shares = weather(8760).with_grid(np.linspace(0.1, 0.5, 8760)), [0.4, 0, 0.3]
    scenarios = cfe.resample(scenarios, 40) if drawn else scenarios
    portfolio = cfe.evaluate(scenarios, shares, cfe.Target(0.5, metric=metric), battery=battery)
    table, load = cfe.analysis.by_month(scenarios, portfolio), np.array(scenarios.loads["L"], float)
    unmet = reference.plain_unmet(scenarios, shares, load, battery, 4)
    months = (np.datetime64("2001-01-01T00") + np.arange(8760)).astype("M8[M]").astype(int) % 12
    assert list(table.index) == list(range(1, 13))
    for month, row in table.iterrows():
        own = months == month - 1
        lost = (unmet * (1 - scenarios.grid_share))[:, own] * reference.worth(load[:, own], metric)
        expected = {"score": 1 - lost.sum(axis=1), "unmatched_mwh": unmet[:, own].sum(axis=1)}
        for name, values in (expected | {"load_mwh": load[:, own].sum(axis=1)}).items():
            found = row[[name, f"{name}_min", f"{name}_max"]].tolist()
            assert found == pytest.approx([values.mean(), values.min(), values.max()])
    stored = table.get("charge_mwh", 0) - table.get("discharge_mwh", 0)
    assert np.allclose(table["supply_mwh"], table["matched_mwh"] + table["surplus_mwh"] + stored)


@pytest.mark.parametrize("seed", range(30))
def test_the_ranges_are_those_of_the_milp(seed):
    scenarios, target, battery = random_case(seed)
    program = reference.exact_program(scenarios, {"L": target}, {"L": battery})[0]
    if (cheapest := program.minimum()) is None:
        with pytest.raises(cfe.InfeasibleError):
            cfe.analysis.share_ranges(scenarios, target, battery=battery)
        return
    table = cfe.analysis.share_ranges(scenarios, target, 0.05, battery=battery)
    ceiling, unit = (
        table.attrs["ceiling_per_mwh"] * scenarios.mean_load_mw(),
        np.eye(len(program.cost)),
    )
    assert ceiling >= cheapest + 0.0499 * abs(cheapest) - 1e-6
    if not hasattr(scenarios, "plain_market"):
        assert ceiling == pytest.approx(1.05 * cheapest, rel=2e-4, abs=1e-6)
    program.require([(np.arange(len(unit)), program.cost)], high=ceiling + 1e-9)
    for column, (_, row) in enumerate(table.iterrows(), len(table) + 1):
        assert row["status"] == "proven"
        for end, sign in (("least", 1), ("most", -1)):
            program.cost = sign * unit[column]
            exact = program.minimum()
            assert row[end] == pytest.approx(sign * exact, abs=1.1e-3)
            assert sign * row[f"{end}_bound"] <= exact + 1e-5


def test_ranges_that_were_not_run_are_empty():
    table = cfe.analysis.share_ranges(weather(24), cfe.Target(0.7), progress=lambda _: True)
    assert set(table["status"]) == {"not run"}
    assert table[["least", "most"]].isna().all(axis=None)
