import numpy as np
import pytest

import cfetools as cfe
from cfetools.analysis import compare_solvers
from cfetools.analysis.sweeps.breadth import sample_subsets


@pytest.fixture
def skewed():
    """One hour. Nine years in ten give 1 MW and one gives 0.1, so 90% in 90% takes 0.9 MW."""
    output = np.c_[[0.1, *[1.0] * 9]]
    return cfe.Scenarios([cfe.Asset("A", 10)], [output], {"Load": [1.0]})


def test_each_solver_has_its_row_and_only_one_a_bound(skewed):
    table = compare_solvers(skewed, cfe.Target(0.9, 0.9))
    assert table.index.tolist() == ["gaussian", "slsqp", "certified"]
    # The normal quantile never reaches 0.9, so the Gaussian solver takes the whole asset.
    assert table["cost_per_mwh"].tolist() == pytest.approx([9.1, 8.19, 8.19], rel=1e-4)
    assert table["above_certified"].tolist() == pytest.approx([1 / 9, 0, 0], abs=1e-4)
    assert table["lower_bound"].notna().tolist() == [False, False, True]
    assert (table["seconds"] > 0).all()


def test_a_cancelled_solver_is_not_reported_as_run(skewed):
    table = compare_solvers(skewed, cfe.Target(0.9, 0.9), progress=lambda _: True)
    assert set(table["status"]) == {"not run"}


def test_sampled_subsets_are_distinct_repeatable_and_include_the_whole():
    assets = [cfe.Asset(f"A{i}", 1) for i in range(30)]
    scenarios = cfe.Scenarios(assets, np.ones((30, 1)), {"Load": [1.0]})
    subsets = sample_subsets(scenarios)
    assert subsets == sample_subsets(scenarios)
    assert len({frozenset(each) for each in subsets}) == len(subsets) == 201
    assert subsets[-1] == scenarios.asset_names
