"""Sweeps on a real Dask cluster on loopback."""

import os
import signal

import pandas as pd
import pytest

import cfetools as cfe

pytestmark = pytest.mark.timeout(120)  # a scheduler that loses a worker has been seen to hang

distributed = pytest.importorskip("distributed")
dask = pytest.importorskip("dask")
TARGET = cfe.Target(0.9, 0.9)


@pytest.fixture(scope="module")
def client():
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    # Dask gives up for good on a worker that is absent 15 s after a death, even an earlier one.
    patience = {"distributed.deploy.lost-worker-timeout": "1h"}
    with (
        dask.config.set(patience),
        distributed.LocalCluster(host="127.0.0.1", **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def scenarios():
    return cfe.cases.single_load(n=12)


def test_the_answers_are_those_of_one_process(client, scenarios):
    for sweep in (
        lambda **where: cfe.analysis.cost_frontier(scenarios, [0.8, 1.0], [0.5, 1.0], **where),
        lambda **where: cfe.diversification(scenarios, TARGET, **where),
        lambda **where: cfe.backtest(scenarios, TARGET, **where),
    ):
        pd.testing.assert_frame_equal(sweep(client=client), sweep(), check_exact=True)


def test_each_worker_gets_the_scenarios_once(client, scenarios):
    def count_arrivals():
        import cfetools

        arrivals, restore = [], cfetools.Scenarios.__setstate__
        cfetools.Scenarios.__setstate__ = lambda *state: (arrivals.append(1), restore(*state))[1]
        cfetools.Scenarios.arrivals = arrivals

    client.run(count_arrivals)
    cfe.cost_grid(scenarios, client=client)
    assert list(client.run(lambda: len(cfe.Scenarios.arrivals)).values()) == [1, 1]


def test_a_sweep_on_a_cluster_can_be_cancelled(client, scenarios):
    scores = [score / 100 for score in range(30, 99)]
    table = cfe.analysis.cost_frontier(
        scenarios, scores, client=client, progress=lambda state: state.fraction > 0
    )
    assert {"optimal", "not run"} <= set(table["status"])


@pytest.mark.parametrize("victims", [1, 2])
def test_the_answers_survive_killed_workers(client, scenarios, victims):
    doomed = list(client.run(os.getpid).values())[:victims]

    def kill(state):
        while doomed and 0 < state.fraction < 0.8:
            os.kill(doomed.pop(), signal.SIGKILL)

    scores = [score / 100 for score in range(50, 99, 2)]
    grid = cfe.cost_grid(scenarios, scores, client=client, progress=kill)
    assert not doomed
    pd.testing.assert_frame_equal(grid, cfe.cost_grid(scenarios, scores), check_exact=True)
    client.wait_for_workers(2)  # an old cluster fails to close while a worker is restarting


def test_something_else_is_refused(scenarios):
    with pytest.raises(cfe.DataError, match="Client"):
        cfe.cost_grid(scenarios, client="a cluster")
