"""Many solves on the same scenarios.

A sweep is cut into chains of neighbouring solves, each of which starts from the one before.
Chains share nothing, so the answers do not depend on where or in what order they run.
"""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import pandas as pd

from cfetools.model.errors import InfeasibleError
from cfetools.model.portfolio import Portfolio
from cfetools.model.progress import Progress
from cfetools.model.scenarios import Scenarios
from cfetools.solver.monitor import Monitor
from cfetools.solver.threads import core_count

#: One solve: its portfolio, why there is none, or None if the sweep was stopped before it.
Result = Portfolio | InfeasibleError | None
#: Yields the result of each step of a chain.
Worker = Callable[[Scenarios, Sequence[Any], Monitor], Iterator[Portfolio | InfeasibleError]]

_FIGURES = ("cost_per_mwh", "annual_cost", "gap", "guaranteed_score", "mean_score", "energy_ratio")
_EXTRAS = ("battery_mw", "expected_payment", "emissions_tonnes")


def run_sweep(
    scenarios: Scenarios,
    work: Worker,
    chains: Sequence[Sequence[Any]],
    stage: str,
    monitor: Monitor,
) -> dict[Any, Result]:
    """The result of every step of every chain, by step."""
    results: dict[Any, Result] = {step: None for chain in chains for step in chain}
    finished: list[Any] = []

    def follow(chain: Sequence[Any]) -> None:
        steps = work(scenarios, chain, monitor.part())
        for step in chain:
            monitor.state = Progress(stage, len(finished) / len(results))
            if monitor.stopped():
                return
            results[step] = next(steps)
            finished.append(step)

    with ThreadPoolExecutor(core_count(), thread_name_prefix="cfetools-sweep") as pool:
        try:
            list(pool.map(follow, chains))
        except BaseException:  # such as Ctrl-C, which must not wait for the other chains
            monitor.cancelled = True
            raise
    return results


def result_table(scenarios: Scenarios, results: Sequence[Result]) -> pd.DataFrame:
    """One row a result: its status, its figures and its shares."""

    def row(result: Result) -> dict[str, Any]:
        if result is None:
            return {"status": "not run"}
        if isinstance(result, InfeasibleError):
            return {"status": "out of reach", "best_score": result.best_score}
        shares = result.weights.reindex(scenarios.asset_names, fill_value=0.0)
        return {**result.summary(), **shares.add_prefix("share: ")}

    rows = list(map(row, results))
    numbers = [*_FIGURES, *(name for name in _EXTRAS if any(name in each for each in rows))]
    numbers += ["best_score", *(f"share: {name}" for name in scenarios.asset_names)]
    table = pd.DataFrame(rows, columns=["status", *numbers])
    table = table.astype(dict.fromkeys(numbers, float))
    table.attrs["notes"] = list(scenarios.notes)
    return table
