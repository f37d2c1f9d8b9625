"""Loading compiled code before it is needed, and compiling it if this is the first run."""

import numpy as np

from cfetools.model.scenarios import Scenarios
from cfetools.solver.engine.oracle import at_point
from cfetools.solver.scores.score_oracle import ScoreOracle


def load_kernels(scenarios: Scenarios) -> None:
    """Score `scenarios` once. Their size and form decide which kernels that takes."""
    for load in scenarios.loads:
        at_point(ScoreOracle(scenarios, load), np.ones(len(scenarios.assets)))
