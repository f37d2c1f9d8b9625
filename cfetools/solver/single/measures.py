"""What a report says of each scenario, beyond the score that was aimed at."""

import numpy as np

from cfetools.model.arrays import HOURS_PER_YEAR, distinct_rows
from cfetools.model.battery import Battery
from cfetools.model.scenarios import Scenarios
from cfetools.model.target import METRICS, SCORE_TOLERANCE, Target
from cfetools.solver.engine.oracle import at_point
from cfetools.solver.single.score_oracle import ScoreOracle


def load_by_scenario(scenarios: Scenarios, load: str) -> np.ndarray:
    """The mean load of each scenario, in MW."""
    means = distinct_rows(scenarios.loads[load]).mean(axis=1, dtype=np.float64)
    return np.broadcast_to(means, scenarios.n_scenarios)


def measures(
    scenarios: Scenarios,
    load: str,
    target: Target,
    battery: Battery | None,
    point: np.ndarray,
    scores: np.ndarray,
) -> dict[str, np.ndarray]:
    """The columns of `Portfolio.by_scenario` that apply, for a point with these `scores`."""

    def scored(on: Scenarios, metric: str, emissions: bool = False) -> np.ndarray:
        return at_point(ScoreOracle(on, load, metric, battery, emissions), point)[0]

    found = {f"{m}_score": scores if m == target.metric else scored(scenarios, m) for m in METRICS}
    if scenarios.grid_share is not None:
        found["contracted_part"] = scored(scenarios.with_grid(), target.metric)
        found["grid_part"] = scores - found["contracted_part"]
    if scenarios.emission_factor is not None:
        rates = 1 - scored(scenarios, "energy", emissions=True)
        found["emissions_tonnes"] = rates * HOURS_PER_YEAR * load_by_scenario(scenarios, load)
    if target.shortfall_price:
        short = np.where(scores < target.score - SCORE_TOLERANCE, target.score - scores, 0.0)
        found["shortfall_mwh"] = short * HOURS_PER_YEAR * load_by_scenario(scenarios, load)
        found["shortfall_payment"] = found["shortfall_mwh"] * target.shortfall_price
    return found
