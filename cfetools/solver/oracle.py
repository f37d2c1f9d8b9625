"""Oracles: all that the search knows of the scenarios."""

from functools import partial
from typing import Protocol

import numpy as np

from cfetools.model.battery import Battery
from cfetools.model.scenarios import Scenarios
from cfetools.model.series import distinct_rows
from cfetools.solver.fused import MOST_ASSETS, unmet_fused
from cfetools.solver.kernel import address_table, unmet_kernel
from cfetools.solver.storage import SIDE_BY_SIDE, unmet_with_battery
from cfetools.solver.threads import in_pieces

# An hour of a battery takes as long as reading this many values.
_BATTERY_EFFORT = 20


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
    """Each scenario's score as a function of the shares and then, if there is one, a battery's MW.

    With `emissions`, one less the tonnes of CO2 for each MWh of load takes the score's place.
    """

    def __init__(
        self,
        scenarios: Scenarios,
        load: str,
        metric: str = "hourly",
        battery: Battery | None = None,
        emissions: bool = False,
    ) -> None:
        grid = scenarios.emission_factor if emissions else scenarios.grid_share
        uneven = [] if grid is None else [grid]
        self._series = (*scenarios.generation, scenarios.loads[load], *uneven)
        self._floor = -np.inf if emissions else 0.0
        self.count = scenarios.n_scenarios
        self.effort = scenarios.n_hours * len(self._series)
        #: Whether the scores are concave, as every proof needs.
        self.concave = True
        self._together = 1  # the scenarios that a kernel takes at once

        data = (address_table(self._series), scenarios.n_hours, metric == "energy")
        weighing = (0.0, 1.0) if emissions else (1.0, -1.0)
        narrow = all(series.itemsize == 4 for series in self._series)
        if battery:
            terms = (battery.hours, battery.efficiency)
            self._kernel = partial(unmet_with_battery, *data, *weighing, *terms)
            self._together = SIDE_BY_SIDE
            self.effort += _BATTERY_EFFORT * scenarios.n_hours
            # Spending the charge at once is best only if every MWh of a scenario counts alike.
            uneven += [scenarios.loads[load]] if metric == "hourly" else []
            self.concave = battery.max_mw == 0 or all(map(_flat, uneven))
        elif narrow and grid is None and len(scenarios.assets) <= MOST_ASSETS:
            self._kernel = partial(unmet_fused, *data)
        else:
            self._kernel = partial(unmet_kernel(narrow), *data, *weighing)

    def __call__(self, rows: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows = np.ascontiguousarray(rows, dtype=np.int64)
        points = np.ascontiguousarray(points, dtype=np.float64)
        unmet, slopes, step = np.empty(len(rows)), np.empty(points.shape), self._together

        def work(groups: slice) -> None:
            part = slice(groups.start * step, groups.stop * step)
            self._kernel(rows[part], points[part], unmet[part], slopes[part])

        in_pieces(work, -(-len(rows) // step), step * self.effort)
        return np.maximum(1 - unmet, self._floor), slopes


def _flat(series: np.ndarray) -> bool:
    return all((row == row[0]).all() for row in distinct_rows(series))


class ShortfallOracle:
    """One function: a last variable, less the weighted mean by which scores fall below `level`.

    After `focus` it counts only the scenarios that were near or below `level` there. That can
    only raise it, so its cuts still hold.
    """

    count = 1

    def __init__(self, scores: Oracle, level: float, weights: np.ndarray) -> None:
        self._scores, self._level, self._weights = scores, level, weights / scores.count
        self._rows = np.arange(scores.count)
        self.effort = scores.count * scores.effort

    def focus(self, point: np.ndarray) -> None:
        """Choose the scenarios to count, such that the value at `point` is exact."""
        scores = at_point(self._scores, point[:-1])[0]
        count = 16 + int(1.25 * np.count_nonzero(scores < self._level))
        self._rows = np.sort(np.argsort(scores, kind="stable")[:count])
        self.effort = len(self._rows) * self._scores.effort

    def __call__(self, rows: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        values, slopes = points[:, -1].copy(), np.ones(points.shape)
        for r, point in enumerate(points):
            scores, gains = at_point(SubsetOracle(self._scores, self._rows), point[:-1])
            weights = self._weights[self._rows] * (scores < self._level)
            values[r] -= weights @ (self._level - scores)
            slopes[r, :-1] = weights @ gains
        return values, slopes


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
