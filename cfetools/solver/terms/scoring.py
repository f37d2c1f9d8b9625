"""The guarantee on the score, and the other ways in which a report scores a portfolio."""

import numpy as np

from cfetools.model.arrays import HOURS_PER_YEAR
from cfetools.model.scenarios import Scenarios, stored_rows
from cfetools.model.target import METRICS, floored, scenarios_needed
from cfetools.solver.engine.oracle import MeanOracle, at_point
from cfetools.solver.engine.problem import Problem, Requirement
from cfetools.solver.scores.periods import FloorOracle, score_oracle
from cfetools.solver.scores.score_oracle import ScoreOracle
from cfetools.solver.terms.purchase import Measures, Piece, Purchase


def guarantee(purchase: Purchase) -> Requirement:
    """The chance constraint: all but so many scenarios must reach the score."""
    columns, oracle = np.arange(len(purchase.everything)), purchase.oracle
    share, level = purchase.target.guarantee, purchase.target.score
    if share == "mean" or share is None:
        return Requirement(MeanOracle(oracle), columns, level)
    misses, floor = (
        oracle.count - scenarios_needed(share, oracle.count),
        purchase.target.monthly_floor,
    )
    if purchase.months and floor:
        return Requirement(
            FloorOracle(oracle, purchase.months, floor, level), columns, level, misses
        )
    return Requirement(oracle, columns, level, misses)


def counted(purchase: Purchase, choice: np.ndarray, scores: np.ndarray) -> np.ndarray:
    """The scores that the guarantee counts: -1 where a month is below the floor."""
    if not purchase.months:
        return scores
    return floored(scores, worst_months(purchase, choice), purchase.target)


def worst_months(purchase: Purchase, choice: np.ndarray) -> np.ndarray:
    """The score of each scenario's worst month."""
    assert purchase.months
    return purchase.months(np.arange(purchase.oracle.count), choice[None])[0]


class Scoring(Piece):
    """The score under both metrics, the grid's part in it, and the emissions that are left."""

    def add(self, purchase: Purchase, problem: Problem) -> Problem:
        promised = purchase.target.guarantee is not None
        return problem.requiring(guarantee(purchase)) if promised else problem

    def measures(self, purchase: Purchase, choice: np.ndarray, scores: np.ndarray) -> Measures:
        scenarios, aimed = purchase.scenarios, purchase.target.metric

        def scored(on: Scenarios, metric: str, emissions: bool = False) -> np.ndarray:
            oracle = ScoreOracle(on, purchase.load, metric, purchase.battery, emissions)
            return at_point(oracle, choice)[0]

        known = {aimed: scores} if purchase.target.period == "hour" else {}
        found = {f"{m}_score": known[m] if m in known else scored(scenarios, m) for m in METRICS}
        if purchase.months:
            found["worst_month_score"] = worst_months(purchase, choice)
        if ("grid", "grid_share") in stored_rows(scenarios):
            alone = score_oracle(
                scenarios.with_grid(), purchase.load, purchase.target, purchase.battery
            )
            found["contracted_part"] = at_point(alone, choice)[0]
            found["grid_part"] = scores - found["contracted_part"]
        if ("grid", "emission_factor") in stored_rows(scenarios):
            rates = 1 - scored(scenarios, "energy", emissions=True)
            found["emissions_tonnes"] = rates * HOURS_PER_YEAR * purchase.load_by_scenario
        return found


class MonthlyFloor(Piece):
    """Part of the guarantee's requirement."""

    refused_as = "monthly_floor"

    def applies(self, purchase: Purchase) -> bool:
        return purchase.months is not None
