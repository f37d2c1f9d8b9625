"""What a buyer promises."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from cfetools.model import checks
from cfetools.model.errors import DataError

#: A score this close below its target is rounding in a float64 sum, not a miss.
SCORE_TOLERANCE = 1e-12
METRICS = ("hourly", "energy")


@dataclass(frozen=True)
class Target:
    """A CFE score and how surely it must be reached.

    Attributes
    ----------
    score
        The share of the load to match hour by hour, from 0 to 1.
    guarantee
        The share of scenarios that must reach `score`, above 0 and up to 1 (the almost-sure
        target), or "mean" to ask only that the mean score reaches it.
    metric
        "hourly" is the mean over the hours of the share of load that is covered.
    """

    score: float
    guarantee: float | Literal["mean"] = 0.95
    metric: str = "hourly"

    def __post_init__(self) -> None:
        object.__setattr__(self, "score", checks.fraction(self.score, "The target's score"))
        checks.choice(self.metric, METRICS, "metric")
        if not isinstance(self.guarantee, str):
            guarantee = checks.fraction(self.guarantee, "The target's guarantee", positive=True)
            object.__setattr__(self, "guarantee", guarantee)
        elif self.guarantee != "mean":
            raise DataError(
                f'The guarantee must be a fraction such as 0.95, or "mean", not {self.guarantee!r}.'
            )

    def __str__(self) -> str:
        if self.guarantee == "mean":
            return f"a mean {self.metric} score of {percent(self.score)}"
        share = (
            "every scenario" if self.guarantee == 1 else f"{percent(self.guarantee)} of scenarios"
        )
        return f"an {self.metric} score of {percent(self.score)} in {share}"


def scenarios_needed(guarantee: float, count: int) -> int:
    """How many of `count` scenarios must pass. 0.55 of 100 is 55, whatever the floats say."""
    return max(1, math.ceil(guarantee * count * (1 - 1e-14)))


def promised_score(scores: np.ndarray, guarantee: float | Literal["mean"]) -> float:
    """The highest score that `scores` reach under a guarantee, without interpolation."""
    if guarantee == "mean":
        return float(scores.mean())
    misses = len(scores) - scenarios_needed(guarantee, len(scores))
    return float(np.partition(scores, misses)[misses])


def percent(value: float) -> str:
    """A fraction as a percentage with no more digits than it has."""
    return f"{value * 100:.6g}%"
