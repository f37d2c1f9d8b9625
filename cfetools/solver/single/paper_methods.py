"""The paper's methods: a Gaussian approximation, then SLSQP on the true quantile."""

import contextlib
from collections.abc import Callable
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from cfetools.common.progress import Progress
from cfetools.solver.engine.oracle import at_point
from cfetools.solver.monitor import Monitor, Stopped
from cfetools.solver.single.buyer import Buyer
from cfetools.solver.terms import scoring

# SLSQP ends within its own tolerance of a constraint, on either side, so it aims this far above.
_AIM = 1e-7

#: From the scenarios' scores and slopes to one score and its slopes.
Statistic = Callable[[np.ndarray, np.ndarray], tuple[float, np.ndarray]]


def gaussian(buyer: Buyer, monitor: Monitor) -> np.ndarray:
    """The shares if the scores were normally distributed. They may miss the target."""
    guarantee, count = buyer.target.guarantee, buyer.oracle.count
    # A normal distribution has no worst case: "every scenario" stands half a scenario from it.
    tail = 1 - guarantee if isinstance(guarantee, float) else 0.5
    tail = min(max(tail, 0.5 / count), 1 - 0.5 / count)
    deviations = NormalDist().inv_cdf(tail)

    def normal_quantile(scores: np.ndarray, slopes: np.ndarray) -> tuple[float, np.ndarray]:
        mean, spread = scores.mean(), scores.std()
        spread_slopes = (scores - mean) @ slopes / (count * spread) if spread > 1e-15 else 0.0
        return mean + deviations * spread, slopes.mean(axis=0) + deviations * spread_slopes

    monitor.state = Progress("Gaussian stage", 0.0)
    size = buyer.problem().size[: len(buyer.everything)]
    start = np.clip(size / len(size), buyer.nothing, buyer.everything)
    return _minimise(buyer, normal_quantile, start, monitor)[0]


def slsqp(buyer: Buyer, monitor: Monitor) -> np.ndarray:
    """A local answer on the true quantile, starting from the Gaussian one."""
    misses = scoring.guarantee(buyer).misses

    def true_quantile(scores: np.ndarray, slopes: np.ndarray) -> tuple[float, np.ndarray]:
        if buyer.target.guarantee == "mean":
            return scores.mean(), slopes.mean(axis=0)
        marginal = np.argpartition(scores, misses)[misses]
        return scores[marginal], slopes[marginal]

    start = gaussian(buyer, monitor)
    monitor.state = Progress("SLSQP stage", 0.5)
    last, cheapest = _minimise(buyer, true_quantile, start, monitor)
    return last if cheapest is None else cheapest


def _minimise(
    buyer: Buyer, statistic: Statistic, start: np.ndarray, monitor: Monitor
) -> tuple[np.ndarray, np.ndarray | None]:
    """SLSQP's last point, and the cheapest one on its way at which the statistic was enough."""
    from scipy.optimize import Bounds, LinearConstraint, minimize

    problem, level = buyer.problem(), buyer.target.score
    parts = (problem.cost, problem.lower, problem.upper, problem.size)
    prices, lower, upper, size = (each[: len(start)] for each in parts)  # any others are fixed
    visited, enough = [start], []
    cost = prices * size / (np.abs(prices * size).max() or 1.0)

    @lru_cache(maxsize=1)
    def at(scaled: tuple[float, ...]) -> tuple[float, np.ndarray]:
        if monitor.stopped():
            raise Stopped
        point = np.clip(size * scaled, lower, upper)
        value, slopes = statistic(*at_point(buyer.oracle, point))
        visited.append(point)
        if value >= level and not buyer.excess(point):
            enough.append(point)
        return value - min(level + _AIM, 1.0), slopes * size

    score = {
        "type": "ineq",
        "fun": lambda scaled: at(tuple(scaled))[0],
        "jac": lambda scaled: at(tuple(scaled))[1],
    }
    pairs = zip(problem.rows, problem.floors, strict=True)
    rows = [LinearConstraint(row[: len(size)] * size, floor + _AIM) for row, floor in pairs]
    with contextlib.suppress(Stopped):
        result = minimize(
            lambda scaled: (cost @ scaled, cost),
            start / size,
            jac=True,
            method="SLSQP",
            bounds=Bounds(lower / size, upper / size),
            constraints=[score, *rows],
            options={"maxiter": 100, "ftol": 1e-8},
        )
        at(tuple(result.x))
    return visited[-1], min(enough, key=lambda point: prices @ point, default=None)
