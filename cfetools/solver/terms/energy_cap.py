"""A cap on the energy that is bought."""

import numpy as np

from cfetools.solver.engine.problem import Problem, placed
from cfetools.solver.terms.purchase import Piece, Purchase


class EnergyCap(Piece):
    """One row over the shares."""

    def applies(self, purchase: Purchase) -> bool:
        return purchase.target.max_energy_ratio is not None

    def add(self, purchase: Purchase, problem: Problem) -> Problem:
        row = placed(purchase.energy, slice(len(purchase.upper)), len(problem.cost))
        return problem.at_most(row, purchase.target.max_energy_ratio or 0.0)

    def excess(self, purchase: Purchase, choice: np.ndarray) -> str | None:
        cap = purchase.target.max_energy_ratio or 0.0
        if (bought := purchase.energy @ choice[: len(purchase.upper)]) <= cap + 1e-11 * (1 + cap):
            return None
        return f"buys {bought:.1%} of the load's energy. Raise max_energy_ratio to that or more."
