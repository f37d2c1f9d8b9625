import numpy as np
import pytest

import cfetools as cfe
from tests.reference import exact_hourly_cost, small_scenarios

SCORES, GUARANTEES = [0.3, 0.6, 0.8, 0.95], [0.5, 0.8, 1.0]


def exact_cost(scenarios, target):
    hourly = exact_hourly_cost(scenarios, {"L": target})
    return np.nan if hourly is None else hourly / scenarios.mean_load_mw()


@pytest.mark.parametrize("seed", range(8))
def test_every_cell_agrees_with_the_full_milp(seed):
    scenarios = small_scenarios(seed, most=6)
    grid = cfe.cost_grid(scenarios, scores=SCORES, guarantees=["mean", *GUARANTEES])
    for (guarantee, score), cost in grid.stack(future_stack=True).items():
        exact = exact_cost(scenarios, cfe.Target(score, guarantee))
        assert cost == pytest.approx(exact, rel=1.01e-4, abs=1e-6, nan_ok=True)
        assert ([guarantee, score] in grid.attrs["out of reach"]) == np.isnan(exact)


def test_cost_never_falls_as_score_or_guarantee_rises():
    grid = cfe.cost_grid(cfe.cases.single_load(n=40), [0.7, 0.9, 0.901, 0.999], [0.5, 0.9, 0.92, 1])
    costs = grid.to_numpy()[:, :3]
    assert (costs[1:] >= costs[:-1]).all()
    assert (costs[:, 1:] >= costs[:, :-1] * (1 - 1e-4)).all()
    assert grid[0.999].isna().all()


def test_a_cancelled_sweep_says_what_was_not_run():
    seen = []
    grid = cfe.cost_grid(small_scenarios(1), progress=lambda state: seen.append(state) or True)
    assert seen[0].stage == "Solving the grid"
    assert len(grid.attrs["not run"]) >= 40
    assert all(np.isnan(grid.loc[tuple(cell)]) for cell in grid.attrs["not run"])


@pytest.mark.parametrize("scores", [[], [0.9, 0.9], 0.9, [90]])
def test_bad_scores_are_refused(scores):
    with pytest.raises(cfe.DataError, match="score"):
        cfe.cost_grid(small_scenarios(1), scores)


def sites(kinds):
    rng = np.random.default_rng(0)
    assets = [cfe.Asset(f"{kind}{i}", 20 + 5 * i, kind) for i, kind in enumerate(kinds)]
    return cfe.Scenarios(assets, rng.gamma(1, 4, (len(kinds), 4, 6)), {"L": np.full(6, 10)})


def test_the_papers_251_subsets_and_a_sample_of_their_costs():
    scenarios, target = sites(["solar"] * 5 + ["wind"] * 5 + ["hydro"]), cfe.Target(0.85, 0.75)
    table = cfe.diversification(scenarios, target)
    assert table["n_assets"].value_counts().to_dict() == {3: 25, 5: 100, 7: 100, 9: 25, 11: 1}
    assert set(table["status"]) == {"optimal", "out of reach"}
    for names, row in table.iloc[::10].iterrows():
        exact = exact_cost(scenarios.select(names.split(" + ")), target)
        assert row["cost_per_mwh"] == pytest.approx(exact, rel=1.01e-3, nan_ok=True)

    row = table.iloc[-2]
    again = cfe.evaluate(scenarios, row.filter(like="share: ").to_numpy(float))
    assert row["expected_shortfall"] == pytest.approx(1 - again.scores.min())


def test_without_kinds_every_subset_is_tried_and_signed_assets_stay():
    scenarios = sites(["a", "b", "c"])
    assert len(cfe.diversification(scenarios, cfe.Target(0.2))) == 7
    signed = scenarios.with_asset("c2", min_share=0.1)
    assert len(cfe.diversification(signed, cfe.Target(0.2))) == 4
    own = cfe.diversification(signed, cfe.Target(0.2), subsets=[["a0"]])
    assert own.index.tolist() == ["a0 + c2"]


def test_too_many_subsets_are_refused_at_once():
    with pytest.raises(cfe.DataError, match="1,048,575 subsets"):
        cfe.diversification(sites(["other"] * 20), cfe.Target(0.5))
