"""Oracles: all that the search knows of the scenarios."""

from typing import Protocol

import numpy as np

from cfetools.model.scenarios import Scenarios
from cfetools.solver.kernel import address_table, score_kernel
from cfetools.solver.threads import in_pieces


class Oracle(Protocol):
    """A family of concave functions, as a rule one for each scenario."""

    #: The number of functions.
    count: int
    #: How many values are read to evaluate one of them.
    effort: int

    def __call__(self, rows: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The value and a supergradient of function `rows[r]` at `points[r]`, for each r."""


def at_point(oracle: Oracle, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The values and supergradients of all the functions at one point."""
    return oracle(np.arange(oracle.count), np.tile(point, (oracle.count, 1)))


class ScoreOracle:
    """Each scenario's score as a function of the shares."""

    def __init__(self, scenarios: Scenarios, load: str, metric: str = "hourly") -> None:
        self._series = (*scenarios.generation, scenarios.loads[load])
        self._table = address_table(self._series)
        self._kernel = score_kernel(all(series.itemsize == 4 for series in self._series))
        self._hours = scenarios.n_hours
        self._by_energy = metric == "energy"
        self.count = scenarios.n_scenarios
        self.effort = self._hours * len(self._series)

    def __call__(self, rows: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows = np.ascontiguousarray(rows, dtype=np.int64)
        points = np.ascontiguousarray(points, dtype=np.float64)
        scores, slopes = np.empty(len(rows)), np.empty(points.shape)

        def work(part: slice) -> None:
            data = (self._table, self._hours, self._by_energy)
            self._kernel(*data, rows[part], points[part], scores[part], slopes[part])

        in_pieces(work, len(rows), self.effort)
        return scores, slopes


class MeanOracle:
    """One function: the mean of another oracle's."""

    count = 1

    def __init__(self, scores: Oracle) -> None:
        self._scores = scores
        self.effort = scores.count * scores.effort

    def __call__(self, rows: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        passes = [at_point(self._scores, point) for point in points]
        return (
            np.array([scores.mean() for scores, _ in passes]),
            np.array([slopes.mean(axis=0) for _, slopes in passes]),
        )


class SubsetOracle:
    """Some of another oracle's functions."""

    def __init__(self, scores: Oracle, rows: np.ndarray) -> None:
        self._scores, self._rows = scores, rows
        self.count, self.effort = len(rows), scores.effort

    def __call__(self, rows: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        return self._scores(self._rows[rows], points)


class MarginOracle:
    """Another oracle's functions less one more variable, which makes their level an unknown."""

    def __init__(self, scores: Oracle) -> None:
        self._scores = scores
        self.count, self.effort = scores.count, scores.effort

    def __call__(self, rows: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, slopes = self._scores(rows, points[:, :-1])
        return values - points[:, -1], np.column_stack([slopes, np.full(len(rows), -1.0)])
