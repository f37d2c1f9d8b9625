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
        target); "mean" to ask only that the mean score reaches it; or None to leave it all to
        `shortfall_price`.
    metric
        "hourly" is the mean over the hours of the share of load that is covered. "energy" is
        matched energy over load energy, so that hours of high load count for more.
    shortfall_price
        Dollars for each MWh by which a scenario falls short: the points of score that it lacks,
        times its load's energy. The expected payment is part of the cost.
    max_energy_ratio
        The most energy to buy, as a multiple of the load's, such as 1.2.
    """

    score: float
    guarantee: float | Literal["mean"] | None = 0.95
    metric: str = "hourly"
    shortfall_price: float = 0.0
    max_energy_ratio: float | None = None

    def __post_init__(self) -> None:
        checks.choice(self.metric, METRICS, "metric")
        checked = {
            "score": checks.fraction(self.score, "The target's score"),
            "shortfall_price": checks.number(self.shortfall_price, "shortfall_price"),
        }
        if self.max_energy_ratio is not None:
            cap = checks.number(self.max_energy_ratio, "max_energy_ratio", positive=True)
            checked["max_energy_ratio"] = cap
        if self.guarantee is None:
            if not self.shortfall_price:
                raise DataError("A target without a guarantee needs a shortfall_price above 0.")
        elif not isinstance(self.guarantee, str):
            what = "The target's guarantee"
            checked["guarantee"] = checks.fraction(self.guarantee, what, positive=True)
        elif self.guarantee != "mean":
            raise DataError(
                f'The guarantee must be a fraction such as 0.95, or "mean", not {self.guarantee!r}.'
            )
        for field, value in checked.items():
            object.__setattr__(self, field, value)

    def __str__(self) -> str:
        score = f"{self.metric} score of {percent(self.score)}"
        if self.guarantee is None:
            text = f"an {score} without a guarantee"
        elif self.guarantee == "mean":
            text = f"a mean {score}"
        elif self.guarantee == 1:
            text = f"an {score} in every scenario"
        else:
            text = f"an {score} in {percent(self.guarantee)} of scenarios"
        terms = [f"shortfall at ${self.shortfall_price:,.10g}/MWh"] if self.shortfall_price else []
        if self.max_energy_ratio is not None:
            terms.append(f"at most {percent(self.max_energy_ratio)} of the load bought")
        return f"{text} ({'; '.join(terms)})" if terms else text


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


def typed_score(score: float) -> float:
    """A score cut to the digits that a message shows, so that it can still be reached."""
    return math.floor(score * 1e5 + 1e-8) / 1e5


def rounded_down(score: float) -> str:
    """A score as a percentage that can be typed back in and still be reached."""
    return percent(typed_score(score))
