"""The paper's recipe, written plainly: float64 NumPy, a Gaussian start, then SciPy's SLSQP."""

import math
from statistics import NormalDist

import numpy as np
from scipy.optimize import minimize


class Recipe:
    """One load's data as dense float64 arrays. Building them is not timed."""

    def __init__(self, scenarios):
        self.output = np.array(scenarios.generation, dtype=np.float64)
        self.load = np.array(next(iter(scenarios.loads.values())), dtype=np.float64)
        prices = np.array([asset.price for asset in scenarios.assets])
        self.cost = prices * self.output.mean(axis=(1, 2)) / self.load.mean()

    def covered(self, shares):
        return np.tensordot(shares, self.output, axes=1) / self.load

    def scores(self, shares):
        return np.minimum(1, self.covered(shares)).mean(axis=1)

    def slopes(self, shares):
        worth = (self.covered(shares) < 1) / self.load
        return np.einsum("int,nt->ni", self.output, worth) / self.load.shape[1]

    def solve(self, target, gradients=False):
        """The cost in $/MWh and the score guaranteed; by finite differences unless `gradients`."""
        count = len(self.load)
        misses = count - math.ceil(round(target.guarantee * count, 9))
        deviations = NormalDist().inv_cdf(1 - target.guarantee)

        def gaussian(shares):
            scores = self.scores(shares)
            return scores.mean() + deviations * scores.std() - target.score

        def gaussian_slopes(shares):
            scores, slopes = self.scores(shares), self.slopes(shares)
            spread = (scores - scores.mean()) @ slopes / (count * scores.std())
            return slopes.mean(axis=0) + deviations * spread

        def quantile(shares):
            return np.sort(self.scores(shares))[misses] - target.score

        def quantile_slopes(shares):
            row = np.argsort(self.scores(shares))[misses]
            short = shares @ self.output[:, row] < self.load[row]
            return (self.output[:, row] * short / self.load[row]).mean(axis=1)

        shares = np.full(len(self.cost), 0.5)
        for margin, slopes in ((gaussian, gaussian_slopes), (quantile, quantile_slopes)):
            shares = minimize(
                lambda shares: self.cost @ shares,
                shares,
                jac=(lambda shares: self.cost) if gradients else None,
                method="SLSQP",
                bounds=[(0, 1)] * len(shares),
                constraints={"type": "ineq", "fun": margin, "jac": slopes if gradients else None},
            ).x
        return self.cost @ shares, quantile(shares) + target.score
