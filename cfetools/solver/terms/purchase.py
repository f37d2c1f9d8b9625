"""What one load may buy, and the form in which a term joins its problem."""

from dataclasses import dataclass

import numpy as np

from cfetools.model.battery import Battery
from cfetools.model.scenarios import Scenarios, scenario_means, stored_rows
from cfetools.model.target import Target
from cfetools.solver.engine.problem import Problem
from cfetools.solver.scores.score_oracle import ScoreOracle


@dataclass(frozen=True, eq=False)
class Purchase:
    """A load, its target, its battery, and the least and most that it may take of each asset.

    A *choice* holds the shares, then the battery's MW if there is a battery.
    """

    scenarios: Scenarios
    load: str
    target: Target
    battery: Battery | None
    oracle: ScoreOracle
    lower: np.ndarray
    upper: np.ndarray

    @property
    def mean_load_mw(self) -> float:
        """The mean of the load, in MW."""
        return self.scenarios.mean_load_mw(self.load)

    @property
    def load_by_scenario(self) -> np.ndarray:
        """The mean load of each scenario, in MW."""
        return scenario_means(self.scenarios, stored_rows(self.scenarios)["load", self.load])

    @property
    def energy(self) -> np.ndarray:
        """The energy of the whole of each asset, as a multiple of the load's."""
        return self.scenarios.mean_generation_mw / self.mean_load_mw

    @property
    def everything(self) -> np.ndarray:
        """The choice of all that is on offer."""
        return np.append(self.upper, self.battery.max_mw) if self.battery else self.upper

    @property
    def nothing(self) -> np.ndarray:
        """The choice of only what is already under contract."""
        return np.append(self.lower, self.battery.min_mw) if self.battery else self.lower


class Piece:
    """A term's part in a problem. Each method does nothing unless a term overrides it."""

    def applies(self, purchase: Purchase) -> bool:
        """Whether the purchase has this term."""
        return True

    def add(self, purchase: Purchase, problem: Problem) -> Problem:
        """The problem with the term's costs, rows, variables and requirements."""
        return problem

    def variables(self, purchase: Purchase, choice: np.ndarray, scores: np.ndarray) -> list[float]:
        """The cheapest values of the variables that `add` adds, beyond those of the choice."""
        return []

    def excess(self, purchase: Purchase, choice: np.ndarray) -> str | None:
        """How a choice exceeds the term's limit and what to do about it, or None if it does not."""
        return None

    def measures(self, purchase: Purchase, choice: np.ndarray, scores: np.ndarray) -> "Measures":
        """The term's columns of `Portfolio.by_scenario`."""
        return {}


Measures = dict[str, np.ndarray]
