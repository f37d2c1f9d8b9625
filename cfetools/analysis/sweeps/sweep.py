"""Many solves on the same scenarios.

A sweep is cut into chains of neighbouring solves, each of which starts from the one before.
Chains share nothing, so the answers do not depend on where or in what order they run.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import pandas as pd

from cfetools.analysis.sweeps.cluster import run_on_cluster
from cfetools.common.errors import DataError, InfeasibleError
from cfetools.common.progress import Progress
from cfetools.model.results.portfolio import Portfolio
from cfetools.model.scenarios import Scenarios
from cfetools.solver.kernels.threads import core_count
from cfetools.solver.monitor import Monitor

#: One solve: its portfolio, why there is none, or None if the sweep was stopped before it.
Result = Portfolio | InfeasibleError | None
#: Yields the result of each step of a chain.
Worker = Callable[[Scenarios, Sequence[Any], Monitor], Iterator[Portfolio | InfeasibleError]]

_FIGURES = ("cost_per_mwh", "annual_cost", "gap", "guaranteed_score", "mean_score", "energy_ratio")
_EXTRAS = ("battery_mw", "expected_payment", "emissions_tonnes", "tail_cost_per_mwh")


def run_sweep(
    scenarios: Scenarios,
    work: Worker,
    chains: Sequence[Sequence[Any]],
    stage: str,
    monitor: Monitor,
    client: Any = None,
) -> dict[Any, Result]:
    """The result of every step of every chain, by step: from a Dask client, or from all cores."""
    results: dict[Any, Result] = {step: None for chain in chains for step in chain}
    finished: list[Any] = []

    def record(steps: Sequence[Any], found: list[Result]) -> None:
        results.update(zip(steps, found, strict=False))
        finished.extend(found)
        monitor.state = Progress(stage, len(finished) / len(results))

    def follow_here(chain: Sequence[Any]) -> None:
        for step, result in zip(chain, _steps(work, scenarios, chain, monitor), strict=False):
            record([step], [result])

    record([], [])
    if client is not None:
        run_on_cluster(client, scenarios, partial(_follow, work), chains, record, monitor)
        return results
    with ThreadPoolExecutor(core_count(), thread_name_prefix="cfetools-sweep") as pool:
        try:
            list(pool.map(follow_here, chains))
        except BaseException:  # such as Ctrl-C, which must not wait for the other chains
            monitor.cancelled = True
            raise
    return results


def _steps(
    work: Worker, scenarios: Scenarios, chain: Sequence[Any], monitor: Monitor
) -> Iterator[Result]:
    steps = work(scenarios, chain, monitor.part())
    for _ in chain:
        if monitor.stopped():
            return
        yield next(steps)


def _follow(
    work: Worker, scenarios: Scenarios, chain: Sequence[Any], monitor: Monitor
) -> list[Result]:
    return list(_steps(work, scenarios, chain, monitor))


def listed(values: Iterable[Any], what: str) -> list[Any]:
    """The steps of a sweep."""
    steps = list(values) if isinstance(values, Iterable) and not isinstance(values, str) else []
    if not steps or len(set(steps)) < len(steps):
        raise DataError(f"{what} must be a list of different values, such as [0.8, 0.9].")
    return steps


def result_table(scenarios: Scenarios, results: Sequence[Result]) -> pd.DataFrame:
    """One row per result: its status, its figures and its shares."""

    def row(result: Result) -> dict[str, Any]:
        if result is None:
            return {"status": "not run"}
        if isinstance(result, InfeasibleError):
            return {"status": result.status, "best_score": result.best_score}
        shares = result.weights.reindex(scenarios.asset_names, fill_value=0.0)
        return {**result.summary(), **shares.add_prefix("share: ")}

    rows = list(map(row, results))
    numbers = [*_FIGURES, *(name for name in _EXTRAS if any(name in each for each in rows))]
    numbers += ["best_score", *(f"share: {name}" for name in scenarios.asset_names)]
    table = pd.DataFrame(rows, columns=["status", *numbers])
    table = table.astype(dict.fromkeys(numbers, float))
    table.attrs = {"notes": list(scenarios.notes), "currency": scenarios.currency}
    return table
